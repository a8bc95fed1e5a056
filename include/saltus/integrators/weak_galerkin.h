#pragma once

#include <saltus/integrators/face_terms.h>
#include <saltus/integrators/integrator.h>
#include <saltus/integrators/internal/weak_gradient.h>
#include <saltus/integrators/loads.h>
#include <saltus/integrators/penalty.h>

namespace saltus
{
  /**
   * (K grad_w u, grad_w v) + sum over interior faces of sigma <[u_b], [v_b]>,
   * with CellExchange for the interiors, and Neumann and Robin terms. On a
   * parted face, the resistance adds to 1 / sigma. Dirichlet faces are left to
   * the caller.
   */
  template <int dim>
  class WeakGalerkinIntegrator : public Integrator<dim>
  {
  public:
    /**
     * @p loads are those of the space's interior elements. @p penalty is asked
     * for interior faces, with K at the centres of the cells.
     */
    WeakGalerkinIntegrator(const WeakSpace<dim> &space,
                           const Loads<dim>     &loads,
                           WeakGradient<dim>     weak_gradient,
                           PenaltyRule<dim>      penalty);

    std::unique_ptr<typename Integrator<dim>::Worker>
    make_worker() const override;

    void
    add_cell_leaks(std::vector<double> &leak) const override;

    /**
     * Fills in the penalty, Neumann or Robin term of a face.
     */
    void
    evaluate_face(const Face      &face,
                  FaceValues<dim> &values,
                  FaceTerms       &terms) const;

    /**
     * Adds to a cell's @p traces those of the linear function with the
     * `mean_gradient` that is zero at its first vertex.
     */
    void
    add_linear_traces(unsigned int cell, double *traces) const;

    /**
     * The Task::mean_gradient. Only a condensed space takes one.
     */
    Tensor<1, dim> mean_gradient;

    /**
     * False leaves out the matrices of the cells and of inner faces.
     */
    bool with_cell_matrices = true;

    const WeakSpace<dim>   &space;
    const Loads<dim>       &loads;
    const WeakGradient<dim> weak_gradient;
    const FaceRule<dim>     face_rule;

  private:
    class Workspace;

    void
    evaluate_sheet(const Face &sheet, FaceTerms &terms) const;

    PenaltyRule<dim> penalty;
    Rows             face_table;

    /**
     * For each trace of a cell, the moments of the functions of its vertices.
     */
    PerKind<Rows> vertex_traces;
  };
} // namespace saltus
