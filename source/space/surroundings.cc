#include "space/surroundings.h"

#include <saltus/base/internal/compatibility.h>

namespace saltus
{
  template <int dim>
  Surroundings<dim>::Surroundings(const ReconstructedSpace<dim> &space,
                                  const bool                     robust)
    : space(space)
    , polytopes(space.polytopes)
  {
    const Partitioner &partitioner = *polytopes.partitioner;
    for (unsigned int p = 0; p < polytopes.n_owned(); ++p)
      {
        centroids.push_back(space.frame(p).centroid);
        global_numbers.push_back(partitioner.local_range().first + p);
      }
    for (const auto ghost : partitioner.ghost_indices())
      number(ghost);
    if (robust)
      link_smooth_neighbors();
    else
      link_vertex_neighbors();
    if (partitioner.n_mpi_processes() == 1)
      return;

    fetch_crossings();
    const std::vector<unsigned int> rank_ends =
      dealii::Utilities::MPI::all_gather(partitioner.get_mpi_communicator(),
                                         partitioner.local_range().first +
                                           polytopes.n_owned());
    for (unsigned int ring = 0; ring < most_rings(space.degree, robust); ++ring)
      fetch_ring(rank_ends);
  }


  template <int dim>
  unsigned int
  Surroundings<dim>::number(const double global)
  {
    const auto index = static_cast<unsigned int>(global);
    if (polytopes.partitioner->in_local_range(index))
      return index - polytopes.partitioner->local_range().first;
    const auto [entry, is_new] =
      foreign_numbers.try_emplace(index, global_numbers.size());
    if (is_new)
      global_numbers.push_back(index);
    return entry->second;
  }


  template <int dim>
  void
  Surroundings<dim>::link_smooth_neighbors()
  {
    for (unsigned int p = 0; p < polytopes.n_owned(); ++p)
      {
        for (const unsigned int f : polytopes.faces[p])
          if (const Face &face = polytopes.mesh.face(f);
              !face.at_boundary() && !space.problem.coefficient_jumps(face))
            rings.entries.push_back(polytopes.across(p, face));
        rings.end_row();
      }
  }


  template <int dim>
  void
  Surroundings<dim>::link_vertex_neighbors()
  {
    const FlatMesh<dim> &mesh = polytopes.mesh;
    Graph                cell_vertices;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      cell_vertices.add_row(mesh.vertices_of(cell));
    const Graph vertices =
      compose(polytopes.members, cell_vertices, mesh.n_vertices());
    rings = compose(
      vertices, transpose(vertices, mesh.n_vertices()), polytopes.size());
    rings.offsets.resize(polytopes.n_owned() + 1);
    rings.entries.resize(rings.offsets.back());
  }


  template <int dim>
  std::vector<Crossing<dim>>
  Surroundings<dim>::crossings_from(const unsigned int polytope) const
  {
    if (polytope >= polytopes.n_owned())
      return ghost_crossings[polytope - polytopes.n_owned()];
    const FlatMesh<dim>       &mesh = polytopes.mesh;
    std::vector<Crossing<dim>> crossings;
    for (const unsigned int f : polytopes.faces[polytope])
      if (const Face &face = mesh.face(f); !face.at_boundary())
        {
          const unsigned int side   = polytopes.side_of(polytope, face),
                             to     = polytopes.across(polytope, face);
          const Tensor<1, dim> area = mesh.area_vector(face),
                               n    = (side == 0 ? 1 : -1) * area / area.norm();
          const auto near           = space.problem.coefficient_from_inside(
            face.cells[side], mesh.centre(face));
          const auto far = space.problem.coefficient_from_inside(
            face.cells[1 - side], mesh.centre(face));
          const Tensor<1, dim> kink = ((near - far) * n) / (n * (far * n));
          const Point<dim>    &goal = space.frame(to).centroid;
          crossings.push_back(
            {to,
             goal - space.frame(polytope).centroid +
               ((goal - mesh.centre(face)) * n) * kink,
             Tensor<2, dim>(dealii::unit_symmetric_tensor<dim>()) +
               outer_product(kink, n)});
        }
    return crossings;
  }


  template <int dim>
  void
  Surroundings<dim>::fetch_crossings()
  {
    const auto describe = [this](const double         global,
                                 std::vector<double> &reply) {
      const std::vector<Crossing<dim>> crossings =
        crossings_from(number(global));
      reply.push_back(crossings.size());
      for (const Crossing<dim> &step : crossings)
        {
          reply.push_back(global_numbers[step.to]);
          reply.insert(reply.end(),
                       internal::entries_of(step.offset),
                       internal::entries_of(step.offset) + dim);
        }
    };
    for (const auto &[rank, reply] :
         ask_ranks(polytopes.mesh.communicator(),
                   ghosts_by_owner(*polytopes.partitioner),
                   describe))
      for (const double *next = reply.data();
           next != reply.data() + reply.size();)
        for (Crossing<dim> &step :
             ghost_crossings.emplace_back(static_cast<std::size_t>(*next++)))
          {
            step.to = number(*next++);
            for (unsigned int d = 0; d < dim; ++d)
              step.offset[d] = *next++;
          }
  }


  template <int dim>
  void
  Surroundings<dim>::fetch_ring(const std::vector<unsigned int> &rank_ends)
  {
    Messages                  questions;
    std::vector<unsigned int> owners;
    for (std::size_t p = centroids.size(); p < global_numbers.size(); ++p)
      {
        owners.push_back(std::upper_bound(rank_ends.begin(),
                                          rank_ends.end(),
                                          global_numbers[p]) -
                         rank_ends.begin());
        questions[owners.back()].push_back(global_numbers[p]);
      }
    const Messages replies =
      ask_ranks(polytopes.mesh.communicator(),
                questions,
                [this](const double global, std::vector<double> &reply) {
                  const unsigned int p = number(global);
                  reply.insert(reply.end(),
                               internal::entries_of(centroids[p]),
                               internal::entries_of(centroids[p]) + dim);
                  reply.push_back(rings[p].size());
                  for (const unsigned int other : rings[p])
                    reply.push_back(global_numbers[other]);
                });

    std::map<unsigned int, const double *> cursors;
    for (const auto &[rank, reply] : replies)
      cursors[rank] = reply.data();
    for (const unsigned int owner : owners)
      {
        const double *&next     = cursors[owner];
        Point<dim>    &centroid = centroids.emplace_back();
        for (unsigned int d = 0; d < dim; ++d)
          centroid[d] = *next++;
        for (auto count = static_cast<std::size_t>(*next++); count > 0; --count)
          rings.entries.push_back(number(*next++));
        rings.end_row();
      }
  }


  template class Surroundings<2>;
  template class Surroundings<3>;
} // namespace saltus
