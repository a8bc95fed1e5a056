#include "models/steady/probes_and_sections.h"

#include "base/instantiate.h"
#include "base/text.h"

namespace saltus::internal
{
  template <int dim>
  Section<dim>
  named_section(const Domain<dim>    &domain,
                const Problem<dim>   &problem,
                const std::string    &name,
                const Tensor<1, dim> &normal,
                const std::string    &place)
  {
    if (domain.arrays() == nullptr)
      throw InputError(
        place,
        formatted("only a MeshData has names for its faces, such as {}. Give a "
                  "point and a normal, or use a Section.",
                  in_quotes(name)));
    const auto source_of = [&domain](const unsigned int origin) {
      return domain.arrays()->sources[domain.first_cell(origin)];
    };
    return {problem, *domain.arrays(), source_of, name, normal, place};
  }


  template <int dim>
  ProbesAndSections<dim>::ProbesAndSections(const Domain<dim>  &domain,
                                            const Problem<dim> &problem)
  {
    const ProblemData<dim> &data = problem.data();
    for (const auto &[name, section] : data.sections)
      sections.emplace(
        name,
        section.position ?
          Section<dim>(
            problem, *section.position, section.normal, section.place) :
          named_section(domain, problem, name, section.normal, section.place));

    for (const auto &[name, position] : data.probes)
      {
        const Probe<dim> &probe =
          probes
            .try_emplace(name, problem.mesh(), position.value, position.place)
            .first->second;
        unsigned int well = no_index;
        for (const WellConnection<dim> &connection : problem.connections())
          for (const auto &holder : probe.cells)
            if (holder.first == connection.cell &&
                !data.wells[connection.well].is_resolved)
              well = std::min(well, connection.well);
        well = dealii::Utilities::MPI::min(well, problem.mesh().communicator());
        if (well != no_index)
          notes.warn(formatted("the probe {} lies in a cell of the well {}, "
                               "where u depends on the mesh. {}",
                               in_quotes(name),
                               in_quotes(data.well_name(well)),
                               data.wells[well].radius > 0 ?
                                 "Take u in the well from the well's own "
                                 "figures, or refine the mesh." :
                                 "For u in the well, give that a Radius."),
                     Note::Kind::probe_at_well,
                     position.place);
      }
  }


  SALTUS_INSTANTIATE(named_section);
  template struct ProbesAndSections<2>;
  template struct ProbesAndSections<3>;
} // namespace saltus::internal
