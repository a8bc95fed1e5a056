#pragma once

#include <muParser.h>

#include <functional>
#include <string>
#include <vector>

namespace saltus::internal
{
  /**
   * The words of a formula that may be names, each once.
   */
  std::vector<std::string>
  names_in_formula(const std::string &text);

  /**
   * Gives @p parser the language of deal.II's FunctionParser, the first
   * @p dimension @p coordinates, the names that @p define adds, and @p text.
   * Returns its value. Throws an InputError at @p place if it is no formula;
   * the message then offers the @p other_names.
   */
  double
  parse_formula(mu::Parser                                      &parser,
                const std::string                               &text,
                const std::string                               &place,
                double                                          *coordinates,
                unsigned int                                     dimension,
                const std::function<void()>                     &define,
                const std::function<std::vector<std::string>()> &other_names);
} // namespace saltus::internal
