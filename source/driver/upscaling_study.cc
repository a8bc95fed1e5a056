#include <saltus/models/upscaling.h>

#include "base/instantiate.h"
#include "base/text.h"
#include "driver/problem_data.h"
#include "driver/studies.h"

namespace saltus
{
  namespace
  {
    UpscalingOptions
    upscaling_options(const Input &input, const unsigned int dimension)
    {
      const Setting<unsigned int> &degree = input.methods.discretization.degree;
      input.methods.discretization.require_degree(
        1, 2, "the effective coefficient");
      UpscalingOptions options{input.study.accuracy(),
                               input.study.conditions,
                               input.study.directions(dimension)};
      if (trim(input.study.axes.value).empty())
        options.axes.clear();
      if (degree.given())
        options.degree = degree.value;
      options.solver = input.solver;
      options.place  = !input.study.coarse_grid.value.empty() ?
                         input.study.coarse_grid.place :
                       options.axes.empty() ? input.study.type.place :
                                              input.study.axes.place;
      return options;
    }

    template <int dim>
    std::array<unsigned int, dim>
    coarse_shape(const Setting<std::vector<double>> &entry)
    {
      std::array<unsigned int, dim> shape = {};
      for (unsigned int d = 0; d < dim; ++d)
        {
          const double count = entry.value[d % entry.value.size()];
          if ((entry.value.size() != 1 && entry.value.size() != dim) ||
              !(count >= 1 && count < 1e9) || count != std::floor(count))
            throw InputError(
              entry.place,
              formatted(
                "expected 1 or {} whole numbers from 1, as the mesh is {}D.",
                dim,
                dim));
          shape[d] = static_cast<unsigned int>(count);
        }
      return shape;
    }

    void
    start_upscaling(const Study &study, const UpscalingPlan &plan)
    {
      Summary &summary = study.results.summary;
      summary.method   = plan.is_on_voxels ?
                           "multilinear elements and the seven-point flux" :
                           "continuous galerkin and weak galerkin";
      summary.degree   = plan.degree;

      std::vector<std::pair<std::string, std::string>> lines;
      if (study.input.study.conditions == Conditions::periodic)
        lines.emplace_back(
          "periodic", "u less a linear function is the same on opposite sides");
      else if (study.input.study.conditions == Conditions::linear)
        lines.emplace_back("linear", "u is a linear function on all sides");
      else
        for (const unsigned int d : plan.axes)
          lines.emplace_back(
            formatted("along {}", "xyz"[d]),
            formatted("u = 1 on {}min, u = 0 on {}max, no flow elsewhere",
                      "xyz"[d],
                      "xyz"[d]));
      study.results.start(plan.provenance, lines, plan.notes);
    }

    /**
     * The first axis gives the whole @p piece. The others add u_y, flux_y and
     * so on.
     */
    void
    add_axis_fields(std::optional<VtuPiece> &piece,
                    VtuPiece                 more,
                    const unsigned int       axis)
    {
      if (!piece)
        piece = std::move(more);
      else
        for (VtuPiece::Array &array : more.point_data)
          {
            array.name += formatted("_{}", "xyz"[axis]);
            piece->point_data.push_back(std::move(array));
          }
    }

    void
    write_voxels(const Study &study, const VoxelUpscaling &voxels)
    {
      const Image              &image  = voxels.image();
      std::vector<unsigned int> starts = dealii::Utilities::MPI::all_gather(
        study.communicator, image.first_layer);
      starts.push_back(image.shape[image.dimension - 1]);
      const ImagePiece piece{image, voxels.fields, starts};
      if (study.input.output.fields == OutputParameters::Fields::vtu)
        study.results.write_fields(piece);
      if (study.input.output.report)
        study.results.pictures =
          sample_voxels(piece, voxels.coefficients(), study.communicator);
    }

    template <int dim>
    void
    upscale_whole(const Study                      &study,
                  const Upscaling<dim>             &upscaling,
                  typename Upscaling<dim>::Observer observer)
    {
      Results   &results = study.results;
      const bool writes_fields =
                   study.input.output.fields == OutputParameters::Fields::vtu,
                 reports = study.input.output.report;
      std::optional<VtuPiece> piece;
      bool                    is_first_axis = true;
      observer.on_axis                      = [&](const unsigned int   axis,
                             const Domain<dim>   &domain,
                             const Problem<dim>  &problem,
                             const Solution<dim> &solution) {
        results.time_output([&] {
          if (writes_fields)
            add_axis_fields(piece,
                            vtu_piece(domain,
                                      problem,
                                      solution,
                                      study.input.study.improves() ?
                                                             std::vector{user_cell_array(domain)} :
                                                             std::vector<VtuPiece::Array>()),
                            axis);
          if (reports && is_first_axis)
            results.pictures = pictures_of(domain, problem, solution);
        });
        is_first_axis = false;
      };
      if (writes_fields || reports)
        observer.on_voxels = [&](const VoxelUpscaling &voxels) {
          results.time_output([&] { write_voxels(study, voxels); });
        };
      observer.on_cycle = [&](const Assessment &assessment) {
        if (piece)
          results.time_output([&] { results.write_fields(*piece); });
        piece.reset();
        is_first_axis = true;
        results.add_cycle(assessment);
      };
      observer.on_step = [&results](const Assessment &step) {
        results.show_step(step);
      };
      const EffectiveMedium medium = upscaling.solve(observer);
      results.conclude(medium.stop, medium.notes);
    }

    void
    write_coarse_model(const Study       &study,
                       const CoarseModel &model,
                       const double       seconds)
    {
      Results   &results    = study.results;
      Assessment assessment = model.assessment();
      assessment.figures.times.mesh =
        std::max(seconds - assessment.figures.times.total(), 0.);
      results.time_output([&] {
        results.write_file("upscaled", ".csv", [&model](std::ostream &out) {
          model.write_csv(out);
        });
        results.write_file("upscaled", ".grdecl", [&model](std::ostream &out) {
          model.write_grdecl(out);
        });
        if (study.input.output.fields == OutputParameters::Fields::vtu)
          results.write_fields(model.vtu_piece(results.is_first_rank()));
      });
      results.add_cycle(assessment);
      results.conclude(model.record.stop, assessment.notes);
    }
  } // namespace


  template <int dim>
  void
  run_upscaling_study(const Study &study, const ProblemParameters &medium)
  {
    const UpscalingOptions options   = upscaling_options(study.input, dim);
    MeshSource            &meshes    = study.meshes;
    MeshData               mesh      = meshes.take_mesh(0);
    ProblemData<dim>       data      = problem_data<dim>(medium, mesh);
    const Upscaling<dim>   upscaling = meshes.image ?
                                         Upscaling<dim>(std::move(*meshes.image),
                                                      study.communicator,
                                                      std::move(data),
                                                      options,
                                                      meshes.options(0)) :
                                         Upscaling<dim>(std::move(mesh),
                                                      study.communicator,
                                                      std::move(data),
                                                      options,
                                                      meshes.options(0));

    Stopwatch                         since_start;
    typename Upscaling<dim>::Observer observer;
    observer.on_start = [&](const UpscalingPlan &plan) {
      start_upscaling(study, plan);
      since_start.lap();
    };
    const Setting<std::vector<double>> &coarse_grid =
      study.input.study.coarse_grid;
    if (coarse_grid.value.empty())
      return upscale_whole(study, upscaling, observer);
    const CoarseModel model =
      upscaling.coarsen(coarse_shape<dim>(coarse_grid), observer);
    write_coarse_model(study, model, since_start.lap());
  }


  SALTUS_INSTANTIATE(run_upscaling_study);
} // namespace saltus
