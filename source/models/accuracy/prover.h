#pragma once

#include "bounds/fixed_boundaries.h"
#include "models/accuracy/judgement.h"

namespace saltus::internal
{
  /** Bounds the flows and the means of a result, by a dual problem for each.
   * All functions are collective. */
  template <int dim>
  class Prover
  {
  public:
    /** A figure whose bounds are too wide, and where their gap comes from. */
    struct Failure
    {
      std::vector<double>      cell_errors;
      std::vector<Misfit<dim>> misfits;
    };

    /** The @p primal pair is for the problem of the @p posed solver. All
     * arguments must outlive this object. */
    Prover(const SteadySolver<dim> &posed,
           const Pair<dim>         &primal,
           const Result<dim>       &result,
           Judgement<dim>          &judgement,
           bool                     has_finite_energy);

    /**
     * Narrows the verdicts, as far as it takes to meet the @p tolerance. On a
     * large mesh it gives up after the first failure, unless it @p is_final.
     *
     * The @p hard figures are those that a dual problem of degree 1 has not
     * been enough for. They come first, and this adds to them. A mean whose
     * estimate meets the tolerance keeps that if its proof would take more than
     * @p most_unknowns. */
    void
    prove(double               tolerance,
          bool                 is_final,
          std::set<FigureKey> &hard,
          double               most_unknowns);

    std::vector<Failure> failures;

  private:
    /** The figure is the offset plus what reciprocal_bound() gives for the
     * forcing. */
    struct Dual
    {
      Forcing<dim> forcing;
      double       offset = 0;

      /** Whether the dual problem has a finite energy, so that its bound holds.
       */
      bool is_regular = true;
    };

    std::optional<Dual>
    dual_of(const FigureKey &key) const;
    Dual
    dual_of_flow(const Ids &ids) const;
    Dual
    dual_of_material(const Ids &ids) const;
    std::optional<Dual>
    dual_of_boundary(const Ids &ids) const;

    /** Where u floats its mean is zero. This takes the dual's inflow by @p cell
     * out of each such part again. */
    void
    balance_floating_parts(const std::vector<double> &inflows,
                           Forcing<dim>              &forcing) const;

    /** Bounds the mean of a Robin boundary from its flow. Returns whether it
     * could. */
    bool
    follows_from_flows(const FigureKey &key, Verdict &verdict);

    /** Solves a @p dual problem at this @p degree, narrows the @p verdict, and
     * returns where the rest comes from. */
    Failure
    narrow(const Dual &dual, unsigned int degree, Verdict &verdict);

    /** Returns the figures that lack a proof, or a good enough one, and that
     * there is time for. */
    std::vector<FigureKey>
    open_figures(double tolerance, const std::set<FigureKey> &hard) const;

    const SteadySolver<dim> &posed;
    const Pair<dim>         &primal;
    const Result<dim>       &result;
    const Problem<dim>      &problem;
    const FlatMesh<dim>     &mesh;
    Judgement<dim>          &judgement;
    const bool               has_finite_energy;
    const FixedBoundaries    fixed;
    const NamedIds           boundaries;
    const unsigned int       primal_degree;

    /** The unknowns of a dual problem, and its solver, at degree 1 and 2. */
    std::array<double, 2>                         unknowns;
    std::array<std::optional<PairSolver<dim>>, 2> solvers;
  };
} // namespace saltus::internal
