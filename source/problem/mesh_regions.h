#pragma once

#include <saltus/mesh/flat_mesh.h>

#include "formula/interval_formula.h"

namespace saltus::internal
{
  template <int dim>
  Region
  cell_region(const FlatMesh<dim> &mesh, const unsigned int cell)
  {
    const Indices vertices = mesh.vertices_of(cell);
    return {dim, vertices.size(), dim, [&](const unsigned int i) {
              return mesh.vertex(vertices[i]);
            }};
  }

  template <int dim>
  Region
  face_region(const FlatMesh<dim> &mesh, const Face &face)
  {
    const FaceEmbedding &embedding = mesh.embedding(face, 0);
    const Indices        vertices  = mesh.vertices_of(face.cells[0]);
    return {dim - 1,
            n_face_vertices(dim, embedding.kind),
            dim,
            [&](const unsigned int i) {
              return mesh.vertex(vertices[embedding.vertices[i]]);
            }};
  }
} // namespace saltus::internal
