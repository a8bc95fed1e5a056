#include <saltus/base/internal/stopwatch.h>
#include <saltus/driver/run.h>
#include <saltus/mesh/adaptive_mesh.h>
#include <saltus/mesh/triangulation.h>

#include <boost/serialization/map.hpp>

#include "base/collective.h"
#include "base/parameter_file.h"
#include "base/text.h"
#include "driver/cycles.h"
#include "driver/ignored_entries.h"
#include "driver/mesh_sequence.h"
#include "problem/origins.h"
#include "problem/wells.h"

namespace saltus
{
  namespace
  {
    class Study
    {
    public:
      explicit Study(const RunRequest &request)
        : communicator(request.communicator)
        , input(request.add_methods)
        , results(request, input)
      {
        Warnings &warnings = results.new_warnings;
        if (request.text)
          read_parameter_text(
            *request.text, request.parameter_file, input.parameters, warnings);
        else
          read_parameter_file(
            request.parameter_file, input.parameters, warnings);
        for (const std::string &assignment : request.overrides)
          apply_override(assignment, request.parameter_file, input.parameters);
        for (const std::string &assignment : request.constants)
          input.problem.change_constant(assignment);

        if (input.study.is_in_time())
          {
            input.study.check_times();
            input.problem.time = 0;
            if (input.study.cycles > 1)
              warnings.push_back(input.study.cycles.place +
                                 ": a study in time has one mesh, and a cycle "
                                 "for each of Study/Times.");
          }
        else if (input.study.type != Type::solve)
          n_cycles = input.study.cycles;
        else if (input.study.cycles > 1)
          warnings.push_back(input.study.cycles.place +
                             ": one mesh is solved, since Study/Type is solve. "
                             "Set it to convergence or adaptive for several.");
        warn_of_ignored_entries(input, warnings);
        if (input.study.type == Type::adaptive && !input.study.cycles.given() &&
            input.study.tolerance == 0)
          warnings.push_back(input.study.type.place +
                             ": nothing is refined, since Study/Cycles is 1.");
        problem = upscales() ? medium_of(input, warnings) : input.problem;
      }

      Summary
      run()
      {
        ProgressLine::set_phase("making the mesh");
        Summary &summary = results.summary;
        summary.method = upscales() ? "continuous galerkin and weak galerkin" :
                                      input.methods.name.value;
        summary.degree = input.methods.discretization.degree;
        summary.is_axial = is_axial();
        summary.study    = StudyParameters::type_names[static_cast<std::size_t>(
          input.study.type.value)];
        summary.tolerance =
          input.study.is_adaptive() ? input.study.tolerance : 0;
        try
          {
            if (!upscales() ||
                !upscale_voxels(input, problem, results, communicator))
              {
                MeshSequence meshes(
                  input, n_cycles, results.new_warnings, communicator);
                summary.dimension = input.dimension.value = meshes.dimension();
                if (summary.dimension == 2)
                  run_cycles<2>(meshes);
                else
                  run_cycles<3>(meshes);
              }
          }
        catch (const internal::WellTooWide &error)
          {
            if (summary.cycles.empty())
              throw;
            results.new_warnings.push_back(formatted(
              "the study ends early, since on the next mesh {}", error.what()));
          }
        catch (const std::exception &)
          {
            results.point_to_unfinished();
            throw;
          }
        input.dimension.value = summary.dimension;
        if (upscales())
          input.methods.discretization.degree.value = summary.degree;
        if (summary.tolerance > 0 && !summary.tolerance_met &&
            summary.cycles.back().coarse_grid)
          results.new_warnings.push_back(
            formatted("Study/Tolerance = {} was not met in every coarse block. "
                      "Raise Study/Cycles.",
                      summary.tolerance));
        else if (summary.tolerance > 0 && !summary.tolerance_met)
          results.new_warnings.push_back(formatted(
            "Study/Tolerance = {} was not met after {}{}{}",
            summary.tolerance,
            summary.cycles.size(),
            summary.cycles.size() == 1 ? " cycle." : " cycles.",
            summary.cycles.size() < n_cycles ? "" :
            n_cycles < StudyParameters::max_cycles ?
                                               " Raise Study/Cycles." :
                                               " Start from a finer mesh."));
        results.finish();
        return summary;
      }

