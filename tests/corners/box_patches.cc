// That the spaces of a patch in 3D conform, and that its bounds hold however
// loosely the systems are solved.

#include <random>

#include "singular/boxes/box_solver.h"
#include "singular/boxes/fan_functions.h"
#include "singular/boxes/patch_functions.h"
#include "testing.h"

using namespace saltus;
using namespace saltus::internal;
using namespace saltus::testing;

namespace
{
  DenseMatrix
  normal_matrix(const Eigen::Index rows,
                const Eigen::Index columns,
                std::mt19937      &random)
  {
    return DenseMatrix::NullaryExpr(rows, columns, [&] {
      return std::normal_distribution<double>()(random);
    });
  }

  /** Good and poor cubes at random. With an odd @p seed the vertex lies on a
   * side where u is given, and one more cube is missing. */
  PatchShape
  random_shape(const unsigned int seed, std::mt19937 &random)
  {
    std::uniform_real_distribution<double> factor(1, 3);
    PatchShape                             shape;
    for (unsigned int cube = 0; cube < 8; ++cube)
      if (seed % 2 == 0 || (cube % 2 == 1 && cube != seed % 8))
        {
          const double k = random() % 2 == 0 ? 1 : 1e4;
          shape.k[cube]  = {
             k * factor(random), k * factor(random), k * factor(random)};
          shape.held |= seed % 2 << 3 * cube;
        }
    return shape;
  }

  /** The parts of a potential and of a flux in one fan. Each has a row for each
   * function of its basis, and a column for each power of r. */
  struct FanFields
  {
    Ring           ring;
    PotentialBasis potentials;
    FluxBasis      fluxes;
    double         hand;
    DenseMatrix    u = {}, q = {};
  };

  /** Draws fields that are joined as a patch joins them. The potential is zero
   * where it is given. */
  std::vector<FanFields>
  random_fields(const PatchShape &shape, std::mt19937 &random)
  {
    PatchFunctions    functions(shape);
    const DenseMatrix of_u = normal_matrix(200, 3, random),
                      of_q = normal_matrix(8, 18, random);
    std::vector<FanFields> fans;
    for_fans(
      shape,
      [&](
        const unsigned int axis, const unsigned int end, const FanShape &fan) {
        const Ring ring(fan);
        FanFields &own = fans.emplace_back(
          FanFields{ring, {fan, ring}, {fan, ring}, end == 0 ? -1. : 1.});
        own.u =
          product(own.potentials.bubbles,
                  normal_matrix(own.potentials.bubbles.cols(), 3, random));
        for (Eigen::Index i = 0; i < own.potentials.columns.cols(); ++i)
          if (const Eigen::Index number =
                functions.number_of(axis, end, own.potentials.names[i]);
              !functions.held_places[number])
            own.u += own.potentials.columns.col(i) * of_u.row(number);
        DenseMatrix amounts =
          normal_matrix(own.fluxes.columns.cols(), 3, random);
        const unsigned int per_cube = 2 * FanFluxes::per_wedge;
        for (unsigned int k = 0; k < FanFluxes::n_shared; ++k)
          amounts(k / 3, k % 3) =
            of_q(PatchShape::cube_of(axis, end, k / per_cube),
                 shared_flux_in_cube(axis, k % per_cube));
        own.q = product(own.fluxes.columns, amounts);
      });
    return fans;
  }

  /**
   * Returns (q, grad u) less the integral of u q . n over the outer faces, over
   * the sum of the sizes of the terms. For q = curl(r^n e^b (h de / e + g ds))
   * and u = r^m e^c f, the first is the integral of r^(n + m - 1) e^(b + c - 1)
   * (n h f' - n c g f + m (b g - h') f).
   */
  double
  defect(const std::vector<FanFields> &fans)
  {
    double sum = 0, size = 0;
    for (const FanFields &fan : fans)
      {
        const auto &[f, slopes, f_at_face] = fan.potentials.tables;
        const auto &[h, g, h_at_face]      = fan.fluxes.tables;
        const RingValues  hand             = fan.hand * fan.ring.hand;
        const DenseMatrix turning = fan.ring.integrals(h, hand, slopes),
                          radial  = fan.ring.integrals(g, hand, f),
                          outward =
                            fan.ring.integrals(fan.fluxes.divergences, hand, f);
        for (Eigen::Index i = 0; i < h.rows(); ++i)
          for (Eigen::Index j = 0; j < f.rows(); ++j)
            for (int n = 1; n <= 3; ++n)
              for (int m = 0; m <= 2; ++m)
                {
                  const double c = fan.potentials.b[j],
                               inside =
                                 (n * (turning(i, j) - c * radial(i, j)) +
                                  m * outward(i, j)) /
                                 (n + m),
                               term = fan.q(i, n - 1) * fan.u(j, m) *
                                      (inside - outward(i, j)) /
                                      (fan.fluxes.b[i] + c);
                  sum += term;
                  size += std::abs(term);
                }
      }
    return std::abs(sum) / size;
  }
} // namespace


TEST_CASE(greens_identity_holds_for_random_fields)
{
  double least_power = 1;
  for (unsigned int seed = 0; seed < 16; ++seed)
    {
      std::mt19937           random(seed);
      std::vector<FanFields> fans =
        random_fields(random_shape(seed, random), random);
      for (const FanFields &fan : fans)
        least_power = std::min(least_power, fan.fluxes.b.minCoeff());
      expect_at_most(defect(fans), 1e-14, "the defect");
      for (DenseMatrix *broken : {&fans[0].u, &fans[0].q})
        {
          const DenseMatrix kept = *broken;
          *broken += normal_matrix(kept.rows(), 3, random);
          expect_at_least(
            defect(fans), 1e-7, "the defect of a field that jumps");
          *broken = kept;
        }
    }
  expect_at_most(least_power, 0.02, "the least power");
}


TEST_CASE(the_bounds_hold_at_any_tolerance_of_the_solver)
{
  // An extruded checkerboard conducts as the root of its contrast.
  const std::vector<double> planes = {
    0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1};
  BoxGrid grid({planes, planes, planes});
  for (unsigned int box = 0; box < grid.n_boxes(); ++box)
    {
      const auto [i, j, layer] = grid.index(box);
      const double k           = (i + j) % 2 == 0 ? 1e4 : 1;
      grid.fill(box, {k, k, k});
      grid.inlet[box] = i == 0 ? 1 : 0;
      grid.held[box]  = grid.inlet[box] | (i == 7 ? 2 : 0);
    }
  std::vector<double> gaps;
  for (const double tolerance : {1e6, 30., 1., 1e-2})
    {
      const Enclosure flow =
        BoxSolver(tolerance).solve(grid, {{1, {}}}, {}, MPI_COMM_SELF).energy();
      expect(flow.lower <= 100 && 100 <= flow.upper, "the bounds hold");
      gaps.push_back(flow.upper - flow.lower);
    }
  expect_at_least(
    gaps.front(), 5 * gaps.back(), "the gap of the loosest solve");
  expect_at_most(gaps.back(), 1, "the gap at the default tolerance");
}
