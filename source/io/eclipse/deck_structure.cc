// The keywords of a deck that move its blocks, or join and part them.

#include <cmath>

#include "io/eclipse/deck_editor.h"
#include "io/file_notes.h"

namespace saltus
{
  namespace
  {
    double
    multiplier_in(const DeckRecord &record, const std::size_t i)
    {
      const double multiplier = record.number(i, 1);
      if (multiplier < 0)
        record.fail("a multiplier of " + record.keyword + " is negative.");
      return multiplier;
    }

    /**
     * A pattern may end with a star. A simulator keeps eight letters of a name.
     */
    bool
    matches_fault(const std::string &pattern, const std::string &name)
    {
      const std::size_t length = std::min<std::size_t>(pattern.find('*'), 8);
      return pattern.empty() ||
             pattern.substr(0, length) == name.substr(0, length);
    }
  } // namespace


  void
  DeckEditor::read_structure(const std::string &keyword, DeckLines &in)
  {
    if (keyword == "PINCHOUT")
      deck.pinch.emplace();
    if (keyword == "NONNC")
      deck.has_all_connections = true;
    if (is_listed(keyword, "DUALPORO DUALPERM"))
      {
        has_dual_porosity = true;
        deck.omissions.push_back(
          {{keyword, "DUALPORO", "fractures"},
           in.place(),
           keyword + " gives the model dual porosity, and saltus solves for "
                     "the matrix alone"});
      }
    if (is_listed(keyword, "PINCHOUT NONNC DUALPORO DUALPERM"))
      return;
    DeckRecord record(keyword, in);
    if (keyword == "PINCH")
      {
        deck.pinch = {record.number(0, Pinch().thickness),
                      record.word(1) != "NOGAP",
                      record.number(2, Pinch().largest_gap),
                      record.word(3) == "ALL",
                      record.word(4) == "ALL"};
        return;
      }
    if (keyword == "MINPV" || keyword == "MINPORV")
      {
        deck.least_pore_volume = record.number(0, 1e-6);
        return;
      }
    if (keyword == "GRIDOPTS")
      {
        default_regions =
          parse_number(record.word(1)) > 0. ? "MULTNUM" : "FLUXNUM";
        return;
      }

    std::array<double, 6> range{};
    std::copy(box.begin(), box.end(), range.begin());
    for (; !record.empty(); record = DeckRecord(keyword, in))
      if (keyword == "FAULTS")
        add_fault(record);
      else if (keyword == "MULTREGT")
        add_region_multiplier(record);
      else if (keyword == "ADDZCORN")
        shift_depths(record, range);
      else if (keyword == "MULTFLT")
        multiply_fault(record);
      else if (keyword != "MULTREGP")
        add_connection(record);
      // As in OPM, only the last record for the number of a region counts.
      else if (record.number(0) > 0)
        pore_volume_factors[record.number(0)] = {
          record.has_any(2, 1) ? region_keyword(record, 2) : "MULTNUM",
          multiplier_in(record, 1)};
  }


  void
  DeckEditor::multiply_fault(const DeckRecord &record)
  {
    bool is_known = false;
    // The letter case counts where it tells faults apart.
    for (const bool is_exact : {true, false})
      if (!is_known)
        for (const auto &fault : deck.faults)
          if (is_exact ? matches_fault(record[0], fault.first) :
                         matches_fault(record.word(0), upper_case(fault.first)))
            {
              deck.fault_multipliers[fault.first] = multiplier_in(record, 1);
              is_known                            = true;
            }
    if (!is_known && record.word(0).find('*') == std::string::npos)
      deck.omissions.push_back({{record[0], "MULTFLT"},
                                record.place,
                                "MULTFLT names the fault " +
                                  in_quotes(record[0]) +
                                  ", which no FAULTS has before"});
  }


  void
  DeckEditor::add_connection(const DeckRecord &record)
  {
    std::array<unsigned int, 2> blocks = {};
    for (unsigned int end = 0; end < 2; ++end)
      for (unsigned int d = 3; d-- > 0;)
        {
          const long long index =
            parse_integer(record.word(3 * end + d)).value_or(0);
          if (index < 1 || index > deck.shape[d])
            record.fail(formatted("a record of {} starts with I, J, K of two "
                                  "blocks in the grid of {} x {} x {}.",
                                  record.keyword,
                                  deck.shape[0],
                                  deck.shape[1],
                                  deck.shape[2]));
          blocks[end] = blocks[end] * deck.shape[d] + (index - 1);
        }
    const double value = record.number(6, record.keyword == "EDITNNC" ? 1 : 0);
    if (value < 0)
      record.fail("a value of " + record.keyword + " is negative.");
    std::sort(blocks.begin(), blocks.end());
    deck.connection_edits[blocks].push_back({record.keyword, value});
  }


