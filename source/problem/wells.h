#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/flat_mesh.h>
#include <saltus/problem/problem_data.h>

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

  /**
   * Returns how the wells without a radius share their rates among the owned
   * cells: in proportion to the length of a segment in each, in equal parts for
   * a point, and by volume within a block.
   *
   * Collective. Throws an InputError if a well lies outside the mesh, or has a
   * radius although the wells with one are not @p connected.
   */
  template <int dim>
  std::vector<WellConnection<dim>>
  shares_of_plain_wells(const FlatMesh<dim>    &mesh,
                        const ProblemData<dim> &data,
                        bool                    connected);
} // namespace saltus
