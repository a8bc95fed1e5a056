#include "mesh/boundary.h"
#include "mesh/refinement/bisection.h"
#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * The power of the cell count by which the error falls, from 500 cells on.
   */
  double
  adaptive_rate(const Summary &summary)
  {
    const CycleSummary &last  = summary.cycles.back(),
                       &first = *std::find_if(summary.cycles.begin(),
                                              summary.cycles.end() - 1,
                                              [](const CycleSummary &cycle) {
                                                return cycle.n_cells > 500;
                                              });
    return std::log(first.errors.at("energy") / last.errors.at("energy")) /
           std::log(static_cast<double>(last.n_cells) /
                    static_cast<double>(first.n_cells));
  }
} // namespace


TEST_CASE(kellogg_converges_at_the_best_rate)
{
  // On uniform meshes the rate is 0.27.
  for (const char *cells :
       {"Mesh/Cell type=simplex", "Mesh/Cell type=hypercube"})
    for (const Settings &method :
         std::vector<Settings>{{},
                               {"Method/Name=interior penalty"},
                               {"Method/Name=weak galerkin", "Method/Degree=0"},
                               {"Method/Name=continuous galerkin"},
                               {"Method/Name=reconstructed"},
                               {"Method/Name=least squares"}})
      {
        const Summary summary =
          solve_all(method + Settings{cells,
                                      "Study/Tolerance=0",
                                      full_tests() ? "Study/Cycles=15" :
                                                     "Study/Cycles=11"},
                    "prm/examples/kellogg.prm");
        expect_close(adaptive_rate(summary), 0.5, 0.15, "the rate");
        expect(summary.cycles.back().error_bound.has_value(), "a bound");
        const bool has_own_flux = method.empty() ||
                                  method[0] == "Method/Name=interior penalty" ||
                                  method[0] == "Method/Name=weak galerkin";
        expect(summary.cycles.back().error_indicator.has_value() !=
                 has_own_flux,
               "an indicator where the method has no balanced flux");
      }
}


TEST_CASE(a_study_stops_at_its_tolerance_or_says_that_it_did_not)
{
  const Summary met =
    solve_all({"Study/Tolerance=0.05"}, "prm/examples/kellogg.prm");
  expect(met.tolerance_met && met.warnings.empty(), "the tolerance is met");
  expect_at_most(*met.cycles.back().relative_error, 0.05, "the last bound");
  expect_at_least(
    *met.cycles[met.cycles.size() - 2].relative_error, 0.05, "the one before");
  const Summary unmet =
    solve_all({"Study/Cycles=2"}, "prm/examples/kellogg.prm");
  expect(!unmet.tolerance_met && unmet.cycles.size() == 2, "two cycles");
  expect_warning(unmet, {"not met", "Study/Cycles"});
}


TEST_CASE(wells_and_fields_stay_on_the_first_cells)
{
  for (const CellType &type : cell_types())
    {
      const Summary summary =
        solve_all(type.settings +
                  random_problem(type.dimension, 4, RandomField::lognormal) +
                  Settings{"Problem/Source=0",
                           type.dimension == 2 ?
                             "Well w/Position=0.4,0.3" :
                             "Well w/Position=0.4,0.3,0.2;0.4,0.3,0.7",
                           "Well w/Rate=2",
                           "Study/Type=adaptive",
                           "Study/Cycles=5"});
      double outflow = 0;
      for (const auto &side : summary.cycles.back().boundary_flux)
        outflow += side.second;
      expect_close(outflow, 2, 1e-9, "the outflow");
      expect_balanced(summary.cycles.back());
      expect_at_most(*summary.cycles.back().error_bound,
                     0.5 * *summary.cycles[0].error_bound,
                     "the last bound");
    }
}


TEST_CASE(bisection_leaves_no_hanging_node)
{
  std::mt19937 generator(5);
  for (const unsigned int dim : {2, 3})
    {
      MeshData mesh =
        make_box({dim, simplex, {0, 0, 0}, {3, 1, 0.5}, {2, 2, 2}});
      label_boundary(mesh, Topology(mesh));
      for (unsigned int step = 0; step < 6; ++step)
        {
          std::vector<unsigned int> counts(mesh.n_cells());
          for (unsigned int &count : counts)
            count = generator() % 8 == 0 ? 1 + generator() % dim : 0;
          counts[0] = dim;
          mesh      = bisect_cells(mesh, counts);

          // A hanging node would leave open faces inside, which have no label.
          const Topology topology(mesh);
          expect(topology.boundary_slots().size() == mesh.faces.n_rows(),
                 "the number of open faces");
          for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
            expect(topology.find(mesh.faces[f]) != no_index, "a labelled face");
        }
    }
}


TEST_CASE(a_twisted_ring_of_hexahedra_is_refused)
{
  // The square cross-section turns by half a turn on the way round.
  constexpr unsigned int   n = 12;
  std::vector<Coordinates> vertices;
  GmshCells                cells(n, {1, std::vector<unsigned int>(8)});
  for (unsigned int i = 0; i < n; ++i)
    {

      for (unsigned int corner = 0; corner < 4; ++corner)
        {
          const double around = 2 * M_PI * i / n,
                       turn   = around / 2 + M_PI / 2 * corner,
                       radius = 5 + std::cos(turn);
          vertices.push_back({radius * std::cos(around),
                              radius * std::sin(around),
                              std::sin(turn)});
          cells[i].second[corner] = 4 * i + corner;
          cells[i].second[4 + corner] =
            i + 1 < n ? 4 * i + corner + 4 : (corner + 2) % 4;
        }
    }
  const Settings ring = {"Mesh/File=" +
                           write_gmsh_file("ring.msh", 3, vertices, cells),
                         "Problem/Exact solution=x",
                         "Mesh/Cut hexahedra=false",
                         "Study/Cycles=2"};
  expect_input_error([&] { solve(ring + Settings{"Study/Type=adaptive"}); },
                     {"ring.msh", "p4est"});
  expect_at_most(
    solve(ring + Settings{"Study/Type=convergence"}).errors.at("l2"),
    1e-5,
    "the L2 error");
}
