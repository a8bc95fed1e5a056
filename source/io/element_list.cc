#include "element_list.h"

#include <saltus/base/internal/text.h>

#include <algorithm>

namespace saltus
{
  namespace
  {
    /**
     * For each element, the first one with the same vertices.
     */
    std::vector<unsigned int>
    first_listings(Graph elements, const unsigned int n_vertices)
    {
      Graph least_vertices;
      for (unsigned int e = 0; e < elements.n_rows(); ++e)
        {
          std::sort(elements.entries.data() + elements.offsets[e],
                    elements.entries.data() + elements.offsets[e + 1]);
          least_vertices.add_row({elements[e].begin(), 1});
        }
      Graph buckets = transpose(least_vertices, n_vertices);

      const auto precedes = [&elements](const unsigned int a,
                                        const unsigned int b) {
        return std::lexicographical_compare(elements[a].begin(),
                                            elements[a].end(),
                                            elements[b].begin(),
                                            elements[b].end());
      };
      std::vector<unsigned int> &order = buckets.entries;
      for (unsigned int v = 0; v < n_vertices; ++v)
        std::stable_sort(order.data() + buckets.offsets[v],
                         order.data() + buckets.offsets[v + 1],
                         precedes);

      std::vector<unsigned int> first(elements.n_rows());
      for (std::size_t k = 0; k < order.size(); ++k)
        first[order[k]] = k > 0 && !precedes(order[k - 1], order[k]) ?
                            first[order[k - 1]] :
                            order[k];
      return first;
    }
  } // namespace


  void
  ElementList::add(const unsigned int         dimension,
                   std::vector<unsigned int> &corners,
                   const unsigned int         label,
                   const long long            number)
  {
    if (dimension > 1 && corners.size() == 1U << dimension)
      for (unsigned int layer = 0; layer < corners.size(); layer += 4)
        std::swap(corners[layer + 2], corners[layer + 3]);
    vertices.add_row(corners);
    element_labels.push_back(label);
    numbers.push_back(number);
  }


  MeshData
  mesh_from_elements(std::vector<Coordinates>    vertices,
                     std::array<ElementList, 4> &elements,
                     const std::string          &file_name,
                     Warnings                   &warnings)
  {
    MeshData mesh;
    mesh.origin    = file_name;
    mesh.dimension = elements[3].numbers.empty() ? 2 : 3;
    mesh.vertices  = std::move(vertices);

    ElementList &cells = elements[mesh.dimension],
                &faces = elements[mesh.dimension - 1];
    if (cells.numbers.empty())
      throw InputError(
        file_name,
        "the mesh has no cells.\ngmsh saves only what is in a physical group: "
        "is a Physical Surface (or Physical Volume) missing?");
    if (cells.n_curved > 0)
      warnings.push_back(concat(file_name,
                                ": ",
                                cells.n_curved,
                                " cells of second or higher order were "
                                "straightened; only their corners are used."));

    const std::vector<unsigned int> first =
      first_listings(cells.vertices, mesh.vertices.size());
    for (unsigned int e = 0; e < first.size(); ++e)
      cells.element_labels[first[e]] = cells.labels.merge(
        cells.element_labels[first[e]], cells.element_labels[e]);
    for (unsigned int e = 0; e < first.size(); ++e)
      if (first[e] == e)
        mesh.add_cell(cells.vertices[e], cells.element_labels[e], e);
    for (unsigned int e = 0; e < faces.numbers.size(); ++e)
      if (faces.element_labels[e] != 0)
        mesh.add_face(faces.vertices[e], faces.element_labels[e]);

    mesh.source_numbers = std::move(cells.numbers);
    mesh.materials      = std::move(cells.labels);
    mesh.boundaries     = std::move(faces.labels);
    mesh.keep_cells(std::vector<bool>(mesh.n_cells(), true));

    for (unsigned int cell = 1; mesh.dimension == 3 && cell < mesh.n_cells();
         ++cell)
      if (mesh.kind(cell) != mesh.kind(0))
        throw InputError(file_name,
                         "the mesh mixes tetrahedra and hexahedra, whose faces "
                         "cannot match. Use one kind.");
    return mesh;
  }
} // namespace saltus
