#include <saltus/methods/continuous_galerkin/continuous_system.h>
#include <saltus/space/potential.h>

#include "methods/stretched_nodes.h"
#include "problem/stretching.h"
#include "singular/patched_problem.h"
#include "solvers/cycles.h"

namespace saltus::internal
{
  namespace
  {
    class PatchedGalerkinProblem : public PatchedProblem
    {
    public:
      PatchedGalerkinProblem(const PatchedGalerkin &,
                             const Task<2> &task,
                             Kept          &kept)
        : PatchedProblem(task, kept)
        , problem(task.problem)
        , continuous(task, 7)
        , element(*continuous.space.elements()[simplex])
        , face_rule(bubbles::face_rule(task.mesh))
        , on_faces(face_rule.tabulate(continuous.space.elements()))
      {
        if (!kept.dofs.partitioner)
          kept.dofs = continuous.space.block();
        for (unsigned int apex = 0; apex < 3; ++apex)
          {
            at_samples[apex] = {
              element, SectorFields::sample_rules(apex)[simplex].get_points()};
            in_cells[apex] = {element,
                              bubbles::cell_rules(apex)[simplex].get_points()};
          }
      }

    private:
      Ordinary
      ordinary_system() const override
      {
        const unsigned int n = kept.dofs.n_local();
        return {continuous.system,
                std::vector(n, 1.),
                boundary_leak(continuous.integrator, n)};
      }

      const FixedValues &
      fixed_values() const override
      {
        return continuous.fixed;
      }

      /** Returns the bubbles of a star's cell at these points of the reference
       * cell, with a column for each point. */
      static DenseMatrix
      bubbles_at(const Star                  &star,
                 const std::size_t            i,
                 const std::vector<Point<2>> &points)
      {
        DenseMatrix table(points.size(), bubbles::count(star.powers));
        for (Eigen::Index q = 0; q < table.rows(); ++q)
          std::copy_n(bubbles::values(star.powers,
                                      Polar::of(star.cells[i].apex, points[q]))
                        .begin(),
                      table.cols(),
                      &table(q, 0));
        return table.transpose();
      }

      /** Returns the matrix with a row for each point of a @p table. */
      static DenseMatrix
      values_of(const ShapeTable<2> &table, const Eigen::Index n_points)
      {
        return Eigen::Map<const DenseMatrix>(
          table.values(0), n_points, table.n_functions());
      }

      void
      add_stiffness(const Star       &star,
                    const std::size_t i,
                    StarTerms        &terms) const
      {
        const auto [cell, apex] = star.cells[i];
        const SectorFields fields(problem, star.cells[i], star.powers);
        const Tensor<2, 2> inverse =
          invert(task.mesh.geometry(cell).jacobian({}));
        const DenseMatrix  gradients = fields.gradients();
        const Eigen::Index m = gradients.rows(), n = element.n_dofs_per_cell();
        DenseMatrix        all(m + n + 1, gradients.cols());
        all.topRows(m) = gradients;
        std::vector<Tensor<1, 2>> samples(
          SectorFields::sample_rules(apex)[simplex].size());
        for (Eigen::Index j = 0; j <= n; ++j)
          {
            for (unsigned int q = 0; q < samples.size(); ++q)
              samples[q] = j < n ? at_samples[apex].gradients(q)[j] * inverse :
                                   -task.mean_gradient;
            all.row(m + j) = fields.polynomial(samples);
          }
        const DenseMatrix integrals =
          fields.integrate(gradients, SectorFields::of_gradients, all);
        terms.add_block(i, i, integrals.leftCols(m));
        terms.add_coupling(i, i, integrals.middleCols(m, n));
        terms.add_loads(i, integrals.rightCols(1) * Eigen::RowVector2d(1, 0));
      }

      /** Adds the terms of points at which the @p outflow is transfer times u,
       * less the first column of the @p data. Their second column is that
       * transfer. */
      static void
      add_points(const std::size_t  i,
                 const DenseMatrix &tests,
                 const DenseMatrix &shapes,
                 const DenseMatrix &data,
                 StarTerms         &terms)
      {
        terms.add_loads(i, product(tests, data));
        if (data.col(1).isZero(0))
          return;
        const DenseMatrix weighted = tests * data.col(1).asDiagonal();
        terms.add_block(i, i, product(weighted, tests.transpose()));
        terms.add_coupling(i, i, product(weighted, shapes));
      }

      void
      add_source_and_reaction(const Star       &star,
                              const std::size_t i,
                              StarTerms        &terms) const
      {
        const auto [cell, apex]          = star.cells[i];
        const ScalarFunction<2> &source  = problem.source(cell);
        const auto               rate    = problem.well_rates().find(cell);
        const double             density = rate == problem.well_rates().end() ?
                                             0 :
                                             rate->second / task.mesh.measure(cell);
        const bool               reacts  = problem.leak(cell) > 0;
        if (density == 0 && !reacts && source.is_constant() && source({}) == 0)
          return;
        CellValues<2> values(task.mesh, bubbles::cell_rules(apex));
        values.reinit(cell);
        DenseMatrix data(values.size(), 2);
        for (unsigned int q = 0; q < values.size(); ++q)
          {
            data(q, 1) =
              reacts ? values.JxW(q) * problem.reaction(cell, values.point(q)) :
                       0;
            data(q, 0) = values.JxW(q) * (source(values.point(q)) + density) -
                         data(q, 1) * problem.datum(problem.part(cell));
          }
        add_points(
          i,
          bubbles_at(star, i, bubbles::cell_rules(apex)[simplex].get_points()),
          values_of(in_cells[apex], values.size()),
          data,
          terms);
      }

