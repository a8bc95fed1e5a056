#pragma once

#include <saltus/base/internal/exchange.h>

#include <Epetra_Import.h>

namespace saltus
{
  /**
   * The exchange of an Epetra_Import for the columns that it does not leave in
   * place: the ghosts. Epetra's own would copy the whole vector, and has a
   * barrier.
   */
  class Halo
  {
  public:
    Halo(const Epetra_Import &importer, MPI_Comm communicator);

    void
    fetch(const double *owned, double *ghosts) const;

    void
    add_to_owners(const double *ghosts, double *owned) const;

  private:
    std::shared_ptr<const Partitioner> partitioner;

    /**
     * The partitioner's local index of each ghost. Epetra orders its ghosts
     * freely, and may have owned entries among them.
     */
    std::vector<unsigned int>   places;
    mutable std::vector<double> buffer;
  };
} // namespace saltus
