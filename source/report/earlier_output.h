#pragma once

#include <saltus/base/errors.h>

#include <mpi.h>

#include <filesystem>
#include <set>

#include "base/files.h"

namespace saltus
{
  /**
   * Returns the @p text of a summary whose empty summary_checksum has become
   * the checksum of that text.
   */
  std::string
  with_own_checksum(std::string text);

  /**
   * Returns the checksums of the @p files of all ranks. Collective.
   */
  std::map<std::string, std::string>
  checksums_of_all_ranks(const OutputFiles &files, MPI_Comm communicator);


  /**
   * What a directory holds when a run is about to put its files there.
   */
  class EarlierOutput
  {
  public:
    /**
     * This one leaves all alone, for the ranks after the first.
     */
    EarlierOutput() = default;

    /**
     * The run is going to write the files with these @p names.
     */
    EarlierOutput(std::filesystem::path           directory,
                  const std::vector<std::string> &names);

    /**
     * Returns the warning that says which files are moved aside, if any are.
     */
    Warnings
    warnings() const;

    /**
     * Moves aside what is in the way, gives the @p files their names, and
     * removes the rest of saltus's own. An interruption waits until that is
     * done. Collective.
     */
    void
    replace_by(OutputFiles &files, MPI_Comm communicator) const;

    /**
     * Removes the files that are saltus's own and unchanged, and that the run
     * neither reads nor writes.
     */
    void
    remove_stale_files() const;

  private:
    std::filesystem::path    directory, aside;
    std::set<std::string>    stale;
    std::vector<std::string> foreign;
  };

  /**
   * Where an input has the usual name of an output, this comes before the
   * ending.
   */
  inline constexpr const char *beside_input = ".new";
} // namespace saltus
