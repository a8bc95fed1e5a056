#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/flat_mesh.h>
#include <saltus/problem/problem_data.h>

namespace saltus
{
  namespace internal
  {
    /**
     * What a coarser mesh would cure.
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
   * Those in the owned cells that the @p well touches.
   */
  template <int dim>
  std::map<unsigned int, Passage>
  passages_of(const FlatMesh<dim> &mesh, const Well<dim> &well);

  /**
   * Adds the rate of @p well to the owned cells that it touches: in proportion
   * to the length of a segment in each, and in equal parts for a point.
   */
  template <int dim>
  void
  distribute_well(const FlatMesh<dim>            &mesh,
                  const Well<dim>                &well,
                  std::map<unsigned int, double> &rates);

  /**
   * The same by blocks, each of which spreads its share over all its cells.
   */
  template <int dim>
  void
  distribute_well(
    const FlatMesh<dim>                             &mesh,
    const Well<dim>                                 &well,
    const std::function<unsigned int(unsigned int)> &block_by_origin,
    std::map<unsigned int, double>                  &rates);
} // namespace saltus
