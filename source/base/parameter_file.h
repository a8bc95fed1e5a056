#pragma once

#include <saltus/base/errors.h>
#include <saltus/base/parameters.h>

#include <string>

namespace saltus
{
  /**
   * Reads a file in the syntax of deal.II's ParameterHandler. An entry that is
   * set twice keeps its last value, with a warning.
   */
  void
  read_parameter_file(const std::string &path,
                      Parameters        &parameters,
                      Warnings          &warnings);

  /**
   * The same for text that stands for the file @p path.
   */
  void
  read_parameter_text(const std::string &text,
                      const std::string &path,
                      Parameters        &parameters,
                      Warnings          &warnings);

  /**
   * Applies "Section/Entry=value". A relative path in it is relative to the
   * file @p path, as it would be in that file.
   */
  void
  apply_override(const std::string &assignment,
                 const std::string &path,
                 Parameters        &parameters);
} // namespace saltus
