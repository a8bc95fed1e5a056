// The cells of a reservoir grid go to the ranks by columns, and evenly.

#include "mesh/partition.h"

#include <saltus/io/mesh_file.h>
#include <saltus/mesh/refine.h>

#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

TEST_CASE(columns_stay_on_one_rank)
{
  Warnings       warnings;
  const MeshData coarse =
    read_mesh_file(project_path("prm/examples/faulted.grdecl"), "", warnings);
  const unsigned int n_columns = coarse.grid_shape[0] * coarse.grid_shape[1];
  for (const MeshData &mesh : {coarse, refine(coarse)})
    for (const unsigned int n_ranks : {2, 3, 7})
      {
        const std::vector<unsigned int> owners = cell_owners(mesh, n_ranks);
        std::set<std::pair<unsigned int, unsigned int>> ranks_of_columns;
        std::vector<double>                             shares(n_ranks);
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          {
            ranks_of_columns.emplace(mesh.sources[cell] % n_columns,
                                     owners[cell]);
            shares[owners[cell]] += 1. / mesh.n_cells();
          }
        expect(ranks_of_columns.size() == n_columns,
               "each column has one rank");
        for (const double share : shares)
          expect_close(
            share, 1. / n_ranks, 0.15, "a rank's share of the cells");
      }
}
