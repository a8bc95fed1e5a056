#include "methods/weak_galerkin/face_mean_preconditioner.h"

#include <saltus/solvers/subspace_correction.h>

#include "base/instantiate.h"
#include "solvers/cycles.h"

namespace saltus
{
  namespace
  {
    /**
     * One unknown a face, or a side of a parted one; the subfaces of a hanging
     * face share theirs.
     */
    template <int dim>
    DofMap
    number_whole_faces(const FlatMesh<dim> &mesh)
    {
      Graph keys;
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        {
          for (const unsigned int f : mesh.faces_without_sheets(cell))
            if (f == no_index)
              keys.entries.push_back(f);
            else if (const Face &face = mesh.face(f);
                     face.is_parted() && face.side_of(cell) == 0)
              keys.entries.push_back(mesh.n_faces() + f);
            else
              keys.entries.push_back(mesh.hangs(face) ? mesh.subfaces(face)[0] :
                                                        f);
          keys.end_row();
        }
      return {mesh,
              std::move(keys),
              (mesh.has_parted_faces() ? 2 : 1) * mesh.n_faces()};
    }


    /**
     * The projection on those averages of hanging faces that the coarse cell
     * does not see. If that cell conducts well it fills the diagonal, and
     * Gauss-Seidel hardly moves them.
     */
    template <int dim>
    CsrMatrix
    unseen_averages(const WeakSpace<dim> &space)
    {
      const FlatMesh<dim>                               &mesh = space.mesh;
      const std::size_t                                  n = space.n_per_face();
      std::vector<std::pair<unsigned int, unsigned int>> places(
        space.dofs.n_local(), {no_index, 0});
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (const Face &face = mesh.face(f);
            mesh.hangs(face) &&
            std::min(face.cells[0], face.cells[1]) < mesh.n_owned_cells())
          for (unsigned int i = 0; i < n; ++i)
            places[space.trace_dofs(face, 1)[i]] = {f, i};

      CsrMatrix projection;
      projection.n_columns = space.dofs.n_local();
      for (const auto &[f, i] : places)
        {
          for (unsigned int s = 0; s < mesh.n_subfaces && f != no_index; ++s)
            {
              const unsigned int         g = mesh.subfaces(mesh.face(f))[s];
              const std::vector<double> &own =
                                          space.to_cell_basis(mesh.face(f), 1),
                                        &other =
                                          space.to_cell_basis(mesh.face(g), 1);
              for (unsigned int j = 0; j < n; ++j)
                {
                  double entry = g == f && j == i ? 1 : 0;
                  for (std::size_t k = 0; k < n; ++k)
                    entry -=
                      mesh.n_subfaces * own[k * n + i] * other[k * n + j];
                  projection.push(space.trace_dofs(mesh.face(g), 1)[j], entry);
                }
            }
          projection.end_row();
        }
      return projection;
    }


  } // namespace


  template <int dim>
  PreconditionSubspaces::Subspace
  hanging_subspace(const WeakSpace<dim> &space, const CsrMatrix &local)
  {
    const Partitioner  &unknowns   = *space.dofs.partitioner;
    const CsrMatrix     projection = unseen_averages(space);
    std::vector<double> factors =
      SparseOperator(galerkin_product(local, projection), unknowns).diagonal();

    // The columns of a projection are shorter than unit vectors by this much.
    const double shortness = 1 - 1. / FlatMesh<dim>::n_subfaces;
    for (double &factor : factors)
      factor = factor > 0 ? shortness / factor : 0;
    return {distribute(
              projection, unknowns, unknowns, SparseOperator::GhostRows::drop),
            make_operator([factors](double *destination, const double *source) {
              std::transform(factors.begin(),
                             factors.end(),
                             source,
                             destination,
                             std::multiplies<>());
            })};
  }


  template <int dim>
  OperatorPointer
  face_mean_preconditioner(const WeakSpace<dim> &space,
                           const CsrMatrix      &local,
                           const SparsePointer  &matrix,
                           const LinearSolve    &solver)
  {
    const DofMap              means = number_whole_faces(space.mesh);
    std::vector<unsigned int> sources(space.dofs.n_local(), no_index);
    for (std::size_t k = 0; k < means.cell_dofs.entries.size(); ++k)
      sources[space.dofs.cell_dofs.entries[k * space.face_stride()]] =
        means.cell_dofs.entries[k];

    CsrMatrix injection;
    injection.n_columns = means.n_local();
    for (const unsigned int source : sources)
      {
        if (source != no_index)
          injection.push(source, 1);
        injection.pattern.end_row();
      }

    std::vector<PreconditionSubspaces::Subspace> subspaces = {
      solver.multigrid_subspace(local,
                                std::move(injection),
                                space.dofs,
                                means,
                                internal::cycle_for_faces())};
    if (space.mesh.has_hanging_faces())
      subspaces.push_back(hanging_subspace(space, local));
    return std::make_shared<PreconditionSubspaces>(
      std::make_shared<GaussSeidel>(matrix, 2), subspaces);
  }


  SALTUS_INSTANTIATE(hanging_subspace);
  SALTUS_INSTANTIATE(face_mean_preconditioner);
} // namespace saltus
