#include <saltus/fe/quadrature.h>

#include <deal.II/base/quadrature_lib.h>

#include "base/instantiate.h"

namespace saltus
{
  namespace
  {
    /**
     * A Gauss rule on the cube, collapsed onto the simplex.
     */
    template <int dim>
    Quadrature<dim>
    collapsed_gauss(const unsigned int degree)
    {
      const dealii::QGauss<dim> cube((degree + dim + 1) / 2);
      std::vector<Point<dim>>   points  = cube.get_points();
      std::vector<double>       weights = cube.get_weights();
      for (unsigned int q = 0; q < points.size(); ++q)
        {
          double room = 1;
          for (unsigned int d = 0; d < dim; ++d)
            {
              weights[q] *= room;
              points[q][d] *= room;
              room -= points[q][d];
            }
        }
      return {points, weights};
    }
  } // namespace


  template <int dim>
  Quadrature<dim>
  make_quadrature(const CellKind kind, const unsigned int degree)
  {
    if constexpr (dim > 1)
      if (kind == simplex)
        {
          if (degree > (dim == 2 ? 14 : 10))
            return collapsed_gauss<dim>(degree);
          return dealii::QWitherdenVincentSimplex<dim>(
            std::max(1U, (degree + 1) / 2), degree % 2 == 1 || degree == 0);
        }
    return dealii::QGauss<dim>(degree / 2 + 1);
  }


  template <int dim>
  Rules<dim>
  make_rules(const unsigned int degree)
  {
    return {make_quadrature<dim>(simplex, degree),
            make_quadrature<dim>(hypercube, degree)};
  }


  template <int dim>
  Quadrature<dim - 1>
  make_face_quadrature(const CellKind kind, const unsigned int degree)
  {
    const Quadrature<dim - 1> rule    = make_quadrature<dim - 1>(kind, degree);
    std::vector<double>       weights = rule.get_weights();
    for (double &weight : weights)
      weight *= kind == simplex ? dim - 1 : 1;
    return {rule.get_points(), weights};
  }


  template decltype(make_quadrature<1>) make_quadrature<1>;
  SALTUS_INSTANTIATE(make_quadrature);
  SALTUS_INSTANTIATE(make_rules);
  SALTUS_INSTANTIATE(make_face_quadrature);
} // namespace saltus
