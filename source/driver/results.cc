#include "results.h"

#include <saltus/base/config.h>
#include <saltus/base/internal/text.h>
#include <saltus/report/internal/table.h>
#include <saltus/report/report.h>

#include <deal.II/base/utilities.h>


namespace saltus
{
  Results::Results(const RunRequest &request, const Input &input)
    : input(input)
    , communicator(request.communicator)
    , title(std::filesystem::path(request.parameter_file).filename())
    , rank(dealii::Utilities::MPI::this_mpi_process(communicator))
    , log(rank == 0 && request.log != nullptr ? request.log->rdbuf() : nullptr)
    , warning_log(rank == 0 && request.warning_log != nullptr ?
                    request.warning_log->rdbuf() :
                    nullptr)
    , progress(rank == 0 ? request.progress : nullptr)
  {
    summary.ranks = dealii::Utilities::MPI::n_mpi_processes(communicator);
  }


  void
  Results::start(
    const std::vector<std::pair<std::string, std::string>> &boundary_conditions)
  {
    if (files)
      return;
    files.emplace(input.output.directory,
                  input.output.directory.given() ?
                    input.output.directory.place :
                    "Output/Directory");
    ProgressLine::erase();
    log << "saltus " << SALTUS_VERSION << ": " << summary.method << ", degree "
        << summary.degree << ", " << summary.dimension << 'D'
        << (summary.ranks > 1 ? concat(", ", summary.ranks, " ranks") : "")
        << "\n\nBoundary conditions\n";
    std::size_t width = 0;
    for (const auto &line : boundary_conditions)
      width = std::max(width, line.first.size());
    for (const auto &[name, condition] : boundary_conditions)
      log << "  " << name << std::string(width - name.size() + 3, ' ')
          << condition << '\n';
    log << std::endl;
    report_warnings();
  }


  void
  Results::report_warnings()
  {
    for (const std::string &warning : std::exchange(new_warnings, {}))
      if (std::find(summary.warnings.begin(),
                    summary.warnings.end(),
                    warning) == summary.warnings.end())
        {
          summary.warnings.push_back(warning);
          ProgressLine::erase();
          warning_log << "Warning: " << warning << std::endl;
        }
  }


  void
  Results::write_fields(const VtuPiece &piece, const bool is_one_of_several)
  {
    const std::string stem = is_one_of_several ?
                               concat("solution-", summary.cycles.size()) :
                               "solution";
    const std::string name =
      write_vtu_pieces(*files, stem, piece, rank, summary.ranks);
    if (is_one_of_several)
      field_files.push_back(name);
  }


  void
  Results::add_cycle(const CycleSummary &cycle,
                     const Warnings     &doubts,
                     const bool          may_follow)
  {
    report_warnings();
    summary.cycles.push_back(cycle);
    last_doubts = doubts;
    if (may_follow)
      save_unfinished();
    ProgressLine::erase();
    print_table_row(log, summary);
  }


  void
  Results::write_summary(OutputFiles &target, const Summary &content) const
  {
    if (!field_files.empty())
      target.write("solution.pvd",
                   [this](std::ostream &out) { write_pvd(out, field_files); });
    target.write("parameters.prm", [this](std::ostream &out) {
      input.parameters.print(out, false);
    });
    target.write("summary.json",
                 [&content](std::ostream &out) { write_json(out, content); });
  }


  void
  Results::save_unfinished()
  {
    if (unfinished.empty())
      {
        // What an earlier study left is earlier output too.
        const auto path = [this](const unsigned int number) {
          return std::filesystem::path(input.output.directory.value) /
                 (number == 1 ? "unfinished" : concat("unfinished-", number));
        };
        unsigned int number = 1;
        while (file_exists(path(number)))
          ++number;
        unfinished = path(dealii::Utilities::MPI::max(number, communicator));
      }
    OutputFiles saved(unfinished, "Output/Directory");
    files->store_in(unfinished);
    MPI_Barrier(communicator);
    if (rank != 0)
      return;

    Summary so_far    = summary;
    so_far.unfinished = true;
    so_far.warnings.push_back(
      concat("the study was interrupted or failed after cycle ",
             summary.cycles.size(),
             "."));
    so_far.warnings.insert(
      so_far.warnings.end(), last_doubts.begin(), last_doubts.end());
    write_summary(saved, so_far);
    saved.commit();
  }


  void
  Results::point_to_unfinished()
  {
    ProgressLine::erase();
    if (!unfinished.empty())
      warning_log << "The finished cycles are in " << unfinished.string()
                  << std::endl;
  }


  void
  Results::finish()
  {
    new_warnings.insert(
      new_warnings.begin(), last_doubts.begin(), last_doubts.end());
    report_warnings();
    dealii::Utilities::System::MemoryStats memory{};
    dealii::Utilities::System::get_memory_stats(memory);
    summary.peak_memory_mb = std::round(dealii::Utilities::MPI::sum(
      static_cast<double>(memory.VmHWM) / 1024, communicator));
    if (rank == 0)
      {
        write_summary(*files, summary);
        if (input.output.report)
          files->write("report.html", [this](std::ostream &out) {
            write_report(out, summary, pictures, title);
          });
      }

    // No rank replaces a file until all have written theirs.
    MPI_Barrier(communicator);
    files->commit();
    MPI_Barrier(communicator);
    if (std::error_code ignored; rank == 0 && !unfinished.empty())
      std::filesystem::remove_all(unfinished, ignored);
    ProgressLine::erase();
    print_results(log, summary);
    log << "\nResults are in " << input.output.directory.value << std::endl;
  }
} // namespace saltus
