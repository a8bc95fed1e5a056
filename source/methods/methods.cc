#include <saltus/methods/continuous_galerkin/continuous_galerkin.h>
#include <saltus/methods/enriched_galerkin/enriched_galerkin.h>
#include <saltus/methods/interior_penalty/interior_penalty.h>
#include <saltus/methods/least_squares/least_squares.h>
#include <saltus/methods/methods.h>
#include <saltus/methods/reconstructed/reconstructed.h>
#include <saltus/methods/weak_galerkin/weak_galerkin.h>

#include "base/text.h"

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


  void
  Methods::add_entry(Entry entry)
  {
    for (Entry &earlier : entries)
      if (earlier.name == entry.name)
        {
          earlier = std::move(entry);
          return;
        }
    entries.push_back(std::move(entry));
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
    section.add_choice(
      "Name",
      name,
      names,
      "The discretisation. auto: enriched and weak Galerkin, as the accuracy "
      "needs; in one solve, enriched Galerkin.");
    section.allow_auto(name);
    section.add(
      "Degree",
      discretization.degree,
      "The polynomial degree. auto: as the accuracy needs. In one solve that "
      "is 1, or for an effective coefficient 2 unless the mesh is large.",
      {0, 4});
    section.allow_auto(discretization.degree);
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
    std::vector<std::string> names;
    for (const Entry &entry : entries)
      if (names.emplace_back(entry.name) == name.value)
        return entry;
    throw InputError(name.place,
                     "there is no method " + in_quotes(name.value) + "." +
                       spelling_hint(name.value, names) +
                       "\nThe methods are: " + join(names, ", ") + ".");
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


  void
  Methods::check(const SolverParameters &solver) const
  {
    solver.require_preconditioner(chosen_entry().preconditioners, name);
  }


  template <int dim>
  std::unique_ptr<Scheme<dim>>
  Methods::make_scheme() const
  {
    const auto &make = std::get<dim - 2>(chosen_entry().make_scheme);
    return make ? make() : nullptr;
  }


  template <int dim>
  Solution<dim>
  Methods::solve(const Task<dim> &task,
                 Scheme<dim>     *scheme,
                 const Reuse      reuse) const
  {
    check(task.solver);
    const Entry &entry = chosen_entry();
    try
      {
        return solve_or_factorise(
          [&](const Task<dim> &own) {
            return scheme != nullptr && &own == &task ?
                     scheme->solve(own, reuse) :
                     std::get<dim - 2>(entry.solve)(own);
          },
          task);
      }
    catch (const IndefiniteError &error)
      {
        std::vector<std::string> others;
        if (task.discretization.published())
          others.emplace_back("Method/Convention = robust");
        if (task.solver.preconditioner.value != "auto")
          others.emplace_back("Solver/Preconditioner = auto");
        if (task.solver.krylov != Krylov::direct)
          others.emplace_back("Solver/Krylov method = direct");
        throw SolverError(formatted(
          "the solver cannot converge: {}\n{}{}{}",
          error.what(),
          entry.cure_for_indefiniteness,
          entry.cure_for_indefiniteness.empty() || others.empty() ? "" : " ",
          others.empty() ? "" :
                           "You may also try " + join(others, ", or ") + "."));
      }
  }


  template std::unique_ptr<Scheme<2>>
  Methods::make_scheme() const;
  template std::unique_ptr<Scheme<3>>
  Methods::make_scheme() const;
  template Solution<2>
  Methods::solve(const Task<2> &, Scheme<2> *, Reuse) const;
  template Solution<3>
  Methods::solve(const Task<3> &, Scheme<3> *, Reuse) const;
} // namespace saltus
