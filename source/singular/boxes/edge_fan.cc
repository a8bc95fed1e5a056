#include "singular/boxes/edge_fan.h"

#include <deal.II/base/quadrature_lib.h>

#include <bitset>

#include "singular/powers.h"

namespace saltus::internal
{
  namespace
  {
    using Name = FanPotentials::Name;

    /** A function of s has its values at three Gauss points in each wedge. */
    constexpr unsigned int n_wedges = 8, n_ring_points = 3 * n_wedges;
    using RingValues = Eigen::Array<double, 1, n_ring_points>;

    /** The cubes counter-clockwise, each with the wedge by which that order
     * enters it. */
    constexpr std::array<unsigned int, 4> entering_wedges = {0, 3, 6, 5};

    /** Returns the wedges by which the cubes are entered, for each run of cubes
     * that faces join. */
    std::vector<std::vector<unsigned int>>
    runs_of(const FanShape &shape)
    {
      unsigned int first = 0;
      while (first < 4 && shape.has(entering_wedges[first] / 2))
        ++first;
      std::vector<std::vector<unsigned int>> runs;
      for (unsigned int i = first, is_new = 1; i < first + 4; ++i)
        if (const unsigned int wedge = entering_wedges[i % 4];
            !shape.has(wedge / 2))
          is_new = 1;
        else
          (std::exchange(is_new, 0) != 0 ? runs.emplace_back() : runs.back())
            .push_back(wedge);
      return runs;
    }

    /** The continuous quadratics round the edge, and what their integrals need.
     */
    struct Ring
    {
      explicit Ring(const FanShape &shape)
      {
        static const dealii::QGauss<1> rule(3);
        for (unsigned int q = 0; q < n_ring_points; ++q)
          {
            const unsigned int wedge = q / 3;
            s[q]                     = rule.point(q % 3)[0];
            weights[q] = shape.has(wedge / 2) ? rule.weight(q % 3) : 0;
            for (unsigned int d = 0; d < 3; ++d)
              k[d][q] =
                shape.has(wedge / 2) ?
                  shape.k[wedge / 2][d > 0 && wedge % 2 == 1 ? 3 - d : d] :
                  1;
          }
        for (unsigned int wedge = 0; wedge < n_wedges; ++wedge)
          if (shape.has(wedge / 2))
            {
              const unsigned int other =
                2 * FanShape::beyond(wedge) + wedge % 2;
              const RingValues own  = of_wedge(wedge),
                               both = own + (shape.has(other / 2) ? 1. : 0.) *
                                              of_wedge(other),
                               cube = own + of_wedge(wedge ^ 1U);
              if (!shape.has(other / 2) || wedge < other)
                functions.push_back(
                  {{Name::face, wedge}, both * (1 - s), -both, both});
              if (wedge % 2 == 0)
                functions.push_back(
                  {{Name::centre, wedge}, cube * s, cube, RingValues::Zero()});
              functions.push_back({{Name::arch, wedge},
                                   own * s * (1 - s),
                                   own * (1 - 2 * s),
                                   RingValues::Zero()});
            }
      }

      static RingValues
      of_wedge(const unsigned int wedge)
      {
        RingValues values = RingValues::Zero();
        values.segment(3 * static_cast<Eigen::Index>(wedge), 3) = 1;
        return values;
      }

      /** Returns the integrals over s of the products of two sets of functions,
       * with a @p factor. */
      DenseMatrix
      integrals(const DenseMatrix &left,
                const RingValues  &factor,
                const DenseMatrix &right) const
      {
        return product(left * (weights * factor).matrix().asDiagonal(),
                       right.transpose());
      }

      /** Returns the integral of each function with a @p factor over each cube,
       * or each wedge, with a row for each of those. */
      DenseMatrix
      sums(const DenseMatrix &functions_of_s,
           const RingValues  &factor,
           const unsigned int n_parts) const
      {
        DenseMatrix parts = DenseMatrix::Zero(n_parts, n_ring_points);
        for (unsigned int q = 0; q < n_ring_points; ++q)
          parts(q * n_parts / n_ring_points, q) = 1;
        return integrals(parts, factor, functions_of_s);
      }

      struct Function
      {
        Name name;

        /** The last is the value at s = 0, all over each wedge. */
        RingValues values, slopes, at_face;
      };

