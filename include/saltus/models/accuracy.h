#pragma once

#include <saltus/base/notes.h>
#include <saltus/base/readings.h>
#include <saltus/bounds/flow_bounds.h>

namespace saltus
{
  /**
   * How accurate an answer is to be, and how much may be spent on it.
   */
  struct Accuracy
  {
    /**
     * Refinement stops once Assessment::error is no larger than this.
     */
    double tolerance = 0;

    /**
     * The most meshes to solve on.
     */
    unsigned int max_cycles = 1;

    /**
     * Each cycle halves the fewest cells that hold this share of the error.
     */
    double refinement_fraction = 0.7;

    /**
     * What the error of a DiffusionSolver is measured in. An effective
     * coefficient always goes by the gap between its bounds.
     */
    Goal goal = Goal::energy;
  };


  /**
   * The figures of one solution, and how far they can be trusted.
   */
  struct Assessment
  {
    SolutionFigures figures;

    /**
     * The relative error that the tolerance refers to.
     */
    double error = 0;

    /**
     * Each owned cell's share of that error, or else of its square.
     */
    std::vector<double> cell_errors;
    bool                shares_are_squares = false;

    /**
     * The notes of the mesh, of the solve and of the bounds, and the warnings
     * of figures that may be far off.
     */
    Notes notes;
  };


  /**
   * Why refine_until() has stopped.
   */
  enum class Stop
  {
    /// The error is within the tolerance.
    met,
    /// Accuracy::max_cycles meshes have been solved on.
    cycles,
    /// The cells that hold the error are too small to be halved.
    stuck,
    /// The next mesh would not fit in memory.
    memory,
    /// A well would be too wide for its cells on the next mesh.
    well
  };


  /**
   * What keeps a mesh from being refined, with a note that says so.
   */
  struct Obstacle
  {
    Stop stop;
    Note note;
  };


  /**
   * Something that can solve on a mesh, and move on to a finer one. Both
   * functions are collective.
   */
  class Refinable
  {
  public:
    virtual ~Refinable() = default;

    /**
     * Solves on the present mesh, and returns the assessment of the solution.
     */
    virtual Assessment
    assess(const Accuracy &accuracy) = 0;

    /**
     * Refines where the @p last assessment has its errors. If that cannot be
     * done, the last solution stays, and this returns why. No further
     * refinement is possible then.
     */
    virtual std::optional<Obstacle>
    refine(const Assessment &last, const Accuracy &accuracy) = 0;
  };


  struct Outcome
  {
    Stop stop = Stop::met;

    /**
     * The assessment of the last mesh. If a tolerance was not met, or an
     * obstacle came first, its notes say so.
     */
    Assessment last;
  };


  /**
   * Solves and refines in turn until the error is within the tolerance, or
   * cannot be brought there, and returns why it stopped. The observer gets each
   * assessment before the mesh changes. Collective; it throws what the solves
   * throw.
   *
   * @code
   * saltus::DiffusionSolver<2> solver(mesh, MPI_COMM_WORLD, data);
   * const saltus::Outcome outcome = saltus::refine_until(solver, {0.01, 40});
   * std::cout << outcome.last.figures.boundary_flux.at("xmax");
   * @endcode
   */
  Outcome
  refine_until(
    Refinable                                     &subject,
    const Accuracy                                &accuracy,
    const std::function<void(const Assessment &)> &observe = nullptr);
} // namespace saltus
