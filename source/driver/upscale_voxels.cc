// The effective coefficient of a large image, with no mesh.

#include <saltus/base/internal/stopwatch.h>
#include <saltus/io/coefficient_file.h>
#include <saltus/io/image_file.h>
#include <saltus/models/voxels.h>

#include "base/text.h"
#include "driver/cycles.h"
#include "driver/doubts.h"
#include "driver/upscaling_records.h"
#include "models/upscaling/sample.h"
#include "report/picture_sampling.h"

namespace saltus
{
  namespace
  {
    /**
     * The constants that the parameter file gives the materials of an image.
     */
    struct Palette
    {
      /**
       * Nothing if K or the porosity is no constant, or K is no diagonal.
       */
      template <int dim>
      static std::optional<Palette>
      of(const Layout &layout, const Image &image)
      {
        const ProblemData<dim> data = layout.problem_data<dim>();
        Palette                palette;
        for (const long long material : image.materials)
          palette.coefficients[material] = 0;
        for (unsigned int cell = 0; cell < layout.mesh.n_cells(); ++cell)
          {
            const unsigned int label = layout.mesh.cell_labels[cell];
            const auto         own   = data.material_coefficients.find(label);
            const TensorFunction<dim> function =
              own != data.material_coefficients.end() ?
                own->second :
              data.coefficient_by_origin ?
                TensorFunction<dim>(data.coefficient_by_origin(cell)) :
                data.coefficient;
            const SymmetricTensor<2, dim> K = function({});
            if (K[0][1] != 0 || K[0][dim - 1] != 0 ||
                K[dim - 2][dim - 1] != 0 ||
                !data.porosity.function_in(label)->is_constant())
              return {};
            const long long material =
              image.materials[layout.mesh.sources[cell]];
            palette.coefficients[material] = {
              K[0][0], K[1][1], K[dim - 1][dim - 1]};
            palette.porosities[material] =
              data.porosity.in_cell(label, cell, {});
          }
        return palette;
      }

      std::optional<Coordinates>
      single_phase() const
      {
        std::set<Coordinates> conductors;
        for (const auto &entry : coefficients)
          if (entry.second.diagonal[0] > 0)
            conductors.insert(entry.second.diagonal);
        return conductors.size() == 1 ? std::optional(*conductors.begin()) :
                                        std::nullopt;
      }

      std::map<long long, VoxelUpscaling::Coefficient> coefficients;
      std::map<long long, double>                      porosities;
    };

    bool
    has_constant_coefficients(const ProblemParameters &medium,
                              const unsigned int       dimension)
    {
      std::vector<Expression> parts =
        medium.expressions(medium.coefficient, dimension);
      for (const MaterialParameters &material : medium.materials)
        for (const Expression &part :
             medium.expressions(material.coefficient, dimension))
          parts.push_back(part);
      return std::all_of(
        parts.begin(), parts.end(), [](const Expression &part) {
          return part.is_constant();
        });
    }

    /**
     * A row with one voxel of each material, on which the subsections are
     * matched as on any mesh. Nothing if the coefficient file is for single
     * voxels.
     */
    std::optional<MeshData>
    row_of_materials(const Image             &image,
                     const ProblemParameters &medium,
                     Warnings                &warnings)
    {
      Image row{image.dimension,
                {static_cast<unsigned int>(image.materials.size()), 1, 1},
                {1, 1, 1},
                {},
                image.materials,
                {},
                0,
                image.origin,
                image.unused};
      row.labels.resize(row.shape[0]);
      std::iota(row.labels.begin(), row.labels.end(), 0);
      MeshData mesh = row.mesh();
      if (const Setting<std::string> &path = medium.coefficient_file;
          path.given())
        try
          {
            const auto shape = std::exchange(mesh.grid_shape, {});
            mesh.coefficients =
              read_coefficient_file(path, path.place, mesh, warnings);
            mesh.grid_shape = shape;
          }
        catch (const InputError &)
          {
            return {};
          }
      return mesh;
    }

    void
    record_flows(const EffectiveMedium &medium, CycleSummary &summary)
    {
      for (const auto &[axis, specimen] : medium.specimens)
        for (const double sign : {-1, 1})
          {
            const std::string name =
              formatted("{}{}", "xyz"[axis], sign < 0 ? "min" : "max");
            const Enclosure &k = medium.coefficients.at(axis);
            const double     factor =
              sign * specimen.cross_section / specimen.length;
            summary.boundary_flux_bounds[name] = {
              factor * (sign < 0 ? k.upper : k.lower) + 0.,
              factor * (sign < 0 ? k.lower : k.upper) + 0.};
            summary.boundary_flux[name] = factor * k.value() + 0.;
          }
    }

