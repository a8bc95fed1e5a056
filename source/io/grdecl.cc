#include <saltus/base/internal/text.h>
#include <saltus/io/internal/grdecl.h>
#include <saltus/mesh/box.h>
#include <saltus/mesh/internal/boundary.h>

#include <algorithm>
#include <cmath>

#include "file_notes.h"

namespace saltus
{
  namespace
  {
    unsigned int
    block_index(const Deck &deck, const std::size_t block, const unsigned int d)
    {
      return (d == 0 ? block :
                       (d == 1 ? block / deck.shape[0] :
                                 block / deck.shape[0] / deck.shape[1])) %
             deck.shape[d];
    }

    bool
    is_active(const std::vector<double> *actnum, const std::size_t block)
    {
      return actnum == nullptr || (*actnum)[block] != 0;
    }

    /**
     * The planes between the blocks along direction @p d, from 0.
     */
    std::vector<double>
    grid_planes(const Deck        &deck,
                const unsigned int d,
                const std::string &file_name)
    {
      const std::string   keyword = concat('D', "XYZ"[d]);
      std::vector<double> widths(deck.shape[d], NAN);
      if (const auto *list = deck.find(keyword + "V"))
        widths = *list;
      else if (const auto *sizes = deck.find(keyword))
        {
          for (std::size_t block = 0; block < sizes->size(); ++block)
            if (double &width = widths[block_index(deck, block, d)];
                std::isnan(width))
              width = (*sizes)[block];
            else if (std::abs((*sizes)[block] - width) > 1e-6 * width)
              throw InputError(
                file_name,
                concat(keyword,
                       " of block ",
                       deck.describe(block),
                       " differs from that of the others with the same ",
                       "IJK"[d],
                       ", so their faces would not match. Export the grid with "
                       "COORD and ZCORN."));
          // A layer without DZ repeats the one above.
          for (unsigned int i = 1; d == 2 && i < widths.size(); ++i)
            widths[i] = std::isnan(widths[i]) ? widths[i - 1] : widths[i];
        }
      else
        throw InputError(file_name,
                         "the grid has no " + keyword +
                           ". It needs DX, DY and DZ, or COORD and ZCORN.");

      std::vector<double> planes = {0};
      for (const double width : widths)
        {
          if (!(width > 0 && width < 1e100))
            throw InputError(file_name,
                             concat(keyword,
                                    " is missing or not positive at ",
                                    "IJK"[d],
                                    " = ",
                                    planes.size(),
                                    '.'));
          planes.push_back(planes.back() + width);
        }
      return planes;
    }

    void
    place_cartesian_vertices(const Deck &deck,
                             MeshData   &mesh,
                             Warnings   &warnings)
    {
      const std::array<std::vector<double>, 3> planes = {
        grid_planes(deck, 0, mesh.origin),
        grid_planes(deck, 1, mesh.origin),
        grid_planes(deck, 2, mesh.origin)};
      double top = 0;
      if (const auto *tops = deck.find("TOPS"))
        {
          double lowest = HUGE_VAL, highest = -HUGE_VAL;
          for (std::size_t block = 0; block < tops->size(); ++block)
            {
              lowest  = std::fmin(lowest,
                                 (*tops)[block] -
                                   planes[2][block_index(deck, block, 2)]);
              highest = std::fmax(highest,
                                  (*tops)[block] -
                                    planes[2][block_index(deck, block, 2)]);
            }
          top = std::abs(lowest) < 1e100 ? lowest : 0;
          if (highest - lowest > 1e-5 * planes[2].back())
            leave_out(
              mesh.origin,
              concat("TOPS does not match between the blocks, by up to ",
                     highest - lowest,
                     ". The dip is left out: the layers are laid flat from the "
                     "depth ",
                     top,
                     ", and each block meets its I, J, K neighbours"),
              warnings,
              mesh.caveats);
        }
      auto vertex = mesh.vertices.begin();
      for (const double z : planes[2])
        for (const double y : planes[1])
          for (const double x : planes[0])
            *vertex++ = {x, y, top + z};
    }

