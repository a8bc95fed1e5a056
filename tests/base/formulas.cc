// The expression tree against deal.II's FunctionParser, which is muparser.

#include <saltus/formula/expression.h>

#include <deal.II/base/function_parser.h>

#include <random>
#include <regex>

#include "formula/interval_formula.h"
#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  using Position = internal::Region::Position;

  /**
   * Operators follow each other without parentheses, so that their precedence
   * matters.
   */
  class RandomFormulas
  {
  public:
    std::string
    formula(const unsigned int depth)
    {
      std::string text = operand(depth);
      for (auto n = generator() % 3; n > 0; --n)
        {
          text += generator() % 3 > 0 ? one_of("+ - * / + - * ^") :
                                        one_of("< > <= >= == != && || & |");
          text += generator() % 2 == 0 ? " " : "";
          text += operand(depth);
        }
      if (depth > 0 && generator() % 8 == 0)
        for (const char *mark : {" ? ", " : "})
          text += mark + formula(depth - 1);
      return text;
    }

    double
    between(const double low, const double high)
    {
      return low + (high - low) * std::ldexp(generator(), -32);
    }

    Position
    point(const double low, const double high)
    {
      return {between(low, high), between(low, high), between(low, high)};
    }

  private:
    std::string
    one_of(const char *words)
    {
      const std::vector<std::string> list = split(words, ' ');
      return list[generator() % list.size()];
    }

    std::string
    operand(const unsigned int depth)
    {
      std::string text = generator() % 5 == 0 ? one_of("- - +") : "";
      if (depth == 0 || generator() % 3 == 0)
        return text + one_of("x y z x y z pi 0 1 2 3 4 0.3 .5 1.5 25e-1");

      constexpr std::array<std::pair<const char *, unsigned int>, 8> kinds = {
        {{"abs sqrt exp log ln log2 log10 sign rint int ceil floor erfc", 1},
         {"sin cos tan cot sec csc asin acos atan", 1},
         {"sinh cosh tanh asinh acosh atanh", 1},
         {"pow atan2 min max sum avg", 2},
         {"if if if min max sum avg", 3},
         {"min max sum avg", 1}}};
      const auto &[names, n_arguments] = kinds[generator() % kinds.size()];
      // The last two kinds are plain parentheses.
      text += names != nullptr ? one_of(names) : "";
      text += "(" + formula(depth - 1);
      for (unsigned int i = 1; i < n_arguments; ++i)
        text += ", " + formula(depth - 1);
      return text + ")";
    }

    std::mt19937 generator{1};
  };

  /**
   * Nothing if the formula is a constant that is not finite.
   */
  std::optional<Expression>
  parsed(const std::string &text)
  {
    try
      {
        return Expression(text, 3);
      }
    catch (const InputError &error)
      {
        expect(std::string(error.what()).find("is not finite") !=
                 std::string::npos,
               error.what());
        return {};
      }
  }

  /**
   * Whether no part of the formula overflows or leaves its domain at @p x.
   */
  bool
  is_finite_throughout(const Expression &expression, const Position &x)
  {
    std::vector<double> values(x.begin(), x.end());
    for (const auto &[operation, operands, number] : expression.tree().nodes)
      if (operation != internal::Operation::coordinate)
        values.push_back(operation == internal::Operation::number ?
                           number :
                           value_of(operation,
                                    values[operands[0]],
                                    values[operands[1]],
                                    values[operands[2]]));
    return std::all_of(values.begin(), values.end(), [](const double value) {
      return std::abs(value) < 1e6;
    });
  }

  std::string
  repeated(const std::string &text, const unsigned int count)
  {
    return join(std::vector(count, text), "");
  }
} // namespace


TEST_CASE(random_formulas_have_the_values_of_dealii)
{
  RandomFormulas random;
  // muparser cuts the operands of && and || to integers if it finds both to be
  // constant, which it does not in a sum().
  const std::regex constant(R"(25e-1|pi|\d?\.\d|\b\d\b)");
  // It also needs blanks around them.
  const std::regex logical("[&|]+");
  unsigned int     n_compared = 0;
  for (unsigned int i = 0; i < 2000; ++i)
    {
      const std::string               text       = random.formula(1 + i % 3);
      const std::optional<Expression> expression = parsed(text);
      dealii::FunctionParser<3>       reference;
      reference.initialize(
        "x,y,z",
        std::regex_replace(
          std::regex_replace(text, constant, "sum($&)"), logical, " $& "),
        {{"pi", M_PI}});

      std::vector<double> points, expected;
      for (unsigned int k = 0; k < 10; ++k)
        {
          const Position x     = random.point(-2, 2);
          const double   value = reference.value({x[0], x[1], x[2]});
          if (!expression)
            expect(!std::isfinite(value), text + " is not finite");
          else if (is_finite_throughout(*expression, x))
            {
              points.insert(points.end(), x.begin(), x.end());
              expected.push_back(value);
            }
        }
      std::vector<double> batch(expected.size());
      if (expression)
        expression->evaluate(points.data(), batch.size(), batch.data());
      for (std::size_t k = 0; k < batch.size(); ++k, ++n_compared)
        for (const double value : {batch[k], (*expression)(&points[3 * k])})
          expect_at_most(std::abs(value - expected[k]),
                         1e-9 * (1 + std::abs(expected[k])),
                         text);
    }
  expect_at_least(n_compared, 10000, "the values that were compared");
}


