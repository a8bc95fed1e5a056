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
  class DiffusionSolver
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
       * See Task; for a solver on a FlatMesh. The levels must outlive it.
       */
      std::vector<unsigned int>     groups = {};
      std::vector<const MeshData *> levels = {};

      /**
       * Whether those groups are polygons, to be written as such.
       */
      bool groups_are_polygons = false;

      /**
       * Reasons to withhold the guarantee of every bound.
       */
      std::vector<std::string> caveats = {};

      /**
       * False keeps the hexahedra of a MeshData that are no parallelepipeds.
       */
      bool cuts_warped_hexahedra = true;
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
      set_mesh(triangulation);
      update(std::move(data));
    }

    template <typename... Others>
    DiffusionSolver(const dealii::Triangulation<dim> &&,
                    ProblemData<dim>,
                    const Others &...) = delete;

    /**
     * On a mesh from read_mesh_file() or make_box(), which is copied. As in the
     * program, its own K holds where no material and no cell_coefficient gives
     * one, cells that are switched off or have K = 0 are left out, and polygons
     * go to the method as groups. Ids are the mesh's labels;
     * ProblemData::named_boundaries is simpler. Warped hexahedra are cut into
     * tetrahedra. Values for each cell, in and out, go by the blocks of a mesh
     * that came cut.
     */
    template <typename Method = EnrichedGalerkin>
    DiffusionSolver(const MeshData  &mesh,
                    MPI_Comm         communicator,
                    ProblemData<dim> data,
                    Method           method  = {},
                    AdditionalData   options = {})
      : DiffusionSolver(as_list(std::move(method)), std::move(options))
    {
      set_mesh(mesh, communicator, data);
      update(std::move(data));
    }

    /**
     * On a flat mesh as it is, which must outlive the solver and its results.
     */
    template <typename Method = EnrichedGalerkin>
    DiffusionSolver(const FlatMesh<dim> &mesh,
                    ProblemData<dim>     data,
                    Method               method  = {},
                    AdditionalData       options = {})
      : DiffusionSolver(as_list(std::move(method)), std::move(options))
    {
      set_mesh(mesh);
      update(std::move(data));
    }

    template <typename... Others>
    DiffusionSolver(const FlatMesh<dim> &&,
                    ProblemData<dim>,
                    const Others &...) = delete;

    DiffusionSolver(DiffusionSolver &&) noexcept;

    DiffusionSolver &
    operator=(DiffusionSolver &&) noexcept;

    ~DiffusionSolver();

    /**
     * Takes new data. Reuse::matrix is refused if K, c, a transfer coefficient,
     * a resistance, a well with a radius or the type of a boundary differs. A
     * solver that has thrown keeps its earlier data.
     */
    void
    update(ProblemData<dim> data, Reuse reuse = Reuse::nothing);

    /**
     * The first three methods start from the last solution.
     * Throws a SolverError if the iteration does not converge.
     */
    Result<dim>
    solve();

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
     * InputError if the data need another mesh, or other active cells.
     */
    Forcing<dim>
    forcing_of(ProblemData<dim> data) const;

    /**
     * Returns the problem that the last update() or solve() posed.
     */
    const Problem<dim> &
    problem() const;

    /**
     * Returns the ids that the boundaries have in the mesh of problem().
     */
    std::set<dealii::types::boundary_id>
    boundary_ids() const;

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
    set_mesh(const dealii::Triangulation<dim> &triangulation);

    void
    set_mesh(const MeshData         &mesh,
             MPI_Comm                communicator,
             const ProblemData<dim> &data);

    void
    set_mesh(const FlatMesh<dim> &mesh);

    struct State;
    std::unique_ptr<State> state;
  };
} // namespace saltus
