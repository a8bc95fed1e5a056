#include "report/pixels.h"

#include <numeric>

#include "report/numbers.h"

namespace saltus::report
{
  namespace
  {
    /**
     * The width of a picture over its height: that of the domain, unless it is
     * too flat or too narrow to see anything.
     */
    double
    shown_aspect(const double aspect)
    {
      constexpr double flattest = 5, narrowest = 0.4;
      return aspect / round_step(std::max(1., aspect / flattest)) *
             round_step(std::max(1., narrowest / aspect));
    }

    /**
     * Adds the other ranks' active pixels to the first rank's picture.
     */
    void
    gather_pixels(Picture &picture, const MPI_Comm communicator)
    {
      namespace MPI = dealii::Utilities::MPI;
      struct Entry
      {
        std::size_t    index;
        Picture::Pixel pixel;
      };
      std::vector<Entry> own;
      if (MPI::this_mpi_process(communicator) > 0)
        for (std::size_t p = 0; p < picture.pixels.size(); ++p)
          if (picture.pixels[p].is_active())
            own.push_back({p, picture.pixels[p]});

      const int        n_bytes = static_cast<int>(own.size() * sizeof(Entry));
      std::vector<int> sizes(MPI::n_mpi_processes(communicator)),
        offsets(sizes.size() + 1);
      MPI_Gather(
        &n_bytes, 1, MPI_INT, sizes.data(), 1, MPI_INT, 0, communicator);
      std::partial_sum(sizes.begin(), sizes.end(), offsets.begin() + 1);
      std::vector<Entry> all(offsets.back() / sizeof(Entry));
      MPI_Gatherv(own.data(),
                  n_bytes,
                  MPI_BYTE,
                  all.data(),
                  sizes.data(),
                  offsets.data(),
                  MPI_BYTE,
                  0,
                  communicator);
      for (const Entry &entry : all)
        picture.pixels[entry.index] = entry.pixel;
      picture.is_anisotropic =
        MPI::logical_or(picture.is_anisotropic, communicator);
    }
  } // namespace


  Picture
  blank_picture(const std::array<Picture::Axis, 2> &axes, const double n_pixels)
  {
    Picture picture;
    picture.axes        = axes;
    const double aspect = shown_aspect((axes[0].upper - axes[0].lower) /
                                       (axes[1].upper - axes[1].lower));
    picture.axes[0].n_pixels =
      static_cast<unsigned int>(std::sqrt(n_pixels * aspect));
    picture.axes[1].n_pixels =
      static_cast<unsigned int>(std::sqrt(n_pixels * (1 / aspect)));
    picture.pixels.resize(std::size_t(picture.axes[0].n_pixels) *
                          picture.axes[1].n_pixels);
    return picture;
  }


  void
  gather_pictures(std::vector<Picture> &pictures, const MPI_Comm communicator)
  {
    for (Picture &picture : pictures)
      gather_pixels(picture, communicator);
    if (dealii::Utilities::MPI::this_mpi_process(communicator) > 0)
      pictures.clear();
  }
} // namespace saltus::report
