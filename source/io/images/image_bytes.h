#pragma once

#include <saltus/io/mesh_file.h>
#include <saltus/mesh/image.h>

namespace saltus
{
  /**
   * As read_image_file(), from the @p bytes of a file, for one of @p n_ranks
   * ranks. Its materials are those of its own layers.
   */
  std::optional<Image>
  read_image(std::string_view       bytes,
             const std::string     &file_name,
             const MeshFileOptions &options = {},
             unsigned int           rank    = 0,
             unsigned int           n_ranks = 1);

  /**
   * Gives @p image these materials, which include its own, in ascending order.
   */
  void
  relabel_image(Image &image, const std::set<long long> &all);
} // namespace saltus
