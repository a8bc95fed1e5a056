#include "integrators/affine_form.h"

#include <saltus/base/internal/compatibility.h>

#include "base/row_accumulator.h"
#include "base/threads.h"
#include "base/vectorize.h"
#include "integrators/two_point_rows.h"

namespace saltus
{
  namespace
  {
    /**
     * Adds @p n arrays of @p size numbers, @p stride apart, times the @p
     * factors.
     */
    template <std::size_t n>
    SALTUS_VECTOR_CLONES void
    add_combination(const std::array<double, n> &factors,
                    const double *__restrict arrays,
                    const std::size_t stride,
                    const std::size_t size,
                    double *__restrict result)
    {
      const std::array<double, n> own = factors;
      for (std::size_t k = 0; k < size; ++k)
        {
          double sum = result[k];
#pragma GCC unroll 8
          for (std::size_t m = 0; m < n; ++m)
            sum += own[m] * arrays[m * stride + k];
          result[k] = sum;
        }
    }


    /**
     * What is zero by symmetry stays out of the matrix.
     */
    void
    clear_round_off(std::vector<double> &means)
    {
      for (double &mean : means)
        mean = std::abs(mean) < 1e-14 ? 0 : mean;
    }


    /**
     * The rows of one cell of a discontinuous space, as a dense block for each
     * cell that they couple to.
     */
    class BlockRow
    {
    public:
      void
      reinit(const unsigned int rows, const std::size_t most_entries)
      {
        n_rows = rows;
        blocks.clear();
        entries.assign(most_entries, 0.);
        columns.resize(most_entries + 1);
        values.resize(most_entries + 1);
        n_used = 0;
      }

      /**
       * The @p dofs are consecutive.
       */
      double *
      block(const Indices dofs)
      {
        auto place = blocks.begin();
        while (place != blocks.end() && place->first < dofs[0])
          ++place;
        if (place != blocks.end() && place->first == dofs[0])
          return place->entries;
        double *start = &entries[std::exchange(
          n_used, n_used + std::size_t(n_rows) * dofs.size())];
        return blocks.insert(place, {dofs[0], dofs.size(), start})->entries;
      }

      /**
       * Leaves out the zeros off the diagonal.
       */
      void
      append_to(CsrMatrix &matrix, const unsigned int first_row)
      {
        std::size_t count = 0;
        for (unsigned int i = 0; i < n_rows; ++i)
          {
            for (const auto [first, size, block] : blocks)
              for (unsigned int j = 0; j < size; ++j)
                {
                  const double value = block[i * size + j];
                  columns[count]     = first + j;
                  values[count]      = value;
                  count += value != 0 || first + j == first_row + i ? 1 : 0;
                }
            matrix.pattern.offsets.push_back(matrix.values.size() + count);
          }
        matrix.pattern.entries.insert(
          matrix.pattern.entries.end(), columns.data(), columns.data() + count);
        matrix.values.insert(
          matrix.values.end(), values.data(), values.data() + count);
      }

    private:
      struct Block
      {
        unsigned int first, size;
        double      *entries;
      };

      unsigned int              n_rows = 0;
      std::size_t               n_used = 0;
      std::vector<Block>        blocks;
      std::vector<double>       entries, values;
      std::vector<unsigned int> columns;
    };


    /**
     * Calls @p work(n), where n(cell) is the number of continuous functions.
     * For linear cells of one kind the compiler knows it, and unrolls the
     * loops.
     */
    template <int dim, typename Work>
    void
    with_node_count(const Space<dim> &space, const Work &work)
    {
      const FlatMesh<dim> &mesh = space.mesh();
      if (!mesh.has(hypercube) && space.n_continuous(simplex) == dim + 1)
        work([](unsigned int) { return dim + 1U; });
      else if (!mesh.has(simplex) && space.n_continuous(hypercube) == 1U << dim)
        work([](unsigned int) { return 1U << dim; });
      else
        work([&](const unsigned int cell) {
          return space.n_continuous(mesh.kind(cell));
        });
    }

    CsrMatrix
    with_empty_rows(CsrMatrix matrix, const unsigned int n_rows)
    {
      matrix.pattern.offsets.resize(std::size_t(n_rows) + 1,
                                    matrix.values.size());
      return matrix;
    }
  } // namespace


