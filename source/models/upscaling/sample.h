// The effective medium of a mesh whose sides are named.
#pragma once

#include <saltus/bounds/unit_drop.h>
#include <saltus/models/effective_medium.h>

namespace saltus::internal
{
  /**
   * What turns flows and energies into coefficients.
   */
  struct SampleShape
  {
    /**
     * Of a mesh in the axis-parallel @p box, or of its grid.
     */
    SampleShape(const MeshData &mesh, const std::array<Coordinates, 2> &box);

    Extents                                extents;
    std::optional<TensorEnclosure::Matrix> axes;
  };

  /**
   * One or more specimens in a flat mesh.
   */
  template <int dim>
  struct Sample
  {
    /**
     * One specimen, whose sides are the groups xmin, ..., zmax of @p mesh.
     * Under fixed conditions it warns of an axis that lacks them, or throws an
     * InputError at @p place if the options ask for that axis.
     */
    static Sample
    of_mesh(const MeshData                   &mesh,
            const std::array<Coordinates, 2> &box,
            const FlatMesh<dim>              &flat,
            const UpscalingOptions           &options,
            const std::string                &place,
            Warnings                         &warnings);

    /**
     * Gets the solution for each axis in turn.
     */
    using Observer = std::function<void(
      unsigned int axis, const Problem<dim> &, const Solution<dim> &)>;

    /**
     * The medium of each specimen; the first has the record of the solves. Sets
     * each owned cell's share of the gaps that exceed the tolerance.
     * Collective.
     */
    std::vector<EffectiveMedium>
    upscale(const ProblemData<dim> &data,
            const UpscalingOptions &options,
            std::vector<double>    &cell_errors,
            const Observer         &observe = nullptr) const;

    const FlatMesh<dim> &flat;

    /**
     * By axis; and the boundaries that linear conditions hold.
     */
    std::map<unsigned int, typename UnitDrop<dim>::Ends> ends;
    std::set<dealii::types::boundary_id>                 held;

    std::vector<SampleShape> shapes;
    CellGroups               groups;
  };

  /**
   * Degree 2 closes the bounds with far fewer unknowns, but is costly on a mesh
   * that is large from the start.
   */
  inline unsigned int
  degree_for_upscaling(const double       n_cells,
                       const unsigned int dimension,
                       const bool         is_cut)
  {
    return n_cells <= (dimension == 2 ? 5e5 : (is_cut ? 1e5 : 3e4)) ? 2 : 1;
  }

  /**
   * The same for a whole @p mesh, refined to the tolerance. Collective.
   */
  template <int dim>
  EffectiveMedium
  upscale_mesh(const MeshData                   &mesh,
               const std::array<Coordinates, 2> &box,
               const ProblemData<dim>           &data,
               UpscalingOptions                  options,
               MPI_Comm                          communicator);

  /**
   * Appends those of @p more that @p texts lacks.
   */
  void
  add_new(std::vector<std::string>       &texts,
          const std::vector<std::string> &more);

  /**
   * Adds the caveats, the warnings and the statistics of @p more.
   */
  void
  add_record(EffectiveMedium &record, const EffectiveMedium &more);
} // namespace saltus::internal
