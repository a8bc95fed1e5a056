// Takes the unknowns inside the stars out of a system.
#pragma once

#include <saltus/integrators/integrator.h>
#include <saltus/space/fixed_values.h>

#include "singular/bubbles.h"

namespace saltus::internal
{
  /** The bubbles of one star in a system: their rows are coupling u + sign
   * block bubbles = load. */
  struct StarTerms
  {
    /** Numbers the bubbles of the potential, or those @p of_flux. They have no
     * terms yet. The @p dofs are those of the ordinary system. */
    StarTerms(const Star &star, const DofMap &dofs, bool of_flux);

    /** Add terms for the bubbles of the star's cell number @p i. The columns of
     * a coupling are those of the ordinary unknowns of its cell number @p j. */
    void
    add_block(std::size_t i, std::size_t j, const DenseMatrix &terms);
    void
    add_coupling(std::size_t i, std::size_t j, const DenseMatrix &terms);
    void
    add_loads(std::size_t i, const DenseMatrix &terms);

    /** For each cell, the star's numbers of its bubbles, or no_index; and the
     * places of its ordinary unknowns among the `unknowns`. */
    Graph of_bubbles, of_dofs;

    std::vector<unsigned int> unknowns;

    /** Whether each of those lies off the rim. */
    std::vector<bool> is_inner;

    /** The loads have a second column, which is the coupling times the constant
     * function, without cancellation. */
    DenseMatrix block, coupling, loads;

    /** It is 1 for a potential. A flux seeks a saddle point, and has -1. */
    const double sign;
  };


  /**
   * Condenses the bubbles of each star, and with them its ordinary unknowns off
   * the rim. What is left couples the rim as a coarse cell would, and suits
   * algebraic multigrid. With the inner unknowns it would not: the singular
   * functions have little energy, but are far from constant.
   */
  class StarCondensation
  {
  public:
    /**
     * Changes a local @p system from which the @p fixed values have been
     * eliminated, and its @p leak. That is the image of the @p constant
     * function. The condensed unknowns keep only their diagonal entries.
     */
    StarCondensation(std::shared_ptr<const Patches>                patches,
                     const std::function<StarTerms(const Star &)> &terms_of,
                     const FixedValues                            &fixed,
                     const std::vector<double>                    &constant,
                     LocalSystem                                  &system,
                     std::vector<double>                          &leak);

    /** Sets the condensed unknowns of the local vector @p u, and returns the
     * bubbles. Takes their share out of the @p reactions of the fixed unknowns.
     */
    Bubbles
    expand(std::vector<double> &u, std::vector<double> &reactions) const;

    std::vector<bool> is_condensed;

  private:
    /** The bubbles and the inner unknowns are the last column of the response,
     * less the others times the unknowns on the rim. */
    struct Response
    {
      Graph                     of_bubbles;
      std::vector<unsigned int> rim, inner, held;
      DenseMatrix               of_inner, of_all_bubbles, to_held;
    };

    /** Returns the terms that the rim gains, with the load and the leak as two
     * more columns. */
    static DenseMatrix
    condense(StarTerms                  terms,
             const FixedValues         &fixed,
             const std::vector<double> &constant,
             const LocalSystem         &system,
             const std::vector<double> &leak,
             Response                  &response);

    std::shared_ptr<const Patches> patches;
    std::vector<Response>          responses;
  };
} // namespace saltus::internal
