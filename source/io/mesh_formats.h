#pragma once

// Readers of the meshes of other programs. doc/input-formats.md says what each
// reads, passes over and refuses.

#include <saltus/io/mesh_file.h>

#include "base/files.h"

namespace saltus
{
  /**
   * What a reader is given. It may use the `content` up.
   */
  struct MeshInput
  {
    /**
     * The bytes of the file; in a format that is always text, the decoded text.
     */
    std::string content;

    std::string     file_name;
    Warnings       &warnings;
    MeshFileOptions options = {};
    FileLoader      load    = read_text;
  };

  using MeshReader = MeshData(MeshInput &&input);

  /**
   * Reads gmsh's version 2.2 or 4.1, ASCII or binary. Physical groups become
   * materials and boundaries.
   */
  MeshReader read_gmsh;

  /**
   * Reads a grid in VTK's legacy or XML format. Polygons are cut into
   * triangles. One array of cell data gives the numbers of materials and, on
   * cells of a lower dimension, of boundaries; another gives K.
   */
  MeshReader read_vtk;

  /**
   * Reads an EGRID file, with the INIT file of the same name if there is one.
   */
  MeshReader read_egrid_mesh;

  /**
   * Reads XDA and DB mesh through deal.II's GridIn, which drops too much of the
   * other formats. Material and boundary ids become numbered groups.
   */
  MeshReader read_with_grid_in;

  MeshReader read_deck_mesh, read_abaqus, read_nastran, read_unv, read_ucd,
    read_tecplot;


  struct NetcdfVariable
  {
    std::vector<double> values;

    /**
     * The length of its last dimension.
     */
    std::size_t row_length = 1;

    /**
     * The rows of a variable of characters; else its attribute elem_type.
     */
    std::vector<std::string> texts = {};
  };

  using NetcdfFile = std::map<std::string, NetcdfVariable>;

  /**
   * The variables that read_exodus() may use. Those that change with time have
   * their last values.
   */
  NetcdfFile
  read_netcdf(const std::string &bytes, const std::string &file_name);

  MeshData
  read_exodus(const NetcdfFile &file, const MeshInput &input);
} // namespace saltus
