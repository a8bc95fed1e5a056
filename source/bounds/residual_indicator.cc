#include <saltus/bounds/error_estimate.h>

#include "base/instantiate.h"
#include "base/threads.h"
#include "space/samples.h"

namespace saltus
{
  namespace
  {
    /**
     * Entry (p, q) times a vector at point q of @p rule is its share in the
     * divergence, at point p, of the projection on the polynomials of @p
     * degree.
     */
    template <int dim>
    std::vector<Tensor<1, dim>>
    divergence_of_projection(const CellKind         kind,
                             const unsigned int     degree,
                             const Quadrature<dim> &rule)
    {
      const auto        basis = PolynomialBasis<dim>::orthonormal(kind, degree);
      const std::size_t n     = rule.size();
      std::vector<Tensor<1, dim>> matrix(n * n);
      std::vector<double>         tests(n);
      for (unsigned int i = 0; i < basis.n(); ++i)
        {
          for (unsigned int q = 0; q < n; ++q)
            tests[q] = (kind == simplex ? dim * (dim - 1) : 1) *
                       rule.weight(q) * basis.compute_value(i, rule.point(q));
          for (unsigned int p = 0; p < n; ++p)
            {
              const Tensor<1, dim> gradient =
                basis.compute_grad(i, rule.point(p));
              for (unsigned int q = 0; q < n; ++q)
                matrix[p * n + q] += tests[q] * gradient;
            }
        }
      return matrix;
    }


    /**
     * Sets each cell's square to (h / k)^2 / K times that of f + div(K grad
     * u_h), and returns this rank's share of the energy of u_h.
     */
    template <int dim>
    double
    set_cell_residuals(const Problem<dim>  &problem,
                       const Solution<dim> &solution,
                       const unsigned int   degree,
                       std::vector<double> &squares)
    {
      const FlatMesh<dim>                 &mesh  = problem.mesh();
      const Rules<dim>                     rules = make_rules<dim>(2 * degree);
      PerKind<std::vector<Tensor<1, dim>>> divergences;
      for (const CellKind kind : cell_kinds)
        if (mesh.has(kind))
          divergences[kind] =
            divergence_of_projection(kind, degree, rules[kind]);
      const VectorSampler<dim> sample =
        gradient_field<dim>(solution.potential)(rules);
      std::vector<double> energies(squares.size());
      for_pieces(
        mesh.n_owned_cells(),
        1024,
        [&](const unsigned int begin, const unsigned int end) {
          CellValues<dim>             values(mesh, rules);
          SourceSamples<dim>          sources(problem, rules);
          std::vector<Tensor<1, dim>> vectors;
          for (unsigned int cell = begin; cell < end; ++cell)
            {
              values.reinit(cell);
              sample(values, vectors);
              for (unsigned int q = 0; q < values.size(); ++q)
                {
                  const Tensor<1, dim> flux =
                    problem.coefficient(cell, values.point(q)) * vectors[q];
                  energies[cell] += values.JxW(q) * (flux * vectors[q]);
                  vectors[q] =
                    values.determinant(q) * (values.inverse_jacobian(q) * flux);
                }
              const auto   well    = problem.well_rates().find(cell);
              const double density = well == problem.well_rates().end() ?
                                       0 :
                                       well->second / mesh.measure(cell);
              for (unsigned int q = 0; q < values.size(); ++q)
                {
                  const double divergence =
                    std::inner_product(
                      vectors.begin(),
                      vectors.end(),
                      &divergences[values.kind()][q * vectors.size()],
                      0.) /
                    values.determinant(q);
                  squares[cell] +=
                    values.JxW(q) *
                    std::pow(sources.at(cell)[q] + density + divergence, 2);
                }
              squares[cell] *=
                std::pow(mesh.diameter(cell) / (M_PI * degree), 2) * dim /
                trace(problem.coefficient(cell));
            }
        });
      return std::accumulate(energies.begin(), energies.end(), 0.);
    }


