#pragma once

#include <saltus/base/csr_matrix.h>
#include <saltus/mesh/flat_mesh.h>

namespace saltus
{
  /**
   * Returns the matrix of a network of conductances with @p per_cell nodes in
   * each cell. @p links(node, link) calls link(other node, conductance) for
   * each link of an owned node; one that leaves the domain has no_index. The
   * rows of ghost cells are empty.
   */
  template <int dim, typename Links>
  CsrMatrix
  network_rows(const FlatMesh<dim> &mesh,
               const unsigned int   per_cell,
               const Links         &links)
  {
    const auto append = [&](unsigned int,
                            const unsigned int begin,
                            const unsigned int end,
                            CsrMatrix         &matrix) {
      std::array<unsigned int, 1 + 2 * dim * FlatMesh<dim>::n_subfaces>
                                         columns{};
      std::array<double, columns.size()> values{};
      for (unsigned int node = begin; node < end; ++node)
        {
          unsigned int n = 1;
          columns[0]     = node;
          values[0]      = 0;
          links(node, [&](const unsigned int other, const double conductance) {
            values[0] += conductance;
            if (other == no_index)
              return;

            // Two cells of a coarse mesh may share more than one face.
            columns[n]     = other;
            values[n]      = 0;
            unsigned int k = 0;
            while (columns[k] != other)
              ++k;
            values[k] -= conductance;
            n += k == n ? 1 : 0;
          });
          matrix.add_row({columns.data(), n}, values.data());
        }
    };
    const unsigned int n_local = per_cell * mesh.n_cells();
    CsrMatrix          matrix =
      build_by_rows(per_cell * mesh.n_owned_cells(),
                    n_local,
                    n_local + 2 * std::size_t(per_cell) * mesh.n_faces(),
                    append);
    matrix.pattern.offsets.resize(n_local + 1, matrix.values.size());
    return matrix;
  }


  /**
   * Returns the network with one node a cell, where the flow through face f is
   * @p conductance(f) times the difference across it.
   */
  template <int dim, typename Conductance>
  CsrMatrix
  two_point_rows(const FlatMesh<dim> &mesh, const Conductance &conductance)
  {
    return network_rows(
      mesh, 1, [&](const unsigned int cell, const auto &link) {
        for (const unsigned int f : mesh.faces_of(cell))
          link(mesh.face(f).cells[1 - mesh.face(f).side_of(cell)],
               conductance(f));
      });
  }
} // namespace saltus
