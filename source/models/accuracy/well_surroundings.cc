#include "models/accuracy/well_surroundings.h"

#include <saltus/mesh/adaptive_mesh.h>

#include "problem/wells.h"

namespace saltus::internal
{
  namespace
  {
    /** A cell may be this many times as wide as it is far from the well. */
    constexpr double grading_ratio = 1.2;

    /** Cells whose height is less than so many radii are not halved, unless the
     * well is thinned. They could no longer be aimed at it. */
    constexpr double least_radii = 30;

    /** A well's cells are at most so many radii wide in 2D, where that costs
     * little. */
    constexpr double most_radii = 60;
  } // namespace


  template <int dim>
  WellSurroundings<dim>::WellSurroundings(const Problem<dim> &problem,
                                          const unsigned int  number,
                                          const double        tolerance)
    : number(number)
    , well(problem.data().wells[number])
    , is_axial(problem.mesh().is_axial())
  {
    find_metric(problem);
    measure(problem.mesh());
    decay_length      = find_decay_length(problem);
    clearance_of_wall = distance_of_faces(problem);
    for (const Well<dim> &other : problem.data().wells)
      {
        // Screens in one borehole are one line.
        constexpr unsigned int n_samples = 32;
        double                 least     = HUGE_VAL;
        for (unsigned int i = 0;
             i <= n_samples && (other.radius > 0 || other.rate != 0);
             ++i)
          least =
            std::min(least,
                     distance_to(other.start + (1. * i / n_samples) *
                                                 (other.end - other.start)));
        if (least > 1.01 * radius + 1e-6 * width)
          clearance_of_wall = std::min(clearance_of_wall, least);
      }

    // Without a radius, u in the well is the mean over its first cells.
    clearance = std::min({clearance_of_wall,
                          own_length(problem),
                          decay_length / 2,
                          radius > 0 ? HUGE_VAL : width});
    wanted_width =
      std::min({clearance * std::cbrt(tolerance / 0.01) / 2,
                dim == 2 && radius > 0 ? most_radii * radius : HUGE_VAL,
                tolerance / 2 / variation});
    for (const auto &probe : problem.data().probes)
      if (const double distance = distance_to(probe.second.value);
          !holds(probe.second.value))
        {
          const double size =
            std::max(distance, 1e-3 * length) * std::sqrt(tolerance);
          wanted_width = std::min(wanted_width, size);
          if (distance < 4 * width && length == 0)
            near_probes.emplace_back(probe.second.value, size);
        }
    wanted_width *= is_axial ? 0.1 : 1;

    // A thinned well with a value costs a solve of its own.
    is_thinned = dim == 2 && radius > 0 &&
                 (!well.value || wanted_width < most_radii * radius);
  }


  template <int dim>
  void
  WellSurroundings<dim>::find_metric(const Problem<dim> &problem)
  {
    const FlatMesh<dim>    &mesh = problem.mesh();
    SymmetricTensor<2, dim> sum;
    double                  shares = 0;
    for (const auto &[cell, passage] : passages_of(mesh, well))
      {
        const SymmetricTensor<2, dim> &K = problem.coefficient(cell);
        sum += passage.share * K;
        shares += passage.share;
        for (const unsigned int f : passage.faces)
          is_at_face = is_at_face || mesh.face(f).at_boundary() ||
                       mesh.face(f).is_parted() ||
                       problem.coefficient_jumps(mesh.face(f));
        const Point<dim> centre = mesh.geometry(cell).point(
          CellGeometry<dim>::reference_centre(mesh.kind(cell)));
        for (const unsigned int v : mesh.vertices_of(cell))
          variation =
            std::max(variation,
                     ((problem.coefficient(
                         cell, centre + (mesh.vertex(v) - centre) / 2) -
                       K) /
                      trace(K))
                         .norm() *
                       4 / mesh.diameter(cell));
      }
    sum = dealii::Utilities::MPI::sum(sum, mesh.communicator()) /
          dealii::Utilities::MPI::sum(shares, mesh.communicator());
    variation = dealii::Utilities::MPI::max(variation, mesh.communicator());
    is_at_face =
      dealii::Utilities::MPI::logical_or(is_at_face, mesh.communicator());
    conductivity =
      trace(sum) * std::pow(determinant(sum / trace(sum)), 1. / dim);
    metric = resistivity(sum / conductivity);
    length = length_of(well.end - well.start);
    axis   = length > 0 ? (well.end - well.start) / length : Tensor<1, dim>();

    // The wall is an ellipse here. Its half axes have the sum of squares of the
    // trace across the well.
    const Tensor<1, dim> along = metric * axis;
    radius = well.radius * std::sqrt((trace(metric) - along * along) / 2);
  }


