// The part of a Judgement that is about wells and point sources.
#include "models/accuracy/assessment.h"
#include "models/accuracy/judgement.h"
#include "problem/wells.h"

namespace saltus::internal
{
  template <int dim>
  void
  Judgement<dim>::find_cells_of_wells()
  {
    if (wells.empty())
      return;
    std::vector<unsigned int> of_all, of_narrowest;
    for (const WellSurroundings<dim> &well : wells)
      {
        misses_wells =
          misses_wells || !problem.data().wells[well.number].is_resolved;
        for (const WellConnection<dim> &connection : problem.connections())
          if (connection.well == well.number)
            {
              of_all.push_back(connection.cell);
              if (well.is_at_floor())
                of_narrowest.push_back(connection.cell);
            }
        for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
          if (well.covers(mesh, cell))
            of_all.push_back(cell);
      }
    is_at_well = cells_around(mesh, of_all);
    is_spared  = cells_around(mesh, of_narrowest);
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

    const auto before = figures.materials;
    add_walls_to_figures<dim>(
      result, figures, [this](const Well<dim> &well, const double u) {
        return well.radius > 0 ? u :
               is_singular(problem.data(), well) &&
                   (dim == 3 || well.start == well.end ||
                    mesh.weight(well.start) + mesh.weight(well.end) == 0) ?
                                 std::copysign(HUGE_VAL, well.rate) :
                                 NAN;
      });
    for (const auto &[name, reading] : figures.materials)
      for (const auto &[end, member] :
           {std::pair("least", &MaterialReading::least),
            {"greatest", &MaterialReading::greatest}})
        if (reading.*member != before.at(name).*member)
          {
            Verdict &verdict = verdicts.of_figures[{"materials", name, end}] = {
              Verdict::Measure::value, reading.*member};
            for (const auto &[well, of_well] : figures.wells)
              verdict = of_well.u == verdict.value ?
                          verdicts.of_figures.at({"wells", well, "u"}) :
                          verdict;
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
  Judgement<2>::add_wells_to_probes();
  template void
  Judgement<3>::add_wells_to_probes();
  template std::vector<double>
    Judgement<2>::without_wells(std::vector<double>) const;
  template std::vector<double>
    Judgement<3>::without_wells(std::vector<double>) const;
} // namespace saltus::internal
