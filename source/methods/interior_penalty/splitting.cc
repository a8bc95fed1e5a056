#include <saltus/methods/interior_penalty/splitting.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace saltus
{
  namespace
  {
    /**
     * Gauss-Seidel depends on the order of the faces. Descending vertex numbers
     * take the newest vertices of a refined mesh first.
     */
    template <int dim>
    std::vector<unsigned int>
    faces_by_descending_vertices(const FlatMesh<dim> &mesh)
    {
      std::vector<std::array<unsigned int, dim + 1>> keys(mesh.n_faces());
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        {
          for (unsigned int i = 0; i < dim; ++i)
            keys[f][i] = mesh.vertices_of(
              mesh.face(f)
                .cells[0])[mesh.embedding(mesh.face(f), 0).vertices[i]];
          std::sort(keys[f].begin(), keys[f].begin() + dim);
          keys[f][dim] = f;
        }
      std::sort(keys.rbegin(), keys.rend());
      std::vector<unsigned int> faces(keys.size());
      std::transform(keys.begin(),
                     keys.end(),
                     faces.begin(),
                     [](const auto &key) { return key[dim]; });
      return faces;
    }
  } // namespace


  template <int dim>
  CrouzeixRaviartSplitting<dim>::CrouzeixRaviartSplitting(
    const Problem<dim>             &problem,
    const Space<dim>               &space,
    const std::vector<FaceWeights> &weights)
    : mesh(problem.mesh())
    , indices(mesh.n_faces(), no_index)
  {
    AssertThrow(
      space.degree() == 1 && !mesh.has(hypercube) &&
        space.n_local() == (dim + 1) * mesh.n_cells() &&
        mesh.cell_partitioner()->n_mpi_processes() == 1,
      dealii::ExcMessage(
        "The splitting needs discontinuous P1 on simplices, on one rank."));
    ordered_faces = faces_by_descending_vertices(mesh);

    // Row by row these are the transposes.
    CsrMatrix z, conforming;
    z.n_columns = conforming.n_columns = space.n_local();
    const auto add_side                = [&](CsrMatrix         &basis,
                              const Face        &face,
                              const unsigned int side,
                              const double       factor) {
      const auto &on_face = mesh.embedding(face, side).vertices;
      for (unsigned int v = 0; v <= dim; ++v)
        basis.push(
          space.dofs(face.cells[side])[v],
          factor * (std::count(on_face.begin(), on_face.begin() + dim, v) > 0 ?
                                     1 :
                                     1 - dim));
    };
    for (const unsigned int f : ordered_faces)
      {
        const Face &face = mesh.face(f);
        const bool  dirichlet =
          face.at_boundary() &&
          problem.condition(face).type == BoundaryType::dirichlet;
        if (dirichlet || !face.at_boundary())
          {
            for (unsigned int side = 0; side < face.n_sides(); ++side)
              add_side(z,
                       face,
                       side,
                       side == 0 ? weights[f].shares[0] :
                                   -weights[f].shares[1]);
            z.end_row();
          }
        if (!dirichlet)
          {
            indices[f] = conforming.n_rows();
            for (unsigned int side = 0; side < face.n_sides(); ++side)
              add_side(conforming, face, side, 1);
            conforming.end_row();
          }
      }
    z_basis                = transpose(z);
    crouzeix_raviart_basis = transpose(conforming);
  }


  template <int dim>
  CsrMatrix
  CrouzeixRaviartSplitting<dim>::from_conforming() const
  {
    CsrMatrix at_faces;
    at_faces.n_columns = mesh.n_vertices();
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      {
        for (unsigned int i = 0; i < dim; ++i)
          at_faces.push(
            mesh.vertices_of(
              mesh.face(f)
                .cells[0])[mesh.embedding(mesh.face(f), 0).vertices[i]],
            1. / dim);
        at_faces.end_row();
      }
    return without_dirichlet_vertices(at_faces);
  }


  template <int dim>
  CsrMatrix
  CrouzeixRaviartSplitting<dim>::from_conforming(
    const std::vector<const MeshData *> &levels, const unsigned int level) const
  {
    if (level + 1 == levels.size())
      return from_conforming();

    const MeshData &coarse = *levels[level];
    CsrMatrix       at_faces;
    at_faces.n_columns = coarse.vertices.size();
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      {
        unsigned int ancestor = mesh.origin(mesh.face(f).cells[0]);
        for (std::size_t finer = levels.size() - 1; finer > level; --finer)
          ancestor = levels[finer]->parents[ancestor];
        const Indices           corners = coarse.cells[ancestor];
        const CellGeometry<dim> geometry(
          simplex, true, [&](const unsigned int v) {
            return Point<dim>(Tensor<1, dim>(dealii::ArrayView<const double>(
              coarse.vertices[corners[v]].data(), dim)));
          });
        const Point<dim> reference =
          geometry.reference_point(mesh.centre(mesh.face(f)));
        for (unsigned int v = 0; v <= dim; ++v)
          if (const double weight = vertex_function(dim, simplex, v, reference);
              weight > 1e-8)
            at_faces.push(corners[v], weight);
        at_faces.end_row();
      }
    return without_dirichlet_vertices(at_faces);
  }


  template <int dim>
  CsrMatrix
  CrouzeixRaviartSplitting<dim>::without_dirichlet_vertices(
    const CsrMatrix &at_faces) const
  {
    std::vector<bool> is_free(at_faces.n_columns);
    for (const unsigned int vertex : at_faces.pattern.entries)
      is_free[vertex] = true;
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      if (indices[f] == no_index)
        for (const unsigned int vertex : at_faces.pattern[f])
          is_free[vertex] = false;

    std::vector<unsigned int> free_vertices, free_faces;
    for (unsigned int vertex = 0; vertex < is_free.size(); ++vertex)
      if (is_free[vertex])
        free_vertices.push_back(vertex);
    std::copy_if(
      ordered_faces.begin(),
      ordered_faces.end(),
      std::back_inserter(free_faces),
      [this](const unsigned int f) { return indices[f] != no_index; });
    return multiply(
      transpose(embedding(free_faces, mesh.n_faces())),
      multiply(at_faces, embedding(free_vertices, at_faces.n_columns)));
  }


  template class CrouzeixRaviartSplitting<2>;
  template class CrouzeixRaviartSplitting<3>;
} // namespace saltus
