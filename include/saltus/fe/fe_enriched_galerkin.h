#pragma once

#include <saltus/base/internal/compatibility.h>

#include <deal.II/fe/fe_poly.h>

#include <memory>

namespace saltus
{
  /**
   * The enriched Galerkin element: continuous P_k on simplices or Q_k on
   * hypercubes, k = 1 or 2, plus one constant on each cell.
   *
   * The shape functions are those of FE_SimplexP or FE_Q, in their order, and
   * then the constant. They are linearly dependent: on a connected mesh, the
   * vector with 1 for the continuous unknowns and -1 for the constants is the
   * zero function, and lies in the kernel of every matrix.
   */
  template <int dim>
  class FE_EnrichedGalerkin : public dealii::FE_Poly<dim>
  {
  public:
    FE_EnrichedGalerkin(const internal::ReferenceCell<dim> &reference_cell,
                        unsigned int                        degree);

    /**
     * The index of the constant among the shape functions.
     */
    unsigned int
    constant_index() const
    {
      return this->n_dofs_per_cell() - 1;
    }

    std::string
    get_name() const override;

    std::unique_ptr<dealii::FiniteElement<dim>>
    clone() const override;

    /**
     * Interpolation uses the continuous part alone.
     */
    void
    convert_generalized_support_point_values_to_dof_values(
      const std::vector<dealii::Vector<double>> &support_point_values,
      std::vector<double>                       &dof_values) const override;

    bool
    has_support_on_face(unsigned int shape_index,
                        unsigned int face_index) const override;

    /**
     * Two modes: the continuous unknowns, and the constants.
     */
    std::pair<dealii::Table<2, bool>, std::vector<unsigned int>>
    get_constant_modes() const override;

    using Identities = std::vector<std::pair<unsigned int, unsigned int>>;

    Identities
    hp_vertex_dof_identities(
      const dealii::FiniteElement<dim> &other) const override;

    Identities
    hp_line_dof_identities(
      const dealii::FiniteElement<dim> &other) const override;

    dealii::FiniteElementDomination::Domination
    compare_for_domination(const dealii::FiniteElement<dim> &other,
                           unsigned int codim = 0) const override;

  private:
    explicit FE_EnrichedGalerkin(
      const std::shared_ptr<const dealii::FiniteElement<dim>> &continuous);

    static const dealii::FiniteElement<dim> &
    continuous_part_of(const dealii::FiniteElement<dim> &element);

    std::shared_ptr<const dealii::FiniteElement<dim>> continuous;
  };
} // namespace saltus
