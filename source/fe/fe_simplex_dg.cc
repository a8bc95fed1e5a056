#include <saltus/fe/elements.h>
#include <saltus/fe/fe_simplex_dg.h>
#include <saltus/fe/internal/polynomial_basis.h>

#include "base/text.h"
#include "fe/children.h"
#include "fe/scalar_element.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    unsigned int
    simplex_dof_count(const unsigned int degree)
    {
      return monomial_exponents<dim>(simplex, degree).size();
    }
  } // namespace


  template <int dim>
  FE_SimplexDG<dim>::FE_SimplexDG(const unsigned int degree)
    : dealii::FE_Poly<dim>(
        PolynomialBasis<dim>::nodal(
          simplex, degree, lattice_points<dim>(simplex, degree)),
        discontinuous_data<dim>(
          reference_cell<dim>(simplex), degree, simplex_dof_count<dim>(degree)),
        std::vector<bool>(simplex_dof_count<dim>(degree), true),
        scalar_masks(simplex_dof_count<dim>(degree)))
  {
    this->unit_support_points = lattice_points<dim>(simplex, degree);
    for (const internal::Child &child :
         internal::isotropic_children<dim>(simplex))
      this->prolongation[child.refinement_case - 1][child.number] =
        internal::nodal_prolongation(*this, child);
  }


  template <int dim>
  std::string
  FE_SimplexDG<dim>::get_name() const
  {
    return formatted("FE_SimplexDG<{}>({})", dim, this->degree);
  }


  template <int dim>
  std::unique_ptr<dealii::FiniteElement<dim>>
  FE_SimplexDG<dim>::clone() const
  {
    return std::make_unique<FE_SimplexDG>(*this);
  }


  template <int dim>
  void
  FE_SimplexDG<dim>::convert_generalized_support_point_values_to_dof_values(
    const std::vector<dealii::Vector<double>> &support_point_values,
    std::vector<double>                       &dof_values) const
  {
    copy_nodal_values(support_point_values, dof_values);
  }


  template <int dim>
  std::pair<dealii::Table<2, bool>, std::vector<unsigned int>>
  FE_SimplexDG<dim>::get_constant_modes() const
  {
    return all_ones_mode(this->n_dofs_per_cell());
  }


  template <int dim>
  bool
  FE_SimplexDG<dim>::hp_constraints_are_implemented() const
  {
    return true;
  }


  template <int dim>
  dealii::FiniteElementDomination::Domination
  FE_SimplexDG<dim>::compare_for_domination(
    const dealii::FiniteElement<dim> &other, const unsigned int codim) const
  {
    namespace domination = dealii::FiniteElementDomination;
    if (codim > 0)
      return domination::no_requirements;
    if (this->degree == other.degree)
      return domination::either_element_can_dominate;
    return this->degree < other.degree ? domination::this_element_dominates :
                                         domination::other_element_dominates;
  }


  template class FE_SimplexDG<2>;
  template class FE_SimplexDG<3>;
} // namespace saltus
