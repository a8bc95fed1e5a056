#pragma once

// A simulator's transmissibilities, as multipliers of a continuous problem.

#include <saltus/mesh/corner_point.h>

#include "io/eclipse/deck.h"

namespace saltus
{
  /**
   * A transmissibility within this share of the simulator's own counts as
   * unchanged.
   */
  inline constexpr double unchanged_share = 0.01;

  /**
   * Two blocks that touch, or that a bridge joins.
   */
  struct BlockContact
  {
    /**
     * The block with the lower index along the direction, and the other.
     */
    unsigned int low, high, direction;

    /**
     * The area vector of what they share.
     */
    Coordinates area = {};
  };

  struct Coupling
  {
    BlockContact contact;
    double       multiplier;

    /**
     * The keyword that has raised the multiplier, if any has.
     */
    std::string keyword;
  };

  /**
   * Returns the contact of each pair of active blocks that touch, the lesser
   * first.
   */
  std::map<std::array<unsigned int, 2>, BlockContact>
  block_contacts(const MeshData &mesh);

  /**
   * Returns whether the indices of two blocks differ by 1 in one direction
   * alone.
   */
  bool
  are_neighbours(const CornerPointGrid &grid,
                 unsigned int           block,
                 unsigned int           other);

  std::string
  describe_pairs(const CornerPointGrid             &grid,
                 std::size_t                        count,
                 const std::array<unsigned int, 2> &first);

  /**
   * Changes the multipliers of the @p couplings by the deck's TRANX, NNC and
   * their kin. What joins blocks that do not touch becomes an omission of the
   * @p mesh.
   */
  void
  edit_couplings(const Deck            &deck,
                 MeshData              &mesh,
                 std::vector<Coupling> &couplings);
} // namespace saltus
