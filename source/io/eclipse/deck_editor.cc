// The operations on the arrays of a deck.

#include "io/eclipse/deck_editor.h"

#include <cmath>
#include <utility>

#include "io/file_notes.h"

namespace saltus
{
  namespace
  {
    /**
     * The new value from the old one and from that of the source.
     */
    using ArrayFunction = std::function<double(double old, double x)>;

    /**
     * One of OPERATE's, with its two parameters.
     */
    ArrayFunction
    array_function(const std::string &name, const double a, const double b)
    {
      const std::map<std::string, ArrayFunction> functions = {
        {"MULTA", [=](double, const double x) { return a * x + b; }},
        {"POLY",
         [=](const double old, const double x) {
           return old + a * std::pow(x, b);
         }},
        {"SLOG",
         [=](double, const double x) { return std::pow(10, a + b * x); }},
        {"LOG10", [](double, const double x) { return std::log10(x); }},
        {"LOGE", [](double, const double x) { return std::log(x); }},
        {"INV", [](double, const double x) { return 1 / x; }},
        {"MULTX", [=](double, const double x) { return a == 0 ? 0 : a * x; }},
        {"ADDX", [=](double, const double x) { return x + a; }},
        {"COPY", [](double, const double x) { return x; }},
        {"MAXLIM", [=](double, const double x) { return std::min(x, a); }},
        {"MINLIM", [=](double, const double x) { return std::max(x, a); }},
        {"MULTP", [=](double, const double x) { return a * std::pow(x, b); }},
        {"ABS", [](double, const double x) { return std::abs(x); }},
        {"MULTIPLY", [](const double old, const double x) { return old * x; }}};
      const auto found = functions.find(name);
      return found == functions.end() ? nullptr : found->second;
    }


    /**
     * What a record does to each block that it chooses.
     */
    struct ArrayOperation
    {
      explicit ArrayOperation(const DeckRecord &record)
        : target(record.word(0))
        , source(target)
      {
        const std::string &keyword = record.keyword;
        if (keyword.rfind("OPERATE", 0) == 0)
          {
            const std::size_t first = keyword == "OPERATE" ? 7 : 2;
            source                  = record.word(first + 1);
            function                = array_function(record.word(first),
                                      record.number(first + 2, 0),
                                      record.number(first + 3, 0));
            if (!function)
              record.fail(keyword + " has no function " +
                          in_quotes(record.word(first)) + ".");
          }
        else if (keyword.rfind("COPY", 0) == 0)
          {
            target   = record.word(1);
            function = array_function("COPY", 0, 0);
          }
        else if (keyword.rfind("EQUAL", 0) == 0)
          {
            source.clear();
            function = [value = record.number(1)](double, double) {
              return value;
            };
          }
        else
          {
            is_scaling = keyword.rfind("MULT", 0) == 0;
            if (keyword == "MULTREGP")
              source = target = "MULTPV";
            function = array_function(is_scaling            ? "MULTX" :
                                      keyword == "MINVALUE" ? "MINLIM" :
                                      keyword == "MAXVALUE" ? "MAXLIM" :
                                                              "ADDX",
                                      record.number(1),
                                      0);
          }
      }

      /**
       * No source is needed where it is empty.
       */
      std::string   target, source;
      ArrayFunction function;
      bool          is_scaling = false;
    };
  } // namespace


  DeckRecord::DeckRecord(const std::string &keyword, DeckLines &in)
    : keyword(keyword)
  {
    for (;;)
      {
        const std::string_view item = in.record_item(keyword);
        if (item == "/")
          break;
        const std::size_t        star = item.find('*');
        std::optional<long long> count;
        if (star != std::string_view::npos)
          count = star == 0 ? 1 : parse_integer(item.substr(0, star));
        if (count.value_or(1) < 1 || size() + count.value_or(1) > 64)
          in.fail("a record of " + keyword +
                  " is too long. Is a slash missing?");
        insert(end(),
               count.value_or(1),
               std::string(count ? item.substr(star + 1) : item));
      }
    place = in.place();
  }


