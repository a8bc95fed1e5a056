#include <saltus/base/errors.h>
#include <saltus/mesh/orientation.h>
#include <saltus/mesh/periodic.h>
#include <saltus/mesh/refine.h>

#include "base/text.h"
#include "mesh/boundary.h"
#include "mesh/box_tree.h"
#include "mesh/periodic/overlay.h"
#include "mesh/periodic/side_planes.h"
#include "mesh/refinement/bisection.h"
#include "mesh/topology.h"
#include "mesh/vector_algebra.h"

namespace saltus
{
  namespace
  {
    using internal::Overlay;

    /**
     * The two sides across one axis, laid on top of each other.
     */
    class FacingSides
    {
    public:
      FacingSides(MeshData &mesh, const unsigned int axis)
        : mesh(mesh)
        , axis(axis)
        , planes(mesh)
      {
        place_vertices();
        std::array<std::vector<Overlay::Ring>, 2> rings;
        for (unsigned int end = 0; end < 2; ++end)
          for (const unsigned int f : faces(end))
            {
              Overlay::Ring &ring = rings[end].emplace_back(
                points_of(internal::as_ring(mesh.faces[f])));
              if (ring.size() > 2 &&
                  between(points[ring[0]], points[ring[1]])
                      .cross(between(points[ring[0]], points[ring[2]]))[2] < 0)
                std::reverse(ring.begin(), ring.end());
            }
        overlay.emplace(points, std::move(rings), tolerance);
      }

      bool
      match() const
      {
        return !overlay->is_needed();
      }

      /**
       * Whether a quadrilateral or hexahedron would be its own neighbour.
       */
      bool
      are_spanned() const
      {
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          if (mesh.kind(cell) == hypercube &&
              std::all_of(
                mesh.cells[cell].begin(),
                mesh.cells[cell].end(),
                [this](const unsigned int v) { return ends[v] != no_index; }))
            return true;
        return false;
      }

      /**
       * Moves each vertex of the upper side that misses one of the lower by
       * less than @p reach onto its image, unless that spoils a cell. Returns
       * whether any was moved.
       */
      bool
      snap(const double reach)
      {
        std::array<std::vector<unsigned int>, 2> vertices;
        std::vector<BoxTree::Box>                boxes;
        for (unsigned int v = 0; v < ends.size(); ++v)
          if (ends[v] != no_index)
            vertices[ends[v]].push_back(v);
        for (const unsigned int v : vertices[0])
          boxes.push_back(BoxTree::around({in_side(v)}, reach));
        const BoxTree tree(boxes);

        // The nearest pairs first, and each vertex once.
        std::vector<std::tuple<double, unsigned int, unsigned int>> pairs;
        for (const unsigned int v : vertices[1])
          for (const unsigned int i :
               tree.meeting(BoxTree::around({in_side(v)}, 0)))
            pairs.emplace_back(
              between(in_side(vertices[0][i]), in_side(v)).norm(),
              v,
              vertices[0][i]);
        std::sort(pairs.begin(), pairs.end());
        std::vector<Coordinates> moved = mesh.vertices;
        std::vector<bool>        is_taken(moved.size());
        bool                     any = false;
        for (const auto &[distance, v, image] : pairs)
          if (!is_taken[v] && !is_taken[image])
            {
              is_taken[v] = is_taken[image] = true;
              any                           = any || distance > tolerance;
              for (unsigned int d = 1; d < mesh.dimension; ++d)
                as_vector(moved[v]) +=
                  (in_side(image)[d - 1] - in_side(v)[d - 1]) *
                  as_vector(planes.period((axis + d) % mesh.dimension));
            }

        std::vector<double> before(mesh.n_cells());
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          before[cell] = signed_volume(cell);
        mesh.vertices.swap(moved);
        for (unsigned int cell = 0; cell < mesh.n_cells() && any; ++cell)
          any = signed_volume(cell) / before[cell] > 0.1;
        if (!any)
          mesh.vertices.swap(moved);
        return any;
      }

      /**
       * For a mesh of simplices. Returns false if round-off got in the way.
       */
      bool
      cut()
      {
        return overlay->cut() && cut_side(0) && cut_side(1);
      }

