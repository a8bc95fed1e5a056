#include <cmath>
#include <memory>
#include <utility>

#include "base/text.h"
#include "io/vtk/vtk_xml_file.h"

namespace saltus
{
  namespace
  {
    class XmlVtkReader
    {
    public:
      XmlVtkReader(std::string bytes, const std::string &file_name)
        : file(std::make_shared<const VtkXmlFile>(std::move(bytes), file_name))
        , numbers_left(file->max_unpacked / sizeof(double))
      {
      }

      ArrayGrid
      read()
      {
        const std::string type =
          attribute(file->root(), "type", "UnstructuredGrid");
        if (type != "UnstructuredGrid" && type != "PolyData" &&
            type != "ImageData" && type != "RectilinearGrid" &&
            type != "StructuredGrid")
          throw InputError(file->file_name,
                           "the file holds a " + in_quotes(type) +
                             ". Save the mesh as one VTK grid, in one file.");
        const pugi::xml_node data_set = file->child(file->root(), type);
        note_arrays(data_set, "FieldData", ArrayGrid::Location::field, 0);
        for (const pugi::xml_node piece : data_set.children("Piece"))
          {
            const std::size_t n_cells  = grid.cell_types.size(),
                              n_points = grid.points.size() / 3;
            if (type == "UnstructuredGrid" || type == "PolyData")
              read_unstructured(piece, type == "PolyData");
            else
              read_structured(data_set, piece, type);
            note_arrays(piece,
                        "CellData",
                        ArrayGrid::Location::cells,
                        grid.cell_types.size() - n_cells);
            note_arrays(piece,
                        "PointData",
                        ArrayGrid::Location::points,
                        grid.points.size() / 3 - n_points);
          }
        return std::move(grid);
      }

    private:
      /**
       * An array's element in each piece, with the piece's cells or points.
       */
      using Parts = std::vector<std::pair<pugi::xml_node, std::size_t>>;

      void
      note_arrays(const pugi::xml_node      parent,
                  const std::string        &tag,
                  const ArrayGrid::Location location,
                  const std::size_t         size)
      {
        for (const pugi::xml_node array : parent.child(tag.c_str()))
          if (is_listed(array.name(), "DataArray Array"))
            {
              const std::string       name  = attribute(array, "Name");
              std::shared_ptr<Parts> &parts = parts_by_name[{location, name}];
              if (!parts)
                {
                  parts = std::make_shared<Parts>();
                  grid.arrays.push_back(
                    {name,
                     location,
                     [source = file, parts](const std::size_t most) {
                       std::vector<double> all;
                       for (const auto &[element, n_items] : *parts)
                         {
                           // Bits fill their last byte, so their number must be
                           // given.
                           const bool is_bits =
                             attribute(element, "type") == "Bit";
                           const std::vector<double> values = source->numbers(
                             element,
                             is_bits ? n_items :
                                       most - std::min(most, all.size()));
                           all.insert(all.end(), values.begin(), values.end());
                         }
                       return all;
                     }});
                }
              parts->emplace_back(array, size);
            }
      }

      /**
       * The geometry's arrays together stay within the file's limit.
       */
      std::vector<double>
      geometry(const pugi::xml_node array)
      {
        std::vector<double> values = file->numbers(array, numbers_left);
        numbers_left -= std::min(numbers_left, values.size());
        return values;
      }

      std::vector<double>
      named_geometry(const pugi::xml_node parent, const std::string &name)
      {
        const pugi::xml_node array =
          parent.find_child_by_attribute("DataArray", "Name", name.c_str());
        return array.empty() ? std::vector<double>() : geometry(array);
      }

      void
      read_points(const pugi::xml_node piece)
      {
        const pugi::xml_node array =
          file->child(file->child(piece, "Points"), "DataArray");
        const bool is_plane =
          trim(attribute(array, "NumberOfComponents")) == "2";
        for (const double value : geometry(array))
          {
            grid.points.push_back(value);
            if (is_plane && grid.points.size() % 3 == 2)
              grid.points.push_back(0);
          }
      }

