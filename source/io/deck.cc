#include <saltus/base/internal/files.h>
#include <saltus/io/internal/deck.h>
#include <saltus/mesh/mesh_data.h>

#include <cmath>
#include <set>

#include "deck_lines.h"

namespace saltus
{
  namespace
  {
    constexpr unsigned int max_include_depth = 32, max_includes = 10000;

    using Keywords = std::set<std::string>;

    const Keywords multiplier_keywords = {
      "MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-"};
    const Keywords block_keywords     = {"DX",
                                         "DY",
                                         "DZ",
                                         "TOPS",
                                         "PERMX",
                                         "PERMY",
                                         "PERMZ",
                                         "ACTNUM",
                                         "NTG",
                                         "PORO"};
    const Keywords operation_keywords = {
      "EQUALS", "COPY", "MULTIPLY", "ADD", "MINVALUE", "MAXVALUE"};
    const Keywords sections_after_grid = {
      "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE", "END"};

    // These would change the flow. The first have a list of records.
    const Keywords unhonoured_lists    = {"MULTFLT",
                                          "MULTREGT",
                                          "NNC",
                                          "EDITNNC",
                                          "EDITNNCR",
                                          "OPERATE",
                                          "OPERATER",
                                          "EQUALREG",
                                          "MULTIREG",
                                          "ADDREG",
                                          "COPYREG",
                                          "COPYBOX",
                                          "AQUNUM",
                                          "AQUCON",
                                          "THPRESFT",
                                          "FAULTS"};
    const Keywords unhonoured_keywords = {
      "TRANX",  "TRANY",   "TRANZ",   "PERMXY",   "PERMYZ",
      "PERMZX", "PERMXX",  "PERMYY",  "PERMZZ",   "PINCH",
      "MINPV",  "MINPORV", "MINPVV",  "DUALPORO", "DUALPERM",
      "CARFIN", "RADFIN",  "COARSEN", "DEPTHZ",   "IMPORT"};
    const Keywords refused_keywords = {"RADIAL", "SPIDER", "GDFILE"};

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
      return block_keywords.count(keyword) +
               multiplier_keywords.count(keyword) >
             0;
    }

    class DeckReader
    {
    public:
      DeckReader(const FileLoader                  &load,
                 const std::array<unsigned int, 3> &shape,
                 Warnings                          &warnings)
        : load(load)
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
        DeckLines in(text, file_name);
        while (!finished && in.next_line())
          if (const std::string keyword = upper_case(in.item());
              keyword == "INCLUDE")
            include(in, depth);
          else if (keyword == "ENDINC")
            return;
          else
            read_keyword(keyword, in);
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

      void
      read_keyword(const std::string &keyword, DeckLines &in)
      {
        if (sections_after_grid.count(keyword) > 0)
          finished = true;
        else if (keyword == "TITLE")
          in.next_line();
        else if (keyword == "DIMENS" || keyword == "SPECGRID")
          read_shape(keyword, in);
        else if (keyword == "BOX" || keyword == "ENDBOX")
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
        else if (operation_keywords.count(keyword) > 0)
          read_operations(keyword, in);
        else if (refused_keywords.count(keyword) > 0)
          in.fail(keyword + " is not supported. Give a Cartesian or "
                            "corner-point grid as text.");
        else if (unhonoured_keywords.count(keyword) +
                   unhonoured_lists.count(keyword) >
                 0)
          {
            warn_of(keyword, in);
            while (unhonoured_lists.count(keyword) > 0 &&
                   !record(keyword, in).empty())
              {
              }
          }
        else if (keyword.rfind("PERM", 0) == 0 ||
                 (keyword.size() == 6 && keyword.rfind("ACT", 0) == 0 &&
                  keyword != "ACTION"))
          warnings.push_back(in.place() + ": the keyword " +
                             in_quotes(keyword) +
                             " is unknown and was passed over.");
      }

