#include <saltus/base/internal/files.h>
#include <saltus/base/internal/text.h>
#include <saltus/io/internal/vtk.h>

#include <algorithm>
#include <cmath>

#include "element_list.h"
#include "polygon.h"
#include "vtk_grid.h"

namespace saltus
{
  namespace
  {
    constexpr int vtk_polygon = 7, vtk_pixel = 8, vtk_voxel = 11;

    /**
     * The dimension and the corners, which VTK lists first, of each cell type.
     */
    const std::map<double, std::pair<unsigned int, unsigned int>>
      vtk_cell_shapes = {{1, {0, 1}},  {3, {1, 2}},  {21, {1, 2}}, {68, {1, 2}},
                         {5, {2, 3}},  {22, {2, 3}}, {69, {2, 3}}, {7, {2, 3}},
                         {8, {2, 4}},  {9, {2, 4}},  {23, {2, 4}}, {28, {2, 4}},
                         {70, {2, 4}}, {10, {3, 4}}, {24, {3, 4}}, {71, {3, 4}},
                         {11, {3, 8}}, {12, {3, 8}}, {25, {3, 8}}, {29, {3, 8}},
                         {72, {3, 8}}};

    const std::vector<double> *
    find_cell_data(const VtkGrid &grid, const std::vector<std::string> &names)
    {
      for (const std::string &name : names)
        if (const auto found = grid.cell_data.find(name);
            found != grid.cell_data.end())
          return &found->second;
      return nullptr;
    }

    /**
     * VTK orders a symmetric tensor xx, yy, zz, xy, yz, xz, and a full one by
     * rows. Three components are the diagonal.
     */
    CellCoefficients
    vtk_coefficients(const std::vector<double> &values,
                     const std::size_t          n_cells,
                     const MeshData            &mesh)
    {
      using Picks = std::map<std::size_t, std::vector<unsigned int>>;
      const Picks       picks = mesh.dimension == 2 ? Picks{{1, {0}},
                                                      {2, {0, 1}},
                                                      {3, {0, 1}},
                                                      {6, {0, 3, 1}},
                                                      {9, {0, 1, 4}}} :
                                                      Picks{{1, {0}},
                                                      {3, {0, 1, 2}},
                                                      {6, {0, 3, 5, 1, 4, 2}},
                                                      {9, {0, 1, 2, 4, 5, 8}}};
      const std::size_t n     = values.size() / n_cells;
      const auto        pick  = picks.find(n);
      if (pick == picks.end() || values.size() % n_cells != 0)
        throw InputError(mesh.origin,
                         "the cell data \"coefficient\" must have 1, 3, 6 or 9 "
                         "components for each cell.");
      CellCoefficients result{
        static_cast<unsigned int>(pick->second.size()), {}, mesh.origin};
      for (const long long cell : mesh.source_numbers)
        for (const unsigned int component : pick->second)
          {
            result.values.push_back(values[cell * n + component]);
            if (!std::isfinite(result.values.back()))
              throw InputError(
                mesh.origin,
                concat("the coefficient of cell ", cell, " is not finite."));
          }
      return result;
    }

    std::vector<unsigned int>
    checked_nodes(const VtkGrid     &grid,
                  const std::size_t  cell,
                  const std::size_t  n_corners,
                  const std::string &file_name)
    {
      const double start = cell == 0 ? 0 : grid.cell_ends[cell - 1],
                   end   = grid.cell_ends[cell];
      if (!(start + static_cast<double>(n_corners) <= end &&
            end <= static_cast<double>(grid.connectivity.size())))
        throw InputError(
          file_name,
          concat("cell ", cell, " has too few points for its type."));
      std::vector<unsigned int> nodes;
      for (auto k = static_cast<std::size_t>(start);
           k < static_cast<std::size_t>(end);
           ++k)
        {
          if (!(grid.connectivity[k] >= 0 &&
                3 * grid.connectivity[k] + 3 <=
                  static_cast<double>(grid.points.size())))
            throw InputError(file_name,
                             concat("cell ",
                                    cell,
                                    " uses point ",
                                    grid.connectivity[k],
                                    ", which the file does not have."));
          nodes.push_back(static_cast<unsigned int>(grid.connectivity[k]));
        }
      return nodes;
    }

