#include "driver/gauges.h"

#include "base/text.h"

namespace saltus
{
  template <int dim>
  Gauges<dim>::Gauges(const ProblemParameters &parameters,
                      const MeshData          &arrays,
                      const Problem<dim>      &problem,
                      Warnings                &warnings)
    : communicator(problem.mesh().communicator())
  {
    for (const WellParameters &section : parameters.wells)
      well_names.push_back(section.name);
    for (const SectionParameters &section : parameters.sections)
      {
        if (section.normal.value.empty())
          throw InputError(section.place,
                           "a section needs a Normal: the direction in which "
                           "its flow counts as positive.");
        const Tensor<1, dim> normal =
          parameters.points<dim>(section.normal, 1)[0];
        if (section.position.value.empty())
          sections.try_emplace(section.name,
                               problem,
                               arrays,
                               problem.data().block_by_origin,
                               section.name,
                               normal,
                               section.place);
        else
          sections.try_emplace(section.name,
                               problem,
                               parameters.points<dim>(section.position, 1)[0],
                               normal,
                               section.place);
      }
    for (const ProbeParameters &section : parameters.probes)
      {
        if (!section.position.given())
          throw InputError(section.place, "a probe needs a Position.");
        const Point<dim>  x = parameters.points<dim>(section.position, 1)[0];
        const Probe<dim> &probe =
          probes
            .try_emplace(
              section.name, problem.mesh(), x, section.position.place)
            .first->second;

        unsigned int well = no_index;
        for (const WellConnection<dim> &connection : problem.connections())
          for (const auto &own : probe.cells)
            if (own.first == connection.cell)
              well = std::min(well, connection.well);
        if (well = dealii::Utilities::MPI::min(well, communicator);
            well != no_index)
          warnings.push_back(
            formatted("{}: this probe lies in a cell of the well {}, where u "
                      "depends on the mesh. {}",
                      section.position.place,
                      in_quotes(well_names[well]),
                      problem.data().wells[well].radius > 0 ?
                        "Take u in the well from the well's own figures, or "
                        "refine the mesh." :
                        "For u in the well, give that a Radius."));
      }
  }


  template <int dim>
  void
  Gauges<dim>::read(const Result<dim> &result, CycleSummary &summary) const
  {
    for (const auto &[name, probe] : probes)
      summary.probes[name] = probe.read(result.solution());
    for (const auto &[name, section] : sections)
      summary.section_flux[name] =
        section.flux(result.problem(), result.solution());
    const std::vector<WellReading> wells = result.wells();
    for (std::size_t i = 0; i < wells.size(); ++i)
      summary.wells[well_names[i]] = wells[i];
  }


  template <int dim>
  Figures
  Gauges<dim>::read(const std::vector<double> &of_owned_cells) const
  {
    Figures means;
    for (const auto &[name, probe] : probes)
      {
        std::vector<double> sums = {0, static_cast<double>(probe.cells.size())};
        for (const auto &own : probe.cells)
          sums[0] += of_owned_cells[own.first];
        dealii::Utilities::MPI::sum(sums, communicator, sums);
        means[name] = sums[0] / sums[1];
      }
    return means;
  }


  template class Gauges<2>;
  template class Gauges<3>;
} // namespace saltus
