#include "mesh/conformity.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_map>

#include "base/text.h"
#include "mesh/box_tree.h"
#include "mesh/contacts.h"
#include "mesh/vector_algebra.h"

namespace saltus
{
  namespace
  {
    /**
     * Nodes are the same if they are a millionth of their shortest edges apart.
     */
    DisjointSets
    coincident_vertices(const MeshData &mesh, const Topology &topology)
    {
      std::vector<double> shortest(mesh.vertices.size(), HUGE_VAL);
      for (const unsigned int slot : topology.boundary_slots())
        for (const unsigned int v : topology.vertices(slot))
          for (const unsigned int other : mesh.cells[topology.cell(slot)])
            if (other != v)
              shortest[v] = std::min(
                shortest[v],
                between(mesh.vertices[v], mesh.vertices[other]).norm());
      std::vector<BoxTree::Box> boxes;
      std::vector<unsigned int> vertices;
      for (unsigned int v = 0; v < shortest.size(); ++v)
        if (shortest[v] < HUGE_VAL)
          {
            boxes.push_back(
              BoxTree::around({mesh.vertices[v]}, 1e-6 * shortest[v]));
            vertices.push_back(v);
          }

      const BoxTree tree(boxes);
      DisjointSets  sets(mesh.vertices.size());
      for (const unsigned int v : vertices)
        if (sets.find(v) == v)
          for (const unsigned int i :
               tree.meeting({mesh.vertices[v], mesh.vertices[v]}))
            if (between(mesh.vertices[v], mesh.vertices[vertices[i]])
                  .lpNorm<Eigen::Infinity>() <= 1e-6 * shortest[v])
              sets.unite(v, vertices[i]);
      return sets;
    }

    bool
    holds_any(const Labels                 &labels,
              const unsigned int            label,
              const std::set<unsigned int> &groups)
    {
      return label != no_index && std::any_of(labels.groups_of(label).begin(),
                                              labels.groups_of(label).end(),
                                              [&](const unsigned int group) {
                                                return groups.count(group) > 0;
                                              });
    }

    struct Welds
    {
      std::size_t n_merged = 0;

      /**
       * The groups of faces that were closed.
       */
      std::set<unsigned int> groups;

      /**
       * The slots of both sides of the cracks that stay open.
       */
      std::set<unsigned int> open_slots;
    };

    /**
     * Around a crack, nodes are joined only through the faces that are closed.
     */
    Welds
    weld(MeshData &mesh, const std::set<unsigned int> &open_groups)
    {
      const Topology                  topology(mesh);
      const std::vector<unsigned int> labels =
        topology.slot_labels(mesh.boundaries);
      DisjointSets same = coincident_vertices(mesh, topology),
                   joined(mesh.vertices.size());
      Welds                                                  welds;
      std::unordered_map<FaceKey, unsigned int, FaceKeyHash> slots_by_key;
      for (const unsigned int slot : topology.boundary_slots())
        {
          std::vector<unsigned int> merged = topology.vertices(slot);
          for (unsigned int &v : merged)
            v = same.find(v);
          const auto [entry, is_new] =
            slots_by_key.try_emplace(face_key(merged), slot);
          if (is_new)
            continue;
          const unsigned int other = entry->second;
          if (holds_any(mesh.boundaries, labels[slot], open_groups) ||
              holds_any(mesh.boundaries, labels[other], open_groups))
            {
              welds.open_slots.insert({slot, other});
              continue;
            }
          for (const unsigned int v : topology.vertices(slot))
            for (const unsigned int w : topology.vertices(other))
              if (same.find(v) == same.find(w))
                joined.unite(v, w);
          for (const unsigned int label : {labels[slot], labels[other]})
            if (label != no_index)
              welds.groups.insert(mesh.boundaries.groups_of(label).begin(),
                                  mesh.boundaries.groups_of(label).end());
        }

      DisjointSets &sets = welds.open_slots.empty() ? same : joined;
      for (unsigned int v = 0; v < mesh.vertices.size(); ++v)
        welds.n_merged += sets.find(v) != v ? 1 : 0;
      for (Graph *graph : {&mesh.cells, &mesh.faces})
        for (unsigned int &v : graph->entries)
          v = sets.find(v);
      if (welds.n_merged > 0)
        mesh.keep_cells(std::vector<bool>(mesh.n_cells(), true));
      return welds;
    }

