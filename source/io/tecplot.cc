// Tecplot's text files, with ordered zones or zones of finite elements.

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.h"
#include "io/array_grid.h"
#include "io/file_notes.h"
#include "io/mesh_formats.h"

namespace saltus
{
  namespace
  {
    class TecplotReader
    {
    public:
      TecplotReader(const std::string &text, const std::string &file_name)
        : text(text)
        , rest(text)
        , file_name(file_name)
      {
      }

      ArrayGrid
      read()
      {
        grid.first_number    = 1;
        grid.has_default_ids = true;
        for (std::string word = lower_case(token()); !word.empty();
             word             = lower_case(token()))
          if (word == "variables")
            while (!peek().empty() && !starts_record(peek()) && zones.empty())
              names.emplace_back(unquoted(token()));
          else if (word == "zone")
            read_zone();
          else if (!starts_record(word))
            fail("cannot read " + in_quotes(word) +
                 " as a part of a Tecplot file.");
          else
            while (!peek().empty() && !starts_record(peek()))
              token();
        for (std::size_t v = 0; v < columns.size(); ++v)
          if (std::count(axes.begin(), axes.end(), v) == 0)
            grid.add_array(names[v],
                           is_centred[v] ? ArrayGrid::Location::cells :
                                           ArrayGrid::Location::points,
                           std::move(columns[v]));
        if (!zones.empty() && zones.back() > 1)
          grid.add_array("zone", ArrayGrid::Location::cells, std::move(zones));
        return std::move(grid);
      }

    private:
      static bool
      starts_record(const std::string_view word)
      {
        return is_listed(lower_case(word.substr(0, 20)),
                         "title filetype variables zone text geometry "
                         "datasetauxdata varauxdata customlabels");
      }

      /**
       * A word, or what stands in quotes or in parentheses, with these.
       */
      std::string_view
      token()
      {
        constexpr std::string_view separators = " \t\n,=";
        for (;; take_line(rest))
          if (rest.remove_prefix(
                std::min(rest.find_first_not_of(separators), rest.size()));
              rest.substr(0, 1) != "#")
            break;
        if (rest.empty())
          return {};
        const std::size_t end =
          rest[0] == '"' || rest[0] == '(' ?
            std::min(rest.find(rest[0] == '"' ? '"' : ')', 1),
                     rest.size() - 1) +
              1 :
            std::min(rest.find_first_of(separators), rest.size());
        return std::exchange(rest, rest.substr(end)).substr(0, end);
      }

      std::string_view
      peek()
      {
        const std::string_view saved = rest, result = token();
        rest = saved;
        return result;
      }

      [[noreturn]] void
      fail(const std::string &message) const
      {
        throw InputError(
          line_in_file(file_name, text.substr(0, text.size() - rest.size())),
          message);
      }

      /**
       * COUNT*VALUE repeats a value.
       */
      double
      number()
      {
        if (n_repeats-- > 0)
          return repeated;
        const std::string_view word  = token();
        const std::size_t      star  = word.find('*');
        const auto             value = parse_number(word.substr(star + 1));
        n_repeats =
          star == std::string_view::npos ?
            0 :
            std::max(parse_integer(word.substr(0, star)).value_or(0), 0LL) - 1;
        if (!value || n_repeats < 0)
          fail(word.empty() ?
                 "the file ends early." :
                 "expected a finite number, found " + in_quotes(word) + ".");
        return repeated = *value;
      }

