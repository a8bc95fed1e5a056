#pragma once

#include <saltus/base/cell_kind.h>
#include <saltus/base/graph.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace saltus
{
  using Coordinates = std::array<double, 3>;


  /**
   * The named groups of a mesh's cells, or of its faces. A cell or face may be
   * in several groups, so it carries a label that stands for a set of groups.
   * Label 0 is the empty set.
   */
  class Labels
  {
  public:
    struct Group
    {
      /**
       * The number in the mesh file; the sides of the bounding box have none.
       */
      std::optional<long long> tag;
      std::string              name;

      /**
       * The name, or else the number.
       */
      std::string
      title() const;
    };

    /**
     * The index of the group with this tag, made if it is new.
     */
    unsigned int
    group_with_tag(long long tag);

    /**
     * The group that a user means by a name or a number. The letter case
     * counts only where it tells groups apart.
     */
    std::optional<unsigned int>
    find(const std::string &name_or_number) const;

    /**
     * The label for the groups of @p label and @p group together.
     */
    unsigned int
    with_group(unsigned int label, unsigned int group);

    unsigned int
    merge(unsigned int label, unsigned int other);

    /**
     * The label for these groups, in any order.
     */
    unsigned int
    label_of(std::vector<unsigned int> set);

    const std::vector<unsigned int> &
    groups_of(const unsigned int label) const
    {
      return sets[label];
    }

    bool
    holds(const unsigned int label, const unsigned int group) const
    {
      return std::binary_search(sets[label].begin(), sets[label].end(), group);
    }

    unsigned int
    n_labels() const
    {
      return static_cast<unsigned int>(sets.size());
    }

    std::vector<Group> groups;

  private:
    std::vector<std::vector<unsigned int>>            sets = {{}};
    std::map<std::vector<unsigned int>, unsigned int> labels_by_set;
    std::map<long long, unsigned int>                 groups_by_tag;
  };


  /**
   * An array, a column or the like that a file holds and saltus does not use.
   */
  struct UnusedData
  {
    /**
     * As in: the cell data "porosity".
     */
    std::string description;
    bool        looks_like_coefficient = false;

    /**
     * Its name in MeshData::leave_out.
     */
    std::string name = {};
  };


  /**
   * Something in a file that changes the flow, and that saltus cannot honour.
   * It is refused unless the user drops it on purpose.
   */
  struct Omission
  {
    /**
     * The names by which the user may drop it. A message suggests the first.
     */
    std::vector<std::string> names;

    /**
     * Where it is, and a clause without a stop that says what is wrong.
     */
    std::string place, fact;

    /**
     * If the name stands for more than is dropped, this follows it in the list
     * of what is not used.
     */
    std::string part = {};
  };

  /**
   * Returns the omission for a K that is given to a group of faces or lines
   * with this @p name.
   */
  Omission
  lower_group_with_coefficient(const std::string &name,
                               const std::string &place);

  /**
   * Returns whether two names are the same but for their letter case, blanks
   * and stars.
   */
  bool
  are_same_keyword(const std::string &first, const std::string &second);

  /**
   * Throws an InputError for those @p omissions that have no name in @p
   * leave_out. Returns the others as data that are not used.
   */
  std::vector<UnusedData>
  require_left_out(const std::vector<Omission>    &omissions,
                   const std::vector<std::string> &leave_out);


  /**
   * How the coordinates of a deck lie on the map: GRIDUNIT, MAPUNITS and
   * MAPAXES. Each is empty if the deck does not tell.
   */
  struct MapFrame
  {
    std::string         grid_unit = {}, map_unit = {};
    std::vector<double> axes = {};
  };


  /**
   * Values of K for each cell of a mesh or a grid.
   */
  struct CellCoefficients
  {
    /**
     * 1 for a scalar, the dimension for a diagonal, 3 or 6 for the upper
     * triangle by rows; 0 when there are no values.
     */
    unsigned int        n_components = 0;
    std::vector<double> values;
    std::string         origin;

    /**
     * Where in that file, as in: the cell data "permeability".
     */
    std::string description = {};

    /**
     * Whether the values are for each label of a material, and not for each
     * source.
     */
    bool by_label = false;

    /**
     * Whether a K for the whole problem takes the place of these values.
     */
    bool is_fallback = false;

    /**
     * Why some of the values are NaN, which stands for none.
     */
    std::string lack = {};

    /**
     * Those of a coefficient file; see MeshData.
     */
    std::vector<std::string> caveats = {};
    std::vector<UnusedData>  unused  = {};
  };


  struct CornerPointGrid;
  struct CurvedShape;
  struct Image;

  /**
   * All the faces between two sources of a MeshData.
   */
  struct Joint
  {
    /**
     * The lesser comes first.
     */
    std::array<unsigned int, 2> sources;

    /**
     * Its groups or faults, among MeshData::boundaries.
     */
    unsigned int label = 0;

    /**
     * Eclipse's factor on the flow between two blocks, from 0 to 1.
     */
    double multiplier = 1;
  };


  /**
   * An inactive block that fills the gap between two active ones which PINCH
   * joins. It conducts from the one to the other only.
   */
  struct Bridge
  {
    unsigned int block, above, below;

    /**
     * Per area.
     */
    double resistance = 0;
  };


  /**
   * The elements of a file before they were cut: the corners of each, in
   * deal.II's order for a hexahedron and else in VTK's. A polyhedron has none.
   */
  struct UncutElements
  {
    Graph                    corners;
    std::vector<Coordinates> points;
  };


  /**
   * A face on one side of a periodic mesh, and its image on the other side.
   */
  struct PeriodicFace
  {
    std::array<unsigned int, 2> cells;

    /**
     * Each cell's own numbers for the vertices, in the same order.
     */
    std::array<std::array<unsigned int, 4>, 2> corners;
  };

  /**
   * The vertices, the cells and the faces of a MeshData, with their labels.
   */
  struct MeshGeometry
  {
    unsigned int dimension = 2;

    /**
     * The file, for messages.
     */
    std::string origin;

    std::vector<Coordinates>  vertices;
    Graph                     cells;
    std::vector<unsigned int> cell_labels;
    Labels                    materials;

    /**
     * The faces that carry a label.
     */
    Graph                     faces;
    std::vector<unsigned int> face_labels;
    Labels                    boundaries;

    /**
     * Whether label_boundary() has run, so that the faces without a label are
     * those that inactive cells have left behind.
     */
    bool has_whole_boundary = false;

    /**
     * For a section at a constant x or y: that axis, which holds the file's z.
     */
    std::optional<unsigned int> axis_of_z = {};

    /**
     * Whether the boundary faces without a number get the number 0.
     */
    bool has_default_boundary_id = false;

    /**
     * These ascend. label_boundary() adds the labelled faces inside the domain.
     */
    std::vector<Joint> joints = {};


    /**
     * From make_periodic(). Refinement drops them.
     */
    std::vector<PeriodicFace> periodic_faces = {};

    /**
     * The file's cells of second order, if any is curved; refinement puts new
     * vertices on them. If it has, this is where each vertex would lie in the
     * straight ones.
     */
    std::shared_ptr<const CurvedShape> shape             = {};
    std::vector<Coordinates>           straight_vertices = {};

    /**
     * The groups of the file that hold only points, or in 3D lines.
     */
    Labels thin_groups = {};
  };


  /**
   * What the cells of a MeshData were made from.
   */
  struct MeshAncestry
  {
    /**
     * For each cell, the element of the file or the block of the grid that it
     * lies in. It indexes `coefficients` and `source_numbers`.
     */
    std::vector<unsigned int> sources;
    std::vector<long long>    source_numbers;

    /**
     * Whether the cells with the same source number make up a polygon.
     */
    bool has_polygons = false;

    /**
     * The blocks in each direction if the sources form a grid, else zeros.
     */
    std::array<unsigned int, 3> grid_shape = {};

    /**
     * For each cell, its cell in the mesh that was refined to give this one.
     */
    std::vector<unsigned int> parents;

    /**
     * Whether the cells are tetrahedra into which the sources were cut. Data
     * and results then go by the sources.
     */
    bool                                 is_cut = false;
    std::shared_ptr<const UncutElements> uncut  = {};

    /**
     * Whether refinement has made these cells.
     */
    bool is_refined = false;

    /**
     * The image whose voxels the sources are, if any.
     */
    std::shared_ptr<const Image> image = {};
  };


  /**
   * What a reservoir deck says of its blocks, which are the sources of a
   * MeshData.
   */
  struct DeckBlocks
  {
    /**
     * Sources that the file switches off; empty if there are none.
     */
    std::vector<bool> inactive_sources;

    /**
     * A deck's NTG for each source; empty if it has none.
     */
    std::vector<double> net_to_gross = {};

    /**
     * The grid whose blocks the sources are, if any. A diagonal K of
     * `coefficients` then holds in each block's own axes.
     */
    std::shared_ptr<const CornerPointGrid> grid = {};

    /**
     * A deck's pore volume over the volume of each source, NTG included; empty
     * if it has no PORO or PORV.
     */
    std::vector<double> porosities = {};
    MapFrame            map_frame  = {};

    /**
     * These ascend by their blocks.
     */
    std::vector<Bridge> bridges = {};
  };


  /**
   * Where a MeshData lies in a larger mesh.
   */
  struct RankPart
  {
    /**
     * If this is one rank's part of a mesh: the rank that owns each cell, a
     * number by which all ranks know the cell, and the box around the whole. A
     * part has every cell that shares a vertex with one of its rank.
     */
    std::vector<unsigned int>                 owners;
    std::vector<std::uint64_t>                global_numbers;
    std::optional<std::array<Coordinates, 2>> whole_box;
  };


  /**
   * A mesh as plain arrays, from a file or a generator.
   */
  struct MeshData : MeshGeometry, MeshAncestry, DeckBlocks, RankPart
  {
    unsigned int
    n_cells() const
    {
      return cells.n_rows();
    }

    CellKind
    kind(const unsigned int cell) const
    {
      return cells[cell].size() == dimension + 1 ? simplex : hypercube;
    }

    bool
    is_part() const
    {
      return whole_box.has_value();
    }

    bool
    is_switched_off(const unsigned int cell) const
    {
      return !inactive_sources.empty() && inactive_sources[sources[cell]];
    }

    /**
     * The components of the file's K in a cell; null if it gives none.
     */
    const double *
    coefficient(unsigned int cell) const;

    /**
     * The point of @p cell with these reference coordinates.
     */
    Coordinates
    point(unsigned int cell, const Coordinates &reference) const;

    /**
     * The mean of the vertices.
     */
    Coordinates
    centre(unsigned int cell) const;

    /**
     * The lower and the upper corner of the box around the cells.
     */
    std::array<Coordinates, 2>
    bounding_box() const;

    /**
     * The cell as the user knows it: its number in the file, and where it is.
     */
    std::string
    describe(unsigned int cell) const;

    /**
     * How many sources there are, inactive ones too.
     */
    unsigned int
    n_sources() const;

    /**
     * What the user would call the cells: the sources in use, if those are cut.
     */
    unsigned int
    n_blocks() const;

    /**
     * Those of a source of a mesh that is cut; see UncutElements.
     */
    std::vector<Coordinates>
    corners_of_source(unsigned int source) const;

    /**
     * Null if there is nothing to say of these two sources.
     */
    const Joint *
    joint(unsigned int source, unsigned int other) const;

    bool
    is_bridge(unsigned int source) const;

    /**
     * Joints of the same sources unite their groups and their multipliers.
     */
    void
    add_joints(const std::vector<Joint> &more);

    void
    add_cell(Indices cell_vertices, unsigned int label, unsigned int source);

    void
    add_face(Indices face_vertices, unsigned int label);

    /**
     * Drops the other cells, and then the vertices and the labelled faces that
     * no cell uses.
     */
    void
    keep_cells(const std::vector<bool> &keep);

    /**
     * Multiplies all lengths.
     */
    void
    scale(double factor);

    CellCoefficients coefficients;

    /**
     * Why the mesh may not be the problem that was meant, so that no bound on
     * it is a guarantee.
     */
    std::vector<std::string> caveats = {};

    std::vector<UnusedData> unused = {};


    /**
     * The place in the file of its first axisymmetric element, if it has one.
     * The problem then has axial symmetry.
     */
    std::string axisymmetric_elements = {};

    /**
     * The thickness of each source of a plane mesh. It is empty if all have the
     * thickness 1.
     */
    std::vector<double> thicknesses = {};

    /**
     * What the reader could not honour. read_mesh_file() refuses it, or moves
     * it to `unused`.
     */
    std::vector<Omission> omissions = {};

    /**
     * The keywords and groups that the user drops on purpose; see
     * MeshFileOptions.
     */
    std::vector<std::string> leave_out = {};

    /**
     * Returns whether `leave_out` has this @p name.
     */
    bool
    leaves_out(const std::string &name) const;
  };


  /**
   * The most cells that a rank may hold: their faces are numbered with 32 bits.
   */
  inline constexpr double max_cells = 3e8;

  /**
   * The fractions of a mesh that this rank holds, and that all the ranks on its
   * machine solve on.
   */
  struct MeshShare
  {
    double of_rank = 1, of_machine = 1;
  };

  /**
   * The bytes of memory that the processes on this machine may use.
   */
  double
  available_memory();

  /**
   * Throws an InputError at @p place if a mesh of @p n_cells cells is above
   * the limits, or cannot fit in this machine's memory together with the
   * method's data.
   */
  void
  check_mesh_size(double             n_cells,
                  unsigned int       dimension,
                  const std::string &place,
                  double             method_bytes_per_cell = 0,
                  const MeshShare   &share                 = {});
} // namespace saltus
