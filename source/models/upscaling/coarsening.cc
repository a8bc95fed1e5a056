#include "models/upscaling/coarsening.h"

#include <map>

#include "base/collective.h"
#include "base/instantiate.h"
#include "base/text.h"
#include "mesh/cell_measure.h"
#include "models/accuracy/far_off.h"
#include "models/upscaling/coarse_deck.h"
#include "models/upscaling/pore_volumes.h"
#include "problem/active_mesh.h"


namespace saltus::internal
{
  namespace
  {
    /**
     * Small blocks are solved together, as the parts of one mesh that fits in
     * the cache, and each by a factorisation of its own.
     */
    constexpr unsigned int cells_of_batch = 8000;

    /**
     * Sets the pore volumes, and in 2D the mean of K.
     */
    template <int dim>
    void
    measure_blocks(const MeshData         &mesh,
                   const ProblemData<dim> &data,
                   const CoarsePieces     &pieces,
                   CoarseModel            &model)
    {
      std::vector<bool> is_counted(mesh.grid ? mesh.grid->n_blocks() : 0);
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        {
          const unsigned int source = mesh.sources[cell],
                             label  = mesh.cell_labels[cell],
                             number = pieces.blocks_of_cells[cell][0];
          if (mesh.grid && (is_counted[source] || mesh.is_bridge(source)))
            continue;
          Point<dim> x;
          std::copy_n(mesh.centre(cell).begin(), dim, &x[0]);
          const double volume   = mesh.grid ? mesh.grid->volume(source) :
                                              cell_measure(mesh, cell),
                       porosity = data.porosity.in_cell(label, cell, x);
          if (!(porosity >= 0))
            throw InputError(mesh.origin,
                             "the porosity is negative or not set in " +
                               mesh.describe(cell) + ".");
          model.blocks[number].pore_volume += volume * porosity;
          if (mesh.grid)
            is_counted[source] = true;
          else if (dim == 2)
            model.blocks[number].across_plane +=
              volume / model.grid.volume(number) / dim *
              trace(data.coefficient_in(label, cell, x));
        }

      // A deck's block may have pores and no permeability.
      for (unsigned int source = 0;
           source < is_counted.size() && data.porosity.by_origin;
           ++source)
        if (!is_counted[source] && mesh.porosities[source] > 0)
          model.blocks[pieces.block_of_source(source)].pore_volume +=
            mesh.porosities[source] * mesh.grid->volume(source);
    }

    /**
     * Warns of pores that the coarse blocks lose, or cannot hold.
     */
    template <int dim>
    void
    warn_of_pores(const ProblemData<dim> &data, CoarseModel &model)
    {
      double lost = 0, all = 0, most = 0;
      for (unsigned int block = 0; block < model.blocks.size(); ++block)
        {
          all += model.blocks[block].pore_volume;
          most = std::max(most, model.porosity(block));
          lost += model.is_active(block) ? 0 : model.blocks[block].pore_volume;
        }
      if (lost > 0)
        model.record.notes.warn(
          formatted("{:.2g} % of the pore volume lies in coarse blocks without "
                    "thickness at their four pillars, and is left out of the "
                    "coarse grid. Use more blocks along x and y.",
                    100 * lost / all));
      if (most > 1 + 1e-6)
        model.record.notes.warn(
          formatted(
            "to keep the pore volume, the coarse porosity reaches {:.4g}.{}",
            most,
            data.porosity.equals(1) ? " The fine model has none." : ""),
          data.porosity.equals(1) ? Note::Kind::missing_porosity :
                                    Note::Kind::other);
    }
  } // namespace


  void
  set_block(CoarseModel::Block &block, const EffectiveMedium &medium)
  {
    for (const auto &[axis, k] : medium.coefficients)
      block.coefficients[axis] = k;
    block.tensor = medium.tensor.value_or(TensorEnclosure());
    block.gap    = medium.gap();
  }


