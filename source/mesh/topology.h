#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * The vertices of a face in ascending order, padded with no_index.
   */
  using FaceKey = std::array<unsigned int, 4>;

  FaceKey
  face_key(Indices vertices);

  struct FaceKeyHash
  {
    std::size_t
    operator()(const FaceKey &key) const;
  };


  /**
   * Which cells of a MeshData share a face. A slot is one face of one cell.
   */
  class Topology
  {
  public:
    /**
     * Throws an InputError if more than two cells share a face.
     */
    explicit Topology(const MeshData &mesh);

    unsigned int
    n_slots() const
    {
      return static_cast<unsigned int>(opposite_slots.size());
    }

    unsigned int
    slot(const unsigned int cell, const unsigned int face) const
    {
      return cell * slots_per_cell + face;
    }

    unsigned int
    cell(const unsigned int slot) const
    {
      return slot / slots_per_cell;
    }

    /**
     * The neighbour's slot for the same face, or no_index.
     */
    unsigned int
    opposite(const unsigned int slot) const
    {
      return opposite_slots[slot];
    }

    /**
     * The slots without a neighbour.
     */
    std::vector<unsigned int>
    boundary_slots() const;

    /**
     * The vertices in the order of the cell's face.
     */
    std::vector<unsigned int>
    vertices(unsigned int slot) const;

    /**
     * A slot of the face with these vertices, or no_index.
     */
    unsigned int
    find(Indices vertices) const;

    /**
     * The label of each slot, from the mesh's labelled faces.
     */
    std::vector<unsigned int>
    slot_labels(Labels &boundaries) const;

    /**
     * For each cell, the number of its part: the cells that faces connect it
     * to. Parts are numbered from 0 in the order of their first cells.
     */
    std::vector<unsigned int>
    connected_parts() const;

  private:
    FaceKey
    key(unsigned int cell, unsigned int face) const;

    const MeshData           &mesh;
    unsigned int              slots_per_cell;
    Graph                     slots_by_least_vertex;
    std::vector<unsigned int> opposite_slots;
  };


  /**
   * The pairs of sources that share a face, ascending, with the lesser first.
   */
  std::vector<std::array<unsigned int, 2>>
  touching_sources(const MeshData &mesh);

  /**
   * Gives each vertex one copy for each set of its cells that faces connect,
   * so that no flow passes where cells touch at a point only.
   */
  void
  split_pinched_vertices(MeshData &mesh);
} // namespace saltus
