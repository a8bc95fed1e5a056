#include "problem/coefficient_survey.h"

#include <saltus/base/internal/compatibility.h>

#include "base/collective.h"
#include "base/tensor_components.h"
#include "base/text.h"
#include "formula/formula_search.h"
#include "problem/block_rules.h"

namespace saltus::internal
{
  namespace
  {
    template <typename Matrix>
    void
    widen(CoefficientSource &source,
          const Matrix      &K,
          const unsigned int dimension)
    {
      for (unsigned int d = 0; d < dimension; ++d)
        {
          source.least    = std::min<double>(source.least, K[d][d]);
          source.greatest = std::max<double>(source.greatest, K[d][d]);
        }
    }

    bool
    is_used(const CoefficientSource &source)
    {
      return source.least <= source.greatest;
    }

    [[noreturn]] void
    refuse_components(const std::vector<std::string> &components,
                      const std::string              &place,
                      const MeshData                 &mesh,
                      const unsigned int              cell)
    {
      throw InputError(place,
                       formatted("K = {} is not positive definite, in {}.",
                                 join(components, "; "),
                                 mesh.describe(cell)));
    }

    [[noreturn]] void
    refuse_lack(const MeshData &mesh, const unsigned int cell)
    {
      const std::vector<unsigned int> &groups =
        mesh.materials.groups_of(mesh.cell_labels[cell]);
      std::vector<std::string> titles;
      for (const unsigned int group : groups)
        if (const std::string title = mesh.materials.groups[group].title();
            title != "0" || groups.size() == 1)
          titles.push_back(in_quotes(title));
      const std::string &reason = mesh.coefficients.lack;
      throw CurableError(Note::Kind::missing_coefficient,
                         mesh.origin,
                         formatted("{} has no coefficient{}.",
                                   titles.empty() ?
                                     mesh.describe(cell) :
                                     "the material " + join(titles, " or "),
                                   reason.empty() ? "" : " (" + reason + ")"));
    }

    /**
     * Returns whether the K that the file gives for @p cell is not zero.
     */
    bool
    conducts_in_file(const MeshData    &mesh,
                     const unsigned int cell,
                     CoefficientSource &source)
    {
      const unsigned int n      = mesh.coefficients.n_components;
      const double      *values = mesh.coefficient(cell);
      if (std::all_of(
            values, values + n, [](const double k) { return k == 0; }))
        return false;
      const Matrix3 K = expand_components(values, n, mesh.dimension);
      if (!has_impermeable_axis(mesh, cell) &&
          !is_positive_definite(K, mesh.dimension))
        {
          std::vector<std::string> components(n);
          std::transform(values, values + n, components.begin(), exact_text);
          refuse_components(components, mesh.coefficients.origin, mesh, cell);
        }
      if (!mesh.is_bridge(mesh.sources[cell]))
        widen(source, K, mesh.dimension);
      return true;
    }

    /**
     * Tells in which cells a function for K conducts.
     */
    template <int dim>
    class CoefficientRule
    {
    public:
      explicit CoefficientRule(const TensorFunction<dim> &K)
        : K(K)
      {
      }

      /**
       * Returns whether K is not zero at the centre or near a corner. Throws
       * unless it is zero or positive definite at the centre.
       */
      bool
      conducts(const MeshData    &mesh,
               const unsigned int cell,
               CoefficientSource &source)
      {
        if (constant_answer)
          return *constant_answer;
        const SymmetricTensor<2, dim> zero;
        const Point<dim>              centre = to_point(mesh.centre(cell));
        SymmetricTensor<2, dim>       value  = K(centre);
        if (K.is_constant() && std::isnan(value[0][0]))
          refuse_lack(mesh, cell);
        if (value != zero && !is_positive_definite(value, dim))
          refuse_components(components_at(centre), K.place, mesh, cell);
        for (unsigned int i = 0; i < mesh.cells[cell].size() && value == zero;
             ++i)
          value =
            K(centre +
              0.8 * (to_point(mesh.vertices[mesh.cells[cell][i]]) - centre));
        if (value != zero)
          widen(source, value, dim);
        if (K.is_constant())
          constant_answer = value != zero;
        return value != zero;
      }

