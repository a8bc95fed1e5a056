#include "models/accuracy/judgement.h"

#include <saltus/flux/balance.h>

#include "base/collective.h"
#include "models/accuracy/assessment.h"
#include "postprocess/budget.h"
#include "problem/domain_refiner.h"
#include "singular/bubbles.h"

namespace saltus::internal
{
  namespace
  {
    using Measure = Verdict::Measure;

    template <int dim>
    double
    mean_length_of_flux(const Result<dim> &result)
    {
      const FlatMesh<dim>        &mesh   = result.mesh();
      const Rules<dim>            rules  = make_rules<dim>(1);
      const VectorSampler<dim>    sample = result.solution().flux(rules);
      CellValues<dim>             values(mesh, rules);
      std::vector<Tensor<1, dim>> flux;
      return sum_over_cells(mesh,
                            [&](const unsigned int cell) {
                              values.reinit(cell);
                              sample(values, flux);
                              return mesh.measure(cell) * flux[0].norm();
                            }) /
             sum_over_cells(mesh, [&](const unsigned int cell) {
               return mesh.measure(cell);
             });
    }
  } // namespace


  template <int dim>
  Judgement<dim>::Judgement(const Result<dim>                        &result_,
                            const ProbesAndSections<dim>             &probes,
                            const Problem<dim>                       &bounded,
                            const ErrorEstimate                      &estimate,
                            Doubts<dim>                               doubts_,
                            const ValueRange                         &range,
                            const DirichletJumps                     &jumps,
                            const std::vector<WellSurroundings<dim>> &wells)
    : doubts(std::move(doubts_))
    , figures(figures_of(result_, true))
    , misses_data(!estimate.warnings.empty() ||
                  DomainRefiner<dim>::hides_jumps(result_.domain()))
    , result(result_)
    , problem(result.problem())
    , mesh(problem.mesh())
    , range(range)
    , wells(wells)
  {
    notes.add(Note::Level::caveat, estimate.caveats);
    notes.add(Note::Level::sampled, estimate.sampled);
    notes.add(
      Note::Level::warning, estimate.warnings, Note::Kind::unresolved_data);
    notes.add(result.notes());
    figures.error_bound    = estimate.value;
    figures.relative_error = estimate.relative();
    figures.n_pieces       = mesh.cell_partitioner()->size();
    verdicts.is_at_rest    = range.is_at_rest;

    shape_errors =
      shape_errors_of(result.domain(), &problem, &result.solution());
    if (result.domain().shape_misfit() || problem.data().from_mesh.anchor)
      figures.shape_error = verdicts.shape_error = sum_over_cells(
        mesh, [this](const unsigned int cell) { return shape_errors[cell]; });
    if (const std::optional<ShapeMisfit> &misfit =
          result.domain().shape_misfit())
      figures.missed_volume = misfit->share;

    leave_out_singular_cells(jumps);
    judge_flows(bounded, estimate, jumps);
    judge_boundary_values();
    judge_materials();
    judge_probes_and_sections(probes);
    judge_wells();
    add_wells_to_probes();
  }


  template <int dim>
  void
  Judgement<dim>::leave_out_singular_cells(const DirichletJumps &jumps)
  {
    find_cells_of_wells();
    for_extremes.takes_given_values = true;
    for_extremes.doubts = doubts.at_nodes ? &*doubts.at_nodes : nullptr;
    for_extremes.common_doubt =
      doubts.at_nodes || doubts.of_values.empty() ? 0 : doubts.of_values[0];

    // Where the Dirichlet values jump, the cells are as far off at every size,
    // but u lies between those values.
    if (jumps.are_present)
      for_extremes.is_left_out =
        cells_at(mesh, DirichletJumps(problem).vertices);
    for (unsigned int cell = 0; cell < is_at_well.size(); ++cell)
      if (is_at_well[cell])
        {
          for_extremes.is_left_out.resize(is_at_well.size());
          for_extremes.is_left_out[cell] =
            for_extremes.is_left_out[cell] || !is_at_sheet[cell];
          doubts.of_means[cell] = 0;
        }
  }


