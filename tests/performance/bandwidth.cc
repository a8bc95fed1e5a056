// Prints the bytes per second that one core reads from memory, in a scalar
// product of arrays far larger than the caches. It is the best of five passes.

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <numeric>
#include <vector>

int
main()
{
  constexpr std::size_t     size = 1U << 26U;
  const std::vector<double> a(size, 1.), b(size, 2.);
  double                    best = 0;
  for (unsigned int pass = 0; pass < 5; ++pass)
    {
      const auto   start = std::chrono::steady_clock::now();
      const double sum =
        std::transform_reduce(a.begin(), a.end(), b.begin(), 0.);
      const std::chrono::duration<double> time =
        std::chrono::steady_clock::now() - start;
      // The sum is twice the size; using it keeps the loop.
      best = std::max(best, sum * sizeof(double) / time.count());
    }
  std::printf("%g\n", best);
}