      /**
       * Returns whether a formula shows that K is not zero in all of a cell
       * that does not conduct.
       */
      bool
      hides_conductor(const MeshData &mesh, const unsigned int cell)
      {
        if (K.is_constant() || K.formulas.empty())
          return false;
        if (!first_component)
          first_component.emplace(K.formulas[0]);
        const Indices vertices = mesh.cells[cell];
        const Region  region(
          dim, vertices.size(), dim, [&](const unsigned int i) {
            return mesh.vertices[vertices[i]];
          });
        return search_region(*first_component, region, 0) >= Irregularity::peak;
      }

    private:
      static Point<dim>
      to_point(const Coordinates &x)
      {
        Point<dim> point;
        std::copy_n(x.begin(), dim, &point[0]);
        return point;
      }

      /**
       * Returns those that the user wrote, or else the upper triangle.
       */
      std::vector<std::string>
      components_at(const Point<dim> &x) const
      {
        std::vector<std::string> components;
        for (const Expression &formula : K.formulas)
          components.push_back(formatted("{}", formula(entries_of(x))));
        for (unsigned int i = 0; i < dim && K.formulas.empty(); ++i)
          for (unsigned int j = i; j < dim; ++j)
            components.push_back(formatted("{}", K(x)[i][j]));
        return components;
      }

      const TensorFunction<dim>     &K;
      std::optional<bool>            constant_answer;
      std::optional<IntervalFormula> first_component;
    };


    template <int dim>
    class CoefficientSurveyor
    {
    public:
      CoefficientSurveyor(const PreparedMesh      &prepared,
                          const LabelledData<dim> &labelled,
                          CoefficientSurvey       &survey)
        : prepared(prepared)
        , mesh(prepared.mesh)
        , data(labelled.data)
        , file(uses_file_coefficients(mesh, data) ||
                   !mesh.coefficients.is_fallback ?
                 mesh.coefficients :
                 no_file)
        , table(labelled.coefficient_table())
        , survey(survey)
        , sources(survey.provenance.coefficient_sources)
        , source_of_label(prepared.has_cells.size(), of_problem)
      {
        const char *preposition = file.description.empty()   ? "" :
                                  file.description[0] == 't' ? " of " :
                                                               " in ";
        sources                 = {
                          {file.description + preposition + file.origin},
                          {data.has_coefficient() ? "Problem/Coefficient" : "the default"},
                          {"per_cell()"}};
        std::map<std::string, unsigned int> source_of_name;
        const auto source_of = [&](const std::string &name) {
          const auto [entry, is_new] =
            source_of_name.emplace(name, sources.size());
          if (is_new)
            sources.push_back({"Material " + name});
          return entry->second;
        };
        for (const Setting<std::string> &name : labelled.material_names)
          source_of(name);
        for (const auto &[label, name] : labelled.coefficient_names)
          if (label < source_of_label.size())
            source_of_label[label] = source_of(name);
      }

      /**
       * Refuses an image that was not segmented, or has no K at all.
       */
      void
      check_image() const
      {
        // A few phases may share one K; shades of grey must not.
        constexpr std::size_t most_without_coefficient = 24;
        if (table != nullptr || (file.n_components > 0 && !file.by_label))
          return;
        std::size_t n_given = data.material_coefficients.size();
        for (std::size_t i = 0; i < file.values.size(); i += file.n_components)
          n_given += std::isnan(file.values[i]) ? 0 : 1;
        std::vector<std::string> titles;
        for (unsigned int label = 1; label < prepared.has_cells.size(); ++label)
          titles.push_back(
            mesh.materials.groups[mesh.materials.groups_of(label)[0]].title());
        if (titles.size() > n_given + most_without_coefficient)
          throw CurableError(
            Note::Kind::grey_image,
            mesh.origin,
            formatted(
              "this looks like a grey image that was not segmented: it has {} "
              "different values.\nThreshold it, so that each phase has one.",
              titles.size()));
        if (n_given == 0 && titles.size() > 1 && !data.has_coefficient())
          throw CurableError(Note::Kind::missing_coefficient,
                             mesh.origin,
                             formatted("the materials {} have no coefficient.",
                                       join(titles, ", ")));
      }

