#include "models/upscaling/voxel_grid.h"

#include "base/text.h"

namespace saltus::internal
{
  template <int dim>
  VoxelGrid<dim>::VoxelGrid(const Image                    &image,
                            const std::vector<Coordinates> &coefficients,
                            const VoxelContacts            *contacts,
                            const Conditions                conditions,
                            const unsigned int              axis,
                            const MPI_Comm                  communicator)
    : image(image)
    , coefficients(coefficients)
    , contacts(contacts)
    , communicator(communicator)
    , layer_size(image.layer_size())
    , n_layers(image.n_own_layers())
    , is_periodic(conditions == Conditions::periodic)
  {
    const std::vector<unsigned int> ends = dealii::Utilities::MPI::all_gather(
      communicator, image.first_layer + n_layers);
    const auto owner = [&ends](const unsigned int layer) {
      return static_cast<int>(
        std::upper_bound(ends.begin(), ends.end(), layer) - ends.begin());
    };
    const unsigned int n   = image.shape[dim - 1],
                       end = image.first_layer + n_layers;
    if (n_layers > 0 && (is_periodic || image.first_layer > 0))
      rank_below = owner((image.first_layer + n - 1) % n);
    if (n_layers > 0 && (is_periodic || end < n))
      rank_above = owner(end % n);
    for (unsigned int d = 0; d < dim; ++d)
      is_held[d] = conditions == Conditions::linear ||
                   (conditions == Conditions::fixed && d == axis);

    if (contacts != nullptr)
      resistances = contacts->of_sides(image, is_periodic);
    number([&](const std::size_t place) {
      return coefficients[image.labels[place]][0] > 0;
    });
    std::vector<bool>       is_pinned;
    const std::vector<bool> carries =
      find_carriers(conditions, axis, is_pinned);
    for (unsigned int voxel = 0, count = 0; voxel < carries.size();
         count += carries[voxel++] ? 1 : 0)
      if (is_pinned[voxel])
        pinned.push_back(count);
    number([&](const std::size_t place) {
      return numbers[layer_size + place] != no_index &&
             carries[numbers[layer_size + place]];
    });

    std::vector<double> all(n_owned() + partitioner->n_ghost_indices());
    for (std::size_t place = 0; place < image.labels.size(); ++place)
      if (const unsigned int voxel = numbers[layer_size + place];
          voxel != no_index)
        all[voxel] = image.labels[place];
    copy_to_ghosts(*partitioner, all.data());
    labels.assign(all.begin(), all.end());
  }


  template <int dim>
  void
  VoxelGrid<dim>::exchange_layers(std::vector<unsigned int> &values,
                                  const std::size_t          size) const
  {
    if (n_layers == 0)
      return;
    const auto pass = [&](const std::size_t from,
                          const int         target,
                          const std::size_t to,
                          const int         source) {
      MPI_Sendrecv(&values[from * size],
                   size,
                   MPI_UNSIGNED,
                   target,
                   7302,
                   &values[to * size],
                   size,
                   MPI_UNSIGNED,
                   source,
                   7302,
                   communicator,
                   MPI_STATUS_IGNORE);
    };
    pass(1, rank_below, n_layers + 1, rank_above);
    pass(n_layers, rank_above, 0, rank_below);
  }


  template <int dim>
  std::shared_ptr<const Partitioner>
  VoxelGrid<dim>::localise(std::vector<unsigned int> &values,
                           const dealii::IndexSet    &owned) const
  {
    const unsigned int count = owned.n_elements(),
                       first = count > 0 ? owned.nth_index_in_set(0) : 0;
    std::vector<unsigned int> ghosts;
    for (const unsigned int value : values)
      if (value < held && value - first >= count)
        ghosts.push_back(value);
    auto result = make_partitioner(owned, std::move(ghosts), communicator);
    for (unsigned int &value : values)
      if (value < held)
        value = value - first < count ? value - first :
                                        result->global_to_local(value);
    return result;
  }


  template <int dim>
  template <typename Keep>
  void
  VoxelGrid<dim>::number(const Keep &keeps)
  {
    numbers.resize((n_layers + 2) * layer_size, no_index);
    layer_starts = {0};
    for (std::size_t layer = 0, place = 0; layer < n_layers; ++layer)
      {
        unsigned int count = layer_starts.back();
        for (; place < (layer + 1) * layer_size; ++place)
          numbers[layer_size + place] = keeps(place) ? count++ : no_index;
        layer_starts.push_back(count);
      }
    const dealii::IndexSet owned =
      owned_range(layer_starts.back(), communicator);
    const unsigned int first = owned.is_empty() ? 0 : owned.nth_index_in_set(0);
    for (unsigned int &own : numbers)
      own += own == no_index ? 0 : first;
    exchange_layers(numbers, layer_size);
    partitioner = localise(numbers, owned);
  }


