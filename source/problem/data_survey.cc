#include "problem/data_survey.h"

#include <mutex>

#include "base/collective.h"
#include "base/text.h"
#include "base/threads.h"
#include "formula/formula_search.h"
#include "problem/mesh_regions.h"

namespace saltus::internal
{
  namespace
  {
    namespace MPI = dealii::Utilities::MPI;

    /**
     * The worst irregularity; of equal ones that at the least coordinates, so
     * that it does not depend on the order of the cells or on the ranks.
     */
    struct Finding
    {
      bool
      outranks(const Finding &other) const
      {
        return kind > other.kind ||
               (kind == other.kind && position < other.position);
      }

      Irregularity     kind     = Irregularity::none;
      Region::Position position = {};
    };


    /**
     * Whether a rim that the search leaves out, or finds a jump in, holds a
     * layer of a third material whose resistance counts. Otherwise it only
     * moves the interface with the neighbour a little.
     */
    template <int dim>
    bool
    rim_holds_layer(IntervalFormula     &formula,
                    const FlatMesh<dim> &mesh,
                    const unsigned int   cell,
                    const double         share)
    {
      const Region::Position centre = cell_region(mesh, cell).centre();
      const double           own    = formula(Region(centre)).low;
      for (const unsigned int f : mesh.faces_of(cell))
        {
          const Face      &face    = mesh.face(f);
          const Point<dim> on_face = mesh.centre(face, face.side_of(cell));
          // Round-off may put a point that is nearer than this on the face.
          const double least_depth = 2e-15 * dim * on_face.norm() *
                                     mesh.area_vector(face).norm() /
                                     mesh.measure(cell);
          const auto at_depth = [&](const double depth) {
            Region::Position x = centre;
            for (unsigned int d = 0; d < dim; ++d)
              x[d] = on_face[d] + depth * (centre[d] - on_face[d]);
            return std::abs(depth) <= least_depth ? own :
                                                    formula(Region(x)).low;
          };
          const double beyond = face.at_boundary() || mesh.is_periodic(face) ?
                                  own :
                                  at_depth(-10 * share);
          const auto [least, most] =
            std::minmax({std::abs(own), std::abs(beyond)});
          for (int level = 0; level < 10; ++level)
            {
              const double depth = std::ldexp(share, -2 * level),
                           size  = std::abs(at_depth(depth));
              if (least > 0 &&
                  depth * std::max(least / size, size / most) > 100 * share)
                return true;
            }
        }
      return false;
    }


    /**
     * Searches one formula in a list of cells, or of faces.
     */
    template <int dim>
    class FormulaSurvey
    {
    public:
      FormulaSurvey(const FlatMesh<dim> &mesh,
                    const Expression    &expression,
                    const bool           of_faces,
                    const double         scale,
                    const bool           lists_cells)
        : mesh(mesh)
        , formula(expression)
        , of_faces(of_faces)
        , scale(scale)
        , lists_cells(lists_cells)
      {
      }

      /**
       * Neighbours in the list mostly lie together, and are cleared at once.
       */
      void
      visit(const unsigned int *first, const unsigned int count)
      {
        constexpr unsigned int most_at_once = 64;
        if (count == 1)
          return visit_one(*first);
        if (count <= most_at_once && !of_faces &&
            formula(box_around(first, count)).is_smooth())
          return;
        const unsigned int step =
          count > most_at_once ? most_at_once : (count + 7) / 8;
        for (unsigned int i = 0; i < count; i += step)
          visit(first + i, std::min(step, count - i));
      }

      Finding                   worst;
      std::vector<unsigned int> unresolved_cells;

    private:
      Region
      box_around(const unsigned int *first, const unsigned int count) const
      {
        Region::Position low = cell_region(mesh, *first).corners[0], high = low;
        for (const unsigned int cell : Indices(first, count))
          for (const unsigned int v : mesh.vertices_of(cell))
            for (unsigned int d = 0; d < dim; ++d)
              {
                low[d]  = std::min(low[d], mesh.vertex(v)[d]);
                high[d] = std::max(high[d], mesh.vertex(v)[d]);
              }
        return {low, high};
      }

      void
      visit_one(const unsigned int item)
      {
        const Region region = of_faces ? face_region(mesh, mesh.face(item)) :
                                         cell_region(mesh, item);
        Finding      found{Irregularity::jump, region.centre()};
        if (!lists_cells && !found.outranks(worst))
          return;
        const Interval range = formula(region);
        if (range.is_smooth())
          return;
        found.kind = search_region(formula, region, scale);
        if (scale == 0 && !of_faces && range.may_jump &&
            found.kind < Irregularity::peak &&
            rim_holds_layer(
              formula,
              mesh,
              item,
              found.kind == Irregularity::jump_at_rim ? 1e-6 : rim_share))
          found.kind = Irregularity::jump;
        if (lists_cells && found.kind >= Irregularity::peak)
          unresolved_cells.push_back(of_faces ? mesh.face(item).cells[0] :
                                                item);
        if (found.outranks(worst))
          worst = found;
      }

      const FlatMesh<dim> &mesh;
      IntervalFormula      formula;
      bool                 of_faces;
      double               scale;
      bool                 lists_cells;
    };


    /**
     * One datum of the problem, such as f: its functions, and where each holds.
     */
    template <int dim>
    struct Datum
    {
      template <typename Value>
      void
      add(const Field<dim, Value> &function, const unsigned int item)
      {
        if (function.is_constant())
          return;
        is_sampled = is_sampled || function.formulas.empty();
        if (!function.formulas.empty())
          items[&function.formulas].push_back(item);
      }

