#pragma once

#include <saltus/base/enclosure.h>
#include <saltus/base/errors.h>
#include <saltus/solvers/multigrid.h>
#include <saltus/space/solution.h>

namespace saltus
{
  /**
   * A bound on the error in the energy norm, or an estimate of it. That is the
   * broken L2 norm of K^(1/2) grad(u - u_h), together with that of c^(1/2) (u -
   * u_h).
   */
  struct ErrorEstimate
  {
    /**
     * Returns the value divided by the norm of the solution.
     */
    double
    relative() const
    {
      return value == 0 ? 0 : value / std::max(solution_norm, 1e-16 * value);
    }

    double value = 0;

    /** The same norm of u_h. With a reaction, u_h counts from its mean, so that
     * no datum changes it. */
    double solution_norm = 0;

    /**
     * Each owned cell's share of the squared value, for AdaptiveMesh::refine().
     */
    std::vector<double> cell_squares;

    /**
     * Why a bound is only an estimate; empty if it is guaranteed.
     */
    std::vector<std::string> caveats;

    /**
     * The data that are functions without a formula. They are known at
     * quadrature points only, so the guarantee rests on their being smooth in
     * each cell.
     */
    std::vector<std::string> sampled = {};

    /**
     * These name data that the mesh does not follow. The solution itself may
     * then be far off, by more than the estimate.
     */
    Warnings warnings = {};

    /**
     * For boundary_flux_bounds(): the flow from the higher to the lower, if the
     * problem has two fixed values and no source; and the error of the
     * integrals of f and of the Neumann values.
     */
    std::optional<Enclosure> total_flow       = {};
    double                   quadrature_error = 0;
  };

  /**
   * Returns the Prager-Synge bound on the error of @p solution. Collective.
   * For any conforming s with the Dirichlet values and any q in H(div) that
   * balances the cells, the squared error is at most the sum over the cells of
   *
   *   |K^(1/2) (grad u_h - grad s)|^2
   *     + (|K^(-1/2) (q + K grad u_h)| + C |f - div q| + C' |g_N - q.n|)^2,
   *
   * with the cell's own Poincare and trace constants, and a term for Robin
   * faces. It holds whatever the solver's tolerance. For a solution whose flux
   * does not balance the cells, q costs a solve with the mixed method, which
   * throws a SolverError if it does not converge. The flows of wells with a
   * radius, and those into storage, are taken as computed.
   */
  template <int dim>
  ErrorEstimate
  error_bound(const Problem<dim>  &problem,
              const Solution<dim> &solution,
              Multigrid            library = Multigrid::automatic);

  /**
   * Returns an estimate for any solution, from the residuals of its potential
   * in the cells and the jumps of u_h and of K grad u_h . n. It follows the
   * error up to an unknown factor. Collective.
   */
  template <int dim>
  ErrorEstimate
  residual_indicator(const Problem<dim>  &problem,
                     const Solution<dim> &solution);
} // namespace saltus
