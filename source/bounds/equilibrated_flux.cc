#include "bounds/equilibrated_flux.h"

#include <saltus/flux/balance.h>

#include "base/collective.h"
#include "base/dense.h"
#include "base/instantiate.h"
#include "base/threads.h"
#include "space/samples.h"

namespace saltus
{
  namespace
  {
    /**
     * The least c^2 known with |v - mean v|^2 <= c^2 (K grad v, grad v), where
     * the left norm is over the reference cell. Lengths count in the metric
     * K^-1. The constant is the diameter over pi on a simplex (Payne and
     * Weinberger), and the longest side over pi on a box.
     */
    template <int dim>
    double
    squared_poincare_constant(const Problem<dim>      &problem,
                              const unsigned int       cell,
                              const CellGeometry<dim> &geometry)
    {
      const auto at = [&](const Point<dim> &reference) {
        const Tensor<2, dim> J = geometry.jacobian(reference);
        const Tensor<2, dim> metric =
          transpose(J) *
          Tensor<2, dim>(resistivity(
            problem.coefficient_varies(cell) ?
              problem.coefficient_from_inside(cell, geometry.point(reference)) :
              problem.coefficient(cell))) *
          J;
        double square = 0;
        for (unsigned int a = 0; a < dim; ++a)
          {
            double row_sum = 0;
            for (unsigned int b = 0; b < dim; ++b)
              {
                row_sum += std::abs(metric[a][b]);
                if (geometry.kind == simplex)
                  square = std::max(square,
                                    a == b ? metric[a][a] :
                                             metric[a][a] - 2 * metric[a][b] +
                                               metric[b][b]);
              }
            if (geometry.kind == hypercube)
              square = std::max(square, row_sum);
          }
        return square / (M_PI * M_PI * determinant(J));
      };
      if (geometry.affine && !problem.coefficient_varies(cell))
        return at({});
      double largest = 0;
      for (const Point<dim> &reference : lattice_points<dim>(geometry.kind, 2))
        largest = std::max(largest, at(reference));
      return largest;
    }


    /**
     * The same for norms with the weight r on the cell itself. The constant of
     * Payne and Weinberger holds for any concave weight.
     */
    template <int dim>
    double
    squared_axial_constant(const Problem<dim> &problem, const unsigned int cell)
    {
      const FlatMesh<dim>    &mesh     = problem.mesh();
      const CellGeometry<dim> geometry = mesh.geometry(cell);
      double                  square   = 0;
      for (const Point<dim> &reference :
           problem.coefficient_varies(cell) ?
             lattice_points<dim>(geometry.kind, 2) :
             std::vector<Point<dim>>(1))
        {
          const SymmetricTensor<2, dim> metric = resistivity(
            problem.coefficient_from_inside(cell, geometry.point(reference)));
          for (const unsigned int a : mesh.vertices_of(cell))
            for (const unsigned int b : mesh.vertices_of(cell))
              {
                const Tensor<1, dim> span = mesh.vertex(a) - mesh.vertex(b);
                square = std::max(square, span * (metric * span));
              }
        }
      return square / (M_PI * M_PI);
    }

    template <int dim>
    double
    least_weight(const FlatMesh<dim> &mesh, const unsigned int cell)
    {
      double least = HUGE_VAL;
      for (const unsigned int v : mesh.vertices_of(cell))
        least = std::min(least, mesh.weight(mesh.vertex(v)));
      return least;
    }

    /**
     * Not the rule of the solver's loads, so that the two can be compared.
     */
    unsigned int
    data_degree(const CellKind kind, const unsigned int index)
    {
      return 2 * index + (kind == simplex ? 4 : 6);
    }


    struct DivergenceTables
    {
      DivergenceTables() = default;

