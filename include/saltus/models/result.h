#pragma once

#include <saltus/io/vtu.h>
#include <saltus/models/accuracy.h>
#include <saltus/postprocess/probes.h>
#include <saltus/problem/domain.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/vector.h>

namespace saltus
{
  namespace internal
  {
    template <int dim>
    struct ProbesAndSections;

    template <int dim>
    class SteadySolver;

    template <int dim>
    class ImprovingRun;
  } // namespace internal


  /**
   * Answers questions about one solution of a DiffusionSolver. It shares
   * ownership of its mesh and problem, so it stays valid when the solver is
   * updated or destroyed.
   *
   * @code
   * const saltus::Result<2> result = solver.solve();
   * const double flow = result.boundary_flux(1);
   * const dealii::Vector<double> errors = result.cell_errors();
   * @endcode
   *
   * All ranks must call a function that is marked as collective. One that takes
   * a Key throws an InputError if the mesh has no such boundary or material.
   * Those that need the triangulation throw one once that has changed.
   */
  template <int dim>
  class Result
  {
  public:
    /**
     * Returns the outward flux through a boundary. Collective.
     */
    double
    boundary_flux(const Key &boundary) const;

    /**
     * Returns bounds on the exact flux, or nothing where there are none or they
     * are not guaranteed; see saltus::boundary_flux_bounds(). Throws a
     * SolverError if a solve that they need does not converge. Collective.
     */
    std::optional<Enclosure>
    boundary_flux_bounds(const Key &boundary, Goal goal = Goal::energy) const;

    /**
     * Returns the flux through each of several sets of the ids of mesh().
     * Collective.
     */
    std::vector<double>
    boundary_fluxes(const std::vector<Ids> &boundaries) const;

    /**
     * Returns their bounds, guaranteed or not. The last two arguments are those
     * of FlowBounds::AdditionalData. It throws as boundary_flux_bounds() does.
     * Collective.
     */
    FlowBounds
    flow_bounds(const std::vector<Ids>     &boundaries,
                Goal                        goal,
                std::optional<unsigned int> degree    = {},
                double                      tolerance = 0) const;

    /**
     * Returns u and the flux at a point; see Probe. Throws an InputError if the
     * point lies in no cell. Collective.
     */
    PointReading
    probe(const Point<dim> &x) const;

    /**
     * Returns the least, the greatest and the mean u on a boundary. They are
     * NaN if all its cells are inactive. Collective.
     */
    BoundaryReading
    boundary_values(const Key &boundary) const;

    /**
     * Returns the rate and u of each of ProblemData::wells. Collective.
     */
    std::vector<WellReading>
    wells() const;

    /**
     * Returns the flow towards the @p normal through the plane at @p position;
     * see Section. Throws an InputError if the plane misses the mesh.
     * Collective.
     */
    double
    section_flux(const Point<dim>     &position,
                 const Tensor<1, dim> &normal) const;

    /**
     * Does the same for a group of inner faces of a MeshData.
     */
    double
    section_flux(const std::string &name, const Tensor<1, dim> &normal) const;

    /**
     * Returns all that enters and leaves. Collective.
     */
    Budget
    budget() const;

    /** Returns the volume and the source of a material, and the mean and the
     * extremes of u in it. Collective. */
    MaterialReading
    material(const Key &material) const;

    /**
     * Returns the ids of mesh() that stand for a boundary.
     */
    Ids
    boundary_ids(const Key &boundary) const;

    /**
     * Returns Domain::boundaries(), and the inner boundaries of a
     * triangulation.
     */
    NamedIds
    boundaries() const;

    /**
     * Returns the bound on the error in the energy norm, which is computed
     * once. With wells that have a radius, and in a time step, it takes their
     * flows and the storage as computed. Throws a SolverError if the solve that
     * it may need does not converge. Collective.
     */
    ErrorEstimate
    error_bound() const;

    /**
     * Returns the norms of the error, by their keys in summary.json. Throws an
     * InputError without ProblemData::exact_solution. Collective.
     */
    Figures
    errors() const;

    /**
     * Returns the figures that are cheap to read: the flows of the boundaries,
     * and those of the data's wells, probes and sections. Collective.
     */
    SolutionFigures
    readings() const;

    /**
     * Returns all the figures that the program reports of a solution, with
     * their bounds and its warnings. If they are meant @p for_refinement, the
     * bounds keep to the degree of the solution. Throws a SolverError if the
     * flux is not finite. Collective.
     *
     * A result of DiffusionSolver::improve() returns the assessment of its last
     * step, with the error of each figure. */
    Assessment
    assess(const Accuracy &accuracy = {}, bool for_refinement = false) const;

