#include "base/checksum.h"

#include <fmt/ranges.h>
#include <openssl/evp.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <memory>
#include <sstream>
#include <vector>

namespace saltus
{
  namespace
  {
    std::string
    checksum_of_stream(std::istream &&in)
    {
      const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context(
        EVP_MD_CTX_new(), EVP_MD_CTX_free);
      EVP_DigestInit(context.get(), EVP_sha256());
      for (std::vector<char> buffer(1U << 16U); in;)
        {
          in.read(buffer.data(), static_cast<std::streamsize>(buffer.size()));
          EVP_DigestUpdate(context.get(), buffer.data(), in.gcount());
        }
      std::array<unsigned char, 32> digest{};
      EVP_DigestFinal(context.get(), digest.data(), nullptr);
      return in.eof() ? fmt::format("{:02x}", fmt::join(digest, "")) : "";
    }
  } // namespace


  std::string
  checksum_of_text(const std::string &text)
  {
    return checksum_of_stream(std::istringstream(text));
  }


  std::string
  checksum_of_file(const std::string &path)
  {
    std::error_code ignored;
    return std::filesystem::is_regular_file(
             std::filesystem::symlink_status(path, ignored)) ?
             checksum_of_stream(std::ifstream(path, std::ios::binary)) :
             "";
  }
} // namespace saltus
