#include "mesh/partition.h"

#include <algorithm>

namespace saltus
{
  namespace
  {
    /**
     * Recursive coordinate bisection: gives the cells from @p first to @p last
     * to @p n_ranks ranks from @p first_rank on.
     */
    void
    bisect(const std::vector<Coordinates> &centres,
           unsigned int                   *first,
           unsigned int                   *last,
           const unsigned int              first_rank,
           const unsigned int              n_ranks,
           std::vector<unsigned int>      &owners)
    {
      if (n_ranks == 1 || first == last)
        {
          std::for_each(first, last, [&](const unsigned int cell) {
            owners[cell] = first_rank;
          });
          return;
        }

      unsigned int direction = 0;
      double       longest   = 0;
      const auto   before    = [&](const unsigned int d) {
        return [&centres, d](const unsigned int a, const unsigned int b) {
          return std::pair(centres[a][d], a) < std::pair(centres[b][d], b);
        };
      };
      for (unsigned int d = 0; d < 3; ++d)
        if (const auto [low, high] =
              std::minmax_element(first, last, before(d));
            centres[*high][d] - centres[*low][d] >= longest)
          {
            longest   = centres[*high][d] - centres[*low][d];
            direction = d;
          }
      const unsigned int n_left = n_ranks / 2;
      unsigned int      *middle = first + (last - first) * n_left / n_ranks;
      std::nth_element(first, middle, last, before(direction));
      bisect(centres, first, middle, first_rank, n_left, owners);
      bisect(
        centres, middle, last, first_rank + n_left, n_ranks - n_left, owners);
    }


    /**
     * Whether no group has more than half of a rank's share of the cells.
     */
    bool
    are_small(const std::vector<unsigned int> &groups,
              const unsigned int               n_ranks)
    {
      std::map<unsigned int, std::size_t> sizes;
      return std::all_of(
        groups.begin(), groups.end(), [&](const unsigned int group) {
          return 2 * ++sizes[group] * n_ranks <= groups.size();
        });
    }


    bool
    is_scattered(const MeshData &mesh)
    {
      // A smaller mesh fits in the cache in any order.
      constexpr unsigned int least_cells = 50000;
      if (mesh.n_cells() < least_cells)
        return false;
      unsigned int n_jumps = 0;
      for (unsigned int cell = 1; cell < mesh.n_cells(); ++cell)
        {
          const Indices own = mesh.cells[cell], last = mesh.cells[cell - 1];
          n_jumps +=
            std::find_first_of(
              own.begin(), own.end(), last.begin(), last.end()) == own.end() ?
              1 :
              0;
        }
      return n_jumps > mesh.n_cells() / 4;
    }


    /**
     * The place of each vertex on Morton's curve through a cube around them.
     */
    std::vector<unsigned int>
    places_on_curve(const MeshData &mesh)
    {
      constexpr unsigned int n_bits = 21;
      const auto [low, high]        = mesh.bounding_box();
      const double side =
        std::max({high[0] - low[0], high[1] - low[1], high[2] - low[2]});
      std::vector<std::pair<std::uint64_t, unsigned int>> keys(
        mesh.vertices.size());
      for (unsigned int v = 0; v < keys.size(); ++v)
        {
          keys[v].second = v;
          for (unsigned int d = 0; d < mesh.dimension; ++d)
            {
              const auto digits = static_cast<std::uint64_t>(
                std::clamp((mesh.vertices[v][d] - low[d]) / side, 0., 1.) *
                ((1U << n_bits) - 1));
              for (unsigned int bit = 0; bit < n_bits; ++bit)
                keys[v].first |= (digits >> bit & 1U) << (3 * bit + d);
            }
        }
      std::sort(keys.begin(), keys.end());
      std::vector<unsigned int> places(keys.size());
      for (unsigned int place = 0; place < keys.size(); ++place)
        places[keys[place].second] = place;
      return places;
    }
  } // namespace


