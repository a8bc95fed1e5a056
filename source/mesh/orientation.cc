#include <saltus/base/errors.h>
#include <saltus/mesh/orientation.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "mesh/vector_algebra.h"

namespace saltus
{
  namespace
  {
    /**
     * The volume spanned by the edges at a corner, over the product of their
     * lengths: 1 for right angles at any stretching, 0 for a flat corner.
     */
    double
    corner_sine(const MeshData    &mesh,
                const unsigned int cell,
                const unsigned int corner)
    {
      const Indices          corners = mesh.cells[cell];
      std::array<Vector3, 3> edges   = unit_vectors();
      for (unsigned int d = 0; d < mesh.dimension; ++d)
        {
          const unsigned int bit        = 1U << d;
          const bool         is_simplex = mesh.kind(cell) == simplex;
          const Coordinates &from =
            mesh.vertices[corners[is_simplex ? 0 : corner & ~bit]];
          const Coordinates &to =
            mesh.vertices[corners[is_simplex ? d + 1 : corner | bit]];
          edges[d]            = between(from, to);
          const double length = edges[d].norm();
          if (!(length > 0) || !std::isfinite(length))
            return 0;
          edges[d] /= length;
        }
      return spanned_volume(edges);
    }
  } // namespace


  void
  orient_cells(MeshData &mesh)
  {
    // The cut has checked its own pieces, and these may be slivers.
    const double flat = mesh.is_cut ? 0 : 1e-11;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        if (mesh.is_switched_off(cell))
          continue;
        const bool         is_simplex = mesh.kind(cell) == simplex;
        const unsigned int n_corners  = mesh.cells[cell].size();
        double             least = 1, most = -1;
        for (unsigned int corner = 0; corner < (is_simplex ? 1 : n_corners);
             ++corner)
          {
            const double sine = corner_sine(mesh, cell, corner);
            least             = std::min(least, sine);
            most              = std::max(most, sine);
          }
        if (least < -flat && most > flat)
          throw InputError(mesh.origin,
                           mesh.describe(cell) +
                             " is twisted or not convex. Mend the mesh there, "
                             "or mesh it with simplices.");
        if (least <= flat && most >= -flat)
          throw InputError(
            mesh.origin,
            mesh.describe(cell) +
              " is degenerate: it is flat, or has a corner of zero " +
              (mesh.dimension == 2 ? "area" : "volume") +
              ". Mend the mesh there.");

        unsigned int *corners = &mesh.cells.entries[mesh.cells.offsets[cell]];
        if (most < 0)
          for (unsigned int layer = 0; layer < (is_simplex ? 1 : n_corners);
               layer += 4)
            std::swap(corners[layer + 1], corners[layer + 2]);
      }
  }


  void
  flatten(MeshData &mesh)
  {
    const auto [lower, upper] = mesh.bounding_box();
    if (upper[2] - lower[2] >
        1e-7 * std::max(upper[0] - lower[0], upper[1] - lower[1]))
      throw InputError(
        mesh.origin,
        formatted(
          "the mesh has only surface cells, and z runs from {} to {}.\nA 2D "
          "mesh must lie in a plane of constant x, y or z. A 3D mesh needs "
          "volume cells: in gmsh, add a Physical Volume and mesh in 3D.",
          lower[2],
          upper[2]));
    for (Coordinates &vertex : mesh.vertices)
      vertex[2] = 0;
  }
} // namespace saltus
