#pragma once

#include "models/wells/well_levels.h"

namespace saltus::internal
{
  /**
   * Hashes of what a matrix depends on. The functions of the earlier data may
   * have changed by now, so they cannot be asked again.
   */
  struct MatrixHashes
  {
    template <int dim>
    explicit MatrixHashes(const Problem<dim> &problem);

    std::size_t coefficients = 0, transfers = 0, resistances = 0, types = 0,
                uptakes = 0;
  };


  /**
   * The innermost solver, which hands each problem to the chosen method.
   */
  template <int dim>
  struct MethodSolver : ProblemSolver<dim>
  {
    Solved<dim>
    solve(std::shared_ptr<const Problem<dim>> problem,
          Reuse                               reuse,
          const Effort                       &effort) override;

    Methods                                       methods;
    typename DiffusionSolver<dim>::AdditionalData options;

    /**
     * See Task::groups.
     */
    const std::vector<unsigned int> *groups = nullptr;

    /**
     * What the method keeps between solves. Without it each starts afresh.
     */
    std::unique_ptr<Scheme<dim>> scheme;
  };


  /**
   * The part of a DiffusionSolver that knows nothing of the user's mesh. It
   * poses problems on a FlatMesh, and solves them with as much of the earlier
   * set-up as their changes allow. All functions but the accessors are
   * collective.
   */
  template <int dim>
  class SteadySolver
  {
  public:
    using Options = typename DiffusionSolver<dim>::AdditionalData;

    /**
     * Throws an InputError if the method does not go with the options.
     */
    SteadySolver(const Methods &methods, Options options);

    SteadySolver(const SteadySolver &) = delete;
    SteadySolver &
    operator=(const SteadySolver &) = delete;

    /**
     * Poses @p data, which must be in the terms of @p mesh. The mesh and its
     * @p groups of cells must stay until the next call has returned, and the
     * mesh must outlive the problem.
     *
     * Throws an InputError if the data are refused, or if the matrix has
     * changed although @p allowed is Reuse::matrix. The earlier problem then
     * stays.
     */
    void
    pose(const FlatMesh<dim>             &mesh,
         const std::vector<unsigned int> &groups,
         ProblemData<dim>                 data,
         Reuse                            allowed);

    /**
     * Returns the solution of the last problem.
     */
    Solved<dim>
    solve();

    /**
     * See DiffusionSolver::solve().
     */
    Solved<dim>
    solve(Forcing<dim> forcing, Reuse allowed, const Effort &effort);

    /**
     * Returns the last problem, or null if none has been posed.
     */
    const std::shared_ptr<const Problem<dim>> &
    problem() const
    {
      return posed;
    }

    const Methods &
    methods() const
    {
      return method.methods;
    }

    const Options &
    options() const
    {
      return method.options;
    }

  private:
    /**
     * Returns how much of what is @p allowed suits a matrix with these
     * @p hashes on the same mesh.
     */
    Reuse
    checked_reuse(const MatrixHashes &hashes, Reuse allowed) const;

    Solved<dim>
    solve_posed(bool keeps_setup, const Effort &effort);

    MethodSolver<dim> method;
    WellLevels<dim>   levels;

    std::shared_ptr<const Problem<dim>> posed;
    std::optional<MatrixHashes>         posed_hashes;

    /**
     * What all changes since the last solve allow.
     */
    Reuse reuse = Reuse::nothing;
  };
} // namespace saltus::internal
