// The functions that span the spaces of a fan.
#pragma once

#include "singular/boxes/edge_fan.h"

namespace saltus::internal
{
  /** A function of s has its values at three Gauss points in each wedge. */
  constexpr unsigned int n_wedges = 8, n_ring_points = 3 * n_wedges;
  using RingValues = Eigen::Array<double, 1, n_ring_points>;

  /** The continuous quadratics round the edge, and what their integrals need.
   */
  struct Ring
  {
    explicit Ring(const FanShape &shape);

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
      FanPotentials::Name name;

      /** The last is the value at s = 0, all over each wedge. */
      RingValues values, slopes, at_face;
    };

    /** The hand is -1 in a wedge whose frame is left-handed. */
    RingValues s, weights, hand;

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
          integrals(i, j) =
            integrals(i, j) == 0 ? 0 : integrals(i, j) / (b[i] + b[j] + shift);
      return integrals;
    }

    DenseVector                b;
    std::array<DenseMatrix, 3> tables;
  };


  /** A fan's potentials, with their values, slopes and values at s = 0. The
   * rim's come first, with b = 1. */
  struct PotentialBasis : PowerBasis
  {
    PotentialBasis(const FanShape &shape, const Ring &ring);

    /** Each column is a sum of these functions. It is given on the rim or at
     * the edge, and has a name. */
    DenseMatrix                      columns;
    std::vector<FanPotentials::Name> names;

    /** The sums that vanish on the rim, and where u is given. */
    DenseMatrix bubbles;
  };

  /** A fan's fluxes, with their h, g and h(0). */
  struct FluxBasis : PowerBasis
  {
    FluxBasis(const FanShape &shape, const Ring &ring);

    /** For each function, b g - h'. */
    DenseMatrix divergences;

    /** Each column is a sum of these functions. The shared ones come first, and
     * the others have g = 0 at e = 1. */
    DenseMatrix columns;
  };
} // namespace saltus::internal
