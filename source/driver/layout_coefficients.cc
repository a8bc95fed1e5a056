// Which K holds in each cell of a Layout, and what the user is told of that.

#include "base/tensor_components.h"
#include "base/text.h"
#include "driver/layout.h"
#include "formula/formula_search.h"
#include "problem/active_cells.h"

namespace saltus
{
  namespace
  {
    void
    widen(CoefficientSource &source,
          const double      *components,
          const std::size_t  n,
          const unsigned int dim)
    {
      const Matrix3 K = expand_components(components, n, dim);
      for (unsigned int d = 0; d < dim; ++d)
        {
          source.least    = std::min(source.least, K[d][d]);
          source.greatest = std::max(source.greatest, K[d][d]);
        }
    }

    /**
     * A K that an entry of the parameter file gives.
     */
    class CoefficientRule
    {
    public:
      CoefficientRule(std::vector<Expression> K_, std::string place_)
        : K(std::move(K_))
        , place(std::move(place_))
        , is_constant(std::all_of(K.begin(), K.end(), [](const Expression &k) {
          return k.is_constant();
        }))
      {
      }

      /**
       * Whether K is not zero at the centre or near a corner. Throws unless it
       * is zero or positive definite at the centre.
       */
      bool
      is_active(const MeshData    &mesh,
                const unsigned int cell,
                CoefficientSource &source)
      {
        if (constant_answer)
          return *constant_answer;
        const Coordinates centre = mesh.centre(cell);
        bool              active = !is_zero_at(centre);
        if (active &&
            !is_positive_definite(
              expand_components(values.data(), K.size(), mesh.dimension),
              mesh.dimension))
          {
            std::vector<std::string> shown;
            for (unsigned int i = 0; i < K.size(); ++i)
              shown.push_back(formatted("{}", values[i]));
            throw InputError(place,
                             "K = " + join(shown, "; ") +
                               " is not positive definite, in " +
                               mesh.describe(cell) + ".");
          }
        for (unsigned int i = 0; i < mesh.cells[cell].size() && !active; ++i)
          {
            Coordinates x = centre;
            for (unsigned int d = 0; d < 3; ++d)
              x[d] += 0.8 * (mesh.vertices[mesh.cells[cell][i]][d] - centre[d]);
            active = !is_zero_at(x);
          }
        if (active)
          widen(source, values.data(), K.size(), mesh.dimension);
        if (is_constant)
          constant_answer = active;
        return active;
      }

      /**
       * For a cell that is not active.
       */
      bool
      hides_conductor(const MeshData &mesh, const unsigned int cell)
      {
        if (is_constant)
          return false;
        if (!first_component)
          first_component.emplace(K[0]);
        const Indices          vertices = mesh.cells[cell];
        const internal::Region region(
          mesh.dimension,
          vertices.size(),
          mesh.dimension,
          [&](const unsigned int i) { return mesh.vertices[vertices[i]]; });
        return internal::search_region(*first_component, region, 0) >=
               internal::Irregularity::peak;
      }

    private:
      bool
      is_zero_at(const Coordinates &x)
      {
        std::transform(K.begin(),
                       K.end(),
                       values.begin(),
                       [&x](const Expression &k) { return k(x.data()); });
        return values == std::array<double, 6>{};
      }

      std::vector<Expression>                  K;
      std::string                              place;
      bool                                     is_constant;
      std::array<double, 6>                    values{};
      std::optional<bool>                      constant_answer;
      std::optional<internal::IntervalFormula> first_component;
    };
  } // namespace


  std::vector<bool>
  Layout::find_active_cells(Warnings &warnings)
  {
    if (mesh.coefficients.is_fallback && parameters.coefficient.given())
      mesh.unused.push_back({std::exchange(mesh.coefficients, {}).description});
    const CellCoefficients &file = mesh.coefficients;

    // The file, the problem's entry, and the materials' entries.
    sources = {
      {(file.description.empty() ?
          "" :
          file.description + (file.description[0] == 't' ? " of " : " in ")) +
       file.origin},
      {parameters.coefficient.given() ? "Problem/Coefficient" : "the default"}};
    std::map<const MaterialParameters *, std::size_t> positions = {
      {nullptr, 1}};
    for (const MaterialParameters &section : parameters.materials)
      if (section.coefficient.given())
        {
          positions[&section] = sources.size();
          sources.push_back({"Material " + section.name});
        }
    std::vector<std::size_t> position_of_label;
    for (const MaterialParameters *section : coefficient_sections)
      position_of_label.push_back(positions.at(section));
    const bool needs_entry = !parameters.coefficient.given() &&
                             (sources.size() > 2 || file.n_components > 0);

    std::vector<std::optional<CoefficientRule>> rules(sources.size());
    std::vector<bool>                           active(mesh.n_cells());
    bool                                        hides_conductor = false;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        if (mesh.is_switched_off(cell))
          continue;
        const MaterialParameters *section =
          coefficient_sections[mesh.cell_labels[cell]];
        if (const double *values =
              section == nullptr ? mesh.coefficient(cell) : nullptr)
          {
            if (active[cell] = !internal::vanishes_in_file(mesh, cell);
                active[cell] && !mesh.is_bridge(mesh.sources[cell]))
              widen(sources[0], values, file.n_components, mesh.dimension);
            continue;
          }
        if (section == nullptr && needs_entry)
          throw InputError(mesh.origin,
                           internal::lack_of_coefficient(mesh, cell) +
                             "\nGive it one in a Material subsection, or set "
                             "Problem/Coefficient.");

        const std::size_t position = position_of_label[mesh.cell_labels[cell]];
        if (const Setting<std::string> &entry = section == nullptr ?
                                                  parameters.coefficient :
                                                  section->coefficient;
            !rules[position])
          rules[position].emplace(
            parameters.coefficient_components(entry, mesh.dimension),
            entry.place);
        active[cell] =
          rules[position]->is_active(mesh, cell, sources[position]);
        hides_conductor =
          hides_conductor ||
          (!active[cell] && rules[position]->hides_conductor(mesh, cell));
      }

