#include "io/array_grid.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/text.h"
#include "io/file_notes.h"
#include "io/vtk/polygon.h"

namespace saltus
{
  namespace
  {
    /**
     * The dimension and the corners, which VTK lists first, of each cell type.
     */
    const std::map<double, std::pair<unsigned int, unsigned int>>
      vtk_cell_shapes = {
        {0, {0, 0}},  {1, {0, 1}},  {2, {0, 1}},   {3, {1, 2}},   {4, {1, 2}},
        {21, {1, 2}}, {35, {1, 2}}, {68, {1, 2}},  {5, {2, 3}},   {22, {2, 3}},
        {34, {2, 3}}, {69, {2, 3}}, {7, {2, 3}},   {8, {2, 4}},   {9, {2, 4}},
        {23, {2, 4}}, {28, {2, 4}}, {70, {2, 4}},  {10, {3, 4}},  {24, {3, 4}},
        {71, {3, 4}}, {11, {3, 8}}, {12, {3, 8}},  {25, {3, 8}},  {29, {3, 8}},
        {72, {3, 8}}, {13, {3, 6}}, {26, {3, 6}},  {32, {3, 6}},  {73, {3, 6}},
        {14, {3, 5}}, {27, {3, 5}}, {15, {3, 10}}, {16, {3, 12}}, {42, {3, 4}}};

    constexpr int vtk_polyline = 4, vtk_pentagonal_prism = 15,
                  vtk_hexagonal_prism = 16;


    class GridConverter
    {
    public:
      GridConverter(const ArrayGrid &grid, const std::string &file_name)
        : elements(file_name)
        , grid(grid)
        , file_name(file_name)
        , n_cells(grid.cell_types.size())
      {
        if (n_cells == 0 || grid.cell_ends.size() != n_cells)
          throw InputError(file_name,
                           "the file has no cells, or its lists of cells and "
                           "types differ in length. Does it end early?");
        elements.has_default_ids = grid.has_default_ids;
        elements.vertices.resize(grid.points.size() / 3);
        for (std::size_t v = 0; v < elements.vertices.size(); ++v)
          {
            std::copy_n(&grid.points[3 * v], 3, elements.vertices[v].begin());
            check_coordinates(elements.vertices[v], file_name);
          }
      }

      void
      add_cells(const MeshFileOptions &options)
      {
        load_coefficients(options.coefficient_array);
        const ArrayGrid::Array *source =
          !options.material_array.value.empty() ?
            &require(options.material_array, options.material_array.place) :
            find_usual(material_array_names);
        const std::vector<double> materials =
          source == nullptr ? std::vector<double>() : load(*source, {1});
        const std::string kind =
          source == nullptr ? "" : bare_name(source->name);
        // gmsh's lines and surfaces mark boundaries.
        const bool marks = kind == "gmshphysical" || kind == "cellentityids" ||
                           kind == "meditref" || !grid.materials_conduct;
        const std::vector<double> hidden_cells =
                                    ghosts(ArrayGrid::Location::cells, n_cells),
                                  hidden_points =
                                    ghosts(ArrayGrid::Location::points,
                                           elements.vertices.size());

        has_polygons = std::count(grid.cell_types.begin(),
                                  grid.cell_types.end(),
                                  static_cast<double>(ArrayGrid::polygon)) > 0;
        for (std::size_t cell = 0; cell < n_cells && has_polygons; ++cell)
          has_polygons = shape(cell).first < 3;
        of_cells.assign(n_cells, {0, 0});
        for (std::size_t cell = 0; cell < n_cells; ++cell)
          {
            const auto [dimension, n_corners] = shape(cell);
            const Graph               faces   = faces_of(cell);
            std::vector<unsigned int> nodes   = faces.n_rows() > 0 ?
                                                  faces.entries :
                                                  checked_nodes(cell, n_corners);
            // VTK's flags: a duplicate, refined or hidden cell, and a hidden
            // point.
            if (dimension == 0 || has_flag(hidden_cells, cell, 1U | 8U | 32U) ||
                std::any_of(
                  nodes.begin(), nodes.end(), [&](const unsigned int v) {
                    return has_flag(hidden_points, v, 2U);
                  }))
              continue;
            const unsigned int label =
              source == nullptr ?
                0 :
                elements.label_of_tag(dimension, tag(materials[cell], cell));
            if (faces.n_rows() > 0)
              of_cells[cell] =
                elements.add_polyhedron(faces, number(cell), label);
            else
              add_cell(cell, dimension, n_corners, std::move(nodes), label);
            if (coefficients.empty() ? source != nullptr && !marks :
                                       coefficients[cell * n_components] > 0)
              elements.lists[dimension].conductors.push_back(
                {of_cells[cell].index, !coefficients.empty(), true});
          }
        if (kind == "gmshphysical")
          name_physical_groups();
      }

