#include "space/nodes.h"

#include <saltus/fe/quadrature.h>

#include "base/instantiate.h"

namespace saltus
{
  namespace
  {
    /**
     * A node as a mean of up to four vertices: for each, its index and then its
     * weight in 20 bits. Unused places are zero.
     */
    using NodeName = std::array<std::uint64_t, 4>;

    constexpr unsigned int weight_bits = 21;

    /**
     * The names in the cell's own vertex numbers; all zeros inside the cell.
     */
    template <int dim>
    std::vector<NodeName>
    reference_node_names(const CellKind                 kind,
                         const std::vector<Point<dim>> &points,
                         const unsigned int             count)
    {
      std::vector<NodeName> names(count);
      for (unsigned int i = 0; i < count; ++i)
        {
          std::vector<std::uint64_t> terms;
          for (unsigned int v = 0; v < n_cell_vertices(dim, kind); ++v)
            if (const std::uint64_t weight =
                  std::llround(vertex_function(dim, kind, v, points[i]) * 1e6);
                weight > 0)
              terms.push_back(std::uint64_t(v) << weight_bits | weight);
          if (terms.size() <= n_face_vertices(dim, kind))
            std::copy(terms.begin(), terms.end(), names[i].begin());
        }
      return names;
    }

    /**
     * Gives a node of a periodic face and its image one key. Of a hanging face
     * that is the one vertex which both cells have.
     */
    template <int dim>
    void
    join_periodic_nodes(const FlatMesh<dim>                  &mesh,
                        const PerKind<std::vector<NodeName>> &references,
                        const unsigned int                    n_keys,
                        Graph                                &keys)
    {
      // The name in the face's vertex numbers; zeros for a node off the face.
      const auto on_face = [&mesh](const Face        &face,
                                   const unsigned int side,
                                   const NodeName    &reference) {
        const FaceEmbedding &embedding = mesh.embedding(face, side);
        NodeName             name      = {};
        for (const std::uint64_t term : reference)
          if (term != 0)
            {
              const unsigned int *first = embedding.vertices.data(),
                                 n      = n_face_vertices(dim, embedding.kind),
                                 i      = std::find(
                                       first, first + n, term >> weight_bits) -
                                     first;
              if (i == n ||
                  (mesh.hangs(face) && i != mesh.embedding(face, 1).corner))
                return NodeName();
              name[i] = term % (1U << weight_bits);
            }
        return name;
      };

      DisjointSets images(n_keys);
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (const Face &face = mesh.face(f);
            mesh.is_periodic(face) && !face.is_parted())
          {
            std::map<NodeName, unsigned int> seen;
            for (unsigned int side = 0; side < 2; ++side)
              for (unsigned int i = 0; i < keys[face.cells[side]].size(); ++i)
                if (const NodeName name = on_face(
                      face, side, references[mesh.kind(face.cells[side])][i]);
                    name != NodeName{})
                  {
                    const unsigned int key = keys[face.cells[side]][i];
                    images.unite(key,
                                 seen.try_emplace(name, key).first->second);
                  }
          }
      for (unsigned int &key : keys.entries)
        key = images.find(key);
    }
  } // namespace


