#pragma once

#include <saltus/mesh/image.h>

#include "models/upscaling/sample.h"

namespace saltus::internal
{
  /**
   * The coarse model of a @p mesh of active cells, which lies in the @p box.
   * Each rank has the whole mesh, and solves its share of the blocks. A
   * corner-point grid has been refined @p n_refinements times. Collective.
   */
  template <int dim>
  CoarseModel
  coarsen_mesh(const MeshData                   &mesh,
               const std::array<Coordinates, 2> &box,
               const ProblemData<dim>           &data,
               const Image::Index               &shape,
               const UpscalingOptions           &options,
               MPI_Comm                          communicator,
               const std::string                &place         = "",
               unsigned int                      n_refinements = 0);

  void
  set_block(CoarseModel::Block &block, const EffectiveMedium &medium);

  /**
   * Runs @p work, which sets the coefficients of this rank's blocks and adds to
   * the record, and then gives every rank those of all.
   */
  void
  solve_and_share(CoarseModel                 &model,
                  MPI_Comm                     communicator,
                  const std::function<void()> &work);
} // namespace saltus::internal
