#include "base/environment.h"

#include <saltus/base/internal/stopwatch.h>

#include <deal.II/base/mpi.h>

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <thread>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    /**
     * A run allocates and frees many large arrays, and page faults take a fifth
     * of its time. So the heap keeps what is freed, and asks for huge pages.
     * The range reserved here costs nothing until it is used.
     */
    void
    prepare_heap()
    {
#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
      for (const auto resource : {RLIMIT_AS, RLIMIT_DATA})
        if (rlimit limit{};
            getrlimit(resource, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY)
          return;
      const std::size_t page = sysconf(_SC_PAGE_SIZE),
                        size = sysconf(_SC_PHYS_PAGES) / 4 * page;
      mallopt(M_MMAP_MAX, 0);
      mallopt(M_TRIM_THRESHOLD, -1);
      if (void *range = std::aligned_alloc(page, size))
        {
          madvise(range, size, MADV_HUGEPAGE);
          std::free(range);
        }
#endif
    }

    /**
     * All runs of a user share one folder of Open MPI's, which each makes and
     * removes, so runs side by side take it from under each other. A run on its
     * own needs the folder only while MPI starts, and here gets its own.
     */
    class PrivateDirectory
    {
    public:
      PrivateDirectory()
      {
        const char *usual = std::getenv("TMPDIR");
        if (usual != nullptr)
          earlier = usual;
        for (const std::string &parent : {earlier.value_or("/tmp"),
                                          std::string("/tmp"),
                                          std::string("/dev/shm"),
                                          std::string(".")})
          if (path = parent + "/saltus-XXXXXX"; mkdtemp(path.data()) != nullptr)
            {
              setenv("TMPDIR", path.c_str(), 1);
              return;
            }
        path.clear();
      }

      PrivateDirectory(const PrivateDirectory &) = delete;
      PrivateDirectory &
      operator=(const PrivateDirectory &) = delete;

      ~PrivateDirectory()
      {
        earlier ? setenv("TMPDIR", earlier->c_str(), 1) : unsetenv("TMPDIR");
        if (std::error_code ignored; !path.empty())
          std::filesystem::remove_all(path, ignored);
      }

    private:
      std::string                path;
      std::optional<std::string> earlier;
    };
  } // namespace


  struct Environment::State
  {
    std::string           name      = "saltus";
    std::array<char *, 2> arguments = {name.data(), nullptr};
    char                **argv      = arguments.data();
    int                   argc      = 1;

    std::optional<dealii::Utilities::MPI::MPI_InitFinalize> mpi;

    /**
     * Failing ranks meet here, whatever the others are waiting for.
     */
    MPI_Comm failures = MPI_COMM_NULL;
  };


  Environment::Environment(const unsigned int n_threads)
    : state(std::make_unique<State>())
  {
    // On its own, Open MPI need not start a daemon or probe for networks.
    std::optional<PrivateDirectory> session;
    if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr &&
        std::getenv("PMIX_RANK") == nullptr &&
        std::getenv("PMI_RANK") == nullptr)
      {
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
        setenv("OMPI_MCA_pml", "ob1", 0);
        setenv("OMPI_MCA_btl", "self", 0);
        session.emplace();
      }
    // PETSc would read the real arguments as its own, and trap signals.
    setenv("PETSC_OPTIONS", "-no_signal_handler", 0);
    state->mpi.emplace(state->argc,
                       state->argv,
                       n_threads == 0 ? dealii::numbers::invalid_unsigned_int :
                                        n_threads);
    prepare_heap();
    MPI_Comm_dup(MPI_COMM_WORLD, &state->failures);
  }


  Environment::~Environment()
  {
    MPI_Comm_free(&state->failures);
  }


  void
  Environment::report_failure(const std::string &message,
                              const int          exit_status) const
  {
    const unsigned int rank =
      dealii::Utilities::MPI::this_mpi_process(state->failures);
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(state->failures, &request);

    // Higher ranks wait longer, so the lowest that failed speaks for all.
    int       all_failed = 0;
    Stopwatch stopwatch;
    double    waited = 0;
    while (waited < 3 + std::log2(1 + rank))
      {
        MPI_Test(&request, &all_failed, MPI_STATUS_IGNORE);
        if (all_failed != 0)
          break;
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
        waited += stopwatch.lap();
      }
    if (all_failed == 0 || rank == 0)
      std::cerr << printable(message) << std::endl;
    if (all_failed == 0)
      MPI_Abort(MPI_COMM_WORLD, exit_status);
  }
} // namespace saltus
