#include "mesh/group_index.h"

#include "base/text.h"

namespace saltus::internal
{
  GroupIndex::GroupIndex(const Labels &labels)
    : labels_by_group(labels.groups.size())
  {
    for (unsigned int g = 0; g < labels.groups.size(); ++g)
      {
        const Labels::Group &group = labels.groups[g];
        by_name.try_emplace(group.name, g);
        if (const auto [entry, is_new] =
              by_canonical_name.try_emplace(canonical_name(group.name), g);
            !is_new)
          entry->second = no_index;
        if (group.tag)
          by_tag.try_emplace(*group.tag, g);
      }
    for (unsigned int label = 0; label < labels.n_labels(); ++label)
      for (const unsigned int group : labels.groups_of(label))
        labels_by_group[group].push_back(label);
  }


  std::optional<unsigned int>
  GroupIndex::find(const std::string &name_or_number) const
  {
    std::string name = name_or_number;
    if (name.size() > 2 && name.front() == '"' && name.back() == '"')
      name = name.substr(1, name.size() - 2);
    for (const std::string &spelling : {name_or_number, name})
      if (const auto found = by_name.find(spelling); found != by_name.end())
        return found->second;
    if (const auto found = by_canonical_name.find(canonical_name(name));
        found != by_canonical_name.end() && found->second != no_index)
      return found->second;
    if (const auto tag = parse_integer(name); tag && by_tag.count(*tag) > 0)
      return by_tag.at(*tag);
    return {};
  }
} // namespace saltus::internal
