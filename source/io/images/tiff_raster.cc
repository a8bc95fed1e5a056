#include <saltus/base/config.h>

#include <cstdarg>
#include <cstring>

#include "base/text.h"
#include "io/images/raster.h"
#include "io/images/stack_description.h"

#ifdef SALTUS_WITH_TIFF
#include <tiffio.h>
#endif

namespace saltus
{
// From version 4.5 on, each file has its own handler of errors.
#if defined(SALTUS_WITH_TIFF) && TIFFLIB_VERSION >= 20221213
  namespace
  {
    class TiffStack
    {
    public:
      TiffStack(const std::string_view bytes, std::string file_name_)
        : bytes(bytes)
        , file_name(std::move(file_name_))
      {
        open();
        first            = page_layout();
        const char *text = "";
        TIFFGetField(tiff.get(), TIFFTAG_IMAGEDESCRIPTION, &text);
        float across = 1, down = 1;
        TIFFGetField(tiff.get(), TIFFTAG_XRESOLUTION, &across);
        TIFFGetField(tiff.get(), TIFFTAG_YRESOLUTION, &down);
        const StackDescription description(
          text, {across, down}, first.samples, file_name);
        voxel_size = description.voxel_size;
        list_pages(description);
      }

      std::array<double, 3>
      shape() const
      {
        return {1. * first.width, 1. * first.height, n_pages};
      }

      std::vector<double>
      row(const std::size_t y, const std::size_t z)
      {
        if (is_contiguous)
          return values_of(
            bytes.substr(first_strip + (z * first.height + y) * row_size(),
                         row_size()),
            TIFFIsBigEndian(tiff.get()) != 0);
        if (z != page)
          {
            if (TIFFSetSubDirectory(tiff.get(), offsets[page = z]) != 1)
              fail();
            band_end = 0;
          }
        if (y >= band_end)
          read_band(y);
        return values_of(std::string_view(band).substr(
                           (y - band_start) * row_size(), row_size()),
                         __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
      }

      Coordinates voxel_size = {1, 1, 1};

    private:
      struct Layout
      {
        std::uint32_t width = 0, height = 0;
        std::uint16_t bits = 0, samples = 0, format = 0;
      };

      static TiffStack &
      self(thandle_t handle)
      {
        return *static_cast<TiffStack *>(handle);
      }

      void
      open()
      {
        const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)>
          options(TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
        TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), most_bytes);
        TIFFOpenOptionsSetWarningHandlerExtR(
          options.get(),
          [](TIFF *, void *, const char *, const char *, va_list) { return 1; },
          nullptr);
        TIFFOpenOptionsSetErrorHandlerExtR(
          options.get(),
          [](TIFF *,
             void *handle,
             const char *,
             const char *format,
             va_list     arguments) {
            std::array<char, 200> text{};
            if (std::vsnprintf(text.data(), text.size(), format, arguments) > 0)
              self(handle).fault = printable(text.data());
            return 1;
          },
          this);
        tiff.reset(TIFFClientOpenExt(
          "TIFF",
          "r",
          this,
          [](thandle_t handle, void *target, const tmsize_t size) -> tmsize_t {
            TiffStack        &own = self(handle);
            const std::size_t count =
              own.position < own.bytes.size() ?
                own.bytes.copy(
                  static_cast<char *>(target), size, own.position) :
                0;
            own.position += count;
            return static_cast<tmsize_t>(count);
          },
          [](thandle_t, void *, tmsize_t) -> tmsize_t { return 0; },
          [](
            thandle_t handle, const toff_t offset, const int whence) -> toff_t {
            TiffStack &own = self(handle);
            return own.position =
                     offset + (whence == SEEK_CUR ? own.position :
                               whence == SEEK_END ? own.bytes.size() :
                                                    0);
          },
          [](thandle_t) { return 0; },
          [](thandle_t handle) -> toff_t { return self(handle).bytes.size(); },
          nullptr,
          nullptr,
          options.get()));
        if (!tiff)
          fail();
      }

      [[noreturn]] void
      fail() const
      {
        throw InputError(file_name,
                         "this TIFF file ends early or is damaged" +
                           (fault.empty() ? "." : " (" + fault + ")."));
      }

