#pragma once

#include <saltus/base/statistics.h>
#include <saltus/solvers/solver_parameters.h>
#include <saltus/solvers/sparse_operator.h>

#include "singular/boxes/batch_product.h"
#include "singular/boxes/box_grid.h"

namespace saltus::internal
{
  /** What drives a flow through a BoxGrid. Where u is given, it is the inlet's
   * value or zero, plus the gradient times x from the grid's lower corner.
   * Periodic sides differ by that gradient too. */
  struct BoxLoad
  {
    double      inlet_value = 0;
    Coordinates gradient    = {};
  };

  /** The forms of each kind of patch. Grids with the same conductances may
   * share them. */
  using PatchForms = std::map<BoxGrid::Kind, PatchForm>;


  /**
   * The system of the potentials, or of the fluxes, on a grid where each vertex
   * has a patch. It has no matrix, since few kinds of patch make up a grid of a
   * few materials. Each unknown belongs to a box, and each rank owns a run of
   * boxes. All functions are collective, and K counts in the grid's unit.
   */
  class BoxSystem
  {
  public:
    /** Adds to the @p forms those that this rank lacks. The arguments must
     * outlive this object. */
    BoxSystem(const BoxGrid          &grid,
              bool                    of_fluxes,
              PatchForms             &forms,
              const SolverParameters &solver,
              MPI_Comm                communicator);

    /** Returns the unknowns for a @p load. Their energy is right to a small
     * part of this @p tolerance. Throws a SolverError if the iteration fails.
     */
    SolverVector
    solve(const BoxLoad   &load,
          double           tolerance,
          SolveStatistics &statistics) const;

    /** The form of the energy for the solutions of several loads. */
    struct Energies
    {
      /** It bounds the exact one at any tolerance of the solver, and allows for
       * round-off. */
      DenseMatrix bound;

      /** Of the fluxes: the sum of what the boxes lack in balance, and a bound
       * on |u| that goes with it. */
      Coordinates imbalances = {}, amplitudes = {};
    };

    Energies
    energies(const std::vector<SolverVector> &solutions,
             const std::vector<BoxLoad>      &loads) const;

    /** Gets a box, the cube that it is at a vertex, and that cube's part of
     * each group of PatchForm::readings. */
    using Reader =
      std::function<void(unsigned int                      box,
                         unsigned int                      cube,
                         const std::array<Coordinates, 4> &readings)>;

    /** Reads each cube of this rank's patches. A flux has the means of u on the
     * middle planes as its third group. */
    void
    read(const SolverVector &x,
         const BoxLoad      &load,
         const Reader       &reader) const;

    std::size_t
    n_unknowns() const
    {
      return unknowns->size();
    }

  private:
    /** A vertex. Its boxes are local ones. */
    struct Patch
    {
      std::array<unsigned int, 8> boxes;
      BoxGrid::Index              vertex;
      unsigned char               mirror;
      bool                        is_at_inlet;
    };

    /** The patches of one kind. */
    struct Group
    {
      const PatchForm   *form = nullptr;
      std::vector<Patch> patches;

      /** By the mirror, each unknown's cube, and its place in that box. */
      std::array<std::vector<std::array<unsigned char, 2>>, 8> places;

      /** Whether each entry is a value of u, and the one that the others count
       * from. That keeps the digits of a good conductor. */
      std::vector<double> is_value;
      unsigned int        level = 0;
    };

    /** The entries of some patches of a group, with a row for each entry. */
    struct Batch
    {
      const Group *group;
      unsigned int first, count;
    };

    void
    find_patches(PatchForms &forms);
    void
    place_unknowns(const PatchShape &shape, Group &group) const;
    void
    make_preconditioner();

    /** Returns the local vector, in this @p room. */
    std::vector<double>
    with_ghosts(const double *owned, std::vector<double> room = {}) const;

    /** Returns where each box of a @p patch starts in a @p local vector. */
    template <typename Number>
    std::array<Number *, 8>
    starts_of(const Patch &patch, Number *local) const
    {
      std::array<Number *, 8> starts{};
      for (unsigned int cube = 0; cube < 8; ++cube)
        starts[cube] = patch.boxes[cube] == no_index ?
                         nullptr :
                         local + std::size_t(patch.boxes[cube]) * stride;
      return starts;
    }

    /** Sets the @p entries of a batch less their levels, and returns those
     * levels. */
    std::array<double, batch_width>
    gather(const Batch               &batch,
           const std::vector<double> &local,
           const BoxLoad             *load,
           DenseMatrix               &entries) const;

    /** Sets half the gradient of the energy, and returns the energy. Without a
     * @p load it sets the matrix times @p x, and returns zero. */
    double
    apply(double *image, const double *x, const BoxLoad *load) const;

    /** Return the sums of the values in each box, and add a constant to those.
     */
    SolverVector
    box_sums(const double *owned) const;
    void
    raise_boxes(double *owned, const SolverVector &rises) const;

    /** Returns the form that a residual of the fluxes costs their bound, but
     * for the balance of the boxes. */
    DenseMatrix
    cost_of_residuals(const std::vector<SolverVector> &residuals) const;

    const BoxGrid          &grid;
    const bool              of_fluxes;
    const unsigned int      stride;
    const SolverParameters &solver;
    const MPI_Comm          communicator;

    /** The grid's number of each local box. */
    std::vector<unsigned int>          numbers;
    std::shared_ptr<const Partitioner> boxes, unknowns;
    std::vector<Group>                 groups;
    std::vector<Batch>                 batches;

    /** These are zero for the places that a box does not use. */
    std::vector<double>        inverse_diagonal;
    std::vector<unsigned char> is_value;

    /** The system with one constant in each box. */
    SparsePointer   coarse;
    OperatorPointer multigrid;

    /** Fresh pages would cost apply() a fifth of its time. */
    mutable std::array<std::vector<double>, 2> buffers;
  };
} // namespace saltus::internal
