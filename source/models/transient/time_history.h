#pragma once

#include <saltus/space/fields.h>

#include <deque>

namespace saltus::internal
{
  /**
   * Moves fields into the discontinuous nodal elements of one degree.
   */
  template <int dim>
  class NodalFields
  {
  public:
    NodalFields(const FlatMesh<dim> &mesh, unsigned int degree);

    /**
     * Exact if the field has at most that degree.
     */
    BrokenField<dim>
    of(const BrokenField<dim> &field) const;

    /**
     * The L2 projection. Collective.
     */
    BrokenField<dim>
    of(const Property<dim> &function) const;

    /**
     * The L2 norm of @p field less the cells' @p level, by a lumped rule.
     * Collective.
     */
    double
    norm(const BrokenField<dim>                                  &field,
         const std::function<double(unsigned int, unsigned int)> &level) const;

    const FlatMesh<dim> &mesh;
    const Elements<dim>  elements;
  };

  /**
   * u, and volumes that add up over time, at the last three times.
   */
  template <int dim>
  class TimeHistory
  {
  public:
    struct Level
    {
      double              time;
      BrokenField<dim>    u;
      std::vector<double> volumes;
    };

    /**
     * The sum of the values that their polynomial has at some times, each with
     * its factor.
     */
    Level
    combine(
      std::initializer_list<std::pair<double, double>> times_and_factors) const;

    /**
     * The newest comes last.
     */
    std::deque<Level> levels;
  };
} // namespace saltus::internal
