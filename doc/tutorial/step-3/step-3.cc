// Step 3: weak Galerkin, and what its penalty exponent does.
//
// Each cell has its own traces, and only a penalty h^-beta0 ties them to the
// neighbour's. A small exponent spoils the order; a large one spoils the
// condition number.

#include <saltus/fe/fe_weak_galerkin.h>
#include <saltus/integrators/weak_galerkin.h>
#include <saltus/solvers/spectrum.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/matrix_tools.h>

#include <cstdio>
#include <fstream>

namespace Step3
{
  using namespace dealii;

  double
  exact_solution(const Point<2> &x)
  {
    return std::exp(-x[0] - x[1] * x[1]);
  }

  saltus::ProblemData<2>
  poisson()
  {
    saltus::ProblemData<2> data;
    data.source = [](const Point<2> &x) {
      return (1 - 4 * x[1] * x[1]) * exact_solution(x);
    };
    data.boundaries[0].type = saltus::BoundaryType::dirichlet;
    return data;
  }


  struct Result
  {
    double energy_error = 0, l2_error = 0, condition = 0;
  };


  // Lanczos' method on anything of deal.II's that has a vmult().
  template <typename Matrix>
  double
  largest_eigenvalue(const Matrix &matrix, const unsigned int size)
  {
    const saltus::OperatorPointer A =
      saltus::make_operator([&](double *destination, const double *source) {
        Vector<double> image(size);
        matrix.vmult(image, Vector<double>(source, source + size));
        std::copy(image.begin(), image.end(), destination);
      });
    return saltus::largest_eigenvalues(
      *A, *saltus::identity_operator(size), saltus::SolverVector(size))[0];
  }


  // At degree 0 a triangle has four unknowns: u_0 inside, then u_b on each of
  // its faces. No unknown is shared with another cell.
  class WeakProblem
  {
  public:
    explicit WeakProblem(const unsigned int subdivisions)
      : dof_handler(triangulation)
    {
      GridGenerator::subdivided_hyper_cube_with_simplices(triangulation,
                                                          subdivisions);
      dof_handler.distribute_dofs(
        saltus::FE_WeakGalerkin<2>(ReferenceCells::Triangle, 0));

      DynamicSparsityPattern couplings(dof_handler.n_dofs());
      DoFTools::make_flux_sparsity_pattern(dof_handler, couplings);
      pattern.copy_from(couplings);
      interpolate();
    }

    Result
    solve(const double beta0)
    {
      SparseMatrix<double> matrix(pattern), constrained(pattern);
      Vector<double>       rhs(dof_handler.n_dofs());
      assemble(beta0, matrix, rhs);

      // The integrator leaves the Dirichlet faces to its caller.
      u.reinit(rhs);
      constrained.copy_from(matrix);
      MatrixTools::apply_boundary_values(boundary_values, constrained, u, rhs);

      // A direct solve, so that the errors owe nothing to a tolerance.
      SparseDirectUMFPACK inverse;
      inverse.initialize(constrained);
      inverse.vmult(u, rhs);

      // The paper measures the distance from the interpolant. Its energy norm
      // is that of the matrix, penalty included.
      Vector<double> error = interpolant;
      error -= u;
      double l2_square = 0;
      for (const auto &cell : dof_handler.active_cell_iterators())
        l2_square += cell->measure() * std::pow(error[dofs_of(cell)[0]], 2);
      return {std::sqrt(matrix.matrix_norm_square(error)),
              std::sqrt(l2_square),
              largest_eigenvalue(constrained, u.size()) *
                largest_eigenvalue(inverse, u.size())};
    }

    // Writes a line for each triangle: its corners, and the error of u_0.
    void
    write_error(const std::string &name) const
    {
      std::ofstream file(name);
      for (const auto &cell : dof_handler.active_cell_iterators())
        {
          const types::global_dof_index interior = dofs_of(cell)[0];
          for (const unsigned int v : cell->vertex_indices())
            file << cell->vertex(v) << ' ';
          file << u[interior] - interpolant[interior] << '\n';
        }
    }

