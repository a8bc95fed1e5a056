#include "methods/continuous_galerkin/nodal_boundary.h"

#include <saltus/base/errors.h>
#include <saltus/base/internal/compatibility.h>

#include "base/collective.h"
#include "base/instantiate.h"
#include "base/text.h"
#include "methods/continuous_galerkin/face_nodes.h"

namespace saltus
{
  namespace
  {


    void
    share_among_ranks(const DofMap &dofs, std::vector<double> &local)
    {
      dofs.sum_to_owners(local.data());
      dofs.update_ghosts(local.data());
    }

    /**
     * A master of a hanging node may belong to no cell of this rank.
     */
    template <int dim>
    std::vector<Point<dim>>
    node_positions(const Space<dim> &space)
    {
      const FlatMesh<dim>    &mesh = space.mesh();
      std::vector<Point<dim>> positions(space.n_local());
      for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
        {
          const CellGeometry<dim> geometry = mesh.geometry(cell);
          const auto             &nodes =
            space.elements()[geometry.kind]->get_unit_support_points();
          for (unsigned int i = 0; i < nodes.size(); ++i)
            positions[space.dofs(cell)[i]] = geometry.point(nodes[i]);
        }
      std::vector<double> coordinates(positions.size());
      for (unsigned int d = 0; d < dim; ++d)
        {
          for (unsigned int node = 0; node < positions.size(); ++node)
            coordinates[node] = positions[node][d];
          space.block().update_ghosts(coordinates.data());
          for (unsigned int node = 0; node < positions.size(); ++node)
            positions[node][d] = coordinates[node];
        }
      return positions;
    }

    /**
     * Moves the @p reactions at the nodes of these @p faces to their fluxes, in
     * proportion to their sizes.
     */
    template <int dim>
    void
    hand_out_reactions(const Space<dim>                &space,
                       const FaceRule<dim>             &rule,
                       const std::vector<unsigned int> &faces,
                       std::vector<double>             &reactions,
                       std::vector<double>             &face_fluxes)
    {
      FaceValues<dim> on_face;
      const auto      for_nodes = [&](const auto &use) {
        for (const unsigned int f : faces)
          {
            const Face &face = space.mesh().face(f);
            on_face.reinit(rule, face);
            internal::for_face_nodes(space, face, [&](const unsigned int i) {
              use(f, space.dofs(face.cells[0])[i]);
            });
          }
      };
      std::vector<double> sizes(space.n_local()), densities(sizes.size());
      for_nodes([&](unsigned int, const unsigned int node) {
        sizes[node] += on_face.measure;
      });
      space.block().condense(sizes.data());
      share_among_ranks(space.block(), sizes);
      for (unsigned int node = 0; node < sizes.size(); ++node)
        if (sizes[node] != 0)
          densities[node] = std::exchange(reactions[node], 0) / sizes[node];
      space.block().distribute(densities.data());
      for_nodes([&](const unsigned int f, const unsigned int node) {
        face_fluxes[f] += densities[node] * on_face.measure;
      });
    }
  } // namespace


  template <int dim>
  FixedValues
  interpolate_dirichlet_data(const Problem<dim> &problem,
                             const Space<dim>   &space)
  {
    const FlatMesh<dim>          &mesh = problem.mesh();
    FixedValues                   fixed(space.n_local());
    std::vector<double>           counts(space.n_local());
    const DofMap                 &nodes     = space.block();
    const std::vector<Point<dim>> positions = mesh.has_hanging_faces() ?
                                                node_positions(space) :
                                                std::vector<Point<dim>>();
    internal::on_all_or_none(mesh.communicator(), [&] {
      for (const unsigned int f : problem.faces_with(BoundaryType::dirichlet))
        {
          const unsigned int cell   = mesh.face(f).cells[0];
          const auto         sample = [&](const unsigned int node,
                                  const Point<dim>  &x) {
            fixed.values[node] += problem.boundary_value(mesh.face(f), x);
            ++counts[node];
          };
          internal::for_face_nodes(
            space, mesh.face(f), [&](const unsigned int i) {
              // The masters lie on the same edge, but their coarse cell may
              // touch the Dirichlet boundary along that edge alone.
              if (const unsigned int node = space.dofs(cell)[i];
                  nodes.hangs(node))
                for (const unsigned int master :
                     nodes.constraints.pattern[node])
                  sample(master, positions[master]);
              else
                sample(
                  node,
                  mesh.geometry(cell).point(space.elements()[mesh.kind(cell)]
                                              ->get_unit_support_points()[i]));
            });
        }
    });
    share_among_ranks(nodes, fixed.values);
    share_among_ranks(nodes, counts);
    for (unsigned int i = 0; i < counts.size(); ++i)
      if (counts[i] > 0)
        {
          fixed.is_fixed[i] = true;
          fixed.values[i] /= counts[i];
        }
    return fixed;
  }


