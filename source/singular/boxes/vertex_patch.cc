#include "singular/boxes/vertex_patch.h"

#include <Eigen/SparseCore>

#include "singular/boxes/patch_functions.h"

namespace saltus::internal
{
  namespace
  {
    using Unknown = PatchForm::Unknown;

    /** Adds what the functions r^n phi of a @p fan give to the @p readings,
     * which has a column for each. */
    void
    add_readings(const FanPotentials &fan,
                 const unsigned int   axis,
                 const unsigned int   end,
                 const double         n,
                 DenseMatrix         &readings)
    {
      for (unsigned int wedge = 0; wedge < 8; ++wedge)
        {
          const unsigned int first =
            3 * PatchShape::cube_of(axis, end, wedge / 2);
          const auto row = [&](const PatchForm::Reading group,
                               const unsigned int       d) {
            return readings.row(PatchForm::per_reading * group + first + d);
          };
          row(PatchForm::on_face, normal_of(axis, wedge)) +=
            fan.on_faces.row(wedge) / (n + 2);
          if (wedge % 2 == 1)
            continue;
          row(PatchForm::in_cube, 0) += fan.means.row(wedge / 2) / (n + 3);
          row(PatchForm::on_middle, axis) += fan.means.row(wedge / 2);
          row(PatchForm::at_edge, axis) += fan.at_edge.row(wedge / 2);
        }
    }

    /**
     * What leaves by the outer faces has entered where u is given. So the
     * moments meet the unknowns less those of that linear u, and its gradient
     * meets the integral of the flux. Returns the matrix from the entries of a
     * @p form to the factors of all functionals, whose readings follow the
     * moments.
     */
    DenseMatrix
    factors_of_functionals(const PatchShape &shape, const PatchForm &form)
    {
      const auto  n       = static_cast<Eigen::Index>(form.unknowns.size());
      DenseMatrix factors = DenseMatrix::Identity(
        n + 2 * static_cast<Eigen::Index>(PatchForm::per_reading),
        shape.held != 0 ? n + 4 : n);
      if (shape.held == 0)
        return factors;
      factors.rightCols(4).setZero();
      for (Eigen::Index i = 0; i < n; ++i)
        {
          // The moments of a linear function, along the edge and the two axes
          // across it.
          constexpr std::array<Coordinates, 4> of_slopes = {
            {{1, 0.5, 0.5},
             {0, 1. / 6, -1. / 6},
             {0, 0, 1. / 3},
             {0, 1. / 3, 0}}};
          const auto [kind, cube, axis] = form.unknowns[i];
          factors(i, n)                 = kind == Unknown::mean ? -1 : 0;
          for (unsigned int j = 0; j < 3; ++j)
            factors(i, n + 1 + (axis + j) % 3) =
              -of_slopes[kind - Unknown::mean][j] *
              side_of(cube, (axis + j) % 3);
        }
      for (unsigned int k = 0; k < PatchForm::per_reading; ++k)
        factors(n + PatchForm::per_reading + k, n + 1 + k % 3) =
          side_of(k / 3, k % 3);
      return factors;
    }
  } // namespace


  FanShape
  PatchShape::fan(const unsigned int axis, const unsigned int end) const
  {
    FanShape shape;
    for (unsigned int wedge = 0; wedge < 8; ++wedge)
      {
        const unsigned int cube = cube_of(axis, end, wedge / 2);
        shape.k[wedge / 2]      = {
               k[cube][axis], k[cube][(axis + 1) % 3], k[cube][(axis + 2) % 3]};
        shape.held |= (held >> (3 * cube + normal_of(axis, wedge)) & 1U)
                      << wedge;
      }
    return shape;
  }


  template <typename Functions>
  const Functions &
  PatchMaker::kept(std::map<FanShape, Functions> &fans, const FanShape &shape)
  {
    // Where each box has a K of its own, hardly any is used again.
    constexpr std::size_t most_fans = 1000;
    if (fans.size() > most_fans)
      fans.clear();
    return fans.try_emplace(shape, shape).first->second;
  }


