#pragma once

#include <saltus/bounds/flow_bounds.h>
#include <saltus/io/vtu.h>
#include <saltus/postprocess/probes.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/vector.h>

namespace saltus
{
  namespace internal
  {
    template <int dim>
    struct PosedProblem;
  } // namespace internal


  /**
   * Answers questions about one solution of a DiffusionSolver. It shares
   * ownership of its mesh and problem, so it stays valid when the solver is
   * updated or destroyed. Once the triangulation has changed, the functions
   * that need it throw.
   *
   * @code
   * const saltus::Result<2> result = solver.solve();
   * const double flow = result.boundary_flux(1);
   * dealii::GridRefinement::refine_and_coarsen_fixed_number(triangulation,
   * result.cell_errors(), 0.3, 0.03);
   * @endcode
   *
   * All ranks must call a function that is marked as collective.
   */
  template <int dim>
  class Result
  {
  public:
    /**
     * The outward flux through the faces with this id. Collective. Throws an
     * InputError if there are none.
     */
    double
    boundary_flux(dealii::types::boundary_id id) const;

    /**
     * On a MeshData, that through a boundary such as "inlet" or "xmin".
     */
    double
    boundary_flux(const std::string &name) const;

    /**
     * Bounds on the exact flux; see saltus::boundary_flux_bounds(). Empty where
     * there are none, or they are not guaranteed. Collective.
     */
    std::optional<Enclosure>
    boundary_flux_bounds(dealii::types::boundary_id id,
                         Goal                       goal = Goal::energy) const;

    std::optional<Enclosure>
    boundary_flux_bounds(const std::string &name,
                         Goal               goal = Goal::energy) const;

    /**
     * The flux through each of several sets of the ids of mesh(), and its
     * bounds, guaranteed or not. Collective.
     */
    std::vector<double>
    boundary_fluxes(const std::vector<std::set<dealii::types::boundary_id>>
                      &boundaries) const;

    FlowBounds
    flow_bounds(
      const std::vector<std::set<dealii::types::boundary_id>> &boundaries,
      Goal                                                     goal,
      std::optional<unsigned int>                              degree = {},
      double tolerance = 0) const;

    /**
     * u and the flux at a point; see Probe. Collective.
     */
    PointReading
    probe(const Point<dim> &x) const;

    /**
     * The least, the greatest and the mean u on a boundary. Collective.
     */
    BoundaryReading
    boundary_values(dealii::types::boundary_id id) const;

    BoundaryReading
    boundary_values(const std::string &name) const;

    /**
     * For each of ProblemData::wells. Collective.
     */
    std::vector<WellReading>
    wells() const;

    /**
     * The flow towards the @p normal through the plane at @p position; see
     * Section. Collective.
     */
    double
    section_flux(const Point<dim>     &position,
                 const Tensor<1, dim> &normal) const;

    /**
     * On a MeshData, that through a group of inner faces.
     */
    double
    section_flux(const std::string &name, const Tensor<1, dim> &normal) const;

    /**
     * All that enters and leaves. Collective.
     */
    Budget
    budget() const;

    /**
     * The volume, the source and the mean u of a material. Collective.
     */
    MaterialReading
    material(dealii::types::material_id id) const;

    MaterialReading
    material(const std::string &name) const;

    /**
     * The ids of mesh() that stand for a boundary.
     */
    std::set<dealii::types::boundary_id>
    boundary_ids(dealii::types::boundary_id id) const;

    std::set<dealii::types::boundary_id>
    boundary_ids(const std::string &name) const;

    /**
     * On the error in the energy norm. With wells that have a radius, and in a
     * time step, it takes their flows and the storage as computed. Collective;
     * it is computed once.
     */
    ErrorEstimate
    error_bound() const;

    /**
     * The norms of the error, by their keys in summary.json. Collective; it
     * needs ProblemData::exact_solution.
     */
    Figures
    errors() const;

    /**
     * The mean of u in each cell, for DataOut: by active_cell_index(), or by
     * the cells of the MeshData. Cells that this rank does not own have zero.
     */
    dealii::Vector<double>
    cell_means() const;

    /**
     * Likewise each cell's share of error_bound(), for GridRefinement. Their
     * squares sum to its square. Collective.
     */
    dealii::Vector<double>
    cell_errors() const;

    /**
     * Puts u in @p vector, which must have the size of @p dof_handler and be
     * writable. That has a scalar element, on the solver's triangulation. This
     * is exact if the element holds the method's space; otherwise a node gets
     * the mean of its cells' values, and hanging nodes are left to the caller's
     * constraints. Collective.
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
     * the file to open ends in ".pvtu". Collective.
     */
    void
    write_vtu(const std::string &path) const;

    /**
     * This rank's part of that file. Collective. If given, @p material_numbers
     * has the number to write for each material id. The arrays of @p cell_data
     * have values for the owned cells of mesh().
     */
    VtuPiece
    vtu_piece(const std::vector<double>          &material_numbers = {},
              const std::vector<VtuPiece::Array> &cell_data        = {}) const;

    const Solution<dim> &
    solution() const;

    /**
     * Replaces the statistics of solution(), for a result that took several
     * solves, such as time steps.
     */
    void
    set_statistics(const SolveStatistics &statistics);

    const Problem<dim> &
    problem() const;

    const FlatMesh<dim> &
    mesh() const;

    /**
     * Those of the mesh and of the solve. error_bound() has its own.
     */
    const Warnings &
    warnings() const;

  private:
    template <int>
    friend class DiffusionSolver;
    template <int>
    friend class Tracer;

    Result(std::shared_ptr<const internal::PosedProblem<dim>> posed,
           Solution<dim>                                      solution,
           Warnings                                           warnings,
           const SolverParameters                            &solver);

    const ErrorEstimate &
    estimate() const;

    std::optional<Enclosure>
    guaranteed_bounds(const std::set<dealii::types::boundary_id> &ids,
                      Goal                                        goal) const;

    /**
     * The means over the user's cells of values in the owned ones.
     */
    dealii::Vector<double>
    user_means(std::vector<double> of_owned_cells) const;

    dealii::Vector<double>
    by_user_cells(const std::vector<double> &of_owned_cells) const;

    std::vector<double>
    owned_values(const dealii::DoFHandler<dim> &dof_handler) const;

    struct State;
    std::shared_ptr<State> state;
  };
} // namespace saltus
