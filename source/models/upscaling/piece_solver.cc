#include "models/upscaling/piece_solver.h"

#include <saltus/mesh/periodic.h>

#include "base/threads.h"
#include "models/upscaling/medium_figures.h"
#include "problem/block_rules.h"

namespace saltus::internal
{
  namespace
  {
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

  } // namespace


  bool
  is_small(const double       n_cells,
           const unsigned int dimension,
           const unsigned int degree)
  {
    return n_cells * std::pow(degree, dimension + 1) <=
           (dimension == 2 ? 10000 : 2500);
  }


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
  PieceSolver<dim>::PieceSolver(ProblemData<dim> data_,
                                UpscalingOptions options)
    : data(std::move(data_))
    , options(std::move(options))
  {
    for (Interface &interface : data.interfaces)
      interface.may_be_absent = true;
  }


  template <int dim>
  std::vector<EffectiveMedium>
  PieceSolver<dim>::solve(const std::vector<Piece> &pieces)
  {
    std::vector<EffectiveMedium> media(pieces.size());
    const auto                   take_alone = [&](const std::size_t i,
                                const Conditions  conditions) {
      UpscalingOptions chosen = options;
      chosen.conditions       = conditions;
      add_record(record, media[i] = solve_alone(pieces[i], chosen));
    };

    // A solid mesh has one kind of cell, and only some pieces of a grid are
    // cut.
    std::map<CellKind, std::vector<std::size_t>> by_kind;
    for (std::size_t i = 0; i < pieces.size(); ++i)
      if (const MeshData &own = pieces[i].mesh;
          options.conditions == Conditions::fixed && pinches_out(own))
        take_alone(i, Conditions::linear);
      else if (pieces.size() == 1 &&
               !is_small(own.n_cells(), dim, options.degree.value_or(1)))
        take_alone(i, options.conditions);
      else
        by_kind[dim == 3 && own.n_cells() > 0 ? own.kind(0) : simplex]
          .push_back(i);

    for (const auto &[kind, places] : by_kind)
      {
        std::vector<const Piece *> batch;
        for (const std::size_t i : places)
          batch.push_back(&pieces[i]);
        const std::vector<EffectiveMedium> found = solve_together(batch);
        // Each piece is solved again if the bounds of the batch do not hold.
        if (found[0].bounds_hold || !options.improves)
          add_record(record, found[0]);
        for (std::size_t n = 0; n < places.size(); ++n)
          if (options.improves ?
                !found[0].bounds_hold ||
                  (found[n].gap() > 2 * options.tolerance &&
                   has_room(pieces[places[n]])) :
                found[n].gap() > options.tolerance && options.max_cycles > 1)
            take_alone(places[n], options.conditions);
          else
            media[places[n]] = found[n];
      }
    return media;
  }


  template <int dim>
  double
  PieceSolver<dim>::conductance(const Piece       &piece,
                                const unsigned int axis) const
  {
    UpscalingOptions chosen = options;
    chosen.conditions       = Conditions::fixed;
    chosen.axes             = {axis};
    if ((options.max_cycles == 1 || options.improves) &&
        is_small(piece.mesh.n_cells(), dim, options.degree.value_or(1)))
      chosen.solver.krylov = options.improves && has_room(piece) ?
                               chosen.solver.krylov.value :
                               Krylov::direct;
    return conductance_of(solve_alone(piece, chosen), axis);
  }


  template <int dim>
  double
  PieceSolver<dim>::budget_of(const Piece &piece) const
  {
    return options.unknowns_per_cell * piece.mesh.n_cells();
  }


  template <int dim>
  bool
  PieceSolver<dim>::has_room(const Piece &piece) const
  {
    const CellKind kind =
      piece.mesh.n_cells() > 0 ? piece.mesh.kind(0) : simplex;
    return options.unknowns_per_cell >
           n_cell_faces(dim, kind) * (options.degree == 1U          ? 1 :
                                      dim == 3 && kind == hypercube ? 4 :
                                                                      dim);
  }


  template <int dim>
  EffectiveMedium
  PieceSolver<dim>::solve_alone(const Piece     &piece,
                                UpscalingOptions chosen) const
  {
    if (chosen.improves)
      chosen.max_unknowns = budget_of(piece);
    Notes              notes;
    SampleSides        sides(piece.mesh, MPI_COMM_SELF, chosen, notes);
    MeshUpscaling<dim> subject(
      Domain<dim>::of_piece(piece.mesh,
                            chosen.conditions == Conditions::periodic),
      piece.box,
      std::move(sides),
      data,
      chosen);
    refine_until(subject, chosen);
    subject.medium.statistics = subject.statistics;
    subject.medium.notes.add(notes);
    return std::move(subject.medium);
  }


  template <int dim>
  std::vector<EffectiveMedium>
  PieceSolver<dim>::solve_together(
    const std::vector<const Piece *> &pieces) const
  {
    std::vector<MeshData> joined(
      options.conditions == Conditions::periodic ? pieces.size() : 0);
    for_pieces(joined.size(), 1, [&](const unsigned int i, unsigned int) {
      make_periodic(joined[i] = pieces[i]->mesh);
      for (unsigned int &parent : joined[i].parents)
        parent = pieces[i]->mesh.parents[parent];
    });

    MeshData batch;
    batch.dimension = dim;
    std::vector<SampleShape> shapes;
    CellGroups               groups{static_cast<unsigned int>(pieces.size())};
    Notes                    notes;
    for (std::size_t i = 0; i < pieces.size(); ++i)
      {
        const MeshData &own = joined.empty() ? pieces[i]->mesh : joined[i];
        append_piece(batch, own);
        groups.of_cells.resize(batch.n_cells(), i);
        shapes.emplace_back(own, pieces[i]->box);
        notes.add(Note::Level::caveat, own.caveats);
      }

    const FlatMesh<dim> flat(batch, MPI_COMM_SELF);
    Sample<dim>         sample{flat, {}, std::move(shapes), std::move(groups)};
    sample.sides.all = {1, 2, 3, 4, 5, 6};
    for (unsigned int d = 0; d < dim; ++d)
      sample.sides.ends[d] = {Ids{2 * d + 1}, Ids{2 * d + 2}};
    UpscalingOptions direct = options;
    direct.solver.krylov    = Krylov::direct;
    std::vector<double>          errors;
    std::vector<EffectiveMedium> media =
      sample.upscale(for_derived_cells<dim>(data,
                                            [&batch](const unsigned int cell) {
                                              return batch.parents[cell];
                                            }),
                     direct,
                     errors);
    media[0].notes.add(notes);
    return media;
  }


  template class PieceSolver<2>;
  template class PieceSolver<3>;
} // namespace saltus::internal
