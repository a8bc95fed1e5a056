#pragma once

#include <saltus/postprocess/section.h>

#include "driver/cycles.h"

namespace saltus
{
  /**
   * The probes, the sections and the wells of a parameter file on one mesh. All
   * functions are collective.
   */
  template <int dim>
  class Gauges
  {
  public:
    /**
     * Throws an InputError for a probe or a section outside, and warns of one
     * in a well's cell.
     */
    Gauges(const ProblemParameters &parameters,
           const MeshData          &arrays,
           const Problem<dim>      &problem,
           Warnings                &warnings);

    /**
     * Sets their figures in the @p summary.
     */
    void
    read(const Result<dim> &result, CycleSummary &summary) const;

    /**
     * At each probe, the mean over its cells.
     */
    Figures
    read(const std::vector<double> &of_owned_cells) const;

    std::vector<std::string> well_names;

  private:
    std::map<std::string, Probe<dim>>   probes;
    std::map<std::string, Section<dim>> sections;
    MPI_Comm                            communicator;
  };
} // namespace saltus
