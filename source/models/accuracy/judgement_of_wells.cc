// The part of a Judgement that is about wells and point sources.
#include "base/collective.h"
#include "models/accuracy/judgement.h"


namespace saltus::internal
{
  template <int dim>
  void
  Judgement<dim>::find_cells_of_wells()
  {
    if (wells.empty())
      return;
    std::vector<unsigned int> of_all, of_narrowest, of_singular;
    for (const WellSurroundings<dim> &well : wells)
      {
        misses_wells =
          misses_wells || !problem.data().wells[well.number].is_resolved;
        for (const WellConnection<dim> &connection : problem.connections())
          if (connection.well == well.number)
            {
              of_all.push_back(connection.cell);
              if (!well.is_sheet())
                of_singular.push_back(connection.cell);
              if (well.is_at_floor())
                of_narrowest.push_back(connection.cell);
            }
        for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
          if (well.covers(mesh, cell))
            {
              of_all.push_back(cell);
              of_singular.push_back(cell);
            }
      }
    is_at_well  = cells_around(mesh, of_all);
    is_spared   = cells_around(mesh, of_narrowest);
    is_at_sheet = cells_around(mesh, of_singular);
    is_at_sheet.flip();
  }


  template <int dim>
  std::vector<double>
  Judgement<dim>::without_wells(std::vector<double> errors) const
  {
    for (unsigned int cell = 0; cell < is_at_well.size(); ++cell)
      errors[cell] = is_at_well[cell] ? 0 : errors[cell];
    return errors;
  }


  template <int dim>
  void
  Judgement<dim>::judge_wells()
  {
    // A well that fills its blocks has the doubt of their mean.
    const std::vector<Well<dim>> &given = problem.data().wells;
    std::vector<double>           errors(given.size());
    for (const WellConnection<dim> &connection : problem.connections())
      errors[connection.well] +=
        connection.share * doubts.of_means[connection.cell];
    dealii::Utilities::MPI::sum(errors, mesh.communicator(), errors);
    std::vector<WellReading> of_models(given.size());
    for (const WellSurroundings<dim> &well : wells)
      {
        const double rate = std::abs(
          figures.wells.at(problem.data().well_name(well.number)).rate);
        of_models[well.number] = {rate * well.relative_doubt(),
                                  rate * well.doubt_in_well()};
        errors[well.number] =
          doubts.wells.empty() ? HUGE_VAL : doubts.wells[well.number].u;
      }

    std::vector<FigureKey> keys;
    for (std::size_t i = 0; i < given.size(); ++i)
      {
        const std::string  name    = problem.data().well_name(i);
        const WellReading &reading = figures.wells.at(name);
        const bool         is_held = given[i].value.has_value();
        const double       of_rate = doubts.wells.empty() ?
                                       HUGE_VAL :
                                       doubts.wells[i].rate + of_models[i].rate;
        verdicts.of_figures[{"wells", name, "rate"}] = {Verdict::Measure::flow,
                                                        reading.rate,
                                                        is_held ? of_rate : 0,
                                                        !is_held,
                                                        !is_held};
        verdicts.of_figures[{"wells", name, "u"}]    = {
             Verdict::Measure::value,
             reading.u,
          is_held ? 0 : errors[i] + of_models[i].u,
             is_held,
             is_held};
        // The balance gives flows from the rates as they were computed.
        for (auto &[key, flow] : verdicts.of_figures)
          if (is_held && key[0] == "boundary_flux" && flow.bounds &&
              !flow.is_given && flow.value != 0)
            {
              flow.bounds = {flow.bounds->lower - of_rate,
                             flow.bounds->upper + of_rate};
              flow.error += of_rate;
            }
        keys.push_back({"wells", name, is_held ? "rate" : "u"});
      }
    for (const WellSurroundings<dim> &well : wells)
      figures_of_wells.push_back({keys[well.number]});

    for (std::size_t i = 0; i < wells.size(); ++i)
      add_wall(i);
  }


