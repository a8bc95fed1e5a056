#pragma once

#include <saltus/mesh/mesh_data.h>

#include "base/tensor_components.h"

namespace saltus
{
  /**
   * A right-handed Cartesian system of coordinates; or the rigid motion that
   * takes the global system to it.
   */
  struct Frame
  {
    /**
     * The axis @p first runs from @p origin through @p on_axis. The next axis
     * in cyclic order lies on the side of @p in_plane.
     */
    static Frame
    through(const Coordinates &origin,
            const Coordinates &on_axis,
            const Coordinates &in_plane,
            unsigned int       first,
            const std::string &place);

    /**
     * A turn about the line from @p a to @p b, by the right-hand rule.
     */
    static Frame
    turn(const Coordinates &a,
         const Coordinates &b,
         double             degrees,
         const std::string &place);

    /**
     * The global coordinates of a point that is given in this system.
     */
    Coordinates
    operator()(const Coordinates &local) const;

    /**
     * The same for a system, and for a tensor.
     */
    Frame
    operator()(const Frame &local) const;

    Matrix3
    operator()(const Matrix3 &local) const;

    Coordinates origin = {};
    Matrix3     axes   = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  };

  /**
   * x, y, z from a radius, an angle in degrees, and z.
   */
  Coordinates
  from_cylindrical(const Coordinates &x);

  /**
   * A file's own K, as tensors in its coordinates: @p of_sources indexes
   * @p tensors, or is no_index. A @p lack says why, if the file has a K that
   * cannot be used. The result has no values if the file has no K at all.
   */
  CellCoefficients
  material_coefficients(const MeshData                  &mesh,
                        const std::vector<Matrix3>      &tensors,
                        const std::vector<unsigned int> &of_sources,
                        const std::string               &description,
                        const std::string               &lack);
} // namespace saltus
