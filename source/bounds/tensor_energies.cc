#include "bounds/tensor_energies.h"

#include "base/collective.h"
#include "base/dense.h"
#include "mesh/vector_algebra.h"

namespace saltus::internal
{
  void
  Span::add(Coordinates vector, const double tolerance)
  {
    if (basis.size() == 3)
      return;
    for (const Coordinates &earlier : basis)
      as_vector(vector) -=
        as_vector(vector).dot(as_vector(earlier)) * as_vector(earlier);
    const double length = as_vector(vector).norm();
    if (!(length > tolerance))
      return;
    for (double &entry : vector)
      entry = std::abs(entry) > 1e-9 * length ? entry : 0;
    basis.push_back(to_coordinates(as_vector(vector).normalized()));
  }


  bool
  Span::sees(const Coordinates &direction) const
  {
    return std::any_of(basis.begin(), basis.end(), [&](const Coordinates &own) {
      return std::abs(as_vector(own).dot(as_vector(direction))) > 1e-7;
    });
  }


  JoinedClusters::JoinedClusters(const unsigned int    n_clusters,
                                 const std::set<Link> &links,
                                 const MPI_Comm        communicator)
    : roots(n_clusters, no_index)
  {
    std::vector<std::array<double, 5>> rows;
    rows.reserve(links.size());
    for (const auto &[first, second, shift] : links)
      rows.push_back({1. * first, 1. * second, shift[0], shift[1], shift[2]});
    std::multimap<unsigned int, std::pair<unsigned int, Coordinates>>
           neighbours;
    double shortest = HUGE_VAL;
    for (const auto &[first, second, x, y, z] :
         gather_from_ranks(rows, communicator))
      {
        const Coordinates shift = {x, y, z};
        neighbours.emplace(first, std::pair(second, shift));
        neighbours.emplace(second,
                           std::pair(first, to_coordinates(-as_vector(shift))));
        if (shift != Coordinates{})
          shortest = std::min(shortest, as_vector(shift).norm());
      }

    // Lay the clusters side by side. One that is reached twice, in two places,
    // repeats by their distance.
    std::map<unsigned int, Coordinates> places;
    for (unsigned int root = 0; root < n_clusters; ++root)
      {
        if (roots[root] != no_index)
          continue;
        roots[root] = root;
        Span span;
        places = {{root, {}}};
        for (std::vector<unsigned int> open = {root}; !open.empty();)
          {
            const unsigned int cluster = open.back();
            open.pop_back();
            for (auto [link, end] = neighbours.equal_range(cluster);
                 link != end;
                 ++link)
              {
                const Coordinates place = to_coordinates(
                  as_vector(places[cluster]) + as_vector(link->second.second));
                if (const auto [entry, is_new] =
                      places.try_emplace(link->second.first, place);
                    is_new)
                  roots[open.emplace_back(entry->first)] = root;
                else
                  span.add(to_coordinates(between(entry->second, place)),
                           0.01 * shortest);
              }
          }
        if (!span.basis.empty())
          windings[root] = span;
      }
  }


  TensorEnclosure
  TensorEnergies::enclose(const Span &span, double margin) const
  {
    // The axes of space serve where they can: they keep a weak direction's
    // digits.
    std::vector<Coordinates> directions;
    for (const Coordinates &axis :
         {Coordinates{1, 0, 0}, Coordinates{0, 1, 0}, Coordinates{0, 0, 1}})
      if (span.sees(axis))
        directions.push_back(axis);
    if (directions.size() != span.basis.size())
      directions = span.basis;
    const auto n = static_cast<Eigen::Index>(directions.size());
    if (n == 0)
      return {};
    DenseMatrix basis(n, 3);
    for (Eigen::Index k = 0; k < n; ++k)
      std::copy_n(directions[k].begin(), 3, &basis(k, 0));
    const auto restricted = [&basis](const TensorEnclosure::Matrix &whole) {
      DenseMatrix matrix(3, 3);
      for (unsigned int k = 0; k < 9; ++k)
        matrix(k / 3, k % 3) = whole[k / 3][k % 3];
      return product(product(basis, matrix), basis.transpose());
    };
    const DenseMatrix potentials = restricted(of_potentials);
    DenseMatrix       fluxes     = restricted(of_fluxes),
                integrals        = restricted(flux_integrals);

    Coordinates lacks = {}, reaches = {};
    for (Eigen::Index k = 0; k < n; ++k)
      {
        for (unsigned int d = 0; d < 3; ++d)
          {
            lacks[k] += std::abs(basis(k, d)) * imbalances[d] /
                        std::sqrt(potentials(k, k));
            reaches[k] += std::abs(basis(k, d)) * amplitudes[d] /
                          std::sqrt(potentials(k, k));
          }
        // This keeps the factor finite where round-off hides a direction.
        fluxes(k, k) = (1 + 1e-14) * fluxes(k, k) + 1e-30 * potentials(k, k);
      }
    solve_lower(cholesky_factor(fluxes), integrals);
    const DenseMatrix upper =
                        transposed_product(basis, product(potentials, basis)),
                      halves = product(integrals, basis),
                      lower  = transposed_product(halves, halves);

    margin += 1e-11;
    const double kept =
      1 - margin - 2 * as_vector(lacks).norm() * as_vector(reaches).norm();
    TensorEnclosure bounds;
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int j = i; j < 3; ++j)
        {
          bounds.upper[i][j] = bounds.upper[j][i] =
            (1 + margin) * upper(i, j) + 0.;
          bounds.lower[i][j] = bounds.lower[j][i] =
            kept > 0 ? kept * lower(i, j) + 0. : 0;
        }
    return bounds;
  }


  TensorEnergies
  energies_of_boxes(const BoxSolver::Answer         &answer,
                    const std::vector<unsigned int> &axes,
                    const double                     factor)
  {
    TensorEnergies energies;
    for (unsigned int i = 0; i < axes.size(); ++i)
      {
        for (unsigned int j = 0; j < axes.size(); ++j)
          {
            energies.of_potentials[axes[i]][axes[j]] =
              (1 + answer.margin) * factor * factor * answer.upper.bound(i, j);
            energies.of_fluxes[axes[i]][axes[j]] =
              energies.flux_integrals[axes[i]][axes[j]] =
                (1 - answer.margin) * factor * factor *
                answer.lower.bound(i, j);
          }
        energies.imbalances[axes[i]] = factor * answer.lower.imbalances[i];
        energies.amplitudes[axes[i]] = factor * answer.lower.amplitudes[i];
      }
    return energies;
  }
} // namespace saltus::internal
