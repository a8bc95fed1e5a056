#include "io/element_list.h"

#include <saltus/mesh/curved_shape.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "base/text.h"
#include "io/file_notes.h"
#include "mesh/topology.h"

namespace saltus
{
  namespace
  {
    /**
     * For each element, the first one with the same vertices.
     */
    std::vector<unsigned int>
    first_listings(Graph elements, const unsigned int n_vertices)
    {
      Graph least_vertices;
      for (unsigned int e = 0; e < elements.n_rows(); ++e)
        {
          std::sort(elements.entries.data() + elements.offsets[e],
                    elements.entries.data() + elements.offsets[e + 1]);
          least_vertices.add_row({elements[e].begin(), 1});
        }
      Graph buckets = transpose(least_vertices, n_vertices);

      const auto precedes = [&elements](const unsigned int a,
                                        const unsigned int b) {
        return std::lexicographical_compare(elements[a].begin(),
                                            elements[a].end(),
                                            elements[b].begin(),
                                            elements[b].end());
      };
      std::vector<unsigned int> &order = buckets.entries;
      for (unsigned int v = 0; v < n_vertices; ++v)
        std::stable_sort(order.data() + buckets.offsets[v],
                         order.data() + buckets.offsets[v + 1],
                         precedes);

      std::vector<unsigned int> first(elements.n_rows());
      for (std::size_t k = 0; k < order.size(); ++k)
        first[order[k]] = k > 0 && !precedes(order[k - 1], order[k]) ?
                            first[order[k - 1]] :
                            order[k];
      return first;
    }

    bool
    lies_between(const Coordinates &x,
                 const Coordinates &a,
                 const Coordinates &b)
    {
      double square = 0, along = 0, off = 0;
      for (unsigned int d = 0; d < 3; ++d)
        {
          square += (b[d] - a[d]) * (b[d] - a[d]);
          along += (x[d] - a[d]) * (b[d] - a[d]);
        }
      for (unsigned int d = 0; d < 3; ++d)
        off += std::pow(x[d] - a[d] - along / square * (b[d] - a[d]), 2);
      return along > 0 && along < square && off <= 1e-10 * square;
    }

    /**
     * Whether each edge has one of the further nodes on it. The corners are in
     * deal.II's order.
     */
    bool
    is_straight(const std::vector<unsigned int> &nodes,
                const unsigned int               dimension,
                const unsigned int               n_corners,
                const std::vector<Coordinates>  &vertices)
    {
      using Rings = std::vector<std::vector<unsigned int>>;
      for (const std::vector<unsigned int> &ring :
           dimension == 3 ?
             faces_of_solid(n_corners) :
             (n_corners == 3 ? Rings{{0, 1, 2}} : Rings{{0, 1, 3, 2}}))
        for (std::size_t i = 0; i < ring.size(); ++i)
          if (const unsigned int a = nodes[ring[i]],
              b                    = nodes[ring[(i + 1) % ring.size()]];
              a != b && std::none_of(nodes.begin() + n_corners,
                                     nodes.end(),
                                     [&](const unsigned int node) {
                                       return lies_between(vertices[node],
                                                           vertices[a],
                                                           vertices[b]);
                                     }))
            return false;
      return true;
    }

    std::vector<unsigned int>
    ascending(const Indices vertices)
    {
      std::vector<unsigned int> result(vertices.begin(), vertices.end());
      std::sort(result.begin(), result.end());
      return result;
    }

    /**
     * Whether these are other solids than tetrahedra alone, or proper hexahedra
     * alone.
     */
    bool
    needs_cutting(const Graph &cells)
    {
      for (unsigned int cell = 0; cell < cells.n_rows(); ++cell)
        {
          if (cells[cell].size() != (cells[0].size() == 8 ? 8 : 4))
            return true;
          if (cells[cell].size() == 8)
            if (const auto own = ascending(cells[cell]);
                std::adjacent_find(own.begin(), own.end()) != own.end())
              return true;
        }
      return false;
    }

    Graph
    faces_on_boundary(const MeshData &mesh)
    {
      const Topology topology(mesh);
      Graph          faces;
      for (const unsigned int slot : topology.boundary_slots())
        faces.add_row(topology.vertices(slot));
      return faces;
    }

