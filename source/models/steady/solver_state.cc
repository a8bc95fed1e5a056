#include "models/steady/solver_state.h"

#include <saltus/bounds/unit_drop.h>
#include <saltus/space/values.h>

#include <boost/functional/hash.hpp>

#include "base/collective.h"
#include "base/text.h"
#include "models/wells/well_model.h"

namespace saltus
{
  namespace
  {
    /**
     * Whether the ids of the triangulation are still those of its flat view. It
     * gives no signal when they are set.
     */
    template <int dim>
    bool
    has_same_ids(const FlatMesh<dim> &mesh)
    {
      bool same = true;
      for (unsigned int cell = 0; cell < mesh.n_owned_cells() && same; ++cell)
        same = mesh.iterator(cell)->material_id() == mesh.material_id(cell);
      for (const unsigned int f : mesh.boundary_faces())
        {
          const Face &face = mesh.face(f);
          same             = same && mesh.iterator(face.cells[0])
                             ->face(mesh.embedding(face, 0).face_number)
                             ->boundary_id() == face.boundary_id;
        }
      return !dealii::Utilities::MPI::logical_or(!same, mesh.communicator());
    }


    template <typename Entries>
    void
    check_materials(const Entries                              &entries,
                    const std::set<dealii::types::material_id> &known)
    {
      for (const auto &entry : entries)
        if (known.count(entry.first) == 0)
          {
            std::vector<std::string> ids;
            ids.reserve(known.size());
            for (const dealii::types::material_id id : known)
              ids.push_back(formatted("{}", id));
            throw InputError(
              "",
              formatted("no cell has the material id {}. The ids are: {}.",
                        entry.first,
                        join(ids, ", ")));
          }
    }

    /**
     * Gives the connections of wells with a value that of the @p wells.
     */
    template <int dim>
    void
    set_values(std::vector<WellConnection<dim>> &connections,
               const std::vector<Well<dim>>     &wells)
    {
      for (WellConnection<dim> &connection : connections)
        if (wells[connection.well].value)
          connection.level = wells[connection.well].value;
    }

    template <int dim>
    void
    start_levels(ProblemData<dim> &data)
    {
      for (auto &entry : data.boundaries)
        if (entry.second.type == BoundaryType::uniform)
          entry.second.level = 0;
    }

    template <int dim>
    bool
    have_same_places(const std::vector<Well<dim>> &first,
                     const std::vector<Well<dim>> &second)
    {
      const auto place = [](const Well<dim> &well) {
        return std::tuple(
          well.start, well.end, well.radius, well.skin, well.value.has_value());
      };
      return std::equal(
        first.begin(),
        first.end(),
        second.begin(),
        second.end(),
        [&](const auto &a, const auto &b) { return place(a) == place(b); });
    }
  } // namespace


  template <int dim>
  internal::MatrixData::MatrixData(const Problem<dim> &problem)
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
  std::shared_ptr<internal::Domain<dim>>
  DiffusionSolver<dim>::State::domain_of(
    std::shared_ptr<const FlatMesh<dim>> flat) const
  {
    AssertThrow(
      options.groups.empty() || options.groups.size() == flat->n_cells(),
      dealii::ExcDimensionMismatch(options.groups.size(), flat->n_cells()));
    auto domain                 = internal::make_domain(std::move(flat));
    domain->groups              = options.groups;
    domain->groups_are_polygons = options.groups_are_polygons;
    domain->caveats             = options.caveats;
    return domain;
  }


  template <int dim>
  bool
  DiffusionSolver<dim>::State::is_out_of_date() const
  {
    return triangulation != nullptr && (!posed || posed->domain->has_changed ||
                                        !has_same_ids(*posed->domain->flat));
  }


