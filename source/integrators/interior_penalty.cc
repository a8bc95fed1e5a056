#include <saltus/integrators/face_terms.h>
#include <saltus/integrators/interior_penalty.h>

#include <deal.II/base/quadrature_lib.h>

#include "base/threads.h"
#include "integrators/affine_form.h"
#include "integrators/trace_distortions.h"

namespace saltus
{
  namespace
  {
    /**
     * The matrix from values at the points of @p rule to the values of their
     * L2 projection on @p basis at @p targets.
     */
    template <int dim>
    std::vector<double>
    projection_matrix(const PolynomialBasis<dim>    &basis,
                      const Quadrature<dim>         &rule,
                      const std::vector<Point<dim>> &targets)
    {
      const double measure = std::accumulate(
        rule.get_weights().begin(), rule.get_weights().end(), 0.);
      std::vector<double> matrix(targets.size() * rule.size()),
        tests(rule.size());
      for (unsigned int m = 0; m < basis.n(); ++m)
        {
          for (unsigned int q = 0; q < rule.size(); ++q)
            tests[q] =
              basis.compute_value(m, rule.point(q)) * rule.weight(q) / measure;
          for (unsigned int p = 0; p < targets.size(); ++p)
            {
              const double value = basis.compute_value(m, targets[p]);
              for (unsigned int q = 0; q < rule.size(); ++q)
                matrix[p * rule.size() + q] += value * tests[q];
            }
        }
      return matrix;
    }

    template <int dim>
    bool
    any_coefficient_varies(const Problem<dim> &problem)
    {
      for (unsigned int c = 0; c < problem.mesh().n_cells(); ++c)
        if (problem.coefficient_varies(c))
          return true;
      return false;
    }
  } // namespace


