#pragma once

#include <saltus/base/errors.h>
#include <saltus/problem/medium.h>

namespace saltus
{
  namespace internal
  {
    /**
     * A well is too wide for its cells, which a coarser mesh would cure.
     */
    struct WellTooWide : InputError
    {
      using InputError::InputError;
    };
  } // namespace internal


  /**
   * The stretch of a well in a cell, with the whole well from 0 to 1.
   */
  struct Passage
  {
    /**
     * The share is halved for each interior face that it runs along.
     */
    double first = 0, last = 0, share = 0;

    /**
     * The faces that it runs along.
     */
    std::vector<unsigned int> faces = {};
  };

  /**
   * Returns the passages of @p well through the owned cells that it touches.
   */
  template <int dim>
  std::map<unsigned int, Passage>
  passages_of(const FlatMesh<dim> &mesh, const Well<dim> &well);

  /** Gives a @p connection the weight whose mean of a linear function is its
   * value at @p x. */
  template <int dim>
  void
  aim_at(const FlatMesh<dim> &mesh,
         const Point<dim>    &x,
         WellConnection<dim> &connection);

  /** Returns whether an improving run refines towards a @p well of these @p
   * data. One that fills its blocks is a source like any other. */
  template <int dim>
  bool
  is_singular(const ProblemData<dim> &data, const Well<dim> &well)
  {
    return well.radius > 0 || (well.rate != 0 && well.blocks.empty() &&
                               !data.from_mesh.wells_fill_blocks);
  }

  /** Returns whether a @p well only reads u, and changes nothing. */
  template <int dim>
  bool
  is_idle(const Well<dim> &well)
  {
    return well.radius == 0 && well.rate == 0;
  }

  /**
   * Returns how the wells without a radius share their rates among the owned
   * cells: in proportion to the length of a segment in each, in equal parts for
   * a point, and by volume within a block. See also Well::is_resolved.
   *
   * Collective. Throws an InputError if a well lies outside the mesh, or has a
   * radius although the wells with one are not @p connected.
   */
  template <int dim>
  std::vector<WellConnection<dim>>
  shares_of_plain_wells(const Medium<dim>      &medium,
                        const ProblemData<dim> &data,
                        bool                    connected);
} // namespace saltus
