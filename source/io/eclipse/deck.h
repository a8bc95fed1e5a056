#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>

#include <array>
#include <functional>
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
   * What an array or a record of an operation does to the blocks that it
   * chooses.
   */
  struct ArrayEdit
  {
    /**
     * No source is needed where it is empty.
     */
    std::string target, source = {};

    /**
     * Returns the new value from the old one and from that of the source.
     */
    std::function<double(double old, double x)> function   = {};
    bool                                        is_scaling = false;

    /**
     * Without a function: a value for each block of the box. NaN keeps the old
     * one.
     */
    std::vector<double> values = {};

    IndexBox box = {};

    /**
     * If there is such a keyword, only the blocks with this number in it
     * change.
     */
    std::string region_keyword = {};
    double      region         = 0;
  };

  /**
   * A record of NNC adds to the transmissibility between two blocks, one of
   * EDITNNC multiplies it, and one of EDITNNCR replaces it.
   */
  struct ConnectionEdit
  {
    std::string keyword;
    double      value;
  };

  /**
   * The units of a deck's quantities, and that of its coordinates.
   */
  struct DeckUnits
  {
    /**
     * These return the deck's unit in the units of the coordinates, with K in
     * mD.
     */
    double
    length() const;
    double
    pore_volume() const;
    double
    transmissibility() const;

    /**
     * METRIC, FIELD, LAB or PVT-M.
     */
    std::string system = "METRIC";
    MapFrame    frame  = {};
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
     * Returns the array of this keyword, with its default in each block if it
     * is new.
     */
    std::vector<double> &
    array(const std::string &keyword);

    void
    apply(const ArrayEdit &edit);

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
     * See MeshData.
     */
    std::vector<Omission>    omissions = {};
    std::vector<std::string> caveats   = {};

    std::map<std::string, std::vector<FaultSegment>> faults             = {};
    std::map<std::string, double>                    fault_multipliers  = {};
    std::vector<RegionMultiplier>                    region_multipliers = {};
    std::optional<Pinch>                             pinch              = {};

    /**
     * MINPV.
     */
    double least_pore_volume = 0;

    DeckUnits units = {};

    /**
     * These wait until the simulator's own TRANX, TRANY and TRANZ are known.
     */
    std::vector<ArrayEdit> transmissibility_edits = {};

    /**
     * By the two blocks, the lesser first.
     */
    std::map<std::array<unsigned int, 2>, std::vector<ConnectionEdit>>
      connection_edits = {};

    /**
     * The pairs of blocks that a simulator has joined beyond neighbours, and
     * whether no other such pair is joined.
     */
    std::set<std::array<unsigned int, 2>> connections         = {};
    bool                                  has_all_connections = false;

    /**
     * Those pairs in the order of an EGRID file, which its INIT file follows.
     */
    std::vector<std::array<unsigned int, 2>> listed_connections = {};
  };

  /**
   * Reads a GRDECL file or a whole deck. @p shape is that of the grid if it is
   * known; the deck then needs no DIMENS. Each keyword that changes the flow
   * and is not honoured becomes an omission, and each that is not known gets a
   * warning. Blocks without pores are switched off in ACTNUM. An array of the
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
