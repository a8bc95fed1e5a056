#pragma once

#include <saltus/mesh/mesh_parameters.h>
#include <saltus/methods/methods.h>
#include <saltus/problem/problem_parameters.h>

namespace saltus
{
  struct StudyParameters
  {
    enum class Type
    {
      solve,
      convergence
    };

    void
    add_to(Parameters &section);

    Setting<Type>         type      = Type::solve;
    Setting<unsigned int> cycles    = 1;
    double                tolerance = 0;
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

    Input(const Input &) = delete;
    Input &
    operator=(const Input &) = delete;

    Setting<unsigned int> dimension = 2;
    MeshParameters        mesh;
    ProblemParameters     problem;
    Methods               methods;
    SolverParameters      solver;
    StudyParameters       study;
    OutputParameters      output;
    Parameters            parameters;
  };
} // namespace saltus
