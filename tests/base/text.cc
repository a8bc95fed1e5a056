#include <saltus/formula/expression.h>

#include <random>

#include "base/files.h"
#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

TEST_CASE(numbers_survive_writing_and_reading)
{
  std::mt19937_64 generator(1);
  for (unsigned int i = 0; i < 2000; ++i)
    {
      const double value =
        std::ldexp(std::uniform_real_distribution<>(-1, 1)(generator),
                   static_cast<int>(generator() % 2000) - 1000);
      expect(parse_number(exact_text(value)) == value, exact_text(value));
    }
  for (const auto &[text, value] : {std::pair("+1.", 1.),
                                    {".5", 0.5},
                                    {"1.5D+3", 1500},
                                    {"2.0-100", 2e-100}})
    expect(parse_number(text) == value, text);
  for (const char *text :
       {"", "1,5", "1e", "nan", "inf", "1e999", "0x10", "1 2", "+-1", "3-100"})
    expect(!parse_number(text), text);
}


TEST_CASE(text_is_decoded_to_utf8_with_line_feeds)
{
  using namespace std::string_literals;
  for (const std::string &saved : {"\xc3\xa9\n\xe2\x82\xac"s,
                                   "\xef\xbb\xbf\xc3\xa9\r\n\xe2\x82\xac"s,
                                   "\xe9\r\x80"s,
                                   "\xff\xfe\xe9\0\n\0\xac\x20"s,
                                   "\xfe\xff\0\xe9\0\n\x20\xac"s})
    expect(decode_text(saved, "") == "\xc3\xa9\n\xe2\x82\xac",
           "the decoded text");

  // A statistical detector takes these for UTF-16 and for Latin-1.
  expect(decode_text("x,k\n1,2\n# 20 \xb0 C\n", "") ==
           "x,k\n1,2\n# 20 \u00b0 C\n",
         "a short table in Windows-1252");
  const std::string prose =
    "# The flow in the sand and the clay is that of the first of the tests in "
    "the south.\nsubsection Material Gr\u00e8s\nend\n";
  expect(decode_text(prose, "") == prose, "English in UTF-8");

  // Some of these pairs of surrogates lie across the pieces that ICU is given.
  std::string wide = "\xff\xfe", narrow;
  for (unsigned int i = 0; i < 100000; ++i)
    {
      wide += "a\0\x35\xd8\x05\xdf"s;
      narrow += "a\U0001d705";
    }
  expect(decode_text(wide, "") == narrow, "a long text in UTF-16");
  expect(decode_text(wide + '\x1a', "") == narrow, "the same after DOS's copy");

  for (const std::string &unmarked : {"k\0\n\0"s, "\0k\0\n"s})
    expect_input_error([&] { decode_text(unmarked, "k.csv"); },
                       {"k.csv", "byte-order mark", "Save it as UTF-8"});
}


TEST_CASE(expressions_have_the_language_of_dealii)
{
  const std::array<double, 3> x = {3, 4, 0.5};
  const Constants             constants(
    "a = 2, b = a*pi, r = sqrt(x^2 + y^2), s = max(r, a) + z", "here");
  for (const auto &[text, value] : {std::pair("b", 2 * M_PI),
                                    {"s", 5.5},
                                    {"if(x < y && z > 0, floor(2.7), 9)", 2},
                                    {"-2^2", -4},
                                    {"pow (a, 3) + log(exp(1))", 9},
                                    {"x > 5||y == 4&&z<1", 1},
                                    {"x > 5 | y > 5", 0},
                                    {"1.5d2", 150}})
    expect_close(Expression(text, 3, constants)(x.data()), value, 1e-15, text);
  expect(Expression("2*b", 3, constants).is_constant() &&
           !Expression("s", 3, constants).is_constant(),
         "which expressions are constant");
  expect_input_error([] { Expression("if(x = 1, 2, 3)", 2, {}, "there"); },
                     {"there", "\"==\""});
  expect_input_error([] { Constants("a = 1,5", "there"); },
                     {"there", "decimals"});
  expect_input_error([] { Expression("1/0", 2, {}, "there"); },
                     {"there", "not finite"});
}


TEST_CASE(many_points_at_once_give_the_values_of_single_points)
{
  std::mt19937                           generator(3);
  std::uniform_real_distribution<double> draw(-4, 4);
  const Constants constants("a = 2.5, r = sqrt(x^2 + y^2), s = sin(r)", "here");
  std::vector<double> points(3 * std::size_t(1001)), values(1001);
  for (double &coordinate : points)
    coordinate = draw(generator);
  for (const char *text : {"sin(pi*x)*cos(1e5*y) + sin(1e18*z)",
                           "exp(x*y) / (1 + z^2) - 3*x + 1",
                           "x^3 - y^4 + abs(z)^a",
                           "if(x < y && z > 0, s, log(r))",
                           "x > 0 ? (y > 0 ? sqrt(x) : 2) : -z",
                           "max(x, y, z) + min(r, a) + floor(x) + atan2(y, x)",
                           "x <= y || z != 0",
                           "x > 0 & y > 0",
                           "tanh(x) + erfc(y) + pow(r, z)",
                           "7"})
    {
      const Expression expression(text, 3, constants);
      expression.evaluate(points.data(), values.size(), values.data());
      double difference = 0;
      for (std::size_t i = 0; i < values.size(); ++i)
        difference = std::max(difference,
                              std::abs(values[i] - expression(&points[3 * i])) /
                                (1 + std::abs(values[i])));
      expect_at_most(difference, 1e-13, text);
    }
  expect_input_error(
    [&] {
      Expression("sqrt(x)", 3, {}, "there")
        .evaluate(points.data(), values.size(), values.data());
    },
    {"there", "not finite"});
}