  template <int dim>
  class InteriorPenaltyIntegrator<dim>::Workspace
    : public Integrator<dim>::Worker
  {
  public:
    explicit Workspace(const InteriorPenaltyIntegrator &form)
      : form(form)
      , space(form.space)
      , problem(form.problem)
      , mesh(form.mesh)
      , cell_values{{{mesh, form.cell_rules}, {mesh, form.cell_rules}}}
    {
    }

    void
    add_cell(const unsigned int cell, LocalTerms &terms) override
    {
      cell_values[0].reinit(cell);
      const Indices all = space.dofs(cell);
      const Indices varying(all.begin(), space.n_varying(mesh.kind(cell)));
      form.stiffness.add(cell_values[0], terms.add_matrix(varying, varying));
      if (const CellExchange<dim> *absorption = form.loads.absorption())
        absorption->add_rows(
          cell, 0, all.size(), all.size(), terms.add_matrix(all, all));
      std::copy_n(form.loads.moments[cell], all.size(), terms.add_vector(all));
    }

    void
    add_face(const unsigned int index, LocalTerms &terms) override
    {
      const Face &face       = mesh.face(index);
      const bool  continuous = space.n_continuous(mesh.kind(face.cells[0])) ==
                              space.dofs(face.cells[0]).size();
      if (face.at_boundary() ?
            is_penalised(face) && !form.data.penalty :
            !face.is_parted() && (continuous || form.data.gauss_lobatto))
        return;
      evaluate(face);
      face_terms.add_to(terms, form.data.theta);
      if (constant_penalty > 0)
        {
          const std::array<double, 4> block = {constant_penalty,
                                               -constant_penalty,
                                               -constant_penalty,
                                               constant_penalty};
          std::copy(block.begin(),
                    block.end(),
                    terms.add_matrix(constants(), constants()));
        }
    }

    bool
    is_penalised(const Face &face) const
    {
      return face.at_boundary() ?
               problem.condition(face).type == BoundaryType::dirichlet :
               !face.is_parted();
    }

    /**
     * The two of an enriched space at a parted face.
     */
    Indices
    constants() const
    {
      return {&face_terms.jump_dofs.back() - 1, 2};
    }

    const FaceTables &
    tables_of(const Face &face) const
    {
      return face.at_boundary() || face.is_parted() ? form.boundary_tables :
                                                      form.interior_tables;
    }

    /**
     * Fills `face_terms`.
     */
    void
    evaluate(const Face &face)
    {
      const FaceTables &tables = tables_of(face);
      face_values.reinit(tables.rule, face);
      const bool is_robin = face.is_parted() || (face.at_boundary() &&
                                                 problem.condition(face).type ==
                                                   BoundaryType::robin);
      // The flux of a sheet's cell is not that of the sheet, so it has no
      // averages.
      weights = is_penalised(face) ||
                    (is_robin && form.data.penalty && !mesh.is_sheet(face)) ?
                  weigh(face, face.is_parted()) :
                  FaceWeights();
      face_terms.reinit(face_values.weights, weights.penalty);
      if (face.at_boundary())
        face_terms.set_boundary_data(problem, face, face_values);
      else if (face.is_parted())
        face_terms.set_resistance(problem.resistance(face));
      const double stable_penalty = weights.penalty;
      const bool   penalised      = is_penalised(face) || face_terms.is_stiff();
      if (!penalised)
        weights = {};

      std::array<unsigned int, 2> first_jump{}, n_averages{};
      for (unsigned int side = 0; side < face.n_sides(); ++side)
        {
          const CellKind kind = mesh.kind(face.cells[side]);
          const Indices  dofs = space.dofs(face.cells[side]);
          first_jump[side]    = face.at_boundary() || face.is_parted() ?
                                  0 :
                                  space.n_continuous(kind);
          n_averages[side] =
            penalised && form.data.with_averages && !form.data.gauss_lobatto ?
              space.n_varying(kind) :
              0;
          for (unsigned int i = first_jump[side]; i < dofs.size(); ++i)
            face_terms.jump_dofs.push_back(dofs[i]);
          for (unsigned int i = 0; i < n_averages[side]; ++i)
            face_terms.average_dofs.push_back(dofs[i]);
        }
      face_terms.allocate();

      for (unsigned int q = 0; q < face_values.size(); ++q)
        {
          double *jumps = face_terms.jumps(q);
          for (unsigned int side = 0; side < face.n_sides(); ++side)
            {
              const ShapeTable<dim> &shapes =
                tables.shapes[face.embeddings[side]];
              for (unsigned int i = first_jump[side]; i < shapes.n_functions();
                   ++i)
                *jumps++ =
                  side == 0 ? shapes.values(q)[i] : -shapes.values(q)[i];
            }
        }
      constant_penalty = 0;
      if (face.is_parted() && space.n_varying(mesh.kind(face.cells[0])) <
                                space.dofs(face.cells[0]).size())
        hold_constants(face, stable_penalty);
      if (form.data.project_jumps && (penalised || is_robin))
        face_terms.project_jumps(tables.jump_projection);

      for (unsigned int side = 0; side < face.n_sides(); ++side)
        if (problem.coefficient_varies(face.cells[side]) &&
            n_averages[side] > 0)
          set_projected_averages(face,
                                 side,
                                 weights.shares[side],
                                 side * n_averages[0],
                                 n_averages[side]);
        else
          set_averages(face,
                       side,
                       weights.shares[side],
                       side * n_averages[0],
                       n_averages[side]);
    }

    FaceTerms   face_terms;
    FaceWeights weights;

    /**
     * The penalty on the jump of constants(), with the face's measure in it.
     */
    double constant_penalty = 0;

  private:
    /**
     * Also lists both constants after all continuous unknowns.
     */
    void
    hold_constants(const Face &face, const double stable_penalty)
    {
      const std::size_t n     = face_terms.jump_dofs.size(),
                        first = space.dofs(face.cells[0]).size() - 1;
      const auto move_back    = [&](auto *list) {
        std::rotate(list + first, list + first + 1, list + n - 1);
      };
      move_back(face_terms.jump_dofs.data());
      for (unsigned int q = 0; q < face_values.size(); ++q)
        move_back(face_terms.jumps(q));
      if (form.data.penalty)
        constant_penalty = face_values.measure *
                           (weigh(face, false).penalty - stable_penalty) /
                           (1 + stable_penalty * problem.resistance(face));
    }

    FaceWeights
    weigh(const Face &face, const bool holds_all_functions)
    {
      FaceContext<dim> context{mesh, face, face_values.measure, {}};
      context.holds_all_functions  = holds_all_functions;
      const Tensor<1, dim> &normal = face_values.mean_normal;
      for (unsigned int side = 0; side < face.n_sides(); ++side)
        {
          const unsigned int cell         = face.cells[side];
          double            &conductivity = context.conductivities[side];
          if (!form.distortions.empty())
            context.distortions[side] = form.distortions[cell];
          if (!problem.coefficient_varies(cell))
            {
              conductivity = normal * (problem.coefficient(cell) * normal);
              continue;
            }
          if (sampled_cells[side] != cell)
            sample_coefficient(side, cell);
          for (const SymmetricTensor<2, dim> &K : coefficients[side])
            conductivity = std::max(conductivity, normal * (K * normal));
        }
      return beside_sheet(face, form.data.penalty(context));
    }

    void
    sample_coefficient(const unsigned int side, const unsigned int cell)
    {
      sampled_cells[side] = cell;
      cell_values[side].reinit(cell);
      coefficients[side].resize(cell_values[side].size());
      for (unsigned int q = 0; q < coefficients[side].size(); ++q)
        coefficients[side][q] =
          form.data.gauss_lobatto ?
            problem.coefficient(cell) :
            problem.coefficient(cell, cell_values[side].point(q));
    }

    void
    set_averages(const Face        &face,
                 const unsigned int side,
                 const double       share,
                 const unsigned int offset,
                 const unsigned int count)
    {
      const ShapeTable<dim> &shapes =
        tables_of(face).shapes[face.embeddings[side]];
      const SymmetricTensor<2, dim> &K = problem.coefficient(face.cells[side]);
      const bool                     uniform =
        mesh.is_affine(face.cells[0]) && mesh.is_affine(face.cells[side]);
      Tensor<1, dim> direction;
      for (unsigned int q = 0; q < face_values.size(); ++q)
        {
          if (q == 0 || !uniform)
            direction = share * (face_values.inverse_jacobian(side, q) *
                                 (K * face_values.normal(q)));
          double *averages = face_terms.averages(q) + offset;
          for (unsigned int i = 0; i < count; ++i)
            averages[i] = shapes.gradients(q)[i] * direction;
        }
    }

    void
    set_projected_averages(const Face        &face,
                           const unsigned int side,
                           const double       share,
                           const unsigned int offset,
                           const unsigned int count)
    {
      CellValues<dim> &inside = cell_values[side];
      if (inside.cell != face.cells[side])
        inside.reinit(face.cells[side]);
      const ShapeTable<dim> &shapes = form.stiffness.tables[inside.kind()];
      const double          *projection =
        tables_of(face).from_cell_points[face.embeddings[side]].data();
      for (unsigned int p = 0; p < face_values.size(); ++p)
        {
          double *averages = face_terms.averages(p) + offset;
          std::fill_n(averages, count, 0.);
          for (unsigned int q = 0; q < inside.size(); ++q)
            if (const double factor = *projection++; std::abs(factor) > 1e-13)
              {
                const Tensor<1, dim> direction =
                  share * factor *
                  (inside.inverse_jacobian(q) *
                   (coefficients[side][q] * face_values.normal(p)));
                for (unsigned int i = 0; i < count; ++i)
                  averages[i] += shapes.gradients(q)[i] * direction;
              }
        }
    }

    const InteriorPenaltyIntegrator &form;
    const Space<dim>                &space;
    const Problem<dim>              &problem;
    const FlatMesh<dim>             &mesh;

    FaceValues<dim>                face_values;
    std::array<CellValues<dim>, 2> cell_values;
    std::array<unsigned int, 2>    sampled_cells = {no_index, no_index};
    std::array<std::vector<SymmetricTensor<2, dim>>, 2> coefficients;
  };


