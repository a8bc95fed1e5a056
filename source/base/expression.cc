#include <saltus/base/errors.h>
#include <saltus/base/expression.h>
#include <saltus/base/internal/text.h>

#include <muParser.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <deque>
#include <map>
#include <optional>

#include "batch_formula.h"

namespace saltus
{
  namespace
  {
    constexpr std::array<const char *, 3> coordinate_names = {"x", "y", "z"};

    /**
     * The functions that deal.II's FunctionParser adds to muparser's own.
     */
    void
    define_functions(mu::Parser &parser)
    {
      BatchFormula::define_functions(parser);
      parser.DefineFun(
        "int", +[](double a) { return std::round(a); });
      parser.DefineFun(
        "ceil", +[](double a) { return std::ceil(a); });
      parser.DefineFun(
        "floor", +[](double a) { return std::floor(a); });
      parser.DefineFun(
        "cot", +[](double a) { return 1 / std::tan(a); });
      parser.DefineFun(
        "csc", +[](double a) { return 1 / std::sin(a); });
      parser.DefineFun(
        "sec", +[](double a) { return 1 / std::cos(a); });

      parser.DefineFun(
        "pow", +[](double a, double b) { return std::pow(a, b); });
      parser.DefineFun(
        "erf", +[](double a) { return std::erf(a); });
      parser.DefineFun(
        "erfc", +[](double a) { return std::erfc(a); });
    }

    /**
     * Unlike deal.II, muparser takes no blank between a function and its
     * parenthesis, and no single & or |.
     */
    std::string
    in_muparser_spelling(const std::string &text)
    {
      std::string result;
      for (const char c : text)
        {
          while (c == '(' && !result.empty() &&
                 (result.back() == ' ' || result.back() == '\t'))
            result.pop_back();
          if (c != '&' && c != '|')
            result += c;
          else if (result.empty() || result.back() != c)
            result.append(2, c);
        }
      return result;
    }

    /**
     * Faults that muparser would take in silence; empty if there is none.
     */
    std::string
    hidden_fault(const std::string &text)
    {
      if (trim(text).empty())
        return "it is empty.";
      if (split(text, ',').size() > 1)
        return "it holds a comma. Write decimals with a point, and part the "
               "components of a tensor with \";\".";
      for (std::size_t i = 0; i < text.size(); ++i)
        if (text[i] == '=' && text[i + 1] != '=' &&
            (i == 0 || std::string_view("<>!=").find(text[i - 1]) ==
                         std::string_view::npos))
          return "it holds a lone \"=\". Write \"==\" to compare.";
      return {};
    }

    std::string
    explain(const mu::ParserError &error, const mu::Parser &parser)
    {
      if (error.GetCode() != mu::ecUNASSIGNABLE_TOKEN)
        {
          const std::string message(trim(error.GetMsg()));
          return message +
                 (!message.empty() && message.back() == '.' ? "" : ".");
        }
      std::vector<std::string> names;
      for (const auto &variable : parser.GetVar())
        names.push_back(variable.first);
      for (const auto &constant : parser.GetConst())
        if (constant.first[0] != '_')
          names.push_back(constant.first);
      const std::string known =
        " The known variables and constants are: " + join(names, ", ") + ".";
      for (const auto &function : parser.GetFunDef())
        names.push_back(function.first);
      const std::string_view token = trim(error.GetToken());
      return in_quotes(token) + " is unknown here." +
             spelling_hint(token, names) + known;
    }
  } // namespace


