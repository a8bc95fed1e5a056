#include <saltus/base/internal/compatibility.h>
#include <saltus/fe/elements.h>
#include <saltus/fe/fe_enriched_galerkin.h>
#include <saltus/fe/internal/polynomial_basis.h>

#include "base/text.h"
#include "fe/children.h"
#include "fe/scalar_element.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    std::shared_ptr<const dealii::FiniteElement<dim>>
    continuous_element(const internal::ReferenceCell<dim> &cell,
                       const unsigned int                  degree)
    {
      AssertThrow(cell.get_dimension() == dim &&
                    (cell.is_simplex() || cell.is_hyper_cube()),
                  dealii::ExcMessage("FE_EnrichedGalerkin needs a simplex or a "
                                     "hypercube of its own dimension."));
      AssertThrow(
        degree == 1 || degree == 2,
        dealii::ExcMessage("FE_EnrichedGalerkin has the degrees 1 and 2."));
      return make_element<dim>(cell.is_simplex() ? simplex : hypercube,
                               Continuity::continuous,
                               degree);
    }

    template <int dim>
    dealii::FiniteElementData<dim>
    enriched_data(const dealii::FiniteElement<dim> &continuous)
    {
      std::vector<unsigned int> dofs_per_object = {
        continuous.n_dofs_per_vertex(),
        continuous.n_dofs_per_line(),
        continuous.n_dofs_per_quad(),
        continuous.n_dofs_per_hex()};
      dofs_per_object.resize(dim + 1);
      ++dofs_per_object.back();
      return {dofs_per_object,
              continuous.reference_cell(),
              1,
              continuous.degree,
              dealii::FiniteElementData<dim>::L2};
    }

    /**
     * A parent's constant is the mean of its children's.
     */
    std::vector<bool>
    additive_constant(const unsigned int n_continuous)
    {
      std::vector<bool> is_additive(n_continuous, false);
      is_additive.push_back(true);
      return is_additive;
    }
  } // namespace


  template <int dim>
  FE_EnrichedGalerkin<dim>::FE_EnrichedGalerkin(
    const internal::ReferenceCell<dim> &reference_cell,
    const unsigned int                  degree)
    : FE_EnrichedGalerkin(continuous_element<dim>(reference_cell, degree))
  {
  }


  template <int dim>
  FE_EnrichedGalerkin<dim>::FE_EnrichedGalerkin(
    const std::shared_ptr<const dealii::FiniteElement<dim>> &base)
    : dealii::FE_Poly<dim>(
        PolynomialBasis<dim>::nodal(
          base->reference_cell().is_simplex() ? simplex : hypercube,
          base->degree,
          base->get_unit_support_points())
          .with_constant(),
        enriched_data(*base),
        additive_constant(base->n_dofs_per_cell()),
        scalar_masks(base->n_dofs_per_cell() + 1))
    , continuous(base)
  {
    const CellKind kind =
      base->reference_cell().is_simplex() ? simplex : hypercube;
    this->unit_support_points = base->get_unit_support_points();
    this->unit_support_points.push_back(lattice_points<dim>(kind, 0)[0]);
    for (unsigned int face = 0; face < this->n_unique_faces(); ++face)
      this->unit_face_support_points[face] =
        base->get_unit_face_support_points(face);

    const auto with_constant = [this](const dealii::FullMatrix<double> &of_base,
                                      const double factor) {
      dealii::FullMatrix<double> matrix(this->n_dofs_per_cell());
      matrix.fill(of_base);
      matrix(constant_index(), constant_index()) = factor;
      return matrix;
    };
    for (const internal::Child &child : internal::isotropic_children<dim>(kind))
      {
        this->prolongation[child.refinement_case - 1][child.number] =
          with_constant(internal::nodal_prolongation(*base, child), 1);
        if (kind == hypercube)
          this->restriction[child.refinement_case - 1][child.number] =
            with_constant(base->get_restriction_matrix(child.number),
                          1. / internal::n_children<dim>);
      }
    if (kind == hypercube)
      this->interface_constraints = base->constraints();
  }


  template <int dim>
  std::string
  FE_EnrichedGalerkin<dim>::get_name() const
  {
    return name_with_cell("FE_EnrichedGalerkin", *this);
  }


  template <int dim>
  std::unique_ptr<dealii::FiniteElement<dim>>
  FE_EnrichedGalerkin<dim>::clone() const
  {
    return std::make_unique<FE_EnrichedGalerkin>(*this);
  }


  template <int dim>
  void
  FE_EnrichedGalerkin<dim>::
    convert_generalized_support_point_values_to_dof_values(
      const std::vector<dealii::Vector<double>> &support_point_values,
      std::vector<double>                       &dof_values) const
  {
    copy_nodal_values(support_point_values, dof_values);
    dof_values[constant_index()] = 0;
  }


  template <int dim>
  bool
  FE_EnrichedGalerkin<dim>::has_support_on_face(
    const unsigned int shape_index, const unsigned int face_index) const
  {
    return shape_index == constant_index() ||
           continuous->has_support_on_face(shape_index, face_index);
  }


  template <int dim>
  std::pair<dealii::Table<2, bool>, std::vector<unsigned int>>
  FE_EnrichedGalerkin<dim>::get_constant_modes() const
  {
    dealii::Table<2, bool> modes(2, this->n_dofs_per_cell());
    for (unsigned int i = 0; i < this->n_dofs_per_cell(); ++i)
      modes(i == constant_index() ? 1 : 0, i) = true;
    return {modes, {0, 0}};
  }


  template <int dim>
  const dealii::FiniteElement<dim> &
  FE_EnrichedGalerkin<dim>::continuous_part_of(
    const dealii::FiniteElement<dim> &element)
  {
    const auto *enriched = dynamic_cast<const FE_EnrichedGalerkin *>(&element);
    return enriched == nullptr ? element : *enriched->continuous;
  }


  template <int dim>
  typename FE_EnrichedGalerkin<dim>::Identities
  FE_EnrichedGalerkin<dim>::hp_vertex_dof_identities(
    const dealii::FiniteElement<dim> &other) const
  {
    return continuous->hp_vertex_dof_identities(continuous_part_of(other));
  }


  template <int dim>
  typename FE_EnrichedGalerkin<dim>::Identities
  FE_EnrichedGalerkin<dim>::hp_line_dof_identities(
    const dealii::FiniteElement<dim> &other) const
  {
    return continuous->hp_line_dof_identities(continuous_part_of(other));
  }


  template <int dim>
  dealii::FiniteElementDomination::Domination
  FE_EnrichedGalerkin<dim>::compare_for_domination(
    const dealii::FiniteElement<dim> &other, const unsigned int codim) const
  {
    return continuous->compare_for_domination(continuous_part_of(other), codim);
  }


  template class FE_EnrichedGalerkin<2>;
  template class FE_EnrichedGalerkin<3>;
} // namespace saltus
