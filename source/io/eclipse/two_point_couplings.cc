#include "io/eclipse/two_point_couplings.h"

#include <cmath>
#include <utility>

#include "base/text.h"
#include "mesh/topology.h"
#include "mesh/vector_algebra.h"

namespace saltus
{
  namespace
  {
    using BlockPair = std::array<unsigned int, 2>;

    BlockPair
    pair_of(const BlockContact &contact)
    {
      return {std::min(contact.low, contact.high),
              std::max(contact.low, contact.high)};
    }

    /**
     * Returns whether an @p edit only multiplies or seals, which means the same
     * for any K.
     */
    bool
    is_relative(const ArrayEdit &edit)
    {
      if (!edit.function)
        return std::none_of(edit.values.begin(),
                            edit.values.end(),
                            [](const double value) { return value > 0; });
      return edit.is_scaling ||
             (edit.source.empty() && edit.function(0, 0) == 0);
    }

    /**
     * The transmissibilities of Eclipse's NEWTRAN and of OPM, in the deck's
     * units, and what the deck makes of them.
     */
    class TwoPointScheme
    {
    public:
      TwoPointScheme(const Deck                  &deck,
                     const MeshData              &mesh,
                     const std::vector<Coupling> &couplings)
        : deck(deck)
        , grid(*mesh.grid)
        , origin(mesh.origin)
        , unit(deck.units.transmissibility())
        , edited{deck.shape, {}}
      {
        for (const ArrayEdit &edit : deck.transmissibility_edits)
          for (const std::string &keyword :
               {edit.target, edit.source, edit.region_keyword})
            if (const auto *values = deck.find(keyword))
              edited.arrays.emplace(keyword, *values);
        for (unsigned int d = 0; d < 3; ++d)
          {
            const auto *own   = deck.find(formatted("PERM{}", "XYZ"[d]));
            permeabilities[d] = own != nullptr ? own : deck.find("PERMX");
            edited.arrays[keyword_of(d)].assign(deck.n_blocks(), 0.);
          }
        for (const Coupling &coupling : couplings)
          if (is_in_arrays(coupling.contact))
            edited.arrays[keyword_of(coupling.contact.direction)]
                         [coupling.contact.low] =
              coupling.multiplier * of_rock(coupling.contact);
        for (const ArrayEdit &edit : deck.transmissibility_edits)
          if (has_rock() || is_relative(edit))
            edited.apply(edit);
          else
            without_meaning.insert(edit.target);
      }

      static std::string
      keyword_of(const unsigned int direction)
      {
        return std::string("TRAN") + "XYZ"[direction];
      }

      /**
       * Returns whether TRANX or its kin holds a contact. OPM has those across
       * inactive layers there too.
       */
      bool
      is_in_arrays(const BlockContact &contact) const
      {
        return are_neighbours(grid, contact.low, contact.high) ||
               (contact.direction == 2 &&
                deck.connection_edits.count(pair_of(contact)) == 0);
      }

      double
      in_arrays(const unsigned int block, const unsigned int direction) const
      {
        const double value = edited.arrays.at(keyword_of(direction))[block];
        if (!(value >= 0))
          throw InputError(
            origin,
            formatted("{} is negative or not a number in block {}.",
                      keyword_of(direction),
                      grid.describe(block)));
        return value;
      }

      /**
       * Returns the transmissibility of a contact without any multiplier.
       */
      double
      of_rock(const BlockContact &contact) const
      {
        double resistance = 0;
        for (const unsigned int block : {contact.low, contact.high})
          resistance +=
            1 / half(block, contact.direction, as_vector(contact.area));
        return resistance > 0 ? 1 / resistance : 0;
      }

      /**
       * Returns what two blocks would have if they shared the whole of a side.
       */
      double
      of_whole_sides(const unsigned int low,
                     const unsigned int high,
                     const unsigned int d) const
      {
        double resistance = 0;
        for (const unsigned int block : {low, high})
          {
            const std::array<Coordinates, 3> spans = grid.spans(block);
            resistance += 1 / half(block,
                                   d,
                                   as_vector(spans[(d + 1) % 3])
                                     .cross(as_vector(spans[(d + 2) % 3])));
          }
        return resistance > 0 ? 1 / resistance : 0;
      }

      /**
       * Returns the transmissibility of @p blocks after the records of NNC and
       * its kin. OPM adds first, then multiplies, and then replaces.
       */
      double
      after_records(const BlockPair &blocks,
                    double           value,
                    std::string     &keyword) const
      {
        const auto records = deck.connection_edits.find(blocks);
        if (records == deck.connection_edits.end())
          return value;
        for (const std::string_view kind :
             {"NNC", "EDITNNC", "EDITNNCR", "TRANNNC"})
          for (const ConnectionEdit &record : records->second)
            if (record.keyword == kind &&
                (kind == "NNC" || !are_neighbours(grid, blocks[0], blocks[1])))
              {
                const double earlier = std::exchange(
                  value,
                  kind == "NNC" ?
                    value + record.value :
                    (kind == "EDITNNC" ? value * record.value : record.value));
                keyword = value <= earlier ?
                            keyword :
                            std::string(kind == "TRANNNC" ? "NNC" : kind);
              }
        return value;
      }

