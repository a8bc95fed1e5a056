#include <saltus/fe/elements.h>
#include <saltus/fe/fe_crouzeix_raviart.h>
#include <saltus/fe/internal/polynomial_basis.h>

#include "base/text.h"
#include "fe/children.h"
#include "fe/scalar_element.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    std::vector<Point<dim>>
    face_centres()
    {
      std::vector<Point<dim>> centres;
      for (unsigned int f = 0; f <= dim; ++f)
        centres.push_back(embed<dim>(simplex,
                                     standard_face(dim, simplex, f),
                                     lattice_points<dim - 1>(simplex, 0)[0]));
      return centres;
    }

    template <int dim>
    dealii::FiniteElementData<dim>
    crouzeix_raviart_data()
    {
      std::vector<unsigned int> dofs_per_object(dim + 1);
      dofs_per_object[dim - 1] = 1;
      return {dofs_per_object,
              reference_cell<dim>(simplex),
              1,
              1,
              dealii::FiniteElementData<dim>::L2};
    }
  } // namespace


  template <int dim>
  FE_CrouzeixRaviart<dim>::FE_CrouzeixRaviart()
    : dealii::FE_Poly<dim>(
        PolynomialBasis<dim>::nodal(simplex, 1, face_centres<dim>()),
        crouzeix_raviart_data<dim>(),
        std::vector<bool>(dim + 1, false),
        scalar_masks(dim + 1))
  {
    this->unit_support_points = face_centres<dim>();
    for (const internal::Child &child :
         internal::isotropic_children<dim>(simplex))
      this->prolongation[child.refinement_case - 1][child.number] =
        internal::nodal_prolongation(*this, child);
    for (auto &points : this->unit_face_support_points)
      points = lattice_points<dim - 1>(simplex, 0);
#ifndef DEBUG
    // For a program in which triangle_orientations.cc takes no effect, as when
    // it links deal.II before saltus. Debug mode insists on six columns.
    for (dealii::Table<2, int> &table :
         this->adjust_quad_dof_index_for_face_orientation_table)
      table.reinit(table.n_rows(), 8);
#endif
  }


  template <int dim>
  std::string
  FE_CrouzeixRaviart<dim>::get_name() const
  {
    return formatted("FE_CrouzeixRaviart<{}>", dim);
  }


  template <int dim>
  std::unique_ptr<dealii::FiniteElement<dim>>
  FE_CrouzeixRaviart<dim>::clone() const
  {
    return std::make_unique<FE_CrouzeixRaviart>(*this);
  }


  template <int dim>
  void
  FE_CrouzeixRaviart<dim>::
    convert_generalized_support_point_values_to_dof_values(
      const std::vector<dealii::Vector<double>> &support_point_values,
      std::vector<double>                       &dof_values) const
  {
    copy_nodal_values(support_point_values, dof_values);
  }


  template <int dim>
  std::pair<dealii::Table<2, bool>, std::vector<unsigned int>>
  FE_CrouzeixRaviart<dim>::get_constant_modes() const
  {
    return all_ones_mode(dim + 1);
  }


  template class FE_CrouzeixRaviart<2>;
  template class FE_CrouzeixRaviart<3>;
} // namespace saltus
