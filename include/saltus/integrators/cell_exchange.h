#pragma once

#include <saltus/integrators/integrator.h>
#include <saltus/space/solution.h>
#include <saltus/space/space.h>

namespace saltus
{
  /**
   * The terms of a cell that have no derivative:
   *
   *   (c u, v) + r (s (u - previous), v) + sum of C (mean u - level) mean v.
   *
   * Here r is Forcing::storage_rate, and the sum is over the connections of
   * wells with a level, with their conductances C and weighted means.
   */
  template <int dim>
  class CellExchange
  {
  public:
    CellExchange(const Problem<dim> &problem, const Elements<dim> &elements);

    CellExchange(const Problem<dim> &&, const Elements<dim> &) = delete;

    /**
     * Adds the rows from @p first to @p last of an owned cell's matrix, with
     * its first @p n_columns columns.
     */
    void
    add_rows(unsigned int cell,
             unsigned int first,
             unsigned int last,
             unsigned int n_columns,
             double      *rows) const;

    /**
     * Adds that matrix times the constant function @p level.
     */
    void
    add_constant_image(unsigned int cell, double level, double *moments) const;

    /**
     * Adds what the unknown u less the datum has on its right-hand side. A null
     * @p previous is zero. That of a well with a rate is the part beside its
     * mean.
     */
    void
    add_loads(const BrokenField<dim> *previous, Rows &moments) const;

    /**
     * Sets the exchange of @p solution from its potential, which has this
     * object's elements, and adds it to its sources.
     */
    void
    settle(const BrokenField<dim> *previous, Solution<dim> &solution) const;

    /**
     * The integral of s times @p field, over this rank's cells.
     */
    double
    stored_volume(const BrokenField<dim> &field) const;

    /**
     * The weighted mean of @p field for one of Problem::connections().
     */
    double
    weighted_mean(std::size_t connection, const BrokenField<dim> &field) const;

  private:
    /**
     * The functions of some elements at the points of the rules, with their
     * means and the means of their products with this object's.
     */
    struct Basis
    {
      Basis(const Elements<dim> &elements,
            const Rules<dim>    &rules,
            const Basis         *tests);

      PerKind<ShapeTable<dim>>     tables;
      PerKind<std::vector<double>> means, products;
    };

    bool
    needs_quadrature(unsigned int cell) const
    {
      return problem.uptake(cell).varies || !problem.mesh().is_affine(cell) ||
             problem.mesh().is_axial();
    }

    /**
     * JxW (@p of_reaction c + @p of_storage s) at the points.
     */
    std::vector<double>
    weights(unsigned int cell, double of_reaction, double of_storage) const;

    /**
     * The integral of that against a function with these @p coefficients.
     */
    double
    integral(unsigned int  cell,
             double        of_reaction,
             double        of_storage,
             const Basis  &basis,
             const double *coefficients) const;

    /**
     * Calls @p use(connection, the weighted means of the cell's functions).
     */
    template <typename Use>
    void
    for_held_connections(unsigned int cell, const Use &use) const;

    const Problem<dim>              &problem;
    Rules<dim>                       rules;
    Basis                            own;
    std::vector<std::vector<double>> connection_means;
  };

  /**
   * Those terms alone, for a loop of your own. The integrators of the methods
   * have them already.
   */
  template <int dim>
  class ExchangeIntegrator : public Integrator<dim>
  {
  public:
    ExchangeIntegrator(const Space<dim>       &space,
                       const Problem<dim>     &problem,
                       const BrokenField<dim> *previous = nullptr);

    ExchangeIntegrator(const Space<dim> &&,
                       const Problem<dim> &,
                       const BrokenField<dim> * = nullptr) = delete;

    std::unique_ptr<typename Integrator<dim>::Worker>
    make_worker() const override;

  private:
    class Workspace;

    const Space<dim> &space;
    CellExchange<dim> exchange;
    Rows              loads;
  };
} // namespace saltus
