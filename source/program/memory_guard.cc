// A part of the program, not of the library: it takes the place of malloc.

#include "program/memory_guard.h"

#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <exception>
#include <new>

#include "base/files.h"

namespace saltus
{
  namespace
  {
    std::array<char, 5000> guard_message;
    std::size_t            guard_message_size = 0;
    int                    guard_status       = 0;
    pid_t                  guarded_process    = 0;

    /**
     * A child process that reads a file only fails.
     */
    void
    end_for_lack_of_memory()
    {
      static std::atomic_flag is_ending = ATOMIC_FLAG_INIT;
      if (getpid() != guarded_process)
        return;
      while (is_ending.test_and_set())
        pause();
      OutputFiles::discard_all();
      [[maybe_unused]] const ssize_t n_written =
        write(STDERR_FILENO, guard_message.data(), guard_message_size);
      _exit(guard_status);
    }

    void
    on_crash(const int signal)
    {
      require_memory(memory_reserve);
      std::signal(signal, SIG_DFL);
      std::raise(signal);
    }

    /**
     * Calls the function that this file hides. dlsym may itself ask for memory,
     * and does without.
     */
    template <typename... Arguments>
    [[maybe_unused]] void *
    call_next(void *(*&function)(Arguments...),
              const char *name,
              const bool  wants_memory,
              const Arguments... arguments)
    {
      static bool is_looking = false;
      if (function == nullptr)
        {
          if (is_looking)
            return nullptr;
          is_looking = true;
          function =
            reinterpret_cast<void *(*)(Arguments...)>(dlsym(RTLD_NEXT, name));
          is_looking = false;
        }
      void *block = function(arguments...);
      if (block == nullptr && wants_memory)
        end_for_lack_of_memory();
      return block;
    }
  } // namespace


  void
  guard_memory(const std::string &message, const int exit_status)
  {
    guard_message_size =
      (message + '\n').copy(guard_message.data(), guard_message.size());
    guard_status    = exit_status;
    guarded_process = getpid();
    std::set_new_handler([] {
      end_for_lack_of_memory();
      throw std::bad_alloc();
    });
    static const std::terminate_handler usual = std::set_terminate([] {
      require_memory(memory_reserve);
      usual();
    });

    // A stack that cannot grow leaves no room for the handler.
    static std::array<char, 1U << 16U> spare_stack;
    const stack_t stack{spare_stack.data(), 0, spare_stack.size()};
    sigaltstack(&stack, nullptr);
    struct sigaction action = {};
    action.sa_handler       = on_crash;
    action.sa_flags         = SA_ONSTACK | SA_NODEFER;
    for (const int signal : {SIGSEGV, SIGBUS, SIGABRT})
      sigaction(signal, &action, nullptr);
  }


  void
  require_memory(const std::size_t n_bytes)
  {
    if (void *range = mmap(nullptr,
                           n_bytes,
                           PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE,
                           -1,
                           0);
        range != MAP_FAILED)
      munmap(range, n_bytes);
    else
      end_for_lack_of_memory();
  }
} // namespace saltus


#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) &&                    \
  !defined(__SANITIZE_THREAD__)

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C"
{
  void *
  malloc(const std::size_t size) noexcept
  {
    static void *(*next)(std::size_t) = nullptr;
    return saltus::call_next(next, "malloc", size > 0, size);
  }

  void *
  calloc(const std::size_t count, const std::size_t size) noexcept
  {
    static void *(*next)(std::size_t, std::size_t) = nullptr;
    return saltus::call_next(
      next, "calloc", count > 0 && size > 0, count, size);
  }

  void *
  realloc(void *block, const std::size_t size) noexcept
  {
    static void *(*next)(void *, std::size_t) = nullptr;
    return saltus::call_next(next, "realloc", size > 0, block, size);
  }
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

#endif
