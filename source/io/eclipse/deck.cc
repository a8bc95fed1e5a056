#include "io/eclipse/deck.h"

#include <saltus/mesh/mesh_data.h>

#include <cmath>
#include <utility>

#include "base/files.h"
#include "io/eclipse/deck_editor.h"
#include "io/file_notes.h"
#include "io/includes.h"

namespace saltus
{
  namespace
  {
    class DeckReader : public DeckEditor
    {
    public:
      DeckReader(const std::string                 &file_name,
                 const FileLoader                  &load,
                 const std::array<unsigned int, 3> &shape,
                 const std::string                 &material_keyword,
                 Warnings                          &warnings)
        : DeckEditor(material_keyword, warnings)
        , includes(load, file_name)
        , warnings(warnings)
      {
        deck.shape = shape;
        box        = whole_box();
      }

      void
      read(const std::string &text,
           const std::string &file_name,
           const unsigned int depth)
      {
        DeckLines in(text, file_name, skipping);
        while (!finished && !std::exchange(has_left_file, false) &&
               in.next_line())
          read_line(in, depth);
      }

    private:
      /**
       * The data of a keyword that saltus passes over have no known end. A word
       * alone on its line ends them; after a harmless keyword, any word does.
       */
      void
      read_line(DeckLines &in, const unsigned int depth)
      {
        const bool        is_quoted = in.is_quoted();
        const std::string keyword =
          usual_keyword(upper_case(in.item().substr(0, 120)));
        const bool is_word =
          !keyword.empty() && keyword[0] >= 'A' && keyword[0] <= 'Z';
        const DeckKeyword kind = !is_word ? DeckKeyword::unknown :
                                 is_block_array(keyword) ?
                                            DeckKeyword::block_array :
                                            deck_keyword_kind(keyword);
        if (is_between_sections && kind != DeckKeyword::section_after_grid)
          return;
        const bool is_known =
          kind != DeckKeyword::unknown ||
          is_listed(keyword,
                    "INCLUDE ENDINC TITLE DIMENS SPECGRID "
                    "BOX PATHS COORD ZCORN DEPTHZ DXV DYV DZV");
        if (passing && (!is_word || is_quoted))
          return;
        if (passing == DeckKeyword::unknown && !in.line_is_spent() &&
            !(is_block_array(keyword) && fills_box(keyword, in)))
          {
            if (is_known && !seeks_materials)
              doubt(in.place(),
                    "the line that starts with " + keyword +
                      " was taken for data of the unknown keyword above",
                    warnings,
                    deck.caveats);
            return;
          }
        if (!is_word && !parse_number(keyword.substr(0, keyword.find('*'))))
          return;

        passing.reset();
        if (keyword == "INCLUDE")
          include(in, depth);
        else if (keyword == "ENDINC")
          has_left_file = true;
        else if (in_local_grid && kind != DeckKeyword::section_after_grid)
          {
            if (keyword == "EDIT")
              start_edits();
            in_local_grid = keyword != "ENDFIN" && keyword != "EDIT";
            passing       = DeckKeyword::harmless;
          }
        else if (!read_keyword(keyword, kind, in))
          pass_over(keyword, kind, in);
      }

      /**
       * Returns whether the items that follow are the values of an array.
       */
      bool
      fills_box(const std::string &keyword, DeckLines ahead) const
      {
        try
          {
            const std::size_t size = std::size_t(box[1] - box[0] + 1) *
                                     (box[3] - box[2] + 1) *
                                     (box[5] - box[4] + 1);
            return !read_values(keyword, size, size, ahead).empty();
          }
        catch (const InputError &)
          {
            return false;
          }
      }

      bool
      read_keyword(const std::string &keyword,
                   const DeckKeyword  kind,
                   DeckLines         &in)
      {
        if (keyword == "EDIT")
          start_edits();
        if (kind == DeckKeyword::section_after_grid)
          {
            is_between_sections = keyword == "PROPS";
            seeks_materials     = true;
            finished =
              material_keyword.empty() || !is_listed(keyword, "PROPS REGIONS");
            box = whole_box();
          }
        else if (keyword == "TITLE")
          in.next_line();
        else if (keyword == "DIMENS" || keyword == "SPECGRID")
          read_shape(keyword, in);
        else if (is_listed(keyword, "BOX ENDBOX EDIT"))
          box = keyword == "BOX" ? index_box({keyword, in}, 0, whole_box()) :
                                   whole_box();
        else if (keyword == "PATHS")
          for (DeckRecord items(keyword, in); !items.empty();
               items = {keyword, in})
            aliases["$" + items[0]] = items.back();
        else if (is_block_array(keyword))
          read_block_array(keyword, in);
        else if (const std::size_t size = geometry_size(keyword);
                 size != no_index)
          deck.arrays[keyword] = read_values(keyword, size, size, in);
        else if (kind == DeckKeyword::units)
          read_units(keyword, in);
        else if (kind == DeckKeyword::operation)
          operate(keyword, in);
        else if (kind == DeckKeyword::structure)
          read_structure(keyword, in);
        else
          return false;
        return true;
      }

