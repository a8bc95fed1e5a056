#include <saltus/base/internal/files.h>
#include <saltus/io/internal/deck.h>
#include <saltus/mesh/mesh_data.h>

#include <cmath>
#include <utility>

#include "deck_keywords.h"
#include "deck_lines.h"
#include "file_notes.h"
#include "includes.h"

namespace saltus
{
  namespace
  {
    std::string
    upper_case(const std::string_view text)
    {
      std::string result(text);
      for (char &c : result)
        c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
      return result;
    }

    bool
    is_block_array(const std::string &keyword)
    {
      return deck_keyword_kind(keyword) <= DeckKeyword::multiplier;
    }

    constexpr const char *not_honoured =
      " is not supported and was left out; it would change the flow";

    class DeckReader
    {
    public:
      DeckReader(const std::string                 &file_name,
                 const FileLoader                  &load,
                 const std::array<unsigned int, 3> &shape,
                 Warnings                          &warnings)
        : includes(load, file_name)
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

      Deck deck;

    private:
      /**
       * The first and the last index, from 1, for I, J and K.
       */
      using IndexBox = std::array<unsigned int, 6>;

      IndexBox
      whole_box() const
      {
        return {1, deck.shape[0], 1, deck.shape[1], 1, deck.shape[2]};
      }

      /**
       * The data of a keyword that saltus passes over have no known end. A word
       * alone on its line ends them; after a harmless keyword, any that is
       * known.
       */
      void
      read_line(DeckLines &in, const unsigned int depth)
      {
        const bool        is_quoted = in.is_quoted();
        const std::string keyword   = upper_case(in.item().substr(0, 120));
        const bool        is_word =
          !keyword.empty() && keyword[0] >= 'A' && keyword[0] <= 'Z';
        const DeckKeyword kind =
          is_word ? deck_keyword_kind(keyword) : DeckKeyword::unknown;
        const bool is_known = kind != DeckKeyword::unknown ||
                              is_listed(keyword,
                                        "INCLUDE ENDINC TITLE DIMENS SPECGRID "
                                        "BOX PATHS COORD ZCORN DXV DYV DZV");
        if (passing && !(is_word && !is_quoted &&
                         (in.line_is_spent() ||
                          (is_known && *passing == DeckKeyword::harmless))))
          return;
        if (!is_word && !parse_number(keyword.substr(0, keyword.find('*'))))
          return;

        passing.reset();
        if (keyword == "INCLUDE")
          include(in, depth);
        else if (keyword == "ENDINC")
          has_left_file = true;
        else if (in_local_grid && kind != DeckKeyword::section_after_grid)
          {
            in_local_grid = keyword != "ENDFIN" && keyword != "EDIT";
            passing       = DeckKeyword::harmless;
          }
        else if (!read_keyword(keyword, kind, in))
          pass_over(keyword, kind, in);
      }

      bool
      read_keyword(const std::string &keyword,
                   const DeckKeyword  kind,
                   DeckLines         &in)
      {
        if (kind == DeckKeyword::section_after_grid)
          finished = true;
        else if (keyword == "TITLE")
          in.next_line();
        else if (keyword == "DIMENS" || keyword == "SPECGRID")
          read_shape(keyword, in);
        else if (is_listed(keyword, "BOX ENDBOX EDIT"))
          box = keyword == "BOX" ?
                  index_box(record(keyword, in), 0, whole_box(), in) :
                  whole_box();
        else if (keyword == "PATHS")
          for (auto items = record(keyword, in); !items.empty();
               items      = record(keyword, in))
            aliases["$" + items[0]] = items.back();
        else if (is_block_array(keyword))
          read_block_array(keyword, in);
        else if (const std::size_t size = geometry_size(keyword);
                 size != no_index)
          deck.arrays[keyword] = read_values(keyword, size, size, in);
        else if (kind == DeckKeyword::operation)
          read_operations(keyword, in);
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
                            "corner-point grid as text.");
        warn_of(keyword, kind, in);
        in_local_grid      = kind == DeckKeyword::local_grid;
        const bool is_list = kind == DeckKeyword::left_out_list ||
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
      warn_of(const std::string &keyword,
              const DeckKeyword  kind,
              const DeckLines   &in)
      {
        if (kind == DeckKeyword::unknown)
          leave_out(in.place(),
                    (keyword[0] >= 'A' ? "the keyword " + in_quotes(keyword) +
                                           " is unknown, and was" :
                                         "data that follow no keyword, from " +
                                           in_quotes(keyword) + " on, were") +
                      std::string(" passed over"),
                    warnings,
                    deck.caveats);
        else if (kind == DeckKeyword::left_out ||
                 kind == DeckKeyword::left_out_list ||
                 kind == DeckKeyword::local_grid)
          leave_out(in.place(), keyword + not_honoured, warnings, deck.caveats);
      }

