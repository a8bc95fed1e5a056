#pragma once

#include <saltus/problem/medium.h>

#include <deque>
#include <set>

namespace saltus
{
  template <int dim>
  struct BrokenField;

  namespace internal
  {
    using BoundaryIds = std::set<dealii::types::boundary_id>;
  } // namespace internal

  /**
   * All that makes u differ from zero in a Medium: the sources, the wells, the
   * boundary conditions, and in a time step the earlier u. It holds no table of
   * K, so it is cheap to copy.
   */
  template <int dim>
  struct Forcing
  {
    /**
     * Makes a forcing without a source, in which no boundary has a flow.
     */
    Forcing() = default;

    /**
     * Takes the sources, the wells and the conditions of @p data. Throws an
     * InputError if these go by names, which only a MeshData has.
     */
    explicit Forcing(const ProblemData<dim> &data);

    /**
     * Returns the forcing that gives the same matrix, but has zero for all
     * sources, rates and values.
     */
    Forcing
    homogeneous() const;

    /**
     * Returns whether the wells have the places, radii and kinds of those of
     * an @p other forcing.
     */
    bool
    has_wells_of(const Forcing &other) const;

    /**
     * Takes the `connections` of an @p earlier forcing with the same wells, and
     * gives them the present values of the wells.
     */
    void
    take_connections(const Forcing &earlier);

    /**
     * Removes the wells, with their connections and shares.
     */
    void
    remove_wells();

    /**
     * @name These mean the same as in ProblemData.
     * @{
     */
    ScalarFunction<dim>                          source = 0.;
    decltype(ProblemData<dim>::material_sources) material_sources;
    decltype(ProblemData<dim>::cell_source)      cell_source;
    std::vector<TotalSource>                     total_sources;
    std::vector<Well<dim>>                       wells;
    decltype(ProblemData<dim>::boundaries)       boundaries;
    Property<dim>                      initial_value = 0., reaction_level = 0.;
    std::optional<ScalarFunction<dim>> exact_solution;
    std::optional<Field<dim, Tensor<1, dim>>> exact_gradient;
    bool                                      subtract_datum = false;
    /** @} */

    /**
     * See MeshProperties::source.
     */
    decltype(MeshProperties<dim>::source) source_by_origin;

    /**
     * The value of u on each uniform boundary, which a DiffusionSolver finds.
     */
    std::map<dealii::types::boundary_id, double> levels;

    /**
     * How the wells with a radius meet the cells, which a DiffusionSolver
     * finds. It is set on all ranks if there are such wells.
     */
    std::optional<std::vector<WellConnection<dim>>> connections;

    /**
     * How the other wells share their rates among the cells. A Problem finds
     * these unless they are set, so reset them when you move a well.
     */
    std::optional<std::vector<WellConnection<dim>>> shares;

    /**
     * If not empty, a further volume per time that enters each owned cell.
     */
    std::vector<double> cell_rates;

    /**
     * In a time step, s du/dt is storage_rate times s (u - previous). A null
     * pointer stands for zero.
     */
    double                                  storage_rate = 0;
    std::shared_ptr<const BrokenField<dim>> previous;
  };


  /**
   * A Medium with a Forcing: all that an integrator asks for each cell and
   * face. The mesh must outlive this object.
   */
  template <int dim>
  class Problem : public Medium<dim>
  {
  public:
    /**
     * Lays @p data on @p mesh. Collective. Throws an InputError on all ranks
     * where one of the constructors of Medium and Forcing does, or the next.
     */
    Problem(const FlatMesh<dim> &mesh, const ProblemData<dim> &data)
      : Problem(Medium<dim>(mesh, data), Forcing<dim>(data))
    {
    }

    /**
     * Poses @p forcing on @p medium, which may be another Problem. Collective.
     * Throws an InputError on all ranks if a well lies outside the mesh, if a
     * total has no cell or face to take it, or if a uniform boundary or a well
     * with a radius lacks what a DiffusionSolver would find for it.
     */
    Problem(const Medium<dim> &medium, Forcing<dim> forcing);

    Problem(const FlatMesh<dim> &&, const ProblemData<dim> &) = delete;
    Problem(const Problem &)                                  = delete;
    Problem &
    operator=(const Problem &) = delete;

    using Medium<dim>::mesh;
    using Uptake = typename Medium<dim>::Uptake;

    /**
     * Returns the forcing, with the shares of its wells.
     */
    const Forcing<dim> &
    forcing() const
    {
      return given_forcing;
    }

    /**
     * Returns the data of the medium, with the sources, wells and conditions of
     * the forcing.
     */
    const ProblemData<dim> &
    data() const
    {
      return description;
    }

    /**
     * Returns the right-hand side in an owned cell, without the wells. That is
     * f, plus c times the level of the reaction.
     */
    const ScalarFunction<dim> &
    source(const unsigned int cell) const
    {
      AssertIndexRange(cell, sources.size());
      return *sources[cell];
    }

    /** Returns f alone. */
    const ScalarFunction<dim> &
    given_source(const unsigned int cell) const
    {
      return given_sources.empty() ? source(cell) : *given_sources[cell];
    }

    /** Returns the level of the reaction at a point of an owned cell. */
    double
    reaction_level(unsigned int cell, const Point<dim> &x) const;

    /** Returns the integral of c times that level over an owned cell. */
    double
    level_inflow(const unsigned int cell) const
    {
      return level_inflows.empty() ? 0 : level_inflows[cell];
    }

