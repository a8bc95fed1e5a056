#pragma once

#include "formula/tree.h"

namespace saltus::internal
{
  /**
   * Evaluates a formula at points. Several threads may use one object.
   */
  class PointFormula
  {
  public:
    PointFormula(FormulaTree tree, unsigned int dimension);

    double
    value(const double *point) const;

    /**
     * The same at @p n_points points whose coordinates follow each other. It
     * takes them in batches, so that each node is a loop of vector
     * instructions.
     */
    void
    values(const double *points, std::size_t n_points, double *results) const;

    const FormulaTree  tree;
    const unsigned int dimension;

  private:
    /**
     * For each node, the batch that holds its values. A batch is used again
     * once they have been read for the last time, so that few are in the cache.
     */
    std::vector<unsigned int> batch_of_node;
    unsigned int              n_batches = n_coordinate_nodes;
  };
} // namespace saltus::internal