  template <int dim>
  void
  Judgement<dim>::judge_flows(const Problem<dim>   &bounded,
                              const ErrorEstimate  &estimate,
                              const DirichletJumps &jumps)
  {
    const NamedIds             boundaries = result.boundaries();
    FlowBounds::AdditionalData options;
    options.solves_more     = false;
    const FlowBounds bounds = boundary_flux_bounds(
      bounded, result.solution(), estimate, ids_of(boundaries), options);
    notes.add(Note::Level::caveat, bounds.caveats);
    do_bounds_cross             = bounds.do_cross;
    const bool   are_guaranteed = is_guaranteed();
    const double inflow         = figures.budget->total().in;
    auto         flow           = bounds.flows.begin();
    for (const auto &[name, ids] : boundaries)
      {
        double &value = figures.boundary_flux[name];
        value =
          jumps.make_infinite(ids) ? std::copysign(HUGE_VAL, value) : value;
        const auto doubt   = doubts.flows.find(name);
        Verdict   &verdict = verdicts.of_figures[{"boundary_flux", name}] = {
            Measure::flow,
            value,
          doubt == doubts.flows.end() ? HUGE_VAL : doubt->second};
        verdict.least_size = std::max(flow->scale, inflow) / 100;
        verdict.is_given   = !flow->is_held && value == 0;
        if (flow->bounds && std::isfinite(value))
          verdict.enclose(*flow->bounds, are_guaranteed || verdict.is_given);
        ++flow;
      }
    if (!jumps.sides.empty())
      figures.budget->boundaries = {HUGE_VAL, HUGE_VAL};
  }


  template <int dim>
  std::vector<std::array<Extreme, 2>>
  Judgement<dim>::extremes_in(const std::vector<Ids> &sets) const
  {
    const Solution<dim> &solution = result.solution();
    if constexpr (dim == 2)
      if (solution.bubbles)
        return extremes_of(problem,
                           solution.bubbles->along_rays(*solution.potential),
                           sets,
                           for_extremes);
    return extremes_of(problem,
                       doubts.values_at_nodes ? *doubts.values_at_nodes :
                                                *solution.potential,
                       sets,
                       for_extremes);
  }


  template <int dim>
  void
  Judgement<dim>::judge_extreme(const FigureKey   &key,
                                const Extreme     &extreme,
                                const unsigned int end,
                                double            &figure)
  {
    figure = range.clamp(std::isnan(extreme.value) ? figure : extreme.value);
    const double sign    = end == 0 ? -1 : 1;
    Verdict     &verdict = verdicts.of_figures[key] = {Measure::value, figure};
    if (std::isnan(extreme.value))
      return;
    verdict.error = std::max(
      std::abs(range.clamp(extreme.value + sign * extreme.beyond) - figure),
      std::abs(range.clamp(extreme.value - sign * extreme.inside) - figure));
    verdict.is_given = verdict.error == 0;
    // An extreme is proven if it is a fixed value at which the maximum
    // principle ends.
    const auto &conditions = problem.data().boundaries;
    verdict.guaranteed =
      verdict.is_given && is_guaranteed() &&
      figure == (end == 0 ? range.whole.lower : range.whole.upper) &&
      std::any_of(
        conditions.begin(), conditions.end(), [figure](const auto &entry) {
          const BoundaryCondition<dim> &condition = entry.second;
          return condition.type == BoundaryType::dirichlet &&
                 condition.value.is_constant() && condition.value({}) == figure;
        });
    verdict.cells = extreme.rivals;
    verdict.place = extreme.place;
  }


  template <int dim>
  void
  Judgement<dim>::judge_boundary_values()
  {
    const NamedIds         boundaries = result.boundaries();
    const std::vector<Ids> ids        = ids_of(boundaries);
    for_extremes.of_boundaries        = true;
    const auto extremes               = extremes_in(ids);

    // The integrals over the faces on which u is not given, of 1 and of the
    // doubt.
    const auto free_sums = [&](const auto &of_cell) {
      return boundary_sums(mesh, ids, [&](const unsigned int f) {
        const BoundaryCondition<dim> &condition =
          problem.condition(mesh.face(f));
        return condition.type == BoundaryType::dirichlet && !condition.total ?
                 0 :
                 mesh.area_vector(mesh.face(f)).norm() *
                   of_cell(mesh.face(f).cells[0]);
      });
    };
    const std::vector<double> sizes =
                                free_sums([](unsigned int) { return 1.; }),
                              integrals =
                                free_sums([this](const unsigned int cell) {
                                  return doubts.of_means[cell];
                                });
    // The mean of a given formula is as right as its quadrature.
    const auto by_lower_rule =
      boundary_readings(problem, result.solution(), ids, 4);
    std::size_t i = 0;
    for (const auto &named : boundaries)
      {
        if (const auto reading = figures.boundary_values.find(named.first);
            reading != figures.boundary_values.end())
          {
            auto &[least, greatest, mean] = reading->second;
            judge_extreme({"boundary_values", named.first, "least"},
                          extremes[i][0],
                          0,
                          least);
            judge_extreme({"boundary_values", named.first, "greatest"},
                          extremes[i][1],
                          1,
                          greatest);
            mean                = std::min(std::max(mean, least), greatest);
            const bool is_given = sizes[i] == 0;
            for (const char *end : {"least", "greatest"})
              if (is_given && least == greatest)
                verdicts.of_figures.at({"boundary_values", named.first, end})
                  .guaranteed = true;
            const double of_rule = least < greatest && by_lower_rule[i] ?
                                     std::abs(by_lower_rule[i]->mean - mean) :
                                     0;
            verdicts.of_figures[{"boundary_values", named.first, "mean"}] = {
              Measure::value,
              mean,
              is_given ? of_rule : integrals[i] / sizes[i],
              is_given && of_rule <= 1e-12 * (greatest - least),
              is_given};
          }
        ++i;
      }
  }


