#include "methods/enriched_galerkin/block_system.h"

#include <saltus/methods/linear_solve.h>

#include "base/instantiate.h"
#include "integrators/affine_form.h"
#include "methods/continuous_galerkin/nodal_boundary.h"
#include "solvers/difference_operator.h"

namespace saltus
{
  template <int dim>
  EnrichedBlocks::EnrichedBlocks(const Problem<dim>    &problem,
                                 const Space<dim>      &space,
                                 const Integrator<dim> &integrator,
                                 const Assembly         assembly,
                                 const Extent           extent)
    : rhs(space.n_local())
    , extent(extent)
  {
    const Copier copier = [this](const LocalTerms &terms) {
      terms.for_each([this](const Indices rows,
                            const Indices columns,
                            const double *block) { add(rows, columns, block); },
                     [this](const Indices rows, const double *entries) {
                       for (const unsigned int row : rows)
                         rhs[row] += *entries++;
                     });
    };

    // The constants are numbered as the cells are.
    const auto *form =
      dynamic_cast<const InteriorPenaltyIntegrator<dim> *>(&integrator);
    if (assembly == Assembly::tuned && form != nullptr &&
        form->affine_form() != nullptr)
      {
        continuous = form->affine_form()->continuous_rows(false);
        if (extent == Extent::all)
          {
            constants = form->affine_form()->constant_rows();
            coupling  = form->affine_form()->coupling_rows();
          }
        add_interface_entries(
          space.mesh(), space.block(0), space.block(0), continuous);
        if (extent == Extent::all)
          {
            add_interface_entries(
              space.mesh(), space.block(1), space.block(0), coupling);
            add_interface_entries(
              space.mesh(), space.block(1), space.block(1), constants);
          }
        form->assemble_interfaces(copier);
        form->assemble_data(copier, rhs);
      }
    else
      {
        continuous = {space.block(0).cell_couplings(),
                      space.block(0).n_local()};
        if (extent == Extent::all)
          {
            constants = {space.mesh().neighborhoods(), space.mesh().n_cells()};
            coupling  = {compose(constants.pattern,
                                space.block(0).cell_dofs,
                                continuous.n_columns),
                         continuous.n_columns};
          }
        add_interface_entries(
          space.mesh(), space.block(0), space.block(0), continuous);
        assemble(integrator, copier, assembly);
      }

    space.block(0).condense(continuous);
    if (extent == Extent::all && space.block(0).has_constraints())
      coupling = multiply(coupling, space.block(0).constraints);
    pin_floating_parts(problem, space.block(0), continuous);
    if (extent == Extent::all)
      pin_floating_parts(problem, space.block(1), constants);
    internal::raise_diagonal(continuous);
    internal::raise_diagonal(constants);
  }


  void
  EnrichedBlocks::add(const Indices rows,
                      const Indices columns,
                      const double *block)
  {
    // In each list the continuous unknowns come before the constants.
    const unsigned int n            = continuous.n_columns;
    unsigned int       n_continuous = columns.size();
    shifted_columns.clear();
    while (n_continuous > 0 && columns[n_continuous - 1] >= n)
      --n_continuous;
    for (unsigned int j = n_continuous; j < columns.size(); ++j)
      shifted_columns.push_back(columns[j] - n);

    const Indices continuous_columns(columns.begin(), n_continuous);
    if (rows[rows.size() - 1] < n && n_continuous % columns.size() == 0)
      {
        if (n_continuous > 0)
          continuous.add(rows, columns, block);
        return;
      }
    for (const unsigned int row : rows)
      {
        const unsigned int cell = row - n;
        if (row < n)
          continuous.add({&row, 1}, continuous_columns, block);
        else if (extent == Extent::all)
          {
            if (n_continuous > 0)
              coupling.add({&cell, 1}, continuous_columns, block);
            if (!shifted_columns.empty())
              constants.add({&cell, 1}, shifted_columns, block + n_continuous);
          }
        block += columns.size();
      }
  }


  template <int dim>
  PreconditionModuloKernel::Kernel
  enriched_kernel(const Problem<dim>   &problem,
                  const Space<dim>     &space,
                  const SparseOperator &constants)
  {
    const unsigned int               n = space.block(0).n_owned();
    PreconditionModuloKernel::Kernel kernel{
      problem.n_parts(),
      parts_of_nodes(problem, space.block(0)),
      std::vector<double>(n, 1.),
      std::vector<double>(n)};
    kernel.labels.resize(n);
    for (unsigned int node = 0; node < n; ++node)
      kernel.values[node] = space.block(0).hangs(node) ? 0 : 1;

    kernel.values.resize(space.n_owned(), -1.);
    const std::vector<double> diagonal = constants.diagonal();
    for (unsigned int cell = 0; cell < diagonal.size(); ++cell)
      {
        kernel.labels.push_back(problem.part(cell));
        kernel.weights.push_back(diagonal[cell]);
      }
    for (unsigned int &label : kernel.labels)
      if (label != no_index && problem.floats(label))
        label = no_index;
    return kernel;
  }


  template EnrichedBlocks::EnrichedBlocks(const Problem<2> &,
                                          const Space<2> &,
                                          const Integrator<2> &,
                                          Assembly,
                                          Extent);
  template EnrichedBlocks::EnrichedBlocks(const Problem<3> &,
                                          const Space<3> &,
                                          const Integrator<3> &,
                                          Assembly,
                                          Extent);
  SALTUS_INSTANTIATE(enriched_kernel);
} // namespace saltus
