#include "problem/scaled_data.h"

#include <saltus/mesh/corner_point.h>

#include "base/instantiate.h"
#include "mesh/topology.h"

namespace saltus::internal
{
  namespace
  {
    template <int dim, typename Value>
    Field<dim, Value>
    times(const double factor, const Field<dim, Value> &field)
    {
      Field<dim, Value> result =
        field.is_constant() ?
          Field<dim, Value>(factor * field({})) :
          Field<dim, Value>([factor, field](const Point<dim> &x) -> Value {
            return factor * field(x);
          });
      result.place    = field.place;
      result.formulas = field.formulas;
      return result;
    }

    /**
     * Applies @p change(cell, K) to each constant K, and to those of the mesh
     * if @p in_tables. Each other K of a label goes through @p change_formula.
     */
    template <int dim, typename Change, typename ChangeFormula>
    void
    change_coefficients(const MeshData      &mesh,
                        const bool           in_tables,
                        const Change        &change,
                        const ChangeFormula &change_formula,
                        ProblemData<dim>    &data)
    {
      using Value              = SymmetricTensor<2, dim>;
      const auto of_mesh       = data.from_mesh.coefficient;
      const auto value_of_mesh = [of_mesh](const unsigned int cell) {
        return of_mesh ? of_mesh(cell) : std::nullopt;
      };
      for (unsigned int cell = 0;
           cell < mesh.n_cells() && !data.coefficient.is_constant();
           ++cell)
        if (!value_of_mesh(cell))
          data.material_coefficients.emplace(mesh.cell_labels[cell],
                                             data.coefficient);

      std::map<unsigned int, Value> constants;
      for (const auto &[label, K] :
           std::exchange(data.material_coefficients, {}))
        if (K.is_constant())
          constants[label] = K({});
        else
          data.material_coefficients[label] = change_formula(label, K);

      data.from_mesh.coefficient =
        [=, &mesh, fallback = data.coefficient](
          const unsigned int cell) -> std::optional<Value> {
        if (const auto own = constants.find(mesh.cell_labels[cell]);
            own != constants.end())
          return change(cell, own->second);
        const std::optional<Value> K = value_of_mesh(cell);
        return K && !in_tables ? *K : change(cell, K ? *K : fallback({}));
      };
    }
  } // namespace


