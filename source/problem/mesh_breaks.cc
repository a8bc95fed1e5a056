#include "problem/mesh_breaks.h"

#include "formula/formula_search.h"
#include "mesh/refinement/edges.h"
#include "mesh/topology.h"

namespace saltus::internal
{
  namespace
  {
    Region
    region_of(const MeshData    &mesh,
              const Indices      corners,
              const unsigned int n_directions)
    {
      return {n_directions,
              corners.size(),
              mesh.dimension,
              [&](const unsigned int i) { return mesh.vertices[corners[i]]; }};
    }

  } // namespace


  template <int dim, typename Value>
  void
  MeshBreaks::add(const DataKind                                   kind,
                  const Field<dim, Value>                         &whole,
                  const std::map<unsigned int, Field<dim, Value>> &by_label)
  {
    std::set<unsigned int> labels;
    for (const auto &[label, field] : by_label)
      {
        labels.insert(label);
        for (const Expression &expression : field.formulas)
          if (!expression.is_constant())
            formulas.push_back({BreakFinder(expression), kind, label, {}});
      }
    for (const Expression &expression : whole.formulas)
      if (!expression.is_constant())
        formulas.push_back({BreakFinder(expression), kind, {}, labels});
  }


  template <int dim>
  MeshBreaks::MeshBreaks(const ProblemData<dim> &data)
  {
    add(DataKind::coefficient, data.coefficient, data.material_coefficients);
    add(DataKind::source, data.source, data.material_sources);
    add(DataKind::source, data.reaction_level, data.reaction_level.materials);
    add(DataKind::reaction, data.reaction, data.reaction.materials);
    add(DataKind::porosity, data.porosity, data.porosity.materials);
    for (const auto member : {&BoundaryCondition<dim>::value,
                              &BoundaryCondition<dim>::transfer_coefficient})
      {
        std::map<unsigned int, ScalarFunction<dim>> by_label;
        for (const auto &[label, condition] : data.boundaries)
          by_label[label] = condition.*member;
        add(DataKind::boundary,
            data.default_boundary.value_or(BoundaryCondition<dim>()).*member,
            by_label);
      }
  }


  void
  MeshBreaks::visit_cells(const unsigned int formula,
                          const MeshData    &mesh,
                          const Visit       &use)
  {
    // Cells that follow each other mostly lie together, and are cleared at
    // once.
    constexpr unsigned int    at_once = 32;
    Formula                  &own     = formulas[formula];
    std::vector<unsigned int> cells;
    for (unsigned int next = 0; next < mesh.n_cells();)
      {
        cells.clear();
        for (; next < mesh.n_cells() && cells.size() < at_once; ++next)
          if (own.holds_for(mesh.cell_labels[next]) &&
              !mesh.is_switched_off(next))
            cells.push_back(next);
        Coordinates low  = {HUGE_VAL, HUGE_VAL, HUGE_VAL},
                    high = {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
        for (const unsigned int cell : cells)
          for (const unsigned int v : mesh.cells[cell])
            for (unsigned int d = 0; d < 3; ++d)
              {
                low[d]  = std::min(low[d], mesh.vertices[v][d]);
                high[d] = std::max(high[d], mesh.vertices[v][d]);
              }
        if (cells.empty() || own.finder.is_smooth({low, high}))
          continue;
        for (const unsigned int cell : cells)
          if (const std::vector<Break> breaks = own.finder.find(
                region_of(mesh, mesh.cells[cell], mesh.dimension));
              !breaks.empty())
            use(formula, cell, breaks);
      }
  }


  void
  MeshBreaks::visit_faces(const unsigned int formula,
                          const MeshData    &mesh,
                          const Visit       &use)
  {
    Formula                &own = formulas[formula];
    std::optional<Topology> topology;
    for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
      {
        if (!own.holds_for(mesh.face_labels[f]))
          continue;
        const std::vector<Break> on_face =
          own.finder.find(region_of(mesh, mesh.faces[f], mesh.dimension - 1));
        if (on_face.empty())
          continue;
        if (!topology)
          topology.emplace(mesh);
        const unsigned int slot = topology->find(mesh.faces[f]);
        if (slot == no_index)
          continue;
        const unsigned int    cell = topology->cell(slot);
        const std::set<Break> wanted(on_face.begin(), on_face.end());
        std::vector<Break>    breaks;
        for (const Break &surface :
             own.finder.find(region_of(mesh, mesh.cells[cell], mesh.dimension)))
          if (wanted.count(surface) > 0)
            breaks.push_back(surface);
        use(formula, cell, breaks);
      }
  }


  void
  MeshBreaks::for_each(const MeshData &mesh, const Visit &use)
  {
    for (unsigned int formula = 0; formula < formulas.size(); ++formula)
      if (formulas[formula].kind == DataKind::boundary)
        visit_faces(formula, mesh, use);
      else
        visit_cells(formula, mesh, use);
  }


  bool
  MeshBreaks::is_worth_cutting(const unsigned int                formula,
                               const Coordinates                &near,
                               const Coordinates                &far,
                               const double                      share,
                               const double                      least,
                               const std::array<Coordinates, 2> &box)
  {
    if (share > 0.5)
      return is_worth_cutting(formula, far, near, 1 - share, least, box);
    if (share >= least || !(share > rim_share / 2))
      return share >= least;

    // Without the cut, the surface only moves to the vertex.
    const Coordinates inside = point_between(near, far, share / 2),
                      beyond = point_between(near, far, -10 * least);
    for (unsigned int d = 0; d < 3; ++d)
      if (beyond[d] < box[0][d] || beyond[d] > box[1][d])
        return true;
    const double value = formulas[formula].finder.value(inside);
    return std::abs(value - formulas[formula].finder.value(beyond)) >
           0.1 * std::abs(value);
  }


  template MeshBreaks::MeshBreaks(const ProblemData<2> &);
  template MeshBreaks::MeshBreaks(const ProblemData<3> &);
} // namespace saltus::internal
