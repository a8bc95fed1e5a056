#pragma once

#include <saltus/space/reconstructed_space.h>

namespace saltus
{
  /**
   * One step through a face. A broken linear field with the gradient g on the
   * near side and a continuous flux changes by g . offset, and has the gradient
   * refraction^T g beyond.
   */
  template <int dim>
  struct Crossing
  {
    unsigned int   to = 0;
    Tensor<1, dim> offset;
    Tensor<2, dim> refraction;
  };

  /**
   * What the patches of the owned polytopes need to know of those around them.
   * Patches reach past the ghost cells, so the rest is fetched ring by ring
   * from other ranks. Those polytopes are numbered after the local ones.
   */
  template <int dim>
  class Surroundings
  {
  public:
    /**
     * The space must have its frames.
     */
    Surroundings(const ReconstructedSpace<dim> &space, bool robust);

    static unsigned int
    most_rings(const unsigned int degree, const bool robust)
    {
      return (robust ? 2 : 4) * (degree + 1);
    }

    /**
     * Returns the crossings of a local polytope. Those of a ghost lack the
     * refraction.
     */
    std::vector<Crossing<dim>>
    crossings_from(unsigned int polytope) const;

    /**
     * The polytopes that one step of a patch joins. Robust: across the faces
     * where K does not jump. Published: around the vertices.
     */
    Graph                     rings;
    std::vector<Point<dim>>   centroids;
    std::vector<unsigned int> global_numbers;

  private:
    void
    link_smooth_neighbors();

    void
    link_vertex_neighbors();

    void
    fetch_crossings();

    /**
     * Gives centroids and rings to the polytopes that lack them.
     */
    void
    fetch_ring(const std::vector<unsigned int> &rank_ends);

    unsigned int
    number(double global);

    const ReconstructedSpace<dim>          &space;
    const Polytopes<dim>                   &polytopes;
    std::map<unsigned int, unsigned int>    foreign_numbers;
    std::vector<std::vector<Crossing<dim>>> ghost_crossings;
  };
} // namespace saltus
