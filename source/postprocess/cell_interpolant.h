#pragma once

#include <saltus/space/solution.h>

namespace saltus
{
  /**
   * u and the flux anywhere in one cell. A Solution gives its flux only at
   * points that are the same for all cells, so both are interpolated from the
   * points i / degree of the reference cell; from its centre for degree 0.
   */
  template <int dim>
  class CellInterpolant
  {
  public:
    static constexpr unsigned int max_degree = dim == 2 ? 4 : 2;

    struct Value
    {
      double         potential = 0;
      Tensor<1, dim> flux;
    };

    CellInterpolant(const FlatMesh<dim> &mesh,
                    const Solution<dim> &solution,
                    const unsigned int   degree)
      : degree(degree)
      , potential(*solution.potential)
      , rules{make_lattice(simplex), make_lattice(hypercube)}
      , tables(tabulate(potential.elements, rules))
      , sample_flux(solution.flux(rules))
      , values(mesh, rules)
    {
    }

    /**
     * Fastest when called for one cell after the other.
     */
    Value
    operator()(const unsigned int cell, const Point<dim> &reference)
    {
      if (cell != values.cell)
        move_to(cell);
      if (degree == 0)
        return {potentials[0], fluxes[0]};

      // Silvester's factors: a node's Lagrange polynomial is the product, over
      // the barycentric coordinates, of factors[coordinate][index of the node].
      const Barycentric<double> coordinates =
        barycentric(values.kind(), reference, 1.);
      Barycentric<std::array<double, max_degree + 1>> factors;
      for (unsigned int b = 0; b < factors.size(); ++b)
        {
          factors[b][0] = 1;
          factors[b][1] = degree * coordinates[b];
          for (unsigned int i = 1; i < degree; ++i)
            factors[b][i + 1] = factors[b][i] * (factors[b][1] - i) / (i + 1);
        }

      Value value;
      for (unsigned int q = 0; q < potentials.size(); ++q)
        {
          double weight = 1;
          for (unsigned int b = 0; b < factors.size(); ++b)
            weight *= factors[b][nodes[values.kind()][q][b]];
          value.potential += weight * potentials[q];
          value.flux += weight * fluxes[q];
        }
      return value;
    }

  private:
    template <typename Number>
    using Barycentric = std::array<Number, 2 * dim>;

    /**
     * The coordinates @p x, then what they leave of @p whole: together on a
     * simplex, and each by itself on a hypercube.
     */
    template <typename Coordinates, typename Number>
    static Barycentric<Number>
    barycentric(const CellKind kind, const Coordinates &x, const Number whole)
    {
      Barycentric<Number> result{};
      result[dim] = whole;
      for (unsigned int d = 0; d < dim; ++d)
        {
          result[d] = x[d];
          if (kind == simplex)
            result[dim] -= x[d];
          else
            result[dim + d] = whole - x[d];
        }
      return result;
    }

    Quadrature<dim>
    make_lattice(const CellKind kind)
    {
      const std::vector<Point<dim>> points = lattice_points<dim>(kind, degree);
      for (const Point<dim> &point : points)
        {
          std::array<unsigned int, dim> indices{};
          for (unsigned int d = 0; d < dim; ++d)
            indices[d] = std::lround(degree * point[d]);
          nodes[kind].push_back(barycentric(kind, indices, degree));
        }
      return points;
    }

    void
    move_to(const unsigned int cell)
    {
      values.reinit(cell);
      sample_flux(values, fluxes);
      potentials.resize(values.size());
      for (unsigned int q = 0; q < potentials.size(); ++q)
        potentials[q] =
          tables[values.kind()].value(q, potential.coefficients[cell]);
    }

    unsigned int                                    degree;
    const BrokenField<dim>                         &potential;
    PerKind<std::vector<Barycentric<unsigned int>>> nodes;
    Rules<dim>                                      rules;
    PerKind<ShapeTable<dim>>                        tables;
    VectorSampler<dim>                              sample_flux;

    CellValues<dim>             values;
    std::vector<double>         potentials;
    std::vector<Tensor<1, dim>> fluxes;
  };
} // namespace saltus
