// Times a first solve and further ones, and prints a Markdown table.

#include <saltus/saltus.h>

#include <deal.II/grid/grid_generator.h>

#include <chrono>
#include <cstdio>

namespace
{
  template <typename Method>
  void
  print_row(const dealii::Triangulation<2> &triangulation)
  {
    // Blocks of 8 x 8 cells, whose K spans four orders.
    const auto field = [&](const double change) {
      std::vector<double> K;
      K.reserve(triangulation.n_active_cells());
      for (const auto &cell : triangulation.active_cell_iterators())
        {
          const dealii::Point<2> x = cell->center();
          K.push_back(std::pow(100,
                               std::sin(37 * std::floor(32 * x[0]) +
                                        std::pow(std::floor(32 * x[1]), 2))) *
                      (1 + change * x[0] * x[1]));
        }
      return saltus::per_cell(K);
    };
    std::array<double, 3> best = {HUGE_VAL, HUGE_VAL, HUGE_VAL};
    for (unsigned int repeat = 0; repeat < 7; ++repeat)
      {
        saltus::ProblemData<2> data;
        data.boundaries[0]    = {saltus::BoundaryType::dirichlet, 1.};
        data.boundaries[1]    = {saltus::BoundaryType::dirichlet, 0.};
        data.cell_coefficient = field(0);
        std::optional<saltus::DiffusionSolver<2>> solver;
        const auto time = [&](const unsigned int column, const auto &prepare) {
          const auto start = std::chrono::steady_clock::now();
          prepare();
          solver.value().solve();
          best[column] = std::min(best[column],
                                  std::chrono::duration<double>(
                                    std::chrono::steady_clock::now() - start)
                                    .count());
        };
        time(0, [&] { solver.emplace(triangulation, data, Method()); });
        data.source = 1;
        time(1, [&] { solver.value().update(data, saltus::Reuse::matrix); });
        data.cell_coefficient = field(0.1);
        time(2, [&] {
          solver.value().update(data, saltus::Reuse::preconditioner);
        });
      }
    std::printf("| %s | %.2f | %.2f | %.2f |\n",
                Method::name,
                best[0],
                best[0] / best[1],
                best[0] / best[2]);
  }
} // namespace


int
main(int argc, char **argv)
try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    dealii::Triangulation<2>                       triangulation;
    dealii::GridGenerator::hyper_cube(triangulation, 0, 1, true);
    triangulation.refine_global(8);
    std::printf("| method | first solve, s | speed with a new f | with a new K "
                "|\n|---|---|---|---|\n");
    print_row<saltus::EnrichedGalerkin>(triangulation);
    print_row<saltus::InteriorPenalty>(triangulation);
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
