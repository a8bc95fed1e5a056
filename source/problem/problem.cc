#include <saltus/base/errors.h>
#include <saltus/base/internal/compatibility.h>
#include <saltus/problem/problem.h>

#include "base/collective.h"
#include "problem/data_access.h"
#include "problem/wells.h"

namespace saltus
{
  namespace
  {
    /**
     * Returns references to the members that a Forcing and a ProblemData have
     * in common.
     */
    template <typename Data>
    auto
    forcing_members(Data &data)
    {
      return std::tie(data.source,
                      data.material_sources,
                      data.cell_source,
                      data.total_sources,
                      data.wells,
                      data.boundaries,
                      data.initial_value,
                      data.reaction_level,
                      data.exact_solution,
                      data.exact_gradient,
                      data.subtract_datum);
    }
  } // namespace


  template <int dim>
  Forcing<dim>::Forcing(const ProblemData<dim> &data)
  {
    if (!data.named_boundaries.empty() || !data.named_sources.empty() ||
        !data.initial_value.named.empty() || !data.reaction_level.named.empty())
      internal::refuse_names();
    forcing_members(*this) = forcing_members(data);
    source_by_origin       = data.from_mesh.source;
  }


  template <int dim>
  Forcing<dim>
  Forcing<dim>::homogeneous() const
  {
    Forcing result;
    result.subtract_datum = subtract_datum;
    result.storage_rate   = storage_rate;
    for (Well<dim> &well : result.wells = wells)
      {
        well.rate = 0;
        if (well.value)
          well.value = 0;
      }
    for (auto &[id, condition] : result.boundaries = boundaries)
      {
        condition.value = 0.;
        if (condition.total)
          condition.total = 0;
      }
    for (auto &[id, level] : result.levels = levels)
      level = 0;
    result.shares = shares;
    if (connections)
      for (WellConnection<dim> &connection :
           result.connections.emplace(*connections))
        if (connection.level)
          connection.level = 0;
    return result;
  }


  template <int dim>
  bool
  Forcing<dim>::has_wells_of(const Forcing &other) const
  {
    const auto place = [](const Well<dim> &well) {
      return std::tuple(
        well.start, well.end, well.radius, well.skin, well.value.has_value());
    };
    return std::equal(
      wells.begin(),
      wells.end(),
      other.wells.begin(),
      other.wells.end(),
      [&](const auto &a, const auto &b) { return place(a) == place(b); });
  }


  template <int dim>
  void
  Forcing<dim>::take_connections(const Forcing &earlier)
  {
    connections = earlier.connections;
    if (connections)
      for (WellConnection<dim> &connection : *connections)
        if (wells[connection.well].value)
          connection.level = wells[connection.well].value;
  }


  template <int dim>
  void
  Forcing<dim>::remove_wells()
  {
    wells.clear();
    connections.reset();
    shares.reset();
  }


  template <int dim>
  Problem<dim>::Problem(const Medium<dim> &medium, Forcing<dim> forcing)
    : Medium<dim>(medium)
    , given_forcing(std::move(forcing))
    , description(this->tables->data)
  {
    forcing_members(description) = forcing_members(given_forcing);
    internal::on_all_or_none(mesh().communicator(),
                             [this] { choose_sources(); });
    spread_total_sources();
    derive_conditions();
    internal::on_all_or_none(mesh().communicator(),
                             [this] { find_dirichlet_limits(); });
    connect_wells();
    find_uptakes();
    internal::on_all_or_none(mesh().communicator(),
                             [this] { add_reaction_levels(); });
    find_datums();
    find_weakest_link();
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
    const BoundaryCondition<dim> &given = condition(face);
    return given.value(x) - (given.type == BoundaryType::neumann ?
                               0 :
                               datums[this->part(face.cells[0])]);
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
    internal::check_table(description.cell_source, mesh(), "cell_source");
    const auto &by_origin = given_forcing.source_by_origin;
    if (description.material_sources.empty() && !description.cell_source &&
        !by_origin && !description.from_mesh.anchor)
      return;
    for (unsigned int c = 0; c < mesh().n_owned_cells(); ++c)
      if (const auto found =
            description.material_sources.find(mesh().material_id(c));
          found != description.material_sources.end())
        sources[c] = &found->second;
      else if (const auto value =
                 description.cell_source ?
                   internal::value_in_cell(description.cell_source, mesh(), c) :
                 by_origin ? std::optional(by_origin(mesh().origin(c))) :
                             std::nullopt)
        {
          if (cell_sources.empty() || cell_sources.back()({}) != *value)
            cell_sources.emplace_back(*value);
          sources[c] = &cell_sources.back();
        }
    for (unsigned int c = 0; c < mesh().n_owned_cells(); ++c)
      if (const auto x = sources[c]->is_constant() ?
                           std::nullopt :
                           this->anchor(c, DataKind::source))
        sources[c] = &cell_sources.emplace_back((*sources[c])(*x));
  }


