#include "singular/boxes/box_grid.h"

#include <set>

#include "singular/powers.h"

namespace saltus::internal
{
  BoxGrid::BoxGrid(std::array<std::vector<double>, 3> planes_)
    : planes(std::move(planes_))
    , shape()
  {
    for (unsigned int d = 0; d < 3; ++d)
      {
        shape[d] = planes[d].size() - 1;
        std::set<double> known;
        for (unsigned int i = 0; i < shape[d]; ++i)
          {
            const double width = planes[d][i + 1] - planes[d][i];
            const auto   near  = known.lower_bound(width * (1 - 1e-8));
            widths[d].push_back(near != known.end() &&
                                    *near < width * (1 + 1e-8) ?
                                  *near :
                                  *known.insert(width).first);
            model_tolerance =
              std::max(model_tolerance, 3 * std::abs(widths[d][i] / width - 1));
          }
      }
    labels.assign(std::size_t(shape[0]) * shape[1] * shape[2], no_index);
    held.resize(labels.size());
    inlet.resize(labels.size());
  }


  unsigned int
  BoxGrid::neighbour(const unsigned int box, const unsigned int side) const
  {
    Index              place = index(box);
    const unsigned int d     = side / 2;
    if (!is_periodic[d] && place[d] == (side % 2 == 0 ? 0 : shape[d] - 1))
      return no_index;
    place[d] = (place[d] + (side % 2 == 0 ? shape[d] - 1 : 1)) % shape[d];
    return labels[number(place)] == no_index ? no_index : number(place);
  }


  void
  BoxGrid::fill(const unsigned int box, const Coordinates &k)
  {
    const Index place = index(box);
    Coordinates own{};
    for (unsigned int d = 0; d < 3; ++d)
      {
        own[d] = k[d] * (widths[(d + 1) % 3][place[(d + 1) % 3]] *
                         widths[(d + 2) % 3][place[(d + 2) % 3]] /
                         widths[d][place[d]] / 2);
        unit   = std::max(unit, own[d]);
      }
    const auto [entry, is_new] =
      labels_by_conductance.try_emplace(own, conductances.size());
    if (is_new)
      conductances.push_back(own);
    labels[box] = entry->second;
  }


  std::array<unsigned int, 8>
  BoxGrid::boxes_at(const Index &vertex) const
  {
    std::array<unsigned int, 8> boxes{};
    for (unsigned int cube = 0; cube < 8; ++cube)
      {
        Index place{};
        bool  is_inside = true;
        for (unsigned int d = 0; d < 3; ++d)
          {
            place[d] = vertex[d] + (cube >> d & 1U) - 1;
            place[d] =
              is_periodic[d] && place[d] >= shape[d] ? shape[d] - 1 : place[d];
            is_inside = is_inside && place[d] < shape[d];
          }
        boxes[cube] = is_inside && labels[number(place)] != no_index ?
                        number(place) :
                        no_index;
      }
    return boxes;
  }


  BoxGrid::Kind
  BoxGrid::kind_of(const std::array<unsigned int, 8> &boxes,
                   unsigned int                      &mirror) const
  {
    std::array<unsigned int, 8> own_labels{}, own_held{};
    for (unsigned int cube = 0; cube < 8; ++cube)
      {
        own_labels[cube] =
          boxes[cube] == no_index ? no_index : labels[boxes[cube]];
        for (unsigned int d = 0; d < 3 && boxes[cube] != no_index; ++d)
          own_held[cube] |=
            (held[boxes[cube]] >> (2 * d + 1 - (cube >> d & 1U)) & 1U) << d;
      }
    Kind least{};
    for (unsigned int flips = 0; flips < 8; ++flips)
      {
        Kind kind{};
        for (unsigned int cube = 0; cube < 8; ++cube)
          {
            kind[cube] = own_labels[cube ^ flips];
            kind[8] |= own_held[cube ^ flips] << 3 * cube;
          }
        if (flips == 0 || kind < least)
          std::tie(least, mirror) = std::pair(kind, flips);
      }
    return least;
  }


  PatchShape
  BoxGrid::shape_of(const Kind &kind) const
  {
    PatchShape own{{}, kind[8]};
    for (unsigned int cube = 0; cube < 8; ++cube)
      for (unsigned int d = 0; d < 3 && kind[cube] != no_index; ++d)
        own.k[cube][d] = conductances[kind[cube]][d] / unit;
    return own;
  }


