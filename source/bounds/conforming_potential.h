#pragma once

#include <saltus/integrators/integrator.h>
#include <saltus/solvers/multigrid.h>
#include <saltus/space/fixed_values.h>
#include <saltus/space/space.h>

#include "bounds/equilibrated_flux.h"
#include "singular/bubbles.h"

namespace saltus
{
  /**
   * A potential and a flux at a quadrature point of the boundary. An inner
   * face with a resistance R counts as a Robin face with beta = 1 / R, g = 0,
   * and the jump of s for s.
   */
  struct BoundaryPoint
  {
    /**
     * s - g; zero where a Robin face takes the Dirichlet values.
     */
    double
    robin_drop() const
    {
      return type == BoundaryType::robin ? potential - given : 0;
    }

    unsigned int cell;
    BoundaryType type;

    /**
     * JxW, the transfer coefficient, s, Problem::boundary_value(), and q . n.
     */
    double weight, beta, potential, given, outflow;
  };


  /**
   * Returns the points of the faces with a resistance, for a @p potential that
   * jumps only across parted faces, with its @p bubbles. The rule suits its
   * degree and the @p least_degree. Collective.
   */
  template <int dim>
  std::vector<BoundaryPoint>
  interface_points(const Problem<dim>             &problem,
                   const BrokenField<dim>         &potential,
                   const EquilibratedFlux<dim>    &flux,
                   const internal::BubblesPointer &bubbles,
                   unsigned int                    least_degree = 0);


  /** Returns the local vector of a continuous @p space whose owned nodes have
   * the mean of their cells' @p values, weighted by K. If it @p spares_slivers,
   * they count by their volumes too. Its other entries are not set. Collective.
   */
  template <int dim>
  std::vector<double>
  average_at_nodes(const Medium<dim> &medium,
                   const Space<dim>  &space,
                   const Rows        &values,
                   bool               spares_slivers = false);


  /**
   * A continuous potential s near a solution, less the datum, with the
   * Dirichlet values at its nodes. Where the solution has bubbles, s has them
   * too, but field() and gradient() leave them out.
   */
  template <int dim>
  class ConformingPotential
  {
  public:
    /**
     * Returns the degree of s, which is that of the solution's potential. Where
     * its gradient is a Raviart-Thomas field of its own, that is two degrees
     * more: such a gradient can be far more accurate than any of a potential of
     * the same order.
     */
    static unsigned int
    degree_for(const Solution<dim> &solution)
    {
      if (!solution.conservative_flux)
        return degree_of(solution.potential->elements);
      const unsigned int index = solution.conservative_flux->index;
      return degree_of(solution.potential->elements) > index ? index + 1 :
                                                               index + 2;
    }


    /**
     * Averages the cells' own potentials at the nodes, weighted by K. @p rules
     * come from energy_rules(). The boundary_points() are those of a potential
     * of its own degree, or of the @p least_degree. */
    ConformingPotential(const Problem<dim>          &problem,
                        const Solution<dim>         &solution,
                        const EquilibratedFlux<dim> &flux,
                        const Rules<dim>            &rules,
                        unsigned int                 least_degree = 0);

    /** Moves s to where its distance from the solution is least. Averages are
     * far from that where conductive cells touch at corners, on stretched
     * cells, and at a stiff Robin boundary.
     */
    void
    minimize_distance(Multigrid library);

    BrokenField<dim>
    field() const
    {
      return space.field(values);
    }

    const Space<dim> &
    nodes() const
    {
      return space;
    }

    VectorField<dim>
    gradient() const
    {
      return gradient_field<dim>(std::make_shared<BrokenField<dim>>(field()));
    }

    /**
     * Returns the points of the interfaces, and then those of all boundary
     * faces or of the Robin faces alone. Collective.
     */
    std::vector<BoundaryPoint>
    boundary_points(bool robin_only) const;

    /**
     * Returns the Robin term of each owned cell: half the integral of
     * (q.n - beta (s - g))^2 / beta.
     */
    std::vector<double>
    robin_squares(std::vector<std::string> &caveats) const;

    /**
     * Returns for each owned cell the energy of a function that makes up the
     * difference between s and the Dirichlet values between the nodes.
     */
    std::vector<double>
    lifting_squares(std::vector<std::string> &caveats) const;

  private:
    /**
     * The solution at the nodes of each owned cell. Where its potential has a
     * lower degree, the one with the same mean and the nearest gradient is
     * taken.
     */
    Rows
    local_potentials() const;

    std::vector<double>
    at_cell(unsigned int cell) const;

    /**
     * Where a transfer coefficient is large, it magnifies any error of s - g.
     * The nodes there get the drop that the flux asks for.
     */
    void
    fit_stiff_robin_nodes();

    /**
     * The terms of the Robin and the parted faces in minimize_distance().
     */
    void
    add_layer_terms(LocalSystem &system) const;

    const Problem<dim>                &problem;
    const FlatMesh<dim>               &mesh;
    const Solution<dim>               &solution;
    const EquilibratedFlux<dim>       &flux;
    const Rules<dim>                  &rules;
    const Space<dim>                   space;
    const unsigned int                 rule_degree;
    const FaceRule<dim>                face_rule;
    const std::vector<ShapeTable<dim>> face_shapes;
    const FixedValues                  fixed;
    std::vector<double>                values;
  };
} // namespace saltus
