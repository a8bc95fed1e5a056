#include "mesh/periodic/overlay.h"

#include "mesh/box_tree.h"
#include "mesh/vector_algebra.h"

namespace saltus::internal
{
  namespace
  {
    Overlay::Ring
    in_order(Overlay::Ring ring)
    {
      std::sort(ring.begin(), ring.end());
      return ring;
    }

    /**
     * An edge and its reverse cancel.
     */
    void
    add_to_front(std::set<std::pair<unsigned int, unsigned int>> &front,
                 const Overlay::Ring                             &ring,
                 const bool reversed = false)
    {
      for (std::size_t i = 0; i < ring.size(); ++i)
        {
          const unsigned int next = ring[(i + 1) % ring.size()],
                             from = reversed ? next : ring[i],
                             to   = reversed ? ring[i] : next;
          if (front.erase({to, from}) == 0)
            front.emplace(from, to);
        }
    }
  } // namespace


  Overlay::Overlay(std::vector<Coordinates>         points_,
                   std::array<std::vector<Ring>, 2> all_faces,
                   const double                     tolerance)
    : points(std::move(points_))
    , tolerance(tolerance)
  {
    std::array<std::set<Ring>, 2> known;
    for (unsigned int side = 0; side < 2; ++side)
      for (const Ring &face : all_faces[side])
        known[side].insert(in_order(face));
    std::array<std::vector<BoxTree::Box>, 2> boxes;
    for (unsigned int side = 0; side < 2; ++side)
      for (Ring &face : all_faces[side])
        if (known[1 - side].count(in_order(face)) == 0)
          {
            std::vector<Coordinates> corners;
            for (const unsigned int p : face)
              corners.push_back(points[p]);
            boxes[side].push_back(BoxTree::around(corners, tolerance));
            faces[side].push_back(std::move(face));
          }

    const BoxTree tree(boxes[1]);
    for (unsigned int a = 0; a < faces[0].size(); ++a)
      for (const unsigned int b : in_order(tree.meeting(boxes[0][a])))
        if (overlap(faces[0][a], faces[1][b]))
          pairs.push_back({a, b});
  }


  double
  Overlay::area(const unsigned int a,
                const unsigned int b,
                const unsigned int c) const
  {
    return between(points[a], points[b])
      .cross(between(points[a], points[c]))[2];
  }


  double
  Overlay::height(const unsigned int a,
                  const unsigned int b,
                  const unsigned int p) const
  {
    // Both directions of an edge must give the same digits.
    return (a < b ? area(a, b, p) : -area(b, a, p)) /
           between(points[a], points[b]).norm();
  }


  bool
  Overlay::overlap(const Ring &first, const Ring &second) const
  {
    if (first.size() == 2)
      {
        const auto [a, b] =
          std::minmax(points[first[0]][0], points[first[1]][0]);
        const auto [c, d] =
          std::minmax(points[second[0]][0], points[second[1]][0]);
        return std::min(b, d) > std::max(a, c);
      }
    for (const auto &[own, other] :
         {std::tie(first, second), std::tie(second, first)})
      for (std::size_t i = 0; i < own.size(); ++i)
        if (const unsigned int a = own[i], b = own[(i + 1) % own.size()];
            std::all_of(other.begin(), other.end(), [&](const unsigned int p) {
              return height(a, b, p) <= tolerance;
            }))
          return false;
    return true;
  }


  bool
  Overlay::lies_on(const Edge &edge, const unsigned int p) const
  {
    const auto [a, b] = edge;
    return p != a && p != b && std::abs(height(a, b, p)) <= tolerance &&
           between(points[p], points[a]).dot(between(points[p], points[b])) < 0;
  }


  bool
  Overlay::cross(const Edge &first, const Edge &second) const
  {
    const auto parts = [this](const Edge &line, const Edge &ends) {
      return ends.first != line.first && ends.first != line.second &&
             ends.second != line.first && ends.second != line.second &&
             !lies_on(line, ends.first) && !lies_on(line, ends.second) &&
             height(line.first, line.second, ends.first) *
                 height(line.first, line.second, ends.second) <
               0;
    };
    // Two edges of one line have heights that are all round-off.
    const auto leaves = [this](const Edge &line, const Edge &ends) {
      return std::max(std::abs(height(line.first, line.second, ends.first)),
                      std::abs(height(line.first, line.second, ends.second))) >
             tolerance;
    };
    return parts(first, second) && parts(second, first) &&
           leaves(first, second) && leaves(second, first);
  }