  Constants::Constants(const std::string &text, const std::string &place)
    : place(place)
  {
    for (const std::string &part : split(text, ','))
      {
        const std::size_t equals = part.find('=');
        const std::string name(trim(part.substr(0, equals)));
        const bool        is_name =
          !name.empty() && (name[0] < '0' || name[0] > '9') &&
          lower_case(name).find_first_not_of(
            "abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
        if (equals == std::string::npos || !is_name)
          throw InputError(
            place,
            in_quotes(part) +
              " is not of the form name = value. Part the constants with "
              "commas, and write decimals with a point.");
        if (name == "x" || name == "y" || name == "z")
          throw InputError(place,
                           in_quotes(name) +
                             " is a coordinate and cannot be a constant.");
        for (const Definition &earlier : definitions)
          if (earlier.name == name)
            throw InputError(
              place, "the constant " + in_quotes(name) + " is defined twice.");
        definitions.push_back({name, part.substr(equals + 1)});
      }
  }


  struct Expression::Source
  {
    std::string  text;
    unsigned int dimension;
    Constants    constants;
    std::string  place;
    std::size_t  serial_number;
  };


  /**
   * The parsers of one expression on one thread. Each reads its variables
   * through pointers into this object.
   */
  class Expression::Evaluator
  {
  public:
    explicit Evaluator(const Source &source)
      : dimension(source.dimension)
    {
      for (const Constants::Definition &definition :
           source.constants.definitions)
        add_step(definition.name, definition.text, source.constants.place);
      add_step("", source.text, source.place);

      std::vector<bool> needed(steps.size());
      needed.back() = true;
      for (std::size_t i = steps.size(); i-- > 0;)
        if (needed[i] && steps[i].varies)
          {
            program.insert(program.begin(), &steps[i]);
            for (std::size_t j = 0; j < i; ++j)
              if (steps[i].variables.count(steps[j].name) > 0)
                needed[j] = true;
          }
    }

    bool
    varies() const
    {
      return steps.back().varies;
    }

    double
    value(const double *point)
    {
      for (unsigned int d = 0; d < dimension; ++d)
        coordinates[d] = point[d];
      for (Step *step : program)
        step->value = step->parser.Eval();
      return steps.back().value;
    }

    /**
     * At up to BatchFormula::capacity points.
     */
    const BatchFormula::Batch &
    values(const double *points, const std::size_t n_points)
    {
      if (!program.back()->batch)
        compile_batches();
      for (unsigned int d = 0; d < dimension; ++d)
        for (std::size_t p = 0; p < n_points; ++p)
          coordinate_batches[d][p] = points[p * dimension + d];
      for (Step *step : program)
        step->batch->evaluate(n_points);
      return program.back()->batch->result();
    }

    /**
     * The steps leave the value on the stack.
     */
    void
    describe(std::vector<internal::FormulaStep> &result)
    {
      using Kind = internal::FormulaStep::Kind;
      if (!varies())
        return result.push_back({Kind::constant, 0, steps.back().value});
      compile_batches();
      std::map<const double *, unsigned int> indices;
      for (unsigned int d = 0; d < coordinates.size(); ++d)
        indices[&coordinates[d]] = d;
      for (Step *step : program)
        {
          step->batch->describe(step->parser, indices, result);
          const auto index      = static_cast<unsigned int>(indices.size());
          indices[&step->value] = index;
          if (step != program.back())
            result.push_back({Kind::store, index});
        }
    }

    /**
     * This thread's evaluator for @p source.
     */
    static Evaluator &
    of(const std::shared_ptr<const Source> &source)
    {
      struct Slot
      {
        std::weak_ptr<const Source> owner;
        std::unique_ptr<Evaluator>  evaluator;
      };
      thread_local std::vector<Slot> thread_slots;
      std::vector<Slot>             &slots = thread_slots;

      const std::size_t number = source->serial_number;
      if (number >= slots.size() || !slots[number].evaluator)
        {
          for (Slot &slot : slots)
            if (slot.owner.expired())
              slot = {};
          slots.resize(std::max(slots.size(), number + 1));
          slots[number] = {source, std::make_unique<Evaluator>(*source)};
        }
      return *slots[number].evaluator;
    }

  private:
    void
    compile_batches()
    {
      coordinate_batches.resize(dimension);
      BatchFormula::Variables variables;
      for (unsigned int d = 0; d < dimension; ++d)
        variables[&coordinates[d]] = &coordinate_batches[d];
      for (Step *step : program)
        variables[&step->value] =
          &step->batch.emplace(step->parser, variables).result();
    }

    struct Step
    {
      std::string                 name;
      mu::Parser                  parser;
      mu::varmap_type             variables;
      double                      value  = 0;
      bool                        varies = false;
      std::optional<BatchFormula> batch;
    };

    void
    add_step(const std::string &name,
             const std::string &text,
             const std::string &place)
    {
      const std::string failure =
        "cannot read the expression " + in_quotes(trim(text)) + ": ";
      if (const std::string fault = hidden_fault(text); !fault.empty())
        throw InputError(place, failure + fault);

      Step &step = steps.emplace_back();
      try
        {
          define_functions(step.parser);
          step.parser.DefineConst("pi", M_PI);
          for (unsigned int d = 0; d < dimension; ++d)
            step.parser.DefineVar(coordinate_names[d], &coordinates[d]);
          for (Step &earlier : steps)
            if (earlier.varies)
              step.parser.DefineVar(earlier.name, &earlier.value);
            else if (&earlier != &step)
              step.parser.DefineConst(earlier.name, earlier.value);
          // A plain number may be one that muparser cannot read, as 1.5D3.
          const auto number = parse_number(trim(text));
          step.parser.SetExpr(number ? exact_text(*number) :
                                       in_muparser_spelling(text));
          step.value     = step.parser.Eval();
          step.variables = step.parser.GetUsedVar();
        }
      catch (const mu::ParserError &error)
        {
          throw InputError(place, failure + explain(error, step.parser));
        }
      step.name   = name;
      step.varies = !step.variables.empty();
      if (!step.varies && !std::isfinite(step.value))
        throw InputError(
          place, "the value of " + in_quotes(trim(text)) + " is not finite.");
    }

    unsigned int                     dimension;
    std::array<double, 3>            coordinates{};
    std::vector<BatchFormula::Batch> coordinate_batches;
    std::deque<Step>                 steps;
    std::vector<Step *>              program;
  };


  Expression::Expression(const std::string &text,
                         const unsigned int dimension,
                         const Constants   &constants,
                         const std::string &place)
  {
    static std::atomic<std::size_t> n_made(0);
    source = std::make_shared<const Source>(
      Source{text, dimension, constants, place, n_made++});
    constant = !Evaluator(*source).varies();
  }


  void
  Expression::describe(std::vector<internal::FormulaStep> &steps) const
  {
    Evaluator(*source).describe(steps);
  }


  bool
  Expression::is_constant() const
  {
    return constant;
  }


  double
  Expression::operator()(const double *coordinates) const
  {
    const double value = Evaluator::of(source).value(coordinates);
    if (!std::isfinite(value))
      throw InputError(source->place,
                       "the value of " + in_quotes(trim(source->text)) +
                         " is not finite at " +
                         point_text(coordinates, source->dimension) + ".");
    return value;
  }


  void
  Expression::evaluate(const double     *coordinates,
                       const std::size_t n_points,
                       double           *values) const
  {
    if (constant && n_points > 0)
      return std::fill(values, values + n_points, (*this)(coordinates));

    Evaluator &evaluator = Evaluator::of(source);
    for (std::size_t p = 0; p < n_points; p += BatchFormula::capacity)
      {
        const std::size_t n = std::min(BatchFormula::capacity, n_points - p);
        std::copy_n(
          evaluator.values(coordinates + p * source->dimension, n).begin(),
          n,
          values + p);
      }
    for (std::size_t p = 0; p < n_points; ++p)
      if (!std::isfinite(values[p]))
        values[p] = (*this)(coordinates + p * source->dimension);
  }
} // namespace saltus
