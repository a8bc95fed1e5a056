#pragma once

#include "mesh/refinement/edges.h"
#include "mesh/refinement/marks.h"

namespace saltus
{
  /**
   * The slabs of a mesh of quadrilaterals or hexahedra, and where each is to be
   * cut. A slab is a set of cells that parallel edges join, such as one layer
   * of a grid. Cutting it refines along one direction, and leaves no hanging
   * node.
   */
  class Slabs
  {
  public:
    /** The @p mesh must outlive this object. */
    explicit Slabs(const MeshData &mesh);

    /**
     * Asks for a cut across the @p direction of a @p cell, at this @p share of
     * its way. Of several cuts of one slab, that nearest to its middle is made.
     */
    void
    ask_for_cut(unsigned int cell, unsigned int direction, double share);

    /**
     * Asks for the middle of those slabs that remove most of the marked error
     * for each cell that they add, until they hold this @p fraction of it.
     */
    void
    ask_for_marked(const std::vector<CellMark> &marks, double fraction);

    /** Returns the number of cells that cut() would give. */
    double
    n_cells_after_cut() const;

    MeshData
    cut() const;

  private:
    /** Returns the slab of an edge. The same slab has another number for the
     * other way. */
    unsigned int
    slab_of(unsigned int from, unsigned int to) const;

    /** Returns the share at which each direction of a cell or a face is cut, or
     * zero. */
    Coordinates
    shares_of(Indices corners) const;

    const MeshData                           &mesh;
    std::unordered_map<EdgeKey, unsigned int> edges;

    /** For each edge, its slab from the lower vertex and then from the higher.
     */
    std::vector<unsigned int> slabs;
    std::vector<double>       shares;
  };


  /** Returns whether all cells of a @p mesh are quadrilaterals or hexahedra. */
  inline bool
  has_only_hypercubes(const MeshData &mesh)
  {
    return mesh.cells.entries.size() == std::size_t(mesh.n_cells())
                                          << mesh.dimension;
  }

  inline bool
  has_only_simplices(const MeshData &mesh)
  {
    return mesh.cells.entries.size() ==
           std::size_t(mesh.n_cells()) * (mesh.dimension + 1);
  }
} // namespace saltus
