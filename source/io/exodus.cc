// Exodus II: blocks are materials, and side sets and node sets are boundaries.

#include <algorithm>
#include <cmath>
#include <set>

#include "base/text.h"
#include "io/array_grid.h"
#include "io/mesh_formats.h"

namespace saltus
{
  namespace
  {
    class ExodusReader
    {
    public:
      ExodusReader(const NetcdfFile &file, const std::string &file_name)
        : file(file)
        , file_name(file_name)
      {
        grid.first_number = 1;
        read_points();
        for (std::size_t b = 0; b < (*this)["eb_prop1"].values.size(); ++b)
          read_block(b);
        read_arrays();
      }

      void
      add_groups(MeshElements                             &mesh,
                 const std::vector<MeshElements::Element> &cells) const
      {
        std::set<std::pair<unsigned int, long long>> taken;
        for (std::size_t s = 0; s < (*this)["ss_prop1"].values.size(); ++s)
          {
            const std::vector<double>
              &owners = (*this)[formatted("elem_ss{}", s + 1)].values,
              &sides  = (*this)[formatted("side_ss{}", s + 1)].values;
            MeshElements::Set<MeshElements::Element> set{name("ss_names", s),
                                                         id("ss_prop1", s)};
            for (std::size_t i = 0; i < std::min(owners.size(), sides.size());
                 ++i)
              if (const MeshElements::Element cell =
                    cells[index(owners[i], cells.size())];
                  cell.dimension == mesh.dimension())
                set.members.push_back(mesh.add_face_of(
                  cell, face_number(mesh, cell, sides[i], owners[i])));
            taken.emplace(mesh.dimension() - 1, *set.tag);
            mesh.element_sets.push_back(std::move(set));
          }
        for (std::size_t b = 0; b + 1 < block_starts.size(); ++b)
          {
            MeshElements::Set<MeshElements::Element> set{name("eb_names", b),
                                                         id("eb_prop1", b)};
            set.members.assign(cells.begin() + block_starts[b],
                               cells.begin() + block_starts[b + 1]);
            for (const MeshElements::Element &element : set.members)
              mesh.lists[element.dimension].conductors.push_back(
                {element.index, false, true});
            if (!set.members.empty() &&
                taken.count({set.members[0].dimension, *set.tag}) > 0)
              set = {set.name.empty() ? formatted("block {}", *set.tag) :
                                        set.name,
                     {},
                     set.members};
            mesh.element_sets.push_back(std::move(set));
          }
        for (std::size_t s = 0; s < (*this)["ns_prop1"].values.size(); ++s)
          {
            mesh.node_sets.push_back(
              {name("ns_names", s).empty() ?
                 formatted("node set {}", id("ns_prop1", s)) :
                 name("ns_names", s)});
            for (const double node :
                 (*this)[formatted("node_ns{}", s + 1)].values)
              mesh.node_sets.back().members.push_back(
                index(node, mesh.vertices.size()));
          }
      }

      ArrayGrid grid;

    private:
      const NetcdfVariable &
      operator[](const std::string &variable) const
      {
        static const NetcdfVariable none;
        const auto                  found = file.find(variable);
        return found == file.end() ? none : found->second;
      }

      std::string
      name(const std::string &list, const std::size_t i) const
      {
        return i < (*this)[list].texts.size() ? (*this)[list].texts[i] : "";
      }

      long long
      id(const std::string &list, const std::size_t i) const
      {
        const double value = (*this)[list].values[i];
        return std::abs(value) < 1e15 ? std::llround(value) : 0;
      }

      std::size_t
      index(const double number, const std::size_t size) const
      {
        if (!(number >= 1 && number <= static_cast<double>(size)))
          throw InputError(
            file_name,
            formatted(
              "a set has the member {}, which the file does not define.",
              number));
        return static_cast<std::size_t>(number) - 1;
      }

      void
      read_points()
      {
        const NetcdfVariable &all = (*this)["coord"];
        const std::size_t     n   = all.values.empty() ?
                                      (*this)["coordx"].values.size() :
                                      std::min(all.row_length, all.values.size());
        grid.points.resize(3 * n);
        for (std::size_t d = 0; d < 3; ++d)
          {
            const std::vector<double> &values =
              all.values.empty() ?
                (*this)[formatted("coord{}", "xyz"[d])].values :
                all.values;
            for (std::size_t p = 0, first = all.values.empty() ? 0 : d * n;
                 p < n && first + n <= values.size();
                 ++p)
              grid.points[3 * p + d] = values[first + p];
          }
      }