      void
      pass_over(const std::string &keyword,
                const DeckKeyword  kind,
                DeckLines         &in)
      {
        if (kind == DeckKeyword::refused)
          in.fail(keyword + " is not supported. Give a Cartesian or "
                            "corner-point grid, as text or as an EGRID file.");
        warn_of(keyword, in.place());
        in_local_grid      = kind == DeckKeyword::local_grid;
        const bool is_list = kind == DeckKeyword::unsupported_list ||
                             kind == DeckKeyword::harmless_list;
        if (!is_list && kind != DeckKeyword::harmless_record)
          passing = kind == DeckKeyword::unknown ? kind : DeckKeyword::harmless;
        else
          for (std::size_t n_items = 1; n_items > 0;
               n_items             = is_list ? n_items : 0)
            for (n_items = 0; in.record_item(keyword) != "/";)
              ++n_items;
      }

      void
      read_units(const std::string &keyword, DeckLines &in)
      {
        MapFrame &frame = deck.units.frame;
        if (is_listed(keyword, "METRIC FIELD LAB PVT-M"))
          {
            deck.units.system = keyword;
            return;
          }
        const DeckRecord record(keyword, in);
        if (keyword == "MAPAXES")
          {
            frame.axes.clear();
            for (std::size_t i = 0; i < 6 && !record.empty(); ++i)
              frame.axes.push_back(record.number(i, 0));
            return;
          }
        const std::optional<std::string> unit = length_unit(record.word(0));
        if (keyword == "MAPUNITS")
          frame.map_unit = unit.value_or(upper_case(bare_name(record.word(0))));
        else if (unit)
          frame.grid_unit = *unit;
        else
          record.fail("GRIDUNIT is METRES, FEET or CM, not " +
                      in_quotes(record[0]) + ".");
      }

      void
      include(DeckLines &in, const unsigned int depth)
      {
        std::string path(in.record_item("INCLUDE", true));
        if (const auto alias = aliases.find(path.substr(0, path.find('/')));
            alias != aliases.end())
          path.replace(0, alias->first.size(), alias->second);
        const auto [chosen, text] =
          includes.open(path, in.file_name, in.place(), depth);
        read(text, chosen, depth + 1);
      }

      void
      read_shape(const std::string &keyword, DeckLines &in)
      {
        const DeckRecord      items(keyword, in);
        std::array<double, 3> counts = {};
        for (unsigned int d = 0; d < 3; ++d)
          if (counts[d] =
                d < items.size() ?
                  static_cast<double>(parse_integer(items[d]).value_or(0)) :
                  0;
              counts[d] < 1)
            in.fail(keyword + " needs three whole numbers from 1.");
        if (items.size() > 4 && upper_case(items[4]) == "T")
          in.fail("radial grids are not supported.");
        const double n_blocks = counts[0] * counts[1] * counts[2];
        check_mesh_size(n_blocks, 3, in.place());
        if (deck.n_blocks() > 0 &&
            n_blocks != static_cast<double>(deck.n_blocks()))
          in.fail(formatted("{} gives {} blocks, but the grid has {}.",
                            keyword,
                            n_blocks,
                            deck.n_blocks()));
        const auto long_sides = [](const auto &sides) {
          std::vector<double> result;
          std::copy_if(sides.begin(),
                       sides.end(),
                       std::back_inserter(result),
                       [](const double side) { return side > 1; });
          return result;
        };
        if (deck.n_blocks() > 0 && long_sides(counts) != long_sides(deck.shape))
          deck.omissions.push_back(
            {{keyword},
             in.place(),
             formatted("{} differs from the grid of {} x {} x {} blocks, so "
                       "the values may be in another order",
                       keyword,
                       deck.shape[0],
                       deck.shape[1],
                       deck.shape[2])});
        if (deck.arrays.empty())
          std::transform(counts.begin(),
                         counts.end(),
                         deck.shape.begin(),
                         [](const double count) {
                           return static_cast<unsigned int>(count);
                         });
        box = whole_box();
      }

      std::size_t
      geometry_size(const std::string &keyword) const
      {
        const std::size_t n_pillars =
          (deck.shape[0] + std::size_t(1)) * (deck.shape[1] + 1);
        if (keyword == "DEPTHZ")
          return n_pillars;
        if (keyword == "COORD" || keyword == "ZCORN")
          return keyword == "ZCORN" ? 8 * deck.n_blocks() : 6 * n_pillars;
        return keyword == "DXV" || keyword == "DYV" || keyword == "DZV" ?
                 deck.shape[keyword[1] - 'X'] :
                 no_index;
      }

