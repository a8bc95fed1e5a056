#include "singular/boxes/boxed_problem.h"

#include <saltus/flux/balance.h>
#include <saltus/flux/conservative_flux.h>
#include <saltus/space/potential.h>

#include "base/collective.h"

namespace saltus::internal
{
  namespace
  {
    /** Returns the planes across an axis that have a vertex and cut no cell, or
     * none if the vertices have more than @p most. Those that differ by
     * round-off are one. */
    std::vector<double>
    planes_of(const FlatMesh<3> &mesh, const unsigned int d, const double most)
    {
      std::set<double> own;
      for (unsigned int cell = 0; cell < mesh.n_owned_cells() &&
                                  static_cast<double>(own.size()) <= most;
           ++cell)
        for (const unsigned int v : mesh.vertices_of(cell))
          own.insert(mesh.vertex(v)[d]);
      std::vector<double> all = gather_from_ranks(own, mesh.communicator());
      std::sort(all.begin(), all.end());
      if (dealii::Utilities::MPI::logical_or(
            static_cast<double>(own.size()) > most, mesh.communicator()))
        return {};
      const double rounding =
        1e-14 * std::max(std::abs(all[0]), std::abs(all.back()));
      all.erase(std::unique(all.begin(),
                            all.end(),
                            [rounding](const double a, const double b) {
                              return b - a <= rounding;
                            }),
                all.end());
      std::vector<unsigned int> is_crossed(all.size());
      for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
        {
          double low = HUGE_VAL, high = -HUGE_VAL;
          for (const unsigned int v : mesh.vertices_of(cell))
            {
              low  = std::min(low, mesh.vertex(v)[d]);
              high = std::max(high, mesh.vertex(v)[d]);
            }
          for (auto i =
                 std::upper_bound(all.begin(), all.end(), low + rounding);
               i != all.end() && *i < high - 2 * rounding;
               ++i)
            is_crossed[i - all.begin()] = 1;
        }
      dealii::Utilities::MPI::max(is_crossed, mesh.communicator(), is_crossed);
      std::vector<double> planes;
      for (std::size_t i = 0; i < all.size(); ++i)
        if (is_crossed[i] == 0)
          planes.push_back(all[i]);
      return planes;
    }

    /** Returns the side of a box that a face with this outward @p area lies in,
     * if it lies across an axis. */
    unsigned int
    side_along(const Tensor<1, 3> &area)
    {
      for (unsigned int d = 0; d < 3; ++d)
        if (std::abs(area[d]) > (1 - 1e-12) * area.norm())
          return 2 * d + (area[d] > 0 ? 1 : 0);
      return no_index;
    }

    bool
    has_diagonal_coefficient(const Problem<3> &problem, const unsigned int cell)
    {
      const SymmetricTensor<2, 3> &K = problem.coefficient(cell);
      return !problem.coefficient_varies(cell) && K[0][1] == 0 &&
             K[0][2] == 0 && K[1][2] == 0;
    }
  } // namespace


  std::optional<BoxedProblem>
  BoxedProblem::of(const Problem<3>  &problem,
                   const BoundaryIds &inlet,
                   const double       most_boxes)
  {
    const FlatMesh<3> &mesh = problem.mesh();
    const auto n_cells = static_cast<double>(mesh.cell_partitioner()->size());
    if (problem.has_interfaces() || mesh.has_hanging_faces() ||
        !problem.is_cellwise_uniform() ||
        !problem.uniform_boundaries().empty() ||
        n_cells > (mesh.has(simplex) ? 6 : 1) * most_boxes)
      return {};

    // Inactive boxes take a little memory too.
    std::array<std::vector<double>, 3> planes;
    double                             n_boxes = 1;
    for (unsigned int d = 0; d < 3; ++d)
      {
        planes[d] = planes_of(mesh, d, std::min(8 * n_cells, 2e4));
        n_boxes *= static_cast<double>(planes[d].size()) - 1;
        if (planes[d].empty() || n_boxes > 20 * n_cells)
          return {};
      }
    BoxedProblem boxed(problem, BoxGrid(std::move(planes)));
    return boxed.fill_boxes(inlet) ? std::optional(std::move(boxed)) :
                                     std::nullopt;
  }


  Coordinates
  BoxedProblem::in_box(const unsigned int box, const Point<3> &x) const
  {
    const BoxGrid::Index place = grid.index(box);
    Coordinates          own{};
    for (unsigned int d = 0; d < 3; ++d)
      own[d] = 2 * (x[d] - grid.planes[d][place[d]]) /
                 (grid.planes[d][place[d] + 1] - grid.planes[d][place[d]]) -
               1;
    return own;
  }


