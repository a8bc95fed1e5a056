#include "models/upscaling/coarsening.h"

#include <saltus/mesh/periodic.h>

#include <map>

#include "base/collective.h"
#include "base/instantiate.h"
#include "base/progress.h"
#include "base/text.h"
#include "base/threads.h"
#include "bounds/tensor_energies.h"
#include "mesh/cell_measure.h"
#include "models/accuracy/far_off.h"
#include "models/upscaling/coarse_pieces.h"
#include "problem/active_mesh.h"
#include "problem/block_rules.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Small blocks are solved together, as the parts of one mesh that fits in
     * the cache, and each by a factorisation of its own.
     */
    constexpr unsigned int cells_of_batch = 8000;

    bool
    is_small(const double       n_cells,
             const unsigned int dimension,
             const unsigned int degree)
    {
      return n_cells * std::pow(degree, dimension + 1) <=
             (dimension == 2 ? 10000 : 2500);
    }

    void
    append_piece(MeshData &batch, const MeshData &piece)
    {
      const unsigned int first_vertex = batch.vertices.size(),
                         first_cell   = batch.n_cells();
      batch.vertices.insert(
        batch.vertices.end(), piece.vertices.begin(), piece.vertices.end());
      for (const auto rows : {&MeshData::cells, &MeshData::faces})
        for (unsigned int row = 0; row < (piece.*rows).n_rows(); ++row)
          {
            for (const unsigned int v : (piece.*rows)[row])
              (batch.*rows).entries.push_back(first_vertex + v);
            (batch.*rows).end_row();
          }
      using List = std::vector<unsigned int> MeshData::*;
      for (const List list : std::array<List, 4>{&MeshData::cell_labels,
                                                 &MeshData::face_labels,
                                                 &MeshData::sources,
                                                 &MeshData::parents})
        (batch.*list)
          .insert(
            (batch.*list).end(), (piece.*list).begin(), (piece.*list).end());
      for (const auto &[cells, corners] : piece.periodic_faces)
        batch.periodic_faces.push_back(
          {{first_cell + cells[0], first_cell + cells[1]}, corners});
    }

    /**
     * Whether two opposite sides meet, so that a drop between them would drive
     * an infinite flow.
     */
    bool
    pinches_out(const MeshData &piece)
    {
      std::vector<unsigned char> sides(piece.vertices.size());
      for (unsigned int f = 0; f < piece.faces.n_rows(); ++f)
        for (const unsigned int v : piece.faces[f])
          sides[v] |= 1U << piece.face_labels[f] >> 1U;
      // The bits 2 d and 2 d + 1 stand for the two sides across the axis d.
      const auto touches_opposite_sides = [](const unsigned int bits) {
        constexpr unsigned int lower_sides = 0b010101;
        return (bits & (bits >> 1U) & lower_sides) != 0;
      };
      return std::any_of(sides.begin(), sides.end(), touches_opposite_sides);
    }

    template <int dim>
    class Coarsening
    {
    public:
      Coarsening(const MeshData         &mesh,
                 ProblemData<dim>        medium,
                 const CoarsePieces     &pieces,
                 const UpscalingOptions &options,
                 const unsigned int      n_refinements,
                 CoarseModel            &model)
        : mesh(mesh)
        , data(std::move(medium))
        , pieces(pieces)
        , options(options)
        , n_refinements(n_refinements)
        , model(model)
      {
        for (Interface &interface : data.interfaces)
          interface.may_be_absent = true;
      }

      void
      solve(std::vector<unsigned int> blocks)
      {
        if (blocks.size() == 1)
          return solve_alone(blocks[0]);
        std::vector<CoarsePieces::Piece> parts(blocks.size());
        for_pieces(blocks.size(), 1, [&](const unsigned int i, unsigned int) {
          MeshData &own = (parts[i] = piece(blocks[i])).mesh;
          if (options.conditions != Conditions::periodic)
            return;
          const std::vector<unsigned int> parents = own.parents;
          make_periodic(own);
          for (unsigned int &parent : own.parents)
            parent = parents[parent];
        });

        for (std::size_t i = parts.size();
             i-- > 0 && options.conditions == Conditions::fixed;)
          if (const auto place = static_cast<std::ptrdiff_t>(i);
              pinches_out(parts[i].mesh))
            {
              solve_alone(blocks[i]);
              parts.erase(parts.begin() + place);
              blocks.erase(blocks.begin() + place);
            }

        // A solid mesh has one kind of cell, and only some pieces of a grid are
        // cut.
        std::map<CellKind,
                 std::pair<std::vector<unsigned int>,
                           std::vector<CoarsePieces::Piece>>>
          by_kind;
        for (std::size_t i = 0; i < parts.size(); ++i)
          {
            auto &[own_blocks, own_parts] =
              by_kind[dim == 3 && parts[i].mesh.n_cells() > 0 ?
                        parts[i].mesh.kind(0) :
                        simplex];
            own_blocks.push_back(blocks[i]);
            own_parts.push_back(std::move(parts[i]));
          }
        for (const auto &[kind, own] : by_kind)
          solve_together(own.first, own.second);
      }

      /**
       * The blocks that got linear conditions in place of fixed ones.
       */
      std::vector<unsigned int> pinched;

    private:
      void
      solve_together(const std::vector<unsigned int>        &blocks,
                     const std::vector<CoarsePieces::Piece> &parts)
      {
        MeshData batch;
        batch.dimension = dim;
        std::vector<SampleShape> shapes;
        CellGroups groups{static_cast<unsigned int>(blocks.size())};
        for (const auto &[own, box] : parts)
          {
            append_piece(batch, own);
            groups.of_cells.resize(batch.n_cells(), shapes.size());
            shapes.emplace_back(own, box);
            model.record.notes.add(Note::Level::caveat, own.caveats);
          }
        const FlatMesh<dim> flat(batch, MPI_COMM_SELF);
        Sample<dim> sample{flat, {}, std::move(shapes), std::move(groups)};
        sample.sides.all = {1, 2, 3, 4, 5, 6};
        for (unsigned int d = 0; d < dim; ++d)
          sample.sides.ends[d] = {Ids{2 * d + 1}, Ids{2 * d + 2}};
        UpscalingOptions direct = options;
        direct.solver.krylov    = Krylov::direct;
        std::vector<double>                errors;
        const std::vector<EffectiveMedium> media = sample.upscale(
          for_derived_cells<dim>(
            data,
            [&batch](const unsigned int cell) { return batch.parents[cell]; }),
          direct,
          errors);
        add_record(model.record, media[0]);
        for (std::size_t i = 0; i < blocks.size(); ++i)
          if (media[i].gap() > options.tolerance && options.max_cycles > 1)
            solve_alone(blocks[i]);
          else
            set_block(model.blocks[blocks[i]], media[i]);
      }


      CoarsePieces::Piece
      piece(const unsigned int block) const
      {
        return pieces.piece(
          block, n_refinements, [this](const unsigned int cell) {
            return data.material_coefficients.count(mesh.cell_labels[cell]) ==
                   0;
          });
      }

      void
      solve_alone(const unsigned int block)
      {
        auto [own, box]         = piece(block);
        UpscalingOptions chosen = options;
        if (options.conditions == Conditions::fixed && pinches_out(own))
          {
            chosen.conditions = Conditions::linear;
            pinched.push_back(block);
          }
        model.record.notes.add(Note::Level::caveat, own.caveats);
        SampleSides sides(own, MPI_COMM_SELF, chosen, model.record.notes);
        MeshUpscaling<dim> subject(
          Domain<dim>::of_piece(std::move(own),
                                chosen.conditions == Conditions::periodic),
          box,
          std::move(sides),
          data,
          chosen);
        refine_until(subject, chosen);
        subject.medium.statistics = subject.statistics;
        add_record(model.record, subject.medium);
        set_block(model.blocks[block], subject.medium);
      }

      const MeshData         &mesh;
      ProblemData<dim>        data;
      const CoarsePieces     &pieces;
      const UpscalingOptions &options;
      unsigned int            n_refinements;
      CoarseModel            &model;
    };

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
     * Of what a coarse grid with one K for each block cannot hold.
     */
    template <int dim>
    void
    warn_of_losses(const MeshData         &mesh,
                   const ProblemData<dim> &data,
                   const CoarsePieces     &pieces,
                   CoarseModel            &model)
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
      if (data.interfaces.empty() && !data.from_mesh.block_resistance)
        return;

      const FlatMesh<dim> flat(mesh, MPI_COMM_SELF);
      const Medium<dim>   problem = conducting_medium(flat, data);
      std::size_t         count   = 0;
      for (unsigned int f = 0; f < flat.n_faces(); ++f)
        if (const Face &face = flat.face(f);
            !face.at_boundary() && pieces.blocks_of_cells[face.cells[0]][0] !=
                                     pieces.blocks_of_cells[face.cells[1]][0])
          {
            const Face &own = problem.mesh().face(problem.mesh().faces_of(
              face.cells[0])[flat.embedding(face, 0).face_number]);
            count += own.at_boundary() || own.is_parted() ? 1 : 0;
          }
      if (count > 0)
        model.record.notes.warn(formatted(
          "{}{} between two coarse blocks, and so in neither. The coarse model "
          "lacks them: add them there as faults or as MULTX, MULTY and MULTZ.",
          count,
          count == 1 ? " face with a resistance or a multiplier lies" :
                       " faces with a resistance or a multiplier lie"));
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
                  const double                 tolerance,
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

    warn_of_coarse_blocks(model, record.notes);
    if (std::any_of(model.blocks.begin(),
                    model.blocks.end(),
                    [tolerance](const CoarseModel::Block &block) {
                      return !(block.gap <= tolerance);
                    }))
      record.stop = Stop::cycles;
    if (record.stop != Stop::met && tolerance > 0)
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
                      mesh.is_in_feet,
                      pieces.grid,
                      std::vector<CoarseModel::Block>(pieces.grid.n_blocks()),
                      {}};
    model.record.notes.add(Note::Level::caveat, ShapeMisfit(mesh).caveats());
    model.record.n_cells = mesh.n_blocks();
    model.record.degree  = *options.degree;
    measure_blocks(mesh, data, pieces, model);
    warn_of_losses(mesh, data, pieces, model);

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

    Coarsening<dim> coarsening(
      mesh, data, pieces, options, active.options.refinements, model);
    solve_and_share(model, options.tolerance, communicator, [&] {
      for (std::size_t i =
             dealii::Utilities::MPI::this_mpi_process(communicator);
           i < batches.size();
           i += dealii::Utilities::MPI::n_mpi_processes(communicator))
        coarsening.solve(batches[i]);
    });
    std::set<unsigned int> pinched;
    for (const std::vector<unsigned int> &of_rank :
         dealii::Utilities::MPI::all_gather(communicator, coarsening.pinched))
      pinched.insert(of_rank.begin(), of_rank.end());
    if (!pinched.empty())
      model.record.notes.warn(formatted(
        "{} of the coarse blocks, from {} on, pinch out. A drop between two "
        "sides that meet has no finite flow, so those got linear conditions.",
        pinched.size(),
        model.grid.describe(*pinched.begin())));
    return model;
  }


  SALTUS_INSTANTIATE(coarsen_mesh);
} // namespace saltus::internal
