#include <saltus/base/errors.h>
#include <saltus/driver/problem_parameters.h>

#include <set>

#include "base/instantiate.h"
#include "base/tensor_components.h"
#include "base/text.h"
#include "formula/parser.h"

namespace saltus
{
  namespace
  {
    bool
    defines_t(const std::string &constants)
    {
      const std::vector<std::string> parts = split(constants, ',');
      return std::any_of(
        parts.begin(), parts.end(), [](const std::string &part) {
          return trim(std::string_view(part).substr(0, part.find('='))) == "t";
        });
    }
  } // namespace


  void
  PropertyParameters::add_to(Parameters &section, const bool of_material)
  {
    const auto add = [&](const std::string    &name,
                         Setting<std::string> &entry,
                         const std::string    &meaning) {
      section.add(name,
                  entry,
                  of_material ?
                    "In this material. Empty: Problem/" + name + "." :
                    meaning);
    };
    section.add("Total source",
                total_source,
                of_material ?
                  "In place of Source: the integral of f over this material, "
                  "spread evenly." :
                  "In place of Source: the integral of f, spread evenly over "
                  "the materials without a source of their own.");
    add("Reaction",
        reaction,
        "c in s du/dt - div(K grad u) + c u = f, an expression that is not "
        "negative. Empty: 0.");
    add("Reaction level",
        reaction_level,
        "The u that the reaction draws towards: its term is c (u - level). An "
        "expression. Empty: 0.");
    add("Storage",
        storage,
        "s, for a transient study; an expression that is not negative. Empty: "
        "0.");
    add("Initial value",
        initial_value,
        "u at t = 0, an expression; or steady: the steady state without the "
        "wells. Empty: 0.");
    add("Porosity",
        porosity,
        "The share of the volume that holds fluid, an expression. Empty: a "
        "deck's PORO and NTG, or else 1.");
  }


  void
  MaterialParameters::add_to(Parameters &section)
  {
    section.add("Coefficient",
                coefficient,
                "K in this material, written as in Problem/Coefficient. It "
                "overrides a file's values.");
    section.add("Source", source, "f in this material. Empty: Problem/Source.");
    properties.add_to(section, true);
  }


  void
  BoundaryParameters::add_to(Parameters &section)
  {
    section.add_choice(
      "Type",
      type,
      {"dirichlet", "neumann", "robin", "uniform"},
      "u = Value; or the outward flux q.n = Value; or q.n = Transfer "
      "coefficient * (u - Value); or one unknown u, with the flow Total.");
    section.add("Value", value, "An expression.");
    section.add("Total",
                total,
                "The outward flow through a uniform boundary; or, in place of "
                "Value, through a Neumann boundary, spread evenly.");
    section.add("Transfer coefficient",
                transfer_coefficient,
                "An expression that is not negative. A Robin boundary must set "
                "it, if only to 0.");
    section.add("Concentration",
                concentration,
                "Of the tracer in what enters, an expression.");
  }


  void
  WellParameters::add_to(Parameters &section)
  {
    section.add(
      "Position",
      position,
      "A point x, y[, z], or the two ends of a segment parted by \";\".");
    section.add("Rate", rate, "Volume per time, positive into the domain.");
    section.add("Blocks",
                blocks,
                "On a grid, in place of Position: I, J, K of a block, from 1, "
                "or two such parted by \";\" for all blocks between them.");
    section.add("Radius",
                radius,
                "Makes the result independent of the mesh. Empty: the well is "
                "a point or line source.");
    section.add("Skin", skin, "The skin factor, for a well with a Radius.");
    section.add("Value", value, "u in a well with a Radius, in place of Rate.");
    section.add(
      "Concentration", concentration, "Of the tracer in what enters.");
  }


  void
  ProbeParameters::add_to(Parameters &section)
  {
    section.add("Position", position, "A point x, y[, z].");
  }


  void
  SectionParameters::add_to(Parameters &section)
  {
    section.add(
      "Position",
      position,
      "A point x, y[, z] of a plane. Empty: the faces that NAME stands for.");
    section.add(
      "Normal",
      normal,
      "The direction in which the flow counts as positive, of any length.");
  }

  void
  InterfaceParameters::add_to(Parameters &section)
  {
    section.add("Between",
                between,
                "Two materials, parted by a comma. Empty: the faces that NAME "
                "stands for.");
    section.add("Resistance",
                resistance,
                "u falls by Resistance * q.n across the faces. A number from "
                "0, or sealed.");
  }


  void
  ProblemParameters::add_to(Parameters &top_level)
  {
    Parameters &section = top_level.subsection("Problem");
    section.add("Coefficient",
                coefficient,
                "K, as expressions parted by \";\": k, or kxx; kyy[; kzz], or "
                "the upper triangle by rows. Cells with K = 0 are inactive. "
                "The default holds only while no material or file gives K.");
    section.add_path(
      "Coefficient file",
      coefficient_file,
      "K for the blocks of the box or the grid, x fastest from the lower "
      "corner: plain numbers (k; or all kx, then all ky, ...), "
      "PERMX, PERMY, PERMZ, or a table with a row for each block. Or a table "
      "with a row for each material. It may be compressed with gzip.");
    section.add("Source", source, "f, an expression.");
    properties.add_to(section, false);
    section.add_choice("Symmetry",
                       symmetry,
                       {"plane", "axial"},
                       "Axial: the 2D mesh is turned about x = 0, and flows, "
                       "totals and volumes are for the whole turn.");
    section.add("Material",
                material,
                "For a box: an expression for the material number, taken at "
                "the centre of each cell.");
    section.add(
      "Constants",
      constants,
      "Names for all expressions, as in: eps = 1e-5, r = sqrt(x^2 + y^2).");
    section.add("Exact solution",
                exact_solution,
                "Turns on the error columns, and is the Dirichlet value of "
                "boundaries without a condition.");
    section.add(
      "Exact gradient",
      exact_gradient,
      "ux; uy[; uz]. Empty: difference quotients of the exact solution.");

    top_level.add_family(
      "Material",
      materials,
      "Any number of these. NAME is a physical name or a number.");
    top_level.add_family("Boundary",
                         boundaries,
                         "Any number of these. NAME is a physical name, a "
                         "number, a side such as xmin, or default. The faces "
                         "may lie inside the domain.");
    top_level.add_family("Well",
                         wells,
                         "Any number of these: a point or a segment through "
                         "which a flow enters or leaves.");
    top_level.add_family(
      "Probe", probes, "Any number of these: u and the flux at a point.");
    top_level.add_family("Interface",
                         interfaces,
                         "Any number of these. NAME is a group of inner faces, "
                         "or a fault of the deck; with Between, any name.");
    top_level.add_family("Section",
                         sections,
                         "Any number of these: the flow through a group of "
                         "inner faces, or with Position through a plane.");
  }


