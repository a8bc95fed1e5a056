#include "problem/domain_refiner.h"

#include <saltus/mesh/curved_shape.h>
#include <saltus/mesh/orientation.h>
#include <saltus/mesh/refine.h>

#include "base/collective.h"
#include "mesh/refinement/bisection.h"
#include "mesh/refinement/layers.h"
#include "mesh/refinement/slabs.h"
#include "mesh/vector_algebra.h"
#include "problem/active_mesh.h"
#include "problem/domain_cells.h"
#include "problem/plane_cuts.h"


namespace saltus::internal
{
  namespace
  {
    /** A step that the budget has cut down to less growth than this is not
     * worth a solve. */
    constexpr double least_growth = 1.1;

    double
    count_marked(const std::vector<CellMark> &marks)
    {
      return static_cast<double>(
        std::count_if(marks.begin(), marks.end(), [](const CellMark &mark) {
          return mark.error > 0;
        }));
    }

    /** Returns the least error of the cells that stay marked if about so many
     * may. Collective. */
    double
    least_kept_error(const std::vector<double> &errors,
                     const double               count,
                     const MPI_Comm             communicator)
    {
      // Steps of one size keep equal errors together.
      constexpr double step = 1.05;
      double           threshold =
        step * step *
        dealii::Utilities::MPI::max(
          errors.empty() ? 0 : *std::max_element(errors.begin(), errors.end()),
          communicator) /
        std::sqrt(step);
      std::vector<double> sorted = errors;
      std::sort(sorted.begin(), sorted.end(), std::greater<>());
      for (int n = 0; n < 2000; ++n, threshold /= step)
        if (const double above =
              static_cast<double>(std::upper_bound(sorted.begin(),
                                                   sorted.end(),
                                                   threshold / step,
                                                   std::greater<>()) -
                                  sorted.begin());
            dealii::Utilities::MPI::sum(above, communicator) > count)
          break;
      return threshold;
    }

    std::vector<double>
    errors_of(const std::vector<CellMark> &marks)
    {
      std::vector<double> errors;
      errors.reserve(marks.size());
      for (const CellMark &mark : marks)
        errors.push_back(mark.error);
      return errors;
    }

    /** Returns those of the @p cuts that are of edges of the @p background. Its
     * cell for each origin is among the @p cells. */
    EdgeCuts
    edge_cuts(const std::vector<StarPlan::Cut> &cuts,
              const MeshData                   &background,
              const std::vector<unsigned int>  &cells)
    {
      EdgeCuts found;
      for (const StarPlan::Cut &cut : cuts)
        for (const unsigned int a : background.cells[cells[cut.cell]])
          for (const unsigned int b : background.cells[cells[cut.cell]])
            if (background.vertices[a] == cut.from &&
                background.vertices[b] == cut.to)
              found.emplace(edge_key(a, b),
                            EdgeCut{a < b ? cut.share : 1 - cut.share,
                                    between(cut.from, cut.to).norm()});
      return found;
    }
  } // namespace


  template <int dim>
  bool
  DomainRefiner<dim>::can_refine(const Domain<dim> &domain)
  {
    return domain.arrays() != nullptr && !domain.arrays()->is_part() &&
           !(domain.active && domain.active->options.agglomerates > 0);
  }


  template <int dim>
  bool
  DomainRefiner<dim>::hides_jumps(const Domain<dim> &domain)
  {
    return domain.cells->jumps && !domain.cells->jumps->coarse_cells.empty();
  }


  template <int dim>
  const MeshData &
  DomainRefiner<dim>::background_of(const Domain<dim> &domain)
  {
    return domain.cells->background ? *domain.cells->background :
                                      *domain.arrays();
  }


  template <int dim>
  std::vector<CellMark>
  DomainRefiner<dim>::gathered(const Domain<dim>           &domain,
                               const std::vector<CellMark> &marks)
  {
    struct Entry
    {
      unsigned int cell, origin;
      CellMark     mark;
    };
    const FlatMesh<dim> &flat = domain.mesh();
    std::vector<Entry>   entries;
    entries.reserve(marks.size());
    for (unsigned int cell = 0; cell < marks.size(); ++cell)
      {
        const unsigned int origin = flat.origin(cell);
        entries.push_back({domain.cells->background ?
                             domain.cells->background_cells[origin] :
                             domain.first_cell(origin),
                           origin,
                           marks[cell]});
      }
    if (flat.cell_partitioner()->n_mpi_processes() > 1)
      entries = gather_from_ranks(entries, flat.communicator());

    // The order of the pieces must not depend on the ranks.
    std::sort(
      entries.begin(), entries.end(), [](const Entry &a, const Entry &b) {
        return std::pair(a.cell, a.origin) < std::pair(b.cell, b.origin);
      });
    std::vector<CellMark> result(background_of(domain).n_cells());
    for (std::size_t i = 0; i < entries.size(); ++i)
      if (i > 0 && entries[i - 1].cell == entries[i].cell)
        result[entries[i].cell].add(entries[i].mark);
      else
        result[entries[i].cell] = entries[i].mark;
    return result;
  }