    /**
     * A section with a constant x or y gets its z in that place.
     */
    void
    turn_section(MeshData &mesh, Warnings &warnings)
    {
      const auto [lower, upper] = mesh.bounding_box();
      const Coordinates extent  = {
         upper[0] - lower[0], upper[1] - lower[1], upper[2] - lower[2]};
      const unsigned int flat = extent[0] < extent[1] ? 0 : 1;
      if (!(extent[flat] < 1e-7 * extent[2]) ||
          !(extent[2] > 1e-7 * extent[1 - flat]))
        return;
      for (Coordinates &vertex : mesh.vertices)
        vertex[flat] = std::exchange(vertex[2], 0);
      mesh.axis_of_z = flat;
      warnings.push_back(formatted(
        "{0}: the mesh is a section at a constant {1}. In formulas, in "
        "the components of K and in the output, its z is called {1}.",
        mesh.origin,
        "xy"[flat]));
    }
  } // namespace


  void
  check_coordinates(const Coordinates &x, const std::string &place)
  {
    if (!(std::abs(x[0]) + std::abs(x[1]) + std::abs(x[2]) < 1e100))
      throw InputError(
        place, "a coordinate of a point is not finite, or absurdly large.");
  }


  MeshElements::Element
  MeshElements::add(const unsigned int        dimension,
                    const unsigned int        n_corners,
                    std::vector<unsigned int> nodes,
                    const long long           number,
                    const unsigned int        label)
  {
    ElementList &list         = lists[dimension];
    const bool   is_hypercube = dimension > 1 && n_corners == 1U << dimension;
    for (unsigned int layer = 0; is_hypercube && layer < n_corners; layer += 4)
      std::swap(nodes[layer + 2], nodes[layer + 3]);
    if (dimension > 1 && nodes.size() > n_corners &&
        !is_straight(nodes, dimension, n_corners, vertices))
      list.middles[list.numbers.size()].assign(nodes.begin() + n_corners,
                                               nodes.end());
    list.vertices.add_row({nodes.data(), n_corners});
    list.element_labels.push_back(label);
    list.numbers.push_back(number);
    return {dimension, list.vertices.n_rows() - 1};
  }


  MeshElements::Element
  MeshElements::add_polyhedron(Graph              faces,
                               const long long    number,
                               const unsigned int label)
  {
    std::vector<unsigned int> nodes = ascending(faces.entries);
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    ElementList &list              = lists[3];
    polyhedra[list.numbers.size()] = std::move(faces);
    list.vertices.add_row(nodes);
    list.element_labels.push_back(label);
    list.numbers.push_back(number);
    return {3, list.vertices.n_rows() - 1};
  }


  MeshElements::Element
  MeshElements::add_face_of(const Element &element, const unsigned int face)
  {
    const unsigned int dim     = element.dimension;
    const Indices      corners = lists[dim].vertices[element.index];
    const CellKind     kind  = corners.size() == dim + 1 ? simplex : hypercube;
    ElementList       &faces = lists[dim - 1];
    if (dim == 3 && (corners.size() == 5 || corners.size() == 6))
      for (const unsigned int corner : faces_of_solid(corners.size())[face])
        faces.vertices.entries.push_back(corners[corner]);
    else
      for (unsigned int i = 0; i < n_face_vertices(dim, kind); ++i)
        faces.vertices.entries.push_back(
          corners[face_vertex(dim, kind, face, i)]);
    faces.vertices.end_row();
    faces.element_labels.push_back(0);
    faces.numbers.push_back(lists[dim].numbers[element.index]);
    return {dim - 1, faces.vertices.n_rows() - 1};
  }


  unsigned int
  MeshElements::label_of_tag(const unsigned int dimension, const long long tag)
  {
    Labels &labels = lists[dimension].labels;
    return labels.with_group(0, labels.group_with_tag(tag));
  }


  void
  MeshElements::label_by_sets(const unsigned int dim)
  {
    ElementList &list      = lists[dim];
    const bool   gets_zero = has_default_ids && dim == dimension();
    if (element_sets.empty() && !gets_zero)
      return;
    std::set<long long> taken = {0};
    for (const Labels::Group &group : list.labels.groups)
      taken.insert(group.tag.value_or(0));
    for (const Set<Element> &set : element_sets)
      taken.insert(set.tag.value_or(0));

    std::vector<std::vector<unsigned int>> groups;
    std::vector<bool>                      is_numbered;
    for (const unsigned int label : list.element_labels)
      {
        groups.push_back(list.labels.groups_of(label));
        is_numbered.push_back(label != 0);
      }
    for (const Set<Element> &set : element_sets)
      for (const Element &element : set.members)
        if (set.tag && element.dimension == dim)
          is_numbered[element.index] = true;
    for (std::size_t e = 0; gets_zero && e < groups.size(); ++e)
      if (!is_numbered[e])
        groups[e].push_back(list.labels.group_with_tag(0));

    long long next_tag = 0;
    for (const Set<Element> &set : element_sets)
      {
        unsigned int group = no_index;
        for (const Element &element : set.members)
          {
            if (element.dimension != dim)
              continue;
            if (group == no_index)
              {
                while (!set.tag && !taken.insert(++next_tag).second)
                  {
                  }
                group = list.labels.group_with_tag(set.tag.value_or(next_tag));
                if (!set.name.empty())
                  list.labels.groups[group].name = set.name;
              }
            std::vector<unsigned int> &own = groups[element.index];
            if (std::find(own.begin(), own.end(), group) == own.end())
              own.push_back(group);
            if (own.size() > max_sets)
              throw InputError(file_name,
                               formatted("element {} is in more than {} sets.",
                                         list.numbers[element.index],
                                         max_sets));
          }
      }
    for (std::size_t e = 0; e < groups.size(); ++e)
      list.element_labels[e] = list.labels.label_of(std::move(groups[e]));
  }


