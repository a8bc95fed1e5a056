#include "bounds/conforming_potential.h"

#include <saltus/integrators/integrator.h>
#include <saltus/integrators/internal/stiffness.h>
#include <saltus/methods/linear_solve.h>

#include "base/dense.h"
#include "base/instantiate.h"
#include "base/threads.h"
#include "methods/continuous_galerkin/face_nodes.h"
#include "methods/continuous_galerkin/nodal_boundary.h"
#include "problem/stretching.h"
#include "solvers/cycles.h"

namespace saltus
{
  namespace
  {
    /**
     * The normal equations of a cell for the function whose gradient is nearest
     * to a given field, in the energy norm.
     */
    template <int dim>
    class GradientFit
    {
    public:
      GradientFit(const Problem<dim>     &problem,
                  const Space<dim>       &space,
                  const Rules<dim>       &rules,
                  const VectorField<dim> &target)
        : stiffness(problem,
                    space.elements(),
                    {space.n_varying(simplex), space.n_varying(hypercube)},
                    rules,
                    true)
        , problem(problem)
        , sample(target(rules))
      {
      }

      /**
       * Both arrays must hold zeros.
       */
      void
      integrate(const CellValues<dim> &values,
                double                *matrix,
                double                *rhs) const
      {
        stiffness.add(values, matrix);
        thread_local std::vector<Tensor<1, dim>> gradients;
        sample(values, gradients);
        const ShapeTable<dim> &table = stiffness.tables[values.kind()];
        for (unsigned int q = 0; q < values.size(); ++q)
          {
            const Tensor<1, dim> pulled_back =
              values.JxW(q) *
              (values.inverse_jacobian(q) *
               (problem.coefficient(values.cell, values.point(q)) *
                gradients[q]));
            for (unsigned int i = 0; i < table.n_functions(); ++i)
              rhs[i] += pulled_back * table.gradients(q)[i];
          }
      }

      const Stiffness<dim> stiffness;

    private:
      const Problem<dim> &problem;
      VectorSampler<dim>  sample;
    };
  } // namespace


  template <int dim>
  std::vector<BoundaryPoint>
  interface_points(const Problem<dim>             &problem,
                   const BrokenField<dim>         &potential,
                   const EquilibratedFlux<dim>    &flux,
                   const internal::BubblesPointer &bubbles,
                   const unsigned int              least_degree)
  {
    std::vector<BoundaryPoint> points;
    if (!problem.has_interfaces())
      return points;
    const FlatMesh<dim> &mesh         = problem.mesh();
    Rows                 coefficients = potential.coefficients;
    coefficients.values.resize(std::size_t(mesh.n_cells()) *
                               coefficients.stride);
    mesh.update_ghosts(coefficients.values, coefficients.stride);
    const FaceRule<dim> rule = internal::face_rule_for(
      problem,
      2 * std::max(degree_of(potential.elements), least_degree) +
        (problem.is_cellwise_uniform() ? 0 : 4));
    const auto      shapes = rule.tabulate(potential.elements);
    FaceValues<dim> on_face;
    for (const unsigned int f : problem.interface_faces())
      {
        const Face &face = mesh.face(f);
        on_face.reinit(rule, face);
        const std::vector<double> outflows = flux.outflows(rule, face, on_face);
        for (unsigned int q = 0; q < on_face.size(); ++q)
          {
            const auto trace = [&](const unsigned int side) {
              return shapes[face.embeddings[side]].value(
                       q, coefficients[face.cells[side]]) +
                     internal::value_of(bubbles,
                                        face.cells[side],
                                        rule.points[face.embeddings[side]][q]);
            };
            points.push_back({face.cells[0],
                              BoundaryType::robin,
                              on_face.weights[q],
                              1 / problem.resistance(face),
                              face.is_parted() ? trace(0) - trace(1) : 0,
                              0,
                              outflows[q]});
          }
      }
    return points;
  }


