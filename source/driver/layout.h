#pragma once

#include <saltus/base/errors.h>
#include <saltus/base/statistics.h>
#include <saltus/driver/problem_parameters.h>
#include <saltus/report/summary.h>

#include <deal.II/base/mpi.h>

#include <set>

#include "mesh/topology.h"

namespace saltus
{
  /**
   * A mesh matched with the subsections of a parameter file: which applies to
   * which label. Inactive cells are left out. The constructor throws an
   * InputError for names that the mesh lacks and for cells without K.
   */
  class Layout
  {
  public:
    /**
     * If @p mesh is a part, the other ranks of @p communicator have the rest.
     */
    Layout(MeshData                 mesh,
           const ProblemParameters &parameters,
           Warnings                &warnings,
           MPI_Comm                 communicator = MPI_COMM_WORLD);

    /**
     * Refers to this object. The @p time counts in a study in time only.
     */
    template <int dim>
    ProblemData<dim>
    problem_data(double time = 0) const;

    /**
     * A line for each boundary: its name and its condition.
     */
    std::vector<std::pair<std::string, std::string>>
    describe_boundaries() const;

    /**
     * Whether there is a source, or boundary values that differ.
     */
    bool
    drives_flow() const;

    /**
     * The boundary ids of each of these @p groups, by its title.
     */
    std::map<std::string, std::set<dealii::types::boundary_id>>
    boundary_ids(const std::vector<unsigned int> &groups) const;

    /**
     * Those of the reported groups, and as "default" the ids that are in none.
     */
    std::map<std::string, std::set<dealii::types::boundary_id>>
    reported_boundaries() const;

    /**
     * The material ids of each group, and as "default" those that are in none.
     */
    std::map<std::string, std::set<dealii::types::material_id>>
    reported_materials() const;

    /**
     * Warns if @p group is a side such as xmin that lacks faces which seem to
     * belong to it.
     */
    void
    warn_of_partial_side(unsigned int group, Warnings &warnings) const;

    /**
     * For each material label, the number that output files show.
     */
    std::vector<double>
    material_numbers() const;

    /**
     * The id of the faces that inactive cells leave behind: no flow.
     */
    unsigned int
    sealed_id() const
    {
      return mesh.boundaries.n_labels();
    }

    MeshData mesh;

    /**
     * The box around the mesh, inactive cells included.
     */
    std::array<Coordinates, 2> bounding_box;

    /**
     * By the title of each material, the volume of its cells that were left
     * out.
     */
    Figures inactive_volumes;

    /**
     * The boundary groups whose flux is reported.
     */
    std::vector<unsigned int> reported_groups;

    /**
     * Where K comes from, and what the files hold beside it.
     */
    std::vector<CoefficientSource> sources;
    std::vector<std::string>       unused;


  private:
    /**
     * For each label, whether @p assigned has it on any rank.
     */
    std::vector<bool>
    labels_in_use(const Labels                    &labels,
                  const std::vector<unsigned int> &assigned) const;

    /**
     * Refuses an image that was not segmented, or has no K at all.
     */
    void
    check_image(Warnings &warnings);

    void
    match_materials();

    void
    measure_inactive_cells(const std::vector<bool> &active);

    void
    match_boundaries(const std::vector<bool> &is_inside);

    void
    find_active_faces();

    std::vector<bool>
    find_active_cells(Warnings &warnings);

    /**
     * Fills `unused`, and warns where another K than the one used may be meant.
     */
    void
    account_for_data(Warnings &warnings);


    /**
     * Null means the exact solution if there is one, else no flow.
     */
    const BoundaryParameters *
    condition(const unsigned int label) const
    {
      return conditions[label] != nullptr ? conditions[label] :
                                            default_condition;
    }

    const ProblemParameters &parameters;
    MPI_Comm                 communicator;

    /**
     * By boundary label, and by material label.
     */
    std::vector<bool> has_active_faces, has_active_cells;

    /**
     * Those of the joints that have a condition.
     */
    std::set<unsigned int> inner_labels;

    /**
     * See label_boundary().
     */
    std::map<unsigned int, double> missed_shares;

    // By label.
    std::vector<const MaterialParameters *> coefficient_sections,
      source_sections;
    std::vector<const BoundaryParameters *> conditions;
    const BoundaryParameters               *default_condition = nullptr;
  };
} // namespace saltus
