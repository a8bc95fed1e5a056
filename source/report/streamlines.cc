#include "report/streamlines.h"

#include <algorithm>
#include <optional>

#include "report/numbers.h"

namespace saltus::report
{
  namespace
  {
    /**
     * The picture is parted into square tiles, and no two lines share a tile.
     */
    class Tracer
    {
    public:
      explicit Tracer(const Picture &picture)
        : picture(picture)
        , width(picture.axes[0].n_pixels)
        , height(picture.axes[1].n_pixels)
        , stretch(picture.axes[0].pixel_size() / picture.axes[1].pixel_size())
        , tile_size(
            std::max(4, static_cast<int>(std::sqrt(width * height) / 80)))
        , n_columns((width + tile_size - 1) / tile_size)
        , n_rows((height + tile_size - 1) / tile_size)
        , tiles(n_columns * n_rows)
      {
      }

      std::vector<Streamline>
      trace()
      {
        std::vector<Streamline> lines;
        for (const StreamPoint &seed : find_seeds())
          if (has_room(seed))
            {
              ++line_number;
              visited.clear();
              Streamline line = follow(seed, -1);
              std::reverse(line.begin(), line.end());
              const Streamline ahead = follow(seed, 1);
              if (!ahead.empty())
                line.insert(line.end(), ahead.begin() + 1, ahead.end());

              if (visited.size() >= 5)
                lines.push_back(std::move(line));
              else
                for (Tile *tile : visited)
                  *tile = {};
            }
        return lines;
      }

    private:
      struct Tile
      {
        int line = 0, n_steps = 0;
      };

      /**
       * A direction on the picture, of length one.
       */
      struct Heading
      {
        double x, y, strength;
      };

      /**
       * The middles of the tiles that have flow; sets typical_flux. Those of a
       * similar strength stay in rows, which spaces the lines evenly.
       */
      std::vector<StreamPoint>
      find_seeds()
      {
        std::vector<StreamPoint> seeds;
        std::vector<double>      sizes;
        for (int y = tile_size / 2; y < height; y += tile_size)
          for (int x = tile_size / 2; x < width; x += tile_size)
            {
              const auto  &flux = picture.pixels[y * width + x].flux;
              const double size = std::hypot(flux[0], flux[1]);
              if (is_ordinary(size) && size > 1e-250)
                {
                  seeds.push_back({x + 0.5, y + 0.5, size});
                  sizes.push_back(size);
                }
            }
        if (seeds.empty())
          return {};

        const auto typical = sizes.begin() + sizes.size() * 19 / 20;
        std::nth_element(sizes.begin(), typical, sizes.end());
        typical_flux = *typical;
        for (StreamPoint &seed : seeds)
          seed.strength = std::round(std::log(seed.strength / typical_flux));
        std::stable_sort(
          seeds.begin(), seeds.end(), [](const auto &a, const auto &b) {
            return a.strength > b.strength;
          });
        return seeds;
      }

      bool
      has_room(const StreamPoint &seed) const
      {
        const int column = static_cast<int>(seed.x) / tile_size,
                  row    = static_cast<int>(seed.y) / tile_size;
        for (int j = std::max(row - 2, 0); j < std::min(row + 3, n_rows); ++j)
          for (int i = std::max(column - 2, 0);
               i < std::min(column + 3, n_columns);
               ++i)
            if (tiles[j * n_columns + i].line != 0)
              return false;
        return true;
      }

      /**
       * Nothing outside the domain, or where the flux may be the solver's
       * noise.
       */
      std::optional<Heading>
      heading(const double x, const double y) const
      {
        if (!(x >= 0 && x < width && y >= 0 && y < height) ||
            !picture.pixels[static_cast<int>(y) * width + static_cast<int>(x)]
               .is_active())
          return {};

        const int i    = static_cast<int>(std::lround(x)),
                  j    = static_cast<int>(std::lround(y));
        const double s = x + 0.5 - i, t = y + 0.5 - j;
        double       u = 0, v = 0;
        for (const int b : {0, 1})
          for (const int a : {0, 1})
            {
              const auto &flux =
                picture
                  .pixels[std::clamp(j - 1 + b, 0, height - 1) * width +
                          std::clamp(i - 1 + a, 0, width - 1)]
                  .flux;
              const double weight = (a == 1 ? s : 1 - s) * (b == 1 ? t : 1 - t);
              u += weight * flux[0];
              v += weight * flux[1];
            }
        u /= typical_flux;
        v /= typical_flux;
        const double strength = std::sqrt(u * u + v * v);
        if (!(strength > 1e-6 && is_ordinary(strength)))
          return {};
        v *= stretch;
        const double length = std::sqrt(u * u + v * v);
        return Heading{u / length, v / length, strength};
      }

      /**
       * False if the tile is another line's, or this one circles in it.
       */
      bool
      enter(const double x, const double y)
      {
        Tile &tile = tiles[static_cast<int>(y) / tile_size * n_columns +
                           static_cast<int>(x) / tile_size];
        if (tile.line == 0)
          {
            tile.line = line_number;
            visited.push_back(&tile);
          }
        return tile.line == line_number && ++tile.n_steps <= 2 * tile_size;
      }

      /**
       * The midpoint rule with steps of one pixel; every fourth is kept.
       */
      Streamline
      follow(StreamPoint point, const double sign)
      {
        Streamline             line;
        StreamPoint            last;
        std::optional<Heading> here    = heading(point.x, point.y);
        int                    n_steps = 0;
        while (here && enter(point.x, point.y))
          {
            point.strength = here->strength;
            last           = point;
            if (n_steps++ % 4 == 0)
              line.push_back(point);
            const auto middle = heading(point.x + sign * here->x / 2,
                                        point.y + sign * here->y / 2);
            if (!middle)
              break;
            point.x += sign * middle->x;
            point.y += sign * middle->y;
            const auto next = heading(point.x, point.y);
            // At a sink the line turns back. Where it seeps into a far stronger
            // flow, it would creep along the interface.
            if (next && (next->x * here->x + next->y * here->y < -0.7 ||
                         (next->strength > 30 * here->strength &&
                          here->strength < 0.01)))
              break;
            here = next;
          }
        if (n_steps > 0 && n_steps % 4 != 1)
          line.push_back(last);
        return line;
      }

      const Picture      &picture;
      int                 width, height;
      double              stretch;
      int                 tile_size, n_columns, n_rows;
      std::vector<Tile>   tiles;
      std::vector<Tile *> visited;
      int                 line_number  = 0;
      double              typical_flux = 1;
    };
  } // namespace


  std::vector<Streamline>
  trace_streamlines(const Picture &picture)
  {
    return Tracer(picture).trace();
  }
} // namespace saltus::report
