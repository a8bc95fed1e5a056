#include "models/upscaling/voxel_potential.h"

#include <saltus/base/internal/stopwatch.h>
#include <saltus/methods/linear_solve.h>

#include "solvers/cycles.h"
#include "solvers/difference_operator.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * For each voxel around a node, which of the sets that faces connect it is
     * in; and last, how many those are.
     */
    using NodeSets = std::array<unsigned char, 9>;

    /**
     * The @p mask has a bit for each voxel that is there. Two that share a face
     * are connected if they @p are_joined.
     */
    template <int dim, typename AreJoined>
    NodeSets
    sets_around_node(const unsigned int mask, const AreJoined &are_joined)
    {
      constexpr unsigned int n = 1U << dim;
      DisjointSets           sets(n);
      for (unsigned int k = 0; k < n * dim; ++k)
        if (const unsigned int a = k / dim, b = a ^ 1U << k % dim;
            (mask >> a & mask >> b & 1U) != 0 && are_joined(a, b))
          sets.unite(a, b);
      NodeSets numbers = {};
      for (unsigned int a = 0; a < n; ++a)
        if ((mask >> a & 1U) != 0)
          numbers[a] = sets.find(a) == a ? numbers[8]++ : numbers[sets.find(a)];
      return numbers;
    }

    /**
     * The corner at the low end of one of the edges along @p d.
     */
    constexpr unsigned int
    edge_start(const unsigned int d, const unsigned int edge)
    {
      return (edge & ((1U << d) - 1)) | (edge >> d << (d + 1));
    }
  } // namespace


  template <int dim>
  VoxelPotentials<dim>::VoxelPotentials(const VoxelGrid<dim> &grid)
    : grid(grid)
  {
    const Image       &image  = grid.image;
    const Coordinates &h      = image.voxel_size;
    const double       volume = h[0] * h[1] * (dim == 3 ? h[2] : 1);
    for (const Coordinates &k : grid.coefficients)
      conductances.push_back({k[0] * volume / (h[0] * h[0]),
                              k[1] * volume / (h[1] * h[1]),
                              k[2] * volume / (h[2] * h[2])});

    // The lattice of nodes has the layers of the grid's numbers, each below its
    // voxels.
    const std::size_t nx = image.shape[0], ny = grid.layer_size / nx,
                      more = grid.is_periodic ? 0 : 1, mx = nx + more,
                      my = dim == 3 ? ny + more : 1, size = mx * my;
    std::vector<NodeSets> table;
    for (unsigned int mask = 0; mask < 1U << n_corners; ++mask)
      table.push_back(sets_around_node<dim>(
        mask, [](unsigned int, unsigned int) { return true; }));
    std::vector<unsigned char> masks((grid.n_layers + 2) * size);
    const auto for_corners = [&](const std::size_t layer, auto use) {
      for (std::size_t y = 0, place = layer * grid.layer_size; y < ny; ++y)
        for (std::size_t x = 0; x < nx; ++x, ++place)
          for (unsigned int c = 0;
               c < n_corners && grid.numbers[place] != no_index;
               ++c)
            if (const std::size_t level = layer + (c >> (dim - 1)),
                i                       = x + (c & 1U),
                j                       = dim == 3 ? y + (c >> 1U & 1U) : 0;
                level < grid.n_layers + 2)
              use(level * size + (j == my ? 0 : j) * mx + (i == mx ? 0 : i),
                  c,
                  place);
    };
    std::vector<std::array<std::uint16_t, n_corners>> labels(
      grid.contacts == nullptr ? 0 : masks.size());
    for (std::size_t layer = 0; layer < grid.n_layers + 2; ++layer)
      for_corners(layer,
                  [&](const std::size_t  node,
                      const unsigned int c,
                      const std::size_t  place) {
                    masks[node] |= 1U << c;
                    if (grid.contacts != nullptr)
                      labels[node][c] = grid.labels[grid.numbers[place]];
                  });
    std::vector<NodeSets> parted(labels.size());
    for (std::size_t node = 0; node < parted.size(); ++node)
      parted[node] =
        std::count(labels[node].begin(), labels[node].end(), labels[node][0]) ==
            n_corners ?
          table[masks[node]] :
          sets_around_node<dim>(
            masks[node], [&](const unsigned int a, const unsigned int b) {
              return grid.contacts->between(labels[node][a], labels[node][b]) ==
                     0;
            });
    const auto sets_at = [&](const std::size_t node) -> const NodeSets & {
      return parted.empty() ? table[masks[node]] : parted[node];
    };

    std::vector<unsigned int> firsts(masks.size(), no_index);
    const unsigned int        end = image.first_layer + grid.n_layers,
                       n_levels =
                         grid.n_layers +
                         (grid.n_layers > 0 && end == image.shape[dim - 1] ?
                            more :
                            0);
    unsigned int count = 0;
    for (std::size_t level = 0, node = size; level < n_levels; ++level)
      for (std::size_t j = 0; j < my; ++j)
        for (std::size_t i = 0; i < mx; ++i, ++node)
          if (const std::size_t k = image.first_layer + level;
              masks[node] != 0 && !(grid.is_held[0] && (i == 0 || i == nx)) &&
              !(dim == 3 && grid.is_held[1] && (j == 0 || j == ny)) &&
              !(grid.is_held[dim - 1] && (k == 0 || k == image.shape[dim - 1])))
            firsts[node] = std::exchange(count, count + sets_at(node)[8]);
    const dealii::IndexSet owned  = owned_range(count, grid.communicator);
    const unsigned int     offset = count > 0 ? owned.nth_index_in_set(0) : 0;
    for (unsigned int &first : firsts)
      first += first == no_index ? 0 : offset;
    grid.exchange_layers(firsts, size);

    corners.reserve(std::size_t(n_corners) * grid.n_owned());
    std::vector<unsigned int> of_contacts;
    for (std::size_t layer = 1; layer <= grid.n_layers; ++layer)
      for_corners(
        layer,
        [&, nodes = std::array<std::size_t, n_corners>()](
          const std::size_t  node,
          const unsigned int c,
          const std::size_t  place) mutable {
          const auto number = [&](const std::size_t  at,
                                  const unsigned int corner) {
            return firsts[at] == no_index ? no_index :
                                            firsts[at] + sets_at(at)[corner];
          };
          corners.push_back(number(nodes[c] = node, c));
          // A voxel has the contacts on its high sides.
          for (unsigned int d = 0; d < dim && c + 1 == n_corners; ++d)
            if (const double resistance =
                  grid.resistance(place - grid.layer_size, 2 * d + 1);
                resistance > 0 && resistance < HUGE_VAL &&
                (masks[node] >> (c ^ 1U << d) & 1U) != 0)
              {
                contacts.push_back({1 / resistance, {}});
                for (unsigned int edge = 0; edge < n_corners / 2; ++edge)
                  for (const unsigned int corner :
                       {edge_start(d, edge) + (1U << d), edge_start(d, edge)})
                    of_contacts.push_back(
                      number(nodes[edge_start(d, edge) + (1U << d)], corner));
              }
        });

    const std::size_t n_own_corners = corners.size();
    corners.insert(corners.end(), of_contacts.begin(), of_contacts.end());
    partitioner = grid.localise(corners, owned);
    n_local     = count + partitioner->n_ghost_indices();
    std::replace(corners.begin(), corners.end(), no_index, n_local);
    std::size_t next = n_own_corners;
    for (Contact &contact : contacts)
      for (std::array<unsigned int, 2> &pair : contact.nodes)
        for (unsigned int &node : pair)
          node = corners[next++];
    corners.resize(n_own_corners);
  }


  template <int dim>
  typename VoxelPotentials<dim>::Jumps
  VoxelPotentials<dim>::jumps(const Contact &contact, const double *w)
  {
    Jumps result = {};
    for (unsigned int i = 0; i < result.size(); ++i)
      result[i] = w[contact.nodes[i][0]] - w[contact.nodes[i][1]];
    return result;
  }


  template <int dim>
  typename VoxelPotentials<dim>::Jumps
  VoxelPotentials<dim>::contact_flows(const Contact &contact, const double *w)
  {
    // The mass matrix of a face halves with each direction in which two of its
    // corners differ.
    constexpr std::array<double, 4> masses = {1, 0.5, 0.5, 0.25};
    const Jumps                     own    = jumps(contact, w);
    Jumps                           flows  = {};
    for (unsigned int i = 0; i < own.size(); ++i)
      for (unsigned int j = 0; j < own.size(); ++j)
        flows[i] +=
          contact.conductance / (dim == 3 ? 9 : 3) * masses[i ^ j] * own[j];
    return flows;
  }


  template <int dim>
  inline typename VoxelPotentials<dim>::Drops
  VoxelPotentials<dim>::drops(const unsigned int voxel,
                              const double      *w,
                              const unsigned int axis,
                              const double       step) const
  {
    std::array<double, n_corners> own;
#pragma GCC unroll 8
    for (unsigned int c = 0; c < n_corners; ++c)
      own[c] = w[corners[std::size_t(n_corners) * voxel + c]];
    Drops result;
#pragma GCC unroll 12
    for (unsigned int k = 0; k < dim * n_corners / 2; ++k)
      {
        const unsigned int d = k / (n_corners / 2), edge = k % (n_corners / 2);
        result[d][edge] =
          (own[edge_start(d, edge)] - own[edge_start(d, edge) + (1U << d)]) +
          (d == axis ? step : 0);
      }
    return result;
  }


  template <int dim>
  inline typename VoxelPotentials<dim>::Drops
  VoxelPotentials<dim>::edge_flows(const unsigned int voxel, Drops own) const
  {
    // The mass matrix (2, 1; 1, 2) / 6 in each of the other directions.
    const auto mix = [](double &a, double &b) {
      const double sum = a + b;
      a += sum;
      b += sum;
    };
#pragma GCC unroll 3
    for (unsigned int d = 0; d < dim; ++d)
      {
        mix(own[d][0], own[d][1]);
        if constexpr (dim == 3)
          {
            mix(own[d][2], own[d][3]);
            mix(own[d][0], own[d][2]);
            mix(own[d][1], own[d][3]);
          }
        const double factor =
          conductances[grid.labels[voxel]][d] * (dim == 3 ? 1. / 36 : 1. / 6);
#pragma GCC unroll 4
        for (double &flow : own[d])
          flow *= factor;
      }
    return own;
  }


  template <int dim>
  std::vector<double>
  VoxelPotentials<dim>::with_ghosts(const double *owned) const
  {
    std::vector<double> local = std::exchange(local_source, {});
    local.resize(n_local + 1);
    std::copy_n(owned, partitioner->locally_owned_size(), local.begin());
    copy_to_ghosts(*partitioner, local.data());
    return local;
  }


  template <int dim>
  void
  VoxelPotentials<dim>::sum_to_owners(std::vector<double> &local) const
  {
    add_to_owners(*partitioner,
                  local.data() + partitioner->locally_owned_size(),
                  local.data());
  }


  template <int dim>
  void
  VoxelPotentials<dim>::apply(double            *result,
                              const double      *owned,
                              const unsigned int axis,
                              const double       step) const
  {
    local_source = with_ghosts(owned);
    local_result.assign(n_local + 1, 0.);
    const auto add_layers = [&](const unsigned int begin,
                                const unsigned int end) {
      for (unsigned int voxel = grid.layer_starts[begin];
           voxel < grid.layer_starts[end];
           ++voxel)
        {
          const Drops flows =
            edge_flows(voxel, drops(voxel, local_source.data(), axis, step));
          std::array<double, n_corners> sums = {};
#pragma GCC unroll 12
          for (unsigned int k = 0; k < dim * n_corners / 2; ++k)
            {
              const unsigned int d    = k / (n_corners / 2),
                                 edge = k % (n_corners / 2);
              sums[edge_start(d, edge)] += flows[d][edge];
              sums[edge_start(d, edge) + (1U << d)] -= flows[d][edge];
            }
#pragma GCC unroll 8
          for (unsigned int c = 0; c < n_corners; ++c)
            if (const unsigned int node =
                  corners[std::size_t(n_corners) * voxel + c];
                node != n_local)
              local_result[node] += sums[c];
        }
    };

    // Runs of layers share no node while the last of each is left for later.
    const unsigned int run = std::max<unsigned int>(8, 65536 / grid.layer_size);
    for_pieces(grid.n_layers,
               run,
               [&](const unsigned int begin, const unsigned int end) {
                 add_layers(begin, end - 1);
               });
    for_pieces((grid.n_layers - std::min(grid.n_layers, 1U)) / run,
               1,
               [&](const unsigned int i, unsigned int) {
                 add_layers((i + 1) * run - 1, (i + 1) * run);
               });
    if (grid.n_layers > 0)
      add_layers(grid.n_layers - 1, grid.n_layers);

    for (const Contact &contact : contacts)
      {
        const Jumps flows = contact_flows(contact, local_source.data());
        for (unsigned int i = 0; i < flows.size(); ++i)
          {
            local_result[contact.nodes[i][0]] += flows[i];
            local_result[contact.nodes[i][1]] -= flows[i];
          }
      }
    for (const unsigned int voxel : grid.pinned)
      {
        const unsigned int node = corners[std::size_t(n_corners) * voxel];
        local_result[node] +=
          conductances[grid.labels[voxel]][0] * local_source[node];
      }
    sum_to_owners(local_result);
    std::copy_n(
      local_result.begin(), partitioner->locally_owned_size(), result);
  }


  template <int dim>
  CsrMatrix
  VoxelPotentials<dim>::edge_matrix() const
  {
    // The places in `corners` of each node.
    Graph places;
    places.offsets.assign(n_local + 3, 0);
    for (const unsigned int node : corners)
      ++places.offsets[node + 2];
    std::partial_sum(
      places.offsets.begin(), places.offsets.end(), places.offsets.begin());
    places.entries.resize(corners.size());
    for (unsigned int k = 0; k < corners.size(); ++k)
      places.entries[places.offsets[corners[k] + 1]++] = k;

    // The contacts are lumped in their nodes: each link has a node, the node
    // across, and a conductance.
    std::vector<std::tuple<unsigned int, unsigned int, double>> links;
    for (const Contact &contact : contacts)
      for (const auto &[first, second] : contact.nodes)
        if (first != second)
          links.insert(links.end(),
                       {{first, second, contact.conductance * 2 / n_corners},
                        {second, first, contact.conductance * 2 / n_corners}});
    std::sort(links.begin(), links.end());

    CsrMatrix matrix = build_by_rows(
      n_local,
      n_local,
      (2 * dim + 1) * std::size_t(n_local),
      [&](unsigned int,
          const unsigned int begin,
          const unsigned int end,
          CsrMatrix         &rows) {
        for (unsigned int node = begin; node < end; ++node)
          {
            // The neighbours on each side; where voxels only touch there are
            // more.
            std::array<unsigned int, 2 * dim> others;
            std::array<double, 2 *dim>        sums = {};
            others.fill(no_index);
            double diagonal = 0;
            for (auto link = std::lower_bound(
                   links.begin(), links.end(), std::tuple(node, 0U, 0.));
                 link != links.end() && std::get<0>(*link) == node;
                 ++link)
              {
                rows.push(std::get<1>(*link), -std::get<2>(*link));
                diagonal += std::get<2>(*link);
              }
            for (const unsigned int k : places[node])
              for (unsigned int d = 0; d < dim; ++d)
                if (const unsigned int other = corners[k ^ 1U << d],
                    side = (k >> d & 1U) != 0 ? dim - 1 - d : dim + d;
                    other != node)
                  {
                    const double conductance =
                      conductances[grid.labels[k / n_corners]][d] *
                      (2. / n_corners);
                    diagonal += conductance;
                    if (others[side] == no_index || others[side] == other)
                      {
                        others[side] = other;
                        sums[side] -= conductance;
                      }
                    else if (other != n_local)
                      rows.push(other, -conductance);
                  }
            for (unsigned int side = 0; side < 2 * dim; ++side)
              {
                if (side == dim)
                  rows.push(node, diagonal);
                if (others[side] < n_local)
                  rows.push(others[side], sums[side]);
              }
            rows.end_row();
          }
      });
    for (const unsigned int voxel : grid.pinned)
      {
        const unsigned int node = corners[std::size_t(n_corners) * voxel];
        matrix(node, node) += conductances[grid.labels[voxel]][0];
      }
    raise_diagonal(matrix);
    return matrix;
  }


  template <int dim>
  std::vector<double>
  VoxelPotentials<dim>::averages(const std::vector<double> &voxel_values) const
  {
    std::vector<double> sums(n_local + 1), weights(n_local + 1);
    for (std::size_t k = 0; k < corners.size(); ++k)
      {
        const double weight = conductances[grid.labels[k / n_corners]][0];
        sums[corners[k]] += weight * voxel_values[k / n_corners];
        weights[corners[k]] += weight;
      }
    sum_to_owners(sums);
    sum_to_owners(weights);
    sums.resize(partitioner->locally_owned_size());
    std::transform(sums.begin(),
                   sums.end(),
                   weights.begin(),
                   sums.begin(),
                   std::divides<>());
    return sums;
  }


  template <int dim>
  void
  VoxelPotentials<dim>::solve(const std::vector<unsigned int>     &axes,
                              std::array<std::vector<double>, dim> values,
                              const SolverParameters              &parameters,
                              TensorEnergies                      &energies,
                              SolveStatistics &statistics) const
  {
    Stopwatch          stopwatch;
    const Coordinates &h = grid.image.voxel_size;
    for (const unsigned int axis : axes)
      values[axis] = averages(values[axis]);
    statistics.n_dofs = std::max<std::size_t>(
      {statistics.n_dofs, partitioner->size(), grid.partitioner->size()});
    if (partitioner->size() > 0)
      {
        LinearSolve solver(parameters, {"multigrid"});
        solver.krylov             = Krylov::cg;
        solver.rule.norm          = ResidualNorm::preconditioned;
        const SparsePointer edges = distribute(edge_matrix(), *partitioner);
        statistics.times.assembly += stopwatch.lap();
        const OperatorPointer B = solver.multigrid(*edges,
                                                   cycle_for_two_point(dim)),
                              A = make_operator(
                                [this](double *result, const double *source) {
                                  apply(result, source, 0, 0);
                                });
        statistics.times.setup += stopwatch.lap();

        // The energy's error is the square of this tolerance. A second round is
        // for the round-off of a first guess that was far off.
        solver.rule.tolerance = std::sqrt(parameters.tolerance);
        SolverVector residual =
          make_vector(partitioner->locally_owned_size(), grid.communicator);
        for (const unsigned int axis : axes)
          {
            SolveStatistics own;
            solver.rule.reference_norm =
              std::sqrt(energies.of_fluxes[axis][axis]);
            for (unsigned int round = 0;
                 round < 2 && (round == 0 || own.iterations > 25);
                 ++round)
              {
                apply(residual.begin(), values[axis].data(), axis, h[axis]);
                const SolverVector step = solver.solve(*A, *B, residual, own);
                std::transform(values[axis].begin(),
                               values[axis].end(),
                               step.begin(),
                               values[axis].begin(),
                               std::minus<>());
              }
            statistics.iterations =
              std::max(statistics.iterations, own.iterations);
          }
        statistics.times.solve += stopwatch.lap();
      }

    for (const unsigned int axis : axes)
      values[axis] = with_ghosts(values[axis].data());
    const auto sums = grid.template sum_layers<9>(
      [&](const unsigned int layer, std::array<double, 9> &own) {
        for (unsigned int voxel = grid.layer_starts[layer];
             voxel < grid.layer_starts[layer + 1];
             ++voxel)
          for (const unsigned int i : axes)
            {
              const Drops flows =
                edge_flows(voxel, drops(voxel, values[i].data(), i, h[i]));
              for (const unsigned int j : axes)
                {
                  const Drops others = drops(voxel, values[j].data(), j, h[j]);
                  for (unsigned int d = 0; d < dim; ++d)
                    own[3 * i + j] += std::inner_product(
                      flows[d].begin(), flows[d].end(), others[d].begin(), 0.);
                }
            }
      });
    std::vector<double> of_contacts(9);
    for (const Contact &contact : contacts)
      for (const unsigned int i : axes)
        for (const unsigned int j : axes)
          {
            const Jumps flows  = contact_flows(contact, values[i].data()),
                        others = jumps(contact, values[j].data());
            of_contacts[3 * i + j] += std::inner_product(
              flows.begin(), flows.end(), others.begin(), 0.);
          }
    dealii::Utilities::MPI::sum(of_contacts, grid.communicator, of_contacts);
    for (unsigned int k = 0; k < 9; ++k)
      energies.of_potentials[k / 3][k % 3] = sums[k] + of_contacts[k];
    statistics.times.bound += stopwatch.lap();
  }


  template class VoxelPotentials<2>;
  template class VoxelPotentials<3>;
} // namespace saltus::internal