      /**
       * Returns the share of the faces that meet no other.
       */
      double
      join(const Topology &topology) const
      {
        std::map<FaceKey, unsigned int> firsts;
        for (const unsigned int f : faces(0))
          firsts[face_key(points_of(mesh.faces[f]))] = f;
        const std::size_t earlier = mesh.periodic_faces.size();
        for (const unsigned int f : faces(1))
          if (const auto image =
                firsts.find(face_key(points_of(mesh.faces[f])));
              image != firsts.end())
            {
              PeriodicFace &face = mesh.periodic_faces.emplace_back();
              for (unsigned int end = 0; end < 2; ++end)
                {
                  const Indices own = mesh.faces[end == 0 ? image->second : f];
                  const Indices corners =
                    mesh.cells[face.cells[end] =
                                 topology.cell(topology.find(own))];
                  for (const unsigned int v : own)
                    face.corners[end][std::find(image->first.begin(),
                                                image->first.end(),
                                                point_numbers[v]) -
                                      image->first.begin()] =
                      std::find(corners.begin(), corners.end(), v) -
                      corners.begin();
                }
            }
        return 1 - 2. *
                     static_cast<double>(mesh.periodic_faces.size() - earlier) /
                     static_cast<double>(faces(0).size() + faces(1).size());
      }

    private:
      const std::vector<unsigned int> &
      faces(const unsigned int end) const
      {
        return planes.faces[2 * axis + end];
      }

      /**
       * Returns the volume of the parallelepiped at a cell's first corner.
       */
      double
      signed_volume(const unsigned int cell) const
      {
        const auto edge = [&](const unsigned int d) {
          return between(
            mesh.vertices[mesh.cells[cell][0]],
            mesh.vertices
              [mesh.cells[cell][mesh.kind(cell) == simplex ? d + 1 : 1U << d]]);
        };
        return spanned_volume(
          {edge(0), edge(1), mesh.dimension == 3 ? edge(2) : Vector3(0, 0, 1)});
      }

      Overlay::Ring
      points_of(const Indices vertices) const
      {
        Overlay::Ring ring;
        for (const unsigned int v : vertices)
          ring.push_back(point_numbers[v]);
        return ring;
      }

      /**
       * The place of a vertex in its side, with the side from 0 to 1.
       */
      Coordinates
      in_side(const unsigned int v) const
      {
        return {
          planes.coordinate((axis + 1) % mesh.dimension, mesh.vertices[v]),
          mesh.dimension == 3 ?
            planes.coordinate((axis + 2) % 3, mesh.vertices[v]) :
            0,
          0};
      }

      void
      place_vertices()
      {
        ends.assign(mesh.vertices.size(), no_index);
        for (unsigned int end = 0; end < 2; ++end)
          {
            for (unsigned int v = 0; v < ends.size(); ++v)
              if (std::abs(planes.coordinate(axis, mesh.vertices[v]) - end) <
                  1e-11)
                ends[v] = end;
            for (const unsigned int f : faces(end))
              {
                const std::vector<unsigned int> ring =
                  internal::as_ring(mesh.faces[f]);
                for (std::size_t i = 0; i < ring.size(); ++i)
                  {
                    ends[ring[i]]      = end;
                    const Vector3 edge = between(
                                    in_side(ring[i]),
                                    in_side(ring[(i + 1) % ring.size()])),
                                  next = between(
                                    in_side(ring[i]),
                                    in_side(ring[(i + 2) % ring.size()]));
                    const double width =
                      ring.size() == 2 ?
                        edge.norm() :
                        std::abs(edge.cross(next)[2]) / edge.norm();
                    tolerance = std::clamp(0.01 * width, 1e-13, tolerance);
                  }
              }
          }

        std::vector<unsigned int> vertices;
        std::vector<BoxTree::Box> boxes;
        for (unsigned int v = 0; v < ends.size(); ++v)
          if (ends[v] != no_index)
            boxes.push_back(
              BoxTree::around({in_side(vertices.emplace_back(v))}, tolerance));
        const BoxTree tree(boxes);
        point_numbers.assign(ends.size(), no_index);
        for (std::size_t i = 0; i < vertices.size(); ++i)
          if (point_numbers[vertices[i]] == no_index)
            {
              for (const unsigned int j : tree.meeting(boxes[i]))
                point_numbers[vertices[j]] = std::min<unsigned int>(
                  point_numbers[vertices[j]], points.size());
              points.push_back(in_side(vertices[i]));
            }
      }

