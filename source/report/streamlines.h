#pragma once

#include "report/picture.h"

namespace saltus::report
{
  struct StreamPoint
  {
    /**
     * In pixels from the lower left corner.
     */
    double x = 0, y = 0;

    /**
     * The size of the flux, over that which a twentieth of the picture exceeds.
     */
    double strength = 0;
  };

  /**
   * In the direction of the flow.
   */
  using Streamline = std::vector<StreamPoint>;

  /**
   * Evenly spaced lines, through the strongest flow first. They end at holes,
   * at sinks and beside each other. Their points are far fewer than the
   * pixels, for any flux.
   */
  std::vector<Streamline>
  trace_streamlines(const Picture &picture);
} // namespace saltus::report
