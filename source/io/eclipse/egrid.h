#pragma once

#include <string_view>

#include "io/eclipse/deck.h"

namespace saltus
{
  /**
   * The global grid of a binary EGRID file, and its connections.
   */
  Deck
  read_egrid(std::string_view bytes, const std::string &file_name);

  /**
   * Adds the permeabilities, the pores, the multipliers, the transmissibilities
   * and the array of this keyword from the INIT file of the same run.
   */
  void
  read_init(std::string_view   bytes,
            const std::string &file_name,
            const std::string &material_keyword,
            Deck              &deck);
} // namespace saltus
