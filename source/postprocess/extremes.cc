#include "postprocess/extremes.h"

#include "base/collective.h"
#include "base/instantiate.h"
#include "postprocess/quadratic_patch.h"

namespace saltus::internal
{
  namespace
  {
    template <int dim>
    const QuadraticPatch &
    patch_of(const CellKind kind, const bool is_face)
    {
      static const std::array<PerKind<QuadraticPatch>, 2> patches = {
        {{{{dim, simplex}, {dim, hypercube}}},
         {{{dim - 1, simplex}, {dim - 1, hypercube}}}}};
      return patches[is_face ? 1 : 0][kind];
    }

    /** Returns the point of the reference cell at @p x in it, or on a face with
     * this @p embedding. */
    template <int dim>
    Point<dim>
    in_reference_cell(const FaceEmbedding *embedding, const Coordinates &x)
    {
      Point<dim>     in_cell;
      Point<dim - 1> on_face;
      std::copy_n(x.begin(), dim, &in_cell[0]);
      std::copy_n(x.begin(), dim - 1, &on_face[0]);
      return embedding != nullptr ?
               embed<dim>(embedding->kind, embedding->vertices, on_face) :
               in_cell;
    }

    /** Returns @p sign times a @p function on a face, by the coordinates of its
     * patch. */
    template <int dim>
    auto
    given_on_face(const FlatMesh<dim>       &mesh,
                  const Face                &face,
                  const ScalarFunction<dim> &function,
                  const double               sign)
    {
      // A formula may fail, or jump, at the very corner.
      return [&function,
              sign,
              embedding = &mesh.embedding(face, 0),
              geometry  = mesh.geometry(face.cells[0]),
              centre    = mesh.centre(face)](const Coordinates &x) {
        const Tensor<1, dim> offset =
          geometry.point(in_reference_cell<dim>(embedding, x)) - centre;
        const double inset =
          1e-9 + 1e-14 * centre.norm() /
                   std::max(offset.norm(), 1e-11 * centre.norm() + 1e-300);
        return sign * function(centre + (1 - inset) * offset);
      };
    }

    /** Returns the greatest value of a @p function on a @p patch, and where
     * that is. */
    template <typename Function>
    std::pair<double, Coordinates>
    summit_of(const QuadraticPatch &patch, const Function &function)
    {
      Coordinates x    = patch.nodes[0];
      double      best = -HUGE_VAL;
      for (const Coordinates &node : patch.nodes)
        if (const double value = function(node); value > best)
          {
            best = value;
            x    = node;
          }
      best = patch.climb(function, x);
      return {best, x};
    }


    template <int dim>
    class ExtremeFinder
    {
    public:
      ExtremeFinder(const Problem<dim>        &problem,
                    const BrokenField<dim>    &u,
                    const ExtremeOptions<dim> &options)
        : problem(problem)
        , mesh(problem.mesh())
        , u(u)
        , options(options)
        , is_linear(degree_of(u.elements) < 2 && options.doubts == nullptr)
      {
        for (const BrokenField<dim> *field : {&u, options.doubts})
          if (Tables &own = tables[field == &u ? 0 : 1]; field != nullptr)
            {
              for (const CellKind kind : cell_kinds)
                if (mesh.has(kind))
                  own.of_cells[kind] = table_of(*field, kind, nullptr);
              for (unsigned int e = 0; e < mesh.embeddings().size(); ++e)
                own.of_faces.push_back(table_of(
                  *field, mesh.embeddings()[e].kind, &mesh.embeddings()[e]));
            }
      }

      /** The first of the two ends is the greatest value of -u. */
      std::vector<std::array<Extreme, 2>>
      find(const std::vector<std::set<unsigned int>> &sets)
      {
        std::map<unsigned int, std::vector<unsigned int>> sets_of_id;
        for (unsigned int set = 0; set < sets.size(); ++set)
          for (const unsigned int id : sets[set])
            sets_of_id[id].push_back(set);
        const auto for_items = [&](const auto &use) {
          unsigned int                     last_id = no_index;
          const std::vector<unsigned int> *members = nullptr;
          const auto visit = [&](const Item &item, const unsigned int id) {
            if (members == nullptr || std::exchange(last_id, id) != id)
              members = &sets_of_id[id];
            last_id = id;
            if (!members->empty() &&
                (options.is_left_out.empty() ||
                 !options.is_left_out[item.cell] || item.given != nullptr))
              use(item, *members);
          };
          for (unsigned int cell = 0;
               cell < mesh.n_owned_cells() && !options.of_boundaries;
               ++cell)
            visit({cell}, mesh.material_id(cell));
          for (const unsigned int f : mesh.boundary_faces())
            visit(item_of(mesh.face(f)),
                  options.of_boundaries ?
                    mesh.face(f).boundary_id :
                    mesh.material_id(mesh.face(f).cells[0]));
        };

        // The nodes show which cells and faces are worth a search.
        std::vector<double>                best(2 * sets.size(), -HUGE_VAL);
        std::vector<std::array<double, 3>> at_nodes;
        for_items(
          [&](const Item &item, const std::vector<unsigned int> &members) {
            const auto [least, greatest, doubt] =
              at_nodes.emplace_back(ends_at_nodes(item));
            for (const std::size_t set : members)
              {
                best[2 * set]     = std::max(best[2 * set], least);
                best[2 * set + 1] = std::max(best[2 * set + 1], greatest);
              }
          });
        dealii::Utilities::MPI::max(best, mesh.communicator(), best);
        double tie = 0;
        for (std::size_t set = 0; set < sets.size(); ++set)
          tie = std::max(tie, 1e-6 * (best[2 * set] + best[2 * set + 1]));

        std::vector<std::vector<Summit>> summits(best.size());
        auto                             ends = at_nodes.begin();
        for_items(
          [&](const Item &item, const std::vector<unsigned int> &members) {
            // A quadratic function overshoots its nodes by at most half their
            // range.
            const std::array<double, 3> &own = *ends++;
            const double                 reach =
              (is_linear && item.given == nullptr ? 0 : (own[0] + own[1]) / 2) +
              own[2] + tie;
            for (const std::size_t set : members)
              for (std::size_t end = 0; end < 2; ++end)
                if (own[end] + reach >= best[2 * set + end])
                  summits[2 * set + end].push_back(
                    summit_in(item, end == 0 ? -1 : 1, tie));
          });
        return highest(summits, tie);
      }

