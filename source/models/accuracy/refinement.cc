#include "models/accuracy/refinement.h"

#include "base/collective.h"
#include "base/instantiate.h"
#include "models/accuracy/refine_domain.h"
#include "problem/data_survey.h"
#include "problem/stacks.h"
#include "problem/wells.h"
#include "singular/boxes/boxed_problem.h"
#include "singular/star_planning.h"

namespace saltus::internal
{
  namespace
  {
    Obstacle
    cannot_refine()
    {
      return ends_improving(
        Stop::stuck,
        "saltus does not refine agglomerates, a mesh that comes in parts, or a "
        "triangulation with hanging nodes, periodic faces or interfaces on "
        "manifolds.");
    }

    /** Returns whether K takes few values, of which some are far apart. That is
     * soon told of a field in which each cell has its own. Collective. */
    template <int dim>
    bool
    has_few_far_materials(const Problem<dim> &problem)
    {
      constexpr std::size_t most_materials = 64;
      std::set<double>      sizes;
      for (unsigned int cell = 0; cell < problem.mesh().n_owned_cells() &&
                                  sizes.size() <= most_materials;
           ++cell)
        sizes.insert(trace(problem.coefficient(cell)));
      for (const double size :
           gather_from_ranks(sizes, problem.mesh().communicator()))
        sizes.insert(size);
      return sizes.size() <= most_materials &&
             *sizes.rbegin() > 10 * *sizes.begin();
    }

  } // namespace


  double
  budget_of(const Accuracy &accuracy, const double n_faces)
  {
    return accuracy.max_unknowns.value_or(
      std::max(usual_allowance, 3.5 * n_faces));
  }


  template <int dim>
  double
  face_unknowns(const FlatMesh<dim> &mesh, const unsigned int degree)
  {
    double n_faces = 0;
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      n_faces += mesh.face(f).cells[0] < mesh.n_owned_cells() ? 1 : 0;
    return dealii::Utilities::MPI::sum(n_faces, mesh.communicator()) *
           (degree == 1                     ? 1 :
            dim == 3 && mesh.has(hypercube) ? 4 :
                                              dim);
  }


  double
  marking_fraction(const Assessment &last, const Accuracy &accuracy)
  {
    if (!accuracy.improves)
      return accuracy.refinement_fraction;
    const double excess = last.error / accuracy.tolerance;
    return std::pow(accuracy.refinement_fraction,
                    excess < 1.3 ? 2 :
                    excess < 3   ? 1 :
                                   0.5);
  }


  template <int dim>
  Refinement<dim>::Refinement(const Domain<dim> &first,
                              ProblemData<dim>   data_,
                              const Accuracy    &accuracy)
    : domain(first)
    , data(std::move(data_))
    , budget(accuracy.improves ?
               budget_of(accuracy, face_unknowns(first.mesh(), 1)) :
               HUGE_VAL)
    , is_budget_given(accuracy.max_unknowns.has_value() || !accuracy.improves)
    , improves(accuracy.improves)
    , tolerance(accuracy.tolerance)
  {
    if (improves && data.wells.empty())
      follow_jumps();
  }


  template <int dim>
  bool
  Refinement<dim>::follow_jumps()
  {
    const Domain<dim> before = domain;
    domain                   = refiner.following_jumps(
      before, data, budget / (dim * (dim + 1.) / 2) / 1.2);
    return &domain.mesh() != &before.mesh();
  }


  template <int dim>
  double
  Refinement<dim>::most_cells(const unsigned int degree,
                              const double       unknowns) const
  {
    const FlatMesh<dim> &mesh = domain.mesh();
    const double         bytes_per_unknown =
      dim == 3 && mesh.has(hypercube) ? 2500 : 1300;
    const double in_memory = dealii::Utilities::MPI::min(
      0.9 * available_memory() / bytes_per_unknown /
        mesh_share(mesh.communicator(), false).of_machine,
      mesh.communicator());
    return std::min(unknowns, in_memory) / face_unknowns(mesh, degree) *
           static_cast<double>(mesh.cell_partitioner()->size());
  }


  template <int dim>
  bool
  Refinement<dim>::has_room_for(const unsigned int degree) const
  {
    return most_cells(degree, budget) >=
           static_cast<double>(domain.mesh().cell_partitioner()->size());
  }


  template <int dim>
  std::optional<std::vector<CellMark>>
  Refinement<dim>::copy_triangulation(const std::vector<CellMark> &marks)
  {
    const std::optional<Domain<dim>> copy =
      DomainRefiner<dim>::copied(domain, data);
    if (!copy)
      return {};
    struct Entry
    {
      std::size_t index;
      CellMark    mark;
    };
    std::vector<Entry> entries;
    for (unsigned int cell = 0; cell < marks.size(); ++cell)
      entries.push_back(
        {domain.mesh().iterator(cell)->global_active_cell_index(),
         marks[cell]});
    std::vector<CellMark> by_index(copy->arrays()->n_cells()), of_copy;
    for (const Entry &entry :
         gather_from_ranks(entries, domain.mesh().communicator()))
      by_index[entry.index] = entry.mark;
    domain = *copy;
    for (unsigned int cell = 0; cell < domain.mesh().n_owned_cells(); ++cell)
      of_copy.push_back(by_index[domain.user_cell(cell)]);
    return of_copy;
  }


