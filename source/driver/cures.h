#pragma once

// The library states facts. The entries that would help are named here.

#include <saltus/driver/input.h>

namespace saltus
{
  /**
   * Returns the sentence to append to a note of this @p kind. It names only
   * settings that the @p input does not have yet, and may be empty.
   */
  std::string
  cure_for(Note::Kind kind, const Input &input);

  /**
   * Returns the messages of the warnings among the @p notes, each with its
   * cure.
   */
  Warnings
  worded_warnings(const Notes &notes, const Input &input);

  /**
   * Returns what @p work does, and adds the cure to a CurableError.
   */
  template <typename Work>
  auto
  with_cures(const Input &input, const Work &work)
  {
    try
      {
        return work();
      }
    catch (const CurableError &error)
      {
        throw InputError("", error.what() + cure_for(error.kind, input));
      }
  }
} // namespace saltus
