#include "driver/cures.h"

#include "base/text.h"

namespace saltus
{
  namespace
  {
    /** Returns the one cure of a figure that may be far off. */
    std::string
    accuracy_cure(const Input &input)
    {
      const StudyParameters &study = input.study;
      if (input.mesh.options.agglomerates > 0)
        return " Raise Mesh/Agglomerates, or remove it.";
      if (study.improves() || study.is_in_time())
        return "";
      if (study.is_adaptive() && !study.has_one_answer())
        return study.tolerance == 0 || study.tolerance > 0.1 ?
                 " Set Study/Tolerance = 0.02 and Study/Cycles = 40." :
               study.cycles < 20 ? " Set Study/Cycles = 40." :
                                   " Start from a finer mesh.";
      return study.has_one_answer() ?
               " Leave Method and Study/Tolerance to saltus." :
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
        case Kind::wrong_flow:
        case Kind::uncertain_coefficient:
        case Kind::unresolved_data:
        case Kind::coarse_shape:
          return accuracy_cure(input);
        case Kind::round_off:
          return " Method/Name = continuous galerkin keeps more.";
        case Kind::unsettled_flow:
          return " Raise Solver/Maximum iterations.";
        case Kind::no_error_bound:
          return " Method/Name = interior penalty needs no such solve.";

        case Kind::no_opposite_sides:
          return "\nSet Study/Type = solve, with a drop between two of its "
                 "boundaries.";
        case Kind::large_image:
          return " Set Mesh/Crop, or use more machines.";
        case Kind::too_few_cycles:
          return input.study.cycles < StudyParameters::max_cycles ?
                   " Raise Study/Cycles." :
                   " Start from a finer mesh.";
        case Kind::other:
        case Kind::probe_at_well:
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
