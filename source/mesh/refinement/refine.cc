#include <saltus/mesh/curved_shape.h>
#include <saltus/mesh/refine.h>

#include <algorithm>
#include <bitset>
#include <cmath>
#include <unordered_map>

#include "mesh/refinement/edges.h"
#include "mesh/topology.h"

namespace saltus
{
  namespace
  {
    /**
     * A vertex of a child is the middle of some corners of the parent, here
     * one bit for each corner.
     */
    using Children = std::vector<std::vector<unsigned int>>;

    Children
    hypercube_children(const unsigned int dim)
    {
      const unsigned int n = 1U << dim;
      Children           children(n, std::vector<unsigned int>(n));
      for (unsigned int child = 0; child < n; ++child)
        for (unsigned int vertex = 0; vertex < n; ++vertex)
          for (unsigned int corner = 0; corner < n; ++corner)
            if (((corner ^ child) & ~(child ^ vertex)) == 0)
              children[child][vertex] |= 1U << corner;
      return children;
    }

    const Children &
    children_of(const unsigned int dim, const unsigned int n_corners)
    {
      static const std::array<Children, 3> hypercubes = {
        hypercube_children(1), hypercube_children(2), hypercube_children(3)};
      static const Children triangles = {
        {1, 3, 5}, {3, 2, 6}, {5, 6, 4}, {6, 5, 3}};
      // Bey's rule, which cuts from the middle of edge 0-2 to that of 1-3.
      static const Children tetrahedra = {{1, 3, 5, 9},
                                          {3, 2, 6, 10},
                                          {5, 6, 4, 12},
                                          {9, 10, 12, 8},
                                          {3, 5, 9, 10},
                                          {3, 5, 6, 10},
                                          {5, 9, 10, 12},
                                          {5, 6, 10, 12}};
      if (n_corners == 1U << dim)
        return hypercubes[dim - 1];
      return dim == 2 ? triangles : tetrahedra;
    }

    class Refiner
    {
    public:
      Refiner(std::vector<Coordinates> &vertices, const Grading &grading)
        : vertices(vertices)
        , grading(grading)
      {
      }

      template <typename Use>
      void
      cut(const unsigned int dim, const Indices parent, const Use &use_child)
      {
        corners.assign(parent.begin(), parent.end());
        is_simplex = parent.size() == dim + 1;
        if (dim == 3 && is_simplex)
          choose_shortest_diagonal();

        std::array<unsigned int, 256> made{};
        made.fill(no_index);
        for (const std::vector<unsigned int> &masks :
             children_of(dim, parent.size()))
          {
            child.clear();
            for (const unsigned int mask : masks)
              {
                if (made[mask] == no_index)
                  made[mask] = middle(mask);
                child.push_back(made[mask]);
              }
            use_child(child);
          }
      }

    private:
      void
      choose_shortest_diagonal()
      {
        const auto length = [this](const unsigned int a,
                                   const unsigned int b,
                                   const unsigned int c) {
          double sum = 0;
          for (unsigned int d = 0; d < 3; ++d)
            sum +=
              std::pow((vertices[corners[0]][d] - vertices[corners[b]][d]) +
                         (vertices[corners[a]][d] - vertices[corners[c]][d]),
                       2);
          return sum;
        };
        const double present = 0.999 * length(2, 1, 3), first = length(1, 2, 3),
                     third = length(3, 1, 2);
        if (std::min(first, third) < present)
          std::swap(corners[2], corners[first < third ? 1 : 3]);
      }

      unsigned int
      middle(const unsigned int mask)
      {
        std::array<unsigned int, 8> among{};
        unsigned int                count = 0, graded_corner = no_index;
        for (unsigned int c = 0; c < corners.size(); ++c)
          if (((mask >> c) & 1U) != 0)
            {
              among[count++] = corners[c];
              if (corners[c] == grading.vertex)
                graded_corner = c;
            }
        if (count == 1)
          return among[0];
        if (count <= 4)
          if (const auto [entry, is_new] = shared.try_emplace(
                face_key({among.data(), count}), vertices.size());
              !is_new)
            return entry->second;

        Coordinates point = {};
        double      total = 0;
        for (unsigned int c = 0; c < corners.size(); ++c)
          if (((mask >> c) & 1U) != 0)
            {
              double weight = 1;
              if (graded_corner != no_index && c != graded_corner)
                weight = std::pow(
                  grading.ratio,
                  is_simplex ? 1 : std::bitset<3>(c ^ graded_corner).count());
              total += weight;
              for (unsigned int d = 0; d < 3; ++d)
                point[d] += weight * vertices[corners[c]][d];
            }
        vertices.push_back(
          {point[0] / total, point[1] / total, point[2] / total});
        return vertices.size() - 1;
      }

      std::vector<Coordinates> &vertices;
      const Grading            &grading;
      std::vector<unsigned int> corners, child;
      bool                      is_simplex = false;

      std::unordered_map<FaceKey, unsigned int, FaceKeyHash> shared;
    };
  } // namespace


  MeshData
  refine(const MeshData &mesh, const Grading &grading)
  {
    MeshData fine       = without_cells(mesh);
    fine.owners         = {};
    fine.global_numbers = {};

    Refiner refiner(fine.vertices, grading);
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      refiner.cut(mesh.dimension, mesh.cells[cell], [&](const Indices child) {
        add_child(mesh, cell, child, fine);
        if (mesh.is_part())
          {
            fine.global_numbers.push_back(
              mesh.global_numbers[cell] << mesh.dimension |
              fine.owners.size() % (1U << mesh.dimension));
            fine.owners.push_back(mesh.owners[cell]);
          }
      });
    for (unsigned int face = 0; face < mesh.faces.n_rows(); ++face)
      refiner.cut(
        mesh.dimension - 1, mesh.faces[face], [&](const Indices child) {
          fine.add_face(child, mesh.face_labels[face]);
        });
    follow_shape(mesh, fine);
    return fine;
  }
} // namespace saltus
