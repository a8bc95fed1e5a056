#include "mesh/boundary.h"

#include <algorithm>

#include "mesh/sides.h"

namespace saltus
{
  namespace
  {
    /**
     * Beside groups with names it gets no tag, so that it is reported only when
     * asked for.
     */
    unsigned int
    add_group_zero(Labels &boundaries)
    {
      if (const auto group = boundaries.find("0"))
        return *group;
      if (std::all_of(boundaries.groups.begin(),
                      boundaries.groups.end(),
                      [](const Labels::Group &group) {
                        return !group.tag || group.name.empty();
                      }))
        return boundaries.group_with_tag(0);
      boundaries.groups.push_back({std::nullopt, "0"});
      return boundaries.groups.size() - 1;
    }
  } // namespace


  std::map<unsigned int, double>
  label_boundary(MeshData &mesh, const Topology &topology)
  {
    Labels                         &boundaries = mesh.boundaries;
    const std::vector<unsigned int> labels = topology.slot_labels(boundaries);

    std::vector<unsigned int> side_groups(2 * std::size_t(mesh.dimension),
                                          no_index);
    for (unsigned int side = 0; side < side_groups.size(); ++side)
      if (!boundaries.find(side_names[side]))
        {
          side_groups[side] = boundaries.groups.size();
          boundaries.groups.push_back({std::nullopt, side_names[side]});
          // The parts of a mesh get the same labels, whichever sides they
          // touch.
          boundaries.with_group(0, side_groups[side]);
        }

    std::map<unsigned int, unsigned int> aliases;
    for (unsigned int end = 0; end < 2 && mesh.axis_of_z; ++end)
      if (!boundaries.find(side_names[4 + end]))
        {
          aliases[side_groups[2 * *mesh.axis_of_z + end]] =
            boundaries.groups.size();
          boundaries.groups.push_back({std::nullopt, side_names[4 + end]});
        }
    const unsigned int zero =
      mesh.has_default_boundary_id ? add_group_zero(boundaries) : no_index;

    std::vector<Joint> joints;
    for (unsigned int slot = 0; slot < labels.size(); ++slot)
      if (labels[slot] != no_index && topology.opposite(slot) != no_index)
        {
          const auto [first, second] =
            std::minmax(mesh.sources[topology.cell(slot)],
                        mesh.sources[topology.cell(topology.opposite(slot))]);
          joints.push_back({{first, second}, labels[slot]});
        }
    mesh.add_joints(joints);

    const auto                                box   = mesh.bounding_box();
    const std::vector<unsigned int>           slots = topology.boundary_slots();
    std::map<unsigned int, std::vector<bool>> in_side;
    std::map<unsigned int, double>            missed_shares;
    for (unsigned int number = 0; number < side_groups.size(); ++number)
      if (const unsigned int group = side_groups[number]; group != no_index)
        {
          internal::Side side(mesh, topology, box, slots, number);
          in_side[group]       = std::move(side.holds);
          missed_shares[group] = side.missed_share;
        }

    mesh.has_whole_boundary = true;
    mesh.faces              = {};
    mesh.face_labels.clear();
    for (unsigned int i = 0; i < slots.size(); ++i)
      {
        unsigned int label =
          labels[slots[i]] == no_index ? 0 : labels[slots[i]];
        if (const std::vector<unsigned int> &own = boundaries.groups_of(label);
            zero != no_index &&
            std::none_of(own.begin(), own.end(), [&](const unsigned int group) {
              return boundaries.groups[group].tag.has_value();
            }))
          label = boundaries.with_group(label, zero);
        for (const auto &[group, holds] : in_side)
          if (holds[i])
            {
              label = boundaries.with_group(label, group);
              if (aliases.count(group) > 0)
                label = boundaries.with_group(label, aliases.at(group));
            }

        // A part of a box has other open faces only where it was cut out.
        if (label != 0 || !mesh.is_part())
          mesh.add_face(topology.vertices(slots[i]), label);
      }
    return missed_shares;
  }
} // namespace saltus