  template <int dim>
  AffineForm<dim>::AffineForm(const InteriorPenaltyIntegrator<dim> &form)
    : form(form)
    , mesh(form.mesh)
    , space(form.space)
  {
    for (const FaceEmbedding &embedding : mesh.embeddings())
      areas.push_back(
        reference_area_vector<dim>(embedding.kind, embedding.face_number) /
        (embedding.corner == no_index ? 1. : mesh.n_subfaces));
    measure_cells();
    if (!form.has_interior_terms())
      return;

    weigh_faces();
    tabulate_moments();
    if (space.n_continuous(simplex) + space.n_continuous(hypercube) == 0)
      tabulate_pairs();
  }


  template <int dim>
  void
  AffineForm<dim>::measure_cells()
  {
    metrics.resize(mesh.n_cells());
    for_pieces(mesh.n_cells(),
               8192,
               [&](const unsigned int begin, const unsigned int end) {
                 for (unsigned int cell = begin; cell < end; ++cell)
                   metrics[cell] =
                     pulled_back(form.problem.coefficient(cell),
                                 mesh.geometry(cell).jacobian({}));
               });
  }


  template <int dim>
  void
  AffineForm<dim>::weigh_faces()
  {
    weights.resize(mesh.n_faces());
    for_pieces(
      mesh.n_faces(),
      8192,
      [&](const unsigned int begin, const unsigned int end) {
        for (unsigned int f = begin; f < end; ++f)
          if (const Face &face = mesh.face(f); face.is_parted())
            weights[f] = {{0, 0}, 0};
          else if (!face.at_boundary())
            {
              const Tensor<1, dim> area   = mesh.unsigned_area_vector(face);
              const double         square = area * area;
              FaceContext<dim>     context{mesh, face, std::sqrt(square), {}};
              const Tensor<1, dim> normal = area * (context.measure / square);
              for (unsigned int side = 0; side < 2; ++side)
                context.conductivities[side] =
                  normal *
                  times(form.problem.coefficient(face.cells[side]), normal);
              weights[f] = form.data.penalty(context);
              weights[f].penalty *= context.measure;
            }
      });
  }


  template <int dim>
  void
  AffineForm<dim>::tabulate_moments()
  {
    const FaceRule<dim> &rule = form.interior_tables.rule;
    for (unsigned int e = 0; e < areas.size(); ++e)
      {
        const CellKind kind = mesh.embeddings()[e].kind;
        const auto     tests =
          PolynomialBasis<dim - 1>::orthonormal(kind, space.degree() - 1);
        const ShapeTable<dim> &shapes = form.interior_tables.shapes[e];
        const std::size_t      n      = shapes.n_functions();

        std::vector<double> &table =
          moment_tables.emplace_back(tests.n() * (1 + dim) * n);
        for (unsigned int m = 0; m < tests.n(); ++m)
          for (unsigned int q = 0; q < rule.quadratures[kind].size(); ++q)
            {
              const double test =
                rule.quadratures[kind].weight(q) *
                tests.compute_value(m, rule.quadratures[kind].point(q));
              for (unsigned int a = 0; a <= dim; ++a)
                for (std::size_t i = 0; i < n; ++i)
                  table[(m * (1 + dim) + a) * n + i] +=
                    test * (a == 0 ? shapes.values(q)[i] :
                                     shapes.gradients(q)[i][a - 1]);
            }
        clear_round_off(table);
      }
  }


  template <int dim>
  void
  AffineForm<dim>::tabulate_pairs()
  {
    const auto tabulate_pair = [&](const unsigned int of_rows,
                                   const unsigned int of_columns) {
      const ShapeTable<dim> &rows    = form.interior_tables.shapes[of_rows],
                            &columns = form.interior_tables.shapes[of_columns];
      const Quadrature<dim - 1> &rule =
        form.interior_tables.rule.quadratures[mesh.embeddings()[of_rows].kind];
      const std::size_t n    = columns.n_functions(),
                        size = rows.n_functions() * n;

      std::vector<double> table(n_face_matrices * size);
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (std::size_t k = 0; k < size; ++k)
          {
            const double test  = rule.weight(q) * rows.values(q)[k / n],
                         trial = columns.values(q)[k % n];
            table[k] += test * trial;
            for (unsigned int a = 0; a < dim; ++a)
              {
                table[(1 + a) * size + k] +=
                  test * columns.gradients(q)[k % n][a];
                table[(1 + dim + a) * size + k] +=
                  rule.weight(q) * rows.gradients(q)[k / n][a] * trial;
              }
          }
      clear_round_off(table);
      return table;
    };

    pair_tables.resize(areas.size() * areas.size());
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      if (const Face &face = mesh.face(f); !face.at_boundary())
        for (const unsigned int a : face.embeddings)
          for (const unsigned int b : face.embeddings)
            if (std::vector<double> &table = pair_tables[a * areas.size() + b];
                table.empty())
              table = tabulate_pair(a, b);
  }


