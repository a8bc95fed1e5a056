#pragma once

#include <array>
#include <optional>
#include <string>

namespace saltus
{
  /**
   * What a keyword of Eclipse's sections RUNSPEC, GRID and EDIT is to saltus.
   */
  enum class DeckKeyword
  {
    /// An array with a value for each block, which saltus reads.
    block_array,
    /// The same, for a factor on the flow through one side of each block.
    multiplier,
    /// The same, for the couplings of the simulator's two-point scheme.
    transmissibility,
    operation,
    /// It moves blocks, or joins or parts them.
    structure,
    /// It starts the data of a local grid.
    local_grid,
    section_after_grid,
    /// It tells the units, or the place on the map.
    units,
    /// These two change the flow, and are refused unless the user drops them.
    /// The second has a list of records.
    unsupported,
    unsupported_list,
    refused,
    /// These cannot change the flow. The last two have words in their one
    /// record, or in their list of records.
    harmless,
    harmless_record,
    harmless_list,
    unknown
  };

  /**
   * For the low and the high side of I, J and K.
   */
  inline constexpr std::array<const char *, 6> multiplier_keywords = {
    "MULTX-", "MULTX", "MULTY-", "MULTY", "MULTZ-", "MULTZ"};

  /**
   * @p keyword is in upper case.
   */
  DeckKeyword
  deck_keyword_kind(const std::string &keyword);

  /**
   * Returns the one name that saltus uses for a @p keyword that has two.
   */
  std::string
  usual_keyword(const std::string &keyword);

  /**
   * Returns METRES, FEET or CM for a @p word of GRIDUNIT or MAPUNITS, or
   * nothing if it is none of those.
   */
  std::optional<std::string>
  length_unit(const std::string &word);
} // namespace saltus
