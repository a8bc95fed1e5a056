// The arrays and the units of a Deck.

#include <cmath>

#include "base/text.h"
#include "io/eclipse/deck.h"
#include "io/eclipse/deck_keywords.h"

namespace saltus
{
  double
  DeckUnits::length() const
  {
    constexpr double foot = 0.3048, centimetre = 0.01;
    const double     own =
      system == "FIELD" ? foot : (system == "LAB" ? centimetre : 1);
    if (frame.grid_unit.empty())
      return 1;
    return own / (frame.grid_unit == "FEET" ?
                    foot :
                    (frame.grid_unit == "CM" ? centimetre : 1));
  }


  double
  DeckUnits::pore_volume() const
  {
    constexpr double cubic_feet_of_barrel = 9702. / 1728;
    return std::pow(length(), 3) *
           (system == "FIELD" ? cubic_feet_of_barrel : 1);
  }


  double
  DeckUnits::transmissibility() const
  {
    const std::map<std::string, double> darcy_constants = {
      {"METRIC", 0.00852702},
      {"FIELD", 0.00112712},
      {"LAB", 3.6},
      {"PVT-M", 0.00864}};
    return length() / darcy_constants.at(system);
  }


  std::vector<double> &
  Deck::array(const std::string &keyword)
  {
    const bool defaults_to_one = keyword == "NTG" ||
                                 keyword.rfind("MULT", 0) == 0 ||
                                 keyword.find("NUM") != std::string::npos;
    const double fallback =
      defaults_to_one ? 1 :
                        (is_listed(keyword, "PERMXY PERMYZ PERMZX") ? 0 : NAN);
    return arrays.try_emplace(keyword, n_blocks(), fallback).first->second;
  }


  void
  Deck::apply(const ArrayEdit &edit)
  {
    std::vector<double>       &values = array(edit.target);
    const std::vector<double> &from =
      edit.source.empty() ? values : array(edit.source);
    const std::vector<double> *regions =
      edit.region_keyword.empty() ? nullptr : &array(edit.region_keyword);
    std::size_t next = 0;
    for (const unsigned int block : blocks_in(edit.box))
      if (!edit.function)
        {
          if (const double value =
                next < edit.values.size() ? edit.values[next++] : NAN;
              !std::isnan(value))
            values[block] = value;
        }
      else if (regions == nullptr || (*regions)[block] == edit.region)
        values[block] = edit.function(values[block], from[block]);
  }


  std::string
  Deck::describe(const std::size_t block) const
  {
    return formatted("({},{},{})",
                     block % shape[0] + 1,
                     block / shape[0] % shape[1] + 1,
                     block / shape[0] / shape[1] + 1);
  }


  std::vector<unsigned int>
  Deck::blocks_in(const IndexBox &box) const
  {
    // The layers of a dual-porosity model's fractures may have been dropped.
    std::vector<unsigned int> blocks;
    for (unsigned int k = box[4] - 1; k < std::min(box[5], shape[2]); ++k)
      for (unsigned int j = box[2] - 1; j < box[3]; ++j)
        for (unsigned int i = box[0] - 1; i < box[1]; ++i)
          blocks.push_back(i + shape[0] * (j + shape[1] * k));
    return blocks;
  }


  std::vector<std::string>
  Deck::flow_keywords() const
  {
    std::vector<std::string> keywords;
    for (const char *keyword : multiplier_keywords)
      if (const auto *values = find(keyword);
          values != nullptr &&
          std::any_of(values->begin(), values->end(), [](const double m) {
            return m != 1;
          }))
        keywords.emplace_back(keyword);
    for (const auto &[keyword, is_given] :
         {std::pair("MULTFLT", !fault_multipliers.empty()),
          {"MULTREGT", !region_multipliers.empty()},
          {"PINCH", pinch.has_value()},
          {"MINPV", least_pore_volume > 0 || find("MINPVV") != nullptr}})
      if (is_given)
        keywords.emplace_back(keyword);
    for (const ArrayEdit &edit : transmissibility_edits)
      keywords.push_back(edit.target);
    for (const auto &entry : connection_edits)
      keywords.push_back(entry.second[0].keyword);
    return keywords;
  }
} // namespace saltus
