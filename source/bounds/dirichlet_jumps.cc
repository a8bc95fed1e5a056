#include "bounds/dirichlet_jumps.h"

#include "base/collective.h"
#include "problem/held_faces.h"

namespace saltus::internal
{
  template <int dim>
  DirichletJumps::DirichletJumps(const Problem<dim> &problem)
  {
    namespace MPI                     = dealii::Utilities::MPI;
    const FlatMesh<dim>        &mesh  = problem.mesh();
    const std::vector<HeldFace> faces = held_faces(problem);

    // Each face's value just beside each of its vertices, and further from it.
    std::vector<std::tuple<unsigned int, unsigned int, double, double>> values;
    double low = HUGE_VAL, high = -HUGE_VAL;
    for (unsigned int f = 0; f < faces.size(); ++f)
      if (const BoundaryCondition<dim> &condition =
            problem.condition(faces[f].id);
          condition.type == BoundaryType::dirichlet)
        {
          const CellKind     kind   = mesh.kind(faces[f].cell);
          const unsigned int n      = n_face_vertices(dim, kind);
          const auto         vertex = [&](const unsigned int i) {
            return mesh.vertices_of(
              faces[f].cell)[face_vertex(dim, kind, faces[f].number, i)];
          };
          Point<dim> centre;
          for (unsigned int i = 0; i < n; ++i)
            centre += mesh.vertex(vertex(i)) / n;
          for (unsigned int i = 0; i < n; ++i)
            {
              const Point<dim> &x = mesh.vertex(vertex(i));
              const double      inset =
                std::min(1e-8 + 1e-14 * x.norm() / x.distance(centre), 1e-3);
              const auto value_at = [&](const double share) {
                const double value = condition.value(x + share * (centre - x));
                low                = std::min(low, value);
                high               = std::max(high, value);
                return value;
              };
              values.emplace_back(
                vertex(i), f, value_at(inset), value_at(100 * inset));
              value_at(0.618);
            }
        }

    // Data typed with six digits are taken to agree.
    const double least_jump = 1e-5 * (MPI::max(high, mesh.communicator()) -
                                      MPI::min(low, mesh.communicator()));
    std::sort(values.begin(), values.end());

    // For two faces that touch, how many vertices they share, and at how many
    // they differ.
    std::map<std::array<unsigned int, 2>, std::array<unsigned int, 2>> contacts;
    for (auto first = values.begin(), end = first; first != values.end();
         first = end)
      {
        const unsigned int vertex = std::get<0>(*first);
        end = std::find_if(first, values.end(), [vertex](const auto &entry) {
          return std::get<0>(entry) != vertex;
        });
        for (auto a = first; a != end; ++a)
          for (auto b = a + 1; b != end; ++b)
            {
              const std::array<unsigned int, 2> pair = {std::get<1>(*a),
                                                        std::get<1>(*b)};
              const bool                        are_constant =
                problem.condition(faces[pair[0]].id).value.is_constant() &&
                problem.condition(faces[pair[1]].id).value.is_constant();

              // The difference of continuous data shrinks towards the vertex.
              const double near = std::abs(std::get<2>(*a) - std::get<2>(*b)),
                           far  = std::abs(std::get<3>(*a) - std::get<3>(*b));
              const bool differ =
                near > (are_constant ? 0 : std::max(least_jump, 0.7 * far));
              if (differ)
                vertices.insert(vertex);
              if ((differ || !are_constant) &&
                  mesh.weight(mesh.vertex(vertex)) > 0)
                {
                  ++contacts[pair][0];
                  contacts[pair][1] += differ ? 1 : 0;
                }
            }
      }
    for (const auto &[pair, counts] : contacts)
      if (counts[0] >= dim - 1 && counts[1] > 0)
        sides.insert({faces[pair[0]].id, faces[pair[1]].id});
    for (const auto &ids : gather_from_ranks(sides, mesh.communicator()))
      sides.insert(ids);
    are_present = MPI::logical_or(!vertices.empty(), mesh.communicator());
  }


  bool
  DirichletJumps::make_infinite(const BoundaryIds &boundary) const
  {
    return std::any_of(
      sides.begin(), sides.end(), [&boundary](const auto &ids) {
        return boundary.count(ids[0]) != boundary.count(ids[1]);
      });
  }


  template DirichletJumps::DirichletJumps(const Problem<2> &);
  template DirichletJumps::DirichletJumps(const Problem<3> &);
} // namespace saltus::internal