      MeshData
      finish(Warnings &warnings)
      {
        MeshData mesh     = elements.finish(warnings, [this](MeshData &own) {
          if (!coefficients.empty())
            own.coefficients = pick_components(own);
        });
        mesh.has_polygons = has_polygons;
        for (const ArrayGrid::Array &array : grid.arrays)
          if (used.count(&array) == 0)
            note_unused(kind_of(array), array.name, mesh.unused);
        return mesh;
      }

      MeshElements                       elements;
      std::vector<MeshElements::Element> of_cells;

    private:
      static std::string
      kind_of(const ArrayGrid::Array &array)
      {
        return std::array{
          "the cell data",
          "the point data",
          "the field data"}[static_cast<std::size_t>(array.location)];
      }

      long long
      number(const std::size_t cell) const
      {
        return grid.first_number + static_cast<long long>(cell);
      }

      const ArrayGrid::Array *
      find_usual(const std::vector<std::string> &names) const
      {
        for (const std::string &name : names)
          for (const ArrayGrid::Array &array : grid.arrays)
            if (array.location == ArrayGrid::Location::cells &&
                bare_name(array.name) == name)
              return &array;
        return nullptr;
      }

      const ArrayGrid::Array &
      require(const std::string &name, const std::string &place) const
      {
        const ArrayGrid::Array  *best = nullptr;
        std::vector<std::string> names;
        for (const ArrayGrid::Array &array : grid.arrays)
          if (array.location != ArrayGrid::Location::cells)
            continue;
          else if (names.push_back(array.name);
                   array.name == name ||
                   (best == nullptr &&
                    canonical_name(array.name) == canonical_name(name)))
            best = &array;
        if (best != nullptr)
          return *best;
        if (unquoted(name).size() < name.size())
          return require(std::string(unquoted(name)), place);
        for (const ArrayGrid::Array &array : grid.arrays)
          if (canonical_name(array.name) == canonical_name(name))
            throw InputError(
              place,
              kind_of(array) + ' ' + in_quotes(name) + " of " +
                in_quotes(file_name) +
                " is not given for each cell. Convert it to cell data, as "
                "ParaView's filter Point Data to Cell Data does.");
        throw InputError(place,
                         in_quotes(file_name) + " has no cell data named " +
                           in_quotes(name) + "." + spelling_hint(name, names) +
                           (names.empty() ? "\nIt has none." :
                                            "\nIts cell data are: " +
                                              join(names, ", ") + "."));
      }

      /**
       * The array must have one of these numbers of components, ascending.
       */
      std::vector<double>
      load(const ArrayGrid::Array         &array,
           const std::vector<std::size_t> &counts)
      {
        used.insert(&array);
        std::vector<double> values = array.load(counts.back() * n_cells);
        if (values.size() % n_cells != 0 ||
            std::count(counts.begin(), counts.end(), values.size() / n_cells) ==
              0)
          throw InputError(
            file_name,
            formatted("{} {} has {} values for {} cells; it needs {} for each. "
                      "Does the file end early?",
                      kind_of(array),
                      in_quotes(array.name),
                      values.size(),
                      n_cells,
                      counts.size() == 1 ? "1" : "1, 2, 3, 4, 6 or 9"));
        return values;
      }

      std::vector<double>
      ghosts(const ArrayGrid::Location location, const std::size_t size)
      {
        for (const ArrayGrid::Array &array : grid.arrays)
          if (array.location == location && array.name == "vtkGhostType")
            {
              used.insert(&array);
              return array.load(size);
            }
        return {};
      }

      static bool
      has_flag(const std::vector<double> &flags,
               const std::size_t          i,
               const unsigned int         mask)
      {
        return i < flags.size() && flags[i] > 0 && flags[i] < 256 &&
               (static_cast<unsigned int>(flags[i]) & mask) != 0;
      }

