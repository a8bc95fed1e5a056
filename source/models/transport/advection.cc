#include "models/transport/advection.h"

#include "base/threads.h"

namespace saltus::internal
{
  namespace
  {
    template <int dim>
    Point<dim>
    middle_of(const FlatMesh<dim> &mesh, const unsigned int cell)
    {
      return mesh.geometry(cell).point(
        CellGeometry<dim>::reference_centre(mesh.kind(cell)));
    }

    template <int dim>
    std::array<float, dim>
    in_single_precision(const Tensor<1, dim> &vector)
    {
      std::array<float, dim> result{};
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = static_cast<float>(vector[d]);
      return result;
    }

    /**
     * The linear function with this gradient, and after it this constant.
     */
    template <std::size_t dim>
    double
    value_at(const double *slope, const std::array<float, dim> &offset)
    {
      double sum = slope[dim];
      for (std::size_t d = 0; d < dim; ++d)
        sum += slope[d] * offset[d];
      return sum;
    }
  } // namespace


  template <int dim>
  Advection<dim>::Advection(const FlowNetwork<dim>    &network,
                            const std::vector<double> &volumes)
    : concentrations(network.mesh.n_cells())
    , network(network)
    , volumes(volumes)
    , starts{0}
    , slopes((dim + 1) * concentrations.size())
    , loads(volumes.size())
  {
    const FlatMesh<dim> &mesh = network.mesh;
    const double         unit = mesh.extent().norm();
    const auto offset         = [&](const unsigned int cell, const Face &face) {
      return in_single_precision<dim>(
        (mesh.centre(face, face.side_of(cell)) - middle_of(mesh, cell)) / unit);
    };

    // A flow is listed by its downstream cell, which may lie on another rank.
    std::vector<double> of_faces(mesh.n_faces()),
      inflows(
        std::size_t(2 * dim) * mesh.n_subfaces *
        (mesh.cell_partitioner()->n_mpi_processes() > 1 ? mesh.n_cells() : 0));
    const auto slot = [&](const unsigned int cell, const unsigned int f) {
      const Indices own = mesh.faces_of(cell);
      return std::size_t(2 * dim) * mesh.n_subfaces * cell +
             (std::find(own.begin(), own.end(), f) - own.begin());
    };
    for (unsigned int cell = 0; cell < volumes.size(); ++cell)
      for (std::size_t k = network.upstream.offsets[cell];
           k < network.upstream.offsets[cell + 1];
           ++k)
        {
          const Face &face = mesh.face(network.faces[k]);
          upstream_offsets.push_back(offset(network.upstream.entries[k], face));
          of_faces[network.faces[k]] =
            face.cells[0] == cell ? -network.flows[k] : network.flows[k];
          if (!inflows.empty())
            inflows[slot(cell, network.faces[k])] = network.flows[k];
        }
    mesh.update_ghosts(inflows, 2 * dim * mesh.n_subfaces);

    for (unsigned int cell = 0; cell < volumes.size(); ++cell)
      {
        // The least squares gradient, in the cell's own metric so that a thin
        // cell is as any other. A wall counts as a mirror.
        const Tensor<2, dim> to_reference = invert(mesh.geometry(cell).jacobian(
          CellGeometry<dim>::reference_centre(mesh.kind(cell))));
        std::vector<Tensor<1, dim>> spans;
        Tensor<2, dim>              normal_matrix;
        for (const unsigned int f : mesh.faces_of(cell))
          {
            const Face        &face  = mesh.face(f);
            const unsigned int side  = face.side_of(cell),
                               other = face.at_boundary() ?
                                         cell :
                                         face.cells[1 - side];
            double outflow           = side == 0 ? of_faces[f] : -of_faces[f];
            if (other >= volumes.size() && outflow == 0)
              outflow = inflows[slot(other, f)];
            sides.push_back({other,
                             network.throughflows[cell] > 0 ?
                               outflow / network.throughflows[cell] :
                               0,
                             offset(cell, face),
                             {}});
            const Tensor<1, dim> to_face = mesh.centre(face, side) -
                                           middle_of(mesh, cell),
                                 span =
                                   to_reference *
                                   (face.at_boundary() ?
                                      2 * to_face :
                                      to_face + (middle_of(mesh, other) -
                                                 mesh.centre(face, 1 - side)));
            normal_matrix += outer_product(
              span, spans.emplace_back(span / span.norm_square()));
          }
        const Tensor<2, dim> fit =
          unit * transpose(to_reference) *
          invert(normal_matrix +
                 1e-9 * Tensor<2, dim>(dealii::unit_symmetric_tensor<dim>()));
        for (std::size_t i = 0; i < spans.size(); ++i)
          sides[starts.back() + i].weight =
            in_single_precision<dim>(fit * spans[i]);
        starts.push_back(sides.size());
      }
  }


