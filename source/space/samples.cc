#include "space/samples.h"

namespace saltus
{
  template <int dim>
  void
  CellPoints<dim>::reinit(const unsigned int begin, const unsigned int end)
  {
    first_cell = begin;
    offsets.assign(1, 0);
    for (unsigned int cell = begin; cell < end; ++cell)
      offsets.push_back(offsets.back() + rules[mesh.kind(cell)].size());
    points.resize(offsets.back());
    Point<dim> *next = points.data();
    for (unsigned int cell = begin; cell < end; ++cell)
      {
        const CellGeometry<dim>        geometry = mesh.geometry(cell);
        const std::vector<Point<dim>> &references =
          rules[geometry.kind].get_points();
        if (!geometry.affine)
          {
            for (const Point<dim> &reference : references)
              *next++ = geometry.point(reference);
            continue;
          }
        // These stay in registers.
        const Point<dim>     origin = mesh.vertex(mesh.vertices_of(cell)[0]);
        const Tensor<2, dim> J      = geometry.jacobian({});
        for (const Point<dim> &reference : references)
          {
            for (unsigned int d = 0; d < dim; ++d)
              (*next)[d] = origin[d] + J[d] * reference;
            ++next;
          }
      }
  }


  template <int dim>
  const double *
  SourceSamples<dim>::at(const unsigned int cell)
  {
    if (cell < begin || cell >= end)
      {
        const unsigned int last =
          std::min((cell / 64 + 1) * 64, problem.mesh().n_owned_cells());
        begin = end = cell;
        while (end < last && &problem.source(end) == &problem.source(cell))
          ++end;
        run.reinit(begin, end);
        problem.source(cell).evaluate(run.points, values);
      }
    return &values[run.offset(cell)];
  }


  template class CellPoints<2>;
  template class CellPoints<3>;
  template class SourceSamples<2>;
  template class SourceSamples<3>;
} // namespace saltus
