#pragma once

#include <saltus/models/result.h>

#include "models/accuracy/marker.h"

namespace saltus::internal
{
  /**
   * What lies near a well or a point source, and so how fine its cells must be.
   * The model of a well takes K to be uniform and u to be that of a line source
   * in those cells. Lengths count in the coordinates that make K at the well
   * isotropic, and keep volumes.
   */
  template <int dim>
  class WellSurroundings
  {
  public:
    /** Looks round the well with this @p number in a @p problem. Collective. */
    WellSurroundings(const Problem<dim> &problem,
                     unsigned int        number,
                     double              tolerance);

    /** Finds the width of the well's cells on this mesh. Collective. */
    void
    measure(const FlatMesh<dim> &mesh);

    /** Notes if a @p problem on that mesh has had no room to aim its source at
     * the well. Collective. */
    void
    check_aim(const Problem<dim> &problem);

    /** Adds to the @p marks the cells of that mesh which are too wide for their
     * distance from the well. */
    void
    mark(const FlatMesh<dim> &mesh, std::vector<CellMark> &marks) const;

    /** Asks for cells of half the present width. */
    void
    narrow()
    {
      wanted_width = std::min(wanted_width, 0.6 * width);
      is_thinned   = dim == 2 && radius > 0;
    }

    /** Returns whether the well's cells are as small as its radius allows. */
    bool
    is_at_floor() const;

    /** Returns whether a point lies within the radius, or on a point or line
     * source where u is infinite. */
    bool
    holds(const Point<dim> &x) const;

    /** Returns whether a point lies within the wider radius that a negative
     * skin stands for. u there is the well's. */
    bool
    is_stimulated(const Point<dim> &x) const
    {
      return distance_to(x) < wide_radius() && well.skin < 0;
    }

    /** Returns whether this is a segment in 2D off the axis, at which u is
     * finite. */
    bool
    is_sheet() const
    {
      return dim == 2 && length > 0 &&
             !(is_axial && well.start[0] == 0 && well.end[0] == 0);
    }

    /** A wall with one u draws in the flow that passes by, which the model
     * leaves out. Adds that to the @p reading at @p x if it is known, and
     * returns the doubts of u and of the flux. */
    std::array<double, 2>
    add_dipole(const Point<dim> &x, double rate, PointReading &reading) const;

    /** Returns whether a cell may lie within the radius. */
    bool
    covers(const FlatMesh<dim> &mesh, unsigned int cell) const;

    /** Returns about how far the model puts u in the well off, for each unit of
     * its rate. */
    double
    doubt_in_well() const;

    /** Returns that as a share of the least drop that the rate needs. */
    double
    relative_doubt() const;

    /** Returns the same for u and for the flux at a point outside. */
    std::array<double, 2>
    doubts_at(const Point<dim> &x) const;

    const unsigned int number;

    /** See Well::is_thinned. */
    bool is_thinned = false;

  private:
    double
    wide_radius() const
    {
      return radius * std::exp(std::max(-well.skin, 0.));
    }

    double
    length_of(const Tensor<1, dim> &vector) const
    {
      return std::sqrt(vector * (metric * vector));
    }

    /** Returns the part of a @p vector across the well. */
    Tensor<1, dim>
    across(const Tensor<1, dim> &vector) const
    {
      return vector - (vector * (metric * axis)) * axis;
    }

    double
    distance_to(const Point<dim> &x) const;

    /** Returns the least distance of a cell, or less, and its width across the
     * well. */
    std::array<double, 2>
    distance_and_width(const FlatMesh<dim> &mesh, unsigned int cell) const;

    /** Returns the flux of a unit rate at this @p distance. */
    double
    flux_at(double distance) const;

    void
    find_metric(const Problem<dim> &problem);

    /** Returns the distance of the nearest face across which K jumps, or that
     * is a boundary. A weak jump counts as further. */
    double
    distance_of_faces(const Problem<dim> &problem) const;

    /** Returns the length on which the flow changes along the well. */
    double
    own_length(const Problem<dim> &problem) const;

    /** Returns that on which a reaction takes it up. */
    double
    find_decay_length(const Problem<dim> &problem) const;

    const Well<dim> well;
    const bool      is_axial;
    bool            is_aimed = true;

    /** Whether the well lies in a boundary, or where K jumps. */
    bool is_at_face = false;

    SymmetricTensor<2, dim> metric;
    double                  conductivity = 0;

    /** The share by which K changes in a unit of length. */
    double variation = 0;

    /** The direction has the length 1, or is zero for a point. */
    Tensor<1, dim> axis;
    double         length = 0, radius = 0, decay_length = HUGE_VAL;

    /** The distances of the nearest thing that the model leaves out, and of the
     * nearest that its wall feels. */
    double clearance = HUGE_VAL, clearance_of_wall = HUGE_VAL;

    /** The probes near a point, each with the width of cell that its flux
     * needs. */
    std::vector<std::pair<Point<dim>, double>> near_probes;

    /** The greatest width of the well's cells, the least distance of two of
     * their opposite sides, and the width that the tolerance asks for. */
    double width = 0, least_height = 0, wanted_width = 0;
  };
} // namespace saltus::internal
