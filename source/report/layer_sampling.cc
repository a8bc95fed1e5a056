// Pictures that follow the layers and the rows of a corner-point grid.

#include <saltus/mesh/corner_point.h>

#include "base/text.h"
#include "mesh/box_tree.h"
#include "postprocess/cell_interpolant.h"
#include "report/picture_sampling.h"
#include "report/pixels.h"

namespace saltus
{
  namespace
  {
    /**
     * Of the layers or rows along direction @p d with at least half as many
     * active blocks as the fullest, the nearest to the middle.
     */
    unsigned int
    shown_index(const CornerPointGrid &grid, const unsigned int d)
    {
      std::vector<unsigned int> counts(grid.shape[d]);
      for (unsigned int block = 0; block < grid.n_blocks(); ++block)
        counts[grid.indices(block)[d]] += grid.is_active[block] ? 1 : 0;
      const unsigned int most = *std::max_element(counts.begin(), counts.end());
      for (unsigned int step = 0;; ++step)
        for (const unsigned int i :
             {grid.shape[d] / 2 + step, grid.shape[d] / 2 - step})
          if (i < counts.size() && 2 * counts[i] >= most)
            return i;
    }


    /**
     * The blocks with one index along the @p normal direction. A layer is drawn
     * by I and J; a row by its index and the depth, so that throws show.
     */
    class GridSlice
    {
    public:
      GridSlice(const CornerPointGrid     &grid,
                const Extents             &extents,
                const unsigned int         normal,
                const Problem<3>          &problem,
                const Solution<3>         &solution,
                const std::vector<double> &concentrations)
        : grid(grid)
        , problem(problem)
        , concentrations(concentrations)
        , normal(normal)
        , directions{normal == 0 ? 1U : 0U, normal == 2 ? 1U : 2U}
        , index(shown_index(grid, normal))
        , interpolant(problem.mesh(), solution, 1)
      {
        std::array<Picture::Axis, 2> axes;
        for (unsigned int a = 0; a < 2; ++a)
          axes[a] = {formatted("along {}", "IJK"[directions[a]]),
                     0,
                     extents.lengths[directions[a]]};
        if (normal != 2)
          axes[1] = {"-z", HUGE_VAL, -HUGE_VAL};
        for (unsigned int block = 0; block < grid.n_blocks(); ++block)
          if (grid.is_active[block] && grid.indices(block)[normal] == index)
            {
              blocks.push_back(block);
              if (normal != 2)
                for (const Coordinates &corner : grid.corners(block))
                  {
                    axes[1].lower = std::min(axes[1].lower, -corner[2]);
                    axes[1].upper = std::max(axes[1].upper, -corner[2]);
                  }
            }
        picture       = report::blank_picture(axes, Picture::max_pixels / 3.);
        picture.title = formatted("{} = {}", "IJK"[normal], index + 1);
        paint();
      }

      Picture picture;

    private:
      void
      paint()
      {
        const FlatMesh<3>        &mesh = problem.mesh();
        std::vector<BoxTree::Box> boxes;
        for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
          if (grid.indices(block_of(cell))[normal] == index)
            {
              std::vector<Coordinates> corners;
              for (const unsigned int v : mesh.vertices_of(cell))
                corners.push_back(
                  {mesh.vertex(v)[0], mesh.vertex(v)[1], mesh.vertex(v)[2]});
              boxes.push_back(
                BoxTree::around(corners, 0.1 * std::cbrt(mesh.measure(cell))));
              cells.push_back(cell);
            }
        const BoxTree tree(boxes);
        for (const unsigned int block : blocks)
          paint_block(block, tree);
      }

      unsigned int
      block_of(const unsigned int cell) const
      {
        return problem.data().from_mesh.block(problem.mesh().origin(cell));
      }

      /**
       * Calls @p use(pixel, share of the way) for the pixels along axis @p a
       * with centres between two of its values.
       */
      template <typename Use>
      void
      for_pixels(const unsigned int a,
                 const double       from,
                 const double       to,
                 const Use         &use) const
      {
        const Picture::Axis &axis  = picture.axes[a];
        const auto           count = [&axis](const double x) {
          return static_cast<unsigned int>(
            std::clamp((x - axis.lower) / axis.pixel_size() + 0.5,
                       0.,
                       1. * axis.n_pixels));
        };
        for (unsigned int p = count(std::min(from, to));
             p < count(std::max(from, to));
             ++p)
          use(p,
              (axis.lower + (p + 0.5) * axis.pixel_size() - from) /
                (to - from));
      }