  PatchForm
  PatchMaker::potentials(const PatchShape &shape)
  {
    PatchFunctions functions(shape);
    for_fans(
      shape,
      [&](
        const unsigned int axis, const unsigned int end, const FanShape &fan) {
        for (const FanPotentials::Name &name : kept(of_potentials, fan).names)
          functions.number_of(axis, end, name);
      });
    const auto  n = static_cast<Eigen::Index>(functions.unknowns.size());
    DenseMatrix stiffness = DenseMatrix::Zero(3 * n, 3 * n),
                readings  = DenseMatrix::Zero(
                  4 * static_cast<Eigen::Index>(PatchForm::per_reading), 3 * n);
    for_fans(shape,
             [&](const unsigned int axis,
                 const unsigned int end,
                 const FanShape    &fan_shape) {
               const FanPotentials &fan = kept(of_potentials, fan_shape);
               std::array<std::vector<Eigen::Index>, 3> places;
               for (const FanPotentials::Name &name : fan.names)
                 for (Eigen::Index power = 0; power < 3; ++power)
                   places[power].push_back(
                     power * n + functions.number_of(axis, end, name));
               for (unsigned int power = 0; power < 3; ++power)
                 {
                   for (unsigned int other = 0; other < 3; ++other)
                     stiffness(places[power], places[other]) +=
                       fan.stiffness(power, other);
                   DenseMatrix own =
                     DenseMatrix::Zero(readings.rows(), fan.means.cols());
                   add_readings(fan, axis, end, power, own);
                   readings(Eigen::all, places[power]) += own;
                 }
             });

    PatchForm                         form;
    Eigen::Index                      n_entries = 0;
    const Eigen::SparseMatrix<double> coefficients =
      functions.coefficients(form, n_entries).sparseView();
    stiffness =
      coefficients.transpose() * DenseMatrix(stiffness * coefficients);
    readings                     = DenseMatrix(readings * coefficients);
    const Eigen::Index n_bubbles = stiffness.rows() - n_entries;
    DenseMatrix response = stiffness.bottomLeftCorner(n_bubbles, n_entries);
    form.matrix =
      stiffness.topLeftCorner(n_entries, n_entries) -
      inverse_form(
        stiffness.bottomRightCorner(n_bubbles, n_bubbles), response, true);
    form.readings = readings.leftCols(n_entries) -
                    product(readings.rightCols(n_bubbles), response);
    return form;
  }


  PatchForm
  PatchMaker::fluxes(const PatchShape &shape)
  {
    // Two fans share the functions of each face of a cube. The moments follow
    // those, and then come the readings.
    PatchForm                   form;
    std::array<Eigen::Index, 8> ranks{};
    Eigen::Index                n_cubes = 0;
    for (unsigned int cube = 0; cube < 8; ++cube)
      if (shape.has(cube))
        {
          ranks[cube] = n_cubes++;
          for (unsigned int k = 0; k < 3 * FanFluxes::n_moments; ++k)
            form.unknowns.push_back(
              {static_cast<Unknown::Kind>(Unknown::mean +
                                          k % FanFluxes::n_moments),
               cube,
               k / FanFluxes::n_moments});
        }
    const Eigen::Index n_shared  = 3 * n_cubes * FanFluxes::per_wedge,
                       n_moments = 3 * n_cubes * FanFluxes::n_moments,
                       n_readings =
                         2 * static_cast<Eigen::Index>(PatchForm::per_reading),
                       n_functionals = n_moments + n_readings;
    DenseMatrix all =
      DenseMatrix::Zero(n_shared + n_functionals, n_shared + n_functionals);
    for_fans(
      shape,
      [&](
        const unsigned int axis, const unsigned int end, const FanShape &fan) {
        std::vector<Eigen::Index> from, to;
        std::vector<double>       signs;
        const auto add = [&](const unsigned int own, const Eigen::Index place) {
          from.push_back(own);
          to.push_back(place);

          // At the upper end of an edge, the frames have the other hand.
          signs.push_back(end == 0 && own >= FanFluxes::n_shared ? -1 : 1);
        };
        for (unsigned int i = 0; i < 4; ++i)
          if (const unsigned int cube = PatchShape::cube_of(axis, end, i),
              first = FanFluxes::n_shared + i * FanFluxes::per_cube;
              fan.has(i))
            {
              const Eigen::Index reading =
                n_shared + n_moments + 3 * static_cast<Eigen::Index>(cube);
              for (unsigned int k = 0; k < 2 * FanFluxes::per_wedge; ++k)
                add(2 * i * FanFluxes::per_wedge + k,
                    3 * ranks[cube] * FanFluxes::per_wedge +
                      shared_flux_in_cube(axis, k));
              for (unsigned int k = 0; k < FanFluxes::n_moments; ++k)
                add(first + k,
                    n_shared + (3 * ranks[cube] + axis) * FanFluxes::n_moments +
                      k);
              for (unsigned int wedge = 0; wedge < 2; ++wedge)
                add(first + FanFluxes::n_moments + wedge,
                    reading + normal_of(axis, wedge));
              for (unsigned int j = 0; j < 3; ++j)
                add(first + FanFluxes::n_moments + 2 + j,
                    reading + PatchForm::per_reading + (axis + j) % 3);
            }
        const auto turn =
          Eigen::Map<const DenseVector>(signs.data(),
                                        static_cast<Eigen::Index>(signs.size()))
            .asDiagonal();
        all(to, to) +=
          turn * DenseMatrix(kept(of_fluxes, fan).form(from, from)) * turn;
      });

    // The flux is -M^-1 times the functionals, with their factors.
    DenseMatrix       columns = all.topRightCorner(n_shared, n_functionals);
    const DenseMatrix hybrid =
      inverse_form(all.topLeftCorner(n_shared, n_shared), columns, false) -
      all.bottomRightCorner(n_functionals, n_functionals);
    const Eigen::SparseMatrix<double> factors =
      factors_of_functionals(shape, form).sparseView();
    const DenseMatrix images = hybrid * factors;
    form.matrix              = factors.transpose() * images;
    form.readings            = -images.bottomRows(n_readings);
    return form;
  }
} // namespace saltus::internal
