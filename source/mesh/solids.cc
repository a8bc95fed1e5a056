#include <saltus/base/errors.h>
#include <saltus/mesh/curved_shape.h>
#include <saltus/mesh/solids.h>

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "base/text.h"
#include "mesh/topology.h"
#include "mesh/vector_algebra.h"

namespace saltus
{
  namespace
  {
    using Ring = std::vector<unsigned int>;

    /**
     * The vertices after the third least are folded into one number.
     */
    FaceKey
    ring_key(Ring ring)
    {
      std::sort(ring.begin(), ring.end());
      ring.erase(std::unique(ring.begin(), ring.end()), ring.end());
      for (; ring.size() > 4; ring.pop_back())
        ring[3] = ring[3] * 2654435761U + ring.back();
      ring.resize(4, no_index);
      return {ring[0], ring[1], ring[2], ring[3]};
    }


    /**
     * The faces of a mesh of any solids, each once.
     */
    struct SolidFaces
    {
      SolidFaces(const MeshData &mesh, const Polyhedra &polyhedra)
      {
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          {
            if (const auto own = polyhedra.find(cell); own != polyhedra.end())
              for (unsigned int f = 0; f < own->second.n_rows(); ++f)
                add({own->second[f].begin(), own->second[f].end()}, cell);
            else
              for (Ring ring : faces_of_solid(mesh.cells[cell].size()))
                {
                  for (unsigned int &v : ring)
                    v = mesh.cells[cell][v];
                  add(std::move(ring), cell);
                }
            of_cells.end_row();
          }
      }

      void
      add(Ring ring, const unsigned int cell)
      {
        ring.erase(std::unique(ring.begin(), ring.end()), ring.end());
        if (ring.size() > 1 && ring.front() == ring.back())
          ring.pop_back();
        if (ring.size() < 3)
          return;
        const auto [entry, is_new] =
          numbers.try_emplace(ring_key(ring), cells.size());
        const unsigned int f = entry->second;
        if (is_new)
          {
            rings.add_row(ring);
            cells.push_back({cell, no_index});
          }
        else
          cells[f][1] = cell;
        const auto start = std::find(ring.begin(), ring.end(), rings[f][0]);
        is_reversed.push_back(ring[(start - ring.begin() + 1) % ring.size()] !=
                              rings[f][1]);
        of_cells.entries.push_back(f);
      }

      Graph                                                  rings, of_cells;
      std::vector<std::array<unsigned int, 2>>               cells;
      std::unordered_map<FaceKey, unsigned int, FaceKeyHash> numbers;

      /**
       * Whether the face of each entry of `of_cells` is turned over.
       */
      std::vector<bool> is_reversed;
    };


    class SolidCutter
    {
    public:
      SolidCutter(MeshData &mesh, const Polyhedra &polyhedra)
        : mesh(mesh)
        , polyhedra(polyhedra)
        , faces(mesh, polyhedra)
        , hubs(faces.cells.size())
        , n_own_vertices(mesh.vertices.size())
      {
        std::vector<bool> is_labelled(hubs.size());
        for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
          if (const unsigned int own = find(mesh.faces[f]); own != no_index)
            is_labelled[own] = true;
        for (unsigned int f = 0; f < hubs.size(); ++f)
          {
            const Indices ring = faces.rings[f];
            hubs[f]            = least_of(ring);
            if (ring.size() > 3 &&
                (!fans_out(f) ||
                 ((is_labelled[f] || parts_materials(f)) && is_warped(f))))
              give_centre(f);
          }

        // A thin cell may not hold a cut along the diagonals of warped faces.
        for (bool changed = true; std::exchange(changed, false);)
          for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
            if (const std::vector<Triangle> hull = triangles_of(cell);
                !is_cone(hull,
                         mesh.vertices[least_corner(cell)],
                         least_corner(cell)) &&
                !is_cone(hull, centre_of(cell), no_index))
              for (const unsigned int f : faces.of_cells[cell])
                if (hubs[f] < n_own_vertices && faces.rings[f].size() > 3)
                  {
                    give_centre(f);
                    changed = true;
                  }
      }

      void
      replace_cells()
      {
        const auto uncut = std::make_shared<UncutElements>();
        MeshData   pieces;
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          {
            cut(cell, pieces);
            uncut->corners.offsets.resize(mesh.sources[cell] + 1,
                                          uncut->corners.entries.size());
            uncut->corners.add_row(polyhedra.count(cell) > 0 ?
                                     Indices(nullptr, 0) :
                                     mesh.cells[cell]);
          }
        uncut->points.assign(mesh.vertices.begin(),
                             mesh.vertices.begin() + n_own_vertices);
        for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
          if (const unsigned int own = find(mesh.faces[f]); own != no_index)
            for_triangles(own, [&](const Triangle &triangle) {
              pieces.add_face({triangle.data(), 3}, mesh.face_labels[f]);
            });

        mesh.cells       = std::move(pieces.cells);
        mesh.cell_labels = std::move(pieces.cell_labels);
        mesh.sources     = std::move(pieces.sources);
        mesh.parents     = std::move(pieces.parents);
        mesh.faces       = std::move(pieces.faces);
        mesh.face_labels = std::move(pieces.face_labels);
        mesh.uncut       = uncut;
        mesh.is_cut      = true;
      }

