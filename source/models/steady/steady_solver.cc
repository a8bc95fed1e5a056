#include "models/steady/steady_solver.h"

#include <saltus/space/values.h>

#include <boost/functional/hash.hpp>

#include "base/collective.h"
#include "base/instantiate.h"
#include "base/text.h"
#include "models/steady/problem_notes.h"
#include "models/wells/well_model.h"

namespace saltus::internal
{
  template <int dim>
  MatrixHashes::MatrixHashes(const Problem<dim> &problem)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    const auto           add  = [this](const SymmetricTensor<2, dim> &K) {
      for (unsigned int i = 0; i < K.n_independent_components; ++i)
        boost::hash_combine(coefficients,
                            std::hash<double>()(K.access_raw_entry(i)));
    };
    CellValues<dim> in_cell(mesh, make_rules<dim>(5));
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      {
        add(problem.coefficient(cell));
        if (!problem.coefficient_varies(cell))
          continue;
        in_cell.reinit(cell);
        for (unsigned int q = 0; q < in_cell.size(); ++q)
          add(problem.coefficient(cell, in_cell.point(q)));
      }

    const FaceRule<dim> rule(mesh, 5);
    FaceValues<dim>     on_face;
    for (const unsigned int f : mesh.boundary_faces())
      {
        const Face &face = mesh.face(f);
        boost::hash_combine(types,
                            static_cast<int>(problem.condition(face).type));
        if (problem.condition(face).type != BoundaryType::robin)
          continue;
        on_face.reinit(rule, face);
        for (unsigned int q = 0; q < on_face.size(); ++q)
          boost::hash_combine(transfers,
                              std::hash<double>()(problem.transfer_coefficient(
                                face, on_face.point(q))));
      }
    for (const unsigned int f : problem.interface_faces())
      boost::hash_combine(
        resistances, std::hash<double>()(problem.resistance(mesh.face(f))));
    for (unsigned int part = 0; part < problem.n_parts(); ++part)
      boost::hash_combine(types, problem.floats(part));

