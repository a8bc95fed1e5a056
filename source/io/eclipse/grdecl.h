#pragma once

#include <saltus/mesh/mesh_data.h>

#include "io/eclipse/deck.h"

namespace saltus
{
  /**
   * The mesh of make_corner_point_mesh(), with the deck's permeabilities,
   * multipliers and faults. z is the depth.
   */
  MeshData
  mesh_from_deck(const Deck        &deck,
                 const std::string &file_name,
                 Warnings          &warnings);

  /**
   * K from PERMX, PERMY, PERMZ and NTG, with zeros where ACTNUM is 0. It has no
   * values if there is no PERMX. PERMXY and its kin give a full tensor, which
   * is turned from the axes of the blocks of a @p grid to those of the map.
   */
  CellCoefficients
  deck_coefficients(const Deck            &deck,
                    unsigned int           dimension,
                    const std::string     &file_name,
                    Warnings              &warnings,
                    const CornerPointGrid *grid = nullptr);
} // namespace saltus
