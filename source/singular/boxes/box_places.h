// Where the unknowns of the patches lie among those of a box.
#pragma once

#include "singular/boxes/vertex_patch.h"

namespace saltus::internal
{
  using BoxUnknown = PatchForm::Unknown;

  /** The places in a box of the potential's centre, faces, arches and
   * sources, and their number. A flux has four at each edge. */
  constexpr std::array<unsigned int, 5> first_places  = {0, 1, 7, 13, 25};
  constexpr unsigned int                n_flux_places = 48;

  /** Returns the place of an @p unknown in the box that is this @p cube at
   * the vertex. */
  inline unsigned int
  place_in_box(const BoxUnknown &unknown, const unsigned int cube)
  {
    const auto side = [cube](const unsigned int d) {
      return 1 - (cube >> d % 3 & 1U);
    };
    const unsigned int axis = unknown.axis,
                       edge = 4 * axis + side(axis + 1) + 2 * side(axis + 2);
    return unknown.kind >= BoxUnknown::mean ?
             4 * edge + unknown.kind - BoxUnknown::mean :
             first_places[unknown.kind] +
               (unknown.kind == BoxUnknown::centre ? 0 :
                unknown.kind == BoxUnknown::source ? edge :
                                                     2 * axis + side(axis));
  }

} // namespace saltus::internal
