saltus_pick_up_tests()
foreach(name probes wells reaction transient time_files tracer bad_input same_figures real_cases)
  saltus_add_script_test(engineering/${name} ${name}.py)
endforeach()