      template <int dim>
      DivergenceTables(const CellKind         kind,
                       const unsigned int     index,
                       const Quadrature<dim> &rule)
      {
        const RaviartThomas<dim> space(kind, index);
        const auto tests = PolynomialBasis<dim>::orthonormal(kind, index);
        n_interior       = space.n_dofs() - space.n_face_dofs();
        divergences.resize(rule.size(), space.n_dofs());
        functions.resize(dim * rule.size(), space.n_dofs());
        DenseMatrix bubbles(dim * rule.size(), n_interior),
          moments(tests.n() - 1, rule.size());
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            std::copy_n(space.divergences(rule.point(q)).begin(),
                        space.n_dofs(),
                        &divergences(q, 0));
            const std::vector<Tensor<1, dim>> values =
              space.values(rule.point(q));
            for (unsigned int i = 0; i < dim * space.n_dofs(); ++i)
              functions(dim * q + i % dim, i / dim) = values[i / dim][i % dim];
            for (unsigned int i = 0; i < dim * n_interior; ++i)
              bubbles(dim * q + i % dim, i / dim) =
                std::sqrt(rule.weight(q)) *
                values[space.n_face_dofs() + i / dim][i % dim];
            for (unsigned int i = 1; i < tests.n(); ++i)
              moments(i - 1, q) =
                rule.weight(q) * tests.compute_value(i, rule.point(q));
          }
        if (index == 0)
          return;

        // M^-1 B^T (B M^-1 B^T)^-1 gives the least bubble with these moments.
        const DenseMatrix B =
          product(moments, divergences.rightCols(n_interior));
        const DenseMatrix lifted =
          product(inverse(transposed_product(bubbles, bubbles)), B.transpose());
        sourcing   = product(lifted, inverse(product(B, lifted)));
        correction = product(sourcing, moments);
      }

      unsigned int n_interior = 0;

      /**
       * A row for each point, on the reference cell.
       */
      DenseMatrix divergences;
      /**
       * A row for each point and direction.
       */
      DenseMatrix functions;
      /**
       * The interior coefficients of the least bubbles that span the
       * divergences.
       */
      DenseMatrix sourcing;

      /**
       * From a residual of mean zero at the points to the interior coefficients
       * whose divergence is its projection.
       */
      DenseMatrix correction;
    };

    /**
     * Takes det J (f - div_plane q) at the points of a cell with axial
     * symmetry. Adds the bubbles to @p coefficients that leave the least of the
     * true residual. Returns that without its mean, times the roots of JxW.
     */
    template <int dim>
    DenseVector
    fit_axial_divergence(const FlatMesh<dim>       &mesh,
                         const unsigned int         cell,
                         const Quadrature<dim>     &rule,
                         const DivergenceTables    &table,
                         const std::vector<double> &residuals,
                         const double              *given,
                         double                    *coefficients)
    {
      const CellGeometry<dim> geometry = mesh.geometry(cell);
      const Eigen::Index      n        = table.divergences.cols(),
                         first         = n - table.n_interior;

      // The rows have the roots of JxW in them.
      DenseMatrix left(rule.size(), 1), bubbles(rule.size(), table.n_interior);
      DenseVector constant(rule.size());
      for (unsigned int q = 0; q < rule.size(); ++q)
        {
          const Point<dim>     x = geometry.point(rule.point(q));
          const Tensor<2, dim> J = geometry.jacobian(rule.point(q));
          constant[q] =
            std::sqrt(rule.weight(q) * determinant(J) * mesh.weight(x));
          const double factor = constant[q] / determinant(J);
          left(q, 0)          = factor * residuals[q];
          for (Eigen::Index i = 0; i < n; ++i)
            {
              const double radial =
                (J[0][0] * table.functions(dim * q, i) +
                 J[0][1] * table.functions(dim * q + 1, i)) /
                x[0];
              left(q, 0) -= factor * radial * given[i];
              if (i >= first)
                bubbles(q, i - first) =
                  factor * (table.divergences(q, i) + radial);
            }
        }
      left.col(0) -=
        constant * (constant.dot(left.col(0)) / constant.squaredNorm());

      if (table.n_interior > 0)
        {
          const DenseMatrix images = product(bubbles, table.sourcing);
          DenseMatrix       normal = transposed_product(images, images),
                      amounts      = transposed_product(images, left);
          solve_definite(normal, amounts);
          left -= product(images, amounts);
          const DenseMatrix step = product(table.sourcing, amounts);
          for (Eigen::Index i = first; i < n; ++i)
            coefficients[i] += step(i - first, 0);
        }
      return left.col(0);
    }

