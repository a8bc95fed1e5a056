saltus_pick_up_tests()
foreach(group boxes files studies trust geology)
  saltus_add_script_test(mpi/agreement-${group} agreement.py ${group})
endforeach()
