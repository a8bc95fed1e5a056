#pragma once

#include <saltus/space/solution.h>

#include "mesh/refinement/marks.h"

namespace saltus::internal
{
  /** The misfit K^-1 q + grad s of a pair. Where several are added, each square
   * counts with its weight. */
  template <int dim>
  struct Misfit
  {
    VectorField<dim> gradient, flux;
    double           weight = 1;
  };


  /** Returns whether each owned cell has one of these @p vertices. */
  template <int dim>
  std::vector<bool>
  cells_at(const FlatMesh<dim> &mesh, const std::set<unsigned int> &vertices);

  /** Returns whether each owned cell shares a vertex with one of these owned @p
   * cells, of any rank. Collective. */
  template <int dim>
  std::vector<bool>
  cells_around(const FlatMesh<dim>             &mesh,
               const std::vector<unsigned int> &cells);


  /** Collects the cells that several figures want refined, and finds the
   * directions. Its functions are collective. */
  template <int dim>
  class Marker
  {
  public:
    /** The @p problem must outlive this object. */
    explicit Marker(const Problem<dim> &problem);

    /**
     * Marks the fewest cells that hold this @p fraction of the @p errors. The
     * @p misfits tell along which directions they are too long; without any,
     * their shapes do.
     */
    void
    add(std::vector<double>             errors,
        double                          fraction,
        const std::vector<Misfit<dim>> &misfits);

    /** Marks these @p cells, and those around them. */
    void
    add_around(const std::vector<unsigned int> &cells,
               const std::vector<Misfit<dim>>  &misfits);

    std::vector<CellMark> marks;

    /** The cells that must keep their size, if there are any. */
    std::vector<bool> is_spared;

    /**
     * How many times the tolerance the errors are that lie all over the mesh.
     * Marks in flat cells spread to whole stacks, so the mesh is only let grow
     * by what this needs.
     */
    double excess = HUGE_VAL;

    bool has_marks = false;

    /** Whether much of some error lies in cells that are too small to be
     * halved. */
    bool is_stuck = false;

  private:
    /** Adds the directions of the cells that have a positive weight. */
    void
    add_directions(const std::vector<double>      &weights,
                   const std::vector<Misfit<dim>> &misfits);

    /** Marks the layer in a simplex if the reaction makes that thinner than the
     * cell. */
    void
    find_layer(const CellValues<dim>             &values,
               const std::vector<Tensor<1, dim>> &gradients);

    const Problem<dim>  &problem;
    const FlatMesh<dim> &mesh;
  };
} // namespace saltus::internal
