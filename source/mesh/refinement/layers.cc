#include "mesh/refinement/layers.h"

#include "mesh/refinement/edges.h"
#include "mesh/vector_algebra.h"

namespace saltus
{
  namespace
  {
    /** The points x with normal . x = level, at some depth behind a face. */
    struct LayerPlane
    {
      Vector3 normal;
      double  level, depth;

      /** The errors of the cells that ask for it. */
      double error;
    };

    /** Returns the plane that a marked @p cell asks for, if one of its faces
     * lies along its layer. */
    std::optional<LayerPlane>
    plane_of(const MeshData    &mesh,
             const unsigned int cell,
             const CellMark    &mark)
    {
      // So many widths hold all but a fiftieth of a layer.
      constexpr double n_widths = 4;
      const Indices    corners  = mesh.cells[cell];
      for (unsigned int apex = 0; apex < corners.size(); ++apex)
        {
          const auto corner = [&](const unsigned int i) -> const Coordinates & {
            return mesh.vertices[corners[(apex + i) % corners.size()]];
          };
          Vector3 normal = between(corner(1), corner(2))
                             .cross(mesh.dimension == 3 ?
                                      Vector3(between(corner(1), corner(3))) :
                                      Vector3(Vector3::UnitZ()))
                             .normalized();
          normal *= normal.dot(between(corner(0), corner(1))) > 0 ? 1 : -1;
          const double height = normal.dot(between(corner(0), corner(1))),
                       depth =
                         std::min(height / 2, n_widths * mark.layer_width);
          if (normal.dot(as_vector(mark.directions).normalized()) > 0.95)
            return LayerPlane{normal,
                              normal.dot(as_vector(corner(1))) - depth,
                              depth,
                              mark.error};
        }
      return {};
    }

    /** Returns the planes that many of the marked cells agree on. Along a
     * curved face there are none. */
    std::vector<LayerPlane>
    common_planes(const MeshData &mesh, const std::vector<CellMark> &marks)
    {
      constexpr std::size_t   most_planes = 200;
      std::vector<LayerPlane> planes;
      double                  total = 0;
      for (unsigned int cell = 0; cell < mesh.n_cells() && !mesh.shape; ++cell)
        if (marks[cell].error > 0 && marks[cell].has_directions())
          {
            total += marks[cell].error;
            const std::optional<LayerPlane> own =
              plane_of(mesh, cell, marks[cell]);
            if (!own)
              continue;
            const auto same = std::find_if(
              planes.begin(), planes.end(), [&own](const LayerPlane &plane) {
                return plane.normal.dot(own->normal) > 1 - 1e-9 &&
                       std::abs(plane.level - own->level) < 0.3 * own->depth;
              });
            if (same != planes.end())
              same->error += own->error;
            else if (planes.size() < most_planes)
              planes.push_back(*own);
          }
      planes.erase(std::remove_if(planes.begin(),
                                  planes.end(),
                                  [total](const LayerPlane &plane) {
                                    return plane.error < 0.047 * total;
                                  }),
                   planes.end());
      return planes;
    }

    /** Cuts the pieces whose parents' @p marks say that they react. */
    MeshData
    cut_by_plane(const MeshData              &pieces,
                 const std::vector<CellMark> &marks,
                 const LayerPlane            &plane)
    {
      EdgeCuts   cuts;
      const auto excess = [&](const unsigned int v) {
        return plane.normal.dot(as_vector(pieces.vertices[v])) - plane.level;
      };
      for (unsigned int piece = 0; piece < pieces.n_cells(); ++piece)
        if (marks[pieces.parents[piece]].layer_width < HUGE_VAL)
          for (const unsigned int a : pieces.cells[piece])
            for (const unsigned int b : pieces.cells[piece])
              if (a < b && excess(a) * excess(b) < 0 &&
                  std::min(std::abs(excess(a)), std::abs(excess(b))) >
                    0.2 * plane.depth)
                cuts[edge_key(a, b)] = {
                  excess(a) / (excess(a) - excess(b)),
                  between(pieces.vertices[a], pieces.vertices[b]).norm()};
      MeshData finer = cut_edges(pieces, cuts);
      follow_ancestors(pieces.parents, finer);
      return finer;
    }

    /** Returns whether the volume of a tetrahedron is lost in round-off. */
    bool
    has_flat_cell(const MeshData &mesh)
    {
      for (unsigned int cell = 0; cell < mesh.n_cells() && mesh.dimension == 3;
           ++cell)
        {
          const auto edge = [&](const unsigned int i) -> Vector3 {
            return between(mesh.vertices[mesh.cells[cell][0]],
                           mesh.vertices[mesh.cells[cell][i]]);
          };
          const Vector3 normal = edge(1).cross(edge(2));
          if (std::abs(normal.dot(edge(3))) <=
              1e-11 * normal.cwiseAbs().dot(edge(3).cwiseAbs()))
            return true;
        }
      return false;
    }
  } // namespace


  MeshData
  refine_marked_simplices(const MeshData              &mesh,
                          const std::vector<CellMark> &given)
  {
    std::vector<CellMark>         marks  = given;
    const std::vector<LayerPlane> planes = common_planes(mesh, marks);
    for (CellMark &mark : marks)
      for (const LayerPlane &plane : planes)
        if (mark.has_directions() &&
            std::abs(
              plane.normal.dot(as_vector(mark.directions).normalized())) > 0.5)
          mark.error = 0;
    MeshData pieces = halve_marked_simplices(mesh, marks);
    for (const LayerPlane &plane : planes)
      pieces = cut_by_plane(pieces, marks, plane);

    // Planes that cross the slivers of thin layers at a small angle can leave
    // pieces without a volume.
    return !planes.empty() && has_flat_cell(pieces) ?
             halve_marked_simplices(mesh, given) :
             pieces;
  }
} // namespace saltus
