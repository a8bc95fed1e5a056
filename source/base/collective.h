#pragma once

#include <saltus/base/errors.h>

#include <deal.II/base/mpi.h>

#include <cstring>

namespace saltus::internal
{
  /**
   * Runs @p work, which must not communicate. If it throws on any rank, this
   * throws on all: the others get an InputError with the first rank's message.
   */
  template <typename Work>
  void
  on_all_or_none(const MPI_Comm communicator, const Work &work)
  {
    namespace MPI = dealii::Utilities::MPI;
    if (MPI::n_mpi_processes(communicator) == 1)
      return work();
    std::exception_ptr fault;
    std::string        message;
    try
      {
        work();
      }
    catch (const std::exception &error)
      {
        fault   = std::current_exception();
        message = error.what();
      }
    const unsigned int none  = dealii::numbers::invalid_unsigned_int,
                       first = MPI::min(
                         fault ? MPI::this_mpi_process(communicator) : none,
                         communicator);
    if (first == none)
      return;
    message = MPI::broadcast(communicator, message, first);
    if (fault)
      std::rethrow_exception(fault);
    throw InputError("", message);
  }


  /**
   * Returns the @p items of all ranks, in the order of the ranks. They are sent
   * as bytes.
   */
  template <typename Container>
  std::vector<typename Container::value_type>
  gather_from_ranks(const Container &items, const MPI_Comm communicator)
  {
    using Item = typename Container::value_type;
    static_assert(std::is_trivially_copyable_v<Item>);
    std::vector<char> bytes;
    for (const Item &item : items)
      std::memcpy(
        &*bytes.insert(bytes.end(), sizeof item, 0), &item, sizeof item);
    std::vector<Item> all;
    for (const std::vector<char> &of_rank :
         dealii::Utilities::MPI::all_gather(communicator, bytes))
      for (std::size_t i = 0; i < of_rank.size(); i += sizeof(Item))
        std::memcpy(&all.emplace_back(), &of_rank[i], sizeof(Item));
    return all;
  }


  inline void
  require_mpi()
  {
    int is_started = 0;
    MPI_Initialized(&is_started);
    if (is_started == 0)
      throw InputError(
        "",
        "saltus needs MPI, also on one core. Begin main() with\n"
        "  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);");
  }
} // namespace saltus::internal
