saltus_pick_up_tests()
