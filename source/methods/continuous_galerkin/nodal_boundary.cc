#include <saltus/base/errors.h>
#include <saltus/base/text.h>
#include <saltus/methods/continuous_galerkin/nodal_boundary.h>

namespace saltus
{
  namespace
  {
    template <int dim>
    std::vector<unsigned int>
    owned_dirichlet_faces(const Problem<dim> &problem)
    {
      const FlatMesh<dim>      &mesh = problem.mesh();
      std::vector<unsigned int> faces;
      for (const unsigned int f : mesh.boundary_faces())
        if (problem.condition(mesh.face(f)).type == BoundaryType::dirichlet)
          faces.push_back(f);
      return faces;
    }

    /**
     * Calls @p use(i) for each shape function whose node lies on the face.
     */
    template <int dim, typename Use>
    void
    for_face_nodes(const Space<dim> &space, const Face &face, const Use &use)
    {
      const FaceEmbedding &embedding = space.mesh().embedding(face, 0);
      const Point<dim>     corner =
        embed<dim>(embedding.kind, embedding.vertices, Point<dim - 1>());
      const Tensor<1, dim> normal =
        reference_area_vector<dim>(embedding.kind, embedding.face_number);
      const auto &nodes =
        space.elements()[embedding.kind]->get_unit_support_points();
      for (unsigned int i = 0; i < nodes.size(); ++i)
        if (std::abs((nodes[i] - corner) * normal) < 1e-10)
          use(i);
    }

    void
    share_among_ranks(const DofMap &dofs, std::vector<double> &local)
    {
      dofs.sum_to_owners(local.data());
      dofs.update_ghosts(local.data());
    }
  } // namespace


  template <int dim>
  FixedValues
  interpolate_dirichlet_data(const Problem<dim> &problem,
                             const Space<dim>   &space)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    FixedValues          fixed(space.n_local());
    std::vector<double>  counts(space.n_local());
    for (const unsigned int f : owned_dirichlet_faces(problem))
      {
        const unsigned int cell = mesh.face(f).cells[0];
        for_face_nodes(space, mesh.face(f), [&](const unsigned int i) {
          const Point<dim> x = mesh.geometry(cell).point(
            space.elements()[mesh.kind(cell)]->get_unit_support_points()[i]);
          fixed.values[space.dofs(cell)[i]] +=
            problem.boundary_value(mesh.face(f), x);
          ++counts[space.dofs(cell)[i]];
        });
      }
    share_among_ranks(space.block(), fixed.values);
    share_among_ranks(space.block(), counts);
    for (unsigned int i = 0; i < counts.size(); ++i)
      if (space.block().hangs(i))
        fixed.values[i] = 0;
      else if (counts[i] > 0)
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
    const FlatMesh<dim>            &mesh  = problem.mesh();
    const std::vector<unsigned int> faces = owned_dirichlet_faces(problem);
    const FaceRule<dim>             rule(mesh, 2 * space.degree());
    const auto                      shapes = rule.tabulate(space.elements());

    std::vector<double>         sizes(space.n_local());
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
              for_face_nodes(space, face, [&](const unsigned int i) {
                sizes[dofs[i]] += on_face.measure;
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
    share_among_ranks(space.block(), sizes);
    for (const unsigned int f : faces)
      {
        on_face.reinit(rule, mesh.face(f));
        for_face_nodes(space, mesh.face(f), [&](const unsigned int i) {
          const unsigned int dof = space.dofs(mesh.face(f).cells[0])[i];
          face_fluxes[f] += reactions[dof] * on_face.measure / sizes[dof];
        });
      }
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
              point_text(mesh.vertex(mesh.vertices_of(cell)[0]).begin_raw(),
                         dim) +
              ". Give each its own vertices.");
    return parts;
  }


  template FixedValues
  interpolate_dirichlet_data(const Problem<2> &, const Space<2> &);
  template FixedValues
  interpolate_dirichlet_data(const Problem<3> &, const Space<3> &);
  template void
  set_dirichlet_fluxes(const Problem<2> &,
                       const Space<2> &,
                       const VectorField<2> &,
                       std::vector<double>,
                       std::vector<double> &);
  template void
  set_dirichlet_fluxes(const Problem<3> &,
                       const Space<3> &,
                       const VectorField<3> &,
                       std::vector<double>,
                       std::vector<double> &);
  template std::vector<unsigned int>
  parts_of_nodes(const Problem<2> &, const DofMap &);
  template std::vector<unsigned int>
  parts_of_nodes(const Problem<3> &, const DofMap &);
} // namespace saltus
