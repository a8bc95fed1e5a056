#include "models/accuracy/prover.h"

#include <saltus/flux/balance.h>

#include "base/progress.h"
#include "bounds/total_flow.h"
#include "models/accuracy/refinement.h"

namespace saltus::internal
{
  namespace
  {
    /** Returns the integrals of 1 and of the given value over the faces of each
     * boundary id. */
    template <int dim>
    std::map<unsigned int, std::array<double, 2>>
    boundary_integrals(const Problem<dim> &problem, const Ids &ids)
    {
      const FlatMesh<dim> &mesh = problem.mesh();
      std::vector<Ids>     singles;
      for (const unsigned int id : ids)
        singles.push_back({id});
      const FaceRule<dim> rule(mesh, 11);
      FaceValues<dim>     values;
      const std::vector<double>
        sizes     = boundary_sums(mesh,
                              singles,
                              [&](const unsigned int f) {
                                return mesh.area_vector(mesh.face(f)).norm();
                              }),
        integrals = boundary_sums(mesh, singles, [&](const unsigned int f) {
          const Face                &face  = mesh.face(f);
          const ScalarFunction<dim> &given = problem.condition(face).value;
          if (ids.count(face.boundary_id) == 0 || given.is_constant())
            return mesh.area_vector(face).norm() *
                   (given.is_constant() ? given({}) : 0);
          values.reinit(rule, face);
          double sum = 0;
          for (unsigned int q = 0; q < values.size(); ++q)
            sum += values.weights[q] * given(values.point(q));
          return sum;
        });
      std::map<unsigned int, std::array<double, 2>> by_id;
      for (std::size_t i = 0; i < singles.size(); ++i)
        if (sizes[i] > 0)
          by_id[*singles[i].begin()] = {sizes[i], integrals[i]};
      return by_id;
    }
  } // namespace


  template <int dim>
  Prover<dim>::Prover(const SteadySolver<dim> &posed,
                      const Pair<dim>         &primal,
                      const Result<dim>       &result,
                      Judgement<dim>          &judgement,
                      const bool               has_finite_energy)
    : posed(posed)
    , primal(primal)
    , result(result)
    , problem(primal.problem)
    , mesh(problem.mesh())
    , judgement(judgement)
    , has_finite_energy(has_finite_energy)
    , fixed(problem)
    , boundaries(result.boundaries())
    , primal_degree(primal.potential->nodes().degree())
    , unknowns{face_unknowns(mesh, 1), face_unknowns(mesh, 2)}
  {
  }


  template <int dim>
  void
  Prover<dim>::balance_floating_parts(const std::vector<double> &inflows,
                                      Forcing<dim>              &forcing) const
  {
    // Uniform boundaries alone do not fix u either.
    std::size_t n_uniform = 0;
    for (const BoundaryIds &ids : problem.uniform_boundaries())
      n_uniform +=
        std::count_if(ids.begin(), ids.end(), [this](const unsigned int id) {
          return fixed.ids.count(id) > 0;
        });
    const bool all_float = n_uniform == fixed.ids.size() &&
                           !problem.absorbs() && problem.n_parts() == 1;
    if (!all_float && !problem.any_part_floats())
      return;
    std::vector<double> sums(2 * problem.n_parts());
    for (unsigned int cell = 0; cell < inflows.size(); ++cell)
      {
        sums[2 * problem.part(cell)] += inflows[cell];
        sums[2 * problem.part(cell) + 1] += mesh.measure(cell);
      }
    dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
    forcing.cell_rates.resize(inflows.size());
    for (unsigned int cell = 0; cell < inflows.size(); ++cell)
      if (const std::size_t part = problem.part(cell);
          all_float || problem.floats(part))
        forcing.cell_rates[cell] -=
          sums[2 * part] * mesh.measure(cell) / sums[2 * part + 1];
  }


  template <int dim>
  typename Prover<dim>::Dual
  Prover<dim>::dual_of_flow(const Ids &ids) const
  {
    Ids held, given;
    for (const unsigned int id : ids)
      (fixed.ids.count(id) > 0 && !problem.condition(id).total ? held : given)
        .insert(id);
    return {forcing_of_outflow(problem.forcing(), held),
            result.boundary_fluxes({given})[0],
            !fixed.touches_others(held)};
  }


  template <int dim>
  typename Prover<dim>::Dual
  Prover<dim>::dual_of_material(const Ids &ids) const
  {
    Dual                dual{forcing_of_outflow(problem.forcing(), {})};
    std::vector<double> shares(mesh.n_owned_cells());
    const double volume = sum_over_cells(mesh, [&](const unsigned int cell) {
      return shares[cell] =
               ids.count(mesh.material_id(cell)) > 0 ? mesh.measure(cell) : 0;
    });
    for (double &share : shares)
      share /= volume;
    dual.forcing.cell_rates = shares;
    balance_floating_parts(shares, dual.forcing);
    return dual;
  }


