#include <saltus/integrators/face_terms.h>
#include <saltus/integrators/reconstructed.h>

#include <Eigen/LU>

#include <utility>

#include "base/dense.h"
#include "base/threads.h"

namespace saltus
{
  template <int dim>
  class ReconstructedIntegrator<dim>::Workspace : public Integrator<dim>::Worker
  {
  public:
    explicit Workspace(const ReconstructedIntegrator &form)
      : form(form)
      , space(form.space)
      , polytopes(space.polytopes)
      , problem(space.problem)
      , mesh(form.mesh)
      , cell_values(mesh, form.cell_rules)
    {
    }

    void
    add_cell(const unsigned int cell, LocalTerms &terms) override
    {
      const unsigned int p = polytopes.of_cell[cell];
      if (polytopes.members[p][0] != cell)
        return;
      integrate_block_row(p);

      // R_p^T sum_s A_ps R_s, on the union of the neighbours' patches.
      const Indices around = polytopes.neighborhoods[p];
      places.resize(space.dofs.n_local(), no_index);
      columns.clear();
      for (const unsigned int s : around)
        for (const unsigned int member : space.fit(s).patch)
          if (std::exchange(places[member], 0) == no_index)
            columns.push_back(member);
      std::sort(columns.begin(), columns.end());
      const unsigned int width = columns.size(), n = space.n_monomials(p);
      for (unsigned int j = 0; j < width; ++j)
        places[columns[j]] = j;

      DenseMatrix row = DenseMatrix::Zero(n, width);
      for (unsigned int k = 0; k < around.size(); ++k)
        {
          const DenseMatrix part = product(blocks[k], fit_matrix(around[k]));
          const std::vector<unsigned int> &patch = space.fit(around[k]).patch;
          for (unsigned int i = 0; i < n; ++i)
            for (unsigned int j = 0; j < patch.size(); ++j)
              row(i, places[patch[j]]) += part(i, j);
        }
      for (const unsigned int column : columns)
        places[column] = no_index;

      const DenseMatrix fit    = fit_matrix(p),
                        matrix = transposed_product(fit, row),
                        vector = transposed_product(fit, load);
      std::copy_n(matrix.data(),
                  matrix.size(),
                  terms.add_matrix(space.fit(p).patch, columns));
      std::copy_n(
        vector.data(), vector.size(), terms.add_vector(space.fit(p).patch));
    }

    void
    add_face(unsigned int, LocalTerms &) override
    {
    }

    bool
    is_penalised(const Face &face) const
    {
      return !face.at_boundary() ||
             problem.condition(face).type == BoundaryType::dirichlet;
    }

    /**
     * Whether this is a Robin face whose transfer may exceed its penalty.
     */
    bool
    may_be_stiff(const Face &face) const
    {
      return face.at_boundary() &&
             problem.condition(face).type == BoundaryType::robin &&
             problem.transfer_coefficient(face, mesh.centre(face)) *
                 mesh.area_vector(face).norm() >
               10 * problem.conductance(face);
    }

    /**
     * Fills `face_terms`. Its unknowns are the monomials of side 0 and then
     * those of side 1, numbered from 0.
     */
    void
    evaluate(const Face &face, const bool weighted = true)
    {
      face_values.reinit(
        face.at_boundary() ? form.boundary_rule : form.interior_rule, face);
      const bool has_penalty = is_penalised(face) || may_be_stiff(face),
                 inner =
                   polytopes.across(polytopes.of_cell[face.cells[0]], face) ==
                   polytopes.of_cell[face.cells[0]];
      FaceWeights weights{{1, 1}, 0};
      if (inner)
        weights.shares = {0.5, 0.5};
      else if (has_penalty && weighted)
        weights =
          form.penalty({mesh,
                        face,
                        face_values.measure,
                        {conductivity(face, 0),
                         face.at_boundary() ? 0 : conductivity(face, 1)}});
      face_terms.reinit(face_values.weights, weights.penalty);
      if (face.at_boundary())
        face_terms.set_boundary_data(problem, face, face_values);
      const bool penalised =
        is_penalised(face) || (weighted ? face_terms.is_stiff() : has_penalty);

      const unsigned int n_first =
        space.n_monomials(polytopes.of_cell[face.cells[0]]);
      face_terms.jump_dofs.resize(
        n_first + (face.at_boundary() ?
                     0 :
                     space.n_monomials(polytopes.of_cell[face.cells[1]])));
      std::iota(face_terms.jump_dofs.begin(), face_terms.jump_dofs.end(), 0U);
      if (penalised)
        face_terms.average_dofs = face_terms.jump_dofs;
      face_terms.allocate();

      for (unsigned int q = 0; q < face_values.size(); ++q)
        for (unsigned int side = 0; side < face.n_sides(); ++side)
          {
            const unsigned int p = polytopes.of_cell[face.cells[side]],
                               n = space.n_monomials(p);
            const Point<dim> x   = face_values.point(q);
            space.monomials(space.frame(p).coordinates(x),
                            n,
                            values.data(),
                            gradients.data());
            const Tensor<1, dim> direction =
              weights.shares[side] *
              (space.frame(p).inverse_factor *
               (problem.coefficient_from_inside(face.cells[side], x) *
                face_values.normal(q)));
            for (unsigned int i = 0; i < n; ++i)
              {
                face_terms.jumps(q)[side * n_first + i] =
                  side == 0 ? values[i] : -values[i];
                if (penalised)
                  face_terms.averages(q)[side * n_first + i] =
                    gradients[i] * direction;
              }
          }
    }

