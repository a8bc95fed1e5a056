#pragma once

#include <saltus/base/cell_kind.h>
#include <saltus/base/internal/compatibility.h>

#include <deal.II/fe/fe.h>

#include <memory>

namespace saltus
{
  /**
   * A scalar element for each kind of cell; null for a kind that is not used.
   */
  template <int dim>
  using Elements = PerKind<std::shared_ptr<const dealii::FiniteElement<dim>>>;

  enum class Continuity
  {
    /// FE_SimplexP and FE_Q.
    continuous,
    /// FE_EnrichedGalerkin.
    enriched,
    /// FE_SimplexDG and FE_DGQ.
    discontinuous
  };

  template <int dim>
  std::shared_ptr<const dealii::FiniteElement<dim>>
  make_element(CellKind kind, Continuity continuity, unsigned int degree);

  /**
   * A discontinuous element with evenly spaced nodes, which match between a
   * simplex and a hypercube.
   */
  template <int dim>
  std::shared_ptr<const dealii::FiniteElement<dim>>
  make_lattice_element(CellKind kind, unsigned int degree);

  /**
   * The elements for the kinds of cell that @p mesh has.
   */
  template <int dim, template <int> typename Mesh>
  Elements<dim>
  make_elements(const Mesh<dim>   &mesh,
                const Continuity   continuity,
                const unsigned int degree)
  {
    Elements<dim> elements;
    for (const CellKind kind : cell_kinds)
      if (mesh.has(kind))
        elements[kind] = make_element<dim>(kind, continuity, degree);
    return elements;
  }

  template <int dim>
  internal::ReferenceCell<dim>
  reference_cell(const CellKind kind)
  {
    return kind == simplex ? dealii::ReferenceCells::get_simplex<dim>() :
                             dealii::ReferenceCells::get_hypercube<dim>();
  }

  /**
   * The most shape functions that one of @p elements has.
   */
  template <int dim>
  unsigned int
  max_dofs_per_cell(const Elements<dim> &elements)
  {
    return std::max(elements[0] ? elements[0]->n_dofs_per_cell() : 0,
                    elements[1] ? elements[1]->n_dofs_per_cell() : 0);
  }

  template <int dim>
  unsigned int
  degree_of(const Elements<dim> &elements)
  {
    return elements[elements[0] ? 0 : 1]->degree;
  }
} // namespace saltus
