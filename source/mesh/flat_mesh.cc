#include <saltus/base/errors.h>
#include <saltus/mesh/flat_mesh.h>

#include <deal.II/base/quadrature_lib.h>

#include <algorithm>
#include <bitset>

#include "base/text.h"

namespace saltus
{
  namespace MPI = dealii::Utilities::MPI;


  namespace
  {
    template <int dim>
    dealii::SymmetricTensor<2, dim>
    spread_of(const FlatMesh<dim> &mesh, const Point<dim> &origin)
    {
      double         volume = 0;
      Tensor<1, dim> first;
      Tensor<2, dim> second;
      for (unsigned int c = 0; c < mesh.n_owned_cells(); ++c)
        {
          const Indices  corners = mesh.vertices_of(c);
          Tensor<1, dim> mean;
          Tensor<2, dim> squares;
          for (const unsigned int v : corners)
            {
              const Tensor<1, dim> offset = mesh.vertex(v) - origin;
              mean += offset;
              squares += outer_product(offset, offset);
            }
          mean /= corners.size();
          squares /= corners.size();
          // The covariance of a cell over that of its corners.
          const double ratio = 1. / (mesh.kind(c) == simplex ? dim + 2 : 3);
          volume += mesh.measure(c);
          first += mesh.measure(c) * mean;
          second += mesh.measure(c) *
                    (ratio * squares + (1 - ratio) * outer_product(mean, mean));
        }
      volume = MPI::sum(volume, mesh.communicator());
      first  = MPI::sum(first, mesh.communicator()) / volume;
      auto spread =
        12. * symmetrize(MPI::sum(second, mesh.communicator()) / volume -
                         outer_product(first, first));

      // Without its last bits it does not depend on the order of the cells.
      for (unsigned int i = 0; i < spread.n_independent_components; ++i)
        {
          int          exponent = 0;
          const double fraction =
            std::frexp(spread.access_raw_entry(i), &exponent);
          spread.access_raw_entry(i) =
            std::ldexp(std::round(std::ldexp(fraction, 36)), exponent - 36);
        }
      return spread;
    }
  } // namespace


  template <int dim>
  void
  FlatMesh<dim>::measure_cells()
  {
    for (const CellRecord &record : records)
      kinds_present[record.kind] = true;
    for (bool &present : kinds_present)
      present = MPI::logical_or(present, communicator());
    // Methods have one space on all faces.
    if (dim == 3 && has(simplex) && has(hypercube))
      throw InputError("",
                       "the mesh has both tetrahedra and hexahedra. Cut the "
                       "hexahedra into tetrahedra.");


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

    std::array<double, dim> low{}, high{};
    low.fill(std::numeric_limits<double>::max());
    high.fill(-low[0]);
    for (const unsigned int v : cell_vertices.entries)
      for (unsigned int d = 0; d < dim; ++d)
        {
          low[d]  = std::min(low[d], vertices[v][d]);
          high[d] = std::max(high[d], vertices[v][d]);
        }
    Point<dim> lowest;
    for (unsigned int d = 0; d < dim; ++d)
      {
        lowest[d]    = MPI::min(low[d], communicator());
        box_sides[d] = MPI::max(high[d], communicator()) - lowest[d];
      }
    second_moments = spread_of(*this, lowest);
  }


