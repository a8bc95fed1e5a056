#include "methods/weak_galerkin/subcell_network.h"

#include <deal.II/base/quadrature_lib.h>

#include "base/instantiate.h"
#include "flux/balancing.h"
#include "integrators/two_point_rows.h"
#include "solvers/cycles.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    class CellNetwork
    {
    public:
      CellNetwork(const Problem<dim>   &problem,
                  const WeakSpace<dim> &space,
                  const unsigned int    n)
        : nodes(DofMap::broken(space.mesh, {1, dealii::Utilities::pow(n, dim)}))
        , problem(problem)
        , space(space)
        , mesh(space.mesh)
        , line(n)
        , on_face(n)
      {
        for (const FaceEmbedding &embedding : mesh.embeddings())
          for (const Point<dim - 1> &s : on_face.get_points())
            {
              const Point<dim> x =
                embed<dim>(embedding.kind,
                           embedding.vertices,
                           on_whole_face(embedding.corner, s));
              unsigned int node = 0;
              for (unsigned int d = dim; d-- > 0;)
                node = node * n +
                       std::min(static_cast<unsigned int>(x[d] * n), n - 1);
              nodes_at_faces.push_back(node);
            }
        links.reserve(mesh.n_faces());
        for (unsigned int f = 0; f < mesh.n_faces(); ++f)
          links.push_back(link(mesh.face(f)));
      }

      /**
       * The rows of the owned nodes.
       */
      CsrMatrix
      matrix() const
      {
        const unsigned int per_cell = dealii::Utilities::pow(line.size(), dim);
        const auto links_of = [&](const unsigned int node, const auto &couple) {
          const unsigned int cell = node / per_cell;
          for (const unsigned int f : mesh.faces_of(cell))
            for (unsigned int q = 0; q < on_face.size(); ++q)
              for (unsigned int side = 0; side < mesh.face(f).n_sides(); ++side)
                if (const Face &face = mesh.face(f);
                    node_at(face, side, q) == node)
                  couple(face.at_boundary() ? no_index :
                                              node_at(face, 1 - side, q),
                         links[f].conductance * on_face.weight(q));
          if (per_cell > 1)
            couple_inside(cell, node % per_cell, couple);
        };
        return internal::network_matrix(
          problem, nodes, network_rows(mesh, per_cell, links_of));
      }

      CsrMatrix
      prolongation() const
      {
        struct Trace
        {
          unsigned int face = no_index, side = 0, moment = 0;
        };
        std::vector<Trace> traces(space.dofs.n_local());
        for (unsigned int f = 0; f < mesh.n_faces(); ++f)
          if (const Face &face = mesh.face(f); is_near(face))
            for (unsigned int side = 0; side < (face.is_parted() ? 2U : 1U);
                 ++side)
              for (unsigned int m = 0; m < on_face.size(); ++m)
                traces[space.trace_dofs(face, side)[m]] = {f, side, m};

        std::vector<double> moments;
        for (unsigned int m = 0; m < on_face.size(); ++m)
          for (unsigned int q = 0; q < on_face.size(); ++q)
            moments.push_back(
              on_face.size() == 1 ?
                1 :
                on_face.weight(q) *
                  space.face_basis().compute_value(m, on_face.point(q)));

        CsrMatrix result;
        result.n_columns = nodes.n_local();
        for (const auto &[f, side, m] : traces)
          {
            for (unsigned int q = 0; f != no_index && q < on_face.size(); ++q)
              for (unsigned int s = 0; s < mesh.face(f).n_sides(); ++s)
                result.push(node_at(mesh.face(f), s, q),
                            moments[m * on_face.size() + q] *
                              (s == 0 ? links[f].shares[side] :
                                        1 - links[f].shares[side]));
            result.end_row();
          }
        return result;
      }

      const DofMap nodes;

    private:
      /**
       * Across a whole face. The trace of each side has a share of the value on
       * side 0.
       */
      struct Link
      {
        double                conductance = 0;
        std::array<double, 2> shares      = {};
      };

      bool
      is_near(const Face &face) const
      {
        return std::min(face.cells[0], face.cells[1]) < mesh.n_owned_cells();
      }

      unsigned int
      node_at(const Face        &face,
              const unsigned int side,
              const unsigned int q) const
      {
        return nodes[face.cells[side]]
                    [nodes_at_faces[face.embeddings[side] * on_face.size() +
                                    q]];
      }

      /** Returns the flow through a face for a unit drop across the cell on
       * this @p side, of which it may cover a part. */
      double
      conductance_through(const Face &face, const unsigned int side) const
      {
        return problem.conductance(face, side) *
               (side == 1 && mesh.hangs(face) ? mesh.n_subfaces : 1);
      }

      Link
      link(const Face &face) const
      {
        if (!is_near(face) || face.boundary_id == Face::axis_id)
          return {0, {1, 0}};
        const auto half = [&](const unsigned int side) {
          // On a simplex, the factor matches the energies of the two matrices
          // best.
          return (mesh.kind(face.cells[side]) == simplex ? 1 / 1.5 :
                                                           line.point(0)[0]) /
                 conductance_through(face, side);
        };
        const auto area = [&] {
          return mesh.unsigned_area_vector(face).norm();
        };
        double beyond = 0;
        if (!face.at_boundary())
          beyond = half(1) +
                   (face.is_parted() ? problem.resistance(face) / area() : 0);
        else if (const BoundaryType type = problem.condition(face).type;
                 type != BoundaryType::dirichlet)
          beyond = type == BoundaryType::neumann ?
                     HUGE_VAL :
                     1 / (area() * problem.transfer_coefficient(
                                     face, mesh.centre(face)));
        const double conductance = 1 / (half(0) + beyond);
        return {conductance,
                {beyond == HUGE_VAL ? 1 : beyond * conductance,
                 face.is_parted() ? half(1) * conductance : 0}};
      }

      /**
       * Calls @p couple(node, conductance) for the neighbours of node @p i in
       * its cell.
       */
      template <typename Couple>
      void
      couple_inside(const unsigned int cell,
                    const unsigned int i,
                    const Couple      &couple) const
      {
        const unsigned int n      = line.size();
        double             weight = 1;
        for (unsigned int d = 0, stride = 1; d < dim; ++d, stride *= n)
          weight *= line.weight(i / stride % n);
        for (unsigned int d = 0, stride = 1; d < dim; ++d, stride *= n)
          {
            const unsigned int place       = i / stride % n;
            double             conductance = 0;
            for (const unsigned int number : {2 * d, 2 * d + 1})
              {
                const Face &face = mesh.face(mesh.faces_of(cell)[number]);
                const unsigned int side = face.side_of(cell);
                conductance +=
                  conductance_through(face, side) *
                  (side == 1 && mesh.hangs(face) ? mesh.n_subfaces : 1) / 2;
              }
            for (const unsigned int next : {place - 1, place + 1})
              if (next < n)
                couple(nodes[cell][i + (next - place) * stride],
                       conductance * weight / line.weight(place) /
                         line.point(next).distance(line.point(place)));
          }
      }

      const Problem<dim>           &problem;
      const WeakSpace<dim>         &space;
      const FlatMesh<dim>          &mesh;
      const dealii::QGauss<1>       line;
      const dealii::QGauss<dim - 1> on_face;


      /**
       * For each embedding and each point of the face, the cell's nearest node.
       */
      std::vector<unsigned int> nodes_at_faces;
      std::vector<Link>         links;
    };
  } // namespace


  template <int dim>
  PreconditionSubspaces::Subspace
  network_subspace(const Problem<dim>   &problem,
                   const WeakSpace<dim> &space,
                   const bool            at_gauss_points,
                   const LinearSolve    &solver)
  {
    const CellNetwork<dim> network(
      problem, space, at_gauss_points ? space.degree + 1 : 1);
    const Partitioner &nodes = *network.nodes.partitioner;
    return {distribute(network.prolongation(),
                       *space.dofs.partitioner,
                       nodes,
                       SparseOperator::GhostRows::drop),
            solver.multigrid(
              {network.matrix(), nodes, nodes, SparseOperator::GhostRows::drop},
              internal::cycle_for_two_point(dim))};
  }


  SALTUS_INSTANTIATE(network_subspace);
} // namespace saltus
