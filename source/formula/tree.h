#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <tuple>
#include <vector>

#include "formula/operation.h"

namespace saltus::internal
{
  using NodeIndex = unsigned int;

  inline constexpr NodeIndex n_coordinate_nodes = 3;

  struct FormulaNode
  {
    Operation operation;

    /**
     * Those that the operation does not have are 0, so all three can be read.
     */
    std::array<NodeIndex, 3> operands = {};

    /**
     * The value of an Operation::number.
     */
    double number = 0;
  };


  /**
   * A formula as a tree in which equal branches are one. The first nodes are x,
   * y and z, and each other node comes after its operands. So whatever is
   * computed of a formula is one loop over its nodes, with a switch over their
   * operations, and no depth of nesting can overflow the stack.
   */
  struct FormulaTree
  {
    std::vector<FormulaNode> nodes = {n_coordinate_nodes,
                                      {Operation::coordinate}};
    NodeIndex                root  = 0;
  };


  /**
   * Collects the nodes of formulas that may use each other.
   */
  class TreeBuilder
  {
  public:
    NodeIndex
    number(double value);

    /**
     * Returns the node for an @p operation on as many @p operands as it has. If
     * all of them are numbers, that node is a number too.
     */
    NodeIndex
    add(Operation operation, const std::vector<NodeIndex> &operands);

    const FormulaNode &
    operator[](const NodeIndex index) const
    {
      return all.nodes[index];
    }

    /**
     * Returns the formula of @p root, with only the nodes that it needs.
     */
    FormulaTree
    tree_of(NodeIndex root) const;

  private:
    NodeIndex
    find_or_append(const FormulaNode &node);

    FormulaTree all;

    /**
     * A number is known by its bits, since NaN has no order and -0 equals 0.
     */
    std::map<std::tuple<Operation, std::array<NodeIndex, 3>, std::uint64_t>,
             NodeIndex>
      indices;
  };
} // namespace saltus::internal
