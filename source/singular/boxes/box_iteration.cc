// The solution of a BoxSystem, and the bounds that it gives.
#include <saltus/base/internal/stopwatch.h>
#include <saltus/methods/linear_solve.h>

#include "base/text.h"
#include "singular/boxes/box_places.h"
#include "singular/boxes/box_system.h"
#include "solvers/cycles.h"
#include "solvers/difference_operator.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Returns the pseudo-inverse of the fluxes' matrix in a box with K = 1
     * whose eight cubes are sealed but for its middle planes. Each patch has
     * those fluxes, so this bounds what it costs to take up a residual within
     * its box.
     */
    const DenseMatrix &
    inverse_of_sealed_box()
    {
      static const DenseMatrix matrix = [] {
        const PatchForm form = PatchMaker().fluxes({{{{1, 1, 1}}}, 0});
        DenseMatrix     sum  = DenseMatrix::Zero(n_flux_places, n_flux_places);
        for (unsigned int cube = 0; cube < 8; ++cube)
          {
            std::vector<unsigned int> places;
            places.reserve(form.unknowns.size());
            for (const BoxUnknown &unknown : form.unknowns)
              places.push_back(place_in_box(unknown, cube));
            sum(places, places) += form.matrix;
          }
        unsigned int rank = 0;
        return pseudo_inverse(sum, 1e-10, rank);
      }();
      return matrix;
    }
  } // namespace


  void
  BoxSystem::make_preconditioner()
  {
    const unsigned int n_boxes = numbers.size(),
                       n_owned = unknowns->locally_owned_size();
    Graph around;
    for (const Group &group : groups)
      for (const Patch &patch : group.patches)
        {
          std::copy_if(patch.boxes.begin(),
                       patch.boxes.end(),
                       std::back_inserter(around.entries),
                       [](const unsigned int box) { return box != no_index; });
          around.end_row();
        }
    CsrMatrix matrix(compose(transpose(around, n_boxes), around, n_boxes),
                     n_boxes);
    std::vector<double> diagonal(std::size_t(n_boxes) * stride);
    for (const Group &group : groups)
      {
        // The last row and column are those of the given u. Each diagonal entry
        // is what the others lack, which has no cancellation.
        const DenseMatrix &form = group.form->matrix;
        const std::size_t  n    = group.form->unknowns.size();
        std::array<std::optional<Eigen::Matrix<double, 9, 9>>, 8> by_mirror;
        for (const Patch &patch : group.patches)
          {
            const auto &places = group.places[patch.mirror];
            if (auto &sums = by_mirror[patch.mirror]; !sums)
              {
                sums = Eigen::Matrix<double, 9, 9>::Zero();
                for (Eigen::Index i = 0; i < form.rows(); ++i)
                  for (Eigen::Index j = 0;
                       j < form.rows() && group.is_value[i] != 0;
                       ++j)
                    (*sums)(i < Eigen::Index(n) ? places[i][0] : 8,
                            j < Eigen::Index(n) ? places[j][0] : 8) +=
                      group.is_value[j] * form(i, j);
                sums->diagonal().setZero();
                sums->diagonal() = -sums->rowwise().sum().eval();
              }
            for (unsigned int k = 0; k < 64; ++k)
              if (patch.boxes[k / 8] != no_index &&
                  patch.boxes[k % 8] != no_index)
                matrix(patch.boxes[k / 8], patch.boxes[k % 8]) +=
                  (*by_mirror[patch.mirror])(k / 8, k % 8);
            for (std::size_t i = 0; i < n; ++i)
              diagonal[std::size_t(patch.boxes[places[i][0]]) * stride +
                       places[i][1]] += form(Eigen::Index(i), Eigen::Index(i));
          }
      }
    add_to_owners(*unknowns, diagonal.data() + n_owned, diagonal.data());
    for (unsigned int i = 0; i < n_owned; ++i)
      {
        inverse_diagonal.push_back(diagonal[i] > 0 ? 1 / diagonal[i] : 0);
        is_value.push_back(diagonal[i] > 0 &&
                               (of_fluxes ?
                                  i % 4 == 0 :
                                  i % stride < first_places[BoxUnknown::arch]) ?
                             1 :
                             0);
      }
    const auto end_of_owned = numbers.begin() + boxes->locally_owned_size();
    for (const unsigned int box : grid.floating_boxes())
      if (const auto found =
            std::lower_bound(numbers.begin(), end_of_owned, box);
          found != end_of_owned && *found == box)
        matrix(found - numbers.begin(), found - numbers.begin()) +=
          grid.conductances[grid.labels[box]][0] / grid.unit;
    raise_diagonal(matrix);
    coarse    = distribute(std::move(matrix), *boxes);
    multigrid = std::make_shared<PreconditionMultigrid>(
      *coarse, cycle_for_nodes(0.25, 1, solver.multigrid));
  }


  SolverVector
  BoxSystem::box_sums(const double *owned) const
  {
    SolverVector sums = make_vector(boxes->locally_owned_size(), communicator);
    const unsigned char *counts = is_value.data();
    for (double &sum : sums)
      for (unsigned int place = 0; place < stride; ++place)
        sum += *counts++ * *owned++;
    return sums;
  }


  void
  BoxSystem::raise_boxes(double *owned, const SolverVector &rises) const
  {
    const unsigned char *counts = is_value.data();
    for (const double rise : rises)
      for (unsigned int place = 0; place < stride; ++place)
        *owned++ += *counts++ * rise;
  }


  DenseMatrix
  BoxSystem::cost_of_residuals(const std::vector<SolverVector> &residuals) const
  {
    const auto  n    = static_cast<Eigen::Index>(residuals.size());
    DenseMatrix cost = DenseMatrix::Zero(n, n), own(n, stride),
                images(n, stride);
    for (std::size_t box = 0; box < boxes->locally_owned_size(); ++box)
      {
        for (Eigen::Index i = 0; i < n; ++i)
          std::copy_n(residuals[i].begin() + box * stride, stride, &own(i, 0));
        const Coordinates &k = grid.conductances[grid.labels[numbers[box]]];
        images.noalias() = own.lazyProduct(inverse_of_sealed_box().transpose());
        cost += images.lazyProduct(own.transpose()) *
                (grid.unit / *std::min_element(k.begin(), k.end()));
      }
    MPI_Allreduce(MPI_IN_PLACE,
                  cost.data(),
                  static_cast<int>(cost.size()),
                  MPI_DOUBLE,
                  MPI_SUM,
                  communicator);
    return cost;
  }


  BoxSystem::Energies
  BoxSystem::energies(const std::vector<SolverVector> &solutions,
                      const std::vector<BoxLoad>      &loads) const
  {
    const auto n = static_cast<Eigen::Index>(loads.size());
    std::vector<std::vector<double>> locals;
    locals.reserve(n);
    for (const SolverVector &x : solutions)
      locals.push_back(with_ghosts(x.begin()));

    // The last column has the sizes of the terms.
    DenseMatrix              sums = DenseMatrix::Zero(n, n + 1), images;
    std::vector<DenseMatrix> entries(n);
    for (const Batch &batch : batches)
      for (Eigen::Index j = 0; j < n; ++j)
        {
          const DenseMatrix &form = batch.group->form->matrix;
          gather(batch, locals[j], &loads[j], entries[j]);
          multiply(form, entries[j], images);
          for (Eigen::Index i = 0; i <= j; ++i)
            sums(j, i) = sums(i, j) += entries[i].cwiseProduct(images).sum();
          sums(j, n) += form.diagonal().dot(entries[j].rowwise().squaredNorm());
        }
    MPI_Allreduce(MPI_IN_PLACE,
                  sums.data(),
                  static_cast<int>(sums.size()),
                  MPI_DOUBLE,
                  MPI_SUM,
                  communicator);
    Energies result{sums.leftCols(n)};
    result.bound.diagonal() +=
      (of_fluxes ? -4e-15 : 4e-15) * static_cast<double>(n) * sums.col(n);
    if (!of_fluxes)
      return result;

    // Let the exact u have the moments x + e. Its energy is at least that of x,
    // plus 2 residual . e, plus the energy of e in the sealed boxes.
    std::vector<SolverVector> residuals = solutions;
    for (Eigen::Index i = 0; i < n; ++i)
      {
        apply(residuals[i].begin(), solutions[i].begin(), &loads[i]);
        result.imbalances[i] = box_sums(residuals[i].begin()).l1_norm();
        result.amplitudes[i] =
          2 * solutions[i].linfty_norm() + loads[i].inlet_value;
      }
    result.bound -= cost_of_residuals(residuals);
    return result;
  }


  SolverVector
  BoxSystem::solve(const BoxLoad   &load,
                   const double     tolerance,
                   SolveStatistics &statistics) const
  {
    Stopwatch             stopwatch;
    const unsigned int    n      = unknowns->locally_owned_size();
    const OperatorPointer matrix = make_operator(
                            [this](double *image, const double *x) {
                              apply(image, x, nullptr);
                            }),
                          preconditioner = make_operator(
                            [this, n](double *step, const double *residual) {
                              std::transform(residual,
                                             residual + n,
                                             inverse_diagonal.begin(),
                                             step,
                                             std::multiplies<>());
                              const SolverVector sums  = box_sums(residual);
                              SolverVector       rises = sums;
                              multigrid->vmult(rises, sums);
                              raise_boxes(step, rises);
                            });
    SolverVector x = make_vector(n, communicator), residual = x, step = x,
                 rises;
    unsigned int iterations = 0;
    for (unsigned int round = 0;; ++round)
      {
        // Each round starts from the true residual, with balanced boxes.
        apply(residual.begin(), x.begin(), &load);
        iterate(Krylov::cg,
                *coarse,
                *multigrid,
                rises,
                box_sums(residual.begin()),
                {1e-8, 200});
        rises *= -1;
        raise_boxes(x.begin(), rises);
        const double energy =
          std::max(apply(residual.begin(), x.begin(), &load), 0.);
        preconditioner->vmult(step, residual);

        // The energy does not see an error where K is small. In a grid that
        // carries no flow it is round-off.
        const double spread = std::max(x.linfty_norm(), load.inlet_value),
                     square = of_fluxes ? cost_of_residuals({residual})(0, 0) :
                                          3 * (residual * step),
                     of_values =
                       step.linfty_norm() / (1e-2 * tolerance * spread),
                     of_energy = std::sqrt(square / (1e-2 * tolerance * energy +
                                                     1e-26 * spread * spread));
        if (!(std::max(of_values, of_energy) > 1) || round == 6)
          break;
        const IterationReport report =
          iterate(Krylov::cg,
                  *matrix,
                  *preconditioner,
                  step,
                  residual,
                  {std::clamp(0.3 / std::max(of_values, of_energy), 1e-7, 0.1),
                   solver.max_iterations - iterations});
        iterations += report.iterations;
        if (!report.converged)
          throw SolverError(formatted(
            "the solver did not converge in {} iterations.", iterations));
        x -= step;
        statistics.residual = report.residual;
      }
    statistics.iterations = std::max(statistics.iterations, iterations);
    statistics.times.solve += stopwatch.lap();
    return x;
  }


} // namespace saltus::internal
