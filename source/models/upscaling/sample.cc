#include "models/upscaling/sample.h"

#include <saltus/flux/balance.h>

#include "base/text.h"
#include "bounds/unit_gradients.h"
#include "mesh/boundary.h"
#include "mesh/periodic/side_planes.h"
#include "mesh/vector_algebra.h"
#include "models/accuracy/assessment.h"
#include "models/accuracy/refine_domain.h"
#include "models/steady/problem_solver.h"
#include "models/upscaling/medium_figures.h"
#include "singular/patched_methods.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * The distance between the two ends, and the volume over it, if they are
     * flat and parallel and do not face along the axis @p d.
     */
    template <int dim>
    std::optional<Specimen>
    oblique_specimen(const FlatMesh<dim>      &mesh,
                     const std::array<Ids, 2> &ends,
                     const unsigned int        d)
    {
      const auto sums = [&](const auto &of_face) {
        return boundary_sums(
          mesh, {ends[0], ends[1]}, [&](const unsigned int f) {
            return of_face(mesh.face(f));
          });
      };
      const std::vector<double> areas =
        sums([&](const Face &face) { return mesh.area_vector(face).norm(); });
      Tensor<1, dim> normal;
      for (unsigned int e = 0; e < dim; ++e)
        {
          const std::vector<double> own =
            sums([&](const Face &face) { return mesh.area_vector(face)[e]; });
          normal[e] = (own[1] / areas[1] - own[0] / areas[0]) / 2;
        }
      if (!(normal.norm() > 1 - 1e-6))
        return {};
      const std::vector<double> moments = sums([&](const Face &face) {
        return mesh.area_vector(face).norm() * (normal * mesh.centre(face));
      });
      double                    volume  = 0;
      for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
        volume += mesh.measure(cell);
      const double length = moments[1] / areas[1] - moments[0] / areas[0];
      return std::abs(normal[d]) > 1 - 1e-6 || !(length > 0) ?
               std::nullopt :
               std::optional<Specimen>(
                 {length,
                  dealii::Utilities::MPI::sum(volume, mesh.communicator()) /
                    length});
    }

    /**
     * The level direction of I, the level one across it, and z; nothing if I
     * runs along x.
     */
    std::optional<TensorEnclosure::Matrix>
    axes_of_grid(const CornerPointGrid &grid)
    {
      Coordinates along_i = {};
      for (unsigned int block = 0; block < grid.n_blocks(); ++block)
        as_vector(along_i) += as_vector(grid.spans(block)[0]);
      along_i[2] = 0;
      if (!(std::abs(along_i[1]) > 1e-7 * std::abs(along_i[0])))
        return {};
      along_i = to_coordinates(as_vector(along_i).normalized());
      return {{along_i, {-along_i[1], along_i[0], 0}, {0, 0, 1}}};
    }

    template <int dim>
    void
    add_tensors(const Sample<dim>                    &sample,
                const ProblemData<dim>               &data,
                const UpscalingOptions               &options,
                const typename Sample<dim>::Observer &observe,
                std::vector<EffectiveMedium>         &media,
                std::vector<double>                  &cell_errors)
    {
      const auto solved = std::make_shared<UnitGradients<dim>>(
        sample.flat,
        data,
        options.conditions == Conditions::linear ?
          sample.sides.all :
          std::set<dealii::types::boundary_id>(),
        media[0].degree,
        options.solver,
        sample.groups);
      UnitGradients<dim> &flows = *solved;
      for (std::size_t group = 0; group < media.size(); ++group)
        {
          EffectiveMedium   &medium = media[group];
          const SampleShape &shape  = sample.shapes[group];
          TensorEnclosure    bounds =
            shape.axes ? flows.energies[group].in_axes(*shape.axes) :
                            flows.energies[group];
          for (TensorEnclosure::Matrix *bound : {&bounds.lower, &bounds.upper})
            for (Coordinates &row : *bound)
              row = to_coordinates(1 / shape.extents.volume * as_vector(row));
          medium.set_tensor(bounds, dim);
          medium.tensor_axes = shape.axes;
          for (unsigned int d = 0; d < dim && !shape.axes; ++d)
            medium.connected_shares[d] = flows.connected_volumes[group][d];
        }
      cell_errors = std::move(flows.cell_gaps);
      media[0].notes.add(Note::Level::caveat, flows.caveats);
      media[0].notes.add(Note::Level::sampled, flows.sampled);
      media[0].notes.add(
        Note::Level::warning, flows.warnings, Note::Kind::unresolved_data);
      media[0].bounds_hold = flows.bounds_hold;
      for (unsigned int d = 0; d < dim; ++d)
        {
          add_statistics(media[0].statistics, flows.solutions[d].statistics);
          if (observe)
            observe({d,
                     {solved, &flows.problem},
                     {solved, &flows.solutions[d]},
                     flows.energies[0].upper[d][d]});
        }
    }

    /** Scales the flux of a @p drop, which carries the lower bound, so that it
     * carries the value between the bounds. */
    template <int dim>
    void
    centre_flux(UnitDrop<dim> &drop)
    {
      if (!(drop.lower > 0 && drop.upper < HUGE_VAL))
        return;
      Solution<dim> &solution = drop.solution;
      const double   factor =
        drop.group_flows[0].value() / Balance(drop.problem.mesh(),
                                              solution.face_fluxes,
                                              solution.cell_sources)
                                        .inflow;
      combine_flows(factor, solution, 0., Solution<dim>(solution));
      solution.flux = [factor, field = solution.flux](const Rules<dim> &rules) {
        return
          [factor, sample = field(rules)](const CellValues<dim>       &values,
                                          std::vector<Tensor<1, dim>> &result) {
            sample(values, result);
            for (Tensor<1, dim> &flux : result)
              flux *= factor;
          };
      };
    }

    template <int dim>
    void
    add_coefficients(const Sample<dim>                    &sample,
                     const ProblemData<dim>               &data,
                     const UpscalingOptions               &options,
                     const typename Sample<dim>::Observer &observe,
                     std::vector<EffectiveMedium>         &media,
                     std::vector<double>                  &cell_errors)
    {
      cell_errors.assign(sample.flat.n_owned_cells(), 0.);
      const Medium<dim> medium = conducting_medium(sample.flat, data);
      for (const auto &[axis, ends] : sample.sides.ends)
        {
          const auto solved = std::make_shared<UnitDrop<dim>>(
            medium,
            typename UnitDrop<dim>::Ends{ends[0], ends[1]},
            media[0].degree,
            options.solver,
            sample.groups);
          UnitDrop<dim> &drop = *solved;
          const bool     is_infinite =
            drop.is_infinite && options.improves && media.size() == 1;
          if (is_infinite)
            drop.group_flows[0] = {HUGE_VAL, HUGE_VAL};
          else if (options.improves && media.size() == 1)
            centre_flux(drop);
          for (std::size_t group = 0; group < media.size(); ++group)
            {
              const Extents &extents  = sample.shapes[group].extents;
              const Specimen specimen = media[group].specimens[axis] = {
                extents.lengths[axis], extents.volume / extents.lengths[axis]};
              const double factor = specimen.length / specimen.cross_section;
              media[group].coefficients[axis] = {
                factor * drop.group_flows[group].lower,
                factor * drop.group_flows[group].upper};
              media[group].connected_shares[axis] =
                drop.connected_volumes[group];
            }
          for (unsigned int cell = 0; cell < cell_errors.size(); ++cell)
            if (const Enclosure &flow = drop.group_flows[sample.groups[cell]];
                flow.gap() > (options.improves ? 2 : 1) * options.tolerance)
              cell_errors[cell] += drop.cell_gaps[cell] / flow.upper;
          add_statistics(media[0].statistics, drop.solution.statistics);
          if (!is_infinite)
            media[0].notes.add(Note::Level::caveat, drop.caveats);
          else
            media[0].notes.add(Note::Level::assumption,
                               {formatted("The two sides across {} touch, so "
                                          "the flow between them is infinite.",
                                          "xyz"[axis])});
          media[0].notes.add(Note::Level::sampled, drop.sampled);
          media[0].notes.add(
            Note::Level::warning, drop.warnings, Note::Kind::unresolved_data);
          media[0].bounds_hold =
            media[0].bounds_hold && (drop.bounds_hold || is_infinite);
          if (observe)
            observe({axis,
                     {solved, &drop.problem},
                     {solved, &drop.solution},
                     is_infinite ? HUGE_VAL : drop.upper});
        }
    }
  } // namespace


  void
  add_record(EffectiveMedium &record, const EffectiveMedium &more)
  {
    for (const Note &note : more.notes.all())
      if (note.level != Note::Level::assumption)
        record.notes.add(note);
    add_statistics(record.statistics, more.statistics);
    record.bounds_hold = record.bounds_hold && more.bounds_hold;
  }


  SampleShape::SampleShape(const MeshData                   &mesh,
                           const std::array<Coordinates, 2> &box)
    : extents{{}, 1}
  {
    for (unsigned int d = 0; d < mesh.dimension; ++d)
      extents.volume *= extents.lengths[d] = box[1][d] - box[0][d];
    if (mesh.grid)
      {
        extents = extents_of(*mesh.grid);
        axes    = axes_of_grid(*mesh.grid);
      }
  }


  SampleSides::SampleSides(const MeshData         &mesh,
                           const MPI_Comm          sharers,
                           const UpscalingOptions &options,
                           Notes                  &notes)
  {
    const Labels             &labels = mesh.boundaries;
    std::vector<unsigned int> has_faces(labels.n_labels());
    for (const unsigned int label : mesh.face_labels)
      has_faces[label] = 1;
    dealii::Utilities::MPI::max(has_faces, sharers, has_faces);

    const bool is_fixed  = options.conditions == Conditions::fixed,
               is_chosen = is_fixed && !options.axes.empty();
    for (unsigned int d = 0; d < mesh.dimension; ++d)
      {
        if (is_chosen &&
            std::count(options.axes.begin(), options.axes.end(), d) == 0)
          continue;
        std::array<Ids, 2> pair;
        for (unsigned int end = 0; end < 2; ++end)
          {
            const unsigned int group =
              labels.find(side_names[2 * d + end]).value();
            for (unsigned int label = 0; label < labels.n_labels(); ++label)
              if (has_faces[label] != 0 && labels.holds(label, group))
                pair[end].insert(label);
            all.insert(pair[end].begin(), pair[end].end());
          }

        // A grid has all its sides, though their cells may be inactive.
        if (mesh.grid_shape[0] > 0 || (!pair[0].empty() && !pair[1].empty()))
          {
            ends[d] = pair;
            continue;
          }
        const std::string fault =
          formatted("no face of an active cell lies on the side {} of the "
                    "bounding box, so {}{}.",
                    side_names[2 * d + (pair[0].empty() ? 0 : 1)],
                    is_fixed ? "there is no effective coefficient along " :
                               "the conditions do not hold there, across ",
                    "xyz"[d]);
        if (is_chosen)
          throw InputError(options.place, fault);
        notes.warn(fault);
      }
    if (ends.empty())
      throw CurableError(
        Note::Kind::no_opposite_sides,
        options.place,
        "the effective coefficient needs a mesh with faces on two opposite "
        "sides of its bounding box, and this one has none.");
  }


  template <int dim>
  std::vector<EffectiveMedium>
  Sample<dim>::upscale(const ProblemData<dim> &data,
                       const UpscalingOptions &options,
                       std::vector<double>    &cell_errors,
                       const Observer         &observe) const
  {
    std::vector<EffectiveMedium> media(groups.count);
    media[0].n_cells = flat.cell_partitioner()->size();
    media[0].degree  = options.degree.value();
    (options.conditions == Conditions::fixed ?
       add_coefficients<dim> :
       add_tensors<dim>)(*this, data, options, observe, media, cell_errors);

    std::vector<double> volumes(groups.count);
    for (unsigned int cell = 0; cell < flat.n_owned_cells(); ++cell)
      volumes[groups[cell]] += flat.measure(cell);
    dealii::Utilities::MPI::sum(volumes, flat.communicator(), volumes);
    for (std::size_t group = 0; group < media.size(); ++group)
      {
        media[group].conducting_fraction =
          volumes[group] / shapes[group].extents.volume;
        for (auto &entry : media[group].connected_shares)
          entry.second = std::min(entry.second / volumes[group], 1.);
      }
    return media;
  }


  template <int dim>
  MeshUpscaling<dim>::MeshUpscaling(const Domain<dim>                &domain,
                                    const std::array<Coordinates, 2> &box,
                                    SampleSides                       sides,
                                    const ProblemData<dim>           &data,
                                    const UpscalingOptions           &options)
    : sides(std::move(sides))
    , options(options)
    , box(box)
    , meshes(domain, data, options)
  {
  }


  template <int dim>
  SampleShape
  MeshUpscaling<dim>::shape() const
  {
    MeshData no_mesh;
    no_mesh.dimension         = dim;
    const MeshData      *mesh = domain().arrays();
    const FlatMesh<dim> &flat = domain().mesh();
    SampleShape          result(mesh != nullptr ? *mesh : no_mesh, box);
    if (mesh == nullptr || mesh->grid_shape[0] > 0)
      return result;

    // Named sides of a mesh need not be those of its bounding box. A periodic
    // mesh has no boundary there, and repeats by its own sides.
    if (!flat.has_periodic_faces())
      {
        for (const auto &[d, ends] : sides.ends)
          if (const std::optional<Specimen> oblique =
                oblique_specimen(flat, ends, d))
            {
              result.extents.lengths[d] = oblique->length;
              result.extents.volume = oblique->length * oblique->cross_section;
            }
      }
    else if (sides.ends.size() == dim)
      {
        const SidePlanes planes(*mesh);
        result.extents.volume =
          6 * std::abs(tetrahedron_volume(
                {}, planes.period(0), planes.period(1), planes.period(2)));
      }
    return result;
  }


  template <int dim>
  void
  MeshUpscaling<dim>::add_shape_errors(const Accuracy &accuracy,
                                       Assessment     &assessment)
  {
    shape_errors.clear();
    for (const auto &solved : solutions)
      {
        const std::vector<double> of_axis = shape_errors_of(
          domain(), solved.problem.get(), solved.solution.get());
        shape_errors.resize(of_axis.size());
        for (std::size_t cell = 0; cell < of_axis.size(); ++cell)
          shape_errors[cell] = std::max(shape_errors[cell], of_axis[cell]);
      }
    const double share = dealii::Utilities::MPI::sum(
      std::accumulate(shape_errors.begin(), shape_errors.end(), 0.),
      domain().mesh().communicator());
    if (share < accuracy.tolerance / 2)
      shape_errors.clear();
    if (share == 0)
      return;
    assessment.figures.shape_error = share;
    for (auto &[axis, k] : medium.coefficients)
      k = {k.lower / (1 + share), k.upper * (1 + share)};
    for (unsigned int k = 0; k < 9 && medium.tensor; ++k)
      {
        medium.tensor->lower[k / 3][k % 3] /= 1 + share;
        medium.tensor->upper[k / 3][k % 3] *= 1 + share;
      }
  }


  template <int dim>
  const char *
  MeshUpscaling<dim>::method() const
  {
    return meshes.box_solver    ? methods_of_boxes :
           meshes.has_patches() ? methods_with_patches :
                                  methods_of_bounds;
  }


  template <int dim>
  bool
  MeshUpscaling<dim>::take_up_boxes(const Problem<dim> &problem,
                                    const bool          is_quick)
  {
    if (meshes.take_up_boxes(
          problem, {false, options.conditions == Conditions::linear, is_quick}))
      options.degree = 2;
    return meshes.box_solver != nullptr;
  }


  template <int dim>
  void
  MeshUpscaling<dim>::conclude(Assessment &last, const Accuracy &)
  {
    meshes.mend_forecast(last);
  }


  template <int dim>
  Assessment
  MeshUpscaling<dim>::assess(const Accuracy &accuracy)
  {
    options.tolerance = accuracy.tolerance;
    Assessment                                      assessment;
    std::vector<typename Sample<dim>::AxisSolution> of_axes;
    const auto keep = [&](const typename Sample<dim>::AxisSolution &solved) {
      if (observe)
        observe(solved);
      if (accuracy.improves || (accuracy.max_cycles > 1 &&
                                meshes.goes_by_directions(*solved.problem)))
        {
          // The problem refers to the mesh.
          const auto both = std::make_shared<
            std::pair<Domain<dim>, std::shared_ptr<const Problem<dim>>>>(
            domain(), solved.problem);
          of_axes.push_back({solved.axis,
                             {both, solved.problem.get()},
                             solved.solution,
                             solved.energy});
        }
    };
    if (dim == 3 && accuracy.improves && statistics.n_dofs == 0 &&
        (options.degree == 2U || options.raises_degree))
      take_up_boxes(meshes.bare_problem(), options.degree == 1U);
    ProblemData<dim> fitted     = domain().fit(meshes.data);
    fitted.from_mesh.box_solver = meshes.box_solver;
    medium = Sample<dim>{domain().mesh(), sides, {shape()}, {}}.upscale(
      fitted, options, assessment.cell_errors, keep)[0];
    solutions   = std::move(of_axes);
    Notes notes = domain().notes();
    notes.add(medium.notes);
    medium.notes = std::move(notes);
    medium.bounds_hold =
      medium.bounds_hold && !DomainRefiner<dim>::hides_jumps(domain());
    add_statistics(statistics, medium.statistics);
    assessment.is_complete = medium.bounds_hold;
    assessment.error       = medium.gap();
    if (!accuracy.improves)
      return assessment;

    add_shape_errors(accuracy, assessment);
    misses_data      = medium.notes.has(Note::Kind::unresolved_data);
    assessment.error = misses_data ? HUGE_VAL : medium.error();
    assessment.is_complete =
      medium.bounds_hold &&
      std::any_of(
        medium.coefficients.begin(),
        medium.coefficients.end(),
        [](const auto &entry) { return std::isfinite(entry.second.lower); });
    assessment.figures.n_dofs       = medium.statistics.n_dofs;
    assessment.figures.improvements = {{method(), medium.degree}};
    return assessment;
  }


  template <int dim>
  std::optional<Obstacle>
  MeshUpscaling<dim>::refine(const Assessment &last, const Accuracy &accuracy)
  {
    if (solutions.empty())
      return refine_domain(meshes.domain, last, accuracy);
    const unsigned int degree = options.degree.value();
    if (misses_data)
      return meshes.resolve_data(degree, last);
    if (meshes.box_solver)
      return meshes.halve_boxes(*solutions[0].problem);
    if (degree == 1 && options.raises_degree &&
        take_up_boxes(*solutions[0].problem, false))
      return {};
    if (accuracy.improves && degree == 1 && options.raises_degree &&
        meshes.has_room_for(2))
      {
        options.degree = 2;
        return {};
      }
    std::vector<const Problem<dim> *> problems;
    problems.reserve(solutions.size());
    for (const auto &solved : solutions)
      problems.push_back(solved.problem.get());
    if (degree == 2 &&
        meshes.take_up_patches(problems, last.cell_errors, {0.1, 0.3}))
      return {};
    std::vector<Misfit<dim>> misfits;
    for (const auto &[axis, problem, solution, energy] : solutions)
      if (energy > 0 && energy < HUGE_VAL)
        misfits.push_back({solution->gradient, solution->flux, 1 / energy});
    Marker<dim>  marker(*solutions[0].problem);
    const double fraction = marking_fraction(last, accuracy);
    marker.add(last.cell_errors, fraction, misfits);
    if (accuracy.improves)
      marker.excess = last.error / accuracy.tolerance;
    if (accuracy.improves)
      marker.add(shape_errors, fraction, {});
    return meshes.refine(marker, degree, last);
  }


  template struct Sample<2>;
  template struct Sample<3>;
  template class MeshUpscaling<2>;
  template class MeshUpscaling<3>;
} // namespace saltus::internal
