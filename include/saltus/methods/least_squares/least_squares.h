#pragma once

#include <saltus/methods/scheme.h>

namespace saltus
{
  /**
   * Non-conforming saddle point least squares (Bacuta and Jacavage), in the
   * stabilised form
   *
   *   (theta A + (1 - theta) G^T M^-1 G) u = F,   q = -K M^-1 G u.
   *
   * Its flux is more accurate than -K grad u_h, but does not balance each cell.
   */
  struct LeastSquares
  {
    enum class TrialSpace
    {
      projection,
      none
    };

    enum class Iteration
    {
      automatic,
      cg,
      uzawa,
      uzawa_gradient,
      uzawa_cg
    };

    enum class TestProduct
    {
      automatic,
      weighted,
      laplace
    };

    static constexpr const char *name = "least squares";
    static constexpr const char *cure_for_indefiniteness =
      "Raise Method/Least Squares/Stabilization.";
    static inline const std::vector<std::string> preconditioners = {
      "multigrid", "exact", "none"};

    static inline const Capabilities capabilities = {
      1,
      2,
      2,
      {Feature::time_steps,
       Feature::well_with_radius,
       Feature::reaction,
       Feature::resistance,
       Feature::axial_symmetry,
       Feature::inner_condition}};

    static double
    matrix_entries(const CellCounts &n)
    {
      return n.in_cell * n.in_cell;
    }

    void
    add_to(Parameters &method_section);

    template <int dim>
    Solution<dim>
    solve(const Task<dim> &task) const;

    Setting<TrialSpace>   trial_space = TrialSpace::projection;
    std::optional<double> stabilization;
    Setting<Iteration>    iteration    = Iteration::automatic;
    Setting<TestProduct>  test_product = TestProduct::automatic;
    std::optional<double> uzawa_step, stopping_constant;
  };
} // namespace saltus
