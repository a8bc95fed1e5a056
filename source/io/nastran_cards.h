#pragma once

#include "io/includes.h"

namespace saltus
{
  /**
   * An entry of Nastran's bulk data, with its continuations.
   */
  struct NastranCard
  {
    /**
     * Field 0 is the first after the name. A blank one has the value 0.
     */
    double
    number(std::size_t field) const;

    long long
    integer(std::size_t field) const;

    bool
    has(const std::size_t field) const
    {
      return field < fields.size() && !fields[field].empty();
    }

    std::string
    place() const;

    /**
     * In lower case, without the star of the large format.
     */
    std::string              name;
    std::vector<std::string> fields;
    std::string              file_name;
    std::size_t              line_number = 0;
  };

  /**
   * Calls @p use for each entry in the small, the large or the free format.
   * HyperMesh's comment with the name of a property comes as an entry "hmname".
   */
  void
  for_nastran_cards(const std::string                              &text,
                    const std::string                              &file_name,
                    const FileLoader                               &load,
                    const std::function<void(const NastranCard &)> &use);
} // namespace saltus
