#include <saltus/methods/continuous_galerkin/continuous_galerkin.h>
#include <saltus/space/potential.h>

#include "methods/continuous_galerkin/nodal_problem.h"
#include "methods/stretched_nodes.h"
#include "problem/stretching.h"
#include "solvers/cycles.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    class GalerkinProblem : public internal::NodalProblem<dim>
    {
      using Base = internal::NodalProblem<dim>;
      using Base::task, Base::solver, Base::solution, Base::continuous;

    public:
      GalerkinProblem(const ContinuousGalerkin &,
                      const Task<dim>     &task,
                      internal::KeptSetup &kept)
        : Base(task,
               {task.solver, {"multigrid"}},
               kept,
               2 * task.discretization.degree + 3)
      {
      }

    private:
      SolverVector
      assemble_system() override
      {
        SolverVector b = this->assemble_stiffness();
        this->end_assembly();
        this->operators.preconditioner = precondition(this->operators.matrix);
        return b;
      }

      OperatorPointer
      precondition(const SparsePointer &matrix) const
      {
        const bool is_free =
          task.solver.preconditioner.value == "auto" && !solver.is_direct();
        if (is_free && internal::needs_lines(task.problem))
          {
            CsrMatrix local;
            if (continuous.space.degree() > 1)
              {
                std::vector<double> unused(this->dofs.n_local());
                local = continuous.system.matrix;
                continuous.constrain(local, unused);
              }
            return internal::line_preconditioner(task.problem,
                                                 continuous.space,
                                                 local,
                                                 matrix,
                                                 solver,
                                                 continuous.fixed.is_fixed);
          }
        if (is_free && has_stretched_hypercubes(task.problem))
          return internal::gauss_lobatto_preconditioner(
            continuous.space,
            continuous.loads,
            {},
            task.discretization.assembly,
            matrix,
            solver,
            internal::cycle_for_nodes(0.25),
            &continuous.fixed);
        return solver.plain_preconditioner(
          *matrix,
          internal::cycle_for_nodes(nodal_strong_threshold(task.problem)));
      }

      std::vector<double>
      residual(const std::vector<double> &u) const override
      {
        return continuous.residual(u);
      }

      std::vector<double>
      image_of(const std::vector<double> &u) const override
      {
        std::vector<double> image(u.size());
        continuous.system.matrix.vmult(image.data(), u.data());
        return image;
      }

      void
      recover(const std::vector<double> &u) override
      {
        set_potential(task.problem, continuous.space.field(u), solution);
        solution.gradient =
          shifted_field(solution.gradient, task.mean_gradient);
        solution.flux = darcy_field(task.problem, solution.gradient);
        this->set_face_fluxes(u);
      }
    };
  } // namespace


  template <int dim>
  Solution<dim>
  ContinuousGalerkin::solve(const Task<dim> &task) const
  {
    return internal::solve_once<GalerkinProblem<dim>>(*this, task);
  }


  SALTUS_INSTANTIATE_METHOD(ContinuousGalerkin);
} // namespace saltus
