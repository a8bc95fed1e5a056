#pragma once

#include <deal.II/base/partitioner.h>

#include <functional>
#include <map>
#include <vector>

namespace saltus
{
  using Partitioner = dealii::Utilities::MPI::Partitioner;

  /**
   * Fills the ghost part of @p data, which holds @p stride numbers for each
   * local index, from the owners.
   */
  void
  copy_to_ghosts(const Partitioner &partitioner,
                 double            *data,
                 unsigned int       stride = 1);

  /**
   * The same for one number an index, with the two parts in separate arrays.
   */
  void
  fetch_ghosts(const Partitioner &partitioner,
               const double      *owned,
               double            *ghosts);

  /**
   * Adds the @p ghosts to their owners' entries of @p owned, and clears them.
   */
  void
  add_to_owners(const Partitioner &partitioner, double *ghosts, double *owned);

  /**
   * Numbers for or from each rank.
   */
  using Messages = std::map<unsigned int, std::vector<double>>;

  /**
   * The global numbers of the ghosts, in their order.
   */
  Messages
  ghosts_by_owner(const Partitioner &partitioner);

  /**
   * Sends each rank its @p questions. That rank calls @p answer(question,
   * reply) for each in turn, which appends to the reply. All ranks must take
   * part.
   */
  Messages
  ask_ranks(MPI_Comm        communicator,
            const Messages &questions,
            const std::function<void(double, std::vector<double> &)> &answer);

  /**
   * Numbers @p n_owned items after those of the lower ranks. Throws an
   * InputError if the sum is more than Trilinos can number.
   */
  dealii::IndexSet
  owned_range(unsigned int n_owned, MPI_Comm communicator);

  /**
   * @p ghosts may be in any order, and may repeat.
   */
  std::shared_ptr<const Partitioner>
  make_partitioner(const dealii::IndexSet   &owned,
                   std::vector<unsigned int> ghosts,
                   MPI_Comm                  communicator);
} // namespace saltus
