#pragma once

#include <muParser.h>

#include <array>
#include <map>
#include <vector>

#include "base/formula_step.h"

namespace saltus
{
  /**
   * Runs muparser's bytecode on many points at once, so that each instruction
   * is a loop of vector instructions.
   */
  class BatchFormula
  {
  public:
    static constexpr std::size_t capacity = 256;
    using Batch                           = std::array<double, capacity>;

    /**
     * Where the values are for each variable of a parser.
     */
    using Variables = std::map<const double *, const Batch *>;

    /**
     * Gives @p parser the functions that have a vector version here.
     */
    static void
    define_functions(mu::Parser &parser);

    BatchFormula(const mu::Parser &parser, const Variables &variables);

    BatchFormula(const BatchFormula &) = delete;
    BatchFormula &
    operator=(const BatchFormula &) = delete;

    ~BatchFormula();

    /**
     * Takes the first @p n_points, rounded up to a multiple of 8. The result is
     * NaN if the formula has an instruction that this class does not know, and
     * with a muparser whose bytecode it does not know.
     */
    void
    evaluate(std::size_t n_points);

    /**
     * Appends the formula in terms that do not depend on muparser. @p indices
     * numbers the variables of @p parser.
     */
    void
    describe(const mu::Parser                             &parser,
             const std::map<const double *, unsigned int> &indices,
             std::vector<internal::FormulaStep>           &steps) const;

    const Batch &
    result() const
    {
      return stack.front();
    }

  private:
    struct Instruction;

    std::vector<Instruction> program;
    std::vector<Batch>       stack;
  };
} // namespace saltus
