#include <set>

#include "base/files.h"
#include "io/mesh_formats.h"
#include "mesh/agglomerate.h"
#include "mesh/topology.h"
#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  Settings
  reconstructed(const unsigned int degree)
  {
    return {"Method/Name=reconstructed",
            formatted("Method/Degree={}", degree),
            "Solver/Tolerance=1e-13"};
  }

  /**
   * 6 x 6 squares, each an L-shaped hexagon and the square in its notch. Some
   * run clockwise, and the L lists the neighbours' nodes on its long sides.
   */
  std::string
  notched_polygons(const bool reversed)
  {
    constexpr unsigned int n = 6, row = 2 * n + 1;
    std::string            text =
      formatted("# vtk DataFile Version 3.0\nnotches\nASCII\nDATASET "
                "UNSTRUCTURED_GRID\nPOINTS {} double\n",
                row * row);
    for (unsigned int v = 0; v < row * row; ++v)
      text += exact_text((v % row) / (row - 1.)) + ' ' +
              exact_text(std::floor(v / (row + 0.)) / (row - 1.)) + " 0\n";
    text += formatted("CELLS {} {}\n", 2 * n * n, 14 * n * n);
    for (unsigned int k = 0; k < n * n; ++k)
      {
        const unsigned int block = reversed ? n * n - 1 - k : k,
                           first = 2 * (block % n) + 2 * row * (block / n);
        for (const std::vector<unsigned int> &ring :
             {std::vector<unsigned int>{
                0, 1, 2, row + 2, row + 1, 2 * row + 1, 2 * row, row},
              {row + 1, 2 * row + 1, 2 * row + 2, row + 2}})
          {
            text += formatted("{}", ring.size());
            for (const unsigned int offset : ring)
              text += formatted(" {}", first + offset);
            text += '\n';
          }
      }
    text += formatted("CELL_TYPES {}\n", 2 * n * n);
    for (unsigned int k = 0; k < 2 * n * n; ++k)
      text += "7\n";
    return "Mesh/File=" + write_file("notches.vtk", text);
  }
} // namespace


TEST_CASE(polynomials_of_the_degree_are_exact)
{
  for (const CellType &type : cell_types())
    for (unsigned int m = 1; m <= 6 - type.dimension; ++m)
      {
        const std::string s = type.dimension == 2 ? "(1+x+2*y)" : "(1+x+2*y-z)";
        const CycleSummary result =
          solve(reconstructed(m) +
                distorted_mesh(type, type.dimension == 2 ? 12 : 6) +
                Settings{formatted("Problem/Exact solution={}^{}", s, m),
                         formatted("Problem/Source=-{}*{}^{}",
                                   (type.dimension + 3) * m * (m - 1),
                                   s,
                                   std::max(m, 2U) - 2)});
        expect(result.details.at("cells_by_degree").size() == 1, "one degree");
        expect_at_most(result.errors.at("l2"), 1e-9, "the L2 error");
        expect_balanced(result);
      }
}


TEST_CASE(broken_linear_fields_across_thin_tensor_layers_are_exact)
{
  // With kxy = kxx / 2 in each layer, u = y + g(x) has the flux -(kxx g' +
  // kxy).
  const Settings layers = {
    "Problem/Constants=a=if(x>0.25&&x<0.375,1e-6,1)",
    "Problem/Coefficient=a;a/2;2",
    "Mesh/Subdivisions=8",
    "Problem/Exact solution=y-x/2+1e-6*x+(1-1e-6)*min(max(x-0.25,0),0.125)"};
  for (const char *cells :
       {"Mesh/Cell type=simplex", "Mesh/Cell type=hypercube"})
    for (unsigned int m = 1; m <= 3; ++m)
      expect_at_most(
        solve(reconstructed(m) + layers + Settings{cells}).errors.at("l2"),
        1e-9,
        "the L2 error");
  for (const CellType &type : cell_types())
    expect_close(solve(reconstructed(2) + layered_problem() + type.settings +
                       Settings{"Mesh/Subdivisions=4"})
                   .boundary_flux.at("xmax"),
                 1 / 500.5,
                 1e-9,
                 "the outflow");
}


TEST_CASE(optimal_orders_across_a_jump)
{
  for (const char *cells :
       {"Mesh/Cell type=simplex", "Mesh/Cell type=hypercube"})
    for (unsigned int m = 1; m <= 4; ++m)
      {
        const Summary study = solve_all(
          reconstructed(m) +
          Settings{cells,
                   "Mesh/Lower corner=-1,-1",
                   "Mesh/Subdivisions=40",
                   "Study/Type=convergence",
                   "Study/Cycles=2",
                   "Problem/Coefficient=if(x<0,1,1e6)",
                   "Problem/Exact solution=sin(pi*x)*exp(y)/if(x<0,1,1e6)",
                   "Problem/Source=(pi^2-1)*sin(pi*x)*exp(y)"});
        expect_at_least(order(study, "l2"), m + 0.9, "the L2 order");
        expect_balanced(study.cycles.back());
      }
}


