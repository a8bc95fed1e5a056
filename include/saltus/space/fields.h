#pragma once

#include <saltus/fe/raviart_thomas.h>
#include <saltus/problem/problem.h>
#include <saltus/space/values.h>

#include <functional>

namespace saltus
{
  /**
   * Numbers stored in rows of one length: a row for each cell or face.
   */
  class Rows
  {
  public:
    Rows() = default;

    Rows(const unsigned int n_rows, const unsigned int stride)
      : stride(stride)
      , values(std::size_t(n_rows) * stride)
    {
    }

    double *
    operator[](const unsigned int row)
    {
      return values.data() + std::size_t(row) * stride;
    }

    const double *
    operator[](const unsigned int row) const
    {
      return values.data() + std::size_t(row) * stride;
    }

    unsigned int        stride = 0;
    std::vector<double> values;
  };


  /**
   * A polynomial on each owned cell, by its coefficients in an element.
   */
  template <int dim>
  struct BrokenField
  {
    BrokenField() = default;

    BrokenField(const FlatMesh<dim> &mesh, const Elements<dim> &elements)
      : elements(elements)
      , coefficients(mesh.n_owned_cells(), max_dofs_per_cell(elements))
    {
    }

    Elements<dim> elements;
    Rows          coefficients;
  };


  /**
   * The mean over each part of the domain of @p value(values, q), at the points
   * of make_rules(@p degree).
   */
  template <int dim>
  std::vector<double>
  part_means(
    const Problem<dim>                                                 &problem,
    unsigned int                                                        degree,
    const std::function<double(const CellValues<dim> &, unsigned int)> &value);


  /**
   * Gives a field's values at the points of a cell. Threads may share it.
   */
  template <int dim>
  using VectorSampler =
    std::function<void(const CellValues<dim> &, std::vector<Tensor<1, dim>> &)>;

  /**
   * A vector field on the owned cells. Given rules, it returns its sampler for
   * CellValues with those rules.
   */
  template <int dim>
  using VectorField = std::function<VectorSampler<dim>(const Rules<dim> &)>;

  template <int dim>
  VectorField<dim>
  gradient_field(std::shared_ptr<const BrokenField<dim>> field);

  /** Returns the @p field plus a constant @p vector. */
  template <int dim>
  VectorField<dim>
  shifted_field(VectorField<dim> field, const Tensor<1, dim> &vector)
  {
    if (vector == Tensor<1, dim>())
      return field;
    return [field, vector](const Rules<dim> &rules) {
      return
        [sample = field(rules), vector](const CellValues<dim>       &values,
                                        std::vector<Tensor<1, dim>> &result) {
          sample(values, result);
          for (Tensor<1, dim> &own : result)
            own += vector;
        };
    };
  }

  /**
   * -K times @p gradient.
   */
  template <int dim>
  VectorField<dim>
  darcy_field(const Problem<dim> &problem, VectorField<dim> gradient);

  /**
   * For each of the mesh's embeddings, RaviartThomas::face_transformation().
   */
  template <int dim>
  std::vector<std::vector<double>>
  face_transformations(const FlatMesh<dim> &mesh, unsigned int index);

  /**
   * The field with these coefficients in the basis of RaviartThomas.
   */
  template <int dim>
  VectorField<dim>
  raviart_thomas_field(unsigned int                index,
                       std::shared_ptr<const Rows> coefficients);
} // namespace saltus
