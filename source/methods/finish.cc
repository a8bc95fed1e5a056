#include <saltus/flux/flux_recovery.h>
#include <saltus/methods/internal/finish.h>

#include "../flux/balancing.h"

namespace saltus
{
  template <int dim>
  void
  set_potential(const Problem<dim> &problem,
                BrokenField<dim>    potential,
                Solution<dim>      &solution)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    std::vector<double>  shifts(problem.n_parts());
    if (problem.any_part_floats())
      {
        const unsigned int degree = degree_of(potential.elements) + dim - 1;
        const auto         tables =
          tabulate(potential.elements, make_rules<dim>(degree));
        shifts = part_means<dim>(
          problem,
          degree,
          [&](const CellValues<dim> &values, const unsigned int q) {
            return -tables[values.kind()].value(
              q, potential.coefficients[values.cell]);
          });
      }
    for (unsigned int part = 0; part < problem.n_parts(); ++part)
      if (!problem.floats(part))
        shifts[part] = problem.datum(part);

    for (const CellKind kind : cell_kinds)
      if (potential.elements[kind])
        {
          const dealii::Table<2, bool> modes =
            potential.elements[kind]->get_constant_modes().first;
          for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
            if (const double shift = shifts[problem.part(cell)];
                shift != 0 && mesh.kind(cell) == kind)
              for (unsigned int i = 0; i < modes.n_cols(); ++i)
                potential.coefficients[cell][i] += modes(0, i) ? shift : 0;
        }
    solution.potential =
      std::make_shared<BrokenField<dim>>(std::move(potential));
    solution.gradient = gradient_field<dim>(solution.potential);
  }


  template <int dim>
  void
  set_conservative_flux(const Task<dim>   &task,
                        const unsigned int index,
                        Rows               face_moments,
                        const unsigned int inner_degree,
                        Solution<dim>     &solution,
                        const Imbalance    imbalance)
  {
    const auto take_fluxes = [&] {
      solution.face_fluxes.resize(task.mesh.n_faces());
      for (unsigned int f = 0; f < task.mesh.n_faces(); ++f)
        solution.face_fluxes[f] = face_moments[f][0];
    };
    const auto return_fluxes = [&] {
      for (unsigned int f = 0; f < task.mesh.n_faces(); ++f)
        face_moments[f][0] = solution.face_fluxes[f];
    };
    if (task.mesh.has_hanging_faces() && imbalance == Imbalance::of_solver)
      {
        take_fluxes();
        internal::correct_fluxes(task.problem,
                                 solution.cell_sources,
                                 solution.face_fluxes,
                                 task.solver.multigrid,
                                 internal::Correction::of_single_faces);
        return_fluxes();
      }
    join_hanging_moments(task.mesh, index, face_moments);
    take_fluxes();
    // What joining has moved between cells must not change the boundary fluxes.
    balance_cells(task.problem,
                  solution.cell_sources,
                  solution.face_fluxes,
                  task.solver.multigrid,
                  task.mesh.has_hanging_faces() ? Imbalance::of_discretization :
                                                  imbalance);
    return_fluxes();
    const VectorField<dim> darcy = darcy_field(task.problem, solution.gradient);
    const auto             coefficients = recover_flux_coefficients(
      task.mesh, index, face_moments, darcy, inner_degree);
    solution.flux = recovered_flux_field(index, coefficients, darcy);
    (imbalance == Imbalance::of_solver ?
       solution.conservative_flux :
       solution.corrected_flux) = {index, coefficients};
  }


  template void
  set_potential(const Problem<2> &, BrokenField<2>, Solution<2> &);
  template void
  set_potential(const Problem<3> &, BrokenField<3>, Solution<3> &);
  template void
  set_conservative_flux(const Task<2> &,
                        unsigned int,
                        Rows,
                        unsigned int,
                        Solution<2> &,
                        Imbalance);
  template void
  set_conservative_flux(const Task<3> &,
                        unsigned int,
                        Rows,
                        unsigned int,
                        Solution<3> &,
                        Imbalance);
} // namespace saltus
