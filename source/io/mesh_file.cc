#include <saltus/base/internal/files.h>
#include <saltus/base/internal/text.h>
#include <saltus/io/internal/gmsh.h>
#include <saltus/io/internal/grdecl.h>
#include <saltus/io/internal/grid_in.h>
#include <saltus/io/internal/mesh_formats.h>
#include <saltus/io/internal/vtk.h>
#include <saltus/io/mesh_file.h>
#include <saltus/mesh/orientation.h>

#include <filesystem>

namespace saltus
{
  namespace
  {
    enum class MeshFormat
    {
      gmsh,
      deck,
      abaqus,
      unv,
      nastran,
      grid_in,
      // These have cell data.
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
      throw InputError(asked_by,
                       "cannot tell the format of " + in_quotes(path) +
                         " from its ending. The known endings are: " +
                         join(known, ", ") + ".");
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
    std::filesystem::path name = lower_case(path);
    if (name.extension() == ".gz")
      name = name.stem();
    std::string bytes = read_bytes(path, asked_by);
    if (trim(bytes).empty())
      throw InputError(asked_by, "the file " + in_quotes(path) + " is empty.");
    MeshFormat format = format_of_ending(name.extension(), path, asked_by);
    if (format != MeshFormat::gmsh && format != MeshFormat::vtk &&
        format != MeshFormat::exodus)
      {
        bytes  = decode_text(std::move(bytes));
        format = format_of_text(format, bytes);
      }
    for (const Setting<std::string> &entry :
         {options.material_array, options.coefficient_array})
      if (format < MeshFormat::vtk && !entry.value.empty())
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
            return mesh_from_deck(
              read_deck(bytes, path, read_text, {}, warnings), path, warnings);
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
    return mesh;
  }
} // namespace saltus
