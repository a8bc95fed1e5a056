// Step 1: enriched Galerkin in a plain deal.II program.
//
// -div(K grad u) = f on a checkerboard with a contrast of 1e6. The mesh, the
// DoFHandler, the matrix, the assembly loop and CG are deal.II's. saltus adds
// the element, the integrator, the preconditioner and the flux.

#include <saltus/fe/fe_enriched_galerkin.h>
#include <saltus/flux/balance.h>
#include <saltus/flux/flux_recovery.h>
#include <saltus/integrators/interior_penalty.h>
#include <saltus/methods/enriched_galerkin/enriched_galerkin.h>
#include <saltus/methods/internal/finish.h>
#include <saltus/postprocess/error_norms.h>
#include <saltus/postprocess/field_output.h>
#include <saltus/solvers/block_preconditioner.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/block_sparsity_pattern.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_block_sparse_matrix.h>
#include <deal.II/meshworker/mesh_loop.h>

#include <cstdio>
#include <fstream>

namespace Step1
{
  using namespace dealii;
  using numbers::PI;

  // u = sin(pi x) sin(pi y) / K vanishes where K jumps, and its flux does not
  // depend on K. Boundary 0 is the whole boundary; its value defaults to zero.
  saltus::ProblemData<2>
  checkerboard()
  {
    const auto K = [](const Point<2> &x) { return x[0] * x[1] > 0 ? 1 : 1e6; };
    const auto wave = [](const Point<2> &x) {
      return std::sin(PI * x[0]) * std::sin(PI * x[1]);
    };
    saltus::ProblemData<2> data;
    data.coefficient = [=](const Point<2> &x) {
      return K(x) * unit_symmetric_tensor<2>();
    };
    data.source = [=](const Point<2> &x) { return 2 * PI * PI * wave(x); };
    data.exact_solution     = [=](const Point<2> &x) { return wave(x) / K(x); };
    data.boundaries[0].type = saltus::BoundaryType::dirichlet;
    return data;
  }