      double
      step(const unsigned int a) const
      {
        return picture.axes[a].upper / grid.shape[directions[a]];
      }

      void
      paint_block(const unsigned int block, const BoxTree &tree)
      {
        const std::array<Coordinates, 8> given = grid.corners(block);
        std::array<Point<3>, 8>          corners;
        for (unsigned int c = 0; c < 8; ++c)
          std::copy_n(given[c].begin(), 3, &corners[c][0]);
        const CellGeometry<3> map(
          hypercube, false, [&corners](const unsigned int c) {
            return corners[c];
          });
        // One formula for both ends, so that no pixel falls between two blocks.
        const auto place = [&](const unsigned int a, const double share) {
          return step(a) * (grid.indices(block)[directions[a]] + share);
        };
        for_pixels(
          0,
          place(0, 0),
          place(0, 1),
          [&](const unsigned int column, const double s) {
            Point<3> inside(0.5, 0.5, 0.5);
            inside[directions[0]] = s;
            const auto end_at     = [&](const double t) {
              inside[directions[1]] = t;
              return normal == 2 ? place(1, t) : -map.point(inside)[2];
            };
            for_pixels(
              1,
              end_at(0),
              end_at(1),
              [&](const unsigned int row, const double t) {
                inside[directions[1]] = t;
                paint_pixel(
                  block,
                  map,
                  inside,
                  tree,
                  picture.pixels[row * picture.axes[0].n_pixels + column]);
              });
          });
      }

      void
      paint_pixel(const unsigned int     block,
                  const CellGeometry<3> &map,
                  const Point<3>        &inside,
                  const BoxTree         &tree,
                  Picture::Pixel        &pixel)
      {
        // The cut's flat faces miss a warped block's by a little.
        const Point<3>    x     = map.point(inside);
        const Coordinates place = {x[0], x[1], x[2]};
        unsigned int      best  = no_index;
        double            least = HUGE_VAL;
        Point<3>          reference;
        const auto        consider = [&](const unsigned int cell) {
          if (block_of(cell) != block)
            return;
          const CellGeometry<3> geometry = problem.mesh().geometry(cell);
          const Point<3>        own      = geometry.reference_point(x);
          const double          excess   = std::max(
            {-own[0],
                        -own[1],
                        -own[2],
                        (geometry.kind == simplex ? own[0] + own[1] + own[2] :
                                                           std::max({own[0], own[1], own[2]})) -
                          1});
          if (excess < least)
            std::tie(best, least, reference) = std::tie(cell, excess, own);
        };
        if (last_cell != no_index)
          consider(last_cell);
        if (least > 0)
          for (const unsigned int i : tree.meeting({place, place}))
            consider(cells[i]);
        if (!(least <
              (problem.mesh().cell_partitioner()->n_mpi_processes() > 1 ? 0.1 :
                                                                          10)))
          return;

        last_cell                    = best;
        const auto [potential, flux] = interpolant(best, reference);
        const Tensor<1, 3> by_index =
          invert(map.jacobian({0.5, 0.5, 0.5})) * flux;
        pixel = {report::as_scalar(problem.coefficient(best), picture),
                 potential,
                 {step(0) * by_index[directions[0]],
                  normal == 2 ? step(1) * by_index[1] : -flux[2]},
                 report::root<3>(problem.mesh().measure(best)),
                 concentrations.empty() ? 0 : concentrations[best]};
      }

      const CornerPointGrid            &grid;
      const Problem<3>                 &problem;
      const std::vector<double>        &concentrations;
      const unsigned int                normal;
      const std::array<unsigned int, 2> directions;
      const unsigned int                index;
      CellInterpolant<3>                interpolant;
      std::vector<unsigned int>         blocks, cells;
      unsigned int                      last_cell = no_index;
    };
  } // namespace


  std::vector<Picture>
  sample_layers(const Problem<3>          &problem,
                const Solution<3>         &solution,
                const CornerPointGrid     &grid,
                const std::vector<double> &concentrations)
  {
    const Extents        extents = extents_of(grid);
    std::vector<Picture> pictures;
    for (const unsigned int normal : {2, 1, 0})
      pictures.push_back(
        GridSlice(grid, extents, normal, problem, solution, concentrations)
          .picture);
    report::gather_pictures(pictures, problem.mesh().communicator());
    return pictures;
  }
} // namespace saltus
