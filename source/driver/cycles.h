#pragma once

// What a study does on one mesh.

#include <saltus/mesh/curved_shape.h>
#include <saltus/models/tracer.h>

#include "driver/results.h"

namespace saltus
{
  using NamedBoundaries =
    std::map<std::string, std::set<dealii::types::boundary_id>>;

  inline std::vector<std::set<dealii::types::boundary_id>>
  ids_of(const NamedBoundaries &boundaries)
  {
    std::vector<std::set<dealii::types::boundary_id>> ids;
    for (const auto &named : boundaries)
      ids.push_back(named.second);
    return ids;
  }


  template <int dim>
  class Gauges;

  template <int dim>
  struct Cycle
  {
    const Input         &input;
    const Layout        &layout;
    const FlatMesh<dim> &mesh;
    ProblemData<dim>     data;
    Results             &results;

    /**
     * Whether the study may have more than one mesh.
     */
    bool is_one_of_several = false;

    /**
     * See Task.
     */
    std::vector<const MeshData *> levels = {};
    std::vector<unsigned int>     groups = {};

    /**
     * What comes out. The errors are those of the owned cells, for marking.
     */
    CycleSummary                     summary            = {};
    std::vector<double>              errors             = {};
    std::vector<WellConnection<dim>> connections        = {};
    std::vector<double>              connection_volumes = {};

    /**
     * What Study/Tolerance refers to, and whether it goes with the sum of the
     * errors rather than with its root.
     */
    double distance        = 0;
    bool   distance_is_sum = false;

    /**
     * What to warn of if this is the last cycle.
     */
    Warnings doubts = {};

    /**
     * Those of a periodic mesh.
     */
    std::vector<std::string> assumptions = {}, caveats = {};

    /**
     * If the mesh has a curved shape; by FlatMesh::origin().
     */
    std::optional<ShapeMisfit> misfit = {};


    /**
     * Poses the user's problem with the user's method, and prints the heading.
     */
    DiffusionSolver<dim>
    make_solver();

    /**
     * Sets the summary, with the bounds, and what the refinement needs.
     */
    void
    record(const Result<dim> &result, const Gauges<dim> &gauges);

    /**
     * Writes the fields, with those of a @p tracer, and if asked takes the
     * pictures.
     */
    void
    write(const Result<dim> &result,
          bool               with_pictures,
          const Tracer<dim> *tracer = nullptr);

    /**
     * Hands the summary to the results.
     */
    void
    submit(bool may_follow);

    /**
     * Adds the balance of @p solution, and the size and the flux of each of the
     * @p boundaries, to the summary. Returns the residuals of the cells.
     */
    std::vector<double>
    record_fluxes(const Problem<dim>    &problem,
                  const Solution<dim>   &solution,
                  const NamedBoundaries &boundaries);

    /**
     * Sets the report's pictures, which on a grid follow its layers.
     */
    void
    take_pictures(const Problem<dim>        &problem,
                  const Solution<dim>       &solution,
                  const std::vector<double> &concentrations = {});
  };

  /**
   * Adds the error of a curved shape to the cycle's `distance` and `errors`.
   * With a @p result, it counts most where the energy and the sources are.
   */
  template <int dim>
  void
  count_shape(Cycle<dim> &cycle, const Result<dim> *result);

  /**
   * Solves the user's problem with the user's method, and bounds the error.
   */
  template <int dim>
  void
  solve_cycle(Cycle<dim> &cycle);

  /**
   * Data that the mesh does not follow are the likeliest cause of a failure, so
   * the error names them.
   */
  template <int dim>
  Result<dim>
  solve_or_explain(DiffusionSolver<dim> &solver);

  /**
   * A whole transient or tracer study, with a summary for each of its times.
   */
  template <int dim>
  void
  follow_in_time(Cycle<dim> &cycle);

  /**
   * Bounds the effective coefficient along each axis.
   */
  template <int dim>
  void
  upscale_cycle(Cycle<dim> &cycle);

  /**
   * The whole study with Study/Coarse grid.
   */
  template <int dim>
  void
  upscale_to_coarse_grid(const Input  &input,
                         const Layout &layout,
                         Results      &results,
                         MPI_Comm      communicator);

  /**
   * The whole study on a large image. Returns false, with nothing done, for any
   * other mesh, and for data that need a mesh.
   */
  bool
  upscale_voxels(const Input             &input,
                 const ProblemParameters &medium,
                 Results                 &results,
                 MPI_Comm                 communicator);

  /**
   * What is left of the problem for the effective coefficient: the medium.
   * Warns of the entries that it drops.
   */
  ProblemParameters
  medium_of(const Input &input, Warnings &warnings);
} // namespace saltus
