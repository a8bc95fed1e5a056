// Step 1: enriched Galerkin in a plain deal.II program.
//
// -div(K grad u) = f on a checkerboard with a contrast of 1e6. The mesh, the
// DoFHandler, the matrix, the assembly loop and CG are deal.II's. saltus adds
// the element, the integrator, the preconditioner and the flux.

#include <saltus/fe/fe_enriched_galerkin.h>
#include <saltus/flux/balance.h>
#include <saltus/flux/conservative_flux.h>
#include <saltus/integrators/interior_penalty.h>
#include <saltus/methods/enriched_galerkin/enriched_galerkin.h>
#include <saltus/methods/enriched_galerkin/precondition_enriched_galerkin.h>
#include <saltus/postprocess/error_norms.h>
#include <saltus/postprocess/field_output.h>
#include <saltus/space/potential.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>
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
    data.coefficient = K;
    data.source      = [=](const Point<2> &x) { return 2 * PI * PI * wave(x); };
    data.exact_solution     = [=](const Point<2> &x) { return wave(x) / K(x); };
    data.boundaries[0].type = saltus::BoundaryType::dirichlet;
    return data;
  }


  // An integrator brings the three workers of mesh_loop. Their copy data,
  // LocalTerms, adds itself to any deal.II matrix and vector, and eliminates
  // the constraints.
  void
  assemble_system(const DoFHandler<2>             &dof_handler,
                  const saltus::Space<2>          &space,
                  const saltus::Integrator<2>     &integrator,
                  const AffineConstraints<double> &constraints,
                  SparseMatrix<double>            &matrix,
                  Vector<double>                  &rhs)
  {
    using Scratch = saltus::Integrator<2>::ScratchData;
    MeshWorker::mesh_loop(
      dof_handler.active_cell_iterators(),
      Scratch::cell_worker,
      [&](const saltus::LocalTerms &terms) {
        terms.distribute(space.dof_handler_indices(), constraints, matrix, rhs);
      },
      Scratch(integrator),
      saltus::LocalTerms(),
      MeshWorker::assemble_own_cells | MeshWorker::assemble_boundary_faces |
        MeshWorker::assemble_own_interior_faces_once,
      Scratch::boundary_worker,
      Scratch::face_worker);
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

    // Empty on these uniform meshes; local refinement needs no other change.
    AffineConstraints<double> constraints;
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);
    constraints.close();

    DynamicSparsityPattern couplings(dof_handler.n_dofs());
    DoFTools::make_flux_sparsity_pattern(dof_handler, couplings, constraints);
    SparsityPattern pattern;
    pattern.copy_from(couplings);
    SparseMatrix<double> matrix(pattern);
    Vector<double>       rhs(dof_handler.n_dofs()), u(dof_handler.n_dofs());

    // saltus's views of the mesh, the data and the DoFHandler. Each refers to
    // those before it. The penalty rule makes the form enriched Galerkin's.
    const saltus::FlatMesh<2>                  mesh(triangulation);
    const saltus::Problem<2>                   problem(mesh, checkerboard());
    const saltus::Space<2>                     space(mesh, dof_handler);
    const saltus::Loads<2>                     loads(problem, space.elements());
    const saltus::InteriorPenaltyIntegrator<2> integrator(
      space, loads, {saltus::EnrichedGalerkin().penalty<2>(fe.degree)});
    assemble_system(dof_handler, space, integrator, constraints, matrix, rhs);

    saltus::PreconditionEnrichedGalerkin preconditioner;
    preconditioner.initialize(matrix, dof_handler);
    ReductionControl control(100, 0, 1e-8);
    SolverCG<Vector<double>>(control).solve(matrix, u, rhs, preconditioner);
    constraints.distribute(u);

    // The integrator reads vectors in the numbering of its Space.
    std::vector<double> local(space.n_local());
    u.extract_subvector_to(space.dof_handler_indices(), local);
    saltus::Solution<2> solution;
    solution.cell_sources = loads.totals;
    saltus::set_potential(problem, space.field(local), solution);

    // The form's numerical flux balances each cell, since the cell's constant
    // is a test function. This removes what CG's tolerance leaves, and extends
    // the face fluxes to a Raviart-Thomas field.
    saltus::set_conservative_flux(problem,
                                  /* index = */ 0,
                                  integrator.flux_moments(local),
                                  /* inner_degree = */ 2,
                                  solution);

    const saltus::Balance balance(mesh, solution.face_fluxes, loads.totals);
    saltus::Figures       figures = saltus::error_norms(problem, solution);
    figures["imbalance"]          = balance.relative();
    std::printf("%8u %11u %11.3e %11.3e %10.0e\n",
                dof_handler.n_dofs(),
                control.last_step(),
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
    std::printf("unknowns  iterations     u error  flux error  imbalance\n");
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
