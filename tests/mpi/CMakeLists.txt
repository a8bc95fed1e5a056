saltus_pick_up_tests()
# Ranks that wait by spinning crawl when another test shares their cores.
set_tests_properties(${tests} PROPERTIES RUN_SERIAL TRUE)
