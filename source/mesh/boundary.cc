#include <saltus/mesh/boundary.h>

#include <algorithm>
#include <cmath>

namespace saltus
{
  std::vector<bool>
  label_boundary(MeshData &mesh, const Topology &topology)
  {
    Labels                         &boundaries = mesh.boundaries;
    const std::vector<unsigned int> labels = topology.slot_labels(boundaries);

    std::vector<unsigned int> side_groups(2 * std::size_t(mesh.dimension),
                                          no_index);
    for (unsigned int side = 0; side < side_groups.size(); ++side)
      if (!boundaries.find(side_names[side]))
        {
          side_groups[side] = boundaries.groups.size();
          boundaries.groups.push_back({std::nullopt, side_names[side]});
          // The parts of a mesh get the same labels, whichever sides they
          // touch.
          boundaries.with_group(0, side_groups[side]);
        }

    std::vector<bool> inside(boundaries.groups.size());
    for (unsigned int slot = 0; slot < labels.size(); ++slot)
      if (labels[slot] != no_index && topology.opposite(slot) != no_index)
        for (const unsigned int group : boundaries.groups_of(labels[slot]))
          inside[group] = true;

    const auto box     = mesh.bounding_box();
    const auto on_side = [&](const std::vector<unsigned int> &vertices,
                             const unsigned int               side) {
      const unsigned int d     = side / 2;
      const double       plane = box[side % 2][d];
      // CAD kernels and files in single precision miss a plane by 1e-7.
      const double tolerance =
        2e-7 * (box[1][d] - box[0][d]) + 1e-14 * std::abs(plane);
      double distance = 0, size = 0;
      for (const unsigned int v : vertices)
        {
          distance = std::max(distance, std::abs(mesh.vertices[v][d] - plane));
          for (unsigned int e = 0; e < mesh.dimension; ++e)
            if (e != d)
              size = std::max(
                size,
                std::abs(mesh.vertices[v][e] - mesh.vertices[vertices[0]][e]));
        }
      // A tiny face that stands at right angles to the side is not on it.
      return distance <= tolerance && distance < 0.1 * size;
    };

    mesh.faces = {};
    mesh.face_labels.clear();
    for (const unsigned int slot : topology.boundary_slots())
      {
        const std::vector<unsigned int> vertices = topology.vertices(slot);
        unsigned int label = labels[slot] == no_index ? 0 : labels[slot];
        for (unsigned int side = 0; side < side_groups.size(); ++side)
          if (side_groups[side] != no_index && on_side(vertices, side))
            label = boundaries.with_group(label, side_groups[side]);

        // A part of a box has other open faces only where it was cut out.
        if (label != 0 || !mesh.is_part())
          mesh.add_face(vertices, label);
      }
    return inside;
  }
} // namespace saltus
