#pragma once

#include <saltus/methods/scheme.h>

#include "base/text.h"

namespace saltus::internal
{
  /**
   * Throws an InputError if @p problem has one of the @p features. The message
   * says that the @p subject does not take it.
   */
  template <int dim>
  void
  refuse_features(const Problem<dim>         &problem,
                  const std::vector<Feature> &features,
                  const std::string          &subject);

  /**
   * Throws an InputError unless @p method has the degree and the preconditioner
   * of @p task, and takes its problem.
   */
  template <int dim, typename Method>
  void
  check_task(const Method &method, const Task<dim> &task)
  {
    const Capabilities &capabilities = method.capabilities;
    const std::string   subject      = "the method " + in_quotes(method.name);
    const bool          depends_on_dim =
      capabilities.most_degree_in_2d != capabilities.most_degree_in_3d;
    task.discretization.require_degree(
      capabilities.least_degree,
      dim == 2 ? capabilities.most_degree_in_2d :
                 capabilities.most_degree_in_3d,
      depends_on_dim ? formatted("{} in {}D", subject, dim) : method.name);
    task.solver.require_preconditioner(method.preconditioners, method.name);
    refuse_features(task.problem, capabilities.lacks, subject);
  }
} // namespace saltus::internal
