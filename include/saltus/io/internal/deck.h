#pragma once

#include <saltus/base/errors.h>

#include <array>
#include <functional>
#include <map>

namespace saltus
{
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

    std::array<unsigned int, 3> shape = {};

    /**
     * I runs fastest. A value that was never set is NaN.
     */
    std::map<std::string, std::vector<double>> arrays;

    /**
     * What would change the flow and was left out.
     */
    std::vector<std::string> caveats = {};
  };

  /**
   * Gives the text of an included file, from its path and the place that asks
   * for it.
   */
  using FileLoader = std::function<std::string(const std::string &path,
                                               const std::string &asked_by)>;

  /**
   * Reads a GRDECL file or a whole deck. @p shape is that of the grid if it is
   * known; the deck then needs no DIMENS. Each keyword that would change the
   * flow and is not honoured gets a warning, as does each that is not known.
   * Blocks without pores are switched off in ACTNUM.
   */
  Deck
  read_deck(const std::string                 &text,
            const std::string                 &file_name,
            const FileLoader                  &load,
            const std::array<unsigned int, 3> &shape,
            Warnings                          &warnings);
} // namespace saltus
