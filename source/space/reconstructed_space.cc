#include "base/threads.h"
#include "space/patch_fitter.h"

namespace saltus
{
  template <int dim>
  ReconstructedSpace<dim>::ReconstructedSpace(const Problem<dim>   &problem,
                                              const Polytopes<dim> &polytopes,
                                              const unsigned int    degree,
                                              const Patches         patches)
    : problem(problem)
    , polytopes(polytopes)
    , degree(degree)
    , frames(polytopes.size())
    , fits(polytopes.size())
  {
    AssertThrow(
      degree >= 1 && degree <= 4,
      dealii::ExcMessage("A ReconstructedSpace has the degrees 1 to 4."));
    const Exponents<dim> exponents = monomial_exponents<dim>(simplex, degree);
    recurrence.resize(exponents.size());
    for (unsigned int i = 1; i < exponents.size(); ++i)
      {
        auto               lower = exponents[i];
        const unsigned int d =
          std::find_if(lower.begin(),
                       lower.end(),
                       [](const unsigned int power) { return power > 0; }) -
          lower.begin();
        --lower[d];
        recurrence[i] = {std::find(exponents.begin(), exponents.end(), lower) -
                           exponents.begin(),
                         d};
      }
    measure_frames();

    const bool              robust = patches == Patches::robust;
    const Surroundings<dim> surroundings(*this, robust);
    const PatchFitter<dim>  model(*this, surroundings);
    for_pieces(polytopes.n_owned(),
               256,
               [&](const unsigned int begin, const unsigned int end) {
                 PatchFitter<dim> fitter = model;
                 for (unsigned int p = begin; p < end; ++p)
                   {
                     fits[p] = robust ? fitter.robust(p) : fitter.published(p);
                     for (unsigned int &member : fits[p].patch)
                       member = surroundings.global_numbers[member];
                   }
               });
    share_fits();
  }


  template <int dim>
  void
  ReconstructedSpace<dim>::share_fits()
  {
    const Partitioner &near = *polytopes.partitioner;
    const auto describe = [&](const double global, std::vector<double> &reply) {
      const Fit &own =
        fits[near.global_to_local(static_cast<unsigned int>(global))];
      for (const std::size_t size :
           {std::size_t(own.degree), own.patch.size(), own.matrix.size()})
        reply.push_back(static_cast<double>(size));
      reply.insert(reply.end(), own.patch.begin(), own.patch.end());
      reply.insert(reply.end(), own.matrix.begin(), own.matrix.end());
    };
    unsigned int p = polytopes.n_owned();
    for (const auto &[rank, reply] : ask_ranks(
           near.get_mpi_communicator(), ghosts_by_owner(near), describe))
      for (const double *next = reply.data();
           next != reply.data() + reply.size();)
        {
          const double *patch  = next + 3,
                       *matrix = patch + static_cast<std::size_t>(next[1]),
                       *end    = matrix + static_cast<std::size_t>(next[2]);
          fits[p++]            = {
                       static_cast<unsigned int>(next[0]), {patch, matrix}, {matrix, end}};
          next = end;
        }

    std::vector<unsigned int> ghosts;
    for (const Fit &own : fits)
      for (const unsigned int member : own.patch)
        if (!near.in_local_range(member))
          ghosts.push_back(member);
    dofs.partitioner = make_partitioner(near.locally_owned_range(),
                                        std::move(ghosts),
                                        near.get_mpi_communicator());
    for (Fit &own : fits)
      for (unsigned int &member : own.patch)
        member = dofs.partitioner->global_to_local(member);
    for (const unsigned int polytope : polytopes.of_cell)
      dofs.cell_dofs.add_row({fits[polytope].patch.data(), 1});
  }


