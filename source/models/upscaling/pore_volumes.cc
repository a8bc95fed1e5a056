#include "models/upscaling/pore_volumes.h"

#include <saltus/fe/quadrature.h>

#include "base/instantiate.h"
#include "mesh/cell_measure.h"
#include "mesh/refinement/bisection.h"
#include "mesh/refinement/slabs.h"
#include "problem/curved_cuts.h"

namespace saltus::internal
{
  namespace
  {
    template <int dim>
    Point<dim>
    as_point(const Coordinates &x)
    {
      Point<dim> point;
      std::copy_n(x.begin(), dim, &point[0]);
      return point;
    }

    /** Returns the mean of a @p function over a simplex by this @p rule. */
    template <int dim>
    double
    mean_over(const MeshData            &mesh,
              const unsigned int         cell,
              const ScalarFunction<dim> &function,
              const Quadrature<dim>     &rule)
    {
      double sum = 0, weights = 0;
      for (unsigned int q = 0; q < rule.size(); ++q)
        {
          const Point<dim> &x = rule.point(q);
          sum += rule.weight(q) *
                 function(as_point<dim>(
                   mesh.point(cell, {x[0], x[1], dim == 3 ? x[dim - 1] : 0})));
          weights += rule.weight(q);
        }
      return sum / weights;
    }
  } // namespace


  template <int dim>
  void
  integrate_porosity(const MeshData         &mesh,
                     const ProblemData<dim> &data,
                     const CoarsePieces     &pieces,
                     const double            tolerance,
                     CoarseModel            &model)
  {
    ProblemData<dim> porosity_alone;
    porosity_alone.porosity = data.porosity;
    MeshBreaks breaks(porosity_alone);
    if (breaks.formulas.empty() || data.porosity.by_origin)
      return;

    const std::array<Quadrature<dim>, 2> rules = {
      make_quadrature<dim>(simplex, 2), make_quadrature<dim>(simplex, 5)};
    const double most_cells = std::max(1e6, 2. * mesh.n_cells());
    MeshData     background =
      has_only_simplices(mesh) ? cut_edges(mesh, {}) : as_simplices(mesh);
    for (;;)
      {
        CurvedJumps         jumps;
        const MeshData      cut = cut_along_curves(background, breaks, jumps);
        std::vector<double> errors(background.n_cells());
        for (CoarseModel::Block &block : model.blocks)
          block.pore_volume = 0;
        double total = 0;
        for (unsigned int piece = 0; piece < cut.n_cells(); ++piece)
          {
            const ScalarFunction<dim> &porosity =
              *data.porosity.function_in(cut.cell_labels[piece]);
            const CurvedJumps::Piece &jump = jumps.pieces[piece];
            const double              size = cell_measure(cut, piece),
                         volume =
                           size * (jump.kinds != 0 ?
                                     porosity(as_point<dim>(jump.anchor)) :
                                     mean_over(cut, piece, porosity, rules[1]));
            errors[cut.parents[piece]] +=
              jump.kinds != 0 ?
                jump.misfit * std::abs(volume) :
                std::abs(volume -
                         size * mean_over(cut, piece, porosity, rules[0]));
            model
              .blocks[pieces.blocks_of_cells[background
                                               .parents[cut.parents[piece]]][0]]
              .pore_volume += volume;
            total += volume;
          }
        model.pore_volume_error =
          jumps.coarse_cells.empty() ?
            std::accumulate(errors.begin(), errors.end(), 0.) :
            HUGE_VAL;
        if (model.pore_volume_error <= tolerance * total / 2 ||
            cut.n_cells() > most_cells)
          return;

        std::vector<CellMark> marks(background.n_cells());
        const double          threshold =
          jumps.coarse_cells.empty() ?
                     marking_threshold(errors, 0.8, MPI_COMM_SELF) :
                     HUGE_VAL;
        for (unsigned int cell = 0; cell < marks.size(); ++cell)
          marks[cell].error = errors[cell] >= threshold ? 1 : 0;
        for (const unsigned int cell : jumps.coarse_cells)
          marks[cell].error = 1;
        MeshData finer = halve_marked_simplices(background, marks);
        follow_ancestors(background.parents, finer);
        background = std::move(finer);
      }
  }


  SALTUS_INSTANTIATE(integrate_porosity);
} // namespace saltus::internal
