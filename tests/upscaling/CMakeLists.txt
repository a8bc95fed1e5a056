saltus_pick_up_tests()
foreach(name exact properties sides coarse_grids images other_programs real_media)
  saltus_add_script_test(upscaling/${name} ${name}.py)
endforeach()
