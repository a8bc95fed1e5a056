#include "problem/plane_cuts.h"

#include "mesh/refinement/bisection.h"
#include "mesh/refinement/slabs.h"

namespace saltus::internal
{
  namespace
  {
    /** Files in single precision miss a plane by this share of a cell. */
    constexpr double least_plane_share = 1e-6;

    /** The plane that each cell is cut along next, which is the one nearest to
     * its middle. */
    struct NextPlane
    {
      unsigned int formula  = 0;
      double       distance = HUGE_VAL;

      /** For each edge that it crosses, the two corners and the share of the
       * way. */
      std::vector<std::tuple<unsigned int, unsigned int, double>> crossings =
        {};
    };

    std::map<unsigned int, NextPlane>
    next_planes(const MeshData &mesh, MeshBreaks &breaks)
    {
      const std::array<Coordinates, 2>  box = mesh.bounding_box();
      std::map<unsigned int, NextPlane> planes;
      breaks.for_each(
        mesh,
        [&](const unsigned int        formula,
            const unsigned int        cell,
            const std::vector<Break> &found) {
          const Indices corners    = mesh.cells[cell];
          const bool    is_simplex = mesh.kind(cell) == simplex;
          for (const Break &surface : found)
            {
              // A region has the last corner of a tetrahedron from its fifth
              // on.
              const auto excess = [&](const unsigned int c) {
                return surface.at_corners[is_simplex && c == 3 ? 4 : c];
              };
              NextPlane plane{formula, 0};
              double    low = HUGE_VAL, high = -HUGE_VAL;
              for (unsigned int a = 0; a < corners.size() && surface.is_plane;
                   ++a)
                {
                  low  = std::min(low, excess(a));
                  high = std::max(high, excess(a));
                  for (unsigned int b = a + 1; b < corners.size(); ++b)
                    if (const double share =
                          excess(a) / (excess(a) - excess(b));
                        (is_simplex || ((a ^ b) & ((a ^ b) - 1)) == 0) &&
                        (excess(a) < 0) != (excess(b) < 0) &&
                        breaks.is_worth_cutting(formula,
                                                mesh.vertices[corners[a]],
                                                mesh.vertices[corners[b]],
                                                share,
                                                least_plane_share,
                                                box))
                      plane.crossings.emplace_back(a, b, share);
                }

              // A plane along the diagonal of a hypercube crosses no edge.
              const bool is_inside = std::min(-low, high) > 0.1 * (high - low);
              plane.distance       = std::abs(low + high) / (high - low);
              if ((!plane.crossings.empty() || (is_inside && !is_simplex)) &&
                  plane.distance < planes[cell].distance)
                planes[cell] = std::move(plane);
            }
        });
      return planes;
    }

    /** Returns nothing if a plane does not run along a slab. */
    std::optional<MeshData>
    cut_slabs(const MeshData                          &mesh,
              const std::map<unsigned int, NextPlane> &planes)
    {
      Slabs slabs(mesh);
      for (const auto &[cell, plane] : planes)
        {
          if (plane.crossings.size() != 1U << (mesh.dimension - 1))
            return {};
          const auto [from, to, share] = plane.crossings[0];
          for (const auto &[a, b, other_share] : plane.crossings)
            if (b - a != to - from || std::abs(other_share - share) > 1e-10)
              return {};
          slabs.ask_for_cut(cell, (to - from) / 2, share);
        }
      return slabs.cut();
    }

    /**
     * Where two cells ask for different points on one edge, the second waits
     * for a later round.
     */
    MeshData
    cut_simplices(const MeshData                          &mesh,
                  const std::map<unsigned int, NextPlane> &planes)
    {
      EdgeCuts cuts;
      for (const auto &[cell, plane] : planes)
        {
          EdgeCuts own;
          bool     agrees = true;
          for (const auto &[a, b, share] : plane.crossings)
            {
              const unsigned int from = mesh.cells[cell][a],
                                 to   = mesh.cells[cell][b];
              const EdgeCut cut = own[edge_key(from, to)] = {
                from < to ? share : 1 - share, std::min(share, 1 - share)};
              const auto known = cuts.find(edge_key(from, to));
              agrees =
                agrees && (known == cuts.end() ||
                           std::abs(known->second.share - cut.share) < 1e-10);
            }
          if (agrees)
            cuts.merge(own);
        }
      return cut_edges(mesh, cuts);
    }

    std::map<unsigned int, NextPlane>
    next_planes(const MeshData                           &mesh,
                const std::array<std::vector<double>, 3> &levels)
    {
      std::map<unsigned int, NextPlane> planes;
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        for (unsigned int d = 0; d < mesh.dimension && planes.count(cell) == 0;
             ++d)
          {
            const Indices corners = mesh.cells[cell];
            const auto    at      = [&](const unsigned int c) {
              return mesh.vertices[corners[c]][d];
            };
            double low = HUGE_VAL;
            for (unsigned int c = 0; c < corners.size(); ++c)
              low = std::min(low, at(c));
            const double rounding =
              levels[d].empty() ? 0 :
                                  4e-15 * std::max(std::abs(levels[d][0]),
                                                   std::abs(levels[d].back()));
            const auto level = std::upper_bound(
              levels[d].begin(), levels[d].end(), low + rounding);
            for (unsigned int a = 0;
                 a < corners.size() && level != levels[d].end();
                 ++a)
              for (unsigned int b = a + 1; b < corners.size(); ++b)
                if ((mesh.kind(cell) == simplex ||
                     ((a ^ b) & ((a ^ b) - 1)) == 0) &&
                    std::min(at(a), at(b)) + rounding < *level &&
                    *level < std::max(at(a), at(b)) - rounding)
                  planes[cell].crossings.emplace_back(
                    a, b, (*level - at(a)) / (at(b) - at(a)));
          }
      return planes;
    }

    template <typename Finder>
    std::optional<MeshData>
    cut_in_rounds(const MeshData &mesh, const Finder &find_planes)
    {
      constexpr unsigned int most_rounds = 100;
      const double           most_cells  = std::max(1e6, 8. * mesh.n_cells());
      if (mesh.shape || mesh.is_part())
        return {};
      std::optional<MeshData> pieces;
      for (unsigned int round = 0; round < most_rounds; ++round)
        {
          const MeshData &present = pieces ? *pieces : mesh;
          const std::map<unsigned int, NextPlane> planes = find_planes(present);
          if (planes.empty())
            break;
          std::optional<MeshData> next;
          if (has_only_simplices(present))
            next = cut_simplices(present, planes);
          else if (has_only_hypercubes(present))
            next = cut_slabs(present, planes);
          if (!next)
            {
              // Slabs reach through the whole mesh, which simplices have no
              // need of.
              pieces = as_simplices(mesh);
              continue;
            }
          if (next->n_cells() > most_cells)
            break;
          if (pieces)
            follow_ancestors(pieces->parents, *next);
          pieces = std::move(next);
        }
      return pieces;
    }
  } // namespace


  std::optional<MeshData>
  cut_along_planes(const MeshData &mesh, MeshBreaks &breaks)
  {
    if (breaks.formulas.empty())
      return {};
    return cut_in_rounds(mesh, [&breaks](const MeshData &present) {
      return next_planes(present, breaks);
    });
  }


  std::optional<MeshData>
  cut_across_axes(const MeshData                           &mesh,
                  const std::array<std::vector<double>, 3> &levels)
  {
    return cut_in_rounds(mesh, [&levels](const MeshData &present) {
      return next_planes(present, levels);
    });
  }
} // namespace saltus::internal