    private:
      using Type = StudyParameters::Type;

      bool
      upscales() const
      {
        return input.study.type == Type::effective_coefficient;
      }

      bool
      is_axial() const
      {
        return input.problem.symmetry == Symmetry::axial;
      }

      bool
      is_periodic() const
      {
        return upscales() && input.study.conditions == Conditions::periodic;
      }

      bool
      needs_triangulation() const
      {
        return input.methods.discretization.assembly == Assembly::mesh_loop;
      }

      template <int dim>
      void
      run_cycles(MeshSequence &meshes)
      {
        for (unsigned int number = 0; number < n_cycles; ++number)
          {
            ProgressLine::set_phase("making the mesh");
            std::vector<MeshData> coarser = meshes.levels(number);
            const Layout          layout(std::move(coarser.back()),
                                problem,
                                results.new_warnings,
                                communicator);
            coarser.pop_back();
            std::vector<const MeshData *> levels;
            levels.reserve(coarser.size() + 1);
            for (const MeshData &level : coarser)
              levels.push_back(&level);
            levels.push_back(&layout.mesh);
            if (upscales() && !input.study.coarse_grid.value.empty())
              return upscale_to_coarse_grid<dim>(
                input, layout, results, communicator);
            if ((input.study.is_adaptive() && n_cycles > 1) || is_periodic())
              return adapt<dim>(meshes, layout, levels);

            const std::vector<unsigned int> groups =
              meshes.groups(layout.mesh, number);
            const auto triangulation =
              needs_triangulation() ?
                make_triangulation<dim>(
                  layout.mesh, communicator, layout.sealed_id(), groups) :
                nullptr;
            const FlatMesh<dim> mesh =
              triangulation ?
                FlatMesh<dim>(*triangulation) :
              groups.empty() ?
                FlatMesh<dim>::reordered(
                  layout.mesh, communicator, layout.sealed_id()) :
                FlatMesh<dim>(
                  layout.mesh, communicator, layout.sealed_id(), groups);
            Cycle<dim> cycle{input,
                             layout,
                             mesh,
                             layout.problem_data<dim>(),
                             results,
                             n_cycles > 1,
                             levels};
            for (unsigned int cell = 0;
                 cell < mesh.n_cells() && !groups.empty();
                 ++cell)
              cycle.groups.push_back(groups[mesh.origin(cell)]);
            if (layout.mesh.shape)
              cycle.misfit.emplace(layout.mesh, is_axial());
            run_cycle(cycle);
          }
      }

      template <int dim>
      void
      adapt(const MeshSequence                  &meshes,
            const Layout                        &layout,
            const std::vector<const MeshData *> &first_levels)
      {
        AdaptiveMesh<dim> mesh(layout.mesh,
                               communicator,
                               layout.sealed_id(),
                               needs_triangulation(),
                               is_periodic());
        ProblemData<dim>  data = internal::on_derived_mesh<dim>(
          layout.problem_data<dim>(), [&mesh](const unsigned int origin) {
            return mesh.first_cell(origin);
          });

        for (unsigned int number = 1;; ++number)
          {
            Cycle<dim> cycle{
              input, layout, mesh.flat(), data, results, n_cycles > 1};
            cycle.assumptions = mesh.assumptions;
            cycle.caveats     = mesh.caveats;
            cycle.misfit      = mesh.shape_misfit(is_axial());
            if (number == 1)
              cycle.levels = first_levels;
            run_cycle(cycle);
            if (number == n_cycles || (upscales() && cycle.distance == 0) ||
                (results.summary.tolerance > 0 &&
                 results.summary.tolerance_met))
              return;
            if (is_stuck(mesh, cycle))
              return results.new_warnings.push_back(
                "the study ends early: much of the error lies in cells at the "
                "deepest level of refinement, which are too small to be "
                "halved. u is too singular there, as where conductive cells "
                "touch at a corner; round off or widen such contacts.");
            if (!data.wells.empty())
              keep_well_cells(mesh, cycle, data);

            // The results so far are worth more than an error.
            ProgressLine::set_phase("refining");
            if (!mesh.refine(std::move(cycle.errors),
                             input.study.refinement_fraction))
              return results.new_warnings.push_back(
                "the study ends early: no cell with an error is large enough "
                "to be refined.");
            std::string fault;
            try
              {
                meshes.check_size(mesh.flat().cell_partitioner()->size(), "");
              }
            catch (const InputError &error)
              {
                fault = error.what();
              }
            if (dealii::Utilities::MPI::logical_or(!fault.empty(),
                                                   communicator))
              return results.new_warnings.push_back("the study ends early. " +
                                                    fault);
          }
      }

