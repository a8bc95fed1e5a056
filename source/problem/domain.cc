#include <saltus/problem/domain.h>

#include "base/collective.h"
#include "base/text.h"
#include "problem/active_mesh.h"
#include "problem/block_rules.h"
#include "problem/domain_cells.h"

namespace saltus
{
  namespace
  {
    [[noreturn]] void
    refuse_name(const Key &key, const char *plural)
    {
      throw InputError(
        "",
        formatted(
          "only a MeshData has names for its {}, such as {}. Use an id.",
          plural,
          in_quotes(key.name)));
    }

    /**
     * Replaces the table of per_cell() in @p function by one that has each
     * entry from the rank among its @p owners.
     */
    template <typename Value, typename Iterator>
    void
    take_from_owners(
      std::function<std::optional<Value>(const Iterator &)> &function,
      const std::vector<unsigned int>                       &owners,
      const MPI_Comm                                         communicator)
    {
      const auto given = internal::table_of(function);
      if (!given || given->size() != owners.size())
        return;
      const unsigned int rank =
        dealii::Utilities::MPI::this_mpi_process(communicator);
      const auto values = std::make_shared<std::vector<Value>>(given->size());
      for (std::size_t cell = 0; cell < owners.size(); ++cell)
        if (owners[cell] == rank)
          (*values)[cell] = (*given)[cell];
      MPI_Allreduce(MPI_IN_PLACE,
                    values->data(),
                    values->size() * sizeof(Value) / sizeof(double),
                    MPI_DOUBLE,
                    MPI_SUM,
                    communicator);
      function = internal::CellTable<Value>{values};
    }
  } // namespace


  std::vector<Ids>
  ids_of(const NamedIds &named)
  {
    std::vector<Ids> ids;
    for (const auto &entry : named)
      ids.push_back(entry.second);
    return ids;
  }


