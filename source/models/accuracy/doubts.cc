#include "models/accuracy/doubts.h"

#include <saltus/flux/balance.h>

#include "base/instantiate.h"
#include "methods/continuous_galerkin/nodal_boundary.h"
#include "postprocess/value_range.h"

namespace saltus::internal
{
  namespace
  {
    /** Returns the sum of h^2 / K over the directions of a cell. */
    template <int dim>
    double
    squared_width(const Problem<dim> &problem, const unsigned int cell)
    {
      const FlatMesh<dim>           &mesh    = problem.mesh();
      const SymmetricTensor<2, dim> &K       = problem.coefficient(cell);
      const Indices                  corners = mesh.vertices_of(cell);
      Tensor<1, dim>                 widths;
      for (unsigned int v = 1; v < corners.size(); ++v)
        for (unsigned int d = 0; d < dim; ++d)
          widths[d] = std::max(
            widths[d],
            std::abs(mesh.vertex(corners[v])[d] - mesh.vertex(corners[0])[d]));
      const bool is_diagonal =
        K[0][1] == 0 && K[0][dim - 1] == 0 && K[dim - 2][dim - 1] == 0;
      double sum = 0;
      for (unsigned int d = 0; d < dim; ++d)
        sum += widths[d] * widths[d] *
               (is_diagonal ? 1 / K[d][d] : resistivity(K)[d][d]);
      return sum;
    }

    /** Returns the root mean squares of q + K grad s and of q in the cells of a
     * @p probe. */
    template <int dim>
    std::array<double, 2>
    flux_misfit_at(const Problem<dim> &problem,
                   const Misfit<dim>  &pair,
                   const Probe<dim>   &probe)
    {
      const Rules<dim>         rules = make_rules<dim>(4);
      const VectorSampler<dim> of_potential =
                                 darcy_field(problem, pair.gradient)(rules),
                               of_flux = pair.flux(rules);
      CellValues<dim>             values(problem.mesh(), rules);
      std::vector<Tensor<1, dim>> first, second;
      std::vector<double>         largest(2);
      for (const auto &holder : probe.cells)
        {
          values.reinit(holder.first);
          of_potential(values, first);
          of_flux(values, second);
          std::array<double, 2> squares = {};
          for (unsigned int q = 0; q < values.size(); ++q)
            {
              squares[0] +=
                values.JxW(q) * (first[q] - second[q]).norm_square();
              squares[1] += values.JxW(q) * second[q].norm_square();
            }
          for (unsigned int i = 0; i < 2; ++i)
            largest[i] = std::max(
              largest[i],
              std::sqrt(squares[i] / problem.mesh().measure(holder.first)));
        }
      dealii::Utilities::MPI::max(
        largest, problem.mesh().communicator(), largest);
      return {largest[0], largest[1]};
    }

    /** Returns about the flow that crosses a @p section either way. With
     * patches the two solutions have the same inner flows, so their errors go
     * by that. */
    template <int dim>
    double
    flow_beside(const Section<dim>        &section,
                const std::vector<double> &face_fluxes,
                const FlatMesh<dim>       &mesh)
    {
      double sum = 0;
      for (const unsigned int cell : section.cells(mesh))
        for (const unsigned int f : mesh.faces_of(cell))
          sum += std::abs(face_fluxes[f]) / 4;
      return dealii::Utilities::MPI::sum(sum, mesh.communicator());
    }

    /**
     * Returns how much the two solutions differ on the boundary faces at the
     * ends of a @p section. Their whole flows may agree by chance.
     */
    template <int dim>
    double
    difference_at_ends(const Section<dim>    &section,
                       const SolvedPair<dim> &solved)
    {
      const FlatMesh<dim>    &mesh    = solved.weak.problem->mesh();
      const std::vector<bool> is_near = cells_around(mesh, section.cells(mesh));
      double                  sum     = 0;
      for (const unsigned int f : mesh.boundary_faces())
        if (is_near[mesh.face(f).cells[0]])
          sum += std::abs(solved.enriched.solution.face_fluxes[f] -
                          solved.weak.solution.face_fluxes[f]);
      return dealii::Utilities::MPI::sum(sum, mesh.communicator()) / 2;
    }
  } // namespace


  template <int dim>
  Doubts<dim>
  doubts_from_bound(const Result<dim>            &result,
                    const ProbesAndSections<dim> &probes,
                    const ErrorEstimate          &estimate,
                    const double                  spread)
  {
    namespace MPI                = dealii::Utilities::MPI;
    const Problem<dim>  &problem = result.problem();
    const FlatMesh<dim> &mesh    = problem.mesh();

    // The first term is what comes from afar. The factor of the second keeps
    // the sum above the error of random problems.
    double square = 0;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      square = std::max(square,
                        estimate.cell_squares[cell] *
                          squared_width(problem, cell) / mesh.measure(cell));
    const double doubt = std::pow(estimate.relative(), 2) * spread +
                         std::sqrt(MPI::max(square, mesh.communicator())) / 4;
    Doubts<dim> doubts;
    doubts.of_means = doubts.of_values =
      std::vector(mesh.n_owned_cells(), doubt);

    // A flux is only vouched for if it would be right with the whole error in
    // its cells.
    for (const auto &[name, probe] : probes.probes)
      {
        double most = 0;
        for (const auto &holder : probe.cells)
          most = std::max(most,
                          trace(problem.coefficient(holder.first)) /
                            mesh.measure(holder.first));
        doubts.probe_fluxes[name] =
          3 * estimate.value * std::sqrt(MPI::max(most, mesh.communicator()));
      }
    for (const auto &[name, section] : probes.sections)
      {
        double conductance = 0;
        for (const unsigned int cell : section.cells(mesh))
          for (const unsigned int f : mesh.faces_of(cell))
            conductance +=
              problem.conductance(mesh.face(f), mesh.face(f).side_of(cell));
        doubts.sections[name] =
          estimate.value *
          std::sqrt(MPI::sum(conductance, mesh.communicator()));
      }
    return doubts;
  }


