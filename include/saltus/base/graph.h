#pragma once

#include <cstddef>
#include <limits>
#include <numeric>
#include <vector>

namespace saltus
{
  inline constexpr unsigned int no_index =
    std::numeric_limits<unsigned int>::max();


  /**
   * Consecutive indices that something else owns.
   */
  class Indices
  {
  public:
    Indices(const unsigned int *first, const unsigned int count)
      : first(first)
      , count(count)
    {
    }

    Indices(const std::vector<unsigned int> &list)
      : first(list.data())
      , count(static_cast<unsigned int>(list.size()))
    {
    }

    const unsigned int *
    begin() const
    {
      return first;
    }

    const unsigned int *
    end() const
    {
      return first + count;
    }

    unsigned int
    size() const
    {
      return count;
    }

    unsigned int
    operator[](const unsigned int i) const
    {
      return first[i];
    }

  private:
    const unsigned int *first;
    unsigned int        count;
  };


  /**
   * A list of indices for each row, stored in one array: the vertices of each
   * cell, or the columns of each row of a matrix.
   */
  struct Graph
  {
    std::vector<std::size_t>  offsets = {0};
    std::vector<unsigned int> entries;

    unsigned int
    n_rows() const
    {
      return static_cast<unsigned int>(offsets.size() - 1);
    }

    [[gnu::always_inline]] Indices
    operator[](const unsigned int row) const
    {
      return {entries.data() + offsets[row],
              static_cast<unsigned int>(offsets[row + 1] - offsets[row])};
    }

    /**
     * Makes a row of the entries pushed since the last one.
     */
    void
    end_row()
    {
      offsets.push_back(entries.size());
    }

    void
    add_row(const Indices row)
    {
      for (const unsigned int entry : row)
        entries.push_back(entry);
      end_row();
    }
  };


  /**
   * For each column, the rows that hold it, ascending.
   */
  Graph
  transpose(const Graph &graph, unsigned int n_columns);

  /**
   * For each row of @p left, the sorted union of the rows of @p right that it
   * lists: the sparsity pattern of a product.
   */
  Graph
  compose(const Graph &left, const Graph &right, unsigned int n_columns);


  /**
   * Union-find. The least member of a set stands for it.
   */
  class DisjointSets
  {
  public:
    explicit DisjointSets(const std::size_t size)
      : parents(size)
    {
      std::iota(parents.begin(), parents.end(), 0U);
    }

    unsigned int
    find(unsigned int member)
    {
      while (parents[member] != member)
        {
          parents[member] = parents[parents[member]];
          member          = parents[member];
        }
      return member;
    }

    /**
     * Returns the member that stands for the union.
     */
    unsigned int
    unite(const unsigned int a, const unsigned int b)
    {
      const unsigned int root_a = find(a), root_b = find(b);
      return root_a < root_b ? parents[root_b] = root_a :
                               parents[root_a] = root_b;
    }

  private:
    std::vector<unsigned int> parents;
  };
} // namespace saltus
