#pragma once

// Problems with known solutions, meshes and fields that several tests share.

#include <saltus/mesh/box.h>

#include <random>

#include "gmsh_file.h"

namespace saltus::testing
{
  /**
   * u = prod sin(pi x_i) with K = 1.
   */
  inline Settings
  sine_problem(const unsigned int dim)
  {
    const std::string u =
      dim == 2 ? "sin(pi*x)*sin(pi*y)" : "sin(pi*x)*sin(pi*y)*sin(pi*z)";
    return {"Problem/Exact solution=" + u,
            formatted("Problem/Source={}*pi^2*{}", dim, u)};
  }

  /**
   * K = a T with a = 1 for x < 1/2 and 1e6 beyond, and u = w / a + 1, where
   * w = (x - 1/2) exp(x + y/2 [+ z/3]) vanishes on the interface. T is the
   * identity or a full tensor.
   */
  inline Settings
  jump_problem(const unsigned int dim, const bool full_tensor = false)
  {
    // With e the exponential and c its wave vector,
    // div(T grad w) = e (2 T_x . c + (x - 1/2) c . T c).
    const std::array<double, 3> c = {1, 0.5, dim == 3 ? 1. / 3 : 0};
    const double                m = full_tensor ? 1 : 0;
    const std::array<std::array<double, 3>, 3> T = {
      {{1 + m, m / 2, m / 4}, {m / 2, 1, -m / 5}, {m / 4, -m / 5, 1 + m / 2}}};
    double                   first = 0, second = 0;
    std::vector<std::string> components;
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int j = 0; j < dim; ++j)
        {
          first += i == 0 ? 2 * T[i][j] * c[j] : 0;
          second += c[i] * T[i][j] * c[j];
          if (j >= i)
            components.push_back("a*" + exact_text(T[i][j]));
        }
    return {formatted("Problem/Constants=a=if(x<0.5,1,1e6), e=exp(x+y/2{}",
                      dim == 3 ? "+z/3)" : ")"),
            "Problem/Material=x>0.5",
            "Problem/Coefficient=" + join(components, ";"),
            "Problem/Exact solution=(x-0.5)*e/a+1",
            formatted("Problem/Exact gradient=(x+0.5)*e/a; (x-0.5)*e/a/2{}",
                      dim == 3 ? "; (x-0.5)*e/a/3" : ""),
            "Problem/Source=-e*(" + exact_text(first) + "+(x-0.5)*" +
              exact_text(second) + ")"};
  }

  /**
   * Two layers in series with K = 1 and 1e-3 and a broken linear solution; the
   * outflow through xmax is 1 / 500.5.
   */
  inline Settings
  layered_problem()
  {
    return unit_drop() +
           Settings{"Problem/Coefficient=if(x<0.5,1,1e-3)",
                    "Problem/Material=x>0.5",
                    "Boundary default/Type=neumann",
                    "Problem/Exact solution=if(x<0.5,1-x/500.5,(1-x)/0.5005)"};
  }

  /**
   * K = 1 in two blocks of (-1, 1)^d that touch at the origin and eps
   * elsewhere; f = 1 and u = 0 on the boundary.
   */
  inline Settings
  inclusions(const unsigned int dim, const double eps)
  {
    const std::string z = dim == 3 ? "&&x*z>0&&abs(z)<0.5" : "";
    return {
      dim == 2 ? "Mesh/Lower corner=-1,-1" : "Mesh/Lower corner=-1,-1,-1",
      "Problem/Source=1",
      "Boundary default/Value=0",
      formatted("Problem/Coefficient=if(x*y>0&&abs(x)<0.5&&abs(y)<0.5{},1,{})",
                z,
                eps)};
  }

  enum class RandomField
  {
    /// 1 or 1e6.
    checkerboard,
    /// ln K has the deviation 3.
    lognormal,
    /// log10 K is uniform on (0, 6).
    six_decades
  };

  /**
   * A box of n^d blocks with a seeded random K, f = 1 and u = 0.
   */
  inline Settings
  random_problem(const unsigned int dim,
                 const unsigned int n,
                 const RandomField  field)
  {
    std::mt19937 generator(2024);
    const auto   uniform = [&generator] {
      return (static_cast<double>(generator()) + 0.5) / 4294967296.;
    };
    std::string text;
    for (unsigned int i = 0; i < (dim == 2 ? n * n : n * n * n); ++i)
      {
        const double a = uniform(), b = uniform();
        const double K =
          field == RandomField::checkerboard ?
            (a < 0.5 ? 1 : 1e6) :
          field == RandomField::lognormal ?
            std::exp(3 * std::sqrt(-2 * std::log(a)) * std::cos(2 * M_PI * b)) :
            std::pow(10, 6 * a);
        text += exact_text(K) + '\n';
      }
    return {formatted("Mesh/Subdivisions={}", n),
            "Problem/Coefficient file=" + write_file("random.txt", text),
            "Problem/Source=1",
            "Boundary default/Value=0"};
  }

  /**
   * The unit box with n subdivisions as a gmsh file. Its vertices are moved at
   * random, but stay on the sides and on x = 1/2, which parts the materials 1
   * and 2. The cells' vertices are turned at random too.
   */
  inline Settings
  distorted_mesh(const CellType &type, const unsigned int n)
  {
    const unsigned int       dim  = type.dimension;
    MeshData                 mesh = make_box({dim,
                              type.is_simplex ? simplex : hypercube,
                                              {0, 0, 0},
                                              {1, 1, 1},
                                              {n, n, n},
                                              Diagonal::falling});
    std::mt19937             generator(7);
    std::vector<Coordinates> vertices = mesh.vertices;
    for (Coordinates &vertex : vertices)
      for (unsigned int d = 0; d < 3; ++d)
        {
          const double x     = vertex[d],
                       shift = (static_cast<double>(generator()) / 4294967296. -
                                0.5) *
                               0.3 / n;
          vertex[d] = x == 0 || x == 1 || (d == 0 && x == 0.5) ? x : x + shift;
        }
    GmshCells cells;
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      {
        std::vector<unsigned int> corners(mesh.cells[c].begin(),
                                          mesh.cells[c].end());
        const std::ptrdiff_t      ring = type.is_simplex ? dim + 1 : 4,
                             turn =
                               static_cast<std::ptrdiff_t>(generator() % ring);
        for (auto first = corners.begin(); first != corners.end();
             first += ring)
          {
            if (!type.is_simplex)
              std::swap(first[2], first[3]);
            std::rotate(first, first + turn, first + ring);
          }
        cells.emplace_back(mesh.centre(c)[0] < 0.5 ? 1 : 2, corners);
      }
    return {"Mesh/File=" +
              write_gmsh_file("distorted.msh", dim, vertices, cells),
            "Mesh/Cut hexahedra=false",
            "Problem/Material="};
  }

  /**
   * Flow past a weak block, with a source and all three kinds of boundary
   * condition. Lengths are times @p length and K is times @p K; the fluxes are
   * then times K length^(d - 2).
   */
  inline Settings
  scaled_problem(const unsigned int dim, const double length, const double K)
  {
    return {formatted("Mesh/Upper corner={},{}{}",
                      length,
                      length,
                      dim == 3 ? formatted(",{}", length) : ""),
            formatted(
              "Problem/Constants=L={}, k={}, block=abs(x/L-0.5)<0.25&&y/L<0.75",
              length,
              K),
            "Problem/Material=block",
            "Problem/Coefficient=k*if(block,1e-4,1)",
            "Problem/Source=k/L^2*x/L",
            "Boundary xmin/Value=1",
            "Boundary xmax/Type=robin",
            "Boundary xmax/Transfer coefficient=3*k/L",
            "Boundary ymax/Type=neumann",
            "Boundary ymax/Value=0.1*k/L"};
  }

  inline void
  expect_balanced(const CycleSummary &cycle)
  {
    expect_at_most(cycle.mass_balance, 1e-10, "mass_balance");
  }

  /**
   * The result and the iterations of a method do not depend on the units.
   */
  inline void
  expect_scale_free(const Settings &method)
  {
    for (const CellType &type : cell_types())
      {
        const Settings base =
          method + type.settings +
          Settings{type.dimension == 2 ? "Mesh/Subdivisions=48" :
                                         "Mesh/Subdivisions=8"};
        const CycleSummary plain =
          solve(base + scaled_problem(type.dimension, 1, 1));
        for (const auto &[length, K] :
             {std::pair(1e-6, 1e-15), {1e4, 1e-15}, {1e-6, 1e9}, {1e4, 1e9}})
          {
            const CycleSummary scaled =
              solve(base + scaled_problem(type.dimension, length, K));
            expect_close(scaled.boundary_flux.at("xmax") /
                           (K * std::pow(length, type.dimension - 2.)),
                         plain.boundary_flux.at("xmax"),
                         1e-7,
                         "the scaled flux");
            expect_at_most(std::abs(static_cast<double>(scaled.iterations) -
                                    plain.iterations),
                           1,
                           "the change in iterations");
            expect_at_most(scaled.mass_balance,
                           std::max(1e-10,
                                    plain.mass_balance > 1e-6 ?
                                      1.01 * plain.mass_balance :
                                      0),
                           "mass_balance");
          }
      }
  }
} // namespace saltus::testing
