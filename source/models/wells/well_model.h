#pragma once

#include <saltus/methods/methods.h>

namespace saltus::internal
{
  /**
   * Throws an InputError for a well that cannot be meant.
   */
  template <int dim>
  void
  check_wells(const ProblemData<dim> &data);

  /**
   * Returns the connections of the wells with a radius, for one method, or
   * nothing if there are no such wells. Those of a well with a value, and of a
   * segment, have a level. Collective. Throws an InputError if a well lies
   * outside the mesh, or is too wide for its cells.
   *
   * A conductance is what is left between the exact u at the well's wall and
   * the u that the method finds in the cell, on the cells around the well with
   * its K made uniform. That is Peaceman's radius for this method and mesh.
   *
   * The @p medium lies on @p mesh or on a parted copy of it.
   */
  template <int dim>
  std::optional<std::vector<WellConnection<dim>>>
  connect_wells(const FlatMesh<dim>  &mesh,
                const Medium<dim>    &medium,
                const Forcing<dim>   &forcing,
                const Methods        &methods,
                const Discretization &discretization,
                Multigrid             library);

  /**
   * Returns a warning for each well without a radius whose rate goes by length
   * through layers that differ. Collective.
   */
  template <int dim>
  Warnings
  warnings_of_plain_wells(const Problem<dim> &problem);
} // namespace saltus::internal
