// A FlatMesh with faces across which u may jump, and one cut out of another.

#include <saltus/base/errors.h>
#include <saltus/mesh/flat_mesh.h>

#include "base/collective.h"

namespace saltus
{
  template <int dim>
  FlatMesh<dim>
  FlatMesh<dim>::parted(
    const std::vector<Parting>                    &partings,
    const std::vector<dealii::types::boundary_id> &ids) const
  {
    AssertDimension(partings.size(), n_faces());
    FlatMesh   result(*this);
    const auto has = [&](const Parting kind) {
      return dealii::Utilities::MPI::logical_or(
        std::count(partings.begin(), partings.end(), kind) > 0, communicator());
    };
    result.any_face_is_parted = has(Parting::open);
    result.any_face_is_sealed = has(Parting::sealed);
    if (result.any_face_is_sealed)
      result.seal_faces(*this, partings, ids);

    std::vector<bool> may_split(n_vertices());
    for (unsigned int f = 0; f < n_faces(); ++f)
      for (unsigned int i = 0;
           (partings[f] == Parting::open || partings[f] == Parting::sealed) &&
           i < n_face_vertices(dim, kind(faces[f].cells[0]));
           ++i)
        may_split[vertices_of(
          faces[f].cells[0])[embedding(faces[f], 0).vertices[i]]] = true;

    for (Face &face : result.faces)
      if (!face.at_boundary() &&
          partings[faces_of(
            face.cells[0])[result.embedding(face, 0).face_number]] ==
            Parting::open)
        face.boundary_id = Face::parted_id;
    result.split_vertices(may_split);
    if (has(Parting::sheet_on_0) || has(Parting::sheet_on_1))
      result.add_sheets(*this, partings, ids);
    return result;
  }


  template <int dim>
  void
  FlatMesh<dim>::add_sheets(const FlatMesh             &whole,
                            const std::vector<Parting> &partings,
                            const std::vector<dealii::types::boundary_id> &ids)
  {
    first_sheet = n_faces();
    std::multimap<unsigned int, unsigned int> by_cell;
    for (unsigned int f = 0; f < first_sheet; ++f)
      {
        const Face         inner = faces[f];
        const unsigned int old =
          whole.faces_of(inner.cells[0])[embedding(inner, 0).face_number];
        if (inner.at_boundary() || partings[old] < Parting::sheet_on_0)
          continue;
        const unsigned int side = partings[old] == Parting::sheet_on_0 ? 0 : 1;
        Assert(side == 0 || !hangs(inner),
               dealii::ExcMessage("A sheet lies on the finer side."));
        faces[f].boundary_id = Face::sheeted_ids[side];
        if (inner.cells[side] >= n_owned)
          continue;
        const unsigned int number = embedding(inner, side).face_number;
        by_cell.emplace(inner.cells[side], n_faces());
        owned_boundary.push_back(n_faces());
        FaceEmbedding own{kind(inner.cells[side]), number, {}};
        for (unsigned int i = 0; i < n_face_vertices(dim, own.kind); ++i)
          own.vertices[i] = face_vertex(dim, own.kind, number, i);
        faces.push_back(
          {{inner.cells[side], no_index}, {add_embedding(own), 0}, ids[old]});
      }
    was_inner.resize(first_sheet);
    was_inner.resize(n_faces(), true);

    const Graph before = std::exchange(cell_faces, {});
    for (unsigned int cell = 0; cell < n_cells(); ++cell)
      {
        cell_faces.entries.insert(
          cell_faces.entries.end(), before[cell].begin(), before[cell].end());
        for (auto [next, end] = by_cell.equal_range(cell); next != end; ++next)
          cell_faces.entries.push_back(next->second);
        cell_faces.end_row();
      }
  }

