#include <saltus/base/config.h>
#include <saltus/driver/run.h>

#include <CLI/CLI.hpp>
#include <unistd.h>

#include <csignal>
#include <iostream>

#include "base/environment.h"
#include "base/text.h"
#include "program/memory_guard.h"

namespace
{
  constexpr int exit_not_converged = 1, exit_bad_input = 2,
                exit_internal_error = 3;

  int
  run_and_report(const saltus::RunRequest &request,
                 const unsigned int        n_threads)
  {
    const std::string lack_of_memory =
      request.parameter_file +
      ": the run needs more memory than there is. Use a coarser mesh, a lower "
      "degree or fewer threads.";
    saltus::guard_memory(saltus::printable("Error: " + lack_of_memory),
                         exit_bad_input);
    // MPI ends the program if it cannot load its parts.
    saltus::require_memory(saltus::memory_reserve);
    const saltus::Environment environment(n_threads);
    const auto fail = [&](const std::string &message, const int status) {
      environment.report_failure("Error: " + message, status);
      return status;
    };
    try
      {
        saltus::run(request);
        return 0;
      }
    catch (const saltus::InputError &error)
      {
        return fail(error.what(), exit_bad_input);
      }
    catch (const saltus::SolverError &error)
      {
        return fail(error.what(), exit_not_converged);
      }
    catch (const std::bad_alloc &)
      {
        return fail(lack_of_memory, exit_bad_input);
      }
    catch (const std::exception &error)
      {
        saltus::require_memory(saltus::memory_reserve);
        return fail(
          "saltus itself is at fault; please report this with the input.\n" +
            std::string(error.what()),
          exit_internal_error);
      }
  }
} // namespace


int
main(int argc, char **argv)
try
  {
    saltus::RunRequest request;
    unsigned int       n_threads = 0;
    bool               quiet = false, print_parameters = false;

    CLI::App app("Solves -div(K grad u) = f for rough, anisotropic K.",
                 "saltus");
    app.add_option("FILE.prm", request.parameter_file, "The parameter file");
    app
      .add_option("--set",
                  request.overrides,
                  "Override an entry, as in \"Mesh/Subdivisions=64\"")
      ->allow_extra_args(false);
    app
      .add_option("--constant",
                  request.constants,
                  "Change one of Problem/Constants, as in \"depth=12\"")
      ->allow_extra_args(false);
    app
      .add_option(
        "--threads", n_threads, "Threads for each rank (default: all cores)")
      ->check(CLI::Range(1, 1024));
    app.add_flag("--quiet", quiet, "Print only warnings and errors");
    app.add_flag("--print-parameters",
                 print_parameters,
                 "Print every entry with its default and its documentation");
    app.set_version_flag("--version", "saltus " SALTUS_VERSION);
    app.footer("Exit status: 0 done; 1 the solver did not converge; 2 the "
               "input is wrong; 3 a fault of saltus itself.");
    try
      {
        app.parse(argc, argv);
        if (request.parameter_file.empty() && !print_parameters)
          throw CLI::RequiredError("A parameter file");
      }
    catch (const CLI::ParseError &error)
      {
        return app.exit(error) == 0 ? 0 : exit_bad_input;
      }

    if (print_parameters)
      {
        saltus::print_parameters(std::cout);
        return 0;
      }
    // A reader of the terminal's output that has gone does not end the run.
    std::signal(SIGPIPE, SIG_IGN);
    request.log         = quiet ? nullptr : &std::cout;
    request.warning_log = &std::cerr;
    request.progress =
      !quiet && isatty(STDOUT_FILENO) == 1 ? &std::cout : nullptr;
    return run_and_report(request, n_threads);
  }
catch (const std::exception &error)
  {
    std::cerr << "Error: " << error.what() << '\n';
    return exit_internal_error;
  }
