#include "problem/prepared_mesh.h"

#include <saltus/mesh/orientation.h>
#include <saltus/mesh/refine.h>
#include <saltus/mesh/solids.h>

#include "base/text.h"
#include "mesh/boundary.h"
#include "mesh/conformity.h"
#include "mesh/refinement/edges.h"
#include "problem/plane_cuts.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Puts each boundary face in a group of its cell's thickness, so that the
     * data of a label can be scaled by one number.
     */
    void
    label_by_thickness(MeshData &mesh)
    {
      const Topology                 topology(mesh);
      Labels                        &labels = mesh.boundaries;
      std::map<double, unsigned int> groups;
      for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
        {
          const double thickness = mesh.thicknesses[mesh.sources[topology.cell(
            topology.find(mesh.faces[f]))]];
          const auto [group, is_new] =
            groups.try_emplace(thickness, labels.groups.size());
          if (is_new)
            labels.groups.push_back(
              {std::nullopt, "thickness " + exact_text(thickness)});
          mesh.face_labels[f] =
            labels.with_group(mesh.face_labels[f], group->second);
        }
    }

    Grading
    find_grading(const MeshData &mesh, const MeshOptions &options)
    {
      const auto &[given, place] = options.grading_point;
      if (given.empty())
        return {};
      if (given.size() != mesh.dimension)
        throw InputError(
          place,
          formatted(
            "expected {} coordinates, as the mesh is {}D, but found {}.",
            mesh.dimension,
            mesh.dimension,
            given.size()));
      Coordinates point = {};
      std::copy(given.begin(), given.end(), point.begin());

      const auto distance = [](const Coordinates &a, const Coordinates &b) {
        return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
      };
      const auto nearest =
        std::min_element(mesh.vertices.begin(),
                         mesh.vertices.end(),
                         [&](const Coordinates &a, const Coordinates &b) {
                           return distance(a, point) < distance(b, point);
                         });
      const auto [lower, upper] = mesh.bounding_box();
      if (distance(*nearest, point) > 1e-6 * distance(lower, upper))
        throw InputError(
          place,
          formatted("this point is no vertex of the unrefined mesh. The "
                    "nearest vertex is {}.",
                    point_text(nearest->data(), mesh.dimension)));
      return {static_cast<unsigned int>(nearest - mesh.vertices.begin()),
              options.grading_ratio};
    }
  } // namespace


  template <int dim>
  PreparedMesh::PreparedMesh(MeshData                given,
                             const ProblemData<dim> &data,
                             const MPI_Comm          communicator,
                             const MeshOptions      &options)
    : mesh(std::move(given))
    , sharers(mesh.is_part() ? communicator : MPI_COMM_SELF)
    , user_cells(mesh.sources)
    , n_user_cells(mesh.is_cut ? mesh.n_sources() : mesh.n_cells())
  {
    if (mesh.dimension != dim)
      throw InputError(
        mesh.origin,
        formatted("the mesh is {}D, not {}D.", mesh.dimension, dim));
    if (!mesh.is_cut)
      std::iota(user_cells.begin(), user_cells.end(), 0U);

    Warnings warnings;
    if (!mesh.has_whole_boundary && mesh.grid_shape[0] == 0)
      {
        if (options.merges_nodes)
          merge_nodes(data);
        else
          warn_of_overlap(mesh, warnings);
      }
    notes.add(Note::Level::warning, warnings);
    if (mesh.has_polygons &&
        options.refinements + options.later_refinements > 0)
      notes.warn("polygons cannot be refined; a refined mesh consists of their "
                 "triangles.",
                 Note::Kind::other,
                 mesh.origin);
    if (options.cuts_warped_hexahedra && !mesh.has_whole_boundary &&
        !mesh.is_part() && has_warped_hexahedra(mesh))
      {
        orient_cells(mesh);
        cut_into_tetrahedra(mesh);
        follow_parents();
      }

    check_size(communicator, options);
    const Grading grading = find_grading(mesh, options);
    for (unsigned int level = 0; level < options.refinements; ++level)
      {
        mesh = refine(coarser.emplace_back(std::move(mesh)), grading);
        follow_parents();
      }
    if (!mesh.has_whole_boundary)
      orient_cells(mesh);
    bounding_box = mesh.bounding_box();
    label_faces();

    // A crop of an image may lack a phase that the whole has.
    for (const Setting<std::string> &name : data.material_names())
      if (const auto number = parse_integer(name.value);
          mesh.image && number && !mesh.materials.find(name))
        {
          mesh.materials.group_with_tag(*number);
          notes.warn(formatted("no voxel has the value {}.", name.value),
                     Note::Kind::other,
                     name.place);
        }
    has_cells = labels_in_use(mesh.materials, mesh.cell_labels);
    material_index.emplace(mesh.materials);
  }


  template <int dim>
  void
  PreparedMesh::merge_nodes(const ProblemData<dim> &data)
  {
    const GroupIndex       index(mesh.boundaries);
    std::set<unsigned int> cracks, joints;
    for (const auto &named : data.named_boundaries)
      cracks.insert(index.find(named.first).value_or(no_index));
    for (const auto &given : data.boundaries)
      if (given.first < mesh.boundaries.n_labels())
        for (const unsigned int group : mesh.boundaries.groups_of(given.first))
          cracks.insert(group);
    for (const Interface &interface : data.interfaces)
      if (interface.names.size() == 1)
        joints.insert(index.find(interface.names[0]).value_or(no_index));
    for (const auto &named : data.sections)
      joints.insert(index.find(named.first).value_or(no_index));
    cracks.erase(no_index);
    joints.erase(no_index);

    Warnings warnings;
    make_conforming(mesh, warnings, cracks, joints);
    notes.add(Note::Level::warning, warnings);
  }


  template <int dim>
  bool
  PreparedMesh::follow_planes(const ProblemData<dim> &data)
  {
    MeshBreaks              breaks(data);
    std::optional<MeshData> pieces = cut_along_planes(mesh, breaks);
    if (!pieces)
      return false;
    mesh = std::move(*pieces);
    coarser.clear();
    follow_parents();
    follow_ancestors(uncut_cells, mesh);
    uncut_cells = mesh.parents;
    return true;
  }


  void
  PreparedMesh::follow_parents()
  {
    const std::vector<unsigned int> of_parents =
      std::exchange(user_cells, mesh.parents);
    for (unsigned int &cell : user_cells)
      cell = of_parents[cell];
  }


  double
  PreparedMesh::n_cells_of_all_parts() const
  {
    namespace MPI = dealii::Utilities::MPI;
    return mesh.is_part() ?
             MPI::sum<double>(std::count(mesh.owners.begin(),
                                         mesh.owners.end(),
                                         MPI::this_mpi_process(sharers)),
                              sharers) :
             mesh.n_cells();
  }


  void
  PreparedMesh::check_size(const MPI_Comm     communicator,
                           const MeshOptions &options) const
  {
    namespace MPI = dealii::Utilities::MPI;
    // A part may be empty.
    const bool has_hypercubes =
      MPI::logical_or(mesh.n_cells() > 0 && mesh.kind(0) == hypercube, sharers);
    check_mesh_size(n_cells_of_all_parts() *
                      std::pow(2.,
                               mesh.dimension * (0. + options.refinements +
                                                 options.later_refinements)),
                    mesh.dimension,
                    options.later_refinements.place,
                    options.bytes_per_cell && options.agglomerates == 0 ?
                      options.bytes_per_cell(
                        mesh.dimension, has_hypercubes ? hypercube : simplex) :
                      0,
                    mesh_share(communicator, mesh.is_part()));
  }


  void
  PreparedMesh::label_faces()
  {
    Labels           &labels        = mesh.boundaries;
    const std::size_t n_user_groups = labels.groups.size();
    if (!mesh.has_whole_boundary)
      missed_shares = label_boundary(mesh, Topology(mesh));
    if (std::adjacent_find(mesh.thicknesses.begin(),
                           mesh.thicknesses.end(),
                           std::not_equal_to<>()) != mesh.thicknesses.end())
      label_by_thickness(mesh);
    for (unsigned int label = 0; label < labels.n_labels(); ++label)
      {
        std::vector<unsigned int> groups = labels.groups_of(label);
        groups.erase(
          std::lower_bound(groups.begin(), groups.end(), n_user_groups),
          groups.end());
        user_labels.push_back(labels.label_of(std::move(groups)));
      }
    has_outer_faces = labels_in_use(labels, mesh.face_labels);
    has_inner_faces.resize(labels.n_labels());
    for (const Joint &joint : mesh.joints)
      has_inner_faces[joint.label] = joint.label != 0;
    boundary_index.emplace(labels);
  }


  std::vector<bool>
  PreparedMesh::labels_in_use(const Labels                    &labels,
                              const std::vector<unsigned int> &assigned) const
  {
    std::vector<unsigned int> in_use(labels.n_labels());
    for (const unsigned int label : assigned)
      in_use[label] = 1;
    dealii::Utilities::MPI::max(in_use, sharers, in_use);
    return {in_use.begin(), in_use.end()};
  }


  void
  PreparedMesh::require_whole_side(const unsigned int group) const
  {
    const auto missed = missed_shares.find(group);
    if (missed == missed_shares.end() || missed->second <= 0.01)
      return;
    const std::string side = mesh.boundaries.groups[group].title();
    require_left_out(
      {{{side},
        mesh.origin,
        formatted(
          "the side {} is only partly taken: {} % of it is set back from the "
          "bounding box, or leans by more than 1e-3. Straighten it, or give "
          "the faces that you mean a physical name",
          side,
          std::ceil(100 * missed->second))}},
      mesh.leave_out);
  }


  template bool
  PreparedMesh::follow_planes(const ProblemData<2> &);
  template bool
  PreparedMesh::follow_planes(const ProblemData<3> &);
  template PreparedMesh::PreparedMesh(MeshData,
                                      const ProblemData<2> &,
                                      MPI_Comm,
                                      const MeshOptions &);
  template PreparedMesh::PreparedMesh(MeshData,
                                      const ProblemData<3> &,
                                      MPI_Comm,
                                      const MeshOptions &);
} // namespace saltus::internal
