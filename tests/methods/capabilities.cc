// The manual's tables of what each method takes agree with the Capabilities
// that the methods declare, and with what they hand back.

#include <saltus/saltus.h>

#include <deal.II/grid/grid_generator.h>

#include <fstream>

#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * The cells of the first row of a table in doc/choosing-a-method.md that has
   * @p words in its first cell.
   */
  std::vector<std::string>
  row_of_manual(const std::string &words)
  {
    std::ifstream page(project_path("doc/choosing-a-method.md"));
    for (std::string line; std::getline(page, line);)
      if (line.rfind("| ", 0) == 0)
        if (std::vector<std::string> cells =
              dealii::Utilities::split_string_list(line.substr(1), '|');
            cells[0].find(words) != std::string::npos)
          return cells;
    throw std::runtime_error("the manual has no row for " + words);
  }


  template <typename Method>
  bool
  balances_cells()
  {
    dealii::Triangulation<2> triangulation;
    dealii::GridGenerator::subdivided_hyper_cube(triangulation, 4);
    const FlatMesh<2> mesh(triangulation);
    ProblemData<2>    data;
    data.source        = 1.;
    data.boundaries[0] = {BoundaryType::dirichlet, 0.};
    const Problem<2>  problem(mesh, data);
    const Solution<2> solution = Method().solve(Task<2>(problem));
    return solution.conservative_flux || solution.corrected_flux;
  }


  /**
   * A method without a @p column in the table must take everything.
   */
  template <typename Method>
  void
  expect_column_of_manual(const std::optional<std::size_t> column = {})
  {
    const auto expect_entry = [&](const std::string &row, const bool takes) {
      const std::string entry = column ? row_of_manual(row).at(*column) : "yes";
      expect(entry == (takes ? "yes" : "no"),
             formatted("{}, {}: the manual says {}", Method::name, row, entry));
    };
    if (column)
      expect(row_of_manual("the problem has").at(*column) == Method::name,
             "the heading");
    const std::vector<Feature> &lacks = Method::capabilities.lacks;
    for (const auto &[feature, row] : std::map<Feature, std::string>{
           {Feature::time_steps, "[time steps]"},
           {Feature::well_with_radius, "[a well with a radius]"},
           {Feature::reaction, "[a reaction]"},
           {Feature::resistance, "[a resistance]"},
           {Feature::axial_symmetry, "[axial symmetry]"},
           {Feature::inner_condition, "[on inner faces]"},
           {Feature::periodic_faces, "[periodic faces]"}})
      expect_entry(row, std::count(lacks.begin(), lacks.end(), feature) == 0);
    expect_entry("[a tracer]", balances_cells<Method>());
  }


  template <typename Method>
  void
  expect_degrees_of_manual()
  {
    const Capabilities &capabilities = Method::capabilities;
    const unsigned int  least        = capabilities.least_degree,
                       most          = capabilities.most_degree_in_2d;
    std::string degrees =
      formatted("{}{}{}", least, most == least + 1 ? ", " : " to ", most);
    if (capabilities.most_degree_in_3d != most)
      degrees += formatted("; to {} in 3D", capabilities.most_degree_in_3d);
    expect(row_of_manual(formatted("[{}]", Method::name)).at(1) == degrees,
           formatted("{} has the degrees {}", Method::name, degrees));
  }
} // namespace


TEST_CASE(the_manual_says_what_each_method_takes)
{
  expect_column_of_manual<EnrichedGalerkin>();
  expect_column_of_manual<InteriorPenalty>();
  expect_column_of_manual<WeakGalerkin>();
  expect_column_of_manual<Reconstructed>(1);
  expect_column_of_manual<LeastSquares>(2);
  expect_column_of_manual<ContinuousGalerkin>(3);
}


TEST_CASE(the_manual_gives_the_degrees_of_each_method)
{
  expect_degrees_of_manual<EnrichedGalerkin>();
  expect_degrees_of_manual<InteriorPenalty>();
  expect_degrees_of_manual<WeakGalerkin>();
  expect_degrees_of_manual<Reconstructed>();
  expect_degrees_of_manual<LeastSquares>();
}
