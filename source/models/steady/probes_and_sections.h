#pragma once

#include <saltus/postprocess/probes.h>
#include <saltus/postprocess/section.h>
#include <saltus/problem/domain.h>

namespace saltus::internal
{
  /**
   * The probes and the sections of a problem's data, found on its mesh once for
   * all its solutions.
   */
  template <int dim>
  struct ProbesAndSections
  {
    /**
     * Throws an InputError for one that lies outside the mesh. Collective.
     */
    ProbesAndSections(const Domain<dim> &domain, const Problem<dim> &problem);

    std::map<std::string, Probe<dim>>   probes;
    std::map<std::string, Section<dim>> sections;

    /**
     * The warnings of probes in the cells of a well.
     */
    Notes notes;
  };


  /**
   * Returns the section through the group of inner faces with this @p name.
   */
  template <int dim>
  Section<dim>
  named_section(const Domain<dim>    &domain,
                const Problem<dim>   &problem,
                const std::string    &name,
                const Tensor<1, dim> &normal,
                const std::string    &place);
} // namespace saltus::internal
