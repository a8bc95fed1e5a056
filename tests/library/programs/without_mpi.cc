// A program that forgot to start MPI is told how to.

#include <saltus/saltus.h>

#include <deal.II/grid/grid_generator.h>

#include <iostream>

int
main()
{
  try
    {
      dealii::Triangulation<2> triangulation;
      dealii::GridGenerator::hyper_cube(triangulation);
      saltus::DiffusionSolver<2>(triangulation, saltus::ProblemData<2>())
        .solve();
    }
  catch (const std::exception &error)
    {
      std::cout << error.what() << '\n';
    }
  return 0;
}
