#include "mesh/crossings.h"

#include <saltus/base/errors.h>

#include "base/text.h"
#include "mesh/topology.h"
#include "mesh/vector_algebra.h"

namespace saltus::internal
{
  namespace
  {
    struct Crossing
    {
      /**
       * The ring of vertices runs so that the area vector points from the first
       * cell to the second.
       */
      void
      turn()
      {
        std::swap(cells[0], cells[1]);
        std::reverse(ring.begin(), ring.end());
        area = -area;
      }

      std::array<unsigned int, 2> cells;
      std::vector<unsigned int>   ring;
      Vector3                     area = Vector3::Zero();
    };

    Crossing
    crossing_at(const MeshData    &mesh,
                const Topology    &topology,
                const unsigned int slot)
    {
      Crossing crossing{
        {topology.cell(slot), topology.cell(topology.opposite(slot))},
        topology.vertices(slot)};
      std::vector<unsigned int> &ring = crossing.ring;
      if (ring.size() == 4)
        std::swap(ring[2], ring[3]);
      const auto corner = [&](const std::size_t i) {
        return between(mesh.vertices[ring[0]], mesh.vertices[ring[i]]);
      };
      if (ring.size() == 2)
        crossing.area = corner(1).cross(Vector3::UnitZ());
      for (std::size_t i = 2; i < ring.size(); ++i)
        crossing.area += 0.5 * corner(i - 1).cross(corner(i));
      if (crossing.area.dot(between(mesh.centre(crossing.cells[0]),
                                    mesh.centre(crossing.cells[1]))) < 0)
        std::swap(crossing.cells[0], crossing.cells[1]);
      return crossing;
    }

    using Ridge = std::array<unsigned int, 2>;

    /**
     * The ends of a line, or the edges of a surface, each with its direction.
     * Two faces with the same front give a ridge opposite directions.
     */
    std::vector<std::pair<Ridge, bool>>
    ridges_of(const std::vector<unsigned int> &ring)
    {
      std::vector<std::pair<Ridge, bool>> ridges;
      for (std::size_t i = 0; i < ring.size(); ++i)
        {
          const unsigned int from = ring[i], to = ring[(i + 1) % ring.size()];
          if (ring.size() == 2)
            ridges.emplace_back(Ridge{from, from}, i == 0);
          else
            ridges.emplace_back(Ridge{std::min(from, to), std::max(from, to)},
                                from < to);
        }
      return ridges;
    }

    /**
     * Whether the faces of a @p piece, which agree, have the wrong front.
     */
    bool
    faces_back(const MeshData                  &mesh,
               const std::vector<Crossing>     &crossings,
               const std::vector<unsigned int> &piece,
               const Coordinates               &normal,
               const std::string               &place)
    {
      const Coordinates &start = mesh.vertices[crossings[piece[0]].ring[0]];
      Vector3            sum   = Vector3::Zero();
      double             size = 0, enclosed = 0;
      for (const unsigned int i : piece)
        {
          const Crossing &own = crossings[i];
          sum += own.area;
          size += own.area.norm();
          enclosed += own.area.dot(between(start, mesh.vertices[own.ring[0]]));
        }
      if (sum.squaredNorm() < 1e-18 * size * size)
        return enclosed < 0;
      if (std::pow(sum.dot(as_vector(normal)), 2) <
          1e-12 * size * size * as_vector(normal).squaredNorm())
        throw InputError(place,
                         "the normal lies along the section near " +
                           point_text(start.data(), mesh.dimension) +
                           ", so it points to neither side.");
      return sum.dot(as_vector(normal)) < 0;
    }
  } // namespace

  std::set<std::array<unsigned int, 2>>
  forward_crossings(const MeshData    &mesh,
                    const unsigned int group,
                    const Coordinates &normal,
                    const std::string &place)
  {
    const Topology                             topology(mesh);
    std::vector<Crossing>                      crossings;
    std::map<Ridge, std::vector<unsigned int>> at_ridges;
    for (unsigned int slot = 0; slot < topology.n_slots(); ++slot)
      if (const unsigned int other = topology.opposite(slot);
          other != no_index && other > slot)
        if (const Joint *joint = mesh.joint(mesh.sources[topology.cell(slot)],
                                            mesh.sources[topology.cell(other)]);
            joint != nullptr && mesh.boundaries.holds(joint->label, group))
          {
            crossings.push_back(crossing_at(mesh, topology, slot));
            for (const auto &ridge : ridges_of(crossings.back().ring))
              at_ridges[ridge.first].push_back(crossings.size() - 1);
          }

    std::set<std::array<unsigned int, 2>> pairs;
    std::vector<bool>                     is_reached(crossings.size());
    for (unsigned int first = 0; first < crossings.size(); ++first)
      {
        if (is_reached[first])
          continue;
        is_reached[first]               = true;
        std::vector<unsigned int> piece = {first};
        for (std::size_t next = 0; next < piece.size(); ++next)
          for (const auto &ridge : ridges_of(crossings[piece[next]].ring))
            {
              const std::vector<unsigned int> &meeting = at_ridges[ridge.first];
              const unsigned int               other =
                meeting[meeting[0] == piece[next] ? meeting.size() - 1 : 0];
              if (meeting.size() != 2 || is_reached[other])
                continue;
              is_reached[other] = true;
              piece.push_back(other);
              const auto own = ridges_of(crossings[other].ring);
              if (std::find(own.begin(), own.end(), ridge) != own.end())
                crossings[other].turn();
            }

        const unsigned int back =
          faces_back(mesh, crossings, piece, normal, place) ? 1 : 0;
        for (const unsigned int i : piece)
          pairs.insert({mesh.sources[crossings[i].cells[back]],
                        mesh.sources[crossings[i].cells[1 - back]]});
      }
    return pairs;
  }
} // namespace saltus::internal
