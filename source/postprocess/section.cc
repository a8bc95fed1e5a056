#include <saltus/base/errors.h>
#include <saltus/postprocess/section.h>

#include "base/collective.h"
#include "base/text.h"
#include "flux/balancing.h"
#include "mesh/crossings.h"
#include "problem/labelled_data.h"

namespace saltus
{
  namespace
  {
    /**
     * The integral of a density over a cell or a face, and its size: behind a
     * plane, and in all.
     */
    struct SplitIntegral
    {
      /**
       * What lies behind, if the true integral is @p total.
       */
      double
      behind(const double total) const
      {
        return integrals[0] + (sizes[0] > 0 ?
                                 (total - integrals[1]) * sizes[0] / sizes[1] :
                                 0);
      }

      std::array<double, 2> integrals = {}, sizes = {};
    };

    /**
     * A rule on the convex hull of some corners, cut at a plane.
     */
    template <int dim, int own_dim>
    class SplitRule
    {
    public:
      /**
       * The @p corners are those of a simplex or a hypercube.
       */
      SplitRule(const std::vector<Point<dim>>                   &corners,
                const std::function<double(const Point<dim> &)> &height)
      {
        std::array<unsigned int, own_dim> axes{};
        std::iota(axes.begin(), axes.end(), 0U);
        do
          {
            Simplex piece;
            for (unsigned int i = 0, corner = 0; i <= own_dim; ++i)
              {
                piece[i] = {corners[corner], height(corners[corner])};
                if (i < own_dim)
                  corner = corners.size() == own_dim + 1 ?
                             i + 1 :
                             corner | 1U << axes[i];
              }
            cut(piece);
          }
        while (corners.size() > own_dim + 1 &&
               std::next_permutation(axes.begin(), axes.end()));
      }

      template <typename Density>
      SplitIntegral
      integrate(const FlatMesh<dim> &mesh, const Density &density) const
      {
        SplitIntegral result;
        for (unsigned int q = 0; q < points.size(); ++q)
          {
            const double weight = weights[q] * mesh.weight(points[q]),
                         value  = density(q);
            for (unsigned int i = is_behind[q] ? 0 : 1; i < 2; ++i)
              {
                result.integrals[i] += weight * value;
                result.sizes[i] += weight;
              }
          }
        return result;
      }

      std::vector<Point<dim>> points;

    private:
      using Simplex = std::array<std::pair<Point<dim>, double>, own_dim + 1>;

      void
      cut(const Simplex &piece)
      {
        const auto [low, high] = std::minmax_element(
          piece.begin(), piece.end(), [](const auto &a, const auto &b) {
            return a.second < b.second;
          });
        if (low->second < 0 && high->second > 0)
          {
            for (const auto end : {low, high})
              {
                Simplex half              = piece;
                half[end - piece.begin()] = {
                  low->first + low->second / (low->second - high->second) *
                                 (high->first - low->first),
                  0};
                cut(half);
              }
            return;
          }

        std::array<Tensor<1, dim>, own_dim> edges;
        Tensor<2, own_dim>                  metric;
        for (unsigned int i = 0; i < own_dim; ++i)
          {
            edges[i] = piece[i + 1].first - piece[0].first;
            for (unsigned int j = 0; j <= i; ++j)
              metric[i][j] = metric[j][i] = edges[i] * edges[j];
          }
        static const Quadrature<own_dim> rule =
          make_quadrature<own_dim>(simplex, 5);
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            Point<dim> &x = points.emplace_back(piece[0].first);
            for (unsigned int i = 0; i < own_dim; ++i)
              x += rule.point(q)[i] * edges[i];
            weights.push_back(rule.weight(q) *
                              std::sqrt(std::abs(determinant(metric))));
            is_behind.push_back(low->second < 0);
          }
      }

      std::vector<double> weights;
      std::vector<bool>   is_behind;
    };

    template <int dim>
    std::vector<Point<dim>>
    reference_points(const CellGeometry<dim> &geometry,
                     std::vector<Point<dim>>  points)
    {
      for (Point<dim> &x : points)
        x = geometry.reference_point(x);
      return points;
    }

