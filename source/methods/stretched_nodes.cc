#include "methods/stretched_nodes.h"

#include "base/instantiate.h"
#include "methods/enriched_galerkin/block_system.h"
#include "problem/stacks.h"
#include "solvers/patch_smoother.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Entry (a, b) is the node of a quadratic simplex midway between its
     * vertices a and b.
     */
    template <int dim>
    using NodesBetween = std::array<std::array<unsigned int, dim + 1>, dim + 1>;

    template <int dim>
    NodesBetween<dim>
    nodes_between_vertices(const Space<dim> &space)
    {
      NodesBetween<dim> nodes = {};
      for (unsigned int i = 0; i < space.n_continuous(simplex); ++i)
        {
          std::vector<unsigned int> ends;
          for (unsigned int v = 0; v <= dim; ++v)
            if (vertex_function(
                  dim,
                  simplex,
                  v,
                  space.elements()[simplex]->get_unit_support_points()[i]) >
                0.25)
              ends.push_back(v);
          nodes[ends.front()][ends.back()] = nodes[ends.back()][ends.front()] =
            i;
        }
      return nodes;
    }


    /**
     * A short edge joins the nodes that lie parallel to it.
     */
    template <int dim>
    std::vector<unsigned int>
    lines_of_nodes(const Problem<dim> &problem, const Space<dim> &space)
    {
      const DofMap           &dofs    = space.block(0);
      const NodesBetween<dim> between = nodes_between_vertices(space);


      constexpr double       short_square = 0.1;
      constexpr unsigned int most_nodes   = 500;

      const FlatMesh<dim> &mesh = problem.mesh();
      std::vector<std::tuple<float, unsigned int, unsigned int>> links;
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        for_edges(
          problem,
          cell,
          [&](const unsigned int a, const unsigned int b, const double square) {
            const auto link = [&](const unsigned int i, const unsigned int j) {
              if (square < short_square &&
                  std::max(dofs[cell][i], dofs[cell][j]) < dofs.n_owned())
                links.emplace_back(square, dofs[cell][i], dofs[cell][j]);
            };
            if (space.degree() == 1)
              return link(a, b);
            for (unsigned int v = 0; v <= dim; ++v)
              link(between[a][v], between[b][v]);
          });
      return join_by_links(std::move(links), dofs.n_owned(), most_nodes);
    }
  } // namespace


  template <int dim>
  bool
  needs_lines(const Problem<dim> &problem)
  {
    return !problem.mesh().has(hypercube) && has_many_flat_cells(problem);
  }


  template <int dim>
  OperatorPointer
  line_preconditioner(const Problem<dim>      &problem,
                      const Space<dim>        &space,
                      const CsrMatrix         &local,
                      const SparsePointer     &matrix,
                      const LinearSolve       &solver,
                      const std::vector<bool> &is_fixed)
  {
    if (space.degree() == 1)
      return std::make_shared<PreconditionSubspaces>(
        std::make_shared<PatchSmoother>(matrix, lines_of_nodes(problem, space)),
        solver.multigrid(*matrix, cycle_for_nodes(0.25, 2)),
        matrix->n_rows());

    const FlatMesh<dim>    &mesh    = problem.mesh();
    const DofMap           &dofs    = space.block(0);
    const NodesBetween<dim> between = nodes_between_vertices(space);
    Graph                   keys;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      keys.add_row({dofs[cell].begin(), dim + 1});
    const DofMap linear(mesh, std::move(keys), dofs.n_local());

    std::vector<double> marks(is_fixed.begin(), is_fixed.end());
    marks.resize(dofs.n_local());
    dofs.update_ghosts(marks.data());

    // A fixed vertex keeps its own row, and has no part in any other.
    std::vector<std::array<unsigned int, 2>> ends(dofs.n_local(),
                                                  {no_index, no_index});
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      for (unsigned int a = 0; a <= dim; ++a)
        for (unsigned int b = 0; b <= a; ++b)
          {
            const unsigned int node = dofs[cell][between[a][b]];
            const auto         end  = [&](const unsigned int v) {
              return a != b && marks[node] + marks[dofs[cell][v]] > 0 ?
                                no_index :
                                linear[cell][v];
            };
            ends[node] = {end(a), end(b)};
          }
    CsrMatrix prolongation;
    prolongation.n_columns = linear.n_local();
    for (const std::array<unsigned int, 2> &own : ends)
      {
        for (const unsigned int vertex : own)
          if (vertex != no_index)
            prolongation.push(vertex, 0.5);
        prolongation.end_row();
      }
    return std::make_shared<PreconditionSubspaces>(
      std::make_shared<PatchSmoother>(matrix, lines_of_nodes(problem, space)),
      std::vector<PreconditionSubspaces::Subspace>{
        solver.multigrid_subspace(local,
                                  std::move(prolongation),
                                  dofs,
                                  linear,
                                  cycle_for_nodes(0.5, 2))});
  }


  template <int dim>
  OperatorPointer
  gauss_lobatto_preconditioner(
    const Space<dim>                                       &space,
    const Loads<dim>                                       &loads,
    typename InteriorPenaltyIntegrator<dim>::AdditionalData form,
    const Assembly                                          assembly,
    SparsePointer                                           matrix,
    const LinearSolve                                      &solver,
    const CycleSettings                                    &cycle,
    const FixedValues                                      *fixed)
  {
    const auto smoother = std::make_shared<GaussSeidel>(matrix);
    // The smoother has its own copy, in half the memory.
    matrix             = nullptr;
    form.gauss_lobatto = true;
    CsrMatrix local =
      EnrichedBlocks(loads.problem,
                     space,
                     InteriorPenaltyIntegrator<dim>(space, loads, form),
                     assembly,
                     EnrichedBlocks::Extent::continuous)
        .continuous;
    if (fixed != nullptr)
      {
        std::vector<double> unused(local.n_rows());
        fixed->eliminate(local, unused);
      }
    const DofMap        &nodes = space.block(0);
    const SparseOperator lumped(std::move(local), *nodes.partitioner);
    return std::make_shared<PreconditionSubspaces>(
      smoother, solver.multigrid(lumped, cycle), nodes.n_owned());
  }


  SALTUS_INSTANTIATE(gauss_lobatto_preconditioner);
  SALTUS_INSTANTIATE(needs_lines);
  SALTUS_INSTANTIATE(line_preconditioner);
} // namespace saltus::internal