  template <int dim>
  std::vector<double>
  average_at_nodes(const Medium<dim> &medium,
                   const Space<dim>  &space,
                   const Rows        &values,
                   const bool         spares_slivers)
  {
    std::vector<double> sums(space.n_local()), weights(space.n_local());
    for (unsigned int cell = 0; cell < medium.mesh().n_owned_cells(); ++cell)
      {
        const double weight =
          trace(medium.coefficient(cell)) *
          (spares_slivers ? medium.mesh().measure(cell) /
                              std::pow(medium.mesh().diameter(cell), dim) :
                            1);
        const double *own = values[cell];
        for (const unsigned int node : space.dofs(cell))
          {
            sums[node] += weight * *own++;
            weights[node] += weight;
          }
      }
    const DofMap &nodes = space.block();
    nodes.sum_to_owners(sums.data());
    nodes.sum_to_owners(weights.data());
    for (unsigned int node = 0; node < nodes.n_owned(); ++node)
      sums[node] /= weights[node];
    return sums;
  }


  template <int dim>
  ConformingPotential<dim>::ConformingPotential(
    const Problem<dim>          &problem,
    const Solution<dim>         &solution,
    const EquilibratedFlux<dim> &flux,
    const Rules<dim>            &rules,
    const unsigned int           least_degree)
    : problem(problem)
    , mesh(problem.mesh())
    , solution(solution)
    , flux(flux)
    , rules(rules)
    , space(Space<dim>::continuous(mesh, degree_for(solution)))
    , rule_degree(std::max(space.degree(), least_degree))
    , face_rule(internal::face_rule_for(problem, 2 * rule_degree + 4))
    , face_shapes(face_rule.tabulate(space.elements()))
    , fixed(interpolate_dirichlet_data(problem, space))
  {
    Rows local = local_potentials();
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      for (unsigned int i = 0; i < local.stride; ++i)
        local[cell][i] -= problem.datum(problem.part(cell));
    values = average_at_nodes(problem, space, local);
    if (!solution.potential->elements[mesh.has(simplex) ? simplex : hypercube]
           ->conforms(dealii::FiniteElementData<dim>::H1))
      fit_stiff_robin_nodes();
    fixed.insert_into(values);
    values = space.with_ghosts(values.data());
  }


  template <int dim>
  void
  ConformingPotential<dim>::fit_stiff_robin_nodes()
  {
    const auto is_stiff = [this](const unsigned int f) {
      const Face &face = mesh.face(f);
      return problem.condition(face).type == BoundaryType::robin &&
             problem.transfer_coefficient(face, mesh.centre(face)) *
                 mesh.area_vector(face).norm() >
               100 * problem.conductance(face);
    };
    if (!dealii::Utilities::MPI::logical_or(
          std::any_of(mesh.boundary_faces().begin(),
                      mesh.boundary_faces().end(),
                      is_stiff),
          mesh.communicator()))
      return;

    std::vector<double> sums(values.size()), weights(values.size());
    for (const unsigned int f : mesh.boundary_faces())
      if (const Face &face = mesh.face(f); is_stiff(f))
        {
          const unsigned int cell = face.cells[0];
          const double       transfer =
            problem.transfer_coefficient(face, mesh.centre(face)) *
            mesh.area_vector(face).norm();
          internal::for_face_nodes(space, face, [&](const unsigned int i) {
            const Point<dim> x = mesh.geometry(cell).point(
              space.elements()[mesh.kind(cell)]->get_unit_support_points()[i]);
            sums[space.dofs(cell)[i]] +=
              transfer * problem.boundary_value(face, x) +
              solution.face_fluxes[f];
            weights[space.dofs(cell)[i]] += transfer;
          });
        }
    space.block().sum_to_owners(sums.data());
    space.block().sum_to_owners(weights.data());
    for (unsigned int node = 0; node < space.block().n_owned(); ++node)
      if (weights[node] > 0)
        values[node] = sums[node] / weights[node];
  }


