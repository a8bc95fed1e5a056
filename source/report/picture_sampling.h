#pragma once

#include <saltus/io/vtu.h>
#include <saltus/problem/domain.h>
#include <saltus/space/solution.h>

#include "report/picture.h"

namespace saltus
{
  /**
   * Returns one picture in 2D, and in 3D the three planes through the middle of
   * the bounding box. All ranks must call this, and only the first gets
   * pictures. The @p concentrations are those of the owned cells, if there is a
   * tracer.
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
   * Returns whichever of those two suits the @p domain.
   */
  template <int dim>
  std::vector<Picture>
  pictures_of(const Domain<dim>         &domain,
              const Problem<dim>        &problem,
              const Solution<dim>       &solution,
              const std::vector<double> &concentrations = {})
  {
    if constexpr (dim == 3)
      if (domain.arrays() != nullptr && domain.arrays()->grid)
        return sample_layers(
          problem, solution, *domain.arrays()->grid, concentrations);
    return sample_pictures(problem, solution, concentrations);
  }

  /**
   * The same for the fields of a VoxelUpscaling, with the diagonal of K for
   * each label.
   */
  std::vector<Picture>
  sample_voxels(const ImagePiece               &piece,
                const std::vector<Coordinates> &coefficients,
                MPI_Comm                        communicator);
} // namespace saltus
