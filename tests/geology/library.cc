// Grids, solids and interfaces from C++.

#include "library.h"

#include <saltus/integrators/interior_penalty.h>

#include <deal.II/grid/grid_tools.h>

#include <random>

#include "methods/enriched_galerkin/block_system.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * Each column has its own depths, with some edges of no height. The pillars
   * are parallel, so that the walls are flat and a block's volume is its mean
   * thickness times its area.
   */
  CornerPointGrid
  random_grid(const unsigned int seed)
  {
    std::mt19937 engine(seed);
    const auto   chance = [&engine] {
      return static_cast<double>(engine()) / 4294967296.;
    };
    CornerPointGrid grid{{4, 3, 5}, {}, {}};
    for (unsigned int j = 0; j <= 3; ++j)
      for (unsigned int i = 0; i <= 4; ++i)
        {
          const double x = 6. * i - 8. * j, y = 8. * i + 6. * j;
          grid.pillars.insert(grid.pillars.end(),
                              {x, y, 0, x + 0.3, y - 0.2, 1});
        }
    grid.depths.resize(8 * std::size_t(grid.n_blocks()));
    for (unsigned int block = 0; block < grid.n_blocks(); ++block)
      for (unsigned int c = 0; c < 4; ++c)
        {
          // In steps, so that no two depths are merged.
          const double top                        = block < 12 ?
                                                      std::floor(40 * chance()) / 8 :
                                                      grid.depths[grid.depth_index(block - 12, c + 4)];
          grid.depths[grid.depth_index(block, c)] = top;
          grid.depths[grid.depth_index(block, c + 4)] =
            top + std::max(std::floor(24 * chance()) / 8 - 0.75, 0.);
        }
    return grid;
  }


  /**
   * Material 1 is the right half. A cell left of the middle is refined.
   */
  void
  make_halves(dealii::Triangulation<2> &triangulation)
  {
    make_square(triangulation, 2);
    for (const auto &cell : triangulation.active_cell_iterators())
      {
        cell->set_material_id(cell->center()[0] > 0.5 ? 1 : 0);
        if (cell->center().distance({0.375, 0.375}) < 0.1)
          cell->set_refine_flag();
      }
    triangulation.execute_coarsening_and_refinement();
  }


  void
  expect_equal_entries(const CsrMatrix   &a,
                       const CsrMatrix   &b,
                       const std::string &what)
  {
    const auto largest = [](const CsrMatrix &matrix) {
      double most = 0;
      for (const double value : matrix.values)
        most = std::max(most, std::abs(value));
      return most;
    };
    expect_at_most(
      largest(linear_combination(1, a, -1, b)), 1e-12 * largest(a), what);
  }
} // namespace


TEST_CASE(the_pieces_fill_their_blocks)
{
  for (unsigned int seed = 0; seed < 40; ++seed)
    {
      const CornerPointGrid grid = random_grid(seed);
      Warnings              warnings;
      const MeshData    mesh = make_corner_point_mesh(grid, "random", warnings);
      const FlatMesh<3> flat(mesh, MPI_COMM_SELF);
      std::vector<double> volumes(grid.n_blocks());
      for (unsigned int cell = 0; cell < flat.n_cells(); ++cell)
        volumes[mesh.sources[cell]] += flat.measure(cell);
      for (unsigned int block = 0; block < grid.n_blocks(); ++block)
        for (const double volume : {volumes[block], grid.volume(block)})
          expect_at_most(std::abs(volume - 100 * grid.thickness(block)),
                         1e-10,
                         formatted("a volume, seed {}", seed));

      // Only walls may be open inside the grid, and those are along the
      // pillars.
      for (const unsigned int f : flat.boundary_faces())
        if (flat.face(f).boundary_id == 0)
          expect_at_most(
            std::abs(flat.area_vector(flat.face(f)) * Point<3>(0.3, -0.2, 1)),
            1e-10,
            formatted("a crack, seed {}", seed));
      expect(warnings.empty(), "nothing is mended");
    }
}


TEST_CASE(values_go_by_blocks)
{
  // A box of 2 x 1 x 2 blocks whose middle horizon is thrown.
  CornerPointGrid grid{{2, 1, 2}, {}, std::vector<double>(32)};
  for (const double y : {0, 1})
    for (const double x : {0, 1, 2})
      grid.pillars.insert(grid.pillars.end(), {x, y, 0, x, y, 1});
  for (unsigned int block = 0; block < 4; ++block)
    for (unsigned int c = 0; c < 8; ++c)
      grid.depths[grid.depth_index(block, c)] =
        std::array{0., 0.3 + 0.4 * (block % 2), 1.}[block / 2 + c / 4];
  Warnings       warnings;
  ProblemData<3> data;
  data.cell_coefficient         = per_cell(std::vector{1., 3., 1., 3.});
  data.named_boundaries["xmin"] = {BoundaryType::dirichlet, 1.};
  data.named_boundaries["xmax"] = {BoundaryType::dirichlet, 0.};
  const Result<3> result =
    DiffusionSolver<3>(
      make_corner_point_mesh(grid, "box", warnings), MPI_COMM_WORLD, data)
      .solve();
  expect_close(result.boundary_flux("xmax"), 0.75, 1e-7, "the flow");
  const dealii::Vector<double> means = result.cell_means();
  expect(means.size() == 4 && result.cell_errors().size() == 4 &&
           result.vtu_piece().cell_types.size() == 4,
         "a value for each block");
  expect_close(means[2], 0.625, 1e-7, "a mean on the left");
  expect_close(means[3], 0.125, 1e-7, "a mean on the right");
}