      /**
       * The vertex at the point @p p of the edge or triangle with these
       * @p corners, which is made if it is new.
       */
      unsigned int
      vertex_at(const unsigned int        p,
                const unsigned int        end,
                std::vector<unsigned int> corners)
      {
        for (const unsigned int v : corners)
          if (point_numbers[v] == p)
            return v;
        for (unsigned int i = 0; i < 3 && corners.size() == 3; ++i)
          for (const Overlay::Ring &piece :
               overlay->pieces(end,
                               {point_numbers[corners[i]],
                                point_numbers[corners[(i + 1) % 3]]}))
            if (piece[0] == p)
              return vertex_at(p, end, {corners[i], corners[(i + 1) % 3]});

        const auto [entry, is_new] = new_vertices.try_emplace(
          {face_key(corners), p}, mesh.vertices.size());
        if (!is_new)
          return entry->second;
        const Overlay::Ring             at      = points_of(corners);
        const std::vector<Coordinates> &all     = overlay->points;
        std::array<double, 3>           weights = {};
        if (const Vector3 edge = between(all[at[0]], all[at[1]]);
            at.size() == 2)
          weights[1] =
            between(all[at[0]], all[p]).dot(edge) / edge.squaredNorm();
        else
          for (unsigned int i = 1; i < 3; ++i)
            weights[i] = overlay->area(p, at[(i + 1) % 3], at[(i + 2) % 3]) /
                         overlay->area(at[0], at[1], at[2]);
        Coordinates x = mesh.vertices[corners[0]];
        for (std::size_t i = 1; i < corners.size(); ++i)
          as_vector(x) += weights[i] * between(mesh.vertices[corners[0]],
                                               mesh.vertices[corners[i]]);
        mesh.vertices.push_back(x);
        ends.push_back(no_index);
        return entry->second;
      }

      /**
       * Each piece of the part of a simplex that lies in the side, joined to
       * its other vertices, is a piece of the simplex.
       */
      template <typename Use>
      bool
      cut_simplex(const unsigned int end, const Indices simplex, const Use &use)
      {
        std::vector<unsigned int> inside, others;
        for (const unsigned int v : simplex)
          (ends[v] == end ? inside : others).push_back(v);
        if (inside.size() < 2 || inside.size() > 3)
          {
            use(simplex);
            return true;
          }
        const std::vector<Overlay::Ring> pieces =
          overlay->pieces(end, points_of(inside));
        for (const Overlay::Ring &piece : pieces)
          {
            std::vector<unsigned int> vertices = others;
            for (const unsigned int p : piece)
              vertices.push_back(vertex_at(p, end, inside));
            use(pieces.size() == 1 ? simplex : vertices);
          }
        return !pieces.empty();
      }

      bool
      cut_side(const unsigned int end)
      {
        const Graph cells    = std::exchange(mesh.cells, {}),
                    labelled = std::exchange(mesh.faces, {});
        const std::vector<unsigned int> labels =
                                          std::exchange(mesh.cell_labels, {}),
                                        sources =
                                          std::exchange(mesh.sources, {}),
                                        parents =
                                          std::exchange(mesh.parents, {}),
                                        face_labels =
                                          std::exchange(mesh.face_labels, {});
        bool is_whole = true;
        for (unsigned int cell = 0; cell < cells.n_rows(); ++cell)
          is_whole =
            is_whole && cut_simplex(end, cells[cell], [&](const Indices piece) {
              mesh.add_cell(piece, labels[cell], sources[cell]);
              mesh.parents.push_back(parents[cell]);
            });
        for (unsigned int f = 0; f < labelled.n_rows(); ++f)
          is_whole =
            is_whole && cut_simplex(end, labelled[f], [&](const Indices piece) {
              mesh.add_face(piece, face_labels[f]);
            });
        return is_whole;
      }

      MeshData            &mesh;
      unsigned int         axis;
      internal::SidePlanes planes;

      /**
       * For each vertex, its side and its point there; no_index for the others.
       */
      std::vector<unsigned int> ends, point_numbers;
      std::vector<Coordinates>  points;
      double                    tolerance = 1e-7;
      std::optional<Overlay>    overlay;
      std::map<std::pair<FaceKey, unsigned int>, unsigned int> new_vertices;
    };

    /**
     * Replaces @p mesh by a @p finer one, whose parents then lead as far back.
     */
    void
    pass_on(MeshData &mesh, MeshData finer)
    {
      for (unsigned int &parent : finer.parents)
        parent = mesh.parents[parent];
      mesh = std::move(finer);
    }

    std::string
    sides_text(const unsigned int axis)
    {
      return "the sides " + side_names[2 * std::size_t(axis)] + " and " +
             side_names[2 * std::size_t(axis) + 1];
    }

    /**
     * Whether cells were left out. The faces that they leave behind have no
     * label.
     */
    bool
    has_voids(const MeshData &mesh)
    {
      const Topology topology(mesh);
      std::size_t    n_labelled = 0;
      for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
        if (const unsigned int slot = topology.find(mesh.faces[f]);
            slot != no_index && topology.opposite(slot) == no_index)
          ++n_labelled;
      return n_labelled < topology.boundary_slots().size();
    }

