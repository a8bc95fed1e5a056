#include "methods/enriched_galerkin/boundary_lifting.h"

#include <saltus/space/pins.h>

#include <algorithm>

#include "base/instantiate.h"
#include "problem/held_faces.h"
#include "problem/stacks.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * An owned or ghost cell with Dirichlet or Robin faces.
     */
    struct BoundaryCell
    {
      /**
       * The cell's boundary term, and what it conducts to those faces itself.
       */
      double leak = 0, conductance = 0;

      std::set<unsigned int> nodes;
    };

    using BoundaryCells = std::map<unsigned int, BoundaryCell>;


    template <int dim>
    BoundaryCells
    find_boundary_cells(const Problem<dim> &problem,
                        const DofMap       &nodes,
                        std::vector<double> leaks)
    {
      const FlatMesh<dim> &mesh = problem.mesh();
      std::vector<double>  conductances(mesh.n_cells());
      for (const unsigned int f : mesh.boundary_faces())
        if (const Face &face = mesh.face(f);
            problem.condition(face).type != BoundaryType::neumann)
          conductances[face.cells[0]] += problem.conductance(face, 0);
      leaks.resize(mesh.n_cells());
      mesh.update_ghosts(leaks);
      mesh.update_ghosts(conductances);

      BoundaryCells boundary_cells;
      for (const HeldFace &face : held_faces(problem))
        if (leaks[face.cell] > 0)
          {
            BoundaryCell &terms = boundary_cells[face.cell];
            terms.leak          = leaks[face.cell];
            terms.conductance   = conductances[face.cell];
            for (unsigned int i = 0;
                 i < n_face_vertices(dim, mesh.kind(face.cell));
                 ++i)
              terms.nodes.insert(nodes[face.cell][face_vertex(
                dim, mesh.kind(face.cell), face.number, i)]);
          }
      return boundary_cells;
    }


    /**
     * Whether a fifth of the boundary cells conduct far better to the boundary
     * than through their weakest face. Collective.
     */
    template <int dim>
    bool
    conducts_to_boundary(const Problem<dim>  &problem,
                         const BoundaryCells &boundary_cells)
    {
      const FlatMesh<dim> &mesh   = problem.mesh();
      double               excess = 0;
      for (const auto &[cell, terms] : boundary_cells)
        if (cell < mesh.n_owned_cells())
          excess +=
            (terms.conductance > 10 * conductance_range(problem, cell)[0] ? 1 :
                                                                            0) -
            0.2;
      return dealii::Utilities::MPI::sum(excess, mesh.communicator()) > 0;
    }


    /**
     * The transpose of E for a layer. A cell's boundary term is in series with
     * the cell, so a weak Robin condition lifts little.
     */
    CsrMatrix
    lift_layer(const BoundaryCells &boundary_cells,
               const unsigned int   n_cells,
               const unsigned int   n_nodes)
    {
      std::vector<double> totals(n_nodes);
      for (const auto &[cell, terms] : boundary_cells)
        for (const unsigned int node : terms.nodes)
          totals[node] += terms.leak + terms.conductance / 2;

      CsrMatrix rows;
      rows.n_columns = n_nodes;
      for (const auto &[cell, terms] : boundary_cells)
        {
          rows.pattern.offsets.resize(cell + 1, rows.values.size());
          for (const unsigned int node : terms.nodes)
            rows.push(node, terms.leak / totals[node]);
        }
      rows.pattern.offsets.resize(n_cells + 1, rows.values.size());
      return rows;
    }


    /**
     * For each node on the boundary, its boundary cells and their weights,
     * which sum to one.
     */
    using BoundaryMeans =
      std::map<unsigned int, std::map<unsigned int, double>>;

    BoundaryMeans
    boundary_means(const BoundaryCells &boundary_cells)
    {
      BoundaryMeans means;
      for (const auto &[cell, terms] : boundary_cells)
        for (const unsigned int node : terms.nodes)
          means[node][cell] = terms.leak / terms.nodes.size();
      for (auto &[node, weights] : means)
        {
          double total = 0;
          for (const auto &[cell, weight] : weights)
            total += weight;
          for (auto &[cell, weight] : weights)
            weight /= total;
        }
      return means;
    }


    /**
     * The greatest conductance of each cell, and their sum around each node.
     */
    struct CellWeights
    {
      template <int dim>
      CellWeights(const Problem<dim> &problem, const DofMap &nodes)
        : of_cells(problem.mesh().n_cells())
        , of_nodes(nodes.n_local())
      {
        for (unsigned int cell = 0; cell < problem.mesh().n_owned_cells();
             ++cell)
          of_cells[cell] = conductance_range(problem, cell)[1];
        problem.mesh().update_ghosts(of_cells);
        for (unsigned int cell = 0; cell < of_cells.size(); ++cell)
          for (const unsigned int node : nodes[cell])
            of_nodes[node] += of_cells[cell];
      }

      std::vector<double> of_cells, of_nodes;
    };


    /**
     * A very thin cell must not see two means. So the owned nodes that such
     * cells join get one value: the mean of those on the boundary, or else of
     * all. A barrier joins none. Returns a row of weights for each such set.
     */
    template <int dim>
    CsrMatrix
    tie_thin_cells(const Problem<dim>  &problem,
                   const DofMap        &nodes,
                   const CellWeights   &weights,
                   const BoundaryMeans &means)
    {
      constexpr double thin_square = 1e-3, least_weight = 1e-3;
      DisjointSets     sets(nodes.n_owned());
      for (unsigned int cell = 0; cell < weights.of_cells.size(); ++cell)
        for_edges(
          problem,
          cell,
          [&](const unsigned int a, const unsigned int b, const double square) {
            if (const unsigned int i = nodes[cell][a], j = nodes[cell][b];
                square < thin_square && std::max(i, j) < nodes.n_owned() &&
                weights.of_cells[cell] >
                  least_weight *
                    std::max(weights.of_nodes[i], weights.of_nodes[j]))
              sets.unite(i, j);
          });
      std::vector<unsigned int> firsts(nodes.n_owned());
      for (unsigned int node = 0; node < firsts.size(); ++node)
        firsts[node] = sets.find(node);

      const CsrMatrix members = embedding(firsts, firsts.size());
      CsrMatrix       averages;
      const auto      is_on_boundary = [&means](const unsigned int node) {
        return means.count(node) > 0;
      };
      for (unsigned int first = 0; first < firsts.size(); ++first)
        if (const Indices own = members.pattern[first]; own.size() > 1)
          {
            const double n_on_boundary =
              std::count_if(own.begin(), own.end(), is_on_boundary);
            for (const unsigned int node : own)
              averages.push(node,
                            n_on_boundary == 0 ?
                              1. / own.size() :
                              (is_on_boundary(node) ? 1 / n_on_boundary : 0));
            averages.pattern.end_row();
          }
      return averages;
    }

    /**
     * Gives the nodes of each row their mean, and leaves the others; or the
     * transpose of that.
     */
    void
    apply_ties(const CsrMatrix &averages, const bool transposed, double *x)
    {
      for (unsigned int row = 0; row < averages.n_rows(); ++row)
        {
          const Indices own = averages.pattern[row];
          const double *weights =
            averages.values.data() + averages.pattern.offsets[row];
          double sum = 0;
          for (unsigned int i = 0; i < own.size(); ++i)
            sum += (transposed ? 1 : weights[i]) * x[own[i]];
          for (unsigned int i = 0; i < own.size(); ++i)
            x[own[i]] = (transposed ? weights[i] : 1) * sum;
        }
    }


    /**
     * The transpose of the means at all nodes. Those inside follow the cells
     * that conduct best.
     */
    CsrMatrix
    lift_all_nodes(const DofMap        &nodes,
                   const CellWeights   &cell_weights,
                   const BoundaryMeans &means)
    {
      const std::vector<double> &weights = cell_weights.of_cells;
      std::vector<double>        totals  = cell_weights.of_nodes;
      for (const auto &entry : means)
        totals[entry.first] = 0;

      CsrMatrix rows;
      rows.n_columns = nodes.n_local();
      rows.pattern.entries.reserve(nodes.cell_dofs.entries.size());
      rows.values.reserve(nodes.cell_dofs.entries.size());
      for (unsigned int cell = 0; cell < weights.size(); ++cell)
        {
          for (const unsigned int node : nodes[cell])
            if (totals[node] > 0)
              rows.push(node, weights[cell] / totals[node]);
            else if (const auto own = means.at(node).find(cell);
                     own != means.at(node).end())
              rows.push(node, own->second);
          rows.end_row();
        }
      return rows;
    }


    /**
     * What is left of the boundary terms is that of c - E c, which ties the
     * boundary cells around a node to each other. Returns the change of the
     * block in the rows of the owned cells.
     */
    CsrMatrix
    change_along_boundary(const BoundaryCells &boundary_cells,
                          const BoundaryMeans &means,
                          const unsigned int   n_owned,
                          const unsigned int   n_cells)
    {
      // The mean square on a face is a fourth of that at its nodes, up to all.
      constexpr double share = 0.5;
      CsrMatrix        change;
      change.n_columns = n_cells;
      for (const auto &[cell, terms] : boundary_cells)
        {
          if (cell >= n_owned)
            break;
          change.pattern.offsets.resize(cell + 1, change.values.size());
          change.push(cell, (share - 1) * terms.leak);
          for (const unsigned int node : terms.nodes)
            for (const auto &[other, weight] : means.at(node))
              change.push(other,
                          -share * terms.leak / terms.nodes.size() * weight);
          change.end_row();
        }
      change.pattern.offsets.resize(n_cells + 1, change.values.size());
      return change;
    }
  } // namespace


  template <int dim>
  bool
  BoundaryLifting::suits(const Problem<dim> &problem, const Space<dim> &space)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    return space.degree() == 1 && !problem.absorbs() &&
           !mesh.has_hanging_faces() && !mesh.has_parted_faces() &&
           !mesh.has_sheets();
  }


  template <int dim>
  BoundaryLifting::BoundaryLifting(const Problem<dim> &problem,
                                   const Space<dim>   &space,
                                   const CsrMatrix    &constants,
                                   std::vector<double> leaks)
  {
    const FlatMesh<dim> &mesh  = problem.mesh();
    const DofMap        &nodes = space.block(0);
    const Partitioner   &cells = *space.block(1).partitioner;
    const BoundaryCells  boundary_cells =
      find_boundary_cells(problem, nodes, std::move(leaks));

    CsrMatrix rows;
    if (conducts_to_boundary(problem, boundary_cells))
      {
        const BoundaryMeans means = boundary_means(boundary_cells);
        const CellWeights   weights(problem, nodes);
        rows = lift_all_nodes(nodes, weights, means);
        ties = std::make_shared<CsrMatrix>(
          tie_thin_cells(problem, nodes, weights, means));

        CsrMatrix block = linear_combination(
          1,
          constants,
          1,
          change_along_boundary(
            boundary_cells, means, mesh.n_owned_cells(), mesh.n_cells()));
        for (const unsigned int cell : problem.representatives())
          pin(problem, cell, block(cell, cell));
        own_block = distribute(std::move(block), cells);
      }
    else
      {
        rows = lift_layer(boundary_cells, mesh.n_cells(), nodes.n_local());
        for (const auto &[cell, terms] : boundary_cells)
          if (cell < mesh.n_owned_cells())
            relief[cell] =
              terms.leak * (terms.leak / (terms.leak + terms.conductance));
      }
    transposed = distribute(std::move(rows),
                            cells,
                            *nodes.partitioner,
                            SparseOperator::GhostRows::drop);
  }


  OperatorPointer
  BoundaryLifting::precondition(const OperatorPointer &of_nodes,
                                const OperatorPointer &of_constants) const
  {
    const unsigned int n = transposed->n_owned_columns();
    return make_operator([           =,
                          transposed = transposed,
                          ties       = ties,

                          residual = std::vector<double>(transposed->n_rows()),
                          tied     = std::vector<double>(ties ? n : 0)](
                           double *destination, const double *source) mutable {
      of_nodes->apply(destination, source);
      if (ties)
        {
          std::copy_n(source, n, tied.begin());
          apply_ties(*ties, true, tied.data());
        }
      transposed->add_product(
        residual.data(), source + n, -1, ties ? tied.data() : source);
      of_constants->apply(destination + n, residual.data());
      if (!ties)
        return transposed->add_transposed_product(
          destination, -1, destination + n);
      std::fill(tied.begin(), tied.end(), 0.);
      transposed->add_transposed_product(tied.data(), 1, destination + n);
      apply_ties(*ties, false, tied.data());
      std::transform(destination,
                     destination + n,
                     tied.begin(),
                     destination,
                     std::minus<>());
    });
  }


  SALTUS_INSTANTIATE(BoundaryLifting::suits);
  template BoundaryLifting::BoundaryLifting(const Problem<2> &,
                                            const Space<2> &,
                                            const CsrMatrix &,
                                            std::vector<double>);
  template BoundaryLifting::BoundaryLifting(const Problem<3> &,
                                            const Space<3> &,
                                            const CsrMatrix &,
                                            std::vector<double>);
} // namespace saltus::internal
