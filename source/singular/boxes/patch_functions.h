// How the six fans of a patch in 3D share their functions.
#pragma once

#include "singular/boxes/vertex_patch.h"

namespace saltus::internal
{
  inline double
  side_of(const unsigned int cube, const unsigned int axis)
  {
    return (cube >> axis & 1U) != 0 ? 1 : -1;
  }

  /** Returns the normal of the face V E F of a @p wedge at an edge along this
   * @p axis. */
  inline unsigned int
  normal_of(const unsigned int axis, const unsigned int wedge)
  {
    return (axis + 2 - wedge % 2) % 3;
  }

  /** Returns which of a cube's shared fluxes is number @p k of that cube in the
   * fan along an @p axis. */
  inline unsigned int
  shared_flux_in_cube(const unsigned int axis, const unsigned int k)
  {
    return normal_of(axis, k / FanFluxes::per_wedge) * FanFluxes::per_wedge +
           k % FanFluxes::per_wedge;
  }

  /** Calls @p use(axis, end, shape) for each fan that has a cube. */
  template <typename Use>
  void
  for_fans(const PatchShape &shape, const Use &use)
  {
    for (unsigned int i = 0; i < 6; ++i)
      if (const FanShape fan = shape.fan(i / 2, i % 2);
          fan.has(0) || fan.has(1) || fan.has(2) || fan.has(3))
        use(i / 2, i % 2, fan);
  }

  /** Numbers the functions phi of a patch, and tells which are given. */
  class PatchFunctions
  {
  public:
    using Unknown = PatchForm::Unknown;

    explicit PatchFunctions(const PatchShape &shape)
      : shape(shape)
    {
    }

    Eigen::Index
    number_of(const unsigned int         axis,
              const unsigned int         end,
              const FanPotentials::Name &name)
    {
      using Name              = FanPotentials::Name;
      const unsigned int cube = PatchShape::cube_of(axis, end, name.wedge / 2),
                         normal = normal_of(axis, name.wedge);
      const bool is_held        = name.kind == Name::edge ||
                           (name.kind == Name::face &&
                            (shape.held >> (3 * cube + normal) & 1U) != 0);
      const Unknown own =
        name.kind == Name::centre ? Unknown{Unknown::centre, cube, 0} :
        name.kind == Name::face   ? Unknown{Unknown::face,
                                          shape.has(cube ^ 1U << normal) ?
                                              cube & ~(1U << normal) :
                                              cube,
                                          normal} :
        name.kind == Name::arch   ? Unknown{Unknown::arch, cube, normal} :
                                    Unknown{Unknown::source, cube, axis};
      const auto [entry, is_new] =
        numbers.try_emplace({name.kind, own.cube, own.axis}, unknowns.size());
      if (is_new)
        {
          unknowns.push_back(own);
          std::optional<Coordinates> &place = held_places.emplace_back();
          for (unsigned int d = 0; d < 3 && is_held; ++d)
            (place ? *place : place.emplace())[d] =
              (name.kind == Name::edge ? d == axis : d != normal) ?
                side_of(cube, d) :
                0;
        }
      return entry->second;
    }

    /**
     * The potential is phi_0 + (r - 1) phi_1 + (r^2 - 1) phi_2. Returns the
     * coefficients of r^n phi by n and phi, with a column for each unknown,
     * for the four numbers of a given u, and then for each bubble. Sets the
     * unknowns of the @p form, and the number of columns before the bubbles.
     */
    DenseMatrix
    coefficients(PatchForm &form, Eigen::Index &n_entries) const
    {
      const auto n       = static_cast<Eigen::Index>(unknowns.size()),
                 n_free  = static_cast<Eigen::Index>(std::count(
                   held_places.begin(), held_places.end(), std::nullopt));
      n_entries          = n_free < n ? n_free + 4 : n_free;
      DenseMatrix matrix = DenseMatrix::Zero(3 * n, n_entries + 2 * n_free);
      for (Eigen::Index i = 0; i < n; ++i)
        if (const std::optional<Coordinates> &place = held_places[i])
          {
            matrix(i, n_free) = 1;
            std::copy(place->begin(), place->end(), &matrix(n + i, n_free + 1));
          }
        else
          {
            const auto column = static_cast<Eigen::Index>(form.unknowns.size());
            form.unknowns.push_back(unknowns[i]);
            matrix(i, column) = 1;
            for (const Eigen::Index power : {1, 2})
              {
                matrix(power * n + i, n_entries + 2 * column + power - 1) = 1;
                matrix(i, n_entries + 2 * column + power - 1)             = -1;
              }
          }
      return matrix;
    }

    std::vector<Unknown> unknowns;

    /** For each function that is given, the point whose u it takes. */
    std::vector<std::optional<Coordinates>> held_places;

  private:
    const PatchShape                                   &shape;
    std::map<std::array<unsigned int, 3>, Eigen::Index> numbers;
  };

} // namespace saltus::internal
