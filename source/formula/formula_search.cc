#include "formula/formula_search.h"

#include <cmath>
#include <optional>

namespace saltus::internal
{
  namespace
  {
    class Search
    {
    public:
      Search(IntervalFormula &formula, const Region &whole, const double scale)
        : formula(formula)
        , whole(whole)
        , scale(scale)
      {
      }

      Irregularity
      descend(const Region &piece, const unsigned int depth)
      {
        constexpr unsigned int most_pieces = 3000, halvings_to_a_point = 44;
        const Interval         range = formula(piece);
        if (depth == 0 && (range.is_smooth() ||
                           (!range.may_jump && range.width() <= 1e-3 * scale)))
          return Irregularity::none;
        const Interval &usual = usual_range();
        if (range.may_peak || range.is_smooth())
          if (const Interval value = formula(Region(piece.centre()));
              value.is_constant() &&
              (value.low < usual.low || value.low > usual.high))
            return saw_jump ? Irregularity::jump : Irregularity::peak;
        saw_jump = saw_jump || range.may_jump;

        if (range.is_smooth() ||
            range.width() <= 1e-9 * std::max(scale, range.least_size()) ||
            (!range.may_jump && range.low >= usual.low &&
             range.high <= usual.high))
          return Irregularity::none;
        if (depth == halvings_to_a_point * piece.n_directions)
          return range.may_jump ? Irregularity::jump : Irregularity::peak;
        if (++n_pieces > most_pieces)
          return Irregularity::undecided;

        Irregularity worst = Irregularity::none;
        for (const Region &half : piece.halves())
          if (worst < Irregularity::peak)
            worst = std::max(worst, descend(half, depth + 1));
        return worst;
      }

    private:
      /**
       * The values at the points of a Gauss rule, and as far around them as a
       * smooth function may go in the rest of the region.
       */
      const Interval &
      usual_range()
      {
        if (usual)
          return *usual;
        constexpr std::array<double, 3> nodes = {0.1127, 0.5, 0.8873};
        Interval                        seen  = formula(Region(whole.centre()));
        for (unsigned int i = 0; i < std::pow(3, whole.n_directions); ++i)
          {
            const Interval value = formula(Region(
              whole.point({nodes[i % 3], nodes[i / 3 % 3], nodes[i / 9]})));
            seen                 = {std::min(seen.low, value.low),
                                    std::max(seen.high, value.high)};
          }
        const double margin =
          2 * seen.width() + (scale > 0 ? 1e-3 * scale :
                                          (seen.is_constant() ? 1e-9 : 1e-2) *
                                            seen.greatest_size());
        usual = {seen.low - margin, seen.high + margin};
        if (scale == 0 && seen.low > 0)
          usual->low = std::max(usual->low, seen.low / 4);
        return *usual;
      }

      IntervalFormula        &formula;
      const Region           &whole;
      double                  scale;
      std::optional<Interval> usual;
      unsigned int            n_pieces = 0;
      bool                    saw_jump = false;
    };
  } // namespace


  Irregularity
  search_region(IntervalFormula &formula,
                const Region    &region,
                const double     scale)
  {
    const auto without_rim = [&](const double share) {
      return Search(formula, region, scale)
        .descend(region.without_rim(share), 0);
    };
    const Irregularity found = without_rim(rim_share);
    if (found != Irregularity::jump || without_rim(1e-6) >= Irregularity::peak)
      return found;

    // Files in single precision put an interface there; a layer is another
    // matter, and the caller's to tell apart.
    return Irregularity::jump_at_rim;
  }
} // namespace saltus::internal
