#include "models/steady/problem_notes.h"

#include "base/instantiate.h"
#include "base/text.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Returns the value of a constant, and for any other function NaN, which
     * differs from every number.
     */
    template <int dim>
    double
    constant_of(const ScalarFunction<dim> &function)
    {
      return function.is_constant() ? function({}) : NAN;
    }

    template <int dim>
    bool
    has_sources(const Domain<dim> &domain, const Forcing<dim> &forcing)
    {
      if (!forcing.wells.empty() || forcing.exact_solution ||
          forcing.cell_source || forcing.source_by_origin)
        return true;
      for (const TotalSource &source : forcing.total_sources)
        if (source.total != 0)
          return true;
      for (const auto &named : domain.materials())
        for (const unsigned int id : named.second)
          if (const auto given = forcing.material_sources.find(id);
              constant_of(given == forcing.material_sources.end() ?
                            forcing.source :
                            given->second) != 0)
            return true;
      return false;
    }

    template <int dim>
    bool
    boundaries_drive_flow(const Problem<dim> &problem)
    {
      // A reaction draws u to its level.
      std::optional<double> level;
      if (const Property<dim> &given = problem.data().reaction_level;
          problem.has_reaction())
        {
          level = constant_of<dim>(given);
          if (!given.equals(*level))
            return true;
        }
      for (const auto &[id, condition] : problem.forcing().boundaries)
        {
          const double value = constant_of(condition.value);
          if (condition.type == BoundaryType::neumann ||
              condition.type == BoundaryType::uniform)
            {
              if (value != 0 || condition.total.value_or(0) != 0)
                return true;
            }
          else if (condition.type == BoundaryType::dirichlet ||
                   constant_of(condition.transfer_coefficient) != 0)
            {
              if (level.value_or(value) != value)
                return true;
              level = value;
            }
        }
      return false;
    }
  } // namespace


  template <int dim>
  Notes
  notes_of_problem(const Domain<dim> &domain, const Problem<dim> &problem)
  {
    const bool is_steady = problem.forcing().storage_rate == 0,
               floats    = is_steady && problem.any_part_floats(),
               has_seals = problem.mesh().has_sealed_faces();
    // The domain has told of its parts, unless it is an image or comes in
    // parts. A seal is meant to part the domain, but not to leave u open.
    const MeshData *arrays = domain.arrays();
    const bool      is_untold =
      arrays != nullptr && (arrays->is_part() || arrays->image);
    Notes notes;
    if (problem.n_parts() > 1 &&
        (is_untold ||
         (floats && (has_seals || problem.data().fixes_level_inside()))))
      notes.warn(formatted("the active cells form {} parts that share no {}; "
                           "no flow passes between them.{}",
                           problem.n_parts(),
                           has_seals ? "open face" : "face",
                           floats ?
                             " A part floats if it touches no Dirichlet or "
                             "Robin boundary; u has the mean zero there." :
                             ""));
    if (is_steady && !has_sources(domain, problem.forcing()) &&
        !boundaries_drive_flow(problem))
      notes.warn("nothing drives a flow, so u is constant.",
                 Note::Kind::no_flow);
    return notes;
  }


  SALTUS_INSTANTIATE(notes_of_problem);
} // namespace saltus::internal
