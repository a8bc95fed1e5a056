#include "testing.h"

#include <mpi.h>

#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>

#include "base/files.h"

namespace saltus::testing
{
  namespace
  {
    struct Case
    {
      const char *file, *name;
      void (*function)();
    };

    struct Progress
    {
      std::vector<Case> cases;
      std::string       context;
      unsigned int      n_checks = 0, n_failures = 0;
    };

    Progress &
    progress()
    {
      static Progress instance;
      return instance;
    }

    bool
    is_first_rank()
    {
      int rank = 0;
      MPI_Comm_rank(MPI_COMM_WORLD, &rank);
      return rank == 0;
    }

    bool
    holds_all(const std::string &text, const std::vector<std::string> &parts)
    {
      return std::all_of(
        parts.begin(), parts.end(), [&](const std::string &part) {
          return text.find(part) != std::string::npos;
        });
    }

    template <typename Error>
    void
    expect_error(const std::function<void()>    &action,
                 const std::vector<std::string> &parts)
    {
      std::string message = "no error";
      try
        {
          action();
        }
      catch (const Error &error)
        {
          message = error.what();
        }
      expect(message != "no error" && holds_all(message, parts),
             "expected an error with [" + join(parts, "] [") +
               "], got: " + message);
    }
  } // namespace


  bool
  add_case(const char *file, const char *name, void (*function)()) noexcept
  {
    progress().cases.push_back({file, name, function});
    return true;
  }


  bool
  run_cases(const std::string &only_test, const std::string &only_case)
  {
    unsigned int n_run = 0, n_failed = 0;
    for (const auto &[file, name, function] : progress().cases)
      if ((only_test.empty() ||
           only_test == std::filesystem::path(file).stem()) &&
          (only_case.empty() || only_case == name))
        {
          progress().n_checks = progress().n_failures = 0;
          progress().context.clear();
          ++n_run;
          try
            {
              function();
            }
          catch (const std::exception &error)
            {
              expect(false,
                     std::string("unexpected exception: ") + error.what());
              // The other ranks may be waiting for this one.
              int n_ranks = 1;
              MPI_Comm_size(MPI_COMM_WORLD, &n_ranks);
              if (n_ranks > 1)
                MPI_Abort(MPI_COMM_WORLD, 1);
            }
          expect(progress().n_checks > 0, "the case checked nothing");
          n_failed += progress().n_failures > 0 ? 1 : 0;
          if (is_first_rank())
            std::cout << name
                      << (progress().n_failures > 0 ? ": FAILED" : ": OK")
                      << std::endl;
        }
    if (n_run == 0)
      std::cout << "There is no such case." << std::endl;
    return n_run > 0 && n_failed == 0;
  }


  void
  expect(const bool condition, const std::string &what)
  {
    ++progress().n_checks;
    if (!condition && ++progress().n_failures <= 25)
      std::cout << "  failed: " << what << "\n    after " << progress().context
                << std::endl;
  }


  void
  expect_close(const double       value,
               const double       expected,
               const double       relative_tolerance,
               const std::string &what)
  {
    expect(std::abs(value - expected) <=
             relative_tolerance * std::abs(expected),
           formatted("{} is {:.10g}, not {:.10g} to {}",
                     what,
                     value,
                     expected,
                     relative_tolerance));
  }


  void
  expect_at_most(const double       value,
                 const double       bound,
                 const std::string &what)
  {
    expect(value <= bound, formatted("{} is {}, above {}", what, value, bound));
  }


  void
  expect_at_least(const double       value,
                  const double       bound,
                  const std::string &what)
  {
    expect(value >= bound, formatted("{} is {}, below {}", what, value, bound));
  }


  void
  expect_input_error(const std::function<void()>    &action,
                     const std::vector<std::string> &parts)
  {
    expect_error<InputError>(action, parts);
  }