TEST_CASE(a_resistance_on_hanging_faces_and_its_update)
{
  dealii::Triangulation<2> triangulation;
  make_halves(triangulation);
  ProblemData<2> data  = drop_data();
  const auto     check = [&](auto method) {
    data.interfaces = {Interface::between(0, 1, 3)};
    DiffusionSolver<2> solver(triangulation, data, method);
    const Result<2>    first = solver.solve();
    data.interfaces          = {Interface::between(1, 0, 0.5),
                                Interface::between(0, 1, 0.5)};
    expect_input_error([&] { solver.update(data, Reuse::matrix); },
                       {"a resistance has changed"});
    solver.update(data, Reuse::preconditioner);
    expect_close(solver.solve().boundary_flux(1), 0.5, 1e-5, method.name);
    expect(&solver.problem().mesh() == &first.mesh(),
           "the parted mesh is kept");
    data.interfaces = {Interface::between(0, 1, Interface::sealed)};
    solver.update(data, Reuse::preconditioner);
    expect_at_most(std::abs(solver.solve().boundary_flux(1)),
                   1e-12,
                   "the flow through a seal");

    const Enclosure bounds =
      first.boundary_flux_bounds(1).value_or(Enclosure());
    expect(bounds.lower <= 0.25 && bounds.upper >= 0.25 && bounds.gap() < 1e-4,
           "the bounds of the first");
  };
  check(EnrichedGalerkin());
  check(InteriorPenalty());
  check(WeakGalerkin());
  check(ContinuousGalerkin());
}


TEST_CASE(faces_are_chosen_by_manifold_or_by_name)
{
  dealii::Triangulation<2> triangulation;
  make_square(triangulation, 1);
  triangulation.set_manifold(7, dealii::FlatManifold<2>());
  for (const auto &face : triangulation.active_face_iterators())
    if (face->center()[0] == 0.5)
      face->set_manifold_id(7);
  triangulation.refine_global(1);
  ProblemData<2> data = drop_data();
  data.interfaces     = {Interface::on_manifold(7, 4)};
  expect_close(DiffusionSolver<2>(triangulation, data).solve().boundary_flux(1),
               0.2,
               1e-7,
               "the flow");
  data.interfaces = {Interface::on_manifold(8, 4)};
  expect_input_error([&] { DiffusionSolver<2>(triangulation, data); },
                     {"manifold id 8"});
  data.interfaces = {Interface::named("joint", 4)};
  expect_input_error([&] { DiffusionSolver<2>(triangulation, data); },
                     {"only a MeshData has names"});

  Warnings       warnings;
  const MeshData mesh = read_mesh_file(
    write_file("fault.grdecl",
               "DIMENS\n2 1 1 /\nDX\n2*1 /\nDY\n2*1 /\nDZ\n2*1 /\nPERMX\n2*1 "
               "/\nFAULTS\nF 1 1 1 1 1 1 X /\n/\nMULTFLT\nF 0.5 /\n/\n"),
    "",
    warnings);
  ProblemData<3> of_deck;
  of_deck.named_boundaries = {{"xmin", {BoundaryType::dirichlet, 1.}},
                              {"xmax", {BoundaryType::dirichlet, 0.}}};
  of_deck.interfaces       = {Interface::named("F", 2)};
  DiffusionSolver<3> solver(mesh, MPI_COMM_WORLD, of_deck);
  solver.update(of_deck);
  expect_close(solver.solve().boundary_flux("xmax"),
               0.2,
               1e-7,
               "the flow through a fault");
}


TEST_CASE(the_tuned_assembly_of_interfaces_is_that_of_mesh_loop)
{
  dealii::Triangulation<2> triangulation;
  make_halves(triangulation);
  dealii::GridTools::rotate(0.3, triangulation);
  const FlatMesh<2> whole(triangulation);
  ProblemData<2>    data        = drop_data();
  data.material_coefficients[1] = SymmetricTensor<2, 2>({3., 1., 0.5});
  // A weak one, a stiff one, and a seal.
  for (const double resistance : {2., 1e-4, Interface::sealed})
    for (const Continuity continuity : {Continuity::continuous,
                                        Continuity::discontinuous,
                                        Continuity::enriched})
      {
        data.interfaces = {Interface::between(0, 1, resistance)};
        const Problem<2> problem(whole, data);
        const bool       is_enriched = continuity == Continuity::enriched;
        const Space<2>   space(problem.mesh(),
                             make_elements(problem.mesh(), continuity, 2),
                             is_enriched ?
                                 Space<2>::Blocks::continuous_and_broken :
                                 Space<2>::Blocks::one);
        const Loads<2>   loads(problem, space.elements(), nullptr);
        InteriorPenaltyIntegrator<2>::AdditionalData form{
          EnrichedGalerkin().penalty<2>(2, Convention::robust)};
        const InteriorPenaltyIntegrator<2> tuned(space, loads, form);
        form.use_reference_matrices = false;
        const InteriorPenaltyIntegrator<2> plain(space, loads, form);
        if (!is_enriched)
          {
            expect_equal_entries(tuned.system().matrix,
                                 plain.system(Assembly::mesh_loop).matrix,
                                 "the matrix");
            continue;
          }
        const EnrichedBlocks a(
          problem, space, tuned, Assembly::tuned, EnrichedBlocks::Extent::all),
          b(problem,
            space,
            plain,
            Assembly::mesh_loop,
            EnrichedBlocks::Extent::all);
        expect_equal_entries(
          a.continuous, b.continuous, "the continuous block");
        expect_equal_entries(a.coupling, b.coupling, "the coupling");
        expect_equal_entries(a.constants, b.constants, "the constants");
      }
}