      RingValues s, weights;

      /** Along the edge, along F - E, and along C - F. */
      std::array<RingValues, 3> k;
      std::vector<Function>     functions;
    };

    /** Functions e^b f(s), with a row for each. */
    struct PowerBasis
    {
      void
      add(const double      power,
          const RingValues &f,
          const RingValues &second,
          const RingValues &third)
      {
        const Eigen::Index row = b.size();
        b.conservativeResize(row + 1);
        b[row] = power;
        for (unsigned int i = 0; i < 3; ++i)
          {
            tables[i].conservativeResize(row + 1, n_ring_points);
            tables[i].row(row) = i == 0 ? f : i == 1 ? second : third;
          }
      }

      /** Returns the @p integrals over s of two functions, times those over e
       * of e^(b + b' + shift - 1). */
      DenseMatrix
      over_e(DenseMatrix integrals, const double shift) const
      {
        for (Eigen::Index i = 0; i < b.size(); ++i)
          for (Eigen::Index j = 0; j < b.size(); ++j)
            integrals(i, j) = integrals(i, j) == 0 ?
                                0 :
                                integrals(i, j) / (b[i] + b[j] + shift);
        return integrals;
      }

      DenseVector                b;
      std::array<DenseMatrix, 3> tables;
    };

    /** Returns the functions of a fan's potentials, with their values, slopes
     * and values at s = 0. The rim's come first, with b = 1. Sets the @p
     * columns of the functions that are given on the rim or at the edge, and
     * the @p bubbles. */
    PowerBasis
    potential_basis(const FanShape    &shape,
                    const Ring        &ring,
                    std::vector<Name> &names,
                    DenseMatrix       &columns,
                    DenseMatrix       &bubbles)
    {
      std::vector<double> powers = shape.powers();
      powers.insert(powers.begin(), {1, 2});
      const auto runs = runs_of(shape);
      const auto m    = static_cast<Eigen::Index>(ring.functions.size()),
                 n    = m * static_cast<Eigen::Index>(powers.size()) +
                     static_cast<Eigen::Index>(runs.size());
      const auto append = [n](DenseMatrix &matrix, const DenseVector &column) {
        matrix.conservativeResize(n, matrix.cols() + 1);
        matrix.rightCols(1) = column;
      };
      PowerBasis basis;
      for (const double power : powers)
        for (const auto &[name, values, slopes, at_face] : ring.functions)
          {
            const Eigen::Index i = basis.b.size();
            basis.add(power, values, slopes, at_face);
            if (i < m)
              {
                append(columns, DenseVector::Unit(n, i));
                names.push_back(name);
              }
            else if (name.kind != Name::face || !shape.is_held(name.wedge))
              append(bubbles,
                     DenseVector::Unit(n, i) - DenseVector::Unit(n, i % m));
          }
      for (const std::vector<unsigned int> &run : runs)
        {
          // This is 1 - e in the run's cubes.
          DenseVector cone = DenseVector::Unit(n, basis.b.size());
          RingValues  one  = RingValues::Zero();
          for (const unsigned int wedge : run)
            one += Ring::of_wedge(wedge) + Ring::of_wedge(wedge ^ 1U);
          basis.add(0, one, RingValues::Zero(), one);
          for (Eigen::Index i = 0; i < m; ++i)
            cone[i] = names[i].kind == Name::arch ?
                        0 :
                        -one[3 * static_cast<Eigen::Index>(names[i].wedge)];
          const bool is_held =
            shape.is_held(run[0]) || shape.is_held(run.back() ^ 1U);
          append(is_held ? columns : bubbles, cone);
          if (is_held)
            names.push_back({Name::edge, run[0]});
        }
      return basis;
    }

