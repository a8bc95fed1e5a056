#pragma once

#include "models/steady/probes_and_sections.h"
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

    std::optional<Domain<dim>> domain;

    /**
     * What the method keeps between solves. Without it each starts afresh.
     */
    std::unique_ptr<Scheme<dim>> scheme;
  };


  /**
   * The part of a DiffusionSolver that poses problems on a Domain, and solves
   * them with as much of the earlier set-up as their changes allow. All
   * functions but the accessors are collective.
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
     * Poses @p data, which the @p domain has fitted.
     *
     * Throws an InputError if the data are refused, or if the matrix has
     * changed although @p allowed is Reuse::matrix. The earlier problem then
     * stays.
     */
    void
    pose(const Domain<dim> &domain, ProblemData<dim> data, Reuse allowed);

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
     * Returns the solution for a @p forcing on the mesh and the medium of @p
     * another solver. If this one keeps its set-up, each call must give the
     * matrix of the first.
     */
    Solved<dim>
    solve_like(const SteadySolver &another,
               Forcing<dim>        forcing,
               const Effort       &effort);

    /** Returns the result of a problem that was @p solved on the present mesh.
     */
    Result<dim>
    result_of(Solved<dim> solved) const;

    /**
     * Returns the last problem, or null if none has been posed.
     */
    const std::shared_ptr<const Problem<dim>> &
    problem() const
    {
      return posed;
    }

    /**
     * Returns the domain of the last problem.
     */
    const Domain<dim> &
    domain() const
    {
      return method.domain.value();
    }

    const std::shared_ptr<const ProbesAndSections<dim>> &
    probes_and_sections() const
    {
      return probes;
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

    std::shared_ptr<const Problem<dim>>           posed;
    std::optional<MatrixHashes>                   posed_hashes;
    std::shared_ptr<const ProbesAndSections<dim>> probes;

    /**
     * What all changes since the last solve allow.
     */
    Reuse reuse = Reuse::nothing;
  };


  /**
   * A well without a radius in ever smaller cells would be a new problem on
   * each mesh, with no limit of finite energy. So this spreads each such well
   * of the @p data over the cells that it has in the @p problem. Collective.
   */
  template <int dim>
  void
  keep_cells_of_wells(const Domain<dim>  &domain,
                      const Problem<dim> &problem,
                      ProblemData<dim>   &data);
} // namespace saltus::internal