      /** Returns JxW times the inflow at u = 0, and times the transfer
       * coefficient, at the points of a Neumann or Robin @p face. */
      DenseMatrix
      boundary_data(const Face &face) const
      {
        FaceValues<2> values;
        values.reinit(face_rule, face);
        const bool is_robin =
          problem.condition(face).type == BoundaryType::robin;
        DenseMatrix data(values.size(), 2);
        for (unsigned int q = 0; q < values.size(); ++q)
          {
            data(q, 1) =
              is_robin ? values.weights[q] *
                           problem.transfer_coefficient(face, values.point(q)) :
                         0;
            data(q, 0) = problem.boundary_value(face, values.point(q)) *
                         (is_robin ? data(q, 1) : -values.weights[q]);
          }
        return data;
      }

      /** Adds the rows of a star's cell number @p i, which lies on this @p side
       * of a parted ray. */
      void
      add_jump(const Star        &star,
               const std::size_t  i,
               const Face        &face,
               const unsigned int side,
               StarTerms         &terms) const
      {
        FaceValues<2> values;
        values.reinit(face_rule, face);
        const DenseMatrix weighted =
          bubbles_at(star, i, face_rule.points[face.embeddings[side]]) *
          (Eigen::Map<const DenseVector>(values.weights.data(), values.size()) /
           problem.resistance(face))
            .asDiagonal();
        for (std::size_t j = 0; j < star.cells.size(); ++j)
          for (unsigned int other = 0; other < 2; ++other)
            if (star.cells[j].cell == face.cells[other])
              {
                const double sign = other == side ? 1 : -1;
                terms.add_block(
                  i,
                  j,
                  sign *
                    product(weighted,
                            bubbles_at(
                              star, j, face_rule.points[face.embeddings[other]])
                              .transpose()));
                terms.add_coupling(
                  i,
                  j,
                  sign * product(weighted,
                                 values_of(on_faces[face.embeddings[other]],
                                           values.size())));
              }
      }

      StarTerms
      terms_of(const Star &star) const override
      {
        StarTerms terms(star, kept.dofs, false);
        for (std::size_t i = 0; i < star.cells.size(); ++i)
          {
            const auto [cell, apex] = star.cells[i];
            for (unsigned int j = 0; j < element.n_dofs_per_cell(); ++j)
              terms.is_inner[terms.of_dofs[i][j]] =
                Polar::of(apex, element.unit_support_point(j)).r < 0.75;
            add_stiffness(star, i, terms);
            add_source_and_reaction(star, i, terms);
            for (const unsigned int f : task.mesh.faces_of(cell))
              {
                const Face        &face      = task.mesh.face(f);
                const unsigned int side      = face.side_of(cell),
                                   embedding = face.embeddings[side];
                if (!has_corner(task.mesh.embedding(face, side), apex))
                  continue;
                if (face.is_parted())
                  add_jump(star, i, face, side, terms);
                else if (face.at_boundary() && problem.condition(face).type !=
                                                 BoundaryType::dirichlet)
                  add_points(i,
                             bubbles_at(star, i, face_rule.points[embedding]),
                             values_of(on_faces[embedding],
                                       face_rule.quadratures[simplex].size()),
                             boundary_data(face),
                             terms);
              }
          }
        return terms;
      }

      OperatorPointer
      precondition(const CsrMatrix     &local,
                   const SparsePointer &matrix) const override
      {
        if (solver.is_direct() || !needs_lines(problem))
          return solver.plain_preconditioner(
            *matrix, cycle_for_nodes(nodal_strong_threshold(problem)));
        std::vector<bool> is_left_out = stars->is_condensed;
        for (std::size_t dof = 0; dof < is_left_out.size(); ++dof)
          is_left_out[dof] = is_left_out[dof] || continuous.fixed.is_fixed[dof];
        return line_preconditioner(
          problem, continuous.space, local, matrix, solver, is_left_out);
      }

      void
      recover(const std::vector<double> &outer) override
      {
        std::vector<double> u = outer, of_bubbles(u.size());
        const auto          found =
          std::make_shared<Bubbles>(stars->expand(u, of_bubbles));

        // The neighbours' ranks have the inner nodes as ghosts.
        kept.dofs.update_ghosts(u.data());
        BrokenField<2> potential = continuous.space.field(u);
        found->ordinary_gradient = shifted_field(
          gradient_field<2>(std::make_shared<const BrokenField<2>>(potential)),
          task.mean_gradient);
        found->represent(problem, potential);
        set_potential(problem, std::move(potential), solution);
        solution.flux = darcy_field(
          problem, shifted_field(solution.gradient, task.mean_gradient));
        solution.bubbles  = found;
        solution.gradient = with_gradients(found->ordinary_gradient, found);

        std::vector<double> reactions = continuous.residual(u);
        std::transform(reactions.begin(),
                       reactions.end(),
                       of_bubbles.begin(),
                       reactions.begin(),
                       std::plus<>());
        continuous.set_face_fluxes(u, {}, std::move(reactions), solution);
      }

      const Problem<2>                &problem;
      const ContinuousSystem<2>        continuous;
      const dealii::FiniteElement<2>  &element;
      const FaceRule<2>                face_rule;
      const std::vector<ShapeTable<2>> on_faces;

      /** By the apex. */
      std::array<ShapeTable<2>, 3> at_samples, in_cells;
    };
  } // namespace


  template <>
  std::unique_ptr<Scheme<2>>
  PatchedGalerkin::scheme_in_plane(const bool serves_later_solves) const
  {
    return std::make_unique<
      SchemeOf<2, PatchedGalerkin, PatchedGalerkinProblem>>(
      *this, serves_later_solves);
  }
} // namespace saltus::internal
