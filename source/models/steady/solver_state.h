#pragma once

#include <saltus/models/diffusion_solver.h>

#include "models/steady/array_mesh.h"
#include "models/steady/steady_solver.h"

namespace saltus
{
  template <int dim>
  struct DiffusionSolver<dim>::State
  {
    /**
     * With the additional data of a mesh that is not a MeshData.
     */
    std::shared_ptr<internal::Domain<dim>>
    domain_of(std::shared_ptr<const FlatMesh<dim>> flat) const;

    bool
    is_out_of_date() const;

    /**
     * The domain for @p data, which are put in its terms.
     */
    std::shared_ptr<const internal::Domain<dim>>
    fit(ProblemData<dim> &data) const;

    Result<dim>
    result_of(internal::Solved<dim> solved) const;

    internal::SteadySolver<dim> steady;


    // One of these is set.
    const dealii::Triangulation<dim>            *triangulation = nullptr;
    std::optional<internal::ArrayMesh<dim>>      arrays        = {};
    std::shared_ptr<const internal::Domain<dim>> fixed         = {};

    /**
     * The domain of the last update.
     */
    std::shared_ptr<const internal::Domain<dim>> current = {};
  };
} // namespace saltus
