#pragma once

#include <set>

#include "io/eclipse/deck.h"
#include "io/eclipse/deck_keywords.h"
#include "io/eclipse/deck_lines.h"

namespace saltus
{
  /**
   * The items of a short record; a defaulted one is empty.
   */
  class DeckRecord : public std::vector<std::string>
  {
  public:
    DeckRecord(const std::string &keyword, DeckLines &in);

    /**
     * In upper case; empty beyond the end.
     */
    std::string
    word(std::size_t i) const;

    /**
     * Without a @p fallback, the item must be given.
     */
    double
    number(std::size_t i, std::optional<double> fallback = {}) const;

    bool
    has_any(std::size_t first, std::size_t count) const;

    [[noreturn]] void
    fail(const std::string &message) const
    {
      throw InputError(place, message);
    }

    std::string keyword, place;
  };


  /**
   * A Deck while it is read, and the keywords whose records change it.
   */
  class DeckEditor
  {
  public:
    /**
     * @p material_keyword is one more array to keep.
     */
    DeckEditor(std::string material_keyword, Warnings &warnings)
      : material_keyword(std::move(material_keyword))
      , warnings(warnings)
    {
    }

    IndexBox
    whole_box() const
    {
      return {1, deck.shape[0], 1, deck.shape[1], 1, deck.shape[2]};
    }

    /**
     * The six items from @p first on, with those of @p result as defaults.
     */
    IndexBox
    index_box(const DeckRecord &record,
              std::size_t       first,
              IndexBox          result) const;

    bool
    is_block_array(const std::string &keyword) const
    {
      return deck_keyword_kind(keyword) <= DeckKeyword::multiplier ||
             (keyword == material_keyword && !keyword.empty());
    }

    /**
     * With its default in each block, if it is new.
     */
    std::vector<double> &
    array(const std::string &keyword);

    /**
     * Reads a keyword of the kind DeckKeyword::operation.
     */
    void
    operate(const std::string &keyword, DeckLines &in);

    /**
     * Reads a keyword of the kind DeckKeyword::structure.
     */
    void
    read_structure(const std::string &keyword, DeckLines &in);

    /**
     * Multipliers of the EDIT section act on top of those before.
     */
    void
    start_edits();

    void
    finish();

    /**
     * Says so if @p keyword is unknown or is left out.
     */
    void
    warn_of(const std::string &keyword, const std::string &place);

    Deck              deck;
    IndexBox          box{};
    const std::string material_keyword;

    /**
     * Whether the sections that shape the flow are over, so that only the
     * materials count.
     */
    bool seeks_materials = false;

    /**
     * The regions that an operation means if it names none.
     */
    std::string default_regions = "FLUXNUM";

  private:
    /**
     * MULTNUM, FLUXNUM or OPERNUM, by the letter in item @p i.
     */
    std::string
    region_keyword(const DeckRecord &record, std::size_t i) const;

    void
    apply(const DeckRecord &record, IndexBox &range);

    void
    copy_box(const DeckRecord &record);

    void
    add_fault(const DeckRecord &record);

    void
    add_region_multiplier(const DeckRecord &record);

    void
    shift_depths(const DeckRecord &record, std::array<double, 6> &range);

    Warnings             &warnings;
    std::set<std::string> left_out;

    /**
     * The multipliers from before the EDIT section.
     */
    std::optional<Deck> unedited;
  };
} // namespace saltus
