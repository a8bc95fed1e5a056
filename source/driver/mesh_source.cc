#include "driver/mesh_source.h"

#include <saltus/io/coefficient_file.h>
#include <saltus/io/image_file.h>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    void
    number_materials(MeshData          &mesh,
                     const Expression  &material,
                     const std::string &place,
                     const MPI_Comm     communicator)
    {
      std::vector<long long>            numbers(mesh.n_cells());
      std::map<long long, unsigned int> labels;
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        {
          const double value = material(mesh.centre(cell).data());
          if (std::abs(value - std::round(value)) > 1e-9 ||
              std::abs(value) > 1e15)
            throw InputError(
              place,
              formatted("a material number is a whole number, but {} gets {}.",
                        mesh.describe(cell),
                        value));
          labels[numbers[cell] = std::llround(value)];
        }

      if (mesh.is_part())
        {
          std::vector<long long> own;
          own.reserve(labels.size());
          for (const auto &entry : labels)
            own.push_back(entry.first);
          for (const std::vector<long long> &of_rank :
               dealii::Utilities::MPI::all_gather(communicator, own))
            for (const long long number : of_rank)
              labels[number];
        }
      for (auto &[number, label] : labels)
        label =
          mesh.materials.with_group(0, mesh.materials.group_with_tag(number));
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        mesh.cell_labels[cell] = labels[numbers[cell]];
    }


  } // namespace


  MeshSource::MeshSource(const Input   &input,
                         const bool     is_for_study,
                         Warnings      &warnings,
                         const MPI_Comm communicator)
    : input(input)
    , communicator(communicator)
  {
    const StudyParameters      &study   = input.study;
    const MeshOptions          &options = input.mesh.options;
    const Setting<std::string> &file    = input.mesh.file,
                               &table   = input.problem.coefficient_file;
    const bool upscales =
      is_for_study &&
      study.type == StudyParameters::Type::effective_coefficient;
    const bool adapts =
      is_for_study && study.is_adaptive() && study.n_meshes() > 1;
    n_doublings = is_for_study && !adapts ? study.n_meshes() - 1 : 0;
    in_parts    = is_for_study &&
               dealii::Utilities::MPI::n_mpi_processes(communicator) > 1 &&
               !file.given() && !options.grading_point.given() &&
               options.agglomerates == 0 && !adapts &&
               study.conditions != Conditions::periodic &&
               study.coarse_grid.value.empty() &&
               input.methods.discretization.assembly == Assembly::tuned;
    if (adapts && !upscales && options.agglomerates > 0)
      throw InputError(options.agglomerates.place,
                       "an adaptive study refines cells, not agglomerates. "
                       "Remove this entry, or set Study/Type = convergence.");
    if (file.given() && input.problem.material.given())
      throw InputError(input.problem.material.place,
                       "this entry is for a box only, and Mesh/File is set. "
                       "Use the mesh's own groups.");

    if (upscales && file.given())
      read_image(warnings);
    if (!image)
      first = file.given() ?
                read_mesh_file(
                  file, file.place, warnings, input.mesh.file_options()) :
                box(input.dimension, 0);
    dimension = image ? image->dimension : first.dimension;
    if (input.dimension.given() && input.dimension != dimension)
      throw InputError(
        input.dimension.place,
        formatted("the mesh {} is {}D, not {}D.{}",
                  in_quotes(file.value),
                  dimension,
                  input.dimension.value,
                  dimension == 2 ? " Is a Physical Volume missing?" : ""));

    if (table.given() && !image)
      {
        if (first.coefficients.n_components > 0)
          first.unused.push_back({first.coefficients.description});
        first.coefficients =
          read_coefficient_file(table, table.place, first, warnings);
      }
  }


  void
  MeshSource::read_image(Warnings &warnings)
  {
    const Setting<std::string> &file  = input.mesh.file,
                               &table = input.problem.coefficient_file;
    image                             = read_image_file(
      file, file.place, input.mesh.file_options(), communicator);
    if (!image || !table.given())
      return;
    try
      {
        MeshData palette   = image->palette();
        palette.grid_shape = {};
        Warnings of_table;
        image->coefficients =
          read_coefficient_file(table, table.place, palette, of_table);
        warnings.insert(warnings.end(), of_table.begin(), of_table.end());
      }
    catch (const InputError &)
      {
        // A K for each voxel needs the mesh.
        image.reset();
      }
  }


  bool
  MeshSource::doubles_box() const
  {
    return !input.mesh.file.given() &&
           !input.mesh.options.grading_point.given();
  }


  MeshData
  MeshSource::take_mesh(const unsigned int cycle)
  {
    if (doubles_box() && cycle > 0)
      return box(dimension, cycle);
    return cycle < n_doublings ? first : std::move(first);
  }


  MeshOptions
  MeshSource::options(const unsigned int cycle) const
  {
    MeshOptions result       = input.mesh.options;
    result.later_refinements = n_doublings - cycle;
    result.later_refinements.place =
      n_doublings > result.refinements ? input.study.cycles.place :
      result.refinements > 0           ? result.refinements.place :
                               input.methods.discretization.degree.place;
    result.refinements.value += doubles_box() ? 0 : cycle;
    result.agglomerates.value = static_cast<unsigned int>(
      std::min(std::ldexp(result.agglomerates.value, cycle * dimension), 4e9));
    result.cuts_warped_hexahedra =
      result.cuts_warped_hexahedra && input.mesh.file.given();
    return result;
  }


  MeshData
  MeshSource::box(const unsigned int dimension,
                  const unsigned int n_doublings) const
  {
    const Box whole = input.mesh.box(
      dimension, n_doublings, mesh_share(communicator, in_parts));
    MeshData mesh =
      in_parts ?
        make_box_part(whole,
                      dealii::Utilities::MPI::this_mpi_process(communicator),
                      dealii::Utilities::MPI::n_mpi_processes(communicator)) :
        make_box(whole);
    if (const Setting<std::string> &material = input.problem.material;
        material.given())
      number_materials(mesh,
                       input.problem.expression(material, dimension),
                       material.place,
                       communicator);
    if (first.coefficients.n_components == 0)
      return mesh;

    if (first.coefficients.by_label)
      {
        // A finer box may have other materials.
        Warnings                    repeated;
        const Setting<std::string> &path = input.problem.coefficient_file;
        const auto shape = std::exchange(mesh.grid_shape, first.grid_shape);
        mesh.coefficients =
          read_coefficient_file(path, path.place, mesh, repeated);
        mesh.grid_shape = shape;
        return mesh;
      }

    // The file's values stay on the blocks of the first box.
    const auto [nx, ny, nz] = std::exchange(mesh.grid_shape, first.grid_shape);
    mesh.coefficients       = first.coefficients;
    for (unsigned int &source : mesh.sources)
      source = (source % nx >> n_doublings) +
               first.grid_shape[0] *
                 ((source / nx % ny >> n_doublings) +
                  first.grid_shape[1] * (source / nx / ny >> n_doublings));
    return mesh;
  }


} // namespace saltus