      /**
       * The entry names one array, or one for each axis.
       */
      void
      load_coefficients(const Setting<std::string> &entry)
      {
        std::vector<const ArrayGrid::Array *> sources;
        const bool                            is_one_name =
          std::any_of(grid.arrays.begin(),
                      grid.arrays.end(),
                      [&](const ArrayGrid::Array &array) {
                        return array.name == entry.value;
                      });
        for (const std::string &name : is_one_name && !entry.value.empty() ?
                                         std::vector{entry.value} :
                                         split_names(entry.value))
          sources.push_back(&require(name, entry.place));
        if (const auto *usual = find_usual({"coefficient", "permeability"});
            sources.empty() && usual != nullptr)
          sources.push_back(usual);
        if (sources.size() > 3)
          throw InputError(entry.place,
                           "name one array, or one for each axis.");

        std::vector<std::string> names;
        coefficients.resize(sources.size() * n_cells);
        for (std::size_t d = 0; d < sources.size(); ++d)
          {
            names.push_back(in_quotes(sources[d]->name));
            if (sources.size() == 1)
              coefficients = load(*sources[0], {1, 2, 3, 4, 6, 9});
            else
              for (auto [cell, values] =
                     std::pair(std::size_t(0), load(*sources[d], {1}));
                   cell < n_cells;
                   ++cell)
                coefficients[cell * sources.size() + d] = values[cell];
          }
        n_components = coefficients.size() / n_cells;
        description  = "the cell data " + join(names, ", ");
      }

      /**
       * The place of K's entry (i, j) among a cell's components. VTK orders a
       * symmetric tensor xx, yy, zz, xy, yz, xz, and a full one by rows.
       */
      std::size_t
      component(const unsigned int i, const unsigned int j) const
      {
        if (n_components == 9 || n_components == 4)
          return (n_components == 9 ? 3 : 2) * i + j;
        return n_components == 1 ?
                 0 :
                 (i == j ? i : std::array{3, 5, 4}[i + j - 1]);
      }

      CellCoefficients
      pick_components(const MeshData &mesh) const
      {
        const unsigned int dim = mesh.dimension;
        if (dim == 3 && (n_components == 2 || n_components == 4))
          throw InputError(
            file_name,
            formatted("{} has {} components; in 3D it needs 1, 3, 6 or 9.",
                      description,
                      n_components));
        // Two components are along the section's own two axes, in their order.
        std::array<unsigned int, 3> axes = {0, 1, 2};
        if (mesh.axis_of_z && (n_components == 2 || n_components == 4))
          axes = {1 - *mesh.axis_of_z, *mesh.axis_of_z, 2};
        else if (mesh.axis_of_z)
          axes[*mesh.axis_of_z] = 2;

        const bool       is_full = n_components > 3;
        CellCoefficients result{
          n_components == 1 ? 1 : (is_full ? dim * (dim + 1) / 2 : dim),
          {},
          file_name,
          description};
        for (const long long cell : mesh.source_numbers)
          {
            const auto K = [&](const unsigned int i, const unsigned int j) {
              return coefficients[(cell - grid.first_number) * n_components +
                                  component(axes[i], axes[j])];
            };
            for (unsigned int i = 0; i < (n_components == 1 ? 1 : dim); ++i)
              for (unsigned int j = i; j < (is_full ? dim : i + 1); ++j)
                {
                  if (!std::isfinite(K(i, j)))
                    throw InputError(
                      file_name,
                      formatted("the coefficient of cell {} is not finite.",
                                cell));
                  if (!(std::abs(K(i, j) - K(j, i)) <=
                        1e-6 * std::sqrt(std::abs(K(i, i) * K(j, j)))))
                    throw InputError(
                      file_name,
                      formatted("the coefficient of cell {} is not symmetric.",
                                cell));
                  result.values.push_back(K(i, j));
                }
          }
        return result;
      }

      std::pair<unsigned int, unsigned int>
      shape(const std::size_t cell) const
      {
        const double type = grid.cell_types[cell];
        if (!std::isnan(type) && vtk_cell_shapes.count(type) > 0)
          return vtk_cell_shapes.at(type);
        throw InputError(
          file_name,
          formatted(
            "cell {} has the VTK type {}. Use triangles, quadrilaterals, "
            "polygons, tetrahedra, pyramids, prisms, hexahedra or polyhedra.",
            number(cell),
            type));
      }

      /**
       * The cell's entries in the connectivity, of which it needs @p least.
       */
      std::vector<double>
      entries_of(const std::size_t cell, const unsigned int least) const
      {
        const double start = cell == 0 ? 0 : grid.cell_ends[cell - 1],
                     end   = grid.cell_ends[cell];
        if (!(start >= 0 && std::floor(start) + least <= end &&
              end <= static_cast<double>(grid.connectivity.size())))
          throw InputError(file_name,
                           formatted("cell {} has too few points for its type.",
                                     number(cell)));
        return {grid.connectivity.begin() + static_cast<std::ptrdiff_t>(start),
                grid.connectivity.begin() + static_cast<std::ptrdiff_t>(end)};
      }

