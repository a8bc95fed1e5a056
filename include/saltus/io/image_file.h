#pragma once

#include <saltus/io/mesh_file.h>
#include <saltus/mesh/image.h>

#include <deal.II/base/mpi.h>

namespace saltus
{
  /**
   * Reads a TIFF stack, a NumPy array, a raw file or VTK image data. Each rank
   * of the @p communicator gets its share of the layers. Collective.
   *
   * Returns nothing for a file that is no image of labels, as a mesh is, or
   * image data that hold K.
   */
  std::optional<Image>
  read_image_file(const std::string     &path,
                  const std::string     &asked_by     = "",
                  const MeshFileOptions &options      = {},
                  MPI_Comm               communicator = MPI_COMM_SELF);
} // namespace saltus
