#pragma once

#include <saltus/mesh/flat_mesh.h>

#include <algorithm>
#include <numeric>
#include <set>

namespace saltus
{
  /**
   * How well the flows through faces match the sources of the cells.
   */
  struct Balance
  {
    /**
     * @p face_fluxes point out of side 0.
     */
    template <int dim>
    Balance(const FlatMesh<dim>       &mesh,
            const std::vector<double> &face_fluxes,
            const std::vector<double> &cell_sources)
      : residuals(mesh.n_owned_cells())
    {
      double     outflow  = 0;
      double     entering = 0;
      const auto count    = [&](const double flow) {
        entering += std::max(flow, 0.);
        outflow += std::max(-flow, 0.);
      };
      const unsigned int n = residuals.size();
      for (unsigned int cell = 0; cell < n; ++cell)
        {
          residuals[cell] = -cell_sources[cell];
          count(cell_sources[cell]);
        }
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        {
          const Face &face = mesh.face(f);
          if (face.cells[1] < n)
            residuals[face.cells[1]] -= face_fluxes[f];
          if (face.cells[0] >= n)
            continue;
          residuals[face.cells[0]] += face_fluxes[f];
          if (face.at_boundary())
            count(-face_fluxes[f]);
          else if (mesh.is_periodic(face))
            entering += std::abs(face_fluxes[f]);
        }
      largest = std::accumulate(residuals.begin(),
                                residuals.end(),
                                0.,
                                [](const double most, const double residual) {
                                  return std::max(most, std::abs(residual));
                                });
      inflow  = dealii::Utilities::MPI::sum(entering, mesh.communicator());
      largest = dealii::Utilities::MPI::max(largest, mesh.communicator());
      if (inflow == 0)
        inflow = dealii::Utilities::MPI::sum(outflow, mesh.communicator());
    }

    double
    relative() const
    {
      return largest == 0 ? 0 : largest / std::max(inflow, largest * 1e-16);
    }

    /**
     * Outflow minus source of each owned cell.
     */
    std::vector<double> residuals;
    double              largest = 0;

    /**
     * Through the boundary, periodic faces and from sources, over the whole
     * domain.
     */
    double inflow = 0;
  };


  /**
   * For each set of ids, the sum of @p of_face(f) over its boundary faces on
   * all ranks.
   */
  template <int dim, typename OfFace>
  std::vector<double>
  boundary_sums(
    const FlatMesh<dim>                                     &mesh,
    const std::vector<std::set<dealii::types::boundary_id>> &boundaries,
    const OfFace                                            &of_face)
  {
    std::map<dealii::types::boundary_id, double> by_id;
    for (const unsigned int f : mesh.boundary_faces())
      by_id[mesh.face(f).boundary_id] += of_face(f);
    std::vector<double> sums(boundaries.size());
    for (std::size_t i = 0; i < sums.size(); ++i)
      for (const dealii::types::boundary_id id : boundaries[i])
        sums[i] += by_id[id];
    dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
    return sums;
  }


  /**
   * Returns the outward flow through each set of ids, on all ranks.
   */
  template <int dim>
  std::vector<double>
  boundary_flows(
    const FlatMesh<dim>                                     &mesh,
    const std::vector<std::set<dealii::types::boundary_id>> &boundaries,
    const std::vector<double>                               &face_fluxes)
  {
    return boundary_sums(
      mesh, boundaries, [&face_fluxes](const unsigned int f) {
        return face_fluxes[f];
      });
  }
} // namespace saltus