    private:
      /** A cell, or a face of it. That has the `given` values, or else those of
       * u. */
      struct Item
      {
        unsigned int               cell;
        const Face                *face  = nullptr;
        const ScalarFunction<dim> *given = nullptr;
      };

      struct Summit
      {
        double value;

        /** The least that the exact summit may be. */
        double floor;

        /** The most that the exact u may be in the item, and the doubt where
         * that is. */
        double       reach, doubt_of_reach;
        Coordinates  place;
        unsigned int cell;
      };

      struct Tables
      {
        PerKind<ShapeTable<dim>>     of_cells;
        std::vector<ShapeTable<dim>> of_faces;
      };

      Item
      item_of(const Face &face) const
      {
        const BoundaryCondition<dim> &condition = problem.condition(face);
        return {face.cells[0],
                &face,
                options.takes_given_values &&
                    condition.type == BoundaryType::dirichlet &&
                    !condition.total ?
                  &condition.value :
                  nullptr};
      }

      static ShapeTable<dim>
      table_of(const BrokenField<dim> &field,
               const CellKind          kind,
               const FaceEmbedding    *embedding)
      {
        std::vector<Point<dim>> points;
        for (const Coordinates &node :
             patch_of<dim>(kind, embedding != nullptr).nodes)
          points.push_back(in_reference_cell<dim>(embedding, node));
        return {*field.elements[kind], points};
      }

      /** Sets the `values` and the `doubts` at the nodes that matter, and
       * returns their number. */
      unsigned int
      evaluate(const Item &item)
      {
        const QuadraticPatch &patch =
          patch_of<dim>(mesh.kind(item.cell), item.face != nullptr);
        const bool is_curved =
          item.given != nullptr ? !item.given->is_constant() : !is_linear;
        const unsigned int n = is_curved ? patch.nodes.size() : patch.n_corners;
        const auto         at_node = [&](const BrokenField<dim> &field,
                                 const unsigned int      i) {
          const Tables &own = tables[&field == &u ? 0 : 1];
          return (item.face != nullptr ?
                            own.of_faces[item.face->embeddings[0]] :
                            own.of_cells[mesh.kind(item.cell)])
            .value(i, field.coefficients[item.cell]);
        };
        for (unsigned int i = 0; i < n; ++i)
          if (item.given == nullptr)
            {
              values[i] = at_node(u, i);
              doubts[i] =
                options.common_doubt +
                (options.doubts != nullptr ? at_node(*options.doubts, i) : 0);
            }
          else
            {
              values[i] = is_curved ?
                            given_on_face(mesh, *item.face, *item.given, 1)(
                              patch.nodes[i]) :
                            (*item.given)({});
              doubts[i] = 0;
            }
        return n;
      }

      /** Returns the greatest of -u, of u and of the doubt. */
      std::array<double, 3>
      ends_at_nodes(const Item &item)
      {
        const unsigned int n = evaluate(item);
        const auto [least, greatest] =
          std::minmax_element(values.begin(), values.begin() + n);
        return {-*least,
                *greatest,
                *std::max_element(doubts.begin(), doubts.begin() + n)};
      }

