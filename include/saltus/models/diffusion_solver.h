#pragma once

#include <saltus/methods/enriched_galerkin/enriched_galerkin.h>
#include <saltus/methods/methods.h>
#include <saltus/models/result.h>

namespace saltus
{
  /**
   * Where one of many solves departs from the options of its solver.
   */
  struct Effort
  {
    /**
     * If set, this takes the place of SolverParameters::tolerance.
     */
    std::optional<double> tolerance = {};

    /**
     * See Task::balances_cells.
     */
    bool balances_cells = true;

    /**
     * Whether SolverParameters::eigenvalues counts.
     */
    bool finds_eigenvalues = true;
  };


  /**
   * Solves -div(K grad u) + c u = f on one mesh, as often as the data change.
   *
   * @code
   * saltus::DiffusionSolver<2> solver(triangulation, data);
   * std::cout << solver.solve().boundary_flux(1);
   * data.source = 1e-6;
   * solver.update(data, saltus::Reuse::matrix);
   * std::cout << solver.solve().boundary_flux(1);
   * @endcode
   *
   * The constructors, update() and solve() are collective, and throw on all
   * ranks or on none. An InputError refuses ids and names that the mesh lacks,
   * a preconditioner that the method lacks, and a K that is not positive
   * definite. The unknown is u minus Problem::datum(), so a small drop on a
   * high level keeps its digits. What the data's functions refer to must
   * outlive the solver and its results.
   */
  template <int dim>
  class DiffusionSolver : public Refinable
  {
  public:
    struct AdditionalData
    {
      Discretization   discretization = {};
      SolverParameters solver         = {};

      /**
       * False frees the matrices before the flux is recovered. That lowers the
       * peak of memory, and each solve starts anew.
       */
      bool keeps_setup = true;

      /**
       * How a MeshData is prepared.
       */
      MeshOptions mesh = {};
    };

    /**
     * @p method is the struct of a method with its options, or a Methods. The
     * triangulation must outlive the solver. After it has been refined or
     * moved, the next update() or solve() sets up again.
     */
    template <typename Method = EnrichedGalerkin>
    DiffusionSolver(const dealii::Triangulation<dim> &triangulation,
                    ProblemData<dim>                  data,
                    Method                            method  = {},
                    AdditionalData                    options = {})
      : DiffusionSolver(as_list(std::move(method)), std::move(options))
    {
      start(Domain<dim>(triangulation), std::move(data));
    }

    template <typename... Others>
    DiffusionSolver(const dealii::Triangulation<dim> &&,
                    ProblemData<dim>,
                    const Others &...) = delete;

    /**
     * Solves on the Domain of a mesh from read_mesh_file() or make_box(), as
     * the program does. Move the mesh in to save a copy. Its own K holds where
     * no material and no cell_coefficient gives one, and cells that are
     * switched off or have K = 0 are left out. Ids are the mesh's labels;
     * ProblemData::named_boundaries is simpler. Values for each cell, in and
     * out, go by the blocks of a mesh that came cut.
     */
    template <typename Method = EnrichedGalerkin>
    DiffusionSolver(MeshData         mesh,
                    MPI_Comm         communicator,
                    ProblemData<dim> data,
                    Method           method  = {},
                    AdditionalData   options = {})
      : DiffusionSolver(as_list(std::move(method)), std::move(options))
    {
      start(std::move(mesh), communicator, std::move(data));
    }

    /**
     * Solves on a flat mesh as it is, which must outlive the solver and its
     * results.
     */
    template <typename Method = EnrichedGalerkin>
    DiffusionSolver(const FlatMesh<dim> &mesh,
                    ProblemData<dim>     data,
                    Method               method  = {},
                    AdditionalData       options = {})
      : DiffusionSolver(as_list(std::move(method)), std::move(options))
    {
      start(Domain<dim>(mesh), std::move(data));
    }

    template <typename... Others>
    DiffusionSolver(const FlatMesh<dim> &&,
                    ProblemData<dim>,
                    const Others &...) = delete;

    DiffusionSolver(DiffusionSolver &&) noexcept;

    DiffusionSolver &
    operator=(DiffusionSolver &&) noexcept;

    ~DiffusionSolver() override;

    /**
     * Takes new data. It throws an InputError as the constructors do, and for
     * Reuse::matrix if K, c, a transfer coefficient, a resistance, a well with
     * a radius or the type of a boundary differs. A solver that has thrown
     * keeps its earlier data.
     */
    void
    update(ProblemData<dim> data, Reuse reuse = Reuse::nothing);

    /**
     * Returns the solution on the present mesh. Enriched Galerkin and interior
     * penalty start from the last one. Throws a SolverError if the iteration
     * does not converge, and an InputError if the method cannot take the data.
     */
    Result<dim>
    solve();

    /**
     * Returns an answer in which every figure is right to the tolerance of the
     * @p accuracy, or else the best one within its budget. It changes the
     * method, the degree and a copy of the mesh as far as that takes; the
     * solver keeps its own. Result::tolerance_met() and Result::assess() tell
     * how right the figures are.
     *
     * The observer gets the assessment of each step. It throws as solve() does,
     * and an InputError for a tolerance of 0.
     */
    Result<dim>
    improve(Accuracy accuracy = Accuracy::of_every_figure(),
            const std::function<void(const Assessment &)> &observe = nullptr);

    /**
     * Returns the solution for another @p forcing on the medium of the last
     * update(), and keeps the set-up for the next call. An iteration around the
     * solver, such as Transient, calls this. Unlike update() it does not check
     * that the change allows @p reuse. It throws as update() and solve() do.
     */
    Result<dim>
    solve(Forcing<dim> forcing, Reuse reuse, const Effort &effort = {});

    /**
     * Returns the forcing of @p data in the terms of problem(). Throws an
     * InputError for an id or a name that the mesh lacks, or if the
     * triangulation has changed.
     */
    Forcing<dim>
    forcing_of(ProblemData<dim> data) const;

    /**
     * Returns the data of the constructor or of the last update(), in the
     * user's terms.
     */
    const ProblemData<dim> &
    data() const;

    /**
     * Returns what can be said of the mesh and the data before a solve. Each
     * Result has these notes too.
     */
    Notes
    notes() const;

    /**
     * Returns the problem that the last update() or solve() posed.
     */
    const Problem<dim> &
    problem() const;

    /**
     * Returns the mesh that is solved on, with its names and its notes.
     */
    const Domain<dim> &
    domain() const;

    /**
     * These two serve refine_until(), on a whole MeshData. The first solves and
     * keeps the result. The second throws an InputError on any other mesh. A
     * well without a radius keeps the cells that it has on the first mesh. An
     * update() that makes other cells active goes back to that mesh.
     */
    Assessment
    assess(const Accuracy &accuracy) override;

    std::optional<Obstacle>
    refine(const Assessment &last, const Accuracy &accuracy) override;

    /**
     * Returns the result of the last assess(). Throws an InputError if there is
     * none on the present mesh.
     */
    const Result<dim> &
    last_result() const;

    /**
     * Returns the options that the constructor got.
     */
    const AdditionalData &
    options() const;

  private:
    DiffusionSolver(const Methods &methods, AdditionalData options);

    template <typename Method>
    static Methods
    as_list(Method method)
    {
      if constexpr (std::is_same_v<Method, Methods>)
        return method;
      else
        return Methods::choosing(std::move(method));
    }

    void
    start(const Domain<dim> &first, ProblemData<dim> data);

    void
    start(MeshData mesh, MPI_Comm communicator, ProblemData<dim> data);

    struct State;
    std::unique_ptr<State> state;
  };
} // namespace saltus