  std::vector<unsigned int>
  cell_owners(const MeshData                  &mesh,
              const unsigned int               n_ranks,
              const std::vector<unsigned int> &groups)
  {
    if (groups.empty() && mesh.is_cut && mesh.n_cells() > 0)
      {
        // The columns of a grid stay whole, since solvers take the flat cells
        // of a column together. Failing that, the blocks do.
        const unsigned int n_columns = mesh.grid_shape[0] * mesh.grid_shape[1];
        std::vector<unsigned int> columns = mesh.sources;
        for (unsigned int &column : columns)
          column = n_columns > 0 ? column % n_columns : column;
        if (are_small(columns, n_ranks))
          return cell_owners(mesh, n_ranks, columns);
        if (!mesh.is_refined)
          return cell_owners(mesh, n_ranks, mesh.sources);
      }

    // The first cell of a group stands in the list once for each of its cells.
    std::map<unsigned int, unsigned int> first_cells;
    std::vector<Coordinates>             centres(mesh.n_cells());
    std::vector<unsigned int> cells(mesh.n_cells()), owners(mesh.n_cells());
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        centres[cell] = mesh.centre(cell);
        cells[cell] =
          groups.empty() ?
            cell :
            first_cells.try_emplace(groups[cell], cell).first->second;
      }
    bisect(
      centres, cells.data(), cells.data() + cells.size(), 0, n_ranks, owners);
    for (unsigned int cell = 0; cell < groups.size(); ++cell)
      owners[cell] = owners[first_cells[groups[cell]]];
    return owners;
  }


  std::vector<unsigned int>
  relevant_cells(const MeshData                  &mesh,
                 const std::vector<unsigned int> &owners,
                 const unsigned int               rank)
  {
    std::vector<bool> touched(mesh.vertices.size());
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      if (owners[cell] == rank)
        for (const unsigned int v : mesh.cells[cell])
          touched[v] = true;
    if (!mesh.periodic_faces.empty())
      {
        DisjointSets images(touched.size());
        for (const auto &[pair, corners] : mesh.periodic_faces)
          for (unsigned int i = 0;
               i < n_face_vertices(mesh.dimension, mesh.kind(pair[0]));
               ++i)
            images.unite(mesh.cells[pair[0]][corners[0][i]],
                         mesh.cells[pair[1]][corners[1][i]]);
        for (unsigned int v = 0; v < touched.size(); ++v)
          touched[images.find(v)] = touched[images.find(v)] || touched[v];
        for (unsigned int v = 0; v < touched.size(); ++v)
          touched[v] = touched[images.find(v)];
      }
    std::vector<unsigned int> cells;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      if (std::any_of(mesh.cells[cell].begin(),
                      mesh.cells[cell].end(),
                      [&](const unsigned int v) { return touched[v]; }))
        cells.push_back(cell);
    return cells;
  }


  std::optional<MeshData>
  in_local_order(const MeshData &mesh)
  {
    if (mesh.is_cut || mesh.grid || mesh.is_part() ||
        !mesh.periodic_faces.empty() || !is_scattered(mesh))
      return {};
    const std::vector<unsigned int> places = places_on_curve(mesh);
    MeshData                        result;
    result.dimension = mesh.dimension;
    result.origin    = mesh.origin;
    result.vertices.resize(places.size());
    for (unsigned int v = 0; v < places.size(); ++v)
      result.vertices[places[v]] = mesh.vertices[v];

    // Each cell follows its first vertex.
    Graph firsts;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        unsigned int first = no_index;
        for (const unsigned int v : mesh.cells[cell])
          first = std::min(first, places[v]);
        firsts.add_row({&first, 1});
      }
    firsts = transpose(firsts, places.size());
    result.cells.entries.reserve(mesh.cells.entries.size());
    for (const unsigned int cell : firsts.entries)
      result.add_cell(mesh.cells[cell], mesh.cell_labels[cell], cell);
    result.faces       = mesh.faces;
    result.face_labels = mesh.face_labels;
    for (Graph *graph : {&result.cells, &result.faces})
      for (unsigned int &v : graph->entries)
        v = places[v];
    return result;
  }
} // namespace saltus
