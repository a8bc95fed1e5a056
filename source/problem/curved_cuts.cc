#include "problem/curved_cuts.h"

#include "mesh/refinement/edges.h"
#include "mesh/vector_algebra.h"

namespace saltus::internal
{
  namespace
  {
    class CurveCutter
    {
    public:
      CurveCutter(const MeshData &mesh, MeshBreaks &breaks)
        : mesh(mesh)
        , breaks(breaks)
        , box(mesh.bounding_box())
        , of_cells(mesh.n_cells())
        , is_coarse(mesh.n_cells())
      {
        find_surfaces();
      }

      MeshData
      cut(CurvedJumps &jumps)
      {
        pieces = mesh;
        pieces.parents.resize(mesh.n_cells());
        std::iota(pieces.parents.begin(), pieces.parents.end(), 0U);
        last_sides.assign(mesh.n_cells(), no_index);
        for (const std::vector<unsigned int> &surface_of_cell : passes())
          cut_once(surface_of_cell);

        jumps = {};
        for (unsigned int piece = 0; piece < pieces.n_cells(); ++piece)
          if (CurvedJumps::Piece &own =
                jumps.pieces.emplace_back(of_cells[pieces.parents[piece]]);
              own.kinds != 0)
            {
              own.anchor = anchor_of(piece);
              own.misfit =
                std::min(own.misfit + loss_by_anchor(piece, own), 1.);
            }
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          if (is_coarse[cell])
            jumps.coarse_cells.push_back(cell);
        return std::move(pieces);
      }

    private:
      struct Surface
      {
        unsigned int              formula;
        Break                     where;
        std::vector<unsigned int> cells = {};
      };

      /** A piece lies on the side of a surface on which its excess has the sign
       * of `typical`. */
      struct Side
      {
        unsigned int surface;
        double       typical;

        /** The side of the surface that it was cut along before, or no_index.
         */
        unsigned int earlier;
      };

      double
      excess(const Surface &surface, const Coordinates &x) const
      {
        return breaks.formulas[surface.formula].finder.excess(surface.where, x);
      }

      void
      find_surfaces()
      {
        std::map<std::pair<unsigned int, Break>, unsigned int> numbers;
        breaks.for_each(
          mesh,
          [&](const unsigned int        formula,
              const unsigned int        cell,
              const std::vector<Break> &found) {
            for (const Break &where : found)
              {
                if (where.is_plane && !mesh.shape)
                  continue;
                const unsigned int number =
                  numbers.try_emplace({formula, where}, surfaces.size())
                    .first->second;
                if (number == surfaces.size())
                  surfaces.push_back({formula, where});
                surfaces[number].cells.push_back(cell);
                measure({formula, where}, cell, found);
              }
          });
      }

      /** Finds how far the excess of a @p surface is from linear in a @p cell,
       * where @p all breaks of its formula lie. */
      void
      measure(const Surface            &surface,
              const unsigned int        cell,
              const std::vector<Break> &all)
      {
        const Indices corners = mesh.cells[cell];
        double        low = HUGE_VAL, high = -HUGE_VAL, bend = 0, diameter = 0;
        for (unsigned int a = 0; a < corners.size(); ++a)
          {
            const Coordinates &from = mesh.vertices[corners[a]];
            const double       own  = excess(surface, from);
            low                     = std::min(low, own);
            high                    = std::max(high, own);
            for (unsigned int b = 0; b < a; ++b)
              {
                const Coordinates &to = mesh.vertices[corners[b]];
                bend                  = std::max(
                  bend,
                  std::abs(excess(surface, point_between(from, to, 0.5)) -
                           (own + excess(surface, to)) / 2));
                diameter = std::max(diameter, between(from, to).norm());
              }
          }

        // Faces have no anchors, so they must follow a thin ring to a share of
        // its width.
        const DataKind kind  = breaks.formulas[surface.formula].kind;
        double         range = high - low;
        for (const Break &other : all)
          if (kind == DataKind::boundary && other.node == surface.where.node &&
              other.level != surface.where.level)
            range =
              std::min(range, std::abs(other.level - surface.where.level));
        const double misfit =
          surface.where.may_hide || !(bend < range) ? 1 : bend / range;

        // At a tip or a crossing, a surface looks the same at every scale.
        constexpr double    most_misfit = 0.1, least_diameter = 1e-5;
        CurvedJumps::Piece &own = of_cells[cell];
        own.kinds |= 1U << static_cast<unsigned int>(kind);
        if (low < 2 * bend && high > -2 * bend)
          own.misfit = std::max(own.misfit, misfit);
        if (misfit > most_misfit &&
            diameter > least_diameter * between(box[0], box[1]).norm())
          is_coarse[cell] = true;
      }

