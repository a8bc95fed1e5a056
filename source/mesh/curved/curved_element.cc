#include <saltus/mesh/curved_shape.h>
#include <saltus/mesh/solids.h>

#include "mesh/curved/linear_element.h"

namespace saltus
{
  namespace
  {
    /**
     * Where an element may have a further node: between the corners a and b.
     * Edges come first, then the quadrilateral faces, then the centre of a
     * hexahedron.
     */
    struct NodeSite
    {
      unsigned int              a, b;
      std::vector<unsigned int> corners;
    };

    std::vector<NodeSite>
    node_sites(const unsigned int dimension, const unsigned int n_corners)
    {
      using Rings = std::vector<std::vector<unsigned int>>;
      const Rings rings =
        dimension == 3 ?
          faces_of_solid(n_corners) :
          (n_corners == 3 ? Rings{{0, 1, 2}} : Rings{{0, 1, 3, 2}});
      std::vector<NodeSite> sites;
      for (const std::vector<unsigned int> &ring : rings)
        for (std::size_t i = 0; i < ring.size(); ++i)
          if (const unsigned int a = ring[i], b = ring[(i + 1) % ring.size()];
              dimension == 2 || a < b)
            sites.push_back({a, b, {a, b}});
      for (const std::vector<unsigned int> &ring : rings)
        if (ring.size() == 4)
          sites.push_back({ring[0], ring[2], ring});
      if (n_corners == 8)
        sites.push_back({0, 7, {0, 1, 2, 3, 4, 5, 6, 7}});
      return sites;
    }

    /**
     * For each of the @p places, one of the @p nodes or no_index, with the
     * least sum of squared distances (the Hungarian method). Unlike the nearest
     * node, that is right in a thin element that is bent by more than its
     * thickness. A node at its place stays there: a mesher may have left that
     * edge straight, though the element then folds over.
     */
    std::vector<unsigned int>
    match_nodes(const std::vector<Coordinates> &places,
                const std::vector<Coordinates> &nodes)
    {
      const double size = between(places[0], places[1]).norm() +
                          between(places[0], places[2]).norm();
      const auto cost = [&](const unsigned int node, const std::size_t place) {
        const double distance =
          between(nodes[node], places[place]).norm() / size;
        return distance < 1e-7 ? -100 : distance * distance;
      };

      // The last place is where each new node starts its path.
      const std::size_t         n = places.size();
      std::vector<unsigned int> matches(n + 1, no_index);
      std::vector<double>       of_nodes(nodes.size()), of_places(n + 1);
      for (unsigned int node = 0; node < nodes.size(); ++node)
        {
          matches[n] = node;
          std::vector<double>      slacks(n, HUGE_VAL);
          std::vector<std::size_t> before(n, n);
          std::vector<bool>        is_seen(n + 1);
          std::size_t              place = n;
          while (matches[place] != no_index)
            {
              is_seen[place]   = true;
              std::size_t next = n;
              for (std::size_t j = 0; j < n; ++j)
                if (!is_seen[j])
                  {
                    if (const double slack = cost(matches[place], j) -
                                             of_nodes[matches[place]] -
                                             of_places[j];
                        slack < slacks[j])
                      {
                        slacks[j] = slack;
                        before[j] = place;
                      }
                    next = next == n || slacks[j] < slacks[next] ? j : next;
                  }
              const double step = slacks[next];
              for (std::size_t j = 0; j <= n; ++j)
                if (is_seen[j])
                  {
                    of_nodes[matches[j]] += step;
                    of_places[j] -= step;
                  }
                else
                  slacks[j] -= step;
              place = next;
            }
          for (; place != n; place = before[place])
            matches[place] = matches[before[place]];
        }
      matches.pop_back();
      return matches;
    }
  } // namespace

  std::optional<CurvedElement>
  CurvedElement::make(const unsigned int              dimension,
                      std::vector<Coordinates>        corners,
                      const std::vector<Coordinates> &middles)
  {
    const std::vector<NodeSite> sites   = node_sites(dimension, corners.size());
    const auto                  n_edges = static_cast<std::size_t>(
      std::count_if(sites.begin(), sites.end(), [](const NodeSite &site) {
        return site.corners.size() == 2;
      }));
    if (middles.size() > sites.size() ||
        std::any_of(sites.begin(), sites.end(), [&](const NodeSite &site) {
          return corners[site.a] == corners[site.b];
        }))
      return {};

    CurvedElement element;
    element.dimension = dimension;
    element.corners   = std::move(corners);
    const internal::LinearElement straight(dimension, element.corners);
    std::vector<Coordinates>      references, places;
    for (const NodeSite &site : sites)
      {
        references.push_back(
          to_coordinates(0.5 * (as_vector(straight.reference_corner(site.a)) +
                                as_vector(straight.reference_corner(site.b)))));
        if (places.size() < n_edges || middles.size() > n_edges)
          places.push_back(straight.point(references.back()));
      }
    const std::vector<unsigned int> matches = match_nodes(places, middles);

    std::vector<Vector3> shifts(sites.size(), Vector3::Zero());
    for (std::size_t i = 0; i < sites.size(); ++i)
      {
        const std::vector<unsigned int> &own = sites[i].corners;
        if (i < matches.size() && matches[i] != no_index)
          shifts[i] = between(places[i], middles[matches[i]]);
        else
          // A missing centre lies where the transfinite blend of its rim puts
          // it.
          for (std::size_t j = 0; j < i; ++j)
            if (sites[j].corners.size() < own.size() &&
                std::count(own.begin(), own.end(), sites[j].a) +
                    std::count(own.begin(), own.end(), sites[j].b) ==
                  2)
              shifts[i] +=
                (own.size() == 2 * sites[j].corners.size() ? 0.5 : -0.25) *
                shifts[j];
        const internal::LinearElement::Weights weights =
          straight.weights(references[i]);
        element.bubbles.push_back(
          {sites[i].a,
           sites[i].b,
           to_coordinates(
             1 / (weights[sites[i].a] * weights[sites[i].b]) *
             (shifts[i] - as_vector(element.bend(references[i]))))});
      }
    return element;
  }

  Coordinates
  CurvedElement::bend(const Coordinates &reference) const
  {
    const internal::LinearElement::Weights weights =
      internal::LinearElement(dimension, corners).weights(reference);
    Coordinates sum = {};
    for (const auto &[a, b, vector] : bubbles)
      as_vector(sum) += weights[a] * weights[b] * as_vector(vector);
    return sum;
  }

  void
  CurvedElement::scale(const double factor)
  {
    for (Coordinates &corner : corners)
      as_vector(corner) *= factor;
    for (Bubble &bubble : bubbles)
      as_vector(bubble.vector) *= factor;
  }
} // namespace saltus
