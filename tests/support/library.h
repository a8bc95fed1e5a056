#pragma once

#include <saltus/saltus.h>

#include <deal.II/grid/grid_generator.h>

#include "testing.h"

namespace saltus::testing
{
  /**
   * The unit square, with the boundary ids 0 to 3.
   */
  inline void
  make_square(dealii::Triangulation<2> &triangulation,
              const unsigned int        refinements)
  {
    dealii::GridGenerator::hyper_cube(triangulation, 0, 1, true);
    triangulation.refine_global(refinements);
  }

  /**
   * u falls by 1 from xmin to xmax, where it is @p level.
   */
  inline ProblemData<2>
  drop_data(const double level = 0)
  {
    ProblemData<2> data;
    data.boundaries[0] = {BoundaryType::dirichlet, level + 1};
    data.boundaries[1] = {BoundaryType::dirichlet, level};
    return data;
  }
} // namespace saltus::testing
