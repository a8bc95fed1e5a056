#include "base/files.h"

#include <saltus/base/errors.h>

#include <boost/locale/encoding_utf.hpp>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <memory>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    namespace fs = std::filesystem;

    template <typename Unit>
    std::string
    from_wide_text(const std::string_view bytes, const bool big_endian)
    {
      std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
      for (std::size_t i = 0; i < units.size(); ++i)
        for (std::size_t b = 0; b < sizeof(Unit); ++b)
          units[i] = static_cast<Unit>(units[i] << 8U) |
                     static_cast<unsigned char>(
                       bytes[i * sizeof(Unit) +
                             (big_endian ? b : sizeof(Unit) - 1 - b)]);
      return boost::locale::conv::utf_to_utf<char>(units);
    }

    bool
    is_utf8(const std::string &bytes)
    {
      namespace utf = boost::locale::utf;
      for (auto next = bytes.begin(); next != bytes.end();)
        if (const auto code = utf::utf_traits<char>::decode(next, bytes.end());
            code == utf::illegal || code == utf::incomplete)
          return false;
      return true;
    }

    std::string
    from_windows_1252(const std::string &bytes)
    {
      // The code page differs from Latin-1 in the bytes 0x80 to 0x9f.
      constexpr std::u16string_view differing =
        u"\u20ac?\u201a\u0192\u201e\u2026\u2020\u2021\u02c6\u2030\u0160\u2039"
        u"\u0152?\u017d??\u2018\u2019\u201c\u201d\u2022\u2013\u2014\u02dc"
        u"\u2122\u0161\u203a\u0153?\u017e\u0178";
      std::u16string units;
      for (const char c : bytes)
        {
          const auto byte = static_cast<unsigned char>(c);
          units += byte >= 0x80 && byte < 0xa0 ? differing[byte - 0x80] :
                                                 static_cast<char16_t>(byte);
        }
      return boost::locale::conv::utf_to_utf<char>(units);
    }

    std::string
    to_utf8(std::string bytes)
    {
      using namespace std::string_view_literals;
      const std::string_view view   = bytes;
      const auto             starts = [view](const std::string_view mark) {
        return view.substr(0, mark.size()) == mark;
      };
      if (starts("\xff\xfe\0\0"sv) || starts("\0\0\xfe\xff"sv))
        return from_wide_text<char32_t>(view.substr(4), view[0] == 0);
      if (starts("\xff\xfe") || starts("\xfe\xff"))
        return from_wide_text<char16_t>(view.substr(2), starts("\xfe"));
      // UTF-16 without a mark: every other byte of ASCII text is zero.
      if (view.size() >= 4 && (view[0] == 0) != (view[1] == 0) &&
          (view[0] == 0) == (view[2] == 0) && (view[1] == 0) == (view[3] == 0))
        return from_wide_text<char16_t>(view, view[0] == 0);
      if (starts("\xef\xbb\xbf"))
        bytes.erase(0, 3);
      if (!is_utf8(bytes))
        return from_windows_1252(bytes);
      return bytes;
    }
  } // namespace


  std::size_t
  max_unpacked_size(const std::size_t packed_size)
  {
    return std::clamp(100 * std::min(packed_size, max_file_size),
                      std::size_t(1) << 28U,
                      max_file_size);
  }


  std::string
  read_bytes(const std::string &path, const std::string &asked_by)
  {
    return read_bytes(path, asked_by, max_file_size);
  }


  std::string
  read_bytes(const std::string &path,
             const std::string &asked_by,
             const std::size_t  max_unpacked)
  {
    const auto failure = [&](const std::string &reason) {
      return InputError(asked_by,
                        "cannot read the file " + in_quotes(path) + ": " +
                          reason + ".");
    };
    std::error_code ignored;
    if (fs::is_directory(path, ignored))
      throw failure("it is a directory");
    if (fs::is_character_file(path, ignored))
      throw failure("it is a device");

    // zlib passes a file that is not compressed through unchanged.
    const std::unique_ptr<gzFile_s, int (*)(gzFile)> file(
      gzopen(path.c_str(), "rb"), gzclose);
    if (!file)
      throw failure(errno == ENOENT ? "it does not exist" :
                                      std::strerror(errno));

    std::string       bytes;
    std::vector<char> block(1U << 18U);
    InputFiles::note(path);
    // A pipe has no size.
    const std::uintmax_t size =
      fs::is_regular_file(path, ignored) ? fs::file_size(path, ignored) : 0;
    const std::size_t limit =
      std::min(max_unpacked_size(size),
               gzdirect(file.get()) == 1 ? max_file_size : max_unpacked);
    const std::string too_large = formatted(
      "it holds more than the limit of {} MB{}",
      limit >> 20U,
      limit < max_file_size ?
        " for a compressed file of its size and purpose; unpack it first" :
        "");
    if (size > limit)
      throw failure(too_large);
    // Counting is several times as fast as keeping, and needs no memory.
    // Deflate shrinks by a factor of 1032 at most.
    if (gzdirect(file.get()) == 0 && 1032 * size > limit && size < limit / 32)
      {
        if (gzseek(file.get(), static_cast<z_off_t>(limit), SEEK_SET) >= 0 &&
            gzgetc(file.get()) >= 0)
          throw failure(too_large);
        gzrewind(file.get());
      }
    bytes.reserve(size);
    for (int count = 0;
         (count = gzread(file.get(), block.data(), block.size())) > 0;)
      {
        if (bytes.size() + count > limit)
          throw failure(too_large);
        bytes.append(block.data(), count);
      }
    int status = Z_OK;
    gzerror(file.get(), &status);
    if (status != Z_OK)
      throw failure(status == Z_ERRNO ?
                      std::strerror(errno) :
                      "its compressed data are damaged or end early");
    return bytes;
  }


  std::string
  decode_text(std::string bytes)
  {
    std::string text = to_utf8(std::move(bytes));
    std::size_t size = 0;
    for (std::size_t i = 0; i < text.size(); ++i)
      if (text[i] == '\r')
        {
          if (i + 1 == text.size() || text[i + 1] != '\n')
            text[size++] = '\n';
        }
      else if (text[i] == '\xc2' && i + 1 < text.size() &&
               text[i + 1] == '\xa0')
        {
          // A no-break space, from a spreadsheet or a web page.
          text[size++] = ' ';
          ++i;
        }
      else if (text[i] != '\x1a') // DOS ended files with this byte.
        text[size++] = text[i];
    text.resize(size);
    return text;
  }


  std::string
  read_text(const std::string &path, const std::string &asked_by)
  {
    return decode_text(read_bytes(path, asked_by));
  }


  bool
  file_exists(const std::string &path)
  {
    std::error_code ignored;
    return fs::exists(path, ignored);
  }


  std::string
  relative_to_file(const std::string &path, const std::string &referrer)
  {
    const fs::path directory    = fs::path(referrer).parent_path();
    std::string    with_slashes = path;
    std::replace(with_slashes.begin(), with_slashes.end(), '\\', '/');
    if (!file_exists(directory / path) && file_exists(directory / with_slashes))
      return directory / with_slashes;
    return directory / path;
  }
} // namespace saltus
