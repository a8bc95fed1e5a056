#pragma once

#include <saltus/base/cell_kind.h>

#include <deal.II/base/point.h>
#include <deal.II/base/tensor.h>

#include <array>
#include <optional>

namespace saltus
{
  using dealii::Point;
  using dealii::Tensor;


  /**
   * The linear or multilinear map from the reference cell to a cell.
   */
  template <int dim>
  class CellGeometry
  {
  public:
    CellGeometry() = default;

    /**
     * @p vertex(i) gives the vertices in deal.II's order.
     */
    template <typename Vertices>
    CellGeometry(const CellKind kind, const bool affine, const Vertices &vertex)
    {
      reinit(kind, affine, vertex);
    }

    /**
     * The same in place, which saves a copy.
     */
    template <typename Vertices>
    [[gnu::always_inline]] void
    reinit(const CellKind  new_kind,
           const bool      is_affine,
           const Vertices &vertex)
    {
      kind   = new_kind;
      affine = is_affine;
      origin = vertex(0);
      // Differences keep their digits on a mesh far from the origin.
      for (unsigned int d = 0; d < dim; ++d)
        {
          const Tensor<1, dim> edge =
            vertex(kind == simplex ? d + 1 : 1U << d) - origin;
          for (unsigned int i = 0; i < dim; ++i)
            corner_jacobian[i][d] = edge[i];
        }
      if (!affine)
        measure_warps(vertex);
    }

    Point<dim>
    point(const Point<dim> &reference) const
    {
      Tensor<1, dim> offset = corner_jacobian * reference;
      if (!affine)
        for (unsigned int v = 3; v < n_corners; ++v)
          offset += vertex_function(dim, hypercube, v, reference) * (*warps)[v];
      return origin + offset;
    }

    /**
     * Entry (i, d) is the derivative of x_i along reference direction d.
     */
    Tensor<2, dim>
    jacobian(const Point<dim> &reference) const
    {
      return affine ? corner_jacobian : warped_jacobian(reference);
    }

    /**
     * The reference coordinates of @p x, by Newton's method. They lie outside
     * the reference cell if @p x lies outside the cell.
     */
    Point<dim>
    reference_point(const Point<dim> &x) const
    {
      Point<dim> reference = reference_centre(kind);
      for (unsigned int step = 0; step < (affine ? 1 : 12); ++step)
        reference += invert(jacobian(reference)) * (x - point(reference));
      return reference;
    }

    static Point<dim>
    reference_centre(const CellKind kind)
    {
      Point<dim> centre;
      for (unsigned int d = 0; d < dim; ++d)
        centre[d] = kind == simplex ? 1. / (dim + 1) : 0.5;
      return centre;
    }

    CellKind kind   = simplex;
    bool     affine = true;

  private:
    template <typename Vertices>
    [[gnu::noinline]] void
    measure_warps(const Vertices &vertex)
    {
      warps.emplace();
      for (unsigned int v = 0; v < n_corners; ++v)
        {
          (*warps)[v] = vertex(v) - origin;
          for (unsigned int d = 0; d < dim; ++d)
            if (((v >> d) & 1U) != 0)
              (*warps)[v] -= vertex(1U << d) - origin;
        }
    }

    [[gnu::noinline]] Tensor<2, dim>
    warped_jacobian(const Point<dim> &reference) const
    {
      Tensor<2, dim> result = corner_jacobian;
      for (unsigned int v = 3; v < n_corners; ++v)
        for (unsigned int d = 0; d < dim; ++d)
          {
            const bool at_one  = ((v >> d) & 1U) != 0;
            Point<dim> on_face = reference;
            on_face[d]         = at_one ? 1 : 0;
            const double slope =
              (at_one ? 1 : -1) * vertex_function(dim, hypercube, v, on_face);
            for (unsigned int i = 0; i < dim; ++i)
              result[i][d] += slope * (*warps)[v][i];
          }
      return result;
    }

    static constexpr unsigned int n_corners = 1U << dim;

    Point<dim>     origin;
    Tensor<2, dim> corner_jacobian;

    /**
     * How far each vertex lies from where the affine part would put it. An
     * affine cell does not pay for clearing these.
     */
    std::optional<std::array<Tensor<1, dim>, n_corners>> warps;
  };
} // namespace saltus
