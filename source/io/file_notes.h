#pragma once

// The rule of all readers. What is known to change the answer is honoured, or
// becomes an Omission. What may change it goes through doubt(). Arrays and
// columns that are not used go through note_unused(). All else is passed over
// in silence.

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>

#include <string_view>

namespace saltus
{
  /**
   * Warns of a @p fact, a clause without a stop, and withdraws the guarantee.
   */
  void
  doubt(const std::string        &place,
        const std::string        &fact,
        Warnings                 &warnings,
        std::vector<std::string> &caveats);

  /**
   * @p kind is as in "the cell data".
   */
  void
  note_unused(const std::string       &kind,
              std::string_view         name,
              std::vector<UnusedData> &unused);

  /**
   * The letters and digits of a name, in lower case, without a unit in
   * brackets.
   */
  std::string
  bare_name(std::string_view name);

} // namespace saltus
