// Turns the expressions of a Layout into the functions of a ProblemData.

#include <saltus/base/internal/compatibility.h>

#include "base/instantiate.h"
#include "base/tensor_components.h"
#include "base/text.h"
#include "driver/layout.h"
#include "driver/well_sections.h"
#include "mesh/group_index.h"
#include "problem/active_cells.h"
#include "problem/block_rules.h"
#include "problem/to_tensor.h"

namespace saltus
{
  namespace
  {
    /**
     * @p combine makes the value from those of the @p parts.
     */
    template <int dim, typename Value, typename Combine>
    Field<dim, Value>
    to_field(const std::vector<Expression> &parts,
             const std::string             &place,
             const Combine                 &combine)
    {
      const auto evaluate = [parts, combine](const Point<dim> &x) -> Value {
        std::array<double, 6> values{};
        for (unsigned int i = 0; i < parts.size(); ++i)
          values[i] = parts[i](internal::entries_of(x));
        return combine(values.data(), parts.size());
      };
      const bool constant =
        std::all_of(parts.begin(), parts.end(), [](const Expression &part) {
          return part.is_constant();
        });
      Field<dim, Value> field = constant ? Field<dim, Value>(evaluate({})) :
                                           Field<dim, Value>(evaluate);
      field.place             = place;
      field.formulas          = parts;
      if (!constant)
        field.at_many_points = [parts,
                                combine](const std::vector<Point<dim>> &points,
                                         std::vector<Value> &results) {
          thread_local std::vector<double> by_part;
          by_part.resize(parts.size() * points.size());
          for (std::size_t i = 0; i < parts.size(); ++i)
            parts[i].evaluate(internal::entries_of(points[0]),
                              points.size(),
                              &by_part[i * points.size()]);
          std::array<double, 6> values{};
          for (std::size_t p = 0; p < points.size(); ++p)
            {
              for (std::size_t i = 0; i < parts.size(); ++i)
                values[i] = by_part[i * points.size() + p];
              results[p] = combine(values.data(), parts.size());
            }
        };
      return field;
    }

    Interface
    to_interface(const ProblemParameters   &parameters,
                 const InterfaceParameters &section)
    {
      const Setting<std::string> &entry = section.resistance;
      if (!entry.given())
        throw InputError(section.place, "an interface needs a Resistance.");
      Interface interface =
        Interface::named(section.name,
                         canonical_name(entry.value) == "sealed" ?
                           Interface::sealed :
                           parameters.number(entry, entry.place));
      interface.place = interface.resistance >= 0 ? section.place : entry.place;
      if (section.between.given())
        {
          interface.names = split(section.between.value, ',');
          if (interface.names.size() != 2)
            throw InputError(section.between.place,
                             "expected two materials, parted by a comma.");
        }
      return interface;
    }

  } // namespace


