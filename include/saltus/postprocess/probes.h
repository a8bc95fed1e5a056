#pragma once

#include <saltus/base/readings.h>
#include <saltus/space/solution.h>

namespace saltus
{
  /**
   * A point of a mesh. On a face or a node it reads the mean of the cells that
   * meet there. All functions are collective.
   */
  template <int dim>
  class Probe
  {
  public:
    /**
     * Throws an InputError at @p place if @p x lies in no cell.
     */
    Probe(const FlatMesh<dim> &mesh,
          const Point<dim>    &x,
          const std::string   &place = "");

    Probe(const FlatMesh<dim> &&,
          const Point<dim> &,
          const std::string & = "") = delete;

    double
    value(const BrokenField<dim> &field) const;

    PointReading
    read(const Solution<dim> &solution) const;

    /**
     * The owned cells that hold it, with its reference coordinates in each.
     */
    std::vector<std::pair<unsigned int, Point<dim>>> cells;

  private:
    const FlatMesh<dim> *mesh;
    double               n_cells;
  };

  /**
   * u on each of several sets of boundary ids; where it is given, the given
   * value. Nothing for a set without faces. The rule of the means has this @p
   * extra_degree for the given values. Collective.
   */
  template <int dim>
  std::vector<std::optional<BoundaryReading>>
  boundary_readings(
    const Problem<dim>                                      &problem,
    const Solution<dim>                                     &solution,
    const std::vector<std::set<dealii::types::boundary_id>> &boundaries,
    unsigned int                                             extra_degree = 0);
} // namespace saltus
