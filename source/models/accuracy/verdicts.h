#pragma once

#include <saltus/base/readings.h>

namespace saltus::internal
{
  /** What is known of the error of one figure. */
  struct Verdict
  {
    /** What the tolerance is a share of. */
    enum class Measure
    {
      /// Its own size, but at least a hundredth of the largest flow.
      flow,
      /// The spread of all values of u.
      value,
      /// Its own size.
      size
    };

    /** Takes @p more bounds on the exact figure, together with any that it has.
     * Returns false if they cross. */
    bool
    enclose(Enclosure more, bool are_guaranteed);

    Measure measure = Measure::value;
    double  value = 0, error = 0;
    bool    guaranteed = false;

    /** Whether the data give the figure, so that no geometry changes it. */
    bool is_given = false;

    /** What a figure that may be zero is measured against. */
    double                   least_size = 0;
    std::optional<Enclosure> bounds     = {};

    /** Of a figure at a point: that point, and the owned cells in which it may
     * lie, each with its doubt. */
    std::vector<double>                          place = {};
    std::vector<std::pair<unsigned int, double>> cells = {};

    /** Verdicts::weigh() sets these: the size that the tolerance is a share of,
     * and the error over that. */
    double size = 0, relative = 0;

    /** The part of the error that no finer mesh lessens. */
    double lasting_error = 0;
  };


  /** The verdicts on all the figures of one solution. */
  struct Verdicts
  {
    /** Sets the relative errors, and returns the largest. Infinite figures do
     * not count. */
    double
    weigh();

    /** Returns whether all the figures that miss the @p tolerance do so mainly
     * by their lasting errors. */
    bool
    only_lasting_errors_miss(double tolerance) const;

    /** Puts the errors in the @p figures, with the bounds of the flows. */
    void
    write(double tolerance, SolutionFigures &figures) const;

    std::map<FigureKey, Verdict> of_figures;

    /** The figure with the largest relative error, after weigh(). */
    FigureKey worst_figure;

    /** The share by which all figures may be off since flat faces stand for
     * curved ones. */
    double shape_error = 0;

    /** Whether nothing flows, so that all errors are round-off. */
    bool is_at_rest = false;
  };
} // namespace saltus::internal
