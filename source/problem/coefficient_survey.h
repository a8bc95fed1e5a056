#pragma once

#include "problem/labelled_data.h"

namespace saltus::internal
{
  /**
   * Which K holds in each cell of a mesh, and what the user is told of that.
   */
  struct CoefficientSurvey
  {
    /**
     * Throws an InputError for a cell whose K is missing, or neither zero nor
     * positive definite, and if no cell is active. Collective.
     */
    template <int dim>
    CoefficientSurvey(const PreparedMesh      &prepared,
                      const LabelledData<dim> &labelled,
                      MPI_Comm                 communicator);

    /**
     * Whether K is not zero in each cell.
     */
    std::vector<bool> is_active;

    /**
     * Whether each cell takes from a grid a K that is zero along some axes.
     */
    std::vector<bool> is_impermeable;

    Provenance provenance;
    Notes      notes;
  };


  /**
   * Returns whether the K of the mesh's file holds where the @p data have none
   * for a material or a cell.
   */
  template <int dim>
  bool
  uses_file_coefficients(const MeshData &mesh, const ProblemData<dim> &data)
  {
    return mesh.coefficients.n_components > 0 &&
           !(mesh.coefficients.is_fallback && data.has_coefficient());
  }
} // namespace saltus::internal
