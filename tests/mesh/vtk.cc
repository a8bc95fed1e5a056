#include "base/files.h"
#include "io/mesh_formats.h"
#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  // Two unit squares in a row, with K = 1 and 3.
  constexpr const char *legacy_head =
    "# vtk DataFile Version 5.1\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 "
    "float\n0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0\n";
  constexpr const char *legacy_tail =
    "CELL_TYPES 2\n9 8\nPOINT_DATA 6\nSCALARS p float\nLOOKUP_TABLE default\n1 "
    "2 3 4 5 nan\n"
    "CELL_DATA 2\nFIELD FieldData 2\nMaterial 1 2 int\n7 8\ncoefficient 1 2 "
    "double\n1 3\n";
  constexpr const char *xml =
    R"(<?xml version="1.0"?><VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece>
<Points><DataArray type="Float32" NumberOfComponents="3" format="ascii">0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity">0 1 4 3 1 2 5 4</DataArray><DataArray type="Int32" Name="offsets">4 8</DataArray>
<DataArray type="UInt8" Name="types" format="binary">AgAAAAkJ</DataArray></Cells>
<CellData><DataArray type="Int8" Name="material">7 8</DataArray><DataArray type="Int8" Name="coefficient" format="appended" offset="0"/></CellData>
</Piece></UnstructuredGrid><AppendedData encoding="base64">_AgAAAAED</AppendedData></VTKFile>)";
} // namespace


TEST_CASE(cell_data_give_materials_and_coefficients)
{
  for (const auto &[name, text] :
       {std::pair("old.vtk",
                  formatted("{}CELLS 2 10\n4 0 1 4 3\n4 1 2 4 5\n{}",
                            legacy_head,
                            legacy_tail)),
        {"new.vtk",
         formatted("{}CELLS 3 8\nOFFSETS vtktypeint64\n0 4 8\nCONNECTIVITY "
                   "vtktypeint64\n0 1 4 3 1 2 4 5\n{}",
                   legacy_head,
                   legacy_tail)},
        {"mesh.vtu", xml}})
    {
      const Settings mesh =
        unit_drop() + Settings{"Mesh/File=" + write_file(name, text)};
      expect_close(
        solve(mesh).boundary_flux.at("xmax"), 0.75, 1e-9, "the outflow");
      expect_close(solve(mesh + Settings{"Material 8/Coefficient=1"})
                     .boundary_flux.at("xmax"),
                   0.5,
                   1e-9,
                   "the outflow");
    }
}


TEST_CASE(our_own_output_reads_back)
{
  for (const CellType &type : cell_types())
    for (const char *degree : {"Method/Degree=1", "Method/Degree=2"})
      {
        const Settings    drop = unit_drop() + Settings{degree};
        const std::string K =
          type.dimension == 2 ?
            "Problem/Coefficient=if(x<0.5,2,9); 0.4; 1" :
            "Problem/Coefficient=if(x<0.5,2,9); 0.4; 0.2; 1; -0.1; 3";
        const double flux = solve(drop + distorted_mesh(type, 4) +
                                  Settings{K, "Output/Fields=vtu"})
                              .boundary_flux.at("xmax");
        const Summary reread = solve_all(
          drop + Settings{"Mesh/File=" +
                            write_file("own.vtu",
                                       read_bytes("results/solution.vtu", "")),
                          "Mesh/Cut hexahedra=false",
                          "Material 2/Source=0"});
        expect_close(
          reread.cycles[0].boundary_flux.at("xmax"), flux, 1e-8, "the outflow");
        expect_warning(reread, {"coincident nodes were merged"});
      }
}


TEST_CASE(faults_are_named)
{
  Warnings   warnings;
  const auto read = [&](const std::string &text) {
    read_vtk({text, "bad.vtk", warnings});
  };
  expect_input_error(
    [&] {
      read(formatted(
        "{}CELLS 2 10\n4 0 1 4 3\n4 1 2 4 6\n{}", legacy_head, legacy_tail));
    },
    {"bad.vtk", "cell 1 uses point 6"});
  expect_input_error(
    [&] {
      read(formatted("{}CELLS 1 5\n4 0 4 1 3\nCELL_TYPES 1\n7\n", legacy_head));
    },
    {"bad.vtk, cell 0", "crosses itself"});
  expect_input_error(
    [&] {
      read(formatted("{}CELLS 1 7\n6 0 1 2 3 4 5\nCELL_TYPES 1\n6\n",
                     legacy_head));
    },
    {"bad.vtk", "type 6"});
  expect_input_error([&] { read(std::string(xml).substr(0, 300)); },
                     {"bad.vtk", "ends early"});
}
