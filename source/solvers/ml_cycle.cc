

#include <Epetra_Vector.h>
#include <Teuchos_ParameterList.hpp>
#include <ml_MultiLevelPreconditioner.h>

#include "solvers/multigrid_libraries.h"

namespace saltus
{
  namespace
  {


    /**
     * ML drops entries below an absolute threshold, so it gets the matrix with
     * its least diagonal entry scaled to one.
     */
    double
    ml_scale(const SparseOperator &matrix)
    {
      double least = std::numeric_limits<double>::max();
      for (const double entry : matrix.diagonal())
        least = std::min(least, entry);
      return 1 / dealii::Utilities::MPI::min(least, matrix.communicator());
    }

    class MlCycle : public Operator
    {
    public:
      MlCycle(const SparseOperator &original, const double threshold)
        : scale(ml_scale(original))
        , matrix(original.scaled(
            std::vector<double>(original.n_rows(), std::sqrt(scale))))
      {
        Teuchos::ParameterList options;
        ML_Epetra::SetDefaults("SA", options);
        options.set("ML output", 0);
        options.set("initialize random seed", true);
        options.set("max levels", 20);
        options.set("aggregation: type", "Uncoupled");
        options.set("aggregation: threshold", threshold);
        options.set("smoother: type", "ML symmetric Gauss-Seidel");
        options.set("smoother: sweeps", 2);
        // With a single level, a rank without rows would otherwise skip an
        // exchange that the others wait for.
        options.set("smoother: split communicator", false);
        options.set("coarse: type", "Amesos-KLU");
        options.set("coarse: max size", static_cast<int>(most_direct_rows));
        hierarchy = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(
          matrix.trilinos_matrix(), options);
      }

      void
      apply(double *destination, const double *source) const override
      {
        const Epetra_Map &map = matrix.trilinos_matrix().RowMap();
        Epetra_Vector     result(View, map, destination);
        hierarchy->ApplyInverse(
          Epetra_Vector(View, map, const_cast<double *>(source)), result);
        for (int i = 0; i < result.MyLength(); ++i)
          destination[i] *= scale;
      }

    private:
      double                                               scale;
      SparseOperator                                       matrix;
      std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> hierarchy;
    };
  } // namespace


  OperatorPointer
  make_ml_cycle(const SparseOperator                        &matrix,
                const PreconditionMultigrid::AdditionalData &data)
  {
    return std::make_shared<MlCycle>(matrix, data.aggregation_threshold);
  }
} // namespace saltus
