// The interfaces and the inner boundaries of a Medium, and the mesh that they
// part.

#include <saltus/base/errors.h>
#include <saltus/problem/medium.h>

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
    check_interface(const Interface        &interface,
                    const ProblemData<dim> &data,
                    const FlatMesh<dim>    &mesh)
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
      if (interface.manifold && !mesh.has_triangulation())
        throw InputError(
          interface.place,
          "only the faces of a triangulation have manifold ids.");
      if (interface.parts_blocks && !data.from_mesh.block)
        throw InputError(
          interface.place,
          "an interface between blocks needs a MeshData with blocks.");
    }


    template <int dim>
    std::array<unsigned int, 2>
    blocks_at(const ProblemData<dim> &data,
              const FlatMesh<dim>    &mesh,
              const Face             &face)
    {
      if (!data.from_mesh.block)
        return {};
      return {data.from_mesh.block(mesh.origin(face.cells[0])),
              data.from_mesh.block(mesh.origin(face.cells[1]))};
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

    /**
     * Returns how a face of an inner boundary with this @p condition parts the
     * mesh.
     */
    template <int dim>
    Parting
    parting_at(const Medium<dim>            &medium,
               const Face                   &face,
               const BoundaryCondition<dim> &condition)
    {
      // Beyond this transfer, u is the ambient value to ten digits, and the two
      // sides no longer feel each other.
      const ScalarFunction<dim> &transfer = condition.transfer_coefficient;
      const double               first    = medium.conductance(face, 0),
                   second                 = medium.conductance(face, 1);
      const bool is_stiff =
        transfer.is_constant() &&
        transfer({}) * medium.mesh().area_vector(face).norm() >
          1e10 * std::max(first, second);
      if (condition.type == BoundaryType::robin ?
            is_stiff :
            condition.type != BoundaryType::neumann)
        return Parting::sealed;
      return second > 2 * first && !medium.mesh().hangs(face) ?
               Parting::sheet_on_1 :
               Parting::sheet_on_0;
    }

    template <int dim>
    const BoundaryCondition<dim> &
    given_condition(const ProblemData<dim>          &data,
                    const dealii::types::boundary_id id)
    {
      static const BoundaryCondition<dim> no_flow;
      const auto                          found = data.boundaries.find(id);
      return found == data.boundaries.end() ? no_flow : found->second;
    }

    /**
     * Throws an InputError for the first interface or inner boundary that needs
     * a face, and has none according to @p is_met.
     */
    template <int dim>
    void
    require_faces(const ProblemData<dim>          &data,
                  const std::vector<unsigned int> &is_met)
    {
      auto met = is_met.begin();
      for (const Interface &interface : data.interfaces)
        if (*met++ == 0 && !interface.parts_blocks && !interface.may_be_absent)
          throw InputError(interface.place,
                           interface.manifold ?
                             formatted("no inner face has the manifold id {}.",
                                       *interface.manifold) :
                             "the two materials of the interface share no "
                             "face of active cells.");
      for (const auto &[id, faces] : data.inner_boundaries)
        if (*met++ == 0 && !faces.may_be_absent)
          throw InputError(
            faces.place,
            formatted("no inner face lies on the inner boundary {}.", id));
    }
  } // namespace


  template <int dim>
  std::vector<unsigned int>
  Medium<dim>::find_inner_faces(const bool with_inner_boundaries)
  {
    const ProblemData<dim>   &data = tables->data;
    std::vector<unsigned int> is_met(data.interfaces.size() +
                                     data.inner_boundaries.size());
    tables->resistances.assign(mesh().n_faces(), 0.);
    if (with_inner_boundaries && !data.inner_boundaries.empty())
      tables->inner_ids.assign(mesh().n_faces(), Face::sealed_id);

    const auto visit = [&](const unsigned int f, const Face &face) {
      const std::array<unsigned int, 2> blocks = blocks_at(data, mesh(), face);
      double                           &resistance = tables->resistances[f];
      if (blocks[0] != blocks[1] && data.from_mesh.block_resistance)
        resistance = data.from_mesh.block_resistance(
          blocks, {coefficient(face.cells[0]), coefficient(face.cells[1])});
      auto       met   = is_met.begin();
      const auto meets = [&](const Interface &faces) {
        const bool is_on = lies_on(faces, mesh(), face, blocks);
        *met++ |= is_on ? 1 : 0;
        return is_on;
      };
      for (const Interface &interface : data.interfaces)
        if (meets(interface))
          resistance +=
            interface.resistance /
            (data.from_mesh.area_share ? data.from_mesh.area_share(blocks) : 1);
      for (const auto &[id, faces] : data.inner_boundaries)
        if (with_inner_boundaries && meets(faces))
          {
            if (tables->inner_ids[f] != Face::sealed_id || resistance > 0)
              throw InputError(
                given_condition(data, id).place,
                "an inner face has this condition, and also a resistance, a "
                "multiplier or another condition. Keep one of them.");
            tables->inner_ids[f] = id;
          }
    };
    internal::on_all_or_none(mesh().communicator(), [&] {
      for (unsigned int f = 0; f < mesh().n_faces(); ++f)
        if (!mesh().face(f).at_boundary())
          visit(f, mesh().face(f));
    });
    dealii::Utilities::MPI::max(is_met, mesh().communicator(), is_met);
    return is_met;
  }


  template <int dim>
  void
  Medium<dim>::choose_partings()
  {
    const std::vector<double> &resistances = tables->resistances;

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

    tables->partings.assign(mesh().n_faces(), Parting::none);
    for (unsigned int f = 0; f < mesh().n_faces(); ++f)
      if (!tables->inner_ids.empty() && tables->inner_ids[f] != Face::sealed_id)
        tables->partings[f] =
          parting_at(*this,
                     mesh().face(f),
                     given_condition(tables->data, tables->inner_ids[f]));
      else if (resistances[f] == Interface::sealed)
        tables->partings[f] = Parting::sealed;
      else if (resistances[f] > negligible)
        tables->partings[f] = Parting::open;
  }


  template <int dim>
  void
  Medium<dim>::part_mesh(const Medium *earlier)
  {
    namespace MPI                = dealii::Utilities::MPI;
    const MPI_Comm          comm = mesh().communicator();
    const ProblemData<dim> &data = tables->data;
    for (const Interface &interface : data.interfaces)
      check_interface(interface, data, mesh());
    for (const auto &inner : data.inner_boundaries)
      check_interface(inner.second, data, mesh());

    // The mesh of another problem with these interfaces is parted already.
    const bool is_whole = !mesh().has_parted_faces() &&
                          !mesh().has_sealed_faces() && !mesh().has_sheets();
    const std::vector<unsigned int> is_met = find_inner_faces(is_whole);
    if (is_whole)
      {
        require_faces(data, is_met);
        choose_partings();
      }
    std::vector<Parting> &partings = tables->partings;
    if (!MPI::logical_or(
          partings != std::vector(partings.size(), Parting::none), comm))
      partings.clear();
    else
      {
        const bool differs = MPI::logical_or(
          earlier == nullptr || !earlier->tables->parted_mesh ||
            earlier->tables->partings != partings ||
            earlier->tables->inner_ids != tables->inner_ids ||
            earlier->tables->revolved_mesh != tables->revolved_mesh,
          comm);
        tables->parted_mesh = differs || earlier == nullptr ?
                                std::make_shared<const FlatMesh<dim>>(
                                  mesh().parted(partings, tables->inner_ids)) :
                                earlier->tables->parted_mesh;
        tables->mesh        = tables->parted_mesh.get();
        // Seals and sheets add faces, so the faces have new numbers.
        if (mesh().has_sealed_faces() || mesh().has_sheets())
          find_inner_faces(false);
      }

    const std::vector<double> &resistances = tables->resistances;
    bool                       is_foreign  = false;
    for (unsigned int f = 0; f < mesh().n_faces(); ++f)
      {
        is_foreign = is_foreign || resistances[f] == Interface::sealed ||
                     (mesh().face(f).is_parted() && resistances[f] == 0);
        if (resistances[f] > 0 &&
            mesh().face(f).cells[0] < mesh().n_owned_cells())
          tables->interface_faces.push_back(f);
      }
    if (MPI::logical_or(is_foreign, comm))
      throw InputError("",
                       "this is the mesh of a Problem with other interfaces. "
                       "Use the one that that Problem was given.");
  }


  template void
  Medium<2>::part_mesh(const Medium *);
  template void
  Medium<3>::part_mesh(const Medium *);
} // namespace saltus
