#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>

#include <set>

namespace saltus
{
  /**
   * Joins cells that were saved with their own copies of shared nodes, with a
   * warning. Faces in the @p open_groups of the boundary stay apart, as a
   * crack; those of the @p interfaces are meant to be joined. Then throws an
   * InputError if cells overlap, or touch along a face without sharing it: no
   * flow could pass there.
   */
  void
  make_conforming(MeshData                     &mesh,
                  Warnings                     &warnings,
                  const std::set<unsigned int> &open_groups = {},
                  const std::set<unsigned int> &interfaces  = {});

  /**
   * For a mesh that is taken as it is: warns, and withdraws the guarantee, if
   * one part lies on top of another.
   */
  void
  warn_of_overlap(MeshData &mesh, Warnings &warnings);
} // namespace saltus
