// deal.II 9.4 has tables with six columns for the orientations of a triangle,
// but numbers them up to 6. None of its own elements has unknowns
// inside a triangular face, so none meets the seventh column. Ours do: Debug
// mode stops, and an FESystem reads beyond its table. No element can avoid that
// by itself, so this file replaces the one function that reads the table.

#include <deal.II/base/config.h>

#if !DEAL_II_VERSION_GTE(9, 5, 0)

#include <deal.II/fe/fe.h>

namespace dealii
{
  template <>
  unsigned int
  FiniteElement<3, 3>::adjust_quad_dof_index_for_face_orientation(
    const unsigned int index,
    const unsigned int face_no,
    const bool         face_orientation,
    const bool         face_flip,
    const bool         face_rotation) const
  {
    AssertIndexRange(index, n_dofs_per_quad(face_no));
    const Table<2, int> &shifts =
      adjust_quad_dof_index_for_face_orientation_table[n_unique_quads() == 1 ?
                                                         0 :
                                                         face_no];
    const unsigned int column = (face_orientation ? 4 : 0) +
                                (face_flip ? 2 : 0) + (face_rotation ? 1 : 0);
    return shifts.n_cols() == 6 && column == 6 ? index :
                                                 index + shifts(index, column);
  }
} // namespace dealii

#endif