    void
    warn_of_welds(const Welds &welds, MeshData &mesh, Warnings &warnings)
    {
      std::vector<std::string> names;
      for (const unsigned int group : welds.groups)
        if (const Labels::Group &closed = mesh.boundaries.groups[group];
            closed.tag && closed.title() != "0" && names.size() < 10)
          names.push_back(in_quotes(closed.title()));
      if (!names.empty())
        mesh.caveats.push_back("the boundary " + join(names, " and ") +
                               " was welded shut");
      if (welds.n_merged > 0)
        warnings.push_back(formatted(
          "{}: {} coincident nodes were merged, so that flow passes between "
          "their cells{} set Mesh/Merge nodes = false.",
          mesh.origin,
          welds.n_merged,
          names.empty() ? ". To keep a crack open," :
                          ", and " + mesh.caveats.back() +
                            ". To keep it open, give it a condition, or"));
    }

    std::string
    describe_pair(const MeshData &mesh,
                  const Contact  &contact,
                  const char     *verb)
    {
      return formatted("{} and {} {} at {}",
                       mesh.describe(contact.cell),
                       mesh.describe(contact.other),
                       verb,
                       point_text(contact.point.data(), mesh.dimension));
    }
  } // namespace


  void
  make_conforming(MeshData                     &mesh,
                  Warnings                     &warnings,
                  const std::set<unsigned int> &open_groups,
                  const std::set<unsigned int> &interfaces)
  {
    Welds welds = weld(mesh, open_groups);
    for (const unsigned int group : interfaces)
      welds.groups.erase(group);
    warn_of_welds(welds, mesh, warnings);

    const Topology                  topology(mesh);
    const std::vector<unsigned int> labels =
      topology.slot_labels(mesh.boundaries);
    std::vector<unsigned int> slots = topology.boundary_slots();
    slots.erase(std::remove_if(slots.begin(),
                               slots.end(),
                               [&](const unsigned int slot) {
                                 return welds.open_slots.count(slot) > 0;
                               }),
                slots.end());
    const auto is_meant = [&](const unsigned int slot) {
      return holds_any(mesh.boundaries, labels[slot], open_groups);
    };

    const std::string cure =
      ".\nMesh the parts together, so that they have the same nodes there (in "
      "gmsh: Coherence or BooleanFragments).";
    if (const auto contact =
          find_unshared_contact(mesh, topology, slots, is_meant))
      throw InputError(
        mesh.origin,
        "the mesh does not conform: " + describe_pair(mesh, *contact, "touch") +
          " but share no face" + cure);
    // The two sides of a curved crack may cross a little.
    slots.erase(std::remove_if(slots.begin(), slots.end(), is_meant),
                slots.end());
    if (const auto overlap = find_overlap(mesh, topology, slots))
      throw InputError(mesh.origin,
                       "the mesh does not conform: " +
                         describe_pair(mesh, *overlap, "overlap") +
                         ". One part lies on top of another, or their nodes do "
                         "not match on a curved joint" +
                         cure);
  }


  void
  warn_of_overlap(MeshData &mesh, Warnings &warnings)
  {
    if (const auto overlap = find_overlap(mesh, Topology(mesh), {}))
      {
        mesh.caveats.emplace_back("cells of the mesh overlap");
        warnings.push_back(mesh.origin + ": " +
                           describe_pair(mesh, *overlap, "overlap") +
                           ", so that this place counts twice.");
      }
  }
} // namespace saltus
