#include "models/wells/well_model.h"

#include <saltus/base/internal/compatibility.h>
#include <saltus/integrators/cell_exchange.h>

#include <deal.II/base/quadrature_lib.h>

#include "base/collective.h"
#include "base/instantiate.h"
#include "base/text.h"
#include "models/wells/well_field.h"
#include "problem/wells.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Returns each rank's rows of @p n numbers, in an order that does not
     * depend on the ranks.
     */
    template <std::size_t n>
    std::vector<std::array<double, n>>
    gather_rows(const std::vector<std::array<double, n>> &of_this_rank,
                const MPI_Comm                            communicator)
    {
      auto rows = gather_from_ranks(of_this_rank, communicator);
      std::sort(rows.begin(), rows.end());
      return rows;
    }

    /** Returns the logarithm of the factor by which the methods see a well
     * thinner. */
    template <int dim>
    double
    thinning_of(const Well<dim> &well)
    {
      return well.is_thinned ? 10 + std::max(-well.skin, 0.) : 0;
    }

    template <int dim>
    class WellModel
    {
    public:
      WellModel(const FlatMesh<dim>  &mesh,
                const Medium<dim>    &medium,
                const Forcing<dim>   &forcing,
                const Well<dim>      &well,
                const Methods        &methods,
                const Discretization &discretization,
                const Multigrid       library)
        : mesh(mesh)
        , medium(medium)
        , forcing(forcing)
        , well(well)
        , methods(methods)
        , discretization(discretization)
        , library(library)
        , axis(dim == 3 ?
                 (well.end - well.start) / well.start.distance(well.end) :
                 Tensor<1, dim>())
        , passages(passages_of(mesh, well))
      {
        this->discretization.assembly = Assembly::tuned;
      }

      /** Returns the connections by cell. Each share is the cell's part of the
       * turn, times its length of the well and its K across it. */
      std::map<unsigned int, WellConnection<dim>>
      connect() const
      {
        std::vector<Stretch> of_this_rank;
        bool                 is_on_dirichlet_face = false;
        for (const auto &[cell, passage] : passages)
          {
            Stretch &row =
              of_this_rank.emplace_back(Stretch{passage.first, passage.last});
            std::copy_n(entries_of(medium.coefficient(cell)),
                        dim * (dim + 1) / 2,
                        &row[2]);
            for (const unsigned int f : passage.faces)
              is_on_dirichlet_face =
                is_on_dirichlet_face || mesh.is_periodic(mesh.face(f)) ||
                (mesh.face(f).at_boundary() && is_dirichlet(mesh.face(f)));
          }
        const std::vector<Stretch> stretches =
          gather_rows(of_this_rank, mesh.communicator());
        if (stretches.empty())
          throw InputError(
            well.place, "the well lies outside the active cells of the mesh.");
        if (dealii::Utilities::MPI::logical_or(is_on_dirichlet_face,
                                               mesh.communicator()))
          throw InputError(well.place,
                           "a well with a radius cannot lie in a Dirichlet or "
                           "a periodic boundary. Move it into the domain.");

        // Inactive cells part the well into runs.
        std::map<unsigned int, WellConnection<dim>> connections;
        for (auto first = stretches.begin(), last = first;
             first != stretches.end();
             first = last)
          {
            double reached = (*first)[1];
            for (; last != stretches.end() && (*last)[0] <= reached + 1e-6;
                 ++last)
              reached = std::max(reached, (*last)[1]);
            connect_run({(*first)[0], reached}, {first, last}, connections);
          }
        return connections;
      }

    private:
      /**
       * Its two ends along the well, and the entries of its K.
       */
      using Stretch = std::array<double, 8>;
      using Mirror  = typename WellField<dim>::Mirror;

      bool
      is_dirichlet(const Face &face) const
      {
        const auto condition = forcing.boundaries.find(face.boundary_id);
        return condition != forcing.boundaries.end() &&
               condition->second.type == BoundaryType::dirichlet;
      }

      Point<dim>
      point_at(const double place) const
      {
        return well.start + place * (well.end - well.start);
      }

      /**
       * How far the shapes of two tensors differ across the well.
       */
      double
      difference(const SymmetricTensor<2, dim> &a,
                 const SymmetricTensor<2, dim> &b) const
      {
        const Tensor<2, dim> projection =
          Tensor<2, dim>(dealii::unit_symmetric_tensor<dim>()) -
          outer_product(axis, axis);
        const auto across = [&](const SymmetricTensor<2, dim> &K) {
          return projection * Tensor<2, dim>(K / trace(K)) * projection +
                 outer_product(axis, axis);
        };
        const Tensor<2, dim> ratio =
          projection * invert(across(a)) * across(b) * projection;
        const double mean = trace(ratio) / 2;
        return std::sqrt(
          std::max(trace(ratio * ratio) / (2 * mean * mean) - 1, 0.));
      }

      void
      connect_run(
        const std::array<double, 2>                 &run,
        const std::vector<Stretch>                  &stretches,
        std::map<unsigned int, WellConnection<dim>> &connections) const
      {
        // Cells whose K has about one shape share a solve.
        constexpr std::size_t                most_shapes = 6;
        std::vector<SymmetricTensor<2, dim>> shapes;
        for (double tolerance = 0.05;
             shapes.empty() || shapes.size() > most_shapes;
             tolerance *= 1.5)
          {
            shapes.clear();
            for (const Stretch &stretch : stretches)
              {
                SymmetricTensor<2, dim> K;
                for (unsigned int i = 0; i < K.n_independent_components; ++i)
                  K.access_raw_entry(i) = stretch[2 + i];
                if (std::none_of(
                      shapes.begin(), shapes.end(), [&](const auto &shape) {
                        return difference(shape, K) < tolerance;
                      }))
                  shapes.push_back(K / trace(K));
              }
          }

        std::map<unsigned int, Passage> in_run;
        for (const auto &entry : passages)
          if (entry.second.first >= run[0] && entry.second.last <= run[1])
            in_run.insert(entry);
        for (const SymmetricTensor<2, dim> &shape : shapes)
          for (auto [cell, connection] : calibrate(run, in_run, shape))
            if (const SymmetricTensor<2, dim> &K = medium.coefficient(cell);
                &shape == &*std::min_element(shapes.begin(),
                                             shapes.end(),
                                             [&](const auto &a, const auto &b) {
                                               return difference(a, K) <
                                                      difference(b, K);
                                             }))
              {
                connection.conductance *=
                  WellField<dim>::conductivity(K, axis) /
                  WellField<dim>::conductivity(shape, axis);
                connection.share *= WellField<dim>::conductivity(K, axis);
                connections[cell] = connection;
              }
      }

      /**
       * The share of the full turn that a cell has, times the length in it.
       */
      double
      exposure(const WellField<dim> &field,
               const unsigned int    cell,
               const Passage        &passage) const
      {
        const auto outward = [&](const unsigned int f) {
          return (mesh.face(f).cells[0] == cell ? 1. : -1.) *
                 mesh.area_vector(mesh.face(f));
        };
        const std::vector<unsigned int> &faces = passage.faces;
        const double                     turn =
          faces.empty() ?
                                1 :
                              faces.size() == 1 ?
                                0.5 :
                                std::acos(-field.cosine(outward(faces[0]), outward(faces[1]))) /
              (2 * M_PI);
        return turn * (dim == 2 ? 1 :
                                  (passage.last - passage.first) *
                                    well.start.distance(well.end));
      }

      /**
       * The least distance of a cell from the well; infinite beyond its ends by
       * more than @p reach.
       */
      double
      distance(const WellField<dim> &field,
               const unsigned int    cell,
               const double          reach) const
      {
        double least = HUGE_VAL, low = HUGE_VAL, high = -HUGE_VAL;
        for (const unsigned int v : mesh.vertices_of(cell))
          {
            const auto [r, place] = field.locate(mesh.vertex(v));
            least                 = std::min(least, r);
            low                   = std::min(low, place);
            high                  = std::max(high, place);
          }
        return high < -reach || low > field.length + reach ? HUGE_VAL : least;
      }

      /**
       * The planes of the boundary within @p width of the well, the nearest
       * first.
       */
      std::vector<Mirror>
      find_mirrors(const WellField<dim>        &field,
                   const std::array<double, 2> &run,
                   const double                 width) const
      {
        std::vector<std::array<double, 9>> of_this_rank;
        for (const unsigned int f : mesh.boundary_faces())
          {
            const Face      &face   = mesh.face(f);
            const Point<dim> centre = mesh.centre(face);
            const Mirror     mirror{centre,
                                mesh.area_vector(face) /
                                  mesh.area_vector(face).norm(),
                                is_dirichlet(face) ? -1. : 1.};
            const auto [r, place] = field.locate(centre);
            const double beyond = std::max({-place, place - field.length, 0.});
            // The whole run must lie on its inner side.
            bool is_behind = false;
            for (const double end : run)
              is_behind = is_behind || (mirror.height(point_at(end)) > 0 &&
                                        field.distance(mirror, point_at(end)) >
                                          0.05 * width);
            if (std::hypot(r, beyond) > 1.5 * width || is_behind)
              continue;
            std::array<double, 9> &row =
              of_this_rank.emplace_back(std::array<double, 9>{
                std::round(1e4 * std::hypot(r, beyond) / width)});
            std::copy_n(entries_of(centre), dim, &row[1]);
            std::copy_n(entries_of(mirror.normal), dim, &row[4]);
            row[7] = mirror.sign;
          }
        std::vector<Mirror> mirrors;
        for (const std::array<double, 9> &row :
             gather_rows(of_this_rank, mesh.communicator()))
          {
            Mirror &mirror = mirrors.emplace_back(Mirror{{}, {}, row[7]});
            std::copy_n(&row[1], dim, &mirror.point[0]);
            std::copy_n(&row[4], dim, &mirror.normal[0]);
            // An end in the plane meets its image.
            for (const double end : run)
              if (field.distance(mirror, point_at(end)) < 0.05 * width &&
                  dim == 3 && std::abs(mirror.normal * axis) > 0.1)
                if (const Point<dim> x = point_at(end); mirror.height(x) > 0)
                  mirror.point = x;
          }
        return mirrors;
      }

      std::map<unsigned int, WellConnection<dim>>
      calibrate(const std::array<double, 2>           &run,
                const std::map<unsigned int, Passage> &in_run,
                const SymmetricTensor<2, dim>         &K) const
      {
        WellField<dim> field(K,
                             point_at(run[0]),
                             point_at(run[1]),
                             axis,
                             well.radius * std::exp(-thinning_of(well)));
        double         width = 0;
        for (const auto &entry : in_run)
          for (const unsigned int v : mesh.vertices_of(entry.first))
            width = std::max(width, field.locate(mesh.vertex(v))[0]);
        width = dealii::Utilities::MPI::max(width, mesh.communicator());
        const double reach = 4.0123 * width;
        field.set_mirrors(find_mirrors(field, run, 2 * width), 10 * reach);

        // A well in a re-entrant corner has cells beyond the planes of its
        // walls.
        const auto is_beyond = [this](const Mirror      &mirror,
                                      const unsigned int cell) {
          return mirror.height(mesh.geometry(cell).point(
                   CellGeometry<dim>::reference_centre(mesh.kind(cell)))) > 0;
        };
        std::vector<Mirror> ends;
        for (const Mirror &mirror : field.mirrors)
          if (!dealii::Utilities::MPI::logical_or(
                field.distance(mirror, point_at(run[0])) +
                      field.distance(mirror, point_at(run[1])) <
                    1e-6 * width &&
                  std::any_of(in_run.begin(),
                              in_run.end(),
                              [&](const auto &entry) {
                                return is_beyond(mirror, entry.first);
                              }),
                mesh.communicator()))
            ends.push_back(mirror);

        std::vector<bool> keeps(mesh.n_owned_cells());
        for (unsigned int cell = 0; cell < keeps.size(); ++cell)
          keeps[cell] =
            in_run.count(cell) > 0 ||
            (distance(field, cell, reach) < reach &&
             std::none_of(ends.begin(), ends.end(), [&](const Mirror &mirror) {
               return is_beyond(mirror, cell);
             }));
        // Nothing flows through the faces in a mirror, and through those that
        // the well lies in. Elsewhere u is exact.
        const FlatMesh<dim> patch = mesh.patch(
          keeps, [&](const Face &face) -> dealii::types::boundary_id {
            const auto       passage = in_run.find(face.cells[0]);
            const Point<dim> centre  = mesh.centre(face);
            const bool       is_near = field.locate(centre)[0] < 2 * width;
            return !is_dirichlet(face) &&
                       ((passage != in_run.end() &&
                         std::count(passage->second.faces.begin(),
                                    passage->second.faces.end(),
                                    mesh.index_of(face)) > 0) ||
                        std::any_of(
                          field.mirrors.begin(),
                          field.mirrors.end(),
                          [&](const Mirror &mirror) {
                            return mirror.sign > 0 &&
                                   field.cosine(mirror.normal,
                                                mesh.area_vector(face)) >
                                     (is_near ? 0.9 : 1 - 1e-6) &&
                                   field.distance(mirror, centre) <
                                     (is_near ? 0.5 : 1e-3) * width &&
                                   (is_near ||
                                    field.locate(centre)[0] < 0.8 * reach);
                          })) ?
                     1 :
                     0;
          });

        // A weight aimed at the well keeps its place in the cell, but leaves
        // less room for its radius.
        std::map<unsigned int, WellConnection<dim>> connections;
        double                                      room = 0;
        for (const bool is_aimed : {true, false})
          if ((room = measure(field, patch, in_run, K, is_aimed, connections)) >
              (is_aimed && !well.is_resolved ? 0.7 : 0.03))
            return connections;
        throw WellTooWide(
          well.place,
          formatted("the well is too wide for its cells: with its radius and "
                    "skin it may be at most about {:.2g} here.\nUse a coarser "
                    "mesh near it, or mesh its wall and make that a Boundary.",
                    well.radius * std::exp(room - 0.03)));
      }

      /**
       * Returns the least logarithm of a cell's equivalent radius over the
       * well's.
       */
      double
      measure(const WellField<dim>                        &field,
              const FlatMesh<dim>                         &patch,
              const std::map<unsigned int, Passage>       &in_run,
              const SymmetricTensor<2, dim>               &K,
              const bool                                   is_aimed,
              std::map<unsigned int, WellConnection<dim>> &connections) const
      {
        ProblemData<dim> data;
        data.coefficient = K;
        Forcing<dim> unit_rate;
        unit_rate.subtract_datum = true;
        unit_rate.boundaries[0]  = {
           BoundaryType::dirichlet,
           [&field](const Point<dim> &x) { return field(x); }};
        unit_rate.wells = {
          {well.start, well.end, 1, well.place, {}, well.radius}};
        unit_rate.connections.emplace();
        for (unsigned int cell = 0; cell < patch.n_owned_cells(); ++cell)
          if (const auto passage = in_run.find(patch.origin(cell));
              passage != in_run.end())
            {
              WellConnection<dim> &connection =
                unit_rate.connections->emplace_back(WellConnection<dim>{
                  0, cell, exposure(field, passage->first, passage->second)});
              if (is_aimed)
                aim_at(
                  patch,
                  point_at((passage->second.first + passage->second.last) / 2),
                  connection);
            }
        const Problem<dim> local(Medium<dim>(patch, std::move(data)),
                                 std::move(unit_rate));
        Task<dim>          task(local);
        task.discretization          = discretization;
        task.solver.multigrid        = library;
        task.solver.tolerance        = 1e-9;
        const Solution<dim> solution = methods.solve(task);

        const CellExchange<dim> means(local, solution.potential->elements);
        const double            unit =
          1 / (2 * M_PI * WellField<dim>::conductivity(K, axis));
        const dealii::QGauss<1> rule(6);
        double                  room = HUGE_VAL;
        for (std::size_t k = 0; k < local.connections().size(); ++k)
          {
            const unsigned int cell = patch.origin(local.connections()[k].cell);
            const Passage     &passage = in_run.at(cell);
            double             drop =
              well.skin * unit - means.weighted_mean(k, *solution.potential);
            for (unsigned int q = 0; q < rule.size(); ++q)
              drop += rule.weight(q) *
                      field(point_at(passage.first +
                                     rule.point(q)[0] *
                                       (passage.last - passage.first)));
            // A piece at a free end, where the exact u falls off, says little
            // of the others.
            const bool is_at_end =
              dim == 3 && passage.last - passage.first < 0.5 &&
              (field.locate(point_at(passage.first))[1] < 1e-6 * field.length ||
               field.locate(point_at(passage.last))[1] >
                 (1 - 1e-6) * field.length);
            drop = is_at_end ? std::max(drop, unit) : drop;
            room = std::min(room, drop / unit);
            WellConnection<dim> &connection = connections[cell] =
              local.connections()[k];
            connection.cell        = cell;
            connection.conductance = connection.share / drop;
          }
        return dealii::Utilities::MPI::min(room, mesh.communicator());
      }

      const FlatMesh<dim>            &mesh;
      const Medium<dim>              &medium;
      const Forcing<dim>             &forcing;
      const Well<dim>                &well;
      const Methods                  &methods;
      Discretization                  discretization;
      Multigrid                       library;
      Tensor<1, dim>                  axis;
      std::map<unsigned int, Passage> passages;
    };
  } // namespace


  template <int dim>
  void
  check_wells(const ProblemData<dim> &data)
  {
    for (const Well<dim> &well : data.wells)
      {
        if (!(well.radius >= 0 && well.radius < HUGE_VAL) ||
            !std::isfinite(well.skin) || !std::isfinite(well.value.value_or(0)))
          throw InputError(well.place,
                           "the radius of a well must be positive, and its "
                           "skin and its value finite.");
        if (well.value && well.rate != 0)
          throw InputError(well.place,
                           "a well has a rate or a value, not both.");
        if (well.radius > 0 && (well.start == well.end) != (dim == 2))
          throw InputError(
            well.place,
            dim == 2 ?
              "in 2D a well with a radius is a point." :
              "in 3D a well with a radius is a segment. Give both its ends.");
        if (well.radius > 0 && dim == 3 &&
            well.start.distance(well.end) < 4 * well.radius)
          throw InputError(well.place,
                           "the well is too short for its radius: the model "
                           "needs a length of four radii.");
      }
  }


  template <int dim>
  std::optional<std::vector<WellConnection<dim>>>
  connect_wells(const FlatMesh<dim>  &mesh,
                const Medium<dim>    &medium,
                const Forcing<dim>   &forcing,
                const Methods        &methods,
                const Discretization &discretization,
                const Multigrid       library)
  {
    std::optional<std::vector<WellConnection<dim>>> all;
    for (unsigned int number = 0; number < forcing.wells.size(); ++number)
      if (const Well<dim> &well = forcing.wells[number]; well.radius > 0)
        {
          if (!all)
            all.emplace();
          const std::map<unsigned int, WellConnection<dim>> by_cell =
            WellModel<dim>(
              mesh, medium, forcing, well, methods, discretization, library)
              .connect();
          double total = 0, exposed = 0;
          for (const auto &entry : by_cell)
            {
              total += entry.second.conductance;
              exposed += entry.second.share;
            }
          exposed = dealii::Utilities::MPI::sum(exposed, mesh.communicator());
          total   = dealii::Utilities::MPI::sum(total, mesh.communicator());
          const bool has_pieces =
            dim == 3 && dealii::Utilities::MPI::sum(by_cell.size(),
                                                    mesh.communicator()) > 1;
          for (const auto &entry : by_cell)
            {
              WellConnection<dim> &connection = all->emplace_back(entry.second);
              connection.well                 = number;
              connection.share                = connection.conductance / total;
              connection.added_resistance =
                thinning_of(well) / (2 * M_PI * exposed);
              connection.level = well.value || !has_pieces ? well.value : 0.;
            }
        }
    return all;
  }


  template <int dim>
  Warnings
  warnings_of_plain_wells(const Problem<dim> &problem)
  {
    const std::vector<Well<dim>> &wells = problem.data().wells;
    std::vector<double>           ends(2 * wells.size(), -HUGE_VAL);
    for (const WellConnection<dim> &connection : problem.connections())
      if (const Well<dim> &well = wells[connection.well];
          well.radius == 0 && well.rate != 0 && !well.is_resolved &&
          (well.start != well.end || well.blocks.size() > 1))
        {
          const double k = trace(problem.coefficient(connection.cell));
          ends[2 * connection.well] = std::max(ends[2 * connection.well], k);
          ends[2 * connection.well + 1] =
            std::max(ends[2 * connection.well + 1], -k);
        }
    dealii::Utilities::MPI::max(ends, problem.mesh().communicator(), ends);
    Warnings warnings;
    for (std::size_t i = 0; i < wells.size() && dim == 3; ++i)
      if (const double contrast = -ends[2 * i] / ends[2 * i + 1]; contrast > 3)
        warnings.push_back(
          formatted("{}{}K differs along this well by a factor of {:.2g}, but "
                    "its rate is shared out whatever K is. A real well draws "
                    "on the layers that conduct: give it a Radius.",
                    wells[i].place,
                    wells[i].place.empty() ? "" : ": ",
                    contrast));
    return warnings;
  }

  SALTUS_INSTANTIATE(check_wells);
  SALTUS_INSTANTIATE(connect_wells);
  SALTUS_INSTANTIATE(warnings_of_plain_wells);
} // namespace saltus::internal
