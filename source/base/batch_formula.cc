#include "base/batch_formula.h"

#include <saltus/base/config.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "base/vectorize.h"

// glibc's libmvec has these, but its header says so only under -ffast-math.
#if defined(SALTUS_WITH_LIBMVEC) && !defined(__clang__)
extern "C"
{
  __attribute__((simd("notinbranch"))) double
  sin(double) noexcept;
  __attribute__((simd("notinbranch"))) double
  cos(double) noexcept;
  __attribute__((simd("notinbranch"))) double
  exp(double) noexcept;
  __attribute__((simd("notinbranch"))) double
  log(double) noexcept;
}
#endif

namespace saltus
{
  namespace
  {
    using Batch = BatchFormula::Batch;

    double
    sine(const double x)
    {
      return std::sin(x);
    }

    double
    cosine(const double x)
    {
      return std::cos(x);
    }

    double
    exponential(const double x)
    {
      return std::exp(x);
    }

    double
    logarithm(const double x)
    {
      return std::log(x);
    }

    double
    root(const double x)
    {
      return std::sqrt(x);
    }

    /**
     * deal.II rounds a condition to the nearest integer.
     */
    double
    choice(const double condition, const double a, const double b)
    {
      return std::abs(condition) >= 0.5 ? a : b;
    }

    /**
     * And the operands of & and |, but not those of && and ||.
     */
    double
    both_rounded(const double a, const double b)
    {
      return choice(a, choice(b, 1, 0), 0);
    }

    double
    either_rounded(const double a, const double b)
    {
      return choice(a, 1, choice(b, 1, 0));
    }
  } // namespace


  void
  BatchFormula::define_functions(mu::Parser &parser)
  {
    parser.DefineFun("sin", sine);
    parser.DefineFun("cos", cosine);
    parser.DefineFun("exp", exponential);
    parser.DefineFun("log", logarithm);
    parser.DefineFun("sqrt", root);
    parser.DefineFun("if", choice);
    parser.DefineOprt("|", either_rounded, 1);
    parser.DefineOprt("&", both_rounded, 2);
  }


#ifdef SALTUS_WITH_MUPARSER_BYTECODE

  namespace
  {
    /**
     * @p a is the first operand; the others follow it in the stack.
     */
    SALTUS_VECTOR_CLONES void
    call_function(const mu::SToken &token, Batch *a, const std::size_t n)
    {
      const mu::generic_callable_type &function = token.Fun.cb;
      double                          *x        = a->data();
      const auto                       is = [&function](const auto known) {
        return function._pRawFun ==
               reinterpret_cast<mu::erased_fun_type>(known);
      };

      if (is(sine))
        std::transform(x, x + n, x, [](double v) { return sine(v); });
      else if (is(cosine))
        std::transform(x, x + n, x, [](double v) { return cosine(v); });
      else if (is(exponential))
        std::transform(x, x + n, x, [](double v) { return exponential(v); });
      else if (is(logarithm))
        std::transform(x, x + n, x, [](double v) { return logarithm(v); });
      else if (is(root))
        std::transform(x, x + n, x, [](double v) { return root(v); });
      else if (is(choice))
        for (std::size_t p = 0; p < n; ++p)
          x[p] = choice(x[p], a[1][p], a[2][p]);
      else if (token.Fun.argc == 1)
        for (std::size_t p = 0; p < n; ++p)
          x[p] = function.call_fun<1>(x[p]);
      else if (token.Fun.argc == 2)
        for (std::size_t p = 0; p < n; ++p)
          x[p] = function.call_fun<2>(x[p], a[1][p]);
      else
        {
          // muparser counts a list of arguments, as for min, negatively.
          std::vector<double> arguments(-token.Fun.argc);
          for (std::size_t p = 0; p < n; ++p)
            {
              for (std::size_t i = 0; i < arguments.size(); ++i)
                arguments[i] = a[i][p];
              x[p] = function.call_multfun(arguments.data(), -token.Fun.argc);
            }
        }
    }


    template <typename Operation>
    inline void
    combine_batches(Batch *a, const std::size_t n, const Operation &operation)
    {
      for (std::size_t p = 0; p < n; ++p)
        a[0][p] = static_cast<double>(operation(a[0][p], a[1][p]));
    }


    SALTUS_VECTOR_CLONES void
    apply_operator(const mu::ECmdCode code, Batch *a, const std::size_t n)
    {
      switch (code)
        {
          case mu::cmLE:
            return combine_batches(a, n, std::less_equal<>());
          case mu::cmGE:
            return combine_batches(a, n, std::greater_equal<>());
          case mu::cmNEQ:
            return combine_batches(a, n, std::not_equal_to<>());
          case mu::cmEQ:
            return combine_batches(a, n, std::equal_to<>());
          case mu::cmLT:
            return combine_batches(a, n, std::less<>());
          case mu::cmGT:
            return combine_batches(a, n, std::greater<>());
          case mu::cmADD:
            return combine_batches(a, n, std::plus<>());
          case mu::cmSUB:
            return combine_batches(a, n, std::minus<>());
          case mu::cmMUL:
            return combine_batches(a, n, std::multiplies<>());
          case mu::cmDIV:
            return combine_batches(a, n, std::divides<>());
          case mu::cmLAND:
            return combine_batches(a, n, std::logical_and<>());
          case mu::cmLOR:
            return combine_batches(a, n, std::logical_or<>());
          case mu::cmPOW:
            return combine_batches(a, n, [](const double x, const double y) {
              return y == 2 ? x * x : std::pow(x, y);
            });
          default:
            // Both branches of "? :" were computed, above the condition.
            for (std::size_t p = 0; p < n; ++p)
              a[0][p] = a[0][p] != 0 ? a[1][p] : a[2][p];
        }
    }