      Layout
      page_layout() const
      {
        Layout        own;
        std::uint16_t planes = 0;
        std::uint32_t depth  = 0;
        TIFFGetField(tiff.get(), TIFFTAG_IMAGEWIDTH, &own.width);
        TIFFGetField(tiff.get(), TIFFTAG_IMAGELENGTH, &own.height);
        TIFFGetFieldDefaulted(tiff.get(), TIFFTAG_BITSPERSAMPLE, &own.bits);
        TIFFGetFieldDefaulted(
          tiff.get(), TIFFTAG_SAMPLESPERPIXEL, &own.samples);
        TIFFGetFieldDefaulted(tiff.get(), TIFFTAG_SAMPLEFORMAT, &own.format);
        TIFFGetFieldDefaulted(tiff.get(), TIFFTAG_PLANARCONFIG, &planes);
        TIFFGetFieldDefaulted(tiff.get(), TIFFTAG_IMAGEDEPTH, &depth);
        if (own.samples > 4 ||
            (own.samples > 1 &&
             (planes != PLANARCONFIG_CONTIG || own.bits < 8)))
          refuse_colours();
        if (depth > 1 || own.bits == 0 || own.bits > 64 ||
            (own.bits & (own.bits - 1)) != 0 ||
            own.format > SAMPLEFORMAT_VOID ||
            (own.format == SAMPLEFORMAT_IEEEFP && own.bits < 32))
          throw InputError(
            file_name,
            formatted("saltus does not read this kind of pixel, of {} bits. "
                      "Save the labels as a stack of pages of 8 or 16 bits.",
                      own.bits));
        if (1. * own.width * own.samples * own.bits / 8 > most_bytes / 64.)
          throw InputError(
            file_name,
            formatted("the image is too large: it claims rows of {} pixels.",
                      own.width));
        return own;
      }

      [[noreturn]] void
      refuse_colours() const
      {
        throw InputError(
          file_name,
          "this is a colour image. Save it with one label for each pixel; "
          "tifffile needs photometric=\"minisblack\" for that where an axis "
          "has 3 or 4 voxels.");
      }

      void
      list_pages(const StackDescription &description)
      {
        first_strip = TIFFGetStrileOffset(tiff.get(), 0);
        for (bool has_more = true; has_more;)
          {
            std::uint32_t kind = 0;
            TIFFGetField(tiff.get(), TIFFTAG_SUBFILETYPE, &kind);
            if ((kind & FILETYPE_REDUCEDIMAGE) == 0 || offsets.empty())
              {
                if (const Layout own = page_layout();
                    std::tie(own.width,
                             own.height,
                             own.bits,
                             own.samples,
                             own.format) != std::tie(first.width,
                                                     first.height,
                                                     first.bits,
                                                     first.samples,
                                                     first.format))
                  throw InputError(
                    file_name,
                    formatted("page {} differs from the first in its size or "
                              "its kind of pixel.",
                              offsets.size() + 1));
                offsets.push_back(TIFFCurrentDirOffset(tiff.get()));
              }
            has_more = TIFFLastDirectory(tiff.get()) == 0;
            if (has_more && TIFFReadDirectory(tiff.get()) != 1)
              fail();
          }

        // ImageJ and tifffile may describe only the first page of a large
        // stack.
        n_pages = description.n_slices.value_or(offsets.size());
        is_contiguous =
          n_pages > 1 && offsets.size() == 1 && description.may_be_contiguous;
        if (!is_contiguous && n_pages != static_cast<double>(offsets.size()))
          throw InputError(
            file_name,
            formatted(
              "the file describes a stack of {} slices, but has {} pages. It "
              "is damaged, or holds several images or a part of one.",
              n_pages,
              offsets.size()));
        std::uint16_t compression = 0;
        TIFFGetFieldDefaulted(tiff.get(), TIFFTAG_COMPRESSION, &compression);
        if (is_contiguous &&
            (compression != COMPRESSION_NONE ||
             static_cast<double>(first_strip) +
                 n_pages * first.height * static_cast<double>(row_size()) >
               static_cast<double>(bytes.size())))
          fail();
      }

      std::size_t
      bytes_of(const std::size_t n_pixels) const
      {
        return (n_pixels * first.samples * first.bits + 7) / 8;
      }

      std::size_t
      row_size() const
      {
        return bytes_of(first.width);
      }

