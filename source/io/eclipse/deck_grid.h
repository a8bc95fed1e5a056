#pragma once

#include <saltus/mesh/corner_point.h>

#include "io/eclipse/deck.h"

namespace saltus
{
  /**
   * The deck's blocks as a corner-point grid, with those switched off that
   * ACTNUM or a lack of pores leaves out.
   */
  CornerPointGrid
  grid_of_deck(const Deck               &deck,
               const std::string        &file_name,
               Warnings                 &warnings,
               std::vector<std::string> &caveats);

  /**
   * Applies MINPV, and then PINCH: one inactive block of each gap that it
   * closes becomes active, and fills the gap.
   */
  std::vector<Bridge>
  pinch_out(const Deck            &deck,
            const std::string     &file_name,
            CornerPointGrid       &grid,
            std::vector<Omission> &omissions);

  /**
   * Gives the mesh of a deck its faults, its multipliers and its
   * transmissibilities.
   */
  void
  add_deck_joints(const Deck &deck, MeshData &mesh);

  /**
   * In the unit of the lengths cubed; NaN if the deck does not tell.
   */
  double
  pore_volume(const Deck            &deck,
              const CornerPointGrid &grid,
              unsigned int           block);
} // namespace saltus
