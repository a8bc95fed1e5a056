#pragma once

#include <saltus/io/vtu.h>
#include <saltus/space/solution.h>

#include "report/picture.h"

namespace saltus
{
  /**
   * One picture in 2D; in 3D, the three planes through the middle of the
   * bounding box. All ranks must call this, and only the first gets pictures.
   * The @p concentrations are those of the owned cells, if there is a tracer.
   */
  template <int dim>
  std::vector<Picture>
  sample_pictures(const Problem<dim>        &problem,
                  const Solution<dim>       &solution,
                  const std::vector<double> &concentrations = {});

  /**
   * The same for a problem on a grid: a layer, and a row along I and along J.
   */
  std::vector<Picture>
  sample_layers(const Problem<3>          &problem,
                const Solution<3>         &solution,
                const CornerPointGrid     &grid,
                const std::vector<double> &concentrations = {});

  /**
   * The same for the fields of a VoxelUpscaling, with the diagonal of K for
   * each label.
   */
  std::vector<Picture>
  sample_voxels(const ImagePiece               &piece,
                const std::vector<Coordinates> &coefficients,
                MPI_Comm                        communicator);
} // namespace saltus
