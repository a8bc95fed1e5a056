#pragma once

#include <memory>
#include <string>
#include <vector>

namespace saltus
{
  namespace internal
  {
    struct FormulaTree;
  } // namespace internal

  /**
   * Named values for expressions, as in "a = 2, b = a*pi, r = sqrt(x^2+y^2)".
   * Each may use the coordinates and the names before it.
   */
  class Constants
  {
  public:
    struct Definition
    {
      std::string name;
      std::string text;
    };

    Constants()
      : Constants("", "")
    {
    }

    /**
     * Throws an InputError that names @p place if @p text is no list of
     * definitions. The first Expression that takes them checks their formulas.
     */
    Constants(const std::string &text, std::string place);

    const std::vector<Definition> &
    definitions() const
    {
      return list;
    }

    const std::string &
    place() const
    {
      return defined_at;
    }

  private:
    friend class Expression;
    struct Scopes;

    internal::FormulaTree
    parse(const std::string &text,
          unsigned int       dimension,
          const std::string &place) const;

    std::vector<Definition> list;
    std::string             defined_at;
    std::shared_ptr<Scopes> scopes;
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

    /**
     * Returns the parsed form, from which intervals are computed.
     */
    const internal::FormulaTree &
    tree() const;

  private:
    struct Source;

    std::shared_ptr<const Source> source;
  };
} // namespace saltus
