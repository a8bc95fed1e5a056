#include <saltus/base/internal/text.h>
#include <saltus/mesh/internal/conformity.h>
#include <saltus/mesh/internal/topology.h>

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/algorithms/covered_by.hpp>
#include <boost/geometry/geometries/adapted/std_array.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

#include <cmath>

BOOST_GEOMETRY_REGISTER_STD_ARRAY_CS(cs::cartesian)

namespace saltus
{
  namespace
  {
    using SearchBox = boost::geometry::model::box<Coordinates>;
    using Located   = std::pair<SearchBox, unsigned int>;
    using SearchTree =
      boost::geometry::index::rtree<Located,
                                    boost::geometry::index::linear<16>>;

    SearchBox
    box_around(const Coordinates &x, const double margin)
    {
      return {{x[0] - margin, x[1] - margin, x[2] - margin},
              {x[0] + margin, x[1] + margin, x[2] + margin}};
    }

    std::vector<Located>
    boxes_at(const SearchTree &tree, const Coordinates &x)
    {
      std::vector<Located> found;
      tree.query(boost::geometry::index::intersects(x),
                 std::back_inserter(found));
      return found;
    }

    Coordinates
    minus(const Coordinates &a, const Coordinates &b)
    {
      return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    }

    Coordinates
    cross(const Coordinates &a, const Coordinates &b)
    {
      return {a[1] * b[2] - a[2] * b[1],
              a[2] * b[0] - a[0] * b[2],
              a[0] * b[1] - a[1] * b[0]};
    }

    double
    dot(const Coordinates &a, const Coordinates &b)
    {
      return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    }

    /**
     * Nodes are the same if they are a millionth of their shortest edges apart.
     */
    std::size_t
    merge_coincident_vertices(MeshData &mesh)
    {
      std::vector<double> shortest(mesh.vertices.size(), HUGE_VAL);
      std::vector<bool>   on_boundary(mesh.vertices.size());
      const Topology      topology(mesh);
      for (const unsigned int slot : topology.boundary_slots())
        for (const unsigned int v : topology.vertices(slot))
          {
            on_boundary[v] = true;
            for (const unsigned int other : mesh.cells[topology.cell(slot)])
              if (const Coordinates edge =
                    minus(mesh.vertices[v], mesh.vertices[other]);
                  other != v)
                shortest[v] = std::min(shortest[v], std::sqrt(dot(edge, edge)));
          }
      std::vector<Located> boxes;
      for (unsigned int v = 0; v < on_boundary.size(); ++v)
        if (on_boundary[v])
          boxes.emplace_back(box_around(mesh.vertices[v], 1e-6 * shortest[v]),
                             v);

      const SearchTree tree(boxes);
      DisjointSets     sets(mesh.vertices.size());
      std::size_t      n_merged = 0;
      for (const auto &[box, v] : boxes)
        if (sets.find(v) == v)
          for (const auto &[other_box, other] :
               boxes_at(tree, mesh.vertices[v]))
            if (sets.find(other) != sets.find(v) &&
                boost::geometry::covered_by(mesh.vertices[other], box))
              {
                sets.unite(v, other);
                ++n_merged;
              }
      for (Graph *graph : {&mesh.cells, &mesh.faces})
        for (unsigned int &v : graph->entries)
          v = sets.find(v);
      return n_merged;
    }

    /**
     * Whether @p x lies on the face with these corners, to within @p gap,
     * and its own face has a parallel @p normal.
     */
    bool
    lies_on(const Coordinates              &x,
            const Coordinates              &normal,
            const std::vector<Coordinates> &corners,
            const double                    gap)
    {
      if (corners.size() == 2)
        {
          const Coordinates edge   = minus(corners[1], corners[0]),
                            offset = minus(x, corners[0]);
          const double along       = dot(offset, edge) / dot(edge, edge);
          return along >= 0 && along <= 1 &&
                 std::abs(dot(offset, normal)) <= gap &&
                 std::pow(dot(edge, normal), 2) < 1e-4 * dot(edge, edge);
        }
      for (unsigned int first = 0; first + 3 <= corners.size(); ++first)
        {
          const Coordinates a      = minus(corners[first + 1], corners[first]),
                            b      = minus(corners[first + 2], corners[first]);
          const Coordinates offset = minus(x, corners[first]),
                            area   = cross(a, b);
          const double square      = dot(area, area),
                       s           = dot(cross(offset, b), area) / square,
                       t           = dot(cross(a, offset), area) / square;
          if (s >= -1e-9 && t >= -1e-9 && s + t <= 1 + 1e-9 &&
              std::pow(dot(offset, area), 2) <= gap * gap * square &&
              std::pow(dot(area, normal), 2) > (1 - 1e-4) * square)
            return true;
        }
      return false;
    }

    void
    refuse_unshared_contacts(const MeshData &mesh)
    {
      const Topology                        topology(mesh);
      const std::vector<unsigned int>       slots = topology.boundary_slots();
      std::vector<std::vector<Coordinates>> faces(slots.size());
      std::vector<Coordinates> centres(slots.size()), normals(slots.size());
      std::vector<double>      depths(slots.size());
      std::vector<Located>     boxes;
      for (unsigned int i = 0; i < slots.size(); ++i)
        {
          for (const unsigned int v : topology.vertices(slots[i]))
            faces[i].push_back(mesh.vertices[v]);
          for (unsigned int d = 0; d < 3; ++d)
            for (const Coordinates &corner : faces[i])
              centres[i][d] += corner[d] / static_cast<double>(faces[i].size());
          normals[i] =
            cross(minus(faces[i][1], faces[i][0]),
                  faces[i].size() == 2 ? Coordinates{0, 0, 1} :
                                         minus(faces[i][2], faces[i][0]));
          const double length = std::sqrt(dot(normals[i], normals[i]));
          for (double &component : normals[i])
            component /= length;
          depths[i] = std::abs(
            dot(minus(mesh.centre(topology.cell(slots[i])), centres[i]),
                normals[i]));

          SearchBox box = box_around(faces[i][0], 1e-4 * depths[i]);
          for (const Coordinates &corner : faces[i])
            boost::geometry::expand(box, box_around(corner, 1e-4 * depths[i]));
          boxes.emplace_back(box, i);
        }

      const SearchTree tree(boxes);
      for (unsigned int i = 0; i < slots.size(); ++i)
        for (const auto &[box, other] : boxes_at(tree, centres[i]))
          if (topology.cell(slots[other]) != topology.cell(slots[i]) &&
              lies_on(centres[i],
                      normals[i],
                      faces[other],
                      1e-4 * std::min(depths[i], depths[other])))
            throw InputError(
              mesh.origin,
              "the mesh does not conform: " +
                mesh.describe(topology.cell(slots[i])) + " and " +
                mesh.describe(topology.cell(slots[other])) + " touch at " +
                point_text(centres[i].data(), mesh.dimension) +
                " but share no face.\nMesh the parts together, so that they "
                "have the same nodes there (in gmsh: Coherence or "
                "BooleanFragments).");
    }
  } // namespace


  void
  make_conforming(MeshData &mesh, Warnings &warnings)
  {
    if (const std::size_t n_merged = merge_coincident_vertices(mesh);
        n_merged > 0)
      {
        mesh.keep_cells(std::vector<bool>(mesh.n_cells(), true));
        warnings.push_back(concat(mesh.origin,
                                  ": ",
                                  n_merged,
                                  " coincident nodes were merged, so that flow "
                                  "passes between their cells."));
      }
    refuse_unshared_contacts(mesh);
  }
} // namespace saltus
