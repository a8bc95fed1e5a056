#pragma once

#include <saltus/driver/input.h>
#include <saltus/driver/run.h>
#include <saltus/io/vtu.h>

#include <filesystem>

#include "base/files.h"
#include "base/progress.h"
#include "driver/layout.h"
#include "report/picture.h"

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
     * Opens the directory and prints the heading. Later calls do nothing.
     */
    void
    start(const Layout &layout,
          const std::vector<std::pair<std::string, std::string>>
            &boundary_conditions);

    /**
     * Prints those of `new_warnings` that are really new.
     */
    void
    report_warnings();

    /**
     * The fields of the cycle that add_cycle() will get next.
     */
    void
    write_fields(const VtuPiece &piece, bool is_one_of_several);

    void
    write_fields(const ImagePiece &piece, bool is_one_of_several);

    /**
     * The first rank writes a further file, whose stem grows if an input has
     * it.
     */
    void
    write_file(const std::string                         &stem,
               const std::string                         &ending,
               const std::function<void(std::ostream &)> &writer);

    /**
     * The @p doubts become warnings unless another cycle follows. If one
     * @p may_follow, the study so far is saved in a directory of its own, where
     * it outlasts a failure or an interruption.
     */
    void
    add_cycle(const CycleSummary &cycle,
              const Warnings     &doubts,
              bool                may_follow);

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
     * For the report; those of the last cycle.
     */
    std::vector<Picture> pictures;

  private:
    /**
     * Shows control characters as question marks.
     */
    class TerminalFilter : public std::streambuf
    {
    public:
      explicit TerminalFilter(std::ostream *target)
        : target(target)
      {
      }

    private:
      std::streamsize
      xsputn(const char *text, std::streamsize size) override;

      int
      overflow(int c) override;

      int
      sync() override;

      std::ostream *target;
    };

    /**
     * @p stem, or a longer one if an input in the output directory has it.
     */
    std::string
    free_stem(std::string stem) const;

    std::string
    stem_of_cycle(bool is_one_of_several) const;

    /**
     * The name in the output directory that no input has.
     */
    std::string
    free_name(const std::string &stem, const std::string &ending);

    /**
     * Returns the names of all the run's files.
     */
    std::vector<std::string>
    write_summary(OutputFiles &target, Summary content) const;

    void
    save_unfinished();

    const Input               &input;
    MPI_Comm                   communicator;
    std::string                title;
    unsigned int               rank;
    TerminalFilter             log_filter, warning_filter;
    std::ostream               log, warning_log;
    ProgressLine               progress;
    std::optional<OutputFiles> files;
    std::vector<std::string>   field_files;
    Warnings                   last_doubts;
    std::set<std::string>      reported;
    InputFiles                 input_files;
    std::string                field_stem, parameter_stem, history_name;

    /**
     * The directory of the cycles so far.
     */
    std::filesystem::path unfinished;
  };
} // namespace saltus
