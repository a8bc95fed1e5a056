#include "mesh/refinement/marks.h"

#include <saltus/mesh/curved_shape.h>

#include "mesh/refinement/edges.h"
#include "mesh/vector_algebra.h"

namespace saltus
{
  double
  marking_threshold(const std::vector<double> &errors,
                    const double               fraction,
                    const MPI_Comm             communicator)
  {
    constexpr double step   = 1.05;
    constexpr int    n_bins = 1024, mean_bin = 512;
    const double     total = dealii::Utilities::MPI::sum(
      std::accumulate(errors.begin(), errors.end(), 0.), communicator);
    if (!(total > 0))
      return 0;
    const double mean =
      total / dealii::Utilities::MPI::sum<double>(errors.size(), communicator) /
      std::sqrt(step);
    std::vector<double> sums(n_bins);
    for (const double error : errors)
      if (error > 0)
        sums[static_cast<std::size_t>(
          std::clamp(mean_bin + std::log(error / mean) / std::log(step),
                     0.,
                     n_bins - 1.))] += error;
    dealii::Utilities::MPI::sum(sums, communicator, sums);
    int bin = n_bins - 1;
    for (double held = sums[bin]; bin > 0 && held < fraction * total;)
      held += sums[--bin];
    return mean * std::pow(step, bin - mean_bin);
  }


  void
  CellMark::add(const CellMark &other)
  {
    if (other.error > error)
      metric = other.metric;
    error += other.error;
    layer_width = std::min(layer_width, other.layer_width);
    as_vector(directions) += as_vector(other.directions);
  }


  double
  CellMark::squared_length(const Coordinates &edge) const
  {
    const auto [x, y, z] = edge;
    return x * (metric[0] * x + 2 * (metric[1] * y + metric[2] * z)) +
           y * (metric[3] * y + 2 * metric[4] * z) + z * metric[5] * z;
  }


  namespace
  {
    /** The edges of a mesh of simplices, and which of them are to be halved. */
    class EdgeChooser
    {
    public:
      EdgeChooser(const MeshData &mesh, const std::vector<CellMark> &marks)
        : mesh(mesh)
        , marks(marks)
        , n_corners(mesh.dimension + 1)
      {
        std::unordered_map<EdgeKey, unsigned int> numbers(
          2 * std::size_t(mesh.n_cells()));
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          {
            for (unsigned int i = 1; i < n_corners; ++i)
              for (unsigned int j = 0; j < i; ++j)
                {
                  const EdgeKey key =
                    edge_key(mesh.cells[cell][i], mesh.cells[cell][j]);
                  const unsigned int edge =
                    numbers.try_emplace(key, keys.size()).first->second;
                  if (edge == keys.size())
                    keys.push_back(key);
                  cell_edges.entries.push_back(edge);
                }
            cell_edges.end_row();
          }
        edge_cells = transpose(cell_edges, keys.size());
        is_halved.resize(keys.size());

        // Rounding keeps equal lengths equal.
        for (unsigned int edge = 0; edge < keys.size(); ++edge)
          {
            double sum = 0;
            for (const unsigned int cell : edge_cells[edge])
              sum += std::log(marks[cell].squared_length(vector_of(edge))) / 2;
            log_lengths.push_back(
              std::round(1e5 * sum / edge_cells[edge].size()) / 1e5);
          }
        find_bundles();
      }

      EdgeCuts
      choose()
      {
        for (const bool across_layers : {false, true})
          {
            for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
              if (marks[cell].error > 0 &&
                  marks[cell].has_directions() == across_layers)
                halve_own_edges(cell);

            // The cells in a layer are meant to become flat.
            while (!open.empty() && !across_layers)
              {
                const unsigned int edge = open.back();
                open.pop_back();
                if (const unsigned int bundle = bundle_of_edge.entries[edge];
                    bundle != edge)
                  halve(bundle);
                else
                  for (const unsigned int other : bundles[bundle])
                    halve(other);
                for (const unsigned int cell : edge_cells[edge])
                  keep_shape(cell);
              }
          }
        EdgeCuts cuts;
        for (unsigned int edge = 0; edge < keys.size(); ++edge)
          if (is_halved[edge])
            cuts[keys[edge]] = {0.5, ranks[edge]};
        return cuts;
      }

    private:
      Coordinates
      vector_of(const unsigned int edge) const
      {
        return to_coordinates(
          between(mesh.vertices[keys[edge] >> 32U],
                  mesh.vertices[static_cast<unsigned int>(keys[edge])]));
      }

      void
      halve(const unsigned int edge)
      {
        if (!is_halved[edge])
          open.push_back(edge);
        is_halved[edge] = true;
      }

