#pragma once

#include <chrono>

namespace saltus
{
  class Stopwatch
  {
  public:
    /**
     * Wall seconds since the last call, or since construction.
     */
    double
    lap()
    {
      const Clock::time_point previous = start;
      start                            = Clock::now();
      return std::chrono::duration<double>(start - previous).count();
    }

  private:
    using Clock = std::chrono::steady_clock;

    Clock::time_point start = Clock::now();
  };
} // namespace saltus
