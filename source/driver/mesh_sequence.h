#pragma once

#include <saltus/driver/input.h>

namespace saltus
{
  /**
   * The meshes of a study, with the materials and coefficients that the
   * parameter file puts on them. Under MPI a box comes in parts, unless
   * grading, agglomerates or adaptive refinement need the whole.
   */
  class MeshSequence
  {
  public:
    /**
     * Reads the files, and checks that the last mesh is within the limits.
     */
    MeshSequence(const Input &input,
                 unsigned int n_cycles,
                 Warnings    &warnings,
                 MPI_Comm     communicator = MPI_COMM_WORLD);

    unsigned int
    dimension() const
    {
      return first.dimension;
    }

    /**
     * The mesh of a cycle, after those that were refined to give it. The last
     * cycle takes the first mesh away, which saves a copy.
     */
    std::vector<MeshData>
    levels(unsigned int cycle);

    /**
     * The polygon or agglomerate of each cell of a cycle's @p mesh, if it has
     * any. The agglomerates multiply with the cells.
     */
    std::vector<unsigned int>
    groups(const MeshData &mesh, unsigned int cycle) const;

    /**
     * Throws an InputError at @p place if the method cannot run on this many
     * cells.
     */
    void
    check_size(double n_cells, const std::string &place) const;

  private:
    MeshData
    box(unsigned int dimension, unsigned int n_doublings) const;

    const Input &input;
    MPI_Comm     communicator;
    bool         in_parts = false;
    MeshShare    share;
    MeshData     first;
    CellKind     kind = simplex;
    unsigned int last_cycle;
  };
} // namespace saltus
