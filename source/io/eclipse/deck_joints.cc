// What the multipliers and faults of a deck mean for each pair of blocks.

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "io/eclipse/deck_grid.h"
#include "io/eclipse/deck_keywords.h"
#include "io/file_notes.h"
#include "mesh/topology.h"

namespace saltus
{
  namespace
  {
    class JointRules
    {
    public:
      JointRules(const Deck &deck, MeshData &mesh)
        : deck(deck)
        , mesh(mesh)
        , grid(*mesh.grid)
      {
        for (unsigned int side = 0; side < 6; ++side)
          multipliers[side] = deck.find(multiplier_keywords[side]);
        for (const auto &[name, segments] : deck.faults)
          {
            const unsigned int group = mesh.boundaries.groups.size();
            mesh.boundaries.groups.push_back({std::nullopt, name});
            const auto given = deck.fault_multipliers.find(name);
            for (const FaultSegment &segment : segments)
              for (const unsigned int block : deck.blocks_in(segment.box))
                faults[{block, segment.side}][group] =
                  given == deck.fault_multipliers.end() ? 1 : given->second;
          }
      }

      bool
      has_any() const
      {
        return !faults.empty() || !deck.region_multipliers.empty() ||
               !deck.connections.empty() || !mesh.bridges.empty() ||
               std::count(multipliers.begin(), multipliers.end(), nullptr) < 6;
      }

      /**
       * For two blocks that touch. The multiplier may exceed 1.
       */
      Joint
      joint(const std::array<unsigned int, 2> &blocks)
      {
        const unsigned int d = grid.direction_between(blocks[0], blocks[1]);
        auto [low, high]     = blocks;
        if (grid.indices(low)[d] > grid.indices(high)[d])
          std::swap(low, high);
        // Both ends of a bridge take the multiplier of the blocks that it
        // joins, each for its own half of the way.
        for (const unsigned int block : blocks)
          if (mesh.is_bridge(block) && d < 2)
            return {blocks, 0, 0};
          else if (mesh.is_bridge(block))
            {
              const Bridge &bridge = *std::partition_point(
                mesh.bridges.begin(),
                mesh.bridges.end(),
                [block](const Bridge &own) { return own.block < block; });
              low  = bridge.above;
              high = bridge.below;
            }

        Joint result{blocks, 0, 1};
        add_side(low, 2 * d + 1, result);
        const unsigned int layer = grid.shape[0] * grid.shape[1];
        for (unsigned int block = low + layer;
             d == 2 && block < high && deck.pinch &&
             deck.pinch->takes_least_multiplier;
             block += layer)
          {
            Joint pinched{blocks, 0, 1};
            add_side(block, 5, pinched);
            result.multiplier = std::min(result.multiplier, pinched.multiplier);
          }
        add_side(high, 2 * d, result);
        result.multiplier *= between_regions(low, high, d);
        return result;
      }

    private:
      void
      add_side(const unsigned int block, const unsigned int side, Joint &joint)
      {
        if (multipliers[side] != nullptr)
          {
            const double multiplier = (*multipliers[side])[block];
            if (!(multiplier >= 0))
              throw InputError(
                mesh.origin,
                formatted("{} is negative or not a number in block {}.",
                          multiplier_keywords[side],
                          grid.describe(block)));
            joint.multiplier *= multiplier;
          }
        if (const auto found = faults.find({block, side});
            found != faults.end())
          for (const auto &[group, multiplier] : found->second)
            {
              joint.label = mesh.boundaries.with_group(joint.label, group);
              joint.multiplier *= multiplier;
            }
      }

      /**
       * In each set of regions the last rule for the pair holds, and the last
       * for each of the two regions by itself.
       */
      double
      between_regions(const unsigned int low,
                      const unsigned int high,
                      const unsigned int d) const
      {
        const bool are_neighbours =
          high - low ==
          std::array{1U, grid.shape[0], grid.shape[0] * grid.shape[1]}[d];
        std::map<std::pair<std::string_view, double>, double> factors;
        for (const RegionMultiplier &rule : deck.region_multipliers)
          {
            const std::vector<double> &numbers = *deck.find(rule.keyword);
            const double               a = numbers[low], b = numbers[high];
            const auto [first, second] = rule.regions;
            const auto is = [](const double wanted, const double number) {
              return wanted < 0 || wanted == number;
            };
            const bool is_within = first == second && first >= 0;
            if (is_within ? a == first || b == first :
                            a != b && ((is(first, a) && is(second, b)) ||
                                       (is(first, b) && is(second, a))))
              if (rule.directions[d] &&
                  (are_neighbours ? rule.on_neighbours : rule.on_others))
                factors[{rule.keyword, is_within ? first : -1}] =
                  rule.multiplier;
          }
        double product = 1;
        for (const auto &entry : factors)
          product *= entry.second;
        return product;
      }

      const Deck                                &deck;
      MeshData                                  &mesh;
      const CornerPointGrid                     &grid;
      std::array<const std::vector<double> *, 6> multipliers{};

      /**
       * By block and side: the multiplier of each fault, by its group.
       */
      std::map<std::array<unsigned int, 2>, std::map<unsigned int, double>>
        faults;
    };
  } // namespace


  void
  add_deck_joints(const Deck &deck, MeshData &mesh, Warnings &warnings)
  {
    JointRules rules(deck, mesh);
    if (!rules.has_any())
      return;
    const CornerPointGrid &grid = *mesh.grid;
    const auto             name = [&grid](const std::size_t                  count,
                              const std::array<unsigned int, 2> &first) {
      return formatted("{} {} of blocks, from {} and {} on",
                       count,
                       count == 1 ? "pair" : "pairs",
                       grid.describe(first[0]),
                       grid.describe(first[1]));
    };

    std::vector<Joint>                       joints;
    std::vector<std::array<unsigned int, 2>> raised;
    auto                                     apart = deck.connections;
    for (const std::array<unsigned int, 2> &blocks : touching_sources(mesh))
      if (apart.erase(blocks);
          grid.is_active[blocks[0]] && grid.is_active[blocks[1]])
        {
          Joint joint = rules.joint(blocks);
          if (joint.multiplier > 1 + 1e-6)
            raised.push_back(blocks);
          joint.multiplier = std::min(joint.multiplier, 1.);
          if (joint.label != 0 || joint.multiplier < 1)
            joints.push_back(joint);
        }
    mesh.add_joints(joints);
    if (!raised.empty())
      leave_out(mesh.origin,
                "a multiplier above 1 has no meaning in a continuous problem, "
                "and was taken as 1 between " +
                  name(raised.size(), raised[0]),
                warnings,
                mesh.caveats);

    for (const Bridge &bridge : mesh.bridges)
      apart.erase({bridge.above, bridge.below});
    if (!apart.empty())
      leave_out(mesh.origin,
                "an NNC between blocks that do not touch has no meaning in a "
                "continuous problem, and was left out for " +
                  name(apart.size(), *apart.begin()),
                warnings,
                mesh.caveats);
  }
} // namespace saltus