  void
  expect_solver_error(const std::function<void()>    &action,
                      const std::vector<std::string> &parts)
  {
    expect_error<SolverError>(action, parts);
  }


  void
  expect_warning(const Summary &summary, const std::vector<std::string> &parts)
  {
    const std::string all = join(summary.warnings, "\n");
    expect(holds_all(all, parts),
           "expected a warning with [" + join(parts, "] [") + "], got: " + all);
  }


  Settings
  Settings::operator+(const Settings &more) const
  {
    Settings sum = *this;
    sum.insert(sum.end(), more.begin(), more.end());
    return sum;
  }


  Summary
  solve_all(const Settings &settings, const std::string &file)
  {
    progress().context = file;
    for (const std::string &setting : settings)
      progress().context += " | " + setting.substr(0, 70);

    RunRequest request;
    request.overrides = Settings{"Output/Directory=results",
                                 "Output/Fields=none",
                                 "Output/Report=false"} +
                        settings;
    request.parameter_file =
      project_path(file.empty() ? "tests/case.prm" : file);
    if (file.empty())
      request.text = "";
    return run(request);
  }


  CycleSummary
  solve(const Settings &settings, const std::string &file)
  {
    return solve_all(settings, file).cycles.back();
  }


  double
  order(const Summary &summary, const std::string &error)
  {
    const CycleSummary &fine   = summary.cycles.back(),
                       &coarse = summary.cycles[summary.cycles.size() - 2];
    return std::log2(coarse.errors.at(error) / fine.errors.at(error));
  }


  std::vector<CellType>
  cell_types()
  {
    std::vector<CellType> types;
    for (const unsigned int dimension : {2, 3})
      for (const bool is_simplex : {true, false})
        types.push_back({dimension,
                         is_simplex,
                         {formatted("Dimension={}", dimension),
                          is_simplex ? "Mesh/Cell type=simplex" :
                                       "Mesh/Cell type=hypercube"}});
    return types;
  }


  Settings
  unit_drop(const std::string &inlet, const std::string &outlet)
  {
    return {"Boundary " + inlet + "/Value=1",
            "Boundary " + outlet + "/Value=0"};
  }


  std::string
  project_path(const std::string &relative)
  {
    return std::filesystem::path(PROJECT_DIR) / relative;
  }


  std::string
  data_path(const std::string &relative)
  {
    return std::filesystem::path(DATA_DIR) / relative;
  }


  std::string
  program_path()
  {
    return PROGRAM;
  }


  std::string
  write_file(const std::string &name, const std::string &content)
  {
    MPI_Barrier(MPI_COMM_WORLD);
    if (is_first_rank())
      std::ofstream(name, std::ios::binary) << content;
    MPI_Barrier(MPI_COMM_WORLD);
    progress().context = name;
    return std::filesystem::absolute(name);
  }


  std::string
  TableRow::operator[](const std::string &key) const
  {
    for (const std::string &word : split(label, ' '))
      if (word.rfind(key + "=", 0) == 0)
        return word.substr(key.size() + 1);
    return "";
  }


  double
  TableRow::number(const std::string &key) const
  {
    return parse_number((*this)[key]).value();
  }


  std::vector<TableRow>
  read_table(const std::string &name)
  {
    std::vector<TableRow> rows;
    std::istringstream    lines(
      read_bytes(project_path("tests/papers/tables/" + name + ".csv"), ""));
    for (std::string line; std::getline(lines, line);)
      if (line[0] != '#')
        {
          const std::vector<std::string> cells = split(line, ',');
          rows.push_back({cells[0],
                          cells[1],
                          cells[2],
                          cells[3],
                          parse_number(cells[3]).value_or(NAN),
                          parse_number(cells[4]).value_or(NAN)});
        }
    return rows;
  }


  bool
  full_tests()
  {
    return std::getenv("SALTUS_FULL_TESTS") != nullptr;
  }
} // namespace saltus::testing
