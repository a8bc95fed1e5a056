#pragma once

// The studies that Study/Type chooses between.

#include <saltus/models/tracer.h>

#include "driver/mesh_source.h"
#include "driver/results.h"

namespace saltus
{
  /**
   * What every study works with.
   */
  struct Study
  {
    const Input &input;
    MeshSource  &meshes;
    Results     &results;
    MPI_Comm     communicator;
  };

  /**
   * Runs a study of the type solve, convergence or adaptive.
   */
  template <int dim>
  void
  run_steady_study(const Study &study);

  /**
   * Runs a transient or a tracer study, with a cycle for each of its times.
   */
  template <int dim>
  void
  run_time_study(const Study &study);

  /**
   * Bounds the effective coefficient of the @p medium, or of each block of a
   * coarse grid.
   */
  template <int dim>
  void
  run_upscaling_study(const Study &study, const ProblemParameters &medium);

  /**
   * Returns the solver for the mesh of a @p cycle.
   */
  template <int dim>
  DiffusionSolver<dim>
  solver_of_cycle(const Study &study, unsigned int cycle);

  /**
   * Prints the heading, with the condition of each boundary of the @p solver.
   */
  template <int dim>
  void
  start_results(const Study &study, const DiffusionSolver<dim> &solver);

  /**
   * Writes the fields that the section Output asks for, with those of a @p
   * tracer. The report shows the last cycle that is written @p with_pictures.
   */
  template <int dim>
  void
  write_result(const Study       &study,
               const Result<dim> &result,
               bool               with_pictures,
               const Tracer<dim> *tracer = nullptr);
} // namespace saltus