      /**
       * From @p short_count to @p expected values; a defaulted one is NaN.
       */
      std::vector<double>
      read_values(const std::string &keyword,
                  const std::size_t  expected,
                  const std::size_t  short_count,
                  DeckLines         &in) const
      {
        if (deck.n_blocks() == 0)
          in.fail(keyword + " comes before DIMENS or SPECGRID, which give the "
                            "size of the grid.");
        std::vector<double> values;
        double              n_found = 0;
        for (std::string_view item; (item = in.record_item(keyword)) != "/";)
          {
            const std::size_t star  = item.find('*');
            const auto        count = star == std::string_view::npos ?
                                        1 :
                                        parse_integer(item.substr(0, star));
            const auto        value = star + 1 == item.size() ?
                                        std::optional<double>(NAN) :
                                        parse_number(item.substr(star + 1));
            if (!count || *count < 1 || !value)
              in.fail("expected a finite number in " + keyword + ", found " +
                      in_quotes(item) + ". Is a slash missing?");
            if (n_found += static_cast<double>(*count);
                n_found <= static_cast<double>(expected))
              values.insert(values.end(), *count, *value);
          }
        if (n_found > static_cast<double>(expected) ||
            n_found < static_cast<double>(short_count))
          in.fail(formatted("{} has {} values; {} are expected.",
                            keyword,
                            exact_text(n_found),
                            expected));
        return values;
      }

      void
      read_block_array(const std::string &keyword, DeckLines &in)
      {
        // The geometry may be given for the top layers alone.
        const std::size_t layer = std::size_t(box[1] - box[0] + 1) *
                                  (box[3] - box[2] + 1),
                          size = layer * (box[5] - box[4] + 1);
        ArrayEdit edit{keyword};
        edit.box = box;
        edit.values =
          read_values(keyword,
                      size,
                      keyword[0] == 'D' || keyword == "TOPS" ? layer : size,
                      in);
        if (box[4] == 1 && is_listed(keyword, "PERMX PERMY PERMZ PORO"))
          copy_top_layer_down(edit);
        if (!seeks_materials || keyword == material_keyword)
          perform(std::move(edit), in.place());
      }

      /**
       * As in OPM, the blocks that have no value yet take that of the top
       * layer.
       */
      void
      copy_top_layer_down(const ArrayEdit &edit)
      {
        std::vector<double> &target = deck.array(edit.target);
        const std::size_t    layer = std::size_t(deck.shape[0]) * deck.shape[1];
        auto                 value = edit.values.begin();
        for (const unsigned int top :
             deck.blocks_in({box[0], box[1], box[2], box[3], 1, 1}))
          {
            for (std::size_t block = top; block < target.size(); block += layer)
              if (std::isnan(target[block]))
                target[block] = *value;
            ++value;
          }
      }

      Includes  includes;
      Warnings &warnings;

      std::map<std::string, std::string> aliases;

      /**
       * The kind of the keyword whose data are being passed over.
       */
      std::optional<DeckKeyword> passing;
      bool finished = false, has_left_file = false, skipping = false,
           in_local_grid = false, is_between_sections = false;
    };

    /**
     * Eclipse leaves out a block without pores.
     */
    void
    switch_off_empty_blocks(Deck &deck)
    {
      for (const char *keyword : {"PORO", "NTG", "MULTPV", "PORV"})
        if (const auto *values = deck.find(keyword))
          for (std::size_t block = 0; block < values->size(); ++block)
            if (const auto *volumes = deck.find("PORV");
                (*values)[block] == 0 &&
                (volumes == nullptr || !((*volumes)[block] > 0)))
              deck.array("ACTNUM")[block] = 0;
    }
  } // namespace


  Deck
  read_deck(const std::string                 &text,
            const std::string                 &file_name,
            const FileLoader                  &load,
            const std::array<unsigned int, 3> &shape,
            Warnings                          &warnings,
            const std::string                 &material_keyword)
  {
    DeckReader reader(
      file_name, load, shape, upper_case(trim(material_keyword)), warnings);
    reader.read(text, file_name, 0);
    if (reader.deck.n_blocks() == 0)
      throw InputError(
        file_name,
        "there is no DIMENS or SPECGRID, so this is no grid. A file of "
        "permeabilities alone belongs in Problem/Coefficient file.");
    reader.finish(file_name);
    switch_off_empty_blocks(reader.deck);
    return std::move(reader.deck);
  }
} // namespace saltus
