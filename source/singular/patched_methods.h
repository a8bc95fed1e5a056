// Continuous Galerkin of degree 2 and the mixed method of degree 1, with
// patches at the singular vertices.
#pragma once

#include <saltus/methods/scheme.h>

namespace saltus::internal
{
  /** The method for the potential, or that @p of_flux. It takes steady problems
   * on triangles, and has a patch at each MeshProperties::apex that needs one.
   */
  template <bool of_flux>
  struct PatchedMethod : MethodDefaults
  {
    static constexpr const char *name = of_flux ?
                                          "weak galerkin with patches" :
                                          "continuous galerkin with patches";

    static inline const Capabilities capabilities = {
      1, 2, 2, {Feature::time_steps}};

    template <int dim>
    Solution<dim>
    solve(const Task<dim> &task) const
    {
      return make_scheme<dim>(false)->solve(task, Reuse::nothing);
    }

    template <int dim>
    std::unique_ptr<Scheme<dim>>
    make_scheme([[maybe_unused]] const bool serves_later_solves = true) const
    {
      if constexpr (dim == 2)
        return scheme_in_plane(serves_later_solves);
      else
        throw dealii::ExcImpossibleInDim(dim);
    }

  private:
    std::unique_ptr<Scheme<2>>
    scheme_in_plane(bool serves_later_solves) const;
  };

  /** The name of the two in a run's steps. */
  inline constexpr const char *methods_with_patches =
    "continuous galerkin and weak galerkin with patches";

  using PatchedGalerkin = PatchedMethod<false>;
  using PatchedMixed    = PatchedMethod<true>;

  template <>
  std::unique_ptr<Scheme<2>>
  PatchedGalerkin::scheme_in_plane(bool) const;
  template <>
  std::unique_ptr<Scheme<2>>
  PatchedMixed::scheme_in_plane(bool) const;
} // namespace saltus::internal