  private:
    static std::vector<types::global_dof_index>
    dofs_of(const DoFHandler<2>::active_cell_iterator &cell)
    {
      std::vector<types::global_dof_index> dofs(
        cell->get_fe().n_dofs_per_cell());
      cell->get_dof_indices(dofs);
      return dofs;
    }

    // The exact solution at the centres of the cells and of their faces.
    void
    interpolate()
    {
      interpolant.reinit(dof_handler.n_dofs());
      for (const auto &cell : dof_handler.active_cell_iterators())
        {
          const std::vector<types::global_dof_index> dofs = dofs_of(cell);
          interpolant[dofs[0]] = exact_solution(cell->center());
          for (const unsigned int f : cell->face_indices())
            {
              const double value = exact_solution(cell->face(f)->center());
              interpolant[dofs[1 + f]] = value;
              if (cell->at_boundary(f))
                boundary_values[dofs[1 + f]] = value;
            }
        }
    }

    void
    assemble(const double          beta0,
             SparseMatrix<double> &matrix,
             Vector<double>       &rhs) const
    {
      constexpr unsigned int     degree = 0, quadrature_degree = 4;
      const saltus::FlatMesh<2>  mesh(triangulation);
      const saltus::Problem<2>   problem(mesh, poisson());
      const saltus::WeakSpace<2> space(
        mesh, degree, saltus::WeakSpace<2>::Unknowns::one_sided);
      const saltus::Loads<2> loads(
        problem, space.interior_elements, quadrature_degree);

      // A penalty rule is any function of a face. This one is the paper's.
      const auto penalty = [beta0](const saltus::FaceContext<2> &context) {
        const double h = context.mesh.diameter(context.face);
        return saltus::FaceWeights{{0.5, 0.5}, std::pow(h, -beta0)};
      };
      const saltus::WeakGalerkinIntegrator<2> integrator(
        space,
        loads,
        saltus::WeakGradient<2>(problem, space, quadrature_degree),
        penalty);

      // One-sided unknowns have the numbers of the element's DoFHandler.
      std::vector<types::global_dof_index> numbers(dof_handler.n_dofs());
      std::iota(numbers.begin(), numbers.end(), 0);
      saltus::assemble(integrator, [&](const saltus::LocalTerms &terms) {
        terms.distribute(numbers, matrix, rhs);
      });
    }

    Triangulation<2> triangulation;
    DoFHandler<2>    dof_handler;
    SparsityPattern  pattern;
    Vector<double>   u, interpolant;

    std::map<types::global_dof_index, double> boundary_values;
  };


  void
  run()
  {
    // The results by beta0 and by the number of subdivisions.
    std::map<unsigned int, std::map<unsigned int, Result>> results;
    for (const unsigned int n : {4, 8, 16, 32})
      {
        WeakProblem problem(n);
        for (unsigned int beta0 = 1; beta0 <= 4; ++beta0)
          {
            results[beta0][n] = problem.solve(beta0);
            if (n == 16)
              problem.write_error("error-" + std::to_string(beta0) + ".txt");
          }
      }

    std::printf("beta0    N  energy error    L2 error  condition\n");
    for (const auto &[beta0, row] : results)
      for (const auto &[n, result] : row)
        std::printf("%5u %4u %13.4e %11.4e %10.2e\n",
                    beta0,
                    n,
                    result.energy_error,
                    result.l2_error,
                    result.condition);

    std::printf("\nenergy error for beta0 = 1: %.4e\n"
                "energy error for beta0 = 3: %.4e\n"
                "power of 1/h in its condition number: %.2f\n",
                results[1][32].energy_error,
                results[3][32].energy_error,
                std::log2(results[3][32].condition / results[3][16].condition));
  }
} // namespace Step3


int
main(int argc, char **argv)
try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    Step3::run();
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
