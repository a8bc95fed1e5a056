#include <saltus/base/errors.h>
#include <saltus/problem/internal/wells.h>

namespace saltus
{
  namespace
  {
    template <int dim>
    bool
    boxes_meet(const FlatMesh<dim> &mesh,
               const unsigned int   cell,
               const Well<dim>     &well)
    {
      for (unsigned int d = 0; d < dim; ++d)
        {
          double low = std::numeric_limits<double>::max(), high = -low;
          for (const unsigned int v : mesh.vertices_of(cell))
            {
              low  = std::min(low, mesh.vertex(v)[d]);
              high = std::max(high, mesh.vertex(v)[d]);
            }
          const double margin = 1e-6 * (high - low);
          if (std::max(well.start[d], well.end[d]) < low - margin ||
              std::min(well.start[d], well.end[d]) > high + margin)
            return false;
        }
      return true;
    }

    /**
     * The fraction of the well that lies in the cell, halved for each interior
     * face that it runs along.
     */
    template <int dim>
    double
    share_of_cell(const FlatMesh<dim> &mesh,
                  const unsigned int   cell,
                  const Well<dim>     &well)
    {
      double first = 0, last = 1, share = 1;
      for (const unsigned int f : Indices(mesh.faces_of(cell).begin(),
                                          n_cell_faces(dim, mesh.kind(cell))))
        {
          const Face          &face    = mesh.face(f);
          const Tensor<1, dim> outward = (face.cells[0] == cell ? 1 : -1) *
                                         mesh.area_vector(face) /
                                         mesh.measure(cell);
          // The heights of the two ends over the face, in cell thicknesses.
          const double at_start = outward * (well.start - mesh.centre(face));
          const double at_end   = outward * (well.end - mesh.centre(face));

          constexpr double on_face = 1e-7;
          if (std::max(std::abs(at_start), std::abs(at_end)) <= on_face)
            share *= face.at_boundary() || well.start == well.end ? 1 : 0.5;
          else if (at_start > 0 && at_end > 0)
            return 0;
          else if (at_start > 0)
            first = std::max(first, at_start / (at_start - at_end));
          else if (at_end > 0)
            last = std::min(last, at_start / (at_start - at_end));
        }
      return last - first > 1e-12 ? share * (last - first) : 0;
    }
  } // namespace


  template <int dim>
  void
  distribute_well(const FlatMesh<dim>            &mesh,
                  const Well<dim>                &well,
                  std::map<unsigned int, double> &rates)
  {
    std::map<unsigned int, double> shares;
    double                         total = 0;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      if (boxes_meet(mesh, cell, well))
        if (const double share = share_of_cell(mesh, cell, well); share > 0)
          total += shares[cell] = share;

    total = dealii::Utilities::MPI::sum(total, mesh.communicator());
    if (total == 0)
      throw InputError(well.place,
                       "the well lies outside the active cells of the mesh.");
    for (const auto &[cell, share] : shares)
      rates[cell] += well.rate * share / total;
  }


  template void
  distribute_well(const FlatMesh<2> &,
                  const Well<2> &,
                  std::map<unsigned int, double> &);
  template void
  distribute_well(const FlatMesh<3> &,
                  const Well<3> &,
                  std::map<unsigned int, double> &);
} // namespace saltus
