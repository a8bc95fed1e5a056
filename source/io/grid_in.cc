#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include "io/child_process.h"
#include "io/element_list.h"
#include "io/mesh_formats.h"

namespace saltus
{
  namespace
  {
    /**
     * The number of vertices and their coordinates; then for each cell and each
     * boundary face with an id: its dimension, id, size and vertices.
     */
    template <int dim>
    std::vector<double>
    grid_in_numbers(const std::string &text, const std::string &extension)
    {
      using Reader = dealii::GridIn<dim>;
      dealii::Triangulation<dim> triangulation;
      std::istringstream         stream(text);
      Reader(triangulation)
        .read(stream, extension == ".xda" ? Reader::xda : Reader::dbmesh);

      std::vector<double> numbers = {
        static_cast<double>(triangulation.n_vertices())};
      for (const dealii::Point<dim> &vertex : triangulation.get_vertices())
        for (unsigned int d = 0; d < 3; ++d)
          numbers.push_back(d < dim ? vertex[d] : 0);
      const auto add = [&numbers](const auto  &object,
                                  const double dimension,
                                  const double id) {
        numbers.insert(
          numbers.end(),
          {dimension, id, static_cast<double>(object->n_vertices())});
        for (const unsigned int v : object->vertex_indices())
          numbers.push_back(object->vertex_index(
            object->reference_cell().is_hyper_cube() ? v ^ ((v >> 1U) & 1U) :
                                                       v));
      };
      for (const auto &cell : triangulation.active_cell_iterators())
        add(cell, dim, cell->material_id());
      for (const auto &face : triangulation.active_face_iterators())
        if (face->at_boundary())
          add(face, dim - 1, face->boundary_id());
      return triangulation.n_active_cells() > 0 ? numbers :
                                                  std::vector<double>();
    }
  } // namespace


  MeshData
  read_with_grid_in(MeshInput &&input)
  {
    const std::string &text     = input.content,
                      extension = file_ending(input.file_name);

    // GridIn crashes on damaged files, which do not state their dimension.
    std::vector<double> numbers = in_child_process(
      [&] { return grid_in_numbers<3>(text, extension); }, text.size());
    if (numbers.empty())
      numbers = in_child_process(
        [&] { return grid_in_numbers<2>(text, extension); }, text.size());
    if (numbers.empty())
      throw InputError(
        input.file_name,
        "deal.II cannot read this as a 2D or 3D mesh in the format " +
          extension +
          ".\nThe file is damaged, or has cells that this format's reader "
          "lacks; convert it to .msh or .vtu, for example with meshio.");

    MeshElements elements(input.file_name);
    auto         next = numbers.begin();
    elements.vertices.resize(static_cast<std::size_t>(*next++));
    for (Coordinates &vertex : elements.vertices)
      for (double &coordinate : vertex)
        coordinate = *next++;
    for (long long number = 1; next != numbers.end(); ++number)
      {
        const auto dimension = static_cast<unsigned int>(next[0]),
                   n_corners = static_cast<unsigned int>(next[2]);
        elements.add(dimension,
                     n_corners,
                     std::vector<unsigned int>(next + 3, next + 3 + n_corners),
                     number,
                     elements.label_of_tag(dimension, std::llround(next[1])));
        next += 3 + n_corners;
      }
    return elements.finish(input.warnings);
  }
} // namespace saltus
