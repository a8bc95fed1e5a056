#include "integrators/trace_distortions.h"

#include "base/dense.h"
#include "base/instantiate.h"
#include "base/threads.h"

namespace saltus::internal
{
  template <int dim>
  std::vector<double>
  trace_distortions(const Problem<dim> &problem, const Space<dim> &space)
  {
    const FlatMesh<dim>  &mesh = problem.mesh();
    const Quadrature<dim> rule =
      make_quadrature<dim>(hypercube, 2 * space.degree());
    const Quadrature<dim - 1> on_face =
      make_face_quadrature<dim>(hypercube, 2 * space.degree());
    std::vector<Point<dim>> face_points;
    for (unsigned int f = 0; f < 2 * dim; ++f)
      for (const Point<dim - 1> &s : on_face.get_points())
        face_points.push_back(
          embed<dim>(hypercube, standard_face(dim, hypercube, f), s));
    const ShapeTable<dim> inside(*space.elements()[hypercube],
                                 rule.get_points()),
      at_faces(*space.elements()[hypercube], face_points);

    // Without one function, the others hold no constant.
    const unsigned int  n       = space.n_varying(hypercube) - 1;
    const double        allowed = 1.5 * std::pow(space.degree() + 1, 2);
    std::vector<double> distortions(mesh.n_cells(), 1.);
    for_pieces(
      mesh.n_cells(),
      1024,
      [&](const unsigned int begin, const unsigned int end) {
        DenseMatrix slopes(dim * rule.size(), n),
          fluxes = slopes, normal_fluxes(n, face_points.size());
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            if (mesh.is_affine(cell))
              continue;
            const CellGeometry<dim>       geometry = mesh.geometry(cell);
            const SymmetricTensor<2, dim> K =
              problem.coefficient(cell) / trace(problem.coefficient(cell));
            for (unsigned int q = 0; q < rule.size(); ++q)
              {
                const SymmetricTensor<2, dim> metric =
                  rule.weight(q) *
                  pulled_back(K, geometry.jacobian(rule.point(q)));
                for (unsigned int i = 0; i < n; ++i)
                  {
                    const Tensor<1, dim> flux =
                      times(metric, inside.gradients(q)[i]);
                    for (unsigned int d = 0; d < dim; ++d)
                      {
                        slopes(dim * q + d, i) = inside.gradients(q)[i][d];
                        fluxes(dim * q + d, i) = flux[d];
                      }
                  }
              }

            for (unsigned int f = 0; f < 2 * dim; ++f)
              {
                Tensor<1, dim> mean_normal;
                double         measure = 0;
                for (unsigned int q = 0, p = f * on_face.size();
                     q < on_face.size();
                     ++q, ++p)
                  {
                    const Tensor<2, dim> J = geometry.jacobian(face_points[p]),
                                         inverse = invert(J);
                    const Tensor<1, dim> area =
                      on_face.weight(q) * determinant(J) *
                      (reference_area_vector<dim>(hypercube, f) * inverse);
                    const Tensor<1, dim> direction =
                      inverse * (K * area) / std::sqrt(area.norm());
                    for (unsigned int i = 0; i < n; ++i)
                      normal_fluxes(i, p) =
                        at_faces.gradients(p)[i] * direction;
                    mean_normal += area;
                    measure += area.norm();
                  }
                mean_normal /= mean_normal.norm();
                normal_fluxes.middleCols(f * on_face.size(), on_face.size()) *=
                  std::sqrt(mesh.measure(cell) / mesh.mean_weight(cell) /
                            (measure * (mean_normal * (K * mean_normal))));
              }

            DenseMatrix whitened = normal_fluxes;
            solve_lower(cholesky_factor(transposed_product(slopes, fluxes)),
                        whitened);
            const DenseMatrix form = product(whitened, whitened.transpose());
            // This norm bounds the eigenvalues; it is NaN on a cell that is
            // flat at a face.
            if (std::isfinite(form.norm()) && form.norm() > allowed)
              distortions[cell] =
                std::max(1., eigenvalues(form)[n - 1] / allowed);
          }
      });
    return distortions;
  }


  SALTUS_INSTANTIATE(trace_distortions);
} // namespace saltus::internal
