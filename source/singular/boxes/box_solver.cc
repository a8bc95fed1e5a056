#include "singular/boxes/box_solver.h"

#include <saltus/base/internal/stopwatch.h>

#include "base/progress.h"

namespace saltus::internal
{
  namespace
  {
    /** What the eight patches at a box tell of it. The places are those of its
     * edges, by their axis and their sides across that. */
    struct BoxReadings
    {
      BoxField              field;
      std::array<double, 6> on_sides = {};

      /** The value of the potential in the middle of each edge, and how its
       * mean differs from the flux's on the quarter of the middle plane there.
       */
      std::array<double, 12> at_edges = {}, differences = {};
    };

    /** Returns the coordinate of the corner of a box that is this @p cube at a
     * vertex. */
    double
    corner_of(const unsigned int cube, const unsigned int d)
    {
      return (cube >> d % 3 & 1U) != 0 ? -1 : 1;
    }

    unsigned int
    side_at(const unsigned int cube, const unsigned int d)
    {
      return 2 * d + 1 - (cube >> d & 1U);
    }

    unsigned int
    edge_at(const unsigned int cube, const unsigned int d)
    {
      return 4 * d + side_at(cube, (d + 1) % 3) % 2 +
             2 * (side_at(cube, (d + 2) % 3) % 2);
    }

    void
    add_potential(const unsigned int                cube,
                  const std::array<Coordinates, 4> &readings,
                  BoxReadings                      &box)
    {
      const double mean = readings[PatchForm::in_cube][0];
      box.field.mean += mean / 8;
      box.field.triple +=
        mean * corner_of(cube, 0) * corner_of(cube, 1) * corner_of(cube, 2);
      for (unsigned int d = 0; d < 3; ++d)
        {
          box.field.twists[d] +=
            mean / 2 * corner_of(cube, d + 1) * corner_of(cube, d + 2);
          box.on_sides[side_at(cube, d)] += readings[PatchForm::on_face][d] / 4;
          box.at_edges[edge_at(cube, d)] += readings[PatchForm::at_edge][d] / 2;
          box.differences[edge_at(cube, d)] +=
            readings[PatchForm::on_middle][d] / 2;
        }
    }

    void
    add_flux(const BoxGrid                    &grid,
             const unsigned int                number,
             const unsigned int                cube,
             const std::array<Coordinates, 4> &readings,
             BoxReadings                      &box)
    {
      const BoxGrid::Index place = grid.index(number);
      for (unsigned int d = 0; d < 3; ++d)
        {
          const double scale = grid.unit * corner_of(cube, d),
                       area  = grid.widths[(d + 1) % 3][place[(d + 1) % 3]] *
                              grid.widths[(d + 2) % 3][place[(d + 2) % 3]];
          box.field.flows[side_at(cube, d)] +=
            scale * readings[PatchForm::outflow][d];
          box.field.flux[d] -=
            scale * readings[PatchForm::integral][d] / 2 / area;
          box.differences[edge_at(cube, d)] -=
            readings[PatchForm::on_middle][d] / 2;
        }
    }

    BoxField
    field_of(const BoxReadings &box)
    {
      BoxField field = box.field;
      for (std::size_t d = 0; d < 3; ++d)
        {
          field.linear[d] = (box.on_sides[2 * d + 1] - box.on_sides[2 * d]) / 2;
          field.quadratic[d] =
            (box.on_sides[2 * d + 1] + box.on_sides[2 * d]) / 2 - field.mean;
        }
      double of_edges = 0, of_middles = 0;
      for (unsigned int edge = 0; edge < 12; ++edge)
        {
          Coordinates x{};
          x[(edge / 4 + 1) % 3]      = edge % 2 == 0 ? -1 : 1;
          x[(edge / 4 + 2) % 3]      = edge % 4 < 2 ? -1 : 1;
          field.lacks_at_edges[edge] = box.at_edges[edge] - field.value(x);
          of_edges   = std::max(of_edges, std::abs(field.lacks_at_edges[edge]));
          of_middles = std::max(of_middles, std::abs(box.differences[edge]));
          field.doubt_of_mean += std::abs(box.differences[edge]) / 12;
        }

      // A corner is further off than the middle of an edge.
      field.local_doubt = 2 * of_edges + of_middles;
      const auto [least, greatest] =
        std::minmax_element(box.differences.begin(), box.differences.end());
      field.doubt_of_slope = 2 * of_edges + (*greatest - *least) / 2;
      return field;
    }
  } // namespace


