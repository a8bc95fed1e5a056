// The start of every test program.
//
//   PROGRAM [TEST [CASE]]    runs the cases of TEST.cc, or one of them
//   PROGRAM --serve FOLDER   takes runs from a script

#include "base/environment.h"
#include "server.h"
#include "testing.h"

int
main(int argc, char **argv)
{
  const saltus::Environment environment(1);
  const std::string         first = argc > 1 ? argv[1] : "",
                    second        = argc > 2 ? argv[2] : "";
  if (first == "--serve")
    {
      saltus::testing::serve(second);
      return 0;
    }
  return saltus::testing::run_cases(first, second) ? 0 : 1;
}
