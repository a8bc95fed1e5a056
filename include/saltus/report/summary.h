#pragma once

#include <saltus/base/errors.h>
#include <saltus/base/readings.h>

#include <cmath>
#include <iosfwd>
#include <optional>

namespace saltus
{


  /**
   * The figures of one mesh or one time, with the notes on its bounds.
   */
  struct CycleSummary : SolutionFigures
  {
    /**
     * The messages of the notes of these levels; see Note::Level. The bounds
     * are guaranteed if there is no caveat.
     */
    std::vector<std::string> bound_caveats = {}, sampled = {}, assumptions = {};
  };


  /**
   * A row for each time step. The first column is the time, and the others are
   * named as their keys in summary.json.
   */
  struct History
  {
    /**
     * Appends the figures of a @p step. Every step must have the same ones.
     */
    void
    add_row(const SolutionFigures &step);


    std::vector<std::string>         columns;
    std::vector<std::vector<double>> rows;
  };

  void
  write_csv(std::ostream &out, const History &history);

  /**
   * What summary.json holds.
   */
  struct Summary : Provenance
  {
    std::string               method;
    unsigned int              degree    = 0;
    unsigned int              dimension = 0;
    unsigned int              ranks     = 1;
    std::vector<CycleSummary> cycles;
    Warnings                  warnings;
    double                    peak_memory_mb = 0;

    /**
     * Study/Type as the user spells it.
     */
    std::string study = "solve";

    /**
     * Study/Tolerance, if the study stops on it; else 0.
     */
    double tolerance     = 0;
    bool   tolerance_met = false;

    /**
     * Whether the study was to have more cycles than these.
     */
    bool unfinished = false;

    /**
     * The run's other files in the output directory.
     */
    std::vector<std::string> files = {};

    /**
     * The SHA-256 sum of each of those files.
     */
    std::map<std::string, std::string> checksums = {};

    /**
     * For history.csv and the report.
     */
    History history = {};


    /**
     * Whether the 2D mesh stands for a body of revolution.
     */
    bool is_axial = false;

    /** Whether the run has improved its answer, so that each figure has an
     * error. */
    bool improves = false;
  };

  void
  write_json(std::ostream &out, const Summary &summary);
} // namespace saltus