  template <int dim>
  void
  Advection<dim>::set_length(const double new_length)
  {
    if (std::abs(new_length - length) <= 1e-12 * length)
      return;
    length = new_length;
    implicit_shares.assign(concentrations.size(), 0.);
    std::vector<double> diagonal(volumes.size());
    for (unsigned int cell = 0; cell < volumes.size(); ++cell)
      {
        diagonal[cell] =
          std::max(volumes[cell] / length, network.throughflows[cell]);
        implicit_shares[cell] =
          diagonal[cell] > 0 ? 1 - volumes[cell] / length / diagonal[cell] : 0;
      }
    network.mesh.update_ghosts(implicit_shares);
    solver.emplace(network, std::move(diagonal), implicit_shares);
  }


  template <int dim>
  void
  Advection<dim>::reconstruct(const unsigned int cell, double *own) const
  {
    std::fill_n(own, dim + 1, 0.);
    const double value   = concentrations[cell],
                 courant = length * network.throughflows[cell] / volumes[cell];
    if (!(courant < 1))
      return;
    const Side *first               = &sides[starts[cell]],
               *last                = first + (starts[cell + 1] - starts[cell]);
    double                      low = 0, high = 0;
    std::array<double, dim + 1> slope = {};
    for (const Side *side = first; side != last; ++side)
      {
        const double difference = concentrations[side->other] - value;
        low                     = std::min(low, difference);
        high                    = std::max(high, difference);
        for (unsigned int d = 0; d < dim; ++d)
          slope[d] += difference * side->weight[d];
      }
    if (low == 0 || high == 0)
      return;

    // Half a step on, the profile has moved by the cell's mean velocity.
    double drift = 0, carried = 0;
    for (const Side *side = first; side != last; ++side)
      drift += side->outflow * value_at(slope.data(), side->offset);
    slope[dim] = -courant * drift / 2;

    // What leaves, and what stays behind, must lie between the neighbours'
    // values.
    double     factor = 1;
    const auto limit  = [&](const double excess, const double room) {
      factor = std::min(
        factor, excess == 0 ? 1 : room * (excess > 0 ? high : low) / excess);
    };
    for (const Side *side = first; side != last; ++side)
      if (side->other != cell)
        {
          // The limit fades out on inflows, so that the sign of a round-off has
          // no say.
          const double excess = value_at(slope.data(), side->offset);
          carried += std::max(side->outflow, 0.) * excess;
          limit(side->outflow < -0.01 ?
                  0 :
                  excess * std::min(1., 1 + 100 * side->outflow),
                1);
        }
    limit(-courant * carried, 1 - courant);
    for (unsigned int d = 0; d <= dim; ++d)
      own[d] = factor * slope[d];
  }


  template <int dim>
  std::vector<double>
  Advection<dim>::step(const double               new_length,
                       const std::vector<double> &of_inlets)
  {
    set_length(new_length);
    const unsigned int n = volumes.size();
    for_pieces(n, 8192, [&](const unsigned int begin, const unsigned int end) {
      for (unsigned int cell = begin; cell < end; ++cell)
        reconstruct(cell, &slopes[(dim + 1) * std::size_t(cell)]);
    });
    network.mesh.update_ghosts(slopes, dim + 1);

    for_pieces(n, 8192, [&](const unsigned int begin, const unsigned int end) {
      for (unsigned int cell = begin; cell < end; ++cell)
        {
          const double *own        = &slopes[(dim + 1) * std::size_t(cell)],
                       throughflow = network.throughflows[cell];
          double load              = (throughflow == 0 && volumes[cell] == 0 ?
                                        1 :
                                        std::max(volumes[cell] / length - throughflow, 0.)) *
                        concentrations[cell];
          for (std::size_t s = starts[cell];
               s < starts[cell + 1] &&
               (own[0] != 0 || own[1] != 0 || own[dim - 1] != 0);
               ++s)
            load -= throughflow * std::max(sides[s].outflow, 0.) *
                    value_at(own, sides[s].offset);
          for (std::size_t k = network.upstream.offsets[cell];
               k < network.upstream.offsets[cell + 1];
               ++k)
            {
              const std::size_t other = network.upstream.entries[k];
              load +=
                network.flows[k] *
                ((1 - implicit_shares[other]) * concentrations[other] +
                 value_at(&slopes[(dim + 1) * other], upstream_offsets[k]));
            }
          loads[cell] = load;
        }
    });
    for (std::size_t i = 0; i < of_inlets.size(); ++i)
      {
        loads[network.inlets[i].cell] += network.inlets[i].flow * of_inlets[i];
        scale = std::max(scale, std::abs(of_inlets[i]));
      }
    scale = dealii::Utilities::MPI::max(scale, network.mesh.communicator());

    std::vector<double> of_outlets;
    of_outlets.reserve(network.outlets.size());
    for (const auto &outlet : network.outlets)
      of_outlets.push_back((1 - implicit_shares[outlet.cell]) *
                           concentrations[outlet.cell]);
    if (scale > 0)
      solver->solve(concentrations, loads, scale);
    for (std::size_t i = 0; i < of_outlets.size(); ++i)
      of_outlets[i] += implicit_shares[network.outlets[i].cell] *
                       concentrations[network.outlets[i].cell];
    return of_outlets;
  }


  template class Advection<2>;
  template class Advection<3>;
} // namespace saltus::internal
