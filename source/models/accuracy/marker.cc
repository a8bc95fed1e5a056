#include "models/accuracy/marker.h"

#include <saltus/mesh/adaptive_mesh.h>

#include <deal.II/base/quadrature_lib.h>

#include "base/instantiate.h"
#include "bounds/equilibrated_flux.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Returns how much a field varies along each direction of a hypercube, in
     * the energy of @p K. It has its @p values at three Gauss points along
     * each. A space that lacks a cubic term leaves a quadratic misfit, so that
     * counts most.
     */
    template <int dim>
    Coordinates
    variations_of(const std::vector<Tensor<1, dim>> &values,
                  const SymmetricTensor<2, dim>     &K)
    {
      Coordinates variations{};
      for (unsigned int d = 0, step = 1; d < dim; ++d, step *= 3)
        for (unsigned int i = 0; i < values.size(); ++i)
          if (i / step % 3 == 0)
            {
              const Tensor<1, dim> &first = values[i],
                                   &last  = values[i + 2 * step],
                                   slope  = last - first,
                                   bend   = last + first - 2 * values[i + step];
              variations[d] += bend * (K * bend) + 0.5 * (slope * (K * slope));
            }
      return variations;
    }
  } // namespace


  template <int dim>
  std::vector<bool>
  cells_at(const FlatMesh<dim> &mesh, const std::set<unsigned int> &vertices)
  {
    std::vector<bool> is_listed(mesh.n_vertices()),
      touches(mesh.n_owned_cells());
    for (const unsigned int v : vertices)
      is_listed[v] = true;
    for (unsigned int cell = 0; cell < touches.size() && !vertices.empty();
         ++cell)
      for (const unsigned int v : mesh.vertices_of(cell))
        touches[cell] = touches[cell] || is_listed[v];
    return touches;
  }


  template <int dim>
  std::vector<bool>
  cells_around(const FlatMesh<dim>             &mesh,
               const std::vector<unsigned int> &cells)
  {
    std::vector<double> is_listed(mesh.n_cells());
    for (const unsigned int cell : cells)
      is_listed[cell] = 1;
    mesh.update_ghosts(is_listed);
    std::set<unsigned int> vertices;
    for (unsigned int cell = 0; cell < is_listed.size(); ++cell)
      if (is_listed[cell] > 0)
        vertices.insert(mesh.vertices_of(cell).begin(),
                        mesh.vertices_of(cell).end());
    return cells_at(mesh, vertices);
  }


  template <int dim>
  Marker<dim>::Marker(const Problem<dim> &problem)
    : marks(problem.mesh().n_owned_cells())
    , problem(problem)
    , mesh(problem.mesh())
  {
    for (unsigned int cell = 0; cell < marks.size(); ++cell)
      {
        SymmetricTensor<2, dim> metric = resistivity(problem.coefficient(cell));
        metric /= trace(metric);
        metric /= std::pow(determinant(metric), 1. / dim);
        for (unsigned int i = 0, k = 0; i < 3; ++i)
          for (unsigned int j = i; j < 3; ++j)
            marks[cell].metric[k++] = j < dim ? metric[i][j] : 0;
        if (problem.leak(cell) > 0)
          marks[cell].layer_width =
            std::sqrt(trace(problem.coefficient(cell)) / dim *
                      mesh.measure(cell) / problem.leak(cell));
      }
  }


  template <int dim>
  void
  Marker<dim>::add(std::vector<double>             errors,
                   const double                    fraction,
                   const std::vector<Misfit<dim>> &misfits)
  {
    // The errors of the cells that can be halved, and of those that cannot.
    std::vector<double> sums(2);
    for (unsigned int cell = 0; cell < errors.size(); ++cell)
      if (!(errors[cell] > 0) || (!is_spared.empty() && is_spared[cell]))
        errors[cell] = 0;
      else if (can_be_halved(mesh, cell))
        sums[0] += errors[cell];
      else
        sums[1] += std::exchange(errors[cell], 0);
    dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
    is_stuck = is_stuck || sums[1] > sums[0] / 3;
    const double threshold =
      marking_threshold(errors, fraction, mesh.communicator());
    if (threshold == 0)
      return;
    has_marks = true;
    for (unsigned int cell = 0; cell < errors.size(); ++cell)
      {
        errors[cell] = errors[cell] >= threshold ? errors[cell] / sums[0] : 0;
        marks[cell].error += errors[cell];
      }
    add_directions(errors, misfits);
  }


  template <int dim>
  void
  Marker<dim>::add_around(const std::vector<unsigned int> &cells,
                          const std::vector<Misfit<dim>>  &misfits)
  {
    const std::vector<bool> is_near = cells_around(mesh, cells);
    add({is_near.begin(), is_near.end()}, 1, misfits);
  }


  template <int dim>
  void
  Marker<dim>::find_layer(const CellValues<dim>             &values,
                          const std::vector<Tensor<1, dim>> &gradients)
  {
    const unsigned int   cell = values.cell;
    const Tensor<1, dim> sum =
      std::accumulate(gradients.begin(), gradients.end(), Tensor<1, dim>());
    if (!(sum.norm() > 0))
      return;
    const Tensor<1, dim> normal = sum / sum.norm();
    double               low = HUGE_VAL, high = -HUGE_VAL, moment = 0;
    for (const unsigned int v : mesh.vertices_of(cell))
      {
        low  = std::min(low, normal * mesh.vertex(v));
        high = std::max(high, normal * mesh.vertex(v));
      }

    // The gradient grows towards the layer.
    for (unsigned int q = 0; q < values.size(); ++q)
      moment += (gradients[q] - sum / values.size()) * normal *
                (normal * values.point(q));
    CellMark &mark   = marks[cell];
    mark.layer_width = std::sqrt(normal * (problem.coefficient(cell) * normal) *
                                 mesh.measure(cell) / problem.leak(cell));
    // A long cell is cut across the layer until it is far thinner than that.
    const bool is_thick =
      high - low >
      mark.layer_width / (mesh.diameter(cell) > 3 * mark.layer_width ? 8 : 1);
    for (unsigned int d = 0; d < dim && is_thick; ++d)
      mark.directions[d] = moment > 0 ? normal[d] : -normal[d];
  }


  template <int dim>
  void
  Marker<dim>::add_directions(const std::vector<double>      &weights,
                              const std::vector<Misfit<dim>> &misfits)
  {
    const Rules<dim> rules = {make_quadrature<dim>(simplex, 2),
                              dealii::QGauss<dim>(3)};
    std::vector<std::array<VectorSampler<dim>, 2>> samplers;
    samplers.reserve(misfits.size());
    for (const Misfit<dim> &misfit : misfits)
      samplers.push_back({misfit.gradient(rules), misfit.flux(rules)});
    CellValues<dim>             values(mesh, rules);
    std::vector<Tensor<1, dim>> gradients, fluxes;
    for (unsigned int cell = 0; cell < weights.size(); ++cell)
      {
        CellMark &mark = marks[cell];
        if (weights[cell] == 0 ||
            (mesh.kind(cell) == simplex &&
             (problem.leak(cell) == 0 || misfits.empty())))
          continue;
        values.reinit(cell);
        if (mesh.kind(cell) == simplex)
          {
            samplers[0][0](values, gradients);
            find_layer(values, gradients);
            continue;
          }

        Coordinates                    shares{};
        const SymmetricTensor<2, dim> &K      = problem.coefficient(cell),
                                      inverse = resistivity(K);
        for (std::size_t i = 0; i < misfits.size(); ++i)
          {
            samplers[i][0](values, gradients);
            samplers[i][1](values, fluxes);
            for (unsigned int q = 0; q < values.size(); ++q)
              gradients[q] += inverse * fluxes[q];
            const Coordinates variations = variations_of(gradients, K);
            for (unsigned int d = 0; d < dim; ++d)
              shares[d] += misfits[i].weight * variations[d];
          }
        if (shares[0] == 0 && shares[1] == 0 && shares[2] == 0)
          for (unsigned int d = 0; d < dim; ++d)
            {
              const Tensor<1, dim> edge =
                mesh.vertex(mesh.vertices_of(cell)[1U << d]) -
                mesh.vertex(mesh.vertices_of(cell)[0]);
              shares[d] = edge * (inverse * edge);
            }
        for (unsigned int d = 0; d < dim; ++d)
          mark.directions[d] +=
            weights[cell] * shares[d] / (shares[0] + shares[1] + shares[2]);
      }
  }


  SALTUS_INSTANTIATE(cells_at);
  SALTUS_INSTANTIATE(cells_around);
  template class Marker<2>;
  template class Marker<3>;
} // namespace saltus::internal