  template <int dim>
  std::shared_ptr<const internal::Domain<dim>>
  DiffusionSolver<dim>::State::fit(ProblemData<dim> &data) const
  {
    std::shared_ptr<const internal::Domain<dim>> domain =
      posed ? posed->domain : fixed;
    if (arrays)
      domain = arrays->fit(data, domain);
    else if (is_out_of_date())
      {
        const auto fresh =
          domain_of(std::make_shared<const FlatMesh<dim>>(*triangulation));
        fresh->listener = triangulation->signals.any_change.connect(
          [own = fresh.get()] { own->has_changed = true; });
        domain = fresh;
      }
    for (const auto &given : data.boundaries)
      if (!arrays && data.inner_boundaries.count(given.first) == 0)
        domain->ids_of(given.first);
    start_levels(data);
    check_materials(data.material_coefficients, domain->materials);
    check_materials(data.material_sources, domain->materials);
    for (const Property<dim> *property :
         {&data.porosity, &data.reaction, &data.storage, &data.initial_value})
      check_materials(property->materials, domain->materials);
    return domain;
  }


  template <int dim>
  void
  DiffusionSolver<dim>::State::update(ProblemData<dim> data, Reuse allowed)
  {
    using internal::MatrixData;
    internal::check_wells(data);
    data.subtract_datum =
      data.subtract_datum || !options.discretization.published();
    auto       domain      = fit(data);
    const bool same_domain = posed && domain == posed->domain;

    // Wells with a radius need K first.
    const bool has_radii =
      std::any_of(data.wells.begin(),
                  data.wells.end(),
                  [](const Well<dim> &well) { return well.radius > 0; });
    data.connections.reset();
    if (has_radii)
      data.connections.emplace();
    auto next = std::make_shared<const internal::PosedProblem<dim>>(
      domain, std::move(data), same_domain ? &posed->problem : nullptr);
    const bool same_mesh =
      same_domain && &next->problem.mesh() == &posed->problem.mesh();
    if (has_radii)
      {
        data = next->problem.data();
        if (same_mesh && allowed == Reuse::matrix &&
            have_same_places(data.wells, posed->problem.data().wells))
          set_values(*(data.connections = posed->problem.data().connections),
                     data.wells);
        else
          data.connections = internal::connect_wells(*domain->flat,
                                                     next->problem,
                                                     data.wells,
                                                     methods,
                                                     options.discretization,
                                                     options.solver.multigrid);
        next = next->with_data(std::move(data));
      }

    const MPI_Comm communicator = next->problem.mesh().communicator();
    std::optional<MatrixData> hashes;
    if (options.keeps_setup)
      internal::on_all_or_none(communicator,
                               [&] { hashes.emplace(next->problem); });
    const auto differs = [&](std::size_t MatrixData::*part) {
      return dealii::Utilities::MPI::logical_or(
        (*hashes).*part != (*matrix_data).*part, communicator);
    };
    if (!same_mesh || !hashes || !matrix_data)
      allowed = Reuse::nothing;
    if (allowed == Reuse::matrix)
      for (const auto &[part, name] :
           {std::pair(&MatrixData::coefficients, "K"),
            {&MatrixData::types, "the type of a boundary"},
            {&MatrixData::transfers, "a transfer coefficient"},
            {&MatrixData::resistances, "a resistance"},
            {&MatrixData::uptakes, "the reaction or a well with a radius"}})
        if (differs(part))
          throw InputError(
            "",
            formatted("the matrix cannot be reused, since {} has changed. Use "
                      "Reuse::preconditioner or Reuse::nothing.",
                      name));
    if (allowed == Reuse::preconditioner && differs(&MatrixData::types))
      allowed = Reuse::nothing;

    if (!same_mesh)
      scheme.reset();
    posed       = std::move(next);
    matrix_data = hashes;
    reuse       = std::min(reuse, allowed);
  }


  template <int dim>
  void
  DiffusionSolver<dim>::State::update_quickly(ProblemData<dim> data,
                                              const Reuse      allowed)
  {
    const ProblemData<dim> &earlier = posed->problem.data();
    if (!have_same_places(data.wells, earlier.wells))
      throw InputError("",
                       "the wells must keep their places, their radii and "
                       "their kinds in time.");
    data.subtract_datum = earlier.subtract_datum;
    start_levels(data);
    if ((data.connections = earlier.connections))
      set_values(*data.connections, data.wells);
    posed = posed->with_data(std::move(data));
    matrix_data.reset();
    reuse = std::min(reuse, allowed);
  }


