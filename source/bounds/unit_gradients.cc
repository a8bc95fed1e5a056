#include "bounds/unit_gradients.h"

#include <saltus/base/internal/stopwatch.h>
#include <saltus/flux/balance.h>

#include "base/dense.h"
#include "base/threads.h"
#include "bounds/tensor_energies.h"
#include "bounds/total_flow.h"
#include "mesh/vector_algebra.h"
#include "problem/data_survey.h"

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
      std::vector<double> clusters(mesh.n_cells()), own_parts;
      for (unsigned int cell = 0; cell < n; ++cell)
        if (sets.find(cell) == cell)
          own_parts.push_back(problem.part(cell));
      const dealii::IndexSet range =
        owned_range(own_parts.size(), mesh.communicator());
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

      std::vector<double> parts;
      for (const std::vector<double> &more :
           dealii::Utilities::MPI::all_gather(mesh.communicator(), own_parts))
        parts.insert(parts.end(), more.begin(), more.end());
      for (const auto &[root, span] :
           internal::JoinedClusters(parts.size(), links, mesh.communicator())
             .windings)
        spans[static_cast<std::size_t>(parts[root])] = span;
    }

    /**
     * Adds to each part the vectors between the points where it is held.
     */
    template <int dim>
    void
    add_held_points(const Problem<dim> &problem, std::vector<Span> &spans)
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
      std::vector<double> own;
      for (const std::array<double, 4> &point : telling)
        own.insert(own.end(), point.begin(), point.end());
      spans = earlier;
      firsts.clear();
      for (const std::vector<double> &all :
           dealii::Utilities::MPI::all_gather(mesh.communicator(), own))
        for (std::size_t i = 0; i < all.size(); i += 4)
          add(static_cast<unsigned int>(all[i]),
              {all[i + 1], all[i + 2], all[i + 3]});
    }

    /**
     * A cell's terms of TensorEnergies, and the products of the misfits
     * K^-1 q_i + grad s_i.
     */
    template <int dim>
    struct CellProducts
    {
      SymmetricTensor<2, dim> of_potentials, of_fluxes, of_misfits;
      Tensor<2, dim>          flux_integrals;

      /**
       * @p product(a, b) is that of the energy.
       */
      template <typename Value, typename Product>
      void
      add(const std::array<Value, dim> &gradients,
          const std::array<Value, dim> &drops,
          const Product                &product)
      {
        for (unsigned int i = 0; i < dim; ++i)
          for (unsigned int j = i; j < dim; ++j)
            {
              of_potentials[i][j] += product(gradients[i], gradients[j]);
              of_fluxes[i][j] += product(drops[i], drops[j]);
              of_misfits[i][j] +=
                product(gradients[i] + drops[i], gradients[j] + drops[j]);
            }
      }
    };

    template <int dim>
    std::vector<CellProducts<dim>>
    cell_products(const Problem<dim>                   &problem,
                  const std::array<Solution<dim>, dim> &solutions)
    {
      std::vector<EquilibratedFlux<dim>> fluxes;
      fluxes.reserve(dim);
      for (const Solution<dim> &solution : solutions)
        fluxes.emplace_back(problem, solution);
      const Rules<dim> rules = energy_rules(problem, fluxes[0].index + 1);
      std::vector<VectorSampler<dim>>             samplers;
      std::array<std::vector<BoundaryPoint>, dim> interfaces;
      for (unsigned int d = 0; d < dim; ++d)
        {
          samplers.push_back(solutions[d].gradient(rules));
          samplers.push_back(fluxes[d].field()(rules));
          interfaces[d] =
            interface_points(problem, *solutions[d].potential, fluxes[d]);
        }

      std::vector<CellProducts<dim>> products(problem.mesh().n_owned_cells());
      for_pieces(
        products.size(),
        1024,
        [&](const unsigned int begin, const unsigned int end) {
          CellValues<dim> values(problem.mesh(), rules);
          std::vector<std::vector<Tensor<1, dim>>> samples(samplers.size());
          Tensor<2, dim>                           K, inverse;
          for (unsigned int cell = begin; cell < end; ++cell)
            {
              values.reinit(cell);
              for (std::size_t i = 0; i < samplers.size(); ++i)
                samplers[i](values, samples[i]);
              for (unsigned int p = 0; p < values.size(); ++p)
                {
                  if (p == 0 || problem.coefficient_varies(cell))
                    {
                      const SymmetricTensor<2, dim> here =
                        problem.coefficient(cell, values.point(p));
                      K       = here;
                      inverse = resistivity(here);
                    }
                  std::array<Tensor<1, dim>, dim> gradients, drops;
                  for (std::size_t d = 0; d < dim; ++d)
                    {
                      gradients[d] = samples[2 * d][p];
                      drops[d]     = inverse * samples[2 * d + 1][p];
                      products[cell].flux_integrals[d] +=
                        values.JxW(p) * samples[2 * d + 1][p];
                    }
                  products[cell].add(
                    gradients,
                    drops,
                    [&](const Tensor<1, dim> &a, const Tensor<1, dim> &b) {
                      return values.JxW(p) * (a * (K * b));
                    });
                }
            }
        });

      for (std::size_t p = 0; p < interfaces[0].size(); ++p)
        {
          const BoundaryPoint    &point = interfaces[0][p];
          std::array<double, dim> gradients{}, drops{};
          for (unsigned int d = 0; d < dim; ++d)
            {
              gradients[d] = -interfaces[d][p].robin_drop();
              drops[d]     = interfaces[d][p].outflow / point.beta;
            }
          products[point.cell].add(
            gradients, drops, [&point](const double a, const double b) {
              return point.weight * point.beta * a * b;
            });
        }
      return products;
    }

    /**
     * The sums over each group and all ranks.
     */
    template <int dim>
    std::vector<TensorEnergies>
    sum_products(const FlatMesh<dim>                  &mesh,
                 const std::array<Solution<dim>, dim> &solutions,
                 const std::vector<CellProducts<dim>> &products,
                 const CellGroups                     &groups)
    {
      // The three matrices, and the imbalances.
      constexpr std::size_t    stride = 30;
      std::vector<long double> own(stride * groups.count);
      std::vector<double>      largest(3 * std::size_t(groups.count));
      for (std::size_t i = 0; i < dim; ++i)
        {
          const Balance balance(
            mesh, solutions[i].face_fluxes, solutions[i].cell_sources);
          const Rows &potentials = solutions[i].potential->coefficients;
          for (unsigned int cell = 0; cell < products.size(); ++cell)
            if (const std::size_t group = groups[cell]; group != no_index)
              {
                long double *sums = &own[stride * group];
                for (unsigned int j = 0; j < dim; ++j)
                  {
                    sums[3 * i + j] += products[cell].of_potentials[i][j];
                    sums[9 + 3 * i + j] += products[cell].of_fluxes[i][j];
                    sums[18 + 3 * i + j] += products[cell].flux_integrals[i][j];
                  }
                sums[27 + i] += std::abs(balance.residuals[cell]);
                for (unsigned int k = 0; k < potentials.stride; ++k)
                  largest[3 * group + i] = std::max(
                    largest[3 * group + i], std::abs(potentials[cell][k]));
              }
        }
      std::vector<double> sums(own.begin(), own.end());
      dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
      dealii::Utilities::MPI::max(largest, mesh.communicator(), largest);

      std::vector<TensorEnergies> energies(groups.count);
      for (std::size_t group = 0; group < groups.count; ++group)
        for (std::size_t i = 0; i < 3; ++i)
          {
            const double *row = &sums[stride * group + 3 * i];
            std::copy_n(row, 3, energies[group].of_potentials[i].begin());
            std::copy_n(row + 9, 3, energies[group].of_fluxes[i].begin());
            std::copy_n(row + 18, 3, energies[group].flux_integrals[i].begin());
            energies[group].imbalances[i] = sums[stride * group + 27 + i];
            energies[group].amplitudes[i] = 2 * largest[3 * group + i];
          }
      return energies;
    }

    /**
     * The inverse of the upper bound, where that conducts.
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
    const std::set<dealii::types::boundary_id> &held,
    const unsigned int                          degree,
    const SolverParameters                     &solver,
    const CellGroups                           &groups)
    : problem(conducting_medium(given, medium), zero_on<dim>(held))
    , connected_volumes(groups.count)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    for (unsigned int d = 0; d < dim; ++d)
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
    add_held_points(problem, of_parts);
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

    const std::vector<CellProducts<dim>> products =
      cell_products<dim>(problem, solutions);
    std::vector<SymmetricTensor<2, dim>> weights;
    bool                                 do_cross = false;
    for (const TensorEnergies &sums :
         sum_products<dim>(mesh, solutions, products, carriers))
      {
        const TensorEnclosure &energy = energies.emplace_back(sums.enclose(
          of_groups[weights.size()], problem.data().model_tolerance));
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
    if (do_cross)
      caveats.emplace_back("the bounds cross, through quadrature or round-off");
    cell_gaps.resize(mesh.n_owned_cells());
    for (unsigned int cell = 0; cell < cell_gaps.size(); ++cell)
      if (carriers[cell] != no_index)
        cell_gaps[cell] =
          std::max(weights[carriers[cell]] * products[cell].of_misfits, 0.);

    for (unsigned int d = 0; d < dim; ++d)
      subtract_coordinate(mesh, d, *solutions[d].potential);
    solutions[0].statistics.times.bound = stopwatch.lap();
  }


  template class UnitGradients<2>;
  template class UnitGradients<3>;
} // namespace saltus
