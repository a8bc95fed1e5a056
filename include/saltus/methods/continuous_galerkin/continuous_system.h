#pragma once

#include <saltus/integrators/interior_penalty.h>
#include <saltus/methods/linear_solve.h>
#include <saltus/space/fixed_values.h>

namespace saltus
{
  /**
   * The stiffness matrix of continuous elements, with Neumann and Robin terms,
   * and the Dirichlet values of its nodes. Hanging nodes are condensed.
   */
  template <int dim>
  class ContinuousSystem
  {
  public:
    ContinuousSystem(const Task<dim> &task, unsigned int load_degree);

    /**
     * The matrix without the Dirichlet nodes, and pinned where it floats. The
     * Dirichlet values move to @p rhs.
     */
    SparsePointer
    constrained_matrix(std::vector<double> &rhs) const;

    /**
     * Does the same to this rank's share of another @p matrix.
     */
    void
    constrain(CsrMatrix &matrix, std::vector<double> &rhs) const;

    /**
     * The local vector b - A u, with round-off of the size of the flows rather
     * than of u. The local vector @p u has its hanging values. The stiffness of
     * the cells counts with @p cell_weight.
     */
    std::vector<double>
    residual(const std::vector<double> &u, double cell_weight = 1) const;

    /**
     * Sets the face fluxes of @p solution, which must have its flux. The local
     * vector @p remainder holds further digits of @p u, or is empty; the
     * @p reactions are the local vector b - A u.
     */
    void
    set_face_fluxes(const std::vector<double> &u,
                    const std::vector<double> &remainder,
                    std::vector<double>        reactions,
                    Solution<dim>             &solution) const;

    const Problem<dim>                  &problem;
    const Space<dim>                     space;
    const Loads<dim>                     loads;
    const InteriorPenaltyIntegrator<dim> integrator;
    LocalSystem                          system;
    const FixedValues                    fixed;

  private:
    /**
     * Calls @p use(f, shapes, outflow) at each point of the Neumann and Robin
     * faces, with the values of the cell's functions there and JxW q . n.
     */
    template <typename Use>
    void
    for_boundary_points(const std::vector<double> &u,
                        const std::vector<double> &remainder,
                        const Use                 &use) const;
  };
} // namespace saltus
