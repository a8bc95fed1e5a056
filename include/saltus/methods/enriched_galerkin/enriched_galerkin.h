#pragma once

#include <saltus/integrators/penalty.h>
#include <saltus/methods/scheme.h>

namespace saltus
{
  /**
   * Interior over-stabilised enriched Galerkin (Lee and Ghattas).
   */
  struct EnrichedGalerkin
  {
    static constexpr const char *name = "enriched galerkin";
    static constexpr const char *cure_for_indefiniteness =
      "Raise Method/Enriched Galerkin/Penalty factor.";
    static inline const std::vector<std::string> preconditioners = {
      "block gauss-seidel", "block diagonal"};

    static inline const Capabilities capabilities = {
      1, 2, 2, {}, {Feature::axial_symmetry, Feature::inner_condition}};

    static double
    matrix_entries(const CellCounts &n)
    {
      return n.in_cell * n.in_cell / 8 + n.in_cell + n.faces;
    }

    void
    add_to(Parameters &method_section);

    /**
     * Robust: the harmonic mean of n . K n times gamma / h, with
     * h = min |T| / |F|, and inside the domain also times (l / h)^alpha, with
     * the diagonal l of the bounding box, or 30 times the box's width across
     * the face if that is less. Published: gamma / (n . K n) / h, inside also
     * times h^-alpha, with the cell diameter for h.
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

    double                alpha = 1;
    std::optional<double> gamma;
    double                interior_factor = 1;
  };
} // namespace saltus