  template <int dim>
  ProblemData<dim>
  Layout::problem_data(const double time) const
  {
    ProblemParameters now;
    now.constants     = parameters.constants;
    now.parsed        = parameters.parsed;
    now.time          = parameters.time ? std::optional(time) : std::nullopt;
    const auto scalar = [&now](const Setting<std::string> &entry) {
      return to_field<dim, double>(
        {now.expression(entry, dim)},
        entry.place,
        [](const double *value, std::size_t) { return *value; });
    };
    const auto tensor = [this](const Setting<std::string> &entry) {
      return to_field<dim, SymmetricTensor<2, dim>>(
        parameters.coefficient_components(entry, dim),
        entry.place,
        internal::to_tensor<dim>);
    };

    ProblemData<dim> data;
    data.coefficient = tensor(parameters.coefficient);
    data.source      = scalar(parameters.source);
    for (unsigned int label = 0; label < coefficient_sections.size(); ++label)
      {
        if (!has_active_cells[label])
          continue;
        if (coefficient_sections[label] != nullptr)
          data.material_coefficients[label] =
            tensor(coefficient_sections[label]->coefficient);
        else if (const CellCoefficients &file = mesh.coefficients;
                 file.by_label &&
                 std::isnan(
                   file.values[std::size_t(label) * file.n_components]))
          data.material_coefficients[label] = data.coefficient;
        if (source_sections[label] != nullptr)
          data.material_sources[label] = scalar(source_sections[label]->source);
      }
    data.coefficient_by_origin = internal::coefficient_of_file<dim>(mesh);

    const internal::GroupIndex index(mesh.materials);
    const auto                 set_property =
      [&](Property<dim>       &property,
          Setting<std::string> PropertyParameters::*entry) {
        if (const Setting<std::string> &own = parameters.properties.*entry;
            !own.value.empty() &&
            !(&property == &data.initial_value && parameters.starts_steady()))
          static_cast<ScalarFunction<dim> &>(property) = scalar(own);
        for (const MaterialParameters &section : parameters.materials)
          if (const Setting<std::string> &own = section.properties.*entry;
              !own.value.empty())
            for (const unsigned int label :
                 index.labels_of(index.find(section.name).value()))
              if (has_active_cells[label] &&
                  !property.materials.emplace(label, scalar(own)).second)
                throw InputError(own.place,
                                 "another material that shares cells with this "
                                 "one has this entry too. Keep one of them.");
      };
    set_property(data.porosity, &PropertyParameters::porosity);
    set_property(data.reaction, &PropertyParameters::reaction);
    set_property(data.storage, &PropertyParameters::storage);
    for (const MaterialParameters &section : parameters.materials)
      if (const Setting<std::string> &own = section.properties.initial_value;
          !own.value.empty() &&
          (parameters.starts_steady() || canonical_name(own.value) == "steady"))
        throw InputError(own.place,
                         "a steady start is one of the whole domain. Set it in "
                         "Problem/Initial value alone.");
    set_property(data.initial_value, &PropertyParameters::initial_value);

    for (const WellParameters &section : parameters.wells)
      data.wells.push_back(to_well<dim>(now, section, mesh));
    for (const InterfaceParameters &section : parameters.interfaces)
      data.interfaces.push_back(to_interface(parameters, section));

    data.symmetry    = parameters.symmetry;
    const auto total = [&now](const Setting<std::string> &entry) {
      return entry.value.empty() ?
               std::nullopt :
               std::optional(now.number(entry, entry.place));
    };
    if (const Setting<std::string> &entry = parameters.properties.total_source;
        const auto                  value = total(entry))
      data.total_sources.push_back({*value, {}, "", entry.place});
    for (const MaterialParameters &section : parameters.materials)
      if (const Setting<std::string> &entry = section.properties.total_source;
          const auto                  value = total(entry))
        data.total_sources.push_back({*value, {}, section.name, entry.place});
    internal::add_inner_boundaries(mesh, inner_labels, data);
    internal::lay_on_blocks(mesh, data);
    if (!parameters.sections.empty())
      data.block_by_origin = [this](const unsigned int cell) {
        return mesh.sources[cell];
      };

    if (parameters.exact_solution.given())
      data.exact_solution = scalar(parameters.exact_solution);
    if (const Setting<std::string> &entry = parameters.exact_gradient;
        entry.given())
      {
        const std::vector<Expression> parts = now.expressions(entry, dim);
        if (parts.size() != dim || !data.exact_solution)
          throw InputError(entry.place,
                           formatted("the gradient needs {} expressions parted "
                                     "by \";\", and Problem/Exact solution.",
                                     dim));
        data.exact_gradient = to_field<dim, Tensor<1, dim>>(
          parts, entry.place, [](const double *values, std::size_t) {
            return Tensor<1, dim>(dealii::ArrayView<const double>(values, dim));
          });
      }

    for (unsigned int label = 0; label < conditions.size(); ++label)
      if (!has_active_faces[label])
        continue;
      else if (const BoundaryParameters *section = condition(label))
        data.boundaries[label] = {
          section->type,
          scalar(section->value),
          scalar(section->transfer_coefficient),
          scalar(section->concentration),
          total(section->total),
          section == default_condition ? "default" : section->name,
          section->total.value.empty() ? section->place : section->total.place};
      else if (data.exact_solution)
        data.boundaries[label] = {BoundaryType::dirichlet,
                                  *data.exact_solution};
    return data;
  }


  template ProblemData<2>
  Layout::problem_data(double) const;
  template ProblemData<3>
  Layout::problem_data(double) const;
} // namespace saltus