      /** Returns the surface of each cell in each pass. Those that share no
       * vertex are cut together. */
      std::vector<std::vector<unsigned int>>
      passes() const
      {
        std::vector<std::vector<unsigned int>> result;
        std::vector<std::vector<bool>>         is_taken;
        for (unsigned int number = 0; number < surfaces.size(); ++number)
          {
            const std::vector<unsigned int> &cells = surfaces[number].cells;
            const auto is_free = [&](const std::vector<bool> &taken) {
              for (const unsigned int cell : cells)
                for (const unsigned int v : mesh.cells[cell])
                  if (taken[v])
                    return false;
              return true;
            };
            const std::size_t pass =
              std::find_if(is_taken.begin(), is_taken.end(), is_free) -
              is_taken.begin();
            if (pass == result.size())
              {
                result.emplace_back(mesh.n_cells(), no_index);
                is_taken.emplace_back(mesh.vertices.size());
              }
            for (const unsigned int cell : cells)
              {
                result[pass][cell] = number;
                for (const unsigned int v : mesh.cells[cell])
                  is_taken[pass][v] = true;
              }
          }
        return result;
      }

      /** Returns whether only rounding parts @p x from a @p surface, as after a
       * cut along the same surface of another formula. */
      bool
      lies_on(const Surface &surface, const Coordinates &x) const
      {
        const double here = excess(surface, x),
                     step = 1e-13 * (as_vector(x).norm() +
                                     between(box[0], box[1]).norm());
        double change     = 0;
        for (unsigned int d = 0; d < mesh.dimension; ++d)
          change += std::abs(
            excess(surface,
                   to_coordinates(as_vector(x) + step * Vector3::Unit(d))) -
            here);
        return std::abs(here) <= change;
      }

      /** Returns the share of the way at which the excess changes its sign. */
      double
      root_between(const Surface     &surface,
                   const Coordinates &from,
                   const Coordinates &to) const
      {
        const bool starts_below = excess(surface, from) < 0;
        double     low = 0, high = 1;
        for (int step = 0; step < 48; ++step)
          ((excess(surface, point_between(from, to, (low + high) / 2)) < 0) ==
               starts_below ?
             low :
             high) = (low + high) / 2;
        return (low + high) / 2;
      }

      void
      cut_once(const std::vector<unsigned int> &surface_of_cell)
      {
        // Moving a surface by this share of an edge changes less than its bend
        // does.
        constexpr double least_share = 1e-3;
        EdgeCuts         cuts;
        for (unsigned int piece = 0; piece < pieces.n_cells(); ++piece)
          if (const unsigned int number =
                surface_of_cell[pieces.parents[piece]];
              number != no_index)
            for (const unsigned int a : pieces.cells[piece])
              for (const unsigned int b : pieces.cells[piece])
                {
                  const Surface     &surface = surfaces[number];
                  const Coordinates &from    = pieces.vertices[a],
                                    &to      = pieces.vertices[b];
                  if (a >= b || cuts.count(edge_key(a, b)) > 0 ||
                      !(excess(surface, from) * excess(surface, to) < 0) ||
                      lies_on(surface, from) || lies_on(surface, to))
                    continue;
                  if (const double share = root_between(surface, from, to);
                      breaks.is_worth_cutting(
                        surface.formula, from, to, share, least_share, box))
                    cuts[edge_key(a, b)] = {share, std::min(share, 1 - share)};
                }

        MeshData                        finer = cut_edges(pieces, cuts);
        const std::vector<unsigned int> of_parents =
          std::exchange(last_sides, {});
        for (unsigned int piece = 0; piece < finer.n_cells(); ++piece)
          {
            const unsigned int parent = finer.parents[piece],
                               number = surface_of_cell[pieces.parents[parent]];
            last_sides.push_back(number == no_index ? of_parents[parent] :
                                                      sides.size());
            if (number == no_index)
              continue;
            Side &side =
              sides.emplace_back(Side{number, 0, of_parents[parent]});
            for (const unsigned int v : finer.cells[piece])
              side.typical += excess(surfaces[number], finer.vertices[v]) /
                              (mesh.dimension + 1);
          }
        follow_ancestors(pieces.parents, finer);
        pieces = std::move(finer);
      }

