#include <saltus/base/errors.h>
#include <saltus/solvers/direct.h>

#include <Amesos.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Vector.h>
#include <Teuchos_ParameterList.hpp>

#include "solvers/direct_by_parts.h"

namespace saltus
{
  namespace
  {
    std::vector<double>
    equilibrating_scales(const SparseOperator &matrix)
    {
      std::vector<double> scales = matrix.diagonal();
      for (double &scale : scales)
        scale = scale == 0 ? 1 : 1 / std::sqrt(std::abs(scale));
      return scales;
    }

    /**
     * Factorises the matrix scaled to a unit diagonal, so that pivoting does
     * not depend on the units or the contrast.
     */
    class DirectInverse : public Operator
    {
    public:
      explicit DirectInverse(const SparseOperator &original)
        : scales(equilibrating_scales(original))
        , matrix(original.scaled(scales))
        , rhs(matrix.trilinos_matrix().RowMap())
        , solution(rhs)
        , problem(const_cast<Epetra_CrsMatrix *>(&matrix.trilinos_matrix()),
                  &solution,
                  &rhs)
      {
        // KLU starts faster; MUMPS has far less fill on large matrices.
        Amesos     factory;
        const bool large =
          matrix.trilinos_matrix().NumGlobalNonzeros() > 200000;
        solver.reset(factory.Create(large && factory.Query("Amesos_Mumps") ?
                                      "Amesos_Mumps" :
                                      "Amesos_Klu",
                                    problem));
        // Pivots that are put off on an ill conditioned matrix need more room
        // than MUMPS's default of 20 % above its estimate.
        Teuchos::ParameterList options;
        options.sublist("mumps").set("ICNTL(14)", 200);
        solver->SetParameters(options);
        if (solver->SymbolicFactorization() != 0 ||
            solver->NumericFactorization() != 0)
          throw SolverError("the direct solver failed: the matrix is singular, "
                            "or its factors do not fit in memory.");
      }

      void
      apply(double *destination, const double *source) const override
      {
        for (int i = 0; i < rhs.MyLength(); ++i)
          rhs[i] = scales[i] * source[i];
        solver->Solve();
        for (int i = 0; i < rhs.MyLength(); ++i)
          destination[i] = scales[i] * solution[i];
      }

    private:
      std::vector<double>                scales;
      SparseOperator                     matrix;
      mutable Epetra_Vector              rhs, solution;
      Epetra_LinearProblem               problem;
      std::unique_ptr<Amesos_BaseSolver> solver;
    };
  } // namespace


  OperatorPointer
  direct_inverse(const SparseOperator &matrix)
  {
    if (matrix.trilinos_matrix().NumGlobalRows() == 0)
      return identity_operator(0);
    if (OperatorPointer by_parts = internal::inverse_by_parts(matrix))
      return by_parts;
    return std::make_shared<DirectInverse>(matrix);
  }
} // namespace saltus
