#include <saltus/base/errors.h>
#include <saltus/mesh/corner_point.h>
#include <saltus/mesh/curved_shape.h>
#include <saltus/mesh/mesh_data.h>

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <utility>

#include "base/text.h"
#include "mesh/group_index.h"
#include "mesh/vector_algebra.h"

namespace saltus
{
  std::string
  Labels::Group::title() const
  {
    return name.empty() ? std::to_string(tag.value_or(0)) : name;
  }


  unsigned int
  Labels::group_with_tag(const long long tag)
  {
    const auto [entry, is_new] = groups_by_tag.try_emplace(tag, groups.size());
    if (is_new)
      groups.push_back({tag, ""});
    return entry->second;
  }


  std::optional<unsigned int>
  Labels::find(const std::string &name_or_number) const
  {
    return internal::GroupIndex(*this).find(name_or_number);
  }


  unsigned int
  Labels::with_group(const unsigned int label, const unsigned int group)
  {
    std::vector<unsigned int> set = sets[label];
    set.push_back(group);
    return label_of(std::move(set));
  }


  unsigned int
  Labels::label_of(std::vector<unsigned int> set)
  {
    if (set.empty())
      return 0;
    std::sort(set.begin(), set.end());
    set.erase(std::unique(set.begin(), set.end()), set.end());
    const auto [entry, is_new] = labels_by_set.try_emplace(set, sets.size());
    if (is_new)
      sets.push_back(set);
    return entry->second;
  }


  unsigned int
  Labels::merge(unsigned int label, const unsigned int other)
  {
    if (label == 0 || label == other)
      return other;
    for (const unsigned int group : std::vector<unsigned int>(sets[other]))
      label = with_group(label, group);
    return label;
  }


  const double *
  MeshData::coefficient(const unsigned int cell) const
  {
    const std::size_t first =
      std::size_t(coefficients.by_label ? cell_labels[cell] : sources[cell]) *
      coefficients.n_components;
    return first < coefficients.values.size() &&
               !std::isnan(coefficients.values[first]) ?
             &coefficients.values[first] :
             nullptr;
  }


  Coordinates
  MeshData::point(const unsigned int cell, const Coordinates &reference) const
  {
    Coordinates result = {};
    for (unsigned int v = 0; v < cells[cell].size(); ++v)
      {
        const double weight =
          vertex_function(dimension, kind(cell), v, reference);
        for (unsigned int d = 0; d < dimension; ++d)
          result[d] += weight * vertices[cells[cell][v]][d];
      }
    return result;
  }


  Coordinates
  MeshData::centre(const unsigned int cell) const
  {
    const double middle = kind(cell) == simplex ? 1. / (dimension + 1) : 0.5;
    return point(cell, {middle, middle, middle});
  }


  std::array<Coordinates, 2>
  MeshData::bounding_box() const
  {
    if (whole_box)
      return *whole_box;
    std::array<Coordinates, 2> box = {vertices[cells.entries[0]],
                                      vertices[cells.entries[0]]};
    for (const unsigned int v : cells.entries)
      for (unsigned int d = 0; d < 3; ++d)
        {
          box[0][d] = std::min(box[0][d], vertices[v][d]);
          box[1][d] = std::max(box[1][d], vertices[v][d]);
        }
    return box;
  }


  std::string
  MeshData::describe(const unsigned int cell) const
  {
    const std::string where =
      " at " + point_text(centre(cell).data(), dimension);
    const unsigned int source = sources[cell];
    if (!source_numbers.empty())
      return formatted("element {}{}", source_numbers[source], where);
    if (grid_shape[0] == 0)
      return "the cell" + where;
    const unsigned int row = source / grid_shape[0];
    return formatted(
      "cell ({},{}{}){}",
      source % grid_shape[0] + 1,
      row % grid_shape[1] + 1,
      dimension == 3 ? formatted(",{}", row / grid_shape[1] + 1) : "",
      where);
  }


