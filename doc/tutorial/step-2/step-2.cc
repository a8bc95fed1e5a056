// Step 2: interior penalty with jumps.
//
// Two squares with K = 1 touch at a corner, in a matrix with K = eps. The
// discontinuous space splits in two, and the system becomes block diagonal.
// One block keeps an eigenvalue of the size of eps, which CG hardly notices.

#include <saltus/fe/fe_simplex_dg.h>
#include <saltus/integrators/interior_penalty.h>
#include <saltus/mesh/box.h>
#include <saltus/mesh/orientation.h>
#include <saltus/mesh/triangulation.h>
#include <saltus/methods/interior_penalty/interior_penalty.h>
#include <saltus/methods/interior_penalty/splitting.h>
#include <saltus/solvers/direct.h>
#include <saltus/solvers/spectrum.h>
#include <saltus/solvers/subspace_correction.h>

#include <deal.II/lac/solver_cg.h>

#include <cstdio>
#include <fstream>

namespace Step2
{
  using namespace dealii;
  using saltus::CsrMatrix;
  using saltus::SolverVector;

  saltus::ProblemData<2>
  touching_squares(const double eps)
  {
    saltus::ProblemData<2> data;
    data.coefficient = [eps](const Point<2> &x) {
      const bool inside =
        x[0] * x[1] > 0 && std::abs(x[0]) < 0.5 && std::abs(x[1]) < 0.5;
      return inside ? 1 : eps;
    };
    data.source             = 1.;
    data.boundaries[0].type = saltus::BoundaryType::dirichlet;
    return data;
  }


  // The system on the span of the columns of `basis`: P^T A P x = P^T b.
  struct Block
  {
    Block(const saltus::LocalSystem &system, const CsrMatrix &basis)
      : basis(basis)
      , matrix(saltus::galerkin_product(system.matrix, basis))
      , A(saltus::on_one_rank(matrix))
      , b(basis.n_columns)
    {
      basis.Tvmult_add(b.begin(), system.rhs.data());
    }

    // Adds P x to u. A saltus::Operator serves deal.II's solvers both as the
    // matrix and as the preconditioner. Lanczos' method then finds the ends of
    // the spectrum that CG has seen.
    void
    solve(const saltus::Operator &preconditioner, SolverVector &u)
    {
      SolverVector     x(b.size()), part(u.size());
      ReductionControl control(200, 0, 1e-7);
      SolverCG<SolverVector>(control).solve(*A, x, b, preconditioner);
      iterations = control.last_step();
      basis.vmult(part.begin(), x.begin());
      u += part;

      spectrum = saltus::extreme_eigenvalues(*A, preconditioner, b, 3);
    }

    const CsrMatrix            &basis;
    const CsrMatrix             matrix;
    const saltus::SparsePointer A;
    SolverVector                b;
    unsigned int                iterations = 0;
    saltus::Spectrum            spectrum;
  };


  // Two symmetric Gauss-Seidel sweeps, plus an exact solve in the subspace of
  // continuous functions.
  saltus::PreconditionSubspaces
  two_level_method(const Block &block, const CsrMatrix &prolongation)
  {
    const saltus::SparsePointer coarse =
      saltus::on_one_rank(saltus::galerkin_product(block.matrix, prolongation));
    return {
      std::make_shared<saltus::GaussSeidel>(block.A, 2),
      {{saltus::on_one_rank(prolongation), saltus::direct_inverse(*coarse)}},
      saltus::PreconditionSubspaces::Combination::additive};
  }


  // The relative distance of u from the solution of the whole system, in the
  // energy norm.
  double
  distance_from_direct_solve(const saltus::LocalSystem &system,
                             const SolverVector        &u)
  {
    const saltus::SparsePointer A = saltus::on_one_rank(system.matrix);
    SolverVector                error(u.size()), image(u.size());
    saltus::direct_inverse(*A)->apply(error.begin(), system.rhs.data());
    const auto energy = [&](const SolverVector &v) {
      A->vmult(image, v);
      return v * image;
    };
    error -= u;
    return std::sqrt(energy(error) / energy(u));
  }


