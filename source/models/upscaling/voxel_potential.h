#pragma once

#include "models/upscaling/voxel_grid.h"

namespace saltus::internal
{
  /**
   * Multilinear elements under u = w - x_axis, whose energy bounds from above.
   * Voxels that touch only along an edge or at a corner do not share its nodes,
   * and nor do those with a resistance between them.
   *
   * Only the matrix of the voxels' edges is stored. It has at most 3^(dim - 1)
   * times the energy, and never less, so its multigrid is the preconditioner.
   */
  template <int dim>
  class VoxelPotentials
  {
  public:
    /**
     * Collective.
     */
    explicit VoxelPotentials(const VoxelGrid<dim> &grid);

    /**
     * Solves from the voxels' own values of w, and sets the potentials' part of
     * @p energies, which has that of the fluxes. Collective.
     */
    void
    solve(const std::vector<unsigned int>     &axes,
          std::array<std::vector<double>, dim> voxel_values,
          const SolverParameters              &solver,
          TensorEnergies                      &energies,
          SolveStatistics                     &statistics) const;

  private:
    static constexpr unsigned int n_corners = 1U << dim;

    /**
     * For each direction, the drop of u along each edge of a voxel.
     */
    using Drops = std::array<std::array<double, n_corners / 2>, dim>;

    /**
     * A face with a resistance, and its nodes on both sides.
     */
    struct Contact
    {
      double                                                 conductance;
      std::array<std::array<unsigned int, 2>, n_corners / 2> nodes;
    };
    using Jumps = std::array<double, n_corners / 2>;

    /**
     * These return the jumps of @p w across a contact, and the flows that they
     * drive.
     */
    static Jumps
    jumps(const Contact &contact, const double *w);

    static Jumps
    contact_flows(const Contact &contact, const double *w);

    /**
     * For @p w with its ghosts and a last zero, and this drop of -x along the
     * axis.
     */
    Drops
    drops(unsigned int  voxel,
          const double *w,
          unsigned int  axis,
          double        step) const;

    /**
     * What they cost: the energy is the sum of their products with these.
     */
    Drops
    edge_flows(unsigned int voxel, Drops drops) const;

    /**
     * Sets the owned part of the matrix times u.
     */
    void
    apply(double       *result,
          const double *owned,
          unsigned int  axis,
          double        step) const;

    std::vector<double>
    with_ghosts(const double *owned) const;

    void
    sum_to_owners(std::vector<double> &local) const;

    CsrMatrix
    edge_matrix() const;

    std::vector<double>
    averages(const std::vector<double> &voxel_values) const;

    const VoxelGrid<dim>              &grid;
    std::shared_ptr<const Partitioner> partitioner;

    /**
     * The nodes of each voxel. Where u is given, that is `n_local`.
     */
    std::vector<unsigned int> corners;
    unsigned int              n_local = 0;

    std::vector<Contact> contacts;

    /**
     * By label and direction, that of a whole voxel.
     */
    std::vector<Coordinates> conductances;

    mutable std::vector<double> local_source, local_result;
  };
} // namespace saltus::internal
