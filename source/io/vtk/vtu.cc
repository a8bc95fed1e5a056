#include <saltus/io/vtu.h>

#include <algorithm>
#include <numeric>
#include <ostream>

#include "base/files.h"
#include "base/text.h"
#include "base/threads.h"
#include "io/encoding.h"

namespace saltus
{
  namespace
  {
    template <typename Number>
    std::string_view
    bytes_of(const std::vector<Number> &numbers)
    {
      return {reinterpret_cast<const char *>(numbers.data()),
              numbers.size() * sizeof(Number)};
    }

    /**
     * VTK's compressed form: a header with the sizes of the blocks, then the
     * blocks, which threads deflate side by side.
     */
    template <typename Number>
    void
    write_array(std::ostream              &out,
                const std::string         &attributes,
                const std::vector<Number> &numbers)
    {
      constexpr std::size_t    block_size = 1U << 20U;
      const std::size_t        size       = numbers.size() * sizeof(Number);
      std::vector<std::string> blocks((size + block_size - 1) / block_size);
      for_pieces(blocks.size(), 1, [&](const unsigned int b, unsigned int) {
        blocks[b] =
          deflated(bytes_of(numbers).substr(b * block_size, block_size));
      });

      std::vector<std::uint64_t> header = {
        blocks.size(),
        block_size,
        size == 0 ? 0 : size - (blocks.size() - 1) * block_size};
      for (const std::string &block : blocks)
        header.push_back(block.size());
      out << "<DataArray " << attributes << " format=\"binary\">"
          << to_base64(bytes_of(header));

      // The blocks make one stream, and base64 takes three bytes at a time.
      std::string pending;
      for (const std::string &block : blocks)
        {
          pending += block;
          const std::size_t whole = pending.size() / 3 * 3;
          out << to_base64({pending.data(), whole});
          pending.erase(0, whole);
        }
      out << to_base64(pending) << "</DataArray>\n";
    }

    std::string
    attributes_of(const VtuPiece::Array &array)
    {
      std::string text = formatted(R"(type="{}" Name="{}")",
                                   array.is_integer ? "Int64" : "Float64",
                                   array.name);
      if (array.n_components > 1)
        text += formatted(R"( NumberOfComponents="{}")", array.n_components);
      return text;
    }

    void
    write_arrays(std::ostream &out, const std::vector<VtuPiece::Array> &arrays)
    {
      for (const VtuPiece::Array &array : arrays)
        if (array.is_integer)
          write_array(out,
                      attributes_of(array),
                      std::vector<std::int64_t>(array.values.begin(),
                                                array.values.end()));
        else
          write_array(out, attributes_of(array), array.values);
    }

    void
    open_vtk_file(std::ostream &out, const char *type)
    {
      out
        << "<?xml version=\"1.0\"?>\n<VTKFile type=\"" << type
        << "\" version=\"1.0\" byte_order=\""
        << (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "BigEndian" :
                                                     "LittleEndian")
        << "\" header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n";
    }

    constexpr const char *point_attributes =
      R"(type="Float64" NumberOfComponents="3")";

    /**
     * The index of the @p files, which all have the arrays of @p piece.
     */
    void
    write_pvtu(std::ostream                   &out,
               const VtuPiece                 &piece,
               const std::vector<std::string> &files)
    {
      const auto declare = [&out](const std::vector<VtuPiece::Array> &arrays) {
        for (const VtuPiece::Array &array : arrays)
          out << "<PDataArray " << attributes_of(array) << "/>\n";
      };
      open_vtk_file(out, "PUnstructuredGrid");
      out << "<PUnstructuredGrid GhostLevel=\"0\">\n<PPointData Scalars=\"u\" "
             "Vectors=\"flux\">\n";
      declare(piece.point_data);
      out << "</PPointData>\n<PCellData>\n";
      declare(piece.cell_data);
      out << "</PCellData>\n<PPoints>\n<PDataArray " << point_attributes
          << "/>\n</PPoints>\n";
      for (const std::string &file : files)
        out << "<Piece Source=\"" << file << "\"/>\n";
      out << "</PUnstructuredGrid>\n</VTKFile>\n";
    }
  } // namespace


  void
  write_vtu(std::ostream &out, const VtuPiece &piece)
  {
    std::vector<std::int64_t> connectivity(piece.points.size() / 3);
    std::iota(connectivity.begin(), connectivity.end(), 0);

    open_vtk_file(out, "UnstructuredGrid");
    out << "<UnstructuredGrid>\n<Piece NumberOfPoints=\"" << connectivity.size()
        << "\" NumberOfCells=\"" << piece.cell_types.size()
        << "\">\n<Points>\n";
    write_array(out, point_attributes, piece.points);
    out << "</Points>\n<Cells>\n";
    write_array(out, R"(type="Int64" Name="connectivity")", connectivity);
    write_array(out, R"(type="Int64" Name="offsets")", piece.cell_ends);
    write_array(out, R"(type="UInt8" Name="types")", piece.cell_types);
    out << "</Cells>\n<PointData Scalars=\"u\" Vectors=\"flux\">\n";
    write_arrays(out, piece.point_data);
    out << "</PointData>\n<CellData>\n";
    write_arrays(out, piece.cell_data);
    out << "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
  }