  void
  MeshElements::add_node_sets(MeshData &mesh, const Graph &boundary) const
  {
    if (node_sets.empty())
      return;
    std::vector<std::vector<unsigned int>> sets_of(mesh.vertices.size());
    for (unsigned int s = 0; s < node_sets.size(); ++s)
      for (const unsigned int v : node_sets[s].members)
        if (sets_of[v].empty() || sets_of[v].back() != s)
          sets_of[v].push_back(s);

    // A set of faces says more than a set of nodes with its name.
    std::set<std::string> names;
    for (const Labels::Group &group : mesh.boundaries.groups)
      names.insert(canonical_name(group.title()));
    std::vector<unsigned int> groups(node_sets.size(), no_index);
    for (unsigned int f = 0; f < boundary.n_rows(); ++f)
      {
        const Indices corners = boundary[f];
        if (sets_of[corners[0]].size() > max_sets)
          throw InputError(
            file_name, formatted("a node is in more than {} sets.", max_sets));
        std::vector<unsigned int> own;
        for (const unsigned int s : sets_of[corners[0]])
          if (std::all_of(corners.begin(),
                          corners.end(),
                          [&](const unsigned int v) {
                            return std::binary_search(
                              sets_of[v].begin(), sets_of[v].end(), s);
                          }) &&
              names.count(canonical_name(node_sets[s].name)) == 0)
            {
              if (groups[s] == no_index)
                {
                  groups[s] = mesh.boundaries.groups.size();
                  mesh.boundaries.groups.push_back(
                    {std::nullopt, node_sets[s].name});
                }
              own.push_back(groups[s]);
            }
        if (!own.empty())
          mesh.add_face(corners, mesh.boundaries.label_of(std::move(own)));
      }
  }


  void
  MeshElements::account_for_conductors(MeshData    &mesh,
                                       const Graph &boundary,
                                       Warnings    &warnings)
  {
    std::set<std::vector<unsigned int>> outer;
    for (unsigned int f = 0; f < boundary.n_rows(); ++f)
      outer.insert(ascending(boundary[f]));

    for (unsigned int dim = 1; dim < mesh.dimension; ++dim)
      {
        const ElementList &list      = lists[dim];
        const bool         are_faces = dim + 1 == mesh.dimension;
        const Labels      &labels = are_faces ? mesh.boundaries : list.labels;
        std::map<unsigned int, std::vector<unsigned int>> by_label;
        std::vector<unsigned int>                         without_coefficient;
        for (const auto &[e, has_coefficient, may_be_marker] : list.conductors)
          if (!may_be_marker || !are_faces ||
              outer.count(ascending(list.vertices[e])) == 0)
            (has_coefficient ? by_label[list.element_labels[e]] :
                               without_coefficient)
              .push_back(e);

        const auto described = [&](const std::vector<unsigned int> &found) {
          return formatted("{} {} {}, from element {} on",
                           found.size(),
                           dim == 1 ? "line" : "surface",
                           found.size() == 1 ? "element" : "elements",
                           list.numbers[found[0]]);
        };
        for (const auto &[label, found] : by_label)
          {
            std::vector<std::string> names;
            for (const unsigned int group : labels.groups_of(label))
              if (!labels.groups[group].name.empty())
                names.push_back(labels.groups[group].name);
            names.emplace_back("fractures");
            for (const unsigned int group : labels.groups_of(label))
              names.push_back(labels.groups[group].title());
            omissions.push_back(
              {names,
               file_name,
               "the file gives a K to " + described(found) +
                 ". They would carry flow, as fractures, pipes or shells do, "
                 "but only cells of the full dimension can"});
          }
        if (!without_coefficient.empty())
          doubt(file_name,
                described(without_coefficient) +
                  ", may stand for fractures, pipes or shells. They have no K "
                  "here, and carry no flow",
                warnings,
                mesh.caveats);
      }
  }


