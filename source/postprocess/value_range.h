#pragma once

#include <saltus/base/enclosure.h>
#include <saltus/space/solution.h>

namespace saltus::internal
{
  /** The values that the maximum principle allows u to take in a steady
   * problem. An end may be infinite. */
  struct ValueRange
  {
    /** Collective. */
    template <int dim>
    explicit ValueRange(const Problem<dim> &problem);

    /** Returns the nearest value that some part may have. */
    double
    clamp(const double value) const
    {
      return std::min(std::max(value, whole.lower), whole.upper);
    }

    std::vector<Enclosure> of_parts;
    Enclosure              whole = {HUGE_VAL, -HUGE_VAL};

    /** Whether the range of each part is one value, so that nothing flows. */
    bool is_at_rest = true;
  };


  /**
   * Moves the nodes of the potential of a @p solution into the @p range, which
   * can only bring them nearer to the exact u. The flux stays. A potential of a
   * degree above 2 stays too. Collective.
   */
  template <int dim>
  void
  keep_in_range(const Problem<dim> &problem,
                const ValueRange   &range,
                Solution<dim>      &solution);


  /** Returns a @p field in the continuous Lagrange elements of this @p degree,
   * with its own values in each cell. */
  template <int dim>
  BrokenField<dim>
  at_lagrange_nodes(const FlatMesh<dim>    &mesh,
                    const BrokenField<dim> &field,
                    unsigned int            degree);
} // namespace saltus::internal
