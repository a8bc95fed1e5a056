#include <saltus/driver/input.h>

namespace saltus
{
  void
  StudyParameters::add_to(Parameters &section)
  {
    section.add_choice("Type",
                       type,
                       {"solve", "convergence"},
                       "One mesh; or a row of meshes, which doubles the "
                       "subdivisions of a box and refines a mesh from a file.");
    section.add("Cycles",
                cycles,
                "The number of meshes of a convergence study.",
                {1, 100});
    section.add("Tolerance",
                tolerance,
                "Accepted for studies that stop on an error bound; solve and "
                "convergence do not use it.",
                {0});
  }


  void
  OutputParameters::add_to(Parameters &section)
  {
    section.add("Directory",
                directory,
                "Where the results go, relative to the working directory.");
    section.add_choice(
      "Fields", fields, {"vtu", "none"}, "Whether to write the solution.");
    section.add(
      "Report", report, "Accepted; this version writes no report.html.");
  }


  Input::Input()
  {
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
