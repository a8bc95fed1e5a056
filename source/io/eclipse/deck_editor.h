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
      return deck_keyword_kind(keyword) <= DeckKeyword::transmissibility ||
             (keyword == material_keyword && !keyword.empty());
    }

    /**
     * Applies an @p edit, or keeps it for later if it depends on the pore
     * volumes or the transmissibilities. Those follow from the geometry.
     */
    void
    perform(ArrayEdit edit, const std::string &place);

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

    /**
     * Applies the edits and the multipliers that have waited.
     */
    void
    finish(const std::string &file_name);

    /**
     * Warns if @p keyword is unknown, and notes an omission if it is not
     * supported.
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
    add_connection(const DeckRecord &record);

    void
    multiply_fault(const DeckRecord &record);

    /**
     * Keeps the upper half of the layers, which are the matrix of a
     * dual-porosity model.
     */
    void
    drop_fractures();

    void
    shift_depths(const DeckRecord &record, std::array<double, 6> &range);

    Warnings &warnings;
    bool      has_dual_porosity = false;

    /**
     * The arrays that depend on the pore volumes or on the transmissibilities,
     * and the edits of the former.
     */
    std::set<std::string> of_pore_volumes       = {"PORV"},
                          of_transmissibilities = {"TRANX", "TRANY", "TRANZ"};
    std::vector<ArrayEdit> pore_volume_edits;

    /**
     * The last record of MULTREGP for each number of a region: its set, and its
     * factor.
     */
    std::map<double, std::pair<std::string, double>> pore_volume_factors;

    /**
     * The multipliers from before the EDIT section.
     */
    std::optional<Deck> unedited;
  };
} // namespace saltus