  template <int dim>
  void
  FlatMesh<dim>::seal_faces(const FlatMesh             &whole,
                            const std::vector<Parting> &partings,
                            const std::vector<dealii::types::boundary_id> &ids)
  {
    std::vector<Link>   links;
    std::vector<double> splits;
    internal::on_all_or_none(communicator(), [&] {
      for (unsigned int f = 0; f < n_faces(); ++f)
        if (const Face &face = faces[f]; hangs(face) || is_periodic(face))
          {
            const bool is_sealed = partings[f] == Parting::sealed;
            for (unsigned int i = 0; i < n_subfaces && hangs(face); ++i)
              if (const unsigned int other = whole.subfaces(face)[i];
                  other != no_index &&
                  (partings[other] == Parting::sealed) != is_sealed)
                throw InputError("",
                                 "a sealed interface covers only a part of a "
                                 "cell's face. Refine that cell too.");
            if (is_sealed)
              records[face.cells[1]].split_faces &=
                ~(1U << embedding(face, 1).face_number);
            else
              links.push_back({face.cells[0],
                               embedding(face, 0).face_number,
                               face.cells[1],
                               embedding(face, 1)});
          }
    });
    splits.reserve(n_cells());
    for (const CellRecord &record : records)
      splits.push_back(record.split_faces);
    update_ghosts(splits);
    for (unsigned int c = n_owned; c < n_cells(); ++c)
      records[c].split_faces = static_cast<unsigned char>(splits[c]);

    faces.clear();
    face_embeddings.clear();
    owned_boundary.clear();
    cell_faces = {};
    collect_faces(
      whole.n_faces() + whole.cell_faces.entries.size(),
      [&](const unsigned int cell, const unsigned int number) -> unsigned int {
        const unsigned int f = whole.faces_of(cell)[number];
        return f != no_index && partings[f] != Parting::sealed ?
                 f :
                 whole.n_faces() + whole.cell_faces.offsets[cell] + number;
      },
      links);
    was_inner.assign(n_faces(), false);
    for (const unsigned int f : owned_boundary)
      {
        const Face &old      = whole.face(whole.faces_of(
          faces[f].cells[0])[embedding(faces[f], 0).face_number]);
        faces[f].boundary_id = old.at_boundary() ? old.boundary_id :
                               ids.empty()       ? Face::sealed_id :
                                                   ids[whole.index_of(old)];
        was_inner[f]         = !old.at_boundary();
      }
  }


  template <int dim>
  void
  FlatMesh<dim>::split_vertices(const std::vector<bool> &may_split)
  {
    // All cells around a vertex of an owned cell are here, so the ranks agree.
    DisjointSets corners(cell_vertices.entries.size());
    for (const Face &face : faces)
      for (unsigned int i = 0;
           !face.at_boundary() && !face.is_parted() && !is_periodic(face) &&
           i < n_face_vertices(dim, kind(face.cells[0]));
           ++i)
        if (!hangs(face) || i == embedding(face, 1).corner)
          corners.unite(cell_vertices.offsets[face.cells[0]] +
                          embedding(face, 0).vertices[i],
                        cell_vertices.offsets[face.cells[1]] +
                          embedding(face, 1).vertices[i]);

    std::vector<bool> is_taken(n_vertices());
    for (unsigned int k = 0; k < cell_vertices.entries.size(); ++k)
      if (unsigned int &vertex = cell_vertices.entries[k]; !may_split[vertex])
        continue;
      else if (corners.find(k) != k)
        vertex = cell_vertices.entries[corners.find(k)];
      else if (!is_taken[vertex])
        is_taken[vertex] = true;
      else
        {
          vertices.push_back(Point<dim>(vertices[vertex]));
          vertex = vertices.size() - 1;
        }
  }


  template <int dim>
  Graph
  FlatMesh<dim>::parted_neighborhoods() const
  {
    Graph graph;
    for (unsigned int c = 0; c < n_cells(); ++c)
      {
        for (const unsigned int f : cell_faces[c])
          if (f != no_index && faces[f].is_parted())
            graph.entries.insert(graph.entries.end(),
                                 faces[f].cells.begin(),
                                 faces[f].cells.end());
        graph.end_row();
      }
    return graph;
  }


