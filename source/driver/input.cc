#include <saltus/driver/input.h>

#include <set>

#include "base/text.h"

namespace saltus
{
  void
  StudyParameters::add_to(Parameters &section)
  {
    section.add_choice(
      "Type",
      type,
      type_names,
      "solve: one mesh. convergence: a row of meshes, which doubles the "
      "subdivisions of a box and refines a mesh from a file. adaptive: refines "
      "where the error is. effective coefficient: bounds on the K of a uniform "
      "medium with the same flow, refined in the same way. transient: u in "
      "time. tracer: what the steady flow carries, in time.");
    section.add_choice("Goal",
                       goal,
                       {"energy", "flow"},
                       "energy: bounds on the error in the energy norm, and on "
                       "the flows where that costs no further problem. "
                       "flow: sharp bounds on the flow through every boundary; "
                       "Tolerance and the refinement then refer to these.");
    section.add("Cycles",
                cycles,
                "The number of meshes; with a tolerance, the most.",
                {1, max_cycles});
    section.add("Tolerance",
                tolerance,
                "An adaptive study stops when the error bound over the energy "
                "norm of the solution is below this; with Goal = flow, and for "
                "an effective coefficient, "
                "when (upper - lower) / lower is.",
                {0});
    section.add("Refinement fraction",
                refinement_fraction,
                "Each cycle halves the fewest cells that hold this share of "
                "the squared error.",
                {0, 1, false});
    section.add("Axes",
                axes,
                "Of the effective coefficient, as in \"x, z\". Empty: all.");
    section.add_choice(
      "Conditions",
      conditions,
      {"fixed", "periodic", "linear"},
      "Of the effective coefficient. fixed: a drop between two sides, and no "
      "flow elsewhere. periodic: the specimen repeats. linear: u is linear on "
      "its sides. The last two give the full tensor.");
    section.add("Coarse grid",
                coarse_grid,
                "The blocks in each direction: each gets an effective "
                "coefficient, in upscaled.csv and upscaled.grdecl.");
    section.add("Times",
                times,
                "Of a transient or tracer study: the times of output, parted "
                "by commas. The last ends the run.");
    section.add("Time tolerance",
                time_tolerance,
                "Of a transient study: about the error that the steps may "
                "cause, over the change of u.",
                {1e-9, 0.5});
  }


  void
  StudyParameters::check_times() const
  {
    if (times.value.empty())
      throw InputError(type.place,
                       "this study needs Study/Times, the times of output.");
    double last = 0;
    for (const double time : times.value)
      if (const double earlier = std::exchange(last, time);
          !(time > earlier * (1 + 1e-9) && time < HUGE_VAL))
        throw InputError(
          times.place,
          formatted(
            "the times must increase from the start at 0, but {} follows {}.",
            time,
            earlier));
  }


  std::vector<unsigned int>
  StudyParameters::directions(const unsigned int dimension) const
  {
    const std::string_view names = std::string_view("xyz").substr(0, dimension);
    std::set<unsigned int> chosen;
    for (const std::string &name : split(lower_case(axes.value), ','))
      {
        if (name.size() != 1 || names.find(name) == std::string_view::npos)
          throw InputError(
            axes.place,
            formatted("{} is no axis of this mesh. List x{}, parted by commas.",
                      in_quotes(name),
                      dimension == 2 ? " or y" : ", y or z"));
        chosen.insert(names.find(name));
      }
    for (unsigned int d = 0; d < dimension && trim(axes.value).empty(); ++d)
      chosen.insert(d);
    return {chosen.begin(), chosen.end()};
  }


  void
  OutputParameters::add_to(Parameters &section)
  {
    section.add("Directory",
                directory,
                "Where the results go, relative to the working directory.");
    section.add_choice(
      "Fields", fields, {"vtu", "none"}, "Whether to write the solution.");
    section.add("Report", report, "Whether to write report.html.");
  }


  Input::Input()
    : Input(nullptr)
  {
  }


  Input::Input(const std::function<void(Methods &)> &add_methods)
  {
    if (add_methods)
      add_methods(methods);
    parameters.add(
      "Dimension",
      dimension,
      "2 or 3. When it is not set, a mesh file's own dimension holds.",
      {2, 3});
    mesh.add_to(parameters.subsection("Mesh"));
    problem.add_to(parameters);
    methods.add_to(parameters.subsection("Method"));
    solver.add_to(parameters.subsection("Solver"),
                  methods.preconditioner_names());
    study.add_to(parameters.subsection("Study"));
    output.add_to(parameters.subsection("Output"));
  }
} // namespace saltus
