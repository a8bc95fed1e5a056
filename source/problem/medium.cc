#include <saltus/base/errors.h>
#include <saltus/base/internal/compatibility.h>
#include <saltus/problem/medium.h>

#include "base/collective.h"
#include "base/tensor_components.h"
#include "base/threads.h"
#include "problem/data_access.h"

namespace saltus
{
  namespace
  {
    /**
     * Returns the number of each cell's part, which is the same on all ranks.
     */
    template <int dim>
    std::vector<unsigned int>
    number_parts(const FlatMesh<dim> &mesh, unsigned int &n_parts)
    {
      DisjointSets sets(mesh.n_cells());
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (!mesh.face(f).at_boundary())
          sets.unite(mesh.face(f).cells[0], mesh.face(f).cells[1]);

      // Spread the least global cell index of each part over the ranks.
      const auto         &partitioner = *mesh.cell_partitioner();
      std::vector<double> least(mesh.n_cells());
      for (unsigned int c = 0; c < mesh.n_cells(); ++c)
        least[c] = partitioner.local_to_global(c);
      for (bool changed = true;
           dealii::Utilities::MPI::logical_or(changed, mesh.communicator());)
        {
          mesh.update_ghosts(least);
          const std::vector<double> before = least;
          for (unsigned int c = 0; c < mesh.n_cells(); ++c)
            least[sets.find(c)] = std::min(least[sets.find(c)], least[c]);
          for (unsigned int c = 0; c < mesh.n_cells(); ++c)
            least[c] = least[sets.find(c)];
          changed = !std::equal(least.begin(),
                                least.begin() + mesh.n_owned_cells(),
                                before.begin());
        }

      std::vector<double> names;
      for (unsigned int c = 0; c < mesh.n_owned_cells(); ++c)
        if (least[c] == partitioner.local_to_global(c))
          names.push_back(least[c]);
      names = internal::gather_from_ranks(names, mesh.communicator());

      n_parts = names.size();
      std::vector<unsigned int> parts(mesh.n_cells());
      for (unsigned int c = 0; c < mesh.n_cells(); ++c)
        parts[c] = std::lower_bound(names.begin(), names.end(), least[c]) -
                   names.begin();
      return parts;
    }

    template <int dim>
    [[noreturn]] void
    refuse_coefficient(const SymmetricTensor<2, dim> &K,
                       const Point<dim>              &x,
                       const std::string             &place)
    {
      std::vector<std::string> components;
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = i; j < dim; ++j)
          components.push_back(formatted("{}", K[i][j]));
      throw InputError(
        place,
        "K is not positive definite at " +
          point_text(internal::entries_of(x), dim) +
          ", where its upper triangle is " + join(components, "; ") + "." +
          (K == SymmetricTensor<2, dim>() ?
             "\nA cell is inactive only if K = 0 in the whole of it; make the "
             "mesh follow that region." :
             ""));
    }

