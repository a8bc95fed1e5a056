#include <saltus/base/internal/compatibility.h>
#include <saltus/integrators/loads.h>

#include "base/collective.h"
#include "base/text.h"
#include "base/threads.h"
#include "space/samples.h"

namespace saltus
{
  namespace
  {
    /**
     * For each owned cell, the Neumann inflow: its net value, and its absolute
     * one.
     */
    template <int dim>
    std::array<std::vector<double>, 2>
    neumann_inflows(const Problem<dim> &problem, const unsigned int degree)
    {
      const FlatMesh<dim> &mesh = problem.mesh();
      const FaceRule<dim>  rule(mesh, degree);
      FaceValues<dim>      values;
      std::vector<double>  net(mesh.n_owned_cells()),
        gross(mesh.n_owned_cells());
      for (const unsigned int f : mesh.boundary_faces())
        if (const Face &face = mesh.face(f);
            problem.condition(face).type == BoundaryType::neumann)
          {
            values.reinit(rule, face);
            for (unsigned int q = 0; q < values.size(); ++q)
              {
                const double outflow =
                  values.weights[q] *
                  problem.boundary_value(face, values.point(q));
                net[face.cells[0]] -= outflow;
                gross[face.cells[0]] += std::abs(outflow);
              }
          }
      return {net, gross};
    }

    /**
     * Throws an InputError for the data that an assembly would stumble over, on
     * one rank and with the others waiting.
     */
    template <int dim>
    void
    check_data(const Problem<dim>        &problem,
               const std::vector<double> &totals,
               const unsigned int         face_degree,
               const unsigned int         degree)
    {
      const FlatMesh<dim> &mesh   = problem.mesh();
      const auto           refuse = [](const char *what, const Point<dim> &x) {
        throw InputError("",
                         formatted("{} is not finite near {}.",
                                   what,
                                   point_text(internal::entries_of(x), dim)));
      };
      CellValues<dim> in_cell(mesh, make_rules<dim>(2 * degree));
      for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
        {
          if (!std::isfinite(totals[cell]))
            refuse("the source", mesh.vertex(mesh.vertices_of(cell)[0]));
          if (!problem.coefficient_varies(cell) ||
              mesh.cell_partitioner()->n_mpi_processes() == 1)
            continue;
          in_cell.reinit(cell);
          for (unsigned int q = 0; q < in_cell.size(); ++q)
            problem.coefficient(cell, in_cell.point(q));
        }

      const FaceRule<dim> rule(mesh, face_degree);
      FaceValues<dim>     on_face;
      for (const unsigned int f : mesh.boundary_faces())
        {
          const Face &face = mesh.face(f);
          on_face.reinit(rule, face);
          for (unsigned int q = 0; q < on_face.size(); ++q)
            if (!std::isfinite(
                  problem.boundary_value(face, on_face.point(q))) ||
                (problem.condition(face).type == BoundaryType::robin &&
                 std::isnan(
                   problem.transfer_coefficient(face, on_face.point(q)))))
              refuse("a boundary value", on_face.point(q));
        }
    }


    /**
     * For each part, the sum over cells and faces of how much the integrals of
     * the data change under a finer rule.
     */
    template <int dim>
    std::vector<double>
    quadrature_uncertainty(const Problem<dim> &problem,
                           const unsigned int  degree)
    {
      const FlatMesh<dim>               &mesh       = problem.mesh();
      const std::array<FaceRule<dim>, 2> face_rules = {
        {{mesh, degree}, {mesh, degree + 2}}};
      std::array<CellValues<dim>, 2> cell_values = {
        {{mesh, make_rules<dim>(degree)}, {mesh, make_rules<dim>(degree + 2)}}};
      FaceValues<dim>     face_values;
      std::vector<double> uncertainty(problem.n_parts());
      for (unsigned int c = 0; c < mesh.n_owned_cells(); ++c)
        {
          std::array<double, 2> inflow = {};
          for (unsigned int r = 0; r < 2; ++r)
            {
              cell_values[r].reinit(c);
              for (unsigned int q = 0; q < cell_values[r].size() &&
                                       !problem.source(c).is_constant();
                   ++q)
                inflow[r] += cell_values[r].JxW(q) *
                             problem.source(c)(cell_values[r].point(q));
              for (const unsigned int f : mesh.faces_of(c))
                if (const Face &face = mesh.face(f);
                    face.at_boundary() &&
                    problem.condition(face).type == BoundaryType::neumann)
                  {
                    face_values.reinit(face_rules[r], face);
                    for (unsigned int q = 0; q < face_values.size(); ++q)
                      inflow[r] -=
                        face_values.weights[q] *
                        problem.boundary_value(face, face_values.point(q));
                  }
            }
          uncertainty[problem.part(c)] += std::abs(inflow[0] - inflow[1]);
        }
      dealii::Utilities::MPI::sum(
        uncertainty, mesh.communicator(), uncertainty);
      return uncertainty;
    }
  } // namespace


