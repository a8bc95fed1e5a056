#pragma once

#include <saltus/integrators/interior_penalty.h>

namespace saltus
{
  /**
   * The cell and interior face terms of an InteriorPenaltyIntegrator where all
   * cells are affine and have a constant K. Each term is then a short sum of
   * reference matrices, weighted by the cell's metric det J J^-1 K J^-T. The
   * matrix is written row by row on all threads, with no pattern made first.
   * Parted faces are left out.
   */
  template <int dim>
  class AffineForm
  {
  public:
    explicit AffineForm(const InteriorPenaltyIntegrator<dim> &form);

    /**
     * For a discontinuous space: the whole rows of the owned cells, with their
     * boundary faces.
     */
    CsrMatrix
    discontinuous_rows() const;

    /**
     * For the continuous unknowns: the terms of the owned cells, without their
     * boundary faces. Rows that those faces or an interface add to always keep
     * their zeros.
     */
    CsrMatrix
    continuous_rows(bool keeps_zeros = true) const;

    /**
     * For the constants of an enriched space in two blocks: their interior
     * faces' coupling to the continuous unknowns, and to each other.
     */
    CsrMatrix
    coupling_rows() const;

    CsrMatrix
    constant_rows() const;

    /**
     * Returns the penalty of a face times its measure; zero on the boundary.
     */
    double
    penalty(const unsigned int face) const
    {
      return weights[face].penalty;
    }

    /**
     * Sets the rows of interior faces; see InteriorPenaltyIntegrator.
     */
    void
    set_flux_moments(const std::vector<double> &u, Rows &moments) const;

  private:
    static constexpr unsigned int n_face_matrices = 1 + 2 * dim;

    void
    measure_cells();

    void
    weigh_faces();

    void
    tabulate_pairs();

    void
    tabulate_moments();

    /**
     * Its product with a side's reference gradient is that side's share of
     * |F| K grad v . n, with the normal out of side 0.
     */
    Tensor<1, dim>
    conormal(unsigned int face, unsigned int side) const;

    /**
     * Sets the rows from @p first to @p last of the cell's stiffness matrix,
     * which has @p n columns.
     */
    void
    stiffness_rows(unsigned int cell,
                   unsigned int first,
                   unsigned int last,
                   std::size_t  n,
                   double      *rows) const;

    /**
     * Adds the blocks of @p side's rows: its own columns, and the other side's.
     */
    void
    add_face_blocks(unsigned int                   face,
                    unsigned int                   side,
                    const std::array<double *, 2> &blocks) const;

    const InteriorPenaltyIntegrator<dim> &form;
    const FlatMesh<dim>                  &mesh;
    const Space<dim>                     &space;

    std::vector<SymmetricTensor<2, dim>> metrics;

    /**
     * The weights of each face, with its measure in the penalty.
     */
    std::vector<FaceWeights> weights;

    /**
     * For each embedding: the outward area vector on the reference cell, and
     * the means of the flux's tests times phi_i, and then each d_a phi_i.
     */
    std::vector<Tensor<1, dim>>      areas;
    std::vector<std::vector<double>> moment_tables;

    /**
     * For each pair of embeddings that occurs, the means of phi_i phi_j, of
     * phi_i d_a phi_j, and of d_a phi_i phi_j.
     */
    std::vector<std::vector<double>> pair_tables;
  };
} // namespace saltus
