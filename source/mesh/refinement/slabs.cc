#include "mesh/refinement/slabs.h"

#include "mesh/topology.h"

namespace saltus
{
  namespace
  {
    /** Cuts cells and faces across some of their directions. */
    class HypercubeCutter
    {
    public:
      explicit HypercubeCutter(std::vector<Coordinates> &vertices)
        : vertices(vertices)
      {
      }

      /** Calls @p use(corners) for each piece. A share of zero leaves a
       * direction whole. */
      template <typename Use>
      void
      cut(const Indices corners, const Coordinates &shares, const Use &use)
      {
        const unsigned int n      = corners.size();
        unsigned int       is_cut = 0;
        for (unsigned int d = 0; d < 3; ++d)
          is_cut |= shares[d] > 0 ? 1U << d : 0;

        // Each direction has one bit. A corner of a piece lies in a cut where
        // it differs from the corner that the piece keeps.
        std::array<unsigned int, 8>  piece{};
        std::array<unsigned int, 64> made{};
        made.fill(no_index);
        for (unsigned int kept = 0; kept < n; ++kept)
          if ((kept & ~is_cut) == 0)
            {
              for (unsigned int c = 0; c < n; ++c)
                {
                  const unsigned int in_cuts = (c ^ kept) & is_cut,
                                     first   = c & ~in_cuts;
                  unsigned int &vertex       = made[8 * in_cuts + first];
                  if (vertex == no_index)
                    vertex = vertex_at(corners, shares, first, in_cuts);
                  piece[c] = vertex;
                }
              use(Indices(piece.data(), n));
            }
      }

    private:
      /** Returns the vertex in the cuts along the directions @p in_cuts, from
       * the corner @p first. */
      unsigned int
      vertex_at(const Indices      corners,
                const Coordinates &shares,
                const unsigned int first,
                const unsigned int in_cuts)
      {
        if (in_cuts == 0)
          return corners[first];
        std::vector<unsigned int> around;
        std::vector<Coordinates>  points;
        for (unsigned int c = 0; c < corners.size(); ++c)
          if ((c & ~in_cuts) == first)
            points.push_back(vertices[around.emplace_back(corners[c])]);
        if (around.size() <= 4)
          if (const auto [entry, is_new] =
                shared.try_emplace(face_key(around), vertices.size());
              !is_new)
            return entry->second;
        for (unsigned int d = 3; d-- > 0;)
          if (const std::size_t half = points.size() / 2;
              (in_cuts >> d & 1U) != 0)
            {
              for (std::size_t i = 0; i < half; ++i)
                points[i] =
                  point_between(points[i], points[half + i], shares[d]);
              points.resize(half);
            }
        vertices.push_back(points[0]);
        return vertices.size() - 1;
      }

      std::vector<Coordinates>                              &vertices;
      std::unordered_map<FaceKey, unsigned int, FaceKeyHash> shared;
    };
  } // namespace


  Slabs::Slabs(const MeshData &mesh)
    : mesh(mesh)
    , edges(mesh.dimension * mesh.vertices.size())
  {
    std::vector<std::array<unsigned int, 2>> parallel;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      for (unsigned int step = 1; step < 1U << mesh.dimension; step *= 2)
        for (unsigned int c = 0, first = 0; c < 1U << mesh.dimension; ++c)
          if (const unsigned int from = mesh.cells[cell][c],
              to                      = mesh.cells[cell][c | step];
              (c & step) == 0)
            {
              const unsigned int way =
                2 * edges.try_emplace(edge_key(from, to), edges.size())
                      .first->second +
                (from < to ? 0 : 1);
              if (c == 0)
                first = way;
              else
                parallel.push_back({first, way});
            }
    DisjointSets sets(2 * edges.size());
    for (const auto &[first, second] : parallel)
      {
        sets.unite(first, second);
        sets.unite(first ^ 1U, second ^ 1U);
      }
    slabs.resize(2 * edges.size());
    unsigned int count = 0;
    for (unsigned int way = 0; way < slabs.size(); ++way)
      slabs[way] = sets.find(way) == way ? count++ : slabs[sets.find(way)];
    shares.resize(count);
  }


  unsigned int
  Slabs::slab_of(const unsigned int from, const unsigned int to) const
  {
    return slabs[2 * edges.at(edge_key(from, to)) + (from < to ? 0 : 1)];
  }


  Coordinates
  Slabs::shares_of(const Indices corners) const
  {
    Coordinates result{};
    for (unsigned int d = 0; 1U << d < corners.size(); ++d)
      result[d] = shares[slab_of(corners[0], corners[1U << d])];
    return result;
  }


  void
  Slabs::ask_for_cut(const unsigned int cell,
                     const unsigned int direction,
                     const double       share)
  {
    const unsigned int from = mesh.cells[cell][0],
                       to   = mesh.cells[cell][1U << direction];
    double &forwards        = shares[slab_of(from, to)],
           &backwards       = shares[slab_of(to, from)];
    if (std::abs(share - 0.5) >= std::abs(forwards - 0.5))
      return;

    // A slab with a half twist meets itself the other way round.
    forwards  = share;
    backwards = &forwards == &backwards ? 0.5 : 1 - share;
  }


  void
  Slabs::ask_for_marked(const std::vector<CellMark> &marks,
                        const double                 fraction)
  {
    const auto for_slabs = [this](const auto &use) {
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        for (unsigned int d = 0; d < mesh.dimension; ++d)
          {
            const unsigned int from = mesh.cells[cell][0],
                               to   = mesh.cells[cell][1U << d];
            use(cell, d, std::min(slab_of(from, to), slab_of(to, from)));
          }
    };
    std::vector<double> gains(shares.size()), sizes(shares.size()),
      gains_by_cell;
    for_slabs([&](const unsigned int cell,
                  const unsigned int d,
                  const unsigned int slab) {
      gains[slab] += marks[cell].error > 0 ? marks[cell].directions[d] : 0;
      ++sizes[slab];
    });
    for_slabs([&](unsigned int, unsigned int, const unsigned int slab) {
      gains_by_cell.push_back(gains[slab] / sizes[slab]);
    });
    const double threshold =
      marking_threshold(gains_by_cell, fraction, MPI_COMM_SELF);
    std::fill(shares.begin(), shares.end(), 0.);
    for_slabs([&](const unsigned int cell,
                  const unsigned int d,
                  const unsigned int slab) {
      if (gains[slab] > 0 && gains[slab] / sizes[slab] >= threshold)
        ask_for_cut(cell, d, 0.5);
    });
  }


  double
  Slabs::n_cells_after_cut() const
  {
    double count = 0;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        const Coordinates of_cell = shares_of(mesh.cells[cell]);
        count += 8U >> std::count(of_cell.begin(), of_cell.end(), 0.);
      }
    return count;
  }


  MeshData
  Slabs::cut() const
  {
    MeshData        fine = without_cells(mesh);
    HypercubeCutter cutter(fine.vertices);
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      cutter.cut(
        mesh.cells[cell],
        shares_of(mesh.cells[cell]),
        [&](const Indices piece) { add_child(mesh, cell, piece, fine); });
    for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
      cutter.cut(
        mesh.faces[f], shares_of(mesh.faces[f]), [&](const Indices piece) {
          fine.add_face(piece, mesh.face_labels[f]);
        });
    return fine;
  }
} // namespace saltus