    /** Returns why DiffusionSolver::improve() has stopped, or nothing for the
     * result of one solve. */
    std::optional<Stop>
    stop() const;

    /** Returns whether this is a result of DiffusionSolver::improve() whose
     * finite figures all meet the tolerance. */
    bool
    tolerance_met() const
    {
      return stop() == Stop::met;
    }

    /**
     * Returns the mean of u in each cell, for DataOut: by active_cell_index(),
     * or by the cells of the MeshData. Cells that this rank does not own have
     * zero.
     */
    dealii::Vector<double>
    cell_means() const;

    /**
     * Likewise returns each cell's share of error_bound(), for GridRefinement.
     * Their squares sum to its square. Collective.
     */
    dealii::Vector<double>
    cell_errors() const;

    /**
     * Puts u in @p vector, which must have the size of @p dof_handler and be
     * writable. That has a scalar element, on the solver's triangulation. This
     * is exact if the element holds the method's space; otherwise a node gets
     * the mean of its cells' values, and hanging nodes are left to the caller's
     * constraints. Throws an InputError for another triangulation. Collective.
     */
    template <typename VectorType>
    void
    interpolate(const dealii::DoFHandler<dim> &dof_handler,
                VectorType                    &vector) const
    {
      AssertThrow(
        vector.size() == dof_handler.n_dofs(),
        dealii::ExcDimensionMismatch(vector.size(), dof_handler.n_dofs()));
      const std::vector<double> values = owned_values(dof_handler);
      auto                      value  = values.begin();
      for (const dealii::types::global_dof_index index :
           dof_handler.locally_owned_dofs())
        vector(index) = *value++;
      vector.compress(dealii::VectorOperation::insert);
    }

    /**
     * Writes u, the flux and K for ParaView, and each cell's error if
     * error_bound() has been called. On several ranks each writes a piece, and
     * the file to open ends in ".pvtu". Throws an InputError if a file cannot
     * be written. Collective.
     */
    void
    write_vtu(const std::string &path) const;

    /**
     * Returns this rank's part of that file. The further @p cell_data have
     * values for the owned cells of mesh(). Collective.
     */
    VtuPiece
    vtu_piece(const std::vector<VtuPiece::Array> &cell_data = {}) const;

    /**
     * These return the fields and the face fluxes, and what they are defined
     * on.
     */
    const Solution<dim> &
    solution() const;

    const Problem<dim> &
    problem() const;

    const FlatMesh<dim> &
    mesh() const;

    const Domain<dim> &
    domain() const;

    /**
     * Returns the notes of the mesh and of the solve. Those of the bounds come
     * with assess().
     */
    Notes
    notes() const;

    /**
     * Returns the messages of the warnings among those.
     */
    const Warnings &
    warnings() const;

    /**
     * Replaces the statistics of solution(), for a result that took several
     * solves, such as time steps.
     */
    void
    set_statistics(const SolveStatistics &statistics);

  private:
    template <int>
    friend class internal::SteadySolver;
    template <int>
    friend class internal::ImprovingRun;
    template <int>
    friend class Tracer;

    Result(const Domain<dim>                                      &domain,
           std::shared_ptr<const Problem<dim>>                     problem,
           std::shared_ptr<const internal::ProbesAndSections<dim>> probes,
           Solution<dim>                                           solution,
           Notes                                                   notes,
           const SolverParameters                                 &solver);

    const ErrorEstimate &
    estimate() const;
    void
    set_estimate(ErrorEstimate estimate) const;
    void
    set_outcome(Outcome outcome);

    /** Returns the name under which an improved result lists the set with these
     * @p ids, or null. */
    const std::string *
    judged_name(const NamedIds &named, const Ids &ids) const;

    const internal::ProbesAndSections<dim> &
    probes_and_sections() const;

    std::vector<double>
    owned_values(const dealii::DoFHandler<dim> &dof_handler) const;

    struct State;
    std::shared_ptr<State> state;
  };


  /** Returns the cell data "cell", which has Domain::user_cell() for each owned
   * cell. */
  template <int dim>
  VtuPiece::Array
  user_cell_array(const Domain<dim> &domain);


  /**
   * Returns this rank's part of the fields of a @p solution, in terms of the
   * user's cells. The further @p cell_data and the @p squared_errors, which may
   * be empty, go by the owned cells. Collective.
   */
  template <int dim>
  VtuPiece
  vtu_piece(const Domain<dim>                  &domain,
            const Problem<dim>                 &problem,
            const Solution<dim>                &solution,
            const std::vector<VtuPiece::Array> &cell_data      = {},
            const std::vector<double>          *squared_errors = nullptr);
} // namespace saltus
