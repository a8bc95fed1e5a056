#include "methods/flow_solve.h"

#include "base/instantiate.h"
#include "base/progress.h"
#include "problem/held_faces.h"

namespace saltus::internal
{
  template <int dim>
  FlowSolve::FlowSolve(const Task<dim> &task, const LinearSolve &solver)
    : is_published(task.discretization.published())
    , solver(solver)
    , communicator(task.mesh.communicator())
    , least_conductance(task.problem.least_conductance())
    , has_pieces(task.problem.data().from_mesh.block && task.mesh.has(simplex))
  {
    std::map<dealii::types::boundary_id, unsigned int> numbers;
    for (const auto &[id, condition] : task.problem.data().boundaries)
      if (condition.type != BoundaryType::neumann)
        numbers[id] = n_boundaries++;
    for (const HeldFace &face : held_faces(task.problem))
      {
        const ScalarFunction<dim> &value =
          task.problem.data().boundaries.at(face.id).value;
        boundary_cells.push_back(
          {face.cell,
           numbers[face.id],
           value.is_constant() ?
             value({}) - task.problem.datum(task.problem.part(face.cell)) :
             0});
        values.insert(boundary_cells.back().value);
      }
    for (const std::vector<double> &of_rank :
         dealii::Utilities::MPI::all_gather(
           communicator, std::vector<double>(values.begin(), values.end())))
      values.insert(of_rank.begin(), of_rank.end());
    values.erase(0);
  }


  OperatorPointer
  FlowSolve::add_block(const DofMap              &dofs,
                       const SparsePointer       &matrix,
                       std::vector<double>        leak,
                       const std::vector<double> &constant)
  {
    if (is_published)
      return matrix;
    std::vector<bool> ones(dofs.n_owned(), blocks.empty());
    for (unsigned int dof = 0; dof < ones.size() && !constant.empty(); ++dof)
      ones[dof] = ones[dof] && constant[dof] != 0;
    add_block(
      {&dofs,
       std::make_shared<DifferenceOperator>(
         matrix, std::move(leak), DifferenceOperator::Level::own, constant),
       std::move(ones)});
    return blocks.back().product;
  }


  void
  FlowSolve::add_block(Block block)
  {
    const DofMap &dofs = *block.dofs;
    in_constant.insert(
      in_constant.end(), block.in_constant.begin(), block.in_constant.end());
    std::map<unsigned int, const BoundaryCell *> cells;
    for (const BoundaryCell &own : boundary_cells)
      for (const unsigned int dof : dofs[own.cell])
        if (dof < dofs.n_owned() &&
            (cells[dof] == nullptr || cells[dof]->boundary < own.boundary))
          cells[dof] = &own;
    for (const auto &[dof, own] : cells)
      rows.push_back({n_unknowns + dof,
                      own->boundary,
                      block.product->leak()[dof],
                      in_constant[n_unknowns + dof] ? 1. : 0.,
                      own->value});
    matrix_size += blocks.empty() ? block.product->total_size() : 0;
    n_unknowns += dofs.n_owned();
    blocks.push_back(std::move(block));
  }


