#include "methods/weak_galerkin/face_mean_preconditioner.h"
#include "methods/weak_galerkin/stack_preconditioner.h"
#include "methods/weak_galerkin/weak_fields.h"
#include "problem/stacks.h"
#include "singular/patched_problem.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * In a sector the flux is v + w, with v in RT_1 and the curl w of bubbles.
     * That has no divergence and no moment on a face, so it meets v in the mass
     * matrix alone. With the products M of v and v, C of v and w, and W of w
     * and w, the bubbles b change v by -M^-1 C b. Their own block is W - C^T
     * M^-1 C.
     */
    class PatchedMixedProblem : public PatchedProblem
    {
    public:
      struct Kept : PatchedProblem::Kept
      {
        std::optional<WeakSpace<2>> space;
      };

      PatchedMixedProblem(const PatchedMixed &, const Task<2> &task, Kept &kept)
        : PatchedProblem(task, kept)
        , space(kept.space ?
                  *kept.space :
                  kept.space.emplace(
                    task.mesh, 1, WeakSpace<2>::Unknowns::single_valued))
        , loads(task.problem, space.interior_elements, 5, task.warnings)
        , form(space,
               loads,
               {task.problem, space, loads.degree},
               [](const FaceContext<2> &) { return FaceWeights(); })
        , fixed(project_dirichlet_data(form, {7, 7}))
        , moments(Eigen::Map<const DenseMatrix>(
            form.weak_gradient.moments(simplex), n_fluxes, n_inner + n_traces))
        , responses(kept.patches->sectors.size())
      {
        form.mean_gradient = task.mean_gradient;
        if (!kept.dofs.partitioner)
          kept.dofs = space.dofs;
        for (unsigned int apex = 0; apex < 3; ++apex)
          for (const Point<2> &point :
               SectorFields::sample_rules(apex)[simplex].get_points())
            at_samples[apex].push_back(
              space.gradient_spaces[simplex]->values(point));
      }

    private:
      static constexpr Eigen::Index n_fluxes = 8, n_inner = 3, n_traces = 6;

      Ordinary
      ordinary_system() const override
      {
        Ordinary own{
          LocalSystem(space.dofs.cell_couplings()), weak_constant(space), {}};
        add_interface_entries(
          task.mesh, space.dofs, space.dofs, own.system.matrix);
        assemble(form, own.system.copier());
        own.leak = boundary_leak(form, space.dofs.n_local(), own.constant);
        return own;
      }

      const FixedValues &
      fixed_values() const override
      {
        return fixed;
      }

      /** Sets the response M^-1 C of a star's cell number @p i, and returns the
       * block of its bubbles. */
      DenseMatrix
      eliminate_fluxes(const Star       &star,
                       const std::size_t i,
                       DenseMatrix      &response) const
      {
        const auto [cell, apex] = star.cells[i];
        const SectorFields fields(task.problem, star.cells[i], star.powers);
        const Tensor<2, 2> J     = task.mesh.geometry(cell).jacobian({}),
                           piola = J / determinant(J);
        const DenseMatrix  curls = fields.curls();
        const Eigen::Index m     = curls.rows();
        DenseMatrix        all(n_fluxes + m, curls.cols());
        all.bottomRows(m) = curls;
        std::vector<Tensor<1, 2>> samples(at_samples[apex].size());
        for (Eigen::Index j = 0; j < n_fluxes; ++j)
          {
            for (unsigned int q = 0; q < samples.size(); ++q)
              samples[q] = piola * at_samples[apex][q][j];
            all.row(j) = fields.polynomial(samples);
          }
        const DenseMatrix mass =
          fields.integrate(all, SectorFields::of_fluxes, all);
        DenseMatrix ordinary = mass.topLeftCorner(n_fluxes, n_fluxes);
        response             = mass.topRightCorner(n_fluxes, m);
        solve_definite(ordinary, response);
        return mass.bottomRightCorner(m, m) -
               product(mass.bottomLeftCorner(m, n_fluxes), response);
      }

      /** Returns the matrix from the unknowns of a cell to its traces. */
      DenseMatrix
      to_traces(const unsigned int cell) const
      {
        DenseMatrix  matrix = DenseMatrix::Zero(n_traces, n_traces);
        Eigen::Index column = 0;
        for (const unsigned int f : task.mesh.faces_without_sheets(cell))
          {
            const Face        &face = task.mesh.face(f);
            const unsigned int side = face.side_of(cell);
            matrix.block(2 * static_cast<Eigen::Index>(
                               task.mesh.embedding(face, side).face_number),
                         column,
                         2,
                         2) =
              Eigen::Map<const DenseMatrix>(
                space.to_cell_basis(face, side).data(), 2, 2);
            column += 2;
          }
        return matrix;
      }

      StarTerms
      terms_of(const Star &star) const override
      {
        StarTerms       terms(star, space.dofs, true);
        WeakGradient<2> weak_gradient = form.weak_gradient;
        for (std::size_t i = 0; i < star.cells.size(); ++i)
          {
            const auto [cell, apex] = star.cells[i];
            for (unsigned int j = 0; j < n_traces; ++j)
              {
                const Face &face =
                  task.mesh.face(task.mesh.faces_of(cell)[j / 2]);
                terms.is_inner[terms.of_dofs[i][j]] = has_corner(
                  task.mesh.embedding(face, face.side_of(cell)), apex);
              }
            DenseMatrix &response   = responses[kept.patches->sector_of(cell)];
            const DenseMatrix block = eliminate_fluxes(star, i, response),
                              coupling = transposed_product(response, moments);

            // The cell's own potential goes as it does in the ordinary system.
            const auto       &matrices = weak_gradient.at(cell);
            const DenseMatrix to_inner = coupling.leftCols(n_inner),
                              by_inner =
                                product(to_inner,
                                        Eigen::Map<const DenseMatrix>(
                                          matrices.interior_inverse.data(),
                                          n_inner,
                                          n_inner)) /
                                weak_gradient.scale(cell),
                              by_traces =
                                coupling.rightCols(n_traces) -
                                product(to_inner,
                                        Eigen::Map<const DenseMatrix>(
                                          matrices.interior_response.data(),
                                          n_inner,
                                          n_traces));
            DenseMatrix given  = DenseMatrix::Zero(2, n_inner),
                        linear = DenseMatrix::Zero(2, n_traces);
            std::copy_n(loads.moments[cell], n_inner, given.data());
            if (loads.absorption() != nullptr)
              loads.absorption()->add_constant_image(cell, 1, &given(1, 0));
            form.add_linear_traces(cell, linear.data());
            terms.add_block(
              i, i, block + product(by_inner, to_inner.transpose()));
            terms.add_coupling(i, i, product(by_traces, to_traces(cell)));
            terms.add_loads(i,
                            -product(by_inner, given.transpose()) -
                              product(by_traces, linear.transpose()));
          }
        return terms;
      }

      OperatorPointer
      precondition(const CsrMatrix     &local,
                   const SparsePointer &matrix) const override
      {
        return solver.is_direct() ?
                 solver.plain_preconditioner(*matrix, {}) :
               has_many_flat_cells(task.problem) ?
                 stack_preconditioner(
                   task.problem, space, local, matrix, solver) :
                 face_mean_preconditioner(space, local, matrix, solver);
      }

      void
      recover(const std::vector<double> &outer) override
      {
        std::vector<double> u = outer, unused(u.size());
        const auto          found =
          std::make_shared<const Bubbles>(stars->expand(u, unused));
        space.dofs.update_ghosts(u.data());
        Rows added(task.mesh.n_owned_cells(), n_fluxes);
        for (unsigned int sector = 0; sector < responses.size(); ++sector)
          Eigen::Map<DenseMatrix>(
            added[kept.patches->sectors[sector].cell], 1, n_fluxes) =
            -found->combine(sector, responses[sector].transpose());
        set_weak_solution(task,
                          form,
                          u,
                          solution,
                          kept.serves_later_solves ? &kept.corrections :
                                                     nullptr,
                          &added);
        if (solution.conservative_flux)
          solution.conservative_flux->bubbles = found;
      }

      const WeakSpace<2>       &space;
      const Loads<2>            loads;
      WeakGalerkinIntegrator<2> form;
      const FixedValues         fixed;
      const DenseMatrix         moments;

      /** By the apex and the point, the values of RT_1. */
      std::array<std::vector<std::vector<Tensor<1, 2>>>, 3> at_samples;

      /** By the sector. Each is set with the terms of its star. */
      mutable std::vector<DenseMatrix> responses;
    };
  } // namespace


  template <>
  std::unique_ptr<Scheme<2>>
  PatchedMixed::scheme_in_plane(const bool serves_later_solves) const
  {
    return std::make_unique<SchemeOf<2, PatchedMixed, PatchedMixedProblem>>(
      *this, serves_later_solves);
  }
} // namespace saltus::internal
