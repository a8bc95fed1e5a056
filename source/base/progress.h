#pragma once

#include <iosfwd>
#include <memory>
#include <string>

namespace saltus
{
  /**
   * Shows on a terminal what a run is doing, once it has been silent for half a
   * second. There is one at a time.
   */
  class ProgressLine
  {
  public:
    /**
     * With a null @p terminal it shows nothing.
     */
    explicit ProgressLine(std::ostream *terminal);

    ProgressLine(const ProgressLine &) = delete;
    ProgressLine &
    operator=(const ProgressLine &) = delete;

    ~ProgressLine();

    /**
     * Makes room for other output.
     */
    static void
    erase();

    /**
     * These cost next to nothing while no line is shown.
     */
    static void
    set_phase(const char *phase);

    static void
    set_step(unsigned int step, double residual);

    static void
    set_time(double time, double end);

  private:
    struct Painter;
    std::unique_ptr<Painter> painter;
  };
} // namespace saltus