      /**
       * Up to version 2.2, each polyhedron has one stream of its faces. Later
       * ones list the faces once, and the faces of each polyhedron.
       */
      void
      read_polyhedra(const pugi::xml_node cells, const double first_point)
      {
        const auto row = [this](const std::vector<double> &values,
                                const double               start,
                                const double               end) {
          if (!(start >= 0 && start <= end &&
                end <= static_cast<double>(values.size())))
            throw InputError(file->file_name,
                             "the faces of its polyhedra are damaged.");
          numbers_left -=
            std::min(numbers_left, static_cast<std::size_t>(end - start));
          if (numbers_left == 0)
            throw InputError(file->file_name,
                             "its polyhedra have absurdly many faces.");
          return std::vector<double>(
            values.begin() + static_cast<std::ptrdiff_t>(start),
            values.begin() + static_cast<std::ptrdiff_t>(end));
        };
        const std::vector<double>
          nodes     = named_geometry(cells, "face_connectivity"),
          face_ends = named_geometry(cells, "face_offsets"),
          lists     = named_geometry(
            cells, nodes.empty() ? "faces" : "polyhedron_to_faces"),
          ends = named_geometry(
            cells, nodes.empty() ? "faceoffsets" : "polyhedron_offsets");
        double start = 0;
        for (std::size_t cell = 0; cell < ends.size(); ++cell)
          {
            if (!(ends[cell] > start))
              continue;
            std::vector<double> stream = row(lists, start, ends[cell]);
            start                      = ends[cell];
            if (!nodes.empty())
              for (const double face :
                   std::exchange(stream, {static_cast<double>(stream.size())}))
                {
                  const std::vector<double> range = row(face_ends,
                                                        std::max(face - 1, 0.),
                                                        face + 1),
                                            ring =
                                              row(nodes,
                                                  face < 1 ? 0 : range.front(),
                                                  range.empty() ? -1 :
                                                                  range.back());
                  stream.push_back(static_cast<double>(ring.size()));
                  stream.insert(stream.end(), ring.begin(), ring.end());
                }
            for (std::size_t i = 1, next_count = 1; i < stream.size(); ++i)
              if (i == next_count)
                next_count +=
                  1 + static_cast<std::size_t>(
                        stream[i] > 0 && stream[i] < 1e9 ? stream[i] : 0);
              else
                stream[i] += first_point;
            grid.face_streams[grid.cell_types.size() + cell] =
              std::move(stream);
          }
      }

      void
      read_unstructured(const pugi::xml_node piece, const bool is_surface)
      {
        const std::size_t first_point = grid.points.size() / 3;
        check_mesh_size(
          static_cast<double>(grid.cell_types.size()) +
            parse_number(trim(attribute(piece, "NumberOfCells"))).value_or(0),
          2,
          file->file_name);
        using Lists = std::vector<std::pair<std::string, double>>;
        for (const auto &[tag, type] :
             is_surface ?
               Lists{{"Verts", 2}, {"Lines", 4}, {"Polys", 7}, {"Strips", 6}} :
               Lists{{"Cells", 0}})
          if (!is_surface || !piece.child(tag.c_str()).empty())
            {
              const pugi::xml_node cells = file->child(piece, tag);
              read_polyhedra(cells, static_cast<double>(first_point));
              for (const double end : named_geometry(cells, "offsets"))
                grid.cell_ends.push_back(
                  end + static_cast<double>(grid.connectivity.size()));
              for (const double node : named_geometry(cells, "connectivity"))
                grid.connectivity.push_back(node +
                                            static_cast<double>(first_point));
              for (const double own_type : named_geometry(cells, "types"))
                grid.cell_types.push_back(own_type);
              if (is_surface)
                grid.cell_types.resize(grid.cell_ends.size(), type);
            }
        read_points(piece);
      }


      void
      read_structured(const pugi::xml_node data_set,
                      const pugi::xml_node piece,
                      const std::string   &type)
      {
        const auto extent =
          file->list<6>(piece, "Extent", attribute(data_set, "WholeExtent"));
        const Coordinates shape = {extent[1] - extent[0] + 1,
                                   extent[3] - extent[2] + 1,
                                   extent[5] - extent[4] + 1};
        check_block_size(shape, file->file_name);
        check_mesh_size(static_cast<double>(grid.cell_types.size()) +
                          shape[0] * shape[1] * shape[2],
                        3,
                        file->file_name);
        std::array<std::vector<double>, 3> lines;
        if (type == "StructuredGrid")
          {
            read_points(piece);
            grid.add_block_cells(shape, file->file_name);
          }
        else if (type == "RectilinearGrid")
          {
            unsigned int d = 0;
            for (const pugi::xml_node array :
                 file->child(piece, "Coordinates").children("DataArray"))
              if (d < 3)
                lines[d++] = geometry(array);
            grid.add_lattice(lines, file->file_name);
          }
        else
          {
            const auto spacing = file->list<3>(data_set, "Spacing", "1 1 1");
            for (std::size_t d = 0; d < 3; ++d)
              while (static_cast<double>(lines[d].size()) < shape[d])
                lines[d].push_back(
                  spacing[d] *
                  (extent[2 * d] + static_cast<double>(lines[d].size())));
            grid.add_lattice(
              lines,
              file->file_name,
              file->list<3>(data_set, "Origin", "0 0 0"),
              file->list<9>(data_set, "Direction", "1 0 0 0 1 0 0 0 1"));
          }
      }

      std::shared_ptr<const VtkXmlFile> file;
      std::size_t                       numbers_left;
      ArrayGrid                         grid;
      std::map<std::pair<ArrayGrid::Location, std::string>,
               std::shared_ptr<Parts>>
        parts_by_name;
    };
  } // namespace


  ArrayGrid
  read_xml_vtk(std::string bytes, const std::string &file_name)
  {
    return XmlVtkReader(std::move(bytes), file_name).read();
  }
} // namespace saltus
