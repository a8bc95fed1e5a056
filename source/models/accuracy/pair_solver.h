#pragma once

#include "bounds/pair.h"
#include "models/accuracy/marker.h"
#include "models/steady/steady_solver.h"

namespace saltus::internal
{
  /**
   * The solutions of enriched and of weak Galerkin for one problem. The energy
   * of the first is nearly the least upper bound of its spaces, and the flux of
   * the second gives the greatest lower one.
   */
  template <int dim>
  struct SolvedPair
  {
    /** Returns the misfit of the pair. It does not refer to this object. */
    Misfit<dim>
    misfit(const double weight = 1) const
    {
      return {
        with_gradients(pair->potential->gradient(), pair->potential_bubbles),
        with_curls(pair->flux.field(), pair->flux_bubbles),
        weight};
    }

    Solved<dim> enriched, weak;

    /** With wells that have a radius, the pair is for this problem, in which
     * their flows are sources. */
    std::unique_ptr<const Problem<dim>> frozen;

    /** Where the average of the enriched solution is poor, this gives the
     * potential instead. */
    std::optional<Solution<dim>> continuous;
    std::optional<Pair<dim>>     pair;
  };


  /** Solves with enriched Galerkin of one degree, and with the mixed limit of
   * weak Galerkin of one less. On a mesh with patches, degree 2 takes those,
   * and continuous Galerkin in place of enriched Galerkin. */
  template <int dim>
  class PairSolver
  {
  public:
    /**
     * Takes the mesh and the medium of a @p posed solver, which must outlive
     * this object. If it @p keeps_setup, a later problem reuses the matrices,
     * and both are in memory at once.
     */
    PairSolver(const SteadySolver<dim> &posed,
               unsigned int             degree,
               bool                     keeps_setup);

    /** Solves the posed problem. Collective. Throws as a DiffusionSolver does.
     */
    std::unique_ptr<SolvedPair<dim>>
    solve();

    /**
     * Does the same for a dual @p forcing without wells, and only as well as a
     * bound needs it. The pair suits a primal one of this @p primal_degree.
     */
    std::unique_ptr<SolvedPair<dim>>
    solve_dual(const Forcing<dim> &forcing, unsigned int primal_degree);

    /** Returns the potential of enriched Galerkin alone for the posed problem.
     */
    std::shared_ptr<const BrokenField<dim>>
    enriched_potential();

  private:
    std::unique_ptr<SolvedPair<dim>>
    solve(const Forcing<dim> &forcing,
          const Effort       &effort,
          unsigned int        primal_degree);

    const SteadySolver<dim> &posed;
    const unsigned int       degree;
    const bool               is_patched;
    SteadySolver<dim>        enriched, weak;
  };
} // namespace saltus::internal
