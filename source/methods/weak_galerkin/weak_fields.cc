#include "methods/weak_galerkin/weak_fields.h"

#include <saltus/space/potential.h>

#include "base/dense.h"
#include "base/instantiate.h"
#include "base/threads.h"

namespace saltus
{
  namespace
  {
    /**
     * y += factor A x, for a matrix by rows with @p n_columns columns.
     */
    void
    add_dense_product(double                    *y,
                      const double               factor,
                      const std::vector<double> &A,
                      const double              *x,
                      const std::size_t          n_columns)
    {
      for (std::size_t start = 0; start < A.size(); start += n_columns)
        *y++ += factor * std::inner_product(x, x + n_columns, &A[start], 0.);
    }

    /**
     * Projects a function on the face basis, in the order of a cell's own face.
     */
    template <int dim>
    class FaceProjector
    {
    public:
      FaceProjector(const WeakSpace<dim> &space, const unsigned int degree)
        : rule(make_face_quadrature<dim>(
            space.mesh.has(simplex) ? simplex : hypercube, degree))
        , tests(rule.size(), space.n_per_face())
      {
        for (unsigned int q = 0; q < rule.size(); ++q)
          for (unsigned int i = 0; i < tests.stride; ++i)
            tests[q][i] = rule.weight(q) *
                          space.face_basis().compute_value(i, rule.point(q));
      }

      template <typename Function>
      void
      project(const CellGeometry<dim> &geometry,
              const unsigned int       face,
              const Function          &function,
              double                  *coefficients) const
      {
        std::fill_n(coefficients, tests.stride, 0.);
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            const double value = function(
              geometry.point(embed<dim>(geometry.kind,
                                        standard_face(dim, geometry.kind, face),
                                        rule.point(q))));
            for (unsigned int i = 0; i < tests.stride; ++i)
              coefficients[i] += value * tests[q][i];
          }
      }

    private:
      Quadrature<dim - 1> rule;
      Rows                tests;
    };

    /**
     * Whether the flux through a face is better taken from its condition or its
     * resistance than from its cells. A large transfer coefficient would
     * magnify round-off.
     */
    template <int dim>
    bool
    has_flux_from_condition(const Problem<dim> &problem, const Face &face)
    {
      if (!face.at_boundary())
        return face.is_parted() && problem.mesh().area_vector(face).norm() <
                                     100 * problem.resistance(face) *
                                       std::min(problem.conductance(face, 0),
                                                problem.conductance(face, 1));
      const BoundaryType type = problem.condition(face).type;
      return type == BoundaryType::neumann ||
             (type == BoundaryType::robin &&
              problem.transfer_coefficient(face, problem.mesh().centre(face)) *
                  problem.mesh().area_vector(face).norm() <
                100 * problem.conductance(face));
    }

    /**
     * Joins the fluxes that the two cells of each face give it. They differ by
     * the solver's residual; the less conductive cell has the smaller error.
     */
    template <int dim>
    Rows
    join_face_fluxes(const WeakGalerkinIntegrator<dim> &form,
                     const Rows                        &outflows,
                     const std::vector<double>         &u)
    {
      const FlatMesh<dim>   &mesh    = form.mesh;
      const Problem<dim>    &problem = form.loads.problem;
      const std::size_t      m       = form.space.n_per_face();
      const FluxMoments<dim> moments_of(
        form.face_rule, form.face_rule, form.space.degree);
      Rows            moments(mesh.n_faces(), m);
      FaceValues<dim> values;
      FaceTerms       terms;
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        {
          const Face &face = mesh.face(f);
          if (std::min(face.cells[0], face.cells[1]) < mesh.n_owned_cells() &&
              has_flux_from_condition(problem, face))
            {
              form.evaluate_face(face, values, terms);
              moments_of.add(face, terms, u.data(), moments[f]);
              continue;
            }
          const FaceWeights weights =
            face.at_boundary() ?
              FaceWeights() :
              beside_sheet(
                face,
                in_series(trace(problem.coefficient(face.cells[0])),
                          trace(problem.coefficient(face.cells[1]))));
          for (unsigned int side = 0; side < face.n_sides(); ++side)
            {
              const double *own = outflows[face.cells[side]] +
                                  m * mesh.embedding(face, side).face_number;
              for (std::size_t i = 0; i < m; ++i)
                for (std::size_t j = 0; j < m; ++j)
                  moments[f][j] +=
                    (side == 0 ? 1 : -1) * weights.shares[side] *
                    form.space.to_cell_basis(face, side)[i * m + j] * own[i];
            }

          // A sheet takes what its cell does not pass on.
          if (mesh.is_sheet(face))
            {
              const Face        &inner = mesh.face_under(face);
              const unsigned int side  = inner.side_of(face.cells[0]);
              for (std::size_t k = 0; k < m * m; ++k)
                moments[f][k / m] -= (side == 0 ? 1 : -1) *
                                     form.space.to_cell_basis(inner, side)[k] *
                                     moments[mesh.index_of(inner)][k % m];
            }
        }
      return moments;
    }

