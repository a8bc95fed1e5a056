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
      "solve: one steady answer, improved to the tolerance. "
      "convergence: a row of meshes, which doubles the "
      "subdivisions of a box and refines a mesh from a file. adaptive: refines "
      "where the error is. effective coefficient: bounds on the K of a uniform "
      "medium with the same flow, refined in the same way. transient: u in "
      "time. tracer: what the steady flow carries, in time.");
    section.add_choice("Goal",
                       goal,
                       {"energy", "flow"},
                       "Of a study that does not improve its answer. "
                       "energy: bounds on the error in the energy norm, and on "
                       "the flows where that costs no further problem. "
                       "flow: sharp bounds on the flow through every boundary; "
                       "Tolerance and the refinement then refer to these.");
    section.add(
      "Cycles",
      cycles,
      "The number of meshes that are reported; with a tolerance, the most.",
      {1, max_cycles});
    section.add(
      "Tolerance",
      tolerance,
      "The share by which any figure may be off; 0 solves once on the given "
      "mesh. auto: 0.01, but 0 if an entry of Method or Solver/Preconditioner "
      "is set. With several Cycles it is the error bound over the energy norm "
      "of the solution; with Goal = flow, and for an effective coefficient, "
      "(upper - lower) / lower.",
      {0});
    section.add("Maximum unknowns",
                max_unknowns,
                "The budget for meeting the tolerance. auto: 1.5 million, or "
                "3.5 times the faces of the mesh if that is more.",
                {1});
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


  Accuracy
  StudyParameters::accuracy() const
  {
    Accuracy result =
      improves() ?
        Accuracy::of_every_figure(*tolerance) :
        Accuracy{is_adaptive() ? tolerance.value_or(0) : 0, n_meshes()};
    result.refinement_fraction = refinement_fraction;
    result.goal                = goal;
    result.max_unknowns        = max_unknowns;
    result.keeps_method        = keeps_method;
    return result;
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


  void
  Input::settle_tolerance(Warnings &warnings)
  {
    for (const auto &[path, place] : parameters.changed_entries())
      study.keeps_method = study.keeps_method ||
                           path.rfind("Method/", 0) == 0 ||
                           path == "Solver/Preconditioner";
    // Release 0.2 saved each of its entries, also a tolerance that steered
    // nothing.
    if (parameters.open("Study", "").unset_entries() ==
          std::vector<std::string>{"Maximum unknowns"} &&
        study.has_one_answer() && study.tolerance > 0)
      {
        warnings.push_back(
          study.type.place +
          ": this file was saved by release 0.2, so it is solved once. Add "
          "Study/Maximum unknowns = auto to meet its tolerance.");
        study.tolerance = 0;
      }
    if (!study.tolerance)
      study.tolerance = study.has_one_answer() && !study.keeps_method ?
                          Accuracy::of_every_figure().tolerance :
                          0;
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
