#pragma once

#include <saltus/bounds/flow_bounds.h>
#include <saltus/driver/mesh_parameters.h>
#include <saltus/driver/problem_parameters.h>
#include <saltus/methods/methods.h>
#include <saltus/models/diffusion_solver.h>
#include <saltus/models/effective_medium.h>

namespace saltus
{
  struct StudyParameters
  {
    enum class Type
    {
      solve,
      convergence,
      adaptive,
      effective_coefficient,
      transient,
      tracer
    };

    static inline const std::vector<std::string> type_names = {
      "solve",
      "convergence",
      "adaptive",
      "effective coefficient",
      "transient",
      "tracer"};

    static constexpr unsigned int max_cycles = 100;

    void
    add_to(Parameters &section);

    /**
     * Returns whether the study refines where the error is, and stops on its
     * tolerance.
     */
    bool
    is_adaptive() const
    {
      return type == Type::adaptive || type == Type::effective_coefficient;
    }

    bool
    is_in_time() const
    {
      return type == Type::transient || type == Type::tracer;
    }

    /**
     * Returns the most meshes that the study solves on.
     */
    unsigned int
    n_meshes() const
    {
      return type == Type::solve || is_in_time() ? 1 : cycles.value;
    }

    /** Returns whether the study has one answer, for which a tolerance is that
     * of every figure. */
    bool
    has_one_answer() const
    {
      return type != Type::convergence && type != Type::adaptive &&
             cycles == 1U;
    }

    /** Returns whether it improves that answer. A transient study does not, and
     * a tracer study improves its flow. */
    bool
    improves() const
    {
      return has_one_answer() && type != Type::transient && tolerance > 0;
    }

    /** Returns the entries that steer the refinement. */
    Accuracy
    accuracy() const;

    /**
     * Throws an InputError unless there are `times`, and they increase from 0.
     */
    void
    check_times() const;

    /**
     * The directions that `axes` names; all if it is empty.
     */
    std::vector<unsigned int>
    directions(unsigned int dimension) const;

    Setting<Type>         type   = Type::solve;
    Setting<unsigned int> cycles = 1;
    /** Input::settle_tolerance() sets it if the user has not. */
    std::optional<double> tolerance           = {};
    double                refinement_fraction = 0.7;
    Setting<std::string>  axes;
    Setting<Goal>         goal = Goal::energy;

    Setting<Conditions>          conditions  = Conditions::fixed;
    Setting<std::vector<double>> coarse_grid = {};

    Setting<std::vector<double>> times          = {};
    double                       time_tolerance = 1e-3;
    std::optional<double>        max_unknowns   = {};

    /** Whether an entry of Method, or the preconditioner, is not its default.
     */
    bool keeps_method = false;
  };


  struct OutputParameters
  {
    enum class Fields
    {
      vtu,
      none
    };

    void
    add_to(Parameters &section);

    Setting<std::string> directory = std::string("output");
    Setting<Fields>      fields    = Fields::vtu;
    bool                 report    = true;
  };


  /**
   * A whole parameter file. `parameters` refers to the other members.
   */
  struct Input
  {
    Input();

    /**
     * With the methods that @p add_methods enlists, if it is set.
     */
    explicit Input(const std::function<void(Methods &)> &add_methods);

    Input(const Input &) = delete;
    Input &
    operator=(const Input &) = delete;

    /** Gives Study/Tolerance the value that "auto" stands for. */
    void
    settle_tolerance(Warnings &warnings);

    Setting<unsigned int> dimension = 2;
    MeshParameters        mesh;
    ProblemParameters     problem;
    Methods               methods;
    SolverParameters      solver;
    StudyParameters       study;
    OutputParameters      output;
    Parameters            parameters;
  };


  /**
   * Returns the solver for the first mesh of a parameter file, and appends the
   * @p warnings of its files. It needs @p input no longer, and does not use the
   * sections Study and Output. Throws an InputError as the program would.
   * Collective.
   */
  template <int dim>
  DiffusionSolver<dim>
  make_solver(const Input &input,
              Warnings    &warnings,
              MPI_Comm     communicator = MPI_COMM_WORLD);
} // namespace saltus