  Thicknesses::Thicknesses(const MeshData &mesh)
    : mesh(mesh)
    , of_all(mesh.thicknesses[mesh.sources[0]])
  {
    const auto add_source = [&mesh](ByLabel           &by_label,
                                    const unsigned int label,
                                    const unsigned int source) {
      const double own   = mesh.thicknesses[source];
      double      &known = by_label.emplace(label, own).first->second;
      known              = known == own ? own : NAN;
    };
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        add_source(of_cells, mesh.cell_labels[cell], mesh.sources[cell]);
        of_all = of_all == mesh.thicknesses[mesh.sources[cell]] ? of_all : NAN;
      }
    const Topology topology(mesh);
    for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
      if (const unsigned int slot = topology.find(mesh.faces[f]);
          slot != no_index)
        add_source(
          of_faces, mesh.face_labels[f], mesh.sources[topology.cell(slot)]);
    for (const Joint &joint : mesh.joints)
      for (const unsigned int source : joint.sources)
        add_source(of_faces, joint.label, source);
  }


  double
  Thicknesses::require_one(const double       thickness,
                           const std::string &place) const
  {
    if (std::isnan(thickness))
      require_left_out({{{"thickness"},
                         place.empty() ? mesh.origin : place,
                         "this entry covers elements that differ in thickness. "
                         "Give it for each set of one thickness by itself"}},
                       mesh.leave_out);
    return thickness;
  }


  template <int dim>
  void
  Thicknesses::scale_density(
    const ScalarFunction<dim>                                 &whole,
    std::map<dealii::types::material_id, ScalarFunction<dim>> &of_materials,
    std::function<double(unsigned int)>                       &by_origin) const
  {
    for (const auto &entry : of_cells)
      if (!by_origin)
        of_materials.emplace(entry.first, whole);

    // Only a constant can follow the thickness from cell to cell.
    std::map<unsigned int, double> constants;
    for (const auto &[label, density] : std::exchange(of_materials, {}))
      if (density.is_constant() && density({}) == 0)
        of_materials[label] = density;
      else if (density.is_constant() && std::isnan(of_cells.at(label)))
        constants[label] = density({});
      else
        of_materials[label] =
          times(require_one(of_cells.at(label), density.place), density);
    if (by_origin || !constants.empty())
      by_origin = [&arrays = mesh, constants, given = by_origin](
                    const unsigned int cell) {
        const auto own = constants.find(arrays.cell_labels[cell]);
        return arrays.thicknesses[arrays.sources[cell]] *
               (own != constants.end() ? own->second :
                                         (given ? given(cell) : 0));
      };
  }


  template <int dim>
  void
  Thicknesses::scale_faces(ProblemData<dim> &data) const
  {
    std::map<std::string, double> of_totals;
    for (auto &[label, condition] : data.boundaries)
      {
        const double thickness =
          of_faces.count(label) == 0 ? of_all : of_faces.at(label);
        ScalarFunction<dim> &density = condition.type == BoundaryType::robin ?
                                         condition.transfer_coefficient :
                                         condition.value;
        if (condition.type == BoundaryType::neumann && condition.total)
          require_one(
            of_totals.emplace(condition.name, thickness).first->second ==
                thickness ?
              thickness :
              NAN,
            condition.place);
        else if ((condition.type == BoundaryType::neumann ||
                  condition.type == BoundaryType::robin) &&
                 !(density.is_constant() && density({}) == 0))
          density = times(require_one(thickness, condition.place), density);
      }
    // Two sheets touch over the lesser of their thicknesses.
    if (data.interfaces.empty())
      return;
    data.from_mesh.block = [&arrays = mesh](const unsigned int cell) {
      return arrays.sources[cell];
    };
    data.from_mesh.area_share =
      [&arrays = mesh](const std::array<unsigned int, 2> &sources) {
        return std::min(arrays.thicknesses[sources[0]],
                        arrays.thicknesses[sources[1]]);
      };
  }


  template <int dim>
  void
  Thicknesses::scale(ProblemData<dim> &data) const
  {
    if (data.symmetry == Symmetry::axial)
      {
        require_one(of_all, data.symmetry.place);
        return;
      }

    change_coefficients(
      mesh,
      true,
      [&arrays = mesh](const unsigned int             cell,
                       const SymmetricTensor<2, dim> &K) {
        return arrays.thicknesses[arrays.sources[cell]] * K;
      },
      [this](const unsigned int label, const TensorFunction<dim> &K) {
        return times(require_one(of_cells.at(label), K.place), K);
      },
      data);
    for (Property<dim> *property :
         {&data.porosity, &data.reaction, &data.storage})
      if (!property->equals(0))
        scale_density(*property, property->materials, property->by_origin);
    scale_faces(data);

    // A total is spread by area, and takes the place of the sources in its
    // materials.
    const auto own_sources = data.material_sources;
    scale_density(data.source, data.material_sources, data.from_mesh.source);
    for (const TotalSource &source : data.total_sources)
      {
        if (source.materials.empty() && data.from_mesh.source)
          require_one(NAN, source.place);
        std::optional<double> common;
        for (const auto &[label, thickness] : of_cells)
          if (own_sources.count(label) == 0 &&
              (source.materials.empty() || source.materials.count(label) > 0))
            {
              common = require_one(
                common.value_or(thickness) == thickness ? thickness : NAN,
                source.place);
              data.material_sources.erase(label);
            }
      }
  }


  template <int dim>
  void
  apply_net_to_gross(const MeshData   &mesh,
                     const bool        in_tables,
                     ProblemData<dim> &data)
  {
    if (!in_tables && data.from_mesh.coefficient &&
        data.material_coefficients.empty())
      return;
    change_coefficients(
      mesh,
      in_tables,
      [&mesh](const unsigned int cell, const SymmetricTensor<2, dim> &K) {
        const unsigned int block = mesh.sources[cell];
        if (mesh.is_bridge(block))
          return K;
        // K becomes S K S, where S is the root of NTG along the layer and 1
        // across it.
        const Coordinates normal = mesh.grid->axes(block)[2];
        const double      root   = std::sqrt(mesh.net_to_gross[block]);
        Tensor<2, dim>    S;
        for (unsigned int i = 0; i < dim; ++i)
          for (unsigned int j = 0; j < dim; ++j)
            S[i][j] = (i == j ? root : 0) + (1 - root) * normal[i] * normal[j];
        return dealii::symmetrize(S * Tensor<2, dim>(K) * S);
      },
      [&mesh](unsigned int, const TensorFunction<dim> &K) {
        require_left_out(
          {{{"NTG"},
            K.place.empty() ? mesh.origin : K.place,
            "the deck's NTG cannot be applied to a K that varies within "
            "blocks. Give K for each block or each material"}},
          mesh.leave_out);
        return K;
      },
      data);
  }


  template void
  Thicknesses::scale(ProblemData<2> &) const;
  template void
  Thicknesses::scale(ProblemData<3> &) const;
  SALTUS_INSTANTIATE(apply_net_to_gross);
} // namespace saltus::internal