    /** Returns the functions of a fan's fluxes, with their h, g and h(0). The
     * shared ones come first. */
    PowerBasis
    flux_basis(const FanShape &shape,
               const Ring     &ring,
               DenseMatrix    &divergences)
    {
      PowerBasis       basis;
      const RingValues zero = RingValues::Zero();
      const auto       add  = [&](const double      b,
                           const RingValues &h,
                           const RingValues &g,
                           const RingValues &at_face,
                           const RingValues &m) {
        basis.add(b, h, g, at_face);
        divergences.conservativeResize(basis.b.size(), n_ring_points);
        divergences.bottomRows(1) = m;
      };
      for (unsigned int wedge = 0; wedge < n_wedges; ++wedge)
        for (const RingValues &g :
             {Ring::of_wedge(wedge),
              RingValues(Ring::of_wedge(wedge) * (2 * ring.s - 1))})
          add(2, zero, g, zero, 2 * g);
      std::vector<double> powers = shape.powers();
      powers.push_back(1);
      for (const auto &[name, f, slopes, at_face] : ring.functions)
        if (name.kind != Name::face ||
            shape.has(FanShape::beyond(name.wedge)) ||
            shape.is_held(name.wedge))
          {
            add(2, f, zero, at_face, -slopes);
            for (const double b : powers)
              add(b, b * f, slopes, b * at_face, zero);
          }
      return basis;
    }
  } // namespace


  std::vector<double>
  FanShape::powers() const
  {
    std::vector<Fan> fans;
    for (const std::vector<unsigned int> &run : runs_of(*this))
      {
        Fan &fan = fans.emplace_back();
        for (const unsigned int wedge : run)
          {
            dealii::SymmetricTensor<2, 2> K;
            K[0][0] = k[wedge / 2][1 + wedge % 2];
            K[1][1] = k[wedge / 2][2 - wedge % 2];
            fan.wedges.emplace_back(
              K, dealii::Point<2>(1, 0), dealii::Point<2>(0, 1));
          }
        if (run.size() < 4)
          fan.is_held = {is_held(run[0]), is_held(run.back() ^ 1U)};
      }
    return singular_powers(fans);
  }


  FanPotentials::FanPotentials(const FanShape &shape)
  {
    // In the frame r, r e, r e s, the gradient of r^n e^b f is r^(n - 1) e^(b -
    // 1) ((n - b) e f, b f - s f', f'). The element of volume is r^2 e.
    const Ring       ring(shape);
    DenseMatrix      columns, bubbles;
    const PowerBasis basis =
      potential_basis(shape, ring, names, columns, bubbles);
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
    const Ring       ring(shape);
    DenseMatrix      m;
    const PowerBasis basis      = flux_basis(shape, ring, m);
    const auto &[h, g, at_face] = basis.tables;
    const DenseMatrix turning   = h - g * ring.s.matrix().asDiagonal();
    const std::array<RingValues, 3> resist = {
      ring.k[0].inverse(), ring.k[1].inverse(), ring.k[2].inverse()};

    // From each function that is not shared, take the shared ones with its g at
    // e = 1.
    const Eigen::Index size  = basis.b.size(),
                       n_rim = 2 * static_cast<Eigen::Index>(n_wedges);
    DenseMatrix change       = DenseMatrix::Identity(size, size);
    change.topRightCorner(n_rim, size - n_rim) = -ring.integrals(
      g.topRows(n_rim), RingValues::Ones(), g.bottomRows(size - n_rim));
    for (Eigen::Index row = 1; row < n_rim; row += 2)
      change.row(row).tail(size - n_rim) *= 3;
    const auto changed = [&](const DenseMatrix &matrix) {
      return transposed_product(change, product(matrix, change));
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

    // A wedge whose frame is left-handed turns the flux round.
    RingValues hand, is_first;
    for (unsigned int q = 0; q < n_ring_points; ++q)
      {
        hand[q]     = std::bitset<3>(q / 3).count() % 2 == 0 ? 1 : -1;
        is_first[q] = 1 - q / 3 % 2;
      }
    const RingValues is_second = 1 - is_first, tilt = 2 * ring.s - 1;
    const auto       over = [&basis](const double shift) {
      return DenseVector((basis.b.array() + shift).inverse());
    };
    const auto functionals = [&](const double n) {
      const DenseMatrix outward = over(0).asDiagonal() * m,
                        to_face = over(1).asDiagonal() * (m - n * g) / (n + 1),
                        to_centre =
                          over(1).asDiagonal() *
                          (n * turning + m * ring.s.matrix().asDiagonal()) /
                          (n + 1),
                        through_face = -(over(0).asDiagonal() * at_face);
      const auto sum                 = [&](const DenseMatrix &values,
                           const RingValues  &factor) {
        return ring.sums(values, hand * factor, 4);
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
      return product(all, change);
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
