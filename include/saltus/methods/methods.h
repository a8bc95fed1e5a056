#pragma once

#include <saltus/methods/task.h>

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

    template <int dim>
    Solution<dim>
    solve(const Task<dim> &task) const;

    Setting<std::string> name;
    Discretization       discretization;

  private:
    struct Entry;

    /**
     * A method is a struct with `name`, `preconditioners`, `add_to`, `solve`,
     * `matrix_entries` and `cure_for_indefiniteness`.
     */
    template <typename Method>
    void
    enlist();

    const Entry &
    chosen_entry() const;

    std::vector<Entry> entries;
  };
} // namespace saltus
