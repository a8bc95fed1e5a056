#include <saltus/base/internal/compatibility.h>
#include <saltus/methods/least_squares/gradient_projection.h>
#include <saltus/methods/linear_solve.h>
#include <saltus/solvers/direct.h>
#include <saltus/solvers/smoothers.h>

#include "solvers/difference_operator.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    DofMap
    number_nodes_by_material(const Space<dim> &space)
    {
      struct Copy
      {
        dealii::types::material_id material;
        unsigned int               next;
      };
      // The copies of a node form a list, which starts at the node's index.
      std::vector<Copy> copies(
        space.n_local(), {dealii::numbers::invalid_material_id, no_index});
      Graph keys;
      for (unsigned int cell = 0; cell < space.mesh().n_cells(); ++cell)
        {
          const dealii::types::material_id material =
            space.mesh().material_id(cell);
          for (unsigned int copy : space.dofs(cell))
            {
              if (copies[copy].material == dealii::numbers::invalid_material_id)
                copies[copy].material = material;
              for (; copies[copy].material != material;
                   copy = copies[copy].next)
                if (copies[copy].next == no_index)
                  {
                    copies[copy].next = copies.size();
                    copies.push_back({material, no_index});
                  }
              for (unsigned int d = 0; d < dim; ++d)
                keys.entries.push_back(dim * copy + d);
            }
          keys.end_row();
        }
      return {space.mesh(),
              std::move(keys),
              static_cast<unsigned int>(dim * copies.size())};
    }

    /**
     * Gives each cell's M and then its G.
     */
    template <int dim>
    class ProjectionIntegrator : public Integrator<dim>
    {
    public:
      ProjectionIntegrator(const Problem<dim> &problem,
                           const Space<dim>   &space,
                           const DofMap       &dofs,
                           const unsigned int  degree)
        : Integrator<dim>(space.mesh())
        , problem(problem)
        , space(space)
        , dofs(dofs)
        , rules(make_rules<dim>(degree))
        , tables(tabulate(space.elements(), rules))
      {
      }

      std::unique_ptr<typename Integrator<dim>::Worker>
      make_worker() const override
      {
        return std::make_unique<Workspace>(*this);
      }

    private:
      class Workspace : public Integrator<dim>::Worker
      {
      public:
        explicit Workspace(const ProjectionIntegrator &form)
          : form(form)
          , values(form.mesh, form.rules)
        {
        }

        void
        add_cell(const unsigned int cell, LocalTerms &terms) override
        {
          values.reinit(cell);
          const ShapeTable<dim> &table = form.tables[values.kind()];
          const std::size_t      n     = table.n_functions();
          gradient.assign(dim * n * n, 0.);
          double *mass = terms.add_matrix(form.dofs[cell], form.dofs[cell]);
          for (unsigned int q = 0; q < values.size(); ++q)
            {
              const Tensor<2, dim> K(values.JxW(q) * form.problem.coefficient(
                                                       cell, values.point(q)));
              const double        *shapes = table.values(q);
              for (std::size_t j = 0; j < n; ++j)
                {
                  const Tensor<1, dim> flux =
                    K * (table.gradients(q)[j] * values.inverse_jacobian(q));
                  for (std::size_t i = 0; i < n; ++i)
                    for (unsigned int a = 0; a < dim; ++a)
                      {
                        gradient[(dim * i + a) * n + j] += shapes[i] * flux[a];
                        for (unsigned int b = 0; b < dim; ++b)
                          mass[((dim * i + a) * n + j) * dim + b] +=
                            shapes[i] * shapes[j] * K[a][b];
                      }
                }
            }
          std::copy(gradient.begin(),
                    gradient.end(),
                    terms.add_matrix(form.dofs[cell], form.space.dofs(cell)));
        }

        void
        add_face(unsigned int, LocalTerms &) override
        {
        }

      private:
        const ProjectionIntegrator &form;
        CellValues<dim>             values;
        std::vector<double>         gradient;
      };

      const Problem<dim>      &problem;
      const Space<dim>        &space;
      const DofMap            &dofs;
      Rules<dim>               rules;
      PerKind<ShapeTable<dim>> tables;
    };

    /**
     * Collective.
     */
    template <int dim>
    bool
    couples_no_components(const SparseOperator &matrix)
    {
      bool any = false;
      for (unsigned int row = 0; row < matrix.n_rows() && !any; ++row)
        for (int k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k)
          any =
            any || (matrix.columns[k] / dim == static_cast<int>(row / dim) &&
                    matrix.columns[k] != static_cast<int>(row));
      return !dealii::Utilities::MPI::logical_or(any, matrix.communicator());
    }


    /**
     * Inverts the block of each node, which takes the anisotropy out of M.
     */
    template <int dim>
    OperatorPointer
    nodal_block_jacobi(const SparseOperator &matrix)
    {
      std::vector<Tensor<2, dim>> blocks(matrix.n_rows() / dim);
      for (unsigned int row = 0; row < matrix.n_rows(); ++row)
        for (int k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k)
          if (matrix.columns[k] / dim == static_cast<int>(row / dim))
            blocks[row / dim][row % dim][matrix.columns[k] % dim] =
              matrix.values[k];
      for (Tensor<2, dim> &block : blocks)
        block = invert(block / trace(block)) / trace(block);
      return make_operator([blocks = std::move(blocks)](double *destination,
                                                        const double *source) {
        for (std::size_t node = 0; node < blocks.size(); ++node)
          for (unsigned int a = 0; a < dim; ++a)
            destination[dim * node + a] =
              std::inner_product(source + dim * node,
                                 source + dim * node + dim,
                                 internal::entries_of(blocks[node][a]),
                                 0.);
      });
    }
  } // namespace


  template <int dim>
  GradientProjection<dim>::GradientProjection(
    const Problem<dim> &problem,
    const Space<dim>   &space,
    const unsigned int  quadrature_degree,
    const double        tolerance,
    const Assembly      assembly)
    : space(space)
    , tolerance(tolerance)
    , dofs(number_nodes_by_material(space))
  {
    CsrMatrix M(dofs.cell_couplings(), dofs.n_local());
    CsrMatrix G(compose(transpose(dofs.cell_dofs, dofs.n_local()),
                        space.block().cell_dofs,
                        space.n_local()),
                space.n_local());
    assemble(
      ProjectionIntegrator<dim>(problem, space, dofs, quadrature_degree),
      [&](const LocalTerms &terms) {
        terms.for_each(
          [&](const Indices rows, const Indices columns, const double *block) {
            (rows.size() == columns.size() ? M : G).add(rows, columns, block);
          },
          [](Indices, const double *) {});
      },
      assembly);
    // The projection's own space may jump across a hanging face.
    if (space.block().has_constraints())
      G = multiply(G, space.block().constraints);
    mass = distribute(std::exchange(M, {}), *dofs.partitioner);
    gradient =
      distribute(std::move(G), *dofs.partitioner, *space.block().partitioner);
    gradient_by_differences = std::make_shared<internal::DifferenceOperator>(
      gradient,
      std::vector<double>(),
      internal::DifferenceOperator::Level::strongest);
    mass_diagonal = mass->diagonal();
    mass_product  = mass;
    if (couples_no_components<dim>(*mass))
      {
        std::vector<double> row_sums(mass->n_rows());
        mass->apply(row_sums.data(),
                    std::vector<double>(row_sums.size(), 1.).data());
        mass_product = std::make_shared<internal::DifferenceOperator>(
          mass, std::move(row_sums));
        mass_preconditioner = std::make_shared<GaussSeidel>(mass);
      }
    else
      mass_preconditioner = nodal_block_jacobi<dim>(*mass);
  }


  template <int dim>
  SolverVector
  GradientProjection<dim>::project(const double *u, double *largest) const
  {
    SolverVector moments =
                   make_vector(dofs.n_owned(), space.mesh().communicator()),
                 g;
    gradient_by_differences->apply(moments.begin(), u);
    double own_tolerance = tolerance;
    if (largest != nullptr)
      {
        double square = 0;
        for (unsigned int i = 0; i < mass_diagonal.size(); ++i)
          square +=
            moments.begin()[i] * (moments.begin()[i] / mass_diagonal[i]);
        const double size =
          std::sqrt(dealii::Utilities::MPI::sum(square, mass->communicator()));
        *largest      = std::max(*largest, size);
        own_tolerance = size > 0 ? std::min(tolerance * (*largest / size),
                                            std::max(tolerance, 1e-3)) :
                                   tolerance;
      }
    if (!mass_inverse && iterate(Krylov::cg,
                                 *mass_product,
                                 *mass_preconditioner,
                                 g,
                                 moments,
                                 {own_tolerance, 5000})
                           .converged)
      return g;
    if (!mass_inverse)
      mass_inverse = direct_inverse(*mass);
    g.reinit(moments);
    mass_inverse->vmult(g, moments);
    return g;
  }


  template <int dim>
  void
  GradientProjection<dim>::apply(double       *destination,
                                 const double *source) const
  {
    std::fill_n(destination, space.n_owned(), 0.);
    gradient->add_transposed_product(destination, 1, project(source).begin());
  }


  template <int dim>
  void
  GradientProjection<dim>::apply_relaxed(double       *destination,
                                         const double *source,
                                         double       &largest) const
  {
    std::fill_n(destination, space.n_owned(), 0.);
    gradient->add_transposed_product(
      destination, 1, project(source, &largest).begin());
  }


  template <int dim>
  VectorField<dim>
  GradientProjection<dim>::field(const double *u) const
  {
    const std::vector<double> g     = with_ghosts(dofs, project(u));
    const auto                nodal = std::make_shared<Rows>(
      space.mesh().n_owned_cells(), dim * max_dofs_per_cell(space.elements()));
    for (unsigned int cell = 0; cell < space.mesh().n_owned_cells(); ++cell)
      std::transform(dofs[cell].begin(),
                     dofs[cell].end(),
                     (*nodal)[cell],
                     [&g](const unsigned int dof) { return g[dof]; });

    return [nodal, elements = space.elements()](const Rules<dim> &rules) {
      return
        [nodal, tables = tabulate(elements, rules)](
          const CellValues<dim> &values, std::vector<Tensor<1, dim>> &result) {
          const ShapeTable<dim> &table = tables[values.kind()];
          result.assign(values.size(), Tensor<1, dim>());
          for (unsigned int q = 0; q < values.size(); ++q)
            for (unsigned int i = 0; i < table.n_functions(); ++i)
              for (unsigned int d = 0; d < dim; ++d)
                result[q][d] +=
                  table.values(q)[i] * (*nodal)[values.cell][dim * i + d];
        };
    };
  }


  template class GradientProjection<2>;
  template class GradientProjection<3>;
} // namespace saltus
