#pragma once

#include <Epetra_Import.h>
#include <mpi.h>

#include <vector>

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
    struct Side
    {
      std::vector<int>            ranks, counts, indices;
      mutable std::vector<double> buffer;
    };

    void
    transfer(const Side &from, const Side &to) const;

    MPI_Comm communicator;
    Side     exported, imported;

    /**
     * Owned entries that are among the ghosts, and their places there.
     */
    std::vector<std::pair<int, int>> moved;
  };
} // namespace saltus
