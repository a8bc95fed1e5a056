#include "formula/point_formula.h"

#include <saltus/base/config.h>

#include <utility>

#include "base/vectorize.h"

// glibc's libmvec has these, but its header says so only under -ffast-math.
#if defined(SALTUS_WITH_LIBMVEC) && !defined(__clang__)
extern "C"
{
  __attribute__((simd("notinbranch"))) double
  sin(double) noexcept;
  __attribute__((simd("notinbranch"))) double
  cos(double) noexcept;
  __attribute__((simd("notinbranch"))) double
  exp(double) noexcept;
  __attribute__((simd("notinbranch"))) double
  log(double) noexcept;
}
#endif

namespace saltus::internal
{
  namespace
  {
    constexpr std::size_t batch_size = 256;
    using Batch                      = std::array<double, batch_size>;

    template <Operation operation>
    SALTUS_VECTOR_CLONES void
    batch_loop(const Batch      &a,
               const Batch      &b,
               const Batch      &c,
               const std::size_t n,
               double *__restrict results)
    {
      for (std::size_t p = 0; p < n; ++p)
        results[p] = value_of(operation, a[p], b[p], c[p]);
    }

    template <std::size_t... operations>
    constexpr auto
    make_batch_loops(std::index_sequence<operations...>)
    {
      return std::array{&batch_loop<static_cast<Operation>(operations)>...};
    }

    /**
     * The loop of each operation, in their order.
     */
    constexpr auto batch_loops =
      make_batch_loops(std::make_index_sequence<n_operations>());

    SALTUS_VECTOR_CLONES void
    fill_batch(Batch &batch, const std::size_t n, const double value)
    {
      std::fill_n(batch.begin(), n, value);
    }

    /**
     * Returns this thread's room for at least @p size values.
     */
    template <typename Value>
    Value *
    scratch(const std::size_t size)
    {
      thread_local std::vector<Value> room;
      if (room.size() < size)
        room.resize(size);
      return room.data();
    }
  } // namespace


  PointFormula::PointFormula(FormulaTree tree_, const unsigned int dimension)
    : tree(std::move(tree_))
    , dimension(dimension)
    , batch_of_node{0, 1, 2}
  {
    std::vector<unsigned int> n_readers(tree.nodes.size());
    for (const FormulaNode &node : tree.nodes)
      for (const NodeIndex operand : node.operands)
        ++n_readers[operand];

    std::vector<unsigned int> idle;
    for (NodeIndex i = n_coordinate_nodes; i < tree.nodes.size(); ++i)
      {
        if (idle.empty())
          idle.push_back(n_batches++);
        batch_of_node.push_back(idle.back());
        idle.pop_back();
        for (const NodeIndex operand : tree.nodes[i].operands)
          if (--n_readers[operand] == 0 && operand >= n_coordinate_nodes)
            idle.push_back(batch_of_node[operand]);
      }
  }


  double
  PointFormula::value(const double *point) const
  {
    auto *const values = scratch<double>(tree.nodes.size());
    for (unsigned int d = 0; d < dimension; ++d)
      values[d] = point[d];
    double *result = values + n_coordinate_nodes;
    for (auto node = tree.nodes.begin() + n_coordinate_nodes;
         node != tree.nodes.end();
         ++node)
      *result++ = node->operation == Operation::number ?
                    node->number :
                    value_of(node->operation,
                             values[node->operands[0]],
                             values[node->operands[1]],
                             values[node->operands[2]]);
    return values[tree.root];
  }


  void
  PointFormula::values(const double     *points,
                       const std::size_t n_points,
                       double           *results) const
  {
    auto *const batches = scratch<Batch>(n_batches);
    const auto  batch   = [&](const NodeIndex index) -> Batch  &{
      return batches[batch_of_node[index]];
    };
    for (std::size_t first = 0; first < n_points; first += batch_size)
      {
        const std::size_t n = std::min(batch_size, n_points - first);
        for (unsigned int d = 0; d < dimension; ++d)
          for (std::size_t p = 0; p < n; ++p)
            batches[d][p] = points[(first + p) * dimension + d];

        // With whole vectors, no point's digits depend on its place.
        const std::size_t n_padded = (n + 7) / 8 * 8;
        for (NodeIndex i = n_coordinate_nodes; i < tree.nodes.size(); ++i)
          if (const auto &[operation, operands, number] = tree.nodes[i];
              operation == Operation::number)
            fill_batch(batch(i), n_padded, number);
          else
            batch_loops[static_cast<std::size_t>(operation)](batch(operands[0]),
                                                             batch(operands[1]),
                                                             batch(operands[2]),
                                                             n_padded,
                                                             batch(i).data());
        std::copy_n(batch(tree.root).begin(), n, results + first);
      }
  }
} // namespace saltus::internal