  void
  ProblemParameters::change_constant(const std::string &assignment)
  {
    const std::string place = "--constant " + in_quotes(assignment);
    const std::vector<Constants::Definition> changes =
      Constants(assignment, place).definitions();
    if (changes.size() != 1)
      throw InputError(place,
                       "write it as \"name=value\", once for each constant.");

    std::vector<std::string> names, parts;
    const Constants          before(constants, constants.place);
    for (const auto &[name, text] : before.definitions())
      {
        names.push_back(name);
        parts.push_back(
          formatted("{} = {}",
                    name,
                    trim(name == changes[0].name ? changes[0].text : text)));
      }
    if (std::find(names.begin(), names.end(), changes[0].name) == names.end())
      throw InputError(
        place,
        "Problem/Constants has no constant named " +
          in_quotes(changes[0].name) + "." +
          spelling_hint(changes[0].name, names) +
          (names.empty() ? "" : "\nIt has: " + join(names, ", ") + "."));
    constants.value = join(parts, ", ");
    constants.place += " with " + place;
  }

  const Constants &
  ProblemParameters::parsed_constants() const
  {
    std::string text = constants.value;
    if (time && !defines_t(text))
      text =
        "t = " + exact_text(*time) + (trim(text).empty() ? "" : ", " + text);
    if (parsed.first != text || parsed.second.place() != constants.place)
      parsed = {text, Constants(text, constants.place)};
    return parsed.second;
  }


  bool
  ProblemParameters::depends_on_time(const Setting<std::string> &entry) const
  {
    if (!time || defines_t(constants))
      return false;
    std::set<std::string> changing = {"t"};
    const auto            changes  = [&changing](const std::string &text) {
      const std::vector<std::string> names = internal::names_in_formula(text);
      return std::any_of(
        names.begin(), names.end(), [&](const std::string &name) {
          return changing.count(name) > 0;
        });
    };
    for (const Constants::Definition &definition :
         parsed_constants().definitions())
      if (changes(definition.text))
        changing.insert(definition.name);
    return changes(entry);
  }


  double
  ProblemParameters::number(const std::string &text,
                            const std::string &place) const
  {
    const Expression expression(text, 3, parsed_constants(), place);
    if (!expression.is_constant())
      throw InputError(place, in_quotes(text) + " must be a number.");
    return expression(std::array<double, 3>().data());
  }


  template <int dim>
  std::vector<Point<dim>>
  ProblemParameters::points(const Setting<std::string> &entry,
                            const unsigned int          most) const
  {
    const std::vector<std::string> parts = split(entry.value, ';');
    std::vector<Point<dim>> result(std::max<std::size_t>(parts.size(), 1));
    for (std::size_t i = 0; i < result.size(); ++i)
      {
        const std::vector<std::string> coordinates =
          split(parts.empty() ? "" : parts[i], ',');
        if (coordinates.size() != dim || i == most)
          throw InputError(
            entry.place,
            formatted("expected a point of {} coordinates{}",
                      dim,
                      most == 1 ? "." :
                                  ", or two such points parted by \";\"."));
        for (unsigned int d = 0; d < dim; ++d)
          result[i][d] = number(coordinates[d], entry.place);
      }
    return result;
  }

  template std::vector<Point<2>>
  ProblemParameters::points(const Setting<std::string> &, unsigned int) const;
  template std::vector<Point<3>>
  ProblemParameters::points(const Setting<std::string> &, unsigned int) const;


  bool
  ProblemParameters::starts_steady() const
  {
    return canonical_name(properties.initial_value.value) == "steady";
  }


  Expression
  ProblemParameters::expression(const Setting<std::string> &entry,
                                const unsigned int          dimension) const
  {
    return {entry, dimension, parsed_constants(), entry.place};
  }


  std::vector<Expression>
  ProblemParameters::expressions(const Setting<std::string> &entry,
                                 const unsigned int          dimension) const
  {
    std::vector<Expression> result;
    for (const std::string &part : split(entry.value, ';'))
      result.emplace_back(part, dimension, parsed_constants(), entry.place);
    return result;
  }


  std::vector<Expression>
  ProblemParameters::coefficient_components(const Setting<std::string> &entry,
                                            const unsigned int dimension) const
  {
    std::vector<Expression> result = expressions(entry, dimension);
    if (!is_component_count(result.size(), dimension))
      throw InputError(
        entry.place,
        formatted("K has {} components. In {}D it has 1 (a scalar), {} (the "
                  "diagonal) or {} (the upper triangle by rows).",
                  result.size(),
                  dimension,
                  dimension,
                  dimension * (dimension + 1) / 2));
    return result;
  }
} // namespace saltus