TEST_CASE(intervals_enclose_the_values_of_random_formulas)
{
  RandomFormulas random;
  unsigned int   n_bounded = 0;
  for (unsigned int i = 0; i < 3000; ++i)
    {
      const std::string               text       = random.formula(1 + i % 3);
      const std::optional<Expression> expression = parsed(text);
      if (!expression)
        continue;
      internal::IntervalFormula intervals(*expression);
      for (const double size : {2., 0.3, 0.01})
        {
          const Position         low = random.point(-2, 1);
          const internal::Region box(
            low, {low[0] + size, low[1] + size, low[2] + size});
          const internal::Interval range = intervals(box);
          for (unsigned int k = 0; k < 8; ++k)
            if (const Position x = box.point(random.point(0, 1));
                is_finite_throughout(*expression, x))
              {
                const double value    = (*expression)(x.data()),
                             rounding = 1e-12 * (1 + std::abs(value));
                expect_at_least(value, range.low - rounding, text);
                expect_at_most(value, range.high + rounding, text);
                n_bounded += std::isfinite(range.width()) ? 1 : 0;
              }
        }
    }
  expect_at_least(n_bounded, 30000, "the values in a finite interval");
}


TEST_CASE(names_and_numbers_have_their_values)
{
  const Constants constants("sin = 2, pi = pi/2, one = 1 + 0*x", "here");
  const Position  x = {0.5, 0, 0};
  for (const auto &[text, value] : {std::pair("sin*sin(pi)", 2.),
                                    {"Pi + _pi", 2 * M_PI},
                                    {"ln(_e) * one", 1},
                                    {"erf(x)", 0.5204998778130465},
                                    {"1.e1 + 1E+1 + 1e-999", 20},
                                    {"2^3^2 - -2^-1", 512.5},
                                    {"0.5 && 0.5", 1},
                                    {"x\n*\t2", 1}})
    expect_close(Expression(text, 1, constants)(x.data()), value, 1e-15, text);
}


TEST_CASE(mistakes_are_named_with_their_place)
{
  for (const auto &mistake :
       {std::pair(" ", "it is empty"),
        {"1 +", "ends where a value should follow"},
        {"2 x", "expected an operator, found \"x\" at character 3"},
        {"x**2", "expected a value, found \"*\" at character 3"},
        {"--x", "expected a value, found \"-\" at character 2"},
        {"x\u00b2", "found \"\u00b2\" at character 2"},
        {"min()", "expected a value, found \")\""},
        {"1 + sin(x", "parenthesis of \"sin\" at character 5 is not closed"},
        {"(x))", "\")\" at character 4 closes no parenthesis"},
        {"sin x", "needs its arguments in parentheses"},
        {"if(x, 1)", "takes 3 arguments, not 2"},
        {"exp(1,5)", "takes 1 argument, not 2"},
        {"2*(1,5)", "Write decimals with a point"},
        {"(x ? 1) : 2", "\"?\" at character 4 lacks its \":\""},
        {"x : 2", "\":\" at character 3 follows no \"?\""},
        {"2*1e999", "\"1e999\" at character 3 is no finite number"},
        {"1.2.3", "is no finite number"},
        {"sqr(x)", "Did you mean \"sqrt\""},
        {"z", "variables and constants are: x, y, pi."}})
    expect_input_error([&] { Expression(mistake.first, 2, {}, "there"); },
                       {"there", mistake.second});
  expect_input_error(
    [] { Expression("1", 2, Constants("a = b, b = 1", "here"), "there"); },
    {"here", "\"b\" is unknown"});
}


TEST_CASE(deep_nesting_and_long_chains_are_evaluated)
{
  constexpr unsigned int n = 50000;
  // Written out, the last constant would have 2^n terms.
  std::string chain = "c0 = x";
  for (unsigned int i = 0; i < n; ++i)
    chain += formatted(", c{0} = (c{1} + c{1}) / 2 + 1", i + 1, i);
  const Position x = {3, 0, 0};
  for (const Expression &expression :
       {Expression(repeated("(1+", n) + "x" + repeated(")", n), 1),
        Expression(repeated("1+abs(", n) + "x" + repeated(")", n), 1),
        Expression(repeated("x<0 ? 0 : ", n) + formatted("x+{}", n), 1),
        Expression(formatted("c{}", n), 1, Constants(chain, ""))})
    {
      double in_batch = 0;
      expression.evaluate(x.data(), 1, &in_batch);
      const internal::Interval range = internal::IntervalFormula(expression)(
        internal::Region({2, 0, 0}, {4, 0, 0}));
      expect(expression(x.data()) == n + 3 && in_batch == n + 3, "the value");
      expect(range.low == n + 2 && range.high == n + 4, "the interval");
    }
}