      /**
       * The items of a short record; a defaulted one is empty.
       */
      static std::vector<std::string>
      record(const std::string &keyword, DeckLines &in)
      {
        std::vector<std::string> items;
        for (std::string_view item = in.record_item(keyword); item != "/";
             item                  = in.record_item(keyword))
          {
                             const std::size_t star = item.find('*');
                             const auto        count =
              star == std::string_view::npos ?
                                        std::nullopt :
                                        (star == 0 ? 1 : parse_integer(item.substr(0, star)));
                             if (count.value_or(1) < 1 || items.size() + count.value_or(1) > 64)
              in.fail("a record of " + keyword +
                      " is too long. Is a slash missing?");
            items.insert(items.end(),
                         count.value_or(1),
                         std::string(count ? item.substr(star + 1) : item));
          }
        return items;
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
        const std::vector<std::string> items  = record(keyword, in);
        std::array<double, 3>          counts = {};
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
          in.fail(concat(keyword,
                         " gives ",
                         n_blocks,
                         " blocks, but the grid has ",
                         deck.n_blocks(),
                         '.'));
        const auto long_sides = [](const auto &sides) {
          std::vector<double> result;
          std::copy_if(sides.begin(),
                       sides.end(),
                       std::back_inserter(result),
                       [](const double side) { return side > 1; });
          return result;
        };
        if (deck.n_blocks() > 0 && long_sides(counts) != long_sides(deck.shape))
          leave_out(in.place(),
                    concat(keyword,
                           " differs from the grid of ",
                           deck.shape[0],
                           " x ",
                           deck.shape[1],
                           " x ",
                           deck.shape[2],
                           " blocks; the values were taken in their order"),
                    warnings,
                    deck.caveats);
        if (deck.arrays.empty())
          std::transform(counts.begin(),
                         counts.end(),
                         deck.shape.begin(),
                         [](const double count) {
                           return static_cast<unsigned int>(count);
                         });
        box = whole_box();
      }

      IndexBox
      index_box(const std::vector<std::string> &items,
                const std::size_t               first,
                IndexBox                        result,
                const DeckLines                &in) const
      {
        for (unsigned int i = 0; i < 6; ++i)
          {
            const bool given =
              first + i < items.size() && !items[first + i].empty();
            const long long index =
              given ? parse_integer(items[first + i]).value_or(0) : result[i];
            if (index < (i % 2 == 0 ? 1 : result[i - 1]) ||
                index > deck.shape[i / 2])
              in.fail(concat("this index box does not lie in the grid of ",
                             deck.shape[0],
                             " x ",
                             deck.shape[1],
                             " x ",
                             deck.shape[2],
                             " blocks."));
            result[i] = index;
          }
        return result;
      }

      template <typename Use>
      void
      for_blocks(const IndexBox &range, const Use &use) const
      {
        for (std::size_t k = range[4] - 1; k < range[5]; ++k)
          for (std::size_t j = range[2] - 1; j < range[3]; ++j)
            for (std::size_t i = range[0] - 1; i < range[1]; ++i)
              use(i + deck.shape[0] * (j + deck.shape[1] * k));
      }

      std::size_t
      geometry_size(const std::string &keyword) const
      {
        if (keyword == "COORD" || keyword == "ZCORN")
          return keyword == "ZCORN" ?
                   8 * deck.n_blocks() :
                   6 * (deck.shape[0] + std::size_t(1)) * (deck.shape[1] + 1);
        return keyword == "DXV" || keyword == "DYV" || keyword == "DZV" ?
                 deck.shape[keyword[1] - 'X'] :
                 no_index;
      }