    /**
     * Adds h / max K times the squared jump of the flux, and min K / h times
     * that of the potential, to the cells of each face in equal parts.
     */
    template <int dim>
    void
    add_face_residuals(const Problem<dim>     &problem,
                       const BrokenField<dim> &potential,
                       const unsigned int      degree,
                       std::vector<double>    &squares)
    {
      const FlatMesh<dim> &mesh         = problem.mesh();
      Rows                 coefficients = potential.coefficients;
      coefficients.values.resize(std::size_t(mesh.n_cells()) *
                                 coefficients.stride);
      mesh.update_ghosts(coefficients.values, coefficients.stride);
      const FaceRule<dim> rule(mesh, 2 * degree + 1);
      const auto          shapes = rule.tabulate(potential.elements);
      FaceValues<dim>     values;
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        {
          const Face &face = mesh.face(f);
          if (std::min(face.cells[0], face.cells[1]) >= mesh.n_owned_cells())
            continue;
          values.reinit(rule, face);
          const double h =
            mesh.measure(face.cells[0]) / values.measure / degree;
          double square = 0;
          for (unsigned int q = 0; q < values.size(); ++q)
            {
              const Point<dim> x    = values.point(q);
              double           jump = 0, outflow = 0,
                     least = std::numeric_limits<double>::max(), most = 0;
              for (unsigned int side = 0; side < face.n_sides(); ++side)
                {
                  const ShapeTable<dim> &table = shapes[face.embeddings[side]];
                  const double          *own   = coefficients[face.cells[side]],
                               sign            = side == 0 ? 1 : -1;
                  const Tensor<1, dim> conormal =
                    problem.coefficient_from_inside(
                      face.cells[side], side == 0 ? x : x + mesh.shift(face)) *
                    values.normal(q);
                  jump += sign * table.value(q, own);
                  outflow -=
                    sign * (table.gradient(q, own) *
                            values.inverse_jacobian(side, q) * conormal);
                  least = std::min(least, conormal * values.normal(q));
                  most  = std::max(most, conormal * values.normal(q));
                }
              if (face.at_boundary())
                {
                  const BoundaryType type  = problem.condition(face).type;
                  const double       value = problem.boundary_value(face, x),
                               drop =
                                 jump -
                                 problem.datum(problem.part(face.cells[0])) -
                                 value;
                  const double beta = type == BoundaryType::robin ?
                                        problem.transfer_coefficient(face, x) :
                                        0;
                  jump = type == BoundaryType::dirichlet ? drop : 0;
                  outflow =
                    type == BoundaryType::dirichlet ?
                      0 :
                      outflow -
                        (type == BoundaryType::robin ? beta * drop : value);
                  most += beta * h;
                }
              // A resistance is meant to make u jump.
              else if (face.is_parted())
                jump = 0;
              square += values.weights[q] * (h / most * outflow * outflow +
                                             least / h * jump * jump);
            }
          for (unsigned int side = 0; side < face.n_sides(); ++side)
            if (face.cells[side] < mesh.n_owned_cells())
              squares[face.cells[side]] += square / face.n_sides();
        }
    }
  } // namespace


  template <int dim>
  ErrorEstimate
  residual_indicator(const Problem<dim> &problem, const Solution<dim> &solution)
  {
    const MPI_Comm     communicator = problem.mesh().communicator();
    const unsigned int degree =
      std::max(degree_of(solution.potential->elements), 1U);
    ErrorEstimate        estimate;
    std::vector<double> &squares = estimate.cell_squares;
    squares.resize(problem.mesh().n_owned_cells());
    estimate.solution_norm = std::sqrt(dealii::Utilities::MPI::sum(
      set_cell_residuals(problem, solution, degree, squares), communicator));
    add_face_residuals(problem, *solution.potential, degree, squares);
    estimate.value   = std::sqrt(dealii::Utilities::MPI::sum(
      std::accumulate(squares.begin(), squares.end(), 0.), communicator));
    estimate.caveats = {"the method has no bound, and a residual indicator has "
                        "an unknown constant"};
    return estimate;
  }


  SALTUS_INSTANTIATE(residual_indicator);
} // namespace saltus