      Summit
      summit_in(const Item &item, const double sign, const double tie)
      {
        const QuadraticPatch &patch =
          patch_of<dim>(mesh.kind(item.cell), item.face != nullptr);
        const CellGeometry<dim> geometry = mesh.geometry(item.cell);
        const auto              place_of = [&](const Coordinates &x) {
          const Point<dim> point = geometry.point(in_reference_cell<dim>(
            item.face != nullptr ? &mesh.embedding(*item.face, 0) : nullptr,
            x));
          return Coordinates{point[0], point[1], dim == 3 ? point[dim - 1] : 0};
        };
        const unsigned int n = evaluate(item);
        Summit             summit{
          -HUGE_VAL, -HUGE_VAL, -HUGE_VAL, 0, {HUGE_VAL}, item.cell};
        const auto add_point = [&summit](const double value,
                                         const double doubt) {
          summit.value = std::max(summit.value, value);
          summit.floor = std::max(summit.floor, value - doubt);
          if (value + doubt > summit.reach)
            std::tie(summit.reach, summit.doubt_of_reach) =
              std::pair(value + doubt, doubt);
        };
        for (unsigned int i = 0; i < n; ++i)
          add_point(sign * values[i], doubts[i]);
        for (unsigned int i = 0; i < n; ++i)
          if (sign * values[i] >= summit.value - tie)
            summit.place = std::min(summit.place, place_of(patch.nodes[i]));
        if (n == patch.n_corners)
          return summit;
        const auto [value, x] =
          item.given != nullptr ?
            summit_of(patch,
                      given_on_face(mesh, *item.face, *item.given, sign)) :
            summit_of(patch, [&](const Coordinates &y) {
              return sign * patch.interpolate(values.data(), y);
            });
        summit.place = value > summit.value + tie ? place_of(x) : summit.place;
        // Between the nodes, the rise above them is not certain either.
        add_point(value,
                  std::max(patch.interpolate(doubts.data(), x),
                           std::min(value - summit.value,
                                    *std::max_element(doubts.begin(),
                                                      doubts.begin() + n))));
        return summit;
      }

      std::vector<std::array<Extreme, 2>>
      highest(const std::vector<std::vector<Summit>> &summits,
              const double                            tie) const
      {
        // For each end the value, and that less and plus its doubt.
        std::vector<double> ends(3 * summits.size(), -HUGE_VAL);
        for (std::size_t i = 0; i < ends.size(); ++i)
          for (const Summit &summit : summits[i / 3])
            ends[i] = std::max(ends[i],
                               i % 3 == 0 ? summit.floor :
                               i % 3 == 1 ? summit.value :
                                            summit.reach);
        dealii::Utilities::MPI::max(ends, mesh.communicator(), ends);

        std::vector<std::array<Extreme, 2>> extremes(summits.size() / 2);
        std::vector<Coordinates>            places(summits.size(), {HUGE_VAL});
        for (std::size_t i = 0; i < summits.size(); ++i)
          for (const Summit &summit : summits[i])
            {
              if (summit.value >= ends[3 * i + 1] - tie)
                places[i] = std::min(places[i], summit.place);
              if (summit.reach > ends[3 * i + 1])
                extremes[i / 2][i % 2].rivals.emplace_back(
                  summit.cell, summit.doubt_of_reach);
            }
        const std::vector<Coordinates> of_ranks =
          gather_from_ranks(places, mesh.communicator());
        for (std::size_t i = 0; i < of_ranks.size(); ++i)
          places[i % places.size()] =
            std::min(places[i % places.size()], of_ranks[i]);
        for (std::size_t i = 0; i < summits.size(); ++i)
          if (Extreme &extreme = extremes[i / 2][i % 2];
              ends[3 * i + 1] > -HUGE_VAL)
            {
              extreme.value =
                i % 2 == 0 ? 0 - ends[3 * i + 1] : ends[3 * i + 1];
              extreme.place.assign(places[i].begin(), places[i].begin() + dim);
              extreme.inside = ends[3 * i + 1] - ends[3 * i];
              extreme.beyond = ends[3 * i + 2] - ends[3 * i + 1];
            }
        return extremes;
      }

      const Problem<dim>        &problem;
      const FlatMesh<dim>       &mesh;
      const BrokenField<dim>    &u;
      const ExtremeOptions<dim> &options;
      const bool                 is_linear;
      std::array<Tables, 2>      tables;
      std::array<double, 27>     values = {}, doubts = {};
    };
  } // namespace


  template <int dim>
  std::vector<std::array<Extreme, 2>>
  extremes_of(const Problem<dim>                        &problem,
              const BrokenField<dim>                    &u,
              const std::vector<std::set<unsigned int>> &sets,
              const ExtremeOptions<dim>                 &options)
  {
    return ExtremeFinder<dim>(problem, u, options).find(sets);
  }


  template <int dim>
  std::array<double, 2>
  range_on_face(const FlatMesh<dim>       &mesh,
                const Face                &face,
                const ScalarFunction<dim> &function)
  {
    if (function.is_constant())
      return {function({}), function({})};
    const QuadraticPatch &patch = patch_of<dim>(mesh.kind(face.cells[0]), true);
    return {-summit_of(patch, given_on_face(mesh, face, function, -1)).first,
            summit_of(patch, given_on_face(mesh, face, function, 1)).first};
  }


  SALTUS_INSTANTIATE(extremes_of);
  SALTUS_INSTANTIATE(range_on_face);
} // namespace saltus::internal