  template <int dim>
  std::optional<typename Prover<dim>::Dual>
  Prover<dim>::dual_of_boundary(const Ids &ids) const
  {
    const auto integrals = boundary_integrals(problem, ids);
    double     size      = 0;
    for (const auto &entry : integrals)
      size += entry.second[0];

    // Each face gets the inflow 1 / size, in the way that its type allows.
    Dual dual{forcing_of_outflow(problem.forcing(), {})};
    for (const auto &[id, sums] : integrals)
      {
        BoundaryCondition<dim> &condition = dual.forcing.boundaries[id];
        if (condition.type == BoundaryType::neumann)
          condition = {BoundaryType::neumann, -1 / size};
        else if (condition.type == BoundaryType::uniform)
          {
            for (const BoundaryIds &joined : problem.uniform_boundaries())
              for (const unsigned int other : joined)
                *dual.forcing.boundaries.at(other).total -=
                  joined.count(id) > 0 ? sums[0] / size : 0;
          }
        else
          dual.offset += sums[1] / size;
        if (const ScalarFunction<dim> &transfer =
              condition.transfer_coefficient;
            condition.type == BoundaryType::robin)
          {
            if (!transfer.is_constant() || transfer({}) == 0)
              return {};
            condition.value = 1 / size / transfer({});
          }
      }
    std::vector<double> inflows(mesh.n_owned_cells());
    for (const unsigned int f : mesh.boundary_faces())
      if (const Face &face = mesh.face(f); ids.count(face.boundary_id) > 0)
        inflows[face.cells[0]] += mesh.area_vector(face).norm() / size;
    balance_floating_parts(inflows, dual.forcing);
    return dual;
  }


  template <int dim>
  std::optional<typename Prover<dim>::Dual>
  Prover<dim>::dual_of(const FigureKey &key) const
  {
    if (key[0] == "materials")
      return dual_of_material(result.domain().materials().at(key[1]));
    return key[0] == "boundary_flux" ? dual_of_flow(boundaries.at(key[1])) :
                                       dual_of_boundary(boundaries.at(key[1]));
  }


  template <int dim>
  bool
  Prover<dim>::follows_from_flows(const FigureKey &key, Verdict &verdict)
  {
    if (key[0] != "boundary_values")
      return false;
    const Verdict &flow =
      judgement.verdicts.of_figures.at({"boundary_flux", key[1]});
    const Ids                 &ids = boundaries.at(key[1]);
    const ScalarFunction<dim> &transfer =
      problem.condition(*ids.begin()).transfer_coefficient;
    const auto has_that_transfer = [&](const unsigned int id) {
      const BoundaryCondition<dim> &condition = problem.condition(id);
      return condition.type == BoundaryType::robin &&
             condition.transfer_coefficient.is_constant() &&
             condition.transfer_coefficient({}) == transfer({}) &&
             transfer({}) > 0;
    };
    if (!flow.bounds || !std::all_of(ids.begin(), ids.end(), has_that_transfer))
      return false;
    double size = 0, ambient = 0;
    for (const auto &entry : boundary_integrals(problem, ids))
      {
        size += entry.second[0];
        ambient += entry.second[1];
      }
    const double rounding = 1e-14 * std::abs(ambient) / size;
    return verdict.enclose(
      {(ambient + flow.bounds->lower / transfer({})) / size - rounding,
       (ambient + flow.bounds->upper / transfer({})) / size + rounding},
      flow.guaranteed);
  }


  template <int dim>
  typename Prover<dim>::Failure
  Prover<dim>::narrow(const Dual        &dual,
                      const unsigned int degree,
                      Verdict           &verdict)
  {
    // Both matrices of a large pair would not fit in the memory that the budget
    // stands for.
    std::optional<PairSolver<dim>> &solver = solvers[degree - 1];
    if (!solver)
      solver.emplace(posed, degree, unknowns[degree - 1] < usual_allowance / 2);
    const std::unique_ptr<SolvedPair<dim>> solved =
      solver->solve_dual(dual.forcing, primal_degree);
    std::vector<std::string> caveats;
    ReciprocalBound bound  = reciprocal_bound(primal, *solved->pair, caveats);
    const auto      weight = [&bound](const unsigned int i) {
      return bound.misfits[i] > 0 ? 1 / bound.misfits[i] : 0;
    };
    Failure failure{
      std::move(bound.cell_gaps),
      {{primal.potential->gradient(), primal.flux.field(), weight(0)},
       solved->misfit(weight(1))}};
    if (dual.is_regular && has_finite_energy)
      judgement.do_bounds_cross =
        !verdict.enclose({dual.offset + bound.lower, dual.offset + bound.upper},
                         judgement.is_guaranteed() && caveats.empty()) ||
        judgement.do_bounds_cross;
    else
      {
        failure.cell_errors = std::move(bound.cell_products);
        verdict.error =
          verdict.error / 2 + sum_over_cells(mesh,
                                             [&](const unsigned int cell) {
                                               return failure.cell_errors[cell];
                                             }) /
                                2;
      }
    return failure;
  }