  std::string
  write_image_pieces(OutputFiles       &files,
                     const std::string &stem,
                     const ImagePiece  &piece,
                     const unsigned int rank)
  {
    const Image      &image   = piece.image;
    const std::size_t n_ranks = piece.layer_starts.size() - 1;
    const auto extent = [&](const std::size_t first, const std::size_t end) {
      const std::string layers =
        formatted("{} {}", piece.layer_starts[first], piece.layer_starts[end]);
      return image.dimension == 3 ?
               formatted(
                 "0 {} 0 {} {}", image.shape[0], image.shape[1], layers) :
               formatted("0 {} {} 0 0", image.shape[0], layers);
    };
    const auto triple = [](const Coordinates &x) {
      return exact_text(x[0]) + ' ' + exact_text(x[1]) + ' ' + exact_text(x[2]);
    };
    const std::string frame = "\" Origin=\"" + triple(image.lower_corner) +
                              "\" Spacing=\"" + triple(image.voxel_size) +
                              "\">\n",
                      of_materials = R"(type="Int64" Name="material")";
    const auto attributes          = [](const ImagePiece::Array &array) {
      return formatted(R"(type="Float32" Name="{}" NumberOfComponents="{}")",
                       array.name,
                       array.n_components);
    };
    const auto name = [&](const std::size_t r) {
      return n_ranks == 1 ? stem + ".vti" : formatted("{}.{}.vti", stem, r);
    };

    if (!image.labels.empty())
      files.write(name(rank), [&](std::ostream &out) {
        open_vtk_file(out, "ImageData");
        out << "<ImageData WholeExtent=\"" << extent(rank, rank + 1) << frame
            << "<Piece Extent=\"" << extent(rank, rank + 1)
            << "\">\n<CellData>\n";
        std::vector<std::int64_t> materials(image.labels.size());
        std::transform(image.labels.begin(),
                       image.labels.end(),
                       materials.begin(),
                       [&image](const std::uint16_t label) {
                         return image.materials[label];
                       });
        write_array(out, of_materials, materials);
        for (const ImagePiece::Array &array : piece.arrays)
          write_array(out, attributes(array), array.values);
        out << "</CellData>\n</Piece>\n</ImageData>\n</VTKFile>\n";
      });
    if (n_ranks > 1 && rank == 0)
      files.write(stem + ".pvti", [&](std::ostream &out) {
        open_vtk_file(out, "PImageData");
        out << R"(<PImageData GhostLevel="0" WholeExtent=")"
            << extent(0, n_ranks) << frame << "<PCellData>\n<PDataArray "
            << of_materials << "/>\n";
        for (const ImagePiece::Array &array : piece.arrays)
          out << "<PDataArray " << attributes(array) << "/>\n";
        out << "</PCellData>\n";
        for (std::size_t r = 0; r < n_ranks; ++r)
          if (piece.layer_starts[r + 1] > piece.layer_starts[r])
            out << "<Piece Extent=\"" << extent(r, r + 1) << "\" Source=\""
                << name(r) << "\"/>\n";
        out << "</PImageData>\n</VTKFile>\n";
      });
    return n_ranks == 1 ? name(0) : stem + ".pvti";
  }


  void
  write_pvd(std::ostream                   &out,
            const std::vector<std::string> &files,
            const std::vector<double>      &times)
  {
    open_vtk_file(out, "Collection");
    out << "<Collection>\n";
    for (std::size_t step = 0; step < files.size(); ++step)
      out << "<DataSet timestep=\""
          << exact_text(times.empty() ? static_cast<double>(step) : times[step])
          << "\" file=\"" << files[step] << "\"/>\n";
    out << "</Collection>\n</VTKFile>\n";
  }


  std::string
  write_vtu_pieces(OutputFiles       &files,
                   const std::string &stem,
                   const VtuPiece    &piece,
                   const unsigned int rank,
                   const unsigned int n_ranks)
  {
    std::vector<std::string> pieces;
    for (unsigned int r = 0; r < n_ranks; ++r)
      pieces.push_back(n_ranks == 1 ? stem + ".vtu" :
                                      formatted("{}.{}.vtu", stem, r));
    files.write(pieces[rank],
                [&](std::ostream &out) { write_vtu(out, piece); });
    if (n_ranks == 1)
      return pieces[0];
    if (rank == 0)
      files.write(stem + ".pvtu",
                  [&](std::ostream &out) { write_pvtu(out, piece, pieces); });
    return stem + ".pvtu";
  }
} // namespace saltus
