#include "io/eclipse/egrid.h"

#include <saltus/mesh/mesh_data.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "io/binary.h"
#include "io/eclipse/deck_keywords.h"
#include "io/file_notes.h"

namespace saltus
{
  namespace
  {
    /**
     * The arrays of a binary Eclipse file. Each is a Fortran record with its
     * name, size and type, and then records with its values, all big-endian.
     */
    class EclipseArrays
    {
    public:
      EclipseArrays(const std::string_view bytes, const std::string &file_name)
        : bytes(bytes)
        , file_name(file_name)
      {
      }

      /**
       * Moves to the next array; false at the end of the file.
       */
      bool
      next()
      {
        if (bytes.empty())
          return false;
        const std::string_view head = record();
        if (head.size() != 16)
          fail();
        name                        = trim(head.substr(0, 8));
        const std::string_view type = head.substr(12);
        if (type == "INTE" || type == "LOGI")
          format = {'i', 4};
        else if (type == "REAL" || type == "DOUB")
          format = {'f', type == "REAL" ? 4U : 8U};
        else
          format = {'c',
                    type[0] == 'C' && type != "CHAR" ?
                      static_cast<std::size_t>(std::max(
                        parse_integer(type.substr(1)).value_or(0), 0LL)) :
                      (type == "MESS" ? 0U : 8U)};
        const std::size_t size = count_in(head.substr(8, 4)) * format.size;
        for (data.clear(); data.size() < size;)
          data += record();
        if (data.size() != size)
          fail();
        return true;
      }

      /**
       * Of the present array; none if it holds text.
       */
      std::vector<double>
      values() const
      {
        std::vector<double> result;
        if (format.kind != 'c')
          result = format.decode(data, true);
        if (!std::all_of(result.begin(), result.end(), [](const double value) {
              return std::isfinite(value);
            }))
          throw InputError(
            file_name, in_quotes(name) + " has a value that is not finite.");
        return result;
      }

      std::string name;

    private:
      static std::size_t
      count_in(const std::string_view word)
      {
        return static_cast<std::size_t>(
          NumberFormat{'u', 4}.decode(word, true)[0]);
      }

      std::string_view
      record()
      {
        if (bytes.size() < 8)
          fail();
        const std::size_t size = count_in(bytes.substr(0, 4));
        if (size > bytes.size() - 8 ||
            bytes.substr(4 + size, 4) != bytes.substr(0, 4))
          fail();
        const std::string_view content = bytes.substr(4, size);
        bytes.remove_prefix(size + 8);
        return content;
      }

      [[noreturn]] void
      fail() const
      {
        throw InputError(file_name,
                         name.empty() ?
                           "this is no binary Eclipse file. A grid as text "
                           "needs the ending .grdecl." :
                           "the file is damaged or ends early, at or after " +
                             in_quotes(name) + ".");
      }

      std::string_view   bytes;
      const std::string &file_name;
      NumberFormat       format;
      std::string        data;
    };


    void
    read_grid_head(const std::vector<double> &head,
                   const std::string         &file_name,
                   Deck                      &deck)
    {
      if (head.size() < 4 || head[0] != 1 ||
          (head.size() > 26 && head[26] != 0) ||
          std::min({head[1], head[2], head[3]}) < 1)
        throw InputError(file_name,
                         "GRIDHEAD describes no Cartesian corner-point grid.");
      check_mesh_size(head[1] * head[2] * head[3], 3, file_name);
      for (unsigned int d = 0; d < 3; ++d)
        deck.shape[d] = static_cast<unsigned int>(head[1 + d]);
    }
  } // namespace


  Deck
  read_egrid(const std::string_view bytes,
             const std::string     &file_name,
             Warnings              &warnings)
  {
    Deck                               deck;
    EclipseArrays                      in(bytes, file_name);
    std::array<std::vector<double>, 2> ends;
    bool is_global = true, has_local_grids = false;
    while (in.next())
      if (in.name == "LGR" || in.name == "NNCHEAD")
        {
          const std::vector<double> head = in.values();
          is_global = in.name == "NNCHEAD" && (head.size() < 2 || head[1] == 0);
          has_local_grids = has_local_grids || !is_global;
        }
      else if (!is_global)
        continue;
      else if (in.name == "GRIDHEAD")
        read_grid_head(in.values(), file_name, deck);
      else if (is_listed(in.name, "COORD ZCORN ACTNUM"))
        deck.arrays[in.name] = in.values();
      else if (in.name == "NNC1" || in.name == "NNC2")
        ends[in.name[3] - '1'] = in.values();
      else if (const std::vector<double> head = in.values();
               in.name == "FILEHEAD" && head.size() > 5 && head[5] != 0)
        leave_out(file_name,
                  "the grid has dual porosity, whose fractures were left out",
                  warnings,
                  deck.caveats);
    if (has_local_grids)
      leave_out(file_name, "local grids were left out", warnings, deck.caveats);

    for (const auto &[keyword, size] :
         {std::pair("COORD",
                    6 * (deck.shape[0] + std::size_t(1)) * (deck.shape[1] + 1)),
          {"ZCORN", 8 * deck.n_blocks()},
          {"ACTNUM", deck.n_blocks()}})
      if (const auto *values = deck.find(keyword);
          size == 0 ||
          (values == nullptr ? keyword[0] != 'A' : values->size() != size))
        throw InputError(
          file_name,
          formatted(
            "{} is missing, or does not have the size that GRIDHEAD asks for.",
            keyword));
    for (std::size_t i = 0; i < std::min(ends[0].size(), ends[1].size()); ++i)
      if (const auto [low, high] = std::minmax(ends[0][i], ends[1][i]);
          low >= 1 && high <= static_cast<double>(deck.n_blocks()))
        deck.connections.insert({static_cast<unsigned int>(low) - 1,
                                 static_cast<unsigned int>(high) - 1});
    return deck;
  }


  void
  read_init(const std::string_view bytes,
            const std::string     &file_name,
            const std::string     &material_keyword,
            Deck                  &deck)
  {
    std::map<std::string, std::vector<double>> arrays;
    for (EclipseArrays in(bytes, file_name); in.next() && in.name != "LGR";)
      if (is_listed(in.name, "PORV PERMX PERMY PERMZ NTG PORO") ||
          in.name == material_keyword ||
          deck_keyword_kind(in.name) == DeckKeyword::multiplier)
        arrays.emplace(in.name, in.values());

    // All but PORV have values for the active blocks only.
    std::vector<double> &flags =
      deck.arrays.try_emplace("ACTNUM", deck.n_blocks(), 1).first->second;
    if (const auto volumes = arrays.extract("PORV");
        volumes && volumes.mapped().size() == flags.size())
      for (std::size_t block = 0; block < flags.size(); ++block)
        flags[block] = volumes.mapped()[block] > 0 ? 1 : 0;
    const std::size_t n_active =
      flags.size() - std::count(flags.begin(), flags.end(), 0.);
    for (const auto &[keyword, values] : arrays)
      {
        if (values.size() != n_active && values.size() != flags.size())
          throw InputError(
            file_name,
            formatted("{} has {} values, but the grid has {} active blocks. "
                      "Does this file belong to it?",
                      keyword,
                      values.size(),
                      n_active));
        std::vector<double> &all  = deck.arrays[keyword];
        auto                 next = values.begin();
        for (const double flag : flags)
          all.push_back(flag != 0 || values.size() == flags.size() ? *next++ :
                                                                     1);
      }
  }
} // namespace saltus
