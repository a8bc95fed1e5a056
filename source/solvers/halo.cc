#include "solvers/halo.h"

#include <Epetra_MpiDistributor.h>

#include <map>

namespace saltus
{
  Halo::Halo(const Epetra_Import &importer, const MPI_Comm communicator)
    : communicator(communicator)
  {
    const int first_ghost = importer.NumSameIDs();
    for (int i = 0; i < importer.NumPermuteIDs(); ++i)
      moved.emplace_back(importer.PermuteFromLIDs()[i],
                         importer.PermuteToLIDs()[i] - first_ghost);

    std::map<int, std::vector<int>> by_rank;
    for (int i = 0; i < importer.NumExportIDs(); ++i)
      by_rank[importer.ExportPIDs()[i]].push_back(importer.ExportLIDs()[i]);
    for (const auto &[rank, indices] : by_rank)
      {
        exported.ranks.push_back(rank);
        exported.counts.push_back(static_cast<int>(indices.size()));
        exported.indices.insert(
          exported.indices.end(), indices.begin(), indices.end());
      }

    for (int i = 0; i < importer.NumRemoteIDs(); ++i)
      imported.indices.push_back(importer.RemoteLIDs()[i] - first_ghost);
    if (!imported.indices.empty())
      {
        const auto &plan =
          dynamic_cast<const Epetra_MpiDistributor &>(importer.Distributor());
        imported.ranks.assign(plan.ProcsFrom(),
                              plan.ProcsFrom() + plan.NumReceives());
        imported.counts.assign(plan.LengthsFrom(),
                               plan.LengthsFrom() + plan.NumReceives());
      }

    for (const Side *side : {&exported, &imported})
      side->buffer.resize(side->indices.size());
  }


  void
  Halo::transfer(const Side &from, const Side &to) const
  {
    constexpr int            tag = 7302;
    std::vector<MPI_Request> requests(from.ranks.size() + to.ranks.size());
    MPI_Request             *request = requests.data();

    double *next = to.buffer.data();
    for (std::size_t r = 0; r < to.ranks.size(); next += to.counts[r++])
      MPI_Irecv(next,
                to.counts[r],
                MPI_DOUBLE,
                to.ranks[r],
                tag,
                communicator,
                request++);
    next = from.buffer.data();
    for (std::size_t r = 0; r < from.ranks.size(); next += from.counts[r++])
      MPI_Isend(next,
                from.counts[r],
                MPI_DOUBLE,
                from.ranks[r],
                tag,
                communicator,
                request++);
    MPI_Waitall(
      static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  }


  void
  Halo::fetch(const double *owned, double *ghosts) const
  {
    for (std::size_t i = 0; i < exported.indices.size(); ++i)
      exported.buffer[i] = owned[exported.indices[i]];
    transfer(exported, imported);
    for (std::size_t i = 0; i < imported.indices.size(); ++i)
      ghosts[imported.indices[i]] = imported.buffer[i];
    for (const auto &[from, to] : moved)
      ghosts[to] = owned[from];
  }


  void
  Halo::add_to_owners(const double *ghosts, double *owned) const
  {
    for (std::size_t i = 0; i < imported.indices.size(); ++i)
      imported.buffer[i] = ghosts[imported.indices[i]];
    transfer(imported, exported);
    for (std::size_t i = 0; i < exported.indices.size(); ++i)
      owned[exported.indices[i]] += exported.buffer[i];
    for (const auto &[from, to] : moved)
      owned[from] += ghosts[to];
  }
} // namespace saltus