  template <int dim>
  double
  WellSurroundings<dim>::distance_to(const Point<dim> &x) const
  {
    const Tensor<1, dim> offset = x - well.start;
    return length_of(offset -
                     std::clamp(offset * (metric * axis), 0., length) * axis);
  }


  template <int dim>
  double
  WellSurroundings<dim>::distance_of_faces(const Problem<dim> &problem) const
  {
    const FlatMesh<dim>          &mesh  = problem.mesh();
    const SymmetricTensor<2, dim> shape = invert(metric);
    double                        least = HUGE_VAL;
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      {
        const Face &face = mesh.face(f);
        if (face.cells[0] >= mesh.n_owned_cells() ||
            face.boundary_id == Face::axis_id)
          continue;
        double strength = 1;
        if (!face.at_boundary() && !face.is_parted())
          {
            const SymmetricTensor<2, dim> &first =
                                            problem.coefficient(face.cells[0]),
                                          &second =
                                            problem.coefficient(face.cells[1]);
            if (first == second || !problem.coefficient_jumps(face))
              continue;
            strength =
              ((first - second) / (trace(first) + trace(second))).norm() *
              std::sqrt(dim);
          }
        const Point<dim> centre    = mesh.centre(face);
        const double     to_centre = distance_to(centre);
        double           reach     = 0;
        for (unsigned int i = 0;
             i < n_face_vertices(dim, mesh.kind(face.cells[0]));
             ++i)
          reach = std::max(
            reach,
            length_of(mesh.vertex(mesh.vertices_of(
                        face.cells[0])[mesh.embedding(face, 0).vertices[i]]) -
                      centre));
        if (to_centre - reach > least)
          continue;

        // The model takes in the planes that the well lies in, and the layers
        // that it crosses.
        Tensor<1, dim> normal =
          mesh.area_vector(face) / mesh.area_vector(face).norm();
        normal /= std::sqrt(normal * (shape * normal));
        const double at_start = normal * (well.start - centre),
                     at_end   = normal * (well.end - centre),
                     to_plane = std::min(std::abs(at_start), std::abs(at_end));
        if (at_start * at_end > 0 && to_plane > 1e-6 * reach &&
            std::abs(normal * axis) < 0.7)
          least = std::min(least,
                           std::max(to_plane, to_centre - reach) /
                             std::sqrt(std::min(strength, 1.)));
      }
    return dealii::Utilities::MPI::min(least, mesh.communicator());
  }


  template <int dim>
  double
  WellSurroundings<dim>::own_length(const Problem<dim> &problem) const
  {
    const FlatMesh<dim>      &mesh = problem.mesh();
    std::vector<unsigned int> ends_on_boundary(2);
    for (const auto &entry : passages_of(mesh, well))
      {
        const unsigned int cell = entry.first;
        for (const unsigned int f : mesh.faces_of(cell))
          for (unsigned int end = 0; end < 2 && mesh.face(f).at_boundary();
               ++end)
            if (const Tensor<1, dim> area = mesh.area_vector(mesh.face(f));
                std::abs(area * axis) > 0.1 * area.norm() * axis.norm() &&
                area * ((end == 0 ? well.start : well.end) -
                        mesh.centre(mesh.face(f))) >
                  -0.02 * mesh.measure(cell))
              ends_on_boundary[end] = 1;
      }
    dealii::Utilities::MPI::max(
      ends_on_boundary, mesh.communicator(), ends_on_boundary);
    return length > 0 &&
               (dim == 2 || ends_on_boundary[0] + ends_on_boundary[1] < 2) ?
             length / 2 :
             HUGE_VAL;
  }


  template <int dim>
  double
  WellSurroundings<dim>::find_decay_length(const Problem<dim> &problem) const
  {
    const FlatMesh<dim> &mesh  = problem.mesh();
    double               least = HUGE_VAL;
    for (const auto &entry : passages_of(mesh, well))
      if (const unsigned int cell = entry.first;
          problem.has_reaction() && problem.uptake(cell).reaction > 0)
        least = std::min(least,
                         std::sqrt(trace(problem.coefficient(cell)) /
                                   trace(invert(metric)) * mesh.measure(cell) /
                                   problem.uptake(cell).reaction));
    return dealii::Utilities::MPI::min(least, mesh.communicator());
  }


