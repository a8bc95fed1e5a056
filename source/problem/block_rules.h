#pragma once

// What the blocks of a mesh from a file mean for a problem on it.

#include <saltus/base/readings.h>
#include <saltus/mesh/mesh_data.h>
#include <saltus/problem/problem_data.h>

namespace saltus::internal
{
  /**
   * Gives each bridge a K that carries the flow from the block above to the
   * block below, and no other.
   */
  void
  set_bridge_coefficients(MeshData &mesh);

  /**
   * Whether K is zero along some of the axes of the cell's block, but not all.
   */
  bool
  has_impermeable_axis(const MeshData &mesh, unsigned int cell);

  /**
   * Seals such a block's two sides across each such axis, also on the boundary,
   * in the cells that take their K from the mesh.
   */
  void
  seal_impermeable_sides(
    MeshData                                &mesh,
    const std::function<bool(unsigned int)> &takes_own_coefficient);

  /**
   * Returns the mesh's own K in a cell, if it has one, in the axes of space.
   * Along an impermeable axis the block's least other value stands in, or along
   * the layer 1e-9 of it.
   */
  template <int dim>
  std::optional<SymmetricTensor<2, dim>>
  coefficient_in_space(const MeshData &mesh, unsigned int cell);

  /**
   * Gives @p data the blocks and multipliers of @p mesh, to which they then
   * refer, and puts their interfaces' names and their wells' blocks in its
   * terms.
   */
  template <int dim>
  void
  lay_on_blocks(const MeshData &mesh, ProblemData<dim> &data);

  /**
   * Returns the fitted @p data for cells that were made from theirs. @p earlier
   * leads from an origin in the new mesh to one in the old.
   */
  template <int dim>
  ProblemData<dim>
  for_derived_cells(ProblemData<dim>                                 data,
                    const std::function<unsigned int(unsigned int)> &earlier);

  /**
   * Returns the labels that hold the material with this @p name.
   */
  std::set<dealii::types::material_id>
  labels_of_material(const Labels      &materials,
                     const std::string &name,
                     const std::string &place);

  /**
   * Makes the joints with these @p labels inner boundaries with those ids. Call
   * it before lay_on_blocks().
   */
  template <int dim>
  void
  add_inner_boundaries(const MeshData               &mesh,
                       const std::set<unsigned int> &labels,
                       ProblemData<dim>             &data);

  /**
   * Lists the faces of joints with these @p labels that have an active cell on
   * one side only, so that they keep their labels as faces of the boundary.
   */
  void
  label_rims(MeshData                     &mesh,
             const std::set<unsigned int> &labels,
             const std::vector<bool>      &is_active);

  /**
   * Returns the areas of those @p interfaces that lie between two named
   * materials of a whole @p image.
   */
  std::map<std::string, ContactArea>
  areas_of_interfaces(const Image                  &image,
                      const std::vector<Interface> &interfaces,
                      bool                          is_periodic);
} // namespace saltus::internal
