#pragma once

#include <saltus/base/errors.h>
#include <saltus/integrators/cell_exchange.h>
#include <saltus/space/fields.h>

namespace saltus
{
  /**
   * The integrals of f against the shape functions of each owned cell, wells
   * included. The right-hand side and the balance of each cell both come from
   * these, so that they agree to round-off.
   *
   * On a part of the domain that floats, the sources must match the Neumann
   * data. A mismatch that quadrature explains is spread in proportion to those
   * data; a larger one is an InputError.
   */
  template <int dim>
  class Loads
  {
  public:
    /**
     * @p degree is that of the quadrature for f and for boundary data. For
     * @p previous see Task; it must outlive this object.
     */
    Loads(const Problem<dim>     &problem,
          const Elements<dim>    &elements,
          unsigned int            degree,
          Warnings               *warnings = nullptr,
          const BrokenField<dim> *previous = nullptr);

    /**
     * The degree that leaves the errors of @p elements undisturbed.
     */
    Loads(const Problem<dim>     &problem,
          const Elements<dim>    &elements,
          Warnings               *warnings = nullptr,
          const BrokenField<dim> *previous = nullptr)
      : Loads(
          problem, elements, 2 * degree_of(elements) + 3, warnings, previous)
    {
    }

    template <typename... Others>
    Loads(const Problem<dim> &&,
          const Elements<dim> &,
          const Others &...) = delete;

    /**
     * Adds -(K g, grad v) for the @p gradient g; see Task::mean_gradient.
     */
    void
    add_mean_gradient(const Elements<dim>  &elements,
                      const Tensor<1, dim> &gradient);

    /**
     * Sets the cell sources and the exchange of a @p solution with its
     * potential.
     */
    void
    set_sources(Solution<dim> &solution) const;

    /**
     * The terms that the matrix gains; null unless Problem::absorbs().
     */
    const CellExchange<dim> *
    absorption() const
    {
      return problem.absorbs() ? exchange.get() : nullptr;
    }

    const Problem<dim> &problem;
    unsigned int        degree;
    Rows                moments;

    /**
     * The integral of f over each owned cell, with the wells that have a given
     * rate.
     */
    std::vector<double> totals;

  private:
    /**
     * Adds the density @p extra(cell), and f itself if @p with_source.
     */
    void
    integrate(const Elements<dim>                       &elements,
              bool                                       with_source,
              const std::function<double(unsigned int)> &extra);

    void
    balance_floating_parts(const Elements<dim> &elements, Warnings *warnings);

    std::shared_ptr<const CellExchange<dim>> exchange;
    const BrokenField<dim>                  *previous;
  };
} // namespace saltus
