#pragma once

#include <saltus/space/solution.h>

#include <set>

namespace saltus::internal
{
  /** The least or the greatest value of u in some cells or faces. */
  struct Extreme
  {
    /** It is NaN if there is no such cell or face. */
    double              value = NAN;
    std::vector<double> place = {};

    /** How far the exact extreme may lie inside this value, and how far beyond
     * it. */
    double inside = 0, beyond = 0;

    /** The owned cells in which the exact u may go beyond the value, each with
     * the doubt there. */
    std::vector<std::pair<unsigned int, double>> rivals = {};
  };


  template <int dim>
  struct ExtremeOptions
  {
    /** Whether the sets have boundary ids, and not material ids. */
    bool of_boundaries = false;

    /** Whether a Dirichlet face counts with its given values. */
    bool takes_given_values = false;

    /** How far u may be off: by this everywhere, and by these at the nodes if
     * they are set. */
    double                  common_doubt = 0;
    const BrokenField<dim> *doubts       = nullptr;

    /** If this is not empty, the owned cells that do not count. */
    std::vector<bool> is_left_out = {};
  };


  /**
   * Returns the least and the greatest value of @p u for each of several @p
   * sets of ids. Of places that are equal but for round-off, that with the
   * least coordinates is taken. Collective.
   */
  template <int dim>
  std::vector<std::array<Extreme, 2>>
  extremes_of(const Problem<dim>                        &problem,
              const BrokenField<dim>                    &u,
              const std::vector<std::set<unsigned int>> &sets,
              const ExtremeOptions<dim>                 &options = {});


  /** Returns the least and the greatest value of a @p function on a boundary
   * face. */
  template <int dim>
  std::array<double, 2>
  range_on_face(const FlatMesh<dim>       &mesh,
                const Face                &face,
                const ScalarFunction<dim> &function);
} // namespace saltus::internal
