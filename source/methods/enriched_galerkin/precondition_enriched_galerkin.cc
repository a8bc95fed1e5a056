#include <saltus/fe/fe_enriched_galerkin.h>
#include <saltus/methods/enriched_galerkin/precondition_enriched_galerkin.h>
#include <saltus/problem/problem.h>
#include <saltus/solvers/block_preconditioner.h>

#include <deal.II/dofs/dof_accessor.h>

#include "base/instantiate.h"
#include "solvers/cycles.h"

namespace saltus
{
  namespace
  {
    /**
     * Calls @p use(cell, global number, block) for the owned unknowns of owned
     * cells.
     */
    template <int dim, typename Use>
    void
    for_owned_unknowns(const dealii::DoFHandler<dim> &dof_handler,
                       const Use                     &use)
    {
      for (unsigned int i = 0; i < dof_handler.get_fe_collection().size(); ++i)
        if (dynamic_cast<const FE_EnrichedGalerkin<dim> *>(
              &dof_handler.get_fe(i)) == nullptr)
          throw InputError("",
                           "the DoFHandler has " +
                             dof_handler.get_fe(i).get_name() +
                             ", not FE_EnrichedGalerkin.");
      std::vector<dealii::types::global_dof_index> indices;
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            indices.resize(cell->get_fe().n_dofs_per_cell());
            cell->get_dof_indices(indices);
            for (const dealii::types::global_dof_index index : indices)
              if (dof_handler.locally_owned_dofs().is_element(index))
                use(cell, index, index == indices.back() ? 1U : 0U);
          }
    }


    template <int dim>
    void
    require_one_rank(const dealii::DoFHandler<dim> &dof_handler)
    {
      if (dof_handler.n_locally_owned_dofs() != dof_handler.n_dofs())
        throw InputError(
          "",
          "on several ranks, give PreconditionEnrichedGalerkin a "
          "TrilinosWrappers::SparseMatrix, which needs no blocks.");
    }


    /**
     * Appends the entries of a row of a deal.II matrix, with their columns
     * shifted.
     */
    template <typename Matrix>
    void
    push_row(const Matrix      &from,
             const unsigned int row,
             const unsigned int shift,
             CsrMatrix         &to)
    {
      for (auto entry = from.begin(row), end = from.end(row); entry != end;
           ++entry)
        to.push(entry->column() + shift, entry->value());
    }