    /**
     * Returns the volume per time that wells with a given rate put into owned
     * cells.
     */
    const std::map<unsigned int, double> &
    well_rates() const
    {
      return rates;
    }

    /**
     * Returns the connections of all wells with owned cells, sorted by cell.
     */
    const std::vector<WellConnection<dim>> &
    connections() const
    {
      return well_connections;
    }

    /**
     * Returns whether a reaction, a storage or a well takes a flow that depends
     * on u, in any cell of any rank.
     */
    bool
    absorbs() const
    {
      return uptakes != nullptr;
    }

    /**
     * Returns whether c is positive in any cell of any rank.
     */
    bool
    has_reaction() const
    {
      return any_cell_reacts;
    }

    /**
     * Returns s at a point, or zero in a steady problem. Throws an InputError
     * if it is negative or infinite.
     */
    double
    storage(const unsigned int cell, const Point<dim> &x) const
    {
      return given_forcing.storage_rate == 0 ?
               0 :
               this->storage_coefficient(cell, x);
    }

    /**
     * Returns the reaction, storage and well terms of an owned cell. Call it
     * only if absorbs().
     */
    Uptake
    uptake(const unsigned int cell) const
    {
      Uptake result = (*uptakes)[cell];
      result.wells  = well_conductances.empty() ? 0 : well_conductances[cell];
      return result;
    }

    /**
     * Returns the sum of those terms, with the storage times its rate. It is
     * zero unless absorbs().
     */
    double
    leak(const unsigned int cell) const
    {
      const Uptake terms = absorbs() ? uptake(cell) : Uptake();
      return terms.reaction + given_forcing.storage_rate * terms.storage +
             terms.wells;
    }

    /**
     * Returns the order of the least flow that a unit drop can drive through
     * the domain: that of its tightest rock, or of its weakest Robin boundary
     * or interface.
     */
    double
    least_conductance() const
    {
      return weakest_link;
    }

    /**
     * Returns the condition of a boundary face. Where is_dirichlet_limit(),
     * that is a Dirichlet condition.
     */
    const BoundaryCondition<dim> &
    condition(const Face &face) const;

    /**
     * Returns the condition of a boundary as the methods see it: a total has
     * become a value, and a uniform boundary a Dirichlet boundary at its level.
     */
    const BoundaryCondition<dim> &
    condition(dealii::types::boundary_id id) const;

    /**
     * Returns the ids of each uniform boundary.
     */
    const std::vector<std::set<dealii::types::boundary_id>> &
    uniform_boundaries() const
    {
      return uniform_ids;
    }

    /**
     * Returns the faces of owned cells that have a condition of this @p type.
     */
    std::vector<unsigned int>
    faces_with(BoundaryType type) const;

    /**
     * Returns whether this is a Robin face whose transfer is over 1e10 times
     * its cell's conductance. No solver can tell u from the ambient value
     * there.
     */
    bool
    is_dirichlet_limit(const Face &face) const
    {
      return limit_faces.count({face.cells[0], face.embeddings[0]}) > 0;
    }

    /**
     * Returns the value of the face's condition. On Dirichlet and Robin faces
     * the datum is subtracted.
     */
    double
    boundary_value(const Face &face, const Point<dim> &x) const;

    /**
     * Returns the transfer coefficient of a Robin face. Throws an InputError if
     * it is negative.
     */
    double
    transfer_coefficient(const Face &face, const Point<dim> &x) const;

    /**
     * Returns whether the part has no Dirichlet or Robin face and absorbs
     * nothing, so that u is determined only up to a constant there.
     */
    bool
    floats(const unsigned int part) const
    {
      return floating[part];
    }

    /**
     * Returns whether any part floats().
     */
    bool
    any_part_floats() const;

    /**
     * Returns the mean of the part's boundary values, weighted by the
     * conductance of their faces, which makes the right-hand side smallest. It
     * is zero unless ProblemData::subtract_datum is set.
     */
    double
    datum(const unsigned int part) const
    {
      AssertIndexRange(part, datums.size());
      return datums[part];
    }

  private:
    void
    choose_sources();

    void
    spread_total_sources();

    void
    derive_conditions();

    void
    find_dirichlet_limits();

    void
    connect_wells();

    void
    find_uptakes();

    void
    add_reaction_levels();

    void
    find_datums();

    /**
     * Returns the mean of the initial value in each part, weighted by the
     * storage, or zero where there is none.
     */
    std::vector<double>
    initial_means() const;

    void
    find_weakest_link();

    Forcing<dim>     given_forcing;
    ProblemData<dim> description;

    std::vector<const ScalarFunction<dim> *> sources, given_sources;
    std::vector<double>                      level_inflows;
    std::deque<ScalarFunction<dim>>          cell_sources;
    std::map<unsigned int, double>           rates;
    std::vector<WellConnection<dim>>         well_connections;

    const std::vector<Uptake> *uptakes = nullptr;
    std::vector<double>        well_conductances;
    bool                       any_cell_reacts = false;

    std::vector<bool>   floating;
    std::vector<double> datums;
    double              weakest_link = 0;

    /**
     * The faces for which is_dirichlet_limit(), by cell and embedding.
     */
    std::set<std::pair<unsigned int, unsigned int>> limit_faces;
    std::map<dealii::types::boundary_id, BoundaryCondition<dim>>
      limit_conditions, derived_conditions;
    std::vector<std::set<dealii::types::boundary_id>> uniform_ids;
  };
} // namespace saltus