  void
  MeshElements::add_shape(MeshData &mesh)
  {
    ElementList &cells  = lists[mesh.dimension];
    const auto   points = [&mesh](const Indices nodes) {
      std::vector<Coordinates> result;
      for (const unsigned int node : nodes)
        result.push_back({mesh.vertices[node][0],
                          mesh.vertices[node][1],
                          mesh.dimension == 2 ? 0 : mesh.vertices[node][2]});
      return result;
    };
    CurvedShape shape;
    for (const auto &[source, middles] : cells.middles)
      if (auto element = CurvedElement::make(
            mesh.dimension, points(cells.vertices[source]), points(middles)))
        shape.elements.emplace(source, std::move(*element));
      else
        ++cells.n_straightened;
    if (!shape.elements.empty())
      mesh.shape = std::make_shared<const CurvedShape>(std::move(shape));
    if (cells.n_straightened > 0)
      omissions.push_back(
        {{"curves"},
         file_name,
         formatted("{} curved cells would be straightened, since only plain "
                   "cells of second order give a shape",
                   cells.n_straightened)});
  }

  MeshData
  MeshElements::finish(Warnings                              &warnings,
                       const std::function<void(MeshData &)> &add_coefficients)
  {
    MeshData mesh;
    mesh.origin                  = file_name;
    mesh.dimension               = dimension();
    mesh.vertices                = std::move(vertices);
    mesh.has_default_boundary_id = has_default_ids;

    ElementList &cells = lists[mesh.dimension],
                &faces = lists[mesh.dimension - 1];
    if (cells.numbers.empty())
      throw InputError(
        file_name,
        "the mesh has no cells.\ngmsh saves only what is in a physical group: "
        "is a Physical Surface (or Physical Volume) missing?");

    label_by_sets(mesh.dimension);
    label_by_sets(mesh.dimension - 1);
    if (mesh.dimension == 3 && !lists[1].conductors.empty())
      label_by_sets(1);

    const std::vector<unsigned int> first =
      first_listings(cells.vertices, mesh.vertices.size());
    for (unsigned int e = 0; e < first.size(); ++e)
      cells.element_labels[first[e]] = cells.labels.merge(
        cells.element_labels[first[e]], cells.element_labels[e]);
    Polyhedra by_cell;
    for (unsigned int e = 0; e < first.size(); ++e)
      if (first[e] == e)
        {
          if (auto own = polyhedra.extract(e))
            by_cell[mesh.n_cells()] = std::move(own.mapped());
          mesh.add_cell(cells.vertices[e], cells.element_labels[e], e);
        }
    const bool cuts =
      mesh.dimension == 3 && (!by_cell.empty() || needs_cutting(mesh.cells));
    for (unsigned int e = 0; e < faces.numbers.size(); ++e)
      if (faces.element_labels[e] != 0 &&
          (cuts || faces.vertices[e].size() <= 4))
        mesh.add_face(faces.vertices[e], faces.element_labels[e]);

    mesh.source_numbers = std::move(cells.numbers);
    mesh.materials      = std::move(cells.labels);
    mesh.boundaries     = std::move(faces.labels);


    Graph boundary;
    if (!node_sets.empty() || !faces.conductors.empty())
      boundary = cuts ? outer_faces(mesh, by_cell) : faces_on_boundary(mesh);
    add_node_sets(mesh, boundary);
    for (unsigned int dim = 0; dim + 1 < mesh.dimension; ++dim)
      for (const Labels::Group &group : lists[dim].labels.groups)
        mesh.thin_groups.groups.push_back({std::nullopt, group.title()});
    for (const Set<unsigned int> &set : node_sets)
      if (!mesh.boundaries.find(set.name))
        mesh.thin_groups.groups.push_back({std::nullopt, set.name});
    account_for_conductors(mesh, boundary, warnings);
    if (mesh.dimension == 2)
      turn_section(mesh, warnings);
    add_shape(mesh);
    if (mesh.dimension == 2)
      mesh.axisymmetric_elements = axisymmetric_elements;
    if (!axisymmetric_elements.empty() && mesh.axis_of_z == 0U)
      omissions.push_back(
        {{"symmetry"},
         axisymmetric_elements,
         "the radius of axisymmetric elements must lie along x"});
    if (add_coefficients)
      add_coefficients(mesh);
    if (cuts)
      cut_into_tetrahedra(mesh, by_cell);
    mesh.caveats.insert(mesh.caveats.end(), caveats.begin(), caveats.end());
    mesh.unused    = std::move(unused);
    mesh.omissions = std::move(omissions);
    mesh.parents.clear();
    mesh.keep_cells(std::vector<bool>(mesh.n_cells(), true));
    return mesh;
  }
} // namespace saltus
