#include "driver/ignored_entries.h"

#include "base/text.h"

namespace saltus
{
  namespace
  {
    /**
     * Returns why the entry with this path has no effect, or nothing if it has
     * one.
     */
    std::string
    reason_to_ignore(const std::string &path, const Input &input)
    {
      using Type                   = StudyParameters::Type;
      const MeshParameters  &mesh  = input.mesh;
      const StudyParameters &study = input.study;
      const auto is = [&path](const std::initializer_list<const char *> paths) {
        return std::find(paths.begin(), paths.end(), path) != paths.end();
      };

      const auto is_entry = [&path](const char *name) {
        return path.substr(path.rfind('/') + 1) == name;
      };

      if (mesh.file.given() && is({"Mesh/Subdivisions"}) &&
          lower_case(mesh.file.value).find(".raw") == std::string::npos)
        return "it is for a box only; Mesh/Refinements refines a mesh from a "
               "file";
      if (mesh.file.given() && is({"Mesh/Cell type",
                                   "Mesh/Lower corner",
                                   "Mesh/Upper corner",
                                   "Mesh/Diagonal"}))
        return "it is for a box only, and Mesh/File is set";
      if (!mesh.file.given() && is({"Mesh/Merge nodes",
                                    "Mesh/Scale",
                                    "Mesh/Cut hexahedra",
                                    "Mesh/Voxel size",
                                    "Mesh/Crop",
                                    "Mesh/Material array",
                                    "Mesh/Coefficient array"}))
        return "Mesh/File is not set";
      if (is({"Mesh/Diagonal"}) &&
          (mesh.cell_type != simplex || input.dimension != 2U))
        return "the box has no triangles";
      if (is({"Mesh/Grading ratio"}) && !mesh.options.grading_point.given())
        return "Mesh/Grading point is not set";
      if (is({"Mesh/Grading point"}) && mesh.options.refinements == 0U &&
          (study.type != Type::convergence || study.cycles == 1U))
        return "the mesh is not refined by Mesh/Refinements or a convergence "
               "study";
      if (is({"Study/Tolerance", "Study/Refinement fraction"}) &&
          !study.is_adaptive() && !study.has_one_answer() &&
          study.tolerance != 0)
        return "the study neither adapts its mesh nor has one answer";
      if (is({"Study/Maximum unknowns"}) &&
          (!study.has_one_answer() || study.tolerance == 0))
        return "the study does not improve its answer";
      if (is({"Study/Axes", "Study/Conditions", "Study/Coarse grid"}) &&
          study.type != Type::effective_coefficient)
        return "Study/Type is not effective coefficient";
      if (is({"Study/Times"}) && !study.is_in_time())
        return "Study/Type is not transient or tracer";
      if ((is({"Study/Time tolerance"}) || is_entry("Storage") ||
           is_entry("Initial value")) &&
          study.type != Type::transient)
        return "Study/Type is not transient";
      if (is({"Study/Goal"}) && study.type == Type::transient)
        return "a transient study has no bounds on its flows";
      if (is_entry("Concentration") && study.type != Type::tracer)
        return "Study/Type is not tracer";
      if (is_entry("Porosity") && study.type != Type::tracer &&
          study.coarse_grid.value.empty())
        return "only a tracer and a coarse grid use it";
      if (is({"Study/Axes"}) && (study.conditions != Conditions::fixed ||
                                 !study.coarse_grid.value.empty()))
        return "a tensor or a coarse grid needs all axes";
      if (const std::vector<std::string> parts = split(path, '/');
          parts.size() == 3 && parts[0] == "Method" &&
          study.type != Type::effective_coefficient)
        if (const std::string method = canonical_name(parts[1]);
            method != input.methods.name.value &&
            is_listed(method.substr(0, method.find(' ')),
                      "enriched interior weak reconstructed least"))
          return "Method/Name is " + input.methods.name.value;
      return "";
    }
  } // namespace


  void
  warn_of_ignored_entries(const Input &input, Warnings &warnings)
  {
    const StudyParameters &study = input.study;
    if (study.cycles > study.n_meshes())
      warnings.push_back(study.cycles.place +
                         (study.is_in_time() ?
                            ": a study in time has one mesh, and a cycle for "
                            "each of Study/Times." :
                            ": one mesh is solved, since Study/Type is solve. "
                            "Set it to convergence or adaptive for several."));
    for (const auto &[path, place] : input.parameters.changed_entries())
      if (const std::string reason = reason_to_ignore(path, input);
          !reason.empty())
        warnings.push_back(
          formatted("{}: {} has no effect, since {}.", place, path, reason));
    if (study.type == StudyParameters::Type::adaptive &&
        !study.cycles.given() && study.tolerance.value_or(0) == 0)
      warnings.push_back(study.type.place +
                         ": nothing is refined, since Study/Cycles is 1.");
  }


  ProblemParameters
  medium_of(const Input &input, Warnings &warnings)
  {
    ProblemParameters medium = input.problem;
    const auto        is_set = [](const Setting<std::string> &entry) {
      return entry.given() && parse_number(entry.value) != 0.;
    };
    bool       has_sources = false, has_totals = false, reacts = false;
    const auto clear = [&](const Setting<std::string> &source,
                           PropertyParameters         &properties) {
      has_sources = has_sources || is_set(source);
      has_totals  = has_totals || is_set(properties.total_source);
      reacts      = reacts || is_set(properties.reaction);
      properties  = {properties.porosity};
    };
    clear(medium.source, medium.properties);
    for (MaterialParameters &material : medium.materials)
      clear(material.source, material.properties);

    std::vector<std::string> unused;
    for (const auto &[is_given, what] :
         {std::pair(!medium.boundaries.empty(), "Boundary subsections"),
          {!medium.wells.empty(), "wells"},
          {has_sources, "sources"},
          {!medium.probes.empty(), "probes"},
          {!medium.sections.empty(), "sections"},
          {has_totals, "total sources"},
          {reacts, "reaction"},
          {medium.exact_solution.given(), "exact solution"},
          {input.methods.name.value != Methods().name.value, "Method/Name"},
          {input.solver.preconditioner.value != "auto",
           "Solver/Preconditioner"},
          {input.mesh.options.agglomerates > 0, "agglomerates"}})
      if (is_given)
        unused.emplace_back(what);
    if (!unused.empty())
      warnings.push_back(
        formatted("{}: the effective coefficient has its own boundary values "
                  "and methods, so it does not use the {}.",
                  input.study.type.place,
                  join(unused, ", ")));

    // The name of a boundary still keeps a crack open.
    for (BoundaryParameters &boundary : medium.boundaries)
      boundary = {static_cast<const NamedSection &>(boundary)};
    medium.wells.clear();
    medium.probes.clear();
    medium.exact_solution = medium.exact_gradient = {};
    return medium;
  }
} // namespace saltus
