#pragma once

#include <string>

namespace saltus
{
  /**
   * These return the SHA-256 sum in hexadecimal digits, as sha256sum prints it.
   * That of anything but a regular file that can be read is empty.
   */
  std::string
  checksum_of_text(const std::string &text);

  std::string
  checksum_of_file(const std::string &path);
} // namespace saltus
