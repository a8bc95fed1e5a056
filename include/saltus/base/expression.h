#pragma once

#include <memory>
#include <string>
#include <vector>

namespace saltus
{
  namespace internal
  {
    struct FormulaStep;
    class ConstantTable;
    class IntervalFormula;
  } // namespace internal

  /**
   * Named values for expressions, as in "a = 2, b = a*pi, r = sqrt(x^2+y^2)".
   * Each may use the coordinates and the names before it.
   */
  struct Constants
  {
    Constants() = default;

    Constants(const std::string &text, const std::string &place);

    struct Definition
    {
      std::string name;
      std::string text;
    };

    std::vector<Definition> definitions;
    std::string             place;

    /**
     * What the expressions with these constants share.
     */
    std::shared_ptr<const internal::ConstantTable> table = {};
  };


  /**
   * A function of x, y and z in the language of deal.II's FunctionParser. It
   * may be copied cheaply and called from several threads.
   */
  class Expression
  {
  public:
    /**
     * Throws an InputError that names @p place if @p text is not one valid
     * expression in @p dimension coordinates.
     */
    Expression(const std::string &text,
               unsigned int       dimension,
               const Constants   &constants = {},
               const std::string &place     = "");

    /**
     * Whether no coordinate occurs in it.
     */
    bool
    is_constant() const;

    /**
     * Throws an InputError if the value is not finite.
     */
    double
    operator()(const double *coordinates) const;

    /**
     * The same at @p n_points points whose coordinates follow each other. This
     * is several times as fast, and may differ in the last two bits.
     */
    void
    evaluate(const double *coordinates,
             std::size_t   n_points,
             double       *values) const;

  private:
    struct Source;
    class Evaluator;
    friend class internal::IntervalFormula;

    void
    describe(std::vector<internal::FormulaStep> &steps) const;

    std::shared_ptr<const Source> source;
    bool                          constant = false;
  };
} // namespace saltus
