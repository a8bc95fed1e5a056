#include "server.h"

#include <saltus/base/errors.h>
#include <saltus/driver/run.h>

#include <fcntl.h>
#include <mpi.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <iostream>

namespace saltus::testing
{
  namespace
  {
    void
    redirect(const int descriptor, const std::string &path)
    {
      const int file = open(path.c_str(), O_WRONLY | O_APPEND);
      dup2(file, descriptor);
      close(file);
    }

    int
    status_of_run(const RunRequest &request)
    {
      try
        {
          run(request);
          return 0;
        }
      catch (const SolverError &error)
        {
          std::cerr << "Error: " << error.what() << '\n';
          return 1;
        }
      catch (const InputError &error)
        {
          std::cerr << "Error: " << error.what() << '\n';
          return 2;
        }
    }
  } // namespace


  void
  serve(const std::string &folder)
  {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    std::ifstream requests(folder + "/requests-" + std::to_string(rank));

    // A script also sees what other libraries print.
    const int answers = dup(STDOUT_FILENO);
    redirect(STDOUT_FILENO, folder + "/stdout");
    redirect(STDERR_FILENO, folder + "/stderr");

    for (std::string line; std::getline(requests, line);)
      {
        const nlohmann::json entries = nlohmann::json::parse(line);
        RunRequest           request;
        request.parameter_file = entries.at("file").get<std::string>();
        request.overrides =
          entries.at("settings").get<std::vector<std::string>>();
        request.log         = &std::cout;
        request.warning_log = &std::cerr;

        std::filesystem::current_path(
          entries.at("directory").get<std::string>());
        const int status = status_of_run(request);
        std::filesystem::current_path(folder);
        std::fflush(nullptr);
        dprintf(answers, "%d\n", status);
      }
  }
} // namespace saltus::testing
