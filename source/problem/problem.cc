#include <saltus/base/errors.h>
#include <saltus/base/internal/compatibility.h>
#include <saltus/fe/quadrature.h>
#include <saltus/problem/problem.h>

#include "base/collective.h"
#include "base/tensor_components.h"
#include "base/text.h"
#include "base/threads.h"
#include "problem/wells.h"


namespace saltus
{
  namespace
  {
    /**
     * For each cell, the number of its part, the same on all ranks.
     */
    template <int dim>
    std::vector<unsigned int>
    number_parts(const FlatMesh<dim> &mesh, unsigned int &n_parts)
    {
      DisjointSets sets(mesh.n_cells());
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (!mesh.face(f).at_boundary())
          sets.unite(mesh.face(f).cells[0], mesh.face(f).cells[1]);

      // Spread the least global cell index of each part over the ranks.
      const auto         &partitioner = *mesh.cell_partitioner();
      std::vector<double> least(mesh.n_cells());
      for (unsigned int c = 0; c < mesh.n_cells(); ++c)
        least[c] = partitioner.local_to_global(c);
      for (bool changed = true;
           dealii::Utilities::MPI::logical_or(changed, mesh.communicator());)
        {
          mesh.update_ghosts(least);
          const std::vector<double> before = least;
          for (unsigned int c = 0; c < mesh.n_cells(); ++c)
            least[sets.find(c)] = std::min(least[sets.find(c)], least[c]);
          for (unsigned int c = 0; c < mesh.n_cells(); ++c)
            least[c] = least[sets.find(c)];
          changed = !std::equal(least.begin(),
                                least.begin() + mesh.n_owned_cells(),
                                before.begin());
        }

      std::vector<double> own_names, names;
      for (unsigned int c = 0; c < mesh.n_owned_cells(); ++c)
        if (least[c] == partitioner.local_to_global(c))
          own_names.push_back(least[c]);
      for (const std::vector<double> &more :
           dealii::Utilities::MPI::all_gather(mesh.communicator(), own_names))
        names.insert(names.end(), more.begin(), more.end());

      n_parts = names.size();
      std::vector<unsigned int> parts(mesh.n_cells());
      for (unsigned int c = 0; c < mesh.n_cells(); ++c)
        parts[c] = std::lower_bound(names.begin(), names.end(), least[c]) -
                   names.begin();
      return parts;
    }

    template <int dim, typename Value>
    using CellFunction = std::function<std::optional<Value>(
      const typename dealii::Triangulation<dim>::active_cell_iterator &)>;

    template <int dim, typename Value>
    void
    check_table(const CellFunction<dim, Value> &function,
                const FlatMesh<dim>            &mesh,
                const char                     *name)
    {
      const auto *table =
        function.template target<internal::CellTable<Value>>();
      if (function && table == nullptr && !mesh.has_triangulation())
        throw InputError(
          name, "without a triangulation, this must come from per_cell().");
      const std::size_t n_cells = mesh.has_triangulation() ?
                                    mesh.triangulation().n_active_cells() :
                                    mesh.cell_partitioner()->size();
      if (table != nullptr && table->values->size() != n_cells)
        throw InputError(
          name,
          formatted("per_cell() got {} values, but the mesh has {} cells.",
                    table->values->size(),
                    n_cells));
    }

    template <int dim, typename Value>
    std::optional<Value>
    value_in_cell(const CellFunction<dim, Value> &function,
                  const FlatMesh<dim>            &mesh,
                  const unsigned int              cell)
    {
      if (mesh.has_triangulation())
        return function(mesh.iterator(cell));
      return function.template target<internal::CellTable<Value>>()->values->at(
        mesh.origin(cell));
    }