    /**
     * A bound on what such a @p residual gives against a function of unit
     * energy.
     */
    template <int dim>
    double
    axial_oscillation(const Problem<dim>    &problem,
                      const unsigned int     cell,
                      const Quadrature<dim> &rule,
                      const DenseVector     &residual)
    {
      const FlatMesh<dim> &mesh = problem.mesh();
      const double         by_diameter =
        residual.norm() * std::sqrt(squared_axial_constant(problem, cell));
      const double least = least_weight(mesh, cell);
      if (mesh.kind(cell) == simplex || least == 0 || by_diameter == 0)
        return by_diameter;

      // In a thin quadrilateral it mostly varies across. Poincare's inequality
      // on lines of the reference square holds its mean along one direction
      // with the length of the other, and the rest with its own.
      const CellGeometry<dim> geometry = mesh.geometry(cell);
      std::array<double, 2>   lengths  = {};
      for (const Point<dim> &reference :
           geometry.affine && !problem.coefficient_varies(cell) ?
             std::vector<Point<dim>>(1) :
             lattice_points<dim>(hypercube, 2))
        {
          const Tensor<2, dim> edges = transpose(geometry.jacobian(reference));
          const SymmetricTensor<2, dim> metric = resistivity(
            problem.coefficient_from_inside(cell, geometry.point(reference)));
          for (unsigned int d = 0; d < 2; ++d)
            lengths[d] = std::max(
              lengths[d],
              std::sqrt(edges[d] * (metric * edges[d]) / determinant(edges)));
        }
      const unsigned int across = lengths[0] < lengths[1] ? 0 : 1;

      std::vector<double> values(rule.size());
      for (unsigned int q = 0; q < rule.size(); ++q)
        values[q] = residual[q] *
                    std::sqrt(determinant(geometry.jacobian(rule.point(q))) *
                              mesh.weight(geometry.point(rule.point(q))) /
                              rule.weight(q));
      std::array<double, 2> squares = {};
      for (unsigned int q = 0; q < rule.size(); ++q)
        {
          double sum = 0, size = 0;
          for (unsigned int p = 0; p < rule.size(); ++p)
            if (rule.point(p)[across] == rule.point(q)[across])
              {
                sum += rule.weight(p) * values[p];
                size += rule.weight(p);
              }
          squares[0] += rule.weight(q) * std::pow(sum / size, 2);
          squares[1] += rule.weight(q) * std::pow(values[q] - sum / size, 2);
        }
      return std::min(by_diameter,
                      (std::sqrt(squares[0]) * lengths[across] +
                       std::sqrt(squares[1]) * lengths[1 - across]) /
                        (M_PI * std::sqrt(least)));
    }