  template <int dim>
  std::vector<FigureKey>
  Prover<dim>::open_figures(const double               tolerance,
                            const std::set<FigureKey> &hard) const
  {
    // A proof of a mean is of no use where nothing is guaranteed.
    const bool proves_means = judgement.is_guaranteed() && has_finite_energy;
    std::array<std::vector<FigureKey>, 2> flows_and_means;
    for (const auto &[key, verdict] : judgement.verdicts.of_figures)
      if (!verdict.is_given && std::isfinite(verdict.value) &&
          (!verdict.bounds || verdict.relative > tolerance))
        {
          // No dual problem does better than the bounds between two values, or
          // than a balance.
          if (key[0] == "boundary_flux" &&
              (!verdict.bounds || !problem.uniform_boundaries().empty()))
            flows_and_means[0].push_back(key);
          else if (key.size() == 3 && key[2] == "mean" && proves_means)
            flows_and_means[1].push_back(key);
        }

    // Beyond this work the figures keep their estimates. Each small problem
    // costs about as much as one of a thousand unknowns.
    const double           work = unknowns[0] + 1000;
    std::vector<FigureKey> keys;
    for (const auto &[kind, most_work] :
         {std::pair(0, 20 * usual_allowance), {1, 2 * usual_allowance}})
      if (static_cast<double>(flows_and_means[kind].size()) * work <= most_work)
        {
          std::stable_partition(
            flows_and_means[kind].begin(),
            flows_and_means[kind].end(),
            [&hard](const FigureKey &key) { return hard.count(key) > 0; });
          keys.insert(keys.end(),
                      flows_and_means[kind].begin(),
                      flows_and_means[kind].end());
        }
    return keys;
  }


  template <int dim>
  void
  Prover<dim>::prove(const double         tolerance,
                     const bool           is_final,
                     std::set<FigureKey> &hard,
                     const double         most_unknowns)
  {
    Verdicts  &verdicts = judgement.verdicts;
    const bool is_small = unknowns[primal_degree - 1] < quick_unknowns;
    for (const FigureKey &key : open_figures(tolerance, hard))
      {
        ProgressLine::set_phase("bounding the figures");
        Verdict   &verdict = verdicts.of_figures.at(key);
        const auto is_met  = [&] {
          verdicts.weigh();
          return verdict.relative <= tolerance;
        };
        const Verdict estimated = verdict;

        // A mean that is estimated to be right is not proven at any price. The
        // next dual problem would narrow its bounds by the gain.
        const auto estimate_serves = [&](const double gain) {
          const bool may_stand = key[0] != "boundary_flux" &&
                                 estimated.relative <= tolerance && !is_met();
          const double excess = verdict.relative / gain / tolerance,
                       growth =
                         excess > 1 ? 1.5 * std::pow(excess, dim - 1.) : 1;
          return may_stand &&
                 (is_final ||
                  unknowns[primal_degree - 1] * growth > most_unknowns);
        };
        if (follows_from_flows(key, verdict) && is_met())
          continue;
        const std::optional<Dual> dual = dual_of(key);
        if (!dual)
          continue;
        try
          {

            const bool starts_high =
              is_small || (hard.count(key) > 0 && !is_final);
            Failure failure =
              narrow(*dual, starts_high ? primal_degree : 1, verdict);
            if (!is_met() && !starts_high && primal_degree > 1 && !is_final)
              {
                if (estimate_serves(3))
                  {
                    verdict = estimated;
                    continue;
                  }
                hard.insert(key);
                verdict.error =
                  verdict.bounds ? verdict.error : estimated.error;
                failure = narrow(*dual, primal_degree, verdict);
              }
            if (estimate_serves(1))
              verdict = estimated;
            else if (!is_met())
              failures.push_back(std::move(failure));
          }
        catch (const SolverError &)
          {
            // The estimate stands.
            continue;
          }
        catch (const InputError &)
          {
            // So it does where parts that float are joined by a uniform
            // boundary.
            continue;
          }
        if (!failures.empty() && !is_small && !is_final)
          return;
      }
  }


  template class Prover<2>;
  template class Prover<3>;
} // namespace saltus::internal
