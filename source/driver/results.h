#pragma once

#include <saltus/base/internal/stopwatch.h>
#include <saltus/driver/input.h>
#include <saltus/driver/run.h>
#include <saltus/io/vtu.h>

#include <filesystem>

#include "base/files.h"
#include "base/progress.h"
#include "report/picture_sampling.h"
#include "report/printable_stream.h"

namespace saltus
{
  /**
   * Where a run's figures, fields and warnings go: the terminal as they come,
   * and the output directory at the end.
   */
  class Results
  {
  public:
    Results(const RunRequest &request, const Input &input);

    /**
     * Opens the directory, and prints the heading and the warnings so far.
     */
    void
    start(const Provenance &provenance,
          const std::vector<std::pair<std::string, std::string>>
                      &boundary_conditions,
          const Notes &notes);

    /**
     * Prints those warnings that are new, of `new_warnings` and of the @p
     * notes.
     */
    void
    report(const Notes &notes);

    /**
     * Does the @p work, and counts its time as output of the next cycle.
     */
    void
    time_output(const std::function<void()> &work);

    /**
     * These write the fields of the cycle that add_cycle() will get next.
     */
    void
    write_fields(const VtuPiece &piece);

    void
    write_fields(const ImagePiece &piece);

    /**
     * The first rank writes a further file, whose stem grows if an input has
     * it.
     */
    void
    write_file(const std::string                         &stem,
               const std::string                         &ending,
               const std::function<void(std::ostream &)> &writer);

    /** Prints the row of a step of an improving run. */
    void
    show_step(const Assessment &step);

    /**
     * Prints the row of a cycle. Its warnings are printed unless another cycle
     * follows. If one may, the study so far is saved in a directory of its own,
     * where it outlasts a failure or an interruption.
     */
    void
    add_cycle(const Assessment &assessment);

    /**
     * Takes the reason why the refinement has stopped, and its warnings.
     */
    void
    conclude(Stop stop, const Notes &notes);

    /**
     * Tells the user of that directory, if there is one.
     */
    void
    point_to_unfinished();

    void
    finish();

    bool
    is_first_rank() const
    {
      return rank == 0;
    }

    Summary  summary;
    Warnings new_warnings;

    /**
     * The report shows these pictures of the last cycle.
     */
    std::vector<Picture> pictures;

  private:
    /**
     * Returns the most cycles that the study may have.
     */
    std::size_t
    most_cycles() const;

    std::string
    stem_of_cycle() const;

    void
    list_fields(const std::string &name);

    /**
     * Writes the files that describe the whole study, and adds them to its @p
     * content.
     */
    void
    write_lists(OutputFiles &target, Summary &content) const;

    void
    save_unfinished();

    const Input               &input;
    MPI_Comm                   communicator;
    std::string                title;
    unsigned int               rank;
    PrintableStream            log, warning_log;
    ProgressLine               progress;
    std::optional<OutputFiles> files;
    std::vector<std::string>   field_files;
    Notes                      last_notes;
    std::set<std::string>      reported;
    InputFiles                 input_files;
    std::string                field_stem, parameter_stem, history_name;

    /**
     * The time until start() went into the mesh. These times go to the next
     * cycle.
     */
    Stopwatch since_construction;
    Times     pending_times;

    /**
     * The directory of the cycles so far.
     */
    std::filesystem::path unfinished;
  };
} // namespace saltus
