#pragma once

#include <saltus/base/cell_kind.h>
#include <saltus/base/graph.h>

#include <deal.II/base/quadrature.h>

namespace saltus
{
  using dealii::Point;
  using dealii::Quadrature;
  using dealii::Tensor;

  /**
   * A rule on each reference cell.
   */
  template <int dim>
  using Rules = PerKind<Quadrature<dim>>;


  /**
   * A rule with positive weights and interior points that is exact for
   * P_degree on the simplex and Q_degree on the hypercube, at any degree.
   * (deal.II's QGaussSimplex is silently empty above degree 7.)
   */
  template <int dim>
  Quadrature<dim>
  make_quadrature(CellKind kind, unsigned int degree);

  template <int dim>
  Rules<dim>
  make_rules(unsigned int degree);

  /**
   * The same on a face, with weights that sum to one.
   */
  template <int dim>
  Quadrature<dim - 1>
  make_face_quadrature(CellKind kind, unsigned int degree);


  /**
   * The outward normal of a face of the reference cell, times its measure.
   */
  template <int dim>
  Tensor<1, dim>
  reference_area_vector(const CellKind kind, const unsigned int face)
  {
    Tensor<1, dim> area;
    if (kind == hypercube)
      area[face / 2] = face % 2 == 0 ? -1 : 1;
    else if (face == (dim == 2 ? 1 : 3))
      for (unsigned int d = 0; d < dim; ++d)
        area[d] = 1. / (dim - 1);
    else
      area[dim == 2 ? 1 - face / 2 : 2 - face] = -1. / (dim - 1);
    return area;
  }


  /**
   * The point of the reference cell of dimension @p dim at @p s on the face
   * whose corners are the cell's @p vertices.
   */
  template <int dim, int face_dim>
  Point<dim>
  embed(const CellKind                     kind,
        const std::array<unsigned int, 4> &vertices,
        const Point<face_dim>             &s)
  {
    Point<dim> point;
    for (unsigned int i = 0; i < n_cell_vertices(face_dim, kind); ++i)
      for (unsigned int d = 0; d < dim; ++d)
        point[d] += vertex_function(face_dim, kind, i, s) *
                    reference_coordinate(kind, vertices[i], d);
    return point;
  }


  /**
   * The point of a whole face that lies at @p s on its half or quarter at
   * @p corner; @p s itself if that is no_index.
   */
  template <int face_dim>
  Point<face_dim>
  on_whole_face(const unsigned int corner, Point<face_dim> s)
  {
    for (unsigned int d = 0; d < face_dim && corner != no_index; ++d)
      s[d] = (s[d] + reference_coordinate(hypercube, corner, d)) / 2;
    return s;
  }

  /**
   * The vertices of a face in deal.II's order.
   */
  inline std::array<unsigned int, 4>
  standard_face(const unsigned int dim,
                const CellKind     kind,
                const unsigned int face)
  {
    std::array<unsigned int, 4> vertices{};
    for (unsigned int i = 0; i < n_face_vertices(dim, kind); ++i)
      vertices[i] = face_vertex(dim, kind, face, i);
    return vertices;
  }
} // namespace saltus
