#include <saltus/problem/problem_data.h>

namespace saltus
{
  template <int dim>
  SymmetricTensor<2, dim>
  ProblemData<dim>::coefficient_in(const dealii::types::material_id material,
                                   const unsigned int               origin,
                                   const Point<dim>                &x) const
  {
    if (const auto given = material_coefficients.find(material);
        given != material_coefficients.end())
      return given->second(x);
    const auto of_mesh =
      from_mesh.coefficient ? from_mesh.coefficient(origin) : std::nullopt;
    return of_mesh ? *of_mesh : coefficient(x);
  }


  template <int dim>
  bool
  ProblemData<dim>::fixes_level_inside() const
  {
    return !reaction.equals(0) || !storage.equals(0) ||
           std::any_of(wells.begin(), wells.end(), [](const Well<dim> &well) {
             return well.value.has_value();
           });
  }


  template <int dim>
  std::vector<Setting<std::string>>
  ProblemData<dim>::material_names() const
  {
    std::vector<Setting<std::string>> names = materials;
    std::set<std::string>             known(names.begin(), names.end());
    const auto                        add = [&](const auto &named) {
      for (const auto &[name, function] : named)
        if (known.insert(name).second)
          names.emplace_back(name).place = function.place;
    };
    add(named_coefficients);
    add(named_sources);
    for (const Property<dim> *property :
         {&porosity, &reaction, &storage, &initial_value, &reaction_level})
      add(property->named);
    return names;
  }


  template <int dim>
  std::string
  ProblemData<dim>::well_name(const std::size_t number) const
  {
    return wells[number].name.empty() ? std::to_string(number + 1) :
                                        wells[number].name;
  }


  template struct ProblemData<2>;
  template struct ProblemData<3>;
} // namespace saltus
