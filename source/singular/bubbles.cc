#include "singular/bubbles.h"

#include "base/instantiate.h"

namespace saltus::internal
{
  namespace
  {
    /** The apex, the ends of the rays, their middles, and the middle of the
     * rim. */
    constexpr std::array<Polar, 6> sector_nodes = {
      {{0, 0}, {1, 0}, {1, 1}, {0.5, 0}, {0.5, 1}, {1, 0.5}}};

    template <typename Function>
    BrokenField<2>
    add_at_nodes(const Patches  &patches,
                 BrokenField<2>  field,
                 const Function &function)
    {
      for (const Patches::Sector &sector : patches.sectors)
        {
          double *value = field.coefficients[sector.cell];
          for (const Point<2> &node :
               field.elements[simplex]->get_unit_support_points())
            *value++ += function(sector.cell, node);
        }
      return field;
    }

    /** Returns an element's number for each of the sector_nodes. */
    std::array<unsigned int, 6>
    nodes_of(const dealii::FiniteElement<2> &element, const unsigned int apex)
    {
      std::array<unsigned int, 6> numbers{};
      for (unsigned int k = 0; k < 36; ++k)
        if (element.unit_support_point(k % 6).distance(
              sector_nodes[k / 6].reference(apex)) < 0.1)
          numbers[k / 6] = k % 6;
      return numbers;
    }

    template <int dim>
    VectorField<dim>
    with_derivatives(VectorField<dim>      field,
                     const BubblesPointer &bubbles,
                     const bool            are_curls)
    {
      if constexpr (dim == 2)
        if (bubbles)
          return [field, bubbles, are_curls](const Rules<2> &rules) {
            return [sample = field(rules),
                    rule   = rules[simplex],
                    bubbles,
                    are_curls](const CellValues<2>       &values,
                               std::vector<Tensor<1, 2>> &result) {
              sample(values, result);
              const unsigned int number =
                bubbles->patches->sector_of(values.cell);
              if (number == no_index)
                return;
              const Patches::Sector &sector = bubbles->patches->sectors[number];
              Tensor<2, 2>           edges;
              edges[0] = Polar{1, 0}.reference(sector.apex) -
                         Polar{0, 0}.reference(sector.apex);
              edges[1] = Polar{1, 1}.reference(sector.apex) -
                         Polar{1, 0}.reference(sector.apex);
              const Tensor<2, 2> inverse =
                invert(transpose(edges)) * values.inverse_jacobian(0);
              for (unsigned int q = 0; q < values.size(); ++q)
                {
                  const Tensor<1, 2> gradient =
                    bubbles::slopes(bubbles->patches->powers_of(sector),
                                    bubbles->coefficients[number],
                                    Polar::of(sector.apex, rule.point(q))) *
                    inverse;
                  result[q] += are_curls ?
                                 cross_product_2d(gradient) / values.weight(q) :
                                 gradient;
                }
            };
          };
      return field;
    }
  } // namespace


  Bubbles::Bubbles(std::shared_ptr<const Patches> patches_)
    : patches(std::move(patches_))
    , coefficients(patches->sectors.size(), bubbles::most + sector_nodes.size())
  {
  }


  double
  Bubbles::value(const unsigned int cell, const Point<2> &reference) const
  {
    const unsigned int number = patches->sector_of(cell);
    if (number == no_index)
      return 0;
    const Patches::Sector &sector = patches->sectors[number];
    const auto             values = bubbles::values(patches->powers_of(sector),
                                        Polar::of(sector.apex, reference));
    return std::inner_product(
      values.begin(), values.end(), coefficients[number], 0.);
  }


  double
  Bubbles::to_ordinary(const unsigned int cell, const Point<2> &reference) const
  {
    const unsigned int number = patches->sector_of(cell);
    if (number == no_index)
      return 0;
    const auto [r, s] = Polar::of(patches->sectors[number].apex, reference);
    const double                v = 1 - r, a = r * (1 - s), b = r * s;
    const std::array<double, 6> shapes = {v * (2 * v - 1),
                                          a * (2 * a - 1),
                                          b * (2 * b - 1),
                                          4 * v * a,
                                          4 * v * b,
                                          4 * a * b};
    return std::inner_product(
      shapes.begin(), shapes.end(), coefficients[number] + bubbles::most, 0.);
  }


  double
  Bubbles::rest(const unsigned int cell, const Point<2> &reference) const
  {
    return to_ordinary(cell, reference) + value(cell, reference);
  }


  BrokenField<2>
  Bubbles::ordinary(BrokenField<2> potential) const
  {
    return add_at_nodes(*patches,
                        std::move(potential),
                        [this](const unsigned int cell, const Point<2> &node) {
                          return to_ordinary(cell, node);
                        });
  }


  BrokenField<2>
  Bubbles::interpolant(BrokenField<2> potential) const
  {
    return add_at_nodes(*patches,
                        std::move(potential),
                        [this](const unsigned int cell, const Point<2> &node) {
                          return rest(cell, node);
                        });
  }


  BrokenField<2>
  Bubbles::along_rays(BrokenField<2> potential) const
  {
    potential = interpolant(std::move(potential));
    for (const Patches::Sector &sector : patches->sectors)
      {
        const std::array<unsigned int, 6> nodes =
          nodes_of(*potential.elements[simplex], sector.apex);
        double *values = potential.coefficients[sector.cell];
        for (unsigned int end = 0; end < 2; ++end)
          values[nodes[3 + end]] =
            (values[nodes[0]] + values[nodes[1 + end]]) / 2;
      }
    return potential;
  }