  std::string
  DeckRecord::word(const std::size_t i) const
  {
    return i < size() ? upper_case((*this)[i]) : "";
  }


  double
  DeckRecord::number(const std::size_t           i,
                     const std::optional<double> fallback) const
  {
    const auto value = word(i).empty() ? fallback : parse_number((*this)[i]);
    if (!value)
      fail("expected a finite number in " + keyword + ", found " +
           in_quotes(i < size() ? (*this)[i] : "") + ".");
    return *value;
  }


  bool
  DeckRecord::has_any(const std::size_t first, const std::size_t count) const
  {
    for (std::size_t i = first; i < first + count; ++i)
      if (!word(i).empty())
        return true;
    return false;
  }


  IndexBox
  DeckEditor::index_box(const DeckRecord &record,
                        const std::size_t first,
                        IndexBox          result) const
  {
    for (unsigned int i = 0; i < 6; ++i)
      {
        const long long index = record.has_any(first + i, 1) ?
                                  parse_integer(record[first + i]).value_or(0) :
                                  result[i];
        if (index < (i % 2 == 0 ? 1 : result[i - 1]) ||
            index > deck.shape[i / 2])
          record.fail(formatted(
            "this index box does not lie in the grid of {} x {} x {} blocks.",
            deck.shape[0],
            deck.shape[1],
            deck.shape[2]));
        result[i] = index;
      }
    return result;
  }


  std::vector<double> &
  DeckEditor::array(const std::string &keyword)
  {
    const bool defaults_to_one = keyword == "NTG" ||
                                 keyword.rfind("MULT", 0) == 0 ||
                                 keyword.find("NUM") != std::string::npos;
    return deck.arrays
      .try_emplace(keyword, deck.n_blocks(), defaults_to_one ? 1 : NAN)
      .first->second;
  }


  std::string
  DeckEditor::region_keyword(const DeckRecord &record,
                             const std::size_t i) const
  {
    std::string name = record.word(i);
    for (const char *keyword : {"MULTNUM", "FLUXNUM", "OPERNUM"})
      if (name == keyword || name == std::string(1, keyword[0]))
        return keyword;
    if (!name.empty() && !is_block_array(name))
      record.fail(record.keyword + " names the regions " + in_quotes(name) +
                  ". saltus reads MULTNUM, FLUXNUM and OPERNUM.");
    if (!name.empty())
      return name;
    if (record.keyword == "OPERATER")
      return "OPERNUM";
    return deck.find(default_regions) != nullptr ? default_regions :
           deck.find("MULTNUM") != nullptr       ? "MULTNUM" :
                                                   "FLUXNUM";
  }


  void
  DeckEditor::operate(const std::string &keyword, DeckLines &in)
  {
    IndexBox range = box;
    for (DeckRecord record(keyword, in); !record.empty();
         record = DeckRecord(keyword, in))
      if (deck.n_blocks() == 0)
        record.fail(keyword + " comes before DIMENS or SPECGRID, which give "
                              "the size of the grid.");
      else if (keyword == "COPYBOX")
        copy_box(record);
      else
        apply(record, range);
  }


