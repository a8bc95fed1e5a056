#include <saltus/base/errors.h>
#include <saltus/driver/mesh_parameters.h>

#include <cmath>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    Coordinates
    point_entry(const Setting<std::vector<double>> &entry,
                const unsigned int                  dimension,
                const double                        fallback)
    {
      Coordinates point = {fallback, fallback, fallback};
      if (!entry.value.empty() && entry.value.size() != dimension)
        throw InputError(
          entry.place,
          formatted(
            "expected {} coordinates, as Dimension is {}, but found {}.",
            dimension,
            dimension,
            entry.value.size()));
      std::copy(entry.value.begin(), entry.value.end(), point.begin());
      return point;
    }
  } // namespace


  void
  MeshParameters::add_to(Parameters &section)
  {
    section.add_path("File",
                     file,
                     "The mesh file, or an image of labels. Empty: the box "
                     "that the entries below describe.");
    section.add("Scale",
                arrays.scale,
                "Multiplies the coordinates of the file. All other entries are "
                "in the scaled units.",
                {1e-30, 1e30});
    section.add("Material array",
                arrays.material_array,
                "The cell data of the file that holds the numbers of the "
                "materials. Empty: material, MaterialIDs, gmsh:physical, "
                "CellEntityIds, mat_id and the like. Of a deck: an array such "
                "as SATNUM.");
    section.add("Coefficient array",
                arrays.coefficient_array,
                "The cell data of the file that holds K: one name, or one for "
                "each axis. Empty: coefficient or permeability.");
    section.add(
      "Leave out",
      arrays.leave_out,
      "Keywords or groups of the file that would be refused, and that are to "
      "be dropped on purpose, as in \"CARFIN, fractures\".");
    section.add("Voxel size",
                arrays.voxel_size,
                "Of an image: one number, or one for each direction. Empty: "
                "the file's own, or else 1.");
    section.add("Crop",
                arrays.crop,
                "Of an image: the first voxel and one past the last, from 0, "
                "as in \"0, 0, 0; 64, 64, 64\". Empty: all.");
    section.add_choice("Cell type",
                       cell_type,
                       {"simplex", "hypercube"},
                       "The cells of the box: triangles or tetrahedra, or "
                       "quadrilaterals or hexahedra.");
    section.add("Lower corner", lower_corner, "Of the box. Empty: the origin.");
    section.add(
      "Upper corner", upper_corner, "Of the box. Empty: 1 in each direction.");
    section.add("Subdivisions",
                subdivisions,
                "Squares or cubes of the box: one number, or one for each "
                "direction. Of a raw image, its voxels.");
    section.add_choice(
      "Diagonal",
      diagonal,
      {"falling", "rising", "centred"},
      "How the squares of the box are cut into triangles: from lower right to "
      "upper left, the other way, or towards the centre of the box.");
    section.add("Refinements",
                options.refinements,
                "How often to cut every cell. Children inherit their parent's "
                "material and cell data.");
    section.add(
      "Grading point",
      options.grading_point,
      "A vertex of the mesh towards which refinement is graded. Empty: none.");
    section.add("Grading ratio",
                options.grading_ratio,
                "An edge at the grading point is cut so that the piece at the "
                "point is this many times as long as the other.",
                {1e-3, 1});
    section.add("Agglomerates",
                options.agglomerates,
                "For the reconstructed method: group the cells into this many "
                "connected polytopes of one material each. 0: none.");
    section.add(
      "Merge nodes",
      options.merges_nodes,
      "Join coincident nodes of a mesh file, and refuse parts that touch "
      "without matching. A crack with a Boundary subsection stays open. Set "
      "false to keep all such cuts as cracks.");
    section.add(
      "Cut hexahedra",
      options.cuts_warped_hexahedra,
      "Cut the hexahedra of a mesh file into tetrahedra if any is no "
      "parallelepiped. False is cheaper, but leaves the bounds wide.");
  }


  MeshFileOptions
  MeshParameters::file_options() const
  {
    MeshFileOptions result = arrays;
    if (subdivisions.given() &&
        subdivisions.value != MeshParameters().subdivisions.value)
      result.raw_shape = subdivisions;
    return result;
  }


  Box
  MeshParameters::box(const unsigned int dimension,
                      const unsigned int n_doublings,
                      const MeshShare   &share) const
  {
    Box result{dimension,
               cell_type,
               point_entry(lower_corner, dimension, 0),
               point_entry(upper_corner, dimension, 1),
               {1, 1, 1},
               diagonal};

    const std::vector<double> &counts = subdivisions;
    if (counts.size() != 1 && counts.size() != dimension)
      throw InputError(
        subdivisions.place,
        formatted("expected 1 or {} numbers, as Dimension is {}, but found {}.",
                  dimension,
                  dimension,
                  counts.size()));

    double n_cells = cell_type == hypercube ? 1 : (dimension == 2 ? 2 : 6);
    for (unsigned int d = 0; d < dimension; ++d)
      {
        const double count = counts[counts.size() == 1 ? 0 : d];
        if (count < 1 || count != std::floor(count))
          throw InputError(
            subdivisions.place,
            formatted("subdivisions are whole numbers from 1, not {}.", count));
        if (!(result.lower[d] < result.upper[d]))
          throw InputError(upper_corner.given() ? upper_corner.place :
                                                  lower_corner.place,
                           "the upper corner must lie above the lower corner "
                           "in each direction.");
        const double doubled = count * std::pow(2., n_doublings);
        n_cells *= doubled;
        result.subdivisions[d] =
          static_cast<unsigned int>(std::min(doubled, 4e9));
      }
    check_mesh_size(n_cells,
                    dimension,
                    subdivisions.given() ? subdivisions.place :
                                           "Mesh/Subdivisions",
                    0,
                    share);
    return result;
  }


} // namespace saltus
