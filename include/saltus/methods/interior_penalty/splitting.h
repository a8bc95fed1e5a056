#pragma once

#include <saltus/base/csr_matrix.h>
#include <saltus/integrators/penalty.h>
#include <saltus/mesh/mesh_data.h>
#include <saltus/space/space.h>

namespace saltus
{
  /**
   * Discontinuous P1 on simplices as the direct sum of the Crouzeix-Raviart
   * space and Z_beta, on one rank. With phi+ and phi- the Crouzeix-Raviart
   * functions of a face in its two cells, the bases are phi+ + phi- and
   * w+ phi+ - w- phi-. A Dirichlet face has a function in Z_beta only, another
   * boundary face in the Crouzeix-Raviart space only.
   *
   * For the forms of type 0, a(v, z) = 0 for all v in the Crouzeix-Raviart
   * space and z in Z_beta.
   */
  template <int dim>
  class CrouzeixRaviartSplitting
  {
  public:
    /**
     * @p weights are those of the form, for each face.
     */
    CrouzeixRaviartSplitting(const Problem<dim>             &problem,
                             const Space<dim>               &space,
                             const std::vector<FaceWeights> &weights);

    /**
     * The Crouzeix-Raviart unknown of a face; no_index on a Dirichlet face.
     */
    unsigned int
    crouzeix_raviart_index(const unsigned int face) const
    {
      return indices[face];
    }

    /**
     * The prolongation to the Crouzeix-Raviart space from conforming P1 that
     * vanishes on the Dirichlet faces, on the mesh itself.
     */
    CsrMatrix
    from_conforming() const;

    /**
     * The same from the mesh @p levels[level]. See Task::levels.
     */
    CsrMatrix
    from_conforming(const std::vector<const MeshData *> &levels,
                    unsigned int                         level) const;

    /**
     * The basis functions as columns of nodal values.
     */
    CsrMatrix z_basis, crouzeix_raviart_basis;

  private:
    /**
     * From a row of vertex weights for each face.
     */
    CsrMatrix
    without_dirichlet_vertices(const CsrMatrix &at_faces) const;

    const FlatMesh<dim>      &mesh;
    std::vector<unsigned int> indices;
    std::vector<unsigned int> ordered_faces;
  };
} // namespace saltus
