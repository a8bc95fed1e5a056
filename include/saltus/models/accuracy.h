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
    /** Returns that of a plain run: each figure is to be right to this @p
     * tolerance. */
    static Accuracy
    of_every_figure(const double tolerance = 0.01)
    {
      constexpr unsigned int most_steps = 100;
      Accuracy               accuracy{tolerance, most_steps};
      accuracy.improves = true;
      return accuracy;
    }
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

    /**
     * Whether the meshes are only steps to one answer. The tolerance then holds
     * for the error of every figure, and saltus chooses the methods and the
     * directions of refinement.
     */
    bool improves = false;

    /**
     * The budget of such a run, as the unknowns of its largest system. By
     * default it is 1.5 million, or 3.5 times the faces of the first mesh if
     * that is more.
     */
    std::optional<double> max_unknowns = {};

    /** Whether the answer is that of the solver's own method and degree. The
     * other methods then only find its errors. */
    bool keeps_method = false;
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

    /** False if the error leaves out something that may be larger. The
     * tolerance then cannot be met. */
    bool is_complete = true;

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
    well,
    /// The next mesh would have more than Accuracy::max_unknowns.
    budget,
    /// The error is within the tolerance, but is not complete.
    unproven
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

    /** Adds to the @p last assessment of an improving run what was put off
     * while a finer mesh might follow. */
    virtual void
    conclude(Assessment & /*last*/, const Accuracy &)
    {
    }
  };


  struct Outcome
  {
    Stop stop = Stop::met;

    /**
     * The assessment of the last mesh. If a tolerance was not met, or an
     * obstacle came first, its notes say so. That of an improving run has the
     * times of all its steps. */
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