  template <int dim>
  FlatMesh<dim>
  FlatMesh<dim>::patch(
    const std::vector<bool>                                       &keeps,
    const std::function<dealii::types::boundary_id(const Face &)> &id_of) const
  {
    FlatMesh result;
    result.n_owned = std::count(keeps.begin(), keeps.begin() + n_owned, true);
    const dealii::IndexSet owned = owned_range(result.n_owned, communicator());
    std::vector<double>    globals(n_cells(), -1);
    for (unsigned int cell = 0, next = 0; cell < n_owned; ++cell)
      if (keeps[cell])
        globals[cell] = owned.nth_index_in_set(next++);
    update_ghosts(globals);

    std::vector<unsigned int>            numbers(n_cells(), no_index), ghosts;
    std::map<unsigned int, unsigned int> new_vertices;
    for (unsigned int cell = 0; cell < n_cells(); ++cell)
      if (globals[cell] >= 0)
        {
          numbers[cell] = result.n_cells();
          if (cell >= n_owned)
            ghosts.push_back(static_cast<unsigned int>(globals[cell]));
          CellRecord &record = result.records.emplace_back(records[cell]);
          record.origin      = cell;
          record.split_faces = 0;
          for (const unsigned int v : cell_vertices[cell])
            if (result.cell_vertices.entries.emplace_back(
                  new_vertices.try_emplace(v, result.n_vertices())
                    .first->second) == result.n_vertices())
              result.vertices.push_back(vertices[v]);
          result.cell_vertices.end_row();
        }
    result.partitioner    = make_partitioner(owned, ghosts, communicator());
    result.kinds_present  = kinds_present;
    result.box_sides      = box_sides;
    result.second_moments = second_moments;

    // A hanging face stays only with all its cells.
    const auto joins = [&](const unsigned int f) {
      const Face &face     = faces[f];
      bool        is_whole = !face.at_boundary() && !is_periodic(face) &&
                      numbers[face.cells[0]] != no_index &&
                      numbers[face.cells[1]] != no_index;
      for (unsigned int i = 0; i < n_subfaces && is_whole && hangs(face); ++i)
        is_whole = subfaces(face)[i] == no_index ||
                   numbers[faces[subfaces(face)[i]].cells[0]] != no_index;
      return is_whole;
    };
    std::vector<Link> links;
    for (unsigned int f = 0; f < n_faces() && any_face_hangs; ++f)
      if (const Face &face = faces[f]; hangs(face) && joins(f))
        {
          links.push_back({numbers[face.cells[0]],
                           embedding(face, 0).face_number,
                           numbers[face.cells[1]],
                           embedding(face, 1)});
          result.records[links.back().second].split_faces |=
            1U << embedding(face, 1).face_number;
        }
    std::vector<double> splits;
    for (const CellRecord &record : result.records)
      splits.push_back(record.split_faces);
    result.update_ghosts(splits);
    for (unsigned int cell = result.n_owned; cell < result.n_cells(); ++cell)
      result.records[cell].split_faces |=
        static_cast<unsigned char>(splits[cell]);

    const auto slot = [](const unsigned int cell, const unsigned int number) {
      return 2 * dim * cell + number;
    };
    result.collect_faces(
      slot(result.n_cells(), 0),
      [&](const unsigned int cell, const unsigned int number) {
        const unsigned int f = faces_of(result.origin(cell))[number];
        return f != no_index && joins(f) ?
                 slot(numbers[faces[f].cells[0]],
                      embedding(faces[f], 0).face_number) :
                 slot(cell, number);
      },
      links);
    for (const unsigned int f : result.owned_boundary)
      {
        Face       &face = result.faces[f];
        const Face &old  = faces[faces_of(
          result.origin(face.cells[0]))[result.embedding(face, 0).face_number]];
        face.boundary_id = old.at_boundary() ? id_of(old) : 0;
      }
    result.split_vertices(std::vector<bool>(result.n_vertices(), true));
    return result;
  }


  template FlatMesh<2>
  FlatMesh<2>::patch(
    const std::vector<bool> &,
    const std::function<dealii::types::boundary_id(const Face &)> &) const;
  template FlatMesh<3>
  FlatMesh<3>::patch(
    const std::vector<bool> &,
    const std::function<dealii::types::boundary_id(const Face &)> &) const;
  template FlatMesh<2>
  FlatMesh<2>::parted(const std::vector<Parting> &,
                      const std::vector<dealii::types::boundary_id> &) const;
  template FlatMesh<3>
  FlatMesh<3>::parted(const std::vector<Parting> &,
                      const std::vector<dealii::types::boundary_id> &) const;
  template Graph
  FlatMesh<2>::parted_neighborhoods() const;
  template Graph
  FlatMesh<3>::parted_neighborhoods() const;
} // namespace saltus
