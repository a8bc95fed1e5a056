#include "models/steady/solver_state.h"

#include "base/text.h"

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

  } // namespace


  template <int dim>
  std::shared_ptr<internal::Domain<dim>>
  DiffusionSolver<dim>::State::domain_of(
    std::shared_ptr<const FlatMesh<dim>> flat) const
  {
    const AdditionalData &options = steady.options();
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
    return triangulation != nullptr &&
           (!current || current->has_changed || !has_same_ids(*current->flat));
  }


  template <int dim>
  std::shared_ptr<const internal::Domain<dim>>
  DiffusionSolver<dim>::State::fit(ProblemData<dim> &data) const
  {
    std::shared_ptr<const internal::Domain<dim>> domain =
      current ? current : fixed;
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

    check_materials(data.material_coefficients, domain->materials);
    check_materials(data.material_sources, domain->materials);
    for (const Property<dim> *property :
         {&data.porosity, &data.reaction, &data.storage, &data.initial_value})
      check_materials(property->materials, domain->materials);
    return domain;
  }


  template <int dim>
  Result<dim>
  DiffusionSolver<dim>::State::result_of(internal::Solved<dim> solved) const
  {
    Warnings &warnings = solved.warnings;
    warnings.insert(
      warnings.begin(), current->warnings.begin(), current->warnings.end());
    if (dealii::Utilities::MPI::logical_or(!current->groups.empty(),
                                           current->flat->communicator()) &&
        !solved.solution.on_groups)
      warnings.push_back(
        "only the reconstructed method takes polygons and agglomerates; " +
        steady.methods().name.value + " runs on " +
        (current->groups_are_polygons ? "their triangulation." :
                                        "the cells of the mesh."));
    return {std::make_shared<const internal::PosedProblem<dim>>(
              internal::PosedProblem<dim>{current, solved.problem}),
            std::move(solved.solution),
            std::move(warnings),
            steady.options().solver};
  }


  template std::shared_ptr<internal::Domain<2>>
    DiffusionSolver<2>::State::domain_of(
      std::shared_ptr<const FlatMesh<2>>) const;
  template bool
  DiffusionSolver<2>::State::is_out_of_date() const;
  template std::shared_ptr<const internal::Domain<2>>
  DiffusionSolver<2>::State::fit(ProblemData<2> &) const;
  template Result<2>
    DiffusionSolver<2>::State::result_of(internal::Solved<2>) const;
  template std::shared_ptr<internal::Domain<3>>
    DiffusionSolver<3>::State::domain_of(
      std::shared_ptr<const FlatMesh<3>>) const;
  template bool
  DiffusionSolver<3>::State::is_out_of_date() const;
  template std::shared_ptr<const internal::Domain<3>>
  DiffusionSolver<3>::State::fit(ProblemData<3> &) const;
  template Result<3>
    DiffusionSolver<3>::State::result_of(internal::Solved<3>) const;
} // namespace saltus