  template <int dim>
  std::array<double, 2>
  WellSurroundings<dim>::distance_and_width(const FlatMesh<dim> &mesh,
                                            const unsigned int   cell) const
  {
    const Indices corners = mesh.vertices_of(cell);
    double        nearest = HUGE_VAL, widest = 0;
    for (unsigned int a = 0; a < corners.size(); ++a)
      {
        nearest = std::min(nearest, distance_to(mesh.vertex(corners[a])));
        for (unsigned int b = 0; b < a; ++b)
          if (const unsigned int bits = a ^ b;
              mesh.kind(cell) == simplex || (bits & (bits - 1)) == 0)
            widest = std::max(widest,
                              length_of(across(mesh.vertex(corners[a]) -
                                               mesh.vertex(corners[b]))));
      }
    return {nearest, widest};
  }


  template <int dim>
  void
  WellSurroundings<dim>::measure(const FlatMesh<dim> &mesh)
  {
    const SymmetricTensor<2, dim> shape = invert(metric);
    std::vector<double>           ends  = {0, -HUGE_VAL};
    for (const auto &entry : passages_of(mesh, well))
      {
        const unsigned int cell = entry.first;
        ends[0] = std::max(ends[0], distance_and_width(mesh, cell)[1]);
        for (const unsigned int f : Indices(mesh.faces_of(cell).begin(),
                                            n_cell_faces(dim, mesh.kind(cell))))
          {
            // The height across the well is the volume over that part of the
            // area which faces it.
            const Tensor<1, dim> area =
              mesh.area_vector(mesh.face(f)) *
              (mesh.hangs(mesh.face(f)) && mesh.face(f).cells[1] == cell ?
                 mesh.n_subfaces :
                 1.);
            const double facing = std::sqrt(
              std::max(area * (shape * area) - std::pow(area * axis, 2), 0.));
            ends[1] = std::max(ends[1],
                               -(mesh.kind(cell) == simplex ? dim : 1) *
                                 mesh.measure(cell) / facing);
          }
      }
    dealii::Utilities::MPI::max(ends, mesh.communicator(), ends);
    is_aimed     = true;
    width        = ends[0];
    least_height = -ends[1];
  }


  template <int dim>
  void
  WellSurroundings<dim>::check_aim(const Problem<dim> &problem)
  {
    is_aimed = !is_axial &&
               !dealii::Utilities::MPI::logical_or(
                 std::any_of(problem.connections().begin(),
                             problem.connections().end(),
                             [this](const WellConnection<dim> &connection) {
                               return connection.well == number &&
                                      connection.slope == Tensor<1, dim>() &&
                                      connection.centre == Point<dim>();
                             }),
                 problem.mesh().communicator()) &&
               is_aimed;
  }


  template <int dim>
  bool
  WellSurroundings<dim>::is_at_floor() const
  {

    return is_thinned ?
             width < 0.05 * radius :
             std::sqrt(least_height * width) < least_radii * wide_radius();
  }


  template <int dim>
  void
  WellSurroundings<dim>::mark(const FlatMesh<dim>   &mesh,
                              std::vector<CellMark> &marks) const
  {
    const double finest =
      is_at_floor() ? std::max(wanted_width, 1.5 * width) : wanted_width;
    const std::map<unsigned int, Passage> own     = passages_of(mesh, well);
    const double                          stretch = std::sqrt(trace(metric));
    for (unsigned int cell = 0; cell < marks.size(); ++cell)
      {
        const Indices corners  = mesh.vertices_of(cell);
        const double  diameter = stretch * mesh.diameter(cell);
        double        most     = HUGE_VAL;
        for (const auto &[x, size] : near_probes)
          most = std::min(
            most,
            std::max(size,
                     0.4 * length_of(mesh.geometry(cell).point(
                                       CellGeometry<dim>::reference_centre(
                                         mesh.kind(cell))) -
                                     x)));
        if (most > diameter &&
            distance_to(mesh.vertex(corners[0])) > 3 * diameter)
          continue;
        const auto [distance, size] = distance_and_width(mesh, cell);
        // Cells that are finer than the well's would make it split too.
        most = own.count(cell) > 0 ?
                 finest :
                 std::min(
                   std::max(most,
                            is_at_floor() && distance < 3 * width ? finest : 0),
                   std::max(1.45 * finest, grading_ratio * distance));
        if (size <= most || !can_be_halved(mesh, cell))
          continue;
        marks[cell].error = 1;
        for (unsigned int d = 0; d < dim && mesh.kind(cell) == hypercube; ++d)
          if (length_of(across(mesh.vertex(corners[1U << d]) -
                               mesh.vertex(corners[0]))) >
              std::max(most, size / 2))
            marks[cell].directions[d] = 1;
      }
  }


