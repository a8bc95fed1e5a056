#include "singular/star_planning.h"

#include "base/collective.h"

namespace saltus::internal
{
  namespace
  {
    /** A cell of a star, as all ranks know it. */
    struct SectorEntry
    {
      unsigned int cell, apex;

      /** The star's least cell, times three, plus its apex there. */
      std::size_t                star;
      double                     power;
      std::array<Coordinates, 3> corners;

      /** Where the rim is to be cut, or zero. */
      double rim_share;
      bool   is_too_wide;
    };

    /** Returns where the angle of a @p wedge is halved, or zero if the bubbles
     * resolve it to this @p tolerance. */
    double
    share_of_rim(const Wedge &wedge, const double tolerance)
    {
      // The angle is analytic in s within the ellipse through the apex whose
      // foci are the ends of the rim. That gives the error of degree 4.
      const double axis = (wedge.first + wedge.second) / wedge.rim;
      return 12 * std::pow(axis + std::sqrt(std::max(axis * axis - 1, 0.)),
                           -8) >
                 tolerance * 1.1 ?
               std::clamp(
                 wedge.first / (wedge.first + wedge.second), 0.02, 0.98) :
               0;
    }

    void
    add_entries(const Problem<2>         &problem,
                const double              most_power,
                const double              tolerance,
                std::vector<SectorEntry> &entries)
    {
      const FlatMesh<2>  &mesh = problem.mesh();
      std::vector<double> has_well(mesh.n_cells());
      for (const WellConnection<2> &connection : problem.connections())
        has_well[connection.cell] = 1;
      mesh.update_ghosts(has_well);
      on_all_or_none(mesh.communicator(), [&] {
        for (const Star &star : singular_stars(problem))
          {
            std::size_t name      = -1;
            bool        is_wanted = star.powers[0] < most_power &&
                             !(star.is_too_wide && !mesh.is_axial());
            for (const auto &[cell, apex] : star.cells)
              {
                name =
                  std::min(name, 3 * std::size_t(mesh.origin(cell)) + apex);
                is_wanted = is_wanted && has_well[cell] == 0;
              }
            for (const Star::Cell &own : star.cells)
              if (is_wanted && own.cell < mesh.n_owned_cells())
                {
                  SectorEntry &entry = entries.emplace_back(SectorEntry{
                    mesh.origin(own.cell),
                    own.apex,
                    name,
                    star.powers[0],
                    {},
                    star.powers[0] < strong_power ?
                      share_of_rim(wedge_of(problem, own), tolerance) :
                      0,
                    star.is_too_wide});
                  for (unsigned int i = 0; i < 3; ++i)
                    std::copy_n(entries_of(mesh.vertex(mesh.vertices_of(
                                  own.cell)[(own.apex + i) % 3])),
                                2,
                                entry.corners[i].begin());
                }
          }
      });
    }
  } // namespace


  StarPlan
  plan_stars(const std::vector<const Problem<2> *> &problems,
             const double                           most_power,
             const double                           tolerance)
  {
    const FlatMesh<2>       &mesh = problems[0]->mesh();
    std::vector<SectorEntry> entries;
    for (const Problem<2> *problem : problems)
      add_entries(*problem, most_power, tolerance, entries);
    entries = gather_from_ranks(entries, mesh.communicator());
    std::sort(entries.begin(),
              entries.end(),
              [](const SectorEntry &a, const SectorEntry &b) {
                return std::tie(a.cell, a.power, a.star) <
                       std::tie(b.cell, b.power, b.star);
              });

    // In each cell the strongest star comes first. The others have no patch
    // until the cuts have been made.
    StarPlan              plan;
    std::set<std::size_t> left_out;
    for (auto first = entries.begin(), entry = first; entry != entries.end();
         ++entry)
      {
        first = first->cell == entry->cell ? first : entry;
        const auto &[apex, after, before] = entry->corners;
        bool is_alone                     = true;
        for (auto other = first;
             other != entries.end() && other->cell == entry->cell;
             ++other)
          if (other->apex != entry->apex)
            {
              is_alone = false;
              plan.cuts.push_back({entry->cell, apex, other->corners[0], 0.5});
            }
        if (entry->is_too_wide || first->apex != entry->apex)
          left_out.insert(entry->star);
        if (entry->is_too_wide)
          plan.cuts.insert(plan.cuts.end(),
                           {{entry->cell, apex, after, 0.5},
                            {entry->cell, apex, before, 0.5}});
        else if (is_alone && entry->rim_share > 0)
          plan.cuts.push_back({entry->cell, after, before, entry->rim_share});
      }

    const std::size_t n_cells = mesh.cell_partitioner()->size();
    plan.apexes.assign(n_cells, no_index);
    plan.groups.resize(n_cells);
    std::iota(plan.groups.begin(), plan.groups.end(), 0U);
    for (const SectorEntry &entry : entries)
      if (left_out.count(entry.star) == 0 &&
          plan.apexes[entry.cell] == no_index)
        {
          plan.apexes[entry.cell] = entry.apex;
          plan.groups[entry.cell] = entry.star / 3;
          plan.n_stars += entry.star / 3 == entry.cell ? 1 : 0;
        }
    return plan;
  }


  std::array<double, 2>
  singular_shares(const Problem<2> &problem, const std::vector<double> &errors)
  {
    const MPI_Comm      communicator = problem.mesh().communicator();
    std::vector<double> powers(problem.mesh().n_cells(), 1), sums(3);
    on_all_or_none(communicator, [&] {
      for (const Star &star : singular_stars(problem))
        for (const Star::Cell &own : star.cells)
          powers[own.cell] = std::min(powers[own.cell], star.powers[0]);
    });
    for (unsigned int cell = 0; cell < errors.size(); ++cell)
      sums[powers[cell] < strong_power ? 0 :
           powers[cell] < 1            ? 1 :
                                         2] +=
        errors[cell] + std::numeric_limits<double>::min();
    dealii::Utilities::MPI::sum(sums, communicator, sums);
    const double total = sums[0] + sums[1] + sums[2];
    return total > 0 ?
             std::array{sums[0] / total, (sums[0] + sums[1]) / total} :
             std::array{0., 0.};
  }
} // namespace saltus::internal