  template <int dim>
  std::vector<bool>
  VoxelGrid<dim>::find_carriers(const Conditions   conditions,
                                const unsigned int axis,
                                std::vector<bool> &is_pinned)
  {
    namespace MPI        = dealii::Utilities::MPI;
    const unsigned int n = n_owned();
    const auto wraps     = [&](const std::size_t place, const unsigned int d) {
      const std::size_t index =
        d == dim - 1 ?
              image.first_layer + place / layer_size :
              (d == 0 ? place : place / image.shape[0]) % image.shape[d];
      return is_periodic && index + 1 == image.shape[d];
    };
    const auto for_all = [this](const auto &use) {
      for (unsigned int layer = 0; layer < n_layers; ++layer)
        for_layer(layer, use);
    };

    // First the clusters of this rank, without the periodic faces.
    DisjointSets sets(n);
    for_all([&](const unsigned int voxel,
                const Neighbours  &around,
                const std::size_t  place) {
      for (unsigned int d = 0; d < dim; ++d)
        if (around[2 * d + 1] < n && !wraps(place, d))
          sets.unite(voxel, around[2 * d + 1]);
    });
    std::vector<double> clusters(n + partitioner->n_ghost_indices());
    unsigned int        count = 0;
    for (unsigned int voxel = 0; voxel < n; ++voxel)
      clusters[voxel] =
        sets.find(voxel) == voxel ? count++ : clusters[sets.find(voxel)];
    const dealii::IndexSet range = owned_range(count, communicator);
    const double           first = count > 0 ? range.nth_index_in_set(0) : 0;
    for (double &cluster : clusters)
      cluster += first;
    copy_to_ghosts(*partitioner, clusters.data());

    std::set<JoinedClusters::Link> links;
    for_all([&](const unsigned int voxel,
                const Neighbours  &around,
                const std::size_t  place) {
      for (unsigned int d = 0; d < dim; ++d)
        if (const unsigned int other = around[2 * d + 1];
            other < held && (other >= n || wraps(place, d)))
          {
            Coordinates shift = {};
            shift[d] =
              wraps(place, d) ? image.shape[d] * image.voxel_size[d] : 0;
            links.emplace(clusters[voxel], clusters[other], shift);
          }
    });
    const JoinedClusters joined(range.size(), links, communicator);
    const auto           root = [&](const unsigned int voxel) {
      return joined.roots[static_cast<std::size_t>(clusters[voxel])];
    };

    // For each whole cluster: its voxels, the held sides that it touches, and
    // its best conductor.
    std::vector<double>       sizes(range.size()), best(range.size());
    std::vector<unsigned int> sides(range.size()), pins(range.size(), no_index);
    for_all([&](const unsigned int voxel,
                const Neighbours  &around,
                const std::size_t  place) {
      const unsigned int own = root(voxel);
      ++sizes[own];
      best[own] = std::max(best[own], coefficients[image.labels[place]][0]);
      for (unsigned int side = 0; side < 2 * dim; ++side)
        sides[own] |= around[side] == held ? 1U << side : 0;
    });
    MPI::sum(sizes, communicator, sizes);
    MPI::max(best, communicator, best);
    MPI_Allreduce(MPI_IN_PLACE,
                  sides.data(),
                  sides.size(),
                  MPI_UNSIGNED,
                  MPI_BOR,
                  communicator);
    if (is_periodic)
      for_all([&](const unsigned int voxel,
                  const Neighbours &,
                  const std::size_t place) {
        if (pins[root(voxel)] == no_index &&
            coefficients[image.labels[place]][0] == best[root(voxel)])
          pins[root(voxel)] = partitioner->local_to_global(voxel);
      });
    MPI::min(pins, communicator, pins);

    std::vector<bool> is_carrier(range.size());
    is_pinned.resize(n);
    for (unsigned int cluster = 0; cluster < range.size(); ++cluster)
      {
        Span own;
        if (const auto winding = joined.windings.find(cluster);
            winding != joined.windings.end())
          own = winding->second;
        // A patch of one side is held along that side, but not across it.
        for (unsigned int d = 0; d < dim && !is_periodic; ++d)
          if (const unsigned int across = 3U << 2 * d;
              (sides[cluster] & across) == across ||
              (conditions == Conditions::linear &&
               (sides[cluster] & ~across) != 0))
            own.basis.emplace_back()[d] = 1;
        is_carrier[cluster] = !own.basis.empty();
        for (const Coordinates &direction : own.basis)
          span.add(direction, 1e-6);
        for (unsigned int d = 0; d < dim; ++d)
          {
            Coordinates direction = {};
            direction[d]          = 1;
            n_connected[d] += (conditions != Conditions::fixed || d == axis) &&
                                  own.sees(direction) ?
                                sizes[cluster] :
                                0;
          }
        if (is_carrier[cluster] && pins[cluster] != no_index &&
            partitioner->in_local_range(pins[cluster]))
          is_pinned[partitioner->global_to_local(pins[cluster])] = true;
      }
    std::vector<bool> carries(n);
    for (unsigned int voxel = 0; voxel < n; ++voxel)
      carries[voxel] = is_carrier[root(voxel)];
    return carries;
  }


  template class VoxelGrid<2>;
  template class VoxelGrid<3>;
} // namespace saltus::internal
