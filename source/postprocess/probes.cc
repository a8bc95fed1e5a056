#include <saltus/base/internal/compatibility.h>
#include <saltus/fe/internal/polynomial_basis.h>
#include <saltus/postprocess/probes.h>

#include "base/instantiate.h"
#include "base/text.h"

namespace saltus
{
  namespace
  {
    /**
     * How far @p x lies outside a cell, in its size; and its reference point
     * there.
     */
    template <int dim>
    std::pair<double, Point<dim>>
    place_in_cell(const FlatMesh<dim> &mesh,
                  const unsigned int   cell,
                  const Point<dim>    &x)
    {
      for (unsigned int d = 0; d < dim; ++d)
        {
          double low = HUGE_VAL, high = -HUGE_VAL;
          for (const unsigned int v : mesh.vertices_of(cell))
            {
              low  = std::min(low, mesh.vertex(v)[d]);
              high = std::max(high, mesh.vertex(v)[d]);
            }
          if (std::max(low - x[d], x[d] - high) > 0.01 * (high - low))
            return {HUGE_VAL, {}};
        }
      Point<dim> reference = mesh.geometry(cell).reference_point(x);
      double     excess = 0, sum = 0;
      for (unsigned int d = 0; d < dim; ++d)
        {
          excess = std::max({excess, -reference[d], reference[d] - 1});
          sum += reference[d];
        }
      if (!(mesh.geometry(cell).point(reference).distance(x) <
            1e-6 * mesh.diameter(cell)))
        return {HUGE_VAL, {}};
      return {mesh.kind(cell) == simplex ? std::max(excess, sum - 1) : excess,
              reference};
    }
  } // namespace


  template <int dim>
  Probe<dim>::Probe(const FlatMesh<dim> &mesh,
                    const Point<dim>    &x,
                    const std::string   &place)
    : mesh(&mesh)
  {
    // A point of the boundary that was typed with few digits may lie just
    // outside.
    constexpr double on_face = 1e-7, outside = 1e-3;
    std::multimap<double, std::pair<unsigned int, Point<dim>>> near;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      if (const auto [excess, reference] = place_in_cell(mesh, cell, x);
          excess < outside)
        near.emplace(excess, std::pair(cell, reference));
    const double least = dealii::Utilities::MPI::min(
      near.empty() ? HUGE_VAL : near.begin()->first, mesh.communicator());
    if (least == HUGE_VAL)
      throw InputError(place,
                       "the probe at " +
                         point_text(internal::entries_of(x), dim) +
                         " lies outside the active cells of the mesh.");
    for (auto entry = near.begin(); entry != near.upper_bound(least + on_face);
         ++entry)
      cells.push_back(entry->second);
    n_cells = dealii::Utilities::MPI::sum(static_cast<double>(cells.size()),
                                          mesh.communicator());
  }


  template <int dim>
  double
  Probe<dim>::value(const BrokenField<dim> &field) const
  {
    double sum = 0;
    for (const auto &[cell, reference] : cells)
      sum += ShapeTable<dim>(*field.elements[mesh->kind(cell)], {reference})
               .value(0, field.coefficients[cell]);
    return dealii::Utilities::MPI::sum(sum, mesh->communicator()) / n_cells;
  }


  template <int dim>
  PointReading
  Probe<dim>::read(const Solution<dim> &solution) const
  {
    PointReading reading{value(*solution.potential), std::vector<double>(dim)};
    if (!solution.flux)
      return {reading.u};
    std::vector<Tensor<1, dim>> flux;
    double                      rest_of_u = 0;
    for (const auto &[cell, reference] : cells)
      {
        const Rules<dim> rules = {Quadrature<dim>(reference),
                                  Quadrature<dim>(reference)};
        CellValues<dim>  values(*mesh, rules);
        values.reinit(cell);
        solution.flux(rules)(values, flux);
        const auto [of_u, of_flux] = solution.point_rest ?
                                       solution.point_rest(cell, reference) :
                                       std::pair<double, Tensor<1, dim>>();
        rest_of_u += of_u / n_cells;
        for (unsigned int d = 0; d < dim; ++d)
          reading.flux[d] += (flux[0][d] + of_flux[d]) / n_cells;
      }
    dealii::Utilities::MPI::sum(
      reading.flux, mesh->communicator(), reading.flux);
    if (solution.point_rest)
      reading.u += dealii::Utilities::MPI::sum(rest_of_u, mesh->communicator());
    return reading;
  }


