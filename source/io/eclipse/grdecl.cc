#include "io/eclipse/grdecl.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.h"
#include "io/eclipse/deck_grid.h"
#include "io/eclipse/egrid.h"
#include "io/mesh_formats.h"
#include "mesh/vector_algebra.h"

namespace saltus
{
  namespace
  {
    bool
    is_active(const std::vector<double> *actnum, const std::size_t block)
    {
      return actnum == nullptr || (*actnum)[block] != 0;
    }

    /**
     * Makes the diagonal @p K a full tensor, if PERMXY or its kin has a value
     * other than 0. @p axes are the deck's directions that stand for those of
     * the problem.
     */
    void
    add_cross_terms(const Deck                        &deck,
                    const std::array<unsigned int, 3> &axes,
                    const CornerPointGrid             *grid,
                    CellCoefficients                  &K)
    {
      const unsigned int dim = K.n_components;
      const auto cross_term  = [&](const unsigned int i, const unsigned int j) {
        const auto *values = deck.find(
          std::array{"PERMXY", "PERMZX", "PERMYZ"}[axes[i] + axes[j] - 1]);
        return values != nullptr &&
                   std::any_of(values->begin(),
                               values->end(),
                               [](const double k) { return k != 0; }) ?
                  values :
                  nullptr;
      };
      std::map<std::array<unsigned int, 2>, const std::vector<double> *> terms;
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = i + 1; j < dim; ++j)
          if (const auto *values = cross_term(i, j))
            terms[{i, j}] = values;
      if (terms.empty())
        return;

      const auto *actnum                  = deck.find("ACTNUM"),
                 *net_to_gross            = deck.find("NTG");
      const std::vector<double> diagonals = std::exchange(K.values, {});
      K.n_components                      = dim * (dim + 1) / 2;
      K.description += ", and the terms off the diagonal";
      for (unsigned int block = 0; block < deck.n_blocks(); ++block)
        {
          Eigen::Matrix3d tensor = Eigen::Matrix3d::Zero();
          for (unsigned int d = 0; d < dim; ++d)
            tensor(d, d) = diagonals[std::size_t(dim) * block + d];
          const double factor =
            net_to_gross == nullptr ? 1 : (*net_to_gross)[block];
          for (const auto &[place, values] : terms)
            if (is_active(actnum, block))
              tensor(place[0], place[1]) = tensor(place[1], place[0]) =
                (*values)[block] * (place[1] < 2 ? factor : std::sqrt(factor));
          if (grid != nullptr && grid->is_active[block])
            {
              const std::array<Coordinates, 3> own   = grid->axes(block),
                                               spans = grid->spans(block);
              Eigen::Matrix3d turn;
              for (unsigned int d = 0; d < 3; ++d)
                turn.col(d) =
                  std::copysign(1.,
                                as_vector(own[d]).dot(as_vector(spans[d]))) *
                  as_vector(own[d]);
              tensor = turn * tensor * turn.transpose();
            }
          for (unsigned int i = 0; i < dim; ++i)
            for (unsigned int j = i; j < dim; ++j)
              K.values.push_back(tensor(i, j));
        }
    }