  unsigned int
  MeshData::n_sources() const
  {
    if (grid)
      return grid->n_blocks();
    if (uncut)
      return uncut->corners.n_rows();
    return sources.empty() ?
             0 :
             *std::max_element(sources.begin(), sources.end()) + 1;
  }


  unsigned int
  MeshData::n_blocks() const
  {
    if (!is_cut)
      return n_cells();
    std::vector<bool> in_use(n_sources());
    for (const unsigned int source : sources)
      in_use[source] = true;
    for (const Bridge &bridge : bridges)
      in_use[bridge.block] = false;
    return std::count(in_use.begin(), in_use.end(), true);
  }


  std::vector<Coordinates>
  MeshData::corners_of_source(const unsigned int source) const
  {
    if (grid)
      {
        const std::array<Coordinates, 8> corners = grid->corners(source);
        return {corners.begin(), corners.end()};
      }
    std::vector<Coordinates> corners;
    for (const unsigned int point : uncut->corners[source])
      corners.push_back(uncut->points[point]);
    return corners;
  }


  const Joint *
  MeshData::joint(const unsigned int source, const unsigned int other) const
  {
    const std::array<unsigned int, 2> wanted = {std::min(source, other),
                                                std::max(source, other)};
    const auto                        found  = std::partition_point(
      joints.begin(), joints.end(), [&wanted](const Joint &own) {
        return own.sources < wanted;
      });
    return found != joints.end() && found->sources == wanted ? &*found :
                                                               nullptr;
  }


  bool
  MeshData::is_bridge(const unsigned int source) const
  {
    const auto found = std::partition_point(
      bridges.begin(), bridges.end(), [source](const Bridge &bridge) {
        return bridge.block < source;
      });
    return found != bridges.end() && found->block == source;
  }


  void
  MeshData::add_joints(const std::vector<Joint> &more)
  {
    std::vector<Joint> all = std::exchange(joints, {});
    all.insert(all.end(), more.begin(), more.end());
    std::stable_sort(
      all.begin(), all.end(), [](const Joint &a, const Joint &b) {
        return a.sources < b.sources;
      });
    for (const Joint &next : all)
      if (joints.empty() || joints.back().sources != next.sources)
        joints.push_back(next);
      else
        {
          Joint &last = joints.back();
          last.label  = boundaries.merge(last.label, next.label);
          last.multiplier *= next.multiplier;
        }
  }


  void
  MeshData::add_cell(const Indices      cell_vertices,
                     const unsigned int label,
                     const unsigned int source)
  {
    cells.add_row(cell_vertices);
    cell_labels.push_back(label);
    sources.push_back(source);
  }


  void
  MeshData::add_face(const Indices face_vertices, const unsigned int label)
  {
    faces.add_row(face_vertices);
    face_labels.push_back(label);
  }


  void
  MeshData::scale(const double factor)
  {
    if (factor == 1)
      return;
    const auto scale_points = [factor](auto &points) {
      for (Coordinates &point : points)
        as_vector(point) *= factor;
    };
    const auto change = [](auto &shared, const auto &how) {
      if (!shared)
        return;
      auto copy = *shared;
      how(copy);
      shared = std::make_shared<const decltype(copy)>(std::move(copy));
    };
    scale_points(vertices);
    scale_points(straight_vertices);
    if (whole_box)
      scale_points(*whole_box);
    change(uncut, [&](UncutElements &own) { scale_points(own.points); });
    change(shape, [factor](CurvedShape &own) {
      for (auto &entry : own.elements)
        entry.second.scale(factor);
    });
    change(grid, [factor](CornerPointGrid &own) {
      for (std::vector<double> *lengths : {&own.pillars, &own.depths})
        for (double &length : *lengths)
          length *= factor;
    });
    for (Bridge &bridge : bridges)
      bridge.resistance *= factor;
    for (double &thickness : thicknesses)
      thickness *= factor;
    map_frame = {};
  }