  template <int dim>
  Domain<dim>
  DomainRefiner<dim>::with_background(const Domain<dim> &domain,
                                      MeshData           finer,
                                      const double       most_cells,
                                      const std::vector<unsigned int> &together)
  {
    if (domain.cells->background)
      follow_ancestors(domain.cells->background->parents, finer);

    std::optional<MeshData> pieces;
    const auto jumps = has_curves ? std::make_shared<CurvedJumps>() : nullptr;
    while (jumps)
      {
        pieces = cut_along_curves(finer, breaks, *jumps);
        std::vector<CellMark> marks(finer.n_cells());
        for (const unsigned int cell : jumps->coarse_cells)
          marks[cell].error = 1;
        if (jumps->coarse_cells.empty() ||
            pieces->n_cells() + (4U << dim) * count_marked(marks) > most_cells)
          break;
        MeshData next = halve_marked_simplices(finer, marks);
        follow_ancestors(finer.parents, next);
        finer = std::move(next);
      }

    const auto  background = std::make_shared<const MeshData>(std::move(finer));
    const bool  is_axial   = domain.active && domain.active->is_axial;
    MeshOptions options;
    options.is_periodic = domain.cells->is_periodic;
    options.needs_triangulation =
      domain.active && domain.active->options.needs_triangulation;
    std::vector<unsigned int> parents;
    if (pieces)
      {
        parents = pieces->parents;
        pieces->shape.reset();
      }
    const std::shared_ptr<Cells> cells = Cells::of_arrays(
      pieces ? std::make_shared<const MeshData>(std::move(*pieces)) :
               background,
      domain.mesh().communicator(),
      options,
      is_axial,
      domain.active != nullptr,
      together);

    // From an origin, through a piece and a cell of the background, to a cell
    // of the arrays.
    const FlatMesh<dim> &flat      = *cells->flat;
    unsigned int         n_origins = 0;
    for (unsigned int cell = 0; cell < flat.n_cells(); ++cell)
      n_origins = std::max(n_origins, flat.origin(cell) + 1);
    cells->first_cells.resize(n_origins);
    for (unsigned int origin = 0; origin < n_origins; ++origin)
      {
        const unsigned int piece =
          cells->is_derived ? cells->first_cells[origin] : origin;
        if (jumps)
          cells->jump_pieces.push_back(piece);
        cells->first_cells[origin] =
          background->parents[cells->background_cells.emplace_back(
            jumps ? parents[piece] : piece)];
      }
    if (jumps && background->shape)
      {
        const std::vector<double> whole = std::exchange(
          cells->misfit.emplace(*background, is_axial).of_cells, {});
        for (const unsigned int cell : cells->background_cells)
          cells->misfit->of_cells.push_back(
            whole[cell] /
            static_cast<double>(
              std::upper_bound(parents.begin(), parents.end(), cell) -
              std::lower_bound(parents.begin(), parents.end(), cell)));
      }
    if (jumps && std::any_of(jumps->pieces.begin(),
                             jumps->pieces.end(),
                             [](const CurvedJumps::Piece &piece) {
                               return piece.misfit > 1e-9 &&
                                      piece.kinds !=
                                        1U << static_cast<unsigned int>(
                                          DataKind::porosity);
                             }))
      cells->notes.add(
        Note::Level::caveat,
        {"a formula jumps along a curved surface, for which flat faces stand"});
    if (jumps && !jumps->coarse_cells.empty())
      cells->notes.warn("a formula jumps along a surface that is too fine for "
                        "the budget, so the figures may be off by any amount.",
                        Note::Kind::unresolved_data);
    cells->is_derived  = true;
    cells->adaptive    = nullptr;
    cells->arrays      = domain.cells->arrays;
    cells->copied      = domain.cells->copied;
    cells->background  = background;
    cells->jumps       = jumps;
    Domain<dim> result = domain;
    result.cells       = cells;
    return result;
  }