      unsigned int
      checked_node(const double node, const std::size_t cell) const
      {
        if (!(node >= 0 &&
              node < static_cast<double>(elements.vertices.size())))
          throw InputError(
            file_name,
            formatted("cell {} uses point {}, which the file does not have.",
                      number(cell),
                      node + static_cast<double>(grid.first_number)));
        return static_cast<unsigned int>(node);
      }

      /**
       * None unless the cell is a polyhedron.
       */
      Graph
      faces_of(const std::size_t cell) const
      {
        Graph        faces;
        const double type = grid.cell_types[cell];
        if (type == vtk_pentagonal_prism || type == vtk_hexagonal_prism)
          {
            const unsigned int              n     = shape(cell).second / 2;
            const std::vector<unsigned int> nodes = checked_nodes(cell, 2 * n);
            faces.add_row({nodes.data(), n});
            faces.add_row({nodes.data() + n, n});
            for (unsigned int i = 0; i < n; ++i)
              faces.add_row(std::vector{nodes[i],
                                        nodes[(i + 1) % n],
                                        nodes[n + (i + 1) % n],
                                        nodes[n + i]});
          }
        if (type != ArrayGrid::polyhedron)
          return faces;

        const auto                own = grid.face_streams.find(cell);
        const std::vector<double> stream =
          own != grid.face_streams.end() ? own->second : entries_of(cell, 1);
        std::size_t next = 1;
        while (next < stream.size() && stream[next] >= 3 &&
               stream[next] < static_cast<double>(stream.size() - next))
          {
            for (auto n = static_cast<std::size_t>(stream[next++]); n > 0; --n)
              faces.entries.push_back(checked_node(stream[next++], cell));
            faces.end_row();
          }
        if (next != stream.size() || faces.n_rows() != stream[0] ||
            faces.n_rows() < 4)
          throw InputError(
            file_name,
            formatted("the faces of the polyhedron {} are missing or damaged.",
                      number(cell)));
        return faces;
      }

      std::vector<unsigned int>
      checked_nodes(const std::size_t cell, const unsigned int n_corners) const
      {
        std::vector<unsigned int> nodes;
        for (const double node : entries_of(cell, n_corners))
          nodes.push_back(checked_node(node, cell));
        return nodes;
      }

      long long
      tag(const double material, const std::size_t cell) const
      {
        if (material != std::floor(material) || std::abs(material) > 1e15)
          throw InputError(
            file_name,
            formatted("the material of cell {} is {}, not a whole number.",
                      number(cell),
                      material));
        return std::llround(material);
      }

      void
      add_cell(const std::size_t         cell,
               const unsigned int        dimension,
               const unsigned int        n_corners,
               std::vector<unsigned int> nodes,
               const unsigned int        label)
      {
        const auto type = static_cast<int>(grid.cell_types[cell]);
        for (unsigned int layer = 0;
             (type == ArrayGrid::pixel || type == ArrayGrid::voxel) &&
             layer < n_corners;
             layer += 4)
          std::swap(nodes[layer + 2], nodes[layer + 3]);
        if (type == vtk_polyline)
          for (std::size_t i = 1; i < nodes.size(); ++i)
            of_cells[cell] =
              elements.add(1, 2, {nodes[i - 1], nodes[i]}, number(cell), label);
        else if (!has_polygons || dimension != 2)
          of_cells[cell] =
            elements.add(dimension,
                         type == ArrayGrid::polygon ? nodes.size() : n_corners,
                         nodes,
                         number(cell),
                         label);
        else
          {
            if (type != ArrayGrid::polygon && nodes.size() > n_corners)
              {
                nodes.resize(n_corners);
                ++elements.lists[2].n_straightened;
              }
            for (std::vector<unsigned int> &piece :
                 triangulate(nodes,
                             elements.vertices,
                             formatted("{}, cell {}", file_name, number(cell))))
              of_cells[cell] =
                elements.add(2, 3, std::move(piece), number(cell), label);
          }
      }

      /**
       * meshio keeps each of gmsh's names as field data: a tag and a dimension.
       */
      void
      name_physical_groups()
      {
        for (const ArrayGrid::Array &array : grid.arrays)
          if (array.location == ArrayGrid::Location::field)
            try
              {
                if (const std::vector<double> pair = array.load(2);
                    pair.size() == 2 && std::abs(pair[0]) < 1e9 &&
                    pair[1] >= 1 && pair[1] <= 3)
                  {
                    Labels &labels =
                      elements.lists[static_cast<std::size_t>(pair[1])].labels;
                    labels.groups[labels.group_with_tag(std::llround(pair[0]))]
                      .name = array.name;
                    used.insert(&array);
                  }
              }
            catch (const InputError &)
              {
                // It is other field data, and is listed as not used.
                continue;
              }
      }

