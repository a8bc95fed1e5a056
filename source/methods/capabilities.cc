#include "methods/capabilities.h"

#include "base/instantiate.h"

namespace saltus
{
  void
  Discretization::require_degree(const unsigned int least,
                                 const unsigned int most,
                                 const std::string &method) const
  {
    if (degree < least || degree > most)
      throw InputError(degree.place,
                       formatted("{} has the degrees {} to {}, not {}.",
                                 method,
                                 least,
                                 most,
                                 degree.value));
  }


  template <int dim>
  void
  internal::refuse_features(const Problem<dim>         &problem,
                            const std::vector<Feature> &features,
                            const std::string          &subject)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    const std::map<Feature, std::pair<bool, const char *>> refusals = {
      {Feature::time_steps,
       {problem.forcing().storage_rate > 0, "no time steps"}},
      {Feature::well_with_radius,
       {static_cast<bool>(problem.forcing().connections),
        "no well with a radius"}},
      {Feature::reaction, {problem.has_reaction(), "no reaction"}},
      {Feature::resistance,
       {mesh.has_parted_faces(),
        "sealed faces, but no resistance or multiplier between cells"}},
      {Feature::axial_symmetry, {mesh.is_axial(), "no axial symmetry"}},
      {Feature::inner_condition,
       {mesh.has_sheets(), "no Neumann or Robin condition on inner faces"}},
      {Feature::periodic_faces,
       {mesh.has_periodic_faces(), "no periodic faces"}}};
    for (const Feature feature : features)
      if (const auto [is_present, words] = refusals.at(feature); is_present)
        throw InputError(
          "Method/Name",
          formatted(
            "{} takes {}.\nChoose enriched galerkin, interior penalty or weak "
            "galerkin, with the default preconditioner and convention.",
            subject,
            words));
  }


  SALTUS_INSTANTIATE(internal::refuse_features);
} // namespace saltus