  FlowSolve::Verdict
  FlowSolve::judge(const SolverVector &b,
                   const SolverVector &start,
                   const SolverVector &step,
                   const SolverVector &error,
                   const double        scale) const
  {
    constexpr double epsilon   = std::numeric_limits<double>::epsilon();
    const double     tolerance = std::max(1e3 * solver.rule.tolerance, 1e-8);
    const bool       has_start = start.size() > 0;
    const auto       x         = [&](const unsigned int i) {
      return (has_start ? start.begin()[i] : 0) + scale * step.begin()[i];
    };

    std::array<double, 2> largest = {};
    double                sources = 0;
    for (unsigned int i = 0; i < n_unknowns; ++i)
      {
        largest[0] = std::max(largest[0], std::abs(x(i)));
        largest[1] = std::max(largest[1], std::abs(scale * error.begin()[i]));
        sources += std::abs(b.begin()[i]);
      }
    MPI_Allreduce(
      MPI_IN_PLACE, largest.data(), 2, MPI_DOUBLE, MPI_MAX, communicator);
    const auto [level, largest_error] = largest;

    // For each boundary its flow, that flow's error, and its round-off; then
    // the size of b; last, all that enters or leaves anywhere.
    std::vector<double> sums(3 * n_boundaries + 2);
    sums.back() = sums[3 * n_boundaries] = sources;
    for (const auto &[i, boundary, leak, constant, value] : rows)
      {
        sums[3 * boundary] += leak * x(i) - constant * b.begin()[i];
        sums[3 * boundary + 1] += std::abs(leak * scale * error.begin()[i]);
        sums[3 * boundary + 2] += epsilon * std::abs(leak * x(i));
        sums.back() += constant * std::abs(leak * x(i) - b.begin()[i]) -
                       std::abs(b.begin()[i]);
      }
    dealii::Utilities::MPI::sum(sums, communicator, sums);

    // A flow far below this vanishes by symmetry, not behind a barrier.
    const double least_flow =
      std::min(std::abs(sums.back()), least_conductance * level);
    double  smallest = std::max(std::abs(sums.back()), least_flow);
    Verdict verdict{true};
    for (unsigned int boundary = 0; boundary < n_boundaries; ++boundary)
      if (const double *own = &sums[3 * boundary]; own[1] + own[2] > 0)
        {
          const double flow = std::max(std::abs(own[0]), least_flow);
          verdict.is_settled =
            verdict.is_settled && own[1] <= tolerance * std::max(flow, own[2]);
          smallest = std::min(smallest, flow);
        }

    // The preconditioner knows a conductance only down to the matrix's
    // round-off, and by so much it may understate the error.
    const double round_off = 8 * epsilon * matrix_size * level;
    verdict.is_delicate =
      round_off > 10 * tolerance * smallest ||
      product_error * sums[3 * n_boundaries] > tolerance * smallest;
    verdict.harmless_error = tolerance * level;
    verdict.is_settled =
      verdict.is_settled &&
      largest_error <=
        level * std::max(tolerance * std::min(1., smallest / round_off), 1e-14);
    return verdict;
  }


  SolverVector
  FlowSolve::true_residual(const Operator     &A,
                           const SolverVector &b,
                           const SolverVector &x) const
  {
    SolverVector r = b, shifted = x, lost = x, image = b;
    A.vmult(image, x);
    r -= image;
    // Each value costs two products.
    constexpr std::size_t most_values = 16;
    if (values.size() > most_values)
      return r;

    for (const double value : values)
      {
        // Knuth's two-sum: x - g is exactly shifted + lost.
        for (unsigned int i = 0; i < n_unknowns; ++i)
          {
            const double own = x.begin()[i], g = in_constant[i] ? value : 0,
                         difference = own - g, taken = own - difference;
            shifted.begin()[i] = difference;
            lost.begin()[i]    = (own - (difference + taken)) + (taken - g);
          }
        A.vmult(image, shifted);
        A.vmult(shifted, lost);
        image += shifted;
        for (const BoundaryRow &own : rows)
          if (own.value == value)
            {
              const double rest = b.begin()[own.row] - own.leak * value;
              r.begin()[own.row] =
                (std::abs(rest) > 1e-14 * std::abs(own.leak * value) ? rest :
                                                                       0) -
                image.begin()[own.row];
            }
      }
    return r;
  }


