#include "formula/parser.h"

#include <saltus/base/errors.h>

#include <set>
#include <sstream>

#include "base/text.h"

namespace saltus::internal
{
  namespace
  {
    constexpr std::string_view name_characters =
      "0123456789_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    constexpr std::string_view digits  = name_characters.substr(0, 10),
                               letters = name_characters.substr(10);

    /**
     * An operation binds the more tightly the later it stands here. A bracket
     * is "(" or "?", and stays open until its ")" or ":".
     */
    enum class Precedence
    {
      bracket,
      choice,
      either,
      both,
      comparison,
      sum,
      product,
      sign,
      power
    };

    const std::map<std::string_view, std::pair<Operation, Precedence>>
      infix_operators = {
        {"||", {Operation::either, Precedence::either}},
        {"|", {Operation::either, Precedence::either}},
        {"&&", {Operation::both, Precedence::both}},
        {"&", {Operation::both, Precedence::both}},
        {"<", {Operation::less, Precedence::comparison}},
        {">", {Operation::less, Precedence::comparison}},
        {"<=", {Operation::less_or_equal, Precedence::comparison}},
        {">=", {Operation::less_or_equal, Precedence::comparison}},
        {"==", {Operation::equal, Precedence::comparison}},
        {"!=", {Operation::unequal, Precedence::comparison}},
        {"+", {Operation::sum, Precedence::sum}},
        {"-", {Operation::difference, Precedence::sum}},
        {"*", {Operation::product, Precedence::product}},
        {"/", {Operation::quotient, Precedence::product}},
        {"^", {Operation::power, Precedence::power}}};

    constexpr std::size_t any_number = 0;

    /**
     * Each function's operation, and its number of arguments.
     */
    const std::map<std::string_view, std::pair<Operation, std::size_t>>
      formula_functions = {{"abs", {Operation::abs, 1}},
                           {"acos", {Operation::acos, 1}},
                           {"acosh", {Operation::acosh, 1}},
                           {"asin", {Operation::asin, 1}},
                           {"asinh", {Operation::asinh, 1}},
                           {"atan", {Operation::atan, 1}},
                           {"atan2", {Operation::atan2, 2}},
                           {"atanh", {Operation::atanh, 1}},
                           {"avg", {Operation::sum, any_number}},
                           {"ceil", {Operation::ceil, 1}},
                           {"cos", {Operation::cos, 1}},
                           {"cosh", {Operation::cosh, 1}},
                           {"cot", {Operation::cot, 1}},
                           {"csc", {Operation::csc, 1}},
                           {"erf", {Operation::erf, 1}},
                           {"erfc", {Operation::erfc, 1}},
                           {"exp", {Operation::exp, 1}},
                           {"floor", {Operation::floor, 1}},
                           {"if", {Operation::choice, 3}},
                           {"int", {Operation::round, 1}},
                           {"ln", {Operation::log, 1}},
                           {"log", {Operation::log, 1}},
                           {"log10", {Operation::log10, 1}},
                           {"log2", {Operation::log2, 1}},
                           {"max", {Operation::max, any_number}},
                           {"min", {Operation::min, any_number}},
                           {"pow", {Operation::power, 2}},
                           {"rint", {Operation::round_half_up, 1}},
                           {"sec", {Operation::sec, 1}},
                           {"sign", {Operation::sign, 1}},
                           {"sin", {Operation::sin, 1}},
                           {"sinh", {Operation::sinh, 1}},
                           {"sqrt", {Operation::sqrt, 1}},
                           {"sum", {Operation::sum, any_number}},
                           {"tan", {Operation::tan, 1}},
                           {"tanh", {Operation::tanh, 1}}};


    /**
     * Dijkstra's shunting yard: an operation waits on a stack until one that
     * binds less tightly follows. Nothing recurses, so any nesting is read.
     */
    class FormulaParser
    {
    public:
      FormulaParser(const std::string_view text,
                    const std::string     &place,
                    FormulaScope          &scope)
        : text(text)
        , place(place)
        , scope(scope)
      {
      }

      NodeIndex
      parse()
      {
        if (text.empty())
          fail("it is empty.");
        while (true)
          {
            read_operand();
            std::string_view token = next_token();
            for (; token == ")"; token = next_token())
              close_parenthesis(token);
            if (token.empty())
              break;
            read_operator(token);
          }
        if (const Waiting *open = finish_up_to_parenthesis())
          fail(formatted("the parenthesis of {} is not closed.",
                         located(open->token)));
        return operands.back();
      }

    private:
      /**
       * An operator, a sign, a parenthesis or a function. Its operands are all
       * from `first_operand` on.
       */
      struct Waiting
      {
        std::string_view token;
        Precedence       precedence;
        std::size_t      first_operand;
      };

