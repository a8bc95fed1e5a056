#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * The elements of one dimension in a mesh file, before it is known whether
   * they are cells or faces.
   */
  struct ElementList
  {
    /**
     * Takes the corners in the order of gmsh and VTK, which goes around a
     * quadrilateral where deal.II goes row by row.
     */
    void
    add(unsigned int               dimension,
        std::vector<unsigned int> &corners,
        unsigned int               label,
        long long                  number);

    Graph                     vertices;
    std::vector<unsigned int> element_labels;
    std::vector<long long>    numbers;
    Labels                    labels;
    std::size_t               n_curved = 0;
  };


  /**
   * A mesh whose cells are the elements of the highest dimension, which must
   * be 2 or 3. An element that is listed more than once, as gmsh does for each
   * of its groups, becomes one cell.
   */
  MeshData
  mesh_from_elements(std::vector<Coordinates>    vertices,
                     std::array<ElementList, 4> &elements,
                     const std::string          &file_name,
                     Warnings                   &warnings);
} // namespace saltus
