#include <saltus/base/errors.h>
#include <saltus/formula/expression.h>

#include <mutex>
#include <set>

#include "base/text.h"
#include "formula/parser.h"
#include "formula/point_formula.h"

namespace saltus
{
  /**
   * The definitions are parsed once for each dimension, by the first expression
   * that asks for it.
   */
  struct Constants::Scopes
  {
    std::mutex                                     mutex;
    std::map<unsigned int, internal::FormulaScope> by_dimension;
  };


  Constants::Constants(const std::string &text, std::string place)
    : defined_at(std::move(place))
    , scopes(std::make_shared<Scopes>())
  {
    constexpr std::size_t max_constants = 100000;
    std::set<std::string> names;
    for (const std::string &part : split(text, ','))
      {
        const std::size_t equals = part.find('=');
        const std::string name(trim(part.substr(0, equals)));
        if (equals == std::string::npos ||
            internal::names_in_formula(name) != std::vector{name})
          throw InputError(
            defined_at,
            formatted("{} is not of the form name = value. Part the constants "
                      "with commas, and write decimals with a point.",
                      in_quotes(part)));
        if (name == "x" || name == "y" || name == "z")
          throw InputError(
            defined_at,
            formatted("{} is a coordinate and cannot be a constant.",
                      in_quotes(name)));
        if (!names.insert(name).second)
          throw InputError(
            defined_at,
            formatted("the constant {} is defined twice.", in_quotes(name)));
        if (names.size() > max_constants)
          throw InputError(
            defined_at,
            formatted("there are more constants than the limit of {}.",
                      max_constants));
        list.push_back({name, part.substr(equals + 1)});
      }
  }


  internal::FormulaTree
  Constants::parse(const std::string &text,
                   const unsigned int dimension,
                   const std::string &place) const
  {
    const std::lock_guard lock(scopes->mutex);
    if (scopes->by_dimension.count(dimension) == 0)
      {
        internal::FormulaScope scope(dimension);
        for (const auto &[name, formula] : list)
          {
            const internal::NodeIndex node =
              internal::parse_formula(formula, defined_at, scope);
            scope.nodes[name] = node;
            scope.names.push_back(name);
          }
        scopes->by_dimension.emplace(dimension, std::move(scope));
      }
    internal::FormulaScope &scope = scopes->by_dimension.at(dimension);
    return scope.builder.tree_of(internal::parse_formula(text, place, scope));
  }


  struct Expression::Source
  {
    std::string            text, place;
    internal::PointFormula formula;
  };


  Expression::Expression(const std::string &text,
                         const unsigned int dimension,
                         const Constants   &constants,
                         const std::string &place)
    : source(std::make_shared<const Source>(Source{
        text, place, {constants.parse(text, dimension, place), dimension}}))
  {
  }


  const internal::FormulaTree &
  Expression::tree() const
  {
    return source->formula.tree;
  }


  bool
  Expression::is_constant() const
  {
    return tree().nodes[tree().root].operation == internal::Operation::number;
  }


  double
  Expression::operator()(const double *coordinates) const
  {
    if (is_constant())
      return tree().nodes[tree().root].number;
    const double value = source->formula.value(coordinates);
    if (!std::isfinite(value))
      throw InputError(
        source->place,
        formatted("the value of {} is not finite at {}.",
                  in_quotes(trim(source->text)),
                  point_text(coordinates, source->formula.dimension)));
    return value;
  }


  void
  Expression::evaluate(const double     *coordinates,
                       const std::size_t n_points,
                       double           *values) const
  {
    if (is_constant())
      return std::fill(values, values + n_points, (*this)(coordinates));

    source->formula.values(coordinates, n_points, values);
    for (std::size_t p = 0; p < n_points; ++p)
      if (!std::isfinite(values[p]))
        values[p] = (*this)(coordinates + p * source->formula.dimension);
  }
} // namespace saltus
