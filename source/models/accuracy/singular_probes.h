#pragma once

#include "models/accuracy/judgement.h"

namespace saltus::internal
{
  /**
   * Finds the probes at singular points, where the flux goes as a power of the
   * distance. It is as far off in every cell there, however small, and its
   * limit is infinite or zero.
   */
  class SingularProbes
  {
  public:
    /** Takes note of the probes whose flux misses the @p tolerance, and puts
     * the limits that are known in the @p judgement. Collective. */
    template <int dim>
    void
    judge(const FlatMesh<dim>          &mesh,
          const ProbesAndSections<dim> &probes,
          double                        tolerance,
          Judgement<dim>               &judgement);

    /** Returns the names of the probes that may be such. Far smaller cells at
     * them will tell. */
    std::vector<std::string>
    suspects() const;

    /** A point is taken for singular when its cells have this share of the
     * mesh's size. */
    static constexpr double least_share = 2e-6;

  private:
    struct Record
    {
      double size = HUGE_VAL, strength = 0, error = 0, power = 0;

      /** In how many steps in a row the cells have shrunk, the flux has gone as
       * one power of their size, and its relative error has stayed. */
      unsigned int          n_alike = 0;
      std::optional<double> limit;
    };

    std::map<std::string, Record> records;
  };
} // namespace saltus::internal
