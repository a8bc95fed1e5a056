#include <saltus/base/internal/compatibility.h>
#include <saltus/fe/elements.h>
#include <saltus/fe/fe_weak_galerkin.h>
#include <saltus/fe/internal/polynomial_basis.h>
#include <saltus/fe/quadrature.h>

#include <deal.II/fe/fe_poly.h>

#include "base/text.h"
#include "fe/children.h"
#include "fe/scalar_element.h"

namespace saltus
{
  namespace
  {
    /**
     * Functions that are a polynomial on one face, and zero elsewhere.
     */
    template <int dim>
    class TraceBasis : public PolynomialBasis<dim>
    {
    public:
      TraceBasis(const CellKind kind, const unsigned int degree)
        : TraceBasis(kind, PolynomialBasis<dim - 1>::orthonormal(kind, degree))
      {
      }

      double
      compute_value(const unsigned int i,
                    const Point<dim>  &point) const override
      {
        const unsigned int face     = i / on_face.n();
        const auto         vertices = standard_face(dim, kind, face);
        const Point<dim> corner = embed<dim>(kind, vertices, Point<dim - 1>());

        // The coordinates along the face's edges and its normal.
        Tensor<2, dim> axes;
        for (unsigned int d = 0; d + 1 < dim; ++d)
          axes[d] =
            embed<dim>(kind, vertices, Point<dim - 1>::unit_vector(d)) - corner;
        axes[dim - 1] = reference_area_vector<dim>(kind, face);
        const Tensor<1, dim> coordinates = (point - corner) * invert(axes);
        Point<dim - 1>       s;
        std::copy_n(
          internal::entries_of(coordinates), dim - 1, internal::entries_of(s));
        return std::abs(coordinates[dim - 1]) < 1e-12 ?
                 on_face.compute_value(i % on_face.n(), s) :
                 0;
      }

      std::unique_ptr<dealii::ScalarPolynomialsBase<dim>>
      clone() const override
      {
        return std::make_unique<TraceBasis>(*this);
      }

    private:
      TraceBasis(const CellKind kind, const PolynomialBasis<dim - 1> &on_face)
        : PolynomialBasis<dim>(
            PolynomialBasis<dim>::zeros(n_cell_faces(dim, kind) * on_face.n()))
        , kind(kind)
        , on_face(on_face)
      {
      }

      CellKind                 kind;
      PolynomialBasis<dim - 1> on_face;
    };

    template <int dim>
    class BrokenTraces : public dealii::FE_Poly<dim>
    {
    public:
      BrokenTraces(const CellKind kind, const unsigned int degree)
        : BrokenTraces(kind, degree, TraceBasis<dim>(kind, degree))
      {
      }

      std::string
      get_name() const override
      {
        return formatted("BrokenTraces<{}>({})", dim, this->degree);
      }

      std::unique_ptr<dealii::FiniteElement<dim>>
      clone() const override
      {
        return std::make_unique<BrokenTraces>(*this);
      }

    private:
      BrokenTraces(const CellKind         kind,
                   const unsigned int     degree,
                   const TraceBasis<dim> &basis)
        : dealii::FE_Poly<dim>(basis,
                               discontinuous_data<dim>(
                                 reference_cell<dim>(kind), degree, basis.n()),
                               std::vector<bool>(basis.n(), true),
                               scalar_masks(basis.n()))
      {
      }
    };

    template <int dim>
    CellKind
    weak_cell_kind(const internal::ReferenceCell<dim> &cell)
    {
      AssertThrow(
        cell.is_simplex() || cell.is_hyper_cube(),
        dealii::ExcMessage("FE_WeakGalerkin needs a simplex or a hypercube."));
      return cell.is_simplex() ? simplex : hypercube;
    }


    /**
     * Sets the traces' part of the matrices of a @p child. A face on one of the
     * parent's takes its trace, and gives it back by projection. A face inside
     * the parent takes the interior polynomial.
     */
    template <int dim>
    void
    transfer_traces(const FE_WeakGalerkin<dim> &element,
                    const internal::Child      &child,
                    dealii::FullMatrix<double> &prolongation,
                    dealii::FullMatrix<double> &restriction)
    {
      const CellKind kind = weak_cell_kind<dim>(element.reference_cell());
      const Quadrature<dim - 1> rule =
        make_face_quadrature<dim>(kind, 2 * element.degree);
      const auto on_face =
        PolynomialBasis<dim - 1>::orthonormal(kind, element.degree);
      const unsigned int  n_interior = element.n_interior_dofs();
      std::vector<double> values(element.n_dofs_per_cell());
      for (unsigned int face = 0; face < n_cell_faces(dim, kind); ++face)
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            const Point<dim> point = internal::in_parent(
              kind,
              child,
              embed<dim>(kind, standard_face(dim, kind, face), rule.point(q)));
            for (unsigned int i = 0; i < values.size(); ++i)
              values[i] = element.shape_value(i, point);
            const bool is_inside =
              std::all_of(values.begin() + n_interior,
                          values.end(),
                          [](const double value) { return value == 0; });
            for (unsigned int m = 0; m < on_face.n(); ++m)
              for (unsigned int i = is_inside ? 0 : n_interior;
                   i < values.size();
                   ++i)
                {
                  const unsigned int j = n_interior + face * on_face.n() + m;
                  const double       moment =
                    rule.weight(q) * on_face.compute_value(m, rule.point(q)) *
                    values[i];
                  prolongation(j, i) += moment;
                  restriction(i, j) +=
                    is_inside ? 0 : 2 * moment / internal::n_children<dim>;
                }
          }
    }
  } // namespace


  template <int dim>
  FE_WeakGalerkin<dim>::FE_WeakGalerkin(
    const internal::ReferenceCell<dim> &reference_cell,
    const unsigned int                  degree)
    : dealii::FESystem<dim>(
        *make_element<dim>(weak_cell_kind<dim>(reference_cell),
                           Continuity::discontinuous,
                           degree),
        1,
        BrokenTraces<dim>(weak_cell_kind<dim>(reference_cell), degree),
        1)
  {
    for (const internal::Child &child :
         internal::isotropic_children<dim>(weak_cell_kind<dim>(reference_cell)))
      {
        dealii::FullMatrix<double> to_child(this->n_dofs_per_cell()),
          to_parent = to_child;
        to_child.fill(this->base_element(0).get_prolongation_matrix(
          child.number, dealii::RefinementCase<dim>(child.refinement_case)));
        transfer_traces(*this, child, to_child, to_parent);
        this->prolongation[child.refinement_case - 1][child.number] = to_child;
        if (reference_cell.is_simplex())
          continue;
        to_parent.fill(
          this->base_element(0).get_restriction_matrix(child.number));
        this->restriction[child.refinement_case - 1][child.number] = to_parent;
      }
  }


  template <int dim>
  std::string
  FE_WeakGalerkin<dim>::get_name() const
  {
    return name_with_cell("FE_WeakGalerkin", *this);
  }


  template <int dim>
  std::unique_ptr<dealii::FiniteElement<dim>>
  FE_WeakGalerkin<dim>::clone() const
  {
    return std::make_unique<FE_WeakGalerkin>(this->reference_cell(),
                                             this->degree);
  }


  template class FE_WeakGalerkin<2>;
  template class FE_WeakGalerkin<3>;
} // namespace saltus
