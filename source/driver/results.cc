#include "driver/results.h"

#include <deal.II/base/utilities.h>

#include "base/checksum.h"
#include "base/text.h"
#include "driver/cures.h"
#include "report/earlier_output.h"
#include "report/free_names.h"
#include "report/report.h"
#include "report/table.h"


namespace saltus
{
  namespace
  {
    void
    write_summary(OutputFiles &target, Summary &content)
    {
      content.checksums.insert(target.checksums.begin(),
                               target.checksums.end());
      target.write("summary.json",
                   [&content](std::ostream &out) { write_json(out, content); });
    }
  } // namespace


  Results::Results(const RunRequest &request, const Input &input)
    : input(input)
    , communicator(request.communicator)
    , title(std::filesystem::path(request.parameter_file).filename())
    , rank(dealii::Utilities::MPI::this_mpi_process(communicator))
    , log(rank == 0 ? request.log : nullptr)
    , warning_log(rank == 0 ? request.warning_log : nullptr)
    , progress(rank == 0 ? request.progress : nullptr)
  {
    summary.ranks = dealii::Utilities::MPI::n_mpi_processes(communicator);
  }


  void
  Results::start(
    const Provenance                                       &provenance,
    const std::vector<std::pair<std::string, std::string>> &boundary_conditions,
    const Notes                                            &notes)
  {
    pending_times.mesh = since_construction.lap();
    files.emplace(input.output.directory,
                  input.output.directory.given() ?
                    input.output.directory.place :
                    "Output/Directory");
    const std::filesystem::path directory = input.output.directory.value;
    field_stem                            = free_stem(directory, "solution");
    parameter_stem                        = free_stem(directory, "parameters");
    if (input.study.is_in_time())
      history_name = free_name(directory, "history", ".csv", new_warnings);
    if (field_stem != "solution" &&
        input.output.fields != OutputParameters::Fields::none)
      new_warnings.push_back(
        "an input has the name of the solution, so that is written as " +
        field_stem + ".");
    static_cast<Provenance &>(summary) = provenance;
    ProgressLine::erase();
    print_start(log, summary);
    print_section(log, "Boundary conditions", boundary_conditions);
    std::vector<std::pair<std::string, std::string>> resistances;
    resistances.reserve(input.problem.interfaces.size());
    for (const InterfaceParameters &interface : input.problem.interfaces)
      resistances.emplace_back(interface.name,
                               interface.resistance.value +
                                 (interface.between.value.empty() ?
                                    "" :
                                    " between " + interface.between.value) +
                                 describe_area(summary, interface.name));
    if (!resistances.empty())
      print_section(log, "Resistances", resistances);
    log << std::endl;
    report(notes);
  }


  void
  Results::report(const Notes &notes)
  {
    for (std::string &warning : worded_warnings(notes, input))
      new_warnings.push_back(std::move(warning));
    for (const std::string &warning : std::exchange(new_warnings, {}))
      if (reported.insert(warning).second)
        {
          summary.warnings.push_back(warning);
          ProgressLine::erase();
          warning_log << "Warning: " << warning << std::endl;
        }
  }


  void
  Results::time_output(const std::function<void()> &work)
  {
    ProgressLine::set_phase("writing the results");
    Stopwatch stopwatch;
    work();
    pending_times.output += stopwatch.lap();
  }


  void
  Results::write_fields(const VtuPiece &piece)
  {
    list_fields(
      write_vtu_pieces(*files, stem_of_cycle(), piece, rank, summary.ranks));
    for (unsigned int r = 0; r < summary.ranks && summary.ranks > 1; ++r)
      summary.files.push_back(formatted("{}.{}.vtu", stem_of_cycle(), r));
  }


  void
  Results::write_fields(const ImagePiece &piece)
  {
    list_fields(write_image_pieces(*files, stem_of_cycle(), piece, rank));
    for (unsigned int r = 0; r < summary.ranks && summary.ranks > 1; ++r)
      if (piece.layer_starts[r + 1] > piece.layer_starts[r])
        summary.files.push_back(formatted("{}.{}.vti", stem_of_cycle(), r));
  }


  void
  Results::list_fields(const std::string &name)
  {
    summary.files.push_back(name);
    if (stem_of_cycle() != field_stem)
      field_files.push_back(name);
  }


  std::size_t
  Results::most_cycles() const
  {
    const StudyParameters &study = input.study;
    if (study.type == StudyParameters::Type::effective_coefficient &&
        !study.coarse_grid.value.empty())
      return 1;
    return study.is_in_time() ? study.times.value.size() : study.n_meshes();
  }


  std::string
  Results::stem_of_cycle() const
  {
    return most_cycles() > 1 || input.study.is_in_time() ?
             formatted("{}-{}", field_stem, summary.cycles.size()) :
             field_stem;
  }