    template <int dim>
    double
    not_negative(const Property<dim> &property,
                 const char          *name,
                 const FlatMesh<dim> &mesh,
                 const unsigned int   cell,
                 const Point<dim>    &x)
    {
      const double value =
        property.in_cell(mesh.material_id(cell), mesh.origin(cell), x);
      if (value >= 0 && value < HUGE_VAL)
        return value;
      const ScalarFunction<dim> *function =
        property.function_in(mesh.material_id(cell));
      throw InputError(
        function == nullptr ? "" : function->place,
        formatted("{} is {} at {}; it must be finite and not negative.",
                  name,
                  value,
                  point_text(internal::entries_of(x), dim)));
    }
  } // namespace


  template <int dim>
  Medium<dim>::Medium(const FlatMesh<dim> &given,
                      ProblemData<dim>     data,
                      const Medium        *earlier)
    : tables(std::make_shared<Tables>())
  {
    if (!data.named_coefficients.empty() || !data.reaction.named.empty() ||
        !data.storage.named.empty() || !data.porosity.named.empty())
      internal::refuse_names();
    tables->data       = std::move(data);
    tables->given_mesh = tables->mesh = &given;
    if (earlier != nullptr && earlier->tables->given_mesh != &given)
      earlier = nullptr;

    if (tables->data.symmetry == Symmetry::axial && !given.is_axial())
      revolve_mesh(earlier);
    sample_coefficients();
    if (has_interfaces())
      part_mesh(earlier);

    bool is_uniform = !mesh().is_axial() && !mesh().has_sheets();
    for (unsigned int c = 0; c < mesh().n_cells() && is_uniform; ++c)
      is_uniform = mesh().is_affine(c) && !coefficient_varies(c);
    tables->is_cellwise_uniform =
      !dealii::Utilities::MPI::logical_or(!is_uniform, mesh().communicator());
    tables->parts = number_parts(mesh(), tables->n_parts);
    find_least_conductance();
    choose_representatives();
  }


  template <int dim>
  void
  Medium<dim>::revolve_mesh(const Medium *earlier)
  {
    tables->revolved_mesh =
      earlier != nullptr && earlier->tables->revolved_mesh ?
        earlier->tables->revolved_mesh :
        std::make_shared<const FlatMesh<dim>>(
          mesh().revolved(tables->data.symmetry.place));
    tables->mesh = tables->revolved_mesh.get();
    for (const Well<dim> &well : tables->data.wells)
      if (well.radius != 0)
        throw InputError(
          well.place,
          "with axial symmetry a well with a radius is a boundary.\nLet the "
          "mesh start at x = the radius, and give that side a Value, or Type = "
          "uniform and a Total.");
  }


  template <int dim>
  SymmetricTensor<2, dim>
  Medium<dim>::evaluate_checked(const TensorFunction<dim> &function,
                                const Point<dim>          &x)
  {
    const SymmetricTensor<2, dim> K = function(x);
    if (!is_positive_definite(K, dim))
      refuse_coefficient(K, x, function.place);
    return K;
  }


  template <int dim>
  void
  Medium<dim>::sample_coefficients()
  {
    const ProblemData<dim> &data         = tables->data;
    auto                   &coefficients = tables->coefficients;
    const unsigned int      n_owned      = mesh().n_owned_cells(),
                       n_cells           = mesh().n_cells();
    coefficients.resize(n_cells);
    tables->coefficient_functions.resize(n_cells);
    tables->is_varying.resize(n_cells);

    const auto value_of_cell = [&](const unsigned int c) {
      auto value = data.cell_coefficient ?
                     internal::value_in_cell(data.cell_coefficient, mesh(), c) :
                     std::nullopt;
      if (!value && data.from_mesh.coefficient)
        value = data.from_mesh.coefficient(mesh().origin(c));
      return value;
    };
    const Rules<dim> probes = make_rules<dim>(5);
    const auto       sample = [&](const unsigned int c) {
      const CellGeometry<dim> geometry = mesh().geometry(c);
      const Point<dim>        centre =
        geometry.point(geometry.reference_centre(geometry.kind));
      const TensorFunction<dim> *function = &data.coefficient;
      if (const auto found =
            data.material_coefficients.find(mesh().material_id(c));
          found != data.material_coefficients.end())
        function = &found->second;
      else if (const auto value = c < n_owned ? value_of_cell(c) : std::nullopt)
        {
          coefficients[c] = evaluate_checked(*value, centre);
          return;
        }

      const std::optional<Point<dim>> fixed_point =
        anchor(c, DataKind::coefficient);
      coefficients[c] =
        evaluate_checked(*function, fixed_point.value_or(centre));
      if (function->is_constant() || fixed_point)
        return;
      tables->coefficient_functions[c] = function;
      for (const Point<dim> &probe : probes[geometry.kind].get_points())
        if (evaluate_checked(*function, geometry.point(probe)) !=
            coefficients[c])
          {
            tables->is_varying[c] = 1;
            return;
          }
    };
    internal::on_all_or_none(mesh().communicator(), [&] {
      internal::check_table(data.cell_coefficient, mesh(), "cell_coefficient");
      for_pieces(
        n_owned, 4096, [&](const unsigned int begin, const unsigned int end) {
          for (unsigned int c = begin; c < end; ++c)
            sample(c);
        });
    });
    if (mesh().cell_partitioner()->n_mpi_processes() == 1)
      return;

    // Only the owner of a cell need know its value. It sends K where that is a
    // constant, and otherwise zero, for which the ghost samples the function.
    constexpr std::size_t stride =
      SymmetricTensor<2, dim>::n_independent_components;
    std::vector<double> entries(stride * n_cells);
    for (unsigned int c = 0; c < n_owned; ++c)
      if (coefficient_function(c) == nullptr)
        std::copy_n(
          internal::entries_of(coefficients[c]), stride, &entries[stride * c]);
    mesh().update_ghosts(entries, stride);
    internal::on_all_or_none(mesh().communicator(), [&] {
      for (unsigned int c = n_owned; c < n_cells; ++c)
        if (entries[stride * c] == 0)
          sample(c);
        else
          for (unsigned int i = 0; i < stride; ++i)
            coefficients[c].access_raw_entry(i) = entries[stride * c + i];
    });
  }


  template <int dim>
  SymmetricTensor<2, dim>
  Medium<dim>::coefficient_from_inside(const unsigned int cell,
                                       const Point<dim>  &x) const
  {
    if (!coefficient_varies(cell))
      return coefficient(cell);
    const CellGeometry<dim> geometry = mesh().geometry(cell);
    return coefficient(
      cell,
      x +
        1e-6 * (geometry.point(geometry.reference_centre(geometry.kind)) - x));
  }


  template <int dim>
  bool
  Medium<dim>::coefficient_jumps(const Face &face) const
  {
    const auto a = coefficient_from_inside(face.cells[0], mesh().centre(face)),
               b =
                 coefficient_from_inside(face.cells[1], mesh().centre(face, 1));
    return (a - b).norm() > 1e-3 * std::max(a.norm(), b.norm());
  }


  template <int dim>
  double
  Medium<dim>::conductance(const Face &face, const unsigned int side) const
  {
    const Tensor<1, dim> area = mesh().unsigned_area_vector(face);
    return area * (coefficient(face.cells[side]) * area) /
           mesh().measure(face.cells[side]);
  }


  template <int dim>
  double
  Medium<dim>::reaction(const unsigned int cell, const Point<dim> &x) const
  {
    return not_negative(tables->data.reaction,
                        "the reaction",
                        mesh(),
                        cell,
                        anchor(cell, DataKind::reaction).value_or(x));
  }


  template <int dim>
  double
  Medium<dim>::storage_coefficient(const unsigned int cell,
                                   const Point<dim>  &x) const
  {
    return not_negative(tables->data.storage, "the storage", mesh(), cell, x);
  }


  template <int dim>
  const std::vector<typename Medium<dim>::Uptake> &
  Medium<dim>::cell_uptakes(const bool with_storage) const
  {
    auto &kept =
      with_storage ? tables->transient_uptakes : tables->steady_uptakes;
    if (kept)
      return *kept;

    const FlatMesh<dim> &mesh  = this->mesh();
    const Rules<dim>     rules = uptake_rules(0);
    const auto storage = [&](const unsigned int cell, const Point<dim> &x) {
      return with_storage ? storage_coefficient(cell, x) : 0;
    };
    const auto measure = [&](const unsigned int cell) {
      const CellGeometry<dim> geometry = mesh.geometry(cell);
      const Point<dim>        centre =
        geometry.point(geometry.reference_centre(geometry.kind));
      const double c = reaction(cell, centre), s = storage(cell, centre);
      const auto   is_constant = [&](const Property<dim> &property) {
        const ScalarFunction<dim> *function =
          property.function_in(mesh.material_id(cell));
        return function == nullptr || function->is_constant();
      };
      Uptake                 sum;
      const Quadrature<dim> &rule = rules[geometry.kind];
      for (unsigned int q = 0;
           q < rule.size() && !(is_constant(tables->data.reaction) &&
                                is_constant(tables->data.storage));
           ++q)
        {
          const Point<dim> x   = geometry.point(rule.point(q));
          const double     JxW = rule.weight(q) * mesh.weight(x) *
                             determinant(geometry.jacobian(rule.point(q))),
                       c_here = reaction(cell, x), s_here = storage(cell, x);
          sum = {sum.reaction + JxW * c_here,
                 sum.storage + JxW * s_here,
                 0,
                 sum.varies || c_here != c || s_here != s};
        }
      return sum.varies ?
               sum :
               Uptake{c * mesh.measure(cell), s * mesh.measure(cell)};
    };
    std::vector<Uptake> uptakes(mesh.n_owned_cells());
    internal::on_all_or_none(mesh.communicator(), [&] {
      for_pieces(uptakes.size(),
                 4096,
                 [&](const unsigned int begin, const unsigned int end) {
                   for (unsigned int cell = begin; cell < end; ++cell)
                     uptakes[cell] = measure(cell);
                 });
    });
    return kept.emplace(std::move(uptakes));
  }


  template <int dim>
  void
  Medium<dim>::find_least_conductance()
  {
    namespace MPI       = dealii::Utilities::MPI;
    const MPI_Comm comm = mesh().communicator();
    double volume = 0, least = std::numeric_limits<double>::max(), most = 0;
    for (unsigned int c = 0; c < mesh().n_owned_cells(); ++c)
      {
        volume += mesh().measure(c);
        for (unsigned int d = 0; d < dim; ++d)
          least = std::min(least, coefficient(c)[d][d]);
      }
    for (const unsigned int f : interface_faces())
      most = std::max(most, tables->resistances[f]);
    volume = MPI::sum(volume, comm);
    most   = MPI::max(most, comm);
    tables->least_conductance =
      std::min(MPI::min(least, comm) * (volume / mesh().extent().norm_square()),
               most > 0 ? volume / mesh().extent().norm() / most : HUGE_VAL);
  }


  template <int dim>
  void
  Medium<dim>::choose_representatives()
  {
    std::vector<double>       largest(n_parts());
    std::vector<unsigned int> cells(n_parts(), no_index);
    for (unsigned int c = 0; c < mesh().n_owned_cells(); ++c)
      if (trace(coefficient(c)) > largest[part(c)])
        {
          largest[part(c)] = trace(coefficient(c));
          cells[part(c)]   = c;
        }

    const MPI_Comm      comm = mesh().communicator();
    const unsigned int  rank = dealii::Utilities::MPI::this_mpi_process(comm);
    std::vector<double> overall(n_parts());
    dealii::Utilities::MPI::max(largest, comm, overall);
    std::vector<unsigned int> owners(n_parts());
    for (unsigned int p = 0; p < n_parts(); ++p)
      owners[p] = largest[p] == overall[p] ? rank : no_index;
    dealii::Utilities::MPI::min(owners, comm, owners);
    for (unsigned int p = 0; p < n_parts(); ++p)
      if (owners[p] == rank)
        tables->representatives.push_back(cells[p]);
  }


  template class Medium<2>;
  template class Medium<3>;
} // namespace saltus