      /**
       * Returns whether some inactive cell is not so throughout.
       */
      bool
      survey_cells()
      {
        std::vector<std::optional<CoefficientRule<dim>>> rules(sources.size());
        bool hides_conductor = false;
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          {
            const unsigned int label  = mesh.cell_labels[cell],
                               source = source_of_label[label];
            if (mesh.is_switched_off(cell))
              continue;
            if (source == of_problem && table != nullptr)
              {
                const SymmetricTensor<2, dim> &K =
                  (*table)[prepared.user_cells[cell]];
                survey.is_active[cell] = K != SymmetricTensor<2, dim>();
                if (survey.is_active[cell])
                  widen(sources[of_table], K, dim);
              }
            else if (source == of_problem && file.n_components > 0 &&
                     mesh.coefficient(cell) != nullptr)
              {
                survey.is_active[cell] =
                  conducts_in_file(mesh, cell, sources[of_file]);
                survey.is_impermeable[cell] = has_impermeable_axis(mesh, cell);
              }
            else if (source == of_problem && file.n_components > 0 &&
                     !data.has_coefficient())
              refuse_lack(mesh, cell);
            else
              {
                std::optional<CoefficientRule<dim>> &rule = rules[source];
                if (!rule)
                  rule.emplace(source == of_problem ?
                                 data.coefficient :
                                 data.material_coefficients.at(label));
                survey.is_active[cell] =
                  rule->conducts(mesh, cell, sources[source]);
                hides_conductor =
                  hides_conductor || (!survey.is_active[cell] &&
                                      rule->hides_conductor(mesh, cell));
              }
          }
        return hides_conductor;
      }

      /**
       * Lists what the files hold beside K, and warns where another K than the
       * one used may be meant.
       */
      void
      account_for_files() const
      {
        std::vector<std::string> &unused = survey.provenance.unused;
        std::vector<Omission>     suspects;
        std::vector<std::string>  idle = mesh.leave_out;
        const auto                list = [&](const UnusedData  &array,
                              const std::string &origin) {
          unused.push_back(array.description + " of " + origin);
          if (array.looks_like_coefficient)
            suspects.push_back(
              {{array.name.empty() ? "coefficient" : array.name},
               origin,
               "nothing gives K, but " + array.description +
                 " may be meant as K. Name cell data in Mesh/Coefficient "
                                "array, or set Problem/Coefficient"});
          idle.erase(std::remove_if(idle.begin(),
                                    idle.end(),
                                    [&array](const std::string &name) {
                                      return are_same_keyword(name, array.name);
                                    }),
                     idle.end());
        };
        for (const UnusedData &array : mesh.unused)
          list(array, mesh.origin);
        if (&file != &mesh.coefficients)
          list({mesh.coefficients.description}, mesh.origin);
        for (const UnusedData &array : file.unused)
          list(array, file.origin);
        if (!is_used(sources[of_file]) && file.n_components > 0)
          unused.push_back(sources[of_file].origin);

        Notes &notes = survey.notes;
        notes.add(Note::Level::caveat, file.caveats);
        const bool uses_default =
          is_used(sources[of_problem]) && !data.has_coefficient();
        if (uses_default && mesh.grid)
          notes.warn(
            "the grid has no PERMX, so K = 1.", Note::Kind::other, mesh.origin);
        if (uses_default)
          require_left_out(suspects, mesh.leave_out);
        if (uses_default &&
            std::any_of(sources.begin() + of_table + 1, sources.end(), is_used))
          notes.warn("some materials have a K of their own, and the others "
                     "take the default K = 1.",
                     Note::Kind::missing_coefficient,
                     mesh.origin);
        if (!is_used(sources[of_problem]) && is_used(sources[of_file]) &&
            data.has_coefficient())
          notes.warn(
            formatted("this entry has no effect, since K comes from {}.",
                      sources[of_file].origin),
            Note::Kind::other,
            data.coefficient.place.empty() ? "ProblemData::coefficient" :
                                             data.coefficient.place);
        for (const std::string &name : idle)
          if (is_listed(lower_case(name), "thickness symmetry ntg fractures") ||
              mesh.boundaries.find(name) || mesh.thin_groups.find(name))
            unused.push_back(
              formatted("the left-out {} of {}", in_quotes(name), mesh.origin));
          else
            notes.warn("Mesh/Leave out names " + in_quotes(name) +
                         ", but nothing of that name would be refused. It has "
                         "no effect.",
                       Note::Kind::other,
                       mesh.origin);
      }

