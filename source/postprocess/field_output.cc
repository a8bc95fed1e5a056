#include <saltus/base/internal/compatibility.h>
#include <saltus/postprocess/field_output.h>

#include "base/instantiate.h"
#include "base/threads.h"


namespace saltus
{
  namespace
  {
    struct VtkCellShape
    {
      std::uint8_t linear_type, quadratic_type;

      /**
       * VTK's nodes, each the middle of the deal.II vertices that it lists.
       */
      std::vector<std::string_view> nodes;
    };

    const VtkCellShape &
    vtk_shape(const unsigned int dim, const CellKind kind)
    {
      static const std::array<PerKind<VtkCellShape>, 2> shapes = {
        {{{{5, 22, {"0", "1", "2", "01", "12", "20"}},
           {9, 28, {"0", "1", "3", "2", "01", "13", "32", "20", "03"}}}},
         {{{10, 24, {"0", "1", "2", "3", "01", "12", "20", "03", "13", "23"}},
           {12, 29, {"0",  "1",  "3",  "2",  "4",  "5",  "7",  "6",  "01",
                     "13", "32", "20", "45", "57", "76", "64", "04", "15",
                     "37", "26", "06", "17", "05", "27", "03", "47", "07"}}}}}};
      return shapes[dim - 2][kind];
    }

    template <int dim>
    Quadrature<dim>
    vtk_nodes(const CellKind kind, const bool quadratic)
    {
      std::vector<Point<dim>> points;
      for (const std::string_view node : vtk_shape(dim, kind).nodes)
        if (quadratic || node.size() == 1)
          {
            Point<dim> &point = points.emplace_back();
            for (unsigned int d = 0; d < dim; ++d)
              point[d] = (reference_coordinate(kind, node.front() - '0', d) +
                          reference_coordinate(kind, node.back() - '0', d)) /
                         2;
          }
      return points;
    }

    /**
     * One number if K is a scalar in every cell, else VTK's symmetric tensor:
     * xx, yy, zz, xy, yz, xz.
     */
    template <int dim>
    VtuPiece::Array
    coefficient_array(const Problem<dim> &problem)
    {
      const unsigned int n_cells   = problem.mesh().n_owned_cells();
      bool               is_tensor = false;
      for (unsigned int cell = 0; cell < n_cells && !is_tensor; ++cell)
        is_tensor =
          problem.coefficient(cell) != problem.coefficient(cell)[0][0] *
                                         dealii::unit_symmetric_tensor<dim>();

      VtuPiece::Array                       array{"coefficient",
                            dealii::Utilities::MPI::logical_or(
                              is_tensor, problem.mesh().communicator()) ?
                                                    6U :
                                                    1U,
                            {}};
      constexpr std::array<unsigned int, 6> rows    = {0, 1, 2, 0, 1, 0},
                                            columns = {0, 1, 2, 1, 2, 2};
      for (unsigned int cell = 0; cell < n_cells; ++cell)
        for (unsigned int i = 0; i < array.n_components; ++i)
          array.values.push_back(
            columns[i] < dim ? problem.coefficient(cell)[rows[i]][columns[i]] :
                               0);
      return array;
    }
  } // namespace


  template <int dim>
  VtuPiece
  sample_fields(const Problem<dim>        &problem,
                const Solution<dim>       &solution,
                const std::vector<double> &mass_residuals,
                const std::vector<double> &material_numbers,
                const bool                 corners_only)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    const bool           quadratic =
      !corners_only && degree_of(solution.potential->elements) > 1;
    const Rules<dim> nodes = {vtk_nodes<dim>(simplex, quadratic),
                              vtk_nodes<dim>(hypercube, quadratic)};

    VtuPiece        piece;
    VtuPiece::Array materials{"material", 1, {}, true};
    std::size_t     n_points = 0;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      {
        const VtkCellShape &shape = vtk_shape(dim, mesh.kind(cell));
        n_points += nodes[mesh.kind(cell)].size();
        piece.cell_ends.push_back(static_cast<std::int64_t>(n_points));
        piece.cell_types.push_back(quadratic ? shape.quadratic_type :
                                               shape.linear_type);
        materials.values.push_back(material_numbers.empty() ?
                                     mesh.material_id(cell) :
                                     material_numbers[mesh.material_id(cell)]);
      }
    piece.cell_data.push_back(coefficient_array(problem));
    piece.cell_data.push_back(std::move(materials));
    piece.cell_data.push_back({"mass_residual", 1, mass_residuals});

    piece.points.resize(3 * n_points);
    std::vector<double> u(n_points), flux(3 * n_points);
    const auto          tables = tabulate(solution.potential->elements, nodes);
    const VectorSampler<dim> sample_flux = solution.flux(nodes);
    for_pieces(
      mesh.n_owned_cells(),
      4096,
      [&](const unsigned int begin, const unsigned int end) {
        CellValues<dim>             values(mesh, nodes);
        std::vector<Tensor<1, dim>> fluxes;
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            values.reinit(cell);
            sample_flux(values, fluxes);
            for (unsigned int q = 0; q < values.size(); ++q)
              {
                const std::size_t p = piece.cell_ends[cell] - values.size() + q;
                u[p]                = tables[values.kind()].value(
                  q, solution.potential->coefficients[cell]);
                std::copy_n(internal::entries_of(values.point(q)),
                            dim,
                            &piece.points[3 * p]);
                std::copy_n(internal::entries_of(fluxes[q]), dim, &flux[3 * p]);
              }
          }
      });
    piece.point_data.push_back({"u", 1, std::move(u)});
    piece.point_data.push_back({"flux", 3, std::move(flux)});
    return piece;
  }


  SALTUS_INSTANTIATE(sample_fields);
} // namespace saltus
