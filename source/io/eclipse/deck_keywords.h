#pragma once

#include <array>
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
    operation,
    /// It moves blocks, or joins or parts them.
    structure,
    /// It starts the data of a local grid.
    local_grid,
    section_after_grid,
    /// These two would change the flow. The second has a list of records.
    left_out,
    left_out_list,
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
} // namespace saltus
