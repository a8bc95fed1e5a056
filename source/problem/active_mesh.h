#pragma once

#include "problem/coefficient_survey.h"
#include "problem/scaled_data.h"

namespace saltus::internal
{
  /**
   * The active cells of a user's MeshData, as arrays, and how the user's data
   * lie on them. A Domain adds the FlatMesh; a coarse grid needs none. The
   * constructors are collective.
   */
  class ActiveMesh
  {
  public:
    /**
     * The boundaries and sections of @p naming, if that is given, decide in
     * place of those of the @p data which cracks stay open.
     */
    template <int dim>
    ActiveMesh(MeshData                mesh,
               const ProblemData<dim> &data,
               MPI_Comm                communicator,
               MeshOptions             options,
               const ProblemData<dim> *naming = nullptr);

    /**
     * Takes other @p data, and shares the `kept` cells of an @p earlier object
     * if the same are active. It cuts along their planes if the earlier one
     * did, or if it @p follows_planes.
     */
    template <int dim>
    ActiveMesh(const ActiveMesh       &earlier,
               const ProblemData<dim> &data,
               MPI_Comm                communicator,
               bool                    follows_planes = false);

    const MeshData &
    mesh() const
    {
      return kept->mesh;
    }

    /** See Domain::n_user_cells(). Of a part, it counts the cells of this rank.
     */
    std::size_t
    n_user_cells() const;

    /**
     * See Domain::fit(). The origins are the cells of mesh().
     */
    template <int dim>
    ProblemData<dim>
    fit(ProblemData<dim> data) const;

    /**
     * See Domain::boundary().
     */
    Ids
    boundary(const Key &key) const;

    /**
     * The mesh after its inactive cells were left out.
     */
    struct Kept : PreparedMesh
    {
      explicit Kept(PreparedMesh whole)
        : PreparedMesh(std::move(whole))
      {
      }

      /**
       * What it was made for, by the cells of the whole mesh.
       */
      std::vector<bool>      is_active, is_impermeable;
      std::set<unsigned int> inner_labels;

      /**
       * By material label, and by boundary label.
       */
      std::vector<bool> has_active_cells, has_active_faces;

      /**
       * By the title of each material, the volume that was left out.
       */
      Figures inactive_volumes;

      /**
       * The warnings of parts that are cut off.
       */
      Warnings of_parts;

      std::optional<Thicknesses> thicknesses;
    };

    MeshOptions                 options;
    std::shared_ptr<const Kept> kept;

    /**
     * See the functions of these names in Domain.
     */
    NamedIds            boundaries, materials;
    std::vector<double> material_numbers;
    Provenance          provenance;
    Notes               notes;
    bool                is_axial = false;

  private:
    template <int dim>
    void
    keep(PreparedMesh             prepared,
         const LabelledData<dim> &labelled,
         const CoefficientSurvey &survey);

    template <int dim>
    void
    describe(const LabelledData<dim> &labelled, CoefficientSurvey survey);

    void
    name_boundaries(const std::set<unsigned int> &named_groups);

    void
    name_materials(
      const std::map<unsigned int, std::string> &coefficient_names);

    /** The mesh with its inactive cells, unless the options drop those.
     */
    std::shared_ptr<const PreparedMesh> whole;
  };


  /**
   * Throws an InputError unless @p id is among the @p known ones. The message
   * begins with "no", the @p subject and "id".
   */
  void
  require_id(unsigned int id, const Ids &known, const char *subject);
} // namespace saltus::internal
