#include "mesh/contacts.h"

#include <algorithm>
#include <cmath>

#include "mesh/box_tree.h"
#include "mesh/vector_algebra.h"

namespace saltus
{
  namespace
  {
    /**
     * Points count as touching within this share of a cell's depth.
     */
    constexpr double touching = 1e-4;

    struct OpenFace
    {
      OpenFace(const MeshData    &mesh,
               const Topology    &topology,
               const unsigned int slot)
        : cell(topology.cell(slot))
      {
        for (const unsigned int v : topology.vertices(slot))
          corners.push_back(mesh.vertices[v]);
        const std::size_t n = corners.size();
        for (unsigned int d = 0; d < 3; ++d)
          for (const Coordinates &corner : corners)
            centre[d] += corner[d] / static_cast<double>(n);
        normal = between(corners[0], corners[n - 1])
                   .cross(n == 2 ? Vector3(0, 0, 1) :
                                   between(corners[n - 3], corners[n - 2]));
        const double size   = normal.norm(),
                     inward = between(centre, mesh.centre(cell)).dot(normal);
        normal /= inward > 0 ? -size : size;
        depth = std::abs(inward) / size;
        for (const Coordinates &corner : corners)
          radius = std::max(radius, between(centre, corner).norm());
      }

      /**
       * The height of @p x over the face, if it lies over it.
       */
      std::optional<double>
      height_of(const Coordinates &x) const
      {
        constexpr double rim = 1e-6;
        if (corners.size() == 2)
          {
            const Vector3 edge   = between(corners[0], corners[1]),
                          offset = between(corners[0], x);
            const double along   = offset.dot(edge) / edge.squaredNorm();
            return along >= -rim && along <= 1 + rim ?
                     std::optional(offset.dot(normal)) :
                     std::nullopt;
          }
        for (unsigned int first = 0; first + 3 <= corners.size(); ++first)
          {
            const Vector3 a      = between(corners[first], corners[first + 1]),
                          b      = between(corners[first], corners[first + 2]),
                          offset = between(corners[first], x),
                          area   = a.cross(b);
            const double square  = area.squaredNorm(),
                         s       = offset.cross(b).dot(area) / square,
                         t       = a.cross(offset).dot(area) / square;
            if (s >= -rim && t >= -rim && s + t <= 1 + rim)
              return offset.dot(area) / normal.dot(area);
          }
        return {};
      }

      bool
      is_touched_by(const Coordinates &x, const double gap) const
      {
        return std::abs(height_of(x).value_or(HUGE_VAL)) <= gap ||
               std::any_of(corners.begin(),
                           corners.end(),
                           [&](const Coordinates &corner) {
                             return between(corner, x).squaredNorm() <=
                                    gap * gap;
                           });
      }

      unsigned int             cell;
      std::vector<Coordinates> corners;

      /**
       * The normal points out of the cell.
       */
      Vector3     normal;
      Coordinates centre = {};
      double      depth = 0, radius = 0;
    };


    /**
     * Whether @p x lies well inside a cell, by Newton's method for its
     * reference coordinates. The map is linear in each of them.
     */
    bool
    lies_inside(const MeshData    &mesh,
                const unsigned int cell,
                const Coordinates &x)
    {
      const unsigned int dim        = mesh.dimension;
      const bool         is_simplex = mesh.kind(cell) == simplex;
      Coordinates        reference  = {0.5, 0.5, 0.5};
      for (unsigned int step = 0; step < 12; ++step)
        {
          const Coordinates      here     = mesh.point(cell, reference);
          const Vector3          residual = between(here, x);
          std::array<Vector3, 3> J        = unit_vectors();
          for (unsigned int d = 0; d < dim; ++d)
            {
              Coordinates next = reference;
              next[d] += 1;
              J[d] = between(here, mesh.point(cell, next));
            }
          double change = 0;
          for (unsigned int d = 0; d < dim; ++d)
            {
              const Vector3 row  = J[(d + 1) % 3].cross(J[(d + 2) % 3]);
              const double  move = row.dot(residual) / row.dot(J[d]);
              reference[d] += move;
              change += std::abs(move);
            }
          if (!is_simplex && !(change < touching / 10))
            continue;
          const double last =
            is_simplex ?
              std::accumulate(reference.begin(), reference.begin() + dim, 0.) :
              *std::max_element(reference.begin(), reference.begin() + dim);
          return *std::min_element(reference.begin(), reference.begin() + dim) >
                   touching &&
                 last < 1 - touching;
        }
      return false;
    }

    std::optional<Contact>
    find_fold(const MeshData &mesh, const Topology &topology)
    {
      for (unsigned int slot = 0; slot < topology.n_slots(); ++slot)
        if (topology.opposite(slot) < slot)
          if (const OpenFace face(mesh, topology, slot);
              between(face.centre,
                      mesh.centre(topology.cell(topology.opposite(slot))))
                .dot(face.normal) < 0)
            return Contact{
              face.cell, topology.cell(topology.opposite(slot)), face.centre};
      return {};
    }
  } // namespace