TEST_CASE(polygons_that_are_not_convex_are_solved_and_written_back)
{
  const CycleSummary result =
    solve(reconstructed(2) + Settings{notched_polygons(false),
                                      "Problem/Exact solution=x*y+x^2",
                                      "Problem/Source=-2",
                                      "Output/Fields=vtu"});
  expect(result.n_cells == 72 && result.n_dofs == 72, "one unknown a polygon");
  expect_at_most(result.errors.at("l2"), 1e-11, "the L2 error");
  expect_balanced(result);

  const std::string written =
    write_file("written.vtu", read_bytes("results/solution.vtu", ""));
  const double error = solve(reconstructed(2) + sine_problem(2) +
                             Settings{notched_polygons(false)})
                         .errors.at("l2");
  for (const std::string &mesh :
       {notched_polygons(true), "Mesh/File=" + written})
    expect_close(solve(reconstructed(2) + sine_problem(2) + Settings{mesh})
                   .errors.at("l2"),
                 error,
                 1e-3,
                 "the error under another numbering");

  const Summary other =
    solve_all(unit_drop() + Settings{notched_polygons(false)});
  expect_warning(other, {"enriched galerkin runs on their triangulation"});
  expect_close(
    other.cycles[0].boundary_flux.at("xmax"), 1, 1e-6, "the outflow");
}


TEST_CASE(the_numbering_of_cells_does_not_matter)
{
  // Mirroring x and y renumbers the cells.
  for (const char *cells :
       {"Mesh/Cell type=simplex", "Mesh/Cell type=hypercube"})
    {
      const Settings base =
        reconstructed(3) + Settings{cells, "Problem/Source=1"};
      expect_close(
        solve(base + unit_drop() +
              Settings{"Problem/Coefficient=if(x>0.25&&y>0.5||x>0.875,100,1)"})
          .boundary_flux.at("xmax"),
        solve(base + unit_drop("ymin", "ymax") +
              Settings{"Problem/Coefficient=if(y>0.25&&x>0.5||y>0.875,100,1)"})
          .boundary_flux.at("ymax"),
        1e-9,
        "the outflow");
    }
}


TEST_CASE(agglomerates_are_connected_and_of_one_material)
{
  for (const CellType &type : cell_types())
    {
      MeshData mesh = make_box({type.dimension,
                                type.is_simplex ? simplex : hypercube,
                                {0, 0, 0},
                                {1, 1, 1},
                                {12, 10, 4},
                                Diagonal::falling});
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        mesh.cell_labels[cell] =
          std::abs(mesh.centre(cell)[0] - 0.5) < 0.25 ? 1 : 0;
      const Topology topology(mesh);
      for (const unsigned int count :
           {3U, 17U, mesh.n_cells() / 5, mesh.n_cells() / 2, mesh.n_cells()})
        {
          const std::vector<unsigned int> groups = agglomerate(mesh, count, "");
          DisjointSets                    sets(groups.size());
          for (unsigned int s = 0; s < topology.n_slots(); ++s)
            if (const unsigned int a = topology.cell(s),
                b                    = topology.cell(topology.opposite(s));
                topology.opposite(s) != no_index && groups[a] == groups[b] &&
                mesh.cell_labels[a] == mesh.cell_labels[b])
              sets.unite(a, b);
          std::set<unsigned int> pieces;
          for (unsigned int cell = 0; cell < groups.size(); ++cell)
            pieces.insert(sets.find(cell));
          expect(
            pieces.size() == count &&
              std::set<unsigned int>(groups.begin(), groups.end()).size() ==
                count,
            formatted("{} groups", count));
        }
      expect_input_error([&] { agglomerate(mesh, 2, "here"); },
                         {"here", "3 connected regions"});

      const CycleSummary result =
        solve(reconstructed(1) + type.settings + layered_problem() +
              Settings{"Mesh/Subdivisions=12", "Mesh/Agglomerates=40"});
      expect(result.n_cells == 40, "40 cells");
      expect_close(
        result.boundary_flux.at("xmax"), 1 / 500.5, 1e-8, "the outflow");
      expect_balanced(result);
    }
}


TEST_CASE(robin_and_pure_neumann_conditions)
{
  const Settings base =
    reconstructed(2) + Settings{"Problem/Exact solution=x^2",
                                "Problem/Source=-2",
                                "Boundary default/Type=neumann",
                                "Boundary default/Value=-2*(x==1)"};
  expect_at_most(solve(base).errors.at("l2"), 1e-10, "the L2 error");
  expect_at_most(
    solve(base + Settings{"Boundary xmax/Type=robin",
                          "Boundary xmax/Value=2",
                          "Boundary xmax/Transfer coefficient=2",
                          "Method/Reconstructed/Variant=nonsymmetric"})
      .errors.at("l2"),
    1e-10,
    "the L2 error");
}


TEST_CASE(stretched_cells_get_a_warning)
{
  expect_warning(solve_all(unit_drop() + Settings{"Method/Name=reconstructed",
                                                  "Mesh/Upper corner=10,1"}),
                 {"stretched", "interior penalty"});
  expect(solve_all(unit_drop() + Settings{"Method/Name=reconstructed",
                                          "Mesh/Upper corner=100,1",
                                          "Mesh/Cell type=hypercube"})
           .warnings.empty(),
         "none for Q cells at degree 1");
}


TEST_CASE(units_do_not_matter)
{
  expect_scale_free({"Method/Name=reconstructed", "Method/Degree=2"});
}
