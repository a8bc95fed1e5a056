#include <saltus/base/config.h>
#include <saltus/base/files.h>
#include <saltus/base/parameter_file.h>
#include <saltus/base/stopwatch.h>
#include <saltus/base/text.h>
#include <saltus/driver/mesh_sequence.h>
#include <saltus/driver/run.h>
#include <saltus/mesh/triangulation.h>
#include <saltus/postprocess/error_norms.h>
#include <saltus/postprocess/field_output.h>
#include <saltus/postprocess/polygon_output.h>
#include <saltus/postprocess/table.h>
#include <saltus/problem/layout.h>
#include <saltus/space/balance.h>

#include <deal.II/base/utilities.h>

#include <iomanip>

namespace saltus
{
  namespace
  {
    template <int dim>
    Figures
    boundary_fluxes(const Layout              &layout,
                    const FlatMesh<dim>       &mesh,
                    const std::vector<double> &face_fluxes)
    {
      const Labels       &labels = layout.mesh.boundaries;
      std::vector<double> sums(labels.groups.size());
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (const Face &face = mesh.face(f);
            face.boundary_id < layout.sealed_id())
          for (const unsigned int group : labels.groups_of(face.boundary_id))
            sums[group] += face_fluxes[f];
      dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);

      Figures fluxes;
      for (const unsigned int group : layout.reported_groups)
        fluxes[labels.groups[group].title()] += sums[group];
      return fluxes;
    }

    class Study
    {
    public:
      explicit Study(const RunRequest &request)
        : rank(dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD))
        , log(rank == 0 && request.log != nullptr ? request.log->rdbuf() :
                                                    nullptr)
        , warning_log(rank == 0 && request.warning_log != nullptr ?
                        request.warning_log->rdbuf() :
                        nullptr)
      {
        if (request.text)
          read_parameter_text(*request.text,
                              request.parameter_file,
                              input.parameters,
                              new_warnings);
        else
          read_parameter_file(
            request.parameter_file, input.parameters, new_warnings);
        for (const std::string &assignment : request.overrides)
          apply_override(assignment, request.parameter_file, input.parameters);

        if (input.study.type == StudyParameters::Type::convergence)
          n_cycles = input.study.cycles;
        else if (input.study.cycles > 1)
          new_warnings.push_back(input.study.cycles.place +
                                 ": one mesh is solved, since Study/Type is "
                                 "solve. Set it to convergence for several.");
      }

      Summary
      run()
      {
        const MeshSequence meshes(input, n_cycles, new_warnings);
        input.dimension.value = meshes.dimension();
        summary.method        = input.methods.name;
        summary.degree        = input.methods.discretization.degree;
        summary.dimension     = input.dimension;
        summary.ranks = dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
        for (unsigned int cycle = 0; cycle < n_cycles; ++cycle)
          {
            summary.cycles.push_back(summary.dimension == 2 ?
                                       run_cycle<2>(meshes) :
                                       run_cycle<3>(meshes));
            print_table_row(log, summary);
          }
        finish_output();
        print_results(log, summary);
        log << "\nResults are in " << input.output.directory.value << std::endl;
        return summary;
      }

    private:
      template <int dim>
      CycleSummary
      run_cycle(const MeshSequence &meshes)
      {
        std::vector<MeshData> levels = meshes.levels(summary.cycles.size());
        const Layout          layout(
          std::move(levels.back()), input.problem, new_warnings);
        levels.pop_back();
        ProblemData<dim> data = layout.problem_data<dim>();
        data.subtract_datum   = !input.methods.discretization.published();

        const auto triangulation = make_triangulation<dim>(
          layout.mesh, MPI_COMM_WORLD, layout.sealed_id());
        const FlatMesh<dim> mesh(*triangulation);
        const Problem<dim>  problem(mesh, std::move(data));
        if (!files)
          start_output(layout);
        report_warnings();

        Task<dim> task(problem);
        task.discretization = input.methods.discretization;
        task.solver         = input.solver;
        task.warnings       = &new_warnings;
        for (const MeshData &level : levels)
          task.levels.push_back(&level);
        task.levels.push_back(&layout.mesh);
        const std::vector<unsigned int> groups =
          meshes.groups(layout.mesh, summary.cycles.size());
        for (unsigned int cell = 0; cell < mesh.n_cells() && !groups.empty();
             ++cell)
          task.groups.push_back(
            groups[mesh.iterator(cell)->id().get_coarse_cell_id()]);
        const double mesh_time = stopwatch.lap();

        const Solution<dim> solution = input.methods.solve(task);
        if (!groups.empty() && !solution.on_groups)
          new_warnings.push_back(concat(
            "only the reconstructed method takes polygons and agglomerates; ",
            summary.method,
            " runs on ",
            layout.mesh.has_polygons ? "their triangulation." :
                                       "the cells of the mesh."));
        report_warnings();
        stopwatch.lap();

        const Balance balance(
          mesh, solution.face_fluxes, solution.cell_sources);
        if (!std::isfinite(balance.inflow))
          throw SolverError("the solver did not converge: the flux is not "
                            "finite. Are the data of an absurd size?");
        CycleSummary cycle{solution.statistics,
                           solution.on_groups ? solution.statistics.n_dofs :
                                                layout.mesh.n_cells(),
                           {},
                           boundary_fluxes(layout, mesh, solution.face_fluxes),
                           balance.relative()};
        if (problem.data().exact_solution)
          cycle.errors = error_norms(problem, solution);
        if (input.output.fields == OutputParameters::Fields::vtu)
          {
            const bool as_polygons = solution.on_groups &&
                                     layout.mesh.has_polygons &&
                                     input.mesh.agglomerates == 0;
            VtuPiece piece = sample_fields(problem,
                                           solution,
                                           balance.residuals,
                                           layout.material_numbers(),
                                           as_polygons);
            if (as_polygons)
              piece = join_into_polygons(piece, mesh, task.groups);
            else if (solution.on_groups)
              piece.cell_data.push_back(
                {"agglomerate",
                 1,
                 {task.groups.begin(), task.groups.end()},
                 true});
            write_fields(piece);
          }
        cycle.times.mesh   = mesh_time;
        cycle.times.output = stopwatch.lap();
        return cycle;
      }

