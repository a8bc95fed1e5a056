#include "models/upscaling/whole_specimen.h"

#include <saltus/base/internal/stopwatch.h>

#include "models/accuracy/assessment.h"
#include "models/accuracy/far_off.h"
#include "models/upscaling/medium_figures.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Returns the diagonal of K, if that is one constant in all active cells.
     */
    template <int dim>
    std::optional<Coordinates>
    single_phase(const Problem<dim> &problem)
    {
      std::vector<double> ends(2 * std::size_t(dim), -HUGE_VAL);
      bool                varies = problem.has_interfaces();
      for (unsigned int cell = 0;
           cell < problem.mesh().n_owned_cells() && !varies;
           ++cell)
        for (unsigned int d = 0; d < dim; ++d)
          {
            ends[d] = std::max(ends[d], problem.coefficient(cell)[d][d]);
            ends[dim + d] =
              std::max(ends[dim + d], -problem.coefficient(cell)[d][d]);
            varies = problem.coefficient_varies(cell) ||
                     problem.coefficient(cell)[d][(d + 1) % dim] != 0;
          }
      dealii::Utilities::MPI::max(ends, problem.mesh().communicator(), ends);
      Coordinates k = {};
      for (unsigned int d = 0; d < dim; ++d)
        varies = varies || (k[d] = ends[d]) != -ends[dim + d];
      return dealii::Utilities::MPI::logical_or(varies,
                                                problem.mesh().communicator()) ?
               std::nullopt :
               std::optional(k);
    }

  } // namespace


  template <int dim>
  Figures
  WholeSpecimen<dim>::volume_fractions() const
  {
    const FlatMesh<dim> &mesh      = this->domain().mesh();
    const Labels        &materials = this->domain().arrays()->materials;
    std::vector<double>  volumes(materials.n_labels());
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      volumes[mesh.material_id(cell)] += mesh.measure(cell);
    dealii::Utilities::MPI::sum(volumes, mesh.communicator(), volumes);

    Figures fractions = inactive_volumes;
    for (unsigned int label = 0; label < volumes.size(); ++label)
      for (const unsigned int group : materials.groups_of(label))
        fractions[materials.groups[group].title()] += volumes[label];
    const double whole = this->shape().extents.volume;
    for (auto &entry : fractions)
      entry.second /= whole;
    return fractions;
  }


  template <int dim>
  Assessment
  WholeSpecimen<dim>::assess(const Accuracy &accuracy)
  {
    const MeshData            *arrays = this->domain().arrays();
    std::array<std::string, 6> titles = side_names;
    for (unsigned int side = 0; side < 2 * dim && arrays != nullptr; ++side)
      titles[side] =
        arrays->boundaries
          .groups[arrays->boundaries.find(side_names[side]).value()]
          .title();

    Stopwatch                  stopwatch;
    double                     time_of_observer = 0;
    SolutionFigures            figures;
    std::optional<Coordinates> phase;
    const bool is_fixed = this->options.conditions == Conditions::fixed;
    this->observe = [&](const typename Sample<dim>::AxisSolution &solved) {
      const unsigned int   axis     = solved.axis;
      const Problem<dim>  &problem  = *solved.problem;
      const Solution<dim> &solution = *solved.solution;
      NamedIds             ends;
      for (unsigned int end = 0; end < 2 && is_fixed; ++end)
        ends[titles[2 * axis + end]] = this->sides.ends.at(axis)[end];
      add_flows(problem, solution, ends, figures);
      if (axis == (is_fixed ? this->sides.ends.begin()->first : 0))
        phase = single_phase(problem);
      Stopwatch of_observer;
      if (on_axis && !accuracy.improves)
        on_axis(axis, this->domain(), problem, solution);
      time_of_observer += of_observer.lap();
    };
    Assessment             assessment = MeshUpscaling<dim>::assess(accuracy);
    const EffectiveMedium &medium     = this->medium;
    this->observe                     = nullptr;

    // The rows of a grid wind, and a full box is no porous medium.
    if (arrays == nullptr ||
        (!arrays->image &&
         (arrays->grid || medium.conducting_fraction > 1 - 1e-9)))
      phase.reset();
    add_medium(medium, phase, figures, titles);
    count_blocks(this->domain(), figures);
    if (arrays != nullptr)
      figures.volume_fraction = volume_fractions();
    figures.times.mesh +=
      stopwatch.lap() - time_of_observer - figures.times.total();

    figures.shape_error = assessment.figures.shape_error;
    assessment.figures  = std::move(figures);
    assessment.notes    = medium.notes;
    if (!accuracy.improves)
      {
        warn_of_effective_coefficient(assessment);
        add_shape_error<dim>(this->domain(), nullptr, assessment);
        return assessment;
      }
    last_domain                 = this->domain();
    assessment.figures.n_cells  = last_domain->n_user_cells();
    assessment.figures.n_pieces = medium.n_cells;
    if (last_domain->shape_misfit())
      assessment.figures.missed_volume = last_domain->shape_misfit()->share;
    add_errors(
      medium, this->method(), accuracy.tolerance, assessment.figures, titles);
    return assessment;
  }


  template <int dim>
  void
  WholeSpecimen<dim>::conclude(Assessment &last, const Accuracy &accuracy)
  {
    MeshUpscaling<dim>::conclude(last, accuracy);
    for (const auto &[axis, problem, solution, energy] : this->solutions)
      if (on_axis)
        on_axis(axis, last_domain.value(), *problem, *solution);
  }


  template class WholeSpecimen<2>;
  template class WholeSpecimen<3>;
} // namespace saltus::internal
