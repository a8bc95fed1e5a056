#pragma once

#include <saltus/models/effective_medium.h>

#include "mesh/boundary.h"

namespace saltus::internal
{
  /**
   * Puts a @p medium in the @p figures, with the bounds on the flows through
   * the @p sides. If one phase conducts, @p phase has its K along each axis.
   */
  void
  add_medium(const EffectiveMedium            &medium,
             const std::optional<Coordinates> &phase,
             SolutionFigures                  &figures,
             const std::array<std::string, 6> &sides = side_names);

  /**
   * Returns the flow under a unit drop along an @p axis, of a @p medium under
   * fixed conditions.
   */
  double
  conductance_of(const EffectiveMedium &medium, unsigned int axis);


  inline constexpr const char *methods_of_bounds =
                                "continuous galerkin and weak galerkin",
                              *methods_of_voxels =
                                "multilinear elements and the seven-point flux";


  /** Returns the error of the value between two @p bounds. It counts as a share
   * of at least this size. */
  FigureError
  error_of(const Enclosure &bounds, double least_size);

  /** Returns that size for the coefficients of a @p medium. */
  double
  least_size(const EffectiveMedium &medium);


  /**
   * Adds the errors of an improving run by this @p method to the @p figures of
   * add_medium(). The flows through the @p sides become those of the values.
   */
  void
  add_errors(const EffectiveMedium            &medium,
             const char                       *method,
             double                            tolerance,
             SolutionFigures                  &figures,
             const std::array<std::string, 6> &sides = side_names);
} // namespace saltus::internal
