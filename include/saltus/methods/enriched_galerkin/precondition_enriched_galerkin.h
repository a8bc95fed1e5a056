#pragma once

#include <saltus/solvers/multigrid.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/block_vector_base.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_block_sparse_matrix.h>

namespace saltus
{
  /**
   * Numbers the unknowns of FE_EnrichedGalerkin in two blocks, for a block
   * matrix: first the continuous ones, then the constants. Returns the sizes of
   * the blocks. On one rank only.
   */
  template <int dim>
  std::vector<dealii::types::global_dof_index>
  number_by_blocks(dealii::DoFHandler<dim> &dof_handler);


  /**
   * The preconditioner of enriched Galerkin for deal.II's solvers: block
   * Gauss-Seidel with a multigrid cycle on the continuous unknowns and one on
   * the constants.
   *
   * @code
   * saltus::PreconditionEnrichedGalerkin preconditioner;
   * preconditioner.initialize(matrix, dof_handler);
   * dealii::SolverCG<dealii::Vector<double>>(control).solve(matrix, u, rhs,
   * preconditioner);
   * @endcode
   *
   * The constant function lies in both blocks, so the matrix is singular; that
   * vector is projected out. Each connected part of the mesh needs a Dirichlet
   * or Robin face.
   */
  class PreconditionEnrichedGalerkin : public Operator
  {
  public:
    struct AdditionalData
    {
      AdditionalData(const Multigrid library = Multigrid::automatic)
        : library(library)
      {
      }

      Multigrid library;
    };

    /**
     * For the symmetric @p matrix of FE_EnrichedGalerkin on @p dof_handler, in
     * any numbering, with its constraints eliminated. It is copied. Collective.
     */
    template <int dim>
    void
    initialize(const dealii::TrilinosWrappers::SparseMatrix &matrix,
               const dealii::DoFHandler<dim>                &dof_handler,
               const AdditionalData                         &data = {});

    /**
     * The same for the matrices of one rank.
     */
    template <int dim>
    void
    initialize(const dealii::SparseMatrix<double> &matrix,
               const dealii::DoFHandler<dim>      &dof_handler,
               const AdditionalData               &data = {});

    template <int dim>
    void
    initialize(const dealii::TrilinosWrappers::BlockSparseMatrix &matrix,
               const dealii::DoFHandler<dim>                     &dof_handler,
               const AdditionalData                              &data = {});

    void
    apply(double *destination, const double *source) const override;

    template <typename VectorType>
    void
    vmult(VectorType &destination, const VectorType &source) const
    {
      if constexpr (dealii::IsBlockVector<VectorType>::value)
        {
          std::vector<double> given, result(places.size());
          for (unsigned int b = 0; b < source.n_blocks(); ++b)
            given.insert(
              given.end(), source.block(b).begin(), source.block(b).end());
          AssertDimension(given.size(), places.size());
          apply(result.data(), given.data());
          const double *next = result.data();
          for (unsigned int b = 0; b < source.n_blocks(); ++b)
            for (double &entry : destination.block(b))
              entry = *next++;
        }
      else
        {
          AssertDimension(source.end() - source.begin(), places.size());
          Operator::vmult(destination, source);
        }
    }

  private:
    template <int dim>
    void
    set_up(const SparseOperator          &matrix,
           const dealii::DoFHandler<dim> &dof_handler,
           const AdditionalData          &data);

    /**
     * Where each owned unknown stands when they are sorted by blocks.
     */
    std::vector<unsigned int>   places;
    OperatorPointer             by_blocks;
    mutable std::vector<double> sorted_source, sorted_result;
  };
} // namespace saltus
