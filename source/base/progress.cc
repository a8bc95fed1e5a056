#include "base/progress.h"

#include <condition_variable>
#include <mutex>
#include <thread>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    using ProgressClock = std::chrono::steady_clock;

    struct ProgressState
    {
      std::mutex                mutex;
      std::ostream             *terminal = nullptr;
      const char               *phase    = "";
      unsigned int              step     = 0;
      double                    residual = 0;
      double                    time = 0, end = 0;
      ProgressClock::time_point last_output;
      bool                      is_shown = false;
    };

    ProgressState &
    progress_state()
    {
      static ProgressState state;
      return state;
    }

    constexpr const char *clear_line = "\r\033[K";
  } // namespace


  struct ProgressLine::Painter
  {
    void
    paint_until_stopped()
    {
      ProgressState   &state = progress_state();
      std::unique_lock lock(state.mutex);
      while (!stop.wait_for(lock, std::chrono::milliseconds(200), [&state] {
        return state.terminal == nullptr;
      }))
        if (const double seconds = std::chrono::duration<double>(
                                     ProgressClock::now() - state.last_output)
                                     .count();
            seconds > 0.5)
          {
            std::string line = formatted("  {:.0f} s: ", seconds);
            if (state.end != 0)
              line +=
                formatted("t = {:.3g} of {:.3g}, ", state.time, state.end);
            line += state.phase;
            if (state.step != 0)
              line += formatted(
                ", step {}, residual {:.0e}", state.step, state.residual);
            *state.terminal << clear_line << line << std::flush;
            state.is_shown = true;
          }
    }

    std::condition_variable stop;
    std::thread             thread{[this] { paint_until_stopped(); }};
  };


  ProgressLine::ProgressLine(std::ostream *terminal)
  {
    if (terminal == nullptr)
      return;
    progress_state().terminal = terminal;
    progress_state().end      = 0;
    erase();
    painter = std::make_unique<Painter>();
  }


  ProgressLine::~ProgressLine()
  {
    if (!painter)
      return;
    erase();
    {
      const std::lock_guard lock(progress_state().mutex);
      progress_state().terminal = nullptr;
    }
    painter->stop.notify_one();
    painter->thread.join();
  }


  void
  ProgressLine::erase()
  {
    ProgressState        &state = progress_state();
    const std::lock_guard lock(state.mutex);
    if (state.is_shown)
      *state.terminal << clear_line << std::flush;
    state.is_shown    = false;
    state.last_output = ProgressClock::now();
  }


  void
  ProgressLine::set_phase(const char *phase)
  {
    ProgressState        &state = progress_state();
    const std::lock_guard lock(state.mutex);
    state.phase = phase;
    state.step  = 0;
  }


  void
  ProgressLine::set_time(const double time, const double end)
  {
    ProgressState        &state = progress_state();
    const std::lock_guard lock(state.mutex);
    state.time = time;
    state.end  = end;
  }


  void
  ProgressLine::set_step(const unsigned int step, const double residual)
  {
    ProgressState        &state = progress_state();
    const std::lock_guard lock(state.mutex);
    state.step     = step;
    state.residual = residual;
  }
} // namespace saltus
