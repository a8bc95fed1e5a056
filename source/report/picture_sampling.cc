#include "report/picture_sampling.h"

#include <saltus/base/errors.h>

#include "base/instantiate.h"
#include "base/text.h"
#include "postprocess/cell_interpolant.h"
#include "report/pixels.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    struct Hull
    {
      Hull()
      {
        lower.fill(std::numeric_limits<double>::max());
        upper.fill(std::numeric_limits<double>::lowest());
      }

      void
      add_cell(const FlatMesh<dim> &mesh, const unsigned int cell)
      {
        for (const unsigned int v : mesh.vertices_of(cell))
          for (unsigned int d = 0; d < dim; ++d)
            {
              lower[d] = std::min(lower[d], mesh.vertex(v)[d]);
              upper[d] = std::max(upper[d], mesh.vertex(v)[d]);
            }
      }

      double
      side(const unsigned int d) const
      {
        return upper[d] - lower[d];
      }

      std::array<double, dim> lower, upper;
    };

    template <int dim>
    Hull<dim>
    hull_of_all_ranks(const FlatMesh<dim> &mesh)
    {
      Hull<dim> hull;
      for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
        hull.add_cell(mesh, cell);
      for (unsigned int d = 0; d < dim; ++d)
        {
          hull.lower[d] =
            dealii::Utilities::MPI::min(hull.lower[d], mesh.communicator());
          hull.upper[d] =
            dealii::Utilities::MPI::max(hull.upper[d], mesh.communicator());
        }
      return hull;
    }

    /**
     * The inverse of a cell's map. It stops at the accuracy that a picture
     * needs, far sooner than CellGeometry::reference_point().
     */
    template <int dim>
    class PointLocator
    {
    public:
      explicit PointLocator(const CellGeometry<dim> &geometry)
        : geometry(geometry)
        , middle(CellGeometry<dim>::reference_centre(geometry.kind))
        , centre(geometry.point(middle))
        , inverse(invert(geometry.jacobian(middle)))
      {
      }

      /**
       * Nothing if @p x is outside the cell.
       */
      std::optional<Point<dim>>
      reference_point(const Point<dim> &x) const
      {
        Point<dim> reference = middle + inverse * (x - centre);
        if (geometry.affine)
          return excess(reference) < 1e-6 ? std::optional(reference) :
                                            std::nullopt;

        constexpr double tolerance = 1e-3;
        Tensor<2, dim>   slope     = inverse;
        for (unsigned int step = 1; step < 20; ++step)
          {
            const Tensor<1, dim> change =
              slope * (x - geometry.point(reference));
            reference += change;
            const double distance = change.norm();
            if (excess(reference) > tolerance + 4 * distance)
              break;
            if (distance < tolerance / 4)
              return reference;
            if (step > 2)
              slope = invert(geometry.jacobian(reference));
          }
        return {};
      }

    private:
      /**
       * Positive outside the reference cell.
       */
      double
      excess(const Point<dim> &reference) const
      {
        double most = -1, sum = 0;
        for (unsigned int d = 0; d < dim; ++d)
          {
            most = std::max({most, -reference[d], reference[d] - 1});
            sum += reference[d];
          }
        return geometry.kind == simplex ? std::max(most, sum - 1) : most;
      }

      const CellGeometry<dim> &geometry;
      Point<dim>               middle, centre;
      Tensor<2, dim>           inverse;
    };

    /**
     * A picture and its place in space.
     */
    template <int dim>
    struct Slice
    {
      /**
       * Where a pixel is sampled: just off its centre, which often lies on a
       * face.
       */
      static constexpr std::array<double, 2> offsets = {0.5043, 0.5071};


      /**
       * In 2D the @p normal is 2, as if for a plane z = 0.
       */
      Slice(const Hull<dim> &domain, const unsigned int normal)
        : normal(normal)
        , directions{normal == 0 ? 1U : 0U, normal == 2 ? 1U : 2U}
      {
        std::array<Picture::Axis, 2> axes;
        for (unsigned int a = 0; a < 2; ++a)
          axes[a] = {{"xyz"[directions[a]]},
                     domain.lower[directions[a]],
                     domain.upper[directions[a]]};
        picture = report::blank_picture(
          axes, Picture::max_pixels / (dim == 2 ? 1.6 : 3));
        for (unsigned int a = 0; a < 2; ++a)
          {
            pixel_sizes[a] = picture.axes[a].pixel_size();
            densities[a]   = 1 / pixel_sizes[a];
          }
        if constexpr (dim == 3)
          {
            const double middle =
              domain.lower[normal] + domain.side(normal) / 2;
            picture.title = formatted("{} = {:.10g}", "xyz"[normal], middle);
            // The middle is often a plane of faces. Keep to one side of it.
            level = middle + 1e-7 * domain.side(normal);
          }
      }

      bool
      cuts(const Hull<dim> &hull) const
      {
        if constexpr (dim == 3)
          return hull.lower[normal] <= level && level < hull.upper[normal];
        return true;
      }

      /**
       * The half-open range of pixels along axis @p a with centres in @p hull.
       */
      std::array<unsigned int, 2>
      range(const Hull<dim> &hull, const unsigned int a) const
      {
        const auto n_centres_below = [&](const double x) {
          return static_cast<unsigned int>(
            (x - picture.axes[a].lower) * densities[a] + 1 - offsets[a]);
        };
        return {n_centres_below(hull.lower[directions[a]]),
                n_centres_below(hull.upper[directions[a]])};
      }

      Point<dim>
      centre(const unsigned int column, const unsigned int row) const
      {
        const double x = picture.axes[0].lower +
                         (column + offsets[0]) * pixel_sizes[0],
                     y = picture.axes[1].lower +
                         (row + offsets[1]) * pixel_sizes[1];
        if constexpr (dim == 2)
          return {x, y};
        else
          return {normal == 0 ? level : x,
                  normal == 0 ? x :
                  normal == 1 ? level :
                                y,
                  normal == 2 ? level : y};
      }

      /**
       * A flux that is all but normal to the plane has only noise in it.
       */
      std::array<double, 2>
      in_plane(const Tensor<1, dim> &flux) const
      {
        const double a = flux[directions[0]], b = flux[directions[1]];
        if constexpr (dim == 3)
          if (std::abs(a) * densities[0] + std::abs(b) * densities[1] <
              1e-4 * std::abs(flux[normal]) *
                std::min(densities[0], densities[1]))
            return {};
        return {a, b};
      }

      unsigned int                normal;
      std::array<unsigned int, 2> directions;
      std::array<double, 2>       pixel_sizes = {}, densities = {};
      double                      level = 0;
      Picture                     picture;
    };

    /**
     * Fills the pixels whose centres lie in a cell.
     */
    template <int dim>
    class CellPainter
    {
    public:
      CellPainter(const Problem<dim>  &problem,
                  const Solution<dim> &solution,
                  const Hull<dim>     &domain)
        : problem(problem)
        , domain(domain)
        , at_centre(problem.mesh(), solution, 0)
        , anywhere(problem.mesh(),
                   solution,
                   std::clamp(degree_of(solution.potential->elements),
                              1U,
                              CellInterpolant<dim>::max_degree))
      {
      }

      void
      paint(const unsigned int cell,
            const Hull<dim>   &hull,
            const double       concentration,
            Slice<dim>        &slice)
      {
        const auto columns = slice.range(hull, 0), rows = slice.range(hull, 1);
        if (columns[0] >= columns[1] || rows[0] >= rows[1])
          return;

        const CellGeometry<dim> geometry = problem.mesh().geometry(cell);
        const PointLocator<dim> locator(geometry);
        const bool              is_small = is_about_a_pixel(hull);
        Picture                &picture  = slice.picture;
        Picture::Pixel          pixel;
        pixel.concentration = concentration;
        for (unsigned int row = rows[0]; row < rows[1]; ++row)
          for (unsigned int column = columns[0]; column < columns[1]; ++column)
            {
              Picture::Pixel &target =
                picture.pixels[row * picture.axes[0].n_pixels + column];
              if (target.is_active())
                continue;
              const Point<dim> x         = slice.centre(column, row);
              const auto       reference = locator.reference_point(x);
              if (!reference)
                continue;

              if (!pixel.is_active())
                {
                  const double measure = problem.mesh().measure(cell);
                  pixel.cell_size      = report::root<dim>(measure);
                  pixel.coefficient =
                    report::as_scalar(problem.coefficient(cell), picture);
                }
              if (!is_small && problem.coefficient_varies(cell))
                pixel.coefficient =
                  report::as_scalar(coefficient(cell, x), picture);
              const auto value =
                (is_small ? at_centre : anywhere)(cell, *reference);
              pixel.potential = value.potential;
              pixel.flux      = slice.in_plane(value.flux);
              target          = pixel;
            }
      }

    private:
      bool
      is_about_a_pixel(const Hull<dim> &hull) const
      {
        for (unsigned int d = 0; d < dim; ++d)
          if (hull.side(d) > domain.side(d) / 300)
            return false;
        return true;
      }

      /**
       * K may fail at a point that the solver never asked for. That must not
       * cost the user a finished run.
       */
      SymmetricTensor<2, dim>
      coefficient(const unsigned int cell, const Point<dim> &x) const
      {
        try
          {
            return problem.coefficient(cell, x);
          }
        catch (const InputError &)
          {
            return problem.coefficient(cell);
          }
      }

      const Problem<dim>  &problem;
      Hull<dim>            domain;
      CellInterpolant<dim> at_centre, anywhere;
    };
  } // namespace


  template <int dim>
  std::vector<Picture>
  sample_pictures(const Problem<dim>        &problem,
                  const Solution<dim>       &solution,
                  const std::vector<double> &concentrations)
  {
    const FlatMesh<dim>    &mesh   = problem.mesh();
    const Hull<dim>         domain = hull_of_all_ranks(mesh);
    std::vector<Slice<dim>> slices;
    for (unsigned int s = 0; s < (dim == 2 ? 1 : 3); ++s)
      slices.emplace_back(domain, 2 - s);

    if (mesh.n_owned_cells() > 0)
      {
        CellPainter<dim> painter(problem, solution, domain);
        for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
          {
            Hull<dim> hull;
            hull.add_cell(mesh, cell);
            for (Slice<dim> &slice : slices)
              if (slice.cuts(hull))
                painter.paint(cell,
                              hull,
                              concentrations.empty() ? 0 : concentrations[cell],
                              slice);
          }
      }

    std::vector<Picture> pictures;
    pictures.reserve(slices.size());
    for (Slice<dim> &slice : slices)
      pictures.push_back(std::move(slice.picture));
    report::gather_pictures(pictures, mesh.communicator());
    return pictures;
  }


  SALTUS_INSTANTIATE(sample_pictures);
} // namespace saltus
