#pragma once

// The data of cells that have a thickness, or that are only in part permeable.

#include <saltus/mesh/mesh_data.h>
#include <saltus/problem/problem_data.h>

namespace saltus::internal
{
  /**
   * The thicknesses of a plane mesh, which must outlive this object. The
   * problem on it is that of the integrals over the thickness.
   */
  class Thicknesses
  {
  public:
    explicit Thicknesses(const MeshData &mesh);

    /**
     * Multiplies all fitted @p data that count by volume or by area. Throws an
     * InputError for a formula or a total that covers several thicknesses.
     */
    template <int dim>
    void
    scale(ProblemData<dim> &data) const;

  private:
    using ByLabel = std::map<unsigned int, double>;

    /**
     * Returns a @p thickness, or throws if it stands for several.
     */
    double
    require_one(double thickness, const std::string &place) const;

    template <int dim>
    void
    scale_density(
      const ScalarFunction<dim>                                 &whole,
      std::map<dealii::types::material_id, ScalarFunction<dim>> &of_materials,
      std::function<double(unsigned int)> &by_origin) const;

    template <int dim>
    void
    scale_faces(ProblemData<dim> &data) const;

    const MeshData &mesh;

    /**
     * NaN stands for several thicknesses.
     */
    ByLabel of_cells, of_faces;
    double  of_all;
  };

  /**
   * Multiplies a K that is not the deck's own by NTG along the layers. @p
   * in_tables tells whether MeshProperties::coefficient is such a K. Throws an
   * InputError for a formula.
   */
  template <int dim>
  void
  apply_net_to_gross(const MeshData   &mesh,
                     bool              in_tables,
                     ProblemData<dim> &data);
} // namespace saltus::internal
