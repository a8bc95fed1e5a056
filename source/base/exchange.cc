#include <saltus/base/errors.h>
#include <saltus/base/internal/exchange.h>

#include "base/text.h"

namespace saltus
{
  void
  fetch_ghosts(const Partitioner &partitioner,
               const double      *owned,
               double            *ghosts)
  {
    if (partitioner.n_mpi_processes() == 1)
      return;
    std::vector<double>             outgoing(partitioner.n_import_indices());
    std::vector<MPI_Request>        requests;
    const dealii::ArrayView<double> incoming(ghosts,
                                             partitioner.n_ghost_indices());
    partitioner
      .export_to_ghosted_array_start<double, dealii::MemorySpace::Host>(
        0,
        {owned, partitioner.locally_owned_size()},
        outgoing,
        incoming,
        requests);
    partitioner.export_to_ghosted_array_finish<double>(incoming, requests);
  }


  void
  add_to_owners(const Partitioner &partitioner, double *ghosts, double *owned)
  {
    if (partitioner.n_mpi_processes() == 1)
      return;
    std::vector<double>             incoming(partitioner.n_import_indices());
    std::vector<MPI_Request>        requests;
    const dealii::ArrayView<double> outgoing(ghosts,
                                             partitioner.n_ghost_indices());
    partitioner
      .import_from_ghosted_array_start<double, dealii::MemorySpace::Host>(
        dealii::VectorOperation::add, 0, outgoing, incoming, requests);
    partitioner
      .import_from_ghosted_array_finish<double, dealii::MemorySpace::Host>(
        dealii::VectorOperation::add,
        incoming,
        {owned, partitioner.locally_owned_size()},
        outgoing,
        requests);
  }


  void
  copy_to_ghosts(const Partitioner &partitioner,
                 double            *data,
                 const unsigned int stride)
  {
    const std::size_t n_owned = partitioner.locally_owned_size();
    if (stride == 1 || partitioner.n_mpi_processes() == 1)
      return fetch_ghosts(partitioner, data, data + n_owned);

    std::vector<double> owned(n_owned), ghosts(partitioner.n_ghost_indices());
    for (unsigned int component = 0; component < stride; ++component)
      {
        for (const auto &[begin, end] : partitioner.import_indices())
          for (std::size_t i = begin; i < end; ++i)
            owned[i] = data[i * stride + component];
        fetch_ghosts(partitioner, owned.data(), ghosts.data());
        for (std::size_t i = 0; i < ghosts.size(); ++i)
          data[(n_owned + i) * stride + component] = ghosts[i];
      }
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