  bool
  BoxedProblem::fill_boxes(const BoundaryIds &inlet)
  {
    const FlatMesh<3> &mesh = problem.mesh();
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        const Point<3> centre = mesh.geometry(cell).point(
          CellGeometry<3>::reference_centre(mesh.kind(cell)));
        BoxGrid::Index place{};
        for (unsigned int d = 0; d < 3; ++d)
          place[d] = std::upper_bound(grid.planes[d].begin() + 1,
                                      grid.planes[d].end() - 1,
                                      centre[d]) -
                     grid.planes[d].begin() - 1;
        boxes.push_back(grid.number(place));
      }

    // Each side of a box has a bit for each of these kinds of face on it.
    enum : unsigned char
    {
      inner,
      periodic,
      sealed,
      outlet,
      at_inlet,
      n_kinds
    };
    struct Piece
    {
      unsigned int box, sides;
      double       volume;
      Coordinates  k;
    };
    std::vector<Piece> pieces;
    bool               fits = true;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells() && fits; ++cell)
      {
        const SymmetricTensor<2, 3> &K     = problem.coefficient(cell);
        Piece                       &piece = pieces.emplace_back(Piece{
          boxes[cell], 0, mesh.measure(cell), {K[0][0], K[1][1], K[2][2]}});
        fits = has_diagonal_coefficient(problem, cell);
        for (const unsigned int v : mesh.vertices_of(cell))
          for (const double x : in_box(piece.box, mesh.vertex(v)))
            fits = fits && std::abs(x) < 1 + 1e-7;
        for (const unsigned int f : mesh.faces_of(cell))
          if (const Face &face = mesh.face(f);
              face.at_boundary() || mesh.is_periodic(face) ||
              boxes[face.cells[0]] != boxes[face.cells[1]])
            {
              const unsigned int side = side_along(mesh.area_vector(face));
              const BoundaryType type = face.at_boundary() ?
                                          problem.condition(face).type :
                                          BoundaryType::neumann;
              const unsigned int kind =
                !face.at_boundary() ?
                  (mesh.is_periodic(face) ? periodic : inner) :
                type == BoundaryType::neumann     ? sealed :
                inlet.count(face.boundary_id) > 0 ? at_inlet :
                                                    outlet;
              fits = fits && side != no_index && type != BoundaryType::robin &&
                     !(face.at_boundary() && problem.is_dirichlet_limit(face));
              for (unsigned int i = 0; i < face.n_sides() && fits; ++i)
                piece.sides |= face.cells[i] == cell ?
                                 1U << (n_kinds * (side ^ i) + kind) :
                                 0;
            }
      }
    if (dealii::Utilities::MPI::logical_or(!fits, mesh.communicator()))
      return false;

    // The labels must not depend on the ranks.
    std::vector<Piece> whole(grid.n_boxes(), Piece{});
    for (const Piece &piece : gather_from_ranks(pieces, mesh.communicator()))
      {
        Piece &sum = whole[piece.box];
        fits       = fits && (sum.volume == 0 || sum.k == piece.k);
        sum        = {piece.box,
                      sum.sides | piece.sides,
                      sum.volume + piece.volume,
                      piece.k};
        for (unsigned int side = 0; side < 6; ++side)
          grid.is_periodic[side / 2] =
            grid.is_periodic[side / 2] ||
            (piece.sides >> (n_kinds * side + periodic) & 1U) != 0;
      }
    for (const Piece &piece : whole)
      if (piece.volume > 0)
        grid.fill(piece.box, piece.k);
    for (const auto &[box, sides, volume, k] : whole)
      for (unsigned int side = 0; side < 6 && volume > 0; ++side)
        {
          const BoxGrid::Index place = grid.index(box);
          const unsigned int   kinds =
            sides >> n_kinds * side & ((1U << n_kinds) - 1);
          fits =
            fits &&
            std::abs(grid.widths[0][place[0]] * grid.widths[1][place[1]] *
                       grid.widths[2][place[2]] / volume -
                     1) < 1e-7 &&
            (kinds & (kinds - 1)) == 0 &&
            (kinds < 1U << sealed) == (grid.neighbour(box, side) != no_index);
          grid.held[box] |= (kinds >= 1U << outlet ? 1U : 0U) << side;
          grid.inlet[box] |= (kinds == 1U << at_inlet ? 1U : 0U) << side;
        }

    // A patch has one given u.
    if (!inlet.empty())
      grid.for_vertices(
        [&](const BoxGrid::Index &, const std::array<unsigned int, 8> &around) {
          std::array<bool, 2> touches{};
          for (unsigned int k = 0; k < 24; ++k)
            if (const unsigned int box = around[k / 3],
                side = 2 * (k % 3) + 1 - (k / 3 >> k % 3 & 1U);
                box != no_index && (grid.held[box] >> side & 1U) != 0)
              touches[grid.inlet[box] >> side & 1U] = true;
          fits = fits && !(touches[0] && touches[1]);
        });
    return fits;
  }


  Solution<3>
  BoxedProblem::solution(const std::vector<BoxField> &fields,
                         const double                 level,
                         const double                 scale,
                         const double                 flux_scale,
                         const Coordinates           &gradient) const
  {
    const FlatMesh<3> &mesh = problem.mesh();
    BrokenField<3>     potential(mesh,
                             make_elements(mesh, Continuity::continuous, 2));
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      {
        const CellGeometry<3> geometry = mesh.geometry(cell);
        double               *value    = potential.coefficients[cell];
        for (const Point<3> &node :
             potential.elements[geometry.kind]->get_unit_support_points())
          {
            const Point<3> x = geometry.point(node);
            *value           = level - problem.datum(problem.part(cell)) +
                     scale * fields[boxes[cell]].value(in_box(boxes[cell], x));
            for (unsigned int d = 0; d < 3; ++d)
              *value -= gradient[d] * (x[d] - grid.planes[d][0]);
            ++value;
          }
      }
    Solution<3> solution;
    set_potential(problem, std::move(potential), solution);
    solution.gradient = shifted_field<3>(
      solution.gradient, Point<3>(gradient[0], gradient[1], gradient[2]));

    // Within a box, the flows are those of the Raviart-Thomas field of its
    // sides.
    Rows flows(mesh.n_faces(), 1);
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      {
        const Face        &face = mesh.face(f);
        const unsigned int box  = boxes[face.cells[0]];
        if (face.at_boundary() &&
            problem.condition(face).type != BoundaryType::dirichlet)
          continue;
        const BoxGrid::Index place = grid.index(box);
        const Coordinates    x     = in_box(box, mesh.centre(face));
        const Tensor<1, 3>   area  = mesh.area_vector(face);
        for (std::size_t d = 0; d < 3; ++d)
          flows[f][0] += flux_scale * area[d] *
                         (fields[box].flows[2 * d] * (1 - x[d]) +
                          fields[box].flows[2 * d + 1] * (1 + x[d])) /
                         2 /
                         (grid.widths[(d + 1) % 3][place[(d + 1) % 3]] *
                          grid.widths[(d + 2) % 3][place[(d + 2) % 3]]);
      }
    solution.cell_sources.resize(mesh.n_owned_cells());
    set_conservative_flux(problem, 0, std::move(flows), 0, solution);

    // That field misses the mean of a flux which passes from edge to edge. So
    // the mean comes from the patches, and the rest from the potential.
    const auto lacks =
      std::make_shared<std::vector<Tensor<1, 3>>>(mesh.n_owned_cells());
    for (unsigned int cell = 0; cell < lacks->size(); ++cell)
      for (unsigned int d = 0; d < 3; ++d)
        (*lacks)[cell][d] = flux_scale * fields[boxes[cell]].flux[d] +
                            problem.coefficient(cell)[d][d] * 2 * scale *
                              fields[boxes[cell]].linear[d] /
                              grid.widths[d][grid.index(boxes[cell])[d]];
    solution.flux = [lacks, darcy = darcy_field(problem, solution.gradient)](
                      const Rules<3> &rules) {
      return [lacks, sample = darcy(rules)](const CellValues<3>       &values,
                                            std::vector<Tensor<1, 3>> &result) {
        sample(values, result);
        for (Tensor<1, 3> &flux : result)
          flux += (*lacks)[values.cell];
      };
    };
    return solution;
  }


  double
  BoxedProblem::outflow(const std::vector<BoxField> &fields) const
  {
    double sum = 0;
    for (unsigned int box = 0; box < grid.n_boxes(); ++box)
      for (unsigned int side = 0; side < 6; ++side)
        if (((grid.held[box] ^ grid.inlet[box]) >> side & 1U) != 0)
          sum += (side % 2 == 0 ? -1 : 1) * fields[box].flows[side];
    return sum;
  }


  std::vector<double>
  BoxedProblem::spread_gap(const std::vector<BoxField> &fields,
                           const double                 gap) const
  {
    const FlatMesh<3>  &mesh = problem.mesh();
    std::vector<double> shares(mesh.n_owned_cells());
    for (unsigned int cell = 0; cell < shares.size(); ++cell)
      shares[cell] = grid.conductances[grid.labels[boxes[cell]]][0] /
                       grid.unit *
                       std::pow(fields[boxes[cell]].doubt_of_mean, 2) +
                     1e-100;
    const double sum = dealii::Utilities::MPI::sum(
      std::accumulate(shares.begin(), shares.end(), 0.), mesh.communicator());
    for (double &share : shares)
      share *= gap / sum;
    return shares;
  }
} // namespace saltus::internal