  SolverVector
  FlowSolve::solve(const Operator     &A,
                   const Operator     &B,
                   const SolverVector &b,
                   SolveStatistics    &statistics,
                   const SolverVector *guess)
  {
    remainder.clear();
    if (is_published || b.linfty_norm() == 0)
      return solver.solve(A, B, b, statistics);
    Stopwatch stopwatch;
    ProgressLine::set_phase("solving");

    SolverVector x, step, r;
    Verdict      verdict;
    StoppingRule rule = solver.rule;
    // On the flat pieces of cut blocks a flow is about 30 times as far off as
    // the residual.
    if (has_pieces && rule.tolerance > 1e-12)
      rule.tolerance = std::max(rule.tolerance / 30, 1e-12);
    rule.is_settled = [&](const SolverVector &iterate,
                          const SolverVector &error,
                          const double        scale) {
      verdict = judge(loads != nullptr ? *loads : b, x, iterate, error, scale);
      return verdict.is_settled;
    };
    const auto run = [&](const Krylov method, const SolverVector &rhs) {
      verdict = {rhs.linfty_norm() == 0};
      const IterationReport report =
        guess == nullptr ?
          iterate(method, A, B, step, rhs, rule) :
          iterate(
            method, A, B, step, rhs, rule, *std::exchange(guess, nullptr));

      if (method != Krylov::cg)
        {
          SolverVector left = rhs, error = rhs;
          A.vmult(left, step);
          left.sadd(-1, 1, rhs);
          B.vmult(error, left);
          rule.is_settled(step, error, 1);
        }
      return report;
    };

    IterationReport total = run(solver.krylov, b);
    x.swap(step);
    bool is_done = verdict.is_settled && !verdict.is_delicate;

    // A factorisation of a nearly singular matrix is still a good
    // preconditioner.
    const Krylov method = solver.is_direct() ? Krylov::gmres : solver.krylov;
    rule.tolerance      = method == Krylov::cg ? 1 : 1e-6;
    constexpr unsigned int most_rounds = 8;
    for (unsigned int round = 0; round < most_rounds && !is_done &&
                                 (total.converged || solver.is_direct()) &&
                                 std::isfinite(total.residual) &&
                                 total.iterations < solver.rule.max_iterations;
         ++round)
      {
        r                   = residual ? residual(x) : true_residual(A, b, x);
        rule.max_iterations = solver.rule.max_iterations - total.iterations;
        total.iterations += run(method, r).iterations;
        if (!std::isfinite(step.l1_norm()))
          break;
        is_done =
          verdict.is_settled && step.linfty_norm() <= verdict.harmless_error;
        remainder.resize(n_unknowns);
        for (unsigned int i = 0; i < n_unknowns; ++i)
          {
            const double before =
              std::exchange(x.begin()[i], x.begin()[i] + step.begin()[i]);
            remainder[i] = (before - x.begin()[i]) + step.begin()[i];
          }
      }

    if (solver.is_direct())
      total = {
        0,
        total.residual,
        total.converged ||
          (step.size() > 0 && step.linfty_norm() < 1e-2 * x.linfty_norm())};
    solver.record(total, statistics);
    statistics.flows_settled = statistics.flows_settled && is_done;
    statistics.times.solve += stopwatch.lap();
    ProgressLine::set_phase("recovering the flux");
    return x;
  }


  template <int dim>
  std::vector<double>
  boundary_leak(const Integrator<dim>     &integrator,
                const unsigned int         n_local,
                const std::vector<double> &constant)
  {
    std::vector<double> leak(n_local);
    integrator.add_cell_leaks(leak);
    const auto worker = integrator.make_worker();
    LocalTerms terms;
    for (const unsigned int f : integrator.mesh.boundary_faces())
      {
        terms.clear();
        worker->add_face(f, terms);
        terms.for_each(
          [&](const Indices rows, const Indices columns, const double *block) {
            // The gradients of the nodal functions sum to zero but for
            // round-off.
            for (const unsigned int row : rows)
              {
                double sum = 0, sizes = 0;
                for (const unsigned int column : columns)
                  {
                    const double entry =
                      *block++ * (constant.empty() ? 1 : constant[column]);
                    sum += entry;
                    sizes += std::abs(entry);
                  }
                leak[row] += std::abs(sum) > 1e-13 * sizes ? sum : 0;
              }
          },
          [](Indices, const double *) {});
      }
    return leak;
  }


  void
  add_leak_to_fixed(const FixedValues         &fixed,
                    const CsrMatrix           &matrix,
                    const std::vector<double> &constant,
                    std::vector<double>       &leak)
  {
    for (unsigned int row = 0; row < matrix.n_rows(); ++row)
      for (std::size_t k = matrix.pattern.offsets[row];
           k < matrix.pattern.offsets[row + 1];
           ++k)
        if (const unsigned int column = matrix.pattern.entries[k];
            fixed.is_fixed[column] && !fixed.is_fixed[row])
          leak[row] -=
            matrix.values[k] * (constant.empty() ? 1 : constant[column]);
  }


  std::vector<double>
  owned_part(const DofMap &dofs, std::vector<double> local)
  {
    dofs.sum_to_owners(local.data());
    local.resize(dofs.n_owned());
    return local;
  }


  template FlowSolve::FlowSolve(const Task<2> &, const LinearSolve &);
  template FlowSolve::FlowSolve(const Task<3> &, const LinearSolve &);
  SALTUS_INSTANTIATE(boundary_leak);
} // namespace saltus::internal
