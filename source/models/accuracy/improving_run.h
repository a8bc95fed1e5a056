#pragma once

#include "models/accuracy/prover.h"
#include "models/accuracy/refinement.h"
#include "models/accuracy/singular_probes.h"

namespace saltus::internal
{
  /**
   * The policy by which a steady problem gets every figure to a tolerance.
   *
   * The first step is the user's own solve. If its bound cannot show that it is
   * right, each further step solves with enriched and weak Galerkin. Their mean
   * is the answer, their difference estimates its errors, and their misfit
   * marks the cells. Once the estimates are within the tolerance, dual problems
   * turn those of the flows and the means into proofs.
   */
  template <int dim>
  class ImprovingRun : public Refinable
  {
  public:
    /** The @p user's solver has the @p data posed, and must outlive this
     * object. Collective. */
    ImprovingRun(SteadySolver<dim>      &user,
                 const ProblemData<dim> &data,
                 const Accuracy         &accuracy);

    Assessment
    assess(const Accuracy &accuracy) override;
    std::optional<Obstacle>
    refine(const Assessment &last, const Accuracy &accuracy) override;
    void
    conclude(Assessment &last, const Accuracy &accuracy) override;

    /** Returns the answer of the last step, with the @p outcome of the run. */
    Result<dim>
    result(const Outcome &outcome);

  private:
    /** Returns the solver with the user's method, posed on the present mesh. */
    SteadySolver<dim> &
    posed()
    {
      return on_finer_mesh ? *on_finer_mesh : user;
    }

    void
    pose();
    void
    solve_alone(const Accuracy &accuracy);
    void
    solve_pair(const Accuracy &accuracy);

    /** Tries whether patches on boxes suit the posed problem. If it @p
     * is_quick, the look costs next to nothing. */
    bool
    take_up_boxes(bool is_quick);

    /** Returns false, and gives those patches up, if they fail. */
    bool
    solve_boxes();

    /** Makes a @p solved problem the answer. */
    void
    take_answer(Solved<dim>       solved,
                ErrorEstimate     estimate,
                const ValueRange &range);

    void
    prove(const Accuracy &accuracy, bool is_final);


    /** Refines without a solve at the probes that may be singular. */
    void
    close_in_on_probes(const Assessment &last);

    /** Does the same towards the wells, and measures their cells. Returns
     * whether it has refined. */
    bool
    close_in_on_wells(const Assessment &last);

    /** The energy is infinite at a line source, and where Dirichlet values
     * jump. */
    bool
    has_finite_energy() const
    {
      return !jumps->are_present && wells.empty();
    }

    SteadySolver<dim>                 &user;
    Refinement<dim>                    meshes;
    std::unique_ptr<SteadySolver<dim>> on_finer_mesh;

    /** That of the pair. It is zero in the first step. */
    unsigned int      degree = 0;
    const std::size_t n_user_cells;

    /** Those of the first mesh, whose faces all match. */
    std::optional<DirichletJumps>      jumps;
    std::vector<WellSurroundings<dim>> wells;
    SingularProbes                     singular_probes;
    std::set<FigureKey>                hard_figures;

    /** What the last step has found. The pair goes before the next solve. */
    std::optional<Result<dim>>                 answer;
    std::unique_ptr<SolvedPair<dim>>           solved;
    std::optional<Judgement<dim>>              judgement;
    std::vector<typename Prover<dim>::Failure> failures;
    bool                                       has_all_proofs = false;
  };
} // namespace saltus::internal
