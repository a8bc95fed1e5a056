// Figures that are read off a solution.
#pragma once

#include <saltus/base/enclosure.h>
#include <saltus/base/statistics.h>

#include <array>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace saltus
{
  struct PointReading
  {
    double              u    = 0;
    std::vector<double> flux = {};
  };

  struct BoundaryReading
  {
    double least = 0, greatest = 0, mean = 0;
  };

  struct MaterialReading
  {
    double volume = 0;

    /**
     * The integral of f, without the wells.
     */
    double source = 0;
    double mean   = 0;

    /** The extremes of u, and the coordinates of their places. */
    double              least = 0, greatest = 0;
    std::vector<double> least_at = {}, greatest_at = {};
  };

  /**
   * The flows of a whole domain, by their ways. None is negative.
   */
  struct Budget
  {
    struct Entry
    {
      double in = 0, out = 0;
    };

    Entry
    total() const
    {
      Entry sum;
      for (const Entry &entry : {boundaries, sources, wells, reaction, storage})
        sum = {sum.in + entry.in, sum.out + entry.out};
      return sum;
    }

    /**
     * With their names, and the total last.
     */
    std::array<std::pair<const char *, Entry>, 6>
    entries() const
    {
      return {{{"boundaries", boundaries},
               {"sources", sources},
               {"wells", wells},
               {"reaction", reaction},
               {"storage", storage},
               {"total", total()}}};
    }

    Entry boundaries, sources, wells, reaction, storage;
  };

  struct WellReading
  {
    /**
     * Into the domain.
     */
    double rate = 0;

    /**
     * In the well; without a radius, the mean in its cells.
     */
    double u = 0;
  };


  /**
   * What an upscaled model holds, over its active blocks.
   */
  struct CoarseSummary
  {
    std::array<unsigned int, 3> shape       = {};
    std::size_t                 n_active    = 0;
    double                      pore_volume = 0;

    /**
     * The largest (upper - lower) / lower of a block, and the median.
     */
    double largest_gap = 0, median_gap = 0;

    /**
     * By axis, the least and the greatest value of a block.
     */
    std::map<std::string, std::array<double, 2>> ranges = {};
  };

  /** The path of a figure in summary.json, such as {"probes", "top", "u"}. */
  using FigureKey = std::vector<std::string>;


  /** How far a figure may be from the exact one. */
  struct FigureError
  {
    /** In the figure's own unit. It is infinite if nothing is known, as of an
     * infinite figure. */
    double error = 0;

    /** Whether that is a proof, and not an estimate. */
    bool guaranteed = false;

    /** The error over the size that the tolerance is a share of. */
    double relative        = 0;
    bool   meets_tolerance = true;

    /** For a value of u, the spread that the tolerance is a share of. */
    double spread = 0;
  };


  /** One step of a run that improves its answer. */
  struct Improvement
  {
    std::string  method;
    unsigned int degree   = 1;
    std::size_t  n_pieces = 0, n_dofs = 0;

    /** The largest FigureError::relative. */
    double error   = 0;
    double seconds = 0;

    /** The figure that has that error, if the run has several kinds. */
    FigureKey figure = {};
  };


  /**
   * The figures of one solution. report/figure_sets.cc gives each its key and
   * its place in a table.
   */
  struct SolutionFigures : SolveStatistics
  {
    std::size_t n_cells = 0;
    Figures     errors;
    Figures     boundary_flux;
    double      mass_balance = 0;

    /**
     * On errors.energy. In an adaptive study, a method whose cells do not
     * balance by themselves has the residual indicator too.
     */
    std::optional<double> error_bound = {}, error_indicator = {};

    /**
     * The bound, or else the indicator, over the energy norm of the solution.
     */
    std::optional<double> relative_error = {};

    /**
     * By axis: "x", "y", "z".
     */
    std::map<std::string, Enclosure> effective_coefficient = {};

    /**
     * On the exact outward flux, for the boundaries that have any.
     */
    std::map<std::string, Enclosure> boundary_flux_bounds = {};

    /**
     * The length or area of each boundary.
     */
    Figures boundary_size = {};

    /**
     * With Goal::flow, the largest relative gap between the bounds of a
     * flow. The tolerance then refers to it.
     */
    std::optional<double> flow_gap = {};

    /** The cells that were solved on, where `n_cells` counts those that they
     * were cut from. */
    std::optional<std::size_t> n_pieces = {};

    /**
     * By axis, as `effective_coefficient`.
     */
    std::map<std::string, Specimen> specimens = {};

    /**
     * Under periodic or linear conditions. Its axes are those of space, or the
     * rows of `tensor_axes`.
     */
    std::optional<TensorEnclosure>         effective_tensor = {};
    std::optional<TensorEnclosure::Matrix> tensor_axes      = {};

    /**
     * By material; and by axis, the share of the conducting volume that carries
     * a flow along it.
     */
    Figures volume_fraction = {}, connected_share = {};

    /**
     * By axis, where one phase conducts and connects the two sides.
     */
    std::map<std::string, Enclosure> tortuosity = {};

    std::optional<CoarseSummary> coarse_grid = {};

    /**
     * By the names of the boundaries, the probes and the wells.
     */
    std::map<std::string, BoundaryReading> boundary_values = {};
    std::map<std::string, PointReading>    probes          = {};
    std::map<std::string, WellReading>     wells           = {};

    /**
     * In a study in time; the steps are those since the start.
     */
    std::optional<double> time    = {};
    unsigned int          n_steps = 0;

    /**
     * Since the start: the volumes out of the boundaries and into the domain
     * from the wells, and what was stored, with the other terms of the balance.
     */
    Figures boundary_volume = {}, well_volume = {}, totals = {};

    /**
     * The means in what leaves through each boundary and well; and the
     * concentrations at the probes.
     */
    Figures concentration = {}, travel_time = {}, probe_concentration = {};

    Figures                                section_flux = {};
    std::map<std::string, MaterialReading> materials    = {};
    std::optional<Budget>                  budget       = {};

    /**
     * For a curved shape: the share of the volume that the straight sides miss,
     * and an estimate of the share by which that changes the flows.
     */
    std::optional<double> missed_volume = {}, shape_error = {};

    /** Of a run that improves its answer: the error of each figure, and the
     * steps so far. */
    std::map<FigureKey, FigureError> accuracy     = {};
    std::vector<Improvement>         improvements = {};

    /** If the tolerance is not met, about how many unknowns it would take. */
    std::optional<double> needed_unknowns = {};
  };

  /**
   * A file or an entry that gives K, with the range of K's diagonal in the
   * active cells for which it does. A formula is taken at their centres.
   */
  struct CoefficientSource
  {
    std::string origin;
    double      least = HUGE_VAL, greatest = -HUGE_VAL;
  };

  /**
   * The area of the smooth surface between two materials of an image, and that
   * of its voxels' steps.
   */
  struct ContactArea
  {
    double smooth = 0, of_steps = 0;
  };


  /**
   * What became of the data in the input files.
   */
  struct Provenance
  {
    std::vector<CoefficientSource> coefficient_sources = {};

    /**
     * The arrays, columns and sets of the input files that were not used.
     */
    std::vector<std::string> unused = {};

    /**
     * By the title of each interface in an image.
     */
    std::map<std::string, ContactArea> interface_areas = {};
  };
} // namespace saltus