  // Writes a line for each corner of each triangle: x, y, u.
  void
  write_solution(const saltus::Space<2> &space, const SolverVector &u)
  {
    const saltus::FlatMesh<2> &mesh = space.mesh();
    const auto                &nodes =
      space.elements()[saltus::simplex]->get_unit_support_points();
    std::ofstream file("solution.txt");
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      for (unsigned int i = 0; i < nodes.size(); ++i)
        file << mesh.geometry(cell).point(nodes[i]) << ' '
             << u[space.dofs(cell)[i]] << '\n';
  }


  void
  run()
  {
    // The paper's mesh. deal.II's generator has the other diagonal, which would
    // change the figures.
    saltus::Box box;
    box.lower        = {-1, -1, 0};
    box.subdivisions = {32, 32, 1};
    box.diagonal     = saltus::Diagonal::rising;

    saltus::MeshData cells = saltus::make_box(box);
    saltus::orient_cells(cells);
    const auto triangulation =
      saltus::make_triangulation<2>(cells, MPI_COMM_SELF);

    DoFHandler<2> dof_handler(*triangulation);
    dof_handler.distribute_dofs(saltus::FE_SimplexDG<2>(1));
    const saltus::FlatMesh<2> mesh(*triangulation);
    const saltus::Space<2>    space(mesh, dof_handler);

    // The symmetric form of type 0, which penalises only the mean of a jump.
    saltus::InteriorPenaltyIntegrator<2>::AdditionalData form;
    form.penalty =
      saltus::InteriorPenalty().penalty<2>(1, saltus::Convention::published);
    form.project_jumps = true;

    std::printf("             block Z               Crouzeix-Raviart block\n"
                "  eps  condition  iterations   smallest     second  largest  "
                "condition    K_1  iterations\n");
    for (int power = 0; power <= 5; ++power)
      {
        const double             eps = std::pow(10., -power);
        const saltus::Problem<2> problem(mesh, touching_squares(eps));
        const saltus::Loads<2>   loads(problem, space.elements());
        const saltus::InteriorPenaltyIntegrator<2> integrator(
          space, loads, form);

        // In place of step 1's mesh_loop, saltus's own loop and matrix, which
        // has the products that a change of basis needs.
        saltus::LocalSystem system(
          space.block().face_couplings(mesh.neighborhoods()));
        saltus::assemble(integrator, system.copier());

        // The basis of Z depends on K, through the weights of the averages.
        const saltus::CrouzeixRaviartSplitting<2> splitting(
          problem, space, integrator.face_weights());
        Block z(system, splitting.z_basis);
        Block cr(system, splitting.crouzeix_raviart_basis);

        // The two spaces are orthogonal in the form, so their solutions add up.
        SolverVector u(space.n_owned());
        z.solve(*saltus::jacobi(*z.A), u);
        cr.solve(two_level_method(cr, splitting.from_conforming()), u);

        std::printf("%.0e %10.2f %11u %10.2e %10.3f %8.3f %10.2e %6.2f %11u\n",
                    eps,
                    z.spectrum.effective_condition(0),
                    z.iterations,
                    cr.spectrum.smallest[0],
                    cr.spectrum.smallest[1],
                    cr.spectrum.largest[0],
                    cr.spectrum.effective_condition(0),
                    cr.spectrum.effective_condition(1),
                    cr.iterations);
        if (power == 5)
          {
            write_solution(space, u);
            std::printf("\ncondition number on Z: %.3f\n"
                        "condition number on Crouzeix-Raviart: %.3e\n"
                        "effective condition number: %.3f\n"
                        "distance from a direct solve: %.0e\n",
                        z.spectrum.effective_condition(0),
                        cr.spectrum.effective_condition(0),
                        cr.spectrum.effective_condition(1),
                        distance_from_direct_solve(system, u));
          }
      }
  }
} // namespace Step2


int
main(int argc, char **argv)
try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    Step2::run();
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
