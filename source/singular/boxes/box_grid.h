#pragma once

#include "singular/boxes/vertex_patch.h"

namespace saltus::internal
{
  /** A whole grid of boxes, each with a diagonal K. The first index runs
   * fastest. */
  struct BoxGrid
  {
    using Index = std::array<unsigned int, 3>;

    /** Makes a grid between these planes, in which no box conducts yet. */
    explicit BoxGrid(std::array<std::vector<double>, 3> planes);

    unsigned int
    n_boxes() const
    {
      return labels.size();
    }

    unsigned int
    number(const Index &index) const
    {
      return index[0] + shape[0] * (index[1] + shape[1] * index[2]);
    }

    Index
    index(const unsigned int box) const
    {
      return {
        box % shape[0], box / shape[0] % shape[1], box / shape[0] / shape[1]};
    }

    /** Returns the box beyond a @p side, or no_index if none conducts there. */
    unsigned int
    neighbour(unsigned int box, unsigned int side) const;

    /** Gives a box the diagonal @p k. */
    void
    fill(unsigned int box, const Coordinates &k);

    /** Returns the box of each cube round a @p vertex, or no_index. */
    std::array<unsigned int, 8>
    boxes_at(const Index &vertex) const;

    /** Calls @p use(vertex, its boxes) for each that has one. Periodic sides
     * have their vertices once. */
    template <typename Use>
    void
    for_vertices(const Use &use) const
    {
      const auto count = [this](const unsigned int d) {
        return shape[d] + (is_periodic[d] ? 0 : 1);
      };
      for (unsigned int k = 0; k < count(2); ++k)
        for (unsigned int j = 0; j < count(1); ++j)
          for (unsigned int i = 0; i < count(0); ++i)
            if (const std::array<unsigned int, 8> boxes = boxes_at({i, j, k});
                *std::min_element(boxes.begin(), boxes.end()) != no_index)
              use(Index{i, j, k}, boxes);
    }

    /** The label of each cube round a vertex, and then PatchShape::held. */
    using Kind = std::array<unsigned int, 9>;

    /** Returns the kind of a vertex with these @p boxes. Mirror images have one
     * kind, whose cube i is the vertex's cube i ^ @p mirror. */
    Kind
    kind_of(const std::array<unsigned int, 8> &boxes,
            unsigned int                      &mirror) const;

    /** The conductances are divided by the `unit`. */
    PatchShape
    shape_of(const Kind &kind) const;

    /** Returns whether all boxes have one size. Only then may a given u have a
     * gradient. */
    bool
    is_even() const
    {
      return std::all_of(
        widths.begin(), widths.end(), [](const std::vector<double> &own) {
          return std::equal(own.begin() + 1, own.end(), own.begin());
        });
    }

    /** Returns the middles of the layers in which a box is far longer than in
     * another direction, as its K sees it. If there are none, it returns those
     * of all layers. */
    std::array<std::vector<double>, 3>
    middles_to_cut() const;

    /** Returns one box of each cluster on whose sides u is given nowhere. */
    std::vector<unsigned int>
    floating_boxes() const;

    const std::array<std::vector<double>, 3> planes;
    Index                                    shape;

    /** Those that differ by round-off alone are made equal. */
    std::array<std::vector<double>, 3> widths;
    std::array<bool, 3>                is_periodic = {};

    /** For each box its place among the `conductances`, or no_index. */
    std::vector<unsigned int> labels;

    /** For each box, a bit for each side on which u is given, and for each of
     * those that is the inlet. */
    std::vector<unsigned char> held, inlet;

    /** K along each axis, for the box stretched to a cube of width 2. */
    std::vector<Coordinates> conductances;
    double                   unit = 0;

    /** The share by which the equal widths may change an energy. */
    double model_tolerance = 0;

  private:
    std::map<Coordinates, unsigned int> labels_by_conductance;
  };


  /** What patches would gain and cost on a grid. */
  struct BoxSurvey
  {
    /** It gives up once the cost is above @p most_unknowns. */
    BoxSurvey(const BoxGrid &grid, double most_unknowns);

    /** Returns whether patches beat refinement. They give no proofs of means,
     * so a steady run @p needs_more. */
    bool
    pays(bool needs_more) const;

    /** Returns whether refinement would get nowhere. */
    bool
    is_strong() const;

    /** The least power at an edge. Good boxes that touch at a vertex alone
     * count as an edge of their contrast. */
    double least_power = 1;

    /** The greatest ratio of a box's conductances along two axes. */
    double flatness = 1;

    /** As the unknowns of a mesh that take the same time and memory. */
    double cost_of_boxes = 0, cost_of_kinds = 0;

    double
    cost() const
    {
      return cost_of_boxes + cost_of_kinds;
    }

    static constexpr double cost_of_box = 4, cost_of_kind = 250;
  };
} // namespace saltus::internal
