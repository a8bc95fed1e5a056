#include "io/eclipse/deck_grid.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.h"
#include "io/file_notes.h"

namespace saltus
{
  namespace
  {
    /**
     * The planes between the blocks along I or J, from 0.
     */
    std::vector<double>
    grid_planes(const Deck            &deck,
                const CornerPointGrid &grid,
                const unsigned int     d,
                const std::string     &file_name)
    {
      const std::string   keyword = formatted("D{}", "XY"[d]);
      std::vector<double> widths(deck.shape[d], NAN);
      if (const auto *list = deck.find(keyword + "V"))
        widths = *list;
      else if (const auto *sizes = deck.find(keyword))
        {
          for (unsigned int block = 0; block < sizes->size(); ++block)
            if (double &width = widths[grid.indices(block)[d]];
                std::isnan(width))
              width = (*sizes)[block];
            else if (std::abs((*sizes)[block] - width) > 1e-6 * width)
              throw InputError(
                file_name,
                formatted("{} of block {} differs from that of the others with "
                          "the same {}, so the blocks form no columns. Export "
                          "the grid with COORD and ZCORN.",
                          keyword,
                          deck.describe(block),
                          "IJ"[d]));
        }
      else
        throw InputError(file_name,
                         "the grid has no " + keyword +
                           ". It needs DX, DY and DZ, or COORD and ZCORN.");

      std::vector<double> planes = {0};
      for (const double width : widths)
        {
          if (!(width > 0 && width < 1e100))
            throw InputError(
              file_name,
              formatted("{} is missing or not positive at {} = {}.",
                        keyword,
                        "IJ"[d],
                        planes.size()));
          planes.push_back(planes.back() + width);
        }
      return planes;
    }


    /**
     * A layer without DZ repeats the one above.
     */
    std::vector<double>
    block_heights(const Deck &deck, const std::string &file_name)
    {
      const auto *list = deck.find("DZV"), *sizes = deck.find("DZ");
      if (list == nullptr && sizes == nullptr)
        throw InputError(
          file_name,
          "the grid has no DZ. It needs DX, DY and DZ, or COORD and ZCORN.");
      const std::size_t   layer = std::size_t(deck.shape[0]) * deck.shape[1];
      std::vector<double> heights(deck.n_blocks());
      for (std::size_t block = 0; block < heights.size(); ++block)
        {
          double &height = heights[block];
          height = list != nullptr ? (*list)[block / layer] : (*sizes)[block];
          if (std::isnan(height) && block >= layer)
            height = heights[block - layer];
          if (!(height >= 0 && height < 1e100))
            throw InputError(file_name,
                             "DZ is missing or negative in block " +
                               deck.describe(block) + ".");
        }
      return heights;
    }


    /**
     * From values at the centres of the columns to values on the pillars:
     * linear between centres, and at the rim linear or constant. Columns with
     * NaN have no say.
     */
    std::vector<double>
    on_pillars(std::vector<double>                       values,
               const std::array<std::vector<double>, 2> &planes,
               const bool                                extrapolates)
    {
      // Each pass also transposes.
      for (const std::vector<double> &x : planes)
        {
          const std::size_t   n = x.size() - 1, n_rows = values.size() / n;
          std::vector<double> result(x.size() * n_rows);
          for (std::size_t row = 0; row < n_rows; ++row)
            for (std::size_t p = 0; p <= n; ++p)
              {
                const auto has = [&](const std::size_t i) {
                  return i < n && !std::isnan(values[row * n + i]);
                };
                const std::size_t near = has(p) || p == 0 ? p : p - 1,
                                  far  = near != p  ? p - 2 :
                                         has(p - 1) ? p - 1 :
                                                      p + 1;
                double &value          = result[p * n_rows + row];
                value = has(near) ? values[row * n + near] : NAN;
                if (has(near) && has(far) && (extrapolates || far + 1 == p))
                  value += (values[row * n + far] - value) *
                           (2 * x[p] - x[near] - x[near + 1]) /
                           (x[far] + x[far + 1] - x[near] - x[near + 1]);
              }
          values = std::move(result);
        }
      return values;
    }