  template <int dim>
  Rows
  ConformingPotential<dim>::local_potentials() const
  {
    const BrokenField<dim> of_patches =
                             solution.bubbles ?
                               internal::ordinary_potential(solution) :
                               BrokenField<dim>(),
                           &potential = solution.bubbles ? of_patches :
                                                           *solution.potential;
    Rows local(mesh.n_owned_cells(), max_dofs_per_cell(space.elements()));
    if (degree_of(potential.elements) == space.degree())
      {
        PerKind<ShapeTable<dim>> tables;
        for (const CellKind kind : cell_kinds)
          if (mesh.has(kind))
            tables[kind] = {*potential.elements[kind],
                            space.elements()[kind]->get_unit_support_points()};
        for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
          for (unsigned int i = 0; i < space.dofs(cell).size(); ++i)
            local[cell][i] =
              tables[mesh.kind(cell)].value(i, potential.coefficients[cell]);
        return local;
      }

    const GradientFit<dim> fit(problem, space, rules, solution.gradient);
    const auto             tables = tabulate(potential.elements, rules);
    for_pieces(
      mesh.n_owned_cells(),
      1024,
      [&](const unsigned int begin, const unsigned int end) {
        CellValues<dim> in_cell(mesh, rules);
        DenseMatrix     matrix, nodal;
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            in_cell.reinit(cell);
            const unsigned int n = space.dofs(cell).size();
            matrix.setZero(n, n);
            nodal.setZero(n, 1);
            fit.integrate(in_cell, matrix.data(), nodal.data());
            matrix(0, 0) *= 2;
            solve_definite(matrix, nodal);
            double shift = 0;
            for (unsigned int q = 0; q < in_cell.size(); ++q)
              shift +=
                in_cell.JxW(q) *
                (tables[in_cell.kind()].value(q, potential.coefficients[cell]) -
                 fit.stiffness.tables[in_cell.kind()].value(q, nodal.data()));
            for (unsigned int i = 0; i < n; ++i)
              local[cell][i] = nodal(i, 0) + shift / mesh.measure(cell);
          }
      });
    return local;
  }


  template <int dim>
  std::vector<double>
  ConformingPotential<dim>::at_cell(const unsigned int cell) const
  {
    std::vector<double> own;
    for (const unsigned int node : space.dofs(cell))
      own.push_back(values[node]);
    return own;
  }


  template <int dim>
  void
  ConformingPotential<dim>::add_layer_terms(LocalSystem &system) const
  {
    add_interface_entries(mesh, space.block(), space.block(), system.matrix);
    std::vector<unsigned int> faces = problem.faces_with(BoundaryType::robin),
                              dofs;
    for (const unsigned int f : problem.interface_faces())
      if (mesh.face(f).is_parted())
        faces.push_back(f);

    FaceValues<dim>     on_face;
    std::vector<double> jumps;
    for (const unsigned int f : faces)
      {
        const Face &face = mesh.face(f);
        on_face.reinit(face_rule, face);
        const std::vector<double> outflows =
          flux.outflows(face_rule, face, on_face);
        for (unsigned int q = 0; q < on_face.size(); ++q)
          {
            const double beta = face.at_boundary() ?
                                  problem.transfer_coefficient(
                                    face, on_face.point(q)) :
                                  1 / problem.resistance(face),
                         load =
                           outflows[q] + (face.at_boundary() ?
                                            beta * problem.boundary_value(
                                                     face, on_face.point(q)) :
                                            0);
            dofs.clear();
            jumps.clear();
            for (unsigned int side = 0; side < face.n_sides() && beta > 0;
                 ++side)
              {
                const double *shape =
                  face_shapes[face.embeddings[side]].values(q);
                for (const unsigned int dof : space.dofs(face.cells[side]))
                  {
                    dofs.push_back(dof);
                    jumps.push_back(side == 0 ? *shape++ : -*shape++);
                  }
              }
            for (unsigned int i = 0; i < dofs.size(); ++i)
              {
                const double test = on_face.weights[q] * jumps[i] / 2;
                system.rhs[dofs[i]] += test * load;
                for (unsigned int j = 0; j < dofs.size() && test != 0; ++j)
                  system.matrix(dofs[i], dofs[j]) += test * beta * jumps[j];
              }
          }
      }
  }


  template <int dim>
  void
  ConformingPotential<dim>::minimize_distance(const Multigrid library)
  {
    const DofMap           &nodes = space.block();
    LocalSystem             system(nodes.cell_couplings());
    const GradientFit<dim>  fit(problem, space, rules, solution.gradient);
    std::vector<LocalTerms> slots(n_work_slots());
    for_pieces_in_order(
      mesh.n_owned_cells(),
      256,
      [&](const unsigned int slot,
          const unsigned int begin,
          const unsigned int end) {
        CellValues<dim>     in_cell(mesh, rules);
        std::vector<double> rhs;
        slots[slot].clear();
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            in_cell.reinit(cell);
            rhs.assign(space.dofs(cell).size(), 0.);
            fit.integrate(
              in_cell,
              slots[slot].add_matrix(space.dofs(cell), space.dofs(cell)),
              rhs.data());
            std::copy(
              rhs.begin(), rhs.end(), slots[slot].add_vector(space.dofs(cell)));
          }
      },
      [&, copier = system.copier()](const unsigned int slot) {
        copier(slots[slot]);
      });

    add_layer_terms(system);

    // The system for the step from the present s.
    std::vector<double> image(values.size());
    system.matrix.vmult(image.data(), values.data());
    std::transform(system.rhs.begin(),
                   system.rhs.end(),
                   image.begin(),
                   system.rhs.begin(),
                   std::minus<>());
    nodes.condense(system.matrix);
    nodes.condense(system.rhs.data());
    FixedValues unmoved(values.size());
    unmoved.is_fixed = fixed.is_fixed;
    unmoved.eliminate(system.matrix, system.rhs);
    pin_floating_parts(problem, nodes, system.matrix);
    const SparseOperator matrix(std::move(system.matrix), *nodes.partitioner);

    // Any s gives a bound, so a solve that falls short does no harm.
    SolverVector step;
    try
      {
        const PreconditionMultigrid multigrid(
          matrix,
          internal::cycle_for_nodes(
            nodal_strong_threshold(problem), 1, library));
        if (!std::isfinite(iterate(Krylov::cg,
                                   matrix,
                                   multigrid,
                                   step,
                                   owned_sum(nodes, std::move(system.rhs)),
                                   {1e-3, 50})
                             .residual))
          return;
      }
    catch (const IndefiniteError &)
      {
        return;
      }
    std::transform(
      step.begin(), step.end(), values.begin(), values.begin(), std::plus<>());
    fixed.insert_into(values);
    values = space.with_ghosts(values.data());
  }


  template <int dim>
  std::vector<BoundaryPoint>
  ConformingPotential<dim>::boundary_points(const bool robin_only) const
  {
    std::vector<BoundaryPoint> points;
    if (problem.has_interfaces())
      points =
        interface_points(problem, field(), flux, solution.bubbles, rule_degree);
    FaceValues<dim> on_face;
    for (const unsigned int f : mesh.boundary_faces())
      {
        const Face        &face = mesh.face(f);
        const BoundaryType type = problem.condition(face).type;
        const bool         is_robin =
          type == BoundaryType::robin || problem.is_dirichlet_limit(face);
        if (robin_only && !is_robin)
          continue;
        on_face.reinit(face_rule, face);
        const std::vector<double> outflows =
                                    flux.outflows(face_rule, face, on_face),
                                  own = at_cell(face.cells[0]);
        for (unsigned int q = 0; q < on_face.size(); ++q)
          points.push_back(
            {face.cells[0],
             type,
             on_face.weights[q],
             is_robin ? problem.transfer_coefficient(face, on_face.point(q)) :
                        0,
             face_shapes[face.embeddings[0]].value(q, own.data()) +
               internal::value_of(solution.bubbles,
                                  face.cells[0],
                                  face_rule.points[face.embeddings[0]][q]),
             problem.boundary_value(face, on_face.point(q)),
             outflows[q]});
      }
    return points;
  }


  template <int dim>
  std::vector<double>
  ConformingPotential<dim>::robin_squares(
    std::vector<std::string> &caveats) const
  {
    std::vector<double> squares(mesh.n_owned_cells());
    bool                flows_where_sealed = false;
    for (const BoundaryPoint &point : boundary_points(true))
      if (point.beta > 0)
        squares[point.cell] +=
          point.weight *
          std::pow(point.outflow - point.beta * point.robin_drop(), 2) /
          (2 * point.beta);
      else
        flows_where_sealed = flows_where_sealed || point.outflow != 0;
    if (dealii::Utilities::MPI::logical_or(flows_where_sealed,
                                           mesh.communicator()))
      caveats.emplace_back(
        "a transfer coefficient vanishes on a part of a face");
    return squares;
  }


  template <int dim>
  std::vector<double>
  ConformingPotential<dim>::lifting_squares(
    std::vector<std::string> &caveats) const
  {
    double scale = 0;
    for (const double value : values)
      scale = std::max(scale, std::abs(value));
    for (unsigned int part = 0; part < problem.n_parts(); ++part)
      scale = std::max(scale, std::abs(problem.datum(part)));
    const double noise =
      1e-12 * dealii::Utilities::MPI::max(scale, mesh.communicator());

    // In the cone from the cell's centre c to the face, w(c + t (y - c)) =
    // t delta(y), where delta = g - s. Its gradient is the same along each ray.
    std::vector<double> squares(mesh.n_owned_cells()), deltas;
    bool                is_unmet = false, jumps = false;
    FaceValues<dim>     on_face;
    for (const unsigned int f : mesh.boundary_faces())
      {
        const Face &face = mesh.face(f);
        if (problem.condition(face).type != BoundaryType::dirichlet)
          continue;
        const unsigned int             cell      = face.cells[0];
        const FaceEmbedding           &embedding = mesh.embedding(face, 0);
        const CellGeometry<dim>        geometry  = mesh.geometry(cell);
        const ShapeTable<dim>         &shapes = face_shapes[face.embeddings[0]];
        const std::vector<Point<dim>> &points =
          face_rule.points[face.embeddings[0]];
        const std::vector<double> own = at_cell(cell);
        const auto                g   = [&](const Point<dim> &reference) {
          return problem.boundary_value(face, geometry.point(reference));
        };
        deltas.clear();
        double largest = 0;
        for (unsigned int q = 0; q < points.size(); ++q)
          largest = std::max(largest,
                             std::abs(deltas.emplace_back(
                               g(points[q]) - shapes.value(q, own.data()))));
        if (largest <= noise)
          continue;
        is_unmet = true;
        squares[cell] += problem.leak(cell) * largest * largest;

        Tensor<2, dim>   directions;
        const Point<dim> corner =
          embed<dim>(embedding.kind, embedding.vertices, Point<dim - 1>());
        for (unsigned int d = 0; d < dim - 1; ++d)
          directions[d] = embed<dim>(embedding.kind,
                                     embedding.vertices,
                                     Point<dim - 1>::unit_vector(d)) -
                          corner;
        double rise = 0;
        for (unsigned int q = 0; q < points.size(); ++q)
          {
            constexpr double step = 1e-3;
            directions[dim - 1] =
              points[q] - geometry.reference_centre(geometry.kind);
            Tensor<1, dim> slopes;
            slopes[dim - 1] = deltas[q];
            for (unsigned int d = 0; d < dim - 1; ++d)
              slopes[d] = (g(points[q] + step * directions[d]) -
                           g(points[q] - step * directions[d])) /
                            (2 * step) -
                          shapes.gradient(q, own.data()) * directions[d];
            const Tensor<2, dim> J = geometry.jacobian(points[q]);
            const Tensor<1, dim> gradient =
              (invert(directions) * slopes) * invert(J);
            const double weight =
              face_rule.quadratures[embedding.kind].weight(q);
            const double cone = reference_area_vector<dim>(
                                  embedding.kind, embedding.face_number) *
                                directions[dim - 1] / dim;
            squares[cell] += weight * cone * determinant(J) *
                             std::max(mesh.weight(geometry.point(points[q])),
                                      mesh.mean_weight(cell)) *
                             (gradient * (problem.coefficient_from_inside(
                                            cell, geometry.point(points[q])) *
                                          gradient));
            rise += weight * slopes[0];
          }

        // A continuous delta on a line is zero at both ends.
        jumps = jumps || std::abs(rise) > 0.2 * largest + 1e3 * noise;
        for (unsigned int end = 0; end < 2 && dim == 2; ++end)
          {
            const Point<dim> at_end =
              corner + (end == 0 ? 1e-9 : 1 - 1e-9) * directions[0];
            double delta = g(at_end);
            for (unsigned int i = 0; i < own.size(); ++i)
              delta -= own[i] *
                       space.elements()[embedding.kind]->shape_value(i, at_end);
            jumps = jumps || std::abs(delta) > 0.1 * largest + 1e5 * noise;
          }
      }

    if (dim == 3 &&
        dealii::Utilities::MPI::logical_or(is_unmet, mesh.communicator()))
      caveats.emplace_back("the Dirichlet values are not continuous "
                           "polynomials of the method's degree");
    if (dim == 2 &&
        dealii::Utilities::MPI::logical_or(jumps, mesh.communicator()))
      caveats.emplace_back(
        "the Dirichlet values jump, or change too fast for the mesh");
    return squares;
  }


  SALTUS_INSTANTIATE(average_at_nodes);
  SALTUS_INSTANTIATE(interface_points);
  template class ConformingPotential<2>;
  template class ConformingPotential<3>;
} // namespace saltus