  template <int dim>
  std::optional<Obstacle>
  Refinement<dim>::refine(const Marker<dim> &marker,
                          const unsigned int degree,
                          const Assessment  &last)
  {
    if (marker.is_stuck || !marker.has_marks)
      {
        const std::string reason =
          "the cells that hold the error cannot be halved. u is singular "
          "there, as where conductive cells touch at a corner.";
        return improves ? ends_improving(Stop::stuck, reason) :
                          ends_early(Stop::stuck, ": " + reason);
      }

    // A large system is only worth its time if it is likely to meet the
    // tolerance.
    const bool pays = is_budget_given ||
                      last.figures.needed_unknowns.value_or(HUGE_VAL) < budget;
    const double   most = most_cells(degree, pays ? budget : usual_allowance);
    const Obstacle out_of_budget =
      !improves ?
        ends_early(Stop::memory, ": the next mesh would not fit in memory.") :
      most < most_cells(degree, HUGE_VAL) ?
        Obstacle{Stop::budget, {}} :
        ends_improving(Stop::memory, "the next mesh would not fit in memory.");
    if (most <= static_cast<double>(domain.mesh().cell_partitioner()->size()))
      return out_of_budget;

    std::optional<std::vector<CellMark>> of_copy;
    if (!DomainRefiner<dim>::can_refine(domain) &&
        !(of_copy = copy_triangulation(marker.marks)))
      return cannot_refine();
    const std::vector<CellMark> &marks = of_copy ? *of_copy : marker.marks;

    // A small mesh may grow as it likes.
    const double enough =
      std::max(most_cells(degree, quick_unknowns),
               1.35 * std::pow(marker.excess, 1.5) *
                 static_cast<double>(domain.mesh().cell_partitioner()->size()));
    std::optional<Domain<dim>> finer =
      refiner.refined(domain, marks, std::min(most, enough));
    if (!finer && enough < most)
      finer = refiner.refined(domain, marks, most);
    if (!finer)
      return out_of_budget;
    domain = *finer;
    if (!patched_forcings.empty())
      make_stars();
    return {};
  }


  template <int dim>
  double
  Refinement<dim>::affordable_unknowns() const
  {
    return most_cells(2, budget) * face_unknowns(domain.mesh(), 2) /
           static_cast<double>(domain.mesh().cell_partitioner()->size());
  }


  template <int dim>
  bool
  Refinement<dim>::take_up_boxes(const Problem<dim> &problem,
                                 const BoxDemand    &demand)
  {
    if constexpr (dim == 3)
      {
        if (!improves || box_survey ||
            (demand.is_quick && !has_few_far_materials(problem)))
          return false;
        const double most  = affordable_unknowns();
        const auto   boxed = BoxedProblem::of(
          problem,
          demand.inlet,
          (demand.is_quick ? std::min(most, usual_allowance) : 8 * most) /
            BoxSurvey::cost_of_box);
        if (!boxed || (demand.has_gradient && !boxed->grid.is_even()))
          return false;
        if (!box_survey.emplace(boxed->grid, 8 * most).pays(demand.is_steady))
          return false;
        box_survey->cost_of_boxes = std::max(
          box_survey->cost_of_boxes,
          BoxSurvey::cost_of_box / 6 *
            static_cast<double>(problem.mesh().cell_partitioner()->size()));
        keeps_boxes_even = demand.has_gradient;
        if (box_survey->cost() <= most)

          box_solver = std::make_shared<BoxSolver>(tolerance);
        else
          unknowns_of_patches = box_survey->cost();
      }
    return box_solver != nullptr;
  }


  template <int dim>
  std::optional<Obstacle>
  Refinement<dim>::halve_boxes(const Problem<dim> &problem)
  {
    // Patches are sharpest on cubes, so flat boxes are cut across their long
    // sides first. Halving all cells halves the boxes only if those have few
    // cells each.
    std::array<std::vector<double>, 3> middles;
    double                             growth       = 8;
    bool                               halves_cells = true;
    if constexpr (dim == 3)
      if (const auto boxed =
            keeps_boxes_even ? std::nullopt : BoxedProblem::of(problem, {}))
        {
          const BoxGrid &grid = boxed->grid;
          middles             = grid.middles_to_cut();
          growth              = 1;
          for (unsigned int d = 0; d < 3; ++d)
            growth *=
              1 + static_cast<double>(middles[d].size()) / grid.shape[d];
          halves_cells =
            growth == 8 &&
            problem.mesh().cell_partitioner()->size() <= 6 * grid.n_boxes();
        }
    box_survey.value().cost_of_boxes *= growth;
    if (box_survey->cost() >
        (is_budget_given ? affordable_unknowns() :
                           std::min(affordable_unknowns(), usual_allowance)))
      return Obstacle{Stop::budget, {}};
    if (!DomainRefiner<dim>::can_refine(domain) &&
        !copy_triangulation(
          std::vector<CellMark>(domain.mesh().n_owned_cells())))
      return cannot_refine();
    std::optional<Domain<dim>> finer =
      halves_cells ? refiner.halved(domain) : refiner.cut_at(domain, middles);
    if (!finer)
      return cannot_refine();
    has_halved_all_boxes = growth == 8;
    domain               = std::move(*finer);
    return {};
  }


