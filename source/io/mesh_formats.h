#pragma once

// Readers of the meshes of other programs. doc/input-formats.md says what each
// reads, passes over and refuses.

#include <saltus/io/internal/deck.h>
#include <saltus/io/mesh_file.h>

namespace saltus
{
  /**
   * UCD files have the same ending.
   */
  bool
  is_abaqus(const std::string &text);

  MeshData
  read_abaqus(const std::string &text,
              const std::string &file_name,
              const FileLoader  &load,
              Warnings          &warnings);

  MeshData
  read_nastran(const std::string &text,
               const std::string &file_name,
               const FileLoader  &load,
               Warnings          &warnings);

  MeshData
  read_unv(const std::string &text,
           const std::string &file_name,
           Warnings          &warnings);

  MeshData
  read_ucd(const std::string     &text,
           const std::string     &file_name,
           const MeshFileOptions &options,
           Warnings              &warnings);

  MeshData
  read_tecplot(const std::string     &text,
               const std::string     &file_name,
               const MeshFileOptions &options,
               Warnings              &warnings);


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
  read_exodus(const NetcdfFile      &file,
              const std::string     &file_name,
              const MeshFileOptions &options,
              Warnings              &warnings);
} // namespace saltus
