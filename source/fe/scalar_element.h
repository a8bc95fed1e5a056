#pragma once

// What the constructors and overrides of scalar elements have in common.

#include <saltus/base/internal/compatibility.h>

#include <deal.II/fe/fe.h>
#include <deal.II/lac/vector.h>

#include "base/text.h"

namespace saltus
{
  inline std::vector<dealii::ComponentMask>
  scalar_masks(const unsigned int n_dofs)
  {
    return {n_dofs, dealii::ComponentMask(1, true)};
  }

  template <int dim>
  dealii::FiniteElementData<dim>
  discontinuous_data(const internal::ReferenceCell<dim> &cell,
                     const unsigned int                  degree,
                     const unsigned int                  n_dofs)
  {
    std::vector<unsigned int> dofs_per_object(dim + 1);
    dofs_per_object.back() = n_dofs;
    return {
      dofs_per_object, cell, 1, degree, dealii::FiniteElementData<dim>::L2};
  }

  template <int dim>
  std::string
  name_with_cell(const char *family, const dealii::FiniteElement<dim> &element)
  {
    return formatted("{}<{}>({}, {})",
                     family,
                     dim,
                     element.reference_cell().to_string(),
                     element.degree);
  }

  inline void
  copy_nodal_values(const std::vector<dealii::Vector<double>> &point_values,
                    std::vector<double>                       &dof_values)
  {
    AssertDimension(point_values.size(), dof_values.size());
    for (unsigned int i = 0; i < dof_values.size(); ++i)
      dof_values[i] = point_values[i](0);
  }

  /**
   * The constant mode of a nodal basis.
   */
  inline std::pair<dealii::Table<2, bool>, std::vector<unsigned int>>
  all_ones_mode(const unsigned int n_dofs)
  {
    dealii::Table<2, bool> modes(1, n_dofs);
    modes.fill(true);
    return {modes, {0}};
  }
} // namespace saltus