  std::array<std::vector<double>, 3>
  BoxGrid::middles_to_cut() const
  {
    std::array<std::set<unsigned int>, 3> layers;
    for (unsigned int box = 0; box < n_boxes(); ++box)
      for (unsigned int d = 0; d < 3 && labels[box] != no_index; ++d)
        if (const Coordinates &k = conductances[labels[box]];
            3 * k[d] < *std::max_element(k.begin(), k.end()))
          layers[d].insert(index(box)[d]);
    const bool cuts_all =
      layers[0].empty() && layers[1].empty() && layers[2].empty();
    std::array<std::vector<double>, 3> middles;
    for (unsigned int d = 0; d < 3; ++d)
      for (unsigned int i = 0; i < shape[d]; ++i)
        if (cuts_all || layers[d].count(i) > 0)
          middles[d].push_back((planes[d][i] + planes[d][i + 1]) / 2);
    return middles;
  }


  std::vector<unsigned int>
  BoxGrid::floating_boxes() const
  {
    DisjointSets clusters(n_boxes());
    for (unsigned int box = 0; box < n_boxes(); ++box)
      for (unsigned int side = 1; side < 6 && labels[box] != no_index;
           side += 2)
        if (const unsigned int other = neighbour(box, side); other != no_index)
          clusters.unite(box, other);

    // The best box of a cluster holds it most firmly.
    std::vector<unsigned int> best(n_boxes(), no_index), floating;
    std::vector<bool>         is_held(n_boxes());
    for (unsigned int box = 0; box < n_boxes(); ++box)
      if (const unsigned int root = clusters.find(box); labels[box] != no_index)
        {
          is_held[root] = is_held[root] || held[box] != 0;
          if (best[root] == no_index || conductances[labels[box]][0] >
                                          conductances[labels[best[root]]][0])
            best[root] = box;
        }
    for (unsigned int root = 0; root < n_boxes(); ++root)
      if (best[root] != no_index && !is_held[root])
        floating.push_back(best[root]);
    return floating;
  }


  BoxSurvey::BoxSurvey(const BoxGrid &grid, const double most_unknowns)
    : cost_of_boxes(
        cost_of_box *
        static_cast<double>(grid.n_boxes() - std::count(grid.labels.begin(),
                                                        grid.labels.end(),
                                                        no_index)))
    , cost_of_kinds(cost_of_kind *
                    static_cast<double>(grid.conductances.size()) / 8)
  {
    std::set<BoxGrid::Kind> kinds;
    if (cost() <= most_unknowns)
      grid.for_vertices(
        [&](const BoxGrid::Index &, const std::array<unsigned int, 8> &boxes) {
          unsigned int mirror = 0;
          if (cost() <= most_unknowns &&
              kinds.insert(grid.kind_of(boxes, mirror)).second)
            cost_of_kinds = cost_of_kind * static_cast<double>(kinds.size());
        });
    if (cost() > most_unknowns && kinds.empty())
      return;
    for (const Coordinates &k : grid.conductances)
      flatness = std::max(flatness,
                          *std::max_element(k.begin(), k.end()) /
                            *std::min_element(k.begin(), k.end()));
    for (const BoxGrid::Kind &kind : kinds)
      {
        const PatchShape shape = grid.shape_of(kind);
        for (unsigned int i = 0; i < 6; ++i)
          for (const double power : shape.fan(i / 2, i % 2).powers())
            least_power = std::min(least_power, power);
        for (unsigned int cube = 0; cube < 4; ++cube)
          {
            double between = 0;
            for (unsigned int other = 0; other < 8; ++other)
              between = other == cube || other == 7 - cube ?
                          between :
                          std::max(between, shape.k[other][0]);
            if (const double least =
                  std::min(shape.k[cube][0], shape.k[7 - cube][0]);
                between > 0 && least > 10 * between)
              least_power =
                std::min(least_power, 4 / M_PI * std::sqrt(between / least));
          }
      }
  }


  bool
  BoxSurvey::is_strong() const
  {
    return least_power < strong_power / 2;
  }


  bool
  BoxSurvey::pays(const bool needs_more) const
  {
    // On flat boxes the bounds of patches are some percent apart, and halving
    // the boxes gains little.
    return is_strong() || (!needs_more && least_power < 1 && flatness < 10 &&
                           cost_of_kinds < cost_of_boxes);
  }
} // namespace saltus::internal