  template <int dim>
  void
  ReconstructedSpace<dim>::measure_frames()
  {
    const FlatMesh<dim> &mesh  = polytopes.mesh;
    const Rules<dim>     rules = {make_quadrature<dim>(simplex, 2),
                                  make_quadrature<dim>(hypercube, dim + 1)};
    for_pieces(
      polytopes.n_owned(),
      2048,
      [&](const unsigned int begin, const unsigned int end) {
        CellValues<dim> values(mesh, rules);
        for (unsigned int p = begin; p < end; ++p)
          {
            const Point<dim> &origin =
              mesh.vertex(mesh.vertices_of(polytopes.members[p][0])[0]);
            double         measure = 0;
            Tensor<1, dim> first;
            Tensor<2, dim> second;
            for (const unsigned int cell : polytopes.members[p])
              {
                values.reinit(cell);
                for (unsigned int q = 0; q < values.size(); ++q)
                  {
                    const Tensor<1, dim> offset = values.point(q) - origin;
                    measure += values.JxW(q);
                    first += values.JxW(q) * offset;
                    second += values.JxW(q) * outer_product(offset, offset);
                  }
              }
            first /= measure;
            frames[p].centroid = origin + first;
            frames[p].second_moment =
              second / measure - outer_product(first, first);

            Tensor<2, dim> factor;
            for (unsigned int i = 0; i < dim; ++i)
              for (unsigned int j = 0; j <= i; ++j)
                {
                  const double rest =
                    frames[p].second_moment[i][j] - factor[i] * factor[j];
                  factor[i][j] = i == j ? std::sqrt(rest) : rest / factor[j][j];
                }
            frames[p].inverse_factor = invert(factor);
          }
      });
    static_assert(sizeof(Frame) == (dim + 2 * dim * dim) * sizeof(double));
    copy_to_ghosts(*polytopes.partitioner,
                   reinterpret_cast<double *>(frames.data()),
                   sizeof(Frame) / sizeof(double));
  }


  template <int dim>
  void
  ReconstructedSpace<dim>::monomials(const Tensor<1, dim> &xi,
                                     const unsigned int    count,
                                     double               *values,
                                     Tensor<1, dim>       *gradients) const
  {
    values[0] = 1;
    if (gradients != nullptr)
      gradients[0] = Tensor<1, dim>();
    for (unsigned int i = 1; i < count; ++i)
      {
        const auto [lower, d] = recurrence[i];
        values[i]             = values[lower] * xi[d];
        if (gradients != nullptr)
          {
            gradients[i] = gradients[lower] * xi[d];
            gradients[i][d] += values[lower];
          }
      }
  }


  template <int dim>
  double
  ReconstructedSpace<dim>::distance(const unsigned int polytope,
                                    const Face        &face) const
  {
    const Tensor<1, dim> area = polytopes.mesh.unsigned_area_vector(face),
                         n    = area * (1 / std::sqrt(area * area));
    return std::max(
      std::abs(n * (polytopes.mesh.centre(face) - frames[polytope].centroid)),
      std::sqrt(n * (frames[polytope].second_moment * n)));
  }


  template <int dim>
  void
  ReconstructedSpace<dim>::coefficients(const unsigned int polytope,
                                        const double      *u,
                                        double            *result) const
  {
    const std::vector<unsigned int> &patch = fits[polytope].patch;
    const double                     level = result[0] = u[patch[0]];
    for (unsigned int i = 1; i < n_monomials(polytope); ++i)
      {
        double sum = 0;
        for (unsigned int j = 1; j < patch.size(); ++j)
          sum +=
            fits[polytope].matrix[i * patch.size() + j] * (u[patch[j]] - level);
        result[i] = sum;
      }
  }


  template <int dim>
  BrokenField<dim>
  ReconstructedSpace<dim>::field(const Elements<dim> &elements,
                                 const double        *u) const
  {
    const FlatMesh<dim> &mesh = polytopes.mesh;
    BrokenField<dim>     result(mesh, elements);
    std::vector<double>  polynomial(recurrence.size()),
      values(recurrence.size());
    for (unsigned int p = 0; p < polytopes.n_owned(); ++p)
      {
        coefficients(p, u, polynomial.data());
        for (const unsigned int cell : polytopes.members[p])
          {
            const CellGeometry<dim> geometry = mesh.geometry(cell);
            double                 *nodal    = result.coefficients[cell];
            for (const Point<dim> &node :
                 elements[geometry.kind]->get_unit_support_points())
              {
                monomials(frames[p].coordinates(geometry.point(node)),
                          n_monomials(p),
                          values.data());
                *nodal++ = std::inner_product(values.begin(),
                                              values.begin() + n_monomials(p),
                                              polynomial.begin(),
                                              0.);
              }
          }
      }
    return result;
  }


  template <int dim>
  Graph
  ReconstructedSpace<dim>::couplings() const
  {
    Graph patches;
    for (const Fit &own : fits)
      patches.add_row(own.patch);
    const unsigned int n = dofs.n_local();
    return compose(
      transpose(patches, n), compose(polytopes.neighborhoods, patches, n), n);
  }


  template class ReconstructedSpace<2>;
  template class ReconstructedSpace<3>;
} // namespace saltus
