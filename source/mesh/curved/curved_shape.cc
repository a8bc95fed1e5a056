#include <saltus/mesh/curved_shape.h>

#include "base/text.h"
#include "mesh/cell_measure.h"
#include "mesh/curved/linear_element.h"
#include "mesh/topology.h"

namespace saltus
{
  namespace
  {
    using internal::LinearElement;

    const CurvedElement *
    curved_element(const MeshData &mesh, const unsigned int cell)
    {
      const auto found = mesh.shape->elements.find(mesh.sources[cell]);
      return found == mesh.shape->elements.end() ? nullptr : &found->second;
    }

    std::vector<Coordinates>
    gather_points(const std::vector<Coordinates> &points, const Indices which)
    {
      std::vector<Coordinates> result;
      for (const unsigned int v : which)
        result.push_back(points[v]);
      return result;
    }

    /**
     * The reference coordinates of some @p vertices of @p mesh in an @p
     * element.
     */
    std::vector<Coordinates>
    places_in(const CurvedElement &element,
              const MeshData      &mesh,
              const Indices        vertices)
    {
      std::vector<Coordinates> places = gather_points(
        mesh.straight_vertices.empty() ? mesh.vertices : mesh.straight_vertices,
        vertices);
      for (Coordinates &place : places)
        place = LinearElement(element.dimension, element.corners)
                  .reference_point(place);
      return places;
    }

    /**
     * Whether a cell keeps a tenth of its Jacobian at each corner.
     */
    bool
    keeps_its_turn(const MeshData                 &mesh,
                   const std::vector<Coordinates> &before,
                   const unsigned int              cell)
    {
      const auto volume = [&](const std::vector<Coordinates> &points,
                              const unsigned int              corner) {
        const Indices          own   = mesh.cells[cell];
        std::array<Vector3, 3> edges = unit_vectors();
        for (unsigned int d = 0; d < mesh.dimension; ++d)
          edges[d] = between(
            points[own[corner]],
            points[own[mesh.kind(cell) == simplex ? d + 1 : corner ^ 1U << d]]);
        return spanned_volume(edges);
      };
      for (unsigned int corner = 0;
           corner < (mesh.kind(cell) == simplex ? 1 : mesh.cells[cell].size());
           ++corner)
        if (volume(mesh.vertices, corner) / volume(before, corner) < 0.1)
          return false;
      return true;
    }

    /**
     * Takes the vertices of the cells that have turned back towards @p before.
     */
    void
    hold_back(MeshData &mesh, const std::vector<Coordinates> &before)
    {
      for (unsigned int round = 0;; ++round)
        {
          std::set<unsigned int> held;
          for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
            if (!keeps_its_turn(mesh, before, cell))
              held.insert(mesh.cells[cell].begin(), mesh.cells[cell].end());
          if (held.empty())
            return;
          for (const unsigned int v : held)
            mesh.vertices[v] = to_coordinates(
              as_vector(before[v]) +
              (round < 12 ? 0.7 : 0) * between(before[v], mesh.vertices[v]));
        }
    }

    bool
    shape_matters(const MeshData    &mesh,
                  const unsigned int cell,
                  const unsigned int other)
    {
      if (mesh.sources[cell] == mesh.sources[other])
        return false;
      const double *first  = mesh.coefficient(cell),
                   *second = mesh.coefficient(other);
      return mesh.cell_labels[cell] != mesh.cell_labels[other] ||
             mesh.joint(mesh.sources[cell], mesh.sources[other]) != nullptr ||
             (first != nullptr && second != nullptr &&
              !std::equal(
                first, first + mesh.coefficients.n_components, second));
    }