  template <int dim>
  double
  Problem<dim>::reaction_level(const unsigned int cell,
                               const Point<dim>  &x) const
  {
    return description.reaction_level.in_cell(
      mesh().material_id(cell),
      mesh().origin(cell),
      this->anchor(cell, DataKind::source).value_or(x));
  }


  template <int dim>
  void
  Problem<dim>::add_reaction_levels()
  {
    if (!has_reaction() || description.reaction_level.equals(0))
      return;
    given_sources = sources;
    level_inflows.resize(sources.size());
    const Rules<dim> rules = this->uptake_rules(0);
    for (unsigned int cell = 0; cell < sources.size(); ++cell)
      {
        if (uptake(cell).reaction == 0)
          continue;
        const auto inflow = [this, cell](const Point<dim> &x) {
          return this->reaction(cell, x) * reaction_level(cell, x);
        };
        const CellGeometry<dim> geometry = mesh().geometry(cell);
        const Point<dim>        centre =
          geometry.point(geometry.reference_centre(geometry.kind));
        const ScalarFunction<dim> *level =
                                    description.reaction_level.function_in(
                                      mesh().material_id(cell)),
                                  &f = *sources[cell];
        const bool is_constant =
          !uptake(cell).varies && (level == nullptr || level->is_constant() ||
                                   this->anchor(cell, DataKind::source));
        const Quadrature<dim> &rule = rules[geometry.kind];
        for (unsigned int q = 0; q < rule.size() && !is_constant; ++q)
          {
            const Point<dim> x = geometry.point(rule.point(q));
            level_inflows[cell] +=
              rule.weight(q) * mesh().weight(x) *
              determinant(geometry.jacobian(rule.point(q))) * inflow(x);
          }
        if (is_constant)
          level_inflows[cell] = inflow(centre) * mesh().measure(cell);

        if (!is_constant || !f.is_constant())
          cell_sources.emplace_back(
            [&f, inflow](const Point<dim> &x) { return f(x) + inflow(x); });
        else if (const double sum = f({}) + inflow(centre);
                 cell_sources.empty() || !cell_sources.back().is_constant() ||
                 cell_sources.back()({}) != sum)
          cell_sources.emplace_back(sum);
        sources[cell] = &cell_sources.back();
      }
  }


