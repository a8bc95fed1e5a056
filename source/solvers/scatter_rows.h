#pragma once

#include <saltus/solvers/sparse_operator.h>

#include <algorithm>

#include "base/threads.h"
#include "solvers/halo.h"

namespace saltus
{
  template <typename Source>
  void
  SparseOperator::scatter_rows(double       *destination,
                               const Source &source_of) const
  {
    // The first thread adds in place. The others' rows reach a span of columns.
    const unsigned int piece_size = rows_per_thread();
    const std::size_t  n_pieces =
      std::max(1U, (n_rows() + piece_size - 1) / piece_size);
    const bool is_new = partial_sums.size() != n_pieces;
    partial_sums.resize(n_pieces);
    for (PartialSums &sums : partial_sums)
      sums.ghosts.assign(ghost_buffer.size(), 0.);

    for_pieces(n_rows(),
               piece_size,
               [&](const unsigned int begin, const unsigned int end) {
                 PartialSums &sums = partial_sums[begin / piece_size];
                 if (is_new && begin > 0)
                   {
                     int low = first_ghost, high = 0;
                     for (int k = offsets[begin]; k < offsets[end]; ++k)
                       {
                         low  = std::min(low, columns[k]);
                         high = std::max(
                           high, columns[k] < first_ghost ? columns[k] + 1 : 0);
                       }
                     sums.first = low;
                     sums.owned.resize(std::max(high - low, 0));
                   }
                 std::fill(sums.owned.begin(), sums.owned.end(), 0.);

                 double    *y = begin == 0 ? destination : sums.owned.data();
                 const int  first      = sums.first;
                 const bool has_ghosts = !sums.ghosts.empty();
                 for (unsigned int row = begin; row < end; ++row)
                   {
                     const double x    = source_of(row);
                     int          last = offsets[row + 1];
                     for (; has_ghosts && last > offsets[row] &&
                            columns[last - 1] >= first_ghost;
                          --last)
                       sums.ghosts[columns[last - 1] - first_ghost] +=
                         values[last - 1] * x;
                     for (int k = offsets[row]; k < last; ++k)
                       y[columns[k] - first] += values[k] * x;
                   }
               });

    std::vector<double> &ghosts = partial_sums[0].ghosts;
    for (std::size_t piece = 1; piece < n_pieces; ++piece)
      {
        const PartialSums &sums = partial_sums[piece];
        std::transform(sums.owned.begin(),
                       sums.owned.end(),
                       destination + sums.first,
                       destination + sums.first,
                       std::plus<>());
        std::transform(sums.ghosts.begin(),
                       sums.ghosts.end(),
                       ghosts.begin(),
                       ghosts.begin(),
                       std::plus<>());
      }
    if (halo)
      halo->add_to_owners(ghosts.data(), destination);
  }
} // namespace saltus