  template <int dim>
  void
  Judgement<dim>::add_wall(const unsigned int index)
  {
    const unsigned int number   = wells[index].number;
    const Well<dim>   &well     = problem.data().wells[number];
    double             net_rate = 0;
    for (const Well<dim> &other : problem.data().wells)
      net_rate +=
        other.start == well.start && other.end == well.end ? other.rate : 0;
    if (well.radius == 0 && net_rate == 0)
      return;
    const Verdict wall =
      well.radius > 0 ?
        verdicts.of_figures.at(
          {"wells", problem.data().well_name(number), "u"}) :
        Verdict{Verdict::Measure::value, std::copysign(HUGE_VAL, net_rate)};

    // The materials that the well lies in have the kind 0, and the boundaries
    // that it touches the kind 1, or 2 if u is given there.
    std::set<std::array<unsigned int, 2>> touches;
    for (const WellConnection<dim> &connection : problem.connections())
      if (connection.well == number)
        {
          touches.insert({0, mesh.material_id(connection.cell)});
          for (const unsigned int f : mesh.faces_of(connection.cell))
            for (const Point<dim> &end : {well.start, well.end})
              if (const Face &face = mesh.face(f);
                  face.at_boundary() &&
                  mesh.area_vector(face) * (end - mesh.centre(face)) >
                    -1e-6 * mesh.measure(connection.cell))
                touches.insert(
                  {problem.condition(face).type == BoundaryType::dirichlet ?
                     2U :
                     1U,
                   face.boundary_id});
        }
    for (const auto &touch : gather_from_ranks(touches, mesh.communicator()))
      touches.insert(touch);

    // A point source in such a boundary changes nothing in the domain.
    if (well.radius == 0 && well.start == well.end &&
        (*touches.rbegin())[0] == 2)
      return;

    const auto take_in = [&](const unsigned int kind,
                             const std::string &name,
                             const Ids         &ids,
                             double            &figure,
                             const double       sign) {
      if (!(sign * (wall.value - figure) > 0) ||
          std::none_of(ids.begin(), ids.end(), [&](const unsigned int id) {
            return touches.count({kind, id}) > 0;
          }))
        return false;
      const FigureKey key = {kind == 0 ? "materials" : "boundary_values",
                             name,
                             sign < 0 ? "least" : "greatest"};
      Verdict &verdict = verdicts.of_figures[key];
      if (wells[index].is_sheet())
        {
          // The cells round off the ridge of u along the source.
          verdict.error +=
            std::abs(well.rate) * wells[index].doubts_at(well.start)[0];
          verdict.is_given = verdict.guaranteed = false;
          figures_of_wells[index].push_back(key);
          return false;
        }
      verdict = wall;
      figure  = wall.value;
      return true;
    };
    for (auto &[name, reading] : figures.materials)
      for (const auto &[figure, place, sign] :
           {std::tuple(&reading.least, &reading.least_at, -1),
            {&reading.greatest, &reading.greatest_at, 1}})
        if (take_in(
              0, name, result.domain().materials().at(name), *figure, sign))
          place->assign(entries_of(well.start), entries_of(well.start) + dim);
    const NamedIds boundaries = result.boundaries();
    for (auto &[name, reading] : figures.boundary_values)
      {
        take_in(1, name, boundaries.at(name), reading.least, -1);
        take_in(1, name, boundaries.at(name), reading.greatest, 1);
      }
  }


  template <int dim>
  void
  Judgement<dim>::add_wells_to_probes()
  {
    for (const auto &[name, position] : problem.data().probes)
      for (std::size_t i = 0; i < wells.size(); ++i)
        {
          const Well<dim>  &well    = problem.data().wells[wells[i].number];
          const std::string of_well = problem.data().well_name(wells[i].number);
          Verdict          &u = verdicts.of_figures.at({"probes", name, "u"}),
                  &flux = verdicts.of_figures.at({"probes", name, "flux"});
          if (wells[i].holds(position.value))
            {
              // No water seeps within a well.
              u                       = well.radius > 0 ?
                                          verdicts.of_figures.at({"wells", of_well, "u"}) :
                                          Verdict{Verdict::Measure::value,
                            std::copysign(HUGE_VAL, well.rate)};
              flux                    = {Verdict::Measure::size,
                      well.radius > 0 ? 0 : HUGE_VAL,
                                         0,
                                         false,
                                         true};
              figures.probes.at(name) = {u.value,
                                         std::vector<double>(dim, flux.value)};
              break;
            }
          PointReading               &reading = figures.probes.at(name);
          const std::array<double, 2> of_wall = wells[i].add_dipole(
            position.value, figures.wells.at(of_well).rate, reading);
          u.error += of_wall[0];
          u.lasting_error += of_wall[0];
          if (wells[i].is_stimulated(position.value))
            {
              reading.u = figures.wells.at(of_well).u;
              u         = verdicts.of_figures.at({"wells", of_well, "u"});
            }
          u.value = reading.u;
          flux.error += of_wall[1];
          flux.lasting_error += of_wall[1];
          const std::array<double, 2> of_model =
            wells[i].doubts_at(position.value);
          for (const auto &[verdict, figure, doubt] :
               {std::tuple(&u, "u", of_model[0]), {&flux, "flux", of_model[1]}})
            {
              const double added =
                std::abs(figures.wells.at(of_well).rate) * doubt;
              if (added > 0.3 * verdict->error)
                figures_of_wells[i].push_back({"probes", name, figure});
              verdict->error += added;
            }
        }
  }


  template void
  Judgement<2>::find_cells_of_wells();
  template void
  Judgement<3>::find_cells_of_wells();
  template void
  Judgement<2>::judge_wells();
  template void
  Judgement<3>::judge_wells();
  template void
  Judgement<2>::add_wall(unsigned int);
  template void
  Judgement<3>::add_wall(unsigned int);
  template void
  Judgement<2>::add_wells_to_probes();
  template void
  Judgement<3>::add_wells_to_probes();
  template std::vector<double>
    Judgement<2>::without_wells(std::vector<double>) const;
  template std::vector<double>
    Judgement<3>::without_wells(std::vector<double>) const;
} // namespace saltus::internal
