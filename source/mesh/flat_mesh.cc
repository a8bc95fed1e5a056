#include <saltus/base/errors.h>
#include <saltus/mesh/flat_mesh.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <algorithm>

namespace saltus
{
  namespace MPI = dealii::Utilities::MPI;


  template <int dim>
  FlatMesh<dim>::FlatMesh(const dealii::Triangulation<dim> &triangulation)
    : tria(&triangulation)
    , vertices(triangulation.get_vertices().data())
  {
    if (triangulation.n_global_levels() > 1 &&
        triangulation.has_hanging_nodes())
      throw InputError(
        "", "the mesh has hanging nodes, which saltus does not take.");
    number_cells();
    measure_cells();
    collect_faces();
  }


  template <int dim>
  void
  FlatMesh<dim>::number_cells()
  {
    const MPI_Comm comm = tria->get_communicator();
    std::vector<std::pair<dealii::types::global_cell_index, CellRecord>> ghosts;
    dealii::types::global_cell_index first_owned = 0;
    records.reserve(tria->n_active_cells());
    for (const auto &cell : tria->active_cell_iterators())
      {
        if (cell->is_artificial())
          continue;
        const dealii::ReferenceCell shape = cell->reference_cell();
        if (!shape.is_simplex() && !shape.is_hyper_cube())
          throw InputError(
            "", "the mesh has wedges or pyramids, which saltus does not take.");
        const CellRecord record{0,
                                cell->index(),
                                static_cast<unsigned char>(cell->level()),
                                shape.is_simplex() ? simplex : hypercube};
        if (cell->is_ghost())
          ghosts.emplace_back(cell->global_active_cell_index(), record);
        else
          {
            if (records.empty())
              first_owned = cell->global_active_cell_index();
            records.push_back(record);
          }
      }
    n_owned = records.size();
    std::sort(ghosts.begin(), ghosts.end(), [](const auto &a, const auto &b) {
      return a.first < b.first;
    });

    dealii::IndexSet owned(MPI::sum(n_owned, comm)), ghost_set(owned.size());
    owned.add_range(first_owned, first_owned + n_owned);
    for (const auto &[global_index, record] : ghosts)
      {
        ghost_set.add_index(global_index);
        records.push_back(record);
      }
    partitioner =
      std::make_shared<const MPI::Partitioner>(owned, ghost_set, comm);

    local_indices.assign(tria->n_active_cells(), no_index);
    cell_vertices.offsets.reserve(n_cells() + 1);
    cell_vertices.entries.reserve(std::size_t(n_cells()) << dim);
    for (unsigned int c = 0; c < n_cells(); ++c)
      {
        const CellIterator cell                  = iterator(c);
        local_indices[cell->active_cell_index()] = c;
        kinds_present[kind(c)]                   = true;
        for (unsigned int v = 0; v < n_cell_vertices(dim, kind(c)); ++v)
          cell_vertices.entries.push_back(cell->vertex_index(v));
        cell_vertices.end_row();
      }
    for (bool &present : kinds_present)
      present = MPI::logical_or(present, comm);
  }


