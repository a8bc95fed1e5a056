#pragma once

#include <saltus/io/internal/deck.h>
#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * The hexahedra of a Cartesian grid, or of a corner-point grid without
   * faults, with its permeabilities. z is the depth. The groups xmin, ..., zmax
   * are the low and high ends of I, J and K.
   */
  MeshData
  mesh_from_deck(const Deck        &deck,
                 const std::string &file_name,
                 Warnings          &warnings);

  /**
   * K from PERMX, PERMY, PERMZ and NTG, with zeros where ACTNUM is 0. It has no
   * values if there is no PERMX.
   */
  CellCoefficients
  deck_coefficients(const Deck        &deck,
                    unsigned int       dimension,
                    const std::string &file_name,
                    Warnings          &warnings);
} // namespace saltus
