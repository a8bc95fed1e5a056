#pragma once

#include <saltus/models/upscaling.h>

#include "models/upscaling/sample.h"

namespace saltus::internal
{
  /**
   * The upscaling of the user's whole mesh. Unlike that of a coarse block, its
   * assessment has all the figures and the warnings.
   */
  template <int dim>
  class WholeSpecimen : public MeshUpscaling<dim>
  {
  public:
    using MeshUpscaling<dim>::MeshUpscaling;

    Assessment
    assess(const Accuracy &accuracy) override;

    /** An improving run calls `on_axis` here, for its last mesh alone. */
    void
    conclude(Assessment &last, const Accuracy &accuracy) override;

    decltype(Upscaling<dim>::Observer::on_axis) on_axis;

    /**
     * By the title of each material, the volume of its inactive cells.
     */
    Figures inactive_volumes;

  private:
    Figures
    volume_fractions() const;

    std::optional<Domain<dim>> last_domain;
  };
} // namespace saltus::internal
