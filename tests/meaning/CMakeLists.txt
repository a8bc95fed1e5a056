foreach(name deck_rules simulator mesh_rules image_rules coarse_decks output_directory empty_ranks)
  saltus_add_script_test(meaning/${name} ${name}.py)
endforeach()
set_tests_properties(meaning/empty_ranks PROPERTIES PROCESSORS 2)
