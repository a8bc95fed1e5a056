#include "singular/boxes/edge_fan.h"

#include "singular/boxes/fan_functions.h"

namespace saltus::internal
{
  FanPotentials::FanPotentials(const FanShape &shape)
  {
    // In the frame r, r e, r e s, the gradient of r^n e^b f is r^(n - 1) e^(b -
    // 1) ((n - b) e f, b f - s f', f'). The element of volume is r^2 e.
    const Ring           ring(shape);
    const PotentialBasis basis(shape, ring);
    const DenseMatrix   &columns = basis.columns, &bubbles = basis.bubbles;
    names                            = basis.names;
    const auto &[f, slopes, at_face] = basis.tables;
    const DenseMatrix radial         = basis.b.asDiagonal() * f -
                               slopes * ring.s.matrix().asDiagonal(),
                      plane = basis.over_e(
                        ring.integrals(radial, ring.k[1], radial) +
                          ring.integrals(slopes, ring.k[2], slopes),
                        0),
                      mass = basis.over_e(ring.integrals(f, ring.k[0], f), 2),
                      of_cubes =
                        ring.sums(f, RingValues::Ones(), 4) *
                        (basis.b.array() + 2).inverse().matrix().asDiagonal();

    const Eigen::Index n_given = columns.cols();
    DenseMatrix        loads   = -product(plane, columns);
    for (unsigned int cube = 0; cube < 4; ++cube)
      if (shape.has(cube))
        {
          names.push_back({Name::source, 2 * cube});
          loads.conservativeResize(Eigen::NoChange, loads.cols() + 1);
          loads.rightCols(1) = of_cubes.row(cube).transpose();
        }
    DenseMatrix of_bubbles =
                  transposed_product(bubbles, product(plane, bubbles)),
                amounts = transposed_product(bubbles, loads);
    of_bubbles.diagonal() *= 1 + 4e-15;
    solve_definite(of_bubbles, amounts);
    DenseMatrix phi = product(bubbles, amounts);
    phi.leftCols(n_given) += columns;

    // Each source gets the mean 1 in its own cube.
    for (Eigen::Index j = n_given; j < phi.cols(); ++j)
      phi.col(j) /= loads.col(j).dot(phi.col(j));

    const DenseMatrix times_b = basis.b.asDiagonal() * phi;
    along                     = transposed_product(phi, product(mass, phi));
    mixed                     = transposed_product(phi, product(mass, times_b));
    across = transposed_product(times_b, product(mass, times_b)) +
             transposed_product(phi, product(plane, phi));
    means = product(of_cubes, phi);
    at_edge =
      product(ring.sums(f, RingValues::Constant(0.5), 4) *
                (basis.b.array() == 0).cast<double>().matrix().asDiagonal(),
              phi);
    on_faces = product(ring.sums(at_face, RingValues::Ones(), n_wedges) *
                         (basis.b.array() + 1).inverse().matrix().asDiagonal(),
                       phi);
  }


  FanFluxes::FanFluxes(const FanShape &shape)
  {
    // In that frame the flux is r^(n - 2) (n e^(b - 1) (0, -g, h - s g) + m
    // e^(b - 2) (1, e, e s)), with m = b g - h'. That is zero unless b = 2.
    const Ring         ring(shape);
    const FluxBasis    basis(shape, ring);
    const DenseMatrix &m        = basis.divergences;
    const auto &[h, g, at_face] = basis.tables;
    const DenseMatrix turning   = h - g * ring.s.matrix().asDiagonal();
    const std::array<RingValues, 3> resist = {
      ring.k[0].inverse(), ring.k[1].inverse(), ring.k[2].inverse()};

    const Eigen::Index size    = basis.b.size();
    const auto         changed = [&](const DenseMatrix &matrix) {
      return transposed_product(basis.columns, product(matrix, basis.columns));
    };
    const DenseMatrix
      aa = changed(basis.over_e(ring.integrals(g, resist[1], g) +
                                  ring.integrals(turning, resist[2], turning),
                                0)),
      ab = changed(basis.over_e(ring.integrals(turning, ring.s * resist[2], m) -
                                  ring.integrals(g, resist[1], m),
                                0)),
      bb = changed(ring.integrals(
        m, resist[0] / 2 + (resist[1] + ring.s.square() * resist[2]) / 4, m));

    RingValues is_first;
    for (unsigned int q = 0; q < n_ring_points; ++q)
      is_first[q] = 1 - q / 3 % 2;
    const RingValues is_second = 1 - is_first, tilt = 2 * ring.s - 1;
    const auto       over = [&basis](const double shift) {
      return DenseVector((basis.b.array() + shift).inverse());
    };
    const auto functionals = [&, &g = g, &at_face = at_face](const double n) {
      const DenseMatrix outward = over(0).asDiagonal() * m,
                        to_face = over(1).asDiagonal() * (m - n * g) / (n + 1),
                        to_centre =
                          over(1).asDiagonal() *
                          (n * turning + m * ring.s.matrix().asDiagonal()) /
                          (n + 1),
                        through_face = -(over(0).asDiagonal() * at_face);
      const auto sum                 = [&](const DenseMatrix &values,
                           const RingValues  &factor) {
        // A wedge whose frame is left-handed turns the flux round.
        return ring.sums(values, ring.hand * factor, 4);
      };
      const std::array<DenseMatrix, per_cube> kinds = {
        sum(outward, is_first + is_second),
        sum(outward, is_first - is_second),
        sum(outward, is_first * tilt),
        sum(outward, is_second * tilt),
        sum(through_face, is_first),
        sum(through_face, is_second),
        sum(outward, RingValues::Constant(1 / (n + 1))),
        sum(to_face, is_first) + sum(to_centre, is_second),
        sum(to_face, is_second) + sum(to_centre, is_first)};
      DenseMatrix all(4 * per_cube, size);
      for (unsigned int row = 0; row < all.rows(); ++row)
        all.row(row) = kinds[row % per_cube].row(row / per_cube);
      return product(all, basis.columns);
    };

    // The unknown 3 i + n - 1 is function i with the power n.
    const Eigen::Index n_kept  = n_shared + 4 * per_cube,
                       n_inner = 3 * size - n_shared;
    DenseMatrix mass(3 * size, 3 * size), values(4 * per_cube, 3 * size);
    for (Eigen::Index i = 0; i < 3; ++i)
      {
        const auto n = static_cast<double>(i + 1);
        values(Eigen::all, Eigen::seqN(i, size, 3)) = functionals(n);
        for (Eigen::Index j = 0; j < 3; ++j)
          {
            const auto other = static_cast<double>(j + 1);
            mass(Eigen::seqN(i, size, 3), Eigen::seqN(j, size, 3)) =
              (n * other * aa + n * ab + other * ab.transpose() + bb) /
              (n + other - 1);
          }
      }
    form.setZero(n_kept, n_kept);
    form.topLeftCorner(n_shared, n_shared) =
      mass.topLeftCorner(n_shared, n_shared);
    form.bottomLeftCorner(4 * per_cube, n_shared) = values.leftCols(n_shared);
    form.topRightCorner(n_shared, 4 * per_cube) =
      values.leftCols(n_shared).transpose();
    DenseMatrix columns(n_inner, n_kept);
    columns << mass.bottomLeftCorner(n_inner, n_shared),
      values.rightCols(n_inner).transpose();
    form -=
      inverse_form(mass.bottomRightCorner(n_inner, n_inner), columns, false);
  }
} // namespace saltus::internal