  void
  MeshData::keep_cells(const std::vector<bool> &keep)
  {
    const auto thin_out = [&keep](auto &by_cell) {
      std::size_t count = 0;
      for (std::size_t cell = 0; cell < by_cell.size(); ++cell)
        if (keep[cell])
          by_cell[count++] = by_cell[cell];
      by_cell.resize(count);
    };
    for (auto *by_cell : {&cell_labels, &sources, &parents, &owners})
      thin_out(*by_cell);
    thin_out(global_numbers);
    if (!periodic_faces.empty())
      {
        std::vector<unsigned int> places(keep.size());
        std::exclusive_scan(keep.begin(), keep.end(), places.begin(), 0U);
        for (const PeriodicFace &face : std::exchange(periodic_faces, {}))
          if (keep[face.cells[0]] && keep[face.cells[1]])
            periodic_faces.push_back(
              {{places[face.cells[0]], places[face.cells[1]]}, face.corners});
      }
    Graph kept;
    for (unsigned int cell = 0; cell < n_cells(); ++cell)
      if (keep[cell])
        kept.add_row(cells[cell]);
    cells = std::move(kept);

    std::vector<unsigned int> numbers(vertices.size(), no_index);
    for (const unsigned int v : cells.entries)
      numbers[v] = 0;
    unsigned int n_used = 0;
    for (unsigned int v = 0; v < numbers.size(); ++v)
      if (numbers[v] != no_index)
        {
          vertices[n_used] = vertices[v];
          if (!straight_vertices.empty())
            straight_vertices[n_used] = straight_vertices[v];
          numbers[v] = n_used++;
        }
    vertices.resize(n_used);
    straight_vertices.resize(straight_vertices.empty() ? 0 : n_used);
    for (unsigned int &v : cells.entries)
      v = numbers[v];

    Graph                           old_faces  = std::exchange(faces, {});
    const std::vector<unsigned int> old_labels = std::exchange(face_labels, {});
    for (unsigned int &v : old_faces.entries)
      v = numbers[v];
    for (unsigned int f = 0; f < old_faces.n_rows(); ++f)
      if (std::count(old_faces[f].begin(), old_faces[f].end(), no_index) == 0)
        add_face(old_faces[f], old_labels[f]);
  }


  double
  available_memory()
  {
    double available = static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                       static_cast<double>(sysconf(_SC_PAGE_SIZE));
    for (const auto resource : {RLIMIT_AS, RLIMIT_DATA, RLIMIT_RSS})
      if (rlimit limit{};
          getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        available = std::min(available, static_cast<double>(limit.rlim_cur));
    // A container's limit.
    if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit)
      available = std::min(available, limit);
    return available;
  }


  void
  check_mesh_size(const double       n_cells,
                  const unsigned int dimension,
                  const std::string &place,
                  const double       method_bytes_per_cell,
                  const MeshShare   &share)
  {
    constexpr int max_index = std::numeric_limits<int>::max();
    if (share.of_rank < 1 && !(n_cells <= max_index))
      throw InputError(place,
                       formatted("the mesh would have {} cells; the limit is "
                                 "{}, since Trilinos has 32-bit indices.",
                                 n_cells,
                                 max_index));
    if (!(n_cells * share.of_rank <= max_cells))
      throw InputError(
        place,
        formatted("the mesh would have {} cells; the limit is {} on one rank.",
                  n_cells,
                  max_cells));

    const double available = available_memory();
    // What the mesh takes for a simplex.
    const double needed =
      n_cells * share.of_machine *
      ((dimension == 2 ? 400 : 500) + method_bytes_per_cell);
    if (needed > available)
      throw InputError(
        place,
        formatted(
          "the mesh would have {} cells and need at least {} GB of memory; {} "
          "GB are available. Use a coarser mesh or a lower degree.",
          n_cells,
          std::ceil(needed / 1e8) / 10,
          std::floor(available / 1e8) / 10));
  }
} // namespace saltus
