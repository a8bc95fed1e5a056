#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus::internal
{
  /**
   * Answers many questions about the groups of some Labels, as they were when
   * this was made.
   */
  class GroupIndex
  {
  public:
    explicit GroupIndex(const Labels &labels);

    /**
     * See Labels::find().
     */
    std::optional<unsigned int>
    find(const std::string &name_or_number) const;

    /**
     * The labels that hold @p group, ascending.
     */
    const std::vector<unsigned int> &
    labels_of(const unsigned int group) const
    {
      return labels_by_group[group];
    }

  private:
    /**
     * A canonical name that several groups share has no_index.
     */
    std::map<std::string, unsigned int>    by_name, by_canonical_name;
    std::map<long long, unsigned int>      by_tag;
    std::vector<std::vector<unsigned int>> labels_by_group;
  };
} // namespace saltus::internal
