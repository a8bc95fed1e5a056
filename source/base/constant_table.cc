#include "base/constant_table.h"

#include <saltus/base/errors.h>

#include <array>
#include <cmath>
#include <deque>

#include "base/formula_parser.h"
#include "base/text.h"

namespace saltus
{
  Constants::Constants(const std::string &text, const std::string &place)
    : place(place)
  {
    constexpr std::size_t max_constants = 100000;
    for (const std::string &part : split(text, ','))
      {
        const std::size_t equals = part.find('=');
        const std::string name(trim(part.substr(0, equals)));
        if (equals == std::string::npos ||
            internal::names_in_formula(name) != std::vector{name})
          throw InputError(
            place,
            in_quotes(part) +
              " is not of the form name = value. Part the constants with "
              "commas, and write decimals with a point.");
        if (name == "x" || name == "y" || name == "z")
          throw InputError(place,
                           in_quotes(name) +
                             " is a coordinate and cannot be a constant.");
        if (definitions.size() == max_constants)
          throw InputError(
            place,
            formatted("there are more constants than the limit of {}.",
                      max_constants));
        definitions.push_back({name, part.substr(equals + 1)});
      }
    table = std::make_shared<const internal::ConstantTable>(definitions, place);
  }
} // namespace saltus


namespace saltus::internal
{
  ConstantTable::ConstantTable(std::vector<Constants::Definition> definitions_,
                               std::string                        place_)
    : definitions(std::move(definitions_))
    , place(std::move(place_))
  {
    for (const Constants::Definition &definition : definitions)
      if (!positions.try_emplace(definition.name, positions.size()).second)
        throw InputError(place,
                         "the constant " + in_quotes(definition.name) +
                           " is defined twice.");
  }


  bool
  ConstantTable::is_for(const std::vector<Constants::Definition> &others) const
  {
    return others.size() == definitions.size() &&
           (others.size() > 1000 ||
            std::equal(others.begin(),
                       others.end(),
                       definitions.begin(),
                       [](const auto &a, const auto &b) {
                         return a.name == b.name && a.text == b.text;
                       }));
  }


  ConstantTable::Formula
  ConstantTable::check(Formula                     formula,
                       const std::vector<Formula> &earlier,
                       const unsigned int          dimension) const
  {
    // A parser is slow to make.
    if (const auto number = parse_number(trim(formula.text)))
      {
        formula.value = *number;
        return formula;
      }
    mu::Parser            parser;
    std::array<double, 3> coordinates{};
    std::deque<double>    variables;
    const auto            define = [&] {
      for (const std::string &name : names_in_formula(formula.text))
        if (const auto found = positions.find(name);
            found == positions.end() || found->second >= earlier.size())
          continue;
        else if (const Formula &used = earlier[found->second]; used.varies)
          {
            formula.variables.push_back(found->second);
            parser.DefineVar(name, &variables.emplace_back(used.value));
          }
        else
          {
            formula.constants.emplace_back(name, used.value);
            parser.DefineConst(name, used.value);
          }
    };
    formula.value  = parse_formula(parser,
                                  formula.text,
                                  formula.place,
                                  coordinates.data(),
                                  dimension,
                                  define,
                                  [&earlier] {
                                    std::vector<std::string> names;
                                    names.reserve(earlier.size());
                                    for (const Formula &other : earlier)
                                      names.push_back(other.name);
                                    return names;
                                  });
    formula.varies = !parser.GetUsedVar().empty();
    if (!formula.varies && !std::isfinite(formula.value))
      throw InputError(formula.place,
                       "the value of " + in_quotes(trim(formula.text)) +
                         " is not finite.");
    return formula;
  }


  std::vector<ConstantTable::Formula>
  ConstantTable::program(const std::string &text,
                         const std::string &text_place,
                         const unsigned int dimension) const
  {
    const std::lock_guard lock(mutex);
    std::vector<Formula> &all = by_dimension[dimension];
    while (all.size() < definitions.size())
      all.push_back(check(
        {definitions[all.size()].name, definitions[all.size()].text, place},
        all,
        dimension));

    const Formula last = check({"", text, text_place}, all, dimension);
    std::map<std::size_t, std::size_t> needed;
    for (std::vector<std::size_t> open = last.variables; !open.empty();)
      {
        const std::size_t position = open.back();
        open.pop_back();
        if (needed.try_emplace(position).second)
          open.insert(open.end(),
                      all[position].variables.begin(),
                      all[position].variables.end());
      }
    std::vector<Formula> result;
    for (auto &[position, new_position] : needed)
      {
        new_position = result.size();
        result.push_back(all[position]);
      }
    result.push_back(last);
    for (Formula &formula : result)
      for (std::size_t &position : formula.variables)
        position = needed.at(position);
    return result;
  }
} // namespace saltus::internal