    /**
     * The rows of one block and the columns of another. @p blocks has the block
     * of each owned unknown.
     */
    SparsePointer
    extract_block(const SparseOperator            &A,
                  const std::vector<unsigned int> &blocks,
                  const unsigned int               of_rows,
                  const unsigned int               of_columns)
    {
      const int n_owned = std::count(blocks.begin(), blocks.end(), of_columns);
      int       end     = 0;
      MPI_Scan(&n_owned, &end, 1, MPI_INT, MPI_SUM, A.communicator());
      const int           first = end - n_owned;
      std::vector<double> owned_numbers(blocks.size(), -1.);
      for (int i = 0, next = first; next < end; ++i)
        owned_numbers[i] = blocks[i] == of_columns ? next++ : -1;
      const double *numbers = A.with_ghosts(owned_numbers.data());

      std::vector<unsigned int> columns(A.n_local_columns(), no_index);
      std::vector<int>          ghosts;
      for (unsigned int j = 0; j < columns.size(); ++j)
        if (const int number = static_cast<int>(numbers[j]);
            number >= first && number < end)
          columns[j] = number - first;
        else if (number >= 0)
          {
            columns[j] = n_owned + ghosts.size();
            ghosts.push_back(number);
          }

      CsrMatrix block;
      block.n_columns = n_owned + ghosts.size();
      for (unsigned int row = 0; row < A.n_rows(); ++row)
        if (blocks[row] == of_rows)
          {
            for (int k = A.offsets[row]; k < A.offsets[row + 1]; ++k)
              if (columns[A.columns[k]] != no_index)
                block.push(columns[A.columns[k]], A.values[k]);
            block.end_row();
          }
      return distribute(
        std::move(block), n_owned, std::move(ghosts), A.communicator());
    }
  } // namespace


  template <int dim>
  std::vector<dealii::types::global_dof_index>
  number_by_blocks(dealii::DoFHandler<dim> &dof_handler)
  {
    require_one_rank(dof_handler);
    std::vector<dealii::types::global_dof_index> numbers(dof_handler.n_dofs());
    for_owned_unknowns(
      dof_handler,
      [&](const auto &, const auto index, const unsigned int block) {
        numbers[index] = block;
      });
    const dealii::types::global_dof_index n_continuous =
      std::count(numbers.begin(), numbers.end(), 0U);
    std::array<dealii::types::global_dof_index, 2> next = {0, n_continuous};
    for (dealii::types::global_dof_index &number : numbers)
      number = next[number]++;
    dof_handler.renumber_dofs(numbers);
    return {n_continuous, dof_handler.n_dofs() - n_continuous};
  }


  template <int dim>
  void
  PreconditionEnrichedGalerkin::set_up(
    const SparseOperator          &A,
    const dealii::DoFHandler<dim> &dof_handler,
    const AdditionalData          &data)
  {
    const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
    AssertThrow(A.n_rows() == owned.n_elements(),
                dealii::ExcDimensionMismatch(A.n_rows(), owned.n_elements()));
    const FlatMesh<dim>       mesh(dof_handler.get_triangulation());
    const Problem<dim>        connected(mesh, {});
    std::vector<unsigned int> blocks(A.n_rows()), labels(A.n_rows());
    for_owned_unknowns(
      dof_handler,
      [&](const auto &cell, const auto index, const unsigned int block) {
        blocks[owned.index_within_set(index)] = block;
        labels[owned.index_within_set(index)] =
          connected.part(mesh.local_index(cell->active_cell_index()));
      });
    std::array<unsigned int, 2> next = {
      0,
      static_cast<unsigned int>(std::count(blocks.begin(), blocks.end(), 0U))};
    places.clear();
    for (const unsigned int block : blocks)
      places.push_back(next[block]++);

    // The kernel is (1, -1) in each part, without the constrained unknowns,
    // whose rows have only a diagonal. Where constraints fix values, the part
    // has none.
    const std::vector<double> diagonal = A.diagonal();
    std::vector<double>       vector(A.n_rows()), image(A.n_rows());
    for (unsigned int row = 0; row < A.n_rows(); ++row)
      if (std::count_if(A.values + A.offsets[row],
                        A.values + A.offsets[row + 1],
                        [](const double value) { return value != 0; }) > 1)
        vector[row] = blocks[row] == 0 ? 1 : -1;
    A.apply(image.data(), vector.data());
    std::vector<unsigned int> is_regular(connected.n_parts());
    for (unsigned int row = 0; row < A.n_rows(); ++row)
      is_regular[labels[row]] |=
        std::abs(image[row]) > 1e-8 * diagonal[row] ? 1U : 0U;
    dealii::Utilities::MPI::max(is_regular, A.communicator(), is_regular);

    PreconditionModuloKernel::Kernel kernel{
      connected.n_parts(), labels, vector, vector};
    for (unsigned int row = 0; row < A.n_rows(); ++row)
      {
        kernel.labels[places[row]] =
          is_regular[labels[row]] != 0 ? no_index : labels[row];
        kernel.values[places[row]]  = vector[row];
        kernel.weights[places[row]] = blocks[row] * diagonal[row];
      }

    const auto multigrid = [&](const unsigned int      block,
                               internal::CycleSettings cycle) {
      cycle.library = data.library;
      return std::make_shared<PreconditionMultigrid>(
        *extract_block(A, blocks, block, block), cycle);
    };
    const unsigned int    degree = dof_handler.get_fe_collection().max_degree();
    const OperatorPointer continuous = multigrid(
                            0, internal::cycle_for_enriched_nodes(dim, degree)),
                          constants =
                            multigrid(1,
                                      internal::cycle_for_enriched_constants(
                                        dim, degree));
    by_blocks = std::make_shared<PreconditionModuloKernel>(
      std::make_shared<PreconditionTwoBlocks>(
        extract_block(A, blocks, 1, 0), continuous, constants),
      std::move(kernel),
      A.communicator());
  }


  template <int dim>
  void
  PreconditionEnrichedGalerkin::initialize(
    const dealii::TrilinosWrappers::SparseMatrix &matrix,
    const dealii::DoFHandler<dim>                &dof_handler,
    const AdditionalData                         &data)
  {
    set_up(matrix, dof_handler, data);
  }


  template <int dim>
  void
  PreconditionEnrichedGalerkin::initialize(
    const dealii::SparseMatrix<double> &matrix,
    const dealii::DoFHandler<dim>      &dof_handler,
    const AdditionalData               &data)
  {
    require_one_rank(dof_handler);
    CsrMatrix rows;
    rows.n_columns = matrix.n();
    for (unsigned int row = 0; row < matrix.m(); ++row)
      {
        push_row(matrix, row, 0, rows);
        rows.end_row();
      }
    set_up(*on_one_rank(std::move(rows)), dof_handler, data);
  }


  template <int dim>
  void
  PreconditionEnrichedGalerkin::initialize(
    const dealii::TrilinosWrappers::BlockSparseMatrix &matrix,
    const dealii::DoFHandler<dim>                     &dof_handler,
    const AdditionalData                              &data)
  {
    require_one_rank(dof_handler);
    CsrMatrix rows;
    rows.n_columns = matrix.n();
    for (unsigned int i = 0; i < matrix.n_block_rows(); ++i)
      for (unsigned int row = 0; row < matrix.block(i, 0).m(); ++row)
        {
          for (unsigned int j = 0; j < matrix.n_block_cols(); ++j)
            push_row(matrix.block(i, j),
                     row,
                     matrix.get_column_indices().block_start(j),
                     rows);
          rows.end_row();
        }
    set_up(*on_one_rank(std::move(rows)), dof_handler, data);
  }


  void
  PreconditionEnrichedGalerkin::apply(double       *destination,
                                      const double *source) const
  {
    AssertThrow(by_blocks, dealii::ExcMessage("Call initialize() first."));
    sorted_source.resize(places.size());
    sorted_result.resize(places.size());
    for (std::size_t i = 0; i < places.size(); ++i)
      sorted_source[places[i]] = source[i];
    by_blocks->apply(sorted_result.data(), sorted_source.data());
    for (std::size_t i = 0; i < places.size(); ++i)
      destination[i] = sorted_result[places[i]];
  }


  SALTUS_INSTANTIATE(number_by_blocks);
  template void
  PreconditionEnrichedGalerkin::initialize(
    const dealii::TrilinosWrappers::SparseMatrix &,
    const dealii::DoFHandler<2> &,
    const AdditionalData &);
  template void
  PreconditionEnrichedGalerkin::initialize(const dealii::SparseMatrix<double> &,
                                           const dealii::DoFHandler<2> &,
                                           const AdditionalData &);
  template void
  PreconditionEnrichedGalerkin::initialize(
    const dealii::TrilinosWrappers::BlockSparseMatrix &,
    const dealii::DoFHandler<2> &,
    const AdditionalData &);
  template void
  PreconditionEnrichedGalerkin::initialize(
    const dealii::TrilinosWrappers::SparseMatrix &,
    const dealii::DoFHandler<3> &,
    const AdditionalData &);
  template void
  PreconditionEnrichedGalerkin::initialize(const dealii::SparseMatrix<double> &,
                                           const dealii::DoFHandler<3> &,
                                           const AdditionalData &);
  template void
  PreconditionEnrichedGalerkin::initialize(
    const dealii::TrilinosWrappers::BlockSparseMatrix &,
    const dealii::DoFHandler<3> &,
    const AdditionalData &);
} // namespace saltus