  template <int dim>
  Domain<dim>
  DomainRefiner<dim>::following_jumps(const Domain<dim>      &given,
                                      const ProblemData<dim> &data,
                                      const double            most_cells)
  {
    breaks = MeshBreaks(given.fit(data));
    if (breaks.formulas.empty() || !can_refine(given))
      return given;
    Domain<dim>    domain       = given;
    const MPI_Comm communicator = given.mesh().communicator();
    if (given.active && !given.active->options.follows_planes &&
        given.active->options.keeps_inactive_cells && data.wells.empty())
      if (const auto active = std::make_shared<const ActiveMesh>(
            *given.active, data, communicator, true);
          active->kept != given.active->kept)
        domain = Domain<dim>(active, communicator);

    std::optional<MeshData> pieces;
    if (!domain.active || !domain.active->options.follows_planes)
      pieces = cut_along_planes(*domain.arrays(), breaks);
    const MeshData &present = pieces ? *pieces : *domain.arrays();
    has_curves              = has_curved_jumps(present, breaks);
    if (has_curves)
      {
        MeshData simplices = has_only_simplices(present) ?
                               cut_edges(present, {}) :
                               as_simplices(present);
        if (pieces)
          follow_ancestors(pieces->parents, simplices);
        pieces = std::move(simplices);
      }
    return pieces ? with_background(domain, std::move(*pieces), most_cells) :
                    domain;
  }


  template <int dim>
  std::optional<Domain<dim>>
  DomainRefiner<dim>::with_stars(const Domain<dim> &given,
                                 const StarPlanner &plan_of,
                                 const double       most_cells,
                                 double            &needed_cells)
  {
    const MPI_Comm communicator = given.mesh().communicator();
    const bool     has_triangles =
      given.cells->background && has_only_simplices(*given.cells->background);
    Domain<dim> domain =
      has_triangles ?
        given :
        with_background(given, as_simplices(background_of(given)), most_cells);
    constexpr unsigned int most_passes = 8;
    bool                   only_strong = false;
    StarPlan               plan;
    for (unsigned int pass = 0;; ++pass)
      {
        plan                            = plan_of(domain, only_strong);
        std::vector<unsigned int> cells = domain.cells->background_cells;
        cells.resize(plan.apexes.size());

        dealii::Utilities::MPI::max(cells, communicator, cells);
        const MeshData &background = background_of(domain);
        const EdgeCuts  cuts       = edge_cuts(plan.cuts, background, cells);
        needed_cells =
          static_cast<double>(plan.apexes.size() + 2 * cuts.size());
        if (needed_cells > most_cells && pass == 0)
          {
            only_strong = true;
            continue;
          }
        if (needed_cells > most_cells && pass < 2 &&
            given.cells->apexes.empty())
          return {};
        if (cuts.empty() || pass == most_passes || needed_cells > most_cells)
          break;
        MeshData finer = cut_edges(background, cuts);
        follow_shape(background, finer);
        domain = with_background(domain, std::move(finer), most_cells);
      }
    if (plan.n_stars == 0)
      return {};
    if (dealii::Utilities::MPI::n_mpi_processes(communicator) > 1)
      domain = with_background(
        domain, cut_edges(background_of(domain), {}), most_cells, plan.groups);
    const auto cells = std::make_shared<Cells>(*domain.cells);
    cells->apexes    = std::move(plan.apexes);
    domain.cells     = cells;
    return domain;
  }


  template <int dim>
  Domain<dim>
  DomainRefiner<dim>::halved(const Domain<dim> &domain)
  {
    MeshData finer = refine(background_of(domain));
    orient_cells(finer);
    return with_background(domain, std::move(finer), HUGE_VAL);
  }


  template <int dim>
  std::optional<Domain<dim>>
  DomainRefiner<dim>::cut_at(const Domain<dim>                        &domain,
                             const std::array<std::vector<double>, 3> &levels)
  {
    std::optional<MeshData> pieces =
      cut_across_axes(background_of(domain), levels);
    if (!pieces)
      return {};
    return with_background(domain, std::move(*pieces), HUGE_VAL);
  }


  template <int dim>
  Domain<dim>
  DomainRefiner<dim>::on_forest(const Domain<dim>                 &domain,
                                std::shared_ptr<AdaptiveMesh<dim>> forest)
  {
    const std::shared_ptr<Cells> cells =
      Cells::of_adaptive(domain.cells->arrays, std::move(forest), false);
    cells->background = domain.cells->background;
    cells->copied     = domain.cells->copied;
    for (unsigned int &cell : cells->first_cells)
      cell = cells->background ? cells->background->parents[cell] : cell;
    Domain<dim> result = domain;
    result.cells       = cells;
    return result;
  }


