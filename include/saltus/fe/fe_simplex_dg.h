#pragma once

#include <deal.II/fe/fe_poly.h>

namespace saltus
{
  /**
   * Discontinuous P_k on triangles and tetrahedra at any degree, in the
   * Lagrange basis of the points i / k. (deal.II's FE_SimplexDGP stops at
   * degree 2.) At degree 1, shape function i belongs to vertex i.
   */
  template <int dim>
  class FE_SimplexDG : public dealii::FE_Poly<dim>
  {
  public:
    explicit FE_SimplexDG(unsigned int degree);

    std::string
    get_name() const override;

    std::unique_ptr<dealii::FiniteElement<dim>>
    clone() const override;

    void
    convert_generalized_support_point_values_to_dof_values(
      const std::vector<dealii::Vector<double>> &support_point_values,
      std::vector<double>                       &dof_values) const override;

    std::pair<dealii::Table<2, bool>, std::vector<unsigned int>>
    get_constant_modes() const override;

    bool
    hp_constraints_are_implemented() const override;

    dealii::FiniteElementDomination::Domination
    compare_for_domination(const dealii::FiniteElement<dim> &other,
                           unsigned int codim = 0) const override;
  };
} // namespace saltus