      /**
       * Whether refining the other cells would add many and gain little.
       */
      template <int dim>
      bool
      is_stuck(const AdaptiveMesh<dim> &mesh, const Cycle<dim> &cycle) const
      {
        const double share = mesh.share_at_deepest_level(cycle.errors),
                     left  = cycle.distance *
                            (cycle.distance_is_sum ? share : std::sqrt(share));
        return share > 0.25 && left > 0.8 * input.study.tolerance;
      }

      /**
       * A well without a radius in ever smaller cells would be a new problem in
       * each cycle, with no limit of finite energy. So it stays spread over its
       * cells of the first mesh. The cells of one with a radius must stay wider
       * than that.
       */
      template <int dim>
      static void
      keep_well_cells(const AdaptiveMesh<dim> &mesh,
                      Cycle<dim>              &cycle,
                      ProblemData<dim>        &data)
      {
        const FlatMesh<dim>                        &flat = mesh.flat();
        std::vector<std::map<unsigned int, double>> own(data.wells.size());
        for (const WellConnection<dim> &connection : cycle.connections)
          if (const Well<dim> &well = data.wells[connection.well];
              well.radius == 0)
            own[connection.well][flat.origin(connection.cell)] =
              connection.share /
              cycle.connection_volumes[&connection - cycle.connections.data()];
          else if (flat.measure(connection.cell) <
                     std::pow(20 * well.radius *
                                std::exp(std::max(-well.skin, 0.)),
                              dim) &&
                   !cycle.errors.empty())
            cycle.errors[connection.cell] = 0;
        for (std::size_t i = 0; i < own.size(); ++i)
          if (Well<dim> &well = data.wells[i];
              well.radius == 0 && !well.density_by_origin)
            {
              std::map<unsigned int, double> densities;
              for (const auto &of_rank : dealii::Utilities::MPI::all_gather(
                     flat.communicator(), own[i]))
                densities.insert(of_rank.begin(), of_rank.end());
              well.density_by_origin = [&mesh,
                                        densities](const unsigned int origin) {
                const auto found = densities.find(mesh.first_cell(origin));
                return found == densities.end() ? 0 : found->second;
              };
            }
      }


      template <int dim>
      void
      run_cycle(Cycle<dim> &cycle)
      {
        const double mesh_time = stopwatch.lap();
        if (input.study.is_in_time())
          {
            cycle.summary.times.mesh = mesh_time;
            return follow_in_time(cycle);
          }
        (upscales() ? upscale_cycle<dim> : solve_cycle<dim>)(cycle);
        if (upscales())
          count_shape<dim>(cycle, nullptr);
        cycle.summary.times.mesh += mesh_time;
        results.summary.tolerance_met = cycle.distance <= input.study.tolerance;
        cycle.submit(results.summary.cycles.size() + 1 < n_cycles);
        stopwatch.lap();
      }

      MPI_Comm          communicator;
      Stopwatch         stopwatch;
      Input             input;
      Results           results;
      ProblemParameters problem;
      unsigned int      n_cycles = 1;
    };
  } // namespace


  Summary
  run(const RunRequest &request)
  {
    internal::require_mpi();
    return Study(request).run();
  }


  void
  print_parameters(std::ostream &out)
  {
    Input().parameters.print(out, true);
  }
} // namespace saltus
