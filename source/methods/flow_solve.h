#pragma once

#include <saltus/methods/linear_solve.h>
#include <saltus/space/fixed_values.h>

#include "solvers/difference_operator.h"

namespace saltus::internal
{
  /**
   * A linear solve that goes on past Solver/Tolerance until the flow through
   * each boundary has settled, however small it is beside the right-hand side.
   * Where round-off may matter, it then solves again for the true residual.
   * Under Convention = published it is the plain LinearSolve::solve().
   */
  class FlowSolve
  {
  public:
    template <int dim>
    FlowSolve(const Task<dim> &task, const LinearSolve &solver);

    /**
     * Appends a block of unknowns, and returns the product with its diagonal
     * block @p matrix. For the other arguments see DifferenceOperator; blocks
     * after the first take no part in the constant function.
     */
    OperatorPointer
    add_block(const DofMap              &dofs,
              const SparsePointer       &matrix,
              std::vector<double>        leak,
              const std::vector<double> &constant = {});

    struct Block
    {
      const DofMap                             *dofs;
      std::shared_ptr<const DifferenceOperator> product;

      /**
       * Whether each owned unknown takes part in the constant function.
       */
      std::vector<bool> in_constant;
    };

    /**
     * Appends a block that another FlowSolve has made, for the same matrix.
     */
    void
    add_block(Block block);

    /**
     * As LinearSolve::solve(). @p A is made of the products of add_block().
     */
    SolverVector
    solve(const Operator     &A,
          const Operator     &B,
          const SolverVector &b,
          SolveStatistics    &statistics,
          const SolverVector *guess = nullptr);

    const bool is_published;

    std::vector<Block> blocks;

    /**
     * A method may set this to compute b - A x more accurately.
     */
    std::function<SolverVector(const SolverVector &x)> residual;


    /**
     * The relative error of a product with A, if that holds an inner iteration.
     */
    double product_error = 0;


    /**
     * If A only resembles the blocks, the right-hand side that goes with them.
     * The sizes of the flows are taken from it.
     */
    const SolverVector *loads = nullptr;

    /**
     * After solve(): the digits of the solution that did not fit in a double.
     */
    std::vector<double> remainder;

  private:
    struct Verdict
    {
      bool is_settled = false;

      /**
       * Whether the round-off of the iteration may have spoilt the flows.
       */
      bool is_delicate = false;

      /**
       * The error in the unknowns that does no harm.
       */
      double harmless_error = 0;
    };

    /**
     * For the solution @p start + @p scale @p step, whose error is about
     * @p scale @p error. @p start may be empty.
     */
    Verdict
    judge(const SolverVector &b,
          const SolverVector &start,
          const SolverVector &step,
          const SolverVector &error,
          double              scale) const;

    /**
     * b - A x. At a boundary with a constant value g, both are about leak g,
     * and their round-off would be a source; so there it is -A (x - g).
     */
    SolverVector
    true_residual(const Operator     &A,
                  const SolverVector &b,
                  const SolverVector &x) const;

    const LinearSolve &solver;
    MPI_Comm           communicator;
    double             least_conductance;
    bool               has_pieces;

    /**
     * A cell at a Dirichlet or Robin face, with a number for its boundary, and
     * the boundary's value if that is a constant.
     */
    struct BoundaryCell
    {
      unsigned int cell, boundary;
      double       value;
    };
    std::vector<BoundaryCell> boundary_cells;

    /**
     * Those values, over all ranks.
     */
    std::set<double> values;
    unsigned int     n_boundaries = 0;

    /**
     * An unknown of those cells. The outflow through a boundary is the sum of
     * leak x - constant b over its rows.
     */
    struct BoundaryRow
    {
      unsigned int row, boundary;
      double       leak, constant, value;
    };
    std::vector<BoundaryRow> rows;
    std::vector<bool>        in_constant;
    unsigned int             n_unknowns  = 0;
    double                   matrix_size = 0;
  };


  /**
   * The terms of @p integrator's boundary faces and cells times the local
   * vector
   * @p constant, which is all ones if empty: the leak of a DifferenceOperator
   * before it is summed over the ranks.
   */
  template <int dim>
  std::vector<double>
  boundary_leak(const Integrator<dim>     &integrator,
                unsigned int               n_local,
                const std::vector<double> &constant = {});

  /**
   * Adds to the local @p leak what @p fixed will take out of @p matrix.
   */
  void
  add_leak_to_fixed(const FixedValues         &fixed,
                    const CsrMatrix           &matrix,
                    const std::vector<double> &constant,
                    std::vector<double>       &leak);

  /**
   * The owned part of the sum over the ranks.
   */
  std::vector<double>
  owned_part(const DofMap &dofs, std::vector<double> local);
} // namespace saltus::internal
