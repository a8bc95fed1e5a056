#include "singular/boxes/fan_functions.h"

#include <deal.II/base/quadrature_lib.h>

#include <bitset>

#include "singular/powers.h"

namespace saltus::internal
{
  namespace
  {
    using Name = FanPotentials::Name;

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


  Ring::Ring(const FanShape &shape)
  {
    static const dealii::QGauss<1> rule(3);
    for (unsigned int q = 0; q < n_ring_points; ++q)
      {
        const unsigned int wedge = q / 3;
        s[q]                     = rule.point(q % 3)[0];
        weights[q] = shape.has(wedge / 2) ? rule.weight(q % 3) : 0;
        hand[q]    = std::bitset<3>(wedge).count() % 2 == 0 ? 1 : -1;
        for (unsigned int d = 0; d < 3; ++d)
          k[d][q] = shape.has(wedge / 2) ?
                      shape.k[wedge / 2][d > 0 && wedge % 2 == 1 ? 3 - d : d] :
                      1;
      }
    for (unsigned int wedge = 0; wedge < n_wedges; ++wedge)
      if (shape.has(wedge / 2))
        {
          const unsigned int other = 2 * FanShape::beyond(wedge) + wedge % 2;
          const RingValues   own   = of_wedge(wedge),
                           both    = own + (shape.has(other / 2) ? 1. : 0.) *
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


  PotentialBasis::PotentialBasis(const FanShape &shape, const Ring &ring)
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
    for (const double power : powers)
      for (const auto &[name, values, slopes, at_face] : ring.functions)
        {
          const Eigen::Index i = b.size();
          add(power, values, slopes, at_face);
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
        DenseVector cone = DenseVector::Unit(n, b.size());
        RingValues  one  = RingValues::Zero();
        for (const unsigned int wedge : run)
          one += Ring::of_wedge(wedge) + Ring::of_wedge(wedge ^ 1U);
        add(0, one, RingValues::Zero(), one);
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
  }


  FluxBasis::FluxBasis(const FanShape &shape, const Ring &ring)
  {
    const RingValues zero   = RingValues::Zero();
    const auto       append = [&](const double      power,
                            const RingValues &h,
                            const RingValues &g,
                            const RingValues &at_face,
                            const RingValues &m) {
      add(power, h, g, at_face);
      divergences.conservativeResize(b.size(), n_ring_points);
      divergences.bottomRows(1) = m;
    };
    for (unsigned int wedge = 0; wedge < n_wedges; ++wedge)
      for (const RingValues &g :
           {Ring::of_wedge(wedge),
            RingValues(Ring::of_wedge(wedge) * (2 * ring.s - 1))})
        append(2, zero, g, zero, 2 * g);
    std::vector<double> powers = shape.powers();
    powers.push_back(1);
    for (const auto &[name, f, slopes, at_face] : ring.functions)
      if (name.kind != Name::face || shape.has(FanShape::beyond(name.wedge)) ||
          shape.is_held(name.wedge))
        {
          append(2, f, zero, at_face, -slopes);
          for (const double power : powers)
            append(power, power * f, slopes, power * at_face, zero);
        }

    // From each function that is not shared, take the shared ones with its g at
    // e = 1.
    const Eigen::Index size  = b.size(),
                       n_rim = 2 * static_cast<Eigen::Index>(n_wedges);
    const DenseMatrix &g     = tables[1];
    columns                  = DenseMatrix::Identity(size, size);
    columns.topRightCorner(n_rim, size - n_rim) = -ring.integrals(
      g.topRows(n_rim), RingValues::Ones(), g.bottomRows(size - n_rim));
    for (Eigen::Index row = 1; row < n_rim; row += 2)
      columns.row(row).tail(size - n_rim) *= 3;
  }
} // namespace saltus::internal
