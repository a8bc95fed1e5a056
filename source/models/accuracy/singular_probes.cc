#include "models/accuracy/singular_probes.h"

#include <saltus/mesh/adaptive_mesh.h>

namespace saltus::internal
{
  template <int dim>
  void
  SingularProbes::judge(const FlatMesh<dim>          &mesh,
                        const ProbesAndSections<dim> &probes,
                        const double                  tolerance,
                        Judgement<dim>               &judgement)
  {
    judgement.verdicts.weigh();
    for (const auto &[name, strength] : judgement.doubts.probe_strengths)
      {
        Verdict &verdict =
          judgement.verdicts.of_figures.at({"probes", name, "flux"});
        Record &record = records[name];
        double  size   = 0;
        for (const auto &holder : probes.probes.at(name).cells)
          size = std::max(size,
                          can_be_halved(mesh, holder.first) ?
                            mesh.diameter(holder.first) / mesh.extent().norm() :
                            0);
        size = dealii::Utilities::MPI::max(size, mesh.communicator());
        if (!record.limit &&
            (verdict.relative <= tolerance || verdict.is_given))
          record = {};
        else if (!record.limit && size < 0.75 * record.size)
          {
            // The flux must have changed by a power of the size, about the same
            // as before.
            const double power =
              record.strength > 0 ?
                std::log(strength / record.strength) /
                  std::log(std::max(size, least_share / 8) / record.size) :
                0;
            const bool is_alike =
              std::abs(power) > 0.01 &&
              verdict.error / strength > 0.7 * record.error / record.strength &&
              (record.n_alike == 0 ||
               std::abs(power - record.power) < 0.5 * std::abs(power));
            if (is_alike && record.n_alike > 2 && size <= least_share)
              record.limit = power < 0 ? HUGE_VAL : 0;
            record = {size,
                      strength,
                      verdict.error,
                      power,
                      is_alike ? record.n_alike + 1 : 0,
                      record.limit};
          }
        if (!record.limit)
          continue;
        verdict.value             = *record.limit;
        verdict.error             = 0;
        std::vector<double> &flux = judgement.figures.probes.at(name).flux;
        std::fill(flux.begin(), flux.end(), *record.limit);
      }
  }


  std::vector<std::string>
  SingularProbes::suspects() const
  {
    std::vector<std::string> names;
    for (const auto &[name, record] : records)
      if (record.n_alike > 1 && !record.limit)
        names.push_back(name);
    return names;
  }


  template void
  SingularProbes::judge(const FlatMesh<2> &,
                        const ProbesAndSections<2> &,
                        double,
                        Judgement<2> &);
  template void
  SingularProbes::judge(const FlatMesh<3> &,
                        const ProbesAndSections<3> &,
                        double,
                        Judgement<3> &);
} // namespace saltus::internal
