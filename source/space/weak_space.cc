#include <saltus/space/weak_space.h>

#include "base/instantiate.h"

namespace saltus
{
  template <int dim>
  DofMap
  number_faces(const FlatMesh<dim> &mesh, const unsigned int count)
  {
    Graph keys;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        for (const unsigned int f : mesh.faces_without_sheets(cell))
          for (unsigned int i = 0; i < count; ++i)
            keys.entries.push_back(
              f == no_index ?
                no_index :
                (f + (mesh.face(f).is_parted() ?
                        mesh.face(f).side_of(cell) * mesh.n_faces() :
                        0)) *
                    count +
                  i);
        keys.end_row();
      }
    return {mesh,
            std::move(keys),
            (mesh.has_parted_faces() ? 2 : 1) * mesh.n_faces() * count};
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
    AssertThrow(is_condensed() || !mesh.has_hanging_faces(),
                dealii::ExcMessage("One-sided traces need matching faces."));
    transformations = face_transformations(mesh, degree);
    for (unsigned int e = 0; e < transformations.size(); ++e)
      for (double &entry : transformations[e])
        entry /= mesh.embeddings()[e].corner == no_index ? 1 : mesh.n_subfaces;
    dofs = is_condensed() ? number_faces(mesh, face_stride()) :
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
    if (is_condensed() && side == 1 && face.is_parted())
      {
        const Indices faces = mesh.faces_of(face.cells[1]);
        return {
          dofs[face.cells[1]].begin() +
            face_stride() *
              (std::find(faces.begin(), faces.end(), mesh.index_of(face)) -
               faces.begin()),
          n_per_face()};
      }
    const unsigned int   owner     = is_condensed() ? 0 : side;
    const FaceEmbedding &embedding = mesh.embedding(face, owner);
    return {dofs[face.cells[owner]].begin() +
              (is_condensed() ? 0 : n_interior(embedding.kind)) +
              embedding.face_number * face_stride(),
            n_per_face()};
  }


  template <int dim>
  void
  WeakSpace<dim>::gather_traces(const unsigned int         cell,
                                const std::vector<double> &u,
                                double                    *traces) const
  {
    const unsigned int n = n_per_face();
    std::fill_n(traces, n_traces(mesh.kind(cell)), 0.);
    for (const unsigned int f : mesh.faces_without_sheets(cell))
      {
        const Face        &face = mesh.face(f);
        const unsigned int side = face.side_of(cell);
        const Indices      own  = trace_dofs(face, side);
        const double       half = jump_share(face, side);
        double *trace = traces + n * mesh.embedding(face, side).face_number;
        for (unsigned int j = 0; j < n; ++j)
          if (is_condensed())
            {
              const double value =
                u[own[j]] + (has_jumps() ? half * u[own.end()[j]] : 0);
              for (unsigned int i = 0; i < n; ++i)
                trace[i] += to_cell_basis(face, side)[i * n + j] * value;
            }
          else
            trace[j] = u[own[j]];
      }
  }


  SALTUS_INSTANTIATE(number_faces);
  template class WeakSpace<2>;
  template class WeakSpace<3>;
} // namespace saltus
