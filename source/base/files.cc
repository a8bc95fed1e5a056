#include "base/files.h"

#include <saltus/base/errors.h>

#include <unicode/ucnv.h>
#include <unicode/utf8.h>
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

    bool
    is_utf8(const std::string &bytes)
    {
      UChar32 code = 0;
      for (std::size_t i = 0; i < bytes.size() && code >= 0;)
        U8_NEXT(bytes, i, bytes.size(), code);
      return code >= 0;
    }

    /**
     * ICU reads the byte-order mark and converts. Its detector of encodings is
     * not used: it takes some short tables in Windows-1252 for UTF-16, and
     * English in UTF-8 for Latin-1, which would change names in silence.
     */
    std::string
    to_utf8(std::string bytes, const std::string &place)
    {
      // ICU counts in 32 bits, so it gets a large file in pieces.
      constexpr std::size_t piece_size = 1U << 16U;
      UErrorCode            status     = U_ZERO_ERROR;
      std::int32_t          mark_size  = 0;
      const char           *encoding   = ucnv_detectUnicodeSignature(
        bytes.data(),
        static_cast<std::int32_t>(std::min(bytes.size(), piece_size)),
        &mark_size,
        &status);
      if (encoding == nullptr &&
          bytes.substr(0, 2).find('\0') != std::string::npos)
        throw InputError(place,
                         "this is no text, or it is UTF-16 or UTF-32 without a "
                         "byte-order mark. Save it as UTF-8.");
      bytes.erase(0, mark_size);
      if (encoding == nullptr || encoding == std::string_view("UTF-8"))
        {
          if (is_utf8(bytes))
            return bytes;
          encoding = "windows-1252";
        }

      const icu::LocalUConverterPointer from(ucnv_open(encoding, &status)),
        to(ucnv_open("UTF-8", &status));
      // DOS's copy and "echo >>" append a single byte.
      bytes.resize(bytes.size() -
                   bytes.size() % ucnv_getMinCharSize(from.getAlias()));
      std::array<UChar, 1024> pivot{};
      UChar      *pivot_start = pivot.data(), *pivot_end = pivot.data();
      std::string text, piece(4 * piece_size, '\0');
      for (const char *next = bytes.data(), *end = next + bytes.size();
           next != end;)
        {
          const char *stop =
            next + std::min<std::size_t>(piece_size, end - next);
          char *target = piece.data();
          ucnv_convertEx(to.getAlias(),
                         from.getAlias(),
                         &target,
                         piece.data() + piece.size(),
                         &next,
                         stop,
                         pivot.data(),
                         &pivot_start,
                         &pivot_end,
                         pivot.data() + pivot.size(),
                         false,
                         static_cast<UBool>(stop == end),
                         &status);
          if (U_FAILURE(status) != 0)
            throw InputError(
              place,
              formatted("cannot read this text in {}. Save it as UTF-8.",
                        encoding));
          text.append(piece.data(), target);
        }
      return text;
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
      limit < max_file_size ?
        "it holds more than the limit of {} MB for a compressed file of its "
        "size and purpose; unpack it first" :
        "it holds more than the limit of {} MB",
      limit >> 20U);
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
  decode_text(std::string bytes, const std::string &place)
  {
    std::string text = to_utf8(std::move(bytes), place);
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
    return decode_text(read_bytes(path, asked_by), path);
  }


  bool
  file_exists(const std::string &path)
  {
    std::error_code ignored;
    return fs::exists(path, ignored);
  }


  std::string
  file_ending(const std::string &path)
  {
    const fs::path name = lower_case(path);
    return (name.extension() == ".gz" ? name.stem() : name).extension();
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