  template <int dim>
  [[gnu::always_inline]] inline Tensor<1, dim>
  AffineForm<dim>::conormal(const unsigned int f, const unsigned int side) const
  {
    const Face &face = mesh.face(f);
    return (side == 0 ? 1 : -1) * weights[f].shares[side] *
           times(metrics[face.cells[side]], areas[face.embeddings[side]]);
  }


  template <int dim>
  [[gnu::always_inline]] inline void
  AffineForm<dim>::stiffness_rows(const unsigned int cell,
                                  const unsigned int first,
                                  const unsigned int last,
                                  const std::size_t  n,
                                  double            *rows) const
  {
    const SymmetricTensor<2, dim> metric = metrics[cell];
    const double                 *references =
      form.stiffness.references(mesh.kind(cell)).data() + first * n;
    for (std::size_t k = 0; k < (last - first) * n; ++k)
      {
        double sum = 0;
        for (std::size_t m = 0; m < metric.n_independent_components; ++m)
          sum += internal::entries_of(metric)[m] * references[m * n * n + k];
        rows[k] = sum;
      }
    if (const CellExchange<dim> *absorption = form.loads.absorption())
      absorption->add_rows(cell, first, last, n, rows);
  }


  template <int dim>
  void
  AffineForm<dim>::add_face_blocks(const unsigned int             f,
                                   const unsigned int             side,
                                   const std::array<double *, 2> &blocks) const
  {
    const Face  &face     = mesh.face(f);
    const double sign     = side == 0 ? 1 : -1,
                 averages = form.data.with_averages ? sign : 0;
    const std::array<Tensor<1, dim>, 2> conormals = {
      averages * conormal(f, side), averages * conormal(f, 1 - side)};

    for (unsigned int other = 0; other < 2; ++other)
      {
        const double                        relative_sign = other == 0 ? 1 : -1;
        std::array<double, n_face_matrices> factors       = {relative_sign *
                                                             weights[f].penalty};
        for (unsigned int a = 0; a < dim; ++a)
          {
            factors[1 + a] = -conormals[other][a];
            factors[1 + dim + a] =
              relative_sign * form.data.theta * conormals[0][a];
          }
        const std::vector<double> &table =
          pair_tables[face.embeddings[side] * areas.size() +
                      face.embeddings[side ^ other]];
        const std::size_t size = table.size() / n_face_matrices;
        add_combination(factors, table.data(), size, size, blocks[other]);
      }
  }


  template <int dim>
  CsrMatrix
  AffineForm<dim>::discontinuous_rows() const
  {
    const std::size_t n       = max_dofs_per_cell(space.elements());
    const std::size_t n_faces = mesh.has(hypercube) ? 2 * dim : dim + 1;
    const auto        append  = [&](unsigned int,
                            const unsigned int begin,
                            const unsigned int end,
                            CsrMatrix         &matrix) {
      const auto worker = form.make_worker();
      LocalTerms terms;
      BlockRow   row;
      for (unsigned int cell = begin; cell < end; ++cell)
        {
          const Indices dofs = space.dofs(cell);
          row.reinit(dofs.size(), (mesh.faces_of(cell).size() + 1) * n * n);
          double *own = row.block(dofs);
          stiffness_rows(cell, 0, dofs.size(), dofs.size(), own);

          terms.clear();
          for (const unsigned int f : mesh.faces_of(cell))
            if (const Face &face = mesh.face(f); face.at_boundary())
              worker->add_face(f, terms);
            else
              add_face_blocks(
                f,
                face.side_of(cell),
                {own,
                 row.block(space.dofs(face.cells[1 - face.side_of(cell)]))});
          terms.for_each(
            [&](
              const Indices rows, const Indices columns, const double *block) {
              for (const unsigned int i : rows)
                for (const unsigned int j : columns)
                  own[(i - dofs[0]) * dofs.size() + j - dofs[0]] += *block++;
            },
            [](Indices, const double *) {});
          row.append_to(matrix, dofs[0]);
        }
    };
    CsrMatrix matrix =
      build_by_rows(mesh.n_owned_cells(),
                    space.n_local(),
                    mesh.n_owned_cells() * (n_faces + 1) * n * n,
                    append);
    return with_empty_rows(std::move(matrix), space.n_local());
  }