  template <int dim>
  FlatMesh<dim>
  FlatMesh<dim>::revolved(const std::string &place) const
  {
    if (dim != 2)
      throw InputError(
        place,
        "axial symmetry turns a 2D mesh about x = 0, and this mesh is 3D.");
    if (any_face_is_periodic)
      throw InputError(place,
                       "axial symmetry does not go with periodic faces.");

    // A mesher leaves the nodes of the axis a little beside it.
    FlatMesh result(*this);
    double   least = 0;
    for (unsigned int c = 0; c < n_cells(); ++c)
      {
        double outer = 0;
        for (const unsigned int v : cell_vertices[c])
          outer = std::max(outer, vertices[v][0]);
        for (const unsigned int v : cell_vertices[c])
          if (vertices[v][0] > -1e-6 * outer && vertices[v][0] < 1e-9 * outer)
            result.vertices[v][0] = 0;
      }
    for (const unsigned int v : cell_vertices.entries)
      least = std::min(least, result.vertices[v][0]);
    if (least = MPI::min(least, communicator()); least < 0)
      throw InputError(
        place,
        formatted("with axial symmetry x is the radius, but the mesh reaches x "
                  "= {}.\nMesh only the half on the right of the axis x = 0.",
                  least));

    result.axial = true;
    const dealii::QGauss<dim> rule(2);
    for (unsigned int c = 0; c < n_cells(); ++c)
      {
        double &volume = result.records[c].measure;
        if (is_affine(c))
          {
            volume *= result.mean_weight(c);
            continue;
          }
        const CellGeometry<dim> map = result.geometry(c);
        volume                      = 0;
        for (unsigned int q = 0; q < rule.size(); ++q)
          volume += rule.weight(q) * determinant(map.jacobian(rule.point(q))) *
                    result.weight(map.point(rule.point(q)));
      }
    for (const unsigned int f : owned_boundary)
      if (result.centre(faces[f])[0] == 0)
        result.faces[f].boundary_id = Face::axis_id;
    return result;
  }

  template <int dim>
  double
  FlatMesh<dim>::mean_weight(const unsigned int cell) const
  {
    if (!axial)
      return 1;
    double sum = 0;
    for (const unsigned int v : cell_vertices[cell])
      sum += weight(vertices[v]);
    return sum / cell_vertices[cell].size();
  }

  template <int dim>
  unsigned short
  FlatMesh<dim>::add_embedding(const FaceEmbedding &embedding)
  {
    unsigned int code = embedding.kind | (embedding.corner + 1) << 13U;
    for (unsigned int i = 0; i < 4; ++i)
      code |= embedding.vertices[i] << (1 + 3 * i);
    if (embeddings_by_code[code] == 0)
      {
        face_embeddings.push_back(embedding);
        embeddings_by_code[code] = face_embeddings.size();
      }
    return embeddings_by_code[code] - 1;
  }


  template <int dim>
  unsigned int
  FlatMesh<dim>::subface_slot(const unsigned int cell,
                              const unsigned int face_number,
                              const unsigned int i) const
  {
    const std::bitset<6> earlier =
      records[cell].split_faces & ((1U << face_number) - 1);
    return i == 0 ? face_number :
                    2 * dim + earlier.count() * (n_subfaces - 1) + i - 1;
  }


  template <int dim>
  std::array<unsigned int, FlatMesh<dim>::n_subfaces>
  FlatMesh<dim>::subfaces(const Face &face) const
  {
    std::array<unsigned int, n_subfaces> result{};
    for (unsigned int i = 0; i < n_subfaces; ++i)
      result[i] = cell_faces[face.cells[1]][subface_slot(
        face.cells[1], embedding(face, 1).face_number, i)];
    return result;
  }


