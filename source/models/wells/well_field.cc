#include "models/wells/well_field.h"

#include "base/dense.h"

namespace saltus::internal
{
  template <int dim>
  WellField<dim>::WellField(const SymmetricTensor<2, dim> &K,
                            const Point<dim>              &start,
                            const Point<dim>              &end,
                            const Tensor<1, dim>          &axis,
                            const double                   true_radius)
    : origin(start)
    , strength(1 / (2 * M_PI * conductivity(K, axis)))
  {
    DenseMatrix matrix(dim, dim);
    for (unsigned int k = 0; k < dim * dim; ++k)
      matrix(k / dim, k % dim) = K[k / dim][k % dim] / trace(K);
    matrix = cholesky_factor(matrix);
    for (unsigned int k = 0; k < dim * dim; ++k)
      of_normals[k % dim][k / dim] = matrix(k / dim, k % dim);
    to_isotropic = invert(transpose(of_normals));
    images       = {{{Tensor<1, dim>(), to_isotropic * (end - start)}, 1}};
    length       = images[0].ends[1].norm();

    // The wall becomes an ellipse, which acts as a circle of its mean
    // half-axis.
    Tensor<2, dim> across(dealii::unit_symmetric_tensor<dim>());
    if (dim == 3)
      {
        direction = to_isotropic * axis / (to_isotropic * axis).norm();
        across = (across - outer_product(direction, direction)) * to_isotropic *
                 (across - outer_product(axis, axis));
      }
    else
      across = to_isotropic;
    const Tensor<2, dim> squares = transpose(across) * across;
    const double         area    = std::sqrt(
      std::max((std::pow(trace(squares), 2) - squares.norm_square()) / 2, 0.));
    radius = true_radius * std::sqrt(trace(squares) + 2 * area) / 2;
  }


  template <int dim>
  double
  WellField<dim>::conductivity(const SymmetricTensor<2, dim> &K,
                               const Tensor<1, dim>          &axis)
  {
    const SymmetricTensor<2, dim> scaled = K / trace(K);
    return trace(K) *
           std::sqrt(determinant(scaled) *
                     (dim == 3 ? axis * (invert(scaled) * axis) : 1));
  }


  template <int dim>
  std::array<double, 2>
  WellField<dim>::locate(const Point<dim> &x) const
  {
    const Tensor<1, dim> y = to_isotropic * (x - origin);
    return {(y - (y * direction) * direction).norm(), y * direction};
  }


  template <int dim>
  double
  WellField<dim>::cosine(const Tensor<1, dim> &first,
                         const Tensor<1, dim> &second) const
  {
    const Tensor<1, dim> a = of_normals * first, b = of_normals * second;
    return std::clamp(a * b / (a.norm() * b.norm()), -1., 1.);
  }


  template <int dim>
  double
  WellField<dim>::distance(const Mirror &mirror, const Point<dim> &x) const
  {
    return std::abs(mirror.height(x)) / (of_normals * mirror.normal).norm();
  }


  template <int dim>
  void
  WellField<dim>::set_mirrors(const std::vector<Mirror> &candidates,
                              const double               reach)
  {
    // Planes that nearly fit together are turned so that they do.
    std::vector<std::pair<Tensor<1, dim>, double>> planes;
    for (const Mirror &candidate : candidates)
      {
        Tensor<1, dim> normal = of_normals * candidate.normal /
                                (of_normals * candidate.normal).norm();
        bool fits = true;
        for (const auto &[other, level] : planes)
          if (const double own = normal * other; own < -0.95)
            normal = -other;
          else if (fits = fits && std::abs(own) < 0.2; fits)
            normal = (normal - own * other) / (normal - own * other).norm();
        // Walls on all sides would leave the flow no way out.
        const auto is_wall = [](const Mirror &mirror) {
          return mirror.sign > 0;
        };
        if (!fits || (planes.size() == 2 * dim - 1 && is_wall(candidate) &&
                      std::all_of(mirrors.begin(), mirrors.end(), is_wall)))
          continue;
        mirrors.push_back(candidate);
        planes.emplace_back(
          normal, normal * (to_isotropic * (candidate.point - origin)));
      }

    find_slab(planes, reach);
    constexpr std::size_t most_images = 400;
    const auto            middle      = [](const Image &image) {
      return (image.ends[0] + image.ends[1]) / 2;
    };
    for (std::size_t i = 0; i < images.size() && images.size() < most_images;
         ++i)
      for (std::size_t m = 0; m < planes.size(); ++m)
        {
          // Only a step away from the domain gives a new image.
          const auto &[normal, level] = planes[m];
          Image image                 = images[i];
          if (normal * middle(image) > level - radius)
            continue;
          for (Tensor<1, dim> &end : image.ends)
            end -= 2 * (normal * end - level) * normal;
          image.sign *= mirrors[m].sign;
          if ((middle(image) - middle(images[0])).norm() < reach + length &&
              (!slab ||
               std::abs(slab->height(middle(image))) < slab->reach()) &&
              std::none_of(
                images.begin(), images.end(), [&](const Image &other) {
                  return (middle(other) - middle(image)).norm() < radius;
                }))
            images.push_back(image);
        }
  }


  template <int dim>
  void
  WellField<dim>::find_slab(
    const std::vector<std::pair<Tensor<1, dim>, double>> &planes,
    const double                                          reach)
  {
    for (std::size_t a = 0; a < planes.size() && dim == 3; ++a)
      for (std::size_t b = 0; b < a; ++b)
        {
          const Slab           own{planes[a].first,
                         (planes[a].second - planes[b].second) / 2,
                         planes[a].second + planes[b].second};
          const Tensor<1, dim> span = images[0].ends[1];
          if (planes[a].first * planes[b].first < -0.95 &&
              mirrors[a].sign > 0 && mirrors[b].sign > 0 && own.thickness > 0 &&
              own.reach() < (slab ? slab->reach() : reach) &&
              (span - (span * own.normal) * own.normal).norm() <
                own.reach() / 2)
            slab = own;
        }
  }


  template <int dim>
  double
  WellField<dim>::operator()(const Point<dim> &x) const
  {
    const Tensor<1, dim> y   = to_isotropic * (x - origin);
    double               sum = 0;
    for (const auto &[ends, sign] : images)
      if (const Tensor<1, dim> offset = y - ends[0]; dim == 2)
        sum -= sign * std::log(std::max(offset.norm() / radius, 1.));
      else
        {
          const Tensor<1, dim> along = (ends[1] - ends[0]) / length;
          const double         place = offset * along,
                       r = std::max((offset - place * along).norm(), radius);
          sum += sign *
                 (std::asinh(place / r) + std::asinh((length - place) / r)) / 2;
        }
    // Each image within the slab has a row of further ones, which from afar is
    // an even line.
    for (const auto &[ends, sign] : images)
      if (const Tensor<1, dim> middle = (ends[0] + ends[1]) / 2,
          offset                      = y - middle;
          slab && std::abs(slab->height(middle)) < slab->thickness / 2)
        for (const double gap :
             {slab->reach() - slab->height(y), slab->reach() + slab->height(y)})
          sum -=
            sign * length / slab->thickness / 2 *
            std::log(
              gap +
              std::hypot(
                gap, (offset - (offset * slab->normal) * slab->normal).norm()));
    return strength * sum;
  }


  template class WellField<2>;
  template class WellField<3>;
} // namespace saltus::internal