      [[noreturn]] void
      fail(const std::string &reason) const
      {
        throw InputError(place,
                         formatted("cannot read the expression {}: {}",
                                   in_quotes(text),
                                   reason));
      }

      std::string
      located(const std::string_view token) const
      {
        return formatted("{} at character {}",
                         in_quotes(token),
                         token.data() - text.data() + 1);
      }

      bool
      next_is_in(const std::string_view characters) const
      {
        return position < text.size() &&
               characters.find(text[position]) != std::string_view::npos;
      }

      bool
      skip_one_of(const std::string_view characters)
      {
        const bool is_next = next_is_in(characters);
        position += is_next ? 1 : 0;
        return is_next;
      }

      void
      skip_all_of(const std::string_view characters)
      {
        position =
          std::min(text.find_first_not_of(characters, position), text.size());
      }

      /**
       * Returns a name, a number or a symbol; at the end, nothing.
       */
      std::string_view
      next_token()
      {
        const auto next_byte = [this] {
          return static_cast<unsigned char>(text[position]);
        };
        while (position < text.size() && next_byte() <= ' ')
          ++position;
        const std::size_t start = position;
        if (next_is_in(letters))
          skip_all_of(name_characters);
        else if (next_is_in(digits) || next_is_in("."))
          {
            skip_all_of("0123456789.");
            if (skip_one_of("eE"))
              skip_one_of("+-");
            skip_all_of(digits);
          }
        else if (infix_operators.count(text.substr(start, 2)) > 0)
          position = std::min(start + 2, text.size());
        else if (position < text.size())
          // The further bytes of a character in UTF-8 start with the bits 10.
          for (++position; position < text.size() && next_byte() >> 6U == 2;)
            ++position;
        return text.substr(start, position - start);
      }

      /**
       * Reads up to a number or a name, past the signs, parentheses and
       * functions before it.
       */
      void
      read_operand()
      {
        for (bool follows_sign = false;;)
          {
            const std::string_view token = next_token();
            skip_all_of(" \t");
            const bool is_sign = token == "+" || token == "-";
            if (is_sign && !follows_sign)
              waiting.push_back({token, Precedence::sign, operands.size()});
            else if (token == "(" ||
                     (formula_functions.count(token) > 0 && skip_one_of("(")))
              waiting.push_back({token, Precedence::bracket, operands.size()});
            else
              return operands.push_back(leaf(token));
            follows_sign = is_sign;
          }
      }

      NodeIndex
      leaf(const std::string_view token)
      {
        if (token.empty())
          fail("it ends where a value should follow.");
        if (const auto found = scope.nodes.find(token);
            found != scope.nodes.end())
          return found->second;
        if (formula_functions.count(token) > 0)
          fail(formatted("the function {} needs its arguments in parentheses.",
                         located(token)));
        if (token.find_first_of(letters) == 0)
          fail(explain_unknown(token));
        if (token.find_first_of("0123456789.") != 0)
          fail(formatted("expected a value, found {}.", located(token)));

        // Unlike parse_number(), a stream reads 1e-999 as 0.
        std::istringstream stream{std::string(token)};
        stream.imbue(std::locale::classic());
        double value = 0;
        if (!(stream >> value) || !stream.eof())
          fail(formatted("{} is no finite number.", located(token)));
        return scope.builder.number(value);
      }

      std::string
      explain_unknown(const std::string_view name) const
      {
        constexpr std::size_t    most_shown = 40;
        std::vector<std::string> shown      = scope.names;
        shown.resize(std::min(shown.size(), most_shown));
        std::vector<std::string> candidates = scope.names;
        for (const auto &function : formula_functions)
          candidates.emplace_back(function.first);
        return formatted(
          "{} is unknown here.{} The known variables and constants are: {}{}.",
          in_quotes(name),
          name == "t" ?
            " It is the time only if Study/Type is transient or tracer." :
            spelling_hint(name, candidates),
          join(shown, ", "),
          shown.size() < scope.names.size() ? ", and more" : "");
      }

      /**
       * Reads the @p token between two operands.
       */
      void
      read_operator(const std::string_view token)
      {
        if (const auto found = infix_operators.find(token);
            found != infix_operators.end())
          {
            // Only powers group from the right.
            const Precedence precedence = found->second.second;
            if (precedence != Precedence::power)
              finish_down_to(precedence);
            waiting.push_back({token, precedence, operands.size() - 1});
          }
        else if (token == "?")
          {
            finish_down_to(Precedence::either);
            waiting.push_back(
              {token, Precedence::bracket, operands.size() - 1});
          }
        else if (token == ":")
          {
            finish_down_to(Precedence::choice);
            if (waiting.empty() || waiting.back().token != "?")
              fail(formatted("{} follows no \"?\".", located(token)));
            waiting.back().precedence = Precedence::choice;
          }
        else if (token == ",")
          {
            const Waiting *open = finish_up_to_parenthesis();
            if (open == nullptr || open->token == "(")
              fail("it holds a comma. Write decimals with a point, and part "
                   "the components of a tensor with \";\".");
          }
        else if (token == "=")
          fail("it holds a lone \"=\". Write \"==\" to compare.");
        else
          fail(formatted("expected an operator, found {}.", located(token)));
      }

