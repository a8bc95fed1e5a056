// What bounds need of the cells that have a patch. Each function does nothing
// for pairs without one.
#pragma once

#include "bounds/pair.h"

namespace saltus::internal
{
  /** Replaces the @p sums of those cells by the products of their volumes and
   * their reactions. */
  template <int dim, int n>
  void
  set_sector_products(const std::array<const Pair<dim> *, n> &pairs,
                      std::vector<Products<n>>               &sums);

  /** What the misfit of a pair shows of one such cell. */
  struct SectorMisfit
  {
    unsigned int cell;

    /** About how far the potential may be off, beside the error of its mean. */
    double doubt;

    /** Whether the flux is infinite at the apex, and the potential agrees that
     * it is. */
    bool is_singular;
  };

  std::vector<SectorMisfit>
  sector_misfits(const Pair<2> &pair);
} // namespace saltus::internal
