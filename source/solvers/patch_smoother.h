#pragma once

#include <saltus/solvers/smoothers.h>

namespace saltus::internal
{
  /**
   * Gauss-Seidel by patches of unknowns, each solved exactly: forwards before,
   * and backwards after. For a symmetric matrix.
   *
   * Ranks relax their inner patches side by side, and then take turns at those
   * that couple to another rank. So it is a true Gauss-Seidel sweep on any
   * number of ranks. A Jacobi step between them would need an enlarged
   * diagonal, which swamps the little energy that a stack of flat cells has as
   * a whole.
   */
  class PatchSmoother : public Smoother
  {
  public:
    /**
     * @p labels has a number for each row, the same for those of a patch, and
     * below the number of rows. Patches should be long and thin, since they are
     * factorised in band form.
     */
    PatchSmoother(SparsePointer                    matrix,
                  const std::vector<unsigned int> &labels);

    void
    smooth_before(double *x, const double *b, double *residual) const override;

    void
    smooth_after(double *x, const double *b) const override;

  private:
    /**
     * Groups the rows by their @p labels, with the inner patches first.
     */
    void
    find_patches(const std::vector<unsigned int> &labels);

    /**
     * Gives this rank a turn that none of its neighbours has. Collective.
     */
    void
    choose_turn();

    /**
     * Orders the patch's rows by reverse Cuthill-McKee.
     */
    void
    order(unsigned int                     patch,
          const std::vector<unsigned int> &labels,
          std::vector<unsigned int>       &places);

    void
    factorise(unsigned int                     patch,
              const std::vector<unsigned int> &labels,
              const std::vector<unsigned int> &places);

    void
    sort_matrix();

    /**
     * b - A x in a @p row of `sorted`, with the columns below @p end alone.
     */
    double
    defect(std::size_t row, unsigned int end) const;

    void
    relax(unsigned int patch, bool from_zero) const;

    void
    fetch_ghosts(const double *x) const;

    /**
     * Copies the unknowns of the patches from @p first_patch on to @p x.
     */
    void
    hand_out(double *x, unsigned int first_patch = 0) const;

    /**
     * After the set-up it is kept only to exchange ghosts.
     */
    SparsePointer matrix;
    Graph         patches;
    unsigned int  n_inner_patches = 0, turn = 0, n_turns = 0;

    /**
     * A patch's rows lie far apart, so the sweeps work on copies in the order
     * of `patches`. The ghosts follow the owned unknowns.
     */
    CsrMatrix                   sorted;
    mutable std::vector<double> sorted_x, sorted_b;

    /**
     * L D L^T. For each entry of `patches`, its row of L from the first entry
     * that is not zero, and then 1 / D.
     */
    std::vector<std::size_t> row_starts = {0};
    std::vector<double>      factors;

    mutable std::vector<double> work;
  };
} // namespace saltus::internal