      /** Moves the centre of a @p piece across each surface of which it lies on
       * the wrong side. */
      Coordinates
      anchor_of(const unsigned int piece) const
      {
        const Indices corners = mesh.cells[pieces.parents[piece]];
        const double  step =
          1e-6 *
          between(mesh.vertices[corners[0]], mesh.vertices[corners[1]]).norm();
        Coordinates x         = pieces.centre(piece);
        bool        has_moved = true;
        for (int sweep = 0; sweep < 12 && std::exchange(has_moved, false);
             ++sweep)
          for (unsigned int s = last_sides[piece]; s != no_index;
               s              = sides[s].earlier)
            if (const double here = excess(surfaces[sides[s].surface], x);
                here * sides[s].typical < 0)
              {
                             Vector3 gradient = Vector3::Zero();
                             for (unsigned int d = 0; d < mesh.dimension; ++d)
                  gradient[d] =
                    (excess(
                       surfaces[sides[s].surface],
                       to_coordinates(as_vector(x) + step * Vector3::Unit(d))) -
                     here) /
                    step;
                const Vector3 move =
                               (std::ldexp(sides[s].typical, -sweep / 2) - here) /
                               gradient.squaredNorm() * gradient;
                             if (move.allFinite())
                  as_vector(x) += move;
                has_moved = true;
              }
        return x;
      }

      bool
      is_on_sides_of(const unsigned int piece, const Coordinates &x) const
      {
        for (unsigned int s = last_sides[piece]; s != no_index;
             s              = sides[s].earlier)
          if (!(excess(surfaces[sides[s].surface], x) * sides[s].typical > 0))
            return false;
        return true;
      }

      /** Returns the share by which a formula's mean over a @p piece,
       * arithmetic or harmonic, may differ from its value at the anchor. */
      double
      loss_by_anchor(const unsigned int        piece,
                     const CurvedJumps::Piece &own) const
      {
        std::vector<Coordinates> points;
        for (const unsigned int v : pieces.cells[piece])
          for (const double share : {0.9, 0.5, 0.2})
            if (const Coordinates x =
                  point_between(own.anchor, pieces.vertices[v], share);
                is_on_sides_of(piece, x))
              {
                points.push_back(x);
                break;
              }

        double loss = 0;
        for (MeshBreaks::Formula &formula : breaks.formulas)
          {
            if (!own.has(formula.kind) || formula.kind == DataKind::boundary ||
                !formula.holds_for(pieces.cell_labels[piece]))
              continue;
            const double at_anchor = formula.finder.value(own.anchor);
            double       size = std::abs(at_anchor), sum = 0, squares = 0;
            for (const Coordinates &x : points)
              {
                const double change = formula.finder.value(x) - at_anchor;
                size = std::max(size, std::abs(at_anchor + change));
                sum += change / static_cast<double>(points.size());
                squares += change * change / static_cast<double>(points.size());
              }
            if (squares > 0)
              loss = std::max(loss, (std::abs(sum) + squares / size) / size);
          }
        return loss;
      }

      const MeshData                  &mesh;
      MeshBreaks                      &breaks;
      const std::array<Coordinates, 2> box;
      std::vector<Surface>             surfaces;
      std::vector<CurvedJumps::Piece>  of_cells;
      std::vector<bool>                is_coarse;

      MeshData          pieces;
      std::vector<Side> sides;

      /** For each piece, the last of its `sides`. */
      std::vector<unsigned int> last_sides;
    };
  } // namespace


  bool
  has_curved_jumps(const MeshData &mesh, MeshBreaks &breaks)
  {
    bool has_any = false;
    breaks.for_each(
      mesh, [&](unsigned int, unsigned int, const std::vector<Break> &found) {
        for (const Break &where : found)
          has_any = has_any || !where.is_plane || mesh.shape;
      });
    return has_any;
  }


  MeshData
  cut_along_curves(const MeshData &mesh, MeshBreaks &breaks, CurvedJumps &jumps)
  {
    return CurveCutter(mesh, breaks).cut(jumps);
  }
} // namespace saltus::internal