  template <int dim>
  Loads<dim>::Loads(const Problem<dim>     &problem,
                    const Elements<dim>    &elements,
                    const unsigned int      degree,
                    Warnings               *warnings,
                    const BrokenField<dim> *previous)
    : problem(problem)
    , degree(degree)
    , moments(problem.mesh().n_owned_cells(), max_dofs_per_cell(elements))
    , totals(problem.mesh().n_owned_cells())
    , previous(previous)
  {
    internal::on_all_or_none(problem.mesh().communicator(), [&] {
      integrate(elements, true, [&problem](const unsigned int cell) {
        const auto rate = problem.well_rates().find(cell);
        return rate == problem.well_rates().end() ?
                 0 :
                 rate->second / problem.mesh().measure(cell);
      });
      check_data(problem, totals, degree, degree_of(elements));
      if (problem.absorbs() || !problem.data().wells.empty())
        (exchange = std::make_shared<CellExchange<dim>>(problem, elements))
          ->add_loads(previous, moments);
    });
    if (problem.any_part_floats())
      balance_floating_parts(elements, warnings);
  }


  template <int dim>
  void
  Loads<dim>::integrate(const Elements<dim>                       &elements,
                        const bool                                 with_source,
                        const std::function<double(unsigned int)> &extra)
  {
    const Rules<dim>               rules  = make_rules<dim>(degree);
    const PerKind<ShapeTable<dim>> tables = tabulate(elements, rules);
    for_pieces(
      totals.size(),
      2048,
      [&](const unsigned int begin, const unsigned int end) {
        const FlatMesh<dim> &mesh = problem.mesh();
        SourceSamples<dim>   sources(problem, rules);
        std::vector<double>  loads;
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            const ScalarFunction<dim> &source = problem.source(cell);
            const bool   varies = with_source && !source.is_constant();
            const double constant =
              extra(cell) + (with_source && !varies ? source({}) : 0);
            if (!varies && constant == 0)
              continue;

            const CellKind             kind    = mesh.kind(cell);
            const std::vector<double> &weights = rules[kind].get_weights();
            const double              *f = varies ? sources.at(cell) : nullptr;
            const double               size =
              mesh.measure(cell) * (kind == simplex ? dim * (dim - 1) : 1);
            loads.resize(weights.size());
            for (std::size_t q = 0; q < loads.size(); ++q)
              loads[q] =
                size * weights[q] * (varies ? constant + f[q] : constant);
            if (!mesh.is_affine(cell) || mesh.is_axial())
              {
                const CellGeometry<dim> geometry = mesh.geometry(cell);
                for (unsigned int q = 0; q < loads.size(); ++q)
                  loads[q] *=
                    determinant(geometry.jacobian(rules[kind].point(q))) *
                    mesh.weight(geometry.point(rules[kind].point(q))) / size;
              }

            totals[cell] += std::accumulate(loads.begin(), loads.end(), 0.);
            const std::size_t n      = tables[kind].n_functions();
            const double     *shapes = tables[kind].values(0);
            for (std::size_t i = 0; i < n; ++i)
              {
                double sum = 0;
                for (std::size_t q = 0; q < loads.size(); ++q)
                  sum += loads[q] * shapes[q * n + i];
                moments[cell][i] += sum;
              }
          }
      });
  }


  template <int dim>
  void
  Loads<dim>::balance_floating_parts(const Elements<dim> &elements,
                                     Warnings            *warnings)
  {
    const FlatMesh<dim> &mesh    = problem.mesh();
    auto                 inflows = neumann_inflows(problem, degree);
    std::vector<double> &sizes   = inflows[1];
    std::vector<double>  net(problem.n_parts()), gross(problem.n_parts()),
      at_curves(problem.n_parts());
    for (unsigned int c = 0; c < mesh.n_owned_cells(); ++c)
      {
        sizes[c] += std::abs(totals[c]);
        net[problem.part(c)] += inflows[0][c] + totals[c];
        gross[problem.part(c)] += sizes[c];
        if (problem.anchor(c, DataKind::source) ||
            problem.anchor(c, DataKind::boundary))
          at_curves[problem.part(c)] += sizes[c];
      }
    for (std::vector<double> *sums : {&net, &gross, &at_curves})
      dealii::Utilities::MPI::sum(*sums, mesh.communicator(), *sums);

    std::vector<double> uncertainty;
    for (unsigned int p = 0; p < problem.n_parts(); ++p)
      {
        // Data typed with six digits are taken as balanced. Flat faces may miss
        // a tenth of what the cells at a curved jump hold.
        if (!problem.floats(p) ||
            std::abs(net[p]) <= 2e-6 * gross[p] + 0.1 * at_curves[p])
          continue;
        if (uncertainty.empty())
          uncertainty = quadrature_uncertainty(problem, degree);
        if (std::abs(net[p]) > 4 * uncertainty[p] ||
            std::abs(net[p]) > 0.2 * gross[p])
          throw InputError(
            "",
            formatted(
              "the net {}{} is not balanced by {} or a source, and {} "
              "Dirichlet or Robin boundary, so no solution exists.\nMake the "
              "sources, the wells and the Neumann values (outward fluxes) sum "
              "to zero, or fix u on a boundary.",
              net[p] > 0 ? "inflow " : "outflow ",
              std::abs(net[p]),
              net[p] > 0 ? "outflow" : "inflow",
              problem.n_parts() > 1 ? "this part of the mesh has no" :
                                      "there is no"));
        if (warnings != nullptr)
          warnings->push_back(formatted(
            "on this mesh the sources and the Neumann values miss their "
            "balance by {} of their size, as quadrature explains; the "
            "difference was spread over the cells that have them.",
            std::abs(net[p]) / gross[p]));
      }
    // Spread by volume, a mismatch would have to force its way out of tight
    // rock.
    integrate(elements, false, [&](const unsigned int cell) {
      const unsigned int p = problem.part(cell);
      return problem.floats(p) && net[p] != 0 ?
               -net[p] * (sizes[cell] / gross[p]) / mesh.measure(cell) :
               0;
    });
  }


  template <int dim>
  void
  Loads<dim>::add_mean_gradient(const Elements<dim>  &elements,
                                const Tensor<1, dim> &gradient)
  {
    // The rule is that of the stiffness matrix.
    const Rules<dim> rules = make_rules<dim>(2 * degree_of(elements));
    const PerKind<ShapeTable<dim>> tables = tabulate(elements, rules);
    for_pieces(
      totals.size(),
      2048,
      [&](const unsigned int begin, const unsigned int end) {
        CellValues<dim> values(problem.mesh(), rules);
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            values.reinit(cell);
            const ShapeTable<dim> &table = tables[values.kind()];
            for (unsigned int q = 0; q < values.size(); ++q)
              {
                const Tensor<1, dim> flux =
                  values.JxW(q) *
                  (values.inverse_jacobian(q) *
                   (problem.coefficient(cell, values.point(q)) * gradient));
                for (unsigned int i = 0; i < table.n_functions(); ++i)
                  moments[cell][i] -= flux * table.gradients(q)[i];
              }
          }
      });
  }


  template <int dim>
  void
  Loads<dim>::set_sources(Solution<dim> &solution) const
  {
    solution.cell_sources = totals;
    if (exchange)
      exchange->settle(previous, solution);
  }


  template class Loads<2>;
  template class Loads<3>;
} // namespace saltus
