#include "io/eclipse/egrid.h"

#include <saltus/mesh/mesh_data.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "io/binary.h"
#include "io/eclipse/deck_keywords.h"
#include "io/eclipse/two_point_couplings.h"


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

      /**
       * Returns the first word of the present array.
       */
      std::string
      word() const
      {
        return upper_case(trim(std::string_view(data).substr(0, 8)));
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

    Omission
    dual_porosity(const std::string &file_name)
    {
      return {
        {"DUALPORO", "DUALPERM", "fractures"},
        file_name,
        "the model has dual porosity, and saltus solves for the matrix alone"};
    }

    /**
     * Returns the arrays of an INIT file's global grid that saltus uses.
     */
    std::map<std::string, std::vector<double>>
    init_arrays(const std::string_view bytes,
                const std::string     &file_name,
                const std::string     &material_keyword)
    {
      std::map<std::string, std::vector<double>> arrays;
      bool                                       is_global = true;
      for (EclipseArrays in(bytes, file_name); in.next();)
        if (in.name == "LGR" || in.name == "LGRSGONE")
          is_global = in.name != "LGR";
        else if (const std::string keyword = usual_keyword(in.name);
                 is_global &&
                 (is_listed(keyword,
                            "INTEHEAD PORV PERMX PERMY PERMZ PERMXY PERMYZ "
                            "PERMZX NTG PORO TRANX TRANY TRANZ TRANNNC") ||
                  keyword == material_keyword ||
                  deck_keyword_kind(keyword) == DeckKeyword::multiplier))
          arrays.emplace(keyword, in.values());
      return arrays;
    }

    /**
     * The simulator's transmissibilities hold all its multipliers, so they take
     * the place of any others.
     */
    void
    take_transmissibilities(
      const std::optional<std::vector<double>> &of_connections,
      const std::string                        &file_name,
      Deck                                     &deck)
    {
      // OPM lists a connection across inactive layers in TRANZ.
      const std::size_t layer = std::size_t(deck.shape[0]) * deck.shape[1];
      const std::vector<double> &flags = deck.array("ACTNUM");
      if (const auto *values = deck.find("TRANZ"))
        for (unsigned int block = 0; block < flags.size(); ++block)
          {
            std::size_t below = block + layer;
            while (flags[block] != 0 && below < flags.size() &&
                   flags[below] == 0)
              below += layer;
            if (below > block + layer && below < flags.size() &&
                (*values)[block] > 0)
              deck.connections.insert(
                {block, static_cast<unsigned int>(below)});
          }

      // It goes by the difference of the numbers, so TRANX at the end of a row
      // is an NNC to the start of the next.
      for (unsigned int d = 0, stride = 1; d < 2; stride *= deck.shape[d++])
        if (const auto *values = deck.find(d == 0 ? "TRANX" : "TRANY"))
          for (unsigned int block = 0; block + stride < flags.size(); ++block)
            if ((block / stride + 1) % deck.shape[d] == 0 &&
                (*values)[block] > 0)
              {
                deck.connections.insert({block, block + stride});
                deck.connection_edits[{block, block + stride}].push_back(
                  {"TRANNNC", (*values)[block]});
              }

      for (const char *keyword : {"TRANX", "TRANY", "TRANZ"})
        if (auto values = deck.arrays.extract(keyword))
          deck.transmissibility_edits.push_back(
            {keyword,
             "",
             {},
             false,
             std::move(values.mapped()),
             {1, deck.shape[0], 1, deck.shape[1], 1, deck.shape[2]}});
      deck.has_all_connections = deck.transmissibility_edits.size() == 3;
      if (!of_connections)
        return;
      if (of_connections->size() != deck.listed_connections.size())
        throw InputError(file_name,
                         formatted("TRANNNC has {} values, but the grid has {} "
                                   "NNCs. Does this file belong to it?",
                                   of_connections->size(),
                                   deck.listed_connections.size()));
      std::map<std::array<unsigned int, 2>, double> sums;
      for (std::size_t i = 0; i < of_connections->size(); ++i)
        sums[deck.listed_connections[i]] += (*of_connections)[i];
      for (const auto &[blocks, sum] : sums)
        if (blocks[1] < deck.n_blocks())
          {
            // Between neighbours an NNC adds to the transmissibility in the
            // arrays.
            const bool adds =
              are_neighbours({deck.shape, {}, {}}, blocks[0], blocks[1]);
            deck.connection_edits[blocks].push_back(
              {adds ? "NNC" : "TRANNNC", sum});
          }
    }
  } // namespace


  Deck
  read_egrid(const std::string_view bytes, const std::string &file_name)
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
      else if (is_listed(in.name, "COORD ZCORN ACTNUM CORSNUM"))
        deck.arrays[in.name] = in.values();
      else if (in.name == "NNC1" || in.name == "NNC2")
        ends[in.name[3] - '1'] = in.values();
      else if (in.name == "GRIDUNIT" || in.name == "MAPUNITS")
        (in.name == "GRIDUNIT" ? deck.units.frame.grid_unit :
                                 deck.units.frame.map_unit) =
          length_unit(in.word()).value_or("");
      else if (const std::vector<double> values = in.values();
               in.name == "MAPAXES" && values.size() == 6)
        deck.units.frame.axes = values;
      else if (in.name == "FILEHEAD" && values.size() > 5 && values[5] != 0)
        deck.omissions.push_back(dual_porosity(file_name));
    if (has_local_grids)
      deck.omissions.push_back({{"CARFIN", "LGR"},
                                file_name,
                                "the grid has local grids, and saltus solves "
                                "on the global one alone"});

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
    // In a model of dual porosity, 2 marks a block that has fractures alone.
    if (deck.find("ACTNUM") != nullptr && !deck.omissions.empty() &&
        deck.omissions[0].names[0] == "DUALPORO")
      std::replace(
        deck.array("ACTNUM").begin(), deck.array("ACTNUM").end(), 2., 0.);
    for (std::size_t i = 0; i < std::min(ends[0].size(), ends[1].size()); ++i)
      {
        const auto [low, high] = std::minmax(ends[0][i], ends[1][i]);
        const bool is_inside =
          low >= 1 && high <= static_cast<double>(deck.n_blocks());
        deck.listed_connections.push_back(
          {is_inside ? static_cast<unsigned int>(low) - 1 : no_index,
           is_inside ? static_cast<unsigned int>(high) - 1 : no_index});
        if (is_inside)
          deck.connections.insert(deck.listed_connections.back());
      }
    return deck;
  }


  void
  read_init(const std::string_view bytes,
            const std::string     &file_name,
            const std::string     &material_keyword,
            Deck                  &deck)
  {
    if (const auto *groups = deck.find("CORSNUM");
        groups != nullptr &&
        std::any_of(groups->begin(), groups->end(), [](const double group) {
          return group != 0;
        }))
      throw InputError(file_name,
                       "the grid is coarsened by COARSEN, so this file has the "
                       "values of the coarse cells alone. Give the deck "
                       "itself, or write the file without COARSEN.");
    std::map<std::string, std::vector<double>> arrays =
      init_arrays(bytes, file_name, material_keyword);
    if (const auto head = arrays.extract("INTEHEAD");
        head && head.mapped().size() > 2 && head.mapped()[2] >= 1 &&
        head.mapped()[2] <= 4)
      deck.units.system =
        std::array{"METRIC",
                   "FIELD",
                   "LAB",
                   "PVT-M"}[static_cast<std::size_t>(head.mapped()[2]) - 1];
    std::optional<std::vector<double>> of_connections;
    if (auto values = arrays.extract("TRANNNC"))
      of_connections = std::move(values.mapped());

    // All but PORV have values for the active blocks only. The fractures of a
    // dual-porosity model come after the matrix.
    std::vector<double> &flags = deck.array("ACTNUM");
    if (const auto volumes = arrays.find("PORV"); volumes != arrays.end())
      {
        if (volumes->second.size() == 2 * flags.size())
          {
            deck.omissions.push_back(dual_porosity(file_name));
            volumes->second.resize(flags.size());
          }
        for (std::size_t block = 0;
             block < flags.size() && volumes->second.size() == flags.size();
             ++block)
          flags[block] = volumes->second[block] > 0 ? 1 : 0;
      }
    const bool is_dual = std::any_of(
      deck.omissions.begin(),
      deck.omissions.end(),
      [](const Omission &omission) { return omission.names[0] == "DUALPORO"; });
    const std::size_t n_active =
      flags.size() - std::count(flags.begin(), flags.end(), 0.);
    for (const auto &[keyword, values] : arrays)
      {
        const bool has_all =
          values.size() == flags.size() && (!is_dual || keyword == "PORV");
        if (!has_all &&
            (is_dual ? values.size() < n_active : values.size() != n_active))
          throw InputError(
            file_name,
            formatted(
              "{} has {} values, but the grid has {} active blocks. Does this "
              "file belong to it, and is the grid not coarsened?",
              keyword,
              values.size(),
              n_active));
        std::vector<double> &all = deck.arrays[keyword];
        const double         of_inactive =
          keyword.rfind("TRAN", 0) == 0 ||
              is_listed(keyword, "PERMXY PERMYZ PERMZX") ?
                    0 :
                    1;
        auto next = values.begin();
        for (const double flag : flags)
          all.push_back(flag != 0 || has_all ? *next++ : of_inactive);
      }
    take_transmissibilities(of_connections, file_name, deck);
  }
} // namespace saltus