    /**
     * The same for g_N - q . n on a face.
     */
    template <int dim>
    double
    axial_neumann_term(const Problem<dim>        &problem,
                       const Face                &face,
                       const FaceValues<dim>     &values,
                       const std::vector<double> &outflows)
    {
      const FlatMesh<dim> &mesh   = problem.mesh();
      double               square = 0, height = 0;
      for (unsigned int q = 0; q < values.size(); ++q)
        square +=
          values.weights[q] *
          std::pow(problem.boundary_value(face, values.point(q)) - outflows[q],
                   2);

      // The divergence of r v^2 (x - a), for the vertex a at this height over
      // the face, gives the trace inequality with the factor (3 + 2 pi) /
      // height.
      for (const unsigned int v : mesh.vertices_of(face.cells[0]))
        height = std::max(
          height, values.mean_normal * (mesh.centre(face) - mesh.vertex(v)));
      return std::sqrt(square * (3 + 2 * M_PI) / height *
                       squared_axial_constant(problem, face.cells[0]));
    }
  } // namespace


  template <int dim>
  EquilibratedFlux<dim>::EquilibratedFlux(const Problem<dim>  &problem,
                                          const Solution<dim> &solution)
    : index(solution.conservative_flux.value().index)
    , oscillations(problem.mesh().n_owned_cells())
    , problem(problem)
    , coefficients(solution.conservative_flux->coefficients)
    , of_sheets(solution.conservative_flux->of_sheets)
    , face_basis(PolynomialBasis<dim - 1>::orthonormal(
        problem.mesh().has(hypercube) ? hypercube : simplex, index))
  {
    internal::on_all_or_none(problem.mesh().communicator(), [&] {
      match_sources(solution);
      match_neumann_values();
    });
    quadrature_error = dealii::Utilities::MPI::sum(
      quadrature_error, problem.mesh().communicator());
    if (quadrature_error > 0)
      quadrature_mismatch =
        quadrature_error /
        std::max(
          quadrature_error,
          Balance(problem.mesh(), solution.face_fluxes, solution.cell_sources)
            .inflow);
  }


  template <int dim>
  void
  EquilibratedFlux<dim>::match_sources(const Solution<dim> &solution)
  {
    const FlatMesh<dim>      &mesh = problem.mesh();
    Rules<dim>                rules;
    PerKind<DivergenceTables> tables;
    for (const CellKind kind : cell_kinds)
      {
        rules[kind] = make_quadrature<dim>(kind, data_degree(kind, index));
        if (mesh.has(kind))
          tables[kind] = {kind, index, rules[kind]};
      }
    // The reaction is a sink, as the solution has it.
    const BrokenField<dim> *reacting =
      problem.has_reaction() ? solution.exchange.potential.get() : nullptr;
    const auto shapes = reacting == nullptr ?
                          PerKind<ShapeTable<dim>>() :
                          tabulate(reacting->elements, rules);
    const auto corrected =
      index > 0 ? std::make_shared<Rows>(*coefficients) : nullptr;

    std::vector<double> mismatches(mesh.n_owned_cells());
    for_pieces(
      mesh.n_owned_cells(),
      2048,
      [&](const unsigned int begin, const unsigned int end) {
        SourceSamples<dim>  sources(problem, rules);
        std::vector<double> residuals, determinants;
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            const ScalarFunction<dim> &source = problem.source(cell);
            if (index == 0 && source.is_constant() && mesh.is_affine(cell) &&
                reacting == nullptr && !mesh.is_axial())
              continue;
            const CellGeometry<dim> geometry = mesh.geometry(cell);
            const Quadrature<dim>  &rule     = rules[geometry.kind];
            const DivergenceTables &table    = tables[geometry.kind];
            const Eigen::Index      n        = table.divergences.cols(),
                               first         = n - table.n_interior;
            const double *f = sources.at(cell), *own = (*coefficients)[cell];
            residuals.resize(rule.size());
            determinants.resize(rule.size());
            double load = 0, sum = 0, divergence = 0;
            for (unsigned int q = 0; q < rule.size(); ++q)
              {
                determinants[q] =
                  q > 0 && geometry.affine ?
                    determinants[0] :
                    determinant(geometry.jacobian(rule.point(q)));
                if (q == 0 || index > 0)
                  divergence = std::inner_product(
                    own, own + n, &table.divergences(q, 0), 0.);
                residuals[q] = determinants[q] * f[q] - divergence;
                if (reacting != nullptr)
                  residuals[q] -=
                    determinants[q] *
                    problem.reaction(cell, geometry.point(rule.point(q))) *
                    shapes[geometry.kind].value(q,
                                                reacting->coefficients[cell]);
                load += rule.weight(q) * determinants[q] * f[q] *
                        (mesh.is_axial() ?
                           mesh.weight(geometry.point(rule.point(q))) :
                           1);
                sum += rule.weight(q) * residuals[q];
              }


            if (!source.is_constant())
              {
                const auto well  = problem.well_rates().find(cell);
                mismatches[cell] = std::abs(
                  load +
                  (well == problem.well_rates().end() ? 0 : well->second) -
                  solution.cell_sources[cell] -
                  (reacting == nullptr ? 0 : solution.exchange.reacted[cell]));
              }

            if (mesh.is_axial())
              {
                oscillations[cell] = axial_oscillation(
                  problem,
                  cell,
                  rule,
                  fit_axial_divergence(mesh,
                                       cell,
                                       rule,
                                       table,
                                       residuals,
                                       own,
                                       corrected ? (*corrected)[cell] :
                                                   nullptr));
                continue;
              }

            // What remains of the mean is a well, or the error of a rule.
            const double mean = sum / mesh.measure(cell);
            for (unsigned int q = 0; q < rule.size(); ++q)
              residuals[q] -= mean * determinants[q];
            for (Eigen::Index i = first; i < n; ++i)
              (*corrected)[cell][i] +=
                std::inner_product(residuals.begin(),
                                   residuals.end(),
                                   &table.correction(i - first, 0),
                                   0.);
            double square = 0;
            for (unsigned int q = 0; q < rule.size(); ++q)
              {
                for (Eigen::Index i = first; i < n; ++i)
                  residuals[q] -=
                    table.divergences(q, i) * ((*corrected)[cell][i] - own[i]);
                square += rule.weight(q) * residuals[q] * residuals[q];
              }
            oscillations[cell] = std::sqrt(
              square * squared_poincare_constant(problem, cell, geometry));
          }
      });
    quadrature_error +=
      std::accumulate(mismatches.begin(), mismatches.end(), 0.);
    if (corrected)
      coefficients = corrected;
  }


  template <int dim>
  void
  EquilibratedFlux<dim>::match_neumann_values()
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    const FaceRule<dim>  rule(mesh, data_degree(hypercube, index));
    // The mean of (v - c)^2 over a face, as a multiple of the Poincare bound.
    const PerKind<double> trace_factors = {
      dim * (dim - 1) * (1 + 2 * M_PI / dim), M_PI / std::tanh(M_PI)};
    FaceValues<dim> values;
    for (const unsigned int f : mesh.boundary_faces())
      {
        const Face                   &face      = mesh.face(f);
        const unsigned int            cell      = face.cells[0];
        const BoundaryCondition<dim> &condition = problem.condition(face);
        if (condition.type != BoundaryType::neumann ||
            (condition.value.is_constant() && condition.value({}) == 0))
          continue;
        values.reinit(rule, face);
        const std::vector<double> &weights =
          rule.quadratures[mesh.kind(cell)].get_weights();
        std::vector<double> residuals = outflows(rule, face, values);
        const double        axial =
          mesh.is_axial() ?
                   axial_neumann_term(problem, face, values, residuals) :
                   HUGE_VAL;
        for (unsigned int q = 0; q < values.size(); ++q)
          residuals[q] =
            (problem.boundary_value(face, values.point(q)) - residuals[q]) *
            values.weights[q] / weights[q];
        const double mean = std::inner_product(
          weights.begin(), weights.end(), residuals.begin(), 0.);
        double square = 0;
        for (unsigned int q = 0; q < values.size(); ++q)
          square += weights[q] * std::pow(residuals[q] - mean, 2);
        quadrature_error += std::abs(mean);
        const double weight = least_weight(mesh, cell);
        oscillations[cell] +=
          weight == 0 ?
            axial :
            std::min(
              axial,
              std::sqrt(
                square / weight * trace_factors[mesh.kind(cell)] *
                squared_poincare_constant(problem, cell, mesh.geometry(cell))));
      }
  }


  template <int dim>
  std::vector<double>
  EquilibratedFlux<dim>::outflows(const FaceRule<dim>   &rule,
                                  const Face            &face,
                                  const FaceValues<dim> &values) const
  {
    const FaceEmbedding       &embedding  = problem.mesh().embedding(face, 0);
    const Quadrature<dim - 1> &quadrature = rule.quadratures[embedding.kind];
    const FlatMesh<dim>       &mesh       = problem.mesh();
    const double              *moments =
      mesh.is_sheet(face) ?
                     of_sheets.at(mesh.index_of(face)).data() :
                     (*coefficients)[face.cells[0]] + embedding.face_number * face_basis.n();
    std::vector<double> result(values.size());
    for (unsigned int q = 0; q < values.size(); ++q)
      for (unsigned int j = 0; j < face_basis.n() && values.weights[q] > 0; ++j)
        result[q] += (mesh.is_axial() ? mesh.weight(values.point(q)) : 1) *
                     moments[j] *
                     face_basis.compute_value(j, quadrature.point(q)) *
                     quadrature.weight(q) / values.weights[q];
    return result;
  }


  template <int dim>
  Rules<dim>
  energy_rules(const Problem<dim> &problem, const unsigned int degree)
  {
    return make_rules<dim>(2 * degree +
                           (problem.is_cellwise_uniform() ? 0 : 4));
  }


  template class EquilibratedFlux<2>;
  SALTUS_INSTANTIATE(energy_rules);

  template class EquilibratedFlux<3>;

} // namespace saltus
