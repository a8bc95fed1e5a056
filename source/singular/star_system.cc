#include "singular/star_system.h"

#include "base/threads.h"

namespace saltus::internal
{
  namespace
  {
    /** Returns the @p matrix plus the @p gains, with only the diagonal of the
     * unknowns that are condensed. */
    CsrMatrix
    condensed_matrix(const CsrMatrix         &matrix,
                     const CsrMatrix         &gains,
                     const std::vector<bool> &is_condensed)
    {
      return build_by_rows(
        matrix.n_rows(),
        matrix.n_columns,
        matrix.values.size() + gains.values.size(),
        [&](unsigned int,
            const unsigned int begin,
            const unsigned int end,
            CsrMatrix         &sum) {
          for (unsigned int row = begin; row < end; ++row)
            {
              for (const CsrMatrix *part : {&matrix, &gains})
                for (std::size_t k = part->pattern.offsets[row];
                     k < part->pattern.offsets[row + 1];
                     ++k)
                  if (const unsigned int column = part->pattern.entries[k];
                      column == row ||
                      !(is_condensed[row] || is_condensed[column]))
                    sum.push(column, part->values[k]);
              sum.end_row();
            }
        });
    }
  } // namespace


  StarTerms::StarTerms(const Star &star, const DofMap &dofs, const bool of_flux)
    : sign(of_flux ? -1 : 1)
  {
    // The curl of a bubble has a flow through its rays, and the potential has a
    // value there.
    const auto has_bubbles = [of_flux](const Star::Ray ray) {
      return ray == Star::Ray::inner ||
             (ray == Star::Ray::dirichlet) == of_flux;
    };
    unsigned int n = 0;
    for (std::size_t i = 0; i < star.cells.size(); ++i)
      {
        for (unsigned int k = 0; k < bubbles::count(star.powers); ++k)
          {
            const unsigned int end    = k % bubbles::per_group;
            unsigned int       number = no_index;
            if (end > 1 ||
                (k >= bubbles::per_group && has_bubbles(star.rays[i + end])))
              {
                const bool is_shared =
                  end < 2 && star.rays[i + end] == Star::Ray::inner;
                number = is_shared && end == 0 && i > 0 ?
                           of_bubbles[i - 1][k + 1] :
                         is_shared && end == 1 && i + 1 == star.cells.size() ?
                           of_bubbles[0][k - 1] :
                           n++;
              }
            of_bubbles.entries.push_back(number);
          }
        of_bubbles.end_row();
        for (const unsigned int dof : dofs[star.cells[i].cell])
          {
            of_dofs.entries.push_back(
              std::find(unknowns.begin(), unknowns.end(), dof) -
              unknowns.begin());
            if (of_dofs.entries.back() == unknowns.size())
              unknowns.push_back(dof);
          }
        of_dofs.end_row();
      }
    is_inner.resize(unknowns.size());
    block.setZero(n, n);
    coupling.setZero(n, static_cast<Eigen::Index>(unknowns.size()));
    loads.setZero(n, 2);
  }


  void
  StarTerms::add_block(const std::size_t  i,
                       const std::size_t  j,
                       const DenseMatrix &terms)
  {
    const Indices rows = of_bubbles[i], columns = of_bubbles[j];
    for (unsigned int a = 0; a < rows.size(); ++a)
      for (unsigned int b = 0; b < columns.size() && rows[a] != no_index; ++b)
        if (columns[b] != no_index)
          block(rows[a], columns[b]) += terms(a, b);
  }


  void
  StarTerms::add_coupling(const std::size_t  i,
                          const std::size_t  j,
                          const DenseMatrix &terms)
  {
    const Indices rows = of_bubbles[i], columns = of_dofs[j];
    for (unsigned int a = 0; a < rows.size(); ++a)
      for (unsigned int b = 0; b < columns.size() && rows[a] != no_index; ++b)
        coupling(rows[a], columns[b]) += terms(a, b);
  }


  void
  StarTerms::add_loads(const std::size_t i, const DenseMatrix &terms)
  {
    const Indices rows = of_bubbles[i];
    for (unsigned int a = 0; a < rows.size(); ++a)
      if (rows[a] != no_index)
        loads.row(rows[a]) += terms.row(a);
  }


