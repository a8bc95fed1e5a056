#include <saltus/methods/continuous_galerkin/continuous_system.h>

#include "methods/continuous_galerkin/nodal_boundary.h"
#include "solvers/difference_operator.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    typename InteriorPenaltyIntegrator<dim>::AdditionalData
    unpenalised_form(const Task<dim> &task)
    {
      typename InteriorPenaltyIntegrator<dim>::AdditionalData data;
      data.use_reference_matrices =
        task.discretization.assembly == Assembly::tuned;
      return data;
    }

    template <int dim>
    Loads<dim>
    loads_of(const Task<dim>     &task,
             const Elements<dim> &elements,
             const unsigned int   degree)
    {
      Loads<dim> loads(task.problem, elements, degree, task.warnings);
      if (task.mean_gradient != Tensor<1, dim>())
        loads.add_mean_gradient(elements, task.mean_gradient);
      return loads;
    }

    /**
     * The mean of what @p flux gives from the two sides, weighted towards the
     * less conductive one.
     */
    template <int dim>
    void
    set_interior_fluxes(const Problem<dim>     &problem,
                        const VectorField<dim> &flux,
                        const unsigned int      degree,
                        std::vector<double>    &face_fluxes)
    {
      const FlatMesh<dim>        &mesh = problem.mesh();
      Rows                        outflows(mesh.n_cells(), 2 * dim);
      std::vector<Tensor<1, dim>> vectors;
      for (const CellKind kind : cell_kinds)
        {
          const Quadrature<dim - 1> rule =
            make_face_quadrature<dim>(kind, degree - 1);
          std::vector<Point<dim>> points;
          for (unsigned int f = 0; f < n_cell_faces(dim, kind); ++f)
            for (const Point<dim - 1> &s : rule.get_points())
              points.push_back(
                embed<dim>(kind, standard_face(dim, kind, f), s));
          const VectorSampler<dim> sample = flux({points, points});
          CellValues<dim>          values(mesh, {points, points});
          for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
            if (mesh.kind(cell) == kind)
              {
                values.reinit(cell);
                sample(values, vectors);
                for (unsigned int q = 0; q < points.size(); ++q)
                  outflows[cell][q / rule.size()] +=
                    rule.weight(q % rule.size()) * values.determinant(q) *
                    values.weight(q) *
                    (reference_area_vector<dim>(kind, q / rule.size()) *
                     values.inverse_jacobian(q) * vectors[q]);
              }
        }
      mesh.update_ghosts(outflows.values, outflows.stride);

      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (const Face &face = mesh.face(f); !face.at_boundary())
          {
            const auto shares =
              beside_sheet(face,
                           in_series(trace(problem.coefficient(face.cells[0])),
                                     trace(problem.coefficient(face.cells[1]))))
                .shares;
            face_fluxes[f] =
              shares[0] *
                outflows[face.cells[0]][mesh.embedding(face, 0).face_number] -
              shares[1] *
                outflows[face.cells[1]][mesh.embedding(face, 1).face_number] /
                (mesh.hangs(face) ? mesh.n_subfaces : 1);
          }
    }
  } // namespace


  template <int dim>
  ContinuousSystem<dim>::ContinuousSystem(const Task<dim>   &task,
                                          const unsigned int load_degree)
    : problem(task.problem)
    , space(task.mesh,
            make_elements(
              task.mesh, Continuity::continuous, task.discretization.degree))
    , loads(loads_of(task, space.elements(), load_degree))
    , integrator(space, loads, unpenalised_form(task))
    , system(integrator.system(task.discretization.assembly))
    , fixed(interpolate_dirichlet_data(problem, space))
  {
    parts_of_nodes(problem, space.block());

    space.block().condense(system.matrix);
    space.block().condense(system.rhs.data());
  }


  template <int dim>
  SparsePointer
  ContinuousSystem<dim>::constrained_matrix(std::vector<double> &rhs) const
  {
    CsrMatrix matrix = system.matrix;
    constrain(matrix, rhs);
    return distribute(std::move(matrix), *space.block().partitioner);
  }


  template <int dim>
  void
  ContinuousSystem<dim>::constrain(CsrMatrix           &matrix,
                                   std::vector<double> &rhs) const
  {
    fixed.eliminate(matrix, rhs);
    pin_floating_parts(problem, space.block(), matrix);
    internal::raise_diagonal(matrix);
  }


  template <int dim>
  template <typename Use>
  void
  ContinuousSystem<dim>::for_boundary_points(
    const std::vector<double> &u,
    const std::vector<double> &remainder,
    const Use                 &use) const
  {
    const FaceRule<dim> rule(problem.mesh(), loads.degree);
    const auto          tables = rule.tabulate(space.elements());
    FaceValues<dim>     values;
    for (const unsigned int f : problem.mesh().boundary_faces())
      {
        const Face        &face = problem.mesh().face(f);
        const BoundaryType type = problem.condition(face).type;
        if (type == BoundaryType::dirichlet)
          continue;
        values.reinit(rule, face);
        const Indices dofs = space.dofs(face.cells[0]);
        for (unsigned int q = 0; q < values.size(); ++q)
          {
            const double *shapes = tables[face.embeddings[0]].values(q);
            const double  value = problem.boundary_value(face, values.point(q));
            double        drop  = 0;
            for (unsigned int i = 0; i < dofs.size(); ++i)
              drop +=
                shapes[i] * ((u[dofs[i]] - value) +
                             (remainder.empty() ? 0 : remainder[dofs[i]]));
            use(
              f,
              shapes,
              values.weights[q] *
                (type == BoundaryType::neumann ?
                   value :
                   problem.transfer_coefficient(face, values.point(q)) * drop));
          }
      }
  }


  template <int dim>
  std::vector<double>
  ContinuousSystem<dim>::residual(const std::vector<double> &u,
                                  const double               cell_weight) const
  {
    // The differences below leave out what the cells take of a constant.
    std::vector<double> result(u.size());
    integrator.add_cell_leaks(result);
    for (std::size_t i = 0; i < u.size() && problem.absorbs(); ++i)
      result[i] *= -u[i];
    const auto worker = integrator.make_worker();
    LocalTerms terms;
    const auto take = [&](const LocalTerms &own, const double weight) {
      own.for_each(
        [&](const Indices rows, const Indices columns, const double *block) {
          for (const unsigned int row : rows)
            for (const unsigned int column : columns)
              result[row] -= weight * *block++ * (u[column] - u[row]);
        },
        [&](const Indices rows, const double *entries) {
          for (const unsigned int row : rows)
            result[row] += *entries++;
        });
    };
    for (unsigned int cell = 0; cell < problem.mesh().n_owned_cells(); ++cell)
      {
        terms.clear();
        worker->add_cell(cell, terms);
        take(terms, cell_weight);
      }
    integrator.assemble_interfaces(
      [&](const LocalTerms &own) { take(own, 1); });
    for_boundary_points(
      u,
      {},
      [&](const unsigned int f, const double *shapes, const double outflow) {
        for (const unsigned int dof :
             space.dofs(problem.mesh().face(f).cells[0]))
          result[dof] -= *shapes++ * outflow;
      });
    space.block().condense(result.data());
    return result;
  }


  template <int dim>
  void
  ContinuousSystem<dim>::set_face_fluxes(const std::vector<double> &u,
                                         const std::vector<double> &remainder,
                                         std::vector<double>        reactions,
                                         Solution<dim> &solution) const
  {
    loads.set_sources(solution);
    solution.face_fluxes.assign(problem.mesh().n_faces(), 0.);
    for_boundary_points(
      u,
      remainder,
      [&](const unsigned int f, const double *, const double outflow) {
        solution.face_fluxes[f] += outflow;
      });
    set_interior_fluxes(
      problem, solution.flux, 2 * space.degree(), solution.face_fluxes);
    if (problem.mesh().has_parted_faces())
      {
        const Rows moments = integrator.flux_moments(u);
        for (unsigned int f = 0; f < problem.mesh().n_faces(); ++f)
          if (problem.mesh().face(f).is_parted())
            solution.face_fluxes[f] = moments[f][0];
      }
    set_dirichlet_fluxes(problem,
                         space,
                         solution.flux,
                         std::move(reactions),
                         solution.face_fluxes);
  }


  template class ContinuousSystem<2>;
  template class ContinuousSystem<3>;
} // namespace saltus
