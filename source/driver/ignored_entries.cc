#include "driver/ignored_entries.h"

#include "base/text.h"

namespace saltus
{
  namespace
  {
    /**
     * Why the entry with this path has no effect; empty if it has one.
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
      if (is({"Mesh/Grading ratio"}) && !mesh.grading_point.given())
        return "Mesh/Grading point is not set";
      if (is({"Mesh/Grading point"}) && mesh.refinements == 0U &&
          (study.type != Type::convergence || study.cycles == 1U))
        return "the mesh is not refined by Mesh/Refinements or a convergence "
               "study";
      if (is({"Study/Tolerance", "Study/Refinement fraction"}) &&
          !study.is_adaptive())
        return "Study/Type is not adaptive or effective coefficient";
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
    for (const auto &[path, place] : input.parameters.changed_entries())
      if (const std::string reason = reason_to_ignore(path, input);
          !reason.empty())
        warnings.push_back(
          formatted("{}: {} has no effect, since {}.", place, path, reason));
  }
} // namespace saltus
