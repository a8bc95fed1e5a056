#pragma once

#include <saltus/mesh/mesh_data.h>
#include <saltus/problem/problem_data.h>

#include "formula/breaks.h"

namespace saltus::internal
{
  /** Finds where the formulas of a problem's data break within the cells of a
   * MeshData. */
  class MeshBreaks
  {
  public:
    /** The ids in the @p data are the labels of the meshes. */
    template <int dim>
    explicit MeshBreaks(const ProblemData<dim> &data);

    /** One formula, and the labels of the cells or the faces in which it holds.
     */
    struct Formula
    {
      bool
      holds_for(const unsigned int given) const
      {
        return label ? *label == given : exceptions.count(given) == 0;
      }


      BreakFinder finder;
      DataKind    kind;

      /** If this is not set, it holds for all labels but the `exceptions`. */
      std::optional<unsigned int> label;
      std::set<unsigned int>      exceptions;
    };

    using Visit = std::function<void(
      unsigned int formula, unsigned int cell, const std::vector<Break> &)>;

    /**
     * Calls @p use for each formula, and each cell of the @p mesh in which that
     * has breaks. Those of boundary data count in the cell behind their face.
     */
    void
    for_each(const MeshData &mesh, const Visit &use);

    /**
     * Returns whether a break at this @p share of the way from the vertex @p
     * near to @p far is worth a cut. One that is closer to the vertex than the
     * @p least share is not, unless a thin layer lies between the two. The @p
     * box holds the mesh.
     */
    bool
    is_worth_cutting(unsigned int                      formula,
                     const Coordinates                &near,
                     const Coordinates                &far,
                     double                            share,
                     double                            least,
                     const std::array<Coordinates, 2> &box);

    std::vector<Formula> formulas;

  private:
    template <int dim, typename Value>
    void
    add(DataKind                                         kind,
        const Field<dim, Value>                         &whole,
        const std::map<unsigned int, Field<dim, Value>> &by_label);

    void
    visit_cells(unsigned int formula, const MeshData &mesh, const Visit &use);
    void
    visit_faces(unsigned int formula, const MeshData &mesh, const Visit &use);
  };
} // namespace saltus::internal