  template <int dim>
  std::optional<Domain<dim>>
  DomainRefiner<dim>::refined_forest(const Domain<dim>                 &domain,
                                     std::shared_ptr<AdaptiveMesh<dim>> forest,
                                     std::vector<double>                errors,
                                     const double most_cells) const
  {
    // Neighbours may differ by one level only, which adds about a third.
    const double added_by_cell  = 1.4 * ((1U << dim) - 1),
                 n_cells        = domain.mesh().cell_partitioner()->size();
    const MPI_Comm communicator = domain.mesh().communicator();
    const double   room         = (most_cells - n_cells) / added_by_cell;
    const double   n_marked     = dealii::Utilities::MPI::sum(
      static_cast<double>(errors.size()) -
        static_cast<double>(std::count(errors.begin(), errors.end(), 0.)),
      communicator);
    if (n_marked > room && most_cells < least_growth * n_cells)
      return {};
    const double least =
      n_marked > room ? least_kept_error(errors, room, communicator) : 0;
    for (double &error : errors)
      error = error > least ? 1 : 0;
    if (!forest->refine(std::move(errors), 1))
      return {};
    return on_forest(domain, std::move(forest));
  }


  template <int dim>
  std::optional<Domain<dim>>
  DomainRefiner<dim>::refined_hypercubes(const Domain<dim>           &domain,
                                         const std::vector<CellMark> &marks,
                                         const double most_cells)
  {
    // A hanging node makes the solves slower, and ends the refinement by
    // directions.
    constexpr double price_of_hanging = dim == 2 ? 2 : 6, few_cells = 500;
    const MeshData  &mesh    = background_of(domain);
    const double     n_cells = mesh.n_cells();
    Slabs            slabs(mesh);
    double           fraction = 0.8;
    slabs.ask_for_marked(marks, fraction);
    const double by_slabs = slabs.n_cells_after_cut() - n_cells;
    if (by_slabs >
          std::max(price_of_hanging * ((1U << dim) - 1) * count_marked(marks),
                   few_cells) &&
        !domain.cells->is_periodic)
      {
        auto forest = std::make_shared<AdaptiveMesh<dim>>(
          mesh, domain.mesh().communicator(), mesh.boundaries.n_labels());
        own_forest = forest;
        std::vector<double> errors(forest->flat().n_owned_cells());
        for (unsigned int cell = 0; cell < errors.size(); ++cell)
          errors[cell] = marks[forest->flat().origin(cell)].error;
        return refined_forest(
          domain, std::move(forest), std::move(errors), most_cells);
      }
    while (slabs.n_cells_after_cut() > most_cells)
      {
        slabs.ask_for_marked(marks, fraction *= 0.8);
        if (fraction < 0.05 ||
            slabs.n_cells_after_cut() < least_growth * n_cells)
          return {};
      }
    return with_background(domain, slabs.cut(), most_cells);
  }


  template <int dim>
  std::optional<Domain<dim>>
  DomainRefiner<dim>::refined_simplices(const Domain<dim>    &domain,
                                        std::vector<CellMark> marks,
                                        const double          most_cells)
  {
    const MeshData         &background = background_of(domain);
    std::optional<MeshData> converted;
    if (!has_only_simplices(background))
      {
        const std::vector<CellMark> of_whole = std::exchange(marks, {});
        for (const unsigned int parent :
             converted.emplace(as_simplices(background)).parents)
          marks.emplace_back(of_whole[parent]).directions = {};
      }
    const MeshData &mesh = converted ? *converted : background;

    // Curved jumps and periodic sides cut the background further.
    const double most =
      most_cells /
      std::max(1.,
               static_cast<double>(domain.mesh().cell_partitioner()->size()) /
                 mesh.n_cells());
    for (bool is_cut_down = false;; is_cut_down = true)
      {
        MeshData finer = refine_marked_simplices(mesh, marks);
        if (is_cut_down && finer.n_cells() == mesh.n_cells())
          return {};
        if (finer.n_cells() <= most)
          {
            if (converted)
              follow_ancestors(converted->parents, finer);
            return with_background(domain, std::move(finer), most_cells);
          }
        if (most < least_growth * least_growth * mesh.n_cells())
          return {};
        const double least =
          least_kept_error(errors_of(marks),
                           0.8 * count_marked(marks) * (most - mesh.n_cells()) /
                             (finer.n_cells() - mesh.n_cells()),
                           MPI_COMM_SELF);
        for (CellMark &mark : marks)
          mark.error = mark.error > least ? mark.error : 0;
      }
  }


  template <int dim>
  std::optional<Domain<dim>>
  DomainRefiner<dim>::refined(const Domain<dim>           &domain,
                              const std::vector<CellMark> &marks,
                              const double                 most_cells)
  {
    const Cells &cells = *domain.cells;
    if (cells.adaptive && cells.adaptive == own_forest.lock())
      return refined_forest(
        domain, cells.adaptive, errors_of(marks), most_cells);
    const MeshData &background = background_of(domain);
    if (has_only_hypercubes(background) && !domain.mesh().has(simplex) &&
        !background.shape)
      return refined_hypercubes(domain, gathered(domain, marks), most_cells);
    return refined_simplices(domain, gathered(domain, marks), most_cells);
  }


  template class DomainRefiner<2>;
  template class DomainRefiner<3>;
} // namespace saltus::internal
