#pragma once

#include <saltus/base/enclosure.h>
#include <saltus/bounds/unit_drop.h>
#include <saltus/solvers/solver_parameters.h>

#include <set>

#include "bounds/conforming_potential.h"

namespace saltus::internal
{


  /**
   * What drives the flow of a problem, over all ranks.
   */
  struct Drive
  {
    /**
     * Collective.
     */
    template <int dim>
    explicit Drive(const Problem<dim> &problem);

    /**
     * Whether a Dirichlet face of @p ids touches one of another boundary. No
     * function of finite energy then is 1 on the first and 0 on the second.
     */
    bool
    touches_others(const BoundaryIds &ids) const;

    /**
     * Whether the flow runs from one fixed value to another, and is finite.
     */
    bool
    has_two_levels() const
    {
      return levels.size() == 2 && !touches_others(levels.begin()->second);
    }

    /**
     * The boundaries that have Dirichlet or Robin faces.
     */
    BoundaryIds held;

    /**
     * Those by their values, if these are constants and nothing else drives a
     * flow; else empty.
     */
    std::map<double, BoundaryIds> levels;

  private:
    std::set<std::pair<dealii::types::boundary_id, dealii::types::boundary_id>>
      contacts;
  };


  /**
   * The flow under a @p drop between two fixed values, with no source.
   *
   * The drop times the flow is the least energy of a potential with these
   * values, and the largest (drop Q)^2 / (K^-1 q, q) of a flux without
   * divergence that carries Q. Robin faces count in both as a thin layer.
   */
  struct TotalFlow : Enclosure
  {
    /**
     * @p flux comes from @p balanced, and @p outlet has the lower value. Each
     * of the @p groups gets bounds of its own too.
     */
    template <int dim>
    TotalFlow(const Problem<dim>               &problem,
              const VectorField<dim>           &conforming_gradient,
              const Solution<dim>              &balanced,
              const EquilibratedFlux<dim>      &flux,
              const Rules<dim>                 &rules,
              const std::vector<BoundaryPoint> &robin_points,
              const BoundaryIds                &outlet,
              double                            drop,
              const CellGroups                 &groups = {});

    std::vector<Enclosure> of_groups;

    /**
     * Each owned cell's share of upper - lower.
     */
    std::vector<double> cell_gaps;
  };


  /**
   * Returns the problem that the bounds on @p solution are for, if it is not
   * @p problem: that in which the flows of the wells with a radius and into
   * storage are sources. Collective.
   */
  template <int dim>
  std::unique_ptr<const Problem<dim>>
  with_exchange_as_source(const Problem<dim>  &problem,
                          const Solution<dim> &solution);

  /**
   * The hybridised mixed method: the flux of this @p index with the least
   * complementary energy.
   */
  template <int dim>
  Solution<dim>
  solve_mixed(const Problem<dim>     &problem,
              unsigned int            index,
              const SolverParameters &solver,
              const Tensor<1, dim>   &mean_gradient = {});

  /**
   * The potential of continuous Galerkin of this @p degree, with the flux of
   * solve_mixed() of one degree less. No pair in those spaces gives closer
   * bounds.
   */
  template <int dim>
  Solution<dim>
  solve_best_pair(const Problem<dim>     &problem,
                  unsigned int            degree,
                  const SolverParameters &solver,
                  const Tensor<1, dim>   &mean_gradient = {});

  /**
   * The degree for solve_best_pair() that matches a solution's accuracy.
   */
  template <int dim>
  unsigned int
  degree_of_pair(const Solution<dim> &solution)
  {
    return std::clamp(solution.conservative_flux ?
                        solution.conservative_flux->index + 1 :
                        degree_of(solution.potential->elements),
                      1U,
                      2U);
  }

  /**
   * The caveat of energies that have left the range of a double; empty if
   * none has.
   */
  std::vector<std::string>
  range_caveats(std::initializer_list<double> energies, bool has_flow);
} // namespace saltus::internal
