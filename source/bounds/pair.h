// The kernel of all bounds: a potential, a flux, and their integrals.
#pragma once

#include <saltus/solvers/solver_parameters.h>

#include "base/threads.h"
#include "bounds/conforming_potential.h"

namespace saltus::internal
{
  /**
   * A conforming potential s with the Dirichlet values, and a flux q that
   * balances the cells. Their misfit K^-1 q + grad s bounds the errors of both.
   * The problem and the solutions must outlive this object.
   */
  template <int dim>
  struct Pair
  {
    /**
     * Takes q from @p balanced. If there is an @p approximation, s is made from
     * its potential. Otherwise the potential of @p balanced is s as it stands,
     * which costs less, but does not go with Robin faces or a reaction. A pair
     * goes into products() with others of its own degree, or of the @p
     * least_degree. Collective. */
    Pair(const Problem<dim>  &problem,
         const Solution<dim> &balanced,
         const Solution<dim> *approximation = nullptr,
         const unsigned int   least_degree  = 0)
      : problem(problem)
      , balanced(balanced)
      , flux(problem, balanced)
      , rules(energy_rules(
          problem,
          approximation != nullptr && problem.mesh().has(hypercube) ?
            ConformingPotential<dim>::degree_for(*approximation) :
            flux.index + 1))
      , potential_bubbles(
          (approximation != nullptr ? *approximation : balanced).bubbles)
      , flux_bubbles(balanced.conservative_flux.value().bubbles)
    {
      if (approximation != nullptr)
        potential.emplace(problem, *approximation, flux, rules, least_degree);
    }

    Pair(const Pair &) = delete;
    Pair &
    operator=(const Pair &) = delete;

    /**
     * Returns each owned cell's outflow less its source. Collective.
     */
    std::vector<double>
    imbalances() const;

    /** Returns the gradient of s without its bubbles. */
    VectorField<dim>
    ordinary_gradient() const
    {
      if constexpr (dim == 2)
        if (!potential && potential_bubbles)
          return potential_bubbles->ordinary_gradient;
      return potential ? potential->gradient() : balanced.gradient;
    }

    /** Returns the patches that s and q have, or null. */
    const Patches *
    patches() const
    {
      return potential_bubbles ? potential_bubbles->patches.get() :
             flux_bubbles      ? flux_bubbles->patches.get() :
                                 nullptr;
    }

    const Problem<dim>         &problem;
    const Solution<dim>        &balanced;
    const EquilibratedFlux<dim> flux;
    const Rules<dim>            rules;
    const BubblesPointer        potential_bubbles, flux_bubbles;

    /**
     * This is s, if it was made from an approximation.
     */
    std::optional<ConformingPotential<dim>> potential;
  };


  /**
   * The integrals of @p n pairs over one cell, in the product (a, b) of
   * K a . b. A Robin face, an interface and a reaction each count as a thin
   * layer.
   */
  template <int n>
  struct Products
  {
    /**
     * Adds one point of a cell or a layer, where the potentials have these
     * @p gradients, and the fluxes ask for these @p drops. @p conductance is K,
     * or that of the layer.
     */
    template <typename Value, typename Conductance>
    void
    add_point(const double       weight,
              const Conductance &conductance,
              const Value       *gradients,
              const Value       *drops)
    {
      for (unsigned int j = 0; j < n; ++j)
        {
          const Value of_potential = conductance * gradients[j],
                      of_flux      = conductance * drops[j],
                      of_misfit    = conductance * (gradients[j] + drops[j]);
          for (unsigned int i = 0; i <= j; ++i)
            {
              potentials[i][j] += weight * (gradients[i] * of_potential);
              fluxes[i][j] += weight * (drops[i] * of_flux);
              misfits[i][j] += weight * ((gradients[i] + drops[i]) * of_misfit);
            }
        }
    }


    /**
     * Entry (i, j) is (grad s_i, grad s_j), (K^-1 q_i, K^-1 q_j), and the
     * product of the two misfits.
     */
    SymmetricTensor<2, n> potentials, fluxes, misfits;
  };

  /**
   * Returns the products of each owned cell for these @p pairs, which lie on
   * one medium. If @p flux_integrals is given, it gets for each cell the
   * integral of each q_i. Collective.
   */
  template <int dim, int n>
  std::vector<Products<n>>
  products(
    const std::array<const Pair<dim> *, n>     &pairs,
    std::vector<std::array<Tensor<1, dim>, n>> *flux_integrals = nullptr);


