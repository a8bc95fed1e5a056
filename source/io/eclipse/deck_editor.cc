// The operations on the arrays of a deck.

#include "io/eclipse/deck_editor.h"

#include <cmath>
#include <utility>

#include "io/eclipse/deck_grid.h"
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
     * Returns what a record does to each block, but not yet to which.
     */
    ArrayEdit
    edit_of(const DeckRecord &record)
    {
      const std::string &keyword    = record.keyword;
      const auto         array_name = [&record](const std::size_t i) {
        return usual_keyword(record.word(i));
      };
      if (keyword.rfind("OPERATE", 0) == 0)
        {
          const std::size_t   first = keyword == "OPERATE" ? 7 : 2;
          const ArrayFunction function =
            array_function(record.word(first),
                           record.number(first + 2, 0),
                           record.number(first + 3, 0));
          if (!function)
            record.fail(keyword + " has no function " +
                        in_quotes(record.word(first)) + ".");
          return {array_name(0),
                  array_name(first + 1),
                  function,
                  record.word(first) == "MULTIPLY"};
        }
      if (keyword.rfind("COPY", 0) == 0)
        return {array_name(1), array_name(0), array_function("COPY", 0, 0)};
      if (keyword.rfind("EQUAL", 0) == 0)
        return {array_name(0), "", [value = record.number(1)](double, double) {
                  return value;
                }};
      const bool is_scaling = keyword.rfind("MULT", 0) == 0;
      return {array_name(0),
              array_name(0),
              array_function(is_scaling            ? "MULTX" :
                             keyword == "MINVALUE" ? "MINLIM" :
                             keyword == "MAXVALUE" ? "MAXLIM" :
                                                     "ADDX",
                             record.number(1),
                             0),
              is_scaling};
    }

    /**
     * Gives PORV the values that the geometry implies, where there is one.
     */
    void
    set_pore_volumes(Deck &deck, const std::string &file_name)
    {
      std::vector<double> volumes(deck.n_blocks(), NAN);
      if (deck.find("ZCORN") != nullptr || deck.find("DZ") != nullptr ||
          deck.find("DZV") != nullptr)
        {
          // The mesh has its own turn to warn.
          Warnings                 warnings;
          std::vector<std::string> caveats;
          const CornerPointGrid    grid =
            grid_of_deck(deck, file_name, warnings, caveats);
          for (unsigned int block = 0; block < volumes.size(); ++block)
            volumes[block] =
              pore_volume(deck, grid, block) / deck.units.pore_volume();
        }
      deck.arrays["PORV"] = std::move(volumes);
    }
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


  void
  DeckEditor::perform(ArrayEdit edit, const std::string &place)
  {
    const auto touches = [&edit](const std::set<std::string> &arrays) {
      return arrays.count(edit.target) + arrays.count(edit.source) > 0;
    };
    if (touches(of_transmissibilities))
      {
        if (of_transmissibilities.insert(edit.target).second &&
            edit.target.rfind("WORK", 0) != 0)
          throw InputError(place,
                           edit.target +
                             " cannot be computed from a transmissibility.");
        deck.transmissibility_edits.push_back(std::move(edit));
      }
    else if (touches(of_pore_volumes))
      {
        of_pore_volumes.insert(edit.target);
        pore_volume_edits.push_back(std::move(edit));
      }
    else
      deck.apply(edit);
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

    ArrayEdit edit = edit_of(record);
    if (seeks_materials && edit.target != material_keyword)
      return;
    if (!is_block_array(edit.target))
      return warn_of(edit.target, record.place);

    if (const std::string &source = edit.source;
        !source.empty() && deck.find(source) == nullptr &&
        of_pore_volumes.count(source) + of_transmissibilities.count(source) ==
          0 &&
        (!is_block_array(source) || std::isnan(deck.array(source)[0])))
      record.fail(keyword + " needs " + in_quotes(source) +
                  ", which is not set before, or is not read by saltus.");

    edit.box = region_items ? whole_box() : range;
    if (region_items)
      {
        edit.region_keyword = region_keyword(record, (*region_items)[1]);
        edit.region         = record.number((*region_items)[0]);
      }
    perform(std::move(edit), record.place);
  }


  void
  DeckEditor::copy_box(const DeckRecord &record)
  {
    const std::string target = usual_keyword(record.word(0));
    if (!is_block_array(target))
      return warn_of(target, record.place);
    if (of_pore_volumes.count(target) + of_transmissibilities.count(target) > 0)
      return deck.omissions.push_back(
        {{"COPYBOX"}, record.place, "COPYBOX is not supported for " + target});
    const IndexBox from = index_box(record, 1, box),
                   to   = index_box(record, 7, box);
    for (unsigned int i = 0; i < 6; i += 2)
      if (from[i + 1] - from[i] != to[i + 1] - to[i])
        record.fail("the two boxes of COPYBOX differ in size.");
    std::vector<double> &values = deck.array(target), copies;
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
    unedited->arrays.insert(deck.arrays.extract("MULTPV"));
  }


  void
  DeckEditor::finish(const std::string &file_name)
  {
    start_edits();
    const auto multiply = [this](const std::string         &keyword,
                                 const std::vector<double> &factors) {
      std::vector<double> &values = deck.array(keyword);
      std::transform(factors.begin(),
                     factors.end(),
                     values.begin(),
                     values.begin(),
                     std::multiplies<>());
    };
    const auto later_factors = deck.arrays.extract("MULTPV");
    for (const auto &[keyword, earlier] : unedited->arrays)
      multiply(keyword, earlier);
    for (const auto &[fault, earlier] : unedited->fault_multipliers)
      deck.fault_multipliers.try_emplace(fault, 1).first->second *= earlier;
    for (const auto &[region, rule] : pore_volume_factors)
      deck.apply({"MULTPV",
                  "MULTPV",
                  array_function("MULTX", rule.second, 0),
                  true,
                  {},
                  whole_box(),
                  rule.first,
                  region});

    if (!pore_volume_edits.empty())
      set_pore_volumes(deck, file_name);
    for (const ArrayEdit &edit : pore_volume_edits)
      deck.apply(edit);
    if (later_factors)
      multiply(pore_volume_edits.empty() ? "MULTPV" : "PORV",
               later_factors.mapped());
    if (has_dual_porosity && deck.shape[2] % 2 == 0)
      drop_fractures();
  }


  void
  DeckEditor::drop_fractures()
  {
    deck.shape[2] /= 2;
    for (auto &[keyword, values] : deck.arrays)
      if (!is_listed(keyword, "COORD DEPTHZ DXV DYV"))
        values.resize(values.size() / 2);
    for (auto edit = deck.connection_edits.begin();
         edit != deck.connection_edits.end();)
      edit = edit->first[1] < deck.n_blocks() ?
               std::next(edit) :
               deck.connection_edits.erase(edit);
  }


  void
  DeckEditor::warn_of(const std::string &keyword, const std::string &place)
  {
    const DeckKeyword kind = deck_keyword_kind(keyword);
    if (seeks_materials || kind == DeckKeyword::harmless ||
        kind == DeckKeyword::harmless_record ||
        kind == DeckKeyword::harmless_list)
      return;
    if (kind == DeckKeyword::local_grid)
      deck.omissions.push_back(
        {{keyword, "CARFIN", "LGR"},
         place,
         keyword + " belongs to a local grid, and saltus solves on the global "
                   "one alone"});
    else if (kind == DeckKeyword::unsupported ||
             kind == DeckKeyword::unsupported_list)
      deck.omissions.push_back(
        {{keyword},
         place,
         keyword + " changes the flow, and is not supported"});
    else
      doubt(place,
            (keyword[0] >= 'A' ?
               "the keyword " + in_quotes(keyword) + " is unknown, and was" :
               "data that follow no keyword, from " + in_quotes(keyword) +
                 " on, were") +
              std::string(" passed over"),
            warnings,
            deck.caveats);
  }
} // namespace saltus
