#pragma once

#include <saltus/integrators/integrator.h>
#include <saltus/solvers/sparse_operator.h>
#include <saltus/space/space.h>

namespace saltus
{
  /**
   * The projection g = M^-1 G u of the gradient of a continuous function, in
   * the K-weighted inner product, on the vector fields that have components in
   * the same element and are continuous inside each material:
   *
   *   G_ij = (K grad phi_j, Phi_i),   M_ij = (K Phi_j, Phi_i).
   *
   * As an Operator it is G^T M^-1 G.
   */
  template <int dim>
  class GradientProjection : public Operator
  {
  public:
    /**
     * M is inverted by CG to @p tolerance. Lumping it would be another, less
     * accurate method.
     */
    GradientProjection(const Problem<dim> &problem,
                       const Space<dim>   &space,
                       unsigned int        quadrature_degree,
                       double              tolerance,
                       Assembly            assembly = Assembly::tuned);

    void
    apply(double *destination, const double *source) const override;

    /**
     * The same for the search directions of a Krylov method, which shrink with
     * its residual. So the tolerance refers to the largest @p source so far.
     * @p largest holds that size, and starts at zero.
     */
    void
    apply_relaxed(double       *destination,
                  const double *source,
                  double       &largest) const;

    /**
     * g for the owned entries @p u.
     */
    VectorField<dim>
    field(const double *u) const;

  private:
    SolverVector
    project(const double *u, double *largest = nullptr) const;

    const Space<dim> &space;
    double            tolerance;

    /**
     * The components of a node are consecutive.
     */
    DofMap          dofs;
    SparsePointer   gradient, mass;
    OperatorPointer gradient_by_differences, mass_product, mass_preconditioner;
    std::vector<double> mass_diagonal;

    /**
     * Made once CG has failed, as it may where K jumps within cells.
     */
    mutable OperatorPointer mass_inverse;
  };
} // namespace saltus
