#pragma once

#include <saltus/integrators/integrator.h>
#include <saltus/integrators/internal/stiffness.h>
#include <saltus/integrators/loads.h>
#include <saltus/integrators/penalty.h>
#include <saltus/space/space.h>

namespace saltus
{
  template <int dim>
  class AffineForm;

  /**
   * The weighted interior penalty form on a continuous, enriched or
   * discontinuous space: (K grad u, grad v) and CellExchange on the cells, and
   * FaceTerms on the faces. Continuous shape functions take no part in interior
   * jumps, but on parted faces. There the constants of an enriched space have a
   * further penalty, which outweighs the face's conductance as that of other
   * faces does.
   *
   * A K that varies in a cell is never evaluated on its faces. There, K grad v
   * is replaced by its L2 projection on P_(k-1) or Q_k, so the cell's own
   * quadrature bounds the face terms however rough K is.
   */
  template <int dim>
  class InteriorPenaltyIntegrator : public Integrator<dim>
  {
  public:
    struct AdditionalData
    {
      /**
       * Empty leaves the Dirichlet faces of a continuous space to the caller.
       */
      PenaltyRule<dim> penalty;

      /**
       * -1 is the symmetric form, 0 the incomplete, +1 the nonsymmetric.
       */
      double theta = -1;

      /**
       * Penalise only the projection of the jump on P_(k-1), on Robin faces too
       * (simplices only).
       */
      bool project_jumps = false;

      /**
       * False leaves out the averages: the form is then the energy norm.
       */
      bool with_averages = true;

      /**
       * Integrate hypercubes at their nodes, and leave out the interior faces
       * and the averages. This is a form for preconditioning the continuous
       * unknowns: stretched cells then have no positive couplings.
       */
      bool gauss_lobatto = false;

      bool use_reference_matrices = true;
    };

    InteriorPenaltyIntegrator(const Space<dim> &space,
                              const Loads<dim> &loads,
                              AdditionalData    data);

    InteriorPenaltyIntegrator(const Space<dim> &&,
                              const Loads<dim> &,
                              AdditionalData) = delete;
    InteriorPenaltyIntegrator(const Space<dim> &,
                              const Loads<dim> &&,
                              AdditionalData) = delete;

    std::unique_ptr<typename Integrator<dim>::Worker>
    make_worker() const override;

    void
    add_cell_leaks(std::vector<double> &leak) const override;

    /**
     * The system on a space of one block: by affine_form() if there is one, and
     * else by assemble().
     */
    LocalSystem
    system(Assembly assembly = Assembly::tuned) const;

    /**
     * The fast kernels; null if they do not apply to this form and problem.
     */
    const AffineForm<dim> *
    affine_form() const;

    /**
     * Gives @p copier the terms of the boundary faces, and adds the loads of
     * the cells to @p rhs: what the rows of an AffineForm lack.
     */
    void
    assemble_data(const Copier &copier, std::vector<double> &rhs) const;

    /**
     * The terms of the parted faces, which those rows lack too.
     */
    void
    assemble_interfaces(const Copier &copier) const;

    /**
     * For each face of an owned cell, the moments of the numerical flux out of
     * side 0 against the face basis of RaviartThomas of index k - 1. @p u is a
     * local vector. Without a penalty, only Neumann and Robin faces have any.
     */
    Rows
    flux_moments(const std::vector<double> &u) const;

    /**
     * The weights of each face that has a penalty.
     */
    std::vector<FaceWeights>
    face_weights() const;

    /**
     * The sum of sigma |[u] - g|^2 over interior and Dirichlet faces.
     */
    double
    squared_jump_norm(const std::vector<double> &u) const;

  private:
    class Workspace;
    friend class AffineForm<dim>;

    bool
    has_interior_terms() const;

    /**
     * A face rule with what belongs to each of its embeddings.
     */
    struct FaceTables
    {
      FaceRule<dim>                rule;
      std::vector<ShapeTable<dim>> shapes;

      /**
       * From values at the cell's points to their projection at the face's.
       */
      std::vector<std::vector<double>> from_cell_points;

      /**
       * From values at the face's points to their projection there.
       */
      std::vector<double> jump_projection;
    };

    FaceTables
    make_face_tables(const PerKind<unsigned int> &degrees) const;

    const Space<dim>   &space;
    const Loads<dim>   &loads;
    const Problem<dim> &problem;
    AdditionalData      data;
    Rules<dim>          cell_rules;
    Stiffness<dim>      stiffness;
    FaceTables          interior_tables;
    FaceTables          boundary_tables;

    /**
     * The distortions that FaceContext describes; empty if all cells are
     * affine.
     */
    std::vector<double> distortions;

    /**
     * Made on demand. It refers to this object, so a copy must make its own.
     */
    struct Kernels : std::shared_ptr<const AffineForm<dim>>
    {
      Kernels() = default;
      Kernels(const Kernels &)
        : std::shared_ptr<const AffineForm<dim>>()
      {
      }
    };
    mutable Kernels kernels;
  };
} // namespace saltus