  MeshShare
  mesh_share(const MPI_Comm communicator, const bool comes_in_parts)
  {
    const double n_ranks =
      dealii::Utilities::MPI::n_mpi_processes(communicator);
    if (n_ranks == 1)
      return {};
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(
      communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    const double n_here = dealii::Utilities::MPI::n_mpi_processes(machine);
    MPI_Comm_free(&machine);
    return {comes_in_parts ? 1 / n_ranks : 1, n_here / n_ranks};
  }


  template <int dim>
  Domain<dim>::Domain(MeshData                mesh,
                      const ProblemData<dim> &data,
                      const MPI_Comm          communicator,
                      const MeshOptions      &options)
  {
    internal::require_mpi();
    *this = Domain(std::make_shared<const internal::ActiveMesh>(
                     std::move(mesh), data, communicator, options),
                   communicator);
  }


  template <int dim>
  Domain<dim>::Domain(std::shared_ptr<const internal::ActiveMesh> active_,
                      const MPI_Comm                              communicator)
    : active(std::move(active_))
    , cells(Cells::of_arrays({active->kept, &active->mesh()},
                             communicator,
                             active->options,
                             active->is_axial,
                             true))
  {
  }


  template <int dim>
  Domain<dim>::Domain(const dealii::Triangulation<dim> &triangulation)
  {
    internal::require_mpi();
    if (triangulation.n_levels() == 0)
      throw InputError(
        "", "the triangulation is empty. Make the mesh before the solver.");
    const auto made = std::make_shared<Cells>(
      std::make_shared<const FlatMesh<dim>>(triangulation));
    made->triangulation = &triangulation;
    made->listener      = std::make_shared<boost::signals2::scoped_connection>(
      triangulation.signals.any_change.connect(
        [watched = made.get()] { watched->has_changed = true; }));
    cells = made;
  }


  template <int dim>
  Domain<dim>::Domain(const FlatMesh<dim> &mesh)
    : cells(std::make_shared<const Cells>(
        std::shared_ptr<const FlatMesh<dim>>(std::shared_ptr<void>(), &mesh)))
  {
  }


  template <int dim>
  Domain<dim>
  Domain<dim>::of_piece(MeshData piece, const bool is_periodic)
  {
    MeshOptions options;
    options.is_periodic = is_periodic;
    Domain domain;
    domain.cells =
      Cells::of_arrays(std::make_shared<const MeshData>(std::move(piece)),
                       MPI_COMM_SELF,
                       options,
                       false,
                       false);
    return domain;
  }


  template <int dim>
  const FlatMesh<dim> &
  Domain<dim>::mesh() const
  {
    return *cells->flat;
  }


  template <int dim>
  const MeshData *
  Domain<dim>::arrays() const
  {
    return cells->arrays.get();
  }


  template <int dim>
  ProblemData<dim>
  Domain<dim>::fit(ProblemData<dim> data) const
  {
    const auto with_pieces = [this](ProblemData<dim> fitted) {
      if (cells->jumps)
        fitted.from_mesh.anchor =
          [own = cells](const unsigned int origin,
                        const DataKind     kind) -> std::optional<Point<dim>> {
          const internal::CurvedJumps::Piece &piece =
            own->jumps->pieces[own->jump_pieces[origin]];
          if (!piece.has(kind))
            return {};
          Point<dim> x;
          std::copy_n(piece.anchor.begin(), dim, &x[0]);
          return x;
        };
      if (!cells->apexes.empty())
        fitted.from_mesh.apex = [own = cells](const unsigned int origin) {
          return own->apexes[origin];
        };
      return fitted;
    };
    if (!active && arrays() != nullptr)
      return with_pieces(internal::for_derived_cells<dim>(
        std::move(data), [domain = *this](const unsigned int origin) {
          return domain.arrays()->parents[domain.first_cell(origin)];
        }));
    if (active)
      data = active->fit(std::move(data));
    else
      {
        for (const auto &given : data.boundaries)
          if (data.inner_boundaries.count(given.first) == 0)
            boundary(given.first);
        for (const unsigned int id : cells->boundary_ids)
          if (data.default_boundary)
            data.boundaries.emplace(id, *data.default_boundary);
        data.default_boundary.reset();
      }
    const auto check_materials = [this](const auto &entries) {
      for (const auto &entry : entries)
        internal::require_id(
          entry.first, cells->material_ids, "cell has the material");
    };
    check_materials(data.material_coefficients);
    check_materials(data.material_sources);
    for (const Property<dim> *property : data.properties())
      check_materials(property->materials);

    if (!cells->is_derived)
      return data;
    return with_pieces(internal::for_derived_cells<dim>(
      std::move(data),
      [&first_cells = cells->first_cells](const unsigned int origin) {
        return first_cells[origin];
      }));
  }


  template <int dim>
  void
  Domain<dim>::share_cell_values(ProblemData<dim> &data) const
  {
    namespace MPI               = dealii::Utilities::MPI;
    const MPI_Comm communicator = mesh().communicator();
    if (!active || arrays()->is_part() ||
        MPI::n_mpi_processes(communicator) == 1 ||
        !(data.cell_coefficient || data.cell_source))
      return;
    // The first rank speaks for the inactive cells.
    std::vector<unsigned int> owners(active->kept->n_user_cells);
    for (unsigned int cell = 0; cell < mesh().n_owned_cells(); ++cell)
      owners[user_cell(cell)] = MPI::this_mpi_process(communicator);
    MPI::max(owners, communicator, owners);
    take_from_owners(data.cell_coefficient, owners, communicator);
    take_from_owners(data.cell_source, owners, communicator);
  }


  template <int dim>
  Domain<dim>
  Domain<dim>::updated(const ProblemData<dim> &data) const
  {
    if (is_out_of_date())
      return Domain(*cells->triangulation);
    if (!active)
      return *this;
    Domain next = *this;
    next.active = std::make_shared<const internal::ActiveMesh>(
      *active, data, mesh().communicator());
    const bool has_same_cells =
      next.active->kept == active->kept &&
      (!cells->misfit || next.active->is_axial == active->is_axial);
    return has_same_cells ? next : Domain(next.active, mesh().communicator());
  }


  template <int dim>
  std::optional<Domain<dim>>
  Domain<dim>::refined(std::vector<double> errors, const double fraction) const
  {
    if (arrays() == nullptr || arrays()->is_part())
      throw InputError(
        "",
        "saltus refines only a MeshData that each rank has in whole. Refine a "
        "triangulation yourself, by Result::cell_errors().");
    if (active && active->options.agglomerates > 0)
      throw InputError(active->options.agglomerates.place,
                       "adaptive refinement halves cells, not agglomerates.");
    std::shared_ptr<AdaptiveMesh<dim>> adaptive = cells->adaptive;
    if ((adaptive && adaptive->shared_flat() != cells->flat) ||
        cells->background)
      throw InputError(
        "", "this domain has been refined already. Refine the finer one.");
    if (!adaptive)
      {
        // The adaptive mesh has another order and other owners.
        std::vector<double> by_origin(arrays()->n_cells());
        for (unsigned int cell = 0; cell < errors.size(); ++cell)
          by_origin[mesh().origin(cell)] = errors[cell];
        dealii::Utilities::MPI::sum(
          by_origin, mesh().communicator(), by_origin);
        adaptive = std::make_shared<AdaptiveMesh<dim>>(
          *arrays(),
          mesh().communicator(),
          arrays()->boundaries.n_labels(),
          active && active->options.needs_triangulation);
        errors.resize(adaptive->flat().n_owned_cells());
        for (unsigned int cell = 0; cell < errors.size(); ++cell)
          errors[cell] = by_origin[adaptive->flat().origin(cell)];
      }
    if (!adaptive->refine(std::move(errors), fraction))
      return {};
    Domain finer = *this;
    finer.cells  = Cells::of_adaptive(
      cells->arrays, std::move(adaptive), active && active->is_axial);
    return finer;
  }


  template <int dim>
  double
  Domain<dim>::share_at_deepest_level(const std::vector<double> &errors) const
  {
    return cells->adaptive && cells->adaptive->shared_flat() == cells->flat ?
             cells->adaptive->share_at_deepest_level(errors) :
             0;
  }


  template <int dim>
  void
  Domain<dim>::check_size() const
  {
    // This is about what the two solves of an effective coefficient take.
    constexpr double usual_bytes_per_cell = 5000;
    const double     bytes = active && active->options.bytes_per_cell ?
                               active->options.bytes_per_cell(
                             dim, mesh().has(hypercube) ? hypercube : simplex) :
                               usual_bytes_per_cell;
    const MeshShare  share = mesh_share(mesh().communicator(), false);
    internal::on_all_or_none(mesh().communicator(), [&] {
      check_mesh_size(mesh().cell_partitioner()->size(), dim, "", bytes, share);
    });
  }


  template <int dim>
  bool
  Domain<dim>::is_out_of_date() const
  {
    if (cells->triangulation == nullptr || cells->has_changed)
      return cells->has_changed;
    // A triangulation gives no signal when its ids are set.
    const FlatMesh<dim> &flat = mesh();
    bool                 same = true;
    for (unsigned int cell = 0; cell < flat.n_owned_cells() && same; ++cell)
      same = flat.iterator(cell)->material_id() == flat.material_id(cell);
    for (const unsigned int f : flat.boundary_faces())
      {
        const Face &face = flat.face(f);
        same             = same && flat.iterator(face.cells[0])
                           ->face(flat.embedding(face, 0).face_number)
                           ->boundary_id() == face.boundary_id;
      }
    return dealii::Utilities::MPI::logical_or(!same, flat.communicator());
  }


  template <int dim>
  void
  Domain<dim>::require_current() const
  {
    if (cells->has_changed)
      throw InputError(
        "",
        "the triangulation has changed since this result was computed. Ask the "
        "result before you refine, or solve again.");
  }


  template <int dim>
  Ids
  Domain<dim>::boundary(const Key &key) const
  {
    if (active)
      return active->boundary(key);
    if (!key.id)
      refuse_name(key, "boundaries");
    internal::require_id(*key.id, cells->boundary_ids, "boundary face has the");
    return {*key.id};
  }


  template <int dim>
  Ids
  Domain<dim>::material(const Key &key) const
  {
    if (key.id)
      {
        internal::require_id(
          *key.id, cells->material_ids, "active cell has the material");
        return {*key.id};
      }
    if (!active)
      refuse_name(key, "materials");
    Ids ids;
    for (const unsigned int label :
         internal::labels_of_material(arrays()->materials, key.name, ""))
      if (cells->material_ids.count(label) > 0)
        ids.insert(label);
    if (ids.empty())
      throw InputError(
        "", formatted("no active cell lies in {}.", in_quotes(key.name)));
    return ids;
  }


  template <int dim>
  const NamedIds &
  Domain<dim>::boundaries() const
  {
    return active ? active->boundaries : cells->boundaries;
  }


  template <int dim>
  const NamedIds &
  Domain<dim>::materials() const
  {
    return active ? active->materials : cells->materials;
  }


  template <int dim>
  std::vector<double>
  Domain<dim>::material_numbers() const
  {
    return active ? active->material_numbers : std::vector<double>();
  }


  template <int dim>
  unsigned int
  Domain<dim>::first_cell(const unsigned int origin) const
  {
    return cells->is_derived ? cells->first_cells[origin] : origin;
  }


  template <int dim>
  unsigned int
  Domain<dim>::user_cell(const unsigned int cell) const
  {
    if (active)
      return active->kept->user_cells[first_cell(mesh().origin(cell))];
    if (cells->copied)
      return cells->copied->global_indices[first_cell(mesh().origin(cell))];
    return mesh().has_triangulation() ?
             mesh().iterator(cell)->active_cell_index() :
             mesh().origin(cell);
  }


  template <int dim>
  dealii::Vector<double>
  Domain<dim>::user_sums(const std::vector<double> &values) const
  {
    require_current();
    if (cells->copied)
      {
        std::vector<double> of_arrays(arrays()->n_cells());
        for (unsigned int cell = 0; cell < mesh().n_owned_cells(); ++cell)
          of_arrays[first_cell(mesh().origin(cell))] += values[cell];
        dealii::Utilities::MPI::sum(
          of_arrays, mesh().communicator(), of_arrays);
        dealii::Vector<double> sums(cells->copied->n_active_cells);
        for (unsigned int cell = 0; cell < of_arrays.size(); ++cell)
          if (const unsigned int index = cells->copied->owned_indices[cell];
              index != no_index)
            sums(index) = of_arrays[cell];
        return sums;
      }
    dealii::Vector<double> sums(
      active                     ? active->kept->n_user_cells :
      mesh().has_triangulation() ? mesh().triangulation().n_active_cells() :
                                   mesh().cell_partitioner()->size());
    for (unsigned int cell = 0; cell < mesh().n_owned_cells(); ++cell)
      sums(user_cell(cell)) += values[cell];
    return sums;
  }


  template <int dim>
  dealii::Vector<double>
  Domain<dim>::user_means(std::vector<double> integrals) const
  {
    std::vector<double> measures(mesh().n_owned_cells());
    for (unsigned int cell = 0; cell < measures.size(); ++cell)
      {
        measures[cell] =
          mesh().measure(cell) *
          (active && active->is_axial ?
             2 * M_PI *
               mesh().geometry(cell).point(
                 CellGeometry<dim>::reference_centre(mesh().kind(cell)))[0] :
             1);
        integrals[cell] *= measures[cell];
      }
    dealii::Vector<double>       means = user_sums(integrals);
    const dealii::Vector<double> owned = user_sums(measures);
    dealii::Vector<double>       whole = owned;
    if (splits_user_cells() && !cells->copied)
      for (dealii::Vector<double> *sums : {&means, &whole})
        MPI_Allreduce(MPI_IN_PLACE,
                      sums->data(),
                      sums->size(),
                      MPI_DOUBLE,
                      MPI_SUM,
                      mesh().communicator());
    for (unsigned int i = 0; i < means.size(); ++i)
      means[i] = owned[i] > 0 ? means[i] / whole[i] : 0;
    return means;
  }


  template <int dim>
  bool
  Domain<dim>::splits_user_cells() const
  {
    return (cells->copied ||
            (active && !arrays()->is_part() &&
             (cells->is_derived || active->options.refinements > 0 ||
              !active->kept->uncut_cells.empty() ||
              (arrays()->is_cut && arrays()->is_refined)))) &&
           dealii::Utilities::MPI::n_mpi_processes(mesh().communicator()) > 1;
  }


  template <int dim>
  std::optional<std::size_t>
  Domain<dim>::n_blocks() const
  {
    if (!active || !arrays()->is_cut || active->options.agglomerates > 0)
      return {};
    return active->n_user_cells();
  }


  template <int dim>
  std::size_t
  Domain<dim>::n_user_cells() const
  {
    if (arrays() == nullptr || arrays()->is_part())
      return mesh().cell_partitioner()->size();
    return active ? active->n_user_cells() : arrays()->n_cells();
  }


  template <int dim>
  std::vector<double>
  Domain<dim>::jump_misfits() const
  {
    std::vector<double> misfits(cells->jumps ? mesh().n_owned_cells() : 0);
    for (unsigned int cell = 0; cell < misfits.size(); ++cell)
      misfits[cell] =
        cells->jumps->pieces[cells->jump_pieces[mesh().origin(cell)]].misfit;
    return misfits;
  }


  template <int dim>
  const std::vector<unsigned int> &
  Domain<dim>::groups() const
  {
    return cells->groups;
  }


  template <int dim>
  bool
  Domain<dim>::groups_are_polygons() const
  {
    return active && arrays()->has_polygons &&
           active->options.agglomerates == 0;
  }


  template <int dim>
  std::vector<const MeshData *>
  Domain<dim>::levels() const
  {
    std::vector<const MeshData *> meshes;
    if (!active || cells->is_derived)
      return meshes;
    for (const MeshData &level : active->kept->coarser)
      meshes.push_back(&level);
    meshes.push_back(arrays());
    return meshes;
  }


  template <int dim>
  const std::optional<ShapeMisfit> &
  Domain<dim>::shape_misfit() const
  {
    return cells->misfit;
  }


  template <int dim>
  Provenance
  Domain<dim>::provenance() const
  {
    return active ? active->provenance : Provenance();
  }


  template <int dim>
  Notes
  Domain<dim>::notes() const
  {
    Notes all = active ? active->notes : Notes();
    all.add(cells->notes);
    if (cells->misfit)
      all.add(Note::Level::caveat, cells->misfit->caveats());
    if (active && arrays()->has_polygons &&
        (cells->adaptive || !active->options.keeps_polygons) &&
        !active->options.is_periodic)
      all.warn("polygons cannot be refined; a refined mesh consists of their "
               "triangles.",
               Note::Kind::other,
               arrays()->origin);
    return all;
  }


  template class Domain<2>;
  template class Domain<3>;
} // namespace saltus
