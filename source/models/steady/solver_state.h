#pragma once

#include <saltus/models/diffusion_solver.h>

#include "models/steady/array_mesh.h"
#include "models/wells/well_levels.h"

namespace saltus
{
  namespace internal
  {
    /**
     * Hashes of what a matrix depends on. The functions of the earlier data may
     * have changed by now, so they cannot be asked again.
     */
    struct MatrixData
    {
      template <int dim>
      explicit MatrixData(const Problem<dim> &problem);

      std::size_t coefficients = 0, transfers = 0, resistances = 0, types = 0,
                  uptakes = 0;
    };
  } // namespace internal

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

    void
    update(ProblemData<dim> data, Reuse allowed);

    /**
     * The same for data in the domain's terms, whose medium, types of
     * boundaries and places of wells are known to be as before.
     */
    void
    update_quickly(ProblemData<dim> data, Reuse allowed);

    /**
     * For the last two arguments see Task.
     */
    Solution<dim>
    solve(Warnings               &warnings,
          const BrokenField<dim> *previous       = nullptr,
          bool                    balances_cells = true);

    Result<dim>
    result_of(Solution<dim> solution, Warnings warnings) const;

    Methods        methods;
    AdditionalData options;

    // One of these is set.
    const dealii::Triangulation<dim>            *triangulation = nullptr;
    std::optional<internal::ArrayMesh<dim>>      arrays        = {};
    std::shared_ptr<const internal::Domain<dim>> fixed         = {};

    std::shared_ptr<const internal::PosedProblem<dim>> posed       = {};
    std::optional<internal::MatrixData>                matrix_data = {};

    /**
     * It refers to the mesh of `posed`.
     */
    std::unique_ptr<Scheme<dim>> scheme      = {};
    internal::WellLevels<dim>    well_levels = {};

    /**
     * What all updates since the last solve allow.
     */
    Reuse reuse = Reuse::nothing;
  };
} // namespace saltus
