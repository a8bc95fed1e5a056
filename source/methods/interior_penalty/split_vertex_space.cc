#include "methods/interior_penalty/split_vertex_space.h"

namespace saltus
{
  namespace
  {
    /**
     * A face is weak for a cell if the cell's other faces carry far more flow:
     * the short side of a stretched cell, or one across the anisotropy.
     */
    constexpr double weak_face = 0.15;

    /**
     * A face joins two sets of cells at a vertex if it conducts at least this
     * share of the best cell of the poorer set.
     */
    constexpr double strong_contact = 0.5;

    struct CellStrength
    {
      double       conductivity = 0;
      unsigned int weak_faces   = 0;
    };

    template <int dim>
    std::vector<CellStrength>
    measure_strengths(const Problem<dim> &problem, const unsigned int degree)
    {
      const FlatMesh<dim>      &mesh   = problem.mesh();
      const Rules<dim>          probes = make_rules<dim>(2 * degree);
      std::vector<CellStrength> strengths(mesh.n_cells());
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        {
          const CellGeometry<dim> geometry = mesh.geometry(cell);
          SymmetricTensor<2, dim> K        = problem.coefficient(cell);
          if (problem.coefficient_varies(cell))
            for (const Point<dim> &probe : probes[geometry.kind].get_points())
              if (const auto there =
                    problem.coefficient(cell, geometry.point(probe));
                  trace(there) > trace(K))
                K = there;
          strengths[cell].conductivity = trace(K);

          const Tensor<2, dim> inverse =
            invert(geometry.jacobian(geometry.reference_centre(geometry.kind)));
          std::array<double, 2 *dim> flows = {};
          for (unsigned int f = 0; f < n_cell_faces(dim, geometry.kind); ++f)
            {
              const Tensor<1, dim> area =
                reference_area_vector<dim>(geometry.kind, f) * inverse;
              flows[f] = area * (K * area);
            }
          const double largest = *std::max_element(flows.begin(), flows.end());
          for (unsigned int f = 0; f < flows.size(); ++f)
            strengths[cell].weak_faces |=
              flows[f] < weak_face * largest ? 1U << f : 0;
        }
      return strengths;
    }

    /**
     * A key for each vertex of each cell. The result at a vertex depends on the
     * cells around it alone, so all ranks agree.
     */
    template <int dim>
    Graph
    group_corners(const FlatMesh<dim>             &mesh,
                  const std::vector<CellStrength> &strengths)
    {
      std::vector<std::pair<double, unsigned int>> contacts;
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (const Face &face = mesh.face(f);
            !face.at_boundary() && !face.is_parted())
          {
            const CellStrength &a = strengths[face.cells[0]],
                               &b = strengths[face.cells[1]];
            if ((a.weak_faces >> mesh.embedding(face, 0).face_number &
                 b.weak_faces >> mesh.embedding(face, 1).face_number & 1U) == 0)
              contacts.emplace_back(-std::min(a.conductivity, b.conductivity),
                                    f);
          }
      if (!std::is_sorted(contacts.begin(), contacts.end()))
        std::sort(contacts.begin(), contacts.end());

      Graph               keys;
      std::vector<double> peaks;
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        {
          peaks.insert(peaks.end(),
                       mesh.vertices_of(cell).size(),
                       strengths[cell].conductivity);
          keys.offsets.push_back(peaks.size());
        }
      DisjointSets sets(peaks.size());
      for (const auto &[negated_conductivity, f] : contacts)
        for (unsigned int i = 0;
             i < n_face_vertices(dim, mesh.kind(mesh.face(f).cells[0]));
             ++i)
          {
            const Face &face = mesh.face(f);
            if (mesh.hangs(face) && i != mesh.embedding(face, 1).corner)
              continue;
            const unsigned int a =
              sets.find(keys.offsets[face.cells[0]] +
                        mesh.embedding(face, 0).vertices[i]);
            const unsigned int b =
              sets.find(keys.offsets[face.cells[1]] +
                        mesh.embedding(face, 1).vertices[i]);
            // The margin keeps a ratio of exactly a half free of round-off.
            if (-negated_conductivity * (1 + 1e-9) >=
                strong_contact * std::min(peaks[a], peaks[b]))
              peaks[sets.unite(a, b)] = std::max(peaks[a], peaks[b]);
          }
      keys.entries.resize(peaks.size());
      for (unsigned int corner = 0; corner < peaks.size(); ++corner)
        keys.entries[corner] = sets.find(corner);
      return keys;
    }
  } // namespace


  template <int dim>
  SplitVertexSpace::SplitVertexSpace(const Problem<dim> &problem,
                                     const Space<dim>   &space)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    Graph                keys =
      group_corners(mesh, measure_strengths(problem, space.degree()));
    const unsigned int n_keys = keys.entries.size();
    dofs                      = DofMap(mesh, std::move(keys), n_keys);

    // The unknowns of a discontinuous space follow the order of the cells.
    prolongation.n_columns = dofs.n_local();
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      for (const Point<dim> &node :
           space.elements()[mesh.kind(cell)]->get_unit_support_points())
        {
          for (unsigned int v = 0; v < dofs[cell].size(); ++v)
            if (const double value =
                  vertex_function(dim, mesh.kind(cell), v, node);
                value > 1e-12)
              prolongation.push(dofs[cell][v], value);
          prolongation.end_row();
        }
  }


  template SplitVertexSpace::SplitVertexSpace(const Problem<2> &,
                                              const Space<2> &);
  template SplitVertexSpace::SplitVertexSpace(const Problem<3> &,
                                              const Space<3> &);
} // namespace saltus