  double
  BoxField::value(const Coordinates &x) const
  {
    double sum = mean + triple * x[0] * x[1] * x[2];
    for (unsigned int d = 0; d < 3; ++d)
      sum += linear[d] * x[d] + quadratic[d] * (3 * x[d] * x[d] - 1) / 2 +
             twists[d] * x[(d + 1) % 3] * x[(d + 2) % 3];
    return sum;
  }


  Enclosure
  BoxSolver::Answer::energy() const
  {
    return {std::max((1 - margin) * lower.bound(0, 0) -
                       2 * lower.imbalances[0] * lower.amplitudes[0],
                     0.),
            (1 + margin) * upper.bound(0, 0)};
  }


  BoxSolver::Answer
  BoxSolver::solve(const BoxGrid              &grid,
                   const std::vector<BoxLoad> &loads,
                   const SolverParameters     &solver,
                   const MPI_Comm              communicator)
  {
    if (std::exchange(conductances, grid.conductances) != grid.conductances)
      of_potentials = of_fluxes = {};
    Answer                                answer;
    std::vector<std::vector<BoxReadings>> readings(
      loads.size(), std::vector<BoxReadings>(grid.n_boxes()));
    for (const bool is_flux : {true, false})
      {
        Stopwatch stopwatch;
        ProgressLine::set_phase("making the patches");
        const BoxSystem system(grid,
                               is_flux,
                               is_flux ? of_fluxes : of_potentials,
                               solver,
                               communicator);
        answer.statistics.times.setup += stopwatch.lap();
        ProgressLine::set_phase("solving");
        std::vector<SolverVector> solutions;
        solutions.reserve(loads.size());
        for (const BoxLoad &load : loads)
          solutions.push_back(system.solve(load, tolerance, answer.statistics));
        stopwatch.lap();
        BoxSystem::Energies &energies =
          (is_flux ? answer.lower : answer.upper) =
            system.energies(solutions, loads);
        energies.bound *= grid.unit;
        for (std::size_t i = 0; i < loads.size(); ++i)
          {
            energies.imbalances[i] *= grid.unit;
            system.read(solutions[i],
                        loads[i],
                        [&](const unsigned int                box,
                            const unsigned int                cube,
                            const std::array<Coordinates, 4> &own) {
                          is_flux ?
                            add_flux(grid, box, cube, own, readings[i][box]) :
                            add_potential(cube, own, readings[i][box]);
                        });
          }
        answer.statistics.times.bound += stopwatch.lap();
      }

    // A power l costs the matrices the digits of 1 / l^2.
    const BoxSurvey survey(grid, HUGE_VAL);
    answer.margin = 1e-11 + grid.model_tolerance +
                    2e-15 / std::pow(std::max(survey.least_power, 1e-7), 2);
    answer.statistics.n_dofs = static_cast<std::size_t>(survey.cost());
    for (std::vector<BoxReadings> &of_load : readings)
      {
        MPI_Allreduce(MPI_IN_PLACE,
                      of_load.data(),
                      static_cast<int>(of_load.size() * sizeof(BoxReadings) /
                                       sizeof(double)),
                      MPI_DOUBLE,
                      MPI_SUM,
                      communicator);
        std::vector<BoxField> &fields =
          answer.fields.emplace_back(of_load.size());
        std::transform(
          of_load.begin(), of_load.end(), fields.begin(), field_of);
        of_load = {};
      }
    return answer;
  }
} // namespace saltus::internal
