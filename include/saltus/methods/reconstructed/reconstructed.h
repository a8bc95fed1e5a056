#pragma once

#include <saltus/methods/scheme.h>

namespace saltus
{
  /**
   * Patch-reconstructed DG with one unknown for each cell or polytope (Li, Liu
   * and Yang).
   */
  struct Reconstructed
  {
    enum class Variant
    {
      symmetric,
      nonsymmetric
    };

    enum class Smoothing
    {
      automatic,
      ilu,
      ssor,
      none
    };

    static constexpr const char *name = "reconstructed";
    static constexpr const char *cure_for_indefiniteness =
      "Raise Method/Reconstructed/Penalty factor.";
    static inline const std::vector<std::string> preconditioners = {
      "two-point multigrid",
      "two-point geometric",
      "two-point direct",
      "multigrid",
      "none"};

    static inline const Capabilities capabilities = {1,
                                                     4,
                                                     3,
                                                     {Feature::periodic_faces,
                                                      Feature::resistance,
                                                      Feature::axial_symmetry,
                                                      Feature::inner_condition,
                                                      Feature::time_steps,
                                                      Feature::well_with_radius,
                                                      Feature::reaction}};

    static double
    matrix_entries(const CellCounts &n)
    {
      return 8 * n.total_degree;
    }

    void
    add_to(Parameters &method_section);

    template <int dim>
    Solution<dim>
    solve(const Task<dim> &task) const;

    Setting<Variant>      variant = Variant::symmetric;
    std::optional<double> penalty_factor;
    Setting<Smoothing>    smoother = Smoothing::automatic;
  };
} // namespace saltus
