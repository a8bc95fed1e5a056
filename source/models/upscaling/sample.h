// The effective medium of a mesh whose sides are named.
#pragma once

#include <saltus/bounds/unit_drop.h>
#include <saltus/models/effective_medium.h>
#include <saltus/problem/domain.h>

#include "models/accuracy/refinement.h"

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
   * The boundaries of a specimen that the conditions act on.
   */
  struct SampleSides
  {
    SampleSides() = default;

    /**
     * Finds the groups xmin, ..., zmax of a @p mesh, whose other parts the @p
     * sharers have. Warns of an axis that lacks them, or throws an InputError
     * if the options ask for that axis, or if no axis has them.
     */
    SampleSides(const MeshData         &mesh,
                MPI_Comm                sharers,
                const UpscalingOptions &options,
                Notes                  &notes);

    /**
     * By axis, the inlet and the outlet.
     */
    std::map<unsigned int, std::array<Ids, 2>> ends = {};

    /**
     * The boundaries on which linear conditions hold.
     */
    Ids all = {};
  };


  /**
   * One or more specimens in a flat mesh.
   */
  template <int dim>
  struct Sample
  {
    /** The solution for one axis, and its energy. */
    struct AxisSolution
    {
      unsigned int                         axis;
      std::shared_ptr<const Problem<dim>>  problem;
      std::shared_ptr<const Solution<dim>> solution;
      double                               energy;
    };

    /** Gets the solution for each axis in turn. */
    using Observer = std::function<void(const AxisSolution &)>;

    /**
     * Returns the medium of each specimen; the first has the record of the
     * solves. Sets each owned cell's share of the gaps that exceed the
     * tolerance. Collective.
     */
    std::vector<EffectiveMedium>
    upscale(const ProblemData<dim> &data,
            const UpscalingOptions &options,
            std::vector<double>    &cell_errors,
            const Observer         &observe = nullptr) const;

    const FlatMesh<dim> &flat;

    SampleSides              sides;
    std::vector<SampleShape> shapes;
    CellGroups               groups;
  };

  /**
   * Upscales one specimen on one mesh after another.
   */
  template <int dim>
  class MeshUpscaling : public Refinable
  {
  public:
    /**
     * The @p box holds the inactive cells too. The @p options have a degree.
     */
    MeshUpscaling(const Domain<dim>                &domain,
                  const std::array<Coordinates, 2> &box,
                  SampleSides                       sides,
                  const ProblemData<dim>           &data,
                  const UpscalingOptions           &options);

    /**
     * Sets the `medium`. The assessment has only its errors.
     */
    Assessment
    assess(const Accuracy &accuracy) override;

    std::optional<Obstacle>
    refine(const Assessment &last, const Accuracy &accuracy) override;

    void
    conclude(Assessment &last, const Accuracy &accuracy) override;

    /** Returns the present mesh. */
    const Domain<dim> &
    domain() const
    {
      return meshes.domain;
    }

    /** The medium of the last mesh, and the statistics of all meshes.
     */
    EffectiveMedium medium;
    SolveStatistics statistics;

  protected:
    /**
     * Returns the shape of the specimen on the present mesh.
     */
    SampleShape
    shape() const;

    /** Returns the name of the present method. */
    const char *
    method() const;

    typename Sample<dim>::Observer observe;
    const SampleSides              sides;
    UpscalingOptions               options;

    /** Those of the last assess(), if the refinement goes by directions. They
     * keep their mesh alive. */
    std::vector<typename Sample<dim>::AxisSolution> solutions;

  private:
    /** Widens the bounds by what flat faces miss of curved ones. */
    void
    add_shape_errors(const Accuracy &accuracy, Assessment &assessment);

    /** See Refinement::take_up_boxes(). */
    bool
    take_up_boxes(const Problem<dim> &problem, bool is_quick);

    const std::array<Coordinates, 2> box;
    Refinement<dim>                  meshes;
    std::vector<double>              shape_errors;
    bool                             misses_data = false;
  };


  /**
   * Adds the statistics and the notes of @p more, but for its assumptions.
   */
  void
  add_record(EffectiveMedium &record, const EffectiveMedium &more);
} // namespace saltus::internal