      /**
       * Lists the groups of active cells in which neither the data nor a table
       * has a say.
       */
      void
      list_idle_materials() const
      {
        if (mesh.origin.empty() || file.is_fallback || file.by_label)
          return;
        std::vector<bool> is_active_label(prepared.has_cells.size());
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          if (survey.is_active[cell])
            is_active_label[mesh.cell_labels[cell]] = true;
        const std::vector<Labels::Group> &groups = mesh.materials.groups;
        for (unsigned int group = 0; group < groups.size(); ++group)
          {
            bool has_cells = false, has_data = false;
            for (const unsigned int label :
                 prepared.material_index->labels_of(group))
              if (is_active_label[label])
                {
                  has_cells = true;
                  has_data = has_data || source_of_label[label] != of_problem ||
                             data.material_sources.count(label) > 0;
                }
            // A file without materials gives all its cells the number 0.
            const bool is_filler =
              groups[group].title() == "0" &&
              (groups.size() == 1 || mesh.has_default_boundary_id);
            if (has_cells && !has_data && !is_filler)
              survey.provenance.unused.push_back(
                formatted("the material {} of {}",
                          in_quotes(groups[group].title()),
                          mesh.origin));
          }
      }

    private:
      /**
       * The first of the `sources`. The materials follow them.
       */
      static constexpr unsigned int of_file = 0, of_problem = 1, of_table = 2;

      const CellCoefficients                      no_file = {};
      const PreparedMesh                         &prepared;
      const MeshData                             &mesh;
      const ProblemData<dim>                     &data;
      const CellCoefficients                     &file;
      const std::vector<SymmetricTensor<2, dim>> *table;
      CoefficientSurvey                          &survey;
      std::vector<CoefficientSource>             &sources;
      std::vector<unsigned int>                   source_of_label;
    };
  } // namespace


  template <int dim>
  CoefficientSurvey::CoefficientSurvey(const PreparedMesh      &prepared,
                                       const LabelledData<dim> &labelled,
                                       const MPI_Comm           communicator)
    : is_active(prepared.mesh.n_cells())
    , is_impermeable(prepared.mesh.n_cells())
  {
    namespace MPI = dealii::Utilities::MPI;
    CoefficientSurveyor<dim> surveyor(prepared, labelled, *this);
    if (prepared.mesh.image)
      surveyor.check_image();
    bool hides_conductor = false;
    on_all_or_none(communicator,
                   [&] { hides_conductor = surveyor.survey_cells(); });

    // A rank may have zeros for the cells that it is not going to own.
    if (labelled.coefficient_table() != nullptr)
      {
        std::vector<unsigned int> on_any_rank(is_active.begin(),
                                              is_active.end());
        MPI::max(on_any_rank, communicator, on_any_rank);
        is_active.assign(on_any_rank.begin(), on_any_rank.end());
      }
    if (!MPI::logical_or(std::find(is_active.begin(), is_active.end(), true) !=
                           is_active.end(),
                         communicator))
      throw InputError(labelled.data.has_coefficient() ?
                         labelled.data.coefficient.place :
                         prepared.mesh.origin,
                       "K is zero in every cell, so no cell is active.");
    if (MPI::logical_or(hides_conductor, communicator))
      {
        const std::string fact =
          "K is not zero in the whole of some cells that count as inactive";
        notes.add(Note::Level::caveat, {fact});
        notes.warn(fact + ". What flows there is left out. Use a mesh that has "
                          "faces where K jumps.");
      }

    std::vector<CoefficientSource> &sources = provenance.coefficient_sources;
    std::vector<double>             ends;
    for (const CoefficientSource &source : sources)
      ends.insert(ends.end(), {-source.least, source.greatest});
    MPI::max(ends, communicator, ends);
    for (std::size_t i = 0; i < sources.size(); ++i)
      sources[i] = {sources[i].origin, -ends[2 * i], ends[2 * i + 1]};

    surveyor.account_for_files();
    surveyor.list_idle_materials();
    sources.erase(
      std::remove_if(sources.begin(), sources.end(), std::not_fn(is_used)),
      sources.end());
  }


  template CoefficientSurvey::CoefficientSurvey(const PreparedMesh &,
                                                const LabelledData<2> &,
                                                MPI_Comm);
  template CoefficientSurvey::CoefficientSurvey(const PreparedMesh &,
                                                const LabelledData<3> &,
                                                MPI_Comm);
} // namespace saltus::internal