  template <int dim>
  Graph
  node_keys(const FlatMesh<dim>         &mesh,
            const Elements<dim>         &elements,
            const PerKind<unsigned int> &n_shared)
  {
    PerKind<std::vector<NodeName>> references;
    for (const CellKind kind : cell_kinds)
      if (elements[kind])
        {
          references[kind] = reference_node_names(
            kind, elements[kind]->get_unit_support_points(), n_shared[kind]);
          references[kind].resize(elements[kind]->n_dofs_per_cell());
        }

    // The nodes on edges and faces are listed at their highest vertex.
    struct ListedNode
    {
      NodeName     name;
      unsigned int key, next;
    };
    std::vector<ListedNode>   listed;
    std::vector<unsigned int> list_starts(mesh.n_vertices(), no_index);

    Graph keys;
    keys.offsets.reserve(mesh.n_cells() + 1);
    keys.entries.reserve(std::size_t(mesh.n_cells()) *
                         max_dofs_per_cell(elements));
    unsigned int next_key = mesh.n_vertices();
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        const Indices vertices = mesh.vertices_of(cell);
        for (const NodeName &reference : references[mesh.kind(cell)])
          {
            if (reference[1] == 0)
              {
                keys.entries.push_back(reference[0] == 0 ?
                                         next_key++ :
                                         vertices[reference[0] >> weight_bits]);
                continue;
              }
            NodeName name = {};
            for (unsigned int i = 0; i < name.size() && reference[i] != 0; ++i)
              name[i] = std::uint64_t(vertices[reference[i] >> weight_bits])
                          << weight_bits |
                        reference[i] % (1U << weight_bits);
            std::sort(name.begin(), name.end());
            unsigned int &start = list_starts[name.back() >> weight_bits];
            unsigned int  node  = start;
            while (node != no_index && listed[node].name != name)
              node = listed[node].next;
            if (node == no_index)
              {
                listed.push_back({name, next_key++, start});
                node = start = listed.size() - 1;
              }
            keys.entries.push_back(listed[node].key);
          }
        keys.end_row();
      }
    if (mesh.has_periodic_faces())
      join_periodic_nodes(mesh, references, next_key, keys);
    return keys;
  }


  template <int dim>
  CsrMatrix
  hanging_node_masters(const FlatMesh<dim>              &mesh,
                       const DofMap                     &dofs,
                       const dealii::FiniteElement<dim> &element,
                       const unsigned int                n_continuous)
  {
    // For a fine node, the values there of the coarse cell's functions.
    using NodeWeights =
      std::pair<unsigned int, std::vector<std::pair<unsigned int, double>>>;
    const auto tabulate_weights = [&](const FaceEmbedding &fine,
                                      const FaceEmbedding &coarse) {
      std::vector<NodeWeights> table;
      const Point<dim>         origin =
        embed<dim>(hypercube, fine.vertices, Point<dim - 1>());
      for (unsigned int i = 0; i < n_continuous; ++i)
        {
          const Tensor<1, dim> offset =
            element.get_unit_support_points()[i] - origin;
          if (std::abs(offset[fine.face_number / 2]) > 1e-10)
            continue;
          Point<dim - 1> s;
          for (unsigned int d = 0; d < dim - 1; ++d)
            s[d] = offset * (embed<dim>(hypercube,
                                        fine.vertices,
                                        Point<dim - 1>::unit_vector(d)) -
                             origin);
          const Point<dim> in_coarse = embed<dim>(
            hypercube, coarse.vertices, on_whole_face(coarse.corner, s));
          table.push_back({i, {}});
          for (unsigned int j = 0; j < n_continuous; ++j)
            if (const double weight = element.shape_value(j, in_coarse);
                std::abs(weight) > 1e-12)
              table.back().second.emplace_back(j, weight);
        }
      return table;
    };

    std::map<std::array<unsigned short, 2>, std::vector<NodeWeights>> tables;
    std::vector<std::pair<unsigned int, const NodeWeights *>>         rules(
      dofs.n_local());
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      if (const Face &face = mesh.face(f);
          mesh.hangs(face) && !face.is_parted())
        {
          std::vector<NodeWeights> &table = tables[face.embeddings];
          if (table.empty())
            table = tabulate_weights(mesh.embedding(face, 0),
                                     mesh.embedding(face, 1));
          for (const NodeWeights &node : table)
            if (const unsigned int dof = dofs[face.cells[0]][node.first];
                node.second.size() > 1 ||
                dof != dofs[face.cells[1]][node.second[0].first])
              rules[dof] = {face.cells[1], &node};
        }

    CsrMatrix masters;
    masters.n_columns = dofs.n_local();
    for (const auto &[coarse, node] : rules)
      {
        if (node != nullptr)
          for (const auto &[j, weight] : node->second)
            masters.push(dofs[coarse][j], weight);
        masters.end_row();
      }
    return masters;
  }


  SALTUS_INSTANTIATE(node_keys);
  SALTUS_INSTANTIATE(hanging_node_masters);
} // namespace saltus
