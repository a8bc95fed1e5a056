#pragma once

#include "methods/discrete_problem.h"
#include "singular/patched_methods.h"
#include "singular/star_system.h"

namespace saltus::internal
{
  /** What the two methods with patches share. They assemble their ordinary
   * system, and condense the stars out of it. */
  class PatchedProblem : public DiscreteProblem<2>
  {
  public:
    struct Kept : KeptSetup
    {
      std::shared_ptr<const Patches> patches;
      DofMap                         dofs;
    };

  protected:
    PatchedProblem(const Task<2> &task, Kept &kept);

    /** A local system, with the fixed values still in it. */
    struct Ordinary
    {
      LocalSystem         system;
      std::vector<double> constant, leak;
    };

    virtual Ordinary
    ordinary_system() const = 0;
    virtual const FixedValues &
    fixed_values() const = 0;
    virtual StarTerms
    terms_of(const Star &star) const = 0;

    /** The @p local matrix is this rank's share of the @p matrix. */
    virtual OperatorPointer
    precondition(const CsrMatrix &local, const SparsePointer &matrix) const = 0;

    Kept                           &kept;
    std::optional<StarCondensation> stars;

  private:
    Ordinary
    condensed_system();

    SolverVector
    assemble_system() final;

    SolverVector
    assemble_loads() final
    {
      return owned_sum(kept.dofs, condensed_system().system.rhs);
    }

    std::vector<double>
    complete(const SolverVector &owned) const final;
  };
} // namespace saltus::internal
