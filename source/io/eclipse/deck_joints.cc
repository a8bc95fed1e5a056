// What the multipliers and faults of a deck mean for each pair of blocks.

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "io/eclipse/deck_grid.h"
#include "io/eclipse/deck_keywords.h"
#include "io/eclipse/two_point_couplings.h"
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
        for (const RegionMultiplier &rule : deck.region_multipliers)
          if (const auto [entry, is_new] = regions.try_emplace(rule.keyword);
              is_new)
            entry->second.insert(deck.find(rule.keyword)->begin(),
                                 deck.find(rule.keyword)->end());
        for (const auto &[name, segments] : deck.faults)
          {
            const unsigned int group = mesh.boundaries.groups.size();
            mesh.boundaries.groups.push_back({std::nullopt, name});
            const auto given = deck.fault_multipliers.find(name);
            for (const FaultSegment &segment : segments)
              for (const unsigned int block : deck.blocks_in(segment.box))
                // As in OPM, a side that is listed twice has the multiplier
                // twice.
                faults[{block, segment.side}]
                  .try_emplace(group, 1)
                  .first->second *=
                  given == deck.fault_multipliers.end() ? 1 : given->second;
          }
      }

      bool
      has_any() const
      {
        return !faults.empty() || !deck.region_multipliers.empty() ||
               !mesh.bridges.empty() ||
               std::count(multipliers.begin(), multipliers.end(), nullptr) < 6;
      }

      /**
       * Returns the joint of two @p blocks that touch, as the multipliers of
       * their @p contact make it. It may be above 1.
       */
      Joint
      joint(const std::array<unsigned int, 2> &blocks,
            const BlockContact                &contact)
      {
        const unsigned int low = contact.low, high = contact.high,
                           d = contact.direction;
        raising_keyword.clear();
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
        multiply(result, between_regions(low, high, d), "MULTREGT");
        return result;
      }

      /**
       * The last keyword that had a factor above 1 for the last joint.
       */
      std::string raising_keyword;

    private:
      void
      multiply(Joint &joint, const double factor, const char *keyword)
      {
        joint.multiplier *= factor;
        if (factor > 1)
          raising_keyword = keyword;
      }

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
            multiply(joint, multiplier, multiplier_keywords[side]);
          }
        if (const auto found = faults.find({block, side});
            found != faults.end())
          for (const auto &[group, multiplier] : found->second)
            {
              joint.label = mesh.boundaries.with_group(joint.label, group);
              multiply(joint, multiplier, "MULTFLT");
            }
      }

      /**
       * Returns the last record for these two numbers of regions, in whichever
       * set. As in OPM, it replaces the earlier ones whole.
       */
      const RegionMultiplier *
      last_rule(const double a, const double b) const
      {
        const auto [known, is_new] = last_rules.try_emplace({a, b}, nullptr);
        for (auto rule = deck.region_multipliers.rbegin();
             is_new && known->second == nullptr &&
             rule != deck.region_multipliers.rend();
             ++rule)
          {
            const auto [first, second] = rule->regions;
            const auto is = [&](const double wanted, const double number) {
              return wanted < 0 ?
                       a != b && regions.at(rule->keyword).count(number) > 0 :
                       wanted == number;
            };
            if ((is(first, a) && is(second, b)) ||
                (is(first, b) && is(second, a)))
              known->second = &*rule;
          }
        return known->second;
      }

      /**
       * In each set of regions the rule for the pair acts, and that for each of
       * the two regions by itself.
       */
      double
      between_regions(const unsigned int low,
                      const unsigned int high,
                      const unsigned int d) const
      {
        double product = 1;
        for (const auto &set : regions)
          {
            const std::vector<double> &numbers = *deck.find(set.first);
            const double               a = numbers[low], b = numbers[high];
            if (std::isnan(a + b))
              continue;
            for (const auto &[first, second] :
                 std::set<std::array<double, 2>>{{a, b}, {a, a}, {b, b}})
              if (const RegionMultiplier *rule = last_rule(first, second);
                  rule != nullptr && rule->keyword == set.first &&
                  rule->directions[d] &&
                  (are_neighbours(grid, low, high) ? rule->on_neighbours :
                                                     rule->on_others))
                product *= rule->multiplier;
          }
        return product;
      }

      const Deck                                &deck;
      MeshData                                  &mesh;
      const CornerPointGrid                     &grid;
      std::array<const std::vector<double> *, 6> multipliers{};

      /**
       * The numbers in each set of regions that MULTREGT uses.
       */
      std::map<std::string, std::set<double>> regions;
      mutable std::map<std::array<double, 2>, const RegionMultiplier *>
        last_rules;

      /**
       * By block and side: the multiplier of each fault, by its group.
       */
      std::map<std::array<unsigned int, 2>, std::map<unsigned int, double>>
        faults;
    };
  } // namespace


  void
  add_deck_joints(const Deck &deck, MeshData &mesh)
  {
    JointRules rules(deck, mesh);
    const bool sets_couplings =
      !deck.transmissibility_edits.empty() || !deck.connection_edits.empty() ||
      !deck.connections.empty() || deck.has_all_connections;
    if (!rules.has_any() && !sets_couplings)
      return;

    // Both ends of a bridge take the multiplier of the blocks that it joins,
    // each for its own half of the way.
    std::vector<Joint> joints;

    std::vector<Coupling> couplings;
    for (const auto &[blocks, contact] : block_contacts(mesh))
      if (contact.direction < 2 &&
          (mesh.is_bridge(blocks[0]) || mesh.is_bridge(blocks[1])))
        mesh.joints.push_back({blocks, 0, 0});
      else
        {
          joints.push_back(rules.joint(blocks, contact));
          couplings.push_back(
            {contact, joints.back().multiplier, rules.raising_keyword});
        }
    if (sets_couplings)
      edit_couplings(deck, mesh, couplings);

    std::map<std::string, std::vector<const BlockContact *>> raised;
    for (std::size_t i = 0; i < joints.size(); ++i)
      {
        if (couplings[i].multiplier > 1 + unchanged_share)
          raised[couplings[i].keyword].push_back(&couplings[i].contact);
        joints[i].multiplier = std::min(couplings[i].multiplier, 1.);
      }
    joints.erase(std::remove_if(joints.begin(),
                                joints.end(),
                                [](const Joint &joint) {
                                  return joint.label == 0 &&
                                         joint.multiplier == 1;
                                }),
                 joints.end());
    mesh.add_joints(joints);
    for (const auto &[keyword, contacts] : raised)
      mesh.omissions.push_back(
        {{keyword},
         mesh.origin,
         formatted("{} makes {} conduct better than their rock does, as a "
                   "multiplier above 1. A continuous problem cannot hold that; "
                   "raise the permeability instead",
                   keyword,
                   describe_pairs(*mesh.grid,
                                  contacts.size(),
                                  {contacts[0]->low, contacts[0]->high})),
         " (only its excess over the rock)"});
  }
} // namespace saltus
