#pragma once

#include <saltus/flux/two_point.h>

#include <map>

namespace saltus::internal
{
  enum class Correction
  {
    /// Dirichlet and Robin faces take part.
    everywhere,
    /// The same, and each subface of a hanging face has its own flow.
    of_single_faces,
    /// Nothing crosses the boundary.
    inside
  };

  /**
   * The two-point system of one kind of correction.
   */
  struct CorrectionSystem
  {
    std::vector<double> conductances;
    CsrMatrix           hanging_flows;
    OperatorPointer     matrix, multigrid;

    /**
     * Whether it is a method's own, whose cycle suits no other matrix.
     */
    bool is_lent = false;
  };

  /**
   * What later solves on the same mesh may use again.
   */
  struct KeptCorrections
  {
    /**
     * Drops all but the cycles, which still serve a K that has changed a
     * little.
     */
    void
    keep_only_multigrid()
    {
      for (auto &[kind, system] : systems)
        if (system.is_lent)
          system = {};
        else
          system.matrix = nullptr;
    }

    std::map<Correction, CorrectionSystem> systems;
  };

  /**
   * Returns the @p rows of network_rows() with what the cells absorb, and with
   * the floating parts pinned.
   */
  template <int dim>
  CsrMatrix
  network_matrix(const Problem<dim> &problem,
                 const DofMap       &nodes,
                 CsrMatrix           rows);

  /**
   * Sets the @p conductances of the boundary faces, so that those of each owned
   * cell sum to its entry of @p leaks.
   */
  template <int dim>
  void
  share_leaks(const Problem<dim>        &problem,
              const std::vector<double> &leaks,
              std::vector<double>       &conductances);

  /**
   * Adds the two-point flow that removes the
   * imbalance. Where cells absorb, it adds the rise of u in each owned one to
   * the
   * @p rises, if given; the sources then have fallen by that times the leak.
   */
  template <int dim>
  void
  correct_fluxes(const Problem<dim>        &problem,
                 const std::vector<double> &cell_sources,
                 std::vector<double>       &face_fluxes,
                 Multigrid                  library,
                 Correction                 kind,
                 KeptCorrections           *kept  = nullptr,
                 std::vector<double>       *rises = nullptr);

  /**
   * The same with one rise for each part of the domain, which then balances as
   * a whole.
   */
  template <int dim>
  std::vector<double>
  correct_parts(const Problem<dim>        &problem,
                const std::vector<double> &cell_sources,
                std::vector<double>       &face_fluxes);
} // namespace saltus::internal
