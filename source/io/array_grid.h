#pragma once

#include "io/element_list.h"
#include "io/mesh_formats.h"

namespace saltus
{
  /**
   * The usual names of the materials' array, as bare_name() gives them, by
   * rank.
   */
  inline const std::vector<std::string> material_array_names = {
    "material",
    "materialid",
    "materialids",
    "gmshphysical",
    "cellentityids",
    "matid",
    "avsucdmaterial",
    "meditref",
    "nastranref"};

  /**
   * A mesh as VTK has it, unchecked: points, cells, and arrays with names.
   * Other formats with such arrays are put in these terms.
   */
  struct ArrayGrid
  {
    enum CellType
    {
      vertex        = 1,
      line          = 3,
      triangle      = 5,
      polygon       = 7,
      pixel         = 8,
      quadrilateral = 9,
      tetrahedron   = 10,
      voxel         = 11,
      hexahedron    = 12,
      prism         = 13,
      pyramid       = 14,
      polyhedron    = 42
    };

    enum class Location
    {
      cells,
      points,
      field
    };

    struct Array
    {
      std::string name;
      Location    location;

      /**
       * Is called only for an array that is used. It may refuse to give more
       * than so many values.
       */
      std::function<std::vector<double>(std::size_t most)> load;
    };

    /**
     * The type and the number of corners for each of @p names: those of a
     * point, a line, a triangle, a quadrilateral, a tetrahedron and a
     * hexahedron.
     */
    static std::map<std::string, std::pair<CellType, std::size_t>>
    types_named(const std::array<const char *, 6> &names)
    {
      return {{names[0], {vertex, 1}},
              {names[1], {line, 2}},
              {names[2], {triangle, 3}},
              {names[3], {quadrilateral, 4}},
              {names[4], {tetrahedron, 4}},
              {names[5], {hexahedron, 8}}};
    }

    void
    add_cell(double type, const std::vector<double> &nodes);

    void
    add_array(std::string name, Location location, std::vector<double> values);

    /**
     * Adds the cells of a block of points with x fastest, the last so far
     * added. Directions with one point are left out.
     */
    void
    add_block_cells(const std::array<double, 3> &n_points,
                    const std::string           &place);

    /**
     * Adds such points and their cells: @p origin + the sum over the directions
     * of a coordinate times an axis.
     */
    void
    add_lattice(const std::array<std::vector<double>, 3> &coordinates,
                const std::string                        &place,
                const Coordinates                        &origin          = {},
                const std::array<double, 9>              &axes_as_columns = {
                               1, 0, 0, 0, 1, 0, 0, 0, 1});

    std::vector<double> points, connectivity, cell_ends, cell_types;
    std::vector<Array>  arrays;

    /**
     * For a polyhedron: the number of its faces, and for each the number of its
     * points and those. A polyhedron that is not here has them as its nodes.
     */
    std::map<std::size_t, std::vector<double>> face_streams;

    /**
     * The number by which the user knows the first cell.
     */
    long long first_number = 0;

    /**
     * Whether a cell of a lower dimension that has a material but no K may
     * stand for a conductor, as in OpenGeoSys.
     */
    bool materials_conduct = true;

    /**
     * See MeshElements::has_default_ids.
     */
    bool has_default_ids = false;
  };


  /**
   * Throws an InputError unless a block of so many points is within the limits.
   */
  void
  check_block_size(const std::array<double, 3> &n_points,
                   const std::string           &place);

  /**
   * The mesh with its materials and its K. @p add_groups may add sets and
   * names; it gets the element of each cell.
   */
  MeshData
  mesh_from_grid(const ArrayGrid &grid,
                 const MeshInput &input,
                 const std::function<void(
                   MeshElements &, const std::vector<MeshElements::Element> &)>
                   &add_groups = {});
} // namespace saltus