  template <int dim>
  std::vector<std::optional<BoundaryReading>>
  boundary_readings(
    const Problem<dim>                                      &problem,
    const Solution<dim>                                     &solution,
    const std::vector<std::set<dealii::types::boundary_id>> &boundaries,
    const unsigned int                                       extra_degree)
  {
    // The ends lie at the corners, or for a higher degree near a lattice's
    // points.
    const FlatMesh<dim>    &mesh   = problem.mesh();
    const BrokenField<dim> &u      = *solution.potential;
    const unsigned int      degree = degree_of(u.elements);
    const FaceRule<dim>     rule(mesh, degree + 2 + extra_degree);
    FaceRule<dim>           lattice = rule;
    for (std::size_t e = 0; e < lattice.points.size(); ++e)
      {
        const FaceEmbedding &embedding = mesh.embeddings()[e];
        lattice.points[e].clear();
        for (const Point<dim - 1> &s : lattice_points<dim - 1>(
               embedding.kind, degree < 2 ? 1 : 2 * degree))
          lattice.points[e].push_back(
            embed<dim>(embedding.kind, embedding.vertices, s));
      }
    const auto at_rule    = rule.tabulate(u.elements),
               at_lattice = lattice.tabulate(u.elements);

    // For each id: minus the least, the greatest, the integral and the size.
    std::map<dealii::types::boundary_id, std::array<double, 4>> by_id;
    FaceValues<dim>                                             values;
    for (const unsigned int f : mesh.boundary_faces())
      {
        const Face        &face = mesh.face(f);
        const unsigned int cell = face.cells[0], e = face.embeddings[0];
        const BoundaryCondition<dim> &condition = problem.condition(face);
        const bool is_given = condition.type == BoundaryType::dirichlet;
        const CellGeometry<dim> geometry = mesh.geometry(cell);
        const Point<dim>        centre   = mesh.centre(face);
        std::array<double, 4>  &own =
          by_id
            .try_emplace(face.boundary_id,
                         std::array{-HUGE_VAL, -HUGE_VAL, 0., 0.})
            .first->second;
        for (unsigned int p = 0; p < lattice.points[e].size(); ++p)
          {
            // A formula may fail, or jump, at the very corner.
            const double value =
              is_given ?
                condition.value(
                  centre + (1 - 1e-12) *
                             (geometry.point(lattice.points[e][p]) - centre)) :
                at_lattice[e].value(p, u.coefficients[cell]);
            own[0] = std::max(own[0], -value);
            own[1] = std::max(own[1], value);
          }
        values.reinit(rule, face);
        for (unsigned int q = 0; q < values.size(); ++q)
          own[2] += values.weights[q] *
                    (is_given ? condition.value(values.point(q)) :
                                at_rule[e].value(q, u.coefficients[cell]));
        own[3] += values.measure;
      }

    std::vector<double> ends(2 * boundaries.size(), -HUGE_VAL),
      sums(ends.size());
    for (std::size_t i = 0; i < ends.size(); ++i)
      for (const dealii::types::boundary_id id : boundaries[i / 2])
        if (const auto own = by_id.find(id); own != by_id.end())
          {
            ends[i] = std::max(ends[i], own->second[i % 2]);
            sums[i] += own->second[2 + i % 2];
          }
    dealii::Utilities::MPI::max(ends, mesh.communicator(), ends);
    dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
    std::vector<std::optional<BoundaryReading>> readings(boundaries.size());
    for (std::size_t i = 0; i < ends.size(); i += 2)
      if (sums[i + 1] > 0)
        readings[i / 2] = {
          0 - ends[i],
          ends[i + 1],
          std::min(std::max(sums[i] / sums[i + 1], 0 - ends[i]), ends[i + 1])};
    return readings;
  }

  template class Probe<2>;
  SALTUS_INSTANTIATE(boundary_readings);
  template class Probe<3>;
} // namespace saltus
