#include <saltus/base/stopwatch.h>
#include <saltus/bounds/unit_drop.h>
#include <saltus/methods/continuous_galerkin/continuous_galerkin.h>
#include <saltus/methods/weak_galerkin/weak_galerkin.h>
#include <saltus/space/balance.h>

#include "energies.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    ProblemData<dim>
    with_unit_drop(const ProblemData<dim>             &medium,
                   const typename UnitDrop<dim>::Ends &ends)
    {
      ProblemData<dim> data;
      data.material_coefficients = medium.material_coefficients;
      data.cell_coefficient      = medium.cell_coefficient;
      data.coefficient_by_origin = medium.coefficient_by_origin;
      data.coefficient           = medium.coefficient;
      data.subtract_datum        = true;
      for (const dealii::types::boundary_id id : ends.inlet)
        data.boundaries[id] = {BoundaryType::dirichlet, 1.};
      for (const dealii::types::boundary_id id : ends.outlet)
        data.boundaries[id] = {BoundaryType::dirichlet, 0.};
      return data;
    }
  } // namespace


  void
  add_statistics(SolveStatistics &total, const SolveStatistics &more)
  {
    total.n_dofs     = std::max(total.n_dofs, more.n_dofs);
    total.iterations = std::max(total.iterations, more.iterations);
    total.residual   = std::max(total.residual, more.residual);
    for (const auto phase : {&Times::assembly,
                             &Times::setup,
                             &Times::solve,
                             &Times::flux,
                             &Times::bound})
      total.times.*phase += more.times.*phase;
  }


  template <int dim>
  UnitDrop<dim>::UnitDrop(const FlatMesh<dim>    &mesh,
                          const ProblemData<dim> &medium,
                          const Ends             &ends,
                          const unsigned int      degree,
                          const SolverParameters &solver)
    : problem(mesh, with_unit_drop(medium, ends))
    , cell_gaps(mesh.n_owned_cells())
  {
    Task<dim> task(problem);
    task.solver                    = solver;
    task.solver.preconditioner     = SolverParameters().preconditioner;
    task.discretization.degree     = degree;
    const Solution<dim> conforming = ContinuousGalerkin().solve(task);

    WeakGalerkin mixed;
    mixed.single_valued        = true;
    task.discretization.degree = degree - 1;
    solution                   = mixed.solve(task);
    solution.potential         = conforming.potential;
    solution.gradient          = conforming.gradient;
    add_statistics(solution.statistics, conforming.statistics);

    Stopwatch stopwatch;
    if (connects(ends))
      enclose(ends);
    solution.statistics.times.bound = stopwatch.lap();
  }


  template <int dim>
  bool
  UnitDrop<dim>::connects(const Ends &ends) const
  {
    const FlatMesh<dim>      &mesh = problem.mesh();
    std::vector<unsigned int> touches(2 * problem.n_parts());
    for (const unsigned int f : mesh.boundary_faces())
      {
        const Face &face = mesh.face(f);
        touches[2 * problem.part(face.cells[0])] |=
          ends.inlet.count(face.boundary_id);
        touches[2 * problem.part(face.cells[0]) + 1] |=
          ends.outlet.count(face.boundary_id);
      }
    dealii::Utilities::MPI::max(touches, mesh.communicator(), touches);
    for (unsigned int part = 0; part < problem.n_parts(); ++part)
      if (touches[2 * part] + touches[2 * part + 1] == 2)
        return true;
    return false;
  }


  template <int dim>
  void
  UnitDrop<dim>::enclose(const Ends &ends)
  {
    const FlatMesh<dim>        &mesh = problem.mesh();
    const EquilibratedFlux<dim> flux(problem, solution);
    caveats             = coefficient_caveats(problem);
    using Vector        = Tensor<1, dim>;
    const auto energies = cell_energies<3>(
      problem,
      energy_rules(problem, flux.index + 1),
      solution.gradient,
      solution.gradient,
      flux.field(),
      [](const Vector &gradient, const Vector &, const Vector &of_flux) {
        return std::array<Vector, 3>{gradient, of_flux, gradient + of_flux};
      });
    const auto [energy, complementary_energy, misfit] =
      total_energies(energies, mesh.communicator());

    // Since 0 <= u <= 1, what the cells lack in balance changes the flow by at
    // most its sum.
    double flow = 0;
    for (const unsigned int f : mesh.boundary_faces())
      flow += ends.outlet.count(mesh.face(f).boundary_id) > 0 ?
                solution.face_fluxes[f] :
                0;
    for (const double residual :
         Balance(mesh, solution.face_fluxes, solution.cell_sources).residuals)
      flow -= std::abs(residual);
    flow = std::max(dealii::Utilities::MPI::sum(flow, mesh.communicator()), 0.);

    constexpr double round_off = 1e-13;
    const double     factor    = flow > 0 ? flow / complementary_energy : 0;
    upper                      = (1 + round_off) * energy;
    lower                      = (1 - round_off) * factor * flow;
    if (lower > upper)
      caveats.emplace_back("the bounds cross, through quadrature or round-off");

    // The energy of grad s + factor K^-1 q, which sums to upper - lower.
    for (unsigned int cell = 0; cell < energies.size(); ++cell)
      {
        const auto [of_potential, of_flux, of_sum] = energies[cell];
        cell_gaps[cell]                            = std::max(
          factor * of_sum + (1 - factor) * (of_potential - factor * of_flux),
          0.);
      }
  }


  template class UnitDrop<2>;
  template class UnitDrop<3>;
} // namespace saltus
