// Upscaling, VoxelUpscaling, and DiffusionSolver on periodic triangulations.

#include "library.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>

#include "io/images/image_bytes.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * The unit square in 4 x 4 cells, which repeats along the @p axes. Cells on
   * one side of each joint may be halved.
   */
  void
  make_repeating_square(dealii::Triangulation<2>        &triangulation,
                        const std::vector<unsigned int> &axes,
                        const bool                       has_hanging_nodes)
  {
    make_square(triangulation, 0);
    std::vector<dealii::GridTools::PeriodicFacePair<
      dealii::Triangulation<2>::cell_iterator>>
      pairs;
    for (const unsigned int d : axes)
      dealii::GridTools::collect_periodic_faces(
        triangulation, 2 * d, 2 * d + 1, d, pairs);
    triangulation.add_periodicity(pairs);
    triangulation.refine_global(2);
    for (const auto &cell : triangulation.active_cell_iterators())
      if (has_hanging_nodes && cell->is_locally_owned() &&
          cell->center()[0] < 0.25 && cell->center()[1] < 0.5)
        cell->set_refine_flag();
    triangulation.execute_coarsening_and_refinement();
  }

  /**
   * Layers across x, whose Backus means are (3.2, 0.4; 0.4, 1.55).
   */
  ProblemData<2>
  two_tensor_layers()
  {
    ProblemData<2> data;
    data.coefficient = [](const Point<2> &x) {
      return SymmetricTensor<2, 2>(x[0] < 0.5 ?
                                     Tensor<2, 2>({{2, 1}, {1, 3}}) :
                                     Tensor<2, 2>({{8, -2}, {-2, 1}}));
    };
    return data;
  }

  void
  expect_both_bounds(const Enclosure &k, const double exact, const char *what)
  {
    expect_close(k.lower, exact, 1e-6, what);
    expect_close(k.upper, exact, 1e-6, what);
  }

  void
  expect_backus_means(const EffectiveMedium &medium)
  {
    const TensorEnclosure K = medium.tensor.value();
    expect_both_bounds({K.lower[0][0], K.upper[0][0]}, 3.2, "kxx");
    expect_both_bounds({K.lower[0][1], K.upper[1][0]}, 0.4, "kxy");
    expect_both_bounds({K.lower[1][1], K.upper[1][1]}, 1.55, "kyy");
    expect(medium.notes.messages(Note::Level::caveat).empty(), "a guarantee");
  }

  UpscalingOptions
  under_conditions(const Conditions conditions)
  {
    UpscalingOptions options;
    options.conditions = conditions;
    return options;
  }

  /**
   * u = 1 - x solves this with the flux (2, 1), which walls along x would stop.
   */
  template <typename Method>
  void
  expect_oblique_flow(const dealii::Triangulation<2> &triangulation,
                      const unsigned int              degree)
  {
    ProblemData<2> data = drop_data();
    data.coefficient    = SymmetricTensor<2, 2>(Tensor<2, 2>({{2, 1}, {1, 3}}));
    data.exact_solution = [](const Point<2> &x) { return 1 - x[0]; };
    DiffusionSolver<2>::AdditionalData options;
    options.discretization.degree = degree;
    const Result<2> result =
      DiffusionSolver<2>(triangulation, data, Method(), options).solve();
    const std::string what = formatted("{}{}", typeid(Method).name(), degree);
    expect_close(result.boundary_flux(1), 2, 1e-6, "the flow, " + what);
    expect_at_most(result.errors().at("l2"), 1e-6, "the error, " + what);
    expect_at_most(result.error_bound().value, 1e-4, "the bound, " + what);
  }

  /**
   * Four layers of 3 x 2 voxels, as far as this rank has them. The material 7
   * fills the rows with y = 0.
   */
  Image
  slab_image(const MPI_Comm communicator)
  {
    std::string bytes;
    for (unsigned int z = 0; z < 4; ++z)
      bytes += "\7\7\7\1\1\1";
    return read_image(bytes,
                      "slab_3x2x4.raw",
                      {},
                      dealii::Utilities::MPI::this_mpi_process(communicator),
                      dealii::Utilities::MPI::n_mpi_processes(communicator))
      .value();
  }
} // namespace


TEST_CASE(a_periodic_triangulation_gives_the_tensor)
{
  for (const bool has_hanging_nodes : {false, true})
    for (const unsigned int degree : {1, 2})
      {
        dealii::Triangulation<2>                        serial;
        dealii::parallel::distributed::Triangulation<2> forest(MPI_COMM_WORLD);
        UpscalingOptions options = under_conditions(Conditions::periodic);
        options.degree           = degree;
        for (dealii::Triangulation<2> *triangulation :
             std::array<dealii::Triangulation<2> *, 2>{&serial, &forest})
          {
            make_repeating_square(*triangulation, {0, 1}, has_hanging_nodes);
            expect_backus_means(
              Upscaling<2>(*triangulation, two_tensor_layers(), options)
                .solve());
          }
      }
}


