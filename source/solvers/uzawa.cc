#include <saltus/solvers/uzawa.h>

namespace saltus
{
  IterationReport
  SolverUzawa::solve(const Operator     &test_inverse,
                     const Operator     &to_trial,
                     const Operator     &from_trial,
                     SolverVector       &p,
                     const SolverVector &f) const
  {
    p              = 0;
    SolverVector q = p, direction          = p;
    SolverVector w(f.get_partitioner()), h = w, image_of_q = w,
                                         image_of_direction = w;
    test_inverse.vmult(w, f);

    double initial = 0, square = 0;
    for (IterationReport report;; ++report.iterations)
      {
        to_trial.vmult(q, w);
        from_trial.vmult(image_of_q, q);
        // (q, q) = b(w, q).
        const double previous = std::exchange(square, std::abs(w * image_of_q)),
                     norm     = std::sqrt(square);
        if (report.iterations == 0)
          initial = norm;
        report.residual  = initial == 0 ? 0 : norm / initial;
        report.converged = report.residual <= data.relative_tolerance ||
                           norm <= data.absolute_tolerance;
        if (report.converged || report.iterations == data.max_iterations ||
            !(report.residual < 1e30))
          return report;

        const double beta =
          data.variant == Variant::conjugate_gradient && report.iterations > 0 ?
            square / previous :
            0;
        direction.sadd(beta, 1, q);
        image_of_direction.sadd(beta, 1, image_of_q);
        test_inverse.vmult(h, image_of_direction);
        const double alpha = data.variant == Variant::plain ?
                               data.step :
                               square / (h * image_of_q);
        p.add(alpha, direction);
        w.add(-alpha, h);
      }
  }
} // namespace saltus