      void
      halve_own_edges(const unsigned int cell)
      {
        const CellMark &mark    = marks[cell];
        const auto      size_of = [&](const unsigned int edge) {
          return !mark.has_directions() ?
                        std::sqrt(mark.squared_length(vector_of(edge))) :
                        std::abs(as_vector(mark.directions)
                              .dot(as_vector(vector_of(edge))));
        };
        double longest = 0;
        for (const unsigned int edge : cell_edges[cell])
          longest = std::max(longest, size_of(edge));
        for (const unsigned int edge : cell_edges[cell])
          if (size_of(edge) > 0.55 * longest)
            halve(edge);
      }

      /** Calls @p use(edges) for each triangle of a @p cell, with its edges in
       * the order of their @p sizes. */
      template <typename Use>
      void
      for_triangles(const unsigned int         cell,
                    const std::vector<double> &sizes,
                    const Use                 &use) const
      {
        constexpr std::array<std::array<unsigned int, 3>, 4> triangles = {
          {{0, 1, 2}, {0, 3, 4}, {1, 3, 5}, {2, 4, 5}}};
        for (unsigned int t = 0; t < (n_corners == 3 ? 1 : 4); ++t)
          {
            std::array<unsigned int, 3> edges{};
            for (unsigned int i = 0; i < 3; ++i)
              edges[i] = cell_edges[cell][triangles[t][i]];
            std::sort(edges.begin(),
                      edges.end(),
                      [&sizes](const unsigned int a, const unsigned int b) {
                        return std::pair(sizes[a], b) < std::pair(sizes[b], a);
                      });
            use(edges);
          }
      }

      /**
       * The two long edges of a needle are in one bundle, as are all that join
       * two pillars of a grid. A bundle is cut as a whole and in one turn,
       * since anything else would leave obtuse slivers.
       */
      void
      find_bundles()
      {
        const double needle = std::log(0.3);
        DisjointSets sets(keys.size());
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          for_triangles(
            cell, log_lengths, [&](const std::array<unsigned int, 3> &edges) {
              if (log_lengths[edges[0]] - log_lengths[edges[1]] < needle)
                sets.unite(edges[1], edges[2]);
            });
        for (unsigned int edge = 0; edge < keys.size(); ++edge)
          {
            bundle_of_edge.entries.push_back(sets.find(edge));
            bundle_of_edge.end_row();
          }
        bundles = transpose(bundle_of_edge, keys.size());

        std::vector<double> means(keys.size());
        for (unsigned int edge = 0; edge < keys.size(); ++edge)
          means[sets.find(edge)] +=
            log_lengths[edge] / bundles[sets.find(edge)].size();
        std::vector<unsigned int> order(keys.size());
        std::iota(order.begin(), order.end(), 0U);
        const auto key_of = [&](const unsigned int edge) {
          const unsigned int bundle = bundle_of_edge.entries[edge];
          return std::tuple(means[bundle], ~bundle, log_lengths[edge], ~edge);
        };
        std::sort(order.begin(),
                  order.end(),
                  [&](const unsigned int a, const unsigned int b) {
                    return key_of(a) < key_of(b);
                  });
        ranks.resize(keys.size());
        for (unsigned int rank = 0; rank < order.size(); ++rank)
          ranks[order[rank]] = rank;
      }

      /** A triangle that is cut at all is cut at its longest edge. */
      void
      keep_shape(const unsigned int cell)
      {
        for_triangles(
          cell, ranks, [this](const std::array<unsigned int, 3> &edges) {
            if (is_halved[edges[0]] || is_halved[edges[1]])
              halve(edges[2]);
          });
      }

      const MeshData              &mesh;
      const std::vector<CellMark> &marks;
      const unsigned int           n_corners;
      std::vector<EdgeKey>         keys;
      Graph                        cell_edges, edge_cells;

      /** The logarithm of each edge's length, as the mean over its cells. */
      std::vector<double> log_lengths;

      /** A bundle has the number of its first edge. The ranks go by the lengths
       * of the bundles. */
      Graph               bundle_of_edge, bundles;
      std::vector<double> ranks;
      std::vector<bool>   is_halved;

      /** The halved edges whose cells have not been looked at yet. */
      std::vector<unsigned int> open;
    };
  } // namespace


  MeshData
  halve_marked_simplices(const MeshData              &mesh,
                         const std::vector<CellMark> &marks)
  {
    MeshData fine = cut_edges(mesh, EdgeChooser(mesh, marks).choose());
    follow_shape(mesh, fine);
    return fine;
  }
} // namespace saltus
