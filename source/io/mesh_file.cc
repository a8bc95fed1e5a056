#include <saltus/io/image_file.h>
#include <saltus/io/mesh_file.h>
#include <saltus/mesh/orientation.h>

#include <utility>

#include "base/text.h"
#include "io/mesh_formats.h"

namespace saltus
{
  namespace
  {
    /**
     * What the user may choose among the named arrays of a format.
     */
    enum class NamedArrays
    {
      none,
      materials,
      materials_and_K
    };

    struct MeshFormat
    {
      std::string_view endings;
      MeshReader      *read;
      bool             is_always_text;
      NamedArrays      arrays = NamedArrays::none;

      /**
       * If a later format has the same ending, this says whether a text is in
       * this one.
       */
      bool (*recognises)(const std::string &text) = nullptr;
    };

    bool
    is_abaqus(const std::string &text)
    {
      return trim(text).substr(0, 1) == "*" ||
             text.find("\n*") != std::string::npos;
    }

    bool
    is_nastran(const std::string &text)
    {
      return text.find("\nGRID") != std::string::npos ||
             text.find("BEGIN BULK") != std::string::npos;
    }

    MeshData
    read_exodus_bytes(MeshInput &&input)
    {
      return read_exodus(read_netcdf(input.content, input.file_name), input);
    }

    constexpr std::array<MeshFormat, 12> mesh_formats = {
      {{".msh", read_gmsh, false},
       {".vtk .vtu .vti .vtr .vts .vtp",
        read_vtk,
        false,
        NamedArrays::materials_and_K},
       {".grdecl .data .base .inc .ecl",
        read_deck_mesh,
        true,
        NamedArrays::materials},
       {".egrid", read_egrid_mesh, false, NamedArrays::materials},
       {".inp", read_abaqus, true, NamedArrays::none, is_abaqus},
       {".unv", read_unv, true},
       {".exo .e .ex2 .exii .g .gen",
        read_exodus_bytes,
        false,
        NamedArrays::materials_and_K},
       {".bdf .nas .fem", read_nastran, true},
       {".ucd .avs .inp", read_ucd, true, NamedArrays::materials_and_K},
       {".dat .tec", read_nastran, true, NamedArrays::none, is_nastran},
       {".dat .tec", read_tecplot, true, NamedArrays::materials_and_K},
       {".xda .dbmesh", read_with_grid_in, true}}};

    /**
     * Returns the format of the @p input, and decodes its content if that is
     * always text.
     */
    const MeshFormat &
    find_format(MeshInput &input, const std::string &asked_by)
    {
      // gmsh may add its version to the ending, as in .msh2.
      std::string ending = file_ending(input.file_name);
      if (ending.rfind(".msh", 0) == 0)
        ending = ".msh";

      std::vector<std::string> known;
      bool                     is_decoded = false;
      for (const MeshFormat &format : mesh_formats)
        {
          if (format.recognises == nullptr)
            known.push_back(join(split(format.endings, ' '), ", "));
          if (!is_listed(ending, format.endings))
            continue;
          if (format.is_always_text && !is_decoded)
            input.content =
              decode_text(std::move(input.content), input.file_name);
          is_decoded = format.is_always_text;
          if (format.recognises == nullptr || format.recognises(input.content))
            return format;
        }
      throw InputError(
        asked_by,
        formatted("cannot tell the format of {} from its ending. The known "
                  "endings are: {}; and of images: .tif, .tiff, .npy, .raw.",
                  in_quotes(input.file_name),
                  join(known, ", ")));
    }
  } // namespace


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

    MeshInput input{read_bytes(path, asked_by), path, warnings, options};
    if (trim(input.content).empty())
      throw InputError(asked_by, "the file " + in_quotes(path) + " is empty.");
    const MeshFormat &format = find_format(input, asked_by);
    for (const auto &[entry, needed] :
         {std::pair(options.material_array, NamedArrays::materials),
          {options.coefficient_array, NamedArrays::materials_and_K}})
      if (format.arrays < needed && !entry.value.empty())
        throw InputError(entry.place,
                         "this entry is for the cell data of a VTK, Exodus, "
                         "UCD or Tecplot file, and " +
                           in_quotes(path) + " is none.");

    MeshData mesh  = format.read(std::move(input));
    mesh.leave_out = split_names(options.leave_out.value);
    for (UnusedData &dropped :
         require_left_out(std::exchange(mesh.omissions, {}), mesh.leave_out))
      mesh.unused.push_back(std::move(dropped));
    if (mesh.dimension == 2)
      flatten(mesh);
    orient_cells(mesh);
    mesh.scale(options.scale);

    return mesh;
  }
} // namespace saltus