  void
  Results::write_file(const std::string                         &stem,
                      const std::string                         &ending,
                      const std::function<void(std::ostream &)> &writer)
  {
    summary.files.push_back(
      free_name(input.output.directory.value, stem, ending, new_warnings));
    if (rank == 0)
      files->write(summary.files.back(), writer);
  }


  void
  Results::show_step(const Assessment &step)
  {
    ProgressLine::erase();
    print_step(log, step.figures.improvements);
  }


  void
  Results::add_cycle(const Assessment &assessment)
  {
    report({});
    last_notes          = assessment.notes;
    CycleSummary &cycle = summary.cycles.emplace_back(
      CycleSummary{assessment.figures,
                   last_notes.messages(Note::Level::caveat),
                   last_notes.messages(Note::Level::sampled),
                   last_notes.messages(Note::Level::assumption)});
    if (!cycle.improvements.empty())
      std::tie(summary.method, summary.degree) = std::tie(
        cycle.improvements.back().method, cycle.improvements.back().degree);
    cycle.times.mesh += pending_times.mesh;
    cycle.times.output += pending_times.output;
    pending_times = {};
    // Saving all of many cycles after each would cost more than they do.
    if (summary.cycles.size() < most_cycles() &&
        summary.cycles.size() % (summary.cycles.size() / 200 + 1) == 0)
      save_unfinished();
    ProgressLine::erase();
    print_table_row(log, summary);
  }


  void
  Results::conclude(const Stop stop, const Notes &notes)
  {
    summary.tolerance_met = stop == Stop::met;
    last_notes            = notes;
  }


  void
  Results::write_lists(OutputFiles &target, Summary &content) const
  {
    if (!field_files.empty())
      target.write(content.files.emplace_back(field_stem + ".pvd"),
                   [this](std::ostream &out) {
                     if (input.study.is_in_time())
                       write_pvd(out, field_files, input.study.times.value);
                     else
                       write_pvd(out, field_files);
                   });
    if (!history_name.empty())
      target.write(
        content.files.emplace_back(history_name),
        [this](std::ostream &out) { write_csv(out, summary.history); });
    std::ostringstream parameters;
    input.parameters.print(parameters, false);
    // A rerun of these very parameters has nothing to add.
    if (const std::string usual =
          std::filesystem::path(input.output.directory.value) /
          "parameters.prm";
        content.unfinished || !InputFiles::holds(usual) ||
        read_bytes(usual, "") != parameters.str())
      target.write(
        content.files.emplace_back(parameter_stem + ".prm"),
        [&parameters](std::ostream &out) { out << parameters.str(); });
    else
      content.checksums["parameters.prm"] = checksum_of_text(parameters.str());
  }


  void
  Results::save_unfinished()
  {
    if (unfinished.empty())
      unfinished =
        free_unfinished_directory(input.output.directory.value, communicator);
    OutputFiles saved(unfinished, "Output/Directory");
    files->store_in(unfinished);
    summary.checksums = checksums_of_all_ranks(*files, communicator);
    if (rank != 0)
      return;

    Summary so_far    = summary;
    so_far.unfinished = true;
    so_far.warnings.push_back(
      formatted("the study was interrupted or failed after cycle {}.",
                summary.cycles.size()));
    for (std::string &warning : worded_warnings(last_notes, input))
      if (reported.count(warning) == 0)
        so_far.warnings.push_back(std::move(warning));
    write_lists(saved, so_far);
    write_summary(saved, so_far);
    EarlierOutput().replace_by(saved, MPI_COMM_SELF);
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
    report(last_notes);
    dealii::Utilities::System::MemoryStats memory{};
    dealii::Utilities::System::get_memory_stats(memory);
    summary.peak_memory_mb = std::round(dealii::Utilities::MPI::sum(
      static_cast<double>(memory.VmHWM) / 1024, communicator));
    summary.checksums      = checksums_of_all_ranks(*files, communicator);
    if (input.output.report)
      summary.files.emplace_back("report.html");
    EarlierOutput earlier;
    if (rank == 0)
      {
        write_lists(*files, summary);
        std::vector<std::string> names = summary.files;
        names.emplace_back("summary.json");
        earlier      = {input.output.directory.value, names};
        new_warnings = earlier.warnings();
        report({});
        if (input.output.report)
          files->write("report.html", [this](std::ostream &out) {
            write_report(out, summary, pictures, title);
          });
        write_summary(*files, summary);
      }
    earlier.replace_by(*files, communicator);

    if (rank == 0 && !unfinished.empty())
      {
        std::error_code if_not_empty;
        EarlierOutput(unfinished, {}).remove_stale_files();
        std::filesystem::remove(unfinished, if_not_empty);
      }

    ProgressLine::erase();
    print_results(log, summary);
    log << "\nResults are in " << input.output.directory.value << std::endl;
  }
} // namespace saltus
