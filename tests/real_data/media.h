#pragma once

// The meshes and coefficients of SPE10 and SPE11.

#include "problems.h"

namespace saltus::testing
{
  inline Settings
  spe10_model_1()
  {
    return {"Mesh/Cell type=hypercube",
            "Mesh/Upper corner=2500,50",
            "Mesh/Subdivisions=100,20",
            "Problem/Coefficient file=" +
              data_path("spe10/PERM_SPE10MODEL1.INC")};
  }


  inline Settings
  spe10_layer(const std::string &number)
  {
    return {"Mesh/Cell type=hypercube",
            "Mesh/Upper corner=1200,2200",
            "Mesh/Subdivisions=60,220",
            "Problem/Coefficient file=" +
              data_path("spe10/model2_layer" + number + ".txt")};
  }


  inline Settings
  spe11()
  {
    Settings     settings = {"Mesh/File=" + data_path("spe11/spe11b.msh")};
    unsigned int facies   = 0;
    for (const double kh : {1e-16, 1e-13, 2e-13, 5e-13, 1e-12, 2e-12, 0.})
      settings.push_back(formatted(
        "Material Facies {}/Coefficient={};{}", ++facies, kh, kh / 10));
    return settings;
  }


  /**
   * The path of a deck with the blocks of SPE9, without their dip.
   */
  inline std::string
  flat_spe9()
  {
    return write_file(
      "flat_spe9.data",
      "DIMENS\n24 25 15 /\nDXV\n24*300 /\nDYV\n25*300 /\nDZV\n20 15 26 15 16 "
      "14 8 8 18 12 19 18 20 50 100 /\nINCLUDE\n'" +
        data_path("grdecl/PERMVALUES.DATA") + "' /\n");
  }
} // namespace saltus::testing
