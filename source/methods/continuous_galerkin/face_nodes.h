#pragma once

#include <saltus/space/space.h>

namespace saltus::internal
{
  /**
   * Calls @p use(i) for each shape function whose node lies on the face.
   */
  template <int dim, typename Use>
  void
  for_face_nodes(const Space<dim> &space, const Face &face, const Use &use)
  {
    const FaceEmbedding &embedding = space.mesh().embedding(face, 0);
    const Point<dim>     corner =
      embed<dim>(embedding.kind, embedding.vertices, Point<dim - 1>());
    const Tensor<1, dim> normal =
      reference_area_vector<dim>(embedding.kind, embedding.face_number);
    const auto &nodes =
      space.elements()[embedding.kind]->get_unit_support_points();
    for (unsigned int i = 0; i < nodes.size(); ++i)
      if (std::abs((nodes[i] - corner) * normal) < 1e-10)
        use(i);
  }
} // namespace saltus::internal
