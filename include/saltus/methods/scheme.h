#pragma once

#include <saltus/methods/task.h>

namespace saltus
{
  /**
   * What a problem may have that not every method takes.
   */
  enum class Feature
  {
    time_steps,
    well_with_radius,
    reaction,
    /// A resistance or a multiplier between cells, other than a seal.
    resistance,
    axial_symmetry,
    /// A Neumann or Robin condition on inner faces.
    inner_condition,
    periodic_faces
  };


  /**
   * The degrees of a method, and the problems that it does not take.
   */
  struct Capabilities
  {
    unsigned int         least_degree, most_degree_in_2d, most_degree_in_3d;
    std::vector<Feature> lacks = {};

    /**
     * What it lacks besides with the convention or the solvers of its paper.
     */
    std::vector<Feature> lacks_as_in_paper = {};
  };


  /**
   * What a further solve on the same mesh may keep of the last.
   */
  enum class Reuse
  {
    nothing,
    /// K or a transfer coefficient has changed a little.
    preconditioner,
    /// Only f, the rates of wells or the boundary values have changed.
    matrix
  };


  /**
   * A method set up on one mesh, which must outlive it. A method offers one
   * through `make_scheme<dim>()` if it gains by keeping things between solves.
   */
  template <int dim>
  class Scheme
  {
  public:
    virtual ~Scheme() = default;

    /**
     * Collective. Unless @p reuse is `nothing`, the tasks have the same options
     * and types of boundary conditions.
     */
    virtual Solution<dim>
    solve(const Task<dim> &task, Reuse reuse) = 0;
  };


  /**
   * What Methods::enlist() needs of a method besides its `name` and its
   * `template <int dim> Solution<dim> solve(const Task<dim> &) const`. A method
   * that derives from this may leave them out.
   */
  struct MethodDefaults
  {
    /**
     * What to tell a user whose matrix is not positive definite.
     */
    static constexpr const char *cure_for_indefiniteness = "";

    /**
     * The method's choices for Solver/Preconditioner, besides "auto".
     */
    static inline const std::vector<std::string> preconditioners = {};

    /**
     * A lower bound on the entries of its matrices for each cell.
     */
    static double
    matrix_entries(const CellCounts &)
    {
      return 0;
    }

    /**
     * Declares its own entries, in the section Method.
     */
    void
    add_to(Parameters &)
    {
    }
  };
} // namespace saltus
