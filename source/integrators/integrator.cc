#include <saltus/integrators/integrator.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>
#include <deal.II/meshworker/mesh_loop.h>

#include "base/instantiate.h"
#include "base/threads.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    void
    run_mesh_loop(const Integrator<dim> &integrator, const Copier &copier)
    {
      namespace MeshWorker = dealii::MeshWorker;
      using Scratch        = typename Integrator<dim>::ScratchData;
      MeshWorker::mesh_loop(
        integrator.mesh.triangulation().active_cell_iterators(),
        Scratch::cell_worker,
        copier,
        Scratch(integrator),
        LocalTerms(),
        MeshWorker::assemble_own_cells | MeshWorker::assemble_boundary_faces |
          MeshWorker::assemble_own_interior_faces_once |
          MeshWorker::assemble_ghost_faces_once,
        Scratch::boundary_worker,
        Scratch::face_worker);
    }
  } // namespace


  template <int dim>
  void
  assemble(const Integrator<dim> &integrator,
           const Copier          &copier,
           const Assembly         assembly)
  {
    if (assembly == Assembly::mesh_loop)
      return run_mesh_loop(integrator, copier);

    struct alignas(64) Slot
    {
      std::unique_ptr<typename Integrator<dim>::Worker> worker;
      LocalTerms                                        terms;
    };
    std::vector<Slot>    slots(n_work_slots());
    const FlatMesh<dim> &mesh = integrator.mesh;
    for_pieces_in_order(
      mesh.n_owned_cells(),
      dim == 2 ? 128 : 32,
      [&](const unsigned int slot,
          const unsigned int begin,
          const unsigned int end) {
        auto &[worker, terms] = slots[slot];
        if (!worker)
          worker = integrator.make_worker();
        terms.clear();
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            worker->add_cell(cell, terms);
            for (const unsigned int f : mesh.faces_of(cell))
              if (mesh.face(f).cells[0] == cell)
                worker->add_face(f, terms);
          }
      },
      [&](const unsigned int slot) { copier(slots[slot].terms); });
  }


  LocalSystem::LocalSystem(Graph pattern)
    : rhs(pattern.n_rows())
    , matrix(std::move(pattern), rhs.size())
  {
  }


  Copier
  LocalSystem::copier()
  {
    return [this](const LocalTerms &terms) {
      terms.for_each(
        [this](const Indices rows, const Indices columns, const double *block) {
          matrix.add(rows, columns, block);
        },
        [this](const Indices rows, const double *entries) {
          for (const unsigned int row : rows)
            rhs[row] += *entries++;
        });
    };
  }


  SALTUS_INSTANTIATE(assemble);
} // namespace saltus