  // The preconditioner works on two blocks: first the continuous unknowns, then
  // the constants, one for each cell. This returns the size of the first.
  unsigned int
  number_by_blocks(DoFHandler<2> &dof_handler, const unsigned int constant)
  {
    const unsigned int n_nodes =
      dof_handler.n_dofs() - dof_handler.get_triangulation().n_active_cells();
    std::vector<types::global_dof_index> numbers(dof_handler.n_dofs(),
                                                 numbers::invalid_dof_index),
      indices(dof_handler.get_fe().n_dofs_per_cell());
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        cell->get_dof_indices(indices);
        numbers[indices[constant]] = n_nodes + cell->active_cell_index();
      }
    unsigned int next = 0;
    for (types::global_dof_index &number : numbers)
      if (number == numbers::invalid_dof_index)
        number = next++;
    dof_handler.renumber_dofs(numbers);
    return n_nodes;
  }


  // An integrator brings the three workers of mesh_loop. Their copy data,
  // LocalTerms, adds itself to any deal.II matrix and vector.
  void
  assemble_system(const DoFHandler<2>                 &dof_handler,
                  const saltus::Space<2>              &space,
                  const saltus::Integrator<2>         &integrator,
                  TrilinosWrappers::BlockSparseMatrix &matrix,
                  Vector<double>                      &rhs)
  {
    using Scratch = saltus::Integrator<2>::ScratchData;
    MeshWorker::mesh_loop(
      dof_handler.active_cell_iterators(),
      Scratch::cell_worker,
      [&](const saltus::LocalTerms &terms) {
        terms.distribute(space.dof_handler_indices(), matrix, rhs);
      },
      Scratch(integrator),
      saltus::LocalTerms(),
      MeshWorker::assemble_own_cells | MeshWorker::assemble_boundary_faces |
        MeshWorker::assemble_own_interior_faces_once,
      Scratch::boundary_worker,
      Scratch::face_worker);
    matrix.compress(VectorOperation::add);
  }


  // Block Gauss-Seidel with a multigrid cycle for each diagonal block. Returns
  // the number of CG steps.
  unsigned int
  solve(const TrilinosWrappers::BlockSparseMatrix &matrix,
        Vector<double>                            &u,
        const Vector<double>                      &rhs)
  {
    // These refer to the Trilinos blocks, and copy nothing.
    const saltus::SymmetricBlockMatrix A(
      saltus::distribute(matrix.block(0, 0)),
      saltus::distribute(matrix.block(1, 0)),
      saltus::distribute(matrix.block(1, 1)));

    const saltus::PreconditionMultigrid::AdditionalData cycle;
    const auto by_blocks = std::make_shared<saltus::PreconditionTwoBlocks>(
      A.coupling,
      std::make_shared<saltus::PreconditionMultigrid>(*A.first, cycle),
      std::make_shared<saltus::PreconditionMultigrid>(*A.second, cycle));

    // The function 1 lies in both blocks, so (1, -1) is in the kernel. It is
    // projected out such that the constants have a weighted mean of zero.
    saltus::PreconditionModuloKernel::Kernel kernel;
    kernel.n_vectors = 1;
    kernel.labels.resize(u.size(), 0);
    kernel.values.resize(A.first->n_rows(), 1);
    kernel.values.resize(u.size(), -1);
    kernel.weights = A.second->diagonal();
    kernel.weights.insert(kernel.weights.begin(), A.first->n_rows(), 0);
    const saltus::PreconditionModuloKernel preconditioner(
      by_blocks, kernel, MPI_COMM_SELF);

    ReductionControl control(100, 0, 1e-8);
    SolverCG<Vector<double>>(control).solve(A, u, rhs, preconditioner);
    return control.last_step();
  }


  // The form's numerical flux balances each cell, since the cell's constant is
  // a test function. balance_cells() removes what CG's tolerance leaves, and
  // recover_flux() extends the face fluxes to a Raviart-Thomas field.
  void
  set_flux(const saltus::Problem<2> &problem,
           saltus::Rows              moments,
           saltus::Solution<2>      &solution)
  {
    // At degree 1 each face has one moment: the flow through it.
    saltus::balance_cells(problem,
                          solution.cell_sources,
                          moments.values,
                          saltus::Multigrid::automatic);
    solution.face_fluxes = moments.values;
    solution.flux =
      saltus::recover_flux(problem.mesh(),
                           /* index = */ 0,
                           moments,
                           saltus::darcy_field(problem, solution.gradient),
                           /* inner_degree = */ 2);
  }


  // Solves on 4^level squares, prints a row of the table and writes the fields.
  saltus::Figures
  run(const unsigned int level)
  {
    Triangulation<2> triangulation;
    GridGenerator::hyper_cube(triangulation, -1, 1);
    triangulation.refine_global(level);

    const saltus::FE_EnrichedGalerkin<2> fe(ReferenceCells::Quadrilateral, 1);
    DoFHandler<2>                        dof_handler(triangulation);
    dof_handler.distribute_dofs(fe);
    const std::vector<types::global_dof_index> sizes = {
      number_by_blocks(dof_handler, fe.constant_index()),
      triangulation.n_active_cells()};

    BlockDynamicSparsityPattern pattern(sizes, sizes);
    DoFTools::make_flux_sparsity_pattern(dof_handler, pattern);
    TrilinosWrappers::BlockSparseMatrix matrix;
    matrix.reinit(pattern);
    Vector<double> rhs(dof_handler.n_dofs()), u(dof_handler.n_dofs());

    // saltus's views of the mesh, the data and the DoFHandler. Each refers to
    // those before it. The penalty rule makes the form enriched Galerkin's.
    const saltus::FlatMesh<2>                  mesh(triangulation);
    const saltus::Problem<2>                   problem(mesh, checkerboard());
    const saltus::Space<2>                     space(mesh, dof_handler);
    const saltus::Loads<2>                     loads(problem, space.elements());
    const saltus::InteriorPenaltyIntegrator<2> integrator(
      space, loads, {saltus::EnrichedGalerkin().penalty<2>(fe.degree)});

    assemble_system(dof_handler, space, integrator, matrix, rhs);
    const unsigned int steps = solve(matrix, u, rhs);

    // The integrator reads vectors in the numbering of its Space.
    std::vector<double> local(space.n_local());
    u.extract_subvector_to(space.dof_handler_indices(), local);
    saltus::Solution<2> solution;
    solution.cell_sources = loads.totals;
    saltus::set_potential(problem, space.field(local), solution);
    set_flux(problem, integrator.flux_moments(local), solution);

    const saltus::Balance balance(mesh, solution.face_fluxes, loads.totals);
    saltus::Figures       figures = saltus::error_norms(problem, solution);
    figures["imbalance"]          = balance.relative();
    std::printf("%8u %6u %11.3e %11.3e %10.0e\n",
                dof_handler.n_dofs(),
                steps,
                figures["l2"],
                figures["flux"],
                figures["imbalance"]);

    std::ofstream file("solution-" + std::to_string(level) + ".vtu");
    saltus::write_vtu(
      file, saltus::sample_fields(problem, solution, balance.residuals, {0}));
    return figures;
  }
} // namespace Step1


int
main(int argc, char **argv)
try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    std::printf("unknowns  steps     u error  flux error  imbalance\n");
    saltus::Figures coarse, fine;
    for (unsigned int level = 3; level <= 7; ++level)
      coarse = std::exchange(fine, Step1::run(level));
    std::printf("\norder of u: %.3f\norder of the flux: %.3f\n"
                "imbalance: %.0e\n",
                std::log2(coarse["l2"] / fine["l2"]),
                std::log2(coarse["flux"] / fine["flux"]),
                fine["imbalance"]);
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
