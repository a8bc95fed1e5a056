#pragma once

// From the unknowns of weak Galerkin to fields and errors, and back.

#include <saltus/flux/conservative_flux.h>
#include <saltus/integrators/weak_galerkin.h>
#include <saltus/methods/task.h>
#include <saltus/space/fixed_values.h>

namespace saltus
{
  /**
   * The projections Q_0 and Q_b by the degree of their quadrature. The paper
   * takes values at the centres for k = 0, which is degree 0.
   */
  struct WeakProjection
  {
    unsigned int cell_degree, face_degree;
  };

  /** Returns the constant 1 as a local vector. */
  template <int dim>
  std::vector<double>
  weak_constant(const WeakSpace<dim> &space);

  template <int dim>
  FixedValues
  project_dirichlet_data(const WeakGalerkinIntegrator<dim> &form,
                         const WeakProjection              &projection);

  /**
   * Sets the fields and the face fluxes from the local vector @p u. The flux of
   * the mixed method may have a part that u does not drive. That is @p added,
   * by its coefficients in each cell.
   */
  template <int dim>
  void
  set_weak_solution(const Task<dim>                   &task,
                    const WeakGalerkinIntegrator<dim> &form,
                    const std::vector<double>         &u,
                    Solution<dim>                     &solution,
                    internal::KeptCorrections         *kept,
                    const Rows                        *added = nullptr);

  /**
   * The paper's errors, those of Q_h u - u_h.
   */
  template <int dim>
  Figures
  projected_errors(const WeakGalerkinIntegrator<dim> &form,
                   const WeakProjection              &projection,
                   const std::vector<double>         &u,
                   const BrokenField<dim>            &potential);
} // namespace saltus