    /**
     * The gradient, given K / WeakGradient::scale() times it.
     */
    template <int dim>
    VectorField<dim>
    without_coefficient(const Problem<dim> &problem,
                        const unsigned int  index,
                        VectorField<dim>    scaled)
    {
      return
        [&problem, index, scaled = std::move(scaled)](const Rules<dim> &rules) {
          return [&problem, index, sample = scaled(rules)](
                   const CellValues<dim>       &values,
                   std::vector<Tensor<1, dim>> &result) {
            sample(values, result);
            SymmetricTensor<2, dim> inverse;
            for (unsigned int q = 0; q < values.size(); ++q)
              {
                if (q == 0 || problem.coefficient_varies(values.cell))
                  inverse = invert(problem.coefficient_from_inside(
                                     values.cell, values.point(q)) /
                                   trace(problem.coefficient(values.cell)));
                result[q] = inverse * result[q];
                if (problem.mesh().is_axial() && index > 0 &&
                    values.weight(q) > 0)
                  result[q] *=
                    problem.mesh().mean_weight(values.cell) / values.weight(q);
              }
          };
        };
    }


    template <int dim>
    double
    squared_weak_jumps(const WeakGalerkinIntegrator<dim> &form,
                       const std::vector<double>         &u)
    {
      FaceValues<dim> values;
      FaceTerms       terms;
      double          sum = 0;
      for (unsigned int f = 0; f < form.mesh.n_faces(); ++f)
        if (const Face &face = form.mesh.face(f);
            !face.at_boundary() && !face.is_parted() &&
            face.cells[0] < form.mesh.n_owned_cells() &&
            form.space.unknowns != WeakSpace<dim>::Unknowns::single_valued)
          {
            form.evaluate_face(face, values, terms);
            sum += terms.squared_misfit(u.data());
          }
      return sum;
    }
  } // namespace


  template <int dim>
  std::vector<double>
  weak_constant(const WeakSpace<dim> &space)
  {
    std::vector<double> constant(space.dofs.n_local());
    for (unsigned int cell = 0; cell < space.mesh.n_cells(); ++cell)
      {
        const Indices      dofs = space.dofs[cell];
        const unsigned int n_interior =
          space.is_condensed() ? 0 : space.n_interior(space.mesh.kind(cell));
        for (unsigned int i = 0; i < dofs.size();
             i += i < n_interior ? 1 : space.face_stride())
          if (dofs[i] != no_index)
            constant[dofs[i]] = 1;
      }
    return constant;
  }


  template <int dim>
  FixedValues
  project_dirichlet_data(const WeakGalerkinIntegrator<dim> &form,
                         const WeakProjection              &projection)
  {
    const FlatMesh<dim>     &mesh    = form.mesh;
    const Problem<dim>      &problem = form.loads.problem;
    const FaceProjector<dim> projector(form.space, projection.face_degree);
    FixedValues              fixed(form.space.dofs.n_local());
    std::vector<double>      coefficients(form.space.n_per_face());
    for (const unsigned int f : mesh.boundary_faces())
      if (const Face &face = mesh.face(f);
          problem.condition(face).type == BoundaryType::dirichlet)
        {
          projector.project(
            mesh.geometry(face.cells[0]),
            mesh.embedding(face, 0).face_number,
            [&](const Point<dim> &x) {
              return problem.boundary_value(face, x);
            },
            coefficients.data());
          for (unsigned int i = 0; i < coefficients.size(); ++i)
            {
              fixed.is_fixed[form.space.trace_dofs(face)[i]] = true;
              fixed.values[form.space.trace_dofs(face)[i]]   = coefficients[i];
            }
        }
    return fixed;
  }


  template <int dim>
  void
  set_weak_solution(const Task<dim>                   &task,
                    const WeakGalerkinIntegrator<dim> &form,
                    const std::vector<double>         &u,
                    Solution<dim>                     &solution,
                    internal::KeptCorrections         *kept,
                    const Rows                        *added)
  {
    const WeakSpace<dim> &space   = form.space;
    const FlatMesh<dim>  &mesh    = space.mesh;
    const CellKind        largest = mesh.has(hypercube) ? hypercube : simplex;
    BrokenField<dim>      potential(mesh, space.interior_elements);
    Rows                  outflows(mesh.n_cells(), space.n_traces(largest));
    const auto            gradient = std::make_shared<Rows>(
      mesh.n_owned_cells(), space.gradient_spaces[largest]->n_dofs());

    for_pieces(
      mesh.n_owned_cells(),
      4096,
      [&](const unsigned int begin, const unsigned int end) {
        WeakGradient<dim>   weak_gradient = form.weak_gradient;
        std::vector<double> x, image, loads;
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            const auto        &matrices = weak_gradient.at(cell);
            const double       scale    = weak_gradient.scale(cell);
            const unsigned int n        = space.n_interior(mesh.kind(cell)),
                               n_traces = space.n_traces(mesh.kind(cell));
            x.assign(n + n_traces, 0.);
            space.gather_traces(cell, u, &x[n]);

            // Without the level of the cell, its differences keep their digits.
            const double level = x[n];
            for (unsigned int t = 0; t < n_traces; t += space.n_per_face())
              x[n + t] -= level;
            form.add_linear_traces(cell, &x[n]);
            loads.assign(form.loads.moments[cell],
                         form.loads.moments[cell] + n);
            if (const CellExchange<dim> *absorption = form.loads.absorption())
              absorption->add_constant_image(cell, -level, loads.data());
            // The moments of the gradient are those of the outflow, and of the
            // divergence with the other sign.
            const double *more   = added != nullptr ? (*added)[cell] : nullptr,
                         *moment = weak_gradient.moments(mesh.kind(cell));
            image.assign(x.size(), 0.);
            for (std::size_t k = 0;
                 more != nullptr && k < matrices.gradient.size();
                 ++k)
              image[k % x.size()] += moment[k] * more[k / x.size()];
            for (unsigned int i = 0; i < n; ++i)
              loads[i] += image[i];
            add_dense_product(
              x.data(), 1 / scale, matrices.interior_inverse, loads.data(), n);
            add_dense_product(
              x.data(), -1, matrices.interior_response, &x[n], n_traces);
            std::transform(
              x.data(),
              x.data() + n,
              potential.coefficients[cell],
              [level](const double value) { return value + level; });

            add_dense_product(
              (*gradient)[cell], 1, matrices.gradient, x.data(), x.size());
            for (std::size_t i = 0; more != nullptr && i < added->stride; ++i)
              (*gradient)[cell][i] -= more[i] / scale;
            add_dense_product(
              image.data(), -scale, matrices.stiffness, x.data(), x.size());
            std::copy_n(&image[n], n_traces, outflows[cell]);
          }
      });
    mesh.update_ghosts(outflows.values, outflows.stride);

    set_potential(task.problem, std::move(potential), solution);
    solution.gradient = raviart_thomas_field<dim>(space.degree, gradient);
    if (space.unknowns == WeakSpace<dim>::Unknowns::single_valued)
      solution.gradient =
        without_coefficient(task.problem, space.degree, solution.gradient);
    form.loads.set_sources(solution);
    set_conservative_flux(
      task.problem,
      space.degree,
      join_face_fluxes(form, outflows, u),
      space.degree + 2,
      solution,
      {task.solver.multigrid, Imbalance::of_solver, kept, task.balances_cells});
  }


  template <int dim>
  Figures
  projected_errors(const WeakGalerkinIntegrator<dim> &form,
                   const WeakProjection              &projection,
                   const std::vector<double>         &u,
                   const BrokenField<dim>            &potential)
  {
    const WeakSpace<dim>      &space   = form.space;
    const Problem<dim>        &problem = form.loads.problem;
    const ScalarFunction<dim> &exact   = *problem.data().exact_solution;
    const Rules<dim>           rules = make_rules<dim>(projection.cell_degree);
    const auto               tables  = tabulate(space.interior_elements, rules);
    const FaceProjector<dim> projector(space, projection.face_degree);
    WeakGradient<dim>        weak_gradient = form.weak_gradient;
    CellValues<dim>          values(space.mesh, rules);

    std::vector<double> squares = {0, squared_weak_jumps(form, u)}, error,
                        traces, image;
    for (unsigned int cell = 0; cell < space.mesh.n_owned_cells(); ++cell)
      {
        values.reinit(cell);
        const ShapeTable<dim> &table = tables[values.kind()];
        const unsigned int     n = table.n_functions(), m = space.n_per_face();
        DenseMatrix            mass = DenseMatrix::Zero(n, n),
                    moments         = DenseMatrix::Zero(n, 1);
        for (unsigned int q = 0; q < values.size(); ++q)
          {
            const Eigen::Map<const DenseVector> shapes(table.values(q), n);
            mass += values.JxW(q) * shapes.lazyProduct(shapes.transpose());
            moments += values.JxW(q) *
                       (exact(values.point(q)) -
                        table.value(q, potential.coefficients[cell])) *
                       shapes;
          }
        DenseMatrix interior = moments;
        solve_definite(mass, interior);
        squares[0] += interior.col(0).dot(moments.col(0));

        traces.resize(space.n_traces(values.kind()));
        space.gather_traces(cell, u, traces.data());
        error = entries_by_rows(interior);
        error.resize(n + traces.size());
        const double datum = problem.datum(problem.part(cell));
        for (unsigned int f = 0; f * m < traces.size(); ++f)
          projector.project(
            values.geometry,
            f,
            [&](const Point<dim> &x) { return exact(x) - datum; },
            &error[n + f * m]);
        std::transform(error.begin() + n,
                       error.end(),
                       traces.begin(),
                       error.begin() + n,
                       std::minus<>());

        image.assign(error.size(), 0.);
        add_dense_product(image.data(),
                          weak_gradient.scale(cell),
                          weak_gradient.at(cell).stiffness,
                          error.data(),
                          error.size());
        squares[1] +=
          std::inner_product(error.begin(), error.end(), image.begin(), 0.);
      }
    dealii::Utilities::MPI::sum(squares, space.mesh.communicator(), squares);
    return {{"l2_projected", std::sqrt(std::max(squares[0], 0.))},
            {"energy_projected", std::sqrt(std::max(squares[1], 0.))}};
  }


  SALTUS_INSTANTIATE(weak_constant);
  SALTUS_INSTANTIATE(project_dirichlet_data);
  SALTUS_INSTANTIATE(set_weak_solution);
  SALTUS_INSTANTIATE(projected_errors);
} // namespace saltus