    if (dealii::Utilities::MPI::logical_or(hides_conductor, communicator))
      {
        mesh.caveats.emplace_back(
          "K is not zero in the whole of some cells that count as inactive");
        warnings.push_back(mesh.caveats.back() +
                           ". What flows there is left out. Use a mesh that "
                           "has faces where K jumps.");
      }
    std::vector<double> ends;
    for (const CoefficientSource &source : sources)
      ends.insert(ends.end(), {-source.least, source.greatest});
    dealii::Utilities::MPI::max(ends, communicator, ends);
    for (std::size_t i = 0; i < sources.size(); ++i)
      std::tie(sources[i].least, sources[i].greatest) =
        std::pair(-ends[2 * i], ends[2 * i + 1]);
    return active;
  }


  void
  Layout::account_for_data(Warnings &warnings)
  {
    const auto is_used = [](const CoefficientSource &source) {
      return source.least <= source.greatest;
    };
    const CellCoefficients &file = mesh.coefficients;
    mesh.caveats.insert(
      mesh.caveats.end(), file.caveats.begin(), file.caveats.end());
    const auto withdraw = [&](const std::string &fact,
                              const std::string &cure) {
      mesh.caveats.push_back(fact);
      warnings.push_back(mesh.origin + ": " + fact + ". " + cure);
    };

    std::vector<std::string> suspects;
    for (const auto &[list, origin] :
         {std::tie(std::as_const(mesh.unused), std::as_const(mesh.origin)),
          std::tie(file.unused, file.origin)})
      for (const UnusedData &data : list)
        {
          unused.push_back(data.description + " of " + origin);
          if (data.looks_like_coefficient && suspects.size() < 10)
            suspects.push_back(data.description);
        }
    if (is_used(sources[1]) && !parameters.coefficient.given() &&
        !suspects.empty())
      withdraw("K = 1 is used, and not " + join(suspects, " or "),
               "Name cell data that hold K in Mesh/Coefficient array, or set "
               "Problem/Coefficient.");
    if (!is_used(sources[1]) && is_used(sources[0]) &&
        parameters.coefficient.given())
      warnings.push_back(parameters.coefficient.place +
                         ": this entry has no effect, since K comes from " +
                         sources[0].origin + ".");
    if (!is_used(sources[0]) && file.n_components > 0)
      unused.push_back(sources[0].origin);
    if (!mesh.net_to_gross.empty() &&
        (file.by_label ||
         std::any_of(sources.begin() + 1, sources.end(), is_used)))
      withdraw("NTG was not applied to this K",
               "Give K for each block, in the deck or in a coefficient file.");

    // Sets of cells in which no subsection and no table has a say.
    std::vector<bool> is_idle(mesh.materials.groups.size(),
                              !mesh.origin.empty() && !file.is_fallback);
    std::vector<bool> has_cells(is_idle.size());
    for (unsigned int label = 0; label < has_active_cells.size(); ++label)
      for (const unsigned int group : mesh.materials.groups_of(label))
        if (has_active_cells[label])
          {
            has_cells[group] = true;
            is_idle[group]   = is_idle[group] && !file.by_label &&
                             coefficient_sections[label] == nullptr &&
                             source_sections[label] == nullptr;
          }
    for (unsigned int group = 0; group < is_idle.size(); ++group)
      if (is_idle[group] && has_cells[group] &&
          (mesh.materials.groups[group].title() != "0" ||
           (is_idle.size() > 1 && !mesh.has_default_boundary_id)))
        unused.push_back("the material " +
                         in_quotes(mesh.materials.groups[group].title()) +
                         " of " + mesh.origin);
    sources.erase(
      std::remove_if(sources.begin(), sources.end(), std::not_fn(is_used)),
      sources.end());
  }
} // namespace saltus
