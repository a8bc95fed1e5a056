#pragma once

#include <saltus/base/parameters.h>
#include <saltus/io/mesh_file.h>
#include <saltus/mesh/box.h>
#include <saltus/problem/domain.h>

namespace saltus
{
  struct MeshParameters
  {
    void
    add_to(Parameters &section);

    MeshFileOptions
    file_options() const;

    /**
     * The box that the entries describe, with the subdivisions doubled
     * @p n_doublings times.
     */
    Box
    box(unsigned int     dimension,
        unsigned int     n_doublings = 0,
        const MeshShare &share       = {}) const;

    Setting<std::string>         file;
    Setting<CellKind>            cell_type = simplex;
    Setting<std::vector<double>> lower_corner;
    Setting<std::vector<double>> upper_corner;
    Setting<std::vector<double>> subdivisions = std::vector<double>{16};
    Setting<Diagonal>            diagonal     = Diagonal::falling;
    MeshFileOptions              arrays       = {};
    MeshOptions                  options      = {};
  };
} // namespace saltus