      /**
       * As in ([1-3]=NODAL, [4,5]=CELLCENTERED), or with a word for each
       * variable.
       */
      std::vector<bool>
      centred_variables(const std::string &list) const
      {
        std::vector<bool> centred(names.size());
        if (list.size() > 2 && list.find('[') == std::string::npos)
          {
            std::string words = list.substr(1, list.size() - 2);
            std::replace(words.begin(), words.end(), ',', ' ');
            const std::vector<std::string> places =
              split(canonical_name(words), ' ');
            for (std::size_t v = 0; v < std::min(places.size(), centred.size());
                 ++v)
              centred[v] = places[v].rfind("cell", 0) == 0;
          }
        for (std::size_t open = list.find('['), close = 0;
             open != std::string::npos;
             open = list.find('[', close))
          {
            close = std::min(list.find(']', open), list.size() - 1);
            const bool is_cell =
              list.substr(
                std::min(list.find_first_not_of("] =", close), list.size()),
                4) == "cell";
            for (const std::string &range :
                 split(list.substr(open + 1, close - open - 1), ','))
              for (long long
                     v = std::max(
                       parse_integer(trim(range.substr(0, range.find('-'))))
                         .value_or(1),
                       1LL),
                     last = std::min<long long>(
                       parse_integer(trim(range.substr(range.find('-') + 1)))
                         .value_or(0),
                       static_cast<long long>(names.size()));
                   v <= last;
                   ++v)
                centred[v - 1] = is_cell;
            ++close;
          }
        return centred;
      }

      std::map<std::string, std::string>
      zone_header()
      {
        const std::map<std::string, std::string> synonyms = {
          {"n", "nodes"},
          {"e", "elements"},
          {"f", "datapacking"},
          {"et", "zonetype"}};
        std::map<std::string, std::string> header;
        while (!peek().empty() && peek().find_first_of("0123456789+-.") != 0)
          {
            const std::string key = lower_case(token());
            if (key == "auxdata")
              token();
            if (is_listed(key,
                          "varsharelist connectivitysharezone passivevarlist d "
                          "nv faceneighborconnections"))
              fail(
                "a zone with " + in_quotes(key) +
                " is not supported. Save the mesh alone, with all its values.");
            if (synonyms.count(key) == 0 &&
                !is_listed(
                  key,
                  "t i j k nodes elements zonetype datapacking varlocation dt "
                  "c strandid solutiontime parentzone auxdata faceneighbormode "
                  "faces totalnumfacenodes numconnectedboundaryfaces "
                  "totalnumboundaryconnections"))
              fail("a zone has no parameter " + in_quotes(key) + ".");
            header[synonyms.count(key) > 0 ? synonyms.at(key) : key] =
              lower_case(token());
          }
        return header;
      }

      void
      read_zone()
      {
        std::map<std::string, std::string> header = zone_header();
        const auto                         size   = [&](const char *key) {
          return header[key].empty() ?
                                             1 :
                                             static_cast<double>(parse_integer(header[key]).value_or(0));
        };
        const Coordinates shape      = {size("i"), size("j"), size("k")};
        const bool        is_ordered = header["nodes"].empty();
        const double n_points = is_ordered ? shape[0] * shape[1] * shape[2] :
                                             size("nodes"),
                     n_cells  = is_ordered ? std::max(shape[0] - 1, 1.) *
                                              std::max(shape[1] - 1, 1.) *
                                              std::max(shape[2] - 1, 1.) :
                                             size("elements");
        if (is_ordered)
          check_block_size(shape, file_name);
        if (!(n_points >= 1 && n_cells >= 1) ||
            (n_values +=
             (n_points + n_cells) * static_cast<double>(names.size())) >
              1e6 + 10. * static_cast<double>(text.size()))
          fail("the file is too short for the size of this zone.");

        const std::size_t first = grid.points.size() / 3;
        // Data of cells come only in blocks.
        const std::vector<bool> centred =
          centred_variables(header["varlocation"]);
        const bool has_cell_data =
                     std::count(centred.begin(), centred.end(), true) > 0,
                   in_blocks =
                     header["datapacking"].empty() ?
                       has_cell_data || !header["zonetype"].empty() :
                       header["datapacking"].find("block") != std::string::npos;
        if (has_cell_data && !in_blocks)
          fail("a zone with cell-centred variables needs DATAPACKING=BLOCK.");
        read_values(static_cast<std::size_t>(n_points),
                    static_cast<std::size_t>(n_cells),
                    centred,
                    in_blocks);
        if (is_ordered)
          grid.add_block_cells(shape, file_name);
        else
          read_elements(header["zonetype"],
                        static_cast<std::size_t>(n_cells),
                        static_cast<double>(first),
                        n_points);
        zones.resize(grid.cell_types.size(),
                     zones.empty() ? 1 : zones.back() + 1);
      }