  DenseMatrix
  StarCondensation::condense(StarTerms                  terms,
                             const FixedValues         &fixed,
                             const std::vector<double> &constant,
                             const LocalSystem         &system,
                             const std::vector<double> &leak,
                             Response                  &response)
  {
    std::array<std::vector<Eigen::Index>, 3> places;
    auto &[inner, rim, held] = places;
    for (unsigned int j = 0; j < terms.unknowns.size(); ++j)
      {
        const unsigned int dof = terms.unknowns[j];
        (fixed.is_fixed[dof] ? held :
         terms.is_inner[j]   ? inner :
                               rim)
          .push_back(j);
        (fixed.is_fixed[dof] ? response.held :
         terms.is_inner[j]   ? response.inner :
                               response.rim)
          .push_back(dof);
        if (fixed.is_fixed[dof])
          {
            terms.loads.col(0) -= fixed.values[dof] * terms.coupling.col(j);
            terms.loads.col(1) -= constant[dof] * terms.coupling.col(j);
          }
      }
    const auto n_inner = static_cast<Eigen::Index>(inner.size()),
               n_rim   = static_cast<Eigen::Index>(rim.size());
    DenseMatrix columns(terms.block.rows(), n_inner + n_rim + 2);
    columns << terms.coupling(Eigen::all, inner),
      terms.coupling(Eigen::all, rim), terms.loads;
    DenseMatrix gains =
      -terms.sign * inverse_form(std::move(terms.block), columns, true);

    // The rows of the inner unknowns are whole on this rank.
    std::vector<unsigned int> order = response.inner;
    order.insert(order.end(), response.rim.begin(), response.rim.end());
    for (Eigen::Index i = 0; i < n_inner; ++i)
      {
        const CsrMatrix &matrix = system.matrix;
        for (std::size_t k = matrix.pattern.offsets[order[i]];
             k < matrix.pattern.offsets[order[i] + 1];
             ++k)
          if (const auto found = std::find(
                order.begin(), order.end(), matrix.pattern.entries[k]);
              found != order.end())
            gains(i, found - order.begin()) += matrix.values[k];
        gains(i, n_inner + n_rim) += system.rhs[order[i]];
        gains(i, n_inner + n_rim + 1) += leak[order[i]];
      }
    DenseMatrix       of_inner = gains.topRightCorner(n_inner, n_rim + 2);
    const DenseMatrix losses =
      inverse_form(gains.topLeftCorner(n_inner, n_inner), of_inner, true);
    response.of_inner = of_inner.leftCols(n_rim + 1);
    response.of_all_bubbles =
      terms.sign * (columns.middleCols(n_inner, n_rim + 1) -
                    product(columns.leftCols(n_inner), response.of_inner));
    response.to_held    = terms.coupling(Eigen::all, held).transpose();
    response.of_bubbles = std::move(terms.of_bubbles);
    return gains.block(n_inner, n_inner, n_rim, n_rim + 2) -
           losses.topRows(n_rim);
  }


  StarCondensation::StarCondensation(
    std::shared_ptr<const Patches>                patches_,
    const std::function<StarTerms(const Star &)> &terms_of,
    const FixedValues                            &fixed,
    const std::vector<double>                    &constant,
    LocalSystem                                  &system,
    std::vector<double>                          &leak)
    : is_condensed(leak.size())
    , patches(std::move(patches_))
    , responses(patches->stars.size())
  {
    std::vector<DenseMatrix> gains(responses.size());
    for_pieces(responses.size(),
               32,
               [&](const unsigned int begin, const unsigned int end) {
                 for (unsigned int star = begin; star < end; ++star)
                   gains[star] = condense(terms_of(patches->stars[star]),
                                          fixed,
                                          constant,
                                          system,
                                          leak,
                                          responses[star]);
               });

    const unsigned int n = leak.size();
    Graph              rims;
    for (const Response &response : responses)
      rims.add_row(response.rim);
    CsrMatrix sum(compose(transpose(rims, n), rims, n), n);
    for (unsigned int star = 0; star < responses.size(); ++star)
      {
        const Indices rim = rims[star];
        for (unsigned int i = 0; i < rim.size(); ++i)
          {
            sum.add({rim.begin() + i, 1}, rim, &gains[star](i, 0));
            system.rhs[rim[i]] += gains[star](i, rim.size());
            leak[rim[i]] += gains[star](i, rim.size() + 1);
          }
        for (const unsigned int dof : responses[star].inner)
          {
            is_condensed[dof] = true;
            system.rhs[dof] = leak[dof] = 0;
          }
      }
    system.matrix = condensed_matrix(system.matrix, sum, is_condensed);
  }


  Bubbles
  StarCondensation::expand(std::vector<double> &u,
                           std::vector<double> &reactions) const
  {
    Bubbles      result(patches);
    unsigned int sector = 0;
    for (const Response &response : responses)
      {
        DenseVector given = DenseVector::Ones(response.of_inner.cols());
        for (unsigned int i = 0; i < response.rim.size(); ++i)
          given[i] = -u[response.rim[i]];
        for (unsigned int i = 0; i < response.inner.size(); ++i)
          u[response.inner[i]] = response.of_inner.row(i).dot(given);
        const DenseVector amounts = response.of_all_bubbles.lazyProduct(given);
        for (unsigned int i = 0; i < response.held.size(); ++i)
          reactions[response.held[i]] -= response.to_held.row(i).dot(amounts);
        for (unsigned int i = 0; i < response.of_bubbles.n_rows(); ++i)
          {
            double *coefficient = result.coefficients[sector++];
            for (const unsigned int number : response.of_bubbles[i])
              *coefficient++ = number == no_index ? 0 : amounts[number];
          }
      }
    return result;
  }
} // namespace saltus::internal
