#include "driver/mesh_sequence.h"

#include <saltus/io/coefficient_file.h>
#include <saltus/io/mesh_file.h>
#include <saltus/mesh/orientation.h>
#include <saltus/mesh/solids.h>

#include "base/files.h"
#include "base/text.h"
#include "io/file_notes.h"
#include "mesh/agglomerate.h"
#include "mesh/conformity.h"
#include "mesh/group_index.h"
#include "problem/active_cells.h"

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


    template <typename Section>
    std::set<unsigned int>
    named_groups(const MeshData &mesh, const std::list<Section> &sections)
    {
      const internal::GroupIndex index(mesh.boundaries);
      std::set<unsigned int>     groups;
      for (const Section &section : sections)
        if (const auto group = index.find(section.name))
          groups.insert(*group);
      return groups;
    }


    double
    share_of_this_machine(const MPI_Comm communicator)
    {
      MPI_Comm machine = MPI_COMM_NULL;
      MPI_Comm_split_type(
        communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
      const double n_here = dealii::Utilities::MPI::n_mpi_processes(machine);
      MPI_Comm_free(&machine);
      return n_here / dealii::Utilities::MPI::n_mpi_processes(communicator);
    }
  } // namespace


  MeshSequence::MeshSequence(const Input       &input,
                             const unsigned int n_cycles,
                             Warnings          &warnings,
                             const MPI_Comm     communicator)
    : input(input)
    , communicator(communicator)
    , last_cycle(n_cycles - 1)
  {
    const unsigned int n_ranks =
      dealii::Utilities::MPI::n_mpi_processes(communicator);
    const bool adapts = input.study.is_adaptive() && n_cycles > 1;
    in_parts          = n_ranks > 1 && !input.mesh.file.given() &&
               !input.mesh.grading_point.given() &&
               input.mesh.agglomerates == 0 && !adapts &&
               input.study.conditions != Conditions::periodic &&
               input.study.coarse_grid.value.empty() &&
               input.methods.discretization.assembly == Assembly::tuned;
    share = {in_parts ? 1. / n_ranks : 1, share_of_this_machine(communicator)};
    if (adapts && input.mesh.agglomerates > 0)
      throw InputError(input.mesh.agglomerates.place,
                       "an adaptive study refines cells, not agglomerates. "
                       "Remove this entry, or set Study/Type = convergence.");


    const ProblemParameters &problem = input.problem;
    if (const Setting<std::string> &file = input.mesh.file; file.given())
      {
        if (problem.material.given())
          throw InputError(problem.material.place,
                           "this entry is for a box only, and Mesh/File is "
                           "set. Use the mesh's own groups.");
        first =
          read_mesh_file(file, file.place, warnings, input.mesh.file_options());
        if (problem.symmetry == Symmetry::axial)
          accept_axisymmetric_elements(first.caveats, warnings);
        std::set<unsigned int> joints = named_groups(first, problem.interfaces);
        joints.merge(named_groups(first, problem.sections));
        if (first.grid_shape[0] == 0 && input.mesh.merge_nodes)
          make_conforming(
            first, warnings, named_groups(first, problem.boundaries), joints);
        else if (first.grid_shape[0] == 0)
          warn_of_overlap(first, warnings);
        if (first.has_polygons && input.mesh.refinements + n_cycles > 1)
          warnings.push_back(file.value +
                             ": polygons cannot be refined; a refined mesh "
                             "consists of their triangles.");
        if (input.dimension.given() && input.dimension != first.dimension)
          throw InputError(input.dimension.place,
                           formatted("the mesh {} is {}D, not {}D.{}",
                                     in_quotes(file.value),
                                     first.dimension,
                                     input.dimension.value,
                                     first.dimension == 2 ?
                                       " Is a Physical Volume missing?" :
                                       ""));
      }
    else
      first = box(input.dimension, 0);

    if (const Setting<std::string> &path = problem.coefficient_file;
        path.given())
      {
        CellCoefficients own = std::exchange(
          first.coefficients,
          read_coefficient_file(path, path.place, first, warnings));
        if (own.n_components > 0)
          first.unused.push_back({own.description});
      }
    if (input.mesh.cuts_hexahedra && input.mesh.file.given() &&
        has_warped_hexahedra(first))
      cut_into_tetrahedra(first);
    if (first.grid && first.coefficients.n_components == 0 &&
        !problem.coefficient.given())
      warnings.push_back(first.origin + ": the grid has no PERMX, so K = 1.");

    kind = in_parts ? input.mesh.cell_type.value : first.kind(0);
    const Setting<unsigned int> &refinements = input.mesh.refinements;
    const unsigned int           n_doublings = adapts ? 0 : n_cycles - 1;
    const double                 n_cells =
      in_parts ?
                        dealii::Utilities::MPI::sum<double>(
          std::count(first.owners.begin(),
                     first.owners.end(),
                     dealii::Utilities::MPI::this_mpi_process(communicator)),
          communicator) :
                        first.n_cells();
    check_size(
      n_cells *
        std::pow(2., first.dimension * (refinements + 0. + n_doublings)),
      n_doublings > refinements ?
        input.study.cycles.place :
        (refinements > 0 ? refinements.place :
                           input.methods.discretization.degree.place));
  }


  void
  MeshSequence::check_size(const double n_cells, const std::string &place) const
  {
    check_mesh_size(n_cells,
                    first.dimension,
                    place,
                    input.mesh.agglomerates > 0 ?
                      0 :
                      input.methods.bytes_per_cell(first.dimension, kind),
                    share);
  }


  MeshData
  MeshSequence::box(const unsigned int dimension,
                    const unsigned int n_doublings) const
  {
    const Box whole = input.mesh.box(dimension, n_doublings, share);
    MeshData  mesh =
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


  std::vector<MeshData>
  MeshSequence::levels(const unsigned int cycle)
  {
    const bool doubles =
      !input.mesh.file.given() && !input.mesh.grading_point.given();
    std::vector<MeshData> meshes;
    if (doubles && cycle > 0)
      meshes.push_back(box(first.dimension, cycle));
    else if (cycle < last_cycle)
      meshes.push_back(first);
    else
      first.dimension = meshes.emplace_back(std::exchange(first, {})).dimension;

    const Grading grading = input.mesh.grading(meshes[0]);
    for (unsigned int level = 0;
         level < input.mesh.refinements + (doubles ? 0 : cycle);
         ++level)
      meshes.push_back(refine(meshes.back(), grading));
    orient_cells(meshes.back());
    return meshes;
  }


  std::vector<unsigned int>
  MeshSequence::groups(const MeshData &mesh, const unsigned int cycle) const
  {
    if (const Setting<unsigned int> &count = input.mesh.agglomerates; count > 0)
      return agglomerate(
        mesh, std::size_t(count) << (cycle * mesh.dimension), count.place);
    return internal::polygon_groups(mesh);
  }
} // namespace saltus