      /**
       * The largest size at the centres of a share of the items, over all
       * ranks.
       */
      double
      size(const FlatMesh<dim> &mesh) const
      {
        double largest = std::numeric_limits<double>::min();
        for (const auto &[formulas, list] : items)
          {
            IntervalFormula formula(formulas->front());
            for (std::size_t i = 0; i < list.size();
                 i += 1 + list.size() / 10000)
              if (const Interval value = formula(
                    Region((of_faces ? face_region(mesh, mesh.face(list[i])) :
                                       cell_region(mesh, list[i]))
                             .centre()));
                  value.is_constant())
                largest = std::max(largest, value.greatest_size());
          }
        return MPI::max(largest, mesh.communicator());
      }

      /** Appends to the list of @p unresolved cells, if there is one. */
      Finding
      search(const FlatMesh<dim>       &mesh,
             std::vector<unsigned int> *unresolved) const
      {
        const double scale = is_coefficient ? 0 : size(mesh);
        Finding      worst;
        std::mutex   mutex;
        for (const auto &entry : items)
          for (const Expression &expression : *entry.first)
            for_pieces(
              expression.is_constant() ? 0 : entry.second.size(),
              32768,
              [&](const unsigned int begin, const unsigned int end) {
                FormulaSurvey<dim> survey(
                  mesh, expression, of_faces, scale, unresolved != nullptr);
                survey.visit(&entry.second[begin], end - begin);
                const std::lock_guard lock(mutex);
                worst = survey.worst.outranks(worst) ? survey.worst : worst;
                if (unresolved != nullptr)
                  unresolved->insert(unresolved->end(),
                                     survey.unresolved_cells.begin(),
                                     survey.unresolved_cells.end());
              });

        for (const Finding &found :
             gather_from_ranks(std::array{worst}, mesh.communicator()))
          if (found.outranks(worst))
            worst = found;
        return worst;
      }

      std::string name;
      bool        of_faces, is_coefficient;

      std::map<const std::vector<Expression> *, std::vector<unsigned int>>
           items      = {};
      bool is_sampled = false;
    };


    template <int dim>
    void
    report(const Datum<dim> &datum, const Finding &found, DataSurvey &survey)
    {
      if (found.kind == Irregularity::none)
        return;
      const char       *verb = found.kind == Irregularity::undecided ?
                                 " may jump" :
                               found.kind == Irregularity::peak ?
                                 " changes too fast for the quadrature" :
                                 " jumps";
      const std::string fact =
        formatted("{}{} within {}, as in that at {}",
                  datum.name,
                  verb,
                  datum.of_faces ? "faces" : "cells",
                  point_text(found.position.data(), dim));
      survey.caveats.push_back(fact);
      if (found.kind >= Irregularity::peak)
        survey.warnings.push_back(fact +
                                  ". Quadrature points may miss a part of it, "
                                  "so the flows may be off by any amount.");
    }
  } // namespace


  template <int dim>
  DataSurvey::DataSurvey(const Problem<dim> &problem, const bool lists_cells)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    Datum<dim> K{"K", false, true}, reaction{"the reaction", false, false},
      source{"the source", false, false},
      level{"the level of the reaction", false, false},
      dirichlet{"a Dirichlet value", true, false},
      neumann{"a Neumann value", true, false},
      ambient{"a Robin value", true, false},
      transfer{"a transfer coefficient", true, true};
    bool varies = false, reaction_varies = false;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      {
        varies = varies || problem.coefficient_varies(cell);
        if (const TensorFunction<dim> *function =
              problem.coefficient_function(cell))
          K.add(*function, cell);
        source.add(problem.given_source(cell), cell);
        if (const ScalarFunction<dim> *function =
              problem.has_reaction() &&
                  !problem.anchor(cell, DataKind::source) ?
                problem.data().reaction_level.function_in(
                  mesh.material_id(cell)) :
                nullptr)
          level.add(*function, cell);
        if (const ScalarFunction<dim> *function =
              problem.anchor(cell, DataKind::reaction) ?
                nullptr :
                problem.data().reaction.function_in(mesh.material_id(cell)))
          {
            reaction.add(*function, cell);
            reaction_varies = reaction_varies || (problem.has_reaction() &&
                                                  problem.uptake(cell).varies);
          }
      }
    for (const unsigned int f : mesh.boundary_faces())
      if (problem.anchor(mesh.face(f).cells[0], DataKind::boundary))
        continue;
      else if (const BoundaryCondition<dim> &own =
                 problem.condition(mesh.face(f));
               own.type == BoundaryType::robin ||
               problem.is_dirichlet_limit(mesh.face(f)))
        {
          ambient.add(own.value, f);
          transfer.add(own.transfer_coefficient, f);
        }
      else
        (own.type == BoundaryType::dirichlet ? dirichlet : neumann)
          .add(own.value, f);

    if (MPI::logical_or(varies, mesh.communicator()))
      caveats.emplace_back(
        "K varies within cells, and is known at quadrature points only");
    if (MPI::logical_or(reaction_varies, mesh.communicator()))
      caveats.emplace_back("the reaction varies within cells, and is known at "
                           "quadrature points only");
    for (const Datum<dim> *datum : {&K,
                                    &reaction,
                                    &source,
                                    &level,
                                    &dirichlet,
                                    &neumann,
                                    &ambient,
                                    &transfer})
      {
        if (MPI::logical_or(datum->is_sampled, mesh.communicator()))
          sampled.push_back(datum->name);
        report(*datum,
               datum->search(mesh, lists_cells ? &unresolved_cells : nullptr),
               *this);
      }
  }


  template DataSurvey::DataSurvey(const Problem<2> &, bool);
  template DataSurvey::DataSurvey(const Problem<3> &, bool);
} // namespace saltus::internal
