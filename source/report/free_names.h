#pragma once

#include <saltus/base/errors.h>

#include <mpi.h>

#include <filesystem>

namespace saltus
{
  /** Returns the @p stem, or a longer one if an input in the output @p
   * directory has it. */
  std::string
  free_stem(const std::filesystem::path &directory, std::string stem);

  /** Returns a name in the output @p directory that no input has, and warns if
   * that is not the usual one. */
  std::string
  free_name(const std::filesystem::path &directory,
            const std::string           &stem,
            const std::string           &ending,
            Warnings                    &warnings);

  /** Returns a directory for the cycles of a study so far, beside any that an
   * earlier study left. Collective. */
  std::filesystem::path
  free_unfinished_directory(const std::filesystem::path &directory,
                            MPI_Comm                     communicator);
} // namespace saltus
