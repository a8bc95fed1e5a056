saltus_pick_up_tests()
saltus_add_script_test(base/patterns patterns.py)