  template <int dim>
  void
  FlatMesh<dim>::measure_cells()
  {
    const dealii::QGauss<dim> rule(2);
    for (unsigned int c = 0; c < n_cells(); ++c)
      {
        const Tensor<2, dim> jacobian = geometry(c).jacobian({});
        records[c].measure =
          determinant(jacobian) / (kind(c) == hypercube ? 1 : dim * (dim - 1));
        if (kind(c) == simplex)
          continue;

        // The tolerance is the rounding of the coordinates.
        const Indices corners = cell_vertices[c];
        for (unsigned int v = 3; v < corners.size(); ++v)
          for (unsigned int i = 0; i < dim; ++i)
            {
              double warp = vertex(corners[v])[i] - vertex(corners[0])[i];
              for (unsigned int d = 0; d < dim; ++d)
                warp -= reference_coordinate(hypercube, v, d) * jacobian[i][d];
              if (std::abs(warp) > 2e-15 * (std::abs(vertex(corners[0])[i]) +
                                            jacobian[i].norm()))
                records[c].affine = false;
            }
        if (!is_affine(c))
          {
            const CellGeometry<dim> map = geometry(c);
            records[c].measure          = 0;
            for (unsigned int q = 0; q < rule.size(); ++q)
              records[c].measure +=
                rule.weight(q) * determinant(map.jacobian(rule.point(q)));
          }
      }

    if (std::any_of(
          records.begin(), records.end(), [](const CellRecord &record) {
            return !(record.measure > 0);
          }))
      throw InputError("", "the mesh has a cell that is flat or inside out.");

    for (unsigned int d = 0; d < dim; ++d)
      {
        double low = std::numeric_limits<double>::max(), high = -low;
        for (const unsigned int v : cell_vertices.entries)
          {
            low  = std::min(low, vertices[v][d]);
            high = std::max(high, vertices[v][d]);
          }
        box_sides[d] =
          MPI::max(high, communicator()) - MPI::min(low, communicator());
      }
  }


  template <int dim>
  unsigned short
  FlatMesh<dim>::add_embedding(const unsigned int cell,
                               const unsigned int face_number,
                               const Face        &face)
  {
    FaceEmbedding result{kind(cell), face_number, {}};
    const Indices corners = cell_vertices[cell];
    unsigned int  code    = result.kind;
    for (unsigned int i = 0; i < n_face_vertices(dim, result.kind); ++i)
      {
        if (face.cells[0] == cell)
          result.vertices[i] = face_vertex(dim, result.kind, face_number, i);
        else
          result.vertices[i] =
            std::find(
              corners.begin(),
              corners.end(),
              cell_vertices[face.cells[0]][embedding(face, 0).vertices[i]]) -
            corners.begin();
        code |= result.vertices[i] << (1 + 3 * i);
      }
    if (embeddings_by_code[code] == no_index)
      {
        embeddings_by_code[code] = face_embeddings.size();
        face_embeddings.push_back(result);
      }
    return embeddings_by_code[code];
  }


  template <int dim>
  void
  FlatMesh<dim>::collect_faces()
  {
    embeddings_by_code.assign(1U << 13U, no_index);
    for (unsigned int c = 0; c < n_cells(); ++c)
      cell_faces.offsets.push_back(cell_faces.offsets.back() +
                                   n_cell_faces(dim, kind(c)));
    cell_faces.entries.resize(cell_faces.offsets.back());

    std::vector<unsigned int> by_global_index(n_cells());
    std::iota(by_global_index.begin(), by_global_index.end(), 0U);
    std::inplace_merge(by_global_index.begin(),
                       by_global_index.begin() + n_owned,
                       by_global_index.end(),
                       [this](const unsigned int a, const unsigned int b) {
                         return partitioner->local_to_global(a) <
                                partitioner->local_to_global(b);
                       });

    std::vector<unsigned int> numbers(tria->n_raw_faces(), no_index);
    faces.reserve(numbers.size());
    for (const unsigned int c : by_global_index)
      for (unsigned int f = 0; f < faces_of(c).size(); ++f)
        {
          unsigned int &number = numbers[iterator(c)->face_index(f)];
          if (number == no_index)
            {
              number = faces.size();
              faces.emplace_back();
            }
          Face              &face = faces[number];
          const unsigned int side = face.cells[0] == no_index ? 0 : 1;
          face.cells[side]        = c;
          face.embeddings[side]   = add_embedding(c, f, face);
          cell_faces.entries[cell_faces.offsets[c] + f] = number;
        }

    for (Face &face : faces)
      if (face.at_boundary())
        {
          const unsigned int c = face.cells[0],
                             f = embedding(face, 0).face_number;
          if (c < n_owned)
            face.boundary_id = iterator(c)->face(f)->boundary_id();
          else
            cell_faces.entries[cell_faces.offsets[c] + f] = no_index;
        }
  }


  template <int dim>
  typename FlatMesh<dim>::CellIterator
  FlatMesh<dim>::iterator(const unsigned int cell) const
  {
    return {tria, records[cell].level, records[cell].index};
  }