      /**
       * Turns the operations that wait, and bind at least as tightly as
       * @p weakest, into nodes.
       */
      void
      finish_down_to(const Precedence weakest)
      {
        while (!waiting.empty() && waiting.back().precedence >= weakest)
          finish_last();
      }

      /**
       * Returns the innermost open parenthesis, or null if there is none.
       */
      const Waiting *
      finish_up_to_parenthesis()
      {
        finish_down_to(Precedence::choice);
        if (waiting.empty())
          return nullptr;
        if (waiting.back().token == "?")
          fail(formatted("{} lacks its \":\".", located(waiting.back().token)));
        return &waiting.back();
      }

      void
      close_parenthesis(const std::string_view token)
      {
        if (finish_up_to_parenthesis() == nullptr)
          fail(formatted("{} closes no parenthesis.", located(token)));
        finish_last();
      }

      void
      finish_last()
      {
        const auto [token, precedence, first] = waiting.back();
        waiting.pop_back();
        std::vector<NodeIndex> arguments(operands.begin() +
                                           static_cast<std::ptrdiff_t>(first),
                                         operands.end());
        operands.resize(first + 1);

        // deal.II rounds these conditions, but not those of &&, || and "? :".
        const auto round = [this](NodeIndex &condition) {
          condition = scope.builder.add(Operation::rounds_to_true, {condition});
        };
        if (token == "if")
          round(arguments[0]);
        else if (token == "&" || token == "|")
          std::for_each(arguments.begin(), arguments.end(), round);
        else if (token == ">" || token == ">=")
          std::swap(arguments[0], arguments[1]);

        NodeIndex &result = operands.back();
        if (token == "(" || (precedence == Precedence::sign && token == "+"))
          result = arguments[0];
        else if (precedence == Precedence::sign)
          result = scope.builder.add(Operation::negative, arguments);
        else if (precedence == Precedence::choice)
          result = scope.builder.add(Operation::choice, arguments);
        else if (precedence == Precedence::bracket)
          result = call(token, arguments);
        else
          result =
            scope.builder.add(infix_operators.at(token).first, arguments);
      }

      NodeIndex
      call(const std::string_view name, const std::vector<NodeIndex> &arguments)
      {
        TreeBuilder &builder                = scope.builder;
        const auto [operation, n_arguments] = formula_functions.at(name);
        if (n_arguments == arguments.size())
          return builder.add(operation, arguments);
        if (n_arguments != any_number)
          fail(formatted("the function {} takes {} argument{}, not {}.",
                         located(name),
                         n_arguments,
                         n_arguments == 1 ? "" : "s",
                         arguments.size()));

        NodeIndex result = arguments[0];
        for (std::size_t i = 1; i < arguments.size(); ++i)
          result = builder.add(operation, {result, arguments[i]});
        if (name != "avg")
          return result;
        return builder.add(
          Operation::quotient,
          {result, builder.number(static_cast<double>(arguments.size()))});
      }

      std::string_view       text;
      const std::string     &place;
      FormulaScope          &scope;
      std::size_t            position = 0;
      std::vector<NodeIndex> operands;
      std::vector<Waiting>   waiting;
    };
  } // namespace


  FormulaScope::FormulaScope(const unsigned int dimension)
    : names{"x", "y", "z"}
  {
    names.resize(dimension);
    for (unsigned int d = 0; d < dimension; ++d)
      nodes[names[d]] = d;
    names.emplace_back("pi");
    nodes["pi"] = nodes["Pi"] = nodes["_pi"] = builder.number(M_PI);
    nodes["_e"]                              = builder.number(M_E);
  }


  NodeIndex
  parse_formula(std::string_view   text,
                const std::string &place,
                FormulaScope      &scope)
  {
    text = trim(text);
    // A number on its own may be in Fortran's form, as 1.5D3.
    if (const auto number = parse_number(text))
      return scope.builder.number(*number);
    const NodeIndex root = FormulaParser(text, place, scope).parse();
    if (!std::isfinite(scope.builder[root].number))
      throw InputError(
        place, formatted("the value of {} is not finite.", in_quotes(text)));
    return root;
  }


  std::vector<std::string>
  names_in_formula(const std::string &text)
  {
    std::set<std::string> names;
    for (std::size_t start = 0, end = 0;
         (start = text.find_first_of(letters, end)) != std::string::npos;)
      {
        end = text.find_first_not_of(name_characters, start);
        names.insert(text.substr(start, end - start));
      }
    return {names.begin(), names.end()};
  }
} // namespace saltus::internal
