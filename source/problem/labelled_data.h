#pragma once

#include "problem/prepared_mesh.h"

namespace saltus::internal
{
  /**
   * A ProblemData in which the labels of a mesh have taken the place of the
   * user's names and ids. The constructor throws an InputError for a name that
   * the mesh lacks, and for two entries that claim one cell or face.
   */
  template <int dim>
  struct LabelledData
  {
    LabelledData(ProblemData<dim> given, const PreparedMesh &prepared);

    /**
     * Returns the values of ProblemData::cell_coefficient, or null.
     */
    const std::vector<SymmetricTensor<2, dim>> *
    coefficient_table() const;

    ProblemData<dim> data;

    /**
     * By label, the name under which a material was given its K.
     */
    std::map<unsigned int, std::string> coefficient_names;

    /**
     * The materials in the order in which the user named them.
     */
    std::vector<Setting<std::string>> material_names;

    /**
     * The groups of faces that have a condition by their name.
     */
    std::set<unsigned int> named_groups;

    /**
     * The labels of the inner faces that have a condition.
     */
    std::set<unsigned int> inner_labels;

  private:
    void
    match_materials(const PreparedMesh &prepared);

    void
    match_boundaries(const PreparedMesh &prepared);
  };


  /**
   * Returns the table that per_cell() has put in @p function, or null.
   */
  template <typename Value, typename Iterator>
  std::shared_ptr<const std::vector<Value>>
  table_of(
    const std::function<std::optional<Value>(const Iterator &)> &function)
  {
    const auto *table = function.template target<CellTable<Value>>();
    return table == nullptr ? nullptr : table->values;
  }

  /**
   * Returns the group that has this name or number. If there is none, the
   * InputError lists the others, calling them by the @p noun and its @p plural.
   */
  unsigned int
  find_group(const Labels      &labels,
             const std::string &name,
             const std::string &place,
             const std::string &noun,
             const std::string &plural);

  /**
   * Returns whether any face, if only of an inactive cell, lies in @p group.
   * Inner faces count if @p counts_inner_faces.
   */
  bool
  has_faces(const PreparedMesh &prepared,
            unsigned int        group,
            bool                counts_inner_faces);
} // namespace saltus::internal
