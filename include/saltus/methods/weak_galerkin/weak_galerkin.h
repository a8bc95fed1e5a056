#pragma once

#include <saltus/integrators/penalty.h>
#include <saltus/methods/scheme.h>


namespace saltus
{
  /**
   * Over-penalised weak Galerkin with double-valued traces (Liu, Song and
   * Zhou).
   */
  struct WeakGalerkin
  {
    static constexpr const char *name = "weak galerkin";
    static constexpr const char *cure_for_indefiniteness =
      "A large penalty costs digits: lower Method/Weak Galerkin/Penalty "
      "exponent.";
    static inline const std::vector<std::string> preconditioners = {
      "face mean", "incomplete cholesky", "block diagonal", "none"};

    static inline const Capabilities capabilities = {
      0, 2, 2, {}, {Feature::axial_symmetry, Feature::inner_condition}};

    static double
    matrix_entries(const CellCounts &n)
    {
      return 3 * std::pow(n.faces * n.on_face, 2);
    }

    void
    add_to(Parameters &method_section);

    /**
     * Robust: gamma (K / h) (L / h)^(beta0 - 1), with the arithmetic mean of
     * n . K n and the lesser height h of the two cells. Published:
     * gamma diam(F)^-beta0.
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

    std::optional<double> beta0, gamma, reference_length;

    /**
     * Solve the limit of an infinite penalty, with K grad_w u in RT_k: the
     * hybridised mixed method. `dofs` then counts the unknowns of its system.
     */
    bool single_valued = false;
  };
} // namespace saltus
