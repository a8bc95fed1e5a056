#pragma once

#include <deal.II/fe/fe_poly.h>

namespace saltus
{
  /**
   * The Crouzeix-Raviart element on triangles and tetrahedra: linear functions
   * that are continuous at the centres of the faces. Shape function i is one at
   * the centre of face i.
   */
  template <int dim>
  class FE_CrouzeixRaviart : public dealii::FE_Poly<dim>
  {
  public:
    FE_CrouzeixRaviart();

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
  };
} // namespace saltus
