// The powers at a vertex, and that the spaces of a patch in 2D conform.

#include <saltus/mesh/box.h>
#include <saltus/space/space.h>

#include <random>

#include "singular/star_system.h"
#include "testing.h"

using namespace saltus;
using namespace saltus::internal;
using namespace saltus::testing;

namespace
{
  /** Returns the powers of quadrants with these K, counter-clockwise. */
  std::vector<double>
  powers_of_quadrants(const std::vector<double>                &ks,
                      const std::optional<std::array<bool, 2>> &is_held = {})
  {
    Fan fan{{}, is_held};
    for (const double k : ks)
      fan.wedges.emplace_back(
        k * dealii::unit_symmetric_tensor<2>(), Point<2>(1, 0), Point<2>(0, 1));
    return singular_powers({fan});
  }

  /** A star of six skew triangles with turned tensors, whose apex is at (0.5,
   * 0.5). */
  class SkewStar
  {
  public:
    explicit SkewStar(std::mt19937 &random)
      : arrays(make_box({2, simplex, {0, 0, 0}, {1, 1, 1}, {2, 2, 1}}))
    {
      std::uniform_real_distribution<double> share(0, 1);
      for (Coordinates &x : arrays.vertices)
        for (unsigned int d = 0; d < 2 && x != Coordinates{0.5, 0.5, 0}; ++d)
          x[d] += 0.2 * (share(random) - 0.5);
      mesh.emplace(arrays, MPI_COMM_SELF);
      std::vector<SymmetricTensor<2, 2>> tensors(arrays.n_cells());
      for (unsigned int cell = 0; cell < tensors.size(); ++cell)
        {
          const Coordinates x = arrays.centre(cell);
          tensors[cell][0][0] = 1 + 3 * share(random);
          tensors[cell][1][1] = 1 + share(random);
          tensors[cell][0][1] = share(random) - 0.5;
          tensors[cell] *= (x[0] < 0.5) == (x[1] < 0.5) ? 1e4 : 1;
        }
      ProblemData<2> data;
      data.from_mesh.coefficient = [tensors](const unsigned int cell) {
        return tensors[cell];
      };
      data.from_mesh.apex = [this](const unsigned int cell) {
        for (unsigned int corner = 0; corner < 3; ++corner)
          if (mesh->vertex(mesh->vertices_of(cell)[corner]) ==
              Point<2>(0.5, 0.5))
            return corner;
        return no_index;
      };
      patches.emplace(problem.emplace(*mesh, data));
    }

    /** Returns random coefficients for the bubbles of each sector, as a patch
     * joins them. */
    std::vector<DenseMatrix>
    draw(const bool of_flux, std::mt19937 &random) const
    {
      const StarTerms terms(
        patches->stars.at(0), Space<2>::continuous(*mesh, 2).block(), of_flux);
      std::vector<double> values(terms.block.rows());
      for (double &value : values)
        value = std::normal_distribution<double>()(random);
      std::vector<DenseMatrix> rows;
      for (unsigned int i = 0; i < terms.of_bubbles.n_rows(); ++i)
        {
          const Indices numbers = terms.of_bubbles[i];
          rows.emplace_back(1, numbers.size());
          for (unsigned int k = 0; k < numbers.size(); ++k)
            rows[i](0, k) = numbers[k] == no_index ? 0 : values[numbers[k]];
        }
      return rows;
    }

    /**
     * Returns (q, grad u) over the sum of its sizes in the sectors, less that
     * of their polynomial parts. Those are the curl and the gradient of x^2 y
     * and x y^2. The bubbles vanish on the rim, so by Green's identity it is
     * zero if u is continuous, and q has a continuous normal part and no
     * divergence.
     */
    double
    defect(const std::vector<DenseMatrix> &of_u,
           const std::vector<DenseMatrix> &of_q) const
    {
      double sum = 0, size = 0;
      for (std::size_t i = 0; i < of_u.size(); ++i)
        {
          const Patches::Sector &sector = patches->sectors[i];
          const SectorFields     fields(
            *problem, sector, patches->powers_of(sector));
          CellValues<2> values(*mesh, SectorFields::sample_rules(sector.apex));
          values.reinit(sector.cell);
          std::vector<Tensor<1, 2>> curls, gradients;
          for (unsigned int q = 0; q < values.size(); ++q)
            {
              const double x = values.point(q)[0], y = values.point(q)[1];
              curls.push_back(Point<2>(x * x, -2 * x * y));
              gradients.push_back(Point<2>(y * y, 2 * x * y));
            }
          const DenseMatrix u = fields.polynomial(gradients),
                            q = fields.polynomial(curls);
          const double term =
            fields.integrate(u + product(of_u[i], fields.gradients()),
                             SectorFields::mixed,
                             q + product(of_q[i], fields.curls()))(0, 0) -
            fields.integrate(u, SectorFields::mixed, q)(0, 0);
          sum += term;
          size += std::abs(term);
        }
      return std::abs(sum) / size;
    }

    std::optional<Patches> patches;

  private:
    MeshData                   arrays;
    std::optional<FlatMesh<2>> mesh;
    std::optional<Problem<2>>  problem;
  };
} // namespace


TEST_CASE(the_powers_are_the_exact_ones)
{
  for (const double contrast : {1e2, 1e4, 1e8, 1e12})
    expect_close(powers_of_quadrants({contrast, 1, contrast, 1}).at(0),
                 4 / M_PI * std::atan(1 / std::sqrt(contrast)),
                 1e-3,
                 "a cross point");
  expect_close(powers_of_quadrants({1, 1}, {{true, false}}).at(0),
               0.5,
               1e-3,
               "a value beside no flow");
  expect_close(powers_of_quadrants({1, 1e4}, {{true, false}}).at(0),
               2 / M_PI * std::atan(0.01),
               1e-3,
               "the same beside good rock");
  expect_close(powers_of_quadrants({1, 1, 1}, {{false, false}}).at(0),
               2. / 3,
               1e-3,
               "a re-entrant corner");
  expect_close(powers_of_quadrants({1, 1, 1}, {{true, true}}).at(0),
               2. / 3,
               1e-3,
               "one with a value");
  expect_close(powers_of_quadrants({1, 1, 1, 1}, {{false, false}}).at(0),
               0.5,
               1e-3,
               "the tip of a wall");
  expect(powers_of_quadrants({1e6, 1e6, 1, 1}).empty() &&
           powers_of_quadrants({1e6, 1}, {{false, false}}).empty(),
         "layers are not singular");
}


TEST_CASE(greens_identity_holds_for_random_fields)
{
  for (unsigned int seed = 0; seed < 10; ++seed)
    {
      std::mt19937   random(seed);
      const SkewStar star(random);
      expect(star.patches->stars.at(0).powers.at(0) < 0.05,
             "the star is singular");
      std::vector<DenseMatrix> of_u = star.draw(false, random),
                               of_q = star.draw(true, random);
      expect_at_most(star.defect(of_u, of_q), 1e-12, "the defect");
      for (std::vector<DenseMatrix> *broken : {&of_u, &of_q})
        {
          (*broken)[0](0, bubbles::per_group) += 1;
          expect_at_least(
            star.defect(of_u, of_q), 1e-5, "the defect of a field that jumps");
          (*broken)[0](0, bubbles::per_group) -= 1;
        }
    }
}
