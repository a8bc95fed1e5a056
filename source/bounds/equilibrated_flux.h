#pragma once

#include <saltus/space/solution.h>

namespace saltus
{
  /**
   * The conservative flux q of a solution, changed inside each cell so that
   * div q is the projection of f; its normal components stay. With axial
   * symmetry, div q is no polynomial, and comes as near to f as it can.
   */
  template <int dim>
  class EquilibratedFlux
  {
  public:
    EquilibratedFlux(const Problem<dim>  &problem,
                     const Solution<dim> &solution);

    VectorField<dim>
    field() const
    {
      return raviart_thomas_field<dim>(index, coefficients);
    }

    /**
     * q . n at the points of @p values, which is at @p face, whose side 0 this
     * rank owns.
     */
    std::vector<double>
    outflows(const FaceRule<dim>   &rule,
             const Face            &face,
             const FaceValues<dim> &values) const;

    const unsigned int index;

    /**
     * For each owned cell, a bound on what f - div q and g_N - q . n give
     * against a function of unit energy there.
     */
    std::vector<double> oscillations;

    /**
     * How far the integrals of f and g_N differ from the solver's, which has
     * another rule: in all, and relative to the total inflow.
     */
    double quadrature_error = 0, quadrature_mismatch = 0;

  private:
    void
    match_sources(const Solution<dim> &solution);

    void
    match_neumann_values();


    const Problem<dim>                         &problem;
    std::shared_ptr<const Rows>                 coefficients;
    std::map<unsigned int, std::vector<double>> of_sheets;
    PolynomialBasis<dim - 1>                    face_basis;
  };

  /**
   * Rules for the energy of fields of this @p degree. They are exact on affine
   * cells with constant K, and have four degrees more where any other occurs.
   */
  template <int dim>
  Rules<dim>
  energy_rules(const Problem<dim> &problem, unsigned int degree);
} // namespace saltus