    /**
     * Returns the axes whose sides had to be cut.
     */
    std::set<unsigned int>
    match_sides(MeshData &mesh, const std::vector<unsigned int> &axes)
    {
      // Cutting one pair of sides may change the rims of the others.
      std::set<unsigned int> were_cut;
      for (std::size_t turn = 0, n_matching = 0; n_matching < axes.size();
           ++turn)
        {
          const unsigned int axis = axes[turn % axes.size()];
          FacingSides        sides(mesh, axis);
          if (sides.match() && !sides.are_spanned())
            {
              ++n_matching;
              continue;
            }
          n_matching = 0;
          if (sides.match())
            pass_on(mesh, refine(mesh));
          else if (mesh.cells.entries.size() >
                   std::size_t(mesh.dimension + 1) * mesh.n_cells())
            pass_on(mesh, as_simplices(mesh));
          else if (were_cut.insert(axis); turn > 20 || !sides.cut())
            throw InputError(mesh.origin,
                             sides_text(axis) +
                               " do not match, and round-off keeps them from "
                               "being cut so that they do.\nUse linear "
                               "conditions, or a mesh with matching sides.");
        }
      return were_cut;
    }
  } // namespace


  std::vector<std::string>
  make_periodic(MeshData &mesh, const std::vector<unsigned int> &wanted)
  {
    if (!mesh.has_whole_boundary)
      label_boundary(mesh, Topology(mesh));
    mesh.periodic_faces.clear();
    mesh.parents.resize(mesh.n_cells());
    mesh.shape.reset();
    mesh.straight_vertices.clear();
    std::iota(mesh.parents.begin(), mesh.parents.end(), 0U);

    const internal::SidePlanes planes(mesh);
    std::vector<std::string>   assumptions, periods;
    std::vector<unsigned int>  axes;
    for (const unsigned int axis : wanted)
      {
        if (axis >= mesh.dimension)
          continue;
        if (planes.faces[2 * std::size_t(axis)].empty() ||
            planes.faces[2 * std::size_t(axis) + 1].empty())
          {
            if (mesh.grid_shape[0] == 0 && !has_voids(mesh))
              throw InputError(mesh.origin,
                               sides_text(axis) +
                                 " do not both have flat faces, so the mesh "
                                 "cannot repeat.\nUse fixed conditions, or a "
                                 "specimen that fills a box.");
            assumptions.push_back("Active cells do not reach both of " +
                                  sides_text(axis) +
                                  ", so no flow crosses those.");
            continue;
          }
        const std::string fault = formatted(
          "{} lie off two parallel planes by {:.2g} of their distance",
          sides_text(axis),
          planes.roughness[axis]);
        if (!(planes.roughness[axis] <= 1e-3))
          throw InputError(mesh.origin,
                           fault +
                             ", so the mesh cannot repeat.\nUse linear or "
                             "fixed conditions, or cut a box out of it.");
        if (planes.roughness[axis] > 1e-6)
          mesh.caveats.push_back(fault + ", and were joined all the same");
        periods.push_back(point_text(
          planes.period(axes.emplace_back(axis)).data(), mesh.dimension));
      }
    if (!periods.empty())
      assumptions.insert(assumptions.begin(),
                         "The medium repeats by " + join(periods, ", ") + ".");

    // Rounded coordinates would be cut into slivers. Where they have cost the
    // guarantee anyway, they are mended.
    constexpr double rounding = 1e-4;
    if (std::any_of(axes.begin(), axes.end(), [&](const unsigned int axis) {
          return planes.roughness[axis] > 1e-6;
        }))
      for (const unsigned int axis : axes)
        if (FacingSides(mesh, axis).snap(rounding))
          mesh.caveats.push_back(formatted("nodes of {} were moved by up to {} "
                                           "of their size, so that they match",
                                           sides_text(axis),
                                           rounding));

    for (const unsigned int axis : match_sides(mesh, axes))
      assumptions.push_back(
        "The faces of " + sides_text(axis) +
        " do not match. They were cut so that they do, which leaves the medium "
        "and the guarantee as they are.");
    orient_cells(mesh);
    const Topology topology(mesh);
    for (const unsigned int axis : axes)
      if (const double share = FacingSides(mesh, axis).join(topology);
          share > 0)
        assumptions.push_back(formatted(
          "Of the faces of {}, {:.3g} % meet no active cell, and have no flow.",
          sides_text(axis),
          100 * share));
    return assumptions;
  }
} // namespace saltus
