#pragma once

#include <string>

namespace saltus::internal
{
  /**
   * An instruction of a formula, for a machine with a stack of operands.
   */
  struct FormulaStep
  {
    enum class Kind
    {
      /// Pushes `value`.
      constant,
      /// Pushes the variable `index`. The coordinates come first.
      load,
      /// Pops the variable `index`.
      store,
      /// Replaces the last `index` operands by the function or operator `name`.
      call
    };

    Kind         kind;
    unsigned int index = 0;
    double       value = 0;
    std::string  name  = {};

    /**
     * The function itself, if it has one argument.
     */
    double (*unary)(double) = nullptr;
  };
} // namespace saltus::internal
