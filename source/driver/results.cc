#include "driver/results.h"

#include <saltus/base/config.h>

#include <deal.II/base/utilities.h>

#include "base/text.h"
#include "driver/earlier_output.h"
#include "report/report.h"
#include "report/table.h"


namespace saltus
{
  namespace
  {
    void
    print_section(std::ostream                                           &out,
                  const char                                             *title,
                  const std::vector<std::pair<std::string, std::string>> &lines)
    {
      std::size_t width = 0;
      for (const auto &line : lines)
        width = std::max(width, line.first.size());
      out << '\n' << title << '\n';
      for (const auto &[name, text] : lines)
        out << "  " << name << std::string(width - name.size() + 3, ' ') << text
            << '\n';
    }
  } // namespace


  std::streamsize
  Results::TerminalFilter::xsputn(const char *text, const std::streamsize size)
  {
    if (target != nullptr)
      *target << printable({text, static_cast<std::size_t>(size)});
    return size;
  }


  int
  Results::TerminalFilter::overflow(const int c)
  {
    const char text = static_cast<char>(c);
    xsputn(&text, c == traits_type::eof() ? 0 : 1);
    return traits_type::not_eof(c);
  }


  int
  Results::TerminalFilter::sync()
  {
    if (target != nullptr)
      target->flush();
    return 0;
  }


  Results::Results(const RunRequest &request, const Input &input)
    : input(input)
    , communicator(request.communicator)
    , title(std::filesystem::path(request.parameter_file).filename())
    , rank(dealii::Utilities::MPI::this_mpi_process(communicator))
    , log_filter(rank == 0 ? request.log : nullptr)
    , warning_filter(rank == 0 ? request.warning_log : nullptr)
    , log(&log_filter)
    , warning_log(&warning_filter)
    , progress(rank == 0 ? request.progress : nullptr)
  {
    summary.ranks = dealii::Utilities::MPI::n_mpi_processes(communicator);
  }


  std::string
  Results::free_stem(std::string stem) const
  {
    std::error_code          ignored;
    std::vector<std::string> inputs;
    for (const auto &entry : std::filesystem::directory_iterator(
           input.output.directory.value, ignored))
      if (InputFiles::holds(entry.path()))
        inputs.push_back(entry.path().filename());
    // solution.vtu, solution-3.vtu and solution-3.0.vtu have one stem.
    const auto has_stem = [&stem](const std::string &name) {
      return name.rfind(stem, 0) == 0 &&
             is_listed(name.substr(std::min(
                         name.find_first_not_of("-.0123456789", stem.size()),
                         name.size())),
                       "prm vtu pvtu vti pvti pvd") &&
             (stem.rfind("solution", 0) == 0 || name == stem + ".prm");
    };
    while (std::any_of(inputs.begin(), inputs.end(), has_stem))
      stem += beside_input;
    return stem;
  }


  void
  Results::start(
    const Layout                                           &layout,
    const std::vector<std::pair<std::string, std::string>> &boundary_conditions)
  {
    if (files)
      return;
    files.emplace(input.output.directory,
                  input.output.directory.given() ?
                    input.output.directory.place :
                    "Output/Directory");
    field_stem     = free_stem("solution");
    parameter_stem = free_stem("parameters");
    if (input.study.is_in_time())
      history_name = free_name("history", ".csv");
    if (field_stem != "solution" &&
        input.output.fields != OutputParameters::Fields::none)
      new_warnings.push_back(
        "an input has the name of the solution, so that is written as " +
        field_stem + ".");
    ProgressLine::erase();
    log << "saltus " << SALTUS_VERSION << ": " << summary.method << ", degree "
        << summary.degree << ", " << summary.dimension << 'D'
        << (summary.is_axial ? ", axial" : "")
        << (summary.ranks > 1 ? formatted(", {} ranks", summary.ranks) : "")
        << '\n';
    summary.coefficient_sources = layout.sources;
    summary.unused              = layout.unused;
    print_section(log, "Coefficient", describe_coefficients(summary));
    constexpr std::size_t most_unused = 20;
    for (std::size_t i = 0; i < std::min(summary.unused.size(), most_unused);
         ++i)
      log << (i == 0 ? "\nNot used\n  " : "  ") << summary.unused[i] << '\n';
    if (summary.unused.size() > most_unused)
      log << "  and " << summary.unused.size() - most_unused << " more\n";
    print_section(log, "Boundary conditions", boundary_conditions);
    std::vector<std::pair<std::string, std::string>> resistances;
    resistances.reserve(input.problem.interfaces.size());
    for (const InterfaceParameters &interface : input.problem.interfaces)
      resistances.emplace_back(interface.name,
                               interface.resistance.value +
                                 (interface.between.value.empty() ?
                                    "" :
                                    " between " + interface.between.value));
    if (!resistances.empty())
      print_section(log, "Resistances", resistances);
    log << std::endl;
    report_warnings();
  }


