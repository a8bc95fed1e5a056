#include <saltus/solvers/operator.h>

namespace saltus
{
  namespace
  {
    class FunctionOperator : public Operator
    {
    public:
      explicit FunctionOperator(
        std::function<void(double *, const double *)> function)
        : function(std::move(function))
      {
      }

      void
      apply(double *destination, const double *source) const override
      {
        function(destination, source);
      }

    private:
      std::function<void(double *, const double *)> function;
    };
  } // namespace


  SolverVector
  make_vector(const unsigned int n_owned, const MPI_Comm communicator)
  {
    SolverVector vector;
    vector.reinit(n_owned, 0, communicator);
    return vector;
  }


  OperatorPointer
  make_operator(std::function<void(double *, const double *)> function)
  {
    return std::make_shared<FunctionOperator>(std::move(function));
  }


  OperatorPointer
  identity_operator(const unsigned int n_owned)
  {
    return make_operator([n_owned](double *destination, const double *source) {
      std::copy_n(source, n_owned, destination);
    });
  }
} // namespace saltus
