#pragma once

// Seeded media of plane layers, whose flow is that of resistances in series.

#include <random>
#include <set>

#include "trust.h"

namespace saltus::testing
{


  struct LayeredMedium
  {
    explicit LayeredMedium(const unsigned int seed)
      : generator(seed)
      , method(seed % all_methods.size())
    {
      choose_mesh_and_method();
      choose_layers();
      const double drop  = decades(-3, 3);
      const double level = pick(3) == 0 ? drop * decades(0, 2) : 0;
      add_side("min", level + drop);
      add_side("max", level);
      flow = ((level + drop) - level) * cross_section / resistance;
    }

    std::mt19937 generator;
    unsigned int method;
    Settings     settings;
    std::string  axis;
    bool         mesh_follows = true;

    /**
     * Out through the upper side along the axis.
     */
    double flow = 0;

  private:
    // The standard's distributions differ from library to library.
    unsigned int
    pick(const unsigned int count)
    {
      return generator() % count;
    }

    double
    uniform(const double low, const double high)
    {
      return low + (high - low) * (static_cast<double>(generator()) + 0.5) /
                     4294967296.;
    }

    double
    decades(const double low, const double high)
    {
      return std::pow(10, uniform(low, high));
    }

    void
    choose_mesh_and_method()
    {
      const CellType     type = cell_types()[pick(4)];
      const unsigned int dim = type.dimension, direction = pick(dim);
      const std::array<unsigned int, 6> least = {1, 1, 0, 1, 1, 1},
                                        most  = {
                                           2, 4, 2, dim == 2 ? 4U : 3U, 2, 2};
      const unsigned int degree =
        least[method] + pick(most[method] - least[method] + 1);
      const double unit = decades(-3, 3);
      axis              = std::string(1, "xyz"[direction]);
      n_cells = dim == 2 ? 6 + pick(40) : 6 + pick(degree > 2 ? 3 : 8);

      std::vector<std::string> corner, subdivisions;
      for (unsigned int d = 0; d < dim; ++d)
        {
          const double side = unit * decades(-0.5, 0.5);
          (d == direction ? length : cross_section) *= side;
          corner.push_back(exact_text(side));
          subdivisions.push_back(formatted(
            "{}",
            d == direction ? n_cells :
                             1 + pick(dim == 2 ? 24 : (degree > 2 ? 2 : 5))));
        }
      settings = type.settings +
                 Settings{"Method/Name=" + all_methods[method],
                          formatted("Method/Degree={}", degree),
                          "Mesh/Upper corner=" + join(corner, ","),
                          "Mesh/Subdivisions=" + join(subdivisions, ",")};
    }

    void
    choose_layers()
    {
      std::set<double> ends = {length};
      for (unsigned int count = 1 + pick(6); count > 0; --count)
        ends.insert(length * (1 + pick(n_cells - 1)) / n_cells);
      mesh_follows = pick(5) > 0;
      if (!mesh_follows)
        {
          const double thickness = decades(-4, -0.1),
                       start     = pick(n_cells) + uniform(0, 1 - thickness);
          ends.insert(
            {length * start / n_cells, length * (start + thickness) / n_cells});
        }

      // Half of the media have their extremes alone, which is hardest.
      const double contrast = pick(2) == 0 ? 12 : uniform(0, 12);
      const bool   extremes = pick(2) == 0;
      greatest              = decades(-15, 9);
      std::string K, material = "0";
      double      start = 0;
      for (const double end : ends)
        {
          const double k =
            greatest *
            std::pow(10, -contrast * (extremes ? pick(2) : uniform(0, 1)));
          resistance += (end - start) / k;
          start = end;
          K +=
            end < length ?
              formatted("if({}<{},{},", axis, exact_text(end), exact_text(k)) :
              exact_text(k) + std::string(ends.size() - 1, ')');
          material += formatted("+({}>{})", axis, exact_text(end));
        }
      settings.push_back("Problem/Coefficient=" + K);
      if (pick(2) == 0)
        settings.push_back("Problem/Material=" + material);
    }

    void
    add_side(const std::string &end, const double value)
    {
      const std::string section = "Boundary " + axis + end;
      settings.push_back(section + "/Value=" + exact_text(value));
      if (pick(2) == 0)
        return;
      const double transfer = greatest / length * decades(-14, 16);
      resistance += 1 / transfer;
      settings =
        settings +
        Settings{section + "/Type=robin",
                 section + "/Transfer coefficient=" + exact_text(transfer)};
    }

    unsigned int n_cells = 0;
    double       length = 1, cross_section = 1, greatest = 0, resistance = 0;
  };
} // namespace saltus::testing
