#include <saltus/bounds/error_estimate.h>
#include <saltus/space/balance.h>

#include "conforming_potential.h"
#include "energies.h"

namespace saltus
{
  template <int dim>
  ErrorEstimate
  error_bound(const Problem<dim>  &problem,
              const Solution<dim> &solution,
              const Multigrid      library)
  {
    AssertThrow(solution.conservative_flux,
                dealii::ExcMessage(
                  "This method has no error bound; use residual_indicator()."));
    const FlatMesh<dim>        &mesh = problem.mesh();
    const EquilibratedFlux<dim> flux(problem, solution);
    const Rules<dim>            rules = energy_rules(problem, flux.index + 1);
    ConformingPotential<dim>    potential(problem, solution, flux, rules);

    ErrorEstimate estimate;
    // Returns whether the terms that depend on s outweigh the others.
    const auto evaluate = [&] {
      estimate.caveats = coefficient_caveats(problem);
      const std::vector<double> liftings =
                                  potential.lifting_squares(estimate.caveats),
                                robin =
                                  potential.robin_squares(estimate.caveats);
      using Vector  = Tensor<1, dim>;
      auto energies = cell_energies<3>(
        problem,
        rules,
        solution.gradient,
        potential.gradient(),
        flux.field(),
        [](const Vector &own, const Vector &conforming, const Vector &of_flux) {
          return std::array<Vector, 3>{own - conforming, own + of_flux, own};
        });
      estimate.cell_squares.resize(energies.size());
      for (unsigned int cell = 0; cell < energies.size(); ++cell)
        {
          auto &[of_potential, of_flux, norm] = energies[cell];
          of_potential =
            std::pow(std::sqrt(of_potential) + std::sqrt(liftings[cell]), 2) +
            robin[cell];
          of_flux = std::pow(std::sqrt(of_flux) + flux.oscillations[cell], 2);
          estimate.cell_squares[cell] = of_potential + of_flux;
        }
      const auto [of_potential, of_flux, norm] =
        total_energies(energies, mesh.communicator());
      estimate.value         = std::sqrt(of_potential + of_flux);
      estimate.solution_norm = std::sqrt(norm);
      return of_potential > 2 * of_flux;
    };

    // The cells balance to round-off only.
    const double round_off =
      1e-10 +
      Balance(mesh, solution.face_fluxes, solution.cell_sources).relative();
    if (evaluate() && estimate.relative() > round_off)
      {
        potential.minimize_distance(library);
        evaluate();
      }
    estimate.value += round_off * estimate.solution_norm;
    if (flux.quadrature_mismatch > 0.01 * std::min(estimate.relative(), 1.))
      estimate.caveats.emplace_back(
        "the source or the Neumann values change too fast for the quadrature");
    return estimate;
  }


  template ErrorEstimate
  error_bound(const Problem<2> &, const Solution<2> &, Multigrid);
  template ErrorEstimate
  error_bound(const Problem<3> &, const Solution<3> &, Multigrid);
} // namespace saltus