  template <int dim>
  Solution<dim>
  DiffusionSolver<dim>::State::solve(Warnings               &warnings,
                                     const BrokenField<dim> *previous,
                                     const bool              balances_cells)
  {
    const internal::Domain<dim> &domain = *posed->domain;
    warnings                            = domain.warnings;
    if (!scheme &&
        (options.keeps_setup || well_levels.are_needed(posed->problem)))
      scheme = methods.template make_scheme<dim>();

    SolveStatistics statistics;
    const auto      solve_one = [&](const Problem<dim>     &problem,
                               const Reuse             allowed,
                               const internal::Purpose purpose) {
      const bool is_true = purpose == internal::Purpose::result;
      Task<dim>  task(problem);
      task.discretization = options.discretization;
      task.solver         = options.solver;
      task.warnings       = is_true ? &warnings : nullptr;
      task.levels         = options.levels;
      task.groups         = domain.groups;
      task.previous       = is_true ? previous : nullptr;
      task.balances_cells =
        purpose != internal::Purpose::response && balances_cells;
      Solution<dim> solution =
        scheme ? scheme->solve(task, allowed) : methods.solve(task);
      add_statistics(solution.statistics, statistics);
      statistics = solution.statistics;
      return solution;
    };
    Solution<dim> solution =
      well_levels.solve(posed, std::exchange(reuse, Reuse::nothing), solve_one);
    reuse = options.keeps_setup ? Reuse::matrix : Reuse::nothing;
    if (!options.keeps_setup)
      scheme.reset();

    if (dealii::Utilities::MPI::logical_or(!domain.groups.empty(),
                                           domain.flat->communicator()) &&
        !solution.on_groups)
      warnings.push_back(
        "only the reconstructed method takes polygons and agglomerates; " +
        methods.name.value + " runs on " +
        (domain.groups_are_polygons ? "their triangulation." :
                                      "the cells of the mesh."));
    for (const std::string &doubt :
         internal::doubts_of_plain_wells(posed->problem))
      warnings.push_back(doubt);
    return solution;
  }


  template <int dim>
  Result<dim>
  DiffusionSolver<dim>::State::result_of(Solution<dim> solution,
                                         Warnings      warnings) const
  {
    return {posed, std::move(solution), std::move(warnings), options.solver};
  }


  template std::shared_ptr<internal::Domain<2>>
    DiffusionSolver<2>::State::domain_of(
      std::shared_ptr<const FlatMesh<2>>) const;
  template bool
  DiffusionSolver<2>::State::is_out_of_date() const;
  template std::shared_ptr<const internal::Domain<2>>
                DiffusionSolver<2>::State::fit(ProblemData<2> &) const;
  template void DiffusionSolver<2>::State::update(ProblemData<2>, Reuse);
  template void DiffusionSolver<2>::State::update_quickly(ProblemData<2>,
                                                          Reuse);
  template Solution<2>
  DiffusionSolver<2>::State::solve(Warnings &, const BrokenField<2> *, bool);
  template Result<2> DiffusionSolver<2>::State::result_of(Solution<2>,
                                                          Warnings) const;
  template std::shared_ptr<internal::Domain<3>>
    DiffusionSolver<3>::State::domain_of(
      std::shared_ptr<const FlatMesh<3>>) const;
  template bool
  DiffusionSolver<3>::State::is_out_of_date() const;
  template std::shared_ptr<const internal::Domain<3>>
                DiffusionSolver<3>::State::fit(ProblemData<3> &) const;
  template void DiffusionSolver<3>::State::update(ProblemData<3>, Reuse);
  template void DiffusionSolver<3>::State::update_quickly(ProblemData<3>,
                                                          Reuse);
  template Solution<3>
  DiffusionSolver<3>::State::solve(Warnings &, const BrokenField<3> *, bool);
  template Result<3> DiffusionSolver<3>::State::result_of(Solution<3>,
                                                          Warnings) const;
} // namespace saltus
