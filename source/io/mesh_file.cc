#include <saltus/io/image_file.h>
#include <saltus/io/mesh_file.h>
#include <saltus/mesh/curved_shape.h>
#include <saltus/mesh/orientation.h>

#include <filesystem>

#include "base/files.h"
#include "base/text.h"
#include "io/eclipse/egrid.h"
#include "io/eclipse/grdecl.h"
#include "io/gmsh.h"
#include "io/grid_in.h"
#include "io/mesh_formats.h"
#include "io/vtk/vtk.h"

namespace saltus
{
  namespace
  {
    enum class MeshFormat
    {
      gmsh,
      abaqus,
      unv,
      nastran,
      grid_in,
      // These have materials in arrays.
      deck,
      egrid,
      // These have K there too.
      vtk,
      ucd,
      tecplot,
      exodus
    };

    const std::vector<std::pair<MeshFormat, std::vector<std::string>>>
      mesh_endings = {
        {MeshFormat::gmsh, {".msh"}},
        {MeshFormat::vtk, {".vtk", ".vtu", ".vti", ".vtr", ".vts", ".vtp"}},
        {MeshFormat::deck, {".grdecl", ".data", ".base", ".inc", ".ecl"}},
        {MeshFormat::egrid, {".egrid"}},
        {MeshFormat::abaqus, {".inp"}},
        {MeshFormat::unv, {".unv"}},
        {MeshFormat::exodus, {".exo", ".e", ".ex2", ".exii", ".g", ".gen"}},
        {MeshFormat::nastran, {".bdf", ".nas", ".fem"}},
        {MeshFormat::ucd, {".ucd", ".avs"}},
        {MeshFormat::tecplot, {".dat", ".tec"}},
        {MeshFormat::grid_in, {".xda", ".dbmesh"}}};

    MeshFormat
    format_of_ending(const std::string &extension,
                     const std::string &path,
                     const std::string &asked_by)
    {
      std::vector<std::string> known;
      for (const auto &[format, endings] : mesh_endings)
        for (const std::string &ending : endings)
          if (known.push_back(ending);
              extension == ending ||
              (format == MeshFormat::gmsh && extension.rfind(ending, 0) == 0))
            return format;
      throw InputError(
        asked_by,
        "cannot tell the format of " + in_quotes(path) +
          " from its ending. The known endings are: " + join(known, ", ") +
          "; and of images: .tif, .tiff, .npy, .raw.");
    }

    /**
     * Two endings are shared.
     */
    MeshFormat
    format_of_text(const MeshFormat format, const std::string &text)
    {
      if (format == MeshFormat::abaqus && !is_abaqus(text))
        return MeshFormat::ucd;
      if (format == MeshFormat::tecplot &&
          (text.find("\nGRID") != std::string::npos ||
           text.find("BEGIN BULK") != std::string::npos))
        return MeshFormat::nastran;
      return format;
    }


    /**
     * With the INIT file of the same name, if there is one.
     */
    Deck
    read_simulator_files(const std::string &bytes,
                         const std::string &path,
                         const std::string &material_keyword,
                         Warnings          &warnings)
    {
      Deck              deck = read_egrid(bytes, path, warnings);
      const std::string stem = path.substr(0, lower_case(path).rfind(".egrid"));
      for (const char *ending : {".INIT", ".init", ".INIT.gz", ".init.gz"})
        if (const std::string other = stem + ending; file_exists(other))
          {
            read_init(read_bytes(other, path),
                      other,
                      upper_case(trim(material_keyword)),
                      deck);
            break;
          }
      return deck;
    }
  } // namespace


  MeshData
  read_mesh_file(const std::string &path,
                 const std::string &asked_by,
                 Warnings          &warnings)
  {
    return read_mesh_file(path, asked_by, warnings, {});
  }


  MeshData
  read_mesh_file(const std::string     &path,
                 const std::string     &asked_by,
                 Warnings              &warnings,
                 const MeshFileOptions &options)
  {
    if (const std::optional<Image> image =
          read_image_file(path, asked_by, options))
      return image->mesh();
    if (!options.crop.value.empty() || !options.voxel_size.value.empty())
      throw InputError(options.crop.value.empty() ? options.voxel_size.place :
                                                    options.crop.place,
                       "this entry is for an image of labels, and " +
                         in_quotes(path) + " is none.");

    std::filesystem::path name = lower_case(path);
    if (name.extension() == ".gz")
      name = name.stem();
    std::string bytes = read_bytes(path, asked_by);
    if (trim(bytes).empty())
      throw InputError(asked_by, "the file " + in_quotes(path) + " is empty.");
    MeshFormat format = format_of_ending(name.extension(), path, asked_by);
    if (format != MeshFormat::gmsh && format != MeshFormat::vtk &&
        format != MeshFormat::exodus && format != MeshFormat::egrid)
      {
        bytes  = decode_text(std::move(bytes));
        format = format_of_text(format, bytes);
      }
    for (const auto &[entry, first] :
         {std::pair(options.material_array, MeshFormat::deck),
          {options.coefficient_array, MeshFormat::vtk}})
      if (format < first && !entry.value.empty())
        throw InputError(entry.place,
                         "this entry is for the cell data of a VTK, Exodus, "
                         "UCD or Tecplot file, and " +
                           in_quotes(path) + " is none.");

    MeshData mesh = [&] {
      switch (format)
        {
          case MeshFormat::gmsh:
            return read_gmsh(std::move(bytes), path, warnings);
          case MeshFormat::vtk:
            return read_vtk(std::move(bytes), path, warnings, options);
          case MeshFormat::deck:
          case MeshFormat::egrid:
            {
              const Setting<std::string> &materials = options.material_array;
              const Deck                  deck =
                format == MeshFormat::deck ?
                                   read_deck(bytes, path, read_text, {}, warnings, materials) :
                                   read_simulator_files(bytes, path, materials, warnings);
              MeshData own = mesh_from_deck(deck, path, warnings);
              if (!materials.value.empty())
                label_by_deck_array(deck, materials, own);
              return own;
            }
          case MeshFormat::abaqus:
            return read_abaqus(bytes, path, read_text, warnings);
          case MeshFormat::unv:
            return read_unv(bytes, path, warnings);
          case MeshFormat::nastran:
            return read_nastran(bytes, path, read_text, warnings);
          case MeshFormat::ucd:
            return read_ucd(bytes, path, options, warnings);
          case MeshFormat::tecplot:
            return read_tecplot(bytes, path, options, warnings);
          case MeshFormat::exodus:
            return read_exodus(
              read_netcdf(bytes, path), path, options, warnings);
          default:
            return read_with_grid_in(bytes, name.extension(), path, warnings);
        }
    }();
    if (mesh.dimension == 2)
      flatten(mesh);
    orient_cells(mesh);
    mesh.scale(options.scale);
    if (mesh.shape)
      ShapeMisfit(mesh).state_in(mesh.caveats);
    return mesh;
  }
} // namespace saltus