      /**
       * Returns whether the values can be compared with those of the rock.
       */
      bool
      has_rock() const
      {
        return permeabilities[0] != nullptr;
      }

      /**
       * The arrays whose edits need the deck's PERMX, and lack it.
       */
      std::set<std::string> without_meaning;

    private:
      /**
       * K |A.D| / D.D, with the vector D from the block's centre to that of its
       * side.
       */
      double
      half(const unsigned int block,
           const unsigned int d,
           const Vector3     &area) const
      {
        const std::array<Coordinates, 3> spans = grid.spans(block);
        const Vector3                    way   = as_vector(spans[d]) / 2;
        const auto *net_to_gross = d < 2 ? deck.find("NTG") : nullptr;
        return (has_rock() ? (*permeabilities[d])[block] : 1) *
               (net_to_gross == nullptr ? 1 : (*net_to_gross)[block]) *
               std::abs(area.dot(way)) / way.squaredNorm() / unit;
      }

      const Deck                                &deck;
      const CornerPointGrid                     &grid;
      const std::string                         &origin;
      const double                               unit;
      std::array<const std::vector<double> *, 3> permeabilities = {};
      Deck                                       edited;
    };


    /**
     * Returns by their keywords the couplings between active blocks that are
     * not in @p contact.
     */
    std::map<std::string, std::vector<BlockPair>>
    couplings_at_a_distance(const Deck                &deck,
                            const MeshData            &mesh,
                            const TwoPointScheme      &scheme,
                            const std::set<BlockPair> &contact)
    {
      const CornerPointGrid                        &grid = *mesh.grid;
      std::map<std::string, std::vector<BlockPair>> found;
      const auto is_apart = [&](const BlockPair &blocks) {
        return blocks[0] != blocks[1] && contact.count(blocks) == 0 &&
               grid.is_active[blocks[0]] && grid.is_active[blocks[1]] &&
               !mesh.is_bridge(blocks[0]) && !mesh.is_bridge(blocks[1]);
      };
      // A simulator also joins blocks across slivers, which the mending of the
      // depths has closed. Their columns stand side by side.
      const auto check = [&](const BlockPair   &blocks,
                             const double       value,
                             const std::string &keyword) {
        const auto a = grid.indices(blocks[0]), b = grid.indices(blocks[1]);
        const bool may_be_sliver =
          std::abs(1. * a[0] - b[0]) + std::abs(1. * a[1] - b[1]) == 1;
        if (value > (may_be_sliver ?
                       unchanged_share *
                         scheme.of_whole_sides(
                           blocks[0],
                           blocks[1],
                           grid.direction_between(blocks[0], blocks[1])) :
                       0))
          found[keyword].push_back(blocks);
      };

      for (unsigned int block = 0; block < grid.n_blocks(); ++block)
        for (unsigned int d = 0, stride = 1; d < 3; stride *= grid.shape[d++])
          if (grid.indices(block)[d] + 1 < grid.shape[d] &&
              is_apart({block, block + stride}))
            check({block, block + stride},
                  scheme.in_arrays(block, d),
                  scheme.keyword_of(d));
      for (const auto &entry : deck.connection_edits)
        if (std::string keyword; is_apart(entry.first))
          {
            const double value = scheme.after_records(entry.first, 0, keyword);
            check(entry.first, value, keyword);
          }
      // Without an INIT file their strength is not known.
      for (const BlockPair &blocks : deck.connections)
        if (deck.transmissibility_edits.empty() && is_apart(blocks))
          check(blocks, 1e-300, "NNC");
      return found;
    }
  } // namespace