  template <int dim>
  InteriorPenaltyIntegrator<dim>::InteriorPenaltyIntegrator(
    const Space<dim> &space, const Loads<dim> &loads, AdditionalData data_)
    : Integrator<dim>(space.mesh())
    , space(space)
    , loads(loads)
    , problem(loads.problem)
    , data(std::move(data_))
    , cell_rules{make_quadrature<dim>(simplex, 2 * space.degree()),
                 data.gauss_lobatto ?
                   Quadrature<dim>(
                     dealii::QGaussLobatto<dim>(space.degree() + 1)) :
                   make_quadrature<dim>(hypercube, 2 * space.degree())}
    , stiffness(problem,
                space.elements(),
                {space.n_varying(simplex), space.n_varying(hypercube)},
                cell_rules,
                data.use_reference_matrices)
    // Where only constants jump, a lower degree is exact on simplices.
    , interior_tables(make_face_tables(
        {2 * space.degree() - (space.n_continuous(simplex) > 0 ? 2 : 0),
         2 * space.degree()}))
    , boundary_tables(make_face_tables({loads.degree, loads.degree}))
  {
    AssertThrow(&space.mesh() == &problem.mesh() ||
                  !(problem.has_interfaces() || problem.mesh().is_axial()),
                dealii::ExcMessage("With interfaces or axial symmetry, make "
                                   "the Space on Problem::mesh()."));
    AssertThrow(!data.project_jumps || !this->mesh.has(hypercube),
                dealii::ExcMessage("Projected jumps need simplices."));
    if (data.penalty && this->mesh.has(hypercube) &&
        !problem.is_cellwise_uniform())
      distortions = internal::trace_distortions(problem, space);
  }


