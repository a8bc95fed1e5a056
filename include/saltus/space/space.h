#pragma once

#include <saltus/space/dof_map.h>
#include <saltus/space/fields.h>

#include <deal.II/dofs/dof_handler.h>

namespace saltus
{
  /**
   * A scalar finite element space on a FlatMesh.
   *
   * Its unknowns come in one block or, on request, in two: those of continuous
   * shape functions, and the rest. A local vector holds each block's owned and
   * ghost entries in turn; an owned vector, as the solvers use, leaves out the
   * ghosts. On a mesh with hanging nodes the first block has constraints.
   */
  template <int dim>
  class Space
  {
  public:
    enum class Blocks
    {
      one,
      continuous_and_broken
    };

    Space(const FlatMesh<dim> &mesh,
          const Elements<dim> &elements,
          Blocks               blocks = Blocks::one);

    /**
     * The space of a DoFHandler, whose numbers dof_handler_indices() gives.
     */
    Space(const FlatMesh<dim>           &mesh,
          const dealii::DoFHandler<dim> &dof_handler,
          Blocks                         blocks = Blocks::one);

    Space(const FlatMesh<dim> &&,
          const Elements<dim> &,
          Blocks = Blocks::one) = delete;
    Space(const FlatMesh<dim> &&,
          const dealii::DoFHandler<dim> &,
          Blocks = Blocks::one) = delete;

    /**
     * Continuous P_k and Q_k at any degree. Above 2, where deal.II has no such
     * element on simplices, it joins the nodes of discontinuous ones.
     */
    static Space
    continuous(const FlatMesh<dim> &mesh, unsigned int degree);

    const FlatMesh<dim> &
    mesh() const
    {
      return flat_mesh;
    }

    const Elements<dim> &
    elements() const
    {
      return finite_elements;
    }

    unsigned int
    degree() const
    {
      return degree_of(finite_elements);
    }

    /**
     * How many shape functions, from the first on, never jump across a face.
     */
    unsigned int
    n_continuous(const CellKind kind) const
    {
      return continuous_counts[kind];
    }

    /**
     * How many, from the first on, have a gradient.
     */
    unsigned int
    n_varying(const CellKind kind) const
    {
      return varying_counts[kind];
    }

    /**
     * Indices into a local vector.
     */
    Indices
    dofs(const unsigned int cell) const
    {
      return maps.size() == 1 ? maps[0][cell] : joint_dofs[cell];
    }

    const DofMap &
    block(const unsigned int b = 0) const
    {
      return maps[b];
    }

    unsigned int
    n_local() const;

    unsigned int
    n_owned() const;

    std::size_t
    n_global() const;

    /**
     * For each local unknown, its number in the DoFHandler given. Hanging nodes
     * are then left to the caller's AffineConstraints.
     */
    const std::vector<dealii::types::global_dof_index> &
    dof_handler_indices() const
    {
      return handler_indices;
    }

    /**
     * Condenses the local vector @p local, and sums it over the ranks into
     * @p owned.
     */
    void
    sum_to_owners(std::vector<double> local, double *owned) const;

    /**
     * The local vector, with the values of hanging unknowns.
     */
    std::vector<double>
    with_ghosts(const double *owned) const;

    BrokenField<dim>
    field(const std::vector<double> &local) const;

  private:
    Space(const FlatMesh<dim> &mesh, unsigned int lattice_degree);

    void
    count_functions();

    /**
     * @p indices has a row for each cell.
     */
    void
    number(const Graph &indices, Blocks blocks, bool with_constraints = true);

    const FlatMesh<dim>  &flat_mesh;
    Elements<dim>         finite_elements;
    PerKind<unsigned int> continuous_counts = {}, varying_counts = {};
    std::vector<DofMap>   maps;
    Graph                 joint_dofs;

    std::vector<dealii::types::global_dof_index> handler_indices;
  };
} // namespace saltus
