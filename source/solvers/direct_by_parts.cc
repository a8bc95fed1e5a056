#include "solvers/direct_by_parts.h"

#include <Eigen/SparseCholesky>

#include <atomic>

#include "base/threads.h"

namespace saltus::internal
{
  namespace
  {
    class InverseByParts : public Operator
    {
    public:
      explicit InverseByParts(Graph parts_)
        : parts(std::move(parts_))
        , factors(parts.n_rows())
      {
      }

      /**
       * Returns false unless every part is symmetric and positive definite.
       */
      bool
      factorise(const SparseOperator &A)
      {
        diagonal = A.diagonal();
        std::vector<int>  places(A.n_rows());
        std::atomic<bool> succeeds(true);
        for_pieces(
          parts.n_rows(),
          4,
          [&](const unsigned int begin, const unsigned int end) {
            for (unsigned int part = begin; part < end; ++part)
              {
                const auto n = static_cast<int>(parts[part].size());
                for (int i = 0; i < n; ++i)
                  places[parts[part][i]] = i;
                Eigen::SparseMatrix<double> block(n, n);
                for (const unsigned int row : parts[part])
                  {
                    block.startVec(places[row]);
                    for (int k = A.offsets[row]; k < A.offsets[row + 1]; ++k)
                      {
                        const int column  = A.columns[k],
                                  *last   = A.columns + A.offsets[column + 1],
                                  *mirror = std::lower_bound(
                                    A.columns + A.offsets[column],
                                    last,
                                    static_cast<int>(row));
                        const double other =
                          mirror != last && *mirror == static_cast<int>(row) ?
                            A.values[mirror - A.columns] :
                            0;
                        if (!(std::abs(other - A.values[k]) <=
                              1e-12 * std::sqrt(diagonal[row]) *
                                std::sqrt(diagonal[column])))
                          succeeds = false;
                        if (column >= static_cast<int>(row))
                          block.insertBack(places[column], places[row]) =
                            A.values[k];
                      }
                  }
                block.finalize();
                if (factors[part].compute(block).info() != Eigen::Success)
                  succeeds = false;
              }
          });
        return succeeds;
      }

      void
      apply(double *destination, const double *source) const override
      {
        std::transform(
          diagonal.begin(),
          diagonal.end(),
          source,
          destination,
          [](const double entry, const double load) { return load / entry; });
        for_pieces(parts.n_rows(),
                   16,
                   [&](const unsigned int begin, const unsigned int end) {
                     Eigen::VectorXd loads, values;
                     for (unsigned int part = begin; part < end; ++part)
                       {
                         loads.resize(parts[part].size());
                         for (unsigned int i = 0; i < parts[part].size(); ++i)
                           loads[i] = source[parts[part][i]];
                         values = factors[part].solve(loads);
                         for (unsigned int i = 0; i < parts[part].size(); ++i)
                           destination[parts[part][i]] = values[i];
                       }
                   });
      }

    private:
      /**
       * The rows of each part that has several.
       */
      Graph                                                          parts;
      std::vector<Eigen::SimplicialLLT<Eigen::SparseMatrix<double>>> factors;
      std::vector<double>                                            diagonal;
    };
  } // namespace


  OperatorPointer
  inverse_by_parts(const SparseOperator &A)
  {
    constexpr unsigned int least_parts = 4, most_rows = 30000;
    if (dealii::Utilities::MPI::n_mpi_processes(A.communicator()) > 1)
      return nullptr;
    DisjointSets sets(A.n_rows());
    for (unsigned int row = 0; row < A.n_rows(); ++row)
      for (int k = A.offsets[row]; k < A.offsets[row + 1]; ++k)
        sets.unite(row, A.columns[k]);
    Graph roots, parts;
    for (unsigned int row = 0; row < A.n_rows(); ++row)
      {
        roots.entries.push_back(sets.find(row));
        roots.end_row();
      }
    const Graph members = transpose(roots, A.n_rows());
    for (unsigned int root = 0; root < A.n_rows(); ++root)
      if (members[root].size() > most_rows)
        return nullptr;
      else if (members[root].size() > 1)
        parts.add_row(members[root]);
    if (parts.n_rows() < least_parts)
      return nullptr;
    const auto inverse = std::make_shared<InverseByParts>(std::move(parts));
    return inverse->factorise(A) ? inverse : nullptr;
  }
} // namespace saltus::internal
