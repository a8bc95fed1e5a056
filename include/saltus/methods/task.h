#pragma once

#include <saltus/base/errors.h>
#include <saltus/integrators/integrator.h>
#include <saltus/mesh/mesh_data.h>
#include <saltus/solvers/solver_parameters.h>
#include <saltus/space/fields.h>
#include <saltus/space/solution.h>

namespace saltus
{
  enum class Convention
  {
    /// Weights and penalties that hold for any K, cell shape and unit.
    robust,
    /// Those of the method's paper.
    published
  };


  /**
   * The options that all methods share.
   */
  struct Discretization
  {
    bool
    published() const
    {
      return convention == Convention::published;
    }

    /**
     * Throws an InputError unless the degree lies in this range.
     */
    void
    require_degree(unsigned int       least,
                   unsigned int       most,
                   const std::string &method) const;

    Setting<unsigned int> degree     = 1;
    Setting<Convention>   convention = Convention::robust;
    Setting<Assembly>     assembly   = Assembly::tuned;
  };


  /**
   * What the size of a method's matrix depends on: the faces of a cell, and the
   * dimensions of the polynomial spaces on a cell, on a face, and of P_k.
   */
  struct CellCounts
  {
    double faces, in_cell, on_face, total_degree;
  };


  /**
   * What a method is asked to solve, and how.
   */
  template <int dim>
  struct Task
  {
    explicit Task(const Problem<dim> &problem)
      : problem(problem)
      , mesh(problem.mesh())
    {
    }

    Task(const Problem<dim> &&) = delete;


    void
    warn(std::string warning) const
    {
      if (warnings != nullptr)
        warnings->push_back(std::move(warning));
    }

    const Problem<dim>  &problem;
    const FlatMesh<dim> &mesh;
    Discretization       discretization;
    SolverParameters     solver;
    Warnings            *warnings = nullptr;

    /**
     * Whether a method prepares its own measures of the error. An auxiliary
     * solve does not.
     */
    bool measures_errors = true;

    /**
     * The meshes that were refined to give this one, coarsest first, and then
     * this one. Only geometric multilevel solvers need them.
     */
    std::vector<const MeshData *> levels;

    /**
     * For each cell, its polygon or agglomerate; empty if there are none.
     */
    std::vector<unsigned int> groups;

    /**
     * For continuous and weak Galerkin: the gradient of a linear function that
     * is added to u. The potential and the boundary values are those of the
     * rest.
     */
    Tensor<1, dim> mean_gradient = {};

    /**
     * The field of the earlier times, in a time step; see
     * Forcing::storage_rate. Null is zero.
     */
    const BrokenField<dim> *previous = nullptr;

    /**
     * False balances each part of the domain as a whole, and leaves the
     * solution without its flux field. That serves the steps between two
     * outputs.
     */
    bool balances_cells = true;
  };
} // namespace saltus