  void
  Results::report_warnings()
  {
    for (const std::string &warning : std::exchange(new_warnings, {}))
      if (reported.insert(warning).second)
        {
          summary.warnings.push_back(warning);
          ProgressLine::erase();
          warning_log << "Warning: " << warning << std::endl;
        }
  }


  void
  Results::write_fields(const VtuPiece &piece, const bool is_one_of_several)
  {
    const std::string stem = stem_of_cycle(is_one_of_several);
    const std::string name =
      write_vtu_pieces(*files, stem, piece, rank, summary.ranks);
    summary.files.push_back(name);
    for (unsigned int r = 0; r < summary.ranks && summary.ranks > 1; ++r)
      summary.files.push_back(formatted("{}.{}.vtu", stem, r));
    if (is_one_of_several)
      field_files.push_back(name);
  }


  void
  Results::write_fields(const ImagePiece &piece, const bool is_one_of_several)
  {
    const std::string stem = stem_of_cycle(is_one_of_several),
                      name = write_image_pieces(*files, stem, piece, rank);
    summary.files.push_back(name);
    for (unsigned int r = 0; r < summary.ranks && summary.ranks > 1; ++r)
      if (piece.layer_starts[r + 1] > piece.layer_starts[r])
        summary.files.push_back(formatted("{}.{}.vti", stem, r));
    if (is_one_of_several)
      field_files.push_back(name);
  }


  std::string
  Results::stem_of_cycle(const bool is_one_of_several) const
  {
    return is_one_of_several ?
             formatted("{}-{}", field_stem, summary.cycles.size()) :
             field_stem;
  }


  std::string
  Results::free_name(const std::string &stem, const std::string &ending)
  {
    std::string name = stem;
    while (InputFiles::holds(
      std::filesystem::path(input.output.directory.value) / (name + ending)))
      name += beside_input;
    if (name != stem)
      new_warnings.push_back("an input has the name " + stem + ending +
                             ", so that is written as " + name + ending + ".");
    return name + ending;
  }


  void
  Results::write_file(const std::string                         &stem,
                      const std::string                         &ending,
                      const std::function<void(std::ostream &)> &writer)
  {
    summary.files.push_back(free_name(stem, ending));
    if (rank == 0)
      files->write(summary.files.back(), writer);
  }


  void
  Results::add_cycle(const CycleSummary &cycle,
                     const Warnings     &doubts,
                     const bool          may_follow)
  {
    report_warnings();
    summary.cycles.push_back(cycle);
    last_doubts = doubts;
    // Saving all of many cycles after each would cost more than they do.
    if (may_follow &&
        summary.cycles.size() % (summary.cycles.size() / 200 + 1) == 0)
      save_unfinished();
    ProgressLine::erase();
    print_table_row(log, summary);
  }


  std::vector<std::string>
  Results::write_summary(OutputFiles &target, Summary content) const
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
    target.write("summary.json",
                 [&content](std::ostream &out) { write_json(out, content); });
    return content.files;
  }


  void
  Results::save_unfinished()
  {
    if (unfinished.empty())
      {
        // What an earlier study left is earlier output too.
        const auto path = [this](const unsigned int number) {
          return std::filesystem::path(input.output.directory.value) /
                 (number == 1 ? "unfinished" :
                                formatted("unfinished-{}", number));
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
      formatted("the study was interrupted or failed after cycle {}.",
                summary.cycles.size()));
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
    const std::filesystem::path directory = input.output.directory.value;
    std::set<std::string>       stale;
    if (input.output.report)
      summary.files.emplace_back("report.html");
    if (rank == 0)
      {
        stale = earlier_output(directory);
        for (const std::string &name : write_summary(*files, summary))
          stale.erase(name);
        if (input.output.report)
          files->write("report.html", [this](std::ostream &out) {
            write_report(out, summary, pictures, title);
          });
      }

    // No rank replaces a file until all have written theirs.
    MPI_Barrier(communicator);
    files->commit();
    MPI_Barrier(communicator);
    std::error_code ignored;
    for (const std::string &name : stale)
      if (!InputFiles::holds(directory / name))
        std::filesystem::remove(directory / name, ignored);
    if (rank == 0 && !unfinished.empty())
      std::filesystem::remove_all(unfinished, ignored);
    ProgressLine::erase();
    print_results(log, summary);
    log << "\nResults are in " << input.output.directory.value << std::endl;
  }
} // namespace saltus
