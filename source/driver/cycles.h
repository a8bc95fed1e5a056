#pragma once

// What a study does on one mesh.

#include "results.h"

namespace saltus
{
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
    CycleSummary                   summary         = {};
    std::vector<double>            errors          = {};
    std::map<unsigned int, double> well_rates      = {};
    bool                           meets_tolerance = false;

    /**
     * Adds the balance and the flux through the boundary @p groups to the
     * summary. Returns the residuals of the cells.
     */
    std::vector<double>
    record_fluxes(const Solution<dim>             &solution,
                  const std::vector<unsigned int> &boundary_groups);
  };

  /**
   * Solves the user's problem with the user's method, and bounds the error.
   */
  template <int dim>
  void
  solve_cycle(Cycle<dim> &cycle);

  /**
   * Bounds the effective coefficient along each axis.
   */
  template <int dim>
  void
  upscale_cycle(Cycle<dim> &cycle);

  /**
   * What is left of the problem for the effective coefficient: the medium.
   * Warns of the entries that it drops.
   */
  ProblemParameters
  medium_of(const Input &input, Warnings &warnings);
} // namespace saltus