  template <int dim>
  CsrMatrix
  AffineForm<dim>::continuous_rows(const bool keeps_zeros) const
  {
    const DofMap     &nodes = space.block(0);
    const Graph       cells = transpose(nodes.cell_dofs, nodes.n_local());
    const std::size_t n     = max_dofs_per_cell(space.elements());

    std::vector<RowAccumulator> accumulators(n_work_slots());

    std::vector<bool> is_whole(nodes.n_local(),
                               keeps_zeros || form.problem.has_interfaces() ||
                                 mesh.has_hanging_faces());
    for (const unsigned int f : mesh.boundary_faces())
      for (const unsigned int node : nodes[mesh.face(f).cells[0]])
        is_whole[node] = true;
    for (unsigned int cell = mesh.n_owned_cells(); cell < mesh.n_cells();
         ++cell)
      for (const unsigned int node : nodes[cell])
        is_whole[node] = true;

    // Many linear cells share each entry: about 2.6 triangles, 6.4
    // tetrahedra, 1.8 quadrilaterals or 2.4 hexahedra.
    const std::size_t percent = space.degree() > 1  ? 80 :
                                mesh.has(hypercube) ? (dim == 2 ? 62 : 48) :
                                                      (dim == 2 ? 42 : 18);
    return build_by_rows(
      nodes.n_local(),
      nodes.n_local(),
      cells.entries.size() * n * percent / 100,
      [&](const unsigned int slot,
          const unsigned int begin,
          const unsigned int end,
          CsrMatrix         &matrix) {
        RowAccumulator &accumulator = accumulators[slot];
        accumulator.prepare(nodes.n_local());
        std::vector<double> row(n);
        with_node_count(space, [&](const auto &n_nodes) {
          for (unsigned int node = begin; node < end; ++node)
            {
              // A node of ghost cells alone still gets its diagonal.
              const double zero = 0;
              accumulator.add(1, {&node, 1}, &zero);
              // A periodic mesh may have a node twice in a cell.
              unsigned int last = no_index, i = 0;
              for (const unsigned int cell : cells[node])
                if (cell < mesh.n_owned_cells())
                  {
                    const std::size_t size = n_nodes(cell);
                    const Indices     dofs(nodes[cell].begin(), size);
                    i = std::exchange(last, cell) == cell ? i + 1 : 0;
                    while (dofs[i] != node)
                      ++i;
                    stiffness_rows(cell, i, i + 1, size, row.data());
                    accumulator.add(1, dofs, row.data());
                  }
              if (is_whole[node])
                accumulator.append_to(matrix);
              else
                accumulator.append_nonzeros_to(matrix);
            }
        });
      });
  }