    private:
      using Triangle = std::array<unsigned int, 3>;

      unsigned int
      find(const Indices face) const
      {
        const auto found =
          faces.numbers.find(ring_key({face.begin(), face.end()}));
        return found == faces.numbers.end() ? no_index : found->second;
      }

      /**
       * By a slanted direction and not by number, so that faces with their own
       * copies of the same points are cut alike.
       */
      unsigned int
      least_of(const Indices vertices) const
      {
        return *std::min_element(
          vertices.begin(),
          vertices.end(),
          [this](const unsigned int a, const unsigned int b) {
            return between(mesh.vertices[b], mesh.vertices[a])
                     .dot(Vector3(1, 0.7548776662, 0.5698402910)) < 0;
          });
      }

      unsigned int
      least_corner(const unsigned int cell) const
      {
        return least_of(mesh.cells[cell]);
      }

      std::vector<Coordinates>
      points_of(const Indices vertices) const
      {
        std::vector<Coordinates> points;
        for (const unsigned int v : vertices)
          points.push_back(mesh.vertices[v]);
        return points;
      }

      Coordinates
      centre_of(const unsigned int cell) const
      {
        return mean_of(points_of(mesh.cells[cell]));
      }

      template <typename Use>
      void
      for_triangles(const unsigned int f, const Use &use) const
      {
        const Indices ring = faces.rings[f];
        for (unsigned int i = 0; i < ring.size(); ++i)
          if (const unsigned int next = ring[(i + 1) % ring.size()];
              ring[i] != hubs[f] && next != hubs[f])
            use(Triangle{hubs[f], ring[i], next});
      }

      Vector3
      area_of(const Triangle &triangle) const
      {
        const Coordinates &first = mesh.vertices[triangle[0]];
        return between(first, mesh.vertices[triangle[1]])
          .cross(between(first, mesh.vertices[triangle[2]]));
      }

      Vector3
      area_of(const unsigned int f) const
      {
        Vector3 sum = Vector3::Zero();
        for_triangles(f, [&](const Triangle &own) { sum += area_of(own); });
        return sum;
      }

      /**
       * Whether no triangle around the hub is flat or turned over.
       */
      bool
      fans_out(const unsigned int f) const
      {
        const Vector3 area   = area_of(f);
        bool          result = true;
        for_triangles(f, [&](const Triangle &own) {
          result = result && area_of(own).dot(area) > 1e-4 * area.squaredNorm();
        });
        return result;
      }

      bool
      is_warped(const unsigned int f) const
      {
        const Vector3                  normal = area_of(f).normalized();
        const std::vector<Coordinates> x      = points_of(faces.rings[f]);
        double                         height = 0, shortest = HUGE_VAL;
        for (std::size_t i = 0; i < x.size(); ++i)
          {
            const Vector3 edge = between(x[(i + 1) % x.size()], x[i]);
            height             = std::max(height, std::abs(edge.dot(normal)));
            shortest           = std::min(shortest, edge.norm());
          }
        return height > 1e-6 * shortest;
      }

      bool
      parts_materials(const unsigned int f) const
      {
        const auto [a, b] = faces.cells[f];
        if (b == no_index || mesh.cell_labels[a] != mesh.cell_labels[b])
          return true;
        const double *first  = mesh.coefficient(a),
                     *second = mesh.coefficient(b);
        return first != second &&
               (first == nullptr || second == nullptr ||
                !std::equal(
                  first, first + mesh.coefficients.n_components, second));
      }

      void
      give_centre(const unsigned int f)
      {
        hubs[f] = mesh.vertices.size();
        mesh.vertices.push_back(mean_of(points_of(faces.rings[f])));
      }

      /**
       * Those around the cell, with their normals outwards.
       */
      std::vector<Triangle>
      triangles_of(const unsigned int cell) const
      {
        const Coordinates     centre        = centre_of(cell);
        const bool            is_polyhedron = polyhedra.count(cell) > 0;
        std::vector<Triangle> hull;
        std::size_t           entry = faces.of_cells.offsets[cell];
        for (const unsigned int f : faces.of_cells[cell])
          {
            // The faces of a polyhedron may run either way.
            const bool is_reversed =
              is_polyhedron ?
                area_of(f).dot(between(centre, mesh.vertices[hubs[f]])) < 0 :
                faces.is_reversed[entry++];
            for_triangles(f, [&](const Triangle &own) {
              hull.push_back(is_reversed ? Triangle{own[0], own[2], own[1]} :
                                           own);
            });
          }
        if (volume_within(hull, centre) < 0)
          for (Triangle &triangle : hull)
            std::swap(triangle[1], triangle[2]);
        return hull;
      }

