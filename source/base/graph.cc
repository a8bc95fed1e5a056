#include <saltus/base/graph.h>

#include <algorithm>

namespace saltus
{
  Graph
  transpose(const Graph &graph, const unsigned int n_columns)
  {
    Graph result;
    result.offsets.assign(std::size_t(n_columns) + 1, 0);
    for (const unsigned int column : graph.entries)
      ++result.offsets[column];
    std::partial_sum(
      result.offsets.begin(), result.offsets.end(), result.offsets.begin());

    // Filling from the back turns each row's end into its start.
    result.entries.resize(graph.entries.size());
    for (unsigned int row = graph.n_rows(); row-- > 0;)
      for (const unsigned int column : graph[row])
        result.entries[--result.offsets[column]] = row;
    return result;
  }


  Graph
  compose(const Graph &left, const Graph &right, const unsigned int n_columns)
  {
    Graph result;
    result.offsets.reserve(left.offsets.size());
    // An upper bound for most meshes; pages that stay untouched cost nothing.
    if (right.n_rows() > 0)
      result.entries.reserve(std::min(
        left.entries.size() * (right.entries.size() / right.n_rows() + 1),
        std::size_t(left.n_rows()) * 128));

    std::vector<unsigned int> last_row(n_columns, no_index);
    std::vector<unsigned int> columns(std::size_t(n_columns) + 1);
    std::size_t               count = 0;
    for (unsigned int row = 0; row < left.n_rows(); ++row)
      {
        const Indices links        = left[row];
        const bool    repeats_last = row > 0 && std::equal(links.begin(),
                                                        links.end(),
                                                        left[row - 1].begin(),
                                                        left[row - 1].end());
        if (!repeats_last)
          {
            count = 0;
            for (const unsigned int link : links)
              for (const unsigned int column : right[link])
                {
                  columns[count] = column;
                  count += last_row[column] != row ? 1 : 0;
                  last_row[column] = row;
                }
            std::sort(columns.data(), columns.data() + count);
          }
        result.entries.insert(
          result.entries.end(), columns.data(), columns.data() + count);
        result.end_row();
      }
    return result;
  }
} // namespace saltus
