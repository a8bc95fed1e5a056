#pragma once

#include <saltus/base/expression.h>

#include <map>
#include <mutex>

namespace saltus::internal
{
  /**
   * The definitions of some Constants, each checked and evaluated once for all
   * the expressions that use them.
   */
  class ConstantTable
  {
  public:
    /**
     * A formula with what it needs of the table.
     */
    struct Formula
    {
      std::string name, text, place;

      std::vector<std::pair<std::string, double>> constants = {};

      /**
       * The definitions that depend on the coordinates, by their positions.
       */
      std::vector<std::size_t> variables = {};
      bool                     varies    = false;
      double                   value     = 0;
    };

    /**
     * Throws an InputError if a name is defined twice.
     */
    ConstantTable(std::vector<Constants::Definition> definitions,
                  std::string                        place);

    /**
     * The formulas to evaluate for @p text, in their order. It is the last, and
     * its `variables` and theirs are positions in this list. Throws an
     * InputError if it or any definition is not valid.
     */
    std::vector<Formula>
    program(const std::string &text,
            const std::string &place,
            unsigned int       dimension) const;

    /**
     * Whether it was made from these. Long lists are compared by their length.
     */
    bool
    is_for(const std::vector<Constants::Definition> &others) const;

  private:
    Formula
    check(Formula                     formula,
          const std::vector<Formula> &earlier,
          unsigned int                dimension) const;

    std::vector<Constants::Definition> definitions;
    std::string                        place;
    std::map<std::string, std::size_t> positions;

    mutable std::mutex                                   mutex;
    mutable std::map<unsigned int, std::vector<Formula>> by_dimension;
  };
} // namespace saltus::internal
