#include "bounds/unit_gradients.h"

#include <saltus/base/internal/stopwatch.h>

#include "base/collective.h"
#include "base/dense.h"
#include "bounds/pair.h"
#include "bounds/tensor_energies.h"
#include "mesh/vector_algebra.h"
#include "problem/data_survey.h"
#include "singular/boxes/boxed_problem.h"

namespace saltus
{
  namespace
  {
    using internal::Span;
    using internal::TensorEnergies;

    template <int dim>
    Coordinates
    as_coordinates(const Tensor<1, dim> &vector)
    {
      return {vector[0], vector[1], dim == 3 ? vector[dim - 1] : 0};
    }

    template <int dim>
    Forcing<dim>
    zero_on(const internal::BoundaryIds &ids)
    {
      Forcing<dim> forcing;
      forcing.subtract_datum = true;
      for (const dealii::types::boundary_id id : ids)
        forcing.boundaries[id] = {BoundaryType::dirichlet, 0.};
      return forcing;
    }

    /**
     * Adds to each part the shifts by which it reaches its own images.
     */
    template <int dim>
    void
    add_windings(const Problem<dim> &problem, std::vector<Span> &spans)
    {
      const FlatMesh<dim> &mesh = problem.mesh();
      const unsigned int   n    = mesh.n_owned_cells();
      DisjointSets         sets(n);
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (const Face &face = mesh.face(f);
            std::max(face.cells[0], face.cells[1]) < n &&
            !mesh.is_periodic(face))
          sets.unite(face.cells[0], face.cells[1]);
      std::vector<double> clusters(mesh.n_cells()), cluster_parts;
      for (unsigned int cell = 0; cell < n; ++cell)
        if (sets.find(cell) == cell)
          cluster_parts.push_back(problem.part(cell));
      const dealii::IndexSet range =
        owned_range(cluster_parts.size(), mesh.communicator());
      for (unsigned int cell = 0, next = 0; cell < n; ++cell)
        clusters[cell] = sets.find(cell) == cell ?
                           range.nth_index_in_set(next++) :
                           clusters[sets.find(cell)];
      mesh.update_ghosts(clusters);

      // The shifts of one period differ in their last bits.
      std::vector<Coordinates>                 periods;
      std::set<internal::JoinedClusters::Link> links;
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (const Face &face = mesh.face(f);
            !face.at_boundary() && face.cells[0] < n &&
            (face.cells[1] >= n || mesh.is_periodic(face)))
          {
            const Coordinates shift = as_coordinates(mesh.shift(face));
            const auto        known =
              std::find_if(periods.begin(),
                           periods.end(),
                           [&shift](const Coordinates &period) {
                             return between(shift, period).norm() <=
                                    1e-2 * as_vector(shift).norm();
                           });
            links.emplace(clusters[face.cells[0]],
                          clusters[face.cells[1]],
                          known == periods.end() ? periods.emplace_back(shift) :
                                                   *known);
          }

      const std::vector<double> parts =
        internal::gather_from_ranks(cluster_parts, mesh.communicator());
      for (const auto &[root, span] :
           internal::JoinedClusters(parts.size(), links, mesh.communicator())
             .windings)
        spans[static_cast<std::size_t>(parts[root])] = span;
    }

    /**
     * Adds to each part the vectors between the points of its Dirichlet faces.
     */
    template <int dim>
    void
    add_dirichlet_points(const Problem<dim> &problem, std::vector<Span> &spans)
    {
      const FlatMesh<dim>                &mesh = problem.mesh();
      std::map<unsigned int, Coordinates> firsts;
      const auto add = [&](const unsigned int part, const Coordinates &x) {
        const Coordinates offset =
          to_coordinates(between(firsts.try_emplace(part, x).first->second, x));
        const std::size_t before = spans[part].basis.size();
        spans[part].add(offset, 1e-7 * mesh.extent().norm());
        return offset == Coordinates{} || spans[part].basis.size() > before;
      };

      // Each rank passes on the few points that span its own.
      const std::vector<Span>         earlier = spans;
      std::set<std::array<double, 4>> telling;
      for (const unsigned int f : problem.faces_with(BoundaryType::dirichlet))
        for (unsigned int i = 0, cell = mesh.face(f).cells[0];
             i < n_face_vertices(dim, mesh.kind(cell));
             ++i)
          if (const Coordinates x =
                as_coordinates<dim>(mesh.vertex(mesh.vertices_of(
                  cell)[mesh.embedding(mesh.face(f), 0).vertices[i]]));
              add(problem.part(cell), x))
            telling.insert({1. * problem.part(cell), x[0], x[1], x[2]});
      spans = earlier;
      firsts.clear();
      for (const auto &[part, x, y, z] :
           internal::gather_from_ranks(telling, mesh.communicator()))
        add(static_cast<unsigned int>(part), {x, y, z});
    }