  std::optional<Contact>
  find_unshared_contact(const MeshData                          &mesh,
                        const Topology                          &topology,
                        const std::vector<unsigned int>         &slots,
                        const std::function<bool(unsigned int)> &is_meant)
  {
    std::vector<OpenFace>     faces;
    std::vector<BoxTree::Box> boxes;
    for (const unsigned int slot : slots)
      {
        const OpenFace &face = faces.emplace_back(mesh, topology, slot);
        boxes.push_back(BoxTree::around(face.corners, touching * face.depth));
      }
    const BoxTree tree(boxes);
    // The faces that look at a face, as a neighbour's would.
    const auto facing = [&](const OpenFace    &face,
                            const Coordinates &x,
                            const double       reach) {
      std::vector<const OpenFace *> found;
      for (const unsigned int other : tree.meeting(BoxTree::around({x}, reach)))
        if (faces[other].cell != face.cell &&
            !(is_meant(slots[other]) &&
              is_meant(slots[&face - faces.data()])) &&
            faces[other].normal.dot(face.normal) < -0.8)
          found.push_back(&faces[other]);
      return found;
    };

    for (const OpenFace &face : faces)
      {
        // Faces in its own plane do not count: their cells may just meet at a
        // corner.
        const bool rests_on_others = std::all_of(
          face.corners.begin(),
          face.corners.end(),
          [&](const Coordinates &corner) {
            const std::vector<const OpenFace *> others =
              facing(face, corner, 0);
            return std::any_of(
              others.begin(), others.end(), [&](const OpenFace *other) {
                return other->normal.dot(face.normal) > -1 + 1e-8 &&
                       other->is_touched_by(
                         corner, touching * std::min(face.depth, other->depth));
              });
          });
        // A chord of an arc of 70 degrees lies a third of its half length below
        // it.
        const double reach = rests_on_others ? face.radius / 3 : 0;
        for (const OpenFace *other : facing(face, face.centre, reach))
          {
            const double gap    = touching * std::min(face.depth, other->depth);
            const auto   height = other->height_of(face.centre);
            if (rests_on_others ?
                  (height ? *height >= -gap && *height <= reach :
                            face.corners.size() == 2 &&
                              face.height_of(other->centre) > 0.) :
                  std::abs(height.value_or(HUGE_VAL)) <= gap &&
                    other->normal.dot(face.normal) < -1 + 1e-4)
              return Contact{face.cell, other->cell, face.centre};
          }
      }
    return {};
  }


  std::optional<Contact>
  find_overlap(const MeshData                  &mesh,
               const Topology                  &topology,
               const std::vector<unsigned int> &slots)
  {
    if (const auto fold = find_fold(mesh, topology))
      return fold;

    // A centre might lie on a face between two other cells.
    constexpr Coordinates     off_centre = {0.2719, 0.3141, 0.2236};
    std::vector<Contact>      probes;
    std::vector<unsigned int> vertices;
    std::vector<bool>         cell_taken(mesh.n_cells()),
      vertex_taken(mesh.vertices.size());
    for (const unsigned int slot : topology.boundary_slots())
      if (const unsigned int cell = topology.cell(slot); !cell_taken[cell])
        {
          cell_taken[cell] = true;
          probes.push_back({cell, no_index, mesh.point(cell, off_centre)});
          vertices.push_back(no_index);
        }
    for (const unsigned int slot : slots)
      {
        const std::vector<unsigned int> own     = topology.vertices(slot);
        Coordinates                     on_face = {};
        for (unsigned int i = 0; i < own.size(); ++i)
          {
            const double weight =
              vertex_function(mesh.dimension - 1,
                              mesh.kind(topology.cell(slot)),
                              i,
                              off_centre);
            for (unsigned int d = 0; d < 3; ++d)
              on_face[d] += weight * mesh.vertices[own[i]][d];
            if (!vertex_taken[own[i]])
              {
                vertex_taken[own[i]] = true;
                probes.push_back(
                  {topology.cell(slot), no_index, mesh.vertices[own[i]]});
                vertices.push_back(own[i]);
              }
          }
        probes.push_back({topology.cell(slot), no_index, on_face});
        vertices.push_back(no_index);
      }

    std::vector<BoxTree::Box> boxes;
    boxes.reserve(probes.size());
    for (const Contact &probe : probes)
      boxes.push_back({probe.point, probe.point});
    const BoxTree            tree(boxes);
    std::vector<Coordinates> corners;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        const Indices own = mesh.cells[cell];
        corners.clear();
        for (const unsigned int v : own)
          corners.push_back(mesh.vertices[v]);
        for (const unsigned int p : tree.meeting(BoxTree::around(corners, 0)))
          if (probes[p].cell != cell &&
              std::count(own.begin(), own.end(), vertices[p]) == 0 &&
              lies_inside(mesh, cell, probes[p].point))
            return Contact{probes[p].cell, cell, probes[p].point};
      }
    return {};
  }
} // namespace saltus
