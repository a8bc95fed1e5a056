#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/solids.h>

#include <functional>

namespace saltus
{
  /**
   * The elements of one dimension in a mesh file, before it is known whether
   * they are cells or faces.
   */
  struct ElementList
  {
    Graph                     vertices;
    std::vector<unsigned int> element_labels;
    std::vector<long long>    numbers;
    Labels                    labels;

    /**
     * The further nodes of the curved elements; and how many have lost theirs.
     */
    std::map<unsigned int, std::vector<unsigned int>> middles;
    std::size_t                                       n_straightened = 0;

    /**
     * An element that would carry flow if it were a cell.
     */
    struct Conductor
    {
      unsigned int index;

      /**
       * Whether the file gives it a K, and whether it only marks its face if
       * that lies on the boundary.
       */
      bool has_coefficient, may_be_marker;
    };
    std::vector<Conductor> conductors;
  };


  /**
   * What a reader gathers for a mesh.
   */
  class MeshElements
  {
  public:
    struct Element
    {
      unsigned int dimension, index;
    };

    /**
     * A group of a file that lists the members of each.
     */
    template <typename Member>
    struct Set
    {
      std::string              name;
      std::optional<long long> tag     = {};
      std::vector<Member>      members = {};
    };

    /**
     * The most sets that an element or a node may be in.
     */
    static constexpr std::size_t max_sets = 256;

    explicit MeshElements(std::string file_name)
      : file_name(std::move(file_name))
    {
    }

    /**
     * The corners come first in @p nodes, in the order of gmsh and VTK, which
     * goes around a quadrilateral where deal.II goes row by row. A solid has 4,
     * 5, 6 or 8.
     */
    Element
    add(unsigned int              dimension,
        unsigned int              n_corners,
        std::vector<unsigned int> nodes,
        long long                 number,
        unsigned int              label = 0);

    /**
     * Each of the @p faces is a ring of nodes.
     */
    Element
    add_polyhedron(Graph faces, long long number, unsigned int label);

    /**
     * Adds a face of an @p element, by deal.II's number for it; in 3D, by its
     * place in faces_of_solid().
     */
    Element
    add_face_of(const Element &element, unsigned int face);

    /**
     * The label of the group with this number among the elements of a
     * dimension.
     */
    unsigned int
    label_of_tag(unsigned int dimension, long long tag);

    /**
     * That of the cells.
     */
    unsigned int
    dimension() const
    {
      return lists[3].numbers.empty() ? 2 : 3;
    }

    /**
     * A mesh whose cells are the elements of the highest dimension, which must
     * be 2 or 3. An element that is listed more than once, as gmsh does for
     * each of its groups, becomes one cell. The mesh's sources count the
     * elements of that dimension. Solids are cut into tetrahedra unless all
     * are those or all are hexahedra; @p add_coefficients is called before.
     */
    MeshData
    finish(Warnings                              &warnings,
           const std::function<void(MeshData &)> &add_coefficients = {});

    std::string                file_name;
    std::vector<Coordinates>   vertices;
    std::array<ElementList, 4> lists;

    /**
     * These become groups, with free numbers where they have none. Sets with
     * one number become one group.
     */
    std::vector<Set<Element>> element_sets;

    /**
     * Each stands for the boundary faces between its nodes.
     */
    std::vector<Set<unsigned int>> node_sets;

    /**
     * Whether cells and boundary faces that the file gives no number have the
     * number 0, as in deal.II.
     */
    bool has_default_ids = false;

    /**
     * See MeshData.
     */
    std::vector<Omission>    omissions;
    std::vector<std::string> caveats;
    std::vector<UnusedData>  unused;
    std::string              axisymmetric_elements;

  private:
    void
    label_by_sets(unsigned int dimension);

    void
    add_shape(MeshData &mesh);

    void
    add_node_sets(MeshData &mesh, const Graph &boundary) const;

    void
    account_for_conductors(MeshData    &mesh,
                           const Graph &boundary,
                           Warnings    &warnings);

    /**
     * By element.
     */
    Polyhedra polyhedra;
  };


  /**
   * Throws an InputError at @p place unless each coordinate is a sound number.
   */
  void
  check_coordinates(const Coordinates &x, const std::string &place);

  /**
   * The cure for an element that saltus does not have.
   */
  inline constexpr const char *use_known_cells =
    "Use triangles, quadrilaterals, tetrahedra, pyramids, prisms or hexahedra.";
} // namespace saltus