  template <int dim>
  void
  Judgement<dim>::judge_materials()
  {
    const NamedIds &materials          = result.domain().materials();
    for_extremes.of_boundaries         = false;
    const auto                extremes = extremes_in(ids_of(materials));
    const std::vector<double> integrals =
      material_sums(mesh, ids_of(materials), [this](const unsigned int cell) {
        return mesh.measure(cell) * doubts.of_means[cell];
      });
    std::size_t i = 0;
    for (const auto &named : materials)
      {
        if (const auto found = figures.materials.find(named.first);
            found != figures.materials.end())
          {
            MaterialReading &reading = found->second;
            reading.least = reading.greatest = reading.mean =
              range.clamp(reading.mean);
            judge_extreme({"materials", named.first, "least"},
                          extremes[i][0],
                          0,
                          reading.least);
            judge_extreme({"materials", named.first, "greatest"},
                          extremes[i][1],
                          1,
                          reading.greatest);
            reading.least_at    = extremes[i][0].place;
            reading.greatest_at = extremes[i][1].place;
            verdicts.of_figures[{"materials", named.first, "mean"}] = {
              Measure::value, reading.mean, integrals[i] / reading.volume};
          }
        ++i;
      }
  }


  template <int dim>
  void
  Judgement<dim>::judge_probes_and_sections(
    const ProbesAndSections<dim> &probes)
  {
    const double mean_length =
      probes.probes.empty() ? 0 : mean_length_of_flux(result);
    for (const auto &[name, probe] : probes.probes)
      {
        PointReading &reading = figures.probes.at(name);
        reading.u             = range.clamp(reading.u);
        Verdict &of_u = verdicts.of_figures[{"probes", name, "u"}] = {
          Measure::value, reading.u};

        std::vector<double> sums(2);
        for (const auto &[cell, reference] : probe.cells)
          {
            of_u.cells.emplace_back(cell, HUGE_VAL);
            const double weight =
              doubts.at_nodes ? trace(problem.coefficient(cell)) : 1;
            sums[0] += weight * doubts.of_values[cell];
            sums[1] += weight;
          }
        dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
        of_u.error          = std::min(sums[0] / sums[1],
                              std::max(range.whole.upper - reading.u,
                                       reading.u - range.whole.lower));
        const Point<dim> &x = problem.data().probes.at(name).value;
        of_u.place.assign(entries_of(x), entries_of(x) + dim);

        Verdict &of_flux = verdicts.of_figures[{"probes", name, "flux"}] = of_u;
        of_flux.measure    = Measure::size;
        of_flux.value      = std::sqrt(std::inner_product(
          reading.flux.begin(), reading.flux.end(), reading.flux.begin(), 0.));
        of_flux.error      = doubts.probe_fluxes.at(name);
        of_flux.least_size = mean_length / 100;
      }
    for (const auto &[name, section] : probes.sections)
      {
        Verdict &verdict = verdicts.of_figures[{"section_flux", name}] = {
          Measure::flow,
          figures.section_flux.at(name),
          doubts.sections.at(name)};
        verdict.least_size = Balance(mesh,
                                     result.solution().face_fluxes,
                                     result.solution().cell_sources)
                               .inflow /
                             100;
      }
  }


  template <int dim>
  Assessment
  Judgement<dim>::assessment(const double tolerance)
  {
    Assessment now;
    now.figures = figures;
    now.error   = verdicts.weigh();
    verdicts.write(tolerance, now.figures);
    now.notes       = notes;
    now.is_complete = !do_bounds_cross && !misses_data && !misses_wells;
    if (do_bounds_cross)
      now.notes.add(
        Note::Level::caveat,
        {"the bounds on a flow cross, through quadrature or round-off"});

    // Data that the mesh misses may change any figure by any amount.
    for (auto &[key, entry] : now.figures.accuracy)
      if ((misses_data || misses_wells || do_bounds_cross) &&
          !verdicts.of_figures.at(key).is_given)
        entry = {HUGE_VAL, false, HUGE_VAL, false};
    if (misses_data || misses_wells)
      now.error = HUGE_VAL;
    return now;
  }


  template class Judgement<2>;
  template class Judgement<3>;
} // namespace saltus::internal