    void
    place_corner_point_vertices(const Deck                &deck,
                                const std::vector<double> &pillars,
                                const std::vector<double> &depths,
                                MeshData                  &mesh)
    {
      const auto is_number = [](const double value) {
        return std::abs(value) < 1e100;
      };
      if (!std::all_of(pillars.begin(), pillars.end(), is_number) ||
          !std::all_of(depths.begin(), depths.end(), is_number))
        throw InputError(
          mesh.origin,
          "COORD or ZCORN has a value that is missing or absurdly large.");

      const std::size_t nx = deck.shape[0], ny = deck.shape[1];
      const auto        depth = [&](const std::size_t  block,
                             const unsigned int corner) {
        return depths[2 * block_index(deck, block, 0) + (corner & 1U) +
                      2 * nx *
                        (2 * block_index(deck, block, 1) +
                         ((corner >> 1U) & 1U) +
                         2 * ny *
                           (2 * block_index(deck, block, 2) + (corner >> 2U)))];
      };

      // Inactive blocks go first, so that the active ones decide.
      std::vector<unsigned int> owners(mesh.vertices.size(), no_index);
      const auto               *actnum = deck.find("ACTNUM");
      for (const bool active : {false, true})
        for (unsigned int block = 0; block < mesh.n_cells(); ++block)
          for (unsigned int corner = 0;
               corner < 8 && is_active(actnum, block) == active;
               ++corner)
            {
              const unsigned int v = mesh.cells[block][corner];
              const double       z = depth(block, corner),
                           offset  = std::abs(z - mesh.vertices[v][2]);
              if (owners[v] == no_index)
                {
                  const double *pillar =
                    &pillars[6 * (v % ((nx + 1) * (ny + 1)))];
                  const double along =
                    pillar[5] == pillar[2] ?
                      0 :
                      (z - pillar[2]) / (pillar[5] - pillar[2]);
                  mesh.vertices[v] = {
                    pillar[0] + along * (pillar[3] - pillar[0]),
                    pillar[1] + along * (pillar[4] - pillar[1]),
                    z};
                  owners[v] = active ? block : no_index;
                }
              else if (offset > 1e-3 * std::abs(z - depth(block, corner ^ 4U)))
                throw InputError(
                  mesh.origin,
                  concat("the grid has a fault or a gap between layers: at a "
                         "corner that the blocks ",
                         deck.describe(owners[v]),
                         " and ",
                         deck.describe(block),
                         " should share, ZCORN differs by ",
                         offset,
                         ".\nsaltus takes only grids whose faces match."));
            }
    }

    void
    label_grid_sides(const Deck &deck, MeshData &mesh)
    {
      std::vector<unsigned int> corners(4);
      for (unsigned int side = 0; side < 6; ++side)
        {
          mesh.boundaries.groups.push_back({std::nullopt, side_names[side]});
          const unsigned int label = mesh.boundaries.with_group(0, side),
                             end = side % 2 == 0 ? 0 : deck.shape[side / 2] - 1;
          for (unsigned int block = 0; block < mesh.n_cells(); ++block)
            if (block_index(deck, block, side / 2) == end)
              {
                for (unsigned int i = 0; i < 4; ++i)
                  corners[i] =
                    mesh.cells[block][face_vertex(3, hypercube, side, i)];
                mesh.add_face(corners, label);
              }
        }
    }
  } // namespace


  CellCoefficients
  deck_coefficients(const Deck        &deck,
                    const unsigned int dimension,
                    const std::string &file_name,
                    Warnings          &warnings)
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
          warnings.push_back(concat(file_name,
                                    ": there is no PERM",
                                    "XYZ"[d],
                                    "; PERM",
                                    "XYZ"[stand_in],
                                    " stands in for it."));
        }

    const auto *actnum = deck.find("ACTNUM"), *net_to_gross = deck.find("NTG");
    CellCoefficients result{
      dimension, std::vector<double>(dimension * deck.n_blocks()), file_name};
    for (unsigned int d = 0; d < dimension; ++d)
      result.description +=
        concat(d == 0 ? "PERM" : ", PERM",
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
            throw InputError(file_name,
                             concat("PERM",
                                    "XYZ"[d],
                                    " is not set, or not finite, in block ",
                                    deck.describe(block),
                                    '.'));
        }
    return result;
  }


  MeshData
  mesh_from_deck(const Deck        &deck,
                 const std::string &file_name,
                 Warnings          &warnings)
  {
    MeshData mesh = make_box(
      {3, hypercube, {0, 0, 0}, {1, 1, 1}, deck.shape, Diagonal::falling});
    mesh.origin  = file_name;
    mesh.caveats = deck.caveats;
    if (const auto *factors = deck.find("NTG");
        factors != nullptr &&
        std::any_of(factors->begin(), factors->end(), [](const double factor) {
          return factor != 1 && factor != 0;
        }))
      mesh.net_to_gross = *factors;
    const auto *pillars = deck.find("COORD"), *depths = deck.find("ZCORN");
    if (pillars != nullptr && depths != nullptr)
      place_corner_point_vertices(deck, *pillars, *depths, mesh);
    else
      place_cartesian_vertices(deck, mesh, warnings);
    label_grid_sides(deck, mesh);

    if (const auto *actnum = deck.find("ACTNUM"))
      std::transform(actnum->begin(),
                     actnum->end(),
                     std::back_inserter(mesh.inactive_sources),
                     [](const double flag) { return flag == 0; });
    mesh.coefficients = deck_coefficients(deck, 3, file_name, warnings);
    return mesh;
  }
} // namespace saltus
