#pragma once

#include <saltus/mesh/flat_mesh.h>
#include <saltus/problem/problem_data.h>

namespace saltus
{
  /**
   * A ProblemData laid on a mesh: what an integrator asks for each cell and
   * face. The constructor throws an InputError where K is not positive
   * definite.
   */
  template <int dim>
  class Problem
  {
  public:
    Problem(const FlatMesh<dim> &mesh, ProblemData<dim> data);

    Problem(const Problem &) = delete;
    Problem &
    operator=(const Problem &) = delete;

    const FlatMesh<dim> &
    mesh() const
    {
      return flat_mesh;
    }

    const ProblemData<dim> &
    data() const
    {
      return description;
    }

    /**
     * False also for a function that is the same throughout the cell.
     */
    bool
    coefficient_varies(const unsigned int cell) const
    {
      return varying_coefficients[cell] != nullptr;
    }

    /**
     * Whether all cells of all ranks are affine, and K is constant in each.
     */
    bool
    is_cellwise_uniform() const
    {
      return cellwise_uniform;
    }

    /**
     * K at the centre.
     */
    const SymmetricTensor<2, dim> &
    coefficient(const unsigned int cell) const
    {
      return coefficients[cell];
    }

    /**
     * K at a point strictly inside the cell.
     */
    SymmetricTensor<2, dim>
    coefficient(const unsigned int cell, const Point<dim> &x) const
    {
      return coefficient_varies(cell) ?
               evaluate_checked(*varying_coefficients[cell], x) :
               coefficients[cell];
    }

    /**
     * K at a point that may lie on a face, as seen from inside the cell.
     */
    SymmetricTensor<2, dim>
    coefficient_from_inside(unsigned int cell, const Point<dim> &x) const;

    /**
     * Whether K differs by more than a thousandth across the centre of an
     * interior face.
     */
    bool
    coefficient_jumps(const Face &face) const;

    /**
     * f in an owned cell, without the wells.
     */
    const ScalarFunction<dim> &
    source(const unsigned int cell) const
    {
      return *sources[cell];
    }

    /**
     * The volume per time that wells put into owned cells.
     */
    const std::map<unsigned int, double> &
    well_rates() const
    {
      return rates;
    }

    const BoundaryCondition<dim> &
    condition(const Face &face) const;

    /**
     * The condition's value; on Dirichlet and Robin faces less the datum.
     */
    double
    boundary_value(const Face &face, const Point<dim> &x) const;

    double
    transfer_coefficient(const Face &face, const Point<dim> &x) const;

    /**
     * The parts of the domain are the sets of cells that faces connect.
     */
    unsigned int
    n_parts() const
    {
      return static_cast<unsigned int>(datums.size());
    }

    unsigned int
    part(const unsigned int cell) const
    {
      return parts[cell];
    }

    /**
     * Whether the part has no Dirichlet or Robin face, so that u is determined
     * only up to a constant there.
     */
    bool
    floats(const unsigned int part) const
    {
      return floating[part];
    }

    bool
    any_part_floats() const;

    /**
     * The mean of the part's boundary values, weighted by the conductance of
     * their faces, which makes the right-hand side smallest; zero unless
     * ProblemData::subtract_datum is set.
     */
    double
    datum(const unsigned int part) const
    {
      return datums[part];
    }

    /**
     * Those cells of this rank that stand for a part: for each part, one cell
     * on one rank, among the most conductive.
     */
    const std::vector<unsigned int> &
    representatives() const
    {
      return representative_cells;
    }

  private:
    static SymmetricTensor<2, dim>
    evaluate_checked(const TensorFunction<dim> &function, const Point<dim> &x);

    void
    sample_coefficients();

    void
    find_anchors();

    void
    choose_representatives();

    const FlatMesh<dim> &flat_mesh;
    ProblemData<dim>     description;

    std::vector<SymmetricTensor<2, dim>>     coefficients;
    std::vector<const TensorFunction<dim> *> varying_coefficients;
    std::vector<const ScalarFunction<dim> *> sources;
    std::map<unsigned int, double>           rates;

    std::vector<unsigned int> parts;
    std::vector<bool>         floating;
    std::vector<double>       datums;
    std::vector<unsigned int> representative_cells;
    bool                      cellwise_uniform = true;
  };
} // namespace saltus
