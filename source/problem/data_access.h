#pragma once

// What a Medium and a Forcing share in reading a ProblemData.

#include <saltus/mesh/flat_mesh.h>
#include <saltus/problem/per_cell.h>

#include "base/text.h"

namespace saltus::internal
{
  [[noreturn]] inline void
  refuse_names()
  {
    throw InputError(
      "",
      "only a MeshData has names for its boundaries and materials. Use ids, "
      "or give a DiffusionSolver the MeshData.");
  }

  template <int dim, typename Value>
  using CellFunction = std::function<std::optional<Value>(
    const typename dealii::Triangulation<dim>::active_cell_iterator &)>;

  /**
   * Throws an InputError unless @p function can give a value for each cell.
   */
  template <int dim, typename Value>
  void
  check_table(const CellFunction<dim, Value> &function,
              const FlatMesh<dim>            &mesh,
              const char                     *name)
  {
    const auto *table = function.template target<CellTable<Value>>();
    if (function && table == nullptr && !mesh.has_triangulation())
      throw InputError(
        name, "without a triangulation, this must come from per_cell().");
    const std::size_t n_cells = mesh.has_triangulation() ?
                                  mesh.triangulation().n_active_cells() :
                                  mesh.cell_partitioner()->size();
    if (table != nullptr && table->values->size() != n_cells)
      throw InputError(
        name,
        formatted("per_cell() got {} values, but the mesh has {} cells.",
                  table->values->size(),
                  n_cells));
  }

  template <int dim, typename Value>
  std::optional<Value>
  value_in_cell(const CellFunction<dim, Value> &function,
                const FlatMesh<dim>            &mesh,
                const unsigned int              cell)
  {
    if (mesh.has_triangulation())
      return function(mesh.iterator(cell));
    return function.template target<CellTable<Value>>()->values->at(
      mesh.origin(cell));
  }

} // namespace saltus::internal
