#include "base/formula_parser.h"

#include <saltus/base/errors.h>

#include <array>
#include <cmath>
#include <set>

#include "base/batch_formula.h"
#include "base/text.h"

namespace saltus::internal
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
     * parenthesis. It takes "&&x" for & and a name once & is defined, so such
     * operators get blanks.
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
          const bool is_logical = c == '&' || c == '|',
                     follows_logical =
                       !result.empty() &&
                       (result.back() == '&' || result.back() == '|');
          if (is_logical != follows_logical)
            result += ' ';
          result += c;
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
    explain(const mu::ParserError   &error,
            const mu::Parser        &parser,
            const unsigned int       dimension,
            std::vector<std::string> names)
    {
      if (error.GetCode() != mu::ecUNASSIGNABLE_TOKEN)
        {
          const std::string message(trim(error.GetMsg()));
          return message +
                 (!message.empty() && message.back() == '.' ? "" : ".");
        }
      names.insert(names.begin(), "pi");
      names.insert(names.begin(),
                   coordinate_names.begin(),
                   coordinate_names.begin() + dimension);
      const std::ptrdiff_t n_shown =
        std::min<std::ptrdiff_t>(names.end() - names.begin(), 40);
      const std::string known =
        " The known variables and constants are: " +
        join({names.begin(), names.begin() + n_shown}, ", ") +
        (names.begin() + n_shown == names.end() ? "." : ", and more.");
      for (const auto &function : parser.GetFunDef())
        names.push_back(function.first);
      const std::string_view token = trim(error.GetToken());
      return in_quotes(token) + " is unknown here." +
             (token == "t" ?
                " It is the time only if Study/Type is transient or tracer." :
                spelling_hint(token, names)) +
             known;
    }
  } // namespace


  std::vector<std::string>
  names_in_formula(const std::string &text)
  {
    const std::string     lower = lower_case(text);
    std::set<std::string> names;
    for (std::size_t start = 0, end = 0;
         (start = lower.find_first_of("abcdefghijklmnopqrstuvwxyz_", end)) !=
         std::string::npos;)
      {
        end = lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz_0123456789",
                                      start);
        names.insert(text.substr(start, end - start));
      }
    return {names.begin(), names.end()};
  }


  double
  parse_formula(mu::Parser                                      &parser,
                const std::string                               &text,
                const std::string                               &place,
                double                                          *coordinates,
                const unsigned int                               dimension,
                const std::function<void()>                     &define,
                const std::function<std::vector<std::string>()> &other_names)
  {
    const std::string failure =
      "cannot read the expression " + in_quotes(trim(text)) + ": ";
    if (const std::string fault = hidden_fault(text); !fault.empty())
      throw InputError(place, failure + fault);
    try
      {
        define_functions(parser);
        parser.DefineConst("pi", M_PI);
        for (unsigned int d = 0; d < dimension; ++d)
          parser.DefineVar(coordinate_names[d], &coordinates[d]);
        define();
        if (parser.GetVar().count("Pi") + parser.GetConst().count("Pi") == 0)
          parser.DefineConst("Pi", M_PI);
        // A plain number may be one that muparser cannot read, as 1.5D3.
        const auto number = parse_number(trim(text));
        parser.SetExpr(number ? exact_text(*number) :
                                in_muparser_spelling(text));
        return parser.Eval();
      }
    catch (const mu::ParserError &error)
      {
        throw InputError(
          place, failure + explain(error, parser, dimension, other_names()));
      }
  }
} // namespace saltus::internal
