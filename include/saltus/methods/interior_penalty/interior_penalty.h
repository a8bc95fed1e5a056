#pragma once

#include <saltus/integrators/penalty.h>
#include <saltus/methods/scheme.h>

namespace saltus
{
  /**
   * Weighted interior penalty DG, with the solvers of Ayuso de Dios, Holst, Zhu
   * and Zikatanov.
   */
  struct InteriorPenalty
  {
    enum class Variant
    {
      sipg,
      iipg,
      nipg
    };

    enum class CrouzeixRaviartSolver
    {
      two_level,
      bpx,
      multigrid
    };

    static constexpr const char *name = "interior penalty";
    static constexpr const char *cure_for_indefiniteness =
      "Raise Method/Interior Penalty/Penalty factor.";
    static inline const std::vector<std::string> preconditioners = {
      "split vertex",
      "forward substitution",
      "block jacobi",
      "block jacobi type 0",
      "two-level",
      "bpx",
      "symmetric part",
      "symmetric block diagonal",
      "multigrid",
      "none"};

    static inline const Capabilities capabilities = {
      1, 4, 4, {}, {Feature::axial_symmetry, Feature::inner_condition}};

    static double
    matrix_entries(const CellCounts &n)
    {
      return (n.faces + 1) * n.in_cell * n.in_cell;
    }

    void
    add_to(Parameters &method_section);

    double
    theta() const
    {
      return static_cast<int>(variant.value) - 1.;
    }

    /**
     * Robust: eta times the two sides' c (n . K n) |F| / |T| in series, with
     * the constant c of the trace inequality. Published: alpha times the
     * harmonic mean of n . K n over the face's diameter.
     */
    template <int dim>
    PenaltyRule<dim>
    penalty(unsigned int degree,
            Convention   convention = Convention::robust) const;

    template <int dim>
    Solution<dim>
    solve(const Task<dim> &task) const;

    template <int dim>
    std::unique_ptr<Scheme<dim>>
    make_scheme() const;

    Setting<Variant>      variant = Variant::sipg;
    Setting<unsigned int> type    = 1;
    std::optional<double> penalty_factor;

    Setting<CrouzeixRaviartSolver> crouzeix_raviart_solver =
      CrouzeixRaviartSolver::two_level;
    Setting<unsigned int> coarsenings          = 0;
    bool                  report_iterator_norm = false;
  };
} // namespace saltus