  template <int dim>
  const Point<dim> &
  FlatMesh<dim>::face_corner(const Face &face, const unsigned int i) const
  {
    return vertices[cell_vertices[face.cells[0]]
                                 [embedding(face, 0).vertices[i]]];
  }


  template <int dim>
  double
  FlatMesh<dim>::diameter(const unsigned int cell) const
  {
    double square = 0;
    for (const unsigned int a : cell_vertices[cell])
      for (const unsigned int b : cell_vertices[cell])
        square = std::max(square, vertices[a].distance_square(vertices[b]));
    return std::sqrt(square);
  }


  template <int dim>
  double
  FlatMesh<dim>::diameter(const Face &face) const
  {
    double square = 0;
    for (unsigned int i = 0; i < n_face_vertices(dim, kind(face.cells[0])); ++i)
      for (unsigned int j = 0; j < i; ++j)
        square = std::max(
          square, face_corner(face, i).distance_square(face_corner(face, j)));
    return std::sqrt(square);
  }


  template <int dim>
  Point<dim>
  FlatMesh<dim>::centre(const Face &face) const
  {
    const unsigned int n = n_face_vertices(dim, kind(face.cells[0]));
    Point<dim>         sum;
    for (unsigned int i = 0; i < n; ++i)
      sum += face_corner(face, i);
    return sum / n;
  }


  template <int dim>
  Tensor<1, dim>
  FlatMesh<dim>::area_vector(const Face &face) const
  {
    const auto corner = [&](const unsigned int i) {
      return face_corner(face, i);
    };
    const unsigned int cell = face.cells[0];
    Tensor<1, dim>     area;
    if constexpr (dim == 2)
      area = cross_product_2d(corner(1) - corner(0));
    else if (kind(cell) == simplex)
      area = cross_product_3d(corner(1) - corner(0), corner(2) - corner(0)) / 2;
    else
      area = cross_product_3d(corner(3) - corner(0), corner(2) - corner(1)) / 2;

    Tensor<1, dim> inwards;
    for (const unsigned int v : cell_vertices[cell])
      inwards += (vertices[v] - corner(0)) / cell_vertices[cell].size();
    return area * (inwards - (centre(face) - corner(0))) > 0 ? -area : area;
  }


  template <int dim>
  Graph
  FlatMesh<dim>::neighborhoods() const
  {
    Graph graph;
    graph.offsets.reserve(n_cells() + 1);
    graph.entries.reserve(cell_faces.entries.size() + n_cells());
    for (unsigned int c = 0; c < n_cells(); ++c)
      {
        graph.entries.push_back(c);
        for (const unsigned int f : cell_faces[c])
          if (f != no_index && !faces[f].at_boundary())
            graph.entries.push_back(faces[f].cells[1 - faces[f].side_of(c)]);
        std::sort(graph.entries.data() + graph.offsets.back(),
                  graph.entries.data() + graph.entries.size());
        // Two cells of a coarse mesh may share more than one face.
        graph.entries.erase(
          std::unique(graph.entries.begin() +
                        static_cast<std::ptrdiff_t>(graph.offsets.back()),
                      graph.entries.end()),
          graph.entries.end());
        graph.end_row();
      }
    return graph;
  }


  template <int dim>
  void
  FlatMesh<dim>::update_ghosts(std::vector<double> &data,
                               const unsigned int   stride) const
  {
    if (partitioner->n_mpi_processes() == 1)
      return;
    dealii::LinearAlgebra::distributed::Vector<double> column(partitioner);
    for (unsigned int i = 0; i < stride; ++i)
      {
        for (unsigned int c = 0; c < n_owned; ++c)
          column.local_element(c) = data[std::size_t(c) * stride + i];
        column.update_ghost_values();
        for (unsigned int c = n_owned; c < n_cells(); ++c)
          data[std::size_t(c) * stride + i] = column.local_element(c);
        column.zero_out_ghost_values();
      }
  }


  template class FlatMesh<2>;
  template class FlatMesh<3>;
} // namespace saltus
