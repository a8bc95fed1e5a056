// What the studies of the effective coefficient share.
#pragma once

#include <saltus/models/effective_medium.h>

#include "driver/results.h"

namespace saltus
{
  /**
   * For one mesh.
   */
  UpscalingOptions
  upscaling_options(const Input &input, unsigned int dimension);

  /**
   * Throws an InputError unless Study/Coarse grid has a count for each
   * direction.
   */
  Image::Index
  coarse_shape(const Input &input, unsigned int dimension);

  /**
   * Prints the heading.
   */
  void
  start_upscaling(const Layout           &layout,
                  const UpscalingOptions &options,
                  Results                &results);

  /**
   * Puts @p medium in the @p summary. If one phase conducts, @p phase has its K
   * along each axis.
   */
  void
  record_medium(const EffectiveMedium            &medium,
                const std::optional<Coordinates> &phase,
                CycleSummary                     &summary);

  /**
   * Writes its files, and ends the one cycle, which took so many @p seconds.
   */
  void
  record_coarse_model(const CoarseModel &model,
                      const Input       &input,
                      double             seconds,
                      Results           &results);
} // namespace saltus