      double
      cone_volume(const Triangle &base, const Coordinates &apex) const
      {
        return area_of(base).dot(between(apex, mesh.vertices[base[0]])) / 6;
      }

      double
      volume_within(const std::vector<Triangle> &hull,
                    const Coordinates           &inside) const
      {
        double sum = 0;
        for (const Triangle &triangle : hull)
          sum += cone_volume(triangle, inside);
        return sum;
      }

      static bool
      has_corner(const Triangle &triangle, const unsigned int vertex)
      {
        return std::count(triangle.begin(), triangle.end(), vertex) > 0;
      }

      /**
       * Whether the closed @p hull is filled by tetrahedra with this @p apex,
       * which may be its vertex @p corner. No sliver may lie along a face.
       */
      bool
      is_cone(const std::vector<Triangle> &hull,
              const Coordinates           &apex,
              const unsigned int           corner) const
      {
        const double least = (corner == no_index ? 1e-9 : 0.03) *
                             volume_within(hull, apex) / hull.size();
        Vector3 leak = Vector3::Zero();
        double  size = 0;
        for (const Triangle &triangle : hull)
          {
            if (!has_corner(triangle, corner) &&
                !(cone_volume(triangle, apex) > least))
              return false;
            leak += area_of(triangle);
            size += area_of(triangle).norm();
          }
        return least > 0 && leak.norm() < 1e-8 * size;
      }

      void
      cut(const unsigned int cell, MeshData &pieces)
      {
        const std::vector<Triangle> hull = triangles_of(cell);
        unsigned int                apex = least_corner(cell);
        const Indices               own  = faces.of_cells[cell];
        if (std::any_of(own.begin(),
                        own.end(),
                        [&](const unsigned int f) {
                          const Indices ring = faces.rings[f];
                          return hubs[f] != apex &&
                                 std::count(ring.begin(), ring.end(), apex) > 0;
                        }) ||
            !is_cone(hull, mesh.vertices[apex], apex))
          {
            const Coordinates centre = centre_of(cell);
            if (is_cone(hull, centre, no_index))
              {
                apex = mesh.vertices.size();
                mesh.vertices.push_back(centre);
              }
            else if (!is_cone(hull, mesh.vertices[apex], apex))
              throw InputError(
                mesh.origin,
                formatted(
                  "{} at {} is flat, twisted or not closed, or its centre does "
                  "not see all its faces. Mend the mesh there.",
                  mesh.source_numbers.empty() ?
                    "the cell" :
                    formatted("element {}",
                              mesh.source_numbers[mesh.sources[cell]]),
                  point_text(centre.data(), 3)));
          }
        for (const Triangle &base : hull)
          if (!has_corner(base, apex))
            {
              const std::array corners = {apex, base[0], base[1], base[2]};
              pieces.add_cell({corners.data(), 4},
                              mesh.cell_labels[cell],
                              mesh.sources[cell]);
              pieces.parents.push_back(cell);
            }
      }

      MeshData        &mesh;
      const Polyhedra &polyhedra;
      const SolidFaces faces;

      /**
       * The vertex that all triangles of a face have.
       */
      std::vector<unsigned int> hubs;
      const unsigned int        n_own_vertices;
    };
  } // namespace


  const std::vector<std::vector<unsigned int>> &
  faces_of_solid(const unsigned int n_corners)
  {
    static const std::map<unsigned int, std::vector<Ring>> tables = {
      {4, {{0, 1, 2}, {1, 0, 3}, {0, 2, 3}, {2, 1, 3}}},
      {5, {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}},
      {6, {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
      {8,
       {{0, 4, 6, 2},
        {1, 3, 7, 5},
        {0, 1, 5, 4},
        {2, 6, 7, 3},
        {0, 2, 3, 1},
        {4, 5, 7, 6}}}};
    return tables.at(n_corners);
  }


  void
  cut_into_tetrahedra(MeshData &mesh, const Polyhedra &polyhedra)
  {
    const MeshData whole = mesh.shape ? mesh : MeshData();
    SolidCutter(mesh, polyhedra).replace_cells();
    follow_shape(whole, mesh);
  }


  Graph
  outer_faces(const MeshData &mesh, const Polyhedra &polyhedra)
  {
    const SolidFaces faces(mesh, polyhedra);
    Graph            outer;
    for (unsigned int f = 0; f < faces.cells.size(); ++f)
      if (faces.cells[f][1] == no_index)
        outer.add_row(faces.rings[f]);
    return outer;
  }


  bool
  has_warped_hexahedra(const MeshData &mesh)
  {
    for (unsigned int cell = 0; cell < mesh.n_cells() && !mesh.grid; ++cell)
      if (mesh.cells[cell].size() == 8)
        {
          std::array<Coordinates, 8> x{};
          for (unsigned int c = 0; c < 8; ++c)
            x[c] = mesh.vertices[mesh.cells[cell][c]];
          if (mesh.shape || !is_parallelepiped(x))
            return true;
        }
    return false;
  }
} // namespace saltus
