#include "bounds/sector_products.h"

namespace saltus::internal
{
  namespace
  {
    /** Gives the gradient and the flux of a pair as fields of a sector. Threads
     * may share it. */
    class PairFields
    {
    public:
      explicit PairFields(const Pair<2> &pair)
        : pair(pair)
      {
        const VectorField<2> gradient = pair.ordinary_gradient(),
                             flux     = pair.flux.field();
        for (unsigned int apex = 0; apex < 3; ++apex)
          samplers[apex] = {gradient(SectorFields::sample_rules(apex)),
                            flux(SectorFields::sample_rules(apex))};
      }

      /** Returns the gradient and the flux. The @p values are at the samples of
       * the sector with this @p number. */
      std::array<DenseMatrix, 2>
      in_sector(const unsigned int   number,
                const unsigned int   apex,
                const SectorFields  &fields,
                const CellValues<2> &values) const
      {
        std::vector<Tensor<1, 2>> samples;
        samplers[apex][0](values, samples);
        DenseMatrix gradient = fields.polynomial(samples);
        samplers[apex][1](values, samples);
        for (unsigned int q = 0; q < samples.size(); ++q)
          samples[q] *= values.weight(q);
        DenseMatrix flux = fields.polynomial(samples);
        if (pair.potential_bubbles)
          gradient +=
            pair.potential_bubbles->combine(number, fields.gradients());
        if (pair.flux_bubbles)
          flux += pair.flux_bubbles->combine(number, fields.curls());
        return {gradient, flux};
      }

    private:
      const Pair<2>                                 &pair;
      std::array<std::array<VectorSampler<2>, 2>, 3> samplers;
    };

    /** Calls @p use(number, sector, its fields, the values at its samples) on
     * all threads. */
    template <typename Use>
    void
    for_sectors(const Problem<2> &problem,
                const Patches    &patches,
                const Use        &use)
    {
      for_pieces(
        patches.sectors.size(),
        256,
        [&](const unsigned int begin, const unsigned int end) {
          const auto at_samples = [&problem](const unsigned int apex) {
            return CellValues<2>(problem.mesh(),
                                 SectorFields::sample_rules(apex));
          };
          std::array<CellValues<2>, 3> values = {
            at_samples(0), at_samples(1), at_samples(2)};
          for (unsigned int number = begin; number < end; ++number)
            {
              const Patches::Sector &sector = patches.sectors[number];
              values[sector.apex].reinit(sector.cell);
              use(number,
                  sector,
                  SectorFields(problem, sector, patches.powers_of(sector)),
                  values[sector.apex]);
            }
        });
    }

    template <int n>
    void
    add_sector_reactions(const std::array<const Pair<2> *, n> &pairs,
                         const Patches                        &patches,
                         std::vector<Products<n>>             &sums)
    {
      const Problem<2>             &problem = pairs[0]->problem;
      std::array<BrokenField<2>, n> potentials;
      for (unsigned int i = 0; i < n; ++i)
        potentials[i] = pairs[i]->potential.value().field();
      for (unsigned int apex = 0; apex < 3; ++apex)
        {
          const Rules<2> &rules = bubbles::cell_rules(apex);
          std::array<std::array<ShapeTable<2>, 2>, n> tables;
          for (unsigned int i = 0; i < n; ++i)
            tables[i] = {
              tabulate(potentials[i].elements, rules)[simplex],
              tabulate(pairs[i]->balanced.exchange.potential->elements,
                       rules)[simplex]};
          CellValues<2> values(problem.mesh(), rules);
          for (const Patches::Sector &sector : patches.sectors)
            if (const unsigned int cell = sector.cell;
                sector.apex == apex && problem.uptake(cell).reaction > 0)
              {
                values.reinit(cell);
                for (unsigned int q = 0; q < values.size(); ++q)
                  {
                    std::array<double, n> gradients{}, drops{};
                    for (unsigned int i = 0; i < n; ++i)
                      {
                        gradients[i] =
                          -(tables[i][0].value(
                              q, potentials[i].coefficients[cell]) +
                            value_of(pairs[i]->potential_bubbles,
                                     cell,
                                     rules[simplex].point(q)) +
                            pairs[i]->problem.datum(problem.part(cell)));
                        drops[i] = tables[i][1].value(
                          q,
                          pairs[i]
                            ->balanced.exchange.potential->coefficients[cell]);
                      }
                    sums[cell].add_point(
                      values.JxW(q) * problem.reaction(cell, values.point(q)),
                      1.,
                      gradients.data(),
                      drops.data());
                  }
              }
        }
    }
  } // namespace


