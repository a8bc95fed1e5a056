#include "driver/cures.h"

#include "base/text.h"

namespace saltus
{
  namespace
  {
    std::string
    refinement_cure(const Input &input, const bool is_for_flow)
    {
      if (input.mesh.options.agglomerates > 0)
        return " Raise Mesh/Agglomerates, or remove it";
      std::vector<std::string> settings;
      if (!input.study.is_adaptive())
        settings.emplace_back("Study/Type = adaptive");
      if (is_for_flow && input.study.goal != Goal::flow)
        settings.emplace_back("Study/Goal = flow");
      if (input.study.tolerance == 0 || input.study.tolerance > 0.1)
        settings.emplace_back("Study/Tolerance = 0.02");
      if (input.study.cycles < 20)
        settings.emplace_back("Study/Cycles = 40");
      return settings.empty() ?
               " Start from a finer mesh" :
               " To refine the mesh, set " + join(settings, ", ");
    }

    /**
     * Returns the end of a sentence that names a more accurate method after the
     * @p words, or nothing if there is none.
     */
    std::string
    method_cure(const Input &input, const std::string &words)
    {
      const std::string &name = input.methods.name;
      if (name != "weak galerkin" && name != "interior penalty")
        return words + "Method/Name = weak galerkin.";
      return input.methods.discretization.degree < 2 ?
               words + "Method/Degree = 2." :
               "";
    }
  } // namespace


  std::string
  cure_for(const Note::Kind kind, const Input &input)
  {
    using Kind = Note::Kind;
    switch (kind)
      {
        case Kind::missing_coefficient:
          return "\nGive each material a Material subsection with its "
                 "Coefficient, or set Problem/Coefficient.";
        case Kind::grey_image:
          return " If they are all materials, give each its K in a table, in "
                 "Problem/Coefficient file.";
        case Kind::no_groups:
          return " Use physical groups in a mesh file, or Problem/Material on "
                 "a box.";
        case Kind::no_flow:
          return " Give a source, a well, or Boundary subsections with "
                 "different values.";
        case Kind::missing_porosity:
          return " Set Problem/Porosity.";
        case Kind::uncertain_flow:
          {
            const std::string other_method = method_cure(input, "; or try ");
            return refinement_cure(input, true) +
                   (other_method.empty() ? "." : other_method);
          }
        case Kind::wrong_flow:
          return method_cure(input, " Or try ");
        case Kind::uncertain_coefficient:
          return refinement_cure(input, false) + ".";
        case Kind::round_off:
          return " Method/Name = continuous galerkin keeps more.";
        case Kind::unsettled_flow:
          return " Raise Solver/Maximum iterations.";
        case Kind::no_error_bound:
          return " Method/Name = interior penalty needs no such solve.";
        case Kind::coarse_shape:
          return " Raise Mesh/Refinements, or set Study/Type = adaptive.";
        case Kind::no_opposite_sides:
          return "\nSet Study/Type = adaptive, with a drop between two of its "
                 "boundaries.";
        case Kind::large_image:
          return " Set Mesh/Crop, or use more machines.";
        case Kind::too_few_cycles:
          return input.study.cycles < StudyParameters::max_cycles ?
                   " Raise Study/Cycles." :
                   " Start from a finer mesh.";
        case Kind::other:
          break;
      }
    return "";
  }


  Warnings
  worded_warnings(const Notes &notes, const Input &input)
  {
    Warnings warnings;
    for (const Note &note : notes.all())
      if (note.level == Note::Level::warning)
        warnings.push_back(note.message() + cure_for(note.kind, input));
    return warnings;
  }
} // namespace saltus
