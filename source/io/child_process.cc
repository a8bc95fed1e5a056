#include "io/child_process.h"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <fstream>

namespace saltus
{
  namespace
  {
    void
    limit_child(const std::size_t file_size)
    {
      std::size_t pages = 0;
      std::ifstream("/proc/self/statm") >> pages;
      const rlim_t memory = pages * sysconf(_SC_PAGE_SIZE) +
                            (std::size_t(1) << 28U) + 200 * file_size;
      const rlimit address_space{memory, memory}, no_core{0, 0};
      if (pages > 0)
        setrlimit(RLIMIT_AS, &address_space);
      setrlimit(RLIMIT_CORE, &no_core);
      for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGALRM})
        std::signal(signal, SIG_DFL);
      alarm(2 + file_size / 200000);
      close(STDOUT_FILENO);
      close(STDERR_FILENO);
    }
  } // namespace


  std::vector<double>
  in_child_process(const std::function<std::vector<double>()> &work,
                   const std::size_t                           file_size)
  {
    std::array<int, 2> ends{};
    const pid_t        child = pipe(ends.data()) == 0 ? fork() : -1;
    if (child < 0)
      throw std::bad_alloc();
    if (child == 0)
      try
        {
          limit_child(file_size);
          // The count comes first. It tells the parent that all has arrived,
          // since no status comes back where SIGCHLD is ignored.
          const std::vector<double> numbers = work();
          const std::size_t         count   = numbers.size();
          FILE                     *out     = fdopen(ends[1], "wb");
          std::fwrite(&count, sizeof(count), 1, out);
          std::fwrite(numbers.data(), sizeof(double), count, out);
          _exit(std::fflush(out));
        }
      catch (...)
        {
          _exit(1);
        }

    close(ends[1]);
    std::vector<double> numbers;
    FILE               *in    = fdopen(ends[0], "rb");
    std::size_t         count = 0;
    if (std::fread(&count, sizeof(count), 1, in) == 1)
      for (double number = 0; std::fread(&number, sizeof(number), 1, in) == 1;)
        numbers.push_back(number);
    std::fclose(in);
    waitpid(child, nullptr, 0);
    return numbers.size() == count ? numbers : std::vector<double>();
  }
} // namespace saltus
