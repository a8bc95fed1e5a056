// Nastran's bulk data. The number of a property is that of a material or, on
// elements of a lower dimension, of a boundary.

#include <cmath>
#include <set>

#include "base/text.h"
#include "io/element_list.h"
#include "io/file_notes.h"
#include "io/frame.h"
#include "io/mesh_formats.h"
#include "io/nastran_cards.h"

namespace saltus
{
  namespace
  {
    class NastranReader
    {
    public:
      NastranReader(const std::string &file_name, Warnings &warnings)
        : mesh(file_name)
        , warnings(warnings)
      {
      }

      void
      read(const NastranCard &card)
      {
        const std::string &name = card.name;
        if (name == "grid")
          read_point(card);
        else if (const auto shape = shapes.find(name); shape != shapes.end())
          read_element(card, shape->second);
        else if (is_listed(name, "cord2r cord2c cord2s"))
          systems[card.integer(0)] = card;
        else if (name == "grdset")
          default_system = card.integer(1);
        else if (is_listed(name,
                           "psolid pshell pbar pbarl pbeam pbeaml prod ptube"))
          properties[card.integer(0)] = card;
        else if (name == "mat4" || name == "mat5")
          read_material(card);
        else if (name == "matt4" || name == "matt5")
          {
            for (std::size_t i = 1; i <= (name == "matt4" ? 1U : 6U); ++i)
              if (card.integer(i) != 0)
                varying.insert(card.integer(0));
          }
        else if (is_listed(name,
                           "mpc rbe1 rbe2 rbar rrod rspline rtrplt bgset "
                           "bctset bconect celas1 celas2 celas3 celas4 cweld "
                           "cgap conrod cshear pcomp pcompg"))
          mesh.omissions.push_back(
            {{upper_case(name),
              is_listed(name, "conrod cshear pcomp pcompg") ? name : "ties"},
             card.place(),
             "the entry " + upper_case(name) +
               " joins nodes or conducts in a way that saltus does not "
               "support"});
        else if (name == "hmname")
          names[parse_integer(card.fields[0]).value_or(0)] = card.fields[1];
        else if (is_listed(name, "ctriax ctriax6 cquadx"))
          throw InputError(card.place(),
                           "the element " + in_quotes(name) +
                             " is not supported. " + use_known_cells);
        // Control, mechanics, and faces that only take loads.
        else if (!is_listed(
                   name,
                   "param mdlprm nlparm tstep tstepnl eigr eigrl eigc freq "
                   "freq1 tabled1 tabled2 tablem1 tablem2 tables1 set1 "
                   "mat1 mat2 mat3 mat8 mat9 mats1 matt1 force force1 moment "
                   "grav rforce load dload tload1 rload1 darea "
                   "pload pload1 pload2 pload4 spc1 spcadd suport tempd temp "
                   "conm1 conm2 cmass1 cmass2 cbush pbush rbe3 "
                   "plotel spoint cord1r cord1c cord1s chbdye chbdyg chbdyp "
                   "phbdy bdyor pconv radm"))
          doubt(card.place(),
                "the entry " + in_quotes(name) +
                  " was passed over: conditions and sources come from the "
                  "parameter file",
                warnings,
                mesh.caveats);
      }

      MeshData
      finish()
      {
        for (const Point &point : points)
          {
            mesh.vertices.push_back(
              global(point.x, point.system.value_or(default_system), 0));
            check_coordinates(mesh.vertices.back(), mesh.file_name);
          }
        std::array<std::vector<unsigned int>, 4> tensor_indices;
        std::vector<double>                      thicknesses;
        for (const Element &element : elements)
          {
            const unsigned int          dim = element.shape.dimension;
            const MeshElements::Element added =
              mesh.add(dim,
                       element.shape.n_corners,
                       vertices_of(element),
                       element.number,
                       mesh.label_of_tag(dim, element.property));
            tensor_indices[dim].push_back(tensor_of(element.property));
            if (const NastranCard *property = property_of(element.property);
                property != nullptr &&
                materials.count(property->integer(1)) > 0)
              {
                used_materials.insert(property->integer(1));
                mesh.lists[dim].conductors.push_back(
                  {added.index, true, false});
              }
            if (dim == 2)
              thicknesses.push_back(thickness_of(element));
          }
        for (ElementList &list : mesh.lists)
          for (Labels::Group &group : list.labels.groups)
            group.name = names[*group.tag];
        for (const auto &entry : materials)
          if (used_materials.count(entry.first) == 0)
            mesh.unused.push_back(
              {formatted(
                 "the conductivity of material {}, which no element has,",
                 entry.first),
               true,
               "conductivity"});

        MeshData result = mesh.finish(warnings);
        if (result.dimension == 2)
          result.thicknesses = std::move(thicknesses);
        result.coefficients =
          material_coefficients(result,
                                tensors,
                                tensor_indices[result.dimension],
                                "MAT4 and MAT5",
                                lack);
        return result;
      }

