#pragma once

#include <saltus/base/parameters.h>
#include <saltus/formula/expression.h>
#include <saltus/problem/problem_data.h>

namespace saltus
{
  /**
   * A subsection that the user names.
   */
  struct NamedSection
  {
    std::string name;
    std::string place;
  };

  /**
   * What the whole problem and each material have beside K and f.
   */
  struct PropertyParameters
  {
    void
    add_to(Parameters &section, bool of_material);

    Setting<std::string> porosity = {}, reaction = {}, storage = {},
                         initial_value = {}, total_source = {},
                         reaction_level = {};
  };

  struct MaterialParameters : NamedSection
  {
    void
    add_to(Parameters &section);

    Setting<std::string> coefficient, source;
    PropertyParameters   properties = {};
  };

  struct BoundaryParameters : NamedSection
  {
    void
    add_to(Parameters &section);

    Setting<BoundaryType> type                 = BoundaryType::dirichlet;
    Setting<std::string>  value                = std::string("0");
    Setting<std::string>  transfer_coefficient = std::string("0");
    Setting<std::string>  concentration        = std::string("0");
    Setting<std::string>  total                = {};
  };

  struct WellParameters : NamedSection
  {
    void
    add_to(Parameters &section);

    Setting<std::string> position;
    Setting<std::string> rate;
    Setting<std::string> blocks = {};
    Setting<std::string> radius = {}, value = {};
    Setting<std::string> skin          = std::string("0"),
                         concentration = std::string("0");
  };

  struct ProbeParameters : NamedSection
  {
    void
    add_to(Parameters &section);

    Setting<std::string> position;
  };

  struct SectionParameters : NamedSection
  {
    void
    add_to(Parameters &section);

    Setting<std::string> position, normal;
  };

  struct InterfaceParameters : NamedSection
  {
    void
    add_to(Parameters &section);

    Setting<std::string> between, resistance;
  };


  /**
   * The sections Problem, Material, Boundary, Well, Interface, Probe and
   * Section.
   */
  struct ProblemParameters
  {
    void
    add_to(Parameters &top_level);

    const Constants &
    parsed_constants() const;

    /**
     * Takes "name=value" for a constant that there is.
     */
    void
    change_constant(const std::string &assignment);

    Expression
    expression(const Setting<std::string> &entry, unsigned int dimension) const;

    /**
     * The parts between semicolons.
     */
    std::vector<Expression>
    expressions(const Setting<std::string> &entry,
                unsigned int                dimension) const;

    /**
     * The same, checked to be as many as K can have.
     */
    std::vector<Expression>
    coefficient_components(const Setting<std::string> &entry,
                           unsigned int                dimension) const;

    /**
     * Whether @p entry uses `time`, if only through a constant.
     */
    bool
    depends_on_time(const Setting<std::string> &entry) const;

    /**
     * The value of an entry that may not use the coordinates.
     */
    double
    number(const std::string &text, const std::string &place) const;

    /**
     * From one to @p most points, parted by semicolons.
     */
    template <int dim>
    std::vector<Point<dim>>
    points(const Setting<std::string> &entry, unsigned int most) const;

    bool
    starts_steady() const;

    Setting<std::string> coefficient = std::string("1");
    Setting<std::string> coefficient_file;
    Setting<std::string> source = std::string("0");
    Setting<std::string> material, constants, exact_solution, exact_gradient;

    std::list<MaterialParameters> materials;
    std::list<BoundaryParameters> boundaries;
    std::list<WellParameters>     wells;

    /**
     * What parsed_constants() last made, and of which text.
     */
    mutable std::pair<std::string, Constants> parsed = {};

    std::list<InterfaceParameters> interfaces = {};
    PropertyParameters             properties = {};
    std::list<ProbeParameters>     probes     = {};

    /**
     * If set, what t stands for, unless a constant has that name.
     */
    std::optional<double> time = {};

    Setting<Symmetry>            symmetry = Symmetry::plane;
    std::list<SectionParameters> sections = {};
  };
} // namespace saltus
