#include <cmath>
#include <cstdint>
#include <unordered_map>

#include "base/files.h"
#include "base/text.h"
#include "io/element_list.h"
#include "io/file_notes.h"
#include "io/mesh_formats.h"
#include "io/scanner.h"

namespace saltus
{
  namespace
  {
    struct GmshElementType
    {
      unsigned int dimension, n_corners, n_nodes;
    };

    /**
     * gmsh lists the corners of an element first.
     */
    const std::map<long long, GmshElementType> gmsh_element_types = {
      {15, {0, 1, 1}},  {1, {1, 2, 2}},    {8, {1, 2, 3}},   {26, {1, 2, 4}},
      {27, {1, 2, 5}},  {28, {1, 2, 6}},   {2, {2, 3, 3}},   {9, {2, 3, 6}},
      {20, {2, 3, 9}},  {21, {2, 3, 10}},  {22, {2, 3, 12}}, {23, {2, 3, 15}},
      {24, {2, 3, 15}}, {25, {2, 3, 21}},  {3, {2, 4, 4}},   {10, {2, 4, 9}},
      {16, {2, 4, 8}},  {36, {2, 4, 16}},  {37, {2, 4, 25}}, {38, {2, 4, 36}},
      {4, {3, 4, 4}},   {11, {3, 4, 10}},  {29, {3, 4, 20}}, {30, {3, 4, 35}},
      {31, {3, 4, 56}}, {5, {3, 8, 8}},    {12, {3, 8, 27}}, {17, {3, 8, 20}},
      {92, {3, 8, 64}}, {93, {3, 8, 125}}, {6, {3, 6, 6}},   {13, {3, 6, 18}},
      {18, {3, 6, 15}}, {90, {3, 6, 40}},  {7, {3, 5, 5}},   {14, {3, 5, 14}},
      {19, {3, 5, 13}}, {118, {3, 5, 30}}};


    class GmshReader
    {
    public:
      GmshReader(const std::string_view content, const std::string &file_name)
        : in(content, file_name)
        , elements(file_name)
      {
      }

      MeshData
      read(Warnings &warnings)
      {
        while (!in.at_end())
          {
            const std::string name(in.word());
            if (name[0] != '$' ||
                (version == 0 && name != "$MeshFormat" && name != "$Comments"))
              in.fail("expected a section of a gmsh file, such as $MeshFormat, "
                      "but found " +
                      in_quotes(name) + ".");
            in.section = in_quotes(name);
            in.rest_of_line();
            const std::string end = "$End" + name.substr(1);
            if (!read_section(name, warnings))
              in.skip_past(end);
            else if (const std::string_view found = in.word(); found != end)
              in.fail("expected " + end + ", found " + in_quotes(found) +
                      ". The section holds more than its header says.");
          }
        return elements.finish(warnings);
      }

    private:
      bool
      read_section(const std::string &name, Warnings &warnings)
      {
        if (name == "$MeshFormat")
          read_format();
        else if (name == "$PhysicalNames")
          read_names();
        else if ((name == "$Entities" || name == "$PartitionedEntities") &&
                 version == 4)
          read_entities(name != "$Entities");
        else if (name == "$Nodes" || name == "$ParametricNodes")
          version == 4 ? read_node_blocks() : read_node_list(name != "$Nodes");
        else if (name == "$Elements")
          version == 4 ? read_element_blocks() : read_element_list();
        else
          {
            if (name == "$Periodic")
              warnings.push_back(elements.file_name +
                                 ": the mesh's periodic links are not used; "
                                 "those faces are ordinary boundaries.");
            if ((name == "$ElementData" || name == "$NodeData" ||
                 name == "$ElementNodeData") &&
                parse_integer(trim(in.rest_of_line())) > 0)
              {
                std::string_view view = trim(in.rest_of_line());
                if (view.size() >= 2 && view.front() == '"')
                  view = view.substr(1, view.size() - 2);
                note_unused("the view",
                            decode_text(std::string(view), elements.file_name),
                            elements.unused);
              }
            return false;
          }
        return true;
      }

      long long
      integer()
      {
        return binary ? in.binary<std::int32_t>(swap_bytes) : in.integer();
      }

      /**
       * A size_t of version 4.1, or an int of version 2.2.
       */
      long long
      size()
      {
        return binary && version == 4 && word_size == 8 ?
                 in.binary<std::int64_t>(swap_bytes) :
                 integer();
      }

