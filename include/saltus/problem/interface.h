#pragma once

#include <deal.II/base/types.h>

#include <array>
#include <functional>
#include <limits>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace saltus
{
  /**
   * Inner faces across which u falls by `resistance` times q.n. The resistances
   * of several interfaces on one face add up.
   *
   * @code
   * data.interfaces = {saltus::Interface::between(0, 1, 0.25)};
   * @endcode
   */
  struct Interface
  {
    /**
     * The resistance that stops the flow.
     */
    static constexpr double sealed = std::numeric_limits<double>::infinity();

    /**
     * The faces between cells with these material ids.
     */
    static Interface
    between(const dealii::types::material_id first,
            const dealii::types::material_id second,
            const double                     resistance = 0)
    {
      return {resistance, {{{first}, {second}}}};
    }

    /**
     * The faces of a triangulation that have this manifold id.
     */
    static Interface
    on_manifold(const dealii::types::manifold_id id,
                const double                     resistance = 0)
    {
      return {resistance, {}, id};
    }

    /**
     * For a DiffusionSolver on a MeshData: the faces between two materials.
     */
    static Interface
    between(const std::string &first,
            const std::string &second,
            const double       resistance = 0)
    {
      return {resistance, {}, {}, {first, second}};
    }

    /**
     * For a DiffusionSolver on a MeshData: a group of inner faces, or a fault.
     */
    static Interface
    named(const std::string &name, const double resistance = 0)
    {
      return {resistance, {}, {}, {name}};
    }

    double resistance = 0;

    std::array<std::set<dealii::types::material_id>, 2> materials = {};
    std::optional<dealii::types::manifold_id>           manifold  = {};
    std::vector<std::string>                            names     = {};

    /**
     * Whether it lies between two blocks; see MeshProperties::block.
     */
    std::function<bool(unsigned int, unsigned int)> parts_blocks = {};

    /**
     * For messages.
     */
    std::string place = {};

    /**
     * Whether the mesh may lack its faces, as a piece of a larger one may.
     */
    bool may_be_absent = false;

    /**
     * Its name in a summary.
     */
    std::string title = {};
  };
} // namespace saltus