TEST_CASE(the_conditions_must_suit_the_triangulation)
{
  dealii::Triangulation<2> plain, repeating;
  make_square(plain, 2);
  make_repeating_square(repeating, {0, 1}, false);
  expect_input_error(
    [&] {
      Upscaling<2>(plain, {}, under_conditions(Conditions::periodic)).solve();
    },
    {"add_periodicity"});
  expect_input_error([&] { Upscaling<2>(repeating, {}).solve(); },
                     {"must be periodic"});
  expect_input_error(
    [&] {
      Upscaling<2>(plain, {}).coarsen({2, 2});
    },
    {"MeshData"});

  ProblemData<2> data;
  data.coefficient = [](const Point<2> &x) { return x[0] < 0.5 ? 1 : 9; };
  const EffectiveMedium medium = Upscaling<2>(plain, data).solve();
  expect_both_bounds(medium.coefficients.at(0), 1.8, "across the layers");
  expect_both_bounds(medium.coefficients.at(1), 5, "along them");
}


TEST_CASE(a_mesh_is_refined_and_coarsened)
{
  const MeshData mesh = make_box({2, simplex, {}, {1, 1, 1}, {4, 4, 1}});
  ProblemData<2> data;
  data.coefficient = [](const Point<2> &x) {
    return x[0] < 0.5 && x[1] < 0.5 ? 20 : 1;
  };
  data.porosity            = 0.2;
  UpscalingOptions options = under_conditions(Conditions::periodic);
  options.tolerance        = 3e-3;
  options.max_cycles       = 30;
  const Upscaling<2>    upscaling(mesh, MPI_COMM_WORLD, data, options);
  const EffectiveMedium medium  = upscaling.solve();
  const double          obnosov = std::sqrt(61. / 23);
  expect_at_most(medium.coefficients.at(0).lower, obnosov, "the lower bound");
  expect_at_least(medium.coefficients.at(0).upper, obnosov, "the upper bound");
  expect_at_most(medium.gap(), 3e-3, "the gap");

  const CoarseModel model = upscaling.coarsen({2, 1});
  expect_both_bounds(model.blocks.at(0).coefficients[0], 10.5, "kx");
  expect_both_bounds(model.blocks.at(0).coefficients[1], 40. / 21, "ky");
  expect_both_bounds(model.blocks.at(1).coefficients[0], 1, "the other block");
  expect_close(model.porosity(1), 0.2, 1e-12, "the porosity");
}


TEST_CASE(voxels_need_no_mesh)
{
  VoxelUpscaling slab(
    slab_image(MPI_COMM_WORLD), MPI_COMM_WORLD, {{1, 0.}, {7, {2, 3, 4}}});
  for (unsigned int cycle = 0; cycle < 2; ++cycle)
    {
      const EffectiveMedium medium = slab.solve();
      expect_both_bounds(medium.coefficients.at(0), 1, "kx");
      expect(medium.coefficients.at(1).upper == 0, "no flow along y");
      expect_both_bounds(medium.tortuosity(2, 4).value(), 1, "the tortuosity");
      expect_close(slab.volume_fractions().at(7), 0.5, 1e-12, "the fraction");
      expect(slab.refine(), "the voxels are halved");
    }

  const CoarseModel model =
    VoxelUpscaling(slab_image(MPI_COMM_SELF), MPI_COMM_SELF, {{1, 1.}, {7, 9.}})
      .coarsen({1, 1, 3}, MPI_COMM_WORLD, {{1, 0.1}, {7, 0.3}});
  for (unsigned int block = 0; block < 3; ++block)
    {
      expect_both_bounds(model.blocks.at(block).coefficients[1], 1.8, "ky");
      expect_close(model.porosity(block), 0.2, 1e-12, "the porosity");
    }
  expect_input_error(
    [] {
      VoxelUpscaling(slab_image(MPI_COMM_SELF), MPI_COMM_SELF, {{1, 1.}});
    },
    {"material 7 has no coefficient"});
}


TEST_CASE(the_flow_crosses_periodic_faces)
{
  for (const bool has_hanging_nodes : {false, true})
    {
      dealii::parallel::distributed::Triangulation<2> forest(MPI_COMM_WORLD);
      make_repeating_square(forest, {1}, has_hanging_nodes);
      for (const unsigned int degree : {1, 2})
        {
          expect_oblique_flow<EnrichedGalerkin>(forest, degree);
          expect_oblique_flow<InteriorPenalty>(forest, degree);
          expect_oblique_flow<ContinuousGalerkin>(forest, degree);
        }
      expect_oblique_flow<WeakGalerkin>(forest, 1);
      expect_oblique_flow<LeastSquares>(forest, 1);
    }
}


TEST_CASE(a_periodic_wave_converges)
{
  constexpr double pi = dealii::numbers::PI;
  const auto       u  = [](const Point<2> &x) {
    return std::sin(pi * x[0]) * std::sin(2 * pi * x[1] + 1);
  };
  ProblemData<2> data;
  data.boundaries[0] = data.boundaries[1] = {BoundaryType::dirichlet, 0.};
  data.exact_solution                     = u;
  data.source = [u](const Point<2> &x) { return 5 * pi * pi * u(x); };
  dealii::parallel::distributed::Triangulation<2> forest(MPI_COMM_WORLD);
  make_repeating_square(forest, {1}, true);
  std::vector<double> errors;
  for (unsigned int cycle = 0; cycle < 2; ++cycle)
    {
      forest.refine_global();
      const Result<2> result = DiffusionSolver<2>(forest, data).solve();
      errors.push_back(result.errors().at("l2"));
      expect_at_least(
        result.error_bound().value, result.errors().at("energy"), "the bound");
    }
  expect_close(errors[0] / errors[1], 4, 0.1, "the second order");
}
