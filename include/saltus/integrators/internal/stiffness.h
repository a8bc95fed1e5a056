#pragma once

#include <saltus/problem/problem.h>
#include <saltus/space/values.h>

namespace saltus
{
  /**
   * The cell matrices (K grad phi_j, grad phi_i). On an affine cell with
   * constant K this is a combination of dim (dim + 1) / 2 reference matrices.
   */
  template <int dim>
  class Stiffness
  {
  public:
    /**
     * Takes the first @p n_functions shape functions of each element.
     */
    Stiffness(const Problem<dim>          &problem,
              const Elements<dim>         &elements,
              const PerKind<unsigned int> &n_functions,
              const Rules<dim>            &rules,
              bool                         use_reference_matrices);

    /**
     * Adds to the symmetric @p matrix. @p values has the constructor's rules,
     * and is at the cell.
     */
    void
    add(const CellValues<dim> &values, double *matrix) const;

    /**
     * The reference matrices, in the order of the entries of pulled_back().
     */
    const std::vector<double> &
    references(const CellKind kind) const
    {
      return reference_matrices[kind];
    }

    const PerKind<ShapeTable<dim>> tables;

  private:
    void
    add_by_quadrature(const CellValues<dim> &values, double *matrix) const;

    const Problem<dim>          &problem;
    PerKind<unsigned int>        n_functions;
    PerKind<bool>                rule_touches_faces;
    PerKind<std::vector<double>> reference_matrices;
  };
} // namespace saltus