      double
      real()
      {
        return binary ? in.binary<double>(swap_bytes) : in.number();
      }

      unsigned int
      dimension(const long long value) const
      {
        if (value < 0 || value > 3)
          in.fail(formatted("{} is not the dimension of an entity.", value));
        return value;
      }

      void
      read_format()
      {
        const double number = in.number();
        if (!(number >= 2 && number < 3) && number != 4.1)
          in.fail(formatted(
            "this is gmsh format {}. Save the mesh as version 4.1 or 2.2.",
            number));
        version   = static_cast<int>(number);
        binary    = in.integer() != 0;
        word_size = in.integer();
        if (binary)
          {
            in.rest_of_line();
            swap_bytes = in.binary<std::int32_t>() != 1;
          }
      }

      void
      read_names()
      {
        for (std::size_t n = in.checked_count(in.integer(), "names"); n > 0;
             --n)
          {
            Labels &labels = elements.lists[dimension(in.integer())].labels;
            const unsigned int group = labels.group_with_tag(in.integer());
            std::string_view   name  = trim(in.rest_of_line());
            if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
              name = name.substr(1, name.size() - 2);
            labels.groups[group].name =
              trim(decode_text(std::string(name), elements.file_name));
          }
      }

      unsigned int
      add_group(const unsigned int dim,
                const unsigned int label,
                const long long    tag)
      {
        Labels &labels = elements.lists[dim].labels;
        // A negative tag means the same group with the opposite orientation.
        return labels.with_group(
          label,
          labels.group_with_tag(tag < 0 && tag > -(1LL << 62U) ? -tag : tag));
      }

      void
      skip_integers(const long long count)
      {
        for (std::size_t n = in.checked_count(count, "tags"); n > 0; --n)
          integer();
      }

      void
      read_entities(const bool partitioned)
      {
        if (partitioned)
          {
            size();
            const long long n_ghosts = size();
            skip_integers(n_ghosts);
            skip_integers(n_ghosts);
          }
        std::array<std::size_t, 4> counts{};
        for (std::size_t &count : counts)
          count = in.checked_count(size(), "entities");
        for (unsigned int dim = 0; dim < 4; ++dim)
          for (std::size_t n = counts[dim]; n > 0; --n)
            read_entity(dim, partitioned);
      }

      void
      read_entity(const unsigned int dim, const bool partitioned)
      {
        unsigned int &label = entity_labels[{dim, integer()}];
        // A seam between partitions carries the groups of the cells around it.
        bool is_seam = false;
        if (partitioned)
          {
            is_seam = integer() != dim;
            integer();
            skip_integers(size());
          }
        for (unsigned int i = 0; i < (dim == 0 ? 3 : 6); ++i)
          binary ? in.bytes(sizeof(double)) : in.word();
        const std::size_t n_groups =
          in.checked_count(size(), "physical groups");
        if (n_groups > MeshElements::max_sets)
          in.fail(formatted("an entity is in more than {} physical groups.",
                            MeshElements::max_sets));
        for (std::size_t g = 0; g < n_groups; ++g)
          if (const long long tag = integer(); !is_seam)
            label = add_group(dim, label, tag);
        if (dim > 0)
          skip_integers(size());
      }

      void
      name_node(const long long tag, const std::size_t index)
      {
        if (!node_indices.try_emplace(tag, index).second)
          in.fail(formatted("node {} is defined twice.", tag));
      }

      void
      read_node()
      {
        for (double &coordinate : elements.vertices.emplace_back())
          if (coordinate = real(); !(std::abs(coordinate) < 1e100))
            in.fail("a coordinate of a node is not finite, or absurdly large.");
      }

      /**
       * Version 2.2 gives its counts as a line of text, also in a binary file.
       */
      std::size_t
      count_line(const char *items)
      {
        const std::size_t count = in.checked_count(in.integer(), items, 4);
        in.rest_of_line();
        return count;
      }

      void
      read_node_list(const bool parametric)
      {
        for (std::size_t n = count_line("nodes"); n > 0; --n)
          {
            name_node(integer(), elements.vertices.size());
            read_node();
            if (!parametric)
              continue;
            const unsigned int dim = dimension(integer());
            integer();
            for (unsigned int i = 0; i < dim % 3; ++i)
              real();
          }
      }

