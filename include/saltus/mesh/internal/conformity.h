#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * Joins cells that were saved with their own copies of shared nodes, with a
   * warning. Then throws an InputError if cells touch along a face without
   * sharing it: no flow could pass there.
   */
  void
  make_conforming(MeshData &mesh, Warnings &warnings);
} // namespace saltus