  template <int dim>
  typename InteriorPenaltyIntegrator<dim>::FaceTables
  InteriorPenaltyIntegrator<dim>::make_face_tables(
    const PerKind<unsigned int> &degrees) const
  {
    const unsigned int k = space.degree();
    FaceTables         tables{{this->mesh, degrees}, {}, {}, {}};
    tables.shapes = tables.rule.tabulate(space.elements());
    if (data.project_jumps)
      tables.jump_projection =
        projection_matrix(PolynomialBasis<dim - 1>::orthonormal(simplex, k - 1),
                          tables.rule.quadratures[simplex],
                          tables.rule.quadratures[simplex].get_points());
    if (!any_coefficient_varies(problem))
      return tables;

    tables.from_cell_points.resize(tables.shapes.size());
    for (const CellKind kind : cell_kinds)
      if (this->mesh.has(kind))
        {
          const auto basis = PolynomialBasis<dim>::orthonormal(
            kind, kind == simplex ? k - 1 : k);
          for (unsigned int e = 0; e < tables.shapes.size(); ++e)
            if (this->mesh.embeddings()[e].kind == kind)
              tables.from_cell_points[e] = projection_matrix(
                basis, cell_rules[kind], tables.rule.points[e]);
        }
    return tables;
  }


  template <int dim>
  std::unique_ptr<typename Integrator<dim>::Worker>
  InteriorPenaltyIntegrator<dim>::make_worker() const
  {
    return std::make_unique<Workspace>(*this);
  }


  template <int dim>
  bool
  InteriorPenaltyIntegrator<dim>::has_interior_terms() const
  {
    const CellKind kind = this->mesh.has(simplex) ? simplex : hypercube;
    return data.penalty && !data.gauss_lobatto &&
           space.n_continuous(kind) < space.elements()[kind]->n_dofs_per_cell();
  }


  template <int dim>
  const AffineForm<dim> *
  InteriorPenaltyIntegrator<dim>::affine_form() const
  {
    if (!kernels && data.use_reference_matrices && !data.project_jumps &&
        problem.is_cellwise_uniform())
      kernels.reset(new AffineForm<dim>(*this));
    return kernels.get();
  }


  template <int dim>
  void
  InteriorPenaltyIntegrator<dim>::assemble_data(const Copier        &copier,
                                                std::vector<double> &rhs) const
  {
    for (unsigned int cell = 0; cell < this->mesh.n_owned_cells(); ++cell)
      {
        const double *moment = loads.moments[cell];
        for (const unsigned int dof : space.dofs(cell))
          rhs[dof] += *moment++;
      }

    Workspace  workspace(*this);
    LocalTerms terms;
    for (const unsigned int f : this->mesh.boundary_faces())
      {
        terms.clear();
        workspace.add_face(f, terms);
        copier(terms);
      }
  }


  template <int dim>
  void
  InteriorPenaltyIntegrator<dim>::assemble_interfaces(
    const Copier &copier) const
  {
    Workspace  workspace(*this);
    LocalTerms terms;
    for (const unsigned int f : problem.interface_faces())
      if (this->mesh.face(f).is_parted())
        {
          terms.clear();
          workspace.add_face(f, terms);
          copier(terms);
        }
  }


