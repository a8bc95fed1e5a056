#include "io/grid_in.h"

#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include "base/files.h"
#include "base/text.h"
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
      const std::map<std::string, typename Reader::Format> formats = {

        {".xda", Reader::xda}, {".dbmesh", Reader::dbmesh}};
      dealii::Triangulation<dim> triangulation;
      std::istringstream         stream(text);
      Reader(triangulation).read(stream, formats.at(extension));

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


  bool
  is_grid_in_format(const std::string &extension)
  {
    return is_listed(extension, ".inp .ucd .unv .xda .dbmesh .dat .tec");
  }


  MeshData
  read_with_grid_in(const std::string &text,
                    const std::string &extension,
                    const std::string &file_name,
                    Warnings          &warnings)
  {
    if (extension == ".inp" && is_abaqus(text))
      return read_abaqus(text, file_name, read_text, warnings);
    if (extension == ".inp" || extension == ".ucd")
      return read_ucd(text, file_name, {}, warnings);
    if (extension == ".unv")
      return read_unv(text, file_name, warnings);
    if (extension == ".dat" || extension == ".tec")
      return read_tecplot(text, file_name, {}, warnings);

    // GridIn crashes on damaged files, which do not state their dimension.
    std::vector<double> numbers = in_child_process(
      [&] { return grid_in_numbers<3>(text, extension); }, text.size());
    if (numbers.empty())
      numbers = in_child_process(
        [&] { return grid_in_numbers<2>(text, extension); }, text.size());
    if (numbers.empty())
      throw InputError(
        file_name,
        "deal.II cannot read this as a 2D or 3D mesh in the format " +
          extension +
          ".\nThe file is damaged, or has cells that this format's reader "
          "lacks; convert it to .msh or .vtu, for example with meshio.");

    MeshElements elements(file_name);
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
    return elements.finish(warnings);
  }
} // namespace saltus
