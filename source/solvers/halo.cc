#include "solvers/halo.h"

#include <Epetra_IntVector.h>

namespace saltus
{
  Halo::Halo(const Epetra_Import &importer, const MPI_Comm communicator)
  {
    // A partitioner needs consecutive numbers on each rank; Epetra does not.
    Epetra_IntVector numbers(importer.SourceMap()),
      of_columns(importer.TargetMap());
    const dealii::IndexSet owned =
      owned_range(numbers.MyLength(), communicator);
    std::copy(owned.begin(), owned.end(), numbers.Values());
    of_columns.Import(numbers, importer, Insert);

    places.assign(of_columns.Values() + importer.NumSameIDs(),
                  of_columns.Values() + of_columns.MyLength());
    partitioner = make_partitioner(owned, places, communicator);
    for (unsigned int &place : places)
      place = partitioner->global_to_local(place);
    buffer.resize(partitioner->n_ghost_indices());
  }


  void
  Halo::fetch(const double *owned, double *ghosts) const
  {
    fetch_ghosts(*partitioner, owned, buffer.data());
    const unsigned int n_owned = partitioner->locally_owned_size();
    for (const unsigned int place : places)
      *ghosts++ = place < n_owned ? owned[place] : buffer[place - n_owned];
  }


  void
  Halo::add_to_owners(const double *ghosts, double *owned) const
  {
    const unsigned int n_owned = partitioner->locally_owned_size();
    std::fill(buffer.begin(), buffer.end(), 0.);
    for (const unsigned int place : places)
      (place < n_owned ? owned[place] : buffer[place - n_owned]) += *ghosts++;
    saltus::add_to_owners(*partitioner, buffer.data(), owned);
  }
} // namespace saltus
