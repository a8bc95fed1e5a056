#pragma once

#include <saltus/mesh/mesh_data.h>
#include <saltus/space/solution.h>

namespace saltus
{
  /**
   * A surface in the domain, for the flow through it. That comes from the
   * fluxes of the faces, so it equals the budget of either side. All functions
   * are collective; the constructors throw an InputError at @p place if the
   * surface misses the active cells.
   *
   * Where inner faces have a condition, the flow is the one that arrives there.
   */
  template <int dim>
  class Section
  {
  public:
    /**
     * The plane through @p position. The flow counts towards the @p normal.
     */
    Section(const Problem<dim>   &problem,
            const Point<dim>     &position,
            const Tensor<1, dim> &normal,
            const std::string    &place = "");

    /**
     * The inner faces for which @p sign is 1, where the flow counts out of side
     * 0, or -1.
     */
    Section(const Problem<dim>                     &problem,
            const std::function<int(const Face &)> &sign,
            const std::string                      &place = "");

    /**
     * The group of inner faces of @p arrays with this @p name. Each connected
     * piece counts towards the side that faces the @p normal on the whole, and
     * a closed one outwards. @p source_by_origin gives the source of each
     * FlatMesh::origin().
     */
    Section(const Problem<dim>                              &problem,
            const MeshData                                  &arrays,
            const std::function<unsigned int(unsigned int)> &source_by_origin,
            const std::string                               &name,
            const Tensor<1, dim>                            &normal,
            const std::string                               &place = "");

    /**
     * The @p problem must have the mesh of the constructor's.
     */
    double
    flux(const Problem<dim> &problem, const Solution<dim> &solution) const;

    /** Returns the owned cells that the section cuts, or has a face of. It is
     * not collective. */
    std::vector<unsigned int>
    cells(const FlatMesh<dim> &mesh) const;

  private:
    /**
     * The height over the plane; zero within rounding.
     */
    double
    height(const Point<dim> &x) const;

    void
    take_faces(const FlatMesh<dim>                    &mesh,
               const std::function<int(const Face &)> &sign);

    /**
     * What the part of a cut cell behind the plane gains from its source and
     * through the boundary.
     */
    double
    gain_behind(const Problem<dim>  &problem,
                const Solution<dim> &solution,
                unsigned int         cell) const;

    Point<dim>     position;
    Tensor<1, dim> normal;
    double         rounding = 0;

    /**
     * The faces whose whole flux counts, each with its sign.
     */
    std::vector<std::pair<unsigned int, int>> faces;
    std::vector<unsigned int>                 cut_cells;
  };
} // namespace saltus
