#pragma once

#include <saltus/integrators/integrator.h>
#include <saltus/solvers/block_preconditioner.h>
#include <saltus/space/space.h>

namespace saltus
{
  /**
   * The symmetric enriched Galerkin system in local numbers, by blocks. The
   * continuous block has the sparsity of continuous elements, and that of the
   * constants a two-point stencil.
   */
  struct EnrichedBlocks
  {
    /**
     * The blocks that are wanted; terms for the others are dropped.
     */
    enum class Extent
    {
      all,
      continuous
    };

    /**
     * Assembles @p integrator on @p space, which has two blocks, and pins the
     * parts that float.
     */
    template <int dim>
    EnrichedBlocks(const Problem<dim>    &problem,
                   const Space<dim>      &space,
                   const Integrator<dim> &integrator,
                   Assembly               assembly,
                   Extent                 extent);

    /**
     * The coupling has a row for each constant.
     */
    CsrMatrix           continuous, coupling, constants;
    std::vector<double> rhs;

  private:
    void
    add(Indices rows, Indices columns, const double *block);

    Extent                    extent;
    std::vector<unsigned int> shifted_columns;
  };


  /**
   * The vectors (1, -1) of the parts that do not float. Their weights lie on
   * the constants, which keeps those small.
   */
  template <int dim>
  PreconditionModuloKernel::Kernel
  enriched_kernel(const Problem<dim>   &problem,
                  const Space<dim>     &space,
                  const SparseOperator &constants);
} // namespace saltus
