#pragma once

#include <saltus/base/errors.h>

#include <array>
#include <map>
#include <optional>
#include <set>

#include "base/files.h"

namespace saltus
{
  /**
   * The first and the last index, from 1, for I, J and K.
   */
  using IndexBox = std::array<unsigned int, 6>;

  /**
   * One side of each block of a box: 0 and 1 are the low and high one of I, and
   * so on.
   */
  struct FaultSegment
  {
    IndexBox     box;
    unsigned int side;
  };

  /**
   * A record of MULTREGT. A negative region stands for any.
   */
  struct RegionMultiplier
  {
    std::string           keyword;
    std::array<double, 2> regions;
    double                multiplier;
    std::array<bool, 3>   directions;

    /**
     * Whether it acts between neighbours by index, and between other blocks.
     */
    bool on_neighbours, on_others;
  };

  /**
   * The five items of PINCH.
   */
  struct Pinch
  {
    double thickness              = 1e-3;
    bool   spans_few_pores        = true;
    double largest_gap            = 1e20;
    bool   counts_all_blocks      = false;
    bool   takes_least_multiplier = false;
  };


  /**
   * The grid section of an Eclipse deck, after its operations.
   */
  struct Deck
  {
    std::size_t
    n_blocks() const
    {
      return std::size_t(shape[0]) * shape[1] * shape[2];
    }

    /**
     * The array of this keyword, or null.
     */
    const std::vector<double> *
    find(const std::string &keyword) const
    {
      const auto found = arrays.find(keyword);
      return found == arrays.end() ? nullptr : &found->second;
    }

    /**
     * "(i,j,k)", from 1.
     */
    std::string
    describe(std::size_t block) const;

    std::vector<unsigned int>
    blocks_in(const IndexBox &box) const;

    /**
     * Those given that say more of the flow than the arrays of K do.
     */
    std::vector<std::string>
    flow_keywords() const;

    std::array<unsigned int, 3> shape = {};

    /**
     * I runs fastest. A value that was never set is NaN.
     */
    std::map<std::string, std::vector<double>> arrays;

    /**
     * What would change the flow and was left out.
     */
    std::vector<std::string> caveats = {};

    std::map<std::string, std::vector<FaultSegment>> faults             = {};
    std::map<std::string, double>                    fault_multipliers  = {};
    std::vector<RegionMultiplier>                    region_multipliers = {};
    std::optional<Pinch>                             pinch              = {};

    /**
     * MINPV, and its unit in that of the lengths cubed.
     */
    double least_pore_volume = 0, pore_volume_unit = 1;

    /**
     * The pairs of blocks that a simulator has joined beyond neighbours.
     */
    std::set<std::array<unsigned int, 2>> connections = {};
  };

  /**
   * Reads a GRDECL file or a whole deck. @p shape is that of the grid if it is
   * known; the deck then needs no DIMENS. Each keyword that would change the
   * flow and is not honoured gets a warning, as does each that is not known.
   * Blocks without pores are switched off in ACTNUM. An array of the
   * @p material_keyword is kept too, also from the REGIONS section.
   */
  Deck
  read_deck(const std::string                 &text,
            const std::string                 &file_name,
            const FileLoader                  &load,
            const std::array<unsigned int, 3> &shape,
            Warnings                          &warnings,
            const std::string                 &material_keyword = "");
} // namespace saltus