      /**
       * Decodes the strip, or the row of tiles, that holds row @p y.
       */
      void
      read_band(const std::size_t y)
      {
        const bool    is_tiled = TIFFIsTiled(tiff.get()) != 0;
        std::uint32_t height = 0, width = first.width;
        TIFFGetFieldDefaulted(tiff.get(),
                              is_tiled ? TIFFTAG_TILELENGTH :
                                         TIFFTAG_ROWSPERSTRIP,
                              &height);
        if (is_tiled)
          TIFFGetField(tiff.get(), TIFFTAG_TILEWIDTH, &width);
        height = is_tiled ? height : std::min(height, first.height);
        if (height == 0 || width == 0 || (is_tiled && width % 8 != 0))
          fail();
        // No compression of labels gains more than this factor.
        if (const double size = height * static_cast<double>(std::max(
                                           row_size(), bytes_of(width)));
            size > most_bytes || size > 1e5 * static_cast<double>(bytes.size()))
          throw InputError(file_name,
                           formatted("the image is too large for this file, or "
                                     "for one strip: it claims {} x {} pixels.",
                                     first.width,
                                     first.height));
        band_start = y / height * height;
        band_end   = std::min<std::size_t>(band_start + height, first.height);
        band.resize((band_end - band_start) * row_size());
        if (!is_tiled)
          {
            if (const auto size = static_cast<tmsize_t>(band.size());
                TIFFReadEncodedStrip(
                  tiff.get(), y / height, band.data(), size) != size)
              fail();
            return;
          }
        std::string tile(height * bytes_of(width), '\0');
        for (std::size_t x = 0; x < first.width; x += width)
          {
            if (const auto size = static_cast<tmsize_t>(tile.size());
                TIFFReadEncodedTile(tiff.get(),
                                    TIFFComputeTile(tiff.get(), x, y, 0, 0),
                                    tile.data(),
                                    size) != size)
              fail();
            for (std::size_t i = 0; i < band_end - band_start; ++i)
              tile.copy(&band[i * row_size() + bytes_of(x)],
                        std::min(bytes_of(width), row_size() - bytes_of(x)),
                        i * bytes_of(width));
          }
      }

      std::vector<double>
      values_of(const std::string_view packed, const bool is_big_endian)
      {
        std::vector<double> values(first.bits < 8 ? first.width : 0);
        for (std::size_t x = 0; x < values.size(); ++x)
          values[x] = static_cast<unsigned char>(packed[x * first.bits / 8]) >>
                        (8 - first.bits - x * first.bits % 8) &
                      ((1U << first.bits) - 1);
        if (first.bits >= 8)
          values = NumberFormat{first.format == SAMPLEFORMAT_IEEEFP ? 'f' :
                                first.format == SAMPLEFORMAT_INT    ? 'i' :
                                                                      'u',
                                first.bits / 8U}
                     .decode(packed, is_big_endian);

        // Grey may be saved as three equal colours; a last sample that is the
        // same everywhere is the opacity.
        for (std::size_t x = 0, n = first.samples; x < first.width && n > 1;
             ++x)
          {
            if (n > 2 && (values[n * x + 1] != values[n * x] ||
                          values[n * x + 2] != values[n * x]))
              refuse_colours();
            const double last = values[n * x + n - 1];
            repeats_first     = repeats_first && last == values[n * x];
            is_opacity =
              is_opacity && last == opacity.emplace(opacity.value_or(last));
            if (!repeats_first && !is_opacity)
              throw InputError(
                file_name,
                "each pixel has a further sample or channel that varies. Save "
                "the channel with the labels alone.");
            values[x] = values[n * x];
          }
        values.resize(first.width);
        return values;
      }

      static constexpr tmsize_t most_bytes = tmsize_t(1) << 30U;

      std::string_view bytes;
      std::string      file_name, fault;
      /**
       * What the last sample of each pixel has been so far.
       */
      bool                  repeats_first = true, is_opacity = true;
      std::optional<double> opacity;
      toff_t                position = 0;
      std::unique_ptr<TIFF, decltype(&TIFFClose)> tiff{nullptr, TIFFClose};
      Layout                                      first;
      std::vector<std::uint64_t>                  offsets;
      double                                      n_pages       = 0;
      std::uint64_t                               first_strip   = 0;
      bool                                        is_contiguous = false;

      /**
       * The rows that were last decoded.
       */
      std::string band;
      std::size_t page = no_index, band_start = 0, band_end = 0;
    };
  } // namespace


  Raster
  tiff_raster(const std::string_view bytes, const std::string &file_name)
  {
    const auto stack = std::make_shared<TiffStack>(bytes, file_name);
    return {stack->shape(),
            [stack](const std::size_t y, const std::size_t z) {
              return stack->row(y, z);
            },
            stack->voxel_size,
            {},
            {}};
  }
#else
  Raster
  tiff_raster(std::string_view, const std::string &file_name)
  {
    throw InputError(
      file_name,
      "this saltus was built without libtiff 4.5. Install libtiff-dev and "
      "build again, or save the image with numpy.save.");
  }
#endif
} // namespace saltus