  void
  DeckEditor::add_fault(const DeckRecord &record)
  {
    const std::string face = record.word(7);
    const std::size_t axis =
      std::string_view("XYZIJK").find(face.empty() ? ' ' : face[0]);
    if (record[0].empty() || axis == std::string_view::npos ||
        (face.size() > 1 && face.substr(1) != "-" && face.substr(1) != "+"))
      record.fail("a record of FAULTS has a name, six indices and a face: X, "
                  "Y, Z, I, J or K, with a minus for the low one.");
    deck.faults[record[0]].push_back(
      {index_box(record, 1, whole_box()),
       static_cast<unsigned int>(2 * (axis % 3) +
                                 (face.back() == '-' ? 0 : 1))});
  }


  void
  DeckEditor::add_region_multiplier(const DeckRecord &record)
  {
    const std::string directions =
                        record.has_any(3, 1) ? record.word(3) : "XYZ",
                      kind = record.word(4);
    if (directions.find_first_not_of("XYZ") != std::string::npos ||
        !(kind.empty() || is_listed(kind, "ALL NNC NONNC NOAQUNNC")))
      record.fail("a record of MULTREGT has two regions, a multiplier, "
                  "directions such as XYZ, and ALL, NNC or NONNC.");
    RegionMultiplier rule{record.has_any(5, 1) ||
                              deck.region_multipliers.empty() ?
                            region_keyword(record, 5) :
                            deck.region_multipliers.back().keyword,
                          {record.number(0, -1), record.number(1, -1)},
                          multiplier_in(record, 2),
                          {},
                          kind != "NNC",
                          kind != "NONNC"};
    for (unsigned int d = 0; d < 3; ++d)
      rule.directions[d] = directions.find("XYZ"[d]) != std::string::npos;
    deck.array(rule.keyword);
    deck.region_multipliers.push_back(rule);
  }


  void
  DeckEditor::shift_depths(const DeckRecord      &record,
                           std::array<double, 6> &range)
  {
    const auto found = deck.arrays.find("ZCORN");
    if (found == deck.arrays.end())
      record.fail("ADDZCORN needs ZCORN before it.");
    std::vector<double> &depths = found->second;

    // The planes of corners, two a block: those of the box, and those with the
    // neighbours' that follow it. An index 0 leaves one side of the blocks.
    std::array<std::size_t, 6> own{}, reach{};
    for (unsigned int i = 0; i < 6; i += 2)
      {
        const double low = range[i] = record.number(1 + i, range[i]),
                     high = range[i + 1] = record.number(2 + i, range[i + 1]),
                     count               = deck.shape[i / 2];
        if (std::min(low, high) < (i < 4 ? 0 : 1) || std::max(low, high) < 1 ||
            std::max(low, high) > count || (high > 0 && low > high))
          record.fail("this box of ADDZCORN does not lie in the grid.");
        own[i] = static_cast<std::size_t>(low < 1 ? 2 * high - 1 : 2 * low - 2);
        own[i + 1] =
          static_cast<std::size_t>(high < 1 ? 2 * low - 2 : 2 * high - 1);
        const bool spans = i < 4 && low >= 1 && high >= 1;
        reach[i] =
          own[i] - (spans && low > 1 && record.number(7 + i, 0) != low ? 1 : 0);
        reach[i + 1] =
          own[i + 1] +
          (spans && high < count && record.number(8 + i, 0) != high ? 1 : 0);
      }
    const std::string action = record.word(11);
    if (!action.empty() && !is_listed(action, "ALL TOP BOTTOM"))
      record.fail("the last item of ADDZCORN is ALL, TOP or BOTTOM.");

    const std::size_t nx = 2 * std::size_t(deck.shape[0]),
                      ny = 2 * std::size_t(deck.shape[1]);
    std::vector<std::size_t> moved;
    for (std::size_t k = own[4] + (action == "BOTTOM" ? 1 : 0);
         k <= own[5] - (action == "TOP" ? 1 : 0);
         ++k)
      for (std::size_t j = reach[2]; j <= reach[3]; ++j)
        for (std::size_t i = reach[0]; i <= reach[1]; ++i)
          // A neighbour across a fault stays.
          if (const std::size_t corner = i + nx * (j + ny * k);
              depths[corner] ==
              depths[std::clamp(i, own[0], own[1]) +
                     nx * (std::clamp(j, own[2], own[3]) + ny * k)])
            moved.push_back(corner);
    const double shift = record.number(0);
    for (const std::size_t corner : moved)
      depths[corner] += shift;
  }
} // namespace saltus