      std::size_t
      read_block_header(const char *items)
      {
        const std::size_t n_blocks = in.checked_count(size(), "blocks");
        in.checked_count(size(), items, 4);
        size();
        size();
        return n_blocks;
      }

      void
      read_node_blocks()
      {
        for (std::size_t blocks = read_block_header("nodes"); blocks > 0;
             --blocks)
          {
            const unsigned int dim = dimension(integer());
            integer();
            const bool        parametric = integer() != 0;
            const std::size_t count      = in.checked_count(size(), "nodes", 4);
            for (std::size_t i = 0; i < count; ++i)
              name_node(size(), elements.vertices.size() + i);
            for (std::size_t i = 0; i < count; ++i)
              {
                read_node();
                for (unsigned int d = 0; parametric && d < dim; ++d)
                  real();
              }
          }
      }

      const GmshElementType &
      element_type(const long long code) const
      {
        if (const auto type = gmsh_element_types.find(code);
            type != gmsh_element_types.end())
          return type->second;
        in.fail(formatted(
          "the mesh has elements of gmsh type {}. {}", code, use_known_cells));
      }

      void
      read_element(const GmshElementType &type,
                   const long long        number,
                   const unsigned int     label)
      {
        std::vector<unsigned int> nodes(type.n_nodes);
        for (unsigned int i = 0; i < type.n_nodes; ++i)
          {
            const long long tag  = size();
            const auto      node = node_indices.find(tag);
            if (node == node_indices.end())
              in.fail(formatted("element {} uses node {}, which the file does "
                                "not define, or the file ends early.",
                                number,
                                tag));
            nodes[i] = node->second;
          }
        elements.add(
          type.dimension, type.n_corners, std::move(nodes), number, label);
      }

      void
      read_tagged_element(const GmshElementType &type,
                          const long long        number,
                          const long long        n_tags)
      {
        const long long physical = n_tags > 0 ? integer() : 0;
        skip_integers(std::max(n_tags, 1LL) - 1);
        read_element(type,
                     number,
                     physical == 0 ? 0 :
                                     add_group(type.dimension, 0, physical));
      }

      void
      read_element_list()
      {
        for (std::size_t left = count_line("elements"); left > 0;)
          if (binary)
            {
              const GmshElementType &type = element_type(integer());
              const std::size_t      count =
                in.checked_count(integer(), "elements", 4);
              const long long n_tags = integer();
              for (std::size_t i = 0; i < count; ++i)
                read_tagged_element(type, integer(), n_tags);
              left -= std::min(left, count);
            }
          else
            {
              const long long        number = integer();
              const GmshElementType &type   = element_type(integer());
              read_tagged_element(type, number, integer());
              --left;
            }
      }

      void
      read_element_blocks()
      {
        for (std::size_t blocks = read_block_header("elements"); blocks > 0;
             --blocks)
          {
            const unsigned int     dim    = dimension(integer());
            const long long        entity = integer();
            const GmshElementType &type   = element_type(integer());
            if (type.dimension != dim)
              in.fail("the elements of this block have another dimension than "
                      "their entity.");
            const unsigned int label = entity_labels[{dim, entity}];
            for (std::size_t n = in.checked_count(size(), "elements", 4); n > 0;
                 --n)
              read_element(type, size(), label);
          }
      }

      Scanner      in;
      MeshElements elements;
      int          version   = 0;
      long long    word_size = 8;
      bool         binary = false, swap_bytes = false;


      std::unordered_map<long long, unsigned int> node_indices;

      std::map<std::pair<unsigned int, long long>, unsigned int> entity_labels;
    };

    bool
    is_binary_gmsh(const std::string &bytes)
    {
      const std::size_t start = bytes.substr(0, 4096).find("$MeshFormat");
      if (start == std::string::npos)
        return false;
      std::istringstream header(bytes.substr(start, 64));
      std::string        section, version, file_type;
      header >> section >> version >> file_type;
      return file_type == "1";
    }
  } // namespace


  MeshData
  read_gmsh(MeshInput &&input)
  {
    if (!is_binary_gmsh(input.content))
      input.content = decode_text(std::move(input.content), input.file_name);
    return GmshReader(input.content, input.file_name).read(input.warnings);
  }
} // namespace saltus
