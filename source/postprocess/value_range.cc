#include "postprocess/value_range.h"

#include "base/collective.h"
#include "base/instantiate.h"
#include "formula/formula_search.h"
#include "postprocess/extremes.h"
#include "problem/mesh_regions.h"

namespace saltus::internal
{
  namespace
  {
    /** The greatest value of -u and of u in each part. */
    class PartEnds
    {
    public:
      explicit PartEnds(const unsigned int n_parts)
        : ends(2 * std::size_t(n_parts), -HUGE_VAL)
      {
      }

      void
      add_value(const std::size_t part, const double value)
      {
        ends[2 * part]     = std::max(ends[2 * part], -value);
        ends[2 * part + 1] = std::max(ends[2 * part + 1], value);
      }

      /** An @p inflow that nothing takes up lifts the limit on its side. */
      void
      add_inflow(const std::size_t part, const double inflow)
      {
        if (inflow != 0)
          ends[2 * part + (inflow > 0 ? 1 : 0)] = HUGE_VAL;
      }

      bool
      is_open(const std::size_t part) const
      {
        return ends[2 * part] == HUGE_VAL && ends[2 * part + 1] == HUGE_VAL;
      }

      std::vector<double> ends;
    };

    /** Encloses functions over regions. Samples would miss a narrow peak, so
     * nothing is known of a function without a formula. */
    template <int dim>
    class Encloser
    {
    public:
      std::array<double, 2>
      operator()(const ScalarFunction<dim> &function, const Region &region)
      {
        if (function.is_constant())
          return {function({}), function({})};
        if (function.formulas.empty())
          return {-HUGE_VAL, HUGE_VAL};
        const Interval range =
          formulas.try_emplace(&function, function.formulas[0])
            .first->second(region.without_rim(rim_share));
        return {std::isnan(range.low) ? -HUGE_VAL : range.low,
                std::isnan(range.high) ? HUGE_VAL : range.high};
      }

    private:
      std::map<const ScalarFunction<dim> *, IntervalFormula> formulas;
    };

    /** Where a reaction acts, u has no extreme beyond its level plus f / c. */
    template <int dim>
    void
    add_cells(const Problem<dim> &problem, PartEnds &ends)
    {
      const FlatMesh<dim> &mesh = problem.mesh();
      Encloser<dim>        enclose;
      for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
        {
          const ScalarFunction<dim> &f    = problem.given_source(cell);
          const unsigned int         part = problem.part(cell);
          if (!problem.has_reaction() && f.is_constant())
            ends.add_inflow(part, f({}));
          if ((!problem.has_reaction() && f.is_constant()) ||
              ends.is_open(part))
            continue;

          const Region region   = cell_region(mesh, cell);
          const auto   range_of = [&](const Property<dim> &property,
                                    const DataKind       kind) {
            const ScalarFunction<dim> *function =
              property.function_in(mesh.material_id(cell));
            const std::optional<Point<dim>> anchor = problem.anchor(cell, kind);
            if (function != nullptr && !anchor)
              return enclose(*function, region);
            const double value =
              property.in_cell(mesh.material_id(cell),
                               mesh.origin(cell),
                               anchor.value_or(Point<dim>()));
            return std::array{value, value};
          };
          const auto [least, greatest] =
            problem.has_reaction() ?
              range_of(problem.data().reaction, DataKind::reaction) :
              std::array<double, 2>{};
          for (const double source : enclose(f, region))
            {
              if (!(least > 0))
                ends.add_inflow(part, source);
              if (greatest > 0)
                for (const double level :
                     range_of(problem.data().reaction_level, DataKind::source))
                  for (const double c : {least, greatest})
                    ends.add_value(part,
                                   std::isinf(level) || !(least > 0) ?
                                     level :
                                     level + source / c);
            }
        }
      for (const WellConnection<dim> &connection : problem.connections())
        if (const Well<dim> &well = problem.data().wells[connection.well];
            well.value)
          ends.add_value(problem.part(connection.cell), *well.value);
        else
          ends.add_inflow(problem.part(connection.cell), well.rate);
    }

