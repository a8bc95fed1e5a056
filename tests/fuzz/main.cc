#include <saltus/base/errors.h>

#include <cstdint>

#ifndef FUZZ_TARGET
#define FUZZ_TARGET fuzz_gmsh
#endif

/**
 * It may throw an InputError, and must do nothing worse.
 */
void
FUZZ_TARGET(const std::string &bytes);

extern "C" int
LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
try
  {
    FUZZ_TARGET(std::string(data, data + size));
    return 0;
  }
catch (const saltus::InputError &)
  {
    return 0;
  }
