#pragma once

#include <saltus/mesh/mesh_data.h>

#include <map>

#include "io/abaqus/abaqus_cards.h"
#include "io/frame.h"

namespace saltus
{
  /**
   * What a part, an instance or the assembly defines, by the file's numbers.
   * Abaqus's names ignore the letter case, so the keys are in lower case.
   */
  struct AbaqusPart
  {
    struct Element
    {
      long long              number;
      AbaqusElementType      type;
      std::vector<long long> nodes;
    };

    struct Section
    {
      std::string element_set, material, orientation, place;
      double      thickness = 1;
    };

    std::vector<std::pair<long long, Coordinates>> nodes;
    std::vector<Element>                           elements;

    /**
     * The cards of sets and surfaces, which are resolved for each instance.
     */
    std::vector<const AbaqusCard *> set_cards;

    /**
     * The sets that *Node and *Element cards make: a name, and a range in the
     * lists above.
     */
    struct Range
    {
      std::size_t begin, end;
    };
    std::map<const AbaqusCard *, Range> ranges;

    std::vector<Section> sections;

    /**
     * Nothing for one that is not a fixed Cartesian system.
     */
    std::map<std::string, std::optional<Frame>> orientations;
  };


  struct AbaqusModel
  {
    struct Instance
    {
      std::string       name, place;
      const AbaqusPart *part;

      /**
       * The mesh of an independent instance is defined inside it.
       */
      AbaqusPart own    = {};
      Frame      motion = {};
    };

    struct Material
    {
      std::optional<Matrix3> K;

      /**
       * Why its *Conductivity cannot be used.
       */
      std::string fault;

      std::string name;
    };

    /**
     * Refers to the @p cards.
     */
    AbaqusModel(const AbaqusCards &cards, Warnings &warnings);

    std::map<std::string, AbaqusPart> parts;
    std::list<Instance>               instances;

    /**
     * The assembly, or the whole of a file without parts.
     */
    AbaqusPart                      top;
    std::map<std::string, Material> materials;
    /**
     * See MeshData.
     */
    std::vector<Omission>    omissions;
    std::vector<std::string> caveats;
    std::vector<UnusedData>  unused;
    std::string              axisymmetric_elements;
  };
} // namespace saltus