  double
  Bubbles::overshoot(const unsigned int    cell,
                     const BrokenField<2> &interpolant) const
  {
    const std::array<unsigned int, 6> nodes =
      nodes_of(*interpolant.elements[simplex],
               patches->sectors[patches->sector_of(cell)].apex);
    const double *values = interpolant.coefficients[cell];
    double        most   = 0;
    for (unsigned int end = 0; end < 2; ++end)
      {
        const auto [least, greatest] =
          std::minmax(values[nodes[0]], values[nodes[1 + end]]);
        most = std::max({most,
                         least - values[nodes[3 + end]],
                         values[nodes[3 + end]] - greatest});
      }
    return most;
  }


  void
  Bubbles::represent(const Problem<2> &problem, BrokenField<2> &potential)
  {
    for (const Star &star : patches->stars)
      for (std::size_t i = 0; i < star.cells.size(); ++i)
        {
          const auto [cell, apex] = star.cells[i];

          // The bubbles have the mean zero on a ray, where Simpson's rule
          // holds.
          std::array<double, 2> middles{};
          std::array<bool, 2>   is_inner{}, is_open{};
          for (unsigned int end = 0; end < 2; ++end)
            {
              middles[end] = value(cell, sector_nodes[3 + end].reference(apex));
              is_open[end] = star.rays[i + end] == Star::Ray::open;
              is_inner[end] =
                !is_open[end] && star.rays[i + end] != Star::Ray::dirichlet;
            }
          double *difference =
            coefficients[patches->sector_of(cell)] + bubbles::most;
          difference[0] = is_open[0] == is_open[1] ?
                            2 * (middles[0] + middles[1]) :
                            4 * middles[is_open[0] ? 0 : 1];
          difference[3] = -middles[0];
          difference[4] = -middles[1];

          // The middles of the inner rays make up for what the mean then lacks.
          CellValues<2> values(problem.mesh(), bubbles::cell_rules(apex));
          values.reinit(cell);
          double lack = 0, of_middles = 0;
          for (unsigned int q = 0; q < values.size(); ++q)
            {
              const Point<2> &reference =
                bubbles::cell_rules(apex)[simplex].point(q);
              const auto [r, s] = Polar::of(apex, reference);
              lack += values.JxW(q) * rest(cell, reference);
              of_middles += values.JxW(q) * 4 * r * (1 - r) *
                            ((is_inner[0] ? 1 - s : 0) + (is_inner[1] ? s : 0));
            }
          for (unsigned int end = 0; end < 2; ++end)
            difference[3 + end] -= is_inner[end] ? lack / of_middles : 0;
        }
    potential =
      add_at_nodes(*patches,
                   std::move(potential),
                   [this](const unsigned int cell, const Point<2> &node) {
                     return -to_ordinary(cell, node);
                   });
  }


  DenseMatrix
  Bubbles::combine(const unsigned int sector, const DenseMatrix &fields) const
  {
    return Eigen::Map<const DenseMatrix>(coefficients[sector], 1, fields.rows())
      .lazyProduct(fields);
  }


  BubblesPointer
  combined(const double          first_factor,
           const BubblesPointer &first,
           const double          second_factor,
           const BubblesPointer &second)
  {
    if (!first)
      return nullptr;
    const auto           sum    = std::make_shared<Bubbles>(*first);
    std::vector<double> &values = sum->coefficients.values;
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = first_factor * values[i] +
                  second_factor * second->coefficients.values[i];
    return sum;
  }


  template <int dim>
  VectorField<dim>
  with_gradients(VectorField<dim> field, const BubblesPointer &bubbles)
  {
    return with_derivatives<dim>(std::move(field), bubbles, false);
  }


  template <int dim>
  VectorField<dim>
  with_curls(VectorField<dim> field, const BubblesPointer &bubbles)
  {
    return with_derivatives<dim>(std::move(field), bubbles, true);
  }


  void
  set_point_rests(Solution<2>       &solution,
                  const FlatMesh<2> &mesh,
                  std::vector<bool>  is_singular)
  {
    const VectorField<2> curls = with_curls<2>(
      [](const Rules<2> &) {
        return
          [](const CellValues<2> &values, std::vector<Tensor<1, 2>> &result) {
            result.assign(values.size(), {});
          };
      },
      solution.conservative_flux.value().bubbles);
    solution.point_rest =
      [&mesh,
       curls,
       own         = solution.bubbles,
       is_singular = std::move(is_singular)](
        const unsigned int cell,
        Point<2>           reference) -> std::pair<double, Tensor<1, 2>> {
      const unsigned int number = own->patches->sector_of(cell);
      if (number == no_index)
        return {};

      // A power near zero would make much of the round-off in a point at the
      // apex.
      const unsigned int apex   = own->patches->sectors[number].apex;
      const Point<2>    &vertex = mesh.vertex(mesh.vertices_of(cell)[apex]);
      const bool         is_at_apex =
        Polar::of(apex, reference).r <
        1e-7 + 1e-14 * vertex.norm() / mesh.diameter(cell);
      reference = is_at_apex ? Polar{0, 0}.reference(apex) : reference;
      const Rules<2> rules = {Quadrature<2>(reference),
                              Quadrature<2>(reference)};
      CellValues<2>  values(mesh, rules);
      values.reinit(cell);
      std::vector<Tensor<1, 2>> flux;
      curls(rules)(values, flux);
      return {own->rest(cell, reference),
              is_at_apex && is_singular[number] ? Point<2>(HUGE_VAL, HUGE_VAL) :
                                                  flux[0]};
    };
  }


  SALTUS_INSTANTIATE(with_gradients);
  SALTUS_INSTANTIATE(with_curls);
} // namespace saltus::internal
