#include <saltus/space/values.h>

#include "base/instantiate.h"

namespace saltus
{
  template <int dim>
  ShapeTable<dim>::ShapeTable(const dealii::FiniteElement<dim> &element,
                              const std::vector<Point<dim>>    &points)
    : n(element.n_dofs_per_cell())
  {
    for (const Point<dim> &point : points)
      for (unsigned int i = 0; i < n; ++i)
        {
          // Exact zeros on a face keep its matrix sparse.
          const double value = element.shape_value(i, point);
          all_values.push_back(std::abs(value) < 1e-13 ? 0 : value);
          all_gradients.push_back(element.shape_grad(i, point));
        }
  }


  template <int dim>
  PerKind<ShapeTable<dim>>
  tabulate(const Elements<dim> &elements, const Rules<dim> &rules)
  {
    PerKind<ShapeTable<dim>> tables;
    for (const CellKind kind : cell_kinds)
      if (elements[kind])
        tables[kind] = {*elements[kind], rules[kind].get_points()};
    return tables;
  }


  template <int dim>
  FaceRule<dim>::FaceRule(const FlatMesh<dim>         &mesh,
                          const PerKind<unsigned int> &degrees)
    : mesh(mesh)
  {
    // A triangle and a quadrilateral may share a face.
    const bool mixed = mesh.has(simplex) && mesh.has(hypercube);
    for (const CellKind kind : cell_kinds)
      quadratures[kind] = make_face_quadrature<dim>(
        kind, mixed ? std::max(degrees[0], degrees[1]) : degrees[kind]);
    place_points();
  }


  template <int dim>
  FaceRule<dim>::FaceRule(const FlatMesh<dim>       &mesh,
                          const Quadrature<dim - 1> &rule)
    : mesh(mesh)
    , quadratures{rule, rule}
  {
    place_points();
  }


  template <int dim>
  void
  FaceRule<dim>::place_points()
  {
    for (const FaceEmbedding &embedding : mesh.embeddings())
      {
        points.emplace_back();
        for (const Point<dim - 1> &s : quadratures[embedding.kind].get_points())
          points.back().push_back(
            embed<dim>(embedding.kind,
                       embedding.vertices,
                       on_whole_face(embedding.corner, s)));
      }
  }


  template <int dim>
  std::vector<ShapeTable<dim>>
  FaceRule<dim>::tabulate(const Elements<dim> &elements) const
  {
    std::vector<ShapeTable<dim>> tables;
    for (unsigned int e = 0; e < points.size(); ++e)
      tables.emplace_back(*elements[mesh.embeddings()[e].kind], points[e]);
    return tables;
  }


  template <int dim>
  void
  FaceValues<dim>::reinit(const FaceRule<dim> &rule, const Face &face)
  {
    const FaceEmbedding       &embedding  = rule.mesh.embedding(face, 0);
    const Quadrature<dim - 1> &quadrature = rule.quadratures[embedding.kind];
    for (unsigned int side = 0; side < face.n_sides(); ++side)
      {
        geometries[side]       = rule.mesh.geometry(face.cells[side]);
        reference_points[side] = &rule.points[face.embeddings[side]];
        inverses[side].resize(geometries[side].affine ? 1 : quadrature.size());
        for (unsigned int q = 0; q < inverses[side].size(); ++q)
          inverses[side][q] =
            invert(geometries[side].jacobian((*reference_points[side])[q]));
      }

    // Nanson's formula: n dS = det J J^-T N dS_ref.
    const Tensor<1, dim> reference_area =
      reference_area_vector<dim>(embedding.kind, embedding.face_number);
    weights.resize(quadrature.size());
    normals.resize(inverses[0].size());
    measure     = 0;
    mean_normal = Tensor<1, dim>();
    double area = 0;
    for (unsigned int q = 0; q < weights.size(); ++q)
      {
        if (q < normals.size())
          {
            normals[q]          = reference_area * inverses[0][q];
            const double length = std::sqrt(normals[q] * normals[q]);
            normals[q] *= 1 / length;
            area = length / determinant(inverses[0][q]);
            mean_normal += normals[q];
          }
        weights[q] = area * quadrature.weight(q);
        if (rule.mesh.is_axial())
          weights[q] *= std::max(rule.mesh.weight(point(q)), 0.);
        measure += weights[q];
      }
    if (normals.size() > 1)
      mean_normal /= mean_normal.norm();
  }


  template class ShapeTable<2>;
  template class ShapeTable<3>;
  template struct FaceRule<2>;
  template struct FaceRule<3>;
  template class FaceValues<2>;
  template class FaceValues<3>;
  SALTUS_INSTANTIATE(tabulate);
} // namespace saltus