    /**
     * Returns the sums over each group and all ranks for the pairs of these
     * @p solutions, and sets the @p products of each cell.
     */
    template <int dim>
    std::vector<TensorEnergies>
    group_energies(const Problem<dim>                   &problem,
                   const std::array<Solution<dim>, dim> &solutions,
                   const CellGroups                     &groups,
                   std::vector<internal::Products<dim>> &products)
    {
      std::deque<internal::Pair<dim>>              storage;
      std::array<const internal::Pair<dim> *, dim> pairs{};
      for (unsigned int i = 0; i < dim; ++i)
        pairs[i] = &storage.emplace_back(problem, solutions[i]);
      std::vector<std::array<Tensor<1, dim>, dim>> flux_integrals;
      products = internal::products<dim, dim>(pairs, &flux_integrals);

      const MPI_Comm              communicator = problem.mesh().communicator();
      std::vector<TensorEnergies> energies(groups.count);
      for (unsigned int i = 0; i < dim; ++i)
        {
          // Each group has a row of each matrix, and an imbalance.
          const std::size_t        n = groups.count;
          std::vector<long double> potentials(n * dim), fluxes(n * dim),
            integrals(n * dim), imbalances(n);
          std::vector<double>       largest(n);
          const std::vector<double> of_cells = pairs[i]->imbalances();
          const Rows &values = solutions[i].potential->coefficients;
          for (unsigned int cell = 0; cell < products.size(); ++cell)
            if (const std::size_t group = groups[cell]; group != no_index)
              {
                for (unsigned int j = 0; j < dim; ++j)
                  {
                    potentials[group * dim + j] +=
                      products[cell].potentials[i][j];
                    fluxes[group * dim + j] += products[cell].fluxes[i][j];
                    integrals[group * dim + j] += flux_integrals[cell][i][j];
                  }
                imbalances[group] += std::abs(of_cells[cell]);
                for (unsigned int k = 0; k < values.stride; ++k)
                  largest[group] =
                    std::max(largest[group], std::abs(values[cell][k]));
              }
          for (std::vector<long double> *sums :
               {&potentials, &fluxes, &integrals, &imbalances})
            dealii::Utilities::MPI::sum(*sums, communicator, *sums);
          dealii::Utilities::MPI::max(largest, communicator, largest);
          for (std::size_t group = 0; group < n; ++group)
            {
              TensorEnergies &sums = energies[group];
              std::copy_n(
                &potentials[group * dim], dim, sums.of_potentials[i].begin());
              std::copy_n(&fluxes[group * dim], dim, sums.of_fluxes[i].begin());
              std::copy_n(
                &integrals[group * dim], dim, sums.flux_integrals[i].begin());
              sums.imbalances[i] = static_cast<double>(imbalances[group]);
              sums.amplitudes[i] = 2 * largest[group];
            }
        }
      return energies;
    }

    /** Returns the energies from a MeshProperties::box_solver, and sets the @p
     * solutions. Returns nothing without one, or without a grid. */
    std::vector<TensorEnergies>
    gradients_on_boxes(const Problem<3>           &problem,
                       const SolverParameters     &solver,
                       std::array<Solution<3>, 3> &solutions)
    {
      const auto &box_solver = problem.data().from_mesh.box_solver;
      const auto  boxed =
        box_solver ? internal::BoxedProblem::of(problem, {}) : std::nullopt;
      if (!boxed)
        return {};
      const std::vector<internal::BoxLoad> loads = {
        {0, {-1, 0, 0}}, {0, {0, -1, 0}}, {0, {0, 0, -1}}};
      const internal::BoxSolver::Answer answer = box_solver->solve(
        boxed->grid, loads, solver, problem.mesh().communicator());
      for (unsigned int d = 0; d < 3; ++d)
        solutions[d] =
          boxed->solution(answer.fields[d], 0, 1, 1, loads[d].gradient);
      solutions[0].statistics = answer.statistics;
      return {internal::energies_of_boxes(answer, {0, 1, 2})};
    }

    /**
     * Returns the inverse of the upper bound, where that conducts.
     */
    template <int dim>
    SymmetricTensor<2, dim>
    weights_of_misfits(const TensorEnclosure &energy)
    {
      DenseMatrix scaled(dim, dim);
      const auto  size = [&energy](const unsigned int i) {
        return energy.upper[i][i] > 0 ? std::sqrt(energy.upper[i][i]) : 1;
      };
      for (unsigned int k = 0; k < dim * dim; ++k)
        scaled(k / dim, k % dim) =
          energy.upper[k / dim][k % dim] / size(k / dim) / size(k % dim);
      unsigned int rank = 0;
      scaled            = pseudo_inverse(scaled, 1e-12, rank);
      SymmetricTensor<2, dim> weights;
      for (unsigned int k = 0; k < dim * dim; ++k)
        weights[k / dim][k % dim] =
          scaled(k / dim, k % dim) / size(k / dim) / size(k % dim);
      return weights;
    }