    template <int dim>
    void
    add_boundary(const Problem<dim> &problem, PartEnds &ends)
    {
      const FlatMesh<dim> &mesh = problem.mesh();
      Encloser<dim>        enclose;
      for (const unsigned int f : mesh.boundary_faces())
        {
          const Face                   &face      = mesh.face(f);
          const BoundaryCondition<dim> &condition = problem.condition(face);
          const unsigned int            part      = problem.part(face.cells[0]);
          if (condition.total)
            ends.add_inflow(part, -*condition.total);
          else if (condition.type != BoundaryType::robin ||
                   !condition.transfer_coefficient.is_constant() ||
                   condition.transfer_coefficient({}) > 0)
            {
              const bool is_fitted = condition.type != BoundaryType::neumann &&
                                     condition.value.formulas.empty();
              for (const double value :
                   is_fitted ?
                     range_on_face(mesh, face, condition.value) :
                     enclose(condition.value, face_region(mesh, face)))
                if (condition.type == BoundaryType::neumann)
                  ends.add_inflow(part, -value);
                else
                  ends.add_value(part, value);
            }
        }
    }
  } // namespace


  template <int dim>
  ValueRange::ValueRange(const Problem<dim> &problem)
  {
    PartEnds of_rank(problem.n_parts());
    on_all_or_none(problem.mesh().communicator(), [&] {
      add_boundary(problem, of_rank);
      add_cells(problem, of_rank);
    });
    std::vector<double> &ends = of_rank.ends;
    dealii::Utilities::MPI::max(ends, problem.mesh().communicator(), ends);

    // A uniform boundary or a well may join several parts.
    const bool are_joined = !problem.uniform_boundaries().empty() ||
                            problem.forcing().connections.has_value();
    for (std::size_t i = 2; i < 2 * ends.size() && are_joined; ++i)
      ends[i % ends.size()] =
        std::max(ends[i % ends.size()], ends[(i - 2) % ends.size()]);
    for (std::size_t i = 0; i < ends.size(); i += 2)
      {
        // A part without any value has the mean zero.
        const bool   floats = ends[i] == -HUGE_VAL || ends[i + 1] == -HUGE_VAL;
        const double open =
          std::max(ends[i], ends[i + 1]) == HUGE_VAL ? HUGE_VAL : 0;
        const Enclosure &own =
          of_parts.emplace_back(floats ? Enclosure{0 - open, open} :
                                         Enclosure{0 - ends[i], ends[i + 1]});
        whole      = {std::min(whole.lower, own.lower),
                      std::max(whole.upper, own.upper)};
        is_at_rest = is_at_rest && std::isfinite(own.upper - own.lower) &&
                     own.upper - own.lower <= 4e-16 * std::abs(own.upper);
      }
  }


  template <int dim>
  BrokenField<dim>
  at_lagrange_nodes(const FlatMesh<dim>    &mesh,
                    const BrokenField<dim> &field,
                    const unsigned int      degree)
  {
    BrokenField<dim> result(
      mesh, make_elements(mesh, Continuity::continuous, degree));
    for (const CellKind kind : cell_kinds)
      if (mesh.has(kind))
        {
          const std::vector<Point<dim>> &nodes =
            result.elements[kind]->get_unit_support_points();
          const ShapeTable<dim> table(*field.elements[kind], nodes);
          for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
            for (unsigned int i = 0;
                 i < nodes.size() && mesh.kind(cell) == kind;
                 ++i)
              result.coefficients[cell][i] =
                table.value(i, field.coefficients[cell]);
        }
    return result;
  }


  template <int dim>
  void
  keep_in_range(const Problem<dim> &problem,
                const ValueRange   &range,
                Solution<dim>      &solution)
  {
    const FlatMesh<dim> &mesh   = problem.mesh();
    const unsigned int   degree = degree_of(solution.potential->elements);
    if (degree > 2 || solution.on_groups)
      return;
    const auto nodal = std::make_shared<BrokenField<dim>>(
      at_lagrange_nodes(mesh, *solution.potential, std::max(degree, 1U)));
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      for (unsigned int i = 0; i < nodal->coefficients.stride; ++i)
        {
          const auto [lower, upper] = range.of_parts[problem.part(cell)];
          nodal->coefficients[cell][i] =
            std::min(std::max(nodal->coefficients[cell][i], lower), upper);
        }
    solution.potential = nodal;
  }


  template ValueRange::ValueRange(const Problem<2> &);
  template ValueRange::ValueRange(const Problem<3> &);
  SALTUS_INSTANTIATE(at_lagrange_nodes);
  SALTUS_INSTANTIATE(keep_in_range);
} // namespace saltus::internal
