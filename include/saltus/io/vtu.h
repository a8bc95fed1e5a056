#pragma once

#include <saltus/mesh/image.h>

#include <cstdint>
#include <iosfwd>
#include <string>
#include <vector>

namespace saltus
{
  /**
   * One rank's part of a VTK unstructured grid.
   */
  struct VtuPiece
  {
    struct Array
    {
      std::string         name;
      unsigned int        n_components = 1;
      std::vector<double> values;
      bool                is_integer = false;
    };

    /**
     * Three coordinates a point. Each cell has its own points, in a row, since
     * the fields jump.
     */
    std::vector<double>       points;
    std::vector<std::int64_t> cell_ends;
    std::vector<std::uint8_t> cell_types;
    std::vector<Array>        point_data, cell_data;
  };

  void
  write_vtu(std::ostream &out, const VtuPiece &piece);

  class OutputFiles;

  /**
   * Writes STEM.vtu; or, as one of several ranks, STEM.RANK.vtu and the index
   * STEM.pvtu. Returns the name of the file to open.
   */
  std::string
  write_vtu_pieces(OutputFiles       &files,
                   const std::string &stem,
                   const VtuPiece    &piece,
                   unsigned int       rank,
                   unsigned int       n_ranks);

  /**
   * One rank's layers of VTK image data, with values for each voxel.
   */
  struct ImagePiece
  {
    struct Array
    {
      std::string        name;
      unsigned int       n_components = 1;
      std::vector<float> values;
    };

    const Image              &image;
    const std::vector<Array> &arrays;

    /**
     * The first layer of each rank, and the end of the last one's.
     */
    std::vector<unsigned int> layer_starts;
  };

  /**
   * As write_vtu_pieces(), with the endings .vti and .pvti.
   */
  std::string
  write_image_pieces(OutputFiles       &files,
                     const std::string &stem,
                     const ImagePiece  &piece,
                     unsigned int       rank);

  /**
   * Lists the @p files as a series, each with its time, or without @p times
   * with its number.
   */
  void
  write_pvd(std::ostream                   &out,
            const std::vector<std::string> &files,
            const std::vector<double>      &times = {});
} // namespace saltus
