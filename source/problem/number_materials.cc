#include <saltus/problem/domain.h>

#include "base/text.h"

namespace saltus
{
  void
  number_materials(MeshData                                         &mesh,
                   const std::function<double(const Coordinates &)> &number,
                   const std::string                                &place,
                   const MPI_Comm communicator)
  {
    std::vector<long long> numbers(mesh.n_cells());
    std::set<long long>    distinct;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        const double value = number(mesh.centre(cell));
        if (std::abs(value - std::round(value)) > 1e-9 ||
            std::abs(value) > 1e15)
          throw InputError(
            place,
            formatted("a material number is a whole number, but {} gets {}.",
                      mesh.describe(cell),
                      value));
        distinct.insert(numbers[cell] = std::llround(value));
      }
    if (mesh.is_part())
      for (const std::vector<long long> &of_rank :
           dealii::Utilities::MPI::all_gather(
             communicator, std::vector(distinct.begin(), distinct.end())))
        distinct.insert(of_rank.begin(), of_rank.end());

    std::map<long long, unsigned int> labels;
    for (const long long tag : distinct)
      labels[tag] =
        mesh.materials.with_group(0, mesh.materials.group_with_tag(tag));
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      mesh.cell_labels[cell] = labels[numbers[cell]];
  }
} // namespace saltus
