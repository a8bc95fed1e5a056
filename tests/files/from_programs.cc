// What the readers give a deal.II program.

#include <saltus/formula/expression.h>
#include <saltus/io/coefficient_file.h>
#include <saltus/saltus.h>

#include <deal.II/base/function_parser.h>

#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

TEST_CASE(formulas_mean_what_they_mean_in_dealii)
{
  for (const char *text : {"if(0.7 & 1, 2, 3)",
                           "0.3 | 0.4",
                           "x & y",
                           "x | y",
                           "x && y",
                           "x || y",
                           "-x | y & x > y",
                           "x < 0.5 | y < 0.5 & x > 2",
                           "if (x, 1, 2) + int(2.5 * y) - log(x + 2)",
                           "x ? y & 1 : -y^2",
                           "a & x",
                           "x&y",
                           "x|y"})
    {
      dealii::FunctionParser<2> reference;
      reference.initialize("x,y", text, {{"a", 0.6}});
      const Expression formula(text, 2, Constants("b = 0.2, a = 3 * b", ""));
      for (const double x : {0., 0.3, 0.7, -0.6})
        for (const double y : {0., 0.45, 0.5, 1.})
          {
            const Coordinates point   = {x, y, 0};
            double            batched = 0;
            formula.evaluate(point.data(), 1, &batched);
            expect_close(
              formula(point.data()), reference.value({x, y}), 1e-14, text);
            expect_close(batched, reference.value({x, y}), 1e-14, text);
          }
    }
}


TEST_CASE(a_mesh_brings_its_coefficients_and_its_cracks)
{
  // Two unit squares in a row, each with its own nodes.
  const std::string file = write_file(
    "two.inp",
    "*Node\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n5,1,0\n6,2,0\n7,2,1\n8,1,1\n"
    "*Element,type=DC2D4,elset=a\n1,1,2,3,4\n*Element,type=DC2D4,elset=b\n2,5,"
    "6,7,8\n*Surface,name=crack\n1,S2\n"
    "*Solid Section,elset=a,material=m\n*Solid "
    "Section,elset=b,material=m\n*Material,name=m\n*Conductivity\n4\n");
  Warnings       warnings;
  MeshData       mesh = read_mesh_file(file, "", warnings);
  ProblemData<2> data;
  data.named_boundaries["xmin"] = {BoundaryType::dirichlet, 1.};
  data.named_boundaries["xmax"] = {BoundaryType::dirichlet, 0.};
  const auto inflow             = [&] {
    return -DiffusionSolver<2>(mesh, MPI_COMM_WORLD, data)
              .solve()
              .boundary_flux("xmin");
  };
  expect_close(inflow(), 2, 1e-7, "with the file's K");
  data.coefficient = 3.;
  expect_close(inflow(), 1.5, 1e-7, "with the problem's K");
  mesh.coefficients = read_coefficient_file(
    write_file("k.csv", "material,k\na,1\nb,3\n"), "", mesh, warnings);
  expect_close(inflow(), 0.75, 1e-7, "with a table's K");
  data.named_boundaries["crack"] = {BoundaryType::dirichlet, 0.5};
  expect_close(inflow(), 0.5, 1e-7, "up to the crack");
}
