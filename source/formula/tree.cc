#include "formula/tree.h"

#include <cstring>

namespace saltus::internal
{
  NodeIndex
  TreeBuilder::number(const double value)
  {
    return find_or_append({Operation::number, {}, value});
  }


  NodeIndex
  TreeBuilder::add(const Operation               operation,
                   const std::vector<NodeIndex> &operands)
  {
    FormulaNode node = {operation};
    std::copy(operands.begin(), operands.end(), node.operands.begin());
    const auto [a, b, c] = node.operands;

    const auto is_number = [this](const NodeIndex index) {
      return all.nodes[index].operation == Operation::number;
    };
    if (std::all_of(operands.begin(), operands.end(), is_number))
      return number(value_of(operation,
                             all.nodes[a].number,
                             all.nodes[b].number,
                             all.nodes[c].number));

    // An interval knows that a square is not negative, but not that a * a is.
    if (operation == Operation::product && a == b)
      node = {Operation::square, {a}};

    // Products are many times as fast as pow.
    if (operation == Operation::power && is_number(b))
      {
        const double exponent = all.nodes[b].number;
        if (exponent == 1)
          return a;
        if (exponent == 2)
          node = {Operation::square, {a}};
        else if (exponent == 3)
          node = {Operation::cube, {a}};
        else if (exponent == 4)
          node = {Operation::fourth_power, {a}};
      }
    return find_or_append(node);
  }


  NodeIndex
  TreeBuilder::find_or_append(const FormulaNode &node)
  {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &node.number, sizeof(bits));
    const auto [found, is_new] = indices.try_emplace(
      {node.operation, node.operands, bits}, all.nodes.size());
    if (is_new)
      all.nodes.push_back(node);
    return found->second;
  }


  FormulaTree
  TreeBuilder::tree_of(const NodeIndex root) const
  {
    std::map<NodeIndex, NodeIndex> new_indices = {{0, 0}, {1, 1}, {2, 2}};
    for (std::vector<NodeIndex> open = {root}; !open.empty();)
      {
        const NodeIndex index = open.back();
        open.pop_back();
        if (new_indices.try_emplace(index).second)
          for (const NodeIndex operand : all.nodes[index].operands)
            open.push_back(operand);
      }

    FormulaTree tree;
    for (auto &[index, new_index] : new_indices)
      if (index >= n_coordinate_nodes)
        {
          new_index = tree.nodes.size();
          for (NodeIndex &operand :
               tree.nodes.emplace_back(all.nodes[index]).operands)
            operand = new_indices.at(operand);
        }
    tree.root = new_indices.at(root);
    return tree;
  }
} // namespace saltus::internal