      void
      read_block(const std::size_t b)
      {
        const std::map<std::string, ArrayGrid::CellType> types = {
          {"hex", ArrayGrid::hexahedron},
          {"tet", ArrayGrid::tetrahedron},
          {"wed", ArrayGrid::prism},
          {"pyr", ArrayGrid::pyramid},
          {"qua", ArrayGrid::quadrilateral},
          {"she", ArrayGrid::quadrilateral},
          {"tri", ArrayGrid::triangle},
          {"bar", ArrayGrid::line},
          {"bea", ArrayGrid::line},
          {"tru", ArrayGrid::line},
          {"edg", ArrayGrid::line},
          {"sph", ArrayGrid::vertex},
          {"cir", ArrayGrid::vertex},
          {"nod", ArrayGrid::vertex}};
        const std::string variable  = formatted("connect{}", b + 1),
                          type_name = lower_case(name(variable, 0));
        const NetcdfVariable &nodes = (*this)[variable];
        const auto            type  = types.find(type_name.substr(0, 3));
        if (!nodes.values.empty() &&
            (type == types.end() || nodes.row_length == 0))
          throw InputError(file_name,
                           formatted("block {} has elements of the type {}. {}",
                                     id("eb_prop1", b),
                                     in_quotes(name(variable, 0)),
                                     use_known_cells));
        for (std::size_t first = 0;
             !nodes.values.empty() &&
             nodes.row_length <= nodes.values.size() - first;
             first += nodes.row_length)
          {
            std::vector<double> cell(&nodes.values[first],
                                     &nodes.values[first] + nodes.row_length);
            for (double &node : cell)
              --node;
            // A shell may be a triangle or a line too.
            grid.add_cell(
              type->first != "she" || cell.size() > 3 ?
                type->second :
                (cell.size() == 3 ? ArrayGrid::triangle : ArrayGrid::line),
              cell);
          }
        block_starts.push_back(
          static_cast<std::ptrdiff_t>(grid.cell_types.size()));
        is_shell.resize(grid.cell_types.size(),
                        type_name.find("shell") != std::string::npos ||
                          (type_name.rfind("tri", 0) == 0 && has_z()));
      }

      bool
      has_z() const
      {
        return file.count("coordz") > 0 ||
               (*this)["coord"].values.size() == grid.points.size();
      }

      /**
       * Element variables and named attributes are cell data. A block may lack
       * them.
       */
      void
      read_arrays()
      {
        const auto add =
          [this](
            const std::string &title,
            const std::function<std::pair<const NetcdfVariable *, std::size_t>(
              std::size_t)>   &of_block,
            const bool         is_attribute) {
            grid.arrays.push_back(
              {title,
               ArrayGrid::Location::cells,
               [this, of_block, is_attribute](std::size_t) {
                 std::vector<double> values(grid.cell_types.size(), NAN);
                 for (std::size_t b = 0; b + 1 < block_starts.size(); ++b)
                   {
                     auto [variable, next] = of_block(b);
                     for (std::ptrdiff_t cell = block_starts[b];
                          cell < block_starts[b + 1] &&
                          next < variable->values.size();
                          next += is_attribute ? variable->row_length : 1)
                       values[cell++] = variable->values[next];
                   }
                 return values;
               }});
          };
        for (std::size_t v = 0; v < (*this)["name_elem_var"].texts.size(); ++v)
          add(
            name("name_elem_var", v),
            [this, v](const std::size_t b) {
              return std::pair(
                &(*this)[formatted("vals_elem_var{}eb{}", v + 1, b + 1)],
                std::size_t(0));
            },
            false);
        std::set<std::string> attributes;
        for (std::size_t b = 1; b < block_starts.size(); ++b)
          for (const std::string &title :
               (*this)[formatted("attrib_name{}", b)].texts)
            if (!title.empty() && attributes.insert(title).second)
              add(
                title,
                [this, title](const std::size_t block) {
                  const std::vector<std::string> &titles =
                    (*this)[formatted("attrib_name{}", block + 1)].texts;
                  const auto found =
                    std::find(titles.begin(), titles.end(), title);
                  return std::pair(
                    &(*this)[found == titles.end() ?
                               "" :
                               formatted("attrib{}", block + 1)],
                    static_cast<std::size_t>(found - titles.begin()));
                },
                true);
        for (const std::string &title : (*this)["name_nod_var"].texts)
          grid.add_array(title, ArrayGrid::Location::points, {});
      }

      /**
       * deal.II's number for a side. The sides 1 and 2 of a shell are its
       * faces.
       */
      unsigned int
      face_number(const MeshElements          &mesh,
                  const MeshElements::Element &cell,
                  const double                 side,
                  const double                 owner) const
      {
        const unsigned int n_corners =
          mesh.lists[cell.dimension].vertices[cell.index].size();
        const bool is_simplex = n_corners == cell.dimension + 1;
        const std::vector<unsigned int> faces =
          cell.dimension == 2 ? (is_simplex ? std::vector{0U, 1U, 2U} :
                                              std::vector{2U, 1U, 3U, 0U}) :
          is_simplex          ? std::vector{1U, 3U, 2U, 0U} :
          n_corners == 5      ? std::vector{1U, 2U, 3U, 4U, 0U} :
          n_corners == 6      ? std::vector{2U, 3U, 4U, 0U, 1U} :
                                std::vector{2U, 1U, 3U, 0U, 4U, 5U};
        const double number =
          side - (is_shell[static_cast<std::size_t>(owner) - 1] ? 2 : 0);
        if (!(number >= 1 && number <= static_cast<double>(faces.size())))
          throw InputError(
            file_name,
            formatted("a side set has the side {} of element {}, which is no "
                      "face of a solid and no edge of a shell.",
                      side,
                      owner));
        return faces[static_cast<std::size_t>(number) - 1];
      }

      const NetcdfFile           &file;
      const std::string          &file_name;
      std::vector<std::ptrdiff_t> block_starts = {0};
      std::vector<bool>           is_shell;
    };
  } // namespace


  MeshData
  read_exodus(const NetcdfFile &file, const MeshInput &input)
  {
    const ExodusReader reader(file, input.file_name);
    return mesh_from_grid(
      reader.grid, input, [&reader](MeshElements &mesh, const auto &cells) {
        reader.add_groups(mesh, cells);
      });
  }
} // namespace saltus
