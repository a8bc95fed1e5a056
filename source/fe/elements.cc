#include <saltus/fe/elements.h>
#include <saltus/fe/fe_enriched_galerkin.h>
#include <saltus/fe/fe_simplex_dg.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

#include "base/instantiate.h"

namespace saltus
{
  template <int dim>
  std::shared_ptr<const dealii::FiniteElement<dim>>
  make_element(const CellKind     kind,
               const Continuity   continuity,
               const unsigned int degree)
  {
    if (continuity == Continuity::enriched)
      return std::make_shared<FE_EnrichedGalerkin<dim>>(
        reference_cell<dim>(kind), degree);
    if (continuity == Continuity::discontinuous && kind == simplex)
      return std::make_shared<FE_SimplexDG<dim>>(degree);
    if (continuity == Continuity::discontinuous)
      return std::make_shared<dealii::FE_DGQ<dim>>(degree);

    // Above degree 2 FE_SimplexP crashes.
    AssertThrow(
      degree == 1 || degree == 2,
      dealii::ExcMessage("Continuous elements have the degrees 1 and 2."));
    if (kind == simplex)
      return std::make_shared<dealii::FE_SimplexP<dim>>(degree);
    return std::make_shared<dealii::FE_Q<dim>>(degree);
  }


  template <int dim>
  std::shared_ptr<const dealii::FiniteElement<dim>>
  make_lattice_element(const CellKind kind, const unsigned int degree)
  {
    if (kind == simplex)
      return std::make_shared<FE_SimplexDG<dim>>(degree);
    return std::make_shared<dealii::FE_DGQArbitraryNodes<dim>>(
      dealii::Quadrature<1>(
        dealii::QIterated<1>(dealii::QTrapezoid<1>(), degree)));
  }


  SALTUS_INSTANTIATE(make_lattice_element);
  SALTUS_INSTANTIATE(make_element);
} // namespace saltus
