#include "io/includes.h"

#include "base/text.h"

namespace saltus
{
  std::pair<std::string, std::string>
  Includes::open(const std::string &path,
                 const std::string &referrer,
                 const std::string &place,
                 const unsigned int depth)
  {
    constexpr unsigned int max_depth = 32, max_count = 10000;
    if (depth >= max_depth || ++count > max_count)
      throw InputError(
        place,
        formatted("includes are nested more than {} deep, or used more than {} "
                  "times. Does a file include itself?",
                  max_depth,
                  max_count));
    // Eclipse and Abaqus look beside the main file, others beside this one.
    const std::string beside_main = relative_to_file(path, main_file),
                      beside_this = relative_to_file(path, referrer),
                      chosen =
                        !file_exists(beside_main) && file_exists(beside_this) ?
                          beside_this :
                          beside_main;
    if (const auto known = sizes.find(chosen);
        known != sizes.end() &&
        (repeated_bytes += known->second) > max_unpacked_size(first_bytes / 10))
      throw InputError(place,
                       "the same files are included so often that the limit on "
                       "their size is passed. Does a file include itself?");
    std::string text = load(chosen, place);
    first_bytes +=
      sizes.try_emplace(chosen, text.size()).second ? text.size() : 0;
    return {chosen, std::move(text)};
  }
} // namespace saltus