  template <int dim>
  void
  set_dirichlet_fluxes(const Problem<dim>     &problem,
                       const Space<dim>       &space,
                       const VectorField<dim> &flux,
                       std::vector<double>     reactions,
                       std::vector<double>    &face_fluxes)
  {
    const FlatMesh<dim>            &mesh = problem.mesh();
    const std::vector<unsigned int> faces =
      problem.faces_with(BoundaryType::dirichlet);
    const FaceRule<dim> rule(mesh, 2 * space.degree());
    const auto          shapes = rule.tabulate(space.elements());


    FaceValues<dim>             on_face;
    std::vector<Tensor<1, dim>> fluxes;
    for (unsigned int e = 0; e < rule.points.size(); ++e)
      {
        const Quadrature<dim>    points(rule.points[e]);
        const VectorSampler<dim> sample = flux({points, points});
        CellValues<dim>          in_cell(mesh, {points, points});
        for (const unsigned int f : faces)
          if (const Face &face = mesh.face(f); face.embeddings[0] == e)
            {
              const Indices dofs = space.dofs(face.cells[0]);
              on_face.reinit(rule, face);
              in_cell.reinit(face.cells[0]);
              sample(in_cell, fluxes);
              face_fluxes[f] = 0;
              internal::for_face_nodes(space, face, [&](const unsigned int i) {
                for (unsigned int q = 0; q < on_face.size(); ++q)
                  {
                    const double outflow = on_face.weights[q] *
                                           shapes[e].values(q)[i] *
                                           (fluxes[q] * on_face.normal(q));
                    face_fluxes[f] += outflow;
                    reactions[dofs[i]] -= outflow;
                  }
              });
            }
      }

    space.block().condense(reactions.data());
    share_among_ranks(space.block(), reactions);
    hand_out_reactions(space, rule, faces, reactions, face_fluxes);

    // A stiff Robin face magnifies the error of u, which the residual at its
    // nodes takes back.
    std::vector<unsigned int> stiff_faces;
    for (const unsigned int f : problem.faces_with(BoundaryType::robin))
      if (const Face &face = mesh.face(f);
          mesh.area_vector(face).norm() *
            problem.transfer_coefficient(face, mesh.centre(face)) >
          1e4 * problem.conductance(face))
        stiff_faces.push_back(f);
    if (dealii::Utilities::MPI::logical_or(!stiff_faces.empty(),
                                           mesh.communicator()))
      hand_out_reactions(space, rule, stiff_faces, reactions, face_fluxes);
  }


  template <int dim>
  std::vector<unsigned int>
  parts_of_nodes(const Problem<dim> &problem, const DofMap &dofs)
  {
    const FlatMesh<dim>      &mesh = problem.mesh();
    std::vector<unsigned int> parts(dofs.n_local(),
                                    problem.n_parts() == 1 ? 0 : no_index);
    for (unsigned int cell = 0; cell < mesh.n_cells() && problem.n_parts() > 1;
         ++cell)
      for (const unsigned int dof : dofs[cell])
        if (const unsigned int earlier =
              std::exchange(parts[dof], problem.part(cell));
            earlier != no_index && earlier != parts[dof])
          throw InputError(
            "",
            "two parts of the mesh share a vertex but no face, near " +
              point_text(
                internal::entries_of(mesh.vertex(mesh.vertices_of(cell)[0])),
                dim) +
              ". Give each its own vertices.");
    return parts;
  }


  SALTUS_INSTANTIATE(interpolate_dirichlet_data);
  SALTUS_INSTANTIATE(set_dirichlet_fluxes);
  SALTUS_INSTANTIATE(parts_of_nodes);
} // namespace saltus
