#include <saltus/flux/balance.h>
#include <saltus/flux/two_point.h>
#include <saltus/solvers/krylov.h>
#include <saltus/solvers/subspace_correction.h>
#include <saltus/space/pins.h>

#include "base/instantiate.h"
#include "base/text.h"
#include "base/threads.h"
#include "flux/balancing.h"
#include "integrators/two_point_rows.h"
#include "problem/stacks.h"
#include "solvers/cycles.h"
#include "solvers/difference_operator.h"
#include "solvers/patch_smoother.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    double
    half_cell_conductance(const Problem<dim> &problem, const Face &face)
    {
      const FlatMesh<dim> &mesh = problem.mesh();
      const BoundaryType   type = face.at_boundary() ?
                                    problem.condition(face).type :
                                    BoundaryType::dirichlet;
      if (type == BoundaryType::neumann)
        return 0;

      const Tensor<1, dim> area = mesh.unsigned_area_vector(face);
      double               resistance =
        face.is_parted() ? problem.resistance(face) / area.norm() : 0;
      for (unsigned int side = 0; side < face.n_sides(); ++side)
        {
          // The centre lies this share of |T| / |F| from the face.
          const unsigned int cell = face.cells[side];
          const double       depth =
            mesh.kind(cell) == simplex ? dim / (dim + 1.) : 0.5;
          resistance += depth * mesh.measure(cell) /
                        (area * times(problem.coefficient(cell), area));
        }
      if (type == BoundaryType::robin)
        resistance +=
          1 /
          (area.norm() * problem.transfer_coefficient(face, mesh.centre(face)));
      return 1 / resistance;
    }


    /**
     * The subfaces of a hanging face all take the same flux: their least
     * conductance times the mean drop across them. Returns the matrix from the
     * levels of the cells to those flows, and clears their @p conductances.
     */
    template <int dim>
    CsrMatrix
    take_hanging_faces(const FlatMesh<dim> &mesh,
                       std::vector<double> &conductances)
    {
      CsrMatrix flows;
      flows.n_columns = mesh.n_cells();
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        {
          if (const Face &face = mesh.face(f);
              mesh.hangs(face) &&
              std::min(face.cells[0], face.cells[1]) < mesh.n_owned_cells())
            {
              double least = conductances[f];
              for (const unsigned int other : mesh.subfaces(face))
                least = std::min(least, conductances[other]);
              const auto weight = [&mesh](const unsigned int subface) {
                return mesh.weight(mesh.centre(mesh.face(subface)));
              };
              double sum = 0;
              for (const unsigned int other : mesh.subfaces(face))
                sum += weight(other);
              least *= weight(f) * mesh.n_subfaces / sum;
              for (const unsigned int other : mesh.subfaces(face))
                flows.push(mesh.face(other).cells[0],
                           least * (weight(other) / sum));
              flows.push(face.cells[1], -least);
            }
          flows.end_row();
        }
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        conductances[f] = mesh.hangs(mesh.face(f)) ? 0 : conductances[f];
      return flows;
    }


    /**
     * Returns the matrix from the flows through faces to the outflows of the
     * owned cells.
     */
    template <int dim>
    CsrMatrix
    outflow_matrix(const FlatMesh<dim> &mesh)
    {
      CsrMatrix matrix;
      matrix.n_columns = mesh.n_faces();
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        {
          if (cell < mesh.n_owned_cells())
            for (const unsigned int f : mesh.faces_of(cell))
              matrix.push(f, mesh.face(f).cells[0] == cell ? 1 : -1);
          matrix.end_row();
        }
      return matrix;
    }

    /**
     * How many times too large the imbalance is. No cell's may pass 1e-11 of
     * the inflow. And their sum, which bounds the error of any flow, must be
     * small beside the least that passes a boundary.
     */
    template <int dim>
    double
    excess_of(const Balance             &balance,
              const Problem<dim>        &problem,
              const std::vector<double> &face_fluxes)
    {
      const FlatMesh<dim>                         &mesh = problem.mesh();
      std::map<dealii::types::boundary_id, double> passing;
      for (const unsigned int f : mesh.boundary_faces())
        passing[mesh.face(f).boundary_id] += std::abs(face_fluxes[f]);
      std::vector<double> sums;
      for (const auto &[id, condition] : problem.data().boundaries)
        if (condition.type != BoundaryType::neumann)
          sums.push_back(passing[id]);
      sums.push_back(0);
      for (const double residual : balance.residuals)
        sums.back() += std::abs(residual);
      dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);

      double excess = balance.relative() / 1e-11;
      for (std::size_t i = 0; i + 1 < sums.size(); ++i)
        if (sums[i] > 0)
          excess = std::max(excess, sums.back() / (1e-5 * sums[i]));
      return excess;
    }


    /**
     * Keeps the multigrid of @p system, if it has one.
     */
    template <int dim>
    void
    set_up_correction(const Problem<dim>         &problem,
                      const DofMap               &cells,
                      const Multigrid             library,
                      const internal::Correction  kind,
                      internal::CorrectionSystem &system)
    {
      const FlatMesh<dim> &mesh        = problem.mesh();
      const bool           inside_only = kind == internal::Correction::inside,
                 ties_faces = kind != internal::Correction::of_single_faces &&
                              mesh.has_hanging_faces();
      std::vector<double> &conductances = system.conductances;
      conductances.resize(mesh.n_faces());
      for_pieces(mesh.n_faces(),
                 16384,
                 [&](const unsigned int begin, const unsigned int end) {
                   for (unsigned int f = begin; f < end; ++f)
                     conductances[f] =
                       half_cell_conductance(problem, mesh.face(f));
                 });
      std::vector<double> leak(cells.n_owned());
      for (const unsigned int f : mesh.boundary_faces())
        leak[mesh.face(f).cells[0]] += conductances[f] =
          inside_only ? 0 : conductances[f];
      system.hanging_flows =
        ties_faces ? take_hanging_faces(mesh, conductances) : CsrMatrix();
      CsrMatrix local = two_point_matrix(problem, cells, conductances);
      if (ties_faces)
        local = linear_combination(
          1, local, 1, multiply(outflow_matrix(mesh), system.hanging_flows));
      for (unsigned int cell = 0; cell < leak.size() && problem.absorbs();
           ++cell)
        leak[cell] += problem.leak(cell);
      for (const unsigned int cell : problem.representatives())
        if (inside_only && !problem.floats(problem.part(cell)) &&
            problem.leak(cell) == 0)
          pin(problem, cell, local(cell, cell));
      const Partitioner  &partitioner = *cells.partitioner;
      const SparsePointer matrix      = distribute(std::exchange(local, {}),
                                              partitioner,
                                              partitioner,
                                              SparseOperator::GhostRows::drop);
      if (!system.multigrid)
        {
          system.multigrid = std::make_shared<PreconditionMultigrid>(
            *matrix, internal::cycle_for_two_point(dim, library));

          // Tied faces give positive entries, which mislead multigrid where
          // they are large.
          if (ties_faces && internal::has_many_flat_cells(problem))
            {
              std::vector<unsigned int> stacks =
                internal::stacks_of_cells(problem, 1);
              stacks.resize(matrix->n_rows());
              system.multigrid = std::make_shared<PreconditionSubspaces>(
                std::make_shared<internal::PatchSmoother>(matrix, stacks),
                system.multigrid,
                matrix->n_rows());
            }
        }
      system.matrix =
        std::make_shared<internal::DifferenceOperator>(matrix, std::move(leak));
    }
  } // namespace


  template <int dim>
  void
  internal::share_leaks(const Problem<dim>        &problem,
                        const std::vector<double> &leaks,
                        std::vector<double>       &conductances)
  {
    const FlatMesh<dim>           &mesh = problem.mesh();
    std::map<unsigned int, double> sums;
    for (const unsigned int f : mesh.boundary_faces())
      sums[mesh.face(f).cells[0]] += conductances[f] =
        half_cell_conductance(problem, mesh.face(f));
    for (const unsigned int f : mesh.boundary_faces())
      if (const unsigned int cell = mesh.face(f).cells[0]; conductances[f] > 0)
        conductances[f] = conductances[f] / sums[cell] * leaks[cell];
  }

  template <int dim>
  void
  internal::correct_fluxes(const Problem<dim>        &problem,
                           const std::vector<double> &given_sources,
                           std::vector<double>       &face_fluxes,
                           const Multigrid            library,
                           const Correction           kind,
                           KeptCorrections           *kept,
                           std::vector<double>       *rises)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    std::vector<double>  changing =
      problem.absorbs() ? given_sources : std::vector<double>();
    for (unsigned int cell = 0; cell < changing.size() && rises != nullptr;
         ++cell)
      changing[cell] -= problem.leak(cell) * (*rises)[cell];
    const std::vector<double> &cell_sources =
      problem.absorbs() ? changing : given_sources;
    Balance balance(mesh, face_fluxes, cell_sources);
    double  excess = excess_of(balance, problem, face_fluxes);
    if (!(excess > 1))
      return;

    const DofMap     cells = DofMap::broken(mesh, {1, 1});
    CorrectionSystem own, &system = kept == nullptr ? own : kept->systems[kind];
    if (!system.matrix)
      set_up_correction(problem, cells, library, kind, system);
    const auto &[conductances, hanging_flows, matrix, multigrid, is_lent] =
      system;

    // Each round removes the round-off of the last, until that of the fluxes
    // themselves is reached.
    SolverVector residuals = make_vector(cells.n_owned(), mesh.communicator()),
                 levels;
    for (unsigned int round = 0;
         round < (kind == Correction::inside ? 1 : 6) && excess > 1;
         ++round)
      {
        std::copy(balance.residuals.begin(),
                  balance.residuals.end(),
                  residuals.begin());
        const StoppingRule rule{
          std::max(0.3 / excess, 1e-10), 1000, ResidualNorm::euclidean};
        const IterationReport report =
          iterate(Krylov::cg, *matrix, *multigrid, levels, residuals, rule);
        if (!report.converged && !(report.residual < 0.01))
          throw SolverError(formatted(
            "the correction that balances the cells did not converge.{}{}",
            has_hypre() ? " Try Solver/Multigrid = " : "",
            has_hypre() ? (library == Multigrid::ml ? "hypre." : "ml.") : ""));
        const std::vector<double> z = with_ghosts(cells, levels);
        for (unsigned int f = 0; f < mesh.n_faces(); ++f)
          {
            const Face &face = mesh.face(f);
            face_fluxes[f] -=
              conductances[f] *
              (z[face.cells[0]] - (face.at_boundary() ? 0 : z[face.cells[1]]));
          }
        std::vector<double> flows(hanging_flows.n_rows());
        hanging_flows.vmult(flows.data(), z.data());
        for (unsigned int f = 0; f < flows.size(); ++f)
          face_fluxes[f] -= flows[f];
        for (unsigned int cell = 0; cell < changing.size(); ++cell)
          {
            changing[cell] += problem.leak(cell) * z[cell];
            if (rises != nullptr)
              (*rises)[cell] -= z[cell];
          }
        balance = Balance(mesh, face_fluxes, cell_sources);
        const double earlier =
          std::exchange(excess, excess_of(balance, problem, face_fluxes));
        if (round > 0 && excess > 0.5 * earlier)
          return;
      }
  }


  template <int dim>
  std::vector<double>
  internal::correct_parts(const Problem<dim>        &problem,
                          const std::vector<double> &cell_sources,
                          std::vector<double>       &face_fluxes)
  {
    // For each part, what it gains and what it loses for each unit of u.
    const FlatMesh<dim>     &mesh = problem.mesh();
    std::vector<long double> own(2 * std::size_t(problem.n_parts()));
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      {
        own[2 * problem.part(cell)] += cell_sources[cell];
        own[2 * problem.part(cell) + 1] += problem.leak(cell);
      }
    for (const unsigned int f : mesh.boundary_faces())
      {
        own[2 * problem.part(mesh.face(f).cells[0])] -= face_fluxes[f];
        own[2 * problem.part(mesh.face(f).cells[0]) + 1] +=
          half_cell_conductance(problem, mesh.face(f));
      }
    std::vector<double> sums(own.begin(), own.end()),
      rises(mesh.n_owned_cells());
    dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
    for (unsigned int cell = 0; cell < rises.size(); ++cell)
      if (const std::size_t part = problem.part(cell); sums[2 * part + 1] > 0)
        rises[cell] = sums[2 * part] / sums[2 * part + 1];
    for (const unsigned int f : mesh.boundary_faces())
      face_fluxes[f] += half_cell_conductance(problem, mesh.face(f)) *
                        rises[mesh.face(f).cells[0]];
    return rises;
  }


  template <int dim>
  CsrMatrix
  two_point_matrix(const Problem<dim>        &problem,
                   const DofMap              &cells,
                   const std::vector<double> &conductances)
  {
    return internal::network_matrix(
      problem, cells, two_point_rows(problem.mesh(), [&](const unsigned int f) {
        return conductances[f];
      }));
  }


  template <int dim>
  CsrMatrix
  internal::network_matrix(const Problem<dim> &problem,
                           const DofMap       &nodes,
                           CsrMatrix           rows)
  {
    for (unsigned int cell = 0;
         cell < problem.mesh().n_owned_cells() && problem.absorbs();
         ++cell)
      for (const unsigned int node : nodes[cell])
        rows(node, node) += problem.leak(cell) / nodes[cell].size();
    pin_floating_parts(problem, nodes, rows);
    internal::raise_diagonal(rows);
    return rows;
  }


  SALTUS_INSTANTIATE(internal::network_matrix);
  SALTUS_INSTANTIATE(internal::correct_fluxes);
  SALTUS_INSTANTIATE(internal::correct_parts);
  SALTUS_INSTANTIATE(internal::share_leaks);
  SALTUS_INSTANTIATE(two_point_matrix);

} // namespace saltus