  template <int dim>
  bool
  WellSurroundings<dim>::holds(const Point<dim> &x) const
  {
    const Tensor<1, dim> span = well.end - well.start, offset = x - well.start;
    const double         distance =
      (offset -
       (length > 0 ? std::clamp(offset * span / (span * span), 0., 1.) : 0) *
         span)
        .norm();
    return well.radius > 0 ?
             distance < well.radius * (1 - 1e-9) :
             distance <= 1e-12 * (x.norm() + span.norm()) &&
               (dim == 3 || length == 0 || (is_axial && x[0] == 0));
  }


  template <int dim>
  bool
  WellSurroundings<dim>::covers(const FlatMesh<dim> &mesh,
                                const unsigned int   cell) const
  {
    return width < 3 * wide_radius() &&
           distance_and_width(mesh, cell)[0] < 1.2 * wide_radius();
  }


  template <int dim>
  double
  WellSurroundings<dim>::flux_at(const double distance) const
  {
    const double in_plane = 2 * M_PI * distance + 2 * length;
    return 1 /
           (dim == 3 ? 2 * M_PI * distance * (length + 2 * distance) :
            is_axial ? in_plane * (2 * M_PI * well.start[0] + M_PI * distance) :
                       in_plane);
  }


  template <int dim>
  double
  WellSurroundings<dim>::relative_doubt() const
  {
    // The first factor is twice what seals, rivers and other wells were seen to
    // give. The second term is the dipole of a wall that has one u, and the
    // third what a reaction takes up within the cells.
    const double logarithm =
      radius > 0 ? std::max(std::log(width / radius), 1.) : 1;
    return std::min(0.01 * std::pow(width / clearance, 3), 1.) +
           0.1 * std::pow(radius / clearance_of_wall, 2) +
           0.03 * std::pow(width / decay_length, 2) +
           variation * width * logarithm / 10 +
           (is_aimed || is_axial ? 0 : 0.1 * width / clearance);
  }


  template <int dim>
  double
  WellSurroundings<dim>::doubt_in_well() const
  {
    const double distance = radius > 0 ? radius : width;
    return 3 * relative_doubt() * flux_at(distance) * distance / conductivity;
  }


  template <int dim>
  std::array<double, 2>
  WellSurroundings<dim>::doubts_at(const Point<dim> &x) const
  {
    // Aimed at the well, the source misses its quadrupole, and otherwise its
    // dipole.
    const double distance = std::max(distance_to(x), width / 3),
                 ratio    = width / distance;
    const double share    = is_aimed ? ratio * ratio / 8 : ratio / 3;
    const double of_ridge =
      is_sheet() && distance < width ? width * flux_at(width) / 2 : 0;
    return {std::max(share / 2 * flux_at(distance) * distance, of_ridge) /
              conductivity,
            share * flux_at(distance)};
  }


  template <int dim>
  std::array<double, 2>
  WellSurroundings<dim>::add_dipole(const Point<dim> &x,
                                    const double      rate,
                                    PointReading     &reading) const
  {
    const double distance = distance_to(x),
                 strength = std::pow(radius / distance, 2);
    if (!(strength > 1e-6))
      return {};
    const Tensor<1, dim> offset = across(x - well.start) / distance;
    Tensor<1, dim>       passing;
    std::copy_n(reading.flux.begin(), dim, &passing[0]);
    passing = across(passing) -
              rate * offset / (2 * M_PI * distance * (dim == 2 ? 1 : length));

    // The closed form is that of a round wall with a skin, in a uniform flow.
    const double doubt =
                   dim == 3 || is_at_face || well.skin < 0 ?
                     1 :
                     std::min(
                       4 * distance / clearance +
                         (metric - dealii::unit_symmetric_tensor<dim>()).norm(),
                       1.),
                 factor =
                   doubt < 1 ? strength * (1 - well.skin) / (1 + well.skin) : 0,
                 outward = passing * (metric * offset);
    reading.u += factor * outward * distance / conductivity;
    for (unsigned int d = 0; d < dim; ++d)
      reading.flux[d] -= factor * (passing[d] - 2 * outward * offset[d]);
    return {doubt * strength * length_of(passing) * distance / conductivity,
            doubt * strength * passing.norm()};
  }


  template class WellSurroundings<2>;
  template class WellSurroundings<3>;
} // namespace saltus::internal