    /**
     * The values of those unknowns.
     */
    const double *
    face_coefficients(const Face &face, const double *u)
    {
      double *next = both_sides.data();
      for (unsigned int side = 0; side < face.n_sides(); ++side)
        {
          space.coefficients(polytopes.of_cell[face.cells[side]], u, next);
          next += space.n_monomials(polytopes.of_cell[face.cells[side]]);
        }
      return both_sides.data();
    }

    double
    trace_constant(const unsigned int p)
    {
      const Eigen::Index n = space.n_monomials(p) - 1;
      if (n == 0)
        return 1;
      DenseMatrix on_faces = DenseMatrix::Zero(n, n);
      for (const unsigned int f : polytopes.faces[p])
        if (const Face &face = mesh.face(f);
            is_penalised(face) || may_be_stiff(face))
          {
            evaluate(face, false);
            const unsigned int side  = polytopes.side_of(p, face),
                               first = side == 0 ?
                                         1 :
                                         face_terms.jump_dofs.size() - n;
            const double resistance =
              space.distance(p, face) / conductivity(face, side);
            for (unsigned int q = 0; q < face_values.size(); ++q)
              {
                const Eigen::Map<const DenseVector> fluxes(
                  face_terms.averages(q) + first, n);
                on_faces += (resistance * face_values.weights[q] * fluxes)
                              .lazyProduct(fluxes.transpose());
              }
          }
      const DenseMatrix energies = stiffness(p).bottomRightCorner(n, n);
      if (n == 2)
        {
          // The larger root of det(on_faces - lambda energies).
          const Eigen::Matrix2d ratio =
            Eigen::Matrix2d(energies / energies.trace()).inverse() *
            Eigen::Matrix2d(on_faces / energies.trace());
          const double half_gap = (ratio(0, 0) - ratio(1, 1)) / 2;
          return std::max(
            1.,
            ratio.trace() / 2 +
              std::sqrt(
                std::max(0., half_gap * half_gap + ratio(0, 1) * ratio(1, 0))));
        }
      const DenseMatrix whitening =
        inverse(cholesky_factor(energies)).transpose();
      return std::max(1.,
                      eigenvalues(transposed_product(
                        whitening, product(on_faces, whitening)))[n - 1]);
    }

    FaceValues<dim> face_values;
    FaceTerms       face_terms;

  private:
    double
    conductivity(const Face &face, const unsigned int side) const
    {
      return face_values.mean_normal * (problem.coefficient_from_inside(
                                          face.cells[side], mesh.centre(face)) *
                                        face_values.mean_normal);
    }

    DenseMatrix
    fit_matrix(const unsigned int p) const
    {
      return Eigen::Map<const DenseMatrix>(space.fit(p).matrix.data(),
                                           space.n_monomials(p),
                                           space.fit(p).patch.size());
    }

    DenseMatrix
    stiffness(const unsigned int p)
    {
      const unsigned int    n        = space.n_monomials(p);
      const Tensor<2, dim> &to_local = space.frame(p).inverse_factor;
      DenseMatrix           matrix   = DenseMatrix::Zero(n, n), slopes, fluxes;
      for (const unsigned int cell : polytopes.members[p])
        {
          cell_values.reinit(cell);
          slopes.resize(dim * cell_values.size(), n);
          fluxes.resizeLike(slopes);
          for (unsigned int q = 0; q < cell_values.size(); ++q)
            {
              const Point<dim>     x = cell_values.point(q);
              const Tensor<2, dim> metric =
                cell_values.JxW(q) *
                (to_local * Tensor<2, dim>(problem.coefficient(cell, x)) *
                 transpose(to_local));
              space.monomials(space.frame(p).coordinates(x),
                              n,
                              values.data(),
                              gradients.data());
              for (unsigned int d = 0; d < dim; ++d)
                for (unsigned int i = 0; i < n; ++i)
                  {
                    slopes(dim * q + d, i) = gradients[i][d];
                    fluxes(dim * q + d, i) = metric[d] * gradients[i];
                  }
            }
          matrix += transposed_product(slopes, fluxes);
        }
      return matrix;
    }

