#pragma once

#include <memory>
#include <string>

namespace saltus
{
  /**
   * Starts MPI and deal.II's thread pool, and tunes the heap. A program that
   * has its own MPI_InitFinalize needs none.
   */
  class Environment
  {
  public:
    /**
     * With 0 threads the machine's cores are shared among its ranks.
     */
    explicit Environment(unsigned int n_threads = 0);

    ~Environment();

    /**
     * Prints @p message once for all the ranks that call this. If some do not
     * call it within seconds, all are ended with @p exit_status.
     */
    void
    report_failure(const std::string &message, int exit_status) const;

  private:
    struct State;
    std::unique_ptr<State> state;
  };
} // namespace saltus