    /**
     * Eclipse joins each block of such a grid to its neighbours by index,
     * whatever their depths. So the layers become continuous.
     */
    class BlockCentredGrid
    {
    public:
      BlockCentredGrid(const Deck        &deck,
                       const std::string &file_name,
                       CornerPointGrid   &grid)
        : grid(grid)
        , planes{grid_planes(deck, grid, 0, file_name),
                 grid_planes(deck, grid, 1, file_name)}
        , heights(block_heights(deck, file_name))
        , tops(deck.find("TOPS"))
        , layer(deck.shape[0] * deck.shape[1])
      {
        for (const double y : planes[1])
          for (const double x : planes[0])
            grid.pillars.insert(grid.pillars.end(), {x, y, 0, x, y, 1});

        std::vector<double> horizon(grid.pillars.size() / 6);
        if (const auto *given = deck.find("DEPTHZ"))
          horizon = *given;
        else if (tops != nullptr)
          horizon = spread(tops->data(), 0, grid.shape[2], true);
        grid.depths.resize(8 * deck.n_blocks());
        for (unsigned int k = 0; k < grid.shape[2]; ++k)
          {
            const std::vector<double> steps =
              spread(&heights[std::size_t(k) * layer], k, k + 1, false);
            for (unsigned int block = k * layer; block < (k + 1) * layer;
                 ++block)
              for (unsigned int c = 0; c < 8; ++c)
                grid.depths[grid.depth_index(block, c)] =
                  horizon[grid.pillar(block, c)] +
                  (c < 4 ? 0 : steps[grid.pillar(block, c)]);
            std::transform(steps.begin(),
                           steps.end(),
                           horizon.begin(),
                           horizon.begin(),
                           std::plus<>());
          }
      }

      /**
       * The first active block that is far from what the deck says.
       */
      std::optional<unsigned int>
      misfit() const
      {
        for (unsigned int block = 0; block < grid.n_blocks(); ++block)
          {
            const auto [i, j, k] = grid.indices(block);
            double top           = 0;
            for (unsigned int c = 0; c < 4; ++c)
              top += grid.depths[grid.depth_index(block, c)] / 4;
            const double width = std::min(planes[0][i + 1] - planes[0][i],
                                          planes[1][j + 1] - planes[1][j]);
            if (grid.is_active[block] &&
                (std::abs(grid.thickness(block) - heights[block]) >
                   0.01 * heights[block] ||
                 (tops != nullptr &&
                  std::abs(top - (*tops)[block]) > 0.01 * width)))
              return block;
          }
        return {};
      }

    private:
      /**
       * Columns with an active block in these layers decide, where there are
       * any.
       */
      std::vector<double>
      spread(const double      *values,
             const unsigned int first_layer,
             const unsigned int end_layer,
             const bool         extrapolates) const
      {
        std::vector<double> chosen(layer, NAN);
        for (unsigned int block = first_layer * layer;
             block < end_layer * layer;
             ++block)
          if (grid.is_active[block])
            chosen[block % layer] = values[block % layer];
        std::vector<double> result = on_pillars(chosen, planes, extrapolates);
        const std::vector<double> of_all =
          on_pillars({values, values + layer}, planes, extrapolates);
        for (std::size_t p = 0; p < result.size(); ++p)
          if (std::isnan(result[p]))
            result[p] = std::isnan(of_all[p]) ? 0 : of_all[p];
        return result;
      }

      CornerPointGrid                         &grid;
      const std::array<std::vector<double>, 2> planes;
      const std::vector<double>                heights;
      const std::vector<double> *const         tops;
      const unsigned int                       layer;
    };


    /**
     * For each block, whether MINPV switches it off.
     */
    std::vector<bool>
    too_few_pores(const Deck            &deck,
                  const CornerPointGrid &grid,
                  const std::string     &file_name,
                  std::vector<Omission> &omissions)
    {
      std::vector<bool> result(grid.n_blocks());
      const auto       *limits = deck.find("MINPVV");
      if (limits == nullptr && deck.least_pore_volume == 0)
        return result;
      bool is_unknown = false;
      for (unsigned int block = 0; block < grid.n_blocks(); ++block)
        {
          const double volume =
            pore_volume(deck, grid, block) / deck.units.pore_volume();
          is_unknown =
            is_unknown || (grid.is_active[block] && std::isnan(volume));
          result[block] =
            grid.is_active[block] &&
            volume < (limits != nullptr && !std::isnan((*limits)[block]) ?
                        (*limits)[block] :
                        deck.least_pore_volume);
        }
      if (is_unknown)
        omissions.push_back(
          {{"MINPV", "MINPVV", "MINPORV"},
           file_name,
           "MINPV switches blocks off by their pores, but some have no PORO"});
      return result;
    }


