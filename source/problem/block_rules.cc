#include "problem/block_rules.h"

#include <saltus/mesh/corner_point.h>

#include "base/instantiate.h"
#include "base/tensor_components.h"
#include "base/text.h"
#include "mesh/topology.h"
#include "mesh/vector_algebra.h"
#include "mesh/voxel_surface.h"
#include "problem/labelled_data.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * What a bridge adds to the resistance across its two blocks, and to their
     * conductance along the layer.
     */
    constexpr double bridge_share = 1e-5;


    /**
     * Half of the block's size along its own axis @p d.
     */
    double
    half_width(const CornerPointGrid &grid,
               const unsigned int     block,
               const unsigned int     d)
    {
      return std::abs(as_vector(grid.spans(block)[d])
                        .dot(as_vector(grid.axes(block)[d]))) /
             2;
    }


    /**
     * (1 / m - 1) times the resistance between the two centres.
     */
    template <int dim>
    double
    resistance_of_multiplier(const MeshData                    &mesh,
                             const std::array<unsigned int, 2> &blocks,
                             const std::array<SymmetricTensor<2, dim>, 2> &K)
    {
      const Joint *joint = mesh.joint(blocks[0], blocks[1]);
      if (joint == nullptr || joint->multiplier == 1)
        return 0;
      if (joint->multiplier == 0 || !mesh.grid)
        return Interface::sealed;
      const unsigned int d = mesh.grid->direction_between(blocks[0], blocks[1]);
      double             sum = 0;
      for (unsigned int side = 0; side < 2; ++side)
        {
          Tensor<1, dim> axis;
          std::copy_n(mesh.grid->axes(blocks[side])[d].begin(), dim, &axis[0]);
          sum +=
            half_width(*mesh.grid, blocks[side], d) / (axis * (K[side] * axis));
        }
      return (1 / joint->multiplier - 1) * sum;
    }


    /**
     * Two voxels that are far apart in the @p image touch across its periodic
     * sides.
     */
    double
    share_between(const Image &image, const std::array<unsigned int, 2> &voxels)
    {
      const Image::Index low  = voxel_at(image, std::min(voxels[0], voxels[1])),
                         high = voxel_at(image, std::max(voxels[0], voxels[1]));
      const unsigned int d =
        low[0] != high[0] ? 0 : (low[1] != high[1] ? 1 : 2);
      return area_share(image, high[d] - low[d] == 1 ? low : high, d);
    }

    void
    find_materials(const Labels &materials, Interface &interface)
    {
      for (unsigned int i = 0; i < 2; ++i)
        interface.materials[i] =
          labels_of_material(materials, interface.names[i], interface.place);
      if (materials.find(interface.names[0]) ==
          materials.find(interface.names[1]))
        throw InputError(interface.place,
                         "an interface lies between two different materials.");
    }


    void
    find_joints(const MeshData &mesh, Interface &interface)
    {
      const Labels      &labels = mesh.boundaries;
      const unsigned int group  = find_group(labels,
                                            interface.names[0],
                                            interface.place,
                                            "group of faces or fault",
                                            "groups of faces and faults");
      const auto         holds  = [&labels, group](const Joint &joint) {
        return labels.holds(joint.label, group);
      };
      if (std::none_of(mesh.joints.begin(), mesh.joints.end(), holds))
        throw InputError(interface.place,
                         "no face between two cells lies in " +
                           in_quotes(interface.names[0]) +
                           ". A resistance on the boundary is a Robin "
                           "condition; one between materials needs Between.");
      interface.parts_blocks = [&mesh, holds](const unsigned int a,
                                              const unsigned int b) {
        const Joint *joint = mesh.joint(a, b);
        return joint != nullptr && holds(*joint);
      };
    }

    /**
     * Returns the line from face to face through the middle of a row of blocks.
     */
    std::array<Point<3>, 2>
    axis_of_row(const std::vector<unsigned int> &blocks,
                const CornerPointGrid           &grid,
                const std::string               &place)
    {
      const auto point = [](const Coordinates &x) {
        return Point<3>(x[0], x[1], x[2]);
      };
      const auto centre = [&](const unsigned int block) {
        Point<3> sum;
        for (const Coordinates &corner : grid.corners(block))
          sum += point(corner) / 8;
        return sum;
      };
      unsigned int along = 2, n_directions = 0;
      for (unsigned int d = 0; d < 3; ++d)
        if (grid.indices(blocks.front())[d] != grid.indices(blocks.back())[d])
          {
            along = d;
            ++n_directions;
          }
      const Point<3> start(centre(blocks.front()) -
                           point(grid.spans(blocks.front())[along]) / 2),
        end =
          centre(blocks.back()) + point(grid.spans(blocks.back())[along]) / 2;

      bool is_straight = n_directions < 2;
      for (const unsigned int block : blocks)
        if (const auto spans = grid.spans(block);
            (grid.is_active.empty() || grid.is_active[block]) &&
            grid.volume(block) > 0)
          {
            // Where the line meets the middle plane of the block, in its own
            // coordinates.
            Tensor<2, 3> frame;
            for (unsigned int d = 0; d < 3; ++d)
              frame[d] =
                d == along ? end - start : Tensor<1, 3>(point(spans[d]));
            const Tensor<1, 3> offset = (start - centre(block)) * invert(frame);
            for (unsigned int d = 0; d < 3; ++d)
              is_straight =
                is_straight && (d == along || std::abs(offset[d]) < 0.5);
          }
      if (!is_straight)
        throw InputError(
          place,
          "a well with a Radius is straight, but no straight line runs through "
          "all these blocks. Give its two ends as its Position.");
      return {start, end};
    }
  } // namespace


  std::set<dealii::types::material_id>
  labels_of_material(const Labels      &materials,
                     const std::string &name,
                     const std::string &place)
  {
    const unsigned int group =
      find_group(materials, name, place, "material", "materials");
    std::set<dealii::types::material_id> labels;
    for (unsigned int label = 0; label < materials.n_labels(); ++label)
      if (materials.holds(label, group))
        labels.insert(label);
    return labels;
  }

  template <int dim>
  void
  add_inner_boundaries(const MeshData               &mesh,
                       const std::set<unsigned int> &labels,
                       ProblemData<dim>             &data)
  {
    for (const unsigned int label : labels)
      {
        Interface &faces    = data.inner_boundaries[label];
        faces.may_be_absent = true;
        faces.parts_blocks  = [&mesh, label](const unsigned int a,
                                            const unsigned int b) {
          const Joint *joint = mesh.joint(a, b);
          return joint != nullptr && joint->label == label;
        };
      }
  }

  void
  label_rims(MeshData                     &mesh,
             const std::set<unsigned int> &labels,
             const std::vector<bool>      &is_active)
  {
    if (labels.empty())
      return;
    const Topology topology(mesh);
    for (unsigned int slot = 0; slot < topology.n_slots(); ++slot)
      if (const unsigned int other = topology.opposite(slot);
          other != no_index && is_active[topology.cell(slot)] &&
          !is_active[topology.cell(other)])
        if (const Joint *joint = mesh.joint(mesh.sources[topology.cell(slot)],
                                            mesh.sources[topology.cell(other)]);
            joint != nullptr && labels.count(joint->label) > 0)
          mesh.add_face(topology.vertices(slot), joint->label);
  }

  void
  set_bridge_coefficients(MeshData &mesh)
  {
    CellCoefficients &K = mesh.coefficients;
    if (mesh.bridges.empty() || K.by_label || K.n_components == 0)
      return;
    if (K.n_components == 1)
      {
        K.n_components = 3;
        for (const double k : std::exchange(K.values, {}))
          K.values.insert(K.values.end(), 3, k);
      }
    for (const auto &[block, above, below, resistance] : mesh.bridges)
      {
        double across = 0, along = HUGE_VAL, least = HUGE_VAL;
        for (const unsigned int end : {above, below})
          {
            const double *own   = &K.values[std::size_t(K.n_components) * end];
            const double  width = half_width(*mesh.grid, end, 2),
                         k      = own[K.n_components - 1];
            across += width / k;
            least = std::min(least, k);
            along = std::min(along, width * (own[0] > 0 ? own[0] : k));
          }
        const double thickness = 2 * half_width(*mesh.grid, block, 2),
                     k_across  = thickness / (resistance > 0 ?
                                                resistance :
                                                std::min(bridge_share * across,
                                                        thickness / least)),
                     k_along =
                       std::min(k_across, bridge_share * along / thickness);
        double *own = &K.values[std::size_t(K.n_components) * block];
        std::fill_n(own, K.n_components, 0.);
        if (least > 0)
          {
            own[0] = own[K.n_components / 2] = k_along;
            own[K.n_components - 1]          = k_across;
          }
      }
  }


  bool
  has_impermeable_axis(const MeshData &mesh, const unsigned int cell)
  {
    const double *K = mesh.grid && mesh.coefficients.n_components == 3 ?
                        mesh.coefficient(cell) :
                        nullptr;
    return K != nullptr && std::min({K[0], K[1], K[2]}) == 0 &&
           std::max({K[0], K[1], K[2]}) > 0;
  }


  void
  seal_impermeable_sides(
    MeshData                                &mesh,
    const std::function<bool(unsigned int)> &takes_own_coefficient)
  {
    // A bit for each axis of each block.
    std::vector<unsigned char> axes;
    for (unsigned int cell = 0; cell < mesh.n_cells() && mesh.grid; ++cell)
      if (has_impermeable_axis(mesh, cell) && takes_own_coefficient(cell))
        {
          axes.resize(mesh.n_sources());
          for (unsigned int d = 0; d < 3; ++d)
            axes[mesh.sources[cell]] |=
              mesh.coefficient(cell)[d] == 0 ? 1U << d : 0;
        }
    if (axes.empty())
      return;

    std::vector<Joint> seals;
    for (const auto &[a, b] : touching_sources(mesh))
      if (((axes[a] | axes[b]) >> mesh.grid->direction_between(a, b) & 1U) != 0)
        seals.push_back({{a, b}, 0, 0});
    mesh.add_joints(seals);

    // The first six groups of a grid are its sides.
    const Topology                  topology(mesh);
    const Graph                     faces = std::exchange(mesh.faces, {});
    const std::vector<unsigned int> labels =
      std::exchange(mesh.face_labels, {});
    for (unsigned int f = 0; f < faces.n_rows(); ++f)
      if (const unsigned int slot = topology.find(faces[f]); slot != no_index)
        {
          const std::vector<unsigned int> &groups =
            mesh.boundaries.groups_of(labels[f]);
          if (groups.empty() ||
              (axes[mesh.sources[topology.cell(slot)]] >> groups[0] / 2 & 1U) ==
                0)
            mesh.add_face(faces[f], labels[f]);
        }
  }


  template <int dim>
  std::optional<SymmetricTensor<2, dim>>
  coefficient_in_space(const MeshData &mesh, const unsigned int cell)
  {
    const double *values = mesh.coefficient(cell);
    if (values == nullptr)
      return {};
    if (!mesh.grid || mesh.coefficients.n_components != 3 ||
        (values[0] == values[1] && values[1] == values[2]))
      return to_tensor<SymmetricTensor<2, dim>>(values,
                                                mesh.coefficients.n_components);

    double least = HUGE_VAL;
    for (unsigned int d = 0; d < 3; ++d)
      least = values[d] > 0 ? std::min(least, values[d]) : least;
    // A zero has sealed two sides. Between a sealed top and bottom the block is
    // mixed, as in Eclipse; along the layer it must not be a bypass.
    const std::array<double, 3> stand_ins{1e-9 * least, 1e-9 * least, least};
    const std::array<Coordinates, 3> axes = mesh.grid->axes(mesh.sources[cell]);
    SymmetricTensor<2, dim>          K;
    for (unsigned int d = 0; d < 3; ++d)
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = i; j < dim; ++j)
          K[i][j] += (values[d] == 0 ? stand_ins[d] : values[d]) * axes[d][i] *
                     axes[d][j];
    return K;
  }


  template <int dim>
  void
  lay_on_blocks(const MeshData &mesh, ProblemData<dim> &data)
  {
    for (TotalSource &source : data.total_sources)
      if (!source.name.empty())
        source.materials =
          labels_of_material(mesh.materials, source.name, source.place);


    bool names_blocks = !data.inner_boundaries.empty();
    for (Interface &interface : data.interfaces)
      if (interface.names.size() == 2)
        find_materials(mesh.materials, interface);
      else if (!interface.names.empty())
        {
          find_joints(mesh, interface);
          names_blocks = true;
        }
    if constexpr (dim == 3)
      for (Well<dim> &well : data.wells)
        if (mesh.grid && well.radius > 0 && !well.blocks.empty())
          {
            const auto ends = axis_of_row(well.blocks, *mesh.grid, well.place);
            well.start      = ends[0];
            well.end        = ends[1];
            well.blocks.clear();
          }
    for (const Well<dim> &well : data.wells)
      names_blocks = names_blocks || !well.blocks.empty();


    if (std::any_of(mesh.joints.begin(),
                    mesh.joints.end(),
                    [](const Joint &joint) { return joint.multiplier != 1; }))
      data.from_mesh.block_resistance = [&mesh](const auto &blocks,
                                                const auto &K) {
        return resistance_of_multiplier<dim>(mesh, blocks, K);
      };

    if (mesh.image && !data.interfaces.empty())
      {
        data.from_mesh.area_share =
          [&image = *mesh.image](const std::array<unsigned int, 2> &voxels) {
            return share_between(image, voxels);
          };
        names_blocks = true;
      }
    if (mesh.grid || mesh.is_cut || names_blocks)
      data.from_mesh.block = [&mesh](const unsigned int cell) {
        return mesh.sources[cell];
      };
    data.from_mesh.wells_fill_blocks = mesh.is_cut;
    if (!mesh.porosities.empty() && data.porosity.is_constant() &&
        data.porosity({}) == 1 && data.porosity.place.empty())
      data.porosity.by_origin = [&mesh](const unsigned int cell) {
        return mesh.porosities[mesh.sources[cell]];
      };

    // A block may have a bridge above and one below.
    data.from_mesh.model_tolerance =
      mesh.bridges.empty() ? 0 : 2 * bridge_share;
  }


  template <int dim>
  ProblemData<dim>
  for_derived_cells(ProblemData<dim>                                 data,
                    const std::function<unsigned int(unsigned int)> &earlier)
  {
    const auto redirect = [&earlier](auto &function) {
      if (function)
        function = [earlier, of_earlier = function](const unsigned int origin) {
          return of_earlier(earlier(origin));
        };
    };
    redirect(data.from_mesh.coefficient);
    redirect(data.from_mesh.source);
    redirect(data.from_mesh.block);
    for (Property<dim> *property : data.properties())
      redirect(property->by_origin);
    for (Well<dim> &well : data.wells)
      redirect(well.density_by_origin);
    return data;
  }


  std::map<std::string, ContactArea>
  areas_of_interfaces(const Image                  &image,
                      const std::vector<Interface> &interfaces,
                      const bool                    is_periodic)
  {
    std::map<std::string, ContactArea> areas;
    for (const Interface &interface : interfaces)
      if (interface.names.size() == 2)
        if (const auto first = parse_integer(interface.names[0]),
            second           = parse_integer(interface.names[1]);
            first && second)
          {
            const auto [smooth, of_steps] =
              contact_areas(image, {*first, *second}, is_periodic);
            areas[interface.title.empty() ? join(interface.names, ", ") :
                                            interface.title] = {smooth,
                                                                of_steps};
          }
    return areas;
  }


  SALTUS_INSTANTIATE(for_derived_cells);
  SALTUS_INSTANTIATE(coefficient_in_space);
  SALTUS_INSTANTIATE(add_inner_boundaries);
  SALTUS_INSTANTIATE(lay_on_blocks);
} // namespace saltus::internal
