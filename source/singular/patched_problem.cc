#include "singular/patched_problem.h"

namespace saltus::internal
{
  PatchedProblem::PatchedProblem(const Task<2> &task, Kept &kept)
    : DiscreteProblem<2>(task, {task.solver, {"multigrid"}}, kept)
    , kept(kept)
  {
    if (!kept.patches)
      kept.patches = std::make_shared<const Patches>(task.problem);
  }


  PatchedProblem::Ordinary
  PatchedProblem::condensed_system()
  {
    Ordinary own = ordinary_system();
    add_leak_to_fixed(
      fixed_values(), own.system.matrix, own.constant, own.leak);
    fixed_values().eliminate(own.system.matrix, own.system.rhs);
    stars.emplace(
      kept.patches,
      [this](const Star &star) { return terms_of(star); },
      fixed_values(),
      own.constant,
      own.system,
      own.leak);
    solution.statistics.n_dofs = kept.dofs.partitioner->size();
    return own;
  }


  SolverVector
  PatchedProblem::assemble_system()
  {
    Ordinary   own   = condensed_system();
    CsrMatrix &local = own.system.matrix;
    for (const unsigned int cell : task.problem.representatives())
      if (task.problem.floats(task.problem.part(cell)))
        {
          const unsigned int dof =
            *std::find_if(kept.dofs[cell].begin(),
                          kept.dofs[cell].end(),
                          [&](const unsigned int candidate) {
                            return own.constant[candidate] != 0 &&
                                   !stars->is_condensed[candidate];
                          });
          pin(task.problem, cell, local(dof, dof));
        }
    raise_diagonal(local);
    const SparsePointer matrix = distribute(local, *kept.dofs.partitioner);
    end_assembly();
    operators.preconditioner = precondition(local, matrix);
    operators.product =
      flows->add_block(kept.dofs,
                       matrix,
                       owned_part(kept.dofs, std::move(own.leak)),
                       own.constant);
    return owned_sum(kept.dofs, std::move(own.system.rhs));
  }


  std::vector<double>
  PatchedProblem::complete(const SolverVector &owned) const
  {
    std::vector<double> u = with_ghosts(kept.dofs, owned);
    fixed_values().insert_into(u);
    return u;
  }
} // namespace saltus::internal
