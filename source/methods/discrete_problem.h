#pragma once

#include "flux/balancing.h"
#include "methods/capabilities.h"
#include "methods/flow_solve.h"

namespace saltus::internal
{
  /**
   * What a solve leaves for the next one on the same mesh. A method that keeps
   * more, such as its space, derives from this.
   */
  struct KeptSetup
  {
    /**
     * If this is false, the operators are freed before the flux is recovered.
     */
    bool serves_later_solves = false;

    struct Operators
    {
      /**
       * The iteration applies `product`, which is made of the `blocks`. The
       * assembled `matrix` is null unless the method needs it besides.
       */
      OperatorPointer               product, preconditioner;
      SparsePointer                 matrix;
      std::vector<FlowSolve::Block> blocks;
    } operators;

    KeptCorrections             corrections;
    std::optional<SolverVector> last_solution;
  };


  /**
   * One task, as a method discretises it. Every method takes the steps of
   * solve(). A derived class makes its space and its form in its constructor,
   * and then gives the operators and the flux.
   */
  template <int dim>
  class DiscreteProblem
  {
  public:
    using Kept = KeptSetup;

    virtual ~DiscreteProblem() = default;

    /**
     * Assembles what @p reuse does not allow to keep, solves, and recovers the
     * flux. Throws a SolverError if the iteration fails. Collective.
     */
    Solution<dim>
    solve(Reuse reuse);

  protected:
    DiscreteProblem(const Task<dim> &task, LinearSolve solver, KeptSetup &kept)
      : task(task)
      , solver(std::move(solver))
      , kept(kept)
      , operators(kept.operators)
    {
    }

    /**
     * Sets the product, whose blocks it adds to `flows`, and the preconditioner
     * unless there is one. Calls end_assembly() between the two. Returns the
     * right-hand side.
     */
    virtual SolverVector
    assemble_system() = 0;

    /**
     * Returns the right-hand side for the operators that were kept. Only a
     * method that offers a Scheme needs it.
     */
    virtual SolverVector
    assemble_loads()
    {
      throw dealii::ExcNotImplemented();
    }

    /**
     * Whether the preconditioner of an earlier matrix may serve a similar one.
     */
    virtual bool
    can_reuse_preconditioner() const
    {
      return !solver.is_direct();
    }

    /**
     * Returns the owned unknowns for the right-hand side @p b, and records the
     * spectrum if the user asks for it.
     */
    virtual SolverVector
    iterate(const SolverVector &b);

    virtual void
    record_spectrum(const SolverVector &b);

    /**
     * Returns the local vector of the @p owned unknowns, with its ghosts and
     * its fixed values.
     */
    virtual std::vector<double>
    complete(const SolverVector &owned) const = 0;

    /**
     * Sets the potential and the fluxes of `solution` from the local vector
     * @p u.
     */
    virtual void
    recover(const std::vector<double> &u) = 0;

    void
    end_assembly()
    {
      solution.statistics.times.assembly = stopwatch.lap();
    }

    Stopwatch                stopwatch;
    const Task<dim>         &task;
    LinearSolve              solver;
    KeptSetup               &kept;
    KeptSetup::Operators    &operators;
    std::optional<FlowSolve> flows;
    Solution<dim>            solution;

  private:
    /**
     * Returns the local vector of the solution.
     */
    std::vector<double>
    solve_system(Reuse reuse);
  };


  /**
   * The Scheme of a @p Method whose DiscreteProblem is @p Discrete.
   */
  template <int dim, typename Method, typename Discrete>
  class SchemeOf : public Scheme<dim>
  {
  public:
    SchemeOf(Method method, const bool serves_later_solves)
      : method(std::move(method))
    {
      kept.serves_later_solves = serves_later_solves;
    }

    Solution<dim>
    solve(const Task<dim> &task, const Reuse reuse) override
    {
      check_task(method, task);
      return Discrete(method, task, kept).solve(reuse);
    }

  private:
    const Method            method;
    typename Discrete::Kept kept;
  };


  /**
   * Solves @p task with @p method, and keeps nothing.
   */
  template <typename Discrete, int dim, typename Method>
  Solution<dim>
  solve_once(const Method &method, const Task<dim> &task)
  {
    return SchemeOf<dim, Method, Discrete>(method, false)
      .solve(task, Reuse::nothing);
  }
} // namespace saltus::internal


// NOLINTBEGIN(bugprone-macro-parentheses): a class name cannot stand in them.

/**
 * Compiles the solve() of a method in 2D and 3D.
 */
#define SALTUS_INSTANTIATE_METHOD(Method)                                      \
  template Solution<2> Method::solve(const Task<2> &) const;                   \
  template Solution<3> Method::solve(const Task<3> &) const

/**
 * The same for a method that also has a penalty() and a scheme.
 */
#define SALTUS_INSTANTIATE_PENALTY_METHOD(Method)                              \
  template PenaltyRule<2> Method::penalty<2>(unsigned int, Convention) const;  \
  template PenaltyRule<3> Method::penalty<3>(unsigned int, Convention) const;  \
  template std::unique_ptr<Scheme<2>> Method::make_scheme() const;             \
  template std::unique_ptr<Scheme<3>> Method::make_scheme() const;             \
  SALTUS_INSTANTIATE_METHOD(Method)

// NOLINTEND(bugprone-macro-parentheses)