    template <int dim>
    [[noreturn]] void
    refuse_coefficient(const SymmetricTensor<2, dim> &K,
                       const Point<dim>              &x,
                       const std::string             &place)
    {
      std::vector<std::string> components;
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = i; j < dim; ++j)
          components.push_back(formatted("{}", K[i][j]));
      throw InputError(
        place,
        "K is not positive definite at " +
          point_text(internal::entries_of(x), dim) +
          ", where its upper triangle is " + join(components, "; ") + "." +
          (K == SymmetricTensor<2, dim>() ?
             "\nA cell is inactive only if K = 0 in the whole of it; make the "
             "mesh follow that region." :
             ""));
    }
  } // namespace


  template <int dim>
  Problem<dim>::Problem(const FlatMesh<dim> &given,
                        ProblemData<dim>     data,
                        const Problem       *earlier,
                        const bool           has_same_medium)
    : given_mesh(given)
    , flat_mesh(&given)
    , description(std::move(data))
  {
    if (!description.named_boundaries.empty() ||
        !description.named_coefficients.empty() ||
        !description.named_sources.empty() ||
        !description.reaction.named.empty() ||
        !description.storage.named.empty() ||
        !description.initial_value.named.empty() ||
        !description.porosity.named.empty())
      throw InputError(
        "",
        "only a MeshData has names for its boundaries and materials. Use ids, "
        "or give a DiffusionSolver the MeshData.");
    if (description.symmetry == Symmetry::axial && !given.is_axial())
      revolve_mesh(earlier);
    internal::on_all_or_none(given.communicator(), [&] {
      has_same_medium ? copy_medium(*earlier) : sample_coefficients();
      choose_sources();
    });
    if (has_interfaces() && !has_same_medium)
      part_mesh(earlier);
    const FlatMesh<dim> &mesh = this->mesh();
    spread_total_sources();
    derive_conditions();
    internal::on_all_or_none(mesh.communicator(),
                             [this] { find_dirichlet_limits(); });
    cellwise_uniform = !mesh.is_axial() && !mesh.has_sheets();
    for (unsigned int c = 0; c < mesh.n_cells() && cellwise_uniform; ++c)
      cellwise_uniform = mesh.is_affine(c) && !coefficient_varies(c);
    cellwise_uniform = !dealii::Utilities::MPI::logical_or(!cellwise_uniform,
                                                           mesh.communicator());


    connect_wells();
    measure_uptakes(has_same_medium ? earlier : nullptr);

    unsigned int n_parts = has_same_medium ? earlier->n_parts() : 0;
    parts = has_same_medium ? earlier->parts : number_parts(mesh, n_parts);
    datums.resize(n_parts);
    find_anchors();
    find_weakest_link();
    choose_representatives();
  }


  template <int dim>
  void
  Problem<dim>::revolve_mesh(const Problem *earlier)
  {
    revolved_mesh = earlier != nullptr && &earlier->given_mesh == &given_mesh &&
                        earlier->revolved_mesh ?
                      earlier->revolved_mesh :
                      std::make_shared<const FlatMesh<dim>>(
                        given_mesh.revolved(description.symmetry.place));
    flat_mesh     = revolved_mesh.get();
    for (const Well<dim> &well : description.wells)
      if (well.radius != 0)
        throw InputError(
          well.place,
          "with axial symmetry a well with a radius is a boundary.\nLet the "
          "mesh start at x = the radius, and give that side a Value, or Type = "
          "uniform and a Total.");
  }

  template <int dim>
  void
  Problem<dim>::copy_medium(const Problem &earlier)
  {
    flat_mesh             = earlier.flat_mesh;
    parted_mesh           = earlier.parted_mesh;
    partings              = earlier.partings;
    inner_ids             = earlier.inner_ids;
    resistances           = earlier.resistances;
    faces_with_resistance = earlier.faces_with_resistance;
    coefficients          = earlier.coefficients;
    is_varying            = earlier.is_varying;
    coefficient_functions = earlier.coefficient_functions;
    for (unsigned int c = 0; c < coefficient_functions.size(); ++c)
      if (const TensorFunction<dim> *&function = coefficient_functions[c];
          function != nullptr)
        function =
          function == &earlier.description.coefficient ?
            &description.coefficient :
            &description.material_coefficients.at(mesh().material_id(c));
  }


  template <int dim>
  SymmetricTensor<2, dim>
  Problem<dim>::evaluate_checked(const TensorFunction<dim> &function,
                                 const Point<dim>          &x)
  {
    const SymmetricTensor<2, dim> K = function(x);
    if (!is_positive_definite(K, dim))
      refuse_coefficient(K, x, function.place);
    return K;
  }


  template <int dim>
  void
  Problem<dim>::sample_coefficients()
  {
    coefficients.resize(mesh().n_cells());
    coefficient_functions.resize(mesh().n_cells());
    is_varying.resize(mesh().n_cells());
    const Rules<dim> probes = make_rules<dim>(5);
    check_table(description.cell_coefficient, mesh(), "cell_coefficient");

    const auto sample = [&](const unsigned int c) {
      const CellGeometry<dim> geometry = mesh().geometry(c);
      const Point<dim>        centre =
        geometry.point(geometry.reference_centre(geometry.kind));
      const TensorFunction<dim> *function = &description.coefficient;
      if (const auto own =
            description.material_coefficients.find(mesh().material_id(c));
          own != description.material_coefficients.end())
        function = &own->second;
      else if (description.cell_coefficient ||
               description.coefficient_by_origin)
        {
          auto value =
            description.cell_coefficient ?
              value_in_cell(description.cell_coefficient, mesh(), c) :
              std::nullopt;
          if (!value && description.coefficient_by_origin)
            value = description.coefficient_by_origin(mesh().origin(c));
          if (value)
            {
              coefficients[c] = evaluate_checked(*value, centre);
              return;
            }
        }

      coefficients[c] = evaluate_checked(*function, centre);
      if (function->is_constant())
        return;
      coefficient_functions[c] = function;
      for (const Point<dim> &probe : probes[geometry.kind].get_points())
        if (evaluate_checked(*function, geometry.point(probe)) !=
            coefficients[c])
          {
            is_varying[c] = 1;
            return;
          }
    };
    for_pieces(mesh().n_cells(),
               4096,
               [&](const unsigned int begin, const unsigned int end) {
                 for (unsigned int c = begin; c < end; ++c)
                   sample(c);
               });
  }


  template <int dim>
  SymmetricTensor<2, dim>
  Problem<dim>::coefficient_from_inside(const unsigned int cell,
                                        const Point<dim>  &x) const
  {
    if (!coefficient_varies(cell))
      return coefficients[cell];
    const CellGeometry<dim> geometry = mesh().geometry(cell);
    return coefficient(
      cell,
      x +
        1e-6 * (geometry.point(geometry.reference_centre(geometry.kind)) - x));
  }


  template <int dim>
  bool
  Problem<dim>::coefficient_jumps(const Face &face) const
  {
    const auto a = coefficient_from_inside(face.cells[0], mesh().centre(face)),
               b =
                 coefficient_from_inside(face.cells[1], mesh().centre(face, 1));
    return (a - b).norm() > 1e-3 * std::max(a.norm(), b.norm());
  }


  template <int dim>
  double
  Problem<dim>::conductance(const Face &face, const unsigned int side) const
  {
    const Tensor<1, dim> area = mesh().unsigned_area_vector(face);
    return area * (coefficients[face.cells[side]] * area) /
           mesh().measure(face.cells[side]);
  }


  template <int dim>
  const BoundaryCondition<dim> &
  Problem<dim>::condition(const Face &face) const
  {
    if (is_dirichlet_limit(face))
      return limit_conditions.at(face.boundary_id);
    return condition(face.boundary_id);
  }

  template <int dim>
  const BoundaryCondition<dim> &
  Problem<dim>::condition(const dealii::types::boundary_id id) const
  {
    if (const auto derived = derived_conditions.find(id);
        derived != derived_conditions.end())
      return derived->second;
    static const BoundaryCondition<dim> no_flow;
    const auto                          found = description.boundaries.find(id);
    return found == description.boundaries.end() ? no_flow : found->second;
  }


  template <int dim>
  std::vector<unsigned int>
  Problem<dim>::faces_with(const BoundaryType type) const
  {
    std::vector<unsigned int> faces;
    for (const unsigned int f : mesh().boundary_faces())
      if (condition(mesh().face(f)).type == type)
        faces.push_back(f);
    return faces;
  }


  template <int dim>
  double
  Problem<dim>::boundary_value(const Face &face, const Point<dim> &x) const
  {
    const BoundaryCondition<dim> &own = condition(face);
    return own.value(x) - (own.type == BoundaryType::neumann ?
                             0 :
                             datums[parts[face.cells[0]]]);
  }


  template <int dim>
  double
  Problem<dim>::transfer_coefficient(const Face       &face,
                                     const Point<dim> &x) const
  {
    const ScalarFunction<dim> &function = condition(face).transfer_coefficient;
    const double               value    = function(x);
    if (value < 0)
      throw InputError(
        function.place,
        formatted(
          "the transfer coefficient is {} at {}; it must not be negative.",
          value,
          point_text(internal::entries_of(x), dim)));
    return value;
  }


  template <int dim>
  void
  Problem<dim>::choose_sources()
  {
    sources.assign(mesh().n_owned_cells(), &description.source);
    check_table(description.cell_source, mesh(), "cell_source");
    if (description.material_sources.empty() && !description.cell_source)
      return;
    for (unsigned int c = 0; c < mesh().n_owned_cells(); ++c)
      if (const auto own =
            description.material_sources.find(mesh().material_id(c));
          own != description.material_sources.end())
        sources[c] = &own->second;
      else if (const auto value =
                 description.cell_source ?
                   value_in_cell(description.cell_source, mesh(), c) :
                   std::nullopt)
        {
          if (cell_sources.empty() || cell_sources.back()({}) != *value)
            cell_sources.emplace_back(*value);
          sources[c] = &cell_sources.back();
        }
  }


  template <int dim>
  void
  Problem<dim>::find_dirichlet_limits()
  {
    for (const auto &[id, own] : description.boundaries)
      if (own.type == BoundaryType::robin)
        limit_conditions[id] = {
          BoundaryType::dirichlet, own.value, own.transfer_coefficient};

    for (unsigned int f = 0; f < mesh().n_faces() && !limit_conditions.empty();
         ++f)
      if (const Face &face = mesh().face(f);
          face.at_boundary() && condition(face).type == BoundaryType::robin &&
          !mesh().is_sheet(face))
        {
          const FaceEmbedding &embedding = mesh().embedding(face, 0);
          const Point<dim>     centre    = mesh().centre(face);
          const double         limit =
            1e10 * conductance(face) / mesh().area_vector(face).norm();
          bool is_stiff = transfer_coefficient(face, centre) > limit;
          for (unsigned int i = 0;
               i < n_face_vertices(dim, embedding.kind) && is_stiff;
               ++i)
            {
              const Point<dim> &corner = mesh().vertex(
                mesh().vertices_of(face.cells[0])[embedding.vertices[i]]);
              is_stiff = transfer_coefficient(
                           face, centre + 0.99 * (corner - centre)) > limit;
            }
          if (is_stiff)
            limit_faces.emplace(face.cells[0], face.embeddings[0]);
        }
  }


  template <int dim>
  void
  Problem<dim>::find_weakest_link()
  {
    const MPI_Comm comm   = mesh().communicator();
    double         volume = 0, least = std::numeric_limits<double>::max();
    for (unsigned int c = 0; c < mesh().n_owned_cells(); ++c)
      {
        volume += mesh().measure(c);
        for (unsigned int d = 0; d < dim; ++d)
          least = std::min(least, coefficients[c][d][d]);
      }
    weakest_link = dealii::Utilities::MPI::min(least, comm) *
                   (dealii::Utilities::MPI::sum(volume, comm) /
                    mesh().extent().norm_square());

    if (has_interfaces())
      {
        double most = 0;
        for (const unsigned int f : interface_faces())
          most = std::max(most, resistances[f]);
        weakest_link = std::min(weakest_link,
                                dealii::Utilities::MPI::sum(volume, comm) /
                                  mesh().extent().norm() /
                                  dealii::Utilities::MPI::max(most, comm));
      }

    std::map<dealii::types::boundary_id, double> transfers;
    for (const unsigned int f : mesh().boundary_faces())
      if (const Face &face = mesh().face(f);
          condition(face).type == BoundaryType::robin)
        transfers[face.boundary_id] +=
          mesh().area_vector(face).norm() *
          transfer_coefficient(face, mesh().centre(face));
    for (const auto &robin : limit_conditions)
      if (const double transfer =
            dealii::Utilities::MPI::sum(transfers[robin.first], comm);
          transfer > 0)
        weakest_link = std::min(weakest_link, transfer);
  }


  template <int dim>
  void
  Problem<dim>::find_anchors()
  {
    constexpr double    none = std::numeric_limits<double>::max();
    std::vector<double> lowest(n_parts(), none), highest(n_parts(), -none),
      weights(n_parts()), sums(n_parts());
    internal::on_all_or_none(mesh().communicator(), [&] {
      for (const unsigned int f : mesh().boundary_faces())
        {
          const Face                   &face = mesh().face(f);
          const BoundaryCondition<dim> &own  = condition(face);
          const Point<dim>              x    = mesh().centre(face);
          if (own.type == BoundaryType::dirichlet ||
              (own.type == BoundaryType::robin &&
               transfer_coefficient(face, x) > 0))
            {
              const unsigned int p = parts[face.cells[0]];
              lowest[p]            = std::min(lowest[p], own.value(x));
              highest[p]           = std::max(highest[p], own.value(x));

              double weight = conductance(face);
              if (own.type == BoundaryType::robin)
                weight = std::min(weight,
                                  mesh().area_vector(face).norm() *
                                    transfer_coefficient(face, x));
              weights[p] += weight;
              sums[p] += weight * own.value(x);
            }
        }
    });
    for (const WellConnection<dim> &connection : well_connections)
      if (const unsigned int p = parts[connection.cell]; connection.level)
        {
          lowest[p]  = std::min(lowest[p], *connection.level);
          highest[p] = std::max(highest[p], *connection.level);
          weights[p] += connection.conductance;
          sums[p] += connection.conductance * *connection.level;
        }

    // For each part what it takes up, its storage, and what that holds at
    // first.
    std::vector<double> takes(absorbs() ? 3 * std::size_t(n_parts()) : 0);
    for (unsigned int c = 0; c < uptakes.size(); ++c)
      {
        double *own = &takes[3 * std::size_t(parts[c])];
        own[0] += leak(c);
        if (uptakes[c].storage == 0 || description.initial_value.equals(0))
          continue;
        own[1] += uptakes[c].storage;
        own[2] += uptakes[c].storage *
                  description.initial_value.in_cell(
                    mesh().material_id(c),
                    mesh().origin(c),
                    mesh().geometry(c).point(
                      CellGeometry<dim>::reference_centre(mesh().kind(c))));
      }
    dealii::Utilities::MPI::sum(takes, mesh().communicator(), takes);
    dealii::Utilities::MPI::min(lowest, mesh().communicator(), lowest);
    dealii::Utilities::MPI::max(highest, mesh().communicator(), highest);
    dealii::Utilities::MPI::sum(weights, mesh().communicator(), weights);
    dealii::Utilities::MPI::sum(sums, mesh().communicator(), sums);

    for (unsigned int p = 0; p < n_parts(); ++p)
      {
        const bool is_held = lowest[p] != none;
        floating.push_back(!is_held &&
                           !(absorbs() && takes[3 * std::size_t(p)] > 0));
        // In time, the level of a uniform boundary is that of its surroundings
        // alone.
        if (description.subtract_datum && is_held &&
            (description.storage_rate == 0 || uniform_ids.empty()))
          datums[p] = std::clamp(sums[p] / weights[p], lowest[p], highest[p]);
        else if (description.subtract_datum && absorbs() &&
                 takes[3 * std::size_t(p) + 1] > 0)
          datums[p] =
            takes[3 * std::size_t(p) + 2] / takes[3 * std::size_t(p) + 1];
      }
  }


  template <int dim>
  void
  Problem<dim>::choose_representatives()
  {
    std::vector<double>       largest(n_parts());
    std::vector<unsigned int> cells(n_parts(), no_index);
    for (unsigned int c = 0; c < mesh().n_owned_cells(); ++c)
      if (trace(coefficients[c]) > largest[parts[c]])
        {
          largest[parts[c]] = trace(coefficients[c]);
          cells[parts[c]]   = c;
        }

    const MPI_Comm      comm = mesh().communicator();
    const unsigned int  rank = dealii::Utilities::MPI::this_mpi_process(comm);
    std::vector<double> overall(n_parts());
    dealii::Utilities::MPI::max(largest, comm, overall);
    std::vector<unsigned int> owners(n_parts());
    for (unsigned int p = 0; p < n_parts(); ++p)
      owners[p] = largest[p] == overall[p] ? rank : no_index;
    dealii::Utilities::MPI::min(owners, comm, owners);
    for (unsigned int p = 0; p < n_parts(); ++p)
      if (owners[p] == rank)
        representative_cells.push_back(cells[p]);
  }


  template <int dim>
  bool
  Problem<dim>::any_part_floats() const
  {
    return std::find(floating.begin(), floating.end(), true) != floating.end();
  }


  template class Problem<2>;
  template class Problem<3>;
} // namespace saltus
