#pragma once

#include <saltus/base/cell_kind.h>
#include <saltus/mesh/mesh_data.h>

namespace saltus::internal
{
  /** A reference cell or face, with the nodes of a quadratic function on it. */
  class QuadraticPatch
  {
  public:
    /** The corners are the first nodes. */
    QuadraticPatch(const unsigned int n_directions, const CellKind kind)
      : n_corners(n_cell_vertices(n_directions, kind))
      , n_directions(n_directions)
      , kind(kind)
    {
      for (unsigned int a = 0; a < n_corners; ++a)
        ends.push_back({a, a});
      for (unsigned int a = 0; a < n_corners; ++a)
        for (unsigned int b = a + 1; b < n_corners; ++b)
          if (kind == simplex || (a & b) == a)
            ends.push_back({a, b});
      for (const auto &[a, b] : ends)
        {
          Coordinates &node = nodes.emplace_back();
          for (unsigned int d = 0; d < n_directions; ++d)
            node[d] = (reference_coordinate(kind, a, d) +
                       reference_coordinate(kind, b, d)) /
                      2;
        }
    }

    /** Returns the quadratic function with these @p values at the nodes. */
    double
    interpolate(const double *values, const Coordinates &x) const
    {
      double sum = 0;
      for (std::size_t i = 0; i < nodes.size(); ++i)
        {
          double shape = 1;
          if (kind == simplex)
            {
              const double a = vertex_function(
                             n_directions, simplex, ends[i][0], x),
                           b = vertex_function(
                             n_directions, simplex, ends[i][1], x);
              shape = i < n_corners ? a * (2 * a - 1) : 4 * a * b;
            }
          for (unsigned int d = 0; d < n_directions && kind == hypercube; ++d)
            shape *= nodes[i][d] == 0.5 ?
                       4 * x[d] * (1 - x[d]) :
                       (2 * x[d] - 1) * (x[d] + nodes[i][d] - 1);
          sum += shape * values[i];
        }
      return sum;
    }

    /** Moves @p x uphill on the @p function within the patch, and returns its
     * value there. */
    template <typename Function>
    double
    climb(const Function &function, Coordinates &x) const
    {
      constexpr int n_halvings = 12;
      double        best       = function(x);
      for (int halving = 2; halving < n_halvings;)
        {
          const double before = best, step = std::ldexp(1., -halving);

          // An index that is no direction stands for the first corner of a
          // simplex.
          for (unsigned int up = 0; up <= n_directions; ++up)
            for (unsigned int down = 0; down <= n_directions; ++down)
              {
                Coordinates y = x;
                for (unsigned int d = 0; d < n_directions; ++d)
                  y[d] += (d == up ? step : 0) - (d == down ? step : 0);
                if (up == down || !holds(y))
                  continue;
                if (const double value = function(y);
                    value > best + 1e-13 * std::abs(best))
                  {
                    best = value;
                    x    = y;
                  }
              }
          halving += best > before ? 0 : 1;
        }
      return best;
    }

    std::vector<Coordinates> nodes;
    unsigned int             n_corners;

  private:
    bool
    holds(const Coordinates &x) const
    {
      return *std::min_element(x.begin(), x.end()) >= 0 &&
             (kind == simplex ? x[0] + x[1] + x[2] :
                                *std::max_element(x.begin(), x.end())) <= 1;
    }

    unsigned int n_directions;
    CellKind     kind;

    /** Each node lies midway between these two corners. */
    std::vector<std::array<unsigned int, 2>> ends;
  };
} // namespace saltus::internal
