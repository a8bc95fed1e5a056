#include <saltus/space/weak_space.h>

namespace saltus
{
  template <int dim>
  DofMap
  number_faces(const FlatMesh<dim> &mesh, const unsigned int count)
  {
    Graph keys;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        for (const unsigned int f : mesh.faces_of(cell))
          for (unsigned int i = 0; i < count; ++i)
            keys.entries.push_back(f == no_index ? no_index : f * count + i);
        keys.end_row();
      }
    return {mesh, std::move(keys), mesh.n_faces() * count};
  }


  template <int dim>
  WeakSpace<dim>::WeakSpace(const FlatMesh<dim> &mesh,
                            const unsigned int   degree,
                            const Unknowns       unknowns)
    : mesh(mesh)
    , degree(degree)
    , unknowns(unknowns)
    , interior_elements(make_elements(mesh, Continuity::discontinuous, degree))
  {
    PerKind<unsigned int> n_per_cell = {};
    for (const CellKind kind : cell_kinds)
      if (mesh.has(kind))
        {
          gradient_spaces[kind].emplace(kind, degree);
          n_per_cell[kind] = n_interior(kind) + n_traces(kind);
        }
    for (const FaceEmbedding &embedding : mesh.embeddings())
      transformations.push_back(
        gradient_spaces[embedding.kind]->face_transformation(
          embedding.face_number, embedding.vertices));
    dofs = is_condensed() ? number_faces(mesh, 2 * n_per_face()) :
                            DofMap::broken(mesh, n_per_cell);
  }


  template <int dim>
  std::size_t
  WeakSpace<dim>::n_uncondensed() const
  {
    std::size_t count = 0;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      count += n_interior(mesh.kind(cell)) + n_traces(mesh.kind(cell));
    return dealii::Utilities::MPI::sum(count, mesh.communicator());
  }


  template <int dim>
  Indices
  WeakSpace<dim>::trace_dofs(const Face &face, const unsigned int side) const
  {
    const FaceEmbedding &embedding = mesh.embedding(face, side);
    const unsigned int   before    = embedding.face_number * n_per_face();
    return {
      dofs[face.cells[side]].begin() +
        (is_condensed() ? 2 * before : n_interior(embedding.kind) + before),
      n_per_face()};
  }


  template <int dim>
  void
  WeakSpace<dim>::gather_traces(const unsigned int         cell,
                                const std::vector<double> &u,
                                double                    *traces) const
  {
    const unsigned int n = n_per_face();
    for (const unsigned int f : mesh.faces_of(cell))
      {
        const Face        &face = mesh.face(f);
        const unsigned int side = face.side_of(cell);
        const Indices      own  = trace_dofs(face, side);
        const double half = face.at_boundary() ? 0 : (side == 0 ? 0.5 : -0.5);
        for (unsigned int i = 0; i < n; ++i, ++traces)
          {
            *traces = is_condensed() ? 0 : u[own[i]];
            for (unsigned int j = 0; j < n && is_condensed(); ++j)
              *traces += to_cell_basis(face, side)[i * n + j] *
                         (u[own[j]] + half * u[own.end()[j]]);
          }
      }
  }


  template DofMap
  number_faces(const FlatMesh<2> &, unsigned int);
  template DofMap
  number_faces(const FlatMesh<3> &, unsigned int);
  template class WeakSpace<2>;
  template class WeakSpace<3>;
} // namespace saltus
