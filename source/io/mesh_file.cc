#include <saltus/base/internal/files.h>
#include <saltus/base/internal/text.h>
#include <saltus/io/internal/gmsh.h>
#include <saltus/io/internal/grdecl.h>
#include <saltus/io/internal/grid_in.h>
#include <saltus/io/internal/vtk.h>
#include <saltus/io/mesh_file.h>
#include <saltus/mesh/orientation.h>

#include <filesystem>

namespace saltus
{
  MeshData
  read_mesh_file(const std::string &path,
                 const std::string &asked_by,
                 Warnings          &warnings)
  {
    std::filesystem::path name = lower_case(path);
    if (name.extension() == ".gz")
      name = name.stem();
    const std::string extension = name.extension();

    std::string bytes = read_bytes(path, asked_by);
    if (trim(bytes).empty())
      throw InputError(asked_by, "the file " + in_quotes(path) + " is empty.");
    MeshData mesh;
    if (extension.rfind(".msh", 0) == 0)
      mesh = read_gmsh(std::move(bytes), path, warnings);
    else if (extension == ".vtk" || extension == ".vtu")
      mesh = read_vtk(std::move(bytes), path, warnings);
    else if (extension == ".grdecl" || extension == ".data" ||
             extension == ".base" || extension == ".inc" || extension == ".ecl")
      mesh = mesh_from_deck(
        read_deck(decode_text(std::move(bytes)), path, read_text, {}, warnings),
        path,
        warnings);
    else if (is_grid_in_format(extension))
      mesh = read_with_grid_in(
        decode_text(std::move(bytes)), extension, path, warnings);
    else
      throw InputError(asked_by,
                       "cannot tell the format of " + in_quotes(path) +
                         " from its ending. The known endings are: .msh, .vtk, "
                         ".vtu, .grdecl, .data, .base, .inc, .ecl, .inp, .ucd, "
                         ".unv, .xda, .dbmesh, .dat, .tec.");

    if (mesh.dimension == 2)
      flatten(mesh);
    orient_cells(mesh);
    return mesh;
  }
} // namespace saltus
