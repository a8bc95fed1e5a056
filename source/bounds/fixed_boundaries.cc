#include "bounds/fixed_boundaries.h"

#include "base/collective.h"
#include "problem/held_faces.h"

namespace saltus::internal
{
  namespace
  {
    template <int dim>
    bool
    vanishes(const ScalarFunction<dim> &function)
    {
      return function.is_constant() && function({}) == 0;
    }
  } // namespace


  template <int dim>
  FixedBoundaries::FixedBoundaries(const Problem<dim> &problem)
  {
    namespace MPI             = dealii::Utilities::MPI;
    const FlatMesh<dim> &mesh = problem.mesh();
    bool                 has_sources =
      problem.has_reaction() ||
      std::any_of(problem.well_rates().begin(),
                  problem.well_rates().end(),
                  [](const auto &well) { return well.second != 0; });
    for (unsigned int cell = 0; cell < mesh.n_owned_cells() && !has_sources;
         ++cell)
      has_sources = !vanishes(problem.source(cell));

    for (const unsigned int f : mesh.boundary_faces())
      if (const BoundaryCondition<dim> &given = problem.condition(mesh.face(f));
          given.type == BoundaryType::neumann)
        has_sources = has_sources || !vanishes(given.value);

    // A boundary is in contact with itself if it fixes u.
    std::map<unsigned int, BoundaryIds> at_vertices;
    for (const HeldFace &face : held_faces(problem))
      {
        if (face.is_dirichlet ||
            !vanishes(
              problem.data().boundaries.at(face.id).transfer_coefficient))
          contacts.insert({face.id, face.id});
        const CellKind kind = mesh.kind(face.cell);
        for (unsigned int i = 0;
             i < n_face_vertices(dim, kind) && face.is_dirichlet;
             ++i)
          at_vertices[mesh.vertices_of(
                        face.cell)[face_vertex(dim, kind, face.number, i)]]
            .insert(face.id);
      }
    for (const auto &[vertex, there] : at_vertices)
      for (const dealii::types::boundary_id a : there)
        for (const dealii::types::boundary_id b : there)
          contacts.insert({a, b});

    for (const auto &contact : gather_from_ranks(contacts, mesh.communicator()))
      {
        contacts.insert(contact);
        ids.insert(contact[0]);
      }

    if (MPI::logical_or(has_sources, mesh.communicator()))
      return;
    for (const dealii::types::boundary_id id : ids)
      {
        const ScalarFunction<dim> &value = problem.condition(id).value;
        if (!value.is_constant())
          {
            levels.clear();
            return;
          }
        levels[value({})].insert(id);
      }
  }


  bool
  FixedBoundaries::touches_others(const BoundaryIds &some) const
  {
    return std::any_of(
      contacts.begin(), contacts.end(), [&some](const auto &contact) {
        return some.count(contact[0]) != some.count(contact[1]);
      });
  }


  template FixedBoundaries::FixedBoundaries(const Problem<2> &);
  template FixedBoundaries::FixedBoundaries(const Problem<3> &);
} // namespace saltus::internal
