#include <saltus/base/errors.h>
#include <saltus/base/expression.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <deque>
#include <map>
#include <optional>

#include "base/batch_formula.h"
#include "base/constant_table.h"
#include "base/formula_parser.h"
#include "base/text.h"

namespace saltus
{
  struct Expression::Source
  {
    std::string                                   text;
    unsigned int                                  dimension;
    std::vector<internal::ConstantTable::Formula> formulas;
    std::string                                   place;
    std::size_t                                   serial_number;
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
      for (const Formula &formula : source.formulas)
        {
          Step      &step   = program.emplace_back();
          const auto define = [&] {
            for (const auto &[name, value] : formula.constants)
              step.parser.DefineConst(name, value);
            for (const std::size_t position : formula.variables)
              step.parser.DefineVar(source.formulas[position].name,
                                    &program[position].value);
          };
          step.value =
            internal::parse_formula(step.parser,
                                    formula.text,
                                    formula.place,
                                    coordinates.data(),
                                    dimension,
                                    define,
                                    [] { return std::vector<std::string>(); });
        }
    }

    double
    value(const double *point)
    {
      for (unsigned int d = 0; d < dimension; ++d)
        coordinates[d] = point[d];
      for (Step &step : program)
        step.value = step.parser.Eval();
      return program.back().value;
    }

    /**
     * At up to BatchFormula::capacity points.
     */
    const BatchFormula::Batch &
    values(const double *points, const std::size_t n_points)
    {
      if (!program.back().batch)
        compile_batches();
      for (unsigned int d = 0; d < dimension; ++d)
        for (std::size_t p = 0; p < n_points; ++p)
          coordinate_batches[d][p] = points[p * dimension + d];
      for (Step &step : program)
        step.batch->evaluate(n_points);
      return program.back().batch->result();
    }

    /**
     * The steps leave the value on the stack.
     */
    void
    describe(std::vector<internal::FormulaStep> &result)
    {
      using Kind = internal::FormulaStep::Kind;

      compile_batches();
      std::map<const double *, unsigned int> indices;
      for (unsigned int d = 0; d < coordinates.size(); ++d)
        indices[&coordinates[d]] = d;
      for (Step &step : program)
        {
          step.batch->describe(step.parser, indices, result);
          const auto index     = static_cast<unsigned int>(indices.size());
          indices[&step.value] = index;
          if (&step != &program.back())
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
          // Sweeping at every new one would take the square of their number.
          thread_local std::size_t n_new = 0;
          if (++n_new > slots.size() / 16)
            {
              n_new = 0;
              for (Slot &slot : slots)
                if (slot.owner.expired())
                  slot = {};
            }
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
      for (Step &step : program)
        variables[&step.value] =
          &step.batch.emplace(step.parser, variables).result();
    }

    using Formula = internal::ConstantTable::Formula;

    struct Step
    {
      mu::Parser                  parser;
      double                      value = 0;
      std::optional<BatchFormula> batch;
    };

    unsigned int                     dimension;
    std::array<double, 3>            coordinates{};
    std::vector<BatchFormula::Batch> coordinate_batches;
    std::deque<Step>                 program;
  };


  Expression::Expression(const std::string &text,
                         const unsigned int dimension,
                         const Constants   &constants,
                         const std::string &place)
  {
    // The definitions may have been changed since the table was made.
    const auto table =
      constants.table && constants.table->is_for(constants.definitions) ?
        constants.table :
        std::make_shared<const internal::ConstantTable>(constants.definitions,
                                                        constants.place);
    std::vector<internal::ConstantTable::Formula> formulas =
      table->program(text, place, dimension);
    constant = !formulas.back().varies;
    // Only what varies gets an evaluator.
    static std::atomic<std::size_t> n_made(0);
    source = std::make_shared<const Source>(Source{
      text, dimension, std::move(formulas), place, constant ? 0 : n_made++});
  }


  void
  Expression::describe(std::vector<internal::FormulaStep> &steps) const
  {
    if (constant)
      steps.push_back({internal::FormulaStep::Kind::constant,
                       0,
                       source->formulas.back().value});
    else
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
    const double value = constant ? source->formulas.back().value :
                                    Evaluator::of(source).value(coordinates);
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
    if (constant)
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