    /**
     * A monomial is a combination of each cell's nodal functions.
     */
    void
    integrate_load(const unsigned int p)
    {
      load = DenseMatrix::Zero(space.n_monomials(p), 1);
      for (const unsigned int cell : polytopes.members[p])
        {
          const CellGeometry<dim> geometry = mesh.geometry(cell);
          const double           *moment   = form.loads.moments[cell];
          for (const Point<dim> &node :
               form.elements[geometry.kind]->get_unit_support_points())
            {
              space.monomials(space.frame(p).coordinates(geometry.point(node)),
                              load.size(),
                              values.data());
              load += *moment++ *
                      Eigen::Map<const DenseVector>(values.data(), load.size());
            }
        }
    }

    /**
     * Adds the rows of one @p side of an interior face, from `face_terms`.
     */
    void
    add_own_rows(const unsigned int side, DenseMatrix &own, DenseMatrix &across)
    {
      const Eigen::Index n = own.rows(), n_across = across.cols(),
                         first        = side == 0 ? 0 : n_across,
                         first_across = side == 0 ? n : 0;
      for (unsigned int q = 0; q < face_values.size(); ++q)
        {
          const double *jumps    = face_terms.jumps(q),
                       *averages = face_terms.averages(q);
          for (Eigen::Index i = 0; i < n; ++i)
            {
              const double of_averages =
                             -face_terms.weights[q] * jumps[first + i],
                           of_jumps = face_terms.weights[q] * form.theta *
                                        averages[first + i] -
                                      face_terms.penalties[q] * of_averages;
              for (Eigen::Index j = 0; j < n; ++j)
                own(i, j) += of_jumps * jumps[first + j] +
                             of_averages * averages[first + j];
              for (Eigen::Index j = 0; j < n_across; ++j)
                across(i, j) += of_jumps * jumps[first_across + j] +
                                of_averages * averages[first_across + j];
            }
        }
    }

    /**
     * The rows of @p p in the DG system for the monomials: a block for each
     * polytope of its neighbourhood, and the load.
     */
    void
    integrate_block_row(const unsigned int p)
    {
      const Indices      around   = polytopes.neighborhoods[p];
      const unsigned int n        = space.n_monomials(p);
      const auto         block_of = [&](const unsigned int s) -> DenseMatrix         &{
        return blocks[std::lower_bound(around.begin(), around.end(), s) -
                      around.begin()];
      };
      blocks.resize(std::max<std::size_t>(blocks.size(), around.size()));
      for (const unsigned int s : around)
        block_of(s).setZero(n, space.n_monomials(s));
      block_of(p) = stiffness(p);
      integrate_load(p);

      for (const unsigned int f : polytopes.faces[p])
        {
          const Face &face = mesh.face(f);
          evaluate(face);
          if (!face.at_boundary())
            {
              add_own_rows(polytopes.side_of(p, face),
                           block_of(p),
                           block_of(polytopes.across(p, face)));
              continue;
            }
          of_face.clear();
          face_terms.add_to(of_face, form.theta);
          of_face.for_each(
            [&](Indices, Indices, const double *entries) {
              block_of(p) += Eigen::Map<const DenseMatrix>(entries, n, n);
            },
            [&](Indices, const double *entries) {
              load += Eigen::Map<const DenseVector>(entries, n);
            });
        }
    }

    /**
     * The dimension of P_4 in 3D.
     */
    static constexpr unsigned int max_monomials = 35;

    const ReconstructedIntegrator &form;
    const ReconstructedSpace<dim> &space;
    const Polytopes<dim>          &polytopes;
    const Problem<dim>            &problem;
    const FlatMesh<dim>           &mesh;

    CellValues<dim>                           cell_values;
    std::array<double, max_monomials>         values{};
    std::array<Tensor<1, dim>, max_monomials> gradients;
    std::array<double, 2 * max_monomials>     both_sides{};
    std::vector<DenseMatrix>                  blocks;
    DenseMatrix                               load;
    LocalTerms                                of_face;
    std::vector<unsigned int>                 columns;

