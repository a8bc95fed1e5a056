saltus_pick_up_tests()
foreach(name decks tables vtk_files abaqus other_meshes joints converted limits process)
  saltus_add_script_test(files/${name} ${name}.py)
endforeach()
