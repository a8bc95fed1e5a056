#pragma once

#include <saltus/integrators/integrator.h>
#include <saltus/integrators/loads.h>
#include <saltus/integrators/penalty.h>
#include <saltus/space/reconstructed_space.h>

namespace saltus
{
  /**
   * The interior penalty form, with FaceTerms, on a ReconstructedSpace. The
   * terms of a polytope and of its side of each face come with its first cell.
   */
  template <int dim>
  class ReconstructedIntegrator : public Integrator<dim>
  {
  public:
    /**
     * @p loads belong to the discontinuous @p elements of the space's degree.
     * @p penalty gets n . K n at the centre of the face.
     */
    ReconstructedIntegrator(const ReconstructedSpace<dim> &space,
                            const Elements<dim>           &elements,
                            const Loads<dim>              &loads,
                            PenaltyRule<dim>               penalty,
                            double                         theta);

    std::unique_ptr<typename Integrator<dim>::Worker>
    make_worker() const override;

    /**
     * For each polytope, the least lambda >= 1 with
     * sum_F |K grad p . n|^2_F d_F / (n . K n) <= lambda (K grad p, grad p)
     * for its polynomials p; F runs over its interior, Dirichlet and stiff
     * Robin faces.
     */
    std::vector<double>
    trace_constants() const;

    /**
     * The numerical flux as InteriorPenaltyIntegrator::flux_moments() gives it,
     * also on the faces inside polytopes. It does not balance the cells.
     */
    Rows
    flux_moments(const double *u) const;

    /**
     * The local matrix times the constant 1, to which only boundary faces add.
     */
    std::vector<double>
    constant_image() const;

    /**
     * The sum of |[u] - g|^2 / diam(F) over interior and Dirichlet faces.
     */
    double
    squared_jumps(const double *u) const;

  private:
    class Workspace;

    const ReconstructedSpace<dim> &space;
    Elements<dim>                  elements;
    const Loads<dim>              &loads;
    PenaltyRule<dim>               penalty;
    double                         theta;
    Rules<dim>                     cell_rules;
    FaceRule<dim>                  interior_rule, boundary_rule;
  };
} // namespace saltus
