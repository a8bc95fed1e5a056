#include "problem/stacks.h"

#include "base/instantiate.h"

namespace saltus::internal
{
  template <int dim>
  std::array<double, 2>
  conductance_range(const Problem<dim> &problem, const unsigned int cell)
  {
    const FlatMesh<dim>  &mesh  = problem.mesh();
    std::array<double, 2> range = {HUGE_VAL, 0};
    for (const unsigned int f : mesh.faces_of(cell))
      if (const Face &face = mesh.face(f); face.boundary_id != Face::axis_id)
        {
          const double own = problem.conductance(face, face.side_of(cell));
          range            = {std::min(range[0], own), std::max(range[1], own)};
        }
    return range;
  }


  std::vector<unsigned int>
  join_by_links(
    std::vector<std::tuple<float, unsigned int, unsigned int>> links,
    const unsigned int                                         n_items,
    const unsigned int                                         most_items)
  {
    std::sort(links.begin(), links.end(), [](const auto &a, const auto &b) {
      return std::get<0>(a) < std::get<0>(b);
    });
    DisjointSets              sets(n_items);
    std::vector<unsigned int> sizes(n_items, 1);
    for (const auto &[rank, first, second] : links)
      if (const unsigned int a = sets.find(first), b = sets.find(second);
          a != b && sizes[a] + sizes[b] <= most_items)
        sizes[sets.unite(a, b)] = sizes[a] + sizes[b];

    std::vector<unsigned int> firsts(n_items);
    for (unsigned int item = 0; item < n_items; ++item)
      firsts[item] = sets.find(item);
    return firsts;
  }


  template <int dim>
  std::vector<unsigned int>
  stacks_of_cells(const Problem<dim> &problem, const unsigned int n_unknowns)
  {
    // A face joins two cells if one conducts this many times as well there as
    // through its weakest face. A simplex may have a tiny face, so there the
    // face must also have a share of what its strongest conducts.
    const bool   has_simplices = problem.mesh().has(simplex);
    const double strong        = has_simplices ? 5 : 50,
                 least_share   = has_simplices ? 0.02 : 0;

    // The limit on a stack bounds its factors.
    const unsigned int most_cells =
      (has_simplices && dim == 3 ? 1000 : 2000) / n_unknowns;

    const FlatMesh<dim>               &mesh = problem.mesh();
    std::vector<std::array<double, 2>> ranges(mesh.n_owned_cells());
    for (unsigned int cell = 0; cell < ranges.size(); ++cell)
      ranges[cell] = conductance_range(problem, cell);
    std::vector<std::tuple<float, unsigned int, unsigned int>> links;
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      if (const Face &face = mesh.face(f);
          std::max(face.cells[0], face.cells[1]) < mesh.n_owned_cells())
        {
          double share = 0;
          for (unsigned int side = 0; side < 2; ++side)
            if (const double own = problem.conductance(face, side);
                own > strong * ranges[face.cells[side]][0])
              share = std::max(share, own / ranges[face.cells[side]][1]);
          if (share > least_share)
            links.emplace_back(-share, face.cells[0], face.cells[1]);
        }
    return join_by_links(std::move(links), mesh.n_cells(), most_cells);
  }


  template <int dim>
  bool
  has_many_flat_cells(const Problem<dim> &problem)
  {
    // A sample will do. The stride is a prime, and so out of step with a grid.
    const FlatMesh<dim> &mesh = problem.mesh();
    const unsigned int   stride =
      mesh.cell_partitioner()->size() < 100000 ? 1 : 37;
    double excess = 0;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); cell += stride)
      {
        const auto [least, most] = conductance_range(problem, cell);
        excess += (most > 10 * least ? 1 : 0) - 0.2;
      }
    return dealii::Utilities::MPI::sum(excess, mesh.communicator()) > 0;
  }


  SALTUS_INSTANTIATE(conductance_range);
  SALTUS_INSTANTIATE(stacks_of_cells);
  SALTUS_INSTANTIATE(has_many_flat_cells);
} // namespace saltus::internal