  std::map<std::array<unsigned int, 2>, BlockContact>
  block_contacts(const MeshData &mesh)
  {
    const CornerPointGrid            &grid = *mesh.grid;
    const Topology                    topology(mesh);
    std::map<BlockPair, BlockContact> contacts;
    for (unsigned int slot = 0; slot < topology.n_slots(); ++slot)
      {
        if (topology.opposite(slot) == no_index)
          continue;
        const BlockPair blocks = {
          mesh.sources[topology.cell(slot)],
          mesh.sources[topology.cell(topology.opposite(slot))]};
        if (blocks[0] >= blocks[1] || !grid.is_active[blocks[0]] ||
            !grid.is_active[blocks[1]])
          continue;

        const std::vector<unsigned int> corners = topology.vertices(slot);
        const auto edge = [&](const unsigned int from, const unsigned int to) {
          return between(mesh.vertices[corners[from]],
                         mesh.vertices[corners[to]]);
        };
        const Vector3 area =
          (corners.size() == 4 ? edge(0, 3) : edge(0, 1)).cross(edge(1, 2)) / 2;
        const bool points_out =
          area.dot(between(mesh.centre(topology.cell(slot)),
                           mesh.vertices[corners[0]])) > 0;
        as_vector(contacts[blocks].area) += (points_out ? 1 : -1) * area;
      }

    for (auto &[blocks, contact] : contacts)
      {
        const unsigned int d = contact.direction =
          grid.direction_between(blocks[0], blocks[1]);
        const bool ascends =
          grid.indices(blocks[0])[d] < grid.indices(blocks[1])[d];
        contact.low  = blocks[ascends ? 0 : 1];
        contact.high = blocks[ascends ? 1 : 0];
        for (const unsigned int block : blocks)
          if (d == 2 && mesh.is_bridge(block))
            {
              const Bridge &bridge = *std::partition_point(
                mesh.bridges.begin(),
                mesh.bridges.end(),
                [block](const Bridge &own) { return own.block < block; });
              contact.low  = bridge.above;
              contact.high = bridge.below;
            }
      }
    return contacts;
  }


  bool
  are_neighbours(const CornerPointGrid &grid,
                 const unsigned int     block,
                 const unsigned int     other)
  {
    const auto   a = grid.indices(block), b = grid.indices(other);
    unsigned int steps = 0;
    for (unsigned int d = 0; d < 3; ++d)
      steps += std::max(a[d], b[d]) - std::min(a[d], b[d]);
    return steps == 1;
  }


  std::string
  describe_pairs(const CornerPointGrid             &grid,
                 const std::size_t                  count,
                 const std::array<unsigned int, 2> &first)
  {
    return formatted(count == 1 ? "the blocks {1} and {2}" :
                                  "{0} pairs of blocks, from {1} and {2} on,",
                     count,
                     grid.describe(first[0]),
                     grid.describe(first[1]));
  }


  void
  edit_couplings(const Deck            &deck,
                 MeshData              &mesh,
                 std::vector<Coupling> &couplings)
  {
    TwoPointScheme      scheme(deck, mesh, couplings);
    std::set<BlockPair> contact;
    for (Coupling &coupling : couplings)
      {
        const unsigned int low  = coupling.contact.low,
                           high = coupling.contact.high,
                           d    = coupling.contact.direction;
        const BlockPair blocks  = pair_of(coupling.contact);
        contact.insert(blocks);
        const double of_rock = scheme.of_rock(coupling.contact),
                     usual   = coupling.multiplier * of_rock;
        const bool is_absent = deck.has_all_connections &&
                               !are_neighbours(*mesh.grid, low, high) &&
                               deck.connections.count(blocks) == 0;

        std::string  keyword = scheme.keyword_of(d);
        const double value   = scheme.after_records(
          blocks,
          scheme.is_in_arrays(coupling.contact) &&
              !(is_absent && deck.transmissibility_edits.empty()) ?
              scheme.in_arrays(low, d) :
              (is_absent ? 0 : usual),
          keyword);
        if (const auto records = deck.connection_edits.find(blocks);
            !scheme.has_rock() && value > 0 &&
            records != deck.connection_edits.end() &&
            records->second[0].keyword != "EDITNNC")
          {
            scheme.without_meaning.insert(records->second[0].keyword);
            continue;
          }
        if (std::abs(value - usual) <= unchanged_share * usual)
          continue;

        // The area of a sliver is uncertain, so an excess is judged by the
        // whole side.
        const bool is_slight =
          value - of_rock <=
          unchanged_share * scheme.of_whole_sides(low, high, d);
        coupling.multiplier =
          value == 0 ?
            0 :
            (is_slight ? std::min(value / of_rock, 1.) : value / of_rock);
        if (value > usual)
          coupling.keyword = keyword;
      }

    for (const std::string &keyword : scheme.without_meaning)
      mesh.omissions.push_back(
        {{keyword},
         mesh.origin,
         keyword + " gives transmissibilities, which mean nothing without the "
                   "deck's own PERMX"});
    for (const auto &[keyword, pairs] :
         couplings_at_a_distance(deck, mesh, scheme, contact))
      mesh.omissions.push_back(
        {{keyword},
         mesh.origin,
         formatted("{} joins {} which do not touch. A continuous problem "
                   "cannot hold that",
                   keyword,
                   describe_pairs(*mesh.grid, pairs.size(), pairs[0])),
         " (only between blocks that do not touch)"});
  }
} // namespace saltus