  template <int dim>
  LocalSystem
  InteriorPenaltyIntegrator<dim>::system(const Assembly assembly) const
  {
    const CellKind kind = this->mesh.has(simplex) ? simplex : hypercube;
    const dealii::FiniteElement<dim> &element = *space.elements()[kind];
    const bool                        continuous =
                 space.n_continuous(kind) == element.n_dofs_per_cell(),
               discontinuous =
                 element.n_dofs_per_face() == 0 && has_interior_terms();

    if (assembly != Assembly::tuned || !(continuous || discontinuous) ||
        affine_form() == nullptr)
      {
        LocalSystem result(continuous ? space.block().cell_couplings() :
                                        space.block().face_couplings(
                                          this->mesh.neighborhoods()));
        if (continuous)
          add_interface_entries(
            this->mesh, space.block(), space.block(), result.matrix);
        assemble(*this, result.copier(), assembly);
        return result;
      }

    LocalSystem result(Graph{});
    result.rhs.resize(space.n_local());
    result.matrix =
      continuous ? kernels->continuous_rows() : kernels->discontinuous_rows();
    add_interface_entries(
      this->mesh, space.block(), space.block(), result.matrix);
    assemble_interfaces(result.copier());
    const Copier of_vectors = [&result](const LocalTerms &terms) {
      terms.add_vectors_to(result.rhs);
    };
    assemble_data(continuous ? result.copier() : of_vectors, result.rhs);
    return result;
  }


  template <int dim>
  Rows
  InteriorPenaltyIntegrator<dim>::flux_moments(
    const std::vector<double> &u) const
  {
    AssertDimension(u.size(), space.n_local());
    const FlatMesh<dim>   &mesh = this->mesh;
    const FluxMoments<dim> moments_of(
      interior_tables.rule, boundary_tables.rule, space.degree() - 1);
    Rows       moments(mesh.n_faces(), moments_of.size());
    const bool is_tuned      = has_interior_terms() && affine_form() != nullptr,
               boundary_only = !data.penalty || is_tuned;
    if (is_tuned)
      kernels->set_flux_moments(u, moments);

    std::vector<unsigned int> listed = mesh.boundary_faces();
    for (unsigned int f = 0; f < mesh.n_faces() && mesh.has_parted_faces(); ++f)
      if (mesh.face(f).is_parted())
        listed.push_back(f);
    for_pieces(
      boundary_only ? listed.size() : mesh.n_faces(),
      4096,
      [&](const unsigned int begin, const unsigned int end) {
        Workspace workspace(*this);
        for (unsigned int i = begin; i < end; ++i)
          if (const unsigned int f = boundary_only ? listed[i] : i;
              std::min(mesh.face(f).cells[0], mesh.face(f).cells[1]) <
                mesh.n_owned_cells() &&
              (data.penalty || !workspace.is_penalised(mesh.face(f))))
            {
              workspace.evaluate(mesh.face(f));
              moments_of.add(
                mesh.face(f), workspace.face_terms, u.data(), moments[f]);
              if (workspace.constant_penalty > 0)
                moments[f][0] +=
                  workspace.constant_penalty *
                  (u[workspace.constants()[0]] - u[workspace.constants()[1]]);
            }
      });
    return moments;
  }


  template <int dim>
  std::vector<FaceWeights>
  InteriorPenaltyIntegrator<dim>::face_weights() const
  {
    Workspace                workspace(*this);
    std::vector<FaceWeights> weights(this->mesh.n_faces());
    for (unsigned int f = 0; f < weights.size(); ++f)
      {
        workspace.evaluate(this->mesh.face(f));
        weights[f] = workspace.weights;
      }
    return weights;
  }


  template <int dim>
  double
  InteriorPenaltyIntegrator<dim>::squared_jump_norm(
    const std::vector<double> &u) const
  {
    const FlatMesh<dim> &mesh = this->mesh;
    Workspace            workspace(*this);
    double               sum = 0;
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      if (const Face &face = mesh.face(f);
          face.cells[0] < mesh.n_owned_cells() && workspace.is_penalised(face))
        {
          workspace.evaluate(face);
          sum += workspace.face_terms.squared_misfit(u.data());
        }
    return dealii::Utilities::MPI::sum(sum, mesh.communicator());
  }


  template <int dim>
  void
  InteriorPenaltyIntegrator<dim>::add_cell_leaks(
    std::vector<double> &leak) const
  {
    std::vector<double> moments;
    for (unsigned int cell = 0;
         cell < this->mesh.n_owned_cells() && problem.absorbs();
         ++cell)
      {
        const Indices dofs = space.dofs(cell);
        moments.assign(dofs.size(), 0.);
        loads.absorption()->add_constant_image(cell, 1, moments.data());
        for (unsigned int i = 0; i < dofs.size(); ++i)
          leak[dofs[i]] += moments[i];
      }
  }


  template class InteriorPenaltyIntegrator<2>;
  template class InteriorPenaltyIntegrator<3>;
} // namespace saltus
