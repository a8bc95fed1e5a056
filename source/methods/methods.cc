#include <saltus/base/internal/text.h>
#include <saltus/methods/continuous_galerkin/continuous_galerkin.h>
#include <saltus/methods/enriched_galerkin/enriched_galerkin.h>
#include <saltus/methods/interior_penalty/interior_penalty.h>
#include <saltus/methods/least_squares/least_squares.h>
#include <saltus/methods/methods.h>
#include <saltus/methods/reconstructed/reconstructed.h>
#include <saltus/methods/weak_galerkin/weak_galerkin.h>

namespace saltus
{
  namespace
  {
    /**
     * An iteration that the user did not choose may be replaced, where it runs
     * out of steps and a factorisation is cheap.
     */
    template <int dim, typename Solve>
    Solution<dim>
    solve_or_factorise(const Solve &solve, const Task<dim> &task)
    {
      try
        {
          return solve(task);
        }
      catch (const IndefiniteError &)
        {
          throw;
        }
      catch (const SolverError &)
        {
          const SolverParameters defaults;
          const double n_nodes = task.mesh.cell_partitioner()->size() *
                                 std::pow(task.discretization.degree + 1, dim);
          if (task.discretization.published() ||
              task.solver.krylov != defaults.krylov ||
              task.solver.preconditioner.value !=
                defaults.preconditioner.value ||
              task.solver.max_iterations != defaults.max_iterations ||
              n_nodes > (dim == 2 ? 1e6 : 2e5))
            throw;
        }
      Task<dim> direct     = task;
      direct.solver.krylov = Krylov::direct;
      return solve(direct);
    }
  } // namespace


  struct Methods::Entry
  {
    template <int dim>
    using Solve = std::function<Solution<dim>(const Task<dim> &)>;

    std::string                       name;
    std::vector<std::string>          preconditioners;
    std::string                       cure_for_indefiniteness;
    std::function<void(Parameters &)> add_to;
    std::tuple<Solve<2>, Solve<3>>    solve;
    double (*matrix_entries)(const CellCounts &);
  };


  template <typename Method>
  void
  Methods::enlist()
  {
    const auto method = std::make_shared<Method>();
    const auto solve  = [method](const auto &task) {
      return method->solve(task);
    };
    entries.push_back(
      {Method::name,
       Method::preconditioners,
       Method::cure_for_indefiniteness,
       [method](Parameters &section) { method->add_to(section); },
       {solve, solve},
       Method::matrix_entries});
  }


  Methods::Methods()
    : name(EnrichedGalerkin::name)
  {
    enlist<EnrichedGalerkin>();
    enlist<InteriorPenalty>();
    enlist<WeakGalerkin>();
    enlist<Reconstructed>();
    enlist<LeastSquares>();
    enlist<ContinuousGalerkin>();
  }


  Methods::~Methods() = default;


  void
  Methods::add_to(Parameters &section)
  {
    std::vector<std::string> names;
    for (const Entry &entry : entries)
      names.push_back(entry.name);
    section.add_choice("Name", name, names, "The discretisation.");
    section.add("Degree",
                discretization.degree,
                "The polynomial degree. When it is not set, an effective "
                "coefficient study takes 2 unless the mesh is large.",
                {0, 4});
    section.add_choice("Convention",
                       discretization.convention,
                       {"robust", "published"},
                       "Weights and penalties that hold for any K, cell shape "
                       "and unit, or those of the method's paper.");
    section.add_choice("Assembly",
                       discretization.assembly,
                       {"tuned", "mesh loop"},
                       "The fast loop, or deal.II's MeshWorker::mesh_loop with "
                       "plain quadrature. Both give the same matrix.");
    for (const Entry &entry : entries)
      entry.add_to(section);
  }


  std::vector<std::string>
  Methods::preconditioner_names() const
  {
    std::vector<std::string> names = {"auto"};
    for (const Entry &entry : entries)
      for (const std::string &preconditioner : entry.preconditioners)
        if (std::find(names.begin(), names.end(), preconditioner) ==
            names.end())
          names.push_back(preconditioner);
    return names;
  }


  const Methods::Entry &
  Methods::chosen_entry() const
  {
    return *std::find_if(
      entries.begin(), entries.end(), [this](const Entry &entry) {
        return entry.name == name.value;
      });
  }


  double
  Methods::bytes_per_cell(const unsigned int dimension,
                          const CellKind     kind) const
  {
    const auto n_polynomials = [&](const unsigned int dim,
                                   const CellKind     shape) {
      double count = 1;
      for (unsigned int d = 1; d <= dim; ++d)
        count *= shape == hypercube ? discretization.degree + 1. :
                                      (discretization.degree + 0. + d) / d;
      return count;
    };
    // A value and an index, in the local and in the distributed matrix.
    return 20 * chosen_entry().matrix_entries(
                  {static_cast<double>(n_cell_faces(dimension, kind)),
                   n_polynomials(dimension, kind),
                   n_polynomials(dimension - 1, kind),
                   n_polynomials(dimension, simplex)});
  }


  template <int dim>
  Solution<dim>
  Methods::solve(const Task<dim> &task) const
  {
    const Entry                &entry  = chosen_entry();
    const Setting<std::string> &chosen = task.solver.preconditioner;
    if (chosen.value != "auto" && std::count(entry.preconditioners.begin(),
                                             entry.preconditioners.end(),
                                             chosen.value) == 0)
      throw InputError(chosen.place,
                       entry.name + " has no preconditioner " +
                         in_quotes(chosen.value) + ".\nIt has: auto, " +
                         join(entry.preconditioners, ", ") + ".");
    try
      {
        return solve_or_factorise(std::get<dim - 2>(entry.solve), task);
      }
    catch (const IndefiniteError &error)
      {
        std::vector<std::string> others;
        if (task.discretization.published())
          others.emplace_back("Method/Convention = robust");
        if (chosen.value != "auto")
          others.emplace_back("Solver/Preconditioner = auto");
        if (task.solver.krylov != Krylov::direct)
          others.emplace_back("Solver/Krylov method = direct");
        throw SolverError(concat(
          "the solver cannot converge: ",
          error.what(),
          '\n',
          entry.cure_for_indefiniteness,
          entry.cure_for_indefiniteness.empty() || others.empty() ? "" : " ",
          others.empty() ? "" :
                           "You may also try " + join(others, ", or ") + "."));
      }
  }


  template Solution<2>
  Methods::solve(const Task<2> &) const;
  template Solution<3>
  Methods::solve(const Task<3> &) const;
} // namespace saltus