    MeshData
    mesh_from_grid(const VtkGrid     &grid,
                   const std::string &file_name,
                   Warnings          &warnings)
    {
      const std::size_t          n_cells   = grid.cell_types.size();
      const std::vector<double> *materials = find_cell_data(grid,
                                                            {"material",
                                                             "materialid",
                                                             "material_id",
                                                             "materialids",
                                                             "gmsh:physical"});
      if (n_cells == 0 || grid.cell_ends.size() != n_cells ||
          (materials != nullptr && materials->size() != n_cells))
        throw InputError(file_name,
                         "the file has no cells, or its lists of cells, types "
                         "and materials differ in length. Does it end early?");
      if (!std::all_of(grid.points.begin(),
                       grid.points.end(),
                       [](const double x) { return std::abs(x) < 1e100; }))
        throw InputError(
          file_name,
          "a coordinate of a point is not finite, or absurdly large.");
      std::vector<Coordinates> vertices(grid.points.size() / 3);
      for (std::size_t v = 0; v < vertices.size(); ++v)
        std::copy_n(&grid.points[3 * v], 3, vertices[v].begin());

      const bool has_polygons = std::count(grid.cell_types.begin(),
                                           grid.cell_types.end(),
                                           vtk_polygon) > 0;
      std::array<ElementList, 4> elements;
      for (std::size_t cell = 0; cell < n_cells; ++cell)
        {
          const double type  = grid.cell_types[cell];
          const auto   shape = std::isnan(type) ? vtk_cell_shapes.end() :
                                                  vtk_cell_shapes.find(type);
          if (shape == vtk_cell_shapes.end())
            throw InputError(file_name,
                             concat("cell ",
                                    cell,
                                    " has the VTK type ",
                                    type,
                                    ". Use triangles, quadrilaterals, "
                                    "polygons, tetrahedra or hexahedra."));
          const auto [dimension, n_corners] = shape->second;
          ElementList              &list    = elements[dimension];
          std::vector<unsigned int> nodes =
            checked_nodes(grid, cell, n_corners, file_name);
          if (type != vtk_polygon)
            {
              list.n_curved += nodes.size() > n_corners ? 1 : 0;
              nodes.resize(n_corners);
            }
          for (unsigned int layer = 0;
               (type == vtk_pixel || type == vtk_voxel) && layer < n_corners;
               layer += 4)
            std::swap(nodes[layer + 2], nodes[layer + 3]);

          const double material = materials == nullptr ? 0 : (*materials)[cell];
          if (material != std::floor(material) || std::abs(material) > 1e15)
            throw InputError(file_name,
                             concat("the material of cell ",
                                    cell,
                                    " is ",
                                    material,
                                    ", not a whole number."));
          const unsigned int label =
            materials == nullptr ?
              0 :
              list.labels.with_group(
                0, list.labels.group_with_tag(std::llround(material)));
          for (std::vector<unsigned int> &piece :
               has_polygons &&dimension == 2 ?
                 triangulate(
                   nodes, vertices, concat(file_name, ", cell ", cell)) :
                 std::vector<std::vector<unsigned int>>(1, nodes))
            list.add(dimension, piece, label, static_cast<long long>(cell));
        }

      MeshData mesh =
        mesh_from_elements(std::move(vertices), elements, file_name, warnings);
      mesh.has_polygons = has_polygons && mesh.dimension == 2;
      if (const std::vector<double> *values =
            find_cell_data(grid, {"coefficient", "permeability"}))
        mesh.coefficients = vtk_coefficients(*values, n_cells, mesh);
      return mesh;
    }
  } // namespace


  NumberFormat
  vtk_number_format(const std::string_view name)
  {
    static const std::map<std::string, NumberFormat> types = {
      {"char", {'i', 1}},      {"unsigned_char", {'u', 1}},
      {"short", {'i', 2}},     {"unsigned_short", {'u', 2}},
      {"int", {'i', 4}},       {"unsigned_int", {'u', 4}},
      {"long", {'i', 8}},      {"unsigned_long", {'u', 8}},
      {"vtkidtype", {'i', 4}}, {"float", {'f', 4}},
      {"double", {'f', 8}},    {"int8", {'i', 1}},
      {"uint8", {'u', 1}},     {"int16", {'i', 2}},
      {"uint16", {'u', 2}},    {"int32", {'i', 4}},
      {"uint32", {'u', 4}},    {"int64", {'i', 8}},
      {"uint64", {'u', 8}},    {"float32", {'f', 4}},
      {"float64", {'f', 8}}};
    const std::string key = lower_case(name);
    const auto        found =
      types.find(key.rfind("vtktype", 0) == 0 ? key.substr(7) : key);
    return found == types.end() ? NumberFormat() : found->second;
  }


  MeshData
  read_vtk(std::string bytes, const std::string &file_name, Warnings &warnings)
  {
    const std::string head = lower_case(std::string_view(bytes).substr(0, 400));
    if (head.find("\nbinary") == std::string::npos &&
        bytes.find("<AppendedData") == std::string::npos)
      bytes = decode_text(std::move(bytes));
    const bool is_xml = trim(bytes).substr(0, 1) == "<";
    return mesh_from_grid(is_xml ? read_xml_vtk(std::move(bytes), file_name) :
                                   read_legacy_vtk(bytes, file_name),
                          file_name,
                          warnings);
  }
} // namespace saltus
