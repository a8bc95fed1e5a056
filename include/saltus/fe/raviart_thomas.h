#pragma once

#include <saltus/fe/internal/polynomial_basis.h>

namespace saltus
{
  /**
   * The Raviart-Thomas space of any index on the reference simplex or
   * hypercube. On a cell, a function v stands for J v / det J.
   *
   * The basis is dual to these moments, in this order: for each face, those of
   * the outward normal component against face_basis(), the first of which is
   * the flux through the face; then those against interior_tests().
   */
  template <int dim>
  class RaviartThomas
  {
  public:
    RaviartThomas(CellKind kind, unsigned int index);

    unsigned int
    n_dofs() const
    {
      return static_cast<unsigned int>(monomials.size());
    }

    unsigned int
    n_dofs_per_face() const
    {
      return face_polynomials.n();
    }

    unsigned int
    n_face_dofs() const
    {
      return n_dofs_per_face() * n_cell_faces(dim, kind);
    }

    const PolynomialBasis<dim - 1> &
    face_basis() const
    {
      return face_polynomials;
    }

    std::vector<Tensor<1, dim>>
    values(const Point<dim> &point) const;

    std::vector<double>
    divergences(const Point<dim> &point) const;

    std::vector<Tensor<1, dim>>
    interior_tests(const Point<dim> &point) const;

    /**
     * The matrix, by rows, that takes moments on the face with corners
     * @p vertices, in that order, to this cell's moments on its face @p face.
     * With a @p corner, it takes those on the half or quarter there to their
     * share.
     */
    std::vector<double>
    face_transformation(unsigned int                       face,
                        const std::array<unsigned int, 4> &vertices,
                        unsigned int corner = no_index) const;

  private:
    /**
     * A monomial in 2x - 1 times a unit vector, or, if `direction` is dim,
     * times the vector 2x - 1.
     */
    struct VectorMonomial
    {
      std::array<unsigned int, dim> exponents;
      unsigned int                  direction;

      Tensor<1, dim>
      value(const Point<dim> &point) const;

      double
      divergence(const Point<dim> &point) const;
    };

    void
    list_monomials();

    CellKind                    kind;
    unsigned int                index;
    PolynomialBasis<dim - 1>    face_polynomials;
    std::vector<VectorMonomial> monomials;
    std::vector<VectorMonomial> tests;

    /**
     * A row for each basis function.
     */
    std::vector<double> coefficients;
  };
} // namespace saltus