    void
    run_voxel_cycles(VoxelUpscaling &voxels,
                     const Palette  &palette,
                     const Input    &input,
                     Results        &results,
                     const MPI_Comm  communicator,
                     Stopwatch      &stopwatch)
    {
      const bool writes_fields =
        input.output.fields == OutputParameters::Fields::vtu;
      voxels.keeps_fields = writes_fields || input.output.report;
      for (unsigned int number = 1;; ++number)
        {
          const EffectiveMedium medium = voxels.solve();
          CycleSummary          summary;
          record_medium(medium, palette.single_phase(), summary);
          record_flows(medium, summary);
          for (const auto &[material, fraction] : voxels.volume_fractions())
            summary.volume_fraction[formatted("{}", material)] = fraction;
          summary.mass_balance = voxels.mass_balance;
          summary.times.mesh += stopwatch.lap() - summary.times.total();

          ProgressLine::set_phase("writing the results");
          const Image              &image = voxels.image();
          std::vector<unsigned int> starts =
            dealii::Utilities::MPI::all_gather(communicator, image.first_layer);
          starts.push_back(image.shape[image.dimension - 1]);
          if (writes_fields)
            results.write_fields(ImagePiece{image, voxels.fields, starts},
                                 input.study.cycles > 1);
          std::vector<Coordinates> by_label;
          for (const long long material : image.materials)
            by_label.push_back(palette.coefficients.at(material).diagonal);
          if (input.output.report)
            results.pictures = sample_voxels(
              {image, voxels.fields, starts}, by_label, communicator);
          summary.times.output = stopwatch.lap();

          results.summary.tolerance_met = medium.gap() <= input.study.tolerance;
          results.add_cycle(
            summary,
            internal::doubts_of_effective_coefficient(input, summary),
            number < input.study.cycles);
          if (number == input.study.cycles ||
              (results.summary.tolerance_met && input.study.tolerance > 0))
            return;
          if (!voxels.refine())
            return results.new_warnings.push_back(
              "the study ends early: voxels of half the size would not fit in "
              "memory. Set Mesh/Crop, or use more machines.");
        }
    }
  } // namespace


  bool
  upscale_voxels(const Input             &input,
                 const ProblemParameters &medium,
                 Results                 &results,
                 const MPI_Comm           communicator)
  {
    const Setting<unsigned int> &degree = input.methods.discretization.degree;
    if (!input.mesh.file.given() || (degree.given() && degree != 1U) ||
        !medium.interfaces.empty() || medium.material.given() ||
        input.mesh.grading_point.given())
      return false;
    Stopwatch            stopwatch;
    const bool           is_coarse = !input.study.coarse_grid.value.empty();
    const MPI_Comm       sharers   = is_coarse ? MPI_COMM_SELF : communicator;
    std::optional<Image> image     = read_image_file(input.mesh.file,
                                                 input.mesh.file.place,
                                                 input.mesh.file_options(),
                                                 sharers);
    if (!image ||
        (input.dimension.given() && input.dimension != image->dimension) ||
        !has_constant_coefficients(medium, image->dimension))
      return false;

    Warnings                warnings;
    std::optional<MeshData> row = row_of_materials(*image, medium, warnings);
    if (!row)
      return false;
    const Layout                 layout(std::move(*row), medium, warnings);
    const unsigned int           dim     = image->dimension;
    const std::optional<Palette> palette = dim == 2 ?
                                             Palette::of<2>(layout, *image) :
                                             Palette::of<3>(layout, *image);
    if (!palette || !layout.mesh.caveats.empty())
      return false;

    UpscalingOptions options = upscaling_options(input, dim);
    options.max_cycles       = is_coarse ? input.study.cycles.value : 1;
    VoxelUpscaling voxels(
      std::move(*image), sharers, palette->coefficients, options);
    double n_cells = 0;
    for (const auto &[material, fraction] : voxels.volume_fractions())
      n_cells +=
        palette->coefficients.at(material).diagonal[0] > 0 ? fraction : 0;
    const Image::Index &shape = voxels.image().shape;
    if (!degree.given() &&
        internal::degree_for_upscaling(
          std::ldexp(n_cells * shape[0] * shape[1] * shape[2],
                     static_cast<int>(
                       dim * std::min(input.mesh.refinements.value, 30U))),
          dim,
          false) == 2)
      return false;
    for (unsigned int i = 0; i < input.mesh.refinements; ++i)
      if (!voxels.refine())
        throw InputError(input.mesh.refinements.place,
                         "the refined image would not fit in memory.");

    internal::add_new(results.new_warnings, warnings);
    results.summary.method    = "multilinear elements and the seven-point flux";
    results.summary.degree    = 1;
    results.summary.dimension = dim;
    if (is_coarse)
      options.axes.clear();
    start_upscaling(layout, options, results);
    if (is_coarse)
      {
        const CoarseModel model = voxels.coarsen(
          coarse_shape(input, dim), communicator, palette->porosities);
        record_coarse_model(model, input, stopwatch.lap(), results);
      }
    else
      run_voxel_cycles(
        voxels, *palette, input, results, communicator, stopwatch);
    return true;
  }
} // namespace saltus
