#include <saltus/solvers/spectrum.h>

#include <deal.II/lac/lapack_templates.h>

#include <random>

namespace saltus
{
  namespace
  {
    class Lanczos
    {
    public:
      Lanczos(const Operator &A, const Operator &B, const SolverVector &model)
        : A(A)
        , B(B)
        , next(model.get_partitioner())
      {
        SolverVector                     noise(model.get_partitioner());
        std::mt19937_64                  generator(1 +
                                  model.get_partitioner()->this_mpi_process());
        std::normal_distribution<double> normal;
        std::generate(
          noise.begin(), noise.end(), [&] { return normal(generator); });
        A.vmult(next, noise);
      }

      /**
       * Returns false once the Krylov space is exhausted.
       */
      bool
      step()
      {
        SolverVector z(next.get_partitioner());
        B.vmult(z, next);
        const double beta = std::sqrt(std::max(next * z, 0.));
        if (!(beta > (diagonal.empty() ? 0 : 1e-13 * scale)) ||
            diagonal.size() == next.size())
          return false;
        if (!diagonal.empty())
          {
            off_diagonal.push_back(beta);
            // The residual of CG on this space, by its LDL^T recurrence.
            cg_residual *= beta / std::abs(pivot);
          }
        residuals.push_back(next);
        residuals.back() /= beta;
        z /= beta;
        A.vmult(next, z);
        diagonal.push_back(z * next);
        scale = std::max(scale, std::abs(diagonal.back()));
        pivot =
          diagonal.back() - (off_diagonal.empty() ? 0 : beta * beta / pivot);
        directions.push_back(z);

        // The last two carry the recurrence; the rest only round-off.
        const std::size_t n = directions.size();
        for (std::size_t i = n; i-- > (n > 2 ? n - 2 : 0);)
          next.add(-(directions[i] * next), residuals[i]);
        for (std::size_t i = 0; i < n; ++i)
          next.add(-(directions[i] * next), residuals[i]);
        return true;
      }

      Spectrum
      ritz_values(const unsigned int count) const
      {
        std::vector<double> values = diagonal, work = off_diagonal;
        work.push_back(0);
        const dealii::types::blas_int n = values.size(), one = 1;
        dealii::types::blas_int       info   = 0;
        double                        unused = 0;
        dealii::stev(
          "N", &n, values.data(), work.data(), &unused, &one, &unused, &info);
        const std::ptrdiff_t taken = std::min<std::ptrdiff_t>(count, n);
        return {{values.begin(), values.begin() + taken},
                {values.rbegin(), values.rbegin() + taken}};
      }

      double cg_residual = 1;

    private:
      const Operator           &A, &B;
      SolverVector              next;
      std::vector<SolverVector> residuals, directions;
      std::vector<double>       diagonal, off_diagonal;
      double                    scale = 0, pivot = 1;
    };

    bool
    have_settled(const std::vector<double> &values,
                 const std::vector<double> &earlier)
    {
      return std::equal(values.begin(),
                        values.end(),
                        earlier.begin(),
                        earlier.end(),
                        [](const double a, const double b) {
                          return std::abs(a - b) <= 1e-5 * std::abs(a);
                        });
    }

    Spectrum
    run_lanczos(const Operator     &A,
                const Operator     &B,
                const SolverVector &model,
                const unsigned int  count,
                unsigned int        max_steps,
                const bool          both_ends)
    {
      constexpr double memory_for_vectors = 4e9;
      const double     vector_bytes =
        8. * dealii::Utilities::MPI::max<double>(model.locally_owned_size(),
                                                 model.get_mpi_communicator());
      max_steps = static_cast<unsigned int>(std::min<double>(
        max_steps, std::max(20., memory_for_vectors / (2 * vector_bytes))));

      Lanczos  lanczos(A, B, model);
      Spectrum earlier;
      for (unsigned int steps = 1; steps <= max_steps; ++steps)
        {
          if (!lanczos.step())
            return steps == 1 ? Spectrum{{0}, {0}} : lanczos.ritz_values(count);
          if (steps % 10 != 0)
            continue;
          // Until CG would have converged, a tiny eigenvalue may still hide.
          Spectrum present = lanczos.ritz_values(count);
          if (have_settled(present.largest, earlier.largest) &&
              (!both_ends ||
               (have_settled(present.smallest, earlier.smallest) &&
                lanczos.cg_residual < 1e-11)))
            return present;
          earlier = std::move(present);
        }
      earlier.converged = false;
      return earlier;
    }
  } // namespace


  Spectrum
  extreme_eigenvalues(const Operator     &A,
                      const Operator     &B,
                      const SolverVector &model,
                      const unsigned int  count,
                      const unsigned int  max_steps)
  {
    return run_lanczos(A, B, model, count, std::max(max_steps, 10U), true);
  }


  std::vector<double>
  largest_eigenvalues(const Operator     &A,
                      const Operator     &B,
                      const SolverVector &model,
                      const unsigned int  count)
  {
    return run_lanczos(A, B, model, count, 400 + 2 * count, false).largest;
  }
} // namespace saltus
