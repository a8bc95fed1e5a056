#pragma once

#include <string>

#include "formula/tree.h"

namespace saltus::internal
{
  /**
   * The names that a formula may use, and the nodes that they stand for.
   */
  struct FormulaScope
  {
    /**
     * Knows the first @p dimension of x, y and z, and pi, Pi, _pi and _e.
     */
    explicit FormulaScope(unsigned int dimension);

    TreeBuilder                                   builder;
    std::map<std::string, NodeIndex, std::less<>> nodes;

    /**
     * The names that a message offers, in the order of their definitions.
     */
    std::vector<std::string> names;
  };

  /**
   * Adds @p text, in the language of deal.II's FunctionParser, to the builder
   * of the @p scope, and returns its node. Throws an InputError at @p place if
   * it is no formula, or a number that is not finite.
   */
  NodeIndex
  parse_formula(std::string_view   text,
                const std::string &place,
                FormulaScope      &scope);

  /**
   * Returns the words of a formula that may be names, each once.
   */
  std::vector<std::string>
  names_in_formula(const std::string &text);
} // namespace saltus::internal
