#include "models/accuracy/pair_solver.h"

#include <saltus/bounds/unit_drop.h>
#include <saltus/methods/continuous_galerkin/continuous_galerkin.h>
#include <saltus/methods/weak_galerkin/weak_galerkin.h>

#include "singular/patched_methods.h"

namespace saltus::internal
{
  namespace
  {
    template <int dim>
    typename SteadySolver<dim>::Options
    options_of_pair(const SolverParameters &of_user,
                    const unsigned int      degree,
                    const bool              keeps_setup)
    {
      typename SteadySolver<dim>::Options options;
      options.discretization.degree = degree;
      options.keeps_setup           = keeps_setup;
      options.solver                = solver_of_bounds(of_user);
      options.solver.tolerance =
        std::min(options.solver.tolerance, of_user.tolerance);
      return options;
    }

    Methods
    mixed_method()
    {
      WeakGalerkin mixed;
      mixed.single_valued = true;
      return Methods::choosing(mixed);
    }

    /** Returns the squared distance of the pair's potential from the @p
     * enriched one, over the square of its misfit. */
    template <int dim>
    double
    loss_by_averaging(const Pair<dim> &pair, const Solution<dim> &enriched)
    {
      const FlatMesh<dim>               &mesh = pair.problem.mesh();
      std::vector<std::array<double, 3>> squares(mesh.n_owned_cells());
      for_cell_points<3>(
        pair.problem,
        pair.rules,
        {enriched.gradient, pair.potential->gradient(), pair.flux.field()},
        [&](const unsigned int                   cell,
            const double                         JxW,
            const Tensor<2, dim>                &K,
            const Tensor<2, dim>                &inverse,
            const std::array<Tensor<1, dim>, 3> &vectors) {
          const auto &[grad_u, grad_s, q]            = vectors;
          const std::array<Tensor<1, dim>, 3> fields = {
            grad_s - grad_u, grad_s + inverse * q, grad_s};
          for (unsigned int i = 0; i < 3; ++i)
            squares[cell][i] += JxW * (fields[i] * (K * fields[i]));
        });
      const auto total = [&](const unsigned int i) {
        return sum_over_cells(
          mesh, [&](const unsigned int cell) { return squares[cell][i]; });
      };
      return total(0) / (total(1) + 1e-10 * total(2));
    }
  } // namespace


  template <int dim>
  PairSolver<dim>::PairSolver(const SteadySolver<dim> &posed,
                              const unsigned int       degree,
                              const bool               keeps_setup)
    : posed(posed)
    , degree(degree)
    , is_patched(degree == 2 && Patches::are_used(*posed.problem()))
    , enriched(
        is_patched ? Methods::choosing(PatchedGalerkin()) :
                     Methods::choosing(EnrichedGalerkin()),
        options_of_pair<dim>(posed.options().solver, degree, keeps_setup))
    , weak(
        is_patched ? Methods::choosing(PatchedMixed()) : mixed_method(),
        options_of_pair<dim>(posed.options().solver, degree - 1, keeps_setup))
  {
  }


  template <int dim>
  std::unique_ptr<SolvedPair<dim>>
  PairSolver<dim>::solve()
  {
    Forcing<dim> forcing   = posed.problem()->forcing();
    forcing.subtract_datum = true;
    return solve(forcing, {}, degree);
  }


  template <int dim>
  std::unique_ptr<SolvedPair<dim>>
  PairSolver<dim>::solve_dual(const Forcing<dim> &forcing,
                              const unsigned int  primal_degree)
  {
    return solve(forcing, {1e-6, false}, primal_degree);
  }


  template <int dim>
  std::unique_ptr<SolvedPair<dim>>
  PairSolver<dim>::solve(const Forcing<dim> &forcing,
                         const Effort       &effort,
                         const unsigned int  primal_degree)
  {
    // The larger solve comes first, while nothing else is in memory.
    auto solved      = std::make_unique<SolvedPair<dim>>();
    solved->weak     = weak.solve_like(posed, forcing, {effort.tolerance});
    solved->enriched = enriched.solve_like(posed, forcing, effort);
    // Continuous Galerkin has flows of its own only at the boundary.
    for (unsigned int f = 0;
         is_patched && f < solved->weak.problem->mesh().n_faces();
         ++f)
      if (!solved->weak.problem->mesh().face(f).at_boundary())
        solved->enriched.solution.face_fluxes[f] =
          solved->weak.solution.face_fluxes[f];
    solved->frozen =
      with_exchange_as_source(*solved->weak.problem, solved->weak.solution);
    const Problem<dim> &problem =
      solved->frozen ? *solved->frozen : *solved->enriched.problem;
    solved->pair.emplace(problem,
                         solved->weak.solution,
                         &solved->enriched.solution,
                         primal_degree);
    if (is_patched || !posed.problem()->data().wells.empty() ||
        !(loss_by_averaging(*solved->pair, solved->enriched.solution) > 0.1))
      return solved;

    solved->pair.reset();
    Task<dim> task(problem);
    task.discretization.degree = degree;
    task.solver                = enriched.options().solver;
    task.solver.tolerance = effort.tolerance.value_or(task.solver.tolerance);
    const Solution<dim> &continuous = solved->continuous.emplace(
      Methods::choosing(ContinuousGalerkin()).solve(task));
    add_statistics(solved->enriched.solution.statistics, continuous.statistics);
    solved->pair.emplace(
      problem, solved->weak.solution, &continuous, primal_degree);
    return solved;
  }


  template <int dim>
  std::shared_ptr<const BrokenField<dim>>
  PairSolver<dim>::enriched_potential()
  {
    Forcing<dim> forcing   = posed.problem()->forcing();
    forcing.subtract_datum = true;
    return enriched.solve_like(posed, std::move(forcing), {{}, false})
      .solution.potential;
  }


  template class PairSolver<2>;
  template class PairSolver<3>;
} // namespace saltus::internal
