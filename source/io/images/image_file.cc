#include <saltus/io/image_file.h>

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <filesystem>

#include "base/collective.h"
#include "base/files.h"
#include "base/text.h"
#include "io/images/image_bytes.h"


namespace saltus
{
  namespace
  {
    /**
     * The bytes of a file. A plain one is mapped, so that only those which a
     * rank needs take memory.
     */
    class FileView
    {
    public:
      FileView(const std::string &path, const std::string &asked_by)
      {
        std::error_code   fault;
        const std::size_t size = std::filesystem::file_size(path, fault);
        if (const int file = fault ? -1 : ::open(path.c_str(), O_RDONLY);
            file >= 0)
          {
            if (void *start =
                  mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
                start != MAP_FAILED)
              bytes = mapped = {static_cast<const char *>(start), size};
            ::close(file);
          }
        InputFiles::note(path);
        if (mapped.empty() ||
            lower_case(std::filesystem::path(path).extension().string()) ==
              ".gz")
          bytes = whole = read_bytes(path, asked_by);
        if (bytes.empty())
          throw InputError(asked_by,
                           "the file " + in_quotes(path) + " is empty.");
      }

      FileView(const FileView &) = delete;
      FileView &
      operator=(const FileView &) = delete;

      ~FileView()
      {
        if (!mapped.empty())
          munmap(const_cast<char *>(mapped.data()), mapped.size());
      }

      std::string_view bytes;

    private:
      std::string_view mapped;
      std::string      whole;
    };

  } // namespace


  std::optional<Image>
  read_image_file(const std::string     &path,
                  const std::string     &asked_by,
                  const MeshFileOptions &options,
                  const MPI_Comm         communicator)
  {
    if (!is_listed(file_ending(path), ".tif .tiff .btf .tf8 .npy .raw .vti"))
      return {};
    const auto in_scale = [&options](std::optional<Image> image) {
      for (unsigned int d = 0; image && d < image->dimension; ++d)
        if (options.voxel_size.value.empty())
          {
            image->voxel_size[d] *= options.scale;
            image->lower_corner[d] *= options.scale;
          }
      return image;
    };

    // A program may read a whole image before it starts MPI.
    if (communicator == MPI_COMM_SELF)
      return in_scale(
        read_image(FileView(path, asked_by).bytes, path, options));

    namespace MPI = dealii::Utilities::MPI;
    std::optional<Image> image;
    internal::on_all_or_none(communicator, [&] {
      image = read_image(FileView(path, asked_by).bytes,
                         path,
                         options,
                         MPI::this_mpi_process(communicator),
                         MPI::n_mpi_processes(communicator));
    });
    if (image && MPI::n_mpi_processes(communicator) > 1)
      {
        std::set<long long> all;
        for (const std::vector<long long> &of_rank :
             MPI::all_gather(communicator, image->materials))
          all.insert(of_rank.begin(), of_rank.end());
        relabel_image(*image, all);
      }
    return in_scale(std::move(image));
  }
} // namespace saltus
