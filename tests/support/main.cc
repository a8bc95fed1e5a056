#include "driver/environment.h"
#include "testing.h"

int
main(int argc, char **argv)
{
  const saltus::Environment environment(1);
  return saltus::testing::run_cases(argc > 1 ? argv[1] : "") == 0 ? 0 : 1;
}
