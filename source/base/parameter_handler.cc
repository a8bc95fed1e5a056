// Parameters as entries of deal.II's ParameterHandler.

#include <saltus/base/parameters.h>

#include <deal.II/base/parameter_handler.h>

namespace saltus
{
  void
  Parameters::declare_in(dealii::ParameterHandler       &prm,
                         const std::vector<std::string> &named_sections)
  {
    for (const std::string &name : named_sections)
      open(name, "subsection " + name);
    // The entries' own readers check the values, and name the cure.
    for (const Entry &entry : entries)
      prm.declare_entry(entry.name,
                        entry.writer().value_or(""),
                        dealii::Patterns::Anything(),
                        entry.documentation);
    for (Parameters &section : sections)
      {
        prm.enter_subsection(section.title);
        section.declare_in(prm);
        prm.leave_subsection();
      }
  }


  void
  Parameters::parse_from(dealii::ParameterHandler &prm, const std::string &file)
  {
    for (const Entry &entry : entries)
      if (const std::string text = prm.get(entry.name);
          text != entry.writer().value_or(""))
        set(entry.name, text, path + entry.name, file);
    for (Parameters &section : sections)
      {
        prm.enter_subsection(section.title);
        try
          {
            section.parse_from(prm, file);
          }
        catch (...)
          {
            prm.leave_subsection();
            throw;
          }
        prm.leave_subsection();
      }
  }
} // namespace saltus
