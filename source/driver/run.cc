#include <saltus/driver/run.h>

#include "base/collective.h"
#include "base/parameter_file.h"
#include "driver/cures.h"
#include "driver/ignored_entries.h"
#include "driver/studies.h"

namespace saltus
{
  namespace
  {
    void
    read_input(const RunRequest &request, Input &input, Warnings &warnings)
    {
      if (request.text)
        read_parameter_text(
          *request.text, request.parameter_file, input.parameters, warnings);
      else
        read_parameter_file(request.parameter_file, input.parameters, warnings);
      for (const std::string &assignment : request.overrides)
        apply_override(assignment, request.parameter_file, input.parameters);
      for (const std::string &assignment : request.constants)
        input.problem.change_constant(assignment);
      if (input.study.is_in_time())
        {
          input.study.check_times();
          input.problem.time = 0;
        }
      warn_of_ignored_entries(input, warnings);
      input.settle_tolerance(warnings);
    }

    void
    run_study(Input &input, Results &results, const MPI_Comm communicator)
    {
      const bool upscales =
        input.study.type == StudyParameters::Type::effective_coefficient;
      const ProblemParameters medium =
        upscales ? medium_of(input, results.new_warnings) : ProblemParameters();

      ProgressLine::set_phase("making the mesh");
      MeshSource meshes(input, true, results.new_warnings, communicator);
      Summary   &summary = results.summary;
      summary.method     = input.methods.name;
      summary.degree     = input.methods.discretization.degree;
      summary.dimension = input.dimension.value = meshes.dimension;

      summary.study     = StudyParameters::type_names[static_cast<std::size_t>(
        input.study.type.value)];
      summary.tolerance = input.study.has_one_answer() ?
                            *input.study.tolerance :
                            input.study.accuracy().tolerance;
      summary.improves  = input.study.improves();

      const Study study{input, meshes, results, communicator};
      const bool  is_plane = meshes.dimension == 2;
      if (upscales)
        (is_plane ? run_upscaling_study<2> : run_upscaling_study<3>)(study,
                                                                     medium);
      else if (input.study.is_in_time())
        (is_plane ? run_time_study<2> : run_time_study<3>)(study);
      else
        (is_plane ? run_steady_study<2> : run_steady_study<3>)(study);
    }
  } // namespace


  Summary
  run(const RunRequest &request)
  {
    internal::require_mpi();
    Input   input(request.add_methods);
    Results results(request, input);
    read_input(request, input, results.new_warnings);
    try
      {
        with_cures(input,
                   [&] { run_study(input, results, request.communicator); });
      }
    catch (const std::exception &)
      {
        results.point_to_unfinished();
        throw;
      }
    results.finish();
    return results.summary;
  }


  void
  print_parameters(std::ostream &out)
  {
    Input().parameters.print(out, true);
  }
} // namespace saltus