    /**
     * Makes u = w - x of w, with x from the lowest point of the mesh.
     */
    template <int dim>
    void
    subtract_coordinate(const FlatMesh<dim> &mesh,
                        const unsigned int   d,
                        BrokenField<dim>    &potential)
    {
      double lowest = HUGE_VAL;
      for (unsigned int v = 0; v < mesh.n_vertices(); ++v)
        lowest = std::min(lowest, mesh.vertex(v)[d]);
      lowest = dealii::Utilities::MPI::min(lowest, mesh.communicator());
      for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
        {
          const CellGeometry<dim> geometry = mesh.geometry(cell);
          double                 *value    = potential.coefficients[cell];
          for (const Point<dim> &node :
               potential.elements[geometry.kind]->get_unit_support_points())
            *value++ -= geometry.point(node)[d] - lowest;
        }
    }
  } // namespace


  template <int dim>
  UnitGradients<dim>::UnitGradients(
    const FlatMesh<dim>                        &given,
    const ProblemData<dim>                     &medium,
    const std::set<dealii::types::boundary_id> &dirichlet_ids,
    const unsigned int                          degree,
    const SolverParameters                     &solver,
    const CellGroups                           &groups)
    : problem(conducting_medium(given, medium), zero_on<dim>(dirichlet_ids))
    , connected_volumes(groups.count)
  {
    const FlatMesh<dim>        &mesh = problem.mesh();
    std::vector<TensorEnergies> of_boxes;
    if constexpr (dim == 3)
      if (groups.count == 1)
        of_boxes = gradients_on_boxes(problem, solver, solutions);
    for (unsigned int d = 0; d < dim && of_boxes.empty(); ++d)
      solutions[d] = internal::solve_best_pair<dim>(
        problem, degree, solver, -Point<dim>::unit_vector(d));

    Stopwatch            stopwatch;
    internal::DataSurvey survey(problem);
    caveats  = std::move(survey.caveats);
    sampled  = std::move(survey.sampled);
    warnings = std::move(survey.warnings);

    std::vector<Span> of_parts(problem.n_parts()), of_groups(groups.count);
    if (mesh.has_periodic_faces())
      add_windings(problem, of_parts);
    add_dirichlet_points(problem, of_parts);
    CellGroups                carriers{groups.count,
                        std::vector(mesh.n_owned_cells(), no_index)};
    std::vector<unsigned int> part_groups(problem.n_parts());
    std::vector<double>       volumes(problem.n_parts());
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      if (const unsigned int part = problem.part(cell);
          !of_parts[part].basis.empty())
        {
          part_groups[part] = carriers.of_cells[cell] = groups[cell];
          volumes[part] += mesh.measure(cell);
        }
    dealii::Utilities::MPI::max(part_groups, mesh.communicator(), part_groups);
    dealii::Utilities::MPI::sum(volumes, mesh.communicator(), volumes);
    for (unsigned int part = 0; part < problem.n_parts(); ++part)
      {
        for (const Coordinates &direction : of_parts[part].basis)
          of_groups[part_groups[part]].add(direction, 1e-6);
        for (unsigned int d = 0; d < dim; ++d)
          if (of_parts[part].sees(
                as_coordinates<dim>(Point<dim>::unit_vector(d))))
            connected_volumes[part_groups[part]][d] += volumes[part];
      }

    std::vector<internal::Products<dim>> products;
    std::vector<SymmetricTensor<2, dim>> weights;
    bool                                 do_cross = false;
    for (const TensorEnergies &sums :
         of_boxes.empty() ?
           group_energies<dim>(problem, solutions, carriers, products) :
           of_boxes)
      {
        const TensorEnclosure &energy = energies.emplace_back(sums.enclose(
          of_groups[weights.size()], problem.data().from_mesh.model_tolerance));
        weights.push_back(weights_of_misfits<dim>(energy));
        for (unsigned int d = 0; d < dim; ++d)
          {
            do_cross = do_cross || energy.lower[d][d] > energy.upper[d][d];
            if (caveats.empty())
              caveats = internal::range_caveats(
                {energy.lower[d][d], energy.upper[d][d]},
                energy.upper[d][d] != 0);
          }
      }
    bounds_hold = warnings.empty() && !do_cross;
    if (do_cross)
      caveats.emplace_back("the bounds cross, through quadrature or round-off");
    cell_gaps.resize(mesh.n_owned_cells());
    for (unsigned int cell = 0; cell < products.size(); ++cell)
      if (carriers[cell] != no_index)
        cell_gaps[cell] =
          std::max(weights[carriers[cell]] * products[cell].misfits, 0.);

    for (unsigned int d = 0; d < dim; ++d)
      subtract_coordinate(mesh, d, *solutions[d].potential);
    solutions[0].statistics.times.bound += stopwatch.lap();
  }


  template class UnitGradients<2>;
  template class UnitGradients<3>;
} // namespace saltus