  template <int dim>
  bool
  Refinement<dim>::make_stars()
  {
    if constexpr (dim == 2)
      {
        const auto plan_of = [this](const Domain<2> &candidate,
                                    const bool       only_strong) {
          ProblemData<2> fitted = candidate.fit(data);
          fitted.wells.erase(std::remove_if(fitted.wells.begin(),
                                            fitted.wells.end(),
                                            is_idle<2>),
                             fitted.wells.end());
          for (Well<2> &well : fitted.wells)
            well = {well.start, well.end, 0, well.place};
          const std::vector<Well<2>> wells = fitted.wells;
          const Medium<2>        medium(candidate.mesh(), std::move(fitted));
          std::deque<Problem<2>> problems;
          std::vector<const Problem<2> *> pointers;
          for (Forcing<2> forcing : patched_forcings)
            {
              forcing.wells = wells;
              pointers.push_back(
                &problems.emplace_back(medium, std::move(forcing)));
            }
          return plan_stars(
            pointers, only_strong ? strong_power : mild_power, tolerance);
        };

        // A triangle has three unknowns of the mixed method.
        const double                   most   = affordable_unknowns() / 3;
        double                         needed = 0;
        const std::optional<Domain<2>> ready =
          refiner.with_stars(domain, plan_of, most, needed);
        unknowns_of_patches =
          !ready && needed > most ? std::optional(3 * needed) : std::nullopt;
        domain = ready.value_or(domain);
        return ready.has_value();
      }
    return false;
  }


  template <int dim>
  bool
  Refinement<dim>::take_up_patches(
    const std::vector<const Problem<dim> *> &problems,
    const std::vector<double>               &errors,
    const PatchDemand                       &demand)
  {
    if constexpr (dim == 2)
      {
        if (!improves || !patched_forcings.empty() || unknowns_of_patches)
          return false;
        const bool pays = std::any_of(
          problems.begin(), problems.end(), [&](const Problem<2> *problem) {
            const auto [of_strong, of_all] = singular_shares(*problem, errors);
            return of_strong > demand.at_strong || of_all > demand.at_any;
          });
        if (!pays ||
            !(DomainRefiner<2>::can_refine(domain) ||
              copy_triangulation(std::vector<CellMark>(errors.size()))))
          return false;
        for (const Problem<2> *problem : problems)
          {
            Forcing<2> &forcing = patched_forcings.emplace_back();
            forcing.boundaries  = problem->forcing().boundaries;
            forcing.levels      = problem->forcing().levels;
          }
        if (!make_stars())
          patched_forcings.clear();
      }
    return !patched_forcings.empty();
  }


  template <int dim>
  Problem<dim>
  Refinement<dim>::bare_problem() const
  {
    ProblemData<dim> fitted = domain.fit(data);
    fitted.wells.clear();
    Forcing<dim> forcing(fitted);
    for (const auto &[id, condition] : forcing.boundaries)
      if (condition.type == BoundaryType::uniform)
        forcing.levels[id] = 0;
    return {Medium<dim>(domain.mesh(), std::move(fitted)), std::move(forcing)};
  }


  template <int dim>
  std::optional<Obstacle>
  Refinement<dim>::resolve_data(const unsigned int degree,
                                const Assessment  &last)
  {
    constexpr unsigned int most_levels = 60;
    for (unsigned int level = 0; level < most_levels; ++level)
      {
        const Domain<dim>   present = domain;
        const Problem<dim>  problem = bare_problem();
        std::vector<double> errors(present.mesh().n_owned_cells());
        for (const unsigned int cell :
             DataSurvey(problem, true).unresolved_cells)
          errors[cell] = 1;
        Marker<dim> marker(problem);
        marker.add(std::move(errors), 1, {});
        if (std::optional<Obstacle> obstacle = marker.has_marks ?
                                                 refine(marker, degree, last) :
                                                 Obstacle{Stop::budget, {}})
          return level == 0 ? obstacle : std::nullopt;
      }
    return {};
  }


  template <int dim>
  bool
  Refinement<dim>::goes_by_directions(const Problem<dim> &problem)
  {
    if (!is_flat)
      is_flat = dim == 3 && DomainRefiner<dim>::can_refine(domain) &&
                has_many_flat_cells(problem);
    return *is_flat;
  }


  SALTUS_INSTANTIATE(face_unknowns);
  template class Refinement<2>;
  template class Refinement<3>;
} // namespace saltus::internal