  /**
   * Calls @p use(cell, JxW, K, K^-1, vectors) at the points of @p rules in each
   * owned cell, with the values of the @p fields there. Threads share the
   * cells.
   */
  template <std::size_t n, int dim, typename Use>
  void
  for_cell_points(const Medium<dim>                     &medium,
                  const Rules<dim>                      &rules,
                  const std::array<VectorField<dim>, n> &fields,
                  const Use                             &use)
  {
    std::array<VectorSampler<dim>, n> samplers;
    for (std::size_t i = 0; i < n; ++i)
      samplers[i] = fields[i](rules);
    const auto visit = [&](const unsigned int begin, const unsigned int end) {
      CellValues<dim>                            values(medium.mesh(), rules);
      std::array<std::vector<Tensor<1, dim>>, n> samples;
      std::array<Tensor<1, dim>, n>              vectors;
      Tensor<2, dim>                             K, inverse;
      for (unsigned int cell = begin; cell < end; ++cell)
        {
          values.reinit(cell);
          for (std::size_t i = 0; i < n; ++i)
            samplers[i](values, samples[i]);
          for (unsigned int p = 0; p < values.size(); ++p)
            {
              if (p == 0 || medium.coefficient_varies(cell))
                {
                  const SymmetricTensor<2, dim> here =
                    medium.coefficient(cell, values.point(p));
                  K       = here;
                  inverse = resistivity(here);
                }
              for (std::size_t i = 0; i < n; ++i)
                vectors[i] = samples[i][p];
              use(cell, values.JxW(p), K, inverse, vectors);
            }
        }
    };
    for_pieces(medium.mesh().n_owned_cells(), 2048, visit);
  }

  /**
   * Calls @p use(cell, JxW c, values) at the points of the cells with a
   * reaction, with the values of the @p fields there.
   */
  template <std::size_t n, int dim, typename Use>
  void
  for_reacting_points(const Problem<dim>                            &problem,
                      const std::array<const BrokenField<dim> *, n> &fields,
                      const Use                                     &use)
  {
    if (!problem.has_reaction())
      return;
    unsigned int degree = 0;
    for (const BrokenField<dim> *field : fields)
      degree = std::max(degree, degree_of(field->elements));
    const Rules<dim> rules =
      make_rules<dim>(2 * degree + (problem.is_cellwise_uniform() ? 0 : 2));
    std::array<PerKind<ShapeTable<dim>>, n> tables;
    for (std::size_t i = 0; i < n; ++i)
      tables[i] = tabulate(fields[i]->elements, rules);
    CellValues<dim> in_cell(problem.mesh(), rules);
    for (unsigned int cell = 0; cell < problem.mesh().n_owned_cells(); ++cell)
      {
        in_cell.reinit(cell);
        for (unsigned int q = 0;
             q < in_cell.size() && problem.uptake(cell).reaction > 0;
             ++q)
          {
            std::array<double, n> values{};
            for (std::size_t i = 0; i < n; ++i)
              values[i] = tables[i][in_cell.kind()].value(
                q, fields[i]->coefficients[cell]);
            use(cell,
                in_cell.JxW(q) * problem.reaction(cell, in_cell.point(q)),
                values);
          }
      }
  }

  /**
   * Returns the sum of @p term(cell) over the owned cells of all ranks.
   */
  template <int dim, typename Term>
  double
  sum_over_cells(const FlatMesh<dim> &mesh, const Term &term)
  {
    long double sum = 0;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      sum += term(cell);
    return dealii::Utilities::MPI::sum(static_cast<double>(sum),
                                       mesh.communicator());
  }


  /**
   * Returns the problem that the bounds on @p solution are for, if it is not
   * @p problem: that in which the flows of the wells with a radius and into
   * storage are sources. Collective.
   */
  template <int dim>
  std::unique_ptr<const Problem<dim>>
  with_exchange_as_source(const Problem<dim>  &problem,
                          const Solution<dim> &solution);

  /**
   * Returns the solution of the hybridised mixed method, whose flux has the
   * least complementary energy of all of this @p index.
   */
  template <int dim>
  Solution<dim>
  solve_mixed(const Problem<dim>     &problem,
              unsigned int            index,
              const SolverParameters &solver,
              const Tensor<1, dim>   &mean_gradient = {});

  /**
   * Returns the potential of continuous Galerkin of this @p degree, with the
   * flux of solve_mixed() of one degree less. No pair in those spaces gives
   * closer bounds.
   */
  template <int dim>
  Solution<dim>
  solve_best_pair(const Problem<dim>     &problem,
                  unsigned int            degree,
                  const SolverParameters &solver,
                  const Tensor<1, dim>   &mean_gradient = {});

  /**
   * Returns the degree for solve_best_pair() that matches a solution's
   * accuracy.
   */
  template <int dim>
  unsigned int
  degree_of_pair(const Solution<dim> &solution)
  {
    return std::clamp(solution.conservative_flux ?
                        solution.conservative_flux->index + 1 :
                        degree_of(solution.potential->elements),
                      1U,
                      2U);
  }

  /**
   * Returns a caveat if one of the @p energies has left the range of a double.
   */
  std::vector<std::string>
  range_caveats(std::initializer_list<double> energies, bool has_flow);
} // namespace saltus::internal
