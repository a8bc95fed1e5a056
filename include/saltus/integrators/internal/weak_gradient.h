#pragma once

#include <saltus/integrators/cell_exchange.h>
#include <saltus/space/weak_space.h>

namespace saltus
{
  /**
   * The weak gradient in RT_k of the functions of FE_WeakGalerkin,
   *
   *   (grad_w v, q) = -(v_0, div q) + <v_b, q . n>   for all q,
   *
   * and the cell matrix (K grad_w u, grad_w v). A copy serves one thread.
   *
   * With single-valued traces it is K grad_w v that lies in RT_k. That is the
   * hybridised mixed method, whose flux has the least complementary energy.
   */
  template <int dim>
  class WeakGradient
  {
  public:
    /**
     * Matrices by rows, for the interior unknowns followed by the traces.
     */
    struct CellMatrices
    {
      /**
       * From the unknowns to the coefficients in RaviartThomas: of the
       * gradient, or with single-valued traces of K / scale() times it.
       */
      std::vector<double> gradient;

      /**
       * For K / scale(): the stiffness matrix [A, B; B^T, C], and A^-1, A^-1 B,
       * and C - B^T A^-1 B.
       */
      std::vector<double> stiffness, interior_inverse, interior_response,
        condensed;
    };

    /**
     * @p reuse keeps the matrices of the last few affine cells with constant K,
     * and takes them again for a cell of the same shape. It also allows the
     * tuned kernel for the mixed method of lowest order.
     */
    WeakGradient(const Problem<dim>   &problem,
                 const WeakSpace<dim> &space,
                 unsigned int          quadrature_degree,
                 bool                  reuse = true);

    /**
     * Valid until the next call.
     */
    const CellMatrices &
    at(unsigned int cell);

    /** Returns the matrix, by rows, of the right-hand side above for each q and
     * each unknown. It is the same on all cells of a @p kind. */
    const double *
    moments(CellKind kind) const;

    double
    scale(const unsigned int cell) const
    {
      return trace(problem.coefficient(cell)) *
             problem.mesh().mean_weight(cell);
    }

    /**
     * The factor of axial symmetry on K. RT_0 cannot vanish on the axis, so
     * there it is the mean of the cell.
     */
    double
    weight(const CellValues<dim> &at, const unsigned int q) const
    {
      return is_lowest ? problem.mesh().mean_weight(at.cell) : at.weight(q);
    }

    /**
     * If set, its matrix is added to A where that is condensed or inverted.
     */
    const CellExchange<dim> *absorption = nullptr;

  private:
    const CellMatrices &
    without_absorption(unsigned int cell);

    struct Reference;

    struct Entry
    {
      CellKind                      kind = simplex;
      std::array<Tensor<2, dim>, 2> metrics;
      CellMatrices                  matrices;
    };

    /**
     * J^T J / det J and J^T K J / det J at a point.
     */
    std::array<Tensor<2, dim>, 2>
    metrics(unsigned int q) const;

    void
    compute(CellMatrices &result) const;

    const Problem<dim>                       &problem;
    PerKind<std::shared_ptr<const Reference>> references;
    bool                                      is_mixed, is_lowest;
    CellValues<dim>                           values;
    std::vector<Entry>                        recent;
    unsigned int                              oldest = 0;
    CellMatrices                              unshared, absorbing;
  };
} // namespace saltus
