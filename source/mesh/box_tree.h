#pragma once

#include <saltus/mesh/mesh_data.h>

#include <memory>

namespace saltus
{
  /**
   * Finds among many boxes those that meet another.
   */
  class BoxTree
  {
  public:
    /**
     * The lower and the upper corner.
     */
    using Box = std::array<Coordinates, 2>;

    static Box
    around(const std::vector<Coordinates> &points, double margin);

    explicit BoxTree(const std::vector<Box> &boxes);

    ~BoxTree();

    /**
     * Returns the positions in the list of the boxes that meet @p box.
     */
    std::vector<unsigned int>
    meeting(const Box &box) const;

  private:
    struct Tree;
    std::unique_ptr<const Tree> tree;
  };
} // namespace saltus