    SALTUS_VECTOR_CLONES void
    load_variable(const mu::SToken &token,
                  const Batch      &x,
                  Batch            &a,
                  const std::size_t n)
    {
      const double factor = token.Val.data, shift = token.Val.data2;
      if (token.Cmd == mu::cmVARMUL)
        for (std::size_t p = 0; p < n; ++p)
          a[p] = x[p] * factor + shift;
      else
        std::copy_n(x.begin(), n, a.begin());

      for (int power = mu::cmVARPOW2;
           power <= token.Cmd && token.Cmd <= mu::cmVARPOW4;
           ++power)
        for (std::size_t p = 0; p < n; ++p)
          a[p] *= x[p];
    }


    std::string
    function_name(const mu::Parser &parser, const mu::SToken &token)
    {
      for (const auto &[name, callback] : parser.GetFunDef())
        if (callback.GetAddr() ==
            reinterpret_cast<void *>(token.Fun.cb._pRawFun))
          return name;
      // Besides, there are two operators and the two signs.
      if (token.Fun.argc == 2)
        return token.Fun.cb.call_fun<2>(1., 0.) == 0 ? "&" : "|";
      return token.Fun.cb.call_fun<1>(1.) < 0 ? "negative" : "sum";
    }
  } // namespace


  struct BatchFormula::Instruction
  {
    mu::SToken   token;
    const Batch *variable;

    /**
     * The place in the stack of the first operand and of the result.
     */
    std::size_t target;
  };


  BatchFormula::BatchFormula(const mu::Parser &parser,
                             const Variables  &variables)
    : stack(1)
  {
    // The bytecode exists once the formula has been evaluated.
    parser.Eval();
    std::size_t height = 0;
    for (const mu::SToken *token = parser.GetByteCode().GetBase();
         token->Cmd != mu::cmEND;
         ++token)
      {
        const mu::ECmdCode code     = token->Cmd;
        const Batch       *variable = nullptr;
        if (code == mu::cmIF || code == mu::cmELSE)
          continue;
        if (code <= mu::cmLOR)
          height -= 2;
        else if (code == mu::cmENDIF)
          height -= 3;
        else if (code == mu::cmFUNC)
          height -= std::abs(token->Fun.argc);
        else if (code >= mu::cmVAR && code <= mu::cmVARMUL)
          variable = code == mu::cmVAL ? nullptr : variables.at(token->Val.ptr);
        else
          {
            program.clear();
            stack.front().fill(std::numeric_limits<double>::quiet_NaN());
            return;
          }
        program.push_back({*token, variable, height++});
        stack.resize(std::max(stack.size(), height));
      }
  }


  void
  BatchFormula::evaluate(const std::size_t n_points)
  {
    // With whole vectors, no point's digits depend on its place in the batch.
    const std::size_t n = (n_points + 7) / 8 * 8;
    for (const auto &[token, variable, target] : program)
      if (variable != nullptr)
        load_variable(token, *variable, stack[target], n);
      else if (token.Cmd == mu::cmVAL)
        std::fill_n(stack[target].begin(), n, token.Val.data2);
      else if (token.Cmd == mu::cmFUNC)
        call_function(token, &stack[target], n);
      else
        apply_operator(token.Cmd, &stack[target], n);
  }


  void
  BatchFormula::describe(const mu::Parser                             &parser,
                         const std::map<const double *, unsigned int> &indices,
                         std::vector<internal::FormulaStep> &steps) const
  {
    using Kind = internal::FormulaStep::Kind;
    // In the order of muparser's codes.
    constexpr std::array operators = {
      "<=", ">=", "!=", "==", "<", ">", "+", "-", "*", "/", "pow", "&&", "||"};
    const auto push = [&steps](const double value) {
      steps.push_back({Kind::constant, 0, value});
    };
    const auto call = [&steps](const std::string &name, const int n_operands) {
      steps.push_back(
        {Kind::call, static_cast<unsigned int>(n_operands), 0, name});
    };

    if (program.empty())
      call("unknown", 0);
    for (const auto &[token, variable, target] : program)
      if (variable != nullptr)
        {
          steps.push_back({Kind::load, indices.at(token.Val.ptr)});
          if (token.Cmd == mu::cmVARMUL)
            {
              push(token.Val.data);
              call("*", 2);
              push(token.Val.data2);
              call("+", 2);
            }
          else if (token.Cmd != mu::cmVAR)
            {
              push(2 + token.Cmd - mu::cmVARPOW2);
              call("pow", 2);
            }
        }
      else if (token.Cmd == mu::cmVAL)
        push(token.Val.data2);
      else if (token.Cmd == mu::cmFUNC)
        {
          call(function_name(parser, token), std::abs(token.Fun.argc));
          if (token.Fun.argc == 1)
            steps.back().unary =
              reinterpret_cast<double (*)(double)>(token.Fun.cb._pRawFun);
        }
      else if (token.Cmd == mu::cmENDIF)
        call("?:", 3);
      else
        call(operators.at(token.Cmd), 2);
  }

#else

  struct BatchFormula::Instruction
  {
  };


  BatchFormula::BatchFormula(const mu::Parser &, const Variables &)
    : stack(1)
  {
  }


  void
  BatchFormula::evaluate(const std::size_t n_points)
  {
    std::fill_n(stack.front().begin(),
                n_points,
                std::numeric_limits<double>::quiet_NaN());
  }


  void
  BatchFormula::describe(const mu::Parser &,
                         const std::map<const double *, unsigned int> &,
                         std::vector<internal::FormulaStep> &steps) const
  {
    steps.push_back({internal::FormulaStep::Kind::call, 0, 0, "unknown"});
  }

#endif


  BatchFormula::~BatchFormula() = default;
} // namespace saltus