      void
      read_values(const std::size_t        n_points,
                  const std::size_t        n_cells,
                  const std::vector<bool> &centred,
                  const bool               in_blocks)
      {
        for (std::size_t v = 0; v < names.size(); ++v)
          if (const std::string name = bare_name(names[v]);
              is_listed(name, "x y z coordinatex coordinatey coordinatez") &&
              !centred[v])
            axes[name.back() - 'x'] = v;
        if (axes[0] == no_index || axes[1] == no_index ||
            (!is_centred.empty() && is_centred != centred))
          fail("the VARIABLES must include x and y at the nodes, and lie alike "
               "in all zones.");
        is_centred = centred;
        columns.resize(names.size());
        for (std::size_t v = 0; v < names.size() && in_blocks; ++v)
          for (std::size_t i = centred[v] ? n_cells : n_points; i > 0; --i)
            columns[v].push_back(number());
        for (std::size_t i = 0; i < n_points && !in_blocks; ++i)
          for (std::vector<double> &column : columns)
            column.push_back(number());
        for (std::size_t p = grid.points.size() / 3;
             p < columns[axes[0]].size();
             ++p)
          for (const std::size_t v : axes)
            grid.points.push_back(v == no_index ? 0 : columns[v][p]);
      }

      void
      read_elements(const std::string &type,
                    const std::size_t  n_cells,
                    const double       first,
                    const double       n_points)
      {
        const auto types = ArrayGrid::types_named({"point",
                                                   "lineseg",
                                                   "triangle",
                                                   "quadrilateral",
                                                   "tetrahedron",
                                                   "brick"});
        const auto shape =
          types.find(type.substr(type.rfind("fe", 0) == 0 ? 2 : 0));
        if (shape == types.end())
          fail("the zone type " + in_quotes(type) + " is not supported. " +
               use_known_cells);
        for (std::size_t cell = 0; cell < n_cells; ++cell)
          {
            std::vector<double> nodes(shape->second.second);
            for (double &node : nodes)
              if (node = number(); node >= 1 && node <= n_points)
                node += first - 1;
              else
                fail(formatted("the zone has no node {}.", node));
            // A zone has one type, so a smaller cell repeats its nodes.
            const auto          kind = shape->second.first;
            std::vector<double> distinct;
            std::unique_copy(
              nodes.begin(), nodes.end(), std::back_inserter(distinct));
            if (kind != ArrayGrid::hexahedron || distinct.size() == 4)
              nodes = distinct;
            grid.add_cell(
              kind == ArrayGrid::quadrilateral && nodes.size() == 3 ?
                ArrayGrid::triangle :
                (kind == ArrayGrid::hexahedron && nodes.size() == 4 ?
                   ArrayGrid::tetrahedron :
                   kind),
              nodes);
          }
      }

      std::string_view                 text, rest;
      const std::string               &file_name;
      ArrayGrid                        grid;
      std::vector<std::string>         names;
      std::vector<std::vector<double>> columns;
      std::vector<bool>                is_centred;
      std::array<std::size_t, 3>       axes = {no_index, no_index, no_index};
      std::vector<double>              zones;
      long long                        n_repeats = 0;
      double                           repeated = 0, n_values = 0;
    };
  } // namespace


  MeshData
  read_tecplot(MeshInput &&input)
  {
    return mesh_from_grid(TecplotReader(input.content, input.file_name).read(),
                          input);
  }
} // namespace saltus
