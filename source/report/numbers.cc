#include "report/numbers.h"

#include <algorithm>
#include <charconv>

#include "base/text.h"

namespace saltus::report
{
  namespace
  {
    template <typename... Format>
    std::string
    digits_of(const double value, const Format... format)
    {
      if (!std::isfinite(value))
        return "–";
      std::array<char, 340> buffer;
      char *const           first = buffer.data();
      return {
        first,
        std::to_chars(first, first + buffer.size(), value + 0., format...).ptr};
    }

    std::string
    with_short_exponent(const std::string &text)
    {
      const std::size_t e = text.find('e');
      return e == std::string::npos ?
               text :
               text.substr(0, e + 1) +
                 std::to_string(std::stoi(text.substr(e + 1)));
    }
  } // namespace


  double
  rounded(const double value, const int digits, const Rounding rounding)
  {
    const double nearest =
      parse_number(digits_of(value, std::chars_format::scientific, digits - 1))
        .value_or(value);
    if (!(rounding == Rounding::up && nearest < value) &&
        !(rounding == Rounding::down && nearest > value))
      return nearest;
    const double unit =
      std::pow(10, std::floor(std::log10(std::abs(value))) + 1 - digits);
    return rounded(nearest + (nearest < value ? unit : -unit), digits);
  }


  double
  round_step(const double step)
  {
    const double decade = std::pow(10, std::floor(std::log10(step)));
    for (const double factor : {1, 2, 5})
      if (factor * decade >= 0.999 * step)
        return factor * decade;
    return 10 * decade;
  }


  std::string
  number_text(const double value, const int digits, const Rounding rounding)
  {
    const double shown = rounded(value, digits, rounding),
                 size  = std::abs(shown);
    const bool is_plain =
      size == 0 || (size >= 1e-3 && size < std::pow(10, std::max(digits, 6)));
    return with_short_exponent(digits_of(
      shown,
      is_plain ? std::chars_format::fixed : std::chars_format::scientific));
  }


  std::string
  scientific_text(const double value, const int digits, const Rounding rounding)
  {
    return with_short_exponent(digits_of(rounded(value, digits, rounding),
                                         std::chars_format::scientific,
                                         digits - 1));
  }


  std::string
  fixed_text(const double value, const int decimals)
  {
    return digits_of(value, std::chars_format::fixed, decimals);
  }


  std::string
  percent_text(const double fraction, const Rounding rounding)
  {
    return number_text(rounded(100 * fraction, 14), 3, rounding) + "\u202f%";
  }


  std::string
  count_text(const std::size_t count)
  {
    std::string text = std::to_string(count);
    if (text.size() > 4)
      for (std::size_t end = text.size(); end > 3; end -= 3)
        text.insert(end - 3, "\u202f");
    return text;
  }


  int
  digits_to_tell(const double lower, const double upper)
  {
    const double digits =
      2 + std::ceil(std::log10(std::max(std::abs(lower), std::abs(upper)) /
                               (upper - lower)));
    return digits < 10 ? static_cast<int>(std::max(digits, 4.)) : 10;
  }


  std::string
  enclosure_text(const double lower, const double upper)
  {
    const int digits = digits_to_tell(lower, upper);
    return number_text(lower, digits, Rounding::down) + " to " +
           number_text(upper, digits, Rounding::up);
  }
} // namespace saltus::report