    /**
     * The place of each unknown among `columns`.
     */
    std::vector<unsigned int> places;
  };


  template <int dim>
  ReconstructedIntegrator<dim>::ReconstructedIntegrator(
    const ReconstructedSpace<dim> &space,
    const Elements<dim>           &elements,
    const Loads<dim>              &loads,
    PenaltyRule<dim>               penalty,
    const double                   theta)
    : Integrator<dim>(space.polytopes.mesh)
    , space(space)
    , elements(elements)
    , loads(loads)
    , penalty(std::move(penalty))
    , theta(theta)
    , cell_rules(make_rules<dim>(2 * space.degree))
    , interior_rule(this->mesh, 2 * space.degree)
    , boundary_rule(this->mesh, loads.degree)
  {
  }


  template <int dim>
  std::unique_ptr<typename Integrator<dim>::Worker>
  ReconstructedIntegrator<dim>::make_worker() const
  {
    return std::make_unique<Workspace>(*this);
  }


  template <int dim>
  std::vector<double>
  ReconstructedIntegrator<dim>::trace_constants() const
  {
    std::vector<double> constants(space.polytopes.size());
    for_pieces(space.polytopes.n_owned(),
               256,
               [&](const unsigned int begin, const unsigned int end) {
                 Workspace workspace(*this);
                 for (unsigned int p = begin; p < end; ++p)
                   constants[p] = workspace.trace_constant(p);
               });
    copy_to_ghosts(*space.polytopes.partitioner, constants.data());
    return constants;
  }


  template <int dim>
  Rows
  ReconstructedIntegrator<dim>::flux_moments(const double *u) const
  {
    const FlatMesh<dim>   &mesh = this->mesh;
    const FluxMoments<dim> moments_of(
      interior_rule, boundary_rule, space.degree - 1);
    Rows moments(mesh.n_faces(), moments_of.size());
    for_pieces(mesh.n_faces(),
               1024,
               [&](const unsigned int begin, const unsigned int end) {
                 Workspace workspace(*this);
                 for (unsigned int f = begin; f < end; ++f)
                   if (std::min(mesh.face(f).cells[0], mesh.face(f).cells[1]) <
                       mesh.n_owned_cells())
                     {
                       workspace.evaluate(mesh.face(f));
                       moments_of.add(
                         mesh.face(f),
                         workspace.face_terms,
                         workspace.face_coefficients(mesh.face(f), u),
                         moments[f]);
                     }
               });
    return moments;
  }


  template <int dim>
  std::vector<double>
  ReconstructedIntegrator<dim>::constant_image() const
  {
    std::vector<double> image(space.dofs.n_local());
    Workspace           workspace(*this);
    LocalTerms          terms;
    for (const unsigned int f : this->mesh.boundary_faces())
      {
        const auto &fit =
          space.fit(space.polytopes.of_cell[this->mesh.face(f).cells[0]]);
        workspace.evaluate(this->mesh.face(f));
        terms.clear();
        workspace.face_terms.add_to(terms, theta);
        // The first monomial is the constant.
        terms.for_each(
          [&](const Indices rows, const Indices columns, const double *block) {
            for (std::size_t i = 0; i < rows.size(); ++i)
              for (std::size_t j = 0; j < fit.patch.size(); ++j)
                image[fit.patch[j]] += fit.matrix[i * fit.patch.size() + j] *
                                       block[i * columns.size()];
          },
          [](Indices, const double *) {});
      }
    return image;
  }


  template <int dim>
  double
  ReconstructedIntegrator<dim>::squared_jumps(const double *u) const
  {
    Workspace workspace(*this);
    double    sum = 0;
    for (unsigned int f = 0; f < this->mesh.n_faces(); ++f)
      if (const Face &face = this->mesh.face(f);
          face.cells[0] < this->mesh.n_owned_cells() &&
          workspace.is_penalised(face))
        {
          workspace.evaluate(face, false);
          std::fill(workspace.face_terms.penalties.begin(),
                    workspace.face_terms.penalties.end(),
                    1 / this->mesh.diameter(face));
          sum += workspace.face_terms.squared_misfit(
            workspace.face_coefficients(face, u));
        }
    return dealii::Utilities::MPI::sum(sum, this->mesh.communicator());
  }


  template class ReconstructedIntegrator<2>;
  template class ReconstructedIntegrator<3>;
} // namespace saltus