  void
  Overlay::split_edges(const Ring &first, const Ring &second)
  {
    const std::size_t n = first.size();
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0; j < n; ++j)
        {
          const Edge a = std::minmax(first[i], first[(i + 1) % n]),
                     b = std::minmax(second[j], second[(j + 1) % n]);
          if (lies_on(a, second[j]))
            edge_points[0][a].insert(second[j]);
          if (lies_on(b, first[i]))
            edge_points[1][b].insert(first[i]);
          if (n == 2 || !cross(a, b) ||
              !crossings.try_emplace({a, b}, points.size()).second)
            continue;
          edge_points[0][a].insert(points.size());
          edge_points[1][b].insert(points.size());
          const double start = height(b.first, b.second, a.first),
                       end   = height(b.first, b.second, a.second);
          points.push_back(
            to_coordinates(as_vector(points[a.first]) +
                           start / (start - end) *
                             between(points[a.first], points[a.second])));
        }
  }


  Overlay::Ring
  Overlay::chain(const unsigned int side,
                 const unsigned int from,
                 const unsigned int to) const
  {
    const Edge edge   = std::minmax(from, to);
    Ring       result = {edge.first};
    if (const auto found = edge_points[side].find(edge);
        found != edge_points[side].end())
      result.insert(result.end(), found->second.begin(), found->second.end());
    const Vector3 along = between(points[edge.first], points[edge.second]);
    std::stable_sort(result.begin() + 1,
                     result.end(),
                     [&](const unsigned int p, const unsigned int q) {
                       return between(points[q], points[p]).dot(along) < 0;
                     });
    result.push_back(edge.second);
    if (from != edge.first)
      std::reverse(result.begin(), result.end());
    return result;
  }


  Overlay::Ring
  Overlay::outline(const unsigned int side, const Ring &triangle) const
  {
    Ring result;
    for (unsigned int i = 0; i < 3; ++i)
      {
        const Ring edge = chain(side, triangle[i], triangle[(i + 1) % 3]);
        result.insert(result.end(), edge.begin(), edge.end() - 1);
      }
    return result;
  }


  bool
  Overlay::fill(std::set<Edge> front, std::vector<Ring> &triangles) const
  {
    for (std::size_t left = 4 * front.size(); !front.empty(); --left)
      {
        const unsigned int a = front.begin()->first, b = front.begin()->second;
        // By the cotangent of the angle under which each point sees the edge.
        std::set<std::pair<double, unsigned int>> candidates;
        for (const Edge &edge : front)
          if (const unsigned int p = edge.first;
              p != a && p != b && height(a, b, p) > 0)
            candidates.emplace(
              between(points[p], points[a]).dot(between(points[p], points[b])) /
                area(a, b, p),
              p);
        const auto best = std::find_if(
          candidates.begin(), candidates.end(), [&](const auto &candidate) {
            const unsigned int p = candidate.second;
            return std::none_of(
              front.begin(), front.end(), [&](const Edge &edge) {
                return cross(edge, {a, p}) || cross(edge, {b, p});
              });
          });
        if (best == candidates.end() || left == 0)
          return false;
        add_to_front(
          front, triangles.emplace_back(Ring{a, b, best->second}), true);
      }
    return true;
  }


  bool
  Overlay::cut()
  {
    for (const auto [a, b] : pairs)
      split_edges(faces[0][a], faces[1][b]);
    if (faces[0][0].size() == 2)
      return true;

    for (const auto &pair : pairs)
      {
        const std::array<Ring, 2> outlines = {
          in_order(outline(0, faces[0][pair[0]])),
          in_order(outline(1, faces[1][pair[1]]))};
        Ring polygon;
        std::set_intersection(outlines[0].begin(),
                              outlines[0].end(),
                              outlines[1].begin(),
                              outlines[1].end(),
                              std::back_inserter(polygon));
        for (unsigned int side = 0; side < 2; ++side)
          for (const unsigned int p : faces[side][pair[side]])
            if (const Ring &other = faces[1 - side][pair[1 - side]];
                !std::binary_search(
                  outlines[1 - side].begin(), outlines[1 - side].end(), p) &&
                height(other[0], other[1], p) > 0 &&
                height(other[1], other[2], p) > 0 &&
                height(other[2], other[0], p) > 0)
              polygon.push_back(p);
        if (polygon.size() < 3)
          continue;

        std::vector<Coordinates> corners;
        for (const unsigned int p : polygon)
          corners.push_back(points[p]);
        const auto angle = [&,
                            centre = mean_of(corners)](const unsigned int p) {
          return std::atan2(points[p][1] - centre[1], points[p][0] - centre[0]);
        };
        std::sort(polygon.begin(),
                  polygon.end(),
                  [&](const unsigned int p, const unsigned int q) {
                    return angle(p) < angle(q);
                  });
        std::set<Edge> front;
        add_to_front(front, polygon);
        std::vector<Ring> triangles;
        if (!fill(front, triangles))
          return false;
        for (unsigned int side = 0; side < 2; ++side)
          {
            std::vector<Ring> &own =
              shared[side][in_order(faces[side][pair[side]])];
            own.insert(own.end(), triangles.begin(), triangles.end());
          }
      }
    return true;
  }


  std::vector<Overlay::Ring>
  Overlay::pieces(const unsigned int side, Ring simplex) const
  {
    std::vector<Ring> result;
    if (simplex.size() == 2)
      {
        const Ring edge = chain(side, simplex[0], simplex[1]);
        for (std::size_t i = 1; i < edge.size(); ++i)
          result.push_back({edge[i - 1], edge[i]});
        return result;
      }

    simplex = in_order(simplex);
    if (const auto found = shared[side].find(simplex);
        found != shared[side].end())
      result = found->second;
    if (area(simplex[0], simplex[1], simplex[2]) < 0)
      std::swap(simplex[0], simplex[1]);
    std::set<Edge> front;
    add_to_front(front, outline(side, simplex));
    if (front.size() == 3 && result.empty())
      return {simplex};
    for (const Ring &triangle : result)
      add_to_front(front, triangle, true);
    return fill(front, result) ? result : std::vector<Ring>();
  }
} // namespace saltus::internal
