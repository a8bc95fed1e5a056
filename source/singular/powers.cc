#include "singular/powers.h"

#include <algorithm>

namespace saltus::internal
{
  namespace
  {
    /** The matrices of a patch lose the digits of the inverse square of its
     * power. This is that of a contrast of 1e14. */
    constexpr double least_power = 1.2e-7;

    /** Carries the value and the stream function of r^l f across the wedges.
     * Returns how often the value changes its sign. */
    unsigned int
    carry(const Fan &fan, const double l, std::array<double, 2> &state)
    {
      unsigned int n_zeros  = 0;
      auto &[value, stream] = state;
      for (const Wedge &wedge : fan.wedges)
        {
          const double sine   = std::sin(l * wedge.angle),
                       cosine = std::cos(l * wedge.angle),
                       k      = wedge.conductivity / fan.wedges[0].conductivity,
                       before = value;
          value               = cosine * before + sine * stream / k;
          stream              = cosine * stream - k * sine * before;
          n_zeros += (value < 0) != (before < 0) ? 1 : 0;
        }
      return n_zeros;
    }

    /**
     * Returns how many positive powers are less than @p l, by Sturm's theorem
     * on the zeros of f. On a closed fan, the powers lie between those of the
     * fan that is held at one ray. There the trace of the map round the fan
     * tells them, as in Hill's equation.
     */
    unsigned int
    count_powers(const Fan &fan, const double l)
    {
      std::array<double, 2> from_held = {0, 1}, from_free = {1, 0};
      if (fan.is_held)
        {
          const auto [is_first_held, is_last_held] = *fan.is_held;
          std::array<double, 2> &state = is_first_held ? from_held : from_free;
          const unsigned int     n_zeros = carry(fan, l, state),
                             count =
                               n_zeros + (!is_last_held &&
                                              (state[0] < 0) != (state[1] < 0) ?
                                            1 :
                                            0);
          return is_first_held || is_last_held ? count :
                                                 std::max(count, 1U) - 1;
        }
      const unsigned int n_zeros = carry(fan, l, from_held);
      if (n_zeros == 0)
        return 0;
      carry(fan, l, from_free);
      double stretch = 0;
      for (const Wedge &wedge : fan.wedges)
        stretch += std::log(wedge.second / wedge.first);
      const bool is_above =
        from_free[0] + from_held[1] > 2 * std::cosh(l * stretch);
      return n_zeros - (is_above == (n_zeros % 2 == 1) ? 0 : 1);
    }
  } // namespace


  Wedge::Wedge(const dealii::SymmetricTensor<2, 2> &K,
               const dealii::Tensor<1, 2>          &a,
               const dealii::Tensor<1, 2>          &b)
  {
    const dealii::SymmetricTensor<2, 2> shape  = K / trace(K);
    const double                        root   = std::sqrt(determinant(shape));
    const dealii::SymmetricTensor<2, 2> metric = root * invert(shape);
    conductivity                               = root * trace(K);
    angle  = std::atan2(std::abs(a[0] * b[1] - a[1] * b[0]), a * (metric * b));
    first  = std::sqrt(a * (metric * a));
    second = std::sqrt(b * (metric * b));
    rim    = std::sqrt((b - a) * (metric * (b - a)));
  }


  std::vector<double>
  singular_powers(const std::vector<Fan> &fans)
  {
    std::vector<double> found, kept;
    for (const Fan &fan : fans)
      for (unsigned int i =
             std::min(count_powers(fan, mild_power), 2 * most_powers);
           i > 0;
           --i)
        {
          double low = least_power, high = mild_power;
          while (high > 1.001 * low)
            {
              const double middle = std::sqrt(low * high);
              (count_powers(fan, middle) < i ? low : high) = middle;
            }
          found.push_back(std::sqrt(low * high));
        }
    std::sort(found.begin(), found.end());
    for (const double power : found)
      if (kept.empty() ||
          (power > 1.15 * kept.back() && kept.size() < most_powers))
        kept.push_back(power);
    return kept;
  }
} // namespace saltus::internal
