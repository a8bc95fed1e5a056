#pragma once

#include <saltus/models/voxels.h>
#include <saltus/problem/domain.h>

namespace saltus
{
  /**
   * What an Upscaling is about to do.
   */
  struct UpscalingPlan
  {
    /**
     * Whether it solves on the voxels of an image, without a mesh.
     */
    bool                      is_on_voxels = false;
    unsigned int              degree       = 1;
    std::vector<unsigned int> axes         = {};
    Provenance                provenance   = {};

    /**
     * The notes of the mesh and its sides.
     */
    Notes notes = {};
  };


  /**
   * The effective coefficient or tensor of a specimen, or of each block of a
   * coarse grid, between guaranteed bounds.
   *
   * @code
   * saltus::UpscalingOptions options;
   * options.conditions = saltus::Conditions::periodic;
   * options.tolerance  = 1e-3;
   * options.max_cycles = 30;
   * const saltus::Upscaling<2> upscaling(mesh, MPI_COMM_WORLD, data, options);
   * const saltus::TensorEnclosure K = *upscaling.solve().tensor;
   * @endcode
   *
   * Of the data only K, the resistances and the porosity count. All functions
   * are collective. The constructors throw an InputError as that of a Domain
   * does, and for axial symmetry, a degree other than 1 or 2, or an axis that
   * does not exist.
   */
  template <int dim>
  class Upscaling
  {
  public:
    /**
     * The mesh is taken as by a DiffusionSolver. Its sides are xmin, ..., zmax.
     */
    Upscaling(MeshData         mesh,
              MPI_Comm         communicator,
              ProblemData<dim> medium,
              UpscalingOptions options      = {},
              MeshOptions      mesh_options = {});

    /**
     * Each rank gives its own layers of the @p image, whose materials go by
     * their numbers as names. A large image with a constant, diagonal K for
     * each goes to a VoxelUpscaling. Any other becomes a mesh.
     */
    Upscaling(Image            image,
              MPI_Comm         communicator,
              ProblemData<dim> medium,
              UpscalingOptions options      = {},
              MeshOptions      mesh_options = {});

    /**
     * The specimen is the bounding box of the triangulation, which must outlive
     * this object, and which it never refines. Fixed conditions take the
     * boundary ids 2 d and 2 d + 1 for the sides across axis d, as deal.II's
     * colorized boxes have them. Linear ones hold on the whole boundary, and
     * periodic ones on the faces of add_periodicity().
     */
    Upscaling(const dealii::Triangulation<dim> &triangulation,
              ProblemData<dim>                  medium,
              UpscalingOptions                  options = {});

    Upscaling(const dealii::Triangulation<dim> &&,
              ProblemData<dim>,
              UpscalingOptions = {}) = delete;

    /**
     * Functions that are told of the progress. Any of them may be empty.
     */
    struct Observer
    {
      std::function<void(const UpscalingPlan &)> on_start;

      /**
       * On a mesh, this gets the solution for each axis in turn.
       */
      std::function<void(unsigned int axis,
                         const Domain<dim> &,
                         const Problem<dim> &,
                         const Solution<dim> &)>
        on_axis;

      /**
       * On voxels, this gets the fields of all axes.
       */
      std::function<void(const VoxelUpscaling &)> on_voxels;

      /**
       * This comes last on each mesh.
       */
      std::function<void(const Assessment &)> on_cycle;

      /** An improving run calls this on each mesh, and the others for its last
       * mesh alone. */
      std::function<void(const Assessment &)> on_step;
    };

    /**
     * Returns the effective medium on the last mesh of the refinement. Throws
     * an InputError if the specimen lacks the sides that the conditions need,
     * and a SolverError if a solve does not converge.
     */
    EffectiveMedium
    solve(const Observer &observer = {}) const;

    /**
     * Returns the coarse model with so many blocks in each direction. They are
     * made of whole layers of cells, as evenly as those allow. Of the observer
     * only `on_start` is called. Throws an InputError for a triangulation, for
     * a mesh in parts, and if the cells do not fall into such blocks.
     */
    CoarseModel
    coarsen(const std::array<unsigned int, dim> &shape,
            const Observer                      &observer = {}) const;

  private:
    struct State;
    std::shared_ptr<const State> state;
  };
} // namespace saltus
