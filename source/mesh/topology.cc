#include "mesh/topology.h"

#include <saltus/base/errors.h>

#include <algorithm>
#include <cstdint>

#include "base/text.h"
#include "base/threads.h"

namespace saltus
{
  namespace
  {
    [[gnu::always_inline]] inline void
    sort_key(FaceKey &key)
    {
      const auto order = [&key](const unsigned int i, const unsigned int j) {
        const unsigned int least = std::min(key[i], key[j]);
        key[j]                   = std::max(key[i], key[j]);
        key[i]                   = least;
      };
      order(0, 1), order(2, 3), order(0, 2), order(1, 3), order(1, 2);
    }
  } // namespace


  FaceKey
  face_key(const Indices vertices)
  {
    FaceKey key = {no_index, no_index, no_index, no_index};
    std::copy(vertices.begin(), vertices.end(), key.begin());
    sort_key(key);
    return key;
  }


  std::size_t
  FaceKeyHash::operator()(const FaceKey &key) const
  {
    std::size_t hash = 0;
    for (const unsigned int vertex : key)
      hash = (hash ^ vertex) * 0x9e3779b97f4a7c15ULL;
    return hash;
  }


  Topology::Topology(const MeshData &mesh)
    : mesh(mesh)
    , slots_per_cell(2 * mesh.dimension)
    , opposite_slots(std::size_t(mesh.n_cells()) * slots_per_cell, no_index)
  {
    const auto for_slots = [&](const auto &use) {
      for (unsigned int c = mesh.n_cells(); c-- > 0;)
        for (unsigned int f = n_cell_faces(mesh.dimension, mesh.kind(c));
             f-- > 0;)
          use(slot(c, f), key(c, f));
    };
    std::vector<std::size_t> &starts = slots_by_least_vertex.offsets;
    starts.resize(mesh.vertices.size() + 1);
    for_slots([&](unsigned int, const FaceKey &k) { ++starts[k[0]]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());

    // The rest of the key, then the slot, in two words that sort fast. Filling
    // from the back turns each list's end into its start.
    std::vector<std::pair<std::uint64_t, std::uint64_t>> faces(starts.back());
    slots_by_least_vertex.entries.resize(faces.size());
    for_slots([&](const unsigned int s, const FaceKey &k) {
      slots_by_least_vertex.entries[--starts[k[0]]] = s;
      faces[starts[k[0]]] = {std::uint64_t(k[1]) << 32U | k[2],
                             std::uint64_t(k[3]) << 32U | s};
    });
    for_pieces(mesh.vertices.size(),
               8192,
               [&](const unsigned int begin, const unsigned int end) {
                 for (unsigned int v = begin; v < end; ++v)
                   std::sort(faces.data() + starts[v],
                             faces.data() + starts[v + 1]);
               });

    for (unsigned int v = 0; v < mesh.vertices.size(); ++v)
      {
        const auto same = [&](const std::size_t i, const std::size_t j) {
          return j < starts[v + 1] && faces[i].first == faces[j].first &&
                 faces[i].second >> 32U == faces[j].second >> 32U;
        };
        for (std::size_t i = starts[v]; i < starts[v + 1]; ++i)
          if (same(i, i + 1))
            {
              const auto a = static_cast<unsigned int>(faces[i].second);
              const auto b = static_cast<unsigned int>(faces[i + 1].second);
              if (same(i, i + 2))
                throw InputError(mesh.origin,
                                 "more than two cells share a face of " +
                                   mesh.describe(cell(a)) +
                                   ". The cells overlap, or the mesh is not a "
                                   "plane or solid one.");
              opposite_slots[a] = b;
              opposite_slots[b] = a;
            }
      }
  }


  [[gnu::always_inline]] inline FaceKey
  Topology::key(const unsigned int cell, const unsigned int face) const
  {
    const CellKind kind    = mesh.kind(cell);
    const Indices  corners = mesh.cells[cell];
    const auto     vertex  = [&](const unsigned int i) {
      return i < n_face_vertices(mesh.dimension, kind) ?
                    corners[face_vertex(mesh.dimension, kind, face, i)] :
                    no_index;
    };
    FaceKey result = {vertex(0), vertex(1), vertex(2), vertex(3)};
    sort_key(result);
    return result;
  }


  std::vector<unsigned int>
  Topology::vertices(const unsigned int slot) const
  {
    const CellKind            kind = mesh.kind(cell(slot));
    std::vector<unsigned int> result(n_face_vertices(mesh.dimension, kind));
    for (unsigned int i = 0; i < result.size(); ++i)
      result[i] =
        mesh.cells[cell(slot)]
                  [face_vertex(mesh.dimension, kind, slot % slots_per_cell, i)];
    return result;
  }


  std::vector<unsigned int>
  Topology::boundary_slots() const
  {
    std::vector<unsigned int> result;
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      for (unsigned int f = 0; f < n_cell_faces(mesh.dimension, mesh.kind(c));
           ++f)
        if (opposite(slot(c, f)) == no_index)
          result.push_back(slot(c, f));
    return result;
  }


  unsigned int
  Topology::find(const Indices vertices) const
  {
    const FaceKey wanted = face_key(vertices);
    for (const unsigned int s : slots_by_least_vertex[wanted[0]])
      if (key(cell(s), s % slots_per_cell) == wanted)
        return s;
    return no_index;
  }


  std::vector<unsigned int>
  Topology::slot_labels(Labels &boundaries) const
  {
    std::vector<unsigned int> labels(n_slots(), no_index);
    for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
      if (const unsigned int s = find(mesh.faces[f]); s != no_index)
        labels[s] = boundaries.merge(labels[s] == no_index ? 0 : labels[s],
                                     mesh.face_labels[f]);
    return labels;
  }


  std::vector<unsigned int>
  Topology::connected_parts() const
  {
    DisjointSets sets(mesh.n_cells());
    for (unsigned int s = 0; s < n_slots(); ++s)
      if (opposite(s) < s)
        sets.unite(cell(s), cell(opposite(s)));

    std::vector<unsigned int> parts(mesh.n_cells());
    unsigned int              n_parts = 0;
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      parts[c] = sets.find(c) == c ? n_parts++ : parts[sets.find(c)];
    return parts;
  }


  std::vector<std::array<unsigned int, 2>>
  touching_sources(const MeshData &mesh)
  {
    const Topology                           topology(mesh);
    std::vector<std::array<unsigned int, 2>> pairs;
    for (unsigned int s = 0; s < topology.n_slots(); ++s)
      if (topology.opposite(s) != no_index)
        if (const std::array pair =
              {mesh.sources[topology.cell(s)],
               mesh.sources[topology.cell(topology.opposite(s))]};
            pair[0] < pair[1])
          pairs.push_back(pair);
    std::sort(pairs.begin(), pairs.end());
    pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
    return pairs;
  }


  void
  split_pinched_vertices(MeshData &mesh)
  {
    const Topology                  topology(mesh);
    const std::vector<unsigned int> labels =
      topology.slot_labels(mesh.boundaries);

    const auto corner = [&](const unsigned int slot,
                            const unsigned int vertex) {
      const Indices corners = mesh.cells[topology.cell(slot)];
      return static_cast<unsigned int>(
        std::find(corners.begin(), corners.end(), vertex) -
        mesh.cells.entries.data());
    };
    DisjointSets corners(mesh.cells.entries.size());
    for (unsigned int s = 0; s < topology.n_slots(); ++s)
      if (topology.opposite(s) < s)
        for (const unsigned int vertex : topology.vertices(s))
          corners.unite(corner(s, vertex),
                        corner(topology.opposite(s), vertex));

    std::vector<bool> taken(mesh.vertices.size());
    for (unsigned int k = 0; k < mesh.cells.entries.size(); ++k)
      {
        unsigned int &vertex = mesh.cells.entries[k];
        if (corners.find(k) != k)
          vertex = mesh.cells.entries[corners.find(k)];
        else if (!taken[vertex])
          taken[vertex] = true;
        else
          {
            mesh.vertices.push_back(Coordinates(mesh.vertices[vertex]));
            if (!mesh.straight_vertices.empty())
              mesh.straight_vertices.push_back(
                Coordinates(mesh.straight_vertices[vertex]));
            vertex = mesh.vertices.size() - 1;
          }
      }

    mesh.faces = {};
    mesh.face_labels.clear();
    for (unsigned int s = 0; s < labels.size(); ++s)
      if (labels[s] != no_index)
        mesh.add_face(topology.vertices(s), labels[s]);
  }
} // namespace saltus