    private:
      struct Shape
      {
        unsigned int dimension, n_corners, n_nodes;
      };

      struct Point
      {
        Coordinates              x;
        std::optional<long long> system;
      };

      struct Element
      {
        Shape                  shape;
        long long              number, property;
        std::vector<long long> nodes;

        /**
         * Those of a shell's corners; 0 stands for the property's. They may be
         * shares of that.
         */
        std::vector<double> thicknesses = {};
        bool                has_shares  = false;
      };

      void
      read_point(const NastranCard &card)
      {
        if (!point_indices.try_emplace(card.integer(0), points.size()).second)
          throw InputError(
            card.place(),
            formatted("the point {} is defined twice.", card.integer(0)));
        points.push_back(
          {{card.number(2), card.number(3), card.number(4)},
           card.has(1) ? std::optional(card.integer(1)) : std::nullopt});
      }

      void
      read_element(const NastranCard &card, const Shape &shape)
      {
        // Without a property, an element has that of its own number.
        Element element{
          shape, card.integer(0), card.integer(card.has(1) ? 1 : 0), {}};
        for (unsigned int i = 0; i < shape.n_nodes; ++i)
          if (i < shape.n_corners || card.integer(2 + i) != 0)
            element.nodes.push_back(card.integer(2 + i));

        constexpr std::size_t first_thickness = 10;
        if (shape.dimension == 2 && shape.n_nodes < 9 &&
            card.fields.size() > first_thickness)
          {
            for (unsigned int i = 0; i < shape.n_corners; ++i)
              element.thicknesses.push_back(card.number(first_thickness + i));
            element.has_shares =
              card.integer(
                shape.n_nodes == 8 ? 16 : (shape.n_nodes == 6 ? 13 : 9)) == 1;
          }
        elements.push_back(std::move(element));
      }

      const NastranCard *
      property_of(const long long number) const
      {
        const auto found = properties.find(number);
        return found == properties.end() ? nullptr : &found->second;
      }

      /**
       * Returns the mean thickness of a shell.
       */
      double
      thickness_of(const Element &element) const
      {
        const NastranCard *property = property_of(element.property);
        const double       usual    = property != nullptr &&
                                 property->name == "pshell" &&
                                 property->number(2) != 0 ?
                                        property->number(2) :
                                        1;
        double             sum      = 0;
        for (const double own : element.thicknesses)
          sum += own == 0 ? usual : own * (element.has_shares ? usual : 1);
        const double mean =
          sum == 0 ? usual :
                     sum / static_cast<double>(element.thicknesses.size());
        if (mean < 0)
          throw InputError(
            mesh.file_name,
            formatted("element {} has a negative thickness.", element.number));
        return mean;
      }

      std::vector<unsigned int>
      vertices_of(const Element &element) const
      {
        std::vector<unsigned int> vertices;
        for (const long long node : element.nodes)
          if (const auto found = point_indices.find(node);
              found != point_indices.end())
            vertices.push_back(found->second);
          else
            throw InputError(
              mesh.file_name,
              formatted(
                "element {} uses the point {}, which the file does not define.",
                element.number,
                node));
        return vertices;
      }

