#include "driver/mesh_source.h"

#include <saltus/io/coefficient_file.h>
#include <saltus/io/image_file.h>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    double
    count_cells(const Box &box)
    {
      return 1. * box.subdivisions[0] * box.subdivisions[1] *
             (box.dimension == 3 ? box.subdivisions[2] : 1) *
             (box.kind == hypercube ? 1 : box.dimension * (box.dimension - 1));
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
    adapts      = is_for_study && study.is_adaptive() && study.n_meshes() > 1;
    n_doublings = is_for_study && !adapts ? study.n_meshes() - 1 : 0;
    // Refinement needs the whole mesh on each rank. A box that is too large for
    // that is too large to be refined.
    const bool may_be_refined =
      study.improves() && !file.given() &&
      count_cells(
        input.mesh.box(input.dimension, 0, mesh_share(communicator, true))) *
          std::pow(2., input.dimension * options.refinements) <
        1e7;
    in_parts = is_for_study &&
               dealii::Utilities::MPI::n_mpi_processes(communicator) > 1 &&
               !file.given() && !options.grading_point.given() &&
               options.agglomerates == 0 && !adapts && !may_be_refined &&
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
    std::vector<std::string> names;
    for (const Labels *labels : {&first.materials, &first.boundaries})
      for (const Labels::Group &group : labels->groups)
        names.push_back(group.name);
    for (const UnusedData &array : first.unused)
      names.push_back(array.name);
    input.parameters.refuse_cut_names(names);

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
    // A K for each voxel needs the mesh.
    if (image && table.given() &&
        !read_coefficients_of_materials(table, table.place, *image, warnings))
      image.reset();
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
    result.keeps_polygons = !adapts;
    result.follows_planes =
      input.study.improves() && input.problem.wells.empty();
    result.bytes_per_cell = [methods =
                               input.methods](const unsigned int dimension,
                                              const CellKind     kind) {
      return methods.bytes_per_cell(dimension, kind);
    };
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
      number_materials(
        mesh,
        [number = input.problem.expression(material, dimension)](
          const Coordinates &x) { return number(x.data()); },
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
