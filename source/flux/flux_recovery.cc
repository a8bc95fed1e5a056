#include "flux/flux_recovery.h"

#include <saltus/base/internal/compatibility.h>

#include "base/instantiate.h"
#include "base/threads.h"
#include "flux/axial_moments.h"

namespace saltus
{
  namespace
  {
    /**
     * Sets the moments of q . n on each owned cell's own faces in its row.
     */
    template <int dim>
    void
    add_face_dofs(const FlatMesh<dim>                    &mesh,
                  const std::vector<std::vector<double>> &transformations,
                  const Rows                             &moments,
                  Rows                                   &coefficients)
    {
      const unsigned int n = moments.stride;
      for_pieces(mesh.n_owned_cells(),
                 8192,
                 [&](const unsigned int begin, const unsigned int end) {
                   for (unsigned int cell = begin; cell < end; ++cell)
                     for (const unsigned int f : mesh.faces_of(cell))
                       {
                         const Face        &face = mesh.face(f);
                         const unsigned int side = face.side_of(cell);
                         double            *dof =
                           coefficients[cell] +
                           n * mesh.embedding(face, side).face_number;
                         const double *row =
                           transformations[face.embeddings[side]].data();
                         for (unsigned int i = 0; i < n; ++i, row += n)
                           dof[i] +=
                             (side == 0 ? 1 : -1) *
                             std::inner_product(row, row + n, moments[f], 0.);
                       }
                 });

      const internal::AxialMoments axial(n);
      for (unsigned int cell = 0;
           cell < mesh.n_owned_cells() && mesh.is_axial();
           ++cell)
        for (unsigned int f = 0; f < n_cell_faces(dim, mesh.kind(cell)); ++f)
          {
            const auto [first, last] = internal::AxialMoments::ends(
              mesh, cell, standard_face(dim, mesh.kind(cell), f));
            axial.unweigh(first, last, coefficients[cell] + n * f);
          }
    }


    template <int dim>
    void
    set_interior_dofs(const FlatMesh<dim>      &mesh,
                      const RaviartThomas<dim> &space,
                      const CellKind            kind,
                      const unsigned int        index,
                      const VectorField<dim>   &inner,
                      const unsigned int        inner_degree,
                      Rows                     &coefficients)
    {
      const Rules<dim> rules =
        make_rules<dim>(inner_degree == 0 ? 0 : inner_degree + index);
      const VectorSampler<dim>                 sample = inner(rules);
      std::vector<std::vector<Tensor<1, dim>>> tests;
      for (const Point<dim> &point : rules[kind].get_points())
        tests.push_back(space.interior_tests(point));

      const std::vector<Tensor<1, dim>> at_centroid =
        space.values(rules[kind].point(0));
      Tensor<2, dim> to_interior_dofs;
      if (inner_degree == 0)
        {
          AssertThrow(
            kind == simplex && index == 1,
            dealii::ExcMessage(
              "The centroid fixes the interior only at index 1 on simplices."));
          for (unsigned int d = 0; d < dim; ++d)
            to_interior_dofs[d] = at_centroid[space.n_face_dofs() + d];
          to_interior_dofs = invert(to_interior_dofs);
        }

      for_pieces(mesh.n_owned_cells(),
                 2048,
                 [&](const unsigned int begin, const unsigned int end) {
                   CellValues<dim>             values(mesh, rules);
                   std::vector<Tensor<1, dim>> field;
                   for (unsigned int cell = begin; cell < end; ++cell)
                     if (mesh.kind(cell) == kind)
                       {
                         values.reinit(cell);
                         sample(values, field);
                         if (inner_degree == 0)
                           {
                             const Tensor<1, dim> missing =
                               values.determinant(0) *
                                 (values.inverse_jacobian(0) * field[0]) -
                               std::inner_product(at_centroid.begin(),
                                                  at_centroid.end(),
                                                  coefficients[cell],
                                                  Tensor<1, dim>());
                             std::copy_n(
                               internal::entries_of(missing * to_interior_dofs),
                               dim,
                               coefficients[cell] + space.n_face_dofs());
                             continue;
                           }
                         for (unsigned int q = 0; q < values.size(); ++q)
                           {
                             const Tensor<1, dim> pulled_back =
                               values.determinant(q) * rules[kind].weight(q) *
                               (values.inverse_jacobian(q) * field[q]);
                             for (unsigned int t = 0; t < tests[q].size(); ++t)
                               coefficients[cell][space.n_face_dofs() + t] +=
                                 pulled_back * tests[q][t];
                           }
                       }
                 });
    }
  } // namespace


  template <int dim>
  std::shared_ptr<const Rows>
  recover_flux_coefficients(const FlatMesh<dim>    &mesh,
                            const unsigned int      index,
                            const Rows             &face_moments,
                            const VectorField<dim> &inner,
                            const unsigned int      inner_degree)
  {
    std::shared_ptr<Rows> coefficients;
    for (const CellKind kind : {hypercube, simplex})
      if (mesh.has(kind))
        {
          const RaviartThomas<dim> space(kind, index);
          if (!coefficients)
            {
              coefficients =
                std::make_shared<Rows>(mesh.n_owned_cells(), space.n_dofs());
              add_face_dofs(mesh,
                            face_transformations(mesh, index),
                            face_moments,
                            *coefficients);
            }
          if (index > 0)
            set_interior_dofs(
              mesh, space, kind, index, inner, inner_degree, *coefficients);
        }

    return coefficients;
  }


  template <int dim>
  VectorField<dim>
  recovered_flux_field(const unsigned int          index,
                       std::shared_ptr<const Rows> coefficients,
                       const VectorField<dim>     &inner)
  {
    return [recovered =
              raviart_thomas_field<dim>(index, std::move(coefficients)),
            inner](const Rules<dim> &rules) {
      return [mapped = recovered(rules),
              plain  = inner(rules)](const CellValues<dim>       &values,
                                    std::vector<Tensor<1, dim>> &result) {
        (dim == 3 && !values.geometry.affine ? plain : mapped)(values, result);
      };
    };
  }


  template <int dim>
  void
  join_hanging_moments(const FlatMesh<dim> &mesh,
                       const unsigned int   index,
                       Rows                &face_moments)
  {
    if (!mesh.has_hanging_faces())
      return;
    const unsigned int n               = face_moments.stride;
    const auto         transformations = face_transformations(mesh, index);
    Rows               outflows(mesh.n_cells(), 2 * dim * n);
    add_face_dofs(mesh, transformations, face_moments, outflows);
    mesh.update_ghosts(outflows.values, outflows.stride);
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      if (const Face &face = mesh.face(f); mesh.hangs(face))
        {
          const double *whole =
            outflows[face.cells[1]] + n * mesh.embedding(face, 1).face_number;
          const std::vector<double> &matrix =
            transformations[face.embeddings[1]];
          std::fill_n(face_moments[f], n, 0.);
          for (unsigned int i = 0; i < n; ++i)
            for (unsigned int j = 0; j < n; ++j)
              face_moments[f][j] -=
                matrix[i * n + j] * whole[i] / mesh.n_subfaces;
          if (mesh.is_axial())
            {
              const auto [first, last] = internal::AxialMoments::ends(
                mesh, face.cells[0], mesh.embedding(face, 0).vertices);
              internal::AxialMoments(n).weigh(first, last, face_moments[f]);
            }
        }
  }


  SALTUS_INSTANTIATE(recover_flux_coefficients);
  SALTUS_INSTANTIATE(recovered_flux_field);
  SALTUS_INSTANTIATE(join_hanging_moments);

} // namespace saltus