      void
      warn_of(const std::string &keyword, const DeckLines &in)
      {
        if (warned.insert(keyword).second)
          warnings.push_back(
            in.place() + ": " + keyword +
            " is not supported and was left out; it would change the flow.");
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
        if (depth >= max_include_depth || ++n_includes > max_includes)
          in.fail(concat("INCLUDE is nested more than ",
                         max_include_depth,
                         " deep, or used more than ",
                         max_includes,
                         " times. Does a file include itself?"));
        if (depth == 0)
          main_file = in.file_name;
        // Eclipse looks beside the main deck, other programs beside this file.
        const std::string beside_deck = relative_to_file(path, main_file),
                          beside_file = relative_to_file(path, in.file_name);
        const std::string chosen =
          !file_exists(beside_deck) && file_exists(beside_file) ? beside_file :
                                                                  beside_deck;
        read(load(chosen, in.place()), chosen, depth + 1);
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
                                     multiplier_keywords.count(keyword) > 0;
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
       * A record without a box has that of the record before.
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
            range = index_box(items, 2, range, in);
                 const std::string target =
                                     upper_case(items[keyword == "COPY" ? 1 : 0]),
                                   source = upper_case(items[0]);
                 if (unhonoured_keywords.count(target) > 0)
              warn_of(target, in);
            if (!is_block_array(target))
              continue;
            if (keyword != "EQUALS" && deck.find(source) == nullptr &&
                (!is_block_array(source) || std::isnan(array(source)[0])))
              in.fail(keyword + " needs " + in_quotes(source) +
                      ", which is not set before, or is not read by saltus.");
            const auto number = keyword == "COPY" ? 0 : parse_number(items[1]);
                 if (!number)
              in.fail("expected a finite number in " + keyword + ", found " +
                      in_quotes(items[1]) + ".");

            std::vector<double>       &values = array(target);
                 const std::vector<double> &old    = array(source);
                 const double factor = keyword == "MULTIPLY" ? *number : 1,
                              shift  = keyword == "ADD" ? *number : 0;
                 const double least  = keyword == "MINVALUE" ? *number : -HUGE_VAL,
                              most   = keyword == "MAXVALUE" ? *number : HUGE_VAL;
                 const bool assigns  = keyword == "EQUALS";
                 for_blocks(range, [&](const std::size_t block) {
              values[block] =
                assigns ? *number :
                               std::clamp(factor * old[block] + shift, least, most);
            });
          }
      }

      const FileLoader                  &load;
      Warnings                          &warnings;
      IndexBox                           box{};
      Keywords                           warned;
      std::map<std::string, std::string> aliases;
      std::string                        main_file;
      unsigned int                       n_includes = 0;
      bool                               finished   = false;
    };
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
    DeckReader reader(load, shape, warnings);
    reader.read(text, file_name, 0);
    if (reader.deck.n_blocks() == 0)
      throw InputError(
        file_name,
        "there is no DIMENS or SPECGRID, so this is no grid. A file of "
        "permeabilities alone belongs in Problem/Coefficient file.");
    for (const std::string &keyword : multiplier_keywords)
      if (const auto *values = reader.deck.find(keyword);
          values != nullptr &&
          std::any_of(values->begin(), values->end(), [](const double m) {
            return m != 1;
          }))
        warnings.push_back(concat(
          file_name,
          ": ",
          keyword,
          " is not supported and was left out; it would change the flow."));
    if (const auto *porosity = reader.deck.find("PORO"))
      if (const auto count = std::count(porosity->begin(), porosity->end(), 0.);
          count > 0 && reader.deck.find("ACTNUM") == nullptr)
        warnings.push_back(concat(file_name,
                                  ": ",
                                  count,
                                  " blocks have PORO = 0. Eclipse would leave "
                                  "them out; here only ACTNUM and K = 0 do."));
    return std::move(reader.deck);
  }
} // namespace saltus
