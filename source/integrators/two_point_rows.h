#pragma once

#include <saltus/base/csr_matrix.h>
#include <saltus/mesh/flat_mesh.h>

namespace saltus
{
  /**
   * The matrix with one unknown a cell, where the flow through face f is
   * @p conductance(f) times the difference across it. The rows of owned cells
   * are whole, and those of ghost cells empty.
   */
  template <int dim, typename Conductance>
  CsrMatrix
  two_point_rows(const FlatMesh<dim> &mesh, const Conductance &conductance)
  {
    const auto append = [&](unsigned int,
                            const unsigned int begin,
                            const unsigned int end,
                            CsrMatrix         &matrix) {
      std::array<unsigned int, 1 + 2 * dim * FlatMesh<dim>::n_subfaces>
                                         columns{};
      std::array<double, columns.size()> values{};
      for (unsigned int cell = begin; cell < end; ++cell)
        {
          unsigned int n = 1;
          columns[0]     = cell;
          values[0]      = 0;
          for (const unsigned int f : mesh.faces_of(cell))
            {
              const Face  &face = mesh.face(f);
              const double own  = conductance(f);
              values[0] += own;
              if (face.at_boundary())
                continue;

              // Two cells of a coarse mesh may share more than one face.
              columns[n]     = face.cells[1 - face.side_of(cell)];
              values[n]      = 0;
              unsigned int k = 0;
              while (columns[k] != columns[n])
                ++k;
              values[k] -= own;
              n += k == n ? 1 : 0;
            }
          matrix.add_row({columns.data(), n}, values.data());
        }
    };
    CsrMatrix matrix =
      build_by_rows(mesh.n_owned_cells(),
                    mesh.n_cells(),
                    mesh.n_cells() + 2 * std::size_t(mesh.n_faces()),
                    append);
    matrix.pattern.offsets.resize(mesh.n_cells() + 1, matrix.values.size());
    return matrix;
  }
} // namespace saltus
