#pragma once


#include "base/dense.h"
#include "space/surroundings.h"

namespace saltus
{
  /**
   * Chooses the patch and computes the fit of one polytope at a time. It needs
   * the space's frames only. Patches have the numbers of the surroundings. A
   * copy serves one thread.
   */
  template <int dim>
  class PatchFitter
  {
  public:
    using Fit = typename ReconstructedSpace<dim>::Fit;

    PatchFitter(const ReconstructedSpace<dim> &space,
                const Surroundings<dim>       &surroundings);

    Fit
    robust(unsigned int polytope);

    Fit
    published(unsigned int polytope) const;

  private:
    /**
     * Adds the ring after the one that starts at @p ring_start. Returns whether
     * the patch grew.
     */
    bool
    grow(std::vector<unsigned int> &patch, std::size_t &ring_start) const;

    /**
     * From the differences v_j - v_0 to the coefficients of the monomials
     * after the first. Row j of the problem has the weight |xi_j|^-@p power.
     */
    DenseMatrix
    fit_differences(const std::vector<unsigned int> &patch,
                    unsigned int                     degree,
                    unsigned int                     power,
                    bool                            &full_rank) const;

    /**
     * The means over the polytope of the products of those monomials.
     */
    DenseMatrix
    monomial_products(unsigned int polytope);

    Fit
    transmission_fit(unsigned int polytope) const;

    const ReconstructedSpace<dim> &space;
    const Polytopes<dim>          &polytopes;
    const Surroundings<dim>       &surroundings;
    CellValues<dim>                values;
  };
} // namespace saltus
