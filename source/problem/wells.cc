#include "problem/wells.h"

#include <saltus/base/errors.h>

#include "base/collective.h"
#include "base/instantiate.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    bool
    boxes_meet(const FlatMesh<dim> &mesh,
               const unsigned int   cell,
               const Well<dim>     &well)
    {
      for (unsigned int d = 0; d < dim; ++d)
        {
          double low = std::numeric_limits<double>::max(), high = -low;
          for (const unsigned int v : mesh.vertices_of(cell))
            {
              low  = std::min(low, mesh.vertex(v)[d]);
              high = std::max(high, mesh.vertex(v)[d]);
            }
          const double margin = 1e-6 * (high - low);
          if (std::max(well.start[d], well.end[d]) < low - margin ||
              std::min(well.start[d], well.end[d]) > high + margin)
            return false;
        }
      return true;
    }


    template <int dim>
    Passage
    passage_through(const FlatMesh<dim> &mesh,
                    const unsigned int   cell,
                    const Well<dim>     &well)
    {
      double                    first = 0, last = 1, share = 1;
      std::vector<unsigned int> along;
      for (const unsigned int f : Indices(mesh.faces_of(cell).begin(),
                                          n_cell_faces(dim, mesh.kind(cell))))
        {
          const Face          &face    = mesh.face(f);
          const Tensor<1, dim> outward = (face.cells[0] == cell ? 1 : -1) *
                                         mesh.area_vector(face) /
                                         mesh.measure(cell);
          // The heights of the two ends over the face, in cell thicknesses.
          const Point<dim> centre   = mesh.centre(face, face.side_of(cell));
          const double     at_start = outward * (well.start - centre);
          const double     at_end   = outward * (well.end - centre);

          constexpr double on_face = 1e-7;
          if (std::max(std::abs(at_start), std::abs(at_end)) <= on_face)
            {
              share *= face.at_boundary() || mesh.is_periodic(face) ||
                           well.start == well.end ?
                         1 :
                         0.5;
              along.push_back(f);
            }
          else if (at_start > 0 && at_end > 0)
            return {};
          else if (at_start > 0)
            first = std::max(first, at_start / (at_start - at_end));
          else if (at_end > 0)
            last = std::min(last, at_start / (at_start - at_end));
        }
      return {
        first, last, last - first > 1e-12 ? share * (last - first) : 0, along};
    }

    /**
     * Each stretch of the well goes in equal parts to the blocks that hold it.
     */
    template <int dim>
    std::map<unsigned int, double>
    shares_of_blocks(
      const FlatMesh<dim>                             &mesh,
      const Well<dim>                                 &well,
      const std::function<unsigned int(unsigned int)> &block_by_origin)
    {
      // Triples: a place on the well, a block, and 1 or -1 to enter or leave.
      std::vector<std::array<double, 3>> events;
      for (const auto &[cell, passage] : passages_of(mesh, well))
        {
          const double block = block_by_origin(mesh.origin(cell));
          events.push_back({passage.first, block, 1});
          events.push_back({passage.last, block, -1});
        }
      events = internal::gather_from_ranks(events, mesh.communicator());
      std::sort(events.begin(), events.end());

      std::map<unsigned int, double> shares, open;
      double                         reached = 0;
      for (const auto &[place, number, change] : events)
        {
          for (const auto &entry : open)
            shares[entry.first] +=
              (place - reached) / static_cast<double>(open.size());
          reached = place;
          if (const auto block = static_cast<unsigned int>(number);
              (open[block] += change) == 0)
            open.erase(block);
        }
      return shares;
    }

    /**
     * Returns numbers in proportion to the shares of the owned cells, where
     * each block spreads its share over all its cells.
     */
    template <int dim>
    std::map<unsigned int, double>
    weights_in_blocks(
      const FlatMesh<dim>                             &mesh,
      const Well<dim>                                 &well,
      const std::function<unsigned int(unsigned int)> &block_by_origin)
    {
      if (!block_by_origin)
        throw InputError(well.place,
                         "a well in blocks needs a MeshData with blocks.");
      std::map<unsigned int, double> of_blocks, shares;
      if (well.blocks.empty())
        of_blocks = shares_of_blocks(mesh, well, block_by_origin);
      for (const unsigned int block : well.blocks)
        of_blocks[block] = 1;

      std::map<unsigned int, std::size_t> places;
      for (const auto &entry : of_blocks)
        places.emplace(entry.first, places.size());
      std::vector<double> volumes(places.size());
      for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
        if (const auto found = places.find(block_by_origin(mesh.origin(cell)));
            found != places.end())
          volumes[found->second] += shares[cell] = mesh.measure(cell);
      dealii::Utilities::MPI::sum(volumes, mesh.communicator(), volumes);
      for (auto &[cell, share] : shares)
        if (const unsigned int block = block_by_origin(mesh.origin(cell));
            well.blocks.empty())
          share *= of_blocks[block] / volumes[places[block]];
      return shares;
    }

    /**
     * Returns the share of a well's rate that each owned cell takes.
     */
    template <int dim>
    std::map<unsigned int, double>
    shares_of_cells(const FlatMesh<dim>    &mesh,
                    const Well<dim>        &well,
                    const ProblemData<dim> &data)
    {
      std::map<unsigned int, double> shares;
      if (well.density_by_origin)
        {
          for (unsigned int c = 0; c < mesh.n_owned_cells(); ++c)
            if (const double density = well.density_by_origin(mesh.origin(c));
                density != 0)
              shares[c] = density * mesh.measure(c);
          return shares;
        }
      if (data.from_mesh.wells_fill_blocks || !well.blocks.empty())
        shares = weights_in_blocks(mesh, well, data.from_mesh.block);
      else
        for (const auto &[cell, passage] : passages_of(mesh, well))
          shares[cell] = passage.share;

      double total = 0;
      for (const auto &entry : shares)
        total += entry.second;
      total = dealii::Utilities::MPI::sum(total, mesh.communicator());
      if (total == 0)
        throw InputError(well.place,
                         "the well lies outside the active cells of the mesh.");
      for (auto &entry : shares)
        entry.second /= total;
      return shares;
    }

    /** Adds the @p connections of a point or line source. A thin well has one
     * u, so each stretch takes its share by the K across it. */
    template <int dim>
    void
    add_true_source(const Medium<dim>                &medium,
                    const Well<dim>                  &well,
                    const unsigned int                number,
                    std::vector<WellConnection<dim>> &connections)
    {
      const FlatMesh<dim> &mesh  = medium.mesh();
      const std::size_t    first = connections.size();
      const Tensor<1, dim> span  = well.end - well.start;
      double               total = 0;
      for (const auto &[cell, passage] : passages_of(mesh, well))
        {
          const double                  size  = trace(medium.coefficient(cell));
          const SymmetricTensor<2, dim> shape = medium.coefficient(cell) / size;
          const double                  across =
            dim == 3 && span.norm() > 0 ?
                               std::sqrt(determinant(shape) * (span * (invert(shape) * span)) /
                        (span * span)) :
                             mesh.is_axial() && span.norm() > 0 ?
                               shape[0][0] :
                               std::pow(determinant(shape), 1. / dim);
          WellConnection<dim> &connection = connections.emplace_back(
            WellConnection<dim>{number, cell, passage.share * size * across});
          total += connection.share;
          if (!mesh.is_axial())
            aim_at(mesh,
                   well.start + (passage.first + passage.last) / 2 * span,
                   connection);
        }
      total = dealii::Utilities::MPI::sum(total, mesh.communicator());
      for (std::size_t k = first; k < connections.size(); ++k)
        connections[k].share /= total;
    }
  } // namespace


  template <int dim>
  std::map<unsigned int, Passage>
  passages_of(const FlatMesh<dim> &mesh, const Well<dim> &well)
  {
    std::map<unsigned int, Passage> passages;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      if (boxes_meet(mesh, cell, well))
        if (Passage passage = passage_through(mesh, cell, well);
            passage.share > 0)
          passages[cell] = std::move(passage);
    return passages;
  }


  template <int dim>
  void
  aim_at(const FlatMesh<dim> &mesh,
         const Point<dim>    &x,
         WellConnection<dim> &connection)
  {
    const CellGeometry<dim> geometry = mesh.geometry(connection.cell);
    const Quadrature<dim>   rule     = make_quadrature<dim>(geometry.kind, 4);
    Tensor<1, dim>          first;
    Tensor<2, dim>          second;
    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        const double weight =
          rule.weight(q) * determinant(geometry.jacobian(rule.point(q)));
        const Tensor<1, dim> offset = geometry.point(rule.point(q)) - x;
        first += weight * offset;
        second += weight * outer_product(offset, offset);
      }
    connection.centre = x + first / mesh.measure(connection.cell);
    second -= outer_product(first, first / mesh.measure(connection.cell));
    connection.slope =
      invert(second / second.norm()) * (x - connection.centre) / second.norm();
  }


  template <int dim>
  std::vector<WellConnection<dim>>
  shares_of_plain_wells(const Medium<dim>      &medium,
                        const ProblemData<dim> &data,
                        const bool              connected)
  {
    std::vector<WellConnection<dim>> connections;
    for (unsigned int number = 0; number < data.wells.size(); ++number)
      {
        const Well<dim> &well = data.wells[number];
        if (well.radius != 0 && connected)
          continue;
        if (well.value || well.radius != 0 || well.skin != 0)
          throw InputError(well.place,
                           well.radius == 0 ?
                             "a well with a value or a skin needs a radius." :
                             "a well with a radius needs a DiffusionSolver.");
        if (well.is_resolved)
          add_true_source(medium, well, number, connections);
        else
          for (const auto &[cell, share] :
               shares_of_cells(medium.mesh(), well, data))
            connections.push_back({number, cell, share});
      }
    return connections;
  }


  SALTUS_INSTANTIATE(shares_of_plain_wells);
  SALTUS_INSTANTIATE(aim_at);
  SALTUS_INSTANTIATE(passages_of);
} // namespace saltus