    /**
     * The bridge over the inactive blocks between two active ones, if the deck
     * asks for one and any has a thickness.
     */
    std::optional<Bridge>
    bridge_between(const Deck              &deck,
                   const CornerPointGrid   &grid,
                   const std::vector<bool> &lacks_pores,
                   const unsigned int       above,
                   const unsigned int       below)
    {
      const unsigned int layer = grid.shape[0] * grid.shape[1];
      double             gap   = 0;
      for (unsigned int c = 0; c < 4; ++c)
        gap += (grid.depths[grid.depth_index(below, c)] -
                grid.depths[grid.depth_index(above, c + 4)]) /
               4;
      gap = std::abs(gap);
      Bridge bridge{above + layer, above, below};
      if (!(gap >
            1e-6 * std::min(grid.thickness(above), grid.thickness(below))))
        return {};
      if (deck.connections.count({above, below}) > 0)
        return bridge;
      if (!deck.pinch || deck.has_all_connections ||
          gap > deck.pinch->largest_gap * deck.units.length())
        return {};

      const auto *permeabilities = deck.find("PERMZ");
      permeabilities =
        permeabilities != nullptr ? permeabilities : deck.find("PERMX");
      double counted = 0;
      for (unsigned int block = bridge.block; block < below; block += layer)
        {
          const double thickness = grid.thickness(block);
          counted +=
            lacks_pores[block] && deck.pinch->spans_few_pores ? 0 : thickness;
          if (deck.pinch->counts_all_blocks && permeabilities != nullptr &&
              thickness > 0)
            bridge.resistance += thickness / (*permeabilities)[block];
        }
      // The margin is for a thickness that equals the limit but for round-off.
      if (counted > deck.pinch->thickness * deck.units.length() * (1 + 1e-6) ||
          !(bridge.resistance < HUGE_VAL))
        return {};
      return bridge;
    }
  } // namespace


  CornerPointGrid
  grid_of_deck(const Deck               &deck,
               const std::string        &file_name,
               Warnings                 &warnings,
               std::vector<std::string> &caveats)
  {
    CornerPointGrid grid{
      deck.shape, {}, {}, std::vector(deck.n_blocks(), true)};
    if (const auto *flags = deck.find("ACTNUM"))
      for (std::size_t block = 0; block < flags->size(); ++block)
        grid.is_active[block] = (*flags)[block] != 0;

    const auto *pillars = deck.find("COORD"), *depths = deck.find("ZCORN");
    if (pillars != nullptr && depths != nullptr)
      {
        grid.pillars = *pillars;
        grid.depths  = *depths;
      }
    else if (const auto block =
               BlockCentredGrid(deck, file_name, grid).misfit())
      doubt(file_name,
            "TOPS or DZ has steps or gaps, as at block " +
              grid.describe(*block) +
              ". They were smoothed into continuous layers, since Eclipse "
              "joins each block to its I, J, K neighbours",
            warnings,
            caveats);
    return grid;
  }


  std::vector<Bridge>
  pinch_out(const Deck            &deck,
            const std::string     &file_name,
            CornerPointGrid       &grid,
            std::vector<Omission> &omissions)
  {
    const std::vector<bool> lacks_pores =
      too_few_pores(deck, grid, file_name, omissions);
    const unsigned int        layer = grid.shape[0] * grid.shape[1];
    std::vector<unsigned int> last_active(layer, no_index);
    std::vector<Bridge>       bridges;
    for (unsigned int block = 0; block < grid.n_blocks(); ++block)
      {
        grid.is_active[block] = grid.is_active[block] && !lacks_pores[block] &&
                                grid.thickness(block) != 0;
        if (!grid.is_active[block])
          continue;
        if (const unsigned int above =
              std::exchange(last_active[block % layer], block);
            above != no_index && above + layer < block)
          if (const auto bridge =
                bridge_between(deck, grid, lacks_pores, above, block))
            bridges.push_back(*bridge);
      }

    for (const auto &[block, above, below, resistance] : bridges)
      for (unsigned int own = block; own < below; own += layer)
        {
          grid.is_active[own] = own == block;
          for (unsigned int c = 0; c < 8; ++c)
            grid.depths[grid.depth_index(own, c)] =
              grid
                .depths[own == block && c < 4 ? grid.depth_index(above, c + 4) :
                                                grid.depth_index(below, c % 4)];
        }
    std::sort(
      bridges.begin(), bridges.end(), [](const Bridge &a, const Bridge &b) {
        return a.block < b.block;
      });
    return bridges;
  }


  double
  pore_volume(const Deck            &deck,
              const CornerPointGrid &grid,
              const unsigned int     block)
  {
    if (const auto *given = deck.find("PORV");
        given != nullptr && !std::isnan((*given)[block]))
      return (*given)[block] * deck.units.pore_volume();
    double volume = deck.find("PORO") == nullptr ? NAN : grid.volume(block);
    for (const auto *factor :
         {deck.find("PORO"), deck.find("NTG"), deck.find("MULTPV")})
      volume *= factor == nullptr ? 1 : (*factor)[block];
    return volume;
  }
} // namespace saltus
