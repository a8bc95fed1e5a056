#include "base/threads.h"

#include <deal.II/base/multithread_info.h>

#ifdef DEAL_II_WITH_TBB
#include <tbb/parallel_for.h>
#include <tbb/parallel_pipeline.h>
#endif

#include <algorithm>

namespace saltus
{
  unsigned int
  n_threads()
  {
    return dealii::MultithreadInfo::n_threads();
  }


  void
  for_pieces(const unsigned int                                     size,
             const unsigned int                                     piece_size,
             const std::function<void(unsigned int, unsigned int)> &work)
  {
    const unsigned int n_pieces = (size + piece_size - 1) / piece_size;
    const auto         do_piece = [&](const unsigned int piece) {
      work(piece * piece_size, std::min(size, (piece + 1) * piece_size));
    };
#ifdef DEAL_II_WITH_TBB
    if (n_pieces > 1 && n_threads() > 1)
      return tbb::parallel_for(0U, n_pieces, do_piece);
#endif
    for (unsigned int piece = 0; piece < n_pieces; ++piece)
      do_piece(piece);
  }


  unsigned int
  n_work_slots()
  {
    return 2 * n_threads();
  }


  void
  for_pieces_in_order(
    const unsigned int size,
    const unsigned int piece_size,
    const std::function<void(unsigned int, unsigned int, unsigned int)> &work,
    const std::function<void(unsigned int)>                             &finish)
  {
    const unsigned int n_pieces = (size + piece_size - 1) / piece_size;
    const auto         do_piece = [&](const unsigned int piece,
                              const unsigned int slot) {
      work(slot, piece * piece_size, std::min(size, (piece + 1) * piece_size));
      return slot;
    };
#ifdef DEAL_II_WITH_TBB
    if (n_pieces > 1 && n_threads() > 1)
      {
        // Pieces finish in order, so those in hand are consecutive.
        const unsigned int n_slots  = n_work_slots();
        unsigned int       next     = 0;
        const auto         hand_out = [&](tbb::flow_control &control) {
          if (next == n_pieces)
            control.stop();
          return next < n_pieces ? next++ : next;
        };
        return tbb::parallel_pipeline(
          n_slots,
          tbb::make_filter<void, unsigned int>(
            tbb::filter_mode::serial_in_order, hand_out) &
            tbb::make_filter<unsigned int, unsigned int>(
              tbb::filter_mode::parallel,
              [&](const unsigned int piece) {
                return do_piece(piece, piece % n_slots);
              }) &
            tbb::make_filter<unsigned int, void>(
              tbb::filter_mode::serial_in_order,
              [&](const unsigned int slot) { finish(slot); }));
      }
#endif
    for (unsigned int piece = 0; piece < n_pieces; ++piece)
      finish(do_piece(piece, 0));
  }
} // namespace saltus