  template <int dim>
  CsrMatrix
  AffineForm<dim>::coupling_rows() const
  {
    const DofMap     &nodes = space.block(0);
    const std::size_t n     = max_dofs_per_cell(space.elements());

    std::vector<RowAccumulator> accumulators(n_work_slots());
    CsrMatrix                   rows = build_by_rows(
      mesh.n_owned_cells(),
      nodes.n_local(),
      mesh.n_owned_cells() * (n - (space.degree() == 1 ? 1 : 0)) *
        (mesh.has(hypercube) ? dim + 1 : 2),
      [&](const unsigned int slot,
          const unsigned int begin,
          const unsigned int end,
          CsrMatrix         &matrix) {
        RowAccumulator &accumulator = accumulators[slot];
        accumulator.prepare(nodes.n_local());
        std::vector<double> own(n), other(n);
        with_node_count(space, [&](const auto &n_nodes) {
          for (unsigned int cell = begin; cell < end; ++cell)
            {
              std::fill_n(own.begin(), n_nodes(cell), 0.);
              for (const unsigned int f : mesh.faces_of(cell))
                if (const Face &face = mesh.face(f);
                    !face.at_boundary() && form.data.with_averages)
                  {
                    const unsigned int side = face.side_of(cell),
                                       neighbour = face.cells[1 - side];
                    const auto for_averages = [&](const unsigned int of,
                                                  const std::size_t  size,
                                                  const auto        &use) {
                      const Tensor<1, dim> direction =
                        (side == 0 ? -1. : 1.) * conormal(f, of);
                      const double *means =
                        moment_tables[face.embeddings[of]].data() + size + 1;
                      for (std::size_t i = 0; i < size; ++i)
                        {
                          double sum = 0;
                          for (unsigned int a = 0; a < dim; ++a)
                            sum += direction[a] * means[a * (size + 1) + i];
                          use(i, sum);
                        }
                    };
                    for_averages(side,
                                 n_nodes(cell),
                                 [&](const std::size_t i, const double sum) {
                                   own[i] += sum;
                                 });
                    for_averages(1 - side,
                                 n_nodes(neighbour),
                                 [&](const std::size_t i, const double sum) {
                                   other[i] = sum;
                                 });
                    accumulator.add(
                      1,
                      {nodes[neighbour].begin(), n_nodes(neighbour)},
                      other.data());
                  }
              if (const CellExchange<dim> *absorption = form.loads.absorption())
                absorption->add_rows(cell,
                                     n_nodes(cell),
                                     n_nodes(cell) + 1,
                                     n_nodes(cell),
                                     own.data());
              accumulator.add(
                1, {nodes[cell].begin(), n_nodes(cell)}, own.data());
              accumulator.append_to(matrix);
            }
        });
      });
    return with_empty_rows(std::move(rows), mesh.n_cells());
  }


  template <int dim>
  CsrMatrix
  AffineForm<dim>::constant_rows() const
  {
    CsrMatrix matrix = two_point_rows(
      mesh, [this](const unsigned int f) { return weights[f].penalty; });
    std::vector<double> row(max_dofs_per_cell(space.elements()));
    for (unsigned int cell = 0;
         cell < mesh.n_owned_cells() && form.problem.absorbs();
         ++cell)
      {
        const unsigned int n = space.dofs(cell).size();
        form.loads.absorption()->add_rows(cell, n - 1, n, n, row.data());
        matrix(cell, cell) += row[n - 1];
        std::fill(row.begin(), row.end(), 0.);
      }
    return matrix;
  }


  template <int dim>
  void
  AffineForm<dim>::set_flux_moments(const std::vector<double> &u,
                                    Rows                      &moments) const
  {
    for_pieces(
      weights.size(),
      8192,
      [&](const unsigned int begin, const unsigned int end) {
        for (unsigned int f = begin; f < end; ++f)
          if (const Face &face = mesh.face(f);
              !face.at_boundary() &&
              std::min(face.cells[0], face.cells[1]) < mesh.n_owned_cells())
            for (unsigned int side = 0; side < 2; ++side)
              {
                const Indices     dofs       = space.dofs(face.cells[side]);
                const std::size_t n          = dofs.size(),
                                  first_jump = space.n_continuous(
                                    mesh.kind(face.cells[side]));
                const double penalty =
                  (side == 0 ? 1 : -1) * weights[f].penalty;
                const Tensor<1, dim> direction =
                  (form.data.with_averages ? -1. : 0.) * conormal(f, side);

                const double *table =
                  moment_tables[face.embeddings[side]].data();
                for (unsigned int m = 0; m < moments.stride;
                     ++m, table += (1 + dim) * n)
                  {
                    double sum = 0;
                    for (std::size_t i = 0; i < n; ++i)
                      {
                        double factor = i < first_jump ? 0 : penalty * table[i];
                        for (unsigned int a = 0; a < dim; ++a)
                          factor += direction[a] * table[(1 + a) * n + i];
                        sum += factor * u[dofs[i]];
                      }
                    moments[f][m] += sum;
                  }
              }
      });
  }


  template class AffineForm<2>;
  template class AffineForm<3>;
} // namespace saltus
