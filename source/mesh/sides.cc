#include "mesh/sides.h"

#include <algorithm>
#include <cmath>

namespace saltus::internal
{
  namespace
  {
    /**
     * A boundary face, as seen from a side.
     */
    struct Facet
    {
      unsigned int              index = 0;
      std::vector<unsigned int> vertices;

      /**
       * Outwards, and as long as the face is large.
       */
      Coordinates normal = {};
      double      area   = 0;

      /**
       * The tangent of its angle with the side, and the least and greatest
       * distance of its vertices from the side's plane.
       */
      double lean = 0, nearest = 0, farthest = 0;
    };


    double
    height(const Coordinates &normal,
           const Coordinates &from,
           const Coordinates &to)
    {
      return normal[0] * (to[0] - from[0]) + normal[1] * (to[1] - from[1]) +
             normal[2] * (to[2] - from[2]);
    }


    void
    set_normal(const MeshData &mesh, const unsigned int cell, Facet &facet)
    {
      const auto edge = [&](const unsigned int from, const unsigned int to) {
        const Coordinates &a = mesh.vertices[facet.vertices[from]],
                          &b = mesh.vertices[facet.vertices[to]];
        return Coordinates{b[0] - a[0], b[1] - a[1], b[2] - a[2]};
      };
      const std::size_t n = facet.vertices.size();
      const Coordinates a = n == 4 ? edge(0, 3) : edge(0, 1),
                        b = n == 2 ? Coordinates{0, 0, 2} : edge(1, 2);
      for (unsigned int d = 0; d < 3; ++d)
        facet.normal[d] =
          (a[(d + 1) % 3] * b[(d + 2) % 3] - a[(d + 2) % 3] * b[(d + 1) % 3]) /
          2;
      if (height(facet.normal,
                 mesh.centre(cell),
                 mesh.vertices[facet.vertices[0]]) < 0)
        for (double &component : facet.normal)
          component = -component;
      facet.area =
        std::hypot(facet.normal[0], facet.normal[1], facet.normal[2]);
    }


    /**
     * The sets of @p facets that lean by at most @p lean and hang together.
     */
    std::vector<std::vector<const Facet *>>
    sheets(const std::vector<Facet> &facets, const double lean)
    {
      DisjointSets                         sets(facets.size());
      std::map<unsigned int, unsigned int> at_vertex;
      for (unsigned int i = 0; i < facets.size(); ++i)
        for (const unsigned int v : facets[i].vertices)
          if (facets[i].lean <= lean)
            sets.unite(i, at_vertex.emplace(v, i).first->second);
      std::vector<std::vector<const Facet *>> members(facets.size());
      for (unsigned int i = 0; i < facets.size(); ++i)
        if (facets[i].lean <= lean)
          members[sets.find(i)].push_back(&facets[i]);
      return members;
    }


    template <typename Predicate>
    bool
    any_facet(const std::vector<const Facet *> &sheet,
              const Predicate                  &predicate)
    {
      return std::any_of(sheet.begin(), sheet.end(), [&](const Facet *facet) {
        return predicate(*facet);
      });
    }
  } // namespace


  Side::Side(const MeshData                   &mesh,
             const Topology                   &topology,
             const std::array<Coordinates, 2> &box,
             const std::vector<unsigned int>  &slots,
             const unsigned int                side)
    : holds(slots.size())
  {
    constexpr double   slight_lean = 1.001e-3, steep_lean = 0.5;
    const unsigned int d     = side / 2;
    const double       plane = box[side % 2][d], depth = box[1][d] - box[0][d];
    double             width = 0;
    for (unsigned int e = 0; e < mesh.dimension; ++e)
      width = std::max(width, e == d ? 0 : box[1][e] - box[0][e]);
    // CAD kernels and files in single precision miss a plane by 1e-7, and
    // coordinates with six digits by 1e-6.
    const double size     = std::min(width, depth),
                 rounding = std::max(2e-7 * depth, 1e-5 * size) +
                            1e-14 * std::abs(plane);

    std::vector<Facet> facets;
    Coordinates        outermost = {};
    for (unsigned int i = 0; i < slots.size(); ++i)
      {
        Facet facet{i, topology.vertices(slots[i])};
        facet.nearest = depth;
        for (const unsigned int v : facet.vertices)
          {
            const double distance = std::abs(mesh.vertices[v][d] - plane);
            facet.nearest         = std::min(facet.nearest, distance);
            facet.farthest        = std::max(facet.farthest, distance);
            outermost = distance == 0 ? mesh.vertices[v] : outermost;
          }
        // A part of a box has open faces also where it was cut out.
        if (mesh.is_part() &&
            facet.farthest > 2e-7 * depth + 1e-14 * std::abs(plane))
          continue;
        set_normal(mesh, topology.cell(slots[i]), facet);
        const double outwards =
          side % 2 == 0 ? -facet.normal[d] : facet.normal[d];
        facet.lean =
          std::hypot(facet.normal[(d + 1) % 3], facet.normal[(d + 2) % 3]) /
          outwards;
        if (!(outwards > 0 && facet.lean <= steep_lean))
          continue;
        holds[i] = facet.farthest <= rounding;
        facets.push_back(std::move(facet));
      }
    const auto is_held = [this](const Facet &facet) -> bool {
      return holds[facet.index];
    };
    if (std::all_of(facets.begin(), facets.end(), is_held))
      return;

    const auto take = [this](const std::vector<const Facet *> &sheet) {
      for (const Facet *facet : sheet)
        holds[facet->index] = true;
    };
    const auto reaches_plane = [&](const Facet &facet) {
      return facet.nearest <= rounding;
    };
    // A leaning side may have gaps.
    const auto points_at_plane = [&](const Facet &facet) {
      return reaches_plane(facet) ||
             std::abs(height(facet.normal,
                             mesh.vertices[facet.vertices[0]],
                             outermost)) <= 0.1 * facet.area * facet.nearest;
    };
    for (const std::vector<const Facet *> &sheet : sheets(facets, slight_lean))
      if (any_facet(sheet, points_at_plane))
        take(sheet);

    double whole = 0, missed = 0;
    for (const std::vector<const Facet *> &sheet : sheets(facets, steep_lean))
      {
        if (any_facet(sheet, reaches_plane) &&
            !any_facet(sheet, [&](const Facet &facet) {
              return facet.farthest > slight_lean * size;
            }))
          take(sheet);
        const bool is_begun = any_facet(sheet, is_held);
        for (const Facet *facet : sheet)
          if (is_begun || (facet->lean < 0.1 && facet->farthest < 0.02 * depth))
            {
              whole += facet->area;
              missed += is_held(*facet) ? 0 : facet->area;
            }
      }
    missed_share = missed > 0 ? missed / whole : 0;
  }
} // namespace saltus::internal
