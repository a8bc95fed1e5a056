


#include "base/instantiate.h"
#include "base/text.h"
#include "driver/problem_data.h"

namespace saltus
{
  namespace
  {
    /**
     * Returns the blocks from one I, J, K to another.
     */
    std::vector<unsigned int>
    blocks_between(const Setting<std::string> &entry, const MeshData &mesh)
    {
      if (!mesh.grid)
        throw InputError(
          entry.place,
          "only an Eclipse grid has blocks. Give the well a Position.");
      const std::vector<std::string> ends = split(entry.value, ';');
      const auto [nx, ny, nz]             = mesh.grid_shape;
      std::array<unsigned int, 3> low = mesh.grid_shape, high = {};
      for (const std::string &end :
           ends.empty() ? std::vector<std::string>(1) : ends)
        for (unsigned int d = 0; d < 3; ++d)
          {
            const std::vector<std::string> words = split(end, ',');
            const long long index = words.size() == 3 && ends.size() < 3 ?
                                      parse_integer(words[d]).value_or(0) :
                                      0;
            if (index < 1 || index > mesh.grid_shape[d])
              throw InputError(
                entry.place,
                formatted("expected I, J, K of a block in the grid of {} x {} "
                          "x {}, or two such parted by \";\".",
                          nx,
                          ny,
                          nz));
            low[d]  = std::min<unsigned int>(low[d], index - 1);
            high[d] = std::max<unsigned int>(high[d], index);
          }
      std::vector<unsigned int> blocks;
      for (unsigned int k = low[2]; k < high[2]; ++k)
        for (unsigned int j = low[1]; j < high[1]; ++j)
          for (unsigned int i = low[0]; i < high[0]; ++i)
            if (const unsigned int block = i + nx * (j + ny * k);
                !mesh.is_bridge(block))
              blocks.push_back(block);
      if (blocks.empty())
        throw InputError(entry.place,
                         "the well lies outside the active cells of the mesh.");
      return blocks;
    }


  } // namespace


  template <int dim>
  Well<dim>
  to_well(const ProblemParameters &parameters,
          const WellParameters    &section,
          const MeshData          &mesh)
  {
    const auto is_set = [](const Setting<std::string> &entry) {
      return !trim(entry.value).empty();
    };
    const auto number = [&](const Setting<std::string> &entry) {
      return is_set(entry) ? parameters.number(entry, entry.place) : 0;
    };
    if (is_set(section.position) == is_set(section.blocks) ||
        (!is_set(section.rate) && !is_set(section.value)))
      throw InputError(
        section.place,
        "a well needs a Position and a Rate. On a grid, Blocks may take the "
        "place of Position; with a Radius, Value may take that of Rate.");
    if (is_set(section.rate) && is_set(section.value))
      throw InputError(section.value.place,
                       "a well has a Rate or a Value, not both.");

    Well<dim> well{
      {},
      {},
      number(section.rate),
      (is_set(section.blocks) ? section.blocks : section.position).place};
    well.name          = section.name;
    well.radius        = number(section.radius);
    well.skin          = number(section.skin);
    well.concentration = number(section.concentration);
    if (is_set(section.value))
      well.value = number(section.value);
    if (is_set(section.radius) && !(well.radius > 0))
      throw InputError(section.radius.place, "the radius must be positive.");
    if (well.radius == 0 && (well.value || well.skin != 0))
      throw InputError((well.value ? section.value : section.skin).place,
                       "a well with a Value or a Skin needs a Radius.");

    if (is_set(section.position))
      {
        const std::vector<Point<dim>> ends =
          parameters.points<dim>(section.position, 2);
        well.start = ends.front();
        well.end   = ends.back();
        return well;
      }
    well.blocks = blocks_between(section.blocks, mesh);
    return well;
  }


  SALTUS_INSTANTIATE(to_well);
} // namespace saltus