      const ArrayGrid                   &grid;
      const std::string                 &file_name;
      std::size_t                        n_cells, n_components = 0;
      bool                               has_polygons = false;
      std::vector<double>                coefficients;
      std::string                        description;
      std::set<const ArrayGrid::Array *> used;
    };
  } // namespace


  void
  ArrayGrid::add_cell(const double type, const std::vector<double> &nodes)
  {
    cell_types.push_back(type);
    connectivity.insert(connectivity.end(), nodes.begin(), nodes.end());
    cell_ends.push_back(static_cast<double>(connectivity.size()));
  }


  void
  ArrayGrid::add_array(std::string         name,
                       const Location      location,
                       std::vector<double> values)
  {
    arrays.push_back(
      {std::move(name), location, [values = std::move(values)](std::size_t) {
         return values;
       }});
  }


  void
  check_block_size(const std::array<double, 3> &n_points,
                   const std::string           &place)
  {
    if (!std::all_of(
          n_points.begin(),
          n_points.end(),
          [](const double n) { return n >= 1 && n == std::floor(n); }) ||
        std::count(n_points.begin(), n_points.end(), 1.) > 1)
      throw InputError(place,
                       "a structured grid needs two points or more in at least "
                       "two directions.");
    check_mesh_size(n_points[0] * n_points[1] * n_points[2], 3, place);
  }


  void
  ArrayGrid::add_block_cells(const std::array<double, 3> &n_points,
                             const std::string           &place)
  {
    check_block_size(n_points, place);
    const std::size_t n_all = points.size() / 3;
    const double      first =
      static_cast<double>(n_all) - n_points[0] * n_points[1] * n_points[2];
    if (first < 0)
      throw InputError(
        place, "the structured grid has fewer points than its size says.");
    std::vector<double>         corners = {0};
    std::array<std::size_t, 3>  counts{};
    const std::array<double, 3> strides = {
      1, n_points[0], n_points[0] * n_points[1]};
    for (unsigned int d = 0; d < 3; ++d)
      {
        counts[d] = static_cast<std::size_t>(std::max(n_points[d] - 1, 1.));
        for (std::size_t i = 0, n = corners.size(); i < n && n_points[d] > 1;
             ++i)
          corners.push_back(corners[i] + strides[d]);
      }
    std::vector<double> nodes(corners.size());
    for (std::size_t k = 0; k < counts[2]; ++k)
      for (std::size_t j = 0; j < counts[1]; ++j)
        for (std::size_t i = 0; i < counts[0]; ++i)
          {
            for (std::size_t c = 0; c < corners.size(); ++c)
              nodes[c] = first + corners[c] + static_cast<double>(i) +
                         static_cast<double>(j) * strides[1] +
                         static_cast<double>(k) * strides[2];
            add_cell(corners.size() == 8 ? voxel : pixel, nodes);
          }
  }


  void
  ArrayGrid::add_lattice(const std::array<std::vector<double>, 3> &coordinates,
                         const std::string                        &place,
                         const Coordinates                        &origin,
                         const std::array<double, 9> &axes_as_columns)
  {
    const std::array<double, 3> n_points = {
      static_cast<double>(coordinates[0].size()),
      static_cast<double>(coordinates[1].size()),
      static_cast<double>(coordinates[2].size())};
    check_block_size(n_points, place);
    for (const double z : coordinates[2])
      for (const double y : coordinates[1])
        for (const double x : coordinates[0])
          for (std::size_t d = 0; d < 3; ++d)
            points.push_back(origin[d] + axes_as_columns[3 * d] * x +
                             axes_as_columns[3 * d + 1] * y +
                             axes_as_columns[3 * d + 2] * z);
    add_block_cells(n_points, place);
  }


  MeshData
  mesh_from_grid(
    const ArrayGrid                                                &grid,
    const MeshInput                                                &input,
    const std::function<void(
      MeshElements &, const std::vector<MeshElements::Element> &)> &add_groups)
  {
    GridConverter converter(grid, input.file_name);
    converter.add_cells(input.options);
    if (add_groups)
      add_groups(converter.elements, converter.of_cells);
    return converter.finish(input.warnings);
  }
} // namespace saltus