      void
      start_output(const Layout &layout)
      {
        files.emplace(input.output.directory,
                      input.output.directory.given() ?
                        input.output.directory.place :
                        "Output/Directory");
        log << "saltus " << SALTUS_VERSION << ": " << summary.method
            << ", degree " << summary.degree << ", " << summary.dimension << 'D'
            << (summary.ranks > 1 ? concat(", ", summary.ranks, " ranks") : "")
            << "\n\nBoundary conditions\n";
        const auto  lines = layout.describe_boundaries();
        std::size_t width = 0;
        for (const auto &line : lines)
          width = std::max(width, line.first.size());
        for (const auto &[name, condition] : lines)
          log << "  " << name << std::string(width - name.size() + 3, ' ')
              << condition << '\n';
        log << std::endl;
      }

      void
      report_warnings()
      {
        for (const std::string &warning : std::exchange(new_warnings, {}))
          if (std::find(summary.warnings.begin(),
                        summary.warnings.end(),
                        warning) == summary.warnings.end())
            {
              summary.warnings.push_back(warning);
              warning_log << "Warning: " << warning << std::endl;
            }
      }

      void
      write_fields(const VtuPiece &piece)
      {
        const std::string        stem = n_cycles == 1 ?
                                          "solution" :
                                          concat("solution-", summary.cycles.size());
        std::vector<std::string> pieces;
        for (unsigned int r = 0; r < summary.ranks; ++r)
          pieces.push_back(summary.ranks == 1 ? stem + ".vtu" :
                                                concat(stem, '.', r, ".vtu"));
        files->write(pieces[rank],
                     [&](std::ostream &out) { write_vtu(out, piece); });
        field_files.push_back(summary.ranks == 1 ? pieces[0] : stem + ".pvtu");
        if (summary.ranks > 1 && rank == 0)
          files->write(field_files.back(), [&](std::ostream &out) {
            write_pvtu(out, piece, pieces);
          });
      }

      void
      finish_output()
      {
        dealii::Utilities::System::MemoryStats memory{};
        dealii::Utilities::System::get_memory_stats(memory);
        summary.peak_memory_mb = std::round(dealii::Utilities::MPI::sum(
          static_cast<double>(memory.VmHWM) / 1024, MPI_COMM_WORLD));
        if (rank == 0)
          {
            if (field_files.size() > 1)
              files->write("solution.pvd", [this](std::ostream &out) {
                write_pvd(out, field_files);
              });
            files->write("parameters.prm", [this](std::ostream &out) {
              input.parameters.print(out, false);
            });
            files->write("summary.json", [this](std::ostream &out) {
              write_json(out, summary);
            });
          }
        // No rank replaces a file until all have written theirs.
        MPI_Barrier(MPI_COMM_WORLD);
        files->commit();
        MPI_Barrier(MPI_COMM_WORLD);
      }

      unsigned int               rank;
      std::ostream               log, warning_log;
      Stopwatch                  stopwatch;
      Input                      input;
      unsigned int               n_cycles = 1;
      Warnings                   new_warnings;
      Summary                    summary;
      std::optional<OutputFiles> files;
      std::vector<std::string>   field_files;
    };
  } // namespace


  Summary
  run(const RunRequest &request)
  {
    return Study(request).run();
  }


  void
  print_parameters(std::ostream &out)
  {
    Input().parameters.print(out, true);
  }
} // namespace saltus