    for (unsigned int cell = 0;
         cell < mesh.n_owned_cells() && problem.absorbs();
         ++cell)
      boost::hash_combine(uptakes, std::hash<double>()(problem.leak(cell)));
  }


  template <int dim>
  Solved<dim>
  MethodSolver<dim>::solve(std::shared_ptr<const Problem<dim>> problem,
                           const Reuse                         reuse,
                           const Effort                       &effort)
  {
    Warnings  warnings;
    Task<dim> task(*problem);
    task.discretization   = options.discretization;
    task.solver           = options.solver;
    task.solver.tolerance = effort.tolerance.value_or(task.solver.tolerance);

    task.warnings       = &warnings;
    task.levels         = domain.value().levels();
    task.groups         = domain.value().groups();
    task.previous       = problem->forcing().previous.get();
    task.balances_cells = effort.balances_cells;
    if (!effort.finds_eigenvalues)
      task.solver.eigenvalues = 0;
    Solution<dim> solution = methods.solve(task, scheme.get(), reuse);

    // A method from outside may know nothing of the storage.
    if (problem->forcing().storage_rate > 0 &&
        dealii::Utilities::MPI::logical_or(solution.exchange.stored.size() !=
                                             task.mesh.n_owned_cells(),
                                           task.mesh.communicator()))
      throw InputError(
        "Method/Name",
        formatted("the method \"{}\" takes no time steps.\nChoose enriched "
                  "galerkin, interior penalty or weak galerkin.",
                  methods.name.value));
    return {std::move(problem), std::move(solution), std::move(warnings)};
  }


  template <int dim>
  SteadySolver<dim>::SteadySolver(const Methods &methods, Options options)
    : levels(method)
  {
    methods.check(options.solver);
    method.methods = methods;
    method.options = std::move(options);
  }


  template <int dim>
  Reuse
  SteadySolver<dim>::checked_reuse(const MatrixHashes &hashes,
                                   const Reuse         allowed) const
  {
    const auto differs = [&](std::size_t MatrixHashes::*part) {
      return dealii::Utilities::MPI::logical_or(hashes.*part !=
                                                  posed_hashes.value().*part,
                                                posed->mesh().communicator());
    };
    if (allowed == Reuse::matrix)
      for (const auto &[part, name] :
           {std::pair(&MatrixHashes::coefficients, "K"),
            {&MatrixHashes::types, "the type of a boundary"},
            {&MatrixHashes::transfers, "a transfer coefficient"},
            {&MatrixHashes::resistances, "a resistance"},
            {&MatrixHashes::uptakes, "the reaction or a well with a radius"}})
        if (differs(part))
          throw InputError(
            "",
            formatted("the matrix cannot be reused, since {} has changed. Use "
                      "Reuse::preconditioner or Reuse::nothing.",
                      name));
    return allowed == Reuse::preconditioner && differs(&MatrixHashes::types) ?
             Reuse::nothing :
             allowed;
  }


  template <int dim>
  void
  SteadySolver<dim>::pose(const Domain<dim> &domain,
                          ProblemData<dim>   data,
                          Reuse              allowed)
  {
    const FlatMesh<dim> &mesh = domain.mesh();
    check_wells(data);
    Forcing<dim> forcing(data);
    forcing.subtract_datum =
      data.subtract_datum || !options().discretization.published();
    for (const auto &[id, condition] : forcing.boundaries)
      if (condition.type == BoundaryType::uniform)
        forcing.levels[id] = 0;

    const Medium<dim> medium(mesh, std::move(data), posed.get());
    const bool        same_mesh = posed && &medium.mesh() == &posed->mesh();
    if (same_mesh && allowed == Reuse::matrix &&
        forcing.has_wells_of(posed->forcing()))
      forcing.take_connections(posed->forcing());
    else
      forcing.connections = connect_wells(mesh,
                                          medium,
                                          forcing,
                                          method.methods,
                                          options().discretization,
                                          options().solver.multigrid);
    auto next =
      std::make_shared<const Problem<dim>>(medium, std::move(forcing));

    auto next_probes =
      std::make_shared<const ProbesAndSections<dim>>(domain, *next);
    std::optional<MatrixHashes> hashes;
    if (options().keeps_setup)
      on_all_or_none(mesh.communicator(), [&] { hashes.emplace(*next); });
    allowed = same_mesh && hashes && posed_hashes ?
                checked_reuse(*hashes, allowed) :
                Reuse::nothing;

    if (!same_mesh)
      method.scheme.reset();
    posed         = std::move(next);
    probes        = std::move(next_probes);
    method.domain = domain;
    posed_hashes  = hashes;
    reuse         = std::min(reuse, allowed);
  }


  template <int dim>
  Solved<dim>
  SteadySolver<dim>::solve()
  {
    return solve_posed(options().keeps_setup, {});
  }


  template <int dim>
  Solved<dim>
  SteadySolver<dim>::solve(Forcing<dim>  forcing,
                           const Reuse   allowed,
                           const Effort &effort)
  {
    posed = std::make_shared<const Problem<dim>>(*posed, std::move(forcing));
    posed_hashes.reset();
    reuse = std::min(reuse, allowed);
    return solve_posed(true, effort);
  }


  template <int dim>
  Solved<dim>
  SteadySolver<dim>::solve_like(const SteadySolver &another,
                                Forcing<dim>        forcing,
                                const Effort       &effort)
  {
    const Problem<dim> &model = *another.posed;
    method.domain             = another.domain();
    probes                    = another.probes;
    if (forcing.connections)
      forcing.connections = connect_wells(domain().mesh(),
                                          model,
                                          forcing,
                                          method.methods,
                                          options().discretization,
                                          options().solver.multigrid);
    posed = std::make_shared<const Problem<dim>>(model, std::move(forcing));
    return solve_posed(options().keeps_setup, effort);
  }


  template <int dim>
  Result<dim>
  SteadySolver<dim>::result_of(Solved<dim> solved) const
  {
    Notes notes = notes_of_problem(domain(), *solved.problem);
    notes.add(probes->notes);
    notes.add(Note::Level::warning, solved.warnings);
    if (!solved.solution.on_groups &&
        dealii::Utilities::MPI::logical_or(!domain().groups().empty(),
                                           domain().mesh().communicator()))
      notes.warn(formatted("only the reconstructed method takes polygons and "
                           "agglomerates; {} runs on {}.",
                           methods().name.value,
                           domain().groups_are_polygons() ?
                             "their triangulation" :
                             "the cells of the mesh"));
    return {domain(),
            std::move(solved.problem),
            probes,
            std::move(solved.solution),
            std::move(notes),
            options().solver};
  }


  template <int dim>
  Solved<dim>
  SteadySolver<dim>::solve_posed(const bool keeps_setup, const Effort &effort)
  {
    if (!method.scheme && (keeps_setup || WellLevels<dim>::are_needed(*posed)))
      method.scheme = method.methods.template make_scheme<dim>();

    // After a solve that throws, nothing may be reused.
    Solved<dim> solved =
      levels.solve(posed, std::exchange(reuse, Reuse::nothing), effort);
    posed = solved.problem;
    if (keeps_setup)
      reuse = Reuse::matrix;
    else
      method.scheme.reset();

    for (std::string &warning : warnings_of_plain_wells(*posed))
      solved.warnings.push_back(std::move(warning));
    return solved;
  }


  template <int dim>
  void
  keep_cells_of_wells(const Domain<dim>  &domain,
                      const Problem<dim> &problem,
                      ProblemData<dim>   &data)
  {
    const FlatMesh<dim>                        &mesh = problem.mesh();
    std::vector<std::map<unsigned int, double>> of_this_rank(data.wells.size());
    for (const WellConnection<dim> &connection : problem.connections())
      of_this_rank[connection.well]
                  [domain.first_cell(mesh.origin(connection.cell))] =
                    connection.share / mesh.measure(connection.cell);

    for (std::size_t i = 0; i < data.wells.size(); ++i)
      if (Well<dim> &well = data.wells[i];
          well.radius == 0 && !well.density_by_origin)
        {
          std::map<unsigned int, double> densities;
          for (const auto &of_rank : dealii::Utilities::MPI::all_gather(
                 mesh.communicator(), of_this_rank[i]))
            densities.insert(of_rank.begin(), of_rank.end());
          well.density_by_origin = [densities](const unsigned int cell) {
            const auto found = densities.find(cell);
            return found == densities.end() ? 0 : found->second;
          };
        }
  }


  SALTUS_INSTANTIATE(keep_cells_of_wells);
  template struct MethodSolver<2>;
  template struct MethodSolver<3>;
  template class SteadySolver<2>;
  template class SteadySolver<3>;
} // namespace saltus::internal
