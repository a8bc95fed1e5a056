#include "mesh/agglomerate.h"

#include <saltus/base/errors.h>

#include <deal.II/lac/sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>

#include <queue>
#include <set>

#include "base/text.h"
#include "mesh/topology.h"

namespace saltus
{
  namespace
  {
    using Groups = std::vector<std::vector<unsigned int>>;

    /**
     * The connected sets of cells with equal @p colours.
     */
    Groups
    connected_groups(const Graph                     &neighbors,
                     const std::vector<unsigned int> &colours)
    {
      DisjointSets sets(colours.size());
      for (unsigned int cell = 0; cell < colours.size(); ++cell)
        for (const unsigned int other : neighbors[cell])
          if (colours[other] == colours[cell])
            sets.unite(cell, other);
      Groups                    groups;
      std::vector<unsigned int> numbers(colours.size());
      for (unsigned int cell = 0; cell < colours.size(); ++cell)
        {
          if (sets.find(cell) == cell)
            {
              numbers[cell] = groups.size();
              groups.emplace_back();
            }
          groups[numbers[sets.find(cell)]].push_back(cell);
        }
      return groups;
    }

    /**
     * Cuts the connected set @p cells in two connected ones, at the branch of a
     * spanning tree that halves it best. Returns the second.
     */
    std::vector<unsigned int>
    cut_in_two(const Graph &neighbors, std::vector<unsigned int> &cells)
    {
      std::set<unsigned int>    unseen(cells.begin() + 1, cells.end());
      std::vector<unsigned int> order = {cells[0]}, parents = {0};
      for (unsigned int i = 0; i < order.size(); ++i)
        for (const unsigned int other : neighbors[order[i]])
          if (unseen.erase(other) > 0)
            {
              order.push_back(other);
              parents.push_back(i);
            }
      std::vector<long> sizes(order.size(), 1);
      for (std::size_t i = order.size() - 1; i > 0; --i)
        sizes[parents[i]] += sizes[i];
      const std::size_t branch =
        std::min_element(sizes.begin() + 1,
                         sizes.end(),
                         [&](const long a, const long b) {
                           return std::abs(2 * a - sizes[0]) <
                                  std::abs(2 * b - sizes[0]);
                         }) -
        sizes.begin();
      std::vector<bool>         in_branch(order.size());
      std::vector<unsigned int> second;
      cells.clear();
      for (std::size_t i = 0; i < order.size(); ++i)
        {
          in_branch[i] = i == branch || in_branch[parents[i]];
          (in_branch[i] ? second : cells).push_back(order[i]);
        }
      return second;
    }

    /**
     * Joins the smallest group to its smallest neighbour until @p count are
     * left.
     */
    void
    join_smallest(const Graph      &neighbors,
                  const std::size_t count,
                  Groups           &groups)
    {
      std::vector<unsigned int>                      owners(neighbors.n_rows());
      std::set<std::pair<std::size_t, unsigned int>> by_size;
      for (unsigned int g = 0; g < groups.size(); ++g)
        {
          by_size.emplace(groups[g].size(), g);
          for (const unsigned int cell : groups[g])
            owners[cell] = g;
        }
      while (by_size.size() > count)
        {
          const unsigned int g =
            by_size.extract(by_size.begin()).value().second;
          unsigned int target = no_index;
          for (const unsigned int cell : groups[g])
            for (const unsigned int other : neighbors[cell])
              if (owners[other] != g &&
                  (target == no_index ||
                   groups[owners[other]].size() < groups[target].size()))
                target = owners[other];
          by_size.erase({groups[target].size(), target});
          for (const unsigned int cell : std::exchange(groups[g], {}))
            {
              owners[cell] = target;
              groups[target].push_back(cell);
            }
          by_size.emplace(groups[target].size(), target);
        }
      groups.erase(
        std::remove(groups.begin(), groups.end(), std::vector<unsigned int>()),
        groups.end());
    }

    /**
     * METIS's parts may be empty or fall apart, so they are mended afterwards.
     */
    Groups
    partition_region(const Graph &neighbors, const unsigned int count)
    {
      const unsigned int        n = neighbors.n_rows();
      std::vector<unsigned int> colours(n);
      if (count > n / 4)
        std::iota(colours.begin(), colours.end(), 0U);
      else if (count > 1)
        {
          dealii::SparsityPattern pattern(n, n, 7);
          for (unsigned int cell = 0; cell < n; ++cell)
            for (const unsigned int other : neighbors[cell])
              pattern.add(cell, other);
          pattern.compress();
          dealii::SparsityTools::partition(pattern, count, colours);
        }
      Groups groups = connected_groups(neighbors, colours);
      join_smallest(neighbors, count, groups);
      const auto smaller = [](const auto &a, const auto &b) {
        return a.size() < b.size();
      };
      while (groups.size() < count)
        groups.push_back(cut_in_two(
          neighbors, *std::max_element(groups.begin(), groups.end(), smaller)));
      return groups;
    }

    /**
     * One group for each region, and each further one where groups are largest.
     */
    std::vector<unsigned int>
    share_groups(const Groups &regions, const std::size_t count)
    {
      std::vector<unsigned int> shares(regions.size(), 1);
      std::priority_queue<std::pair<double, unsigned int>> sizes;
      for (unsigned int r = 0; r < regions.size(); ++r)
        sizes.emplace(regions[r].size(), r);
      for (std::size_t given = regions.size(); given < count; ++given)
        {
          const unsigned int r = sizes.top().second;
          sizes.pop();
          sizes.emplace(static_cast<double>(regions[r].size()) / ++shares[r],
                        r);
        }
      return shares;
    }
  } // namespace


  std::vector<unsigned int>
  agglomerate(const MeshData    &mesh,
              const std::size_t  count,
              const std::string &place)
  {
    const Topology topology(mesh);
    Graph          neighbors;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        for (unsigned int f = 0;
             f < n_cell_faces(mesh.dimension, mesh.kind(cell));
             ++f)
          if (const unsigned int slot =
                topology.opposite(topology.slot(cell, f));
              slot != no_index &&
              mesh.cell_labels[topology.cell(slot)] == mesh.cell_labels[cell])
            neighbors.entries.push_back(topology.cell(slot));
        neighbors.end_row();
      }
    const Groups regions = connected_groups(neighbors, mesh.cell_labels);
    if (count < regions.size() || count > mesh.n_cells())
      throw InputError(
        place,
        formatted(
          "this mesh has {} cells in {} connected regions of one material; the "
          "number of agglomerates must lie between these, not at {}.",
          mesh.n_cells(),
          regions.size(),
          count));

    const std::vector<unsigned int> shares = share_groups(regions, count);
    std::vector<unsigned int> result(mesh.n_cells()), positions(mesh.n_cells());
    unsigned int              next = 0;
    for (unsigned int r = 0; r < regions.size(); ++r)
      {
        Graph inside;
        for (const unsigned int cell : regions[r])
          {
            positions[cell] = inside.n_rows();
            inside.add_row(neighbors[cell]);
          }
        for (unsigned int &cell : inside.entries)
          cell = positions[cell];
        for (const std::vector<unsigned int> &group :
             partition_region(inside, shares[r]))
          {
            for (const unsigned int position : group)
              result[regions[r][position]] = next;
            ++next;
          }
      }
    return result;
  }
} // namespace saltus
