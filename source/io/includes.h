#pragma once

#include <saltus/base/errors.h>

#include <map>

#include "base/files.h"

namespace saltus
{
  /**
   * Loads the files that a deck or a mesh includes, within the limits.
   */
  class Includes
  {
  public:
    Includes(const FileLoader &load, std::string main_file)
      : load(load)
      , main_file(std::move(main_file))
    {
    }

    /**
     * The path and the text of a file that @p referrer names at @p place.
     * @p depth is 0 in the main file.
     */
    std::pair<std::string, std::string>
    open(const std::string &path,
         const std::string &referrer,
         const std::string &place,
         unsigned int       depth);

  private:
    const FileLoader &load;
    std::string       main_file;
    unsigned int      count = 0;

    /**
     * The bytes of the files, and of those that were read again.
     */
    std::map<std::string, std::size_t> sizes;
    std::size_t                        first_bytes = 0, repeated_bytes = 0;
  };
} // namespace saltus