  template <int dim>
  void
  Problem<dim>::find_dirichlet_limits()
  {
    for (const auto &[id, given] : description.boundaries)
      if (given.type == BoundaryType::robin)
        limit_conditions[id] = {
          BoundaryType::dirichlet, given.value, given.transfer_coefficient};

    for (unsigned int f = 0; f < mesh().n_faces() && !limit_conditions.empty();
         ++f)
      if (const Face &face = mesh().face(f);
          face.at_boundary() && condition(face).type == BoundaryType::robin &&
          !mesh().is_sheet(face))
        {
          const FaceEmbedding &embedding = mesh().embedding(face, 0);
          const Point<dim>     centre    = mesh().centre(face);
          const double         limit =
            1e10 * this->conductance(face) / mesh().area_vector(face).norm();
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
  Problem<dim>::connect_wells()
  {
    if (!given_forcing.shares)
      given_forcing.shares = shares_of_plain_wells<dim>(
        *this, description, given_forcing.connections.has_value());
    well_connections =
      given_forcing.connections.value_or(std::vector<WellConnection<dim>>());
    well_connections.insert(well_connections.end(),
                            given_forcing.shares->begin(),
                            given_forcing.shares->end());
    std::stable_sort(
      well_connections.begin(),
      well_connections.end(),
      [](const auto &a, const auto &b) { return a.cell < b.cell; });

    for (unsigned int c = 0; c < given_forcing.cell_rates.size(); ++c)
      if (given_forcing.cell_rates[c] != 0)
        rates.emplace_hint(rates.end(), c, given_forcing.cell_rates[c]);
    for (const WellConnection<dim> &connection : well_connections)
      if (connection.level)
        {
          well_conductances.resize(mesh().n_owned_cells());
          well_conductances[connection.cell] += connection.conductance;
        }
      else
        rates[connection.cell] +=
          connection.share * description.wells[connection.well].rate;
  }


  template <int dim>
  void
  Problem<dim>::find_uptakes()
  {
    const bool stores = given_forcing.storage_rate > 0;
    if (!stores && description.reaction.equals(0) && !given_forcing.connections)
      return;
    uptakes          = &this->cell_uptakes(stores);
    bool any_absorbs = false;
    for (unsigned int cell = 0; cell < uptakes->size(); ++cell)
      {
        any_absorbs     = any_absorbs || leak(cell) > 0;
        any_cell_reacts = any_cell_reacts || uptake(cell).reaction > 0;
      }
    any_cell_reacts = dealii::Utilities::MPI::logical_or(any_cell_reacts,
                                                         mesh().communicator());
    if (!dealii::Utilities::MPI::logical_or(any_absorbs, mesh().communicator()))
      uptakes = nullptr;
  }


  template <int dim>
  void
  Problem<dim>::find_weakest_link()
  {
    weakest_link = this->tables->least_conductance;
    std::map<dealii::types::boundary_id, double> transfers;
    for (const unsigned int f : mesh().boundary_faces())
      if (const Face &face = mesh().face(f);
          condition(face).type == BoundaryType::robin)
        transfers[face.boundary_id] +=
          mesh().area_vector(face).norm() *
          transfer_coefficient(face, mesh().centre(face));
    for (const auto &robin : limit_conditions)
      if (const double transfer = dealii::Utilities::MPI::sum(
            transfers[robin.first], mesh().communicator());
          transfer > 0)
        weakest_link = std::min(weakest_link, transfer);
  }


  template <int dim>
  std::vector<double>
  Problem<dim>::initial_means() const
  {
    std::vector<double> means(this->n_parts()), storages(this->n_parts());
    if (!absorbs() || description.initial_value.equals(0))
      return means;
    for (unsigned int c = 0; c < mesh().n_owned_cells(); ++c)
      if (const double storage = uptake(c).storage; storage != 0)
        {
          storages[this->part(c)] += storage;
          means[this->part(c)] +=
            storage * description.initial_value.in_cell(
                        mesh().material_id(c),
                        mesh().origin(c),
                        mesh().geometry(c).point(
                          CellGeometry<dim>::reference_centre(mesh().kind(c))));
        }
    dealii::Utilities::MPI::sum(means, mesh().communicator(), means);
    dealii::Utilities::MPI::sum(storages, mesh().communicator(), storages);
    for (unsigned int p = 0; p < means.size(); ++p)
      means[p] = storages[p] > 0 ? means[p] / storages[p] : 0;
    return means;
  }


  template <int dim>
  void
  Problem<dim>::find_datums()
  {
    const MPI_Comm      comm = mesh().communicator();
    const unsigned int  n    = this->n_parts();
    constexpr double    none = std::numeric_limits<double>::max();
    std::vector<double> lowest(n, none), highest(n, -none), weights(n), sums(n),
      leaks(n);
    const auto add_value =
      [&](const unsigned int cell, const double value, const double weight) {
        const unsigned int p = this->part(cell);
        lowest[p]            = std::min(lowest[p], value);
        highest[p]           = std::max(highest[p], value);
        weights[p] += weight;
        sums[p] += weight * value;
      };
    internal::on_all_or_none(comm, [&] {
      for (const unsigned int f : mesh().boundary_faces())
        {
          const Face                   &face  = mesh().face(f);
          const BoundaryCondition<dim> &given = condition(face);
          if (given.type == BoundaryType::neumann)
            continue;
          const Point<dim> x        = mesh().centre(face);
          const double     transfer = given.type == BoundaryType::robin ?
                                        transfer_coefficient(face, x) :
                                        HUGE_VAL;
          if (transfer > 0)
            add_value(face.cells[0],
                      given.value(x),
                      std::min(this->conductance(face),
                               mesh().area_vector(face).norm() * transfer));
        }
    });
    for (const WellConnection<dim> &connection : well_connections)
      if (connection.level)
        add_value(connection.cell, *connection.level, connection.conductance);
    for (unsigned int c = 0; c < mesh().n_owned_cells() && absorbs(); ++c)
      leaks[this->part(c)] += leak(c);
    dealii::Utilities::MPI::min(lowest, comm, lowest);
    dealii::Utilities::MPI::max(highest, comm, highest);
    for (std::vector<double> *totals : {&weights, &sums, &leaks})
      dealii::Utilities::MPI::sum(*totals, comm, *totals);

    datums.resize(n);
    std::vector<double> initial;
    for (unsigned int p = 0; p < n; ++p)
      {
        const bool has_values = lowest[p] != none;
        floating.push_back(!has_values && !(leaks[p] > 0));
        if (!description.subtract_datum)
          continue;
        // In time, the level of a uniform boundary is that of its surroundings
        // alone.
        if (has_values &&
            (given_forcing.storage_rate == 0 || uniform_ids.empty()))
          datums[p] = std::clamp(sums[p] / weights[p], lowest[p], highest[p]);
        else
          {
            if (initial.empty())
              initial = initial_means();
            datums[p] = initial[p];
          }
      }
  }


  template <int dim>
  bool
  Problem<dim>::any_part_floats() const
  {
    return std::find(floating.begin(), floating.end(), true) != floating.end();
  }


  template struct Forcing<2>;
  template struct Forcing<3>;
  template class Problem<2>;
  template class Problem<3>;
} // namespace saltus
