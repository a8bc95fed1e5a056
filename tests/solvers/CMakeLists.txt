saltus_pick_up_tests()
foreach(name balanced_cells flat_cells scattered_cells)
  saltus_add_script_test(solvers/${name} ${name}.py)
endforeach()
