#include <saltus/base/errors.h>
#include <saltus/base/internal/exchange.h>

#include "base/text.h"

namespace saltus
{
  void
  copy_to_ghosts(const Partitioner &partitioner,
                 double            *data,
                 const unsigned int stride)
  {
    if (partitioner.n_mpi_processes() == 1)
      return;
    constexpr int            tag  = 7301;
    const MPI_Comm           comm = partitioner.get_mpi_communicator();
    std::vector<MPI_Request> requests;
    double                  *next =
      data + std::size_t(partitioner.locally_owned_size()) * stride;
    for (const auto &[rank, count] : partitioner.ghost_targets())
      {
        MPI_Irecv(next,
                  count * stride,
                  MPI_DOUBLE,
                  rank,
                  tag,
                  comm,
                  &requests.emplace_back());
        next += std::size_t(count) * stride;
      }

    std::vector<double> outgoing;
    for (const auto &[begin, end] : partitioner.import_indices())
      outgoing.insert(outgoing.end(),
                      data + std::size_t(begin) * stride,
                      data + std::size_t(end) * stride);
    next = outgoing.data();
    for (const auto &[rank, count] : partitioner.import_targets())
      {
        MPI_Isend(next,
                  count * stride,
                  MPI_DOUBLE,
                  rank,
                  tag,
                  comm,
                  &requests.emplace_back());
        next += std::size_t(count) * stride;
      }
    MPI_Waitall(requests.size(), requests.data(), MPI_STATUSES_IGNORE);
  }


  Messages
  ghosts_by_owner(const Partitioner &partitioner)
  {
    Messages     ghosts;
    unsigned int ghost = partitioner.locally_owned_size();
    for (const auto &[rank, count] : partitioner.ghost_targets())
      for (unsigned int i = 0; i < count; ++i)
        ghosts[rank].push_back(partitioner.local_to_global(ghost++));
    return ghosts;
  }


  Messages
  ask_ranks(const MPI_Comm  communicator,
            const Messages &questions,
            const std::function<void(double, std::vector<double> &)> &answer)
  {
    if (dealii::Utilities::MPI::n_mpi_processes(communicator) == 1)
      return {};
    Messages replies;
    for (const auto &[rank, asked] :
         dealii::Utilities::MPI::some_to_some(communicator, questions))
      for (const double question : asked)
        answer(question, replies[rank]);
    return dealii::Utilities::MPI::some_to_some(communicator, replies);
  }


  dealii::IndexSet
  owned_range(const unsigned int n_owned, const MPI_Comm communicator)
  {
    const double total =
      dealii::Utilities::MPI::sum<double>(n_owned, communicator);
    if (total > std::numeric_limits<int>::max())
      throw InputError(
        "",
        formatted(
          "the system would have {} unknowns; Trilinos numbers at most {}.",
          total,
          std::numeric_limits<int>::max()));
    unsigned int end = 0;
    MPI_Scan(&n_owned, &end, 1, MPI_UNSIGNED, MPI_SUM, communicator);
    dealii::IndexSet range(static_cast<unsigned int>(total));
    range.add_range(end - n_owned, end);
    return range;
  }


  std::shared_ptr<const Partitioner>
  make_partitioner(const dealii::IndexSet   &owned,
                   std::vector<unsigned int> ghosts,
                   const MPI_Comm            communicator)
  {
    // deal.II 9.4 divides by the size when it looks for ghosts.
    if (owned.size() == 0)
      return std::make_shared<const Partitioner>(owned, communicator);
    std::sort(ghosts.begin(), ghosts.end());
    dealii::IndexSet set(owned.size());
    set.add_indices(ghosts.begin(), std::unique(ghosts.begin(), ghosts.end()));
    return std::make_shared<const Partitioner>(owned, set, communicator);
  }
} // namespace saltus
