#include <saltus/space/potential.h>

#include "base/instantiate.h"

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

    raise_potential(mesh, potential, [&](const unsigned int cell) {
      return shifts[problem.part(cell)];
    });
    solution.potential =
      std::make_shared<BrokenField<dim>>(std::move(potential));
    solution.gradient = gradient_field<dim>(solution.potential);
  }


  SALTUS_INSTANTIATE(set_potential);
} // namespace saltus
