saltus_pick_up_tests()
foreach(name grids keywords random_grids solids interfaces results real_grids)
  saltus_add_script_test(geology/${name} ${name}.py)
endforeach()
