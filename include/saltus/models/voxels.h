#pragma once

#include <saltus/io/vtu.h>
#include <saltus/models/effective_medium.h>

#include <deal.II/base/mpi.h>

namespace saltus
{
  namespace internal
  {
    class VoxelContacts;
  }

  /**
   * The effective medium of a segmented image, between guaranteed bounds, with
   * no mesh. The lower bound comes from the seven-point flux, and the upper one
   * from multilinear elements, whose matrix is never stored.
   *
   * @code
   * const saltus::Image image =
   *   saltus::read_image_file("scan.tif", "", {}, MPI_COMM_WORLD).value();
   * saltus::VoxelUpscaling pores(image, MPI_COMM_WORLD, {{0, 1.}, {255, 0.}});
   * const saltus::Enclosure tau = pores.solve().tortuosity(0, 1.).value();
   * @endcode
   *
   * All functions are collective.
   */
  class VoxelUpscaling : public Refinable
  {
  public:
    /**
     * The diagonal of a material's K, which is positive or all zero.
     */
    struct Coefficient
    {
      Coefficient(const double k = 0)
        : diagonal{k, k, k}
      {
      }

      Coefficient(const double kx, const double ky, const double kz = 1)
        : diagonal{kx, ky, kz}
      {
      }

      Coordinates diagonal;
    };

    /**
     * Each rank gives its own layers. An InputError refuses a material that has
     * voxels and no coefficient. The degree of the options is not used. The @p
     * resistances lie between two materials each, and act on the true area of
     * their surface.
     */
    VoxelUpscaling(
      Image                                             image,
      MPI_Comm                                          communicator,
      const std::map<long long, Coefficient>           &coefficients,
      UpscalingOptions                                  options     = {},
      const std::map<std::array<long long, 2>, double> &resistances = {});

    /**
     * Halves the voxels until the options' tolerance is met, or memory runs
     * short, and returns the last medium. The observer gets the assessment of
     * each solve. Throws an InputError if the first would not fit in memory.
     */
    EffectiveMedium
    solve(const std::function<void(const Assessment &)> &observe = nullptr);

    Assessment
    assess(const Accuracy &accuracy) override;

    std::optional<Obstacle>
    refine(const Assessment &last, const Accuracy &accuracy) override;

    /** Returns the medium of the last assess(), with the @p outcome of
     * refine_until(). */
    EffectiveMedium
    medium_of(Outcome outcome) const;

    /**
     * Halves the voxels once. Returns false, and leaves them, if the next solve
     * would not fit in memory.
     */
    bool
    refine();

    /**
     * Returns the coarse model of a whole image, which each of the @p ranks
     * has, and throws an InputError for one in layers or with resistances. The
     * pore volume is that of the materials times their @p porosities, or else
     * that of the voxels that conduct.
     */
    CoarseModel
    coarsen(const Image::Index                &shape,
            MPI_Comm                           ranks      = MPI_COMM_SELF,
            const std::map<long long, double> &porosities = {}) const;

    /**
     * Returns the share of each material in the whole image.
     */
    std::map<long long, double>
    volume_fractions() const;

    const Image &
    image() const
    {
      return voxels;
    }

    /**
     * Returns the diagonal of K for each label of the image.
     */
    const std::vector<Coordinates> &
    coefficients() const
    {
      return by_label;
    }

    /**
     * If set, solve() leaves `fields`: u and the flux of each own voxel for the
     * first axis, then u_y, flux_y and so on. u is NaN where nothing flows.
     */
    bool                           keeps_fields = false;
    std::vector<ImagePiece::Array> fields;

  private:
    template <int dim>
    EffectiveMedium
    solve_once(double &mass_balance);

    /** Sets the `box_solver` if patches pay, and so many @p unknowns are enough
     * for them. */
    bool
    take_up_patches(double unknowns);

    /**
     * Whether a solve on @p factor times the voxels fits.
     */
    bool
    fits_in_memory(double factor) const;

    Image                                          voxels;
    MPI_Comm                                       communicator;
    std::vector<Coordinates>                       by_label;
    std::shared_ptr<const internal::VoxelContacts> contacts;
    UpscalingOptions                               options;

    /**
     * The medium of the last assess().
     */
    EffectiveMedium last_medium;

    /** It is set once the bounds have a patch at each vertex. */
    std::shared_ptr<internal::BoxSolver> box_solver;

    /** The voxels that conducted in the first one. */
    std::size_t n_first_cells = 0;
  };
} // namespace saltus
