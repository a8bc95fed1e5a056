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
   * The connections of the wells with a radius, for one method. Those of a well
   * with a value, and of a segment, have a level. Collective.
   *
   * A conductance is what is left between the exact u at the well's wall and
   * the u that the method finds in the cell, on the cells around the well with
   * its K made uniform. That is Peaceman's radius for this method and mesh.
   *
   * @p problem has K, and lies on @p mesh or on a parted copy.
   */
  template <int dim>
  std::vector<WellConnection<dim>>
  connect_wells(const FlatMesh<dim>          &mesh,
                const Problem<dim>           &problem,
                const std::vector<Well<dim>> &wells,
                const Methods                &methods,
                const Discretization         &discretization,
                Multigrid                     library);

  /**
   * Of wells without a radius whose rate goes by length through layers that
   * differ.
   */
  template <int dim>
  Warnings
  doubts_of_plain_wells(const Problem<dim> &problem);
} // namespace saltus::internal