    /**
     * The volume between a face and the shape, by a rule that is exact for a
     * quadratic gap of one sign.
     */
    double
    gap_volume(const MeshData                  &mesh,
               const CurvedElement             &element,
               const std::vector<unsigned int> &face,
               const bool                       is_axial)
    {
      const std::vector<Coordinates> corners =
                                       gather_points(mesh.vertices, face),
                                     places = places_in(element, mesh, face);
      const auto edge = [&corners](const unsigned int from,
                                   const unsigned int to) {
        return between(corners[from], corners[to]);
      };
      const Vector3 area =
        face.size() == 2 ? edge(0, 1).cross(Vector3::UnitZ()) :
        face.size() == 3 ? edge(0, 1).cross(0.5 * edge(0, 2)) :
                           edge(0, 3).cross(0.5 * edge(1, 2));
      const double low = 0.5 - std::sqrt(1. / 12), high = 1 - low;
      double       volume = 0;
      for (unsigned int q = 0; q < face.size(); ++q)
        {
          Vector3     flat      = Vector3::Zero();
          Coordinates reference = {};
          for (unsigned int i = 0; i < face.size(); ++i)
            {
              const double weight = face.size() == 3 ?
                                      (i == q ? 2. / 3 : 1. / 6) :
                                      (((i ^ q) & 1U) != 0 ? low : high) *
                                        (face.size() == 2    ? 1 :
                                         ((i ^ q) & 2U) != 0 ? low :
                                                               high);
              flat += weight * between(corners[0], corners[i]);
              as_vector(reference) += weight * as_vector(places[i]);
            }
          const Vector3 curved =
            between(
              corners[0],
              LinearElement(mesh.dimension, element.corners).point(reference)) +
            as_vector(element.bend(reference));
          volume +=
            std::abs(area.dot(curved - flat)) /
            static_cast<double>(face.size()) *
            (is_axial ? 2 * M_PI * std::abs(corners[0][0] + flat[0]) : 1);
        }
      return volume;
    }
  } // namespace

  void
  follow_shape(const MeshData &coarse, MeshData &fine)
  {
    if (!coarse.shape)
      return;
    fine.shape                            = coarse.shape;
    const std::vector<Coordinates> before = fine.vertices;
    fine.straight_vertices                = coarse.straight_vertices;
    fine.straight_vertices.insert(
      fine.straight_vertices.end(),
      before.begin() +
        static_cast<std::ptrdiff_t>(coarse.straight_vertices.size()),
      before.end());

    std::vector<bool>        is_placed(before.size());
    unsigned int             parent = no_index;
    std::vector<Coordinates> corners, places;
    for (unsigned int cell = 0; cell < fine.n_cells(); ++cell)
      {
        const CurvedElement *element = curved_element(fine, cell);
        if (element == nullptr)
          continue;
        if (std::exchange(parent, fine.parents[cell]) != fine.parents[cell])
          {
            corners = gather_points(coarse.vertices, coarse.cells[parent]);
            places  = places_in(*element, coarse, coarse.cells[parent]);
          }
        for (const unsigned int v : fine.cells[cell])
          if (!is_placed[v])
            {
              is_placed[v] = true;
              const Coordinates reference =
                LinearElement(fine.dimension, places)
                  .point(LinearElement(fine.dimension, corners)
                           .reference_point(before[v]));
              if (v >= coarse.vertices.size())
                fine.straight_vertices[v] =
                  LinearElement(fine.dimension, element->corners)
                    .point(reference);
              fine.vertices[v] =
                to_coordinates(as_vector(fine.straight_vertices[v]) +
                               as_vector(element->bend(reference)));
            }
      }
    hold_back(fine, before);
  }

  ShapeMisfit::ShapeMisfit(const MeshData &mesh, const bool is_axial)
    : of_cells(mesh.n_cells())
  {
    if (!mesh.shape)
      return;
    const Topology topology(mesh);
    double         volume = 0;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        const double measure = cell_measure(mesh, cell) *
                               (is_axial ? 2 * M_PI * mesh.centre(cell)[0] : 1);
        volume += measure;
        const CurvedElement *element = curved_element(mesh, cell);
        for (unsigned int f = 0;
             element != nullptr &&
             f < n_cell_faces(mesh.dimension, mesh.kind(cell));
             ++f)
          {
            const unsigned int slot  = topology.slot(cell, f),
                               other = topology.opposite(slot);
            if (other != no_index &&
                !shape_matters(mesh, cell, topology.cell(other)))
              continue;
            const double gap =
              gap_volume(mesh, *element, topology.vertices(slot), is_axial);
            of_cells[cell] += gap;
            is_curved = is_curved || gap > 1e-8 * measure;
            share += other == no_index ? gap : gap / 2;
          }
      }
    share /= volume;
  }

  std::vector<std::string>
  ShapeMisfit::caveats() const
  {
    if (!is_curved)
      return {};
    return {formatted("the bounds are for the straight-sided mesh, which "
                      "misses the curved shape by {:.2g} % of the volume",
                      100 * share)};
  }
} // namespace saltus
