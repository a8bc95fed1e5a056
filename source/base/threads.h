#pragma once

#include <functional>

namespace saltus
{
  /**
   * As many as deal.II's MultithreadInfo allows.
   */
  unsigned int
  n_threads();

  /**
   * Calls @p work(begin, end) on pieces of [0, @p size), on all threads. The
   * pieces have @p piece_size items whatever the number of threads.
   */
  void
  for_pieces(unsigned int                                           size,
             unsigned int                                           piece_size,
             const std::function<void(unsigned int, unsigned int)> &work);

  /**
   * The most pieces that for_pieces_in_order() has in hand at once.
   */
  unsigned int
  n_work_slots();

  /**
   * As for_pieces(), with @p work(slot, begin, end) followed by
   * @p finish(slot). The calls of @p finish come one at a time and in the order
   * of the pieces, so that a sum does not depend on the number of threads. No
   * two pieces in hand share a slot.
   */
  void
  for_pieces_in_order(
    unsigned int size,
    unsigned int piece_size,
    const std::function<void(unsigned int, unsigned int, unsigned int)> &work,
    const std::function<void(unsigned int)> &finish);
} // namespace saltus