  void
  solve_and_share(CoarseModel                 &model,
                  const Accuracy              &accuracy,
                  const MPI_Comm               communicator,
                  const std::function<void()> &work)
  {
    namespace MPI = dealii::Utilities::MPI;
    on_all_or_none(communicator, work);

    // Each number is zero on all ranks but one.
    const auto for_numbers = [&model](const auto &use) {
      for (CoarseModel::Block &block : model.blocks)
        for (unsigned int d = 0; d < 3; ++d)
          {
            use(block.coefficients[d].lower);
            use(block.coefficients[d].upper);
            for (unsigned int e = 0; e < 3 && model.has_tensors; ++e)
              {
                use(block.tensor.lower[d][e]);
                use(block.tensor.upper[d][e]);
              }
            if (d == 0)
              use(block.gap);
          }
    };
    std::vector<double> numbers;
    for_numbers([&numbers](const double number) { numbers.push_back(number); });
    MPI::sum(numbers, communicator, numbers);
    auto next = numbers.begin();
    for_numbers([&next](double &number) { number = *next++; });

    EffectiveMedium         &record       = model.record;
    const Notes              of_this_rank = std::exchange(record.notes, {});
    std::vector<std::string> texts;
    std::vector<int>         kinds;
    for (const Note &note : of_this_rank.all())
      {
        texts.push_back(note.message());
        kinds.insert(
          kinds.end(),
          {static_cast<int>(note.level), static_cast<int>(note.kind)});
      }
    for (const auto &[messages, numbers] :
         MPI::all_gather(communicator, std::pair(texts, kinds)))
      for (std::size_t i = 0; i < messages.size(); ++i)
        record.notes.add({static_cast<Note::Level>(numbers[2 * i]),
                          static_cast<Note::Kind>(numbers[2 * i + 1]),
                          messages[i]});

    const double tolerance = accuracy.tolerance,
                 most_gap =
                   accuracy.improves ? tolerance * (2 + tolerance) : tolerance;
    record.bounds_hold = !MPI::logical_or(!record.bounds_hold, communicator);
    if (std::any_of(model.blocks.begin(),
                    model.blocks.end(),
                    [most_gap](const CoarseModel::Block &block) {
                      return !(block.gap <= most_gap);
                    }))
      record.stop = accuracy.improves ? Stop::budget : Stop::cycles;
    else if (!record.bounds_hold)
      record.stop = Stop::unproven;
    if (accuracy.improves)
      model.tolerance = tolerance;
    else
      warn_of_coarse_blocks(model, record.notes);
    if (record.stop != Stop::met && tolerance > 0 && !accuracy.improves)
      record.notes.warn(
        formatted("the tolerance of {} was not met in every coarse block.",
                  tolerance),
        Note::Kind::too_few_cycles);
    record.statistics.n_dofs = MPI::max(record.statistics.n_dofs, communicator);
    record.statistics.iterations =
      MPI::max(record.statistics.iterations, communicator);
  }


  template <int dim>
  CoarseModel
  coarsen_mesh(const ActiveMesh       &active,
               const ProblemData<dim> &data,
               const Image::Index     &shape,
               const UpscalingOptions &given,
               const MPI_Comm          communicator)
  {
    const MeshData    &mesh = active.mesh();
    const CoarsePieces pieces(
      mesh, active.kept->bounding_box, shape, given.place);
    UpscalingOptions options = given;
    options.axes.clear();
    CoarseModel model{dim,
                      options.conditions != Conditions::fixed,
                      mesh.map_frame,
                      pieces.grid,
                      std::vector<CoarseModel::Block>(pieces.grid.n_blocks()),
                      {}};
    model.record.notes.add(Note::Level::caveat, ShapeMisfit(mesh).caveats());
    model.record.n_cells = mesh.n_blocks();
    model.record.degree  = *options.degree;
    measure_blocks(mesh, data, pieces, model);
    if (options.improves)
      {
        // Each piece has its cells' share of the budget.
        model.record.n_cells = active.n_user_cells();
        model.budget         = budget_of(
          options, mesh.n_cells() * n_cell_faces(dim, mesh.kind(0)) / 2.);
        options.unknowns_per_cell = model.budget / mesh.n_cells();
        integrate_porosity(mesh, data, pieces, options.tolerance, model);
      }
    warn_of_pores(data, model);

    std::vector<std::vector<unsigned int>> batches;
    unsigned int                           room = 0;
    for (unsigned int block = 0; block < model.blocks.size(); ++block)
      if (const unsigned int size = pieces.cells_of_blocks[block].size();
          size > 0)
        {
          const bool joins = is_small(size, dim, *options.degree);
          if (!joins || size > room)
            {
              batches.emplace_back();
              room = joins ? std::max(cells_of_batch, 4 * size) : size;
            }
          batches.back().push_back(block);
          room -= size;
        }

    CoarseDeck<dim> deck(
      mesh, data, pieces, options, active.options.refinements, model);
    solve_and_share(model, options, communicator, [&] {
      for (std::size_t i =
             dealii::Utilities::MPI::this_mpi_process(communicator);
           i < batches.size();
           i += dealii::Utilities::MPI::n_mpi_processes(communicator))
        deck.set_coefficients(batches[i]);
    });
    deck.set_multipliers(communicator);
    if (options.improves &&
        !model.assessment()
           .figures.accuracy.at({"coarse_grid", "pore_volume"})
           .meets_tolerance)
      model.record.stop = Stop::budget;
    return model;
  }


  SALTUS_INSTANTIATE(coarsen_mesh);
} // namespace saltus::internal
