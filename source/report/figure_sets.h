#pragma once

#include <saltus/report/summary.h>

#include <nlohmann/json.hpp>

#include <deque>

namespace saltus::report
{
  /**
   * Figures that belong together. Each is declared once, with its key in
   * summary.json and history.csv, and with its cell in the table that the
   * terminal and the report show. All is plain text.
   */
  struct FigureSet
  {
    using Key = FigureKey;

    /**
     * Adds a figure that no table shows.
     */
    void
    add(Key key, nlohmann::json value);

    /**
     * Adds a figure, and shows it in this @p row under this @p heading. A value
     * no larger than the @p round_off is shown as zero.
     */
    void
    add(Key                key,
        double             value,
        const std::string &row,
        const std::string &heading,
        double             round_off = 0);

    /**
     * Sets a cell of the table. The first column has the names of the rows.
     */
    void
    show(const std::string &row, const std::string &heading, std::string text);

    std::string                           title    = {};
    std::vector<std::string>              headings = {};
    std::vector<std::vector<std::string>> rows     = {};
    std::string                           remark   = {};

    std::vector<std::pair<Key, nlohmann::json>> figures     = {};
    std::map<std::string, std::size_t>          row_numbers = {};

    /** A figure that misses its tolerance by these errors is shown as an
     * interval. */
    const std::map<FigureKey, FigureError> *errors = nullptr;
  };

  /**
   * Returns what stands in place of the figure with this @p key and @p value:
   * "infinite", the interval of one that misses its tolerance, or a value of u
   * with the digits that its datum takes. Returns nothing if the usual digits
   * serve.
   */
  std::optional<std::string>
  text_in_place(const std::map<FigureKey, FigureError> &errors,
                const FigureKey                        &key,
                double                                  value,
                const std::optional<Enclosure>         &bounds = {});


  /** Returns a sentence on whether the tolerance was met, and on what it would
   * take if the budget ended first. */
  std::string
  tolerance_text(const Summary &summary, const std::string &space = " ");


  /**
   * Returns all the figures of a @p cycle. This is the one place that lists
   * them.
   */
  std::deque<FigureSet>
  figure_sets(const CycleSummary &cycle, unsigned int dimension);

  /**
   * Returns those sets of the last cycle that have a table, cut to a length
   * that suits a page.
   */
  std::vector<FigureSet>
  figure_tables(const Summary &summary);
} // namespace saltus::report
