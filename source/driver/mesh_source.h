#pragma once

#include <saltus/driver/input.h>
#include <saltus/mesh/image.h>

namespace saltus
{
  /**
   * The meshes that the section Mesh describes, with the materials and the
   * coefficient file that the section Problem puts on them.
   */
  class MeshSource
  {
  public:
    /**
     * Reads the files. Unless it @p is_for_study, there is one mesh, which each
     * rank has in whole. Otherwise a box comes in parts if the study allows
     * that, and the effective coefficient takes an image as it is.
     */
    MeshSource(const Input &input,
               bool         is_for_study,
               Warnings    &warnings,
               MPI_Comm     communicator);

    /**
     * Returns the mesh of a @p cycle of a convergence study, before the
     * refinements of options(). The last cycle takes the first mesh away, which
     * saves a copy.
     */
    MeshData
    take_mesh(unsigned int cycle);

    MeshOptions
    options(unsigned int cycle) const;

    unsigned int dimension = 2;

    /**
     * If this is set, there is no mesh.
     */
    std::optional<Image> image;

  private:
    void
    read_image(Warnings &warnings);

    /**
     * Returns whether a convergence study makes finer boxes, and refines none.
     */
    bool
    doubles_box() const;

    MeshData
    box(unsigned int dimension, unsigned int n_doublings) const;

    const Input &input;
    MPI_Comm     communicator;
    unsigned int n_doublings = 0;
    bool         in_parts = false, adapts = false;
    MeshData     first;
  };
} // namespace saltus
