// What the cells of a Problem exchange with wells, a reaction and their
// storage.

#include <saltus/base/internal/compatibility.h>
#include <saltus/problem/problem.h>

#include "base/collective.h"
#include "base/text.h"
#include "base/threads.h"
#include "problem/wells.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    double
    not_negative(const Property<dim> &property,
                 const char          *name,
                 const FlatMesh<dim> &mesh,
                 const unsigned int   cell,
                 const Point<dim>    &x)
    {
      const double value =
        property.in_cell(mesh.material_id(cell), mesh.origin(cell), x);
      if (value >= 0 && value < HUGE_VAL)
        return value;
      const ScalarFunction<dim> *function =
        property.function_in(mesh.material_id(cell));
      throw InputError(
        function == nullptr ? "" : function->place,
        formatted("{} is {} at {}; it must be finite and not negative.",
                  name,
                  value,
                  point_text(internal::entries_of(x), dim)));
    }
  } // namespace


  template <int dim>
  double
  Problem<dim>::reaction(const unsigned int cell, const Point<dim> &x) const
  {
    return not_negative(description.reaction, "the reaction", mesh(), cell, x);
  }


  template <int dim>
  double
  Problem<dim>::storage(const unsigned int cell, const Point<dim> &x) const
  {
    return description.storage_rate == 0 ?
             0 :
             not_negative(description.storage, "the storage", mesh(), cell, x);
  }


  template <int dim>
  void
  Problem<dim>::connect_wells()
  {
    const FlatMesh<dim> &mesh = this->mesh();
    well_connections =
      description.connections.value_or(std::vector<WellConnection<dim>>());
    for (unsigned int number = 0; number < description.wells.size(); ++number)
      {
        Well<dim> well = description.wells[number];
        if (well.radius != 0 && description.connections)
          continue;
        if (well.value || well.radius != 0 || well.skin != 0)
          throw InputError(well.place,
                           well.radius == 0 ?
                             "a well with a value or a skin needs a radius." :
                             "a well with a radius needs a DiffusionSolver.");
        well.rate = 1;
        std::map<unsigned int, double> shares;
        if (well.density_by_origin)
          {
            for (unsigned int c = 0; c < mesh.n_owned_cells(); ++c)
              if (const double density = well.density_by_origin(mesh.origin(c));
                  density != 0)
                shares[c] = density * mesh.measure(c);
          }
        else if (description.wells_fill_blocks || !well.blocks.empty())
          distribute_well(mesh, well, description.block_by_origin, shares);
        else
          distribute_well(mesh, well, shares);
        for (const auto &[cell, share] : shares)
          well_connections.push_back({number, cell, share});
      }
    std::stable_sort(
      well_connections.begin(),
      well_connections.end(),
      [](const auto &a, const auto &b) { return a.cell < b.cell; });

    for (unsigned int c = 0; c < description.cell_rates.size(); ++c)
      if (description.cell_rates[c] != 0)
        rates.emplace_hint(rates.end(), c, description.cell_rates[c]);
    for (const WellConnection<dim> &connection : well_connections)
      if (!connection.level)
        rates[connection.cell] +=
          connection.share * description.wells[connection.well].rate;
    for (unsigned int c = 0;
         c < mesh.n_owned_cells() && description.well_density_by_origin;
         ++c)
      if (const double density =
            description.well_density_by_origin(mesh.origin(c));
          density != 0)
        rates[c] += density * mesh.measure(c);
  }


  template <int dim>
  void
  Problem<dim>::measure_uptakes(const Problem *earlier)
  {
    const FlatMesh<dim> &mesh   = this->mesh();
    const bool           stores = description.storage_rate > 0;
    if (!stores && description.reaction.equals(0) && !description.connections)
      return;

    const Rules<dim> rules   = uptake_rules(0);
    const auto       measure = [&](const unsigned int cell) {
      const CellGeometry<dim> geometry = mesh.geometry(cell);
      const Point<dim>        centre =
        geometry.point(geometry.reference_centre(geometry.kind));
      const double c = reaction(cell, centre), s = storage(cell, centre);
      const auto   is_constant = [&](const Property<dim> &property) {
        const ScalarFunction<dim> *function =
          property.function_in(mesh.material_id(cell));
        return function == nullptr || function->is_constant();
      };
      Uptake                 own;
      const Quadrature<dim> &rule = rules[geometry.kind];
      for (unsigned int q = 0;
           q < rule.size() && !(is_constant(description.reaction) &&
                                is_constant(description.storage));
           ++q)
        {
          const Point<dim> x   = geometry.point(rule.point(q));
          const double     JxW = rule.weight(q) * mesh.weight(x) *
                             determinant(geometry.jacobian(rule.point(q))),
                       c_here = reaction(cell, x), s_here = storage(cell, x);
          own = {own.reaction + JxW * c_here,
                 own.storage + JxW * s_here,
                 0,
                 own.varies || c_here != c || s_here != s};
        }
      return own.varies ?
                     own :
                     Uptake{c * mesh.measure(cell), s * mesh.measure(cell)};
    };
    if (earlier != nullptr && earlier->absorbs() &&
        stores == (earlier->description.storage_rate > 0))
      uptakes = earlier->uptakes;
    else
      internal::on_all_or_none(mesh.communicator(), [&] {
        uptakes.resize(mesh.n_owned_cells());
        for_pieces(uptakes.size(),
                   4096,
                   [&](const unsigned int begin, const unsigned int end) {
                     for (unsigned int cell = begin; cell < end; ++cell)
                       uptakes[cell] = measure(cell);
                   });
      });

    for (const WellConnection<dim> &connection : well_connections)
      uptakes[connection.cell].wells = 0;
    for (const WellConnection<dim> &connection : well_connections)
      uptakes[connection.cell].wells +=
        connection.level ? connection.conductance : 0;
    for (unsigned int cell = 0; cell < uptakes.size(); ++cell)
      {
        any_cell_absorbs = any_cell_absorbs || leak(cell) > 0;
        any_cell_reacts  = any_cell_reacts || uptakes[cell].reaction > 0;
      }
    any_cell_absorbs =
      dealii::Utilities::MPI::logical_or(any_cell_absorbs, mesh.communicator());
    any_cell_reacts =
      dealii::Utilities::MPI::logical_or(any_cell_reacts, mesh.communicator());
    if (!any_cell_absorbs)
      uptakes = {};
  }

  template double
  Problem<2>::reaction(unsigned int, const Point<2> &) const;
  template double
  Problem<2>::storage(unsigned int, const Point<2> &) const;
  template void
  Problem<2>::connect_wells();
  template void
  Problem<2>::measure_uptakes(const Problem *);
  template double
  Problem<3>::reaction(unsigned int, const Point<3> &) const;
  template double
  Problem<3>::storage(unsigned int, const Point<3> &) const;
  template void
  Problem<3>::connect_wells();
  template void
  Problem<3>::measure_uptakes(const Problem *);
} // namespace saltus
