#pragma once

#include <saltus/mesh/image.h>

#include "models/upscaling/sample.h"

namespace saltus::internal
{
  /**
   * Returns the coarse model of the @p active cells, which each rank has in
   * whole. Each solves its share of the blocks. The @p data are fitted to the
   * cells, and the @p options have a degree. Collective.
   */
  template <int dim>
  CoarseModel
  coarsen_mesh(const ActiveMesh       &active,
               const ProblemData<dim> &data,
               const Image::Index     &shape,
               const UpscalingOptions &options,
               MPI_Comm                communicator);

  void
  set_block(CoarseModel::Block &block, const EffectiveMedium &medium);

  /**
   * Runs @p work, which sets the coefficients of this rank's blocks and adds to
   * the record, and then gives every rank those of all. Warns of blocks whose
   * bounds are wide, or miss the @p tolerance.
   */
  void
  solve_and_share(CoarseModel                 &model,
                  const Accuracy              &accuracy,
                  MPI_Comm                     communicator,
                  const std::function<void()> &work);
} // namespace saltus::internal
