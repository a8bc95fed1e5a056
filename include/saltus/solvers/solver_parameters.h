#pragma once

#include <saltus/base/parameters.h>
#include <saltus/solvers/krylov.h>
#include <saltus/solvers/multigrid.h>

namespace saltus
{
  struct SolverParameters
  {
    /**
     * @p preconditioners lists the names that any method knows.
     */
    void
    add_to(Parameters                     &section,
           const std::vector<std::string> &preconditioners);

    /**
     * Throws an InputError unless the preconditioner is "auto" or one of the
     * @p names that this @p method has.
     */
    void
    require_preconditioner(std::vector<std::string> names,
                           const std::string       &method) const;

    double                tolerance      = 1e-8;
    Setting<unsigned int> max_iterations = 1000;
    Setting<Krylov>       krylov         = Krylov::automatic;
    Setting<std::string>  preconditioner = std::string("auto");
    Setting<Multigrid>    multigrid      = Multigrid::automatic;
    Setting<ResidualNorm> norm           = ResidualNorm::automatic;
    Setting<unsigned int> restart        = 100;
    Setting<unsigned int> eigenvalues    = 0;
  };
} // namespace saltus