      /**
       * Either @p expected or @p short_count values; a defaulted one is NaN.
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
        for (std::string_view item = in.record_item(keyword); item != "/";
             item                  = in.record_item(keyword))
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
        if (n_found != static_cast<double>(expected) &&
            n_found != static_cast<double>(short_count))
          in.fail(concat(keyword,
                         " has ",
                         exact_text(n_found),
                         " values; ",
                         expected,
                         " are expected."));
        return values;
      }

      std::vector<double> &
      array(const std::string &keyword)
      {
        const bool defaults_to_one = keyword == "ACTNUM" || keyword == "NTG" ||
                                     keyword.rfind("MULT", 0) == 0;
        return deck.arrays
          .try_emplace(keyword, deck.n_blocks(), defaults_to_one ? 1 : NAN)
          .first->second;
      }

      void
      read_block_array(const std::string &keyword, DeckLines &in)
      {
        // The geometry may be given for the top layer alone.
        const std::size_t layer = std::size_t(box[1] - box[0] + 1) *
                                  (box[3] - box[2] + 1),
                          size = layer * (box[5] - box[4] + 1);
        const std::vector<double> values =
          read_values(keyword,
                      size,
                      keyword[0] == 'D' || keyword == "TOPS" ? layer : size,
                      in);
        std::vector<double> &target = array(keyword);
        std::size_t          next   = 0;
        for_blocks(box, [&](const std::size_t block) {
          if (next < values.size() && !std::isnan(values[next]))
            target[block] = values[next];
          ++next;
        });
      }

      /**
       * A record without a box has that of the record before. In one with a
       * part of a box, the other indices span the grid.
       */
      void
      read_operations(const std::string &keyword, DeckLines &in)
      {
        IndexBox range = box;
        for (auto items = record(keyword, in); !items.empty();
             items      = record(keyword, in))
          {
                 if (items.size() < 2 || items.size() > 8)
              in.fail("a record of " + keyword +
                      " has two items and then up to six indices. Is a slash "
                           "missing?");
            if (std::any_of(
                  items.begin() + 2, items.end(), [](const std::string &item) {
                    return !item.empty();
                  }))
              range = index_box(items, 2, whole_box(), in);
            else
              range = index_box(items, 2, range, in);
            const std::string target =
                                     upper_case(items[keyword == "COPY" ? 1 : 0]),
                                   source = upper_case(items[0]);
                 warn_of(target, deck_keyword_kind(target), in);
                 if (!is_block_array(target))
              continue;
            // Pore volumes follow from the geometry, which only a 0 overrules.
                 if (target == "PORV" && keyword != "EQUALS" &&
                deck.find(target) == nullptr &&
                !(keyword == "MULTIPLY" && parse_number(items[1]) == 0.))
              continue;
            if (keyword != "EQUALS" && target != "PORV" &&
                deck.find(source) == nullptr &&
                (!is_block_array(source) || std::isnan(array(source)[0])))
              in.fail(keyword + " needs " + in_quotes(source) +
                      ", which is not set before, or is not read by saltus.");
            const auto number = keyword == "COPY" ? 0 : parse_number(items[1]);
                 if (!number)
              in.fail("expected a finite number in " + keyword + ", found " +
                      in_quotes(items[1]) + ".");

            if (target == "PORV" && !is_block_array(source))
              continue;
            std::vector<double>       &values = array(target);
                 const std::vector<double> &old    = array(source);
                 const double factor = keyword == "MULTIPLY" ? *number : 1,
                              shift  = keyword == "ADD" ? *number : 0;
                 const double least  = keyword == "MINVALUE" ? *number : -HUGE_VAL,
                              most   = keyword == "MAXVALUE" ? *number : HUGE_VAL;
                 const bool assigns  = keyword == "EQUALS" || factor == 0;
                 for_blocks(range, [&](const std::size_t block) {
              values[block] =
                assigns ? *number :
                               std::clamp(factor * old[block] + shift, least, most);
            });
          }
      }

      Includes                           includes;
      Warnings                          &warnings;
      IndexBox                           box{};
      std::map<std::string, std::string> aliases;

      /**
       * The kind of the keyword whose data are being passed over.
       */
      std::optional<DeckKeyword> passing;
      bool finished = false, has_left_file = false, skipping = false,
           in_local_grid = false;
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
              deck.arrays.try_emplace("ACTNUM", deck.n_blocks(), 1)
                .first->second[block] = 0;
    }
  } // namespace


  std::string
  Deck::describe(const std::size_t block) const
  {
    return concat('(',
                  block % shape[0] + 1,
                  ',',
                  block / shape[0] % shape[1] + 1,
                  ',',
                  block / shape[0] / shape[1] + 1,
                  ')');
  }


  Deck
  read_deck(const std::string                 &text,
            const std::string                 &file_name,
            const FileLoader                  &load,
            const std::array<unsigned int, 3> &shape,
            Warnings                          &warnings)
  {
    DeckReader reader(file_name, load, shape, warnings);
    reader.read(text, file_name, 0);
    if (reader.deck.n_blocks() == 0)
      throw InputError(
        file_name,
        "there is no DIMENS or SPECGRID, so this is no grid. A file of "
        "permeabilities alone belongs in Problem/Coefficient file.");
    Deck &deck = reader.deck;
    for (const auto &[keyword, values] : deck.arrays)
      if (deck_keyword_kind(keyword) == DeckKeyword::multiplier &&
          std::any_of(values.begin(), values.end(), [](const double m) {
            return m != 1;
          }))
        leave_out(file_name, keyword + not_honoured, warnings, deck.caveats);
    switch_off_empty_blocks(deck);
    return std::move(deck);
  }
} // namespace saltus
