#include "models/transport/flow_network.h"

#include <saltus/solvers/krylov.h>

#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/strong_components.hpp>

#include "postprocess/interpolation.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Returns the strongly connected components among the first @p n nodes.
     * Tarjan's algorithm numbers each after those that it lists.
     */
    Graph
    components_in_order(const Graph &graph, const unsigned int n)
    {
      std::vector<std::pair<unsigned int, unsigned int>> edges;
      for (unsigned int node = 0; node < n; ++node)
        for (const unsigned int other : graph[node])
          if (other < n)
            edges.emplace_back(node, other);
      const boost::compressed_sparse_row_graph<> directed(
        boost::edges_are_sorted, edges.begin(), edges.end(), n);
      std::vector<unsigned int> numbers(n);
      const std::size_t         count = boost::strong_components(
        directed,
        boost::make_iterator_property_map(numbers.begin(),
                                          get(boost::vertex_index, directed)));

      Graph components{std::vector<std::size_t>(count + 1),
                       std::vector<unsigned int>(n)};
      for (const unsigned int number : numbers)
        ++components.offsets[number];
      std::partial_sum(components.offsets.begin(),
                       components.offsets.end(),
                       components.offsets.begin());
      for (unsigned int node = 0; node < n; ++node)
        components.entries[--components.offsets[numbers[node]]] = node;
      return components;
    }
  } // namespace


  template <int dim>
  FlowNetwork<dim>::FlowNetwork(const Problem<dim>  &problem,
                                const Solution<dim> &solution)
    : mesh(problem.mesh())
    , throughflows(mesh.n_owned_cells())
  {
    const unsigned int  n = mesh.n_owned_cells();
    std::vector<double> outflows(n), sources = solution.cell_sources;
    const auto          open = [&](const Opening &opening) {
      if (opening.flow == 0)
        return;
      (opening.flow > 0 ? inlets : outlets)
        .push_back(
          {opening.cell, std::abs(opening.flow), opening.face, opening.well});
      (opening.flow > 0 ? throughflows : outflows)[opening.cell] +=
        std::abs(opening.flow);
    };
    for (std::size_t k = 0; k < solution.exchange.well_flows.size(); ++k)
      {
        const WellConnection<dim> &connection = problem.connections()[k];
        open({connection.cell,
              solution.exchange.well_flows[k],
              no_index,
              connection.well});
        sources[connection.cell] -= solution.exchange.well_flows[k];
      }
    for (unsigned int cell = 0; cell < n; ++cell)
      {
        if (std::abs(sources[cell]) >
            1e-14 * std::abs(solution.cell_sources[cell]))
          open({cell, sources[cell]});
        for (const unsigned int f : mesh.faces_of(cell))
          if (const Face &face = mesh.face(f); face.at_boundary())
            open({cell, -solution.face_fluxes[f], f});
          else if (const double out = face.cells[0] == cell ?
                                        solution.face_fluxes[f] :
                                        -solution.face_fluxes[f];
                   out < 0)
            {
              upstream.entries.push_back(face.cells[1 - face.side_of(cell)]);
              flows.push_back(-out);
              faces.push_back(f);
              throughflows[cell] -= out;
            }
          else
            outflows[cell] += out;
        upstream.end_row();
      }

    // Within a circle, most of the flow still runs down the potential.
    order                           = components_in_order(upstream, n);
    const std::vector<double> means = cell_means(mesh, *solution.potential);
    for (unsigned int row = 0; row < order.n_rows(); ++row)
      std::sort(order.entries.data() + order.offsets[row],
                order.entries.data() + order.offsets[row + 1],
                [&means](const unsigned int a, const unsigned int b) {
                  return means[a] > means[b];
                });

    // The factor on each cell's outflows that makes them its inflow. The small
    // term holds it at 1 where a circle has no way out.
    std::vector<double> diagonal(n), loads(n), factors(mesh.n_cells(), 1.);
    for (unsigned int cell = 0; cell < n; ++cell)
      {
        loads[cell]    = outflows[cell] > 1e-3 * throughflows[cell] ?
                           1e-9 * outflows[cell] :
                           1e9 * throughflows[cell];
        diagonal[cell] = outflows[cell] + loads[cell];
      }
    for (const Opening &inlet : inlets)
      loads[inlet.cell] += inlet.flow;
    UpwindSolver<dim>(*this, diagonal, factors).solve(factors, loads, 1);
    std::fill(throughflows.begin(), throughflows.end(), 0.);
    for (const Opening &inlet : inlets)
      throughflows[inlet.cell] += inlet.flow;
    for (Opening &outlet : outlets)
      outlet.flow *= factors[outlet.cell];
    for (unsigned int cell = 0; cell < n; ++cell)
      for (std::size_t k = upstream.offsets[cell];
           k < upstream.offsets[cell + 1];
           ++k)
        throughflows[cell] += flows[k] *= factors[upstream.entries[k]];
  }


  template <int dim>
  UpwindSolver<dim>::UpwindSolver(const FlowNetwork<dim> &network,
                                  std::vector<double>     diagonal_,
                                  std::vector<double>     weights_)
    : network(network)
    , diagonal(std::move(diagonal_))
    , weights(std::move(weights_))
  {
    constexpr unsigned int most_in_circle = 64;
    for (double &entry : diagonal)
      entry = entry > 0 ? entry : 1;
    for (unsigned int row = 0; row < network.order.n_rows(); ++row)
      if (const Indices cells = network.order[row];
          cells.size() > 1 && cells.size() <= most_in_circle)
        {
          DenseMatrix matrix =
            DenseMatrix::Identity(cells.size(), cells.size());
          bool is_coupled = false;
          for (unsigned int i = 0; i < cells.size(); ++i)
            for (std::size_t k = network.upstream.offsets[cells[i]];
                 k < network.upstream.offsets[cells[i] + 1];
                 ++k)
              if (const unsigned int other = network.upstream.entries[k],
                  j = std::find(cells.begin(), cells.end(), other) -
                      cells.begin();
                  j < cells.size() && weights[other] > 0)
                {
                  matrix(i, j) -=
                    network.flows[k] * weights[other] / diagonal[cells[i]];
                  is_coupled = true;
                }
          inverses[row] = is_coupled ? inverse(matrix) : DenseMatrix();
        }
  }


  template <int dim>
  inline double
  UpwindSolver<dim>::inflow(const unsigned int cell, const double *x) const
  {
    double sum = 0;
    for (std::size_t k = network.upstream.offsets[cell];
         k < network.upstream.offsets[cell + 1];
         ++k)
      sum += network.flows[k] * (weights[network.upstream.entries[k]] *
                                 x[network.upstream.entries[k]]);
    return sum;
  }


  template <int dim>
  double
  UpwindSolver<dim>::sweep(double *x, const double *b, const double scale) const
  {
    double              largest = 0;
    std::vector<double> defects;
    auto                circle = inverses.begin();
    for (unsigned int row = 0; row < network.order.n_rows(); ++row)
      {
        const Indices cells  = network.order[row];
        const auto    solved = [&](const unsigned int cell) {
          return (b[cell] + inflow(cell, x)) / diagonal[cell];
        };
        const DenseMatrix *matrix =
          circle != inverses.end() && circle->first == row ? &circle++->second :
                                                             nullptr;
        if (matrix != nullptr && matrix->size() > 0)
          {
            defects.resize(cells.size());
            for (unsigned int i = 0; i < cells.size(); ++i)
              defects[i] = solved(cells[i]) - x[cells[i]];
            for (unsigned int i = 0; i < cells.size(); ++i)
              x[cells[i]] += std::inner_product(
                defects.begin(), defects.end(), &(*matrix)(i, 0), 0.);
          }
        else if (matrix != nullptr || cells.size() == 1)
          for (const unsigned int cell : cells)
            x[cell] = solved(cell);
        else
          for (const unsigned int cell : cells)
            if (const double before = std::exchange(x[cell], solved(cell));
                weights[cell] > 0)
              largest = std::max(largest,
                                 std::abs(x[cell] - before) /
                                   std::max(std::abs(x[cell]), scale));
      }
    return largest;
  }


  template <int dim>
  void
  UpwindSolver<dim>::solve(std::vector<double>       &x,
                           const std::vector<double> &b,
                           const double               scale) const
  {
    const FlatMesh<dim>   &mesh            = network.mesh;
    constexpr unsigned int sweeps_of_round = 60, most_rounds = 200;
    std::vector<double>    ghosts;
    double                 earlier = HUGE_VAL, change = 0;
    for (unsigned int round = 0; round < most_rounds; ++round)
      {
        for (unsigned int i = 0; i < sweeps_of_round; ++i)
          {
            change = sweep(x.data(), b.data(), scale);
            ghosts.assign(x.begin() + mesh.n_owned_cells(), x.end());
            mesh.update_ghosts(x);
            for (std::size_t cell = mesh.n_owned_cells(); cell < x.size();
                 ++cell)
              if (weights[cell] > 0)
                change = std::max(
                  change,
                  std::abs(x[cell] - ghosts[cell - mesh.n_owned_cells()]) /
                    std::max(std::abs(x[cell]), scale));
            if ((change = dealii::Utilities::MPI::max(
                   change, mesh.communicator())) < 1e-13)
              return;
          }
        // Round-off may be all that moves.
        if (change < 1e-10 && change > 0.5 * earlier)
          return;
        if (change > 1e-3 * std::exchange(earlier, change))
          finish_by_krylov(x, b, scale);
      }
    throw SolverError(
      "the solver did not converge: the flux runs in circles that the tracer "
      "cannot leave. Try Method/Name = weak galerkin.");
  }


  template <int dim>
  void
  UpwindSolver<dim>::finish_by_krylov(std::vector<double>       &x,
                                      const std::vector<double> &b,
                                      const double               scale) const
  {
    // The unknowns are the errors relative to the present sizes, and the
    // equation is that of a sweep's fixed point.
    const FlatMesh<dim>      &mesh = network.mesh;
    const unsigned int        n    = mesh.n_owned_cells();
    std::vector<double>       sizes(n), work = x;
    const std::vector<double> zeros(n);
    SolverVector defects = make_vector(n, mesh.communicator()), errors;
    sweep(work.data(), b.data(), scale);
    for (unsigned int cell = 0; cell < n; ++cell)
      defects.begin()[cell] =
        (work[cell] - x[cell]) /
        (sizes[cell] = std::max(std::abs(work[cell]), scale));
    const OperatorPointer A = make_operator([&](double       *result,
                                                const double *source) {
      std::transform(
        sizes.begin(), sizes.end(), source, work.begin(), std::multiplies<>());
      mesh.update_ghosts(work);
      sweep(work.data(), zeros.data(), scale);
      for (unsigned int cell = 0; cell < n; ++cell)
        result[cell] = source[cell] - work[cell] / sizes[cell];
    });
    if (!(iterate(Krylov::gmres,
                  *A,
                  *identity_operator(n),
                  errors,
                  defects,
                  {1e-8, 120, ResidualNorm::euclidean, 30})
            .residual < 1))
      return;
    for (unsigned int cell = 0; cell < n; ++cell)
      x[cell] += sizes[cell] * errors.begin()[cell];
    mesh.update_ghosts(x);
  }


  template struct FlowNetwork<2>;
  template struct FlowNetwork<3>;
  template class UpwindSolver<2>;
  template class UpwindSolver<3>;
} // namespace saltus::internal