  template <int dim>
  Doubts<dim>
  doubts_from_pair(const Result<dim>            &result,
                   const ProbesAndSections<dim> &probes,
                   const SolvedPair<dim>        &solved,
                   const MeanSolution<dim>      &mean,
                   const double                  relative_gap)
  {
    const Problem<dim>  &problem = result.problem();
    const FlatMesh<dim> &mesh    = problem.mesh();
    const Solution<dim> &answer  = result.solution(),
                        &first   = solved.enriched.solution,
                        &second  = solved.weak.solution;

    // The mean of the two is taken to be off by their whole difference, and
    // another answer by that much more.
    const auto doubt_of = [](const double value,
                             const double a,
                             const double b) {
      return std::abs(a - b) +
             std::max(std::abs(value - (a + b) / 2) - std::abs(a - b) / 2, 0.);
    };
    Doubts<dim> doubts;
    doubts.of_values   = mean.of_values;
    doubts.of_means    = mean.of_means;
    doubts.local_parts = mean.local_parts;

    // A Dirichlet node is exact, unless its level is computed.
    const Space<dim> &nodes    = solved.pair->potential->nodes();
    Rows              of_cells = mean.potential->coefficients;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      std::fill_n(of_cells[cell], of_cells.stride, mean.of_values[cell]);
    std::vector<double> at_nodes =
      average_at_nodes(problem, nodes, of_cells, true);
    const FixedValues fixed = interpolate_dirichlet_data(problem, nodes);
    for (std::size_t node = 0; node < at_nodes.size(); ++node)
      at_nodes[node] =
        fixed.is_fixed[node] && problem.uniform_boundaries().empty() ?
          0 :
          at_nodes[node];
    Rows &rows =
      doubts.at_nodes.emplace(nodes.field(nodes.with_ghosts(at_nodes.data())))
        .coefficients;

    // An answer that is not the mean adds its distance from that.
    const BrokenField<dim> u =
      at_lagrange_nodes(mesh, *answer.potential, nodes.degree());
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      {
        double             largest = 0, sum = 0;
        const unsigned int n = nodes.dofs(cell).size();
        for (unsigned int i = 0; i < n; ++i)
          {
            const double distance =
              u.coefficients[cell][i] - mean.potential->coefficients[cell][i];
            rows[cell][i] = std::abs(rows[cell][i]) + std::abs(distance);
            largest       = std::max(largest, std::abs(distance));
            sum += distance;
          }
        doubts.of_values[cell] += largest;
        doubts.of_means[cell] += std::abs(sum) / n + largest / 4;
        doubts.local_parts[cell] += largest - std::abs(sum) / n;
      }

    const NamedIds            boundaries = result.boundaries();
    const std::vector<double> flows =
                                result.boundary_fluxes(ids_of(boundaries)),
                              first_flows = boundary_flows(
                                mesh, ids_of(boundaries), first.face_fluxes),
                              second_flows = boundary_flows(
                                mesh, ids_of(boundaries), second.face_fluxes);
    for (const auto &named : boundaries)
      {
        const std::size_t i = doubts.flows.size();
        doubts.flows[named.first] =
          doubt_of(flows[i], first_flows[i], second_flows[i]);
      }
    for (const auto &[name, section] : probes.sections)
      {
        const double flow = section.flux(problem, answer);
        doubts.sections[name] =
          doubt_of(flow,
                   section.flux(*solved.enriched.problem, first),
                   section.flux(*solved.weak.problem, second)) +
          difference_at_ends(section, solved) +
          relative_gap / 4 *
            std::max(std::abs(flow),
                     answer.bubbles ?
                       flow_beside(section, answer.face_fluxes, mesh) :
                       0);
      }
    for (const auto &[name, probe] : probes.probes)
      {
        const auto [misfit, strength] =
          flux_misfit_at(problem, solved.misfit(), probe);
        const PointReading own     = probe.read(answer),
                           of_weak = probe.read(second);
        double distance            = 0;
        for (std::size_t d = 0; d < own.flux.size() && !answer.bubbles; ++d)
          distance = std::hypot(distance, own.flux[d] - of_weak.flux[d]);
        doubts.probe_fluxes[name]    = 2 * misfit + distance;
        doubts.probe_strengths[name] = strength;
      }
    if (const std::vector<WellReading> own = result.wells(); !own.empty())
      {
        const std::vector<WellReading> a = read_wells(*solved.enriched.problem,
                                                      first),
                                       b = read_wells(*solved.weak.problem,
                                                      second);
        for (std::size_t i = 0; i < own.size(); ++i)
          doubts.wells.push_back({doubt_of(own[i].rate, a[i].rate, b[i].rate),
                                  doubt_of(own[i].u, a[i].u, b[i].u)});
      }
    return doubts;
  }


  SALTUS_INSTANTIATE(doubts_from_bound);
  SALTUS_INSTANTIATE(doubts_from_pair);
} // namespace saltus::internal