  template <int dim, int n>
  void
  set_sector_products(const std::array<const Pair<dim> *, n> &pairs,
                      std::vector<Products<n>>               &sums)
  {
    if constexpr (dim == 2)
      if (const Patches *patches = pairs[0]->patches())
        {
          std::vector<PairFields> of_pairs;
          of_pairs.reserve(n);
          for (const Pair<2> *pair : pairs)
            of_pairs.emplace_back(*pair);
          for_sectors(
            pairs[0]->problem,
            *patches,
            [&](const unsigned int     number,
                const Patches::Sector &sector,
                const SectorFields    &fields,
                const CellValues<2>   &values) {
              DenseMatrix gradients, fluxes;
              for (unsigned int i = 0; i < n; ++i)
                {
                  const auto [gradient, flux] =
                    of_pairs[i].in_sector(number, sector.apex, fields, values);
                  gradients.conservativeResize(n, gradient.cols());
                  fluxes.conservativeResize(n, gradient.cols());
                  gradients.row(i) = gradient;
                  fluxes.row(i)    = flux;
                }
              const DenseMatrix of_gradients =
                                  fields.integrate(gradients,
                                                   SectorFields::of_gradients,
                                                   gradients),
                                of_fluxes = fields.integrate(
                                  fluxes, SectorFields::of_fluxes, fluxes),
                                mixed = fields.integrate(
                                  gradients, SectorFields::mixed, fluxes);
              Products<n> &own = sums[sector.cell];
              for (unsigned int j = 0; j < n; ++j)
                {
                  for (unsigned int i = 0; i <= j; ++i)
                    {
                      own.potentials[i][j] = of_gradients(i, j);
                      own.fluxes[i][j]     = of_fluxes(i, j);
                      own.misfits[i][j] = of_gradients(i, j) + of_fluxes(i, j) +
                                          mixed(i, j) + mixed(j, i);
                    }

                  // Where the misfit is as small as the round-off of that sum,
                  // this keeps it an upper bound.
                  own.misfits[j][j] =
                    std::max(own.misfits[j][j], 0.) +
                    1e-15 * (of_gradients(j, j) + of_fluxes(j, j));
                }
            });
          if (pairs[0]->problem.has_reaction())
            add_sector_reactions<n>(pairs, *patches, sums);
        }
  }


  std::vector<SectorMisfit>
  sector_misfits(const Pair<2> &pair)
  {
    const Patches            &patches = *pair.patches();
    const PairFields          of_pair(pair);
    std::vector<SectorMisfit> misfits(patches.sectors.size());

    // By the sector, the squares of the singular terms of the flux and of the
    // misfit, and that of the whole flux.
    std::vector<Tensor<1, 3>> squares(misfits.size()),
      of_stars(patches.stars.size());
    for_sectors(
      pair.problem,
      patches,
      [&](const unsigned int     number,
          const Patches::Sector &sector,
          const SectorFields    &fields,
          const CellValues<2>   &values) {
        const auto square_of = [&fields](const DenseMatrix &gradient,
                                         const DenseMatrix &flux,
                                         const double       power) {
          return fields.integrate(
                   gradient, SectorFields::of_gradients, gradient, power)(0,
                                                                          0) +
                 fields.integrate(flux, SectorFields::of_fluxes, flux, power)(
                   0, 0) +
                 2 * fields.integrate(
                       gradient, SectorFields::mixed, flux, power)(0, 0);
        };
        const auto [gradient, flux] =
          of_pair.in_sector(number, sector.apex, fields, values);
        const DenseMatrix singular = fields.singular_terms(flux);
        squares[number]            = Point<3>(
          fields.integrate(singular, SectorFields::of_fluxes, singular)(0, 0),
          square_of(fields.singular_terms(gradient), singular, 0),
          fields.integrate(flux, SectorFields::of_fluxes, flux)(0, 0));

        // An error of the singular terms is the same at any r, but its energy
        // lies at the apex.
        const Wedge  wedge = wedge_of(pair.problem, sector);
        const double area  = wedge.first * wedge.second * std::sin(wedge.angle),
                     length = std::max({wedge.first, wedge.second, wedge.rim});
        misfits[number]     = {
              sector.cell,
              length / 2 *
                std::sqrt(std::max(square_of(gradient, flux, 2), 0.) /
                      (area * wedge.conductivity * values.weight(0))),
              false};
      });
    for (unsigned int number = 0; number < misfits.size(); ++number)
      of_stars[patches.sectors[number].star] += squares[number];
    for (unsigned int number = 0; number < misfits.size(); ++number)
      {
        const Tensor<1, 3> &sums = of_stars[patches.sectors[number].star];
        misfits[number].is_singular =
          sums[1] < 0.1 * sums[0] && sums[0] > 1e-4 * sums[2];
      }
    return misfits;
  }


  template decltype(set_sector_products<2, 1>) set_sector_products<2, 1>;
  template decltype(set_sector_products<2, 2>) set_sector_products<2, 2>;
  template decltype(set_sector_products<3, 1>) set_sector_products<3, 1>;
  template decltype(set_sector_products<3, 2>) set_sector_products<3, 2>;
  template decltype(set_sector_products<3, 3>) set_sector_products<3, 3>;
} // namespace saltus::internal
