#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace saltus
{
  /**
   * A mistake in the user's input. The program exits with status 2.
   */
  class InputError : public std::runtime_error
  {
  public:
    /**
     * @p place is a file, a line or an entry, and may be empty. @p message
     * gives the cause and the cure in the user's words.
     */
    InputError(const std::string &place, const std::string &message)
      : std::runtime_error(place.empty() ? message : place + ": " + message)
    {
    }
  };


  /**
   * The solver did not converge. The program exits with status 1.
   */
  class SolverError : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };


  /**
   * The solver met a direction of negative energy. A method catches this to
   * say which of its options to change.
   */
  class IndefiniteError : public SolverError
  {
  public:
    using SolverError::SolverError;
  };


  /**
   * What the user should know about a run that went through.
   */
  using Warnings = std::vector<std::string>;
} // namespace saltus