  template <int dim>
  void
  FlatMesh<dim>::collect_faces(
    const unsigned int                                             n_names,
    const std::function<unsigned int(unsigned int, unsigned int)> &name,
    const std::vector<Link>                                       &links)
  {
    embeddings_by_code.assign(5U << 13U, 0);
    cell_faces.offsets.reserve(n_cells() + 1);
    for (const CellRecord &record : records)
      cell_faces.offsets.push_back(
        cell_faces.offsets.back() + n_cell_faces(dim, record.kind) +
        (record.split_faces == 0 ?
           0 :
           std::bitset<6>(record.split_faces).count() * (n_subfaces - 1)));
    cell_faces.entries.assign(cell_faces.offsets.back(), no_index);

    std::vector<unsigned int> by_global_index(n_cells());
    std::iota(by_global_index.begin(), by_global_index.end(), 0U);
    std::inplace_merge(by_global_index.begin(),
                       by_global_index.begin() + n_owned,
                       by_global_index.end(),
                       [this](const unsigned int a, const unsigned int b) {
                         return partitioner->local_to_global(a) <
                                partitioner->local_to_global(b);
                       });

    // A link makes the face of its second cell.
    std::vector<unsigned char> linked_faces(n_cells());
    for (const Link &link : links)
      linked_faces[link.second] |= 1U << link.in_second.face_number;

    std::vector<unsigned int> numbers(n_names, no_index);
    faces.reserve(
      std::min<std::size_t>(n_names, cell_faces.entries.size() * 0.55));
    for (const unsigned int c : by_global_index)
      for (unsigned int f = 0; f < n_cell_faces(dim, kind(c)); ++f)
        {
          if (((records[c].split_faces | linked_faces[c]) >> f & 1U) != 0)
            continue;
          unsigned int      &number = numbers[name(c, f)];
          const unsigned int side   = number == no_index ? 0 : 1;
          if (side == 0)
            {
              number = faces.size();
              faces.emplace_back();
            }
          Face         &face = faces[number];
          FaceEmbedding own{kind(c), f, {}};
          const Indices corners = cell_vertices[c];
          for (unsigned int i = 0; i < n_face_vertices(dim, own.kind); ++i)
            own.vertices[i] =
              side == 0 ?
                face_vertex(dim, own.kind, f, i) :
                std::find(corners.begin(),
                          corners.end(),
                          cell_vertices[face.cells[0]]
                                       [embedding(face, 0).vertices[i]]) -
                  corners.begin();
          face.cells[side]                              = c;
          face.embeddings[side]                         = add_embedding(own);
          cell_faces.entries[cell_faces.offsets[c] + f] = number;
        }

    any_face_is_periodic = true;
    bool any_hangs = false, any_is_periodic = false;
    for (const auto &[first, face_number, second, in_second] : links)
      {
        const unsigned int number = cell_faces[first][face_number];
        Face              &face   = faces[number];
        face.cells[1]             = second;
        face.embeddings[1]        = add_embedding(in_second);
        unsigned int i            = 0;
        while (hangs(face) &&
               face_vertex(dim, hypercube, in_second.face_number, i) !=
                 in_second.vertices[in_second.corner])
          ++i;
        cell_faces.entries[cell_faces.offsets[second] +
                           subface_slot(second, in_second.face_number, i)] =
          number;
        any_hangs       = any_hangs || hangs(face);
        any_is_periodic = any_is_periodic || is_periodic(face);
      }
    any_face_hangs       = MPI::logical_or(any_hangs, communicator());
    any_face_is_periodic = MPI::logical_or(any_is_periodic, communicator());

    for (unsigned int f = 0; f < n_faces(); ++f)
      if (const Face &face = faces[f];
          face.at_boundary() && face.cells[0] < n_owned)
        owned_boundary.push_back(f);
      else if (face.at_boundary())
        cell_faces.entries[cell_faces.offsets[face.cells[0]] +
                           embedding(face, 0).face_number] = no_index;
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
  FlatMesh<dim>::unsigned_area_vector(const Face &face) const
  {
    const auto corner = [&](const unsigned int i) {
      return face_corner(face, i);
    };
    if constexpr (dim == 2)
      return (axial ? M_PI * (corner(0)[0] + corner(1)[0]) : 1) *
             cross_product_2d(corner(1) - corner(0));
    else if (kind(face.cells[0]) == simplex)
      return 0.5 *
             cross_product_3d(corner(1) - corner(0), corner(2) - corner(0));
    else
      return 0.5 *
             cross_product_3d(corner(3) - corner(0), corner(2) - corner(1));
  }


  template <int dim>
  Tensor<1, dim>
  FlatMesh<dim>::area_vector(const Face &face) const
  {
    const Tensor<1, dim> area   = unsigned_area_vector(face);
    const unsigned int   cell   = face.cells[0];
    const Point<dim>    &corner = face_corner(face, 0);
    Tensor<1, dim>       inwards;
    for (const unsigned int v : cell_vertices[cell])
      inwards += (vertices[v] - corner) / cell_vertices[cell].size();
    return area * (inwards - (centre(face) - corner)) > 0 ? -area : area;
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
    copy_to_ghosts(*partitioner, data.data(), stride);
  }


  template class FlatMesh<2>;
  template class FlatMesh<3>;
} // namespace saltus