    template <int dim>
    void
    check_normal(const Tensor<1, dim> &normal, const std::string &place)
    {
      if (!(normal.norm() > 0 && std::isfinite(normal.norm())))
        throw InputError(
          place, "the normal of a section must be finite, and not zero.");
    }
  } // namespace

  template <int dim>
  Section<dim>::Section(const Problem<dim>   &problem,
                        const Point<dim>     &position,
                        const Tensor<1, dim> &direction,
                        const std::string    &place)
    : position(position)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    check_normal(direction, place);
    if (mesh.has_periodic_faces())
      throw InputError(place,
                       "a plane does not part a mesh with periodic faces.");
    normal = direction / direction.norm();
    for (unsigned int d = 0; d < dim; ++d)
      rounding += std::abs(normal[d]) *
                  (1e-11 * mesh.extent()[d] + 1e-14 * std::abs(position[d]));

    // -1 behind the plane, 1 before it, and 0 if it is cut.
    std::vector<int> sides(mesh.n_cells());
    for (unsigned int cell = 0; cell < sides.size(); ++cell)
      {
        bool is_behind = false, is_before = false;
        for (const unsigned int v : mesh.vertices_of(cell))
          {
            is_behind = is_behind || height(mesh.vertex(v)) < 0;
            is_before = is_before || height(mesh.vertex(v)) > 0;
          }
        sides[cell] = !is_behind ? 1 : is_before ? 0 : -1;
        if (sides[cell] == 0 && cell < mesh.n_owned_cells())
          cut_cells.push_back(cell);
      }

    // The flows between cut cells cancel. What is left comes from the cells
    // behind the plane, or passes the boundary in it.
    take_faces(mesh, [&](const Face &face) {
      if (!face.at_boundary())
        return (sides[face.cells[0]] < 0 ? 1 : 0) -
               (sides[face.cells[1]] < 0 ? 1 : 0);
      const int side = sides[face.cells[0]];
      return height(mesh.centre(face)) != 0 ||
                 (side > 0 && mesh.lies_inside(face)) ?
               0 :
               -side;
    });
    if (!dealii::Utilities::MPI::logical_or(
          !faces.empty() || !cut_cells.empty(), mesh.communicator()))
      throw InputError(place,
                       "the plane of the section, through " +
                         point_text(internal::entries_of(position), dim) +
                         ", misses the active cells of the mesh.");
  }

  template <int dim>
  Section<dim>::Section(const Problem<dim>                     &problem,
                        const std::function<int(const Face &)> &sign,
                        const std::string                      &place)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    take_faces(mesh, [&](const Face &face) {
      if (!mesh.is_sheet(face))
        return face.at_boundary() ? 0 : sign(face);
      const Face &inner = mesh.face_under(face);
      return sign(inner) == (inner.has_sheet(0) ? 1 : -1) ? 1 : 0;
    });
    if (!dealii::Utilities::MPI::logical_or(!faces.empty(),
                                            mesh.communicator()))
      throw InputError(
        place,
        "no flow can pass the section, since none of its faces joins two "
        "active cells: it misses the domain, or is sealed, or lies on a "
        "Boundary, whose flow is reported as such.");
  }

  template <int dim>
  Section<dim>::Section(
    const Problem<dim>                              &problem,
    const MeshData                                  &arrays,
    const std::function<unsigned int(unsigned int)> &source_by_origin,
    const std::string                               &name,
    const Tensor<1, dim>                            &normal,
    const std::string                               &place)
    : Section(
        problem,
        [&] {
          check_normal(normal, place);
          Coordinates direction = {};
          std::copy_n(internal::entries_of(normal), dim, direction.begin());
          const unsigned int group =
            internal::find_group(arrays.boundaries,
                                 name,
                                 place,
                                 "group of faces or fault",
                                 "groups of faces and faults");
          return [&,
                  crossings = internal::forward_crossings(
                    arrays, group, direction, place)](const Face &face) {
            const unsigned int first = source_by_origin(
                                 problem.mesh().origin(face.cells[0])),
                               second = source_by_origin(
                                 problem.mesh().origin(face.cells[1]));
            return static_cast<int>(crossings.count({first, second})) -
                   static_cast<int>(crossings.count({second, first}));
          };
        }(),
        place)
  {
  }

  template <int dim>
  double
  Section<dim>::height(const Point<dim> &x) const
  {
    const double value = normal * (x - position);
    return std::abs(value) <= rounding ? 0 : value;
  }

  template <int dim>
  void
  Section<dim>::take_faces(const FlatMesh<dim>                    &mesh,
                           const std::function<int(const Face &)> &sign)
  {
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      if (mesh.face(f).cells[0] < mesh.n_owned_cells())
        if (const int own = sign(mesh.face(f)); own != 0)
          faces.emplace_back(f, own);
  }

  template <int dim>
  double
  Section<dim>::gain_behind(const Problem<dim>  &problem,
                            const Solution<dim> &solution,
                            const unsigned int   cell) const
  {
    const FlatMesh<dim>    &mesh     = problem.mesh();
    const CellGeometry<dim> geometry = mesh.geometry(cell);
    const auto over_plane = [this](const Point<dim> &x) { return height(x); };
    std::vector<Point<dim>> corners;
    for (const unsigned int v : mesh.vertices_of(cell))
      corners.push_back(mesh.vertex(v));

    const SplitRule<dim, dim> rule(corners, over_plane);
    const bool                reacts =
      problem.has_reaction() && problem.uptake(cell).reaction > 0;
    const BrokenField<dim> &u = *solution.potential;
    const ShapeTable<dim>   shapes =
      reacts ? ShapeTable<dim>(*u.elements[geometry.kind],
                               reference_points(geometry, rule.points)) :
                 ShapeTable<dim>();
    double gain =
      rule
        .integrate(mesh,
                   [&](const unsigned int q) {
                     return problem.source(cell)(rule.points[q]) -
                            (reacts ? problem.reaction(cell, rule.points[q]) *
                                        shapes.value(q, u.coefficients[cell]) :
                                      0);
                   })
        .behind(solution.cell_sources[cell]);

    for (const unsigned int f : mesh.faces_of(cell))
      {
        const Face &face = mesh.face(f);
        if (!face.at_boundary())
          continue;
        std::vector<Point<dim>> own;
        for (unsigned int i = 0; i < n_face_vertices(dim, geometry.kind); ++i)
          own.push_back(corners[mesh.embedding(face, 0).vertices[i]]);
        const SplitRule<dim, dim - 1> on_face(own, over_plane);

        // The flux field gives the shape of what the data do not.
        const bool is_given =
          problem.condition(face).type == BoundaryType::neumann;
        std::vector<Tensor<1, dim>> fluxes(on_face.points.size());
        if (!is_given && !mesh.is_sheet(face) && solution.flux)
          {
            const Quadrature<dim> points(
              reference_points(geometry, on_face.points));
            CellValues<dim> values(mesh, {points, points});
            values.reinit(cell);
            solution.flux({points, points})(values, fluxes);
          }
        const Tensor<1, dim> area = mesh.area_vector(face);
        gain -= on_face
                  .integrate(mesh,
                             [&](const unsigned int q) {
                               return is_given ? problem.boundary_value(
                                                   face, on_face.points[q]) :
                                                 fluxes[q] * area / area.norm();
                             })
                  .behind(solution.face_fluxes[f]);
      }
    return gain;
  }

  template <int dim>
  double
  Section<dim>::flux(const Problem<dim>  &problem,
                     const Solution<dim> &given) const
  {
    // Not every method's cells balance, nor any between two times of output.
    std::optional<Solution<dim>> balanced;
    if (!given.conservative_flux && !given.corrected_flux)
      {
        balanced = given;
        std::vector<double> rises(
          problem.absorbs() ? given.cell_sources.size() : 0);
        for (const internal::Correction kind :
             {internal::Correction::inside, internal::Correction::everywhere})
          internal::correct_fluxes(problem,
                                   given.cell_sources,
                                   balanced->face_fluxes,
                                   Multigrid::automatic,
                                   kind,
                                   nullptr,
                                   &rises);
        for (unsigned int cell = 0; cell < rises.size(); ++cell)
          balanced->cell_sources[cell] -= problem.leak(cell) * rises[cell];
      }
    const Solution<dim> &solution = balanced ? *balanced : given;

    double sum = 0;
    for (const auto &[f, sign] : faces)
      sum += sign * solution.face_fluxes[f];
    internal::on_all_or_none(problem.mesh().communicator(), [&] {
      for (const unsigned int cell : cut_cells)
        sum += gain_behind(problem, solution, cell);
    });
    return dealii::Utilities::MPI::sum(sum, problem.mesh().communicator());
  }

  template <int dim>
  std::vector<unsigned int>
  Section<dim>::cells(const FlatMesh<dim> &mesh) const
  {
    std::vector<unsigned int> result = cut_cells;
    for (const auto &entry : faces)
      result.push_back(mesh.face(entry.first).cells[0]);
    return result;
  }


  template class Section<2>;
  template class Section<3>;
} // namespace saltus
