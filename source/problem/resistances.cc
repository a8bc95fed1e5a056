// The interfaces and the inner boundaries of a Problem, and the mesh that they
// part.

#include <saltus/base/errors.h>
#include <saltus/problem/problem.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include "base/collective.h"
#include "base/text.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    void
    check_interface(const Interface &interface, const Problem<dim> &problem)
    {
      if (!(interface.resistance >= 0))
        throw InputError(
          interface.place,
          formatted(
            "the resistance of an interface is {}; it must not be negative.",
            interface.resistance));
      if (!interface.names.empty() && !interface.parts_blocks &&
          interface.materials[0].empty())
        throw InputError(interface.place,
                         "only a MeshData has names for its interfaces. Use "
                         "ids, or give a DiffusionSolver the MeshData.");
      if (interface.manifold && !problem.mesh().has_triangulation())
        throw InputError(
          interface.place,
          "only the faces of a triangulation have manifold ids.");
      if (interface.parts_blocks && !problem.data().block_by_origin)
        throw InputError(interface.place,
                         "an interface between blocks needs block_by_origin.");
    }


    template <int dim>
    std::array<unsigned int, 2>
    blocks_at(const ProblemData<dim> &data,
              const FlatMesh<dim>    &mesh,
              const Face             &face)
    {
      if (!data.block_by_origin)
        return {};
      return {data.block_by_origin(mesh.origin(face.cells[0])),
              data.block_by_origin(mesh.origin(face.cells[1]))};
    }

    template <int dim>
    bool
    lies_on(const Interface                   &interface,
            const FlatMesh<dim>               &mesh,
            const Face                        &face,
            const std::array<unsigned int, 2> &blocks)
    {
      if (interface.manifold)
        return mesh.iterator(face.cells[0])
                 ->face(mesh.embedding(face, 0).face_number)
                 ->manifold_id() == *interface.manifold;
      if (interface.parts_blocks)
        return blocks[0] != blocks[1] &&
               interface.parts_blocks(blocks[0], blocks[1]);
      const auto holds = [&](const unsigned int which,
                             const unsigned int side) {
        return interface.materials[which].count(
                 mesh.material_id(face.cells[side])) > 0;
      };
      return mesh.material_id(face.cells[0]) !=
               mesh.material_id(face.cells[1]) &&
             ((holds(0, 0) && holds(1, 1)) || (holds(0, 1) && holds(1, 0)));
    }
  } // namespace


  template <int dim>
  std::vector<unsigned int>
  Problem<dim>::find_resistances()
  {
    const std::vector<Interface> &interfaces = description.interfaces;
    std::vector<unsigned int>     is_met(interfaces.size());
    resistances.assign(mesh().n_faces(), 0.);
    for (unsigned int f = 0; f < mesh().n_faces(); ++f)
      {
        const Face &face = mesh().face(f);
        if (face.at_boundary())
          continue;
        const std::array<unsigned int, 2> blocks =
          blocks_at(description, mesh(), face);
        if (blocks[0] != blocks[1] && description.block_resistance)
          resistances[f] = description.block_resistance(
            blocks, {coefficients[face.cells[0]], coefficients[face.cells[1]]});
        for (std::size_t i = 0; i < interfaces.size(); ++i)
          if (lies_on(interfaces[i], mesh(), face, blocks))
            {
              resistances[f] += interfaces[i].resistance;
              is_met[i] = 1;
            }
      }
    dealii::Utilities::MPI::max(is_met, mesh().communicator(), is_met);
    return is_met;
  }


  template <int dim>
  std::vector<Parting>
  Problem<dim>::choose_partings() const
  {
    // A resistance far below that of every cell beside one changes no digit.
    // Only the bounds count it then.
    double stiffest = 0;
    for (unsigned int f = 0; f < mesh().n_faces(); ++f)
      for (unsigned int side = 0; side < 2 && resistances[f] > 0; ++side)
        stiffest =
          std::max(stiffest,
                   conductance(mesh().face(f), side) /
                     mesh().unsigned_area_vector(mesh().face(f)).norm());
    const double negligible =
      1e-7 / dealii::Utilities::MPI::max(stiffest, mesh().communicator());

    std::vector<Parting> result;
    result.reserve(resistances.size());
    for (const double resistance : resistances)
      result.push_back(resistance == Interface::sealed ? Parting::sealed :
                       resistance > negligible         ? Parting::open :
                                                         Parting::none);
    return result;
  }


  template <int dim>
  void
  Problem<dim>::find_inner_boundaries()
  {
    if (description.inner_boundaries.empty())
      return;
    inner_ids.assign(mesh().n_faces(), Face::sealed_id);
    std::vector<unsigned int> is_met(description.inner_boundaries.size());
    const auto                take = [&](const Face                      &face,
                          const dealii::types::boundary_id id) {
      const unsigned int            f   = mesh().index_of(face);
      const BoundaryCondition<dim> &own = condition(id);
      if (inner_ids[f] != Face::sealed_id || resistances[f] > 0)
        throw InputError(
          own.place,
          "an inner face has this condition, and also a resistance, a "
                         "multiplier or another condition. Keep one of them.");
      inner_ids[f] = id;

      // Beyond this transfer, u is the ambient value to ten digits, and the two
      // sides no longer feel each other.
      const double first = conductance(face, 0), second = conductance(face, 1);
      if (own.type == BoundaryType::robin ?
                           own.transfer_coefficient.is_constant() &&
              own.transfer_coefficient({}) * mesh().area_vector(face).norm() >
                1e10 * std::max(first, second) :
                           own.type != BoundaryType::neumann)
        partings[f] = Parting::sealed;
      else
        partings[f] = second > 2 * first && !mesh().hangs(face) ?
                                       Parting::sheet_on_1 :
                                       Parting::sheet_on_0;
    };

    internal::on_all_or_none(mesh().communicator(), [&] {
      for (unsigned int f = 0; f < mesh().n_faces(); ++f)
        {
          const Face &face = mesh().face(f);
          if (face.at_boundary())
            continue;
          const std::array<unsigned int, 2> blocks =
            blocks_at(description, mesh(), face);
          auto met = is_met.begin();
          for (const auto &[id, faces] : description.inner_boundaries)
            {
              if (lies_on(faces, mesh(), face, blocks))
                {
                  take(face, id);
                  *met = 1;
                }
              ++met;
            }
        }
    });

    dealii::Utilities::MPI::max(is_met, mesh().communicator(), is_met);
    auto met = is_met.begin();
    for (const auto &[id, faces] : description.inner_boundaries)
      if (*met++ == 0 && !faces.may_be_absent)
        throw InputError(
          faces.place,
          formatted("no inner face lies on the inner boundary {}.", id));
  }

  template <int dim>
  void
  Problem<dim>::part_mesh(const Problem *earlier)
  {
    for (const Interface &interface : description.interfaces)
      check_interface(interface, *this);
    for (const auto &inner : description.inner_boundaries)
      check_interface(inner.second, *this);
    const std::vector<unsigned int> is_met = find_resistances();

    // The mesh of another problem with these interfaces is parted already.
    if (!mesh().has_parted_faces() && !mesh().has_sealed_faces() &&
        !mesh().has_sheets())
      {
        for (std::size_t i = 0; i < is_met.size(); ++i)
          if (const Interface &interface = description.interfaces[i];
              is_met[i] == 0 && !interface.parts_blocks &&
              !interface.may_be_absent)
            throw InputError(
              interface.place,
              interface.manifold ?
                formatted("no inner face has the manifold id {}.",
                          *interface.manifold) :
                "the two materials of the interface share no "
                "face of active cells.");
        partings = choose_partings();
        find_inner_boundaries();
        if (!dealii::Utilities::MPI::logical_or(
              partings != std::vector(partings.size(), Parting::none),
              mesh().communicator()))
          partings.clear();
        else
          {
            const bool is_same = !dealii::Utilities::MPI::logical_or(
              earlier == nullptr || !earlier->parted_mesh ||
                &earlier->given_mesh != &given_mesh ||
                earlier->partings != partings ||
                earlier->inner_ids != inner_ids ||
                earlier->revolved_mesh != revolved_mesh,
              mesh().communicator());
            parted_mesh = is_same ? earlier->parted_mesh :
                                    std::make_shared<const FlatMesh<dim>>(
                                      mesh().parted(partings, inner_ids));
            flat_mesh   = parted_mesh.get();
            if (mesh().has_sealed_faces() || mesh().has_sheets())
              find_resistances();
          }
      }

    bool is_foreign = false;
    for (unsigned int f = 0; f < mesh().n_faces(); ++f)
      {
        is_foreign = is_foreign || resistances[f] == Interface::sealed ||
                     (mesh().face(f).is_parted() && resistances[f] == 0);
        if (resistances[f] > 0 &&
            mesh().face(f).cells[0] < mesh().n_owned_cells())
          faces_with_resistance.push_back(f);
      }
    if (dealii::Utilities::MPI::logical_or(is_foreign, mesh().communicator()))
      throw InputError("",
                       "this is the mesh of a Problem with other interfaces. "
                       "Use the one that that Problem was given.");
  }


  template void
  Problem<2>::part_mesh(const Problem *);
  template void
  Problem<3>::part_mesh(const Problem *);
} // namespace saltus
