#pragma once

#include <saltus/methods/scheme.h>

namespace saltus
{
  /**
   * The Method section of a parameter file: all methods, and which one to run.
   */
  class Methods
  {
  public:
    Methods();

    ~Methods();

    /**
     * Adds a method, or replaces that of the same name; see MethodDefaults.
     * This must come before add_to(). Copies of this object share the options.
     */
    template <typename Method>
    void
    enlist(Method options = {})
    {
      const auto method = std::make_shared<Method>(std::move(options));
      const auto solve  = [method](const auto &task) {
        return method->solve(task);
      };
      add_entry({Method::name,
                 Method::preconditioners,
                 Method::cure_for_indefiniteness,
                 [method](Parameters &section) { method->add_to(section); },
                 {solve, solve},
                 {scheme_maker<2>(method, 0), scheme_maker<3>(method, 0)},
                 Method::matrix_entries});
    }

    /**
     * The list with @p method in it, and chosen.
     */
    template <typename Method>
    static Methods
    choosing(Method method)
    {
      Methods methods;
      methods.enlist(std::move(method));
      methods.name.value = Method::name;
      return methods;
    }

    /**
     * Throws an InputError if the chosen method does not exist, or lacks the
     * preconditioner of @p solver.
     */
    void
    check(const SolverParameters &solver) const;

    /**
     * Returns a scheme of the chosen method, or null if that has none.
     */
    template <int dim>
    std::unique_ptr<Scheme<dim>>
    make_scheme() const;

    void
    add_to(Parameters &section);

    /**
     * "auto", and each name that some method knows.
     */
    std::vector<std::string>
    preconditioner_names() const;

    /**
     * A lower bound on the memory of the chosen method's matrices.
     */
    double
    bytes_per_cell(unsigned int dimension, CellKind kind) const;

    /**
     * Returns the solution of the chosen method, which keeps its set-up in @p
     * scheme if that is given. Collective. Throws as check() does, and a
     * SolverError with advice if the iteration cannot converge.
     */
    template <int dim>
    Solution<dim>
    solve(const Task<dim> &task,
          Scheme<dim>     *scheme = nullptr,
          Reuse            reuse  = Reuse::nothing) const;

    Setting<std::string> name;
    Discretization       discretization;

  private:
    struct Entry
    {
      template <int dim>
      using Solve = std::function<Solution<dim>(const Task<dim> &)>;
      template <int dim>
      using MakeScheme = std::function<std::unique_ptr<Scheme<dim>>()>;

      std::string                              name;
      std::vector<std::string>                 preconditioners;
      std::string                              cure_for_indefiniteness;
      std::function<void(Parameters &)>        add_to;
      std::tuple<Solve<2>, Solve<3>>           solve;
      std::tuple<MakeScheme<2>, MakeScheme<3>> make_scheme;
      double (*matrix_entries)(const CellCounts &);
    };


    template <int dim, typename Method>
    static auto
    scheme_maker(const std::shared_ptr<Method> &method, int)
      -> decltype(method->template make_scheme<dim>(), Entry::MakeScheme<dim>())
    {
      return [method] { return method->template make_scheme<dim>(); };
    }

    template <int dim, typename Method>
    static Entry::MakeScheme<dim>
    scheme_maker(const std::shared_ptr<Method> &, long)
    {
      return nullptr;
    }

    void
    add_entry(Entry entry);

    const Entry &
    chosen_entry() const;

    std::vector<Entry> entries;
  };
} // namespace saltus
