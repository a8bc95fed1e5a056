#include "models/upscaling/coarse_deck.h"

#include <Eigen/Dense>

#include "base/collective.h"
#include "base/text.h"
#include "base/threads.h"
#include "bounds/tensor_energies.h"
#include "mesh/vector_algebra.h"
#include "models/upscaling/coarsening.h"
#include "models/upscaling/medium_figures.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Conductances match to this share, and a larger misfit than the second
     * gets a warning.
     */
    constexpr double matched_share = 2e-3, tolerated_share = 0.02;

    constexpr unsigned int most_matching_steps = 10;

    bool
    is_rectangular(const CornerPointGrid &grid, const unsigned int block)
    {
      const std::array<Coordinates, 3> spans = grid.spans(block);
      for (unsigned int d = 0; d < 3; ++d)
        if (std::abs(as_vector(spans[d]).normalized().dot(
              as_vector(spans[(d + 1) % 3]).normalized())) > 1e-5)
          return false;
      return is_parallelepiped(grid.corners(block));
    }

    double
    width_of(const CornerPointGrid &grid,
             const unsigned int     block,
             const unsigned int     d)
    {
      return std::abs(
        as_vector(grid.spans(block)[d]).dot(as_vector(grid.axes(block)[d])));
    }

    /**
     * Returns the conductance of a block with K = 1 along its axis @p d, were
     * it rectangular.
     */
    double
    shape_factor(const CornerPointGrid &grid,
                 const unsigned int     block,
                 const unsigned int     d)
    {
      return grid.volume(block) / std::pow(width_of(grid, block, d), 2);
    }

    void
    scale(Enclosure &k, const double factor)
    {
      k = {factor * k.lower, factor * k.upper};
    }

    /**
     * Turns the tensor of a fine @p medium to the axes of its coarse @p block,
     * and stretches it as the fine blocks are to fill that.
     */
    void
    turn_to_block(const CoarsePieces &pieces,
                  const unsigned int  block,
                  EffectiveMedium    &medium)
    {
      const CornerPointGrid &grid            = pieces.grid;
      const auto [spans, volume]             = pieces.fine_shape(block);
      const std::array<Coordinates, 3> axes  = grid.axes(block);
      const TensorEnclosure::Matrix    given = medium.tensor_axes.value_or(
        TensorEnclosure::Matrix{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}});
      TensorEnclosure::Matrix rows = {};
      for (unsigned int d = 0; d < 3; ++d)
        {
          // The axes keep the handedness of space, and the last has the sign of
          // z.
          const double sign = d > 0 && axes[2][2] < 0 ? -1 : 1,
                       stretch =
                         width_of(grid, block, d) /
                         std::abs(as_vector(spans[d]).dot(as_vector(axes[d])));
          for (unsigned int e = 0; e < 3; ++e)
            rows[d][e] = sign * stretch *
                         std::sqrt(volume / grid.volume(block)) *
                         as_vector(axes[d]).dot(as_vector(given[e]));
        }
      medium.set_tensor(medium.tensor.value().in_axes(rows), 3);
    }

    /**
     * Broyden's method for the logarithms of a block's K. Each conductance is
     * homogeneous in K, and in a rectangular block depends on one component
     * alone.
     */
    class ShapeFit
    {
    public:
      /**
       * Takes the logarithms of the fine conductances over the coarse ones, and
       * returns those of the factors on K for the next step.
       */
      Vector3
      next_step(const Vector3 &residual)
      {
        if (step.squaredNorm() > 0)
          slopes += (last_residual - residual - slopes * step) *
                    step.transpose() / step.squaredNorm();
        last_residual     = residual;
        const double size = residual.lpNorm<Eigen::Infinity>();
        if (size < least_misfit)
          std::tie(least_misfit, best) = std::pair(size, position);

        // A conductance that hardly answers its K must not send that far away.
        step = slopes.fullPivLu().solve(residual);
        if (!step.allFinite() || step.dot(residual) <= 0)
          step = residual;
        if (const double longest = std::min(1.5, 10 * size);
            step.lpNorm<Eigen::Infinity>() > longest)
          step *= longest / step.lpNorm<Eigen::Infinity>();
        is_done = size < matched_share ||
                  (size < 5 * matched_share &&
                   step.lpNorm<Eigen::Infinity>() < 5 * matched_share);
        if (!is_done && ++n_steps == most_matching_steps)
          step = best - position;
        position += step;
        return step;
      }

      bool
      has_ended() const
      {
        return is_done || n_steps == most_matching_steps;
      }

      double least_misfit = HUGE_VAL;

    private:
      Eigen::Matrix3d slopes   = Eigen::Matrix3d::Identity();
      Vector3         position = Vector3::Zero(), best = Vector3::Zero(),
              step = Vector3::Zero(), last_residual = Vector3::Zero();
      unsigned int n_steps = 0;
      bool         is_done = false;
    };

    /**
     * Returns whether a throw lies between two blocks that touch along I or J.
     */
    bool
    are_thrown(const CornerPointGrid &grid,
               const unsigned int     low,
               const unsigned int     high,
               const unsigned int     d)
    {
      if (d < 2 && grid.indices(low)[2] != grid.indices(high)[2])
        return true;
      for (unsigned int c = 0; c < 8 && d < 2; ++c)
        if ((c >> d & 1U) == 0 &&
            std::abs(grid.depths[grid.depth_index(low, c | 1U << d)] -
                     grid.depths[grid.depth_index(high, c)]) >
              0.05 * grid.thickness(low))
          return true;
      return false;
    }
  } // namespace


  template <int dim>
  CoarseDeck<dim>::CoarseDeck(const MeshData         &mesh,
                              const ProblemData<dim> &data,
                              const CoarsePieces     &pieces,
                              const UpscalingOptions &options,
                              const unsigned int      n_refinements,
                              CoarseModel            &model)
    : mesh(mesh)
    , data(data)
    , pieces(pieces)
    , options(options)
    , n_refinements(n_refinements)
    , model(model)
    , pinched(model.blocks.size())
    , misfits(model.blocks.size())
  {
  }


  template <int dim>
  CoarsePieces::Piece
  CoarseDeck<dim>::fine_piece(const std::vector<unsigned int> &blocks) const
  {
    return pieces.piece(blocks, n_refinements, [this](const unsigned int cell) {
      return data.material_coefficients.count(mesh.cell_labels[cell]) == 0;
    });
  }


  template <int dim>
  ProblemData<dim>
  CoarseDeck<dim>::coarse_data() const
  {
    ProblemData<dim> coarse;
    coarse.from_mesh.block = [](const unsigned int block) { return block; };
    coarse.from_mesh.coefficient = [this](const unsigned int block) {
      const std::array<Enclosure, 3> &own   = model.blocks[block].coefficients;
      double                          least = HUGE_VAL;
      for (const Enclosure &k : own)
        least = k.value() > 0 ? std::min(least, k.value()) : least;

      // A zero stands for sealed sides, as in a deck.
      const std::array<Coordinates, 3> axes = model.grid.axes(block);
      SymmetricTensor<2, dim>          K;
      for (unsigned int d = 0; d < 3; ++d)
        for (unsigned int i = 0; i < dim; ++i)
          for (unsigned int j = i; j < dim; ++j)
            K[i][j] += (own[d].value() > 0 ? own[d].value() :
                                             least * (d < 2 ? 1e-6 : 1)) *
                       axes[d][i] * axes[d][j];
      return std::optional(K);
    };
    return coarse;
  }


  template <int dim>
  void
  CoarseDeck<dim>::set_coefficients(const std::vector<unsigned int> &blocks)
  {
    std::vector<Piece> parts(blocks.size());
    for_pieces(blocks.size(), 1, [&](const unsigned int i, unsigned int) {
      parts[i] = fine_piece({blocks[i]});
    });
    PieceSolver<dim>             solver(data, options);
    std::vector<EffectiveMedium> media = solver.solve(parts);
    add_record(model.record, solver.record);

    std::vector<std::pair<unsigned int, const EffectiveMedium *>> skew;
    for (std::size_t i = 0; i < blocks.size(); ++i)
      {
        const unsigned int block = blocks[i];
        const bool has_shape     = mesh.grid && model.grid.thickness(block) > 0;
        pinched[block] =
          options.conditions == Conditions::fixed && media[i].tensor ? 1 : 0;
        if (has_shape && media[i].tensor)
          turn_to_block(pieces, block, media[i]);
        set_block(model.blocks[block], media[i]);
        if (!has_shape || media[i].tensor)
          continue;
        for (const auto &[d, specimen] : media[i].specimens)
          scale(model.blocks[block].coefficients[d],
                specimen.cross_section / specimen.length /
                  shape_factor(model.grid, block, d));
        if (!is_rectangular(model.grid, block) &&
            conductance_of(media[i], 0) + conductance_of(media[i], 1) +
                conductance_of(media[i], 2) >
              0)
          skew.emplace_back(block, &media[i]);
      }
    fit_to_shapes(skew);
  }


  template <int dim>
  void
  CoarseDeck<dim>::fit_to_shapes(
    const std::vector<std::pair<unsigned int, const EffectiveMedium *>> &blocks)
  {
    struct Open
    {
      unsigned int           block;
      const EffectiveMedium *fine;
      ShapeFit               fit = {};
    };
    std::vector<Open>  open;
    std::vector<Piece> parts;
    for (const auto &[block, fine] : blocks)
      if (std::optional<Piece> part =
            pieces.coarse_piece({block}, n_refinements);
          part && !pinches_out(part->mesh))
        {
          open.push_back({block, fine});
          parts.push_back(std::move(*part));
        }

    PieceSolver<dim> solver(coarse_data(), options);
    while (!open.empty())
      {
        const std::vector<EffectiveMedium> media = solver.solve(parts);
        for (std::size_t i = open.size(); i-- > 0;)
          {
            Vector3 residual = Vector3::Zero();
            for (unsigned int d = 0; d < 3; ++d)
              if (const double ratio = conductance_of(*open[i].fine, d) /
                                       conductance_of(media[i], d);
                  ratio > 0 && ratio < HUGE_VAL)
                residual[d] = std::log(ratio);
            const Vector3 step = open[i].fit.next_step(residual);
            for (unsigned int d = 0; d < 3; ++d)
              scale(model.blocks[open[i].block].coefficients[d],
                    std::exp(step[d]));
            if (open[i].fit.has_ended())
              {
                misfits[open[i].block] = std::expm1(open[i].fit.least_misfit);
                open.erase(open.begin() + static_cast<std::ptrdiff_t>(i));
                parts.erase(parts.begin() + static_cast<std::ptrdiff_t>(i));
              }
          }
      }
  }


  template <int dim>
  std::vector<typename CoarseDeck<dim>::Side>
  CoarseDeck<dim>::special_sides() const
  {
    const bool has_resistances =
      !data.interfaces.empty() || data.from_mesh.block_resistance;
    // A grid that stays in hexahedra has no throw.
    if (!has_resistances && !mesh.is_cut)
      return {};
    const FlatMesh<dim>        flat(mesh, MPI_COMM_SELF);
    std::optional<Medium<dim>> medium;
    if (has_resistances)
      medium.emplace(conducting_medium(flat, data));

    std::map<std::array<unsigned int, 2>, Side> sides;
    for (unsigned int f = 0; f < flat.n_faces(); ++f)
      {
        const Face &face = flat.face(f);
        if (face.at_boundary())
          continue;
        std::array<unsigned int, 2> cells    = face.cells;
        const auto                  block_of = [&](const unsigned int end) {
          return pieces.blocks_of_cells[cells[end]][0];
        };
        if (block_of(0) == block_of(1))
          continue;
        const unsigned int d =
          model.grid.direction_between(block_of(0), block_of(1));
        if (model.grid.indices(block_of(0))[d] >
            model.grid.indices(block_of(1))[d])
          std::swap(cells[0], cells[1]);

        Side &side = sides.try_emplace({block_of(0), d}, Side{block_of(0), d})
                       .first->second;
        if (std::count(side.others.begin(), side.others.end(), block_of(1)) ==
            0)
          side.others.push_back(block_of(1));
        side.has_throw =
          side.has_throw ||
          (mesh.grid &&
           are_thrown(
             *mesh.grid, mesh.sources[cells[0]], mesh.sources[cells[1]], d));
        if (medium)
          {
            const Face &own = medium->mesh().face(medium->mesh().faces_of(
              face.cells[0])[flat.embedding(face, 0).face_number]);
            side.has_resistance =
              side.has_resistance || own.at_boundary() || own.is_parted();
          }
      }

    std::vector<Side> special;
    for (const auto &entry : sides)
      if (entry.second.has_resistance || entry.second.has_throw)
        special.push_back(entry.second);
    return special;
  }


  template <int dim>
  double
  CoarseDeck<dim>::multiplier_of(const Side &side)
  {
    const unsigned int     d    = side.axis;
    const CornerPointGrid &grid = model.grid;
    const auto             k    = [&](const unsigned int block) {
      return model.blocks[block].coefficients[d].value();
    };
    std::vector<unsigned int> blocks = {side.block};
    blocks.insert(blocks.end(), side.others.begin(), side.others.end());
    blocks.erase(std::remove_if(blocks.begin(),
                                blocks.end(),
                                [&](const unsigned int block) {
                                  return !(k(block) > 0 &&
                                           grid.thickness(block) > 0);
                                }),
                 blocks.end());
    if (blocks.size() < 2 || blocks[0] != side.block)
      return 1;
    const PieceSolver<dim> solver(data, options);
    double                 fine = 1 / solver.conductance(fine_piece(blocks), d);
    if (fine == HUGE_VAL)
      return 0;

    // Other conditions give the blocks another K, which is no business of the
    // multiplier.
    for (std::size_t i = 0;
         i < blocks.size() && options.conditions != Conditions::fixed;
         ++i)
      if (const double own = solver.conductance(fine_piece({blocks[i]}), d);
          own > 0)
        fine +=
          (1 / (k(blocks[i]) * shape_factor(grid, blocks[i], d)) - 1 / own) /
          (i == 0 ? 1 : std::pow(blocks.size() - 1, 2));

    // With the multiplier m, the resistance between the centres grows by the
    // share s = 1 / m - 1.
    const bool is_plain = blocks.size() == 2 && !side.has_throw &&
                          !are_thrown(grid, blocks[0], blocks[1], d) &&
                          is_rectangular(grid, blocks[0]) &&
                          is_rectangular(grid, blocks[1]);
    const std::optional<Piece> part =
      is_plain ? std::nullopt : pieces.coarse_piece(blocks, n_refinements);
    const auto resistance = [&](const double s) {
      if (!part)
        return (1 + s / 2) *
               (1 / (k(blocks[0]) * shape_factor(grid, blocks[0], d)) +
                1 / (k(blocks[1]) * shape_factor(grid, blocks[1], d)));
      ProblemData<dim> coarse = coarse_data();
      if (s > 0)
        coarse.from_mesh.block_resistance =
          [&](const std::array<unsigned int, 2> &pair, const auto &) {
            return pair[0] != side.block && pair[1] != side.block ?
                     0 :
                     s / 2 *
                       (width_of(grid, pair[0], d) / k(pair[0]) +
                        width_of(grid, pair[1], d) / k(pair[1]));
          };
      return 1 / PieceSolver<dim>(coarse, options).conductance(*part, d);
    };

    // The resistance of the blocks is nearly linear in s, so secants converge
    // fast.
    const double without = resistance(0);
    double       s = 0, reached = without, slope = without / 2;
    for (unsigned int n = 0;
         n < most_matching_steps && without < fine &&
         std::abs(reached / fine - 1) > (part ? matched_share : 1e-9);
         ++n)
      {
        const double earlier =
          std::exchange(s, std::max(s + (fine - reached) / slope, s / 10));
        const double before = std::exchange(reached, resistance(s));
        if ((reached - before) / (s - earlier) > 0)
          slope = (reached - before) / (s - earlier);
      }
    misfits[side.block] =
      std::max(misfits[side.block], std::abs(fine / reached - 1));
    return 1 / (1 + s);
  }


  template <int dim>
  void
  CoarseDeck<dim>::set_multipliers(const MPI_Comm communicator)
  {
    namespace MPI                 = dealii::Utilities::MPI;
    const std::vector<Side> sides = special_sides();
    std::vector<double>     multipliers(sides.size());
    on_all_or_none(communicator, [&] {
      for (std::size_t i = MPI::this_mpi_process(communicator);
           i < sides.size();
           i += MPI::n_mpi_processes(communicator))
        multipliers[i] = multiplier_of(sides[i]);
    });
    for (std::vector<double> *values : {&multipliers, &pinched, &misfits})
      MPI::max(*values, communicator, *values);
    for (std::size_t i = 0; i < sides.size(); ++i)
      model.blocks[sides[i].block].multipliers[sides[i].axis] = multipliers[i];

    Notes &notes = model.record.notes;
    if (const auto first = std::find(pinched.begin(), pinched.end(), 1.);
        first != pinched.end())
      notes.warn(formatted(
        "{} of the coarse blocks, from {} on, pinch out. A drop between two "
        "sides that meet has no finite flow, so those got linear conditions.",
        std::count(first, pinched.end(), 1.),
        model.grid.describe(first - pinched.begin())));
    if (const auto worst = std::max_element(misfits.begin(), misfits.end());
        *worst > tolerated_share)
      notes.warn(
        formatted("at {} of the coarse blocks, no K and no multiplier up to 1 "
                  "gives the flow of the fine ones to {} %. Block {} misses it "
                  "by {:.0f} %. Use smaller coarse blocks there.",
                  std::count_if(misfits.begin(),
                                misfits.end(),
                                [](const double misfit) {
                                  return misfit > tolerated_share;
                                }),
                  100 * tolerated_share,
                  model.grid.describe(worst - misfits.begin()),
                  100 * *worst));
  }


  template class CoarseDeck<2>;
  template class CoarseDeck<3>;
} // namespace saltus::internal
