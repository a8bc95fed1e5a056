// Step 6: why conservation matters.
//
// Water with a tracer of concentration 1 enters a channelled field. No cell can
// ever hold more than 1. With the flux of enriched Galerkin none does; with
// that of continuous Galerkin the tracer piles up.

#include <saltus/flux/balance.h>
#include <saltus/saltus.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <cstdio>
#include <fstream>

namespace Step6
{
  using namespace dealii;

  // The ids that GridGenerator gives to the sides x = 0 and x = 2.
  constexpr types::boundary_id inlet = 0, outlet = 1;

  // Three winding channels of sand in silt. The middle one ends half-way, and
  // its water has to seep across to the others.
  double
  permeability(const Point<2> &x)
  {
    const auto near = [&x](const double y) {
      return std::abs(x[1] - y) < 0.05;
    };
    const bool in_channel =
      near(0.2 + 0.11 * std::sin(7 * x[0])) ||
      near(0.8 + 0.11 * std::sin(5 * x[0] + 2)) ||
      (near(0.5 + 0.07 * std::sin(9 * x[0] + 1)) && x[0] < 1.2);
    return in_channel ? 1 : 1e-2;
  }


  // K is given cell by cell, as a geological model would give it. The two
  // sides without a condition have no flow.
  saltus::ProblemData<2>
  channelled_field()
  {
    saltus::ProblemData<2> data;
    data.cell_coefficient = [](const auto &cell) {
      return permeability(cell->center()) * unit_symmetric_tensor<2>();
    };
    data.boundaries[inlet]  = {saltus::BoundaryType::dirichlet, 1.};
    data.boundaries[outlet] = {saltus::BoundaryType::dirichlet, 0.};
    return data;
  }


  // dc/dt + div(q c) = 0 by explicit upwind finite volumes, from c = 0. All
  // that it needs of the flow is the volume per time through each face, which
  // is positive out of the face's side 0.
  class Tracer
  {
  public:
    explicit Tracer(const saltus::Result<2> &result)
      : concentration(result.mesh().n_cells())
      , mesh(result.mesh())
      , flows(result.solution().face_fluxes)
    {
      // In one step no cell may lose more than it holds.
      std::vector<double> outflows(mesh.n_cells());
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (const unsigned int cell = upwind_cell(f); cell != saltus::no_index)
          outflows[cell] += std::abs(flows[f]);
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        if (outflows[cell] * longest_step > mesh.measure(cell))
          longest_step = mesh.measure(cell) / outflows[cell];
    }

    void
    advance(const double duration)
    {
      const unsigned int n_steps =
        1 + static_cast<unsigned int>(duration / longest_step);
      for (unsigned int i = 0; i < n_steps; ++i)
        step(duration / n_steps);
    }

    std::vector<double> concentration;

    // Over all cells and all steps so far.
    double least = 0, greatest = 0;

  private:
    // no_index where water enters the domain.
    unsigned int
    upwind_cell(const unsigned int f) const
    {
      return mesh.face(f).cells[flows[f] >= 0 ? 0 : 1];
    }

    // What leaves one cell enters the next, so the tracer's mass is conserved
    // with any flows. Its bounds are kept only if the water's is, too.
    void
    step(const double dt)
    {
      const std::vector<double> old = concentration;
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        {
          const saltus::Face &face     = mesh.face(f);
          const unsigned int  upwind   = upwind_cell(f);
          const double        entering = face.boundary_id == inlet ? 1 : 0;
          const double        mass =
            dt * flows[f] *
            (upwind == saltus::no_index ? entering : old[upwind]);
          concentration[face.cells[0]] -= mass / mesh.measure(face.cells[0]);
          if (!face.at_boundary())
            concentration[face.cells[1]] += mass / mesh.measure(face.cells[1]);
        }
      for (const double c : concentration)
        {
          least    = std::min(least, c);
          greatest = std::max(greatest, c);
        }
    }

    const saltus::FlatMesh<2> &mesh;
    const std::vector<double> &flows;
    double longest_step = std::numeric_limits<double>::max();
  };


  void
  run()
  {
    Triangulation<2> triangulation;
    GridGenerator::subdivided_hyper_rectangle(
      triangulation, {128, 64}, Point<2>(0, 0), Point<2>(2, 1), true);

    // A DiffusionSolver does all that step 1 did by hand. Every method gives
    // the same kind of Result, so the rest does not ask which one ran.
    const auto solve = [&](const auto &method) {
      return saltus::DiffusionSolver<2>(
               triangulation, channelled_field(), method)
        .solve();
    };
    const saltus::Result<2> enriched   = solve(saltus::EnrichedGalerkin());
    const saltus::Result<2> continuous = solve(saltus::ContinuousGalerkin());

    Tracer by_enriched(enriched), by_continuous(continuous);
    std::printf("       greatest concentration\n"
                " time    enriched  continuous\n");
    constexpr double interval = 2;
    for (unsigned int i = 1; i <= 10; ++i)
      {
        by_enriched.advance(interval);
        by_continuous.advance(interval);
        std::printf("%5.0f %11.6f %11.6f\n",
                    i * interval,
                    by_enriched.greatest,
                    by_continuous.greatest);
      }

    const auto report = [](const std::string       &name,
                           const saltus::Result<2> &result,
                           const Tracer            &tracer) {
      const saltus::Balance balance(result.mesh(),
                                    result.solution().face_fluxes,
                                    result.solution().cell_sources);
      std::printf("\n%s, inflow: %.5f\n", name.c_str(), balance.inflow);
      std::printf("%s, imbalance: %.0e\n", name.c_str(), balance.relative());
      std::printf("%s, least: %.3g\n", name.c_str(), tracer.least);
      std::printf("%s, greatest: %.10f\n", name.c_str(), tracer.greatest);

      saltus::VtuPiece piece = result.vtu_piece();
      piece.cell_data.push_back({"tracer", 1, tracer.concentration});
      std::ofstream file(name + ".vtu");
      saltus::write_vtu(file, piece);
    };
    report("enriched", enriched, by_enriched);
    report("continuous", continuous, by_continuous);
  }
} // namespace Step6


int
main(int argc, char **argv)
try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    Step6::run();
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