      void
      read_material(const NastranCard &card)
      {
        std::vector<double> values(card.name == "mat4" ? 1 : 6);
        for (std::size_t i = 0; i < values.size(); ++i)
          values[i] = card.number(1 + i);
        // Without a K, it only gives a coefficient of convection.
        if (values == std::vector(values.size(), 0.) && !card.has(1))
          return;
        materials[card.integer(0)] = tensors.size();
        tensors.push_back(expand_components(values.data(), values.size(), 3));
      }

      unsigned int
      tensor_of(const long long property_number)
      {
        const NastranCard *property = property_of(property_number);
        if (property == nullptr || materials.count(property->integer(1)) == 0)
          return no_index;
        const NastranCard &card  = *property;
        const unsigned int index = materials.at(card.integer(1));
        const bool         is_turned =
          tensors[index] != expand_components(tensors[index][0].data(), 1, 3) &&
          (card.name != "psolid" || card.integer(2) != 0);
        if (!is_turned && varying.count(card.integer(1)) == 0)
          return index;
        lack = card.place() +
               (is_turned ?
                  ": the K of this property is anisotropic in axes of its own" :
                  ": the K of this property depends on the temperature");
        return no_index;
      }

      /**
       * A system may be given in another.
       */
      Coordinates
      global(const Coordinates &x,
             const long long    system,
             const unsigned int depth)
      {
        if (system == 0)
          return x;
        if (systems.count(system) == 0 || depth > 32)
          throw InputError(
            mesh.file_name,
            formatted("the system of coordinates {} has no CORD2R, CORD2C or "
                      "CORD2S, or refers to itself.",
                      system));
        const NastranCard &card = systems.at(system);
        if (frames.count(system) == 0)
          {
            const auto point = [&](const std::size_t first) {
              return global({card.number(first),
                             card.number(first + 1),
                             card.number(first + 2)},
                            card.integer(1),
                            depth + 1);
            };
            const Frame frame =
              Frame::through(point(2), point(5), point(8), 2, card.place());
            frames[system] = frame;
          }
        // A spherical system has the angle from the z axis first.
        const Coordinates meridian = from_cylindrical({x[0], x[1], 0});
        return frames.at(system)(
          card.name == "cord2r" ?
            x :
            from_cylindrical(card.name == "cord2c" ?
                               x :
                               Coordinates{meridian[1], x[2], meridian[0]}));
      }

      const std::map<std::string, Shape> shapes = {{"ctetra", {3, 4, 10}},
                                                   {"chexa", {3, 8, 20}},
                                                   {"cpenta", {3, 6, 15}},
                                                   {"cpyram", {3, 5, 13}},
                                                   {"cpyra", {3, 5, 13}},
                                                   {"ctria3", {2, 3, 3}},
                                                   {"ctriar", {2, 3, 3}},
                                                   {"ctria6", {2, 3, 6}},
                                                   {"cquad4", {2, 4, 4}},
                                                   {"cquadr", {2, 4, 4}},
                                                   {"cquad8", {2, 4, 8}},
                                                   {"cquad9", {2, 4, 9}},
                                                   {"cquad", {2, 4, 9}},
                                                   {"cbar", {1, 2, 2}},
                                                   {"cbeam", {1, 2, 2}},
                                                   {"crod", {1, 2, 2}},
                                                   {"ctube", {1, 2, 2}}};

      MeshElements         mesh;
      Warnings            &warnings;
      std::vector<Point>   points;
      std::vector<Element> elements;
      std::vector<Matrix3> tensors;
      std::string          lack;
      long long            default_system = 0;

      // By the file's numbers.
      std::map<long long, unsigned int> point_indices, materials;
      std::map<long long, NastranCard>  systems, properties;
      std::map<long long, Frame>        frames;
      std::map<long long, std::string>  names;
      std::set<long long>               varying, used_materials;
    };
  } // namespace


  MeshData
  read_nastran(MeshInput &&input)
  {
    NastranReader reader(input.file_name, input.warnings);
    for_nastran_cards(
      input.content,
      input.file_name,
      input.load,
      [&reader](const NastranCard &card) { reader.read(card); });
    return reader.finish();
  }
} // namespace saltus