  void
  DeckEditor::apply(const DeckRecord &record, IndexBox &range)
  {
    const std::string &keyword = record.keyword;
    // The item with the number of a region, and that with the name of its set.
    std::optional<std::array<std::size_t, 2>> region_items;
    if (keyword == "OPERATER")
      region_items = {1, 6};
    else if (keyword == "MULTREGP")
      region_items = {0, 2};
    else if (keyword.find("REG") != std::string::npos)
      region_items = {2, 3};
    else
      {
        if (keyword != "OPERATE" && (record.size() < 2 || record.size() > 8))
          record.fail("a record of " + keyword +
                      " has two items and then up to six indices. Is a slash "
                      "missing?");
        // A record without a box has that of the record before. In one with a
        // part of a box, the other indices span the grid.
        const std::size_t first = keyword == "OPERATE" ? 1 : 2;
        range                   = index_box(
          record, first, record.has_any(first, 6) ? whole_box() : range);
      }

    const ArrayOperation operation(record);
    const auto &[target, source, function, is_scaling] = operation;
    if (seeks_materials && target != material_keyword)
      return;
    if (!is_block_array(target))
      return warn_of(target, record.place);
    // Pore volumes follow from the geometry, wherever they are not given.
    const bool is_known =
      source.empty() || deck.find(source) != nullptr ||
      (is_block_array(source) && !std::isnan(array(source)[0]));
    if (!is_known && target != "PORV")
      record.fail(keyword + " needs " + in_quotes(source) +
                  ", which is not set before, or is not read by saltus.");
    if (!is_known && !is_block_array(source))
      return;

    std::vector<double>       &values = array(target);
    const std::vector<double> &from   = source.empty() ? values : array(source);
    std::vector<double> *const factors =
      target == "PORV" && is_scaling ? &array("MULTPV") : nullptr;
    const std::vector<double> *const regions =
      region_items ? &array(region_keyword(record, (*region_items)[1])) :
                     nullptr;
    const double region = region_items ? record.number((*region_items)[0]) : 0;
    for (const unsigned int block :
         deck.blocks_in(region_items ? whole_box() : range))
      if (regions == nullptr || (*regions)[block] == region)
        {
          values[block] = operation.function(values[block], from[block]);
          if (factors != nullptr)
            (*factors)[block] = operation.function(0, (*factors)[block]);
        }
  }


  void
  DeckEditor::copy_box(const DeckRecord &record)
  {
    const std::string target = record.word(0);
    if (!is_block_array(target))
      return warn_of(target, record.place);
    const IndexBox from = index_box(record, 1, box),
                   to   = index_box(record, 7, box);
    for (unsigned int i = 0; i < 6; i += 2)
      if (from[i + 1] - from[i] != to[i + 1] - to[i])
        record.fail("the two boxes of COPYBOX differ in size.");
    std::vector<double> &values = array(target), copies;
    for (const unsigned int block : deck.blocks_in(from))
      copies.push_back(values[block]);
    auto next = copies.begin();
    for (const unsigned int block : deck.blocks_in(to))
      values[block] = *next++;
  }


  void
  DeckEditor::start_edits()
  {
    if (unedited)
      return;
    unedited.emplace().fault_multipliers =
      std::exchange(deck.fault_multipliers, {});
    for (const char *keyword : multiplier_keywords)
      unedited->arrays.insert(deck.arrays.extract(keyword));
  }


  void
  DeckEditor::finish()
  {
    start_edits();
    for (const auto &[keyword, earlier] : unedited->arrays)
      {
        std::vector<double> &values = array(keyword);
        std::transform(earlier.begin(),
                       earlier.end(),
                       values.begin(),
                       values.begin(),
                       std::multiplies<>());
      }
    for (const auto &[fault, earlier] : unedited->fault_multipliers)
      deck.fault_multipliers.try_emplace(fault, 1).first->second *= earlier;
  }


  void
  DeckEditor::warn_of(const std::string &keyword, const std::string &place)
  {
    const DeckKeyword kind = deck_keyword_kind(keyword);
    if (seeks_materials)
      return;
    if (kind == DeckKeyword::unknown)
      leave_out(place,
                (keyword[0] >= 'A' ? "the keyword " + in_quotes(keyword) +
                                       " is unknown, and was" :
                                     "data that follow no keyword, from " +
                                       in_quotes(keyword) + " on, were") +
                  std::string(" passed over"),
                warnings,
                deck.caveats);
    else if ((kind == DeckKeyword::left_out ||
              kind == DeckKeyword::left_out_list ||
              kind == DeckKeyword::local_grid) &&
             left_out.insert(keyword).second)
      leave_out(
        place,
        keyword +
          (is_listed(keyword, "TRANX TRANY TRANZ NNC EDITNNC EDITNNCR") ?
             " sets the couplings of a two-point scheme, has no meaning "
             "in a continuous problem," :
             " is not supported") +
          " and was left out; it would change the flow",
        warnings,
        deck.caveats);
  }
} // namespace saltus