    /**
     * The mesh of a deck, whose materials are the numbers in the array that the
     * user names.
     */
    MeshData
    labelled_mesh(const Deck &deck, const MeshInput &input)
    {
      MeshData mesh = mesh_from_deck(deck, input.file_name, input.warnings);
      const Setting<std::string> &keyword = input.options.material_array;
      if (keyword.value.empty())
        return mesh;
      const auto *numbers = deck.find(upper_case(trim(keyword.value)));
      if (numbers == nullptr)
        throw InputError(keyword.place,
                         in_quotes(mesh.origin) + " has no array " +
                           in_quotes(keyword.value) + ".");
      std::map<double, unsigned int> labels;
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        {
          if (mesh.is_switched_off(cell))
            continue;
          const double number = (*numbers)[mesh.sources[cell]];
          if (number != std::floor(number) || !(std::abs(number) < 1e15))
            throw InputError(
              keyword.place,
              formatted(
                "a material number is a whole number, but block {} has {}.",
                deck.describe(mesh.sources[cell]),
                number));
          unsigned int &label = labels[number];
          if (label == 0)
            label = mesh.materials.with_group(
              0, mesh.materials.group_with_tag(std::llround(number)));
          mesh.cell_labels[cell] = label;
        }
      return mesh;
    }
  } // namespace


  CellCoefficients
  deck_coefficients(const Deck            &deck,
                    const unsigned int     dimension,
                    const std::string     &file_name,
                    Warnings              &warnings,
                    const CornerPointGrid *grid)
  {
    std::array<const std::vector<double> *, 3> K = {
      deck.find("PERMX"), deck.find("PERMY"), deck.find("PERMZ")};
    if (K[0] == nullptr && (K[1] != nullptr || K[2] != nullptr))
      throw InputError(file_name, "the file has no PERMX.");
    if (K[0] == nullptr)
      return {};
    if (dimension == 2 && K[1] != nullptr && K[2] != nullptr && *K[1] != *K[2])
      warnings.push_back(file_name +
                         ": the problem is 2D, so the x and y values are used "
                         "and the z values are not.");
    for (unsigned int d = 1; d < dimension; ++d)
      if (K[d] == nullptr)
        {
          const unsigned int stand_in =
            dimension == 2 && K[2] != nullptr ? 2 : 0;
          K[d] = K[stand_in];
          warnings.push_back(
            formatted("{}: there is no PERM{}; PERM{} stands in for it.",
                      file_name,
                      "XYZ"[d],
                      "XYZ"[stand_in]));
        }

    const auto *actnum = deck.find("ACTNUM"), *net_to_gross = deck.find("NTG");
    CellCoefficients result{
      dimension, std::vector<double>(dimension * deck.n_blocks()), file_name};
    for (unsigned int d = 0; d < dimension; ++d)
      result.description += formatted(
        d == 0 ? "PERM{}" : ", PERM{}",
        "XYZ"[K[d] == K[0] ? 0 : (K[d] == deck.find("PERMZ") ? 2 : 1)]);
    result.description += net_to_gross == nullptr ? "" : ", with NTG";
    for (std::size_t block = 0; block < deck.n_blocks(); ++block)
      for (unsigned int d = 0; d < dimension && is_active(actnum, block); ++d)
        {
          double &value = result.values[dimension * block + d];
          value =
            (*K[d])[block] *
            (d < 2 && net_to_gross != nullptr ? (*net_to_gross)[block] : 1);
          if (!std::isfinite(value))
            throw InputError(
              file_name,
              formatted("PERM{} is not set, or not finite, in block {}.",
                        "XYZ"[d],
                        deck.describe(block)));
        }
    add_cross_terms(
      deck,
      {0, dimension == 2 && K[1] == deck.find("PERMZ") ? 2U : 1U, 2},
      grid,
      result);
    return result;
  }


  MeshData
  mesh_from_deck(const Deck        &deck,
                 const std::string &file_name,
                 Warnings          &warnings)
  {
    std::vector<std::string> caveats = deck.caveats;
    CornerPointGrid grid = grid_of_deck(deck, file_name, warnings, caveats);
    std::vector<Omission>     omissions = deck.omissions;
    const std::vector<Bridge> bridges =
      pinch_out(deck, file_name, grid, omissions);
    MeshData mesh =
      make_corner_point_mesh(std::move(grid), file_name, warnings);
    mesh.caveats.insert(mesh.caveats.begin(), caveats.begin(), caveats.end());
    std::copy_if(bridges.begin(),
                 bridges.end(),
                 std::back_inserter(mesh.bridges),
                 [&mesh](const Bridge &bridge) {
                   return mesh.grid->is_active[bridge.block];
                 });
    mesh.omissions = std::move(omissions);
    add_deck_joints(deck, mesh);
    if (const auto *factors = deck.find("NTG");
        factors != nullptr &&
        std::any_of(factors->begin(), factors->end(), [](const double factor) {
          return factor != 1 && factor != 0;
        }))
      mesh.net_to_gross = *factors;
    mesh.map_frame = deck.units.frame;
    if (const std::string &system = deck.units.system;
        mesh.map_frame.grid_unit.empty() &&
        (system == "FIELD" || system == "LAB"))
      mesh.map_frame.grid_unit = system == "FIELD" ? "FEET" : "CM";
    if (deck.find("PORO") != nullptr || deck.find("PORV") != nullptr)
      for (unsigned int block = 0; block < deck.n_blocks(); ++block)
        mesh.porosities.push_back(
          mesh.grid->is_active[block] && !mesh.is_bridge(block) ?
            pore_volume(deck, *mesh.grid, block) / mesh.grid->volume(block) :
            0);
    mesh.coefficients =
      deck_coefficients(deck, 3, file_name, warnings, mesh.grid.get());
    return mesh;
  }


  MeshData
  read_deck_mesh(MeshInput &&input)
  {
    return labelled_mesh(read_deck(input.content,
                                   input.file_name,
                                   input.load,
                                   {},
                                   input.warnings,
                                   input.options.material_array),
                         input);
  }


  MeshData
  read_egrid_mesh(MeshInput &&input)
  {
    const std::string &path = input.file_name;
    Deck               deck = read_egrid(input.content, path);
    const std::string  stem = path.substr(0, lower_case(path).rfind(".egrid"));
    for (const char *ending : {".INIT", ".init", ".INIT.gz", ".init.gz"})
      if (const std::string other = stem + ending; file_exists(other))
        {
          read_init(read_bytes(other, path),
                    other,
                    upper_case(trim(input.options.material_array.value)),
                    deck);
          break;
        }
    return labelled_mesh(deck, input);
  }
} // namespace saltus
