// saltus asks deal.II for its threads, and these programs do without deal.II.

#include <algorithm>

#include "base/threads.h"

void
saltus::for_pieces(const unsigned int size,
                   const unsigned int piece_size,
                   const std::function<void(unsigned int, unsigned int)> &work)
{
  for (unsigned int begin = 0; begin < size; begin += piece_size)
    work(begin, std::min(size, begin + piece_size));
}
