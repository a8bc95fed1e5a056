#include <saltus/space/fields.h>

#include "base/instantiate.h"

namespace saltus
{
  template <int dim>
  std::vector<double>
  part_means(
    const Problem<dim>                                                 &problem,
    const unsigned int                                                  degree,
    const std::function<double(const CellValues<dim> &, unsigned int)> &value)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    std::vector<double>  means(problem.n_parts()), measures(problem.n_parts());
    CellValues<dim>      values(mesh, make_rules<dim>(degree));
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      {
        values.reinit(cell);
        measures[problem.part(cell)] += mesh.measure(cell);
        for (unsigned int q = 0; q < values.size(); ++q)
          means[problem.part(cell)] += values.JxW(q) * value(values, q);
      }
    dealii::Utilities::MPI::sum(means, mesh.communicator(), means);
    dealii::Utilities::MPI::sum(measures, mesh.communicator(), measures);
    std::transform(means.begin(),
                   means.end(),
                   measures.begin(),
                   means.begin(),
                   std::divides<>());
    return means;
  }


  template <int dim>
  VectorField<dim>
  gradient_field(std::shared_ptr<const BrokenField<dim>> field)
  {
    return [field = std::move(field)](const Rules<dim> &rules) {
      return
        [field,
         tables    = tabulate(field->elements, rules),
         is_linear = degree_of(field->elements) <= 1](
          const CellValues<dim> &values, std::vector<Tensor<1, dim>> &result) {
          result.resize(values.size());
          const bool is_constant = is_linear && values.kind() == simplex;
          for (unsigned int q = 0; q < values.size(); ++q)
            result[q] = is_constant && q > 0 ?
                          result[0] :
                          tables[values.kind()].gradient(
                            q, field->coefficients[values.cell]) *
                            values.inverse_jacobian(q);
        };
    };
  }


  template <int dim>
  VectorField<dim>
  darcy_field(const Problem<dim> &problem, VectorField<dim> gradient)
  {
    return [&problem, gradient = std::move(gradient)](const Rules<dim> &rules) {
      return [&problem,
              sample = gradient(rules)](const CellValues<dim>       &values,
                                        std::vector<Tensor<1, dim>> &result) {
        sample(values, result);
        const bool varies = problem.coefficient_varies(values.cell);
        for (unsigned int q = 0; q < values.size(); ++q)
          result[q] =
            -((varies ?
                 problem.coefficient_from_inside(values.cell, values.point(q)) :
                 problem.coefficient(values.cell)) *
              result[q]);
      };
    };
  }


  template <int dim>
  VectorField<dim>
  raviart_thomas_field(const unsigned int          index,
                       std::shared_ptr<const Rows> coefficients)
  {
    return [index,
            coefficients = std::move(coefficients)](const Rules<dim> &rules) {
      PerKind<std::vector<std::vector<Tensor<1, dim>>>> tables;
      for (const CellKind kind : cell_kinds)
        {
          // The hypercube has the larger space; a shorter row means it is
          // unused.
          if (kind == hypercube &&
              coefficients->stride <
                dim * (index + 2) *
                  dealii::Utilities::fixed_power<dim - 1>(index + 1))
            continue;
          const RaviartThomas<dim> space(kind, index);
          for (const Point<dim> &point : rules[kind].get_points())
            tables[kind].push_back(space.values(point));
        }
      return [coefficients, tables](const CellValues<dim>       &values,
                                    std::vector<Tensor<1, dim>> &result) {
        result.resize(values.size());
        for (unsigned int q = 0; q < values.size(); ++q)
          {
            const std::vector<Tensor<1, dim>> &basis = tables[values.kind()][q];
            result[q]                                = values.jacobian(q) *
                        std::inner_product(basis.begin(),
                                           basis.end(),
                                           (*coefficients)[values.cell],
                                           Tensor<1, dim>()) /
                        values.determinant(q);
          }
      };
    };
  }


  template <int dim>
  std::vector<std::vector<double>>
  face_transformations(const FlatMesh<dim> &mesh, const unsigned int index)
  {
    PerKind<std::optional<RaviartThomas<dim>>> spaces;
    std::vector<std::vector<double>>           matrices;
    for (const FaceEmbedding &embedding : mesh.embeddings())
      {
        auto &space = spaces[embedding.kind];
        if (!space)
          space.emplace(embedding.kind, index);
        matrices.push_back(space->face_transformation(
          embedding.face_number, embedding.vertices, embedding.corner));
      }
    return matrices;
  }


  SALTUS_INSTANTIATE(face_transformations);
  SALTUS_INSTANTIATE(part_means);
  SALTUS_INSTANTIATE(gradient_field);
  SALTUS_INSTANTIATE(darcy_field);
  SALTUS_INSTANTIATE(raviart_thomas_field);
} // namespace saltus
