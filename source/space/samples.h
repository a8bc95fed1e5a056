#pragma once

#include <saltus/space/fields.h>

namespace saltus
{
  /**
   * The points of a rule in a run of cells. Expressions are far cheaper at all
   * of them at once than one by one.
   */
  template <int dim>
  class CellPoints
  {
  public:
    CellPoints(const FlatMesh<dim> &mesh, const Rules<dim> &rules)
      : mesh(mesh)
      , rules(rules)
    {
    }

    void
    reinit(unsigned int begin, unsigned int end);

    /**
     * The place of the cell's first point.
     */
    std::size_t
    offset(const unsigned int cell) const
    {
      return offsets[cell - first_cell];
    }

    std::vector<Point<dim>> points;

  private:
    const FlatMesh<dim>     &mesh;
    const Rules<dim>        &rules;
    unsigned int             first_cell = 0;
    std::vector<std::size_t> offsets;
  };

  /**
   * f without the wells, at the points of a rule in owned cells. It works
   * ahead, so it is fastest if the cells come in their order.
   */
  template <int dim>
  class SourceSamples
  {
  public:
    SourceSamples(const Problem<dim> &problem, const Rules<dim> &rules)
      : problem(problem)
      , run(problem.mesh(), rules)
    {
    }

    /**
     * Valid until the next call.
     */
    const double *
    at(unsigned int cell);

  private:
    const Problem<dim> &problem;
    CellPoints<dim>     run;
    unsigned int        begin = 0, end = 0;
    std::vector<double> values;
  };
} // namespace saltus
