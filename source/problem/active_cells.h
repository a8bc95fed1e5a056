#pragma once

// What a mesh from a file needs before a problem can be laid on it.

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>
#include <saltus/problem/field.h>

namespace saltus::internal
{
  /**
   * A sentence on a cell for which nothing gives K.
   */
  std::string
  lack_of_coefficient(const MeshData &mesh, unsigned int cell);

  /**
   * Whether the mesh's own K is zero in @p cell. Throws an InputError unless it
   * is that or positive definite.
   */
  bool
  vanishes_in_file(const MeshData &mesh, unsigned int cell);

  /**
   * Leaves out the cells that are not @p active, and parts those that then
   * touch at a point only. Warns of the parts that are cut off; @p holds(label)
   * says whether a boundary label has a Dirichlet or Robin condition.
   */
  void
  keep_active_cells(MeshData                                &mesh,
                    const std::vector<bool>                 &active,
                    const std::function<bool(unsigned int)> &holds,
                    Warnings                                &warnings);

  /**
   * The mesh's own K as a ProblemData::coefficient_by_origin, which refers to
   * @p mesh; null if it has none.
   */
  template <int dim>
  std::function<SymmetricTensor<2, dim>(unsigned int)>
  coefficient_of_file(const MeshData &mesh);

  /**
   * The polygon of each cell; empty if there are none.
   */
  std::vector<unsigned int>
  polygon_groups(const MeshData &mesh);

  /**
   * The group that has this name or number. If there is none, the InputError
   * lists the others, calling them by the @p noun and its @p plural.
   */
  unsigned int
  find_group(const Labels      &labels,
             const std::string &name,
             const std::string &place,
             const std::string &noun,
             const std::string &plural);
} // namespace saltus::internal
