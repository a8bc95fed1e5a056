#include "driver/problem_data.h"

#include <saltus/base/internal/compatibility.h>

#include "base/instantiate.h"
#include "base/tensor_components.h"
#include "base/text.h"

namespace saltus
{
  namespace
  {
    /**
     * Returns the function whose value @p combine makes from those of the @p
     * parts.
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
      interface.title = section.name;
      interface.place = interface.resistance >= 0 ? section.place : entry.place;
      if (section.between.given())
        {
          interface.names = split_names(section.between.value);
          if (interface.names.size() != 2)
            throw InputError(section.between.place,
                             "expected two materials, parted by a comma. Put a "
                             "name that holds a comma in double quotes.");
        }
      return interface;
    }


    bool
    is_set(const Setting<std::string> &entry)
    {
      return !entry.value.empty();
    }

    /**
     * Reads the entries of the sections that pose the problem, with the
     * constants of one time.
     */
    template <int dim>
    class DataReader
    {
    public:
      DataReader(const ProblemParameters &parameters, const double time)
        : parameters(parameters)
      {
        now.constants = parameters.constants;
        now.parsed    = parameters.parsed;
        now.time      = parameters.time ? std::optional(time) : std::nullopt;
      }

      ProblemData<dim>
      read(const MeshData &mesh)
      {
        read_problem();
        for (const MaterialParameters &section : parameters.materials)
          read_material(section);
        read_exact_solution();
        for (const BoundaryParameters &section : parameters.boundaries)
          read_boundary(section);
        for (const WellParameters &section : parameters.wells)
          data.wells.push_back(to_well<dim>(now, section, mesh));
        for (const InterfaceParameters &section : parameters.interfaces)
          data.interfaces.push_back(to_interface(parameters, section));
        read_probes_and_sections();
        return std::move(data);
      }

    private:
      ScalarFunction<dim>
      scalar(const Setting<std::string> &entry) const
      {
        return to_field<dim, double>(
          {now.expression(entry, dim)},
          entry.place,
          [](const double *value, std::size_t) { return *value; });
      }

      TensorFunction<dim>
      tensor(const Setting<std::string> &entry) const
      {
        return to_field<dim, SymmetricTensor<2, dim>>(
          parameters.coefficient_components(entry, dim),
          entry.place,
          [](const double *components, const std::size_t count) {
            return to_tensor<SymmetricTensor<2, dim>>(components, count);
          });
      }

      std::optional<double>
      total(const Setting<std::string> &entry) const
      {
        return is_set(entry) ? std::optional(now.number(entry, entry.place)) :
                               std::nullopt;
      }

      /**
       * Reads those of the whole problem if the @p material is empty.
       */
      void
      read_properties(const PropertyParameters &entries,
                      const std::string        &material)
      {
        for (const auto &[entry, property] :
             {std::pair(&entries.porosity, &data.porosity),
              {&entries.reaction, &data.reaction},
              {&entries.reaction_level, &data.reaction_level},
              {&entries.storage, &data.storage},
              {&entries.initial_value, &data.initial_value}})
          if (is_set(*entry) &&
              !(property == &data.initial_value && parameters.starts_steady()))
            (material.empty() ? static_cast<ScalarFunction<dim> &>(*property) :
                                property->named[material]) = scalar(*entry);
        if (const std::optional<double> value = total(entries.total_source))
          data.total_sources.push_back(
            {*value, {}, material, entries.total_source.place});
      }

      void
      read_problem()
      {
        if (parameters.coefficient.given())
          data.coefficient = tensor(parameters.coefficient);
        data.source   = scalar(parameters.source);
        data.symmetry = parameters.symmetry;
        read_properties(parameters.properties, "");
      }

      void
      read_material(const MaterialParameters &section)
      {
        data.materials.emplace_back(section.name).place = section.place;
        if (section.coefficient.given())
          data.named_coefficients[section.name] = tensor(section.coefficient);
        // Beside a K that is given, the default would hide a material that was
        // forgotten.
        if (section.coefficient.given() && !data.has_coefficient())
          data.coefficient = TensorFunction<dim>::by_default(NAN);
        if (section.source.given())
          data.named_sources[section.name] = scalar(section.source);
        if (const Setting<std::string> &initial =
              section.properties.initial_value;
            is_set(initial) && (parameters.starts_steady() ||
                                canonical_name(initial.value) == "steady"))
          throw InputError(initial.place,
                           "a steady start is one of the whole domain. Set it "
                           "in Problem/Initial value alone.");
        read_properties(section.properties, section.name);
      }

      void
      read_exact_solution()
      {
        if (parameters.exact_solution.given())
          {
            data.exact_solution   = scalar(parameters.exact_solution);
            data.default_boundary = {BoundaryType::dirichlet,
                                     *data.exact_solution};
          }
        const Setting<std::string> &entry = parameters.exact_gradient;
        if (!entry.given())
          return;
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

      void
      read_boundary(const BoundaryParameters &section)
      {
        const Setting<std::string> &transfer = section.transfer_coefficient;
        if (section.type == BoundaryType::robin && !transfer.given())
          throw InputError(section.place,
                           "a Robin boundary needs a Transfer coefficient.");
        if (section.type != BoundaryType::robin &&
            parse_number(transfer.value) != 0.)
          throw InputError(transfer.place,
                           "only a Robin boundary has a transfer coefficient. "
                           "Set Type = robin, or remove it.");
        data.named_boundaries[section.name] = {
          section.type,
          scalar(section.value),
          scalar(transfer),
          scalar(section.concentration),
          total(section.total),
          section.name,
          is_set(section.total) ? section.total.place : section.place};
      }

      void
      read_probes_and_sections()
      {
        for (const ProbeParameters &section : parameters.probes)
          {
            if (!section.position.given())
              throw InputError(section.place, "a probe needs a Position.");
            (data.probes[section.name] =
               parameters.points<dim>(section.position, 1)[0])
              .place = section.position.place;
          }
        for (const SectionParameters &section : parameters.sections)
          {
            if (!is_set(section.normal))
              throw InputError(section.place,
                               "a section needs a Normal: the direction in "
                               "which its flow counts as positive.");
            data.sections[section.name] = {
              parameters.points<dim>(section.normal, 1)[0],
              is_set(section.position) ?
                std::optional(parameters.points<dim>(section.position, 1)[0]) :
                std::nullopt,
              section.place};
          }
      }

      const ProblemParameters &parameters;

      /**
       * Only its constants and its time are set.
       */
      ProblemParameters now;
      ProblemData<dim>  data;
    };
  } // namespace


  template <int dim>
  ProblemData<dim>
  problem_data(const ProblemParameters &parameters,
               const MeshData          &mesh,
               const double             time)
  {
    return DataReader<dim>(parameters, time).read(mesh);
  }


  SALTUS_INSTANTIATE(problem_data);
} // namespace saltus
