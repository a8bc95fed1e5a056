// A table with a row for each block, or for each material.

#include <saltus/mesh/corner_point.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "base/text.h"
#include "io/file_notes.h"
#include "io/tables/grid_values.h"
#include "io/tables/table_columns.h"
#include "mesh/group_index.h"

namespace saltus
{
  namespace
  {
    /**
     * A program may write the number 7 of a material as 7.0.
     */
    std::optional<unsigned int>
    find_material(const internal::GroupIndex &index,
                  const std::string_view      cell)
    {
      if (const auto group = index.find(std::string(cell)))
        return group;
      const std::optional<double> number = parse_number(cell);
      return number ? index.find(exact_text(*number)) : std::nullopt;
    }


    class ColumnTable
    {
    public:
      using Column = TableColumns::Column;
      using Role   = TableColumns::Role;

      ColumnTable(TableColumns             table_,
                  const CoefficientTarget &target,
                  Warnings                &warnings)
        : table(std::move(table_))
        , target(target)
        , warnings(warnings)
        , n_rows(table.line_numbers.size())
      {
        result.origin = table.file_name;
      }

      std::optional<CellCoefficients>
      read()
      {
        tell_k_from_index();
        const bool    has_places = any(Role::index) || any(Role::coordinate);
        const Column *key        = has_places && n_rows == target.n_blocks() ?
                                     nullptr :
                                     material_column();
        if (key == nullptr && n_rows != target.n_blocks())
          {
            if (table.may_be_title && !has_places && !any(Role::material) &&
                target.n_blocks() > 0)
              return {};
            std::string message = formatted("the table has {} rows. ", n_rows);
            if (target.n_blocks() > 0)
              message += formatted("With a row for each block it needs {}. "
                                   "Does Mesh/Subdivisions match the file? ",
                                   target.n_blocks());
            message += formatted("With a row for each material it needs a "
                                 "column of the mesh's materials, each once{}.",
                                 known_materials());
            throw InputError(table.file_name, message);
          }
        if (key != nullptr && n_rows == target.n_blocks())
          throw InputError(
            table.file_name,
            "the table may have a row for each material, by its column " +
              in_quotes(key->heading) +
              ", or a row for each block. For the first, use Material "
              "subsections; for the second, remove that column.");

        const std::vector<const Column *> components = choose_components();
        const std::vector<std::size_t>    rows =
          key != nullptr ? rows_of_labels(*key) : rows_of_blocks();
        result.n_components = components.size();
        for (const std::size_t row : rows)
          for (const Column *column : components)
            result.values.push_back(
              row == no_index ?
                NAN :
                (column == nullptr ? 0 : table.number(*column, row)));
        for (const Column &column : table.columns)
          if (used.count(&column) == 0 && !column.heading.empty())
            note_unused("the column", column.heading, result.unused);
        return std::move(result);
      }

    private:
      bool
      any(const Role role) const
      {
        return std::any_of(
          table.columns.begin(),
          table.columns.end(),
          [role](const Column &column) { return column.role == role; });
      }

      /**
       * Beside i or j and another column for K along x, the column k counts
       * layers. Of k and K, it is the small one.
       */
      void
      tell_k_from_index()
      {
        std::vector<Column *> along_x;
        for (Column &column : table.columns)
          if ((column.role == Role::coefficient && column.second_axis == 0) ||
              column.role == Role::horizontal_coefficient)
            along_x.push_back(&column);
        for (const char *name : {"k", "K"})
          for (Column *column : along_x)
            if (along_x.size() > 1 && any(Role::index) &&
                column->heading == name)
              {
                column->role = Role::index;
                column->axis = 2;
                return;
              }
      }

      /**
       * The only column that passes a test, or null.
       */
      const Column *
      only(const std::function<bool(const Column &)> &test,
           const std::string                         &meaning) const
      {
        const Column *found = nullptr;
        for (const Column &column : table.columns)
          if (test(column))
            if (const Column *earlier = std::exchange(found, &column))
              throw InputError(
                table.file_name,
                "both the column " + in_quotes(earlier->heading) +
                  " and the column " + in_quotes(column.heading) +
                  " may hold " + meaning + ". Rename or remove one.");
        return found;
      }

      const Column *
      entry(const unsigned int i, const unsigned int j) const
      {
        return only(
          [&](const Column &column) {
            return (column.role == Role::coefficient && column.axis == i &&
                    column.second_axis == j) ||
                   (i == j &&
                    column.role == (i == 0 ? Role::horizontal_coefficient :
                                             Role::vertical_coefficient) &&
                    i != 1);
          },
          formatted("k{}{}", "xyz"[i], "xyz"[j]));
      }

      /**
       * Null stands for zeros.
       */
      std::vector<const Column *>
      choose_components()
      {
        const unsigned int            dim      = target.dimension;
        std::array<const Column *, 3> diagonal = {
          entry(0, 0), entry(1, 1), entry(2, 2)};
        if (diagonal[0] == nullptr)
          throw InputError(table.file_name,
                           "the table has no column for K along x. Head one "
                           "with k, kx or kh.");
        std::array<unsigned int, 3> axes = {0, 1, 2};
        if (dim == 2 && diagonal[1] == nullptr && diagonal[2] != nullptr)
          axes[1] = 2;
        else if (dim == 2 && diagonal[2] != nullptr &&
                 diagonal[2]->cells != diagonal[1]->cells)
          warnings.push_back(table.file_name +
                             ": the problem is 2D, so the x and y values are "
                             "used and the z values are not.");
        else if (dim == 3 && diagonal[2] == nullptr && diagonal[1] != nullptr)
          warnings.push_back(table.file_name + ": there is no kz; " +
                             in_quotes(diagonal[0]->heading) +
                             " stands in for it.");

        std::vector<const Column *> full, along_axes;
        for (unsigned int i = 0; i < dim; ++i)
          {
            along_axes.push_back(
              diagonal[axes[i]] == nullptr ? diagonal[0] : diagonal[axes[i]]);
            for (unsigned int j = i; j < dim; ++j)
              full.push_back(i == j ? along_axes.back() :
                                      entry(axes[i], axes[j]));
          }
        const auto n_given =
          full.size() - std::count(full.begin(), full.end(), nullptr);
        std::vector<const Column *> components =
          n_given > dim ? full : along_axes;
        if (std::count(components.begin(), components.end(), diagonal[0]) ==
              dim &&
            n_given == dim)
          components.resize(1);
        describe(components);
        return components;
      }

      void
      describe(const std::vector<const Column *> &components)
      {
        const auto unit = [](const Column *column) {
          const std::size_t start = column->heading.find_first_of("([");
          return start == std::string::npos ?
                   "" :
                   bare_name(column->heading.substr(start + 1));
        };
        std::vector<std::string> names;
        for (const Column *column : components)
          {
            names.push_back(column == nullptr ? "0" :
                                                in_quotes(column->heading));
            used.insert(column);
            if (column != nullptr && !unit(column).empty() &&
                !unit(components[0]).empty() &&
                unit(column) != unit(components[0]))
              throw InputError(table.file_name,
                               "the columns " + names[0] + " and " +
                                 names.back() +
                                 " have different units. Give both in one.");
          }
        result.description =
          (names.size() == 1 ? "the column " : "the columns ") +
          join(names, ", ");
      }

      std::string
      known_materials() const
      {
        std::vector<std::string> titles;
        for (std::size_t g = 0; target.mesh != nullptr &&
                                g < std::min<std::size_t>(
                                      target.mesh->materials.groups.size(), 20);
             ++g)
          titles.push_back(target.mesh->materials.groups[g].title());
        return titles.empty() ? ", and the mesh has none" :
                                ": " + join(titles, ", ");
      }

      /**
       * The column that names most materials of the mesh, and none twice.
       */
      const Column *
      material_column() const
      {
        if (target.mesh == nullptr || target.mesh->materials.groups.empty())
          return nullptr;
        const internal::GroupIndex index(target.mesh->materials);
        const Column              *best = nullptr;
        std::size_t                most = 0;
        for (const Column &column : table.columns)
          {
            const bool may_be_numbers =
              column.role == Role::material ||
              (n_rows != target.n_blocks() && !column.heading.empty() &&
               (column.role == Role::serial_number ||
                column.heading == "layer"));
            std::set<unsigned int> groups;
            bool are_distinct = !TableColumns::gives_coefficient(column);
            for (const std::string_view cell : column.cells)
              if (const auto group =
                    are_distinct && !cell.empty() &&
                        (may_be_numbers || !is_number_cell(cell)) ?
                      find_material(index, cell) :
                      std::nullopt)
                are_distinct = groups.insert(*group).second;
            if (are_distinct && groups.size() > most)
              std::tie(best, most) = std::pair(&column, groups.size());
          }
        return best;
      }

      std::vector<std::size_t>
      rows_of_labels(const Column &key)
      {
        const Labels              &labels = target.mesh->materials;
        const internal::GroupIndex index(labels),
          faces(target.mesh->boundaries), thin_groups(target.mesh->thin_groups);
        const std::set<unsigned int> in_use(target.mesh->cell_labels.begin(),
                                            target.mesh->cell_labels.end());
        std::vector<std::size_t>     rows(labels.n_labels(), no_index);
        for (std::size_t row = 0; row < n_rows; ++row)
          if (const auto group = key.cells[row].empty() ?
                                   std::nullopt :
                                   find_material(index, key.cells[row]);
              !group)
            {
              const std::string name(key.cells[row]);
              if (!name.empty() && !parse_number(name) &&
                  (faces.find(name) || thin_groups.find(name)))
                require_left_out(
                  {lower_group_with_coefficient(name, table.place(row))},
                  target.mesh->leave_out);
              result.unused.push_back(
                {"the row " + in_quotes(name), false, name});
            }
          else
            for (const unsigned int label : index.labels_of(*group))
              if (const std::size_t earlier = std::exchange(rows[label], row);
                  earlier != no_index && in_use.count(label) > 0)
                throw InputError(
                  table.place(row),
                  in_quotes(key.cells[row]) + " and " +
                    in_quotes(key.cells[earlier]) +
                    " share cells, and both give K. Keep one of them.");
        used.insert(&key);
        result.by_label = true;
        result.lack     = table.file_name + " has no row for it";
        return rows;
      }

      /**
       * The rank of each row's value among the column's values; empty unless
       * these are @p n.
       */
      std::vector<std::size_t>
      ranks(const Column        &column,
            const std::size_t    n,
            std::vector<double> &levels) const
      {
        std::vector<double> values(n_rows);
        for (std::size_t row = 0; row < n_rows; ++row)
          values[row] = table.number(column, row);
        levels = values;
        std::sort(levels.begin(), levels.end());
        const double noise =
          1e-4 * (levels.back() - levels.front()) / static_cast<double>(n);
        levels.erase(std::unique(levels.begin(),
                                 levels.end(),
                                 [noise](const double a, const double b) {
                                   return b - a <= noise;
                                 }),
                     levels.end());
        std::vector<std::size_t> found;
        for (std::size_t row = 0; row < n_rows && levels.size() == n; ++row)
          found.push_back(
            std::upper_bound(levels.begin(), levels.end(), values[row]) -
            levels.begin() - 1);
        return found;
      }

      static bool
      are_counted(const std::vector<double> &levels)
      {
        return (levels[0] == 0 || levels[0] == 1) &&
               levels.back() - levels[0] + 1 ==
                 static_cast<double>(levels.size());
      }

      /**
       * Whether coordinates fall along an axis of the grid, as they may in a
       * deck. It also checks that they belong to this mesh.
       */
      bool
      runs_backwards(const Column              &column,
                     const unsigned int         d,
                     const std::vector<double> &levels)
      {
        const MeshData *mesh = target.mesh;
        // The palette of an image has one cell for each material.
        if (mesh == nullptr ||
            (mesh->image && mesh->n_cells() != target.n_blocks()))
          return false;
        const auto [lower, upper] = mesh->bounding_box();
        const double extent = upper[d] - lower[d], n = target.shape[d];
        const bool   is_inside = levels.front() >= lower[d] - 1e-3 * extent &&
                               levels.back() <= upper[d] + 1e-3 * extent;
        if (!are_counted(levels) &&
            !(is_inside &&
              (!mesh->origin.empty() ||
               levels.back() - levels.front() >= 0.99 * extent * (n - 1) / n)))
          doubt(
            table.file_name,
            formatted("the column {} runs from {} to {}, and the mesh from {} "
                      "to {}; it was used only to order the rows",
                      in_quotes(column.heading),
                      levels.front(),
                      levels.back(),
                      lower[d],
                      upper[d]),
            warnings,
            result.caveats);
        if (mesh->origin.empty() || !is_inside)
          return false;
        std::size_t last = target.shape[d] - 1;
        for (unsigned int e = 0; e < d; ++e)
          last *= target.shape[e];
        if (!mesh->grid)
          return mesh->centre(last)[d] < mesh->centre(0)[d];
        return mesh->grid->corners(last)[0][d] < mesh->grid->corners(0)[0][d];
      }

      /**
       * An index says more than a coordinate. In 2D, z may stand for y.
       */
      const Column *
      column_along(const unsigned int d) const
      {
        for (const unsigned int axis :
             {d, target.dimension == 2 && d == 1 ? 2 : d})
          for (const Role role : {Role::index, Role::coordinate, Role::depth})
            if (const Column *column = only(
                  [&](const Column &other) {
                    return other.role == role && other.axis == axis;
                  },
                  formatted("the place along {}", "xyz"[axis])))
              {
                // In a section, y is the same everywhere.
                if (std::count(column->cells.begin(),
                               column->cells.end(),
                               column->cells[0]) ==
                    static_cast<std::ptrdiff_t>(n_rows))
                  continue;
                if (role == Role::depth &&
                    (target.mesh == nullptr || target.mesh->origin.empty()))
                  throw InputError(
                    table.file_name,
                    "the column " + in_quotes(column->heading) +
                      " may grow with the box's last coordinate, or count down "
                      "from its top. Head it with that coordinate's name, and "
                      "give its values.");
                return column;
              }
        return nullptr;
      }

      std::vector<std::size_t>
      blocks_by_places()
      {
        std::vector<std::size_t>  blocks(n_rows);
        std::vector<unsigned int> missing;
        std::size_t               stride = 1;
        for (unsigned int d = 0; d < 3; stride *= target.shape[d++])
          if (const Column *column =
                target.shape[d] > 1 ? column_along(d) : nullptr)
            {
              std::vector<double>            levels;
              const std::vector<std::size_t> found =
                ranks(*column, target.shape[d], levels);
              if (found.empty() ||
                  (column->role == Role::index && !are_counted(levels)))
                throw InputError(
                  table.file_name,
                  formatted("the column {} has {} different values, from {} to "
                            "{}, but the grid has {} blocks along {}.",
                            in_quotes(column->heading),
                            levels.size(),
                            levels.front(),
                            levels.back(),
                            target.shape[d],
                            "xyz"[d]));
              const bool backwards = column->role != Role::index &&
                                     runs_backwards(*column, d, levels);
              for (std::size_t row = 0; row < n_rows; ++row)
                blocks[row] +=
                  stride *
                  (backwards ? levels.size() - 1 - found[row] : found[row]);
              used.insert(column);
              has_place_columns = true;
            }
          else if (target.shape[d] > 1)
            missing.push_back(d);

        // Along the other axes, the rows with the same places come in their
        // order.
        std::vector<std::size_t> n_seen(n_rows);
        for (std::size_t &block : blocks)
          for (auto [i, rest] = std::pair(std::size_t(0), n_seen[block]++);
               i < missing.size();
               rest /= target.shape[missing[i++]])
            block += rest % target.shape[missing[i]] *
                     std::accumulate(target.shape.begin(),
                                     target.shape.begin() + missing[i],
                                     std::size_t(1),
                                     std::multiplies<>());
        return blocks;
      }

      std::vector<std::size_t>
      rows_of_blocks()
      {
        std::vector<std::size_t> blocks = blocks_by_places();
        for (const Column &column : table.columns)
          if (std::vector<double> levels;
              !has_place_columns && column.role == Role::serial_number &&
              std::all_of(column.cells.begin(),
                          column.cells.end(),
                          [](const std::string_view cell) {
                            return parse_integer(cell);
                          }))
            if (const auto found = ranks(column, n_rows, levels);
                !found.empty() && are_counted(levels) &&
                !column.heading.empty())
              {
                blocks            = found;
                has_place_columns = true;
                used.insert(&column);
              }
        std::vector<std::size_t> rows(n_rows, no_index);
        for (std::size_t row = 0; row < n_rows; ++row)
          if (const std::size_t earlier = std::exchange(rows[blocks[row]], row);
              earlier != no_index)
            throw InputError(table.place(row),
                             "this row is for the same block as " +
                               table.place(earlier) + ".");
        return rows;
      }

      TableColumns             table;
      const CoefficientTarget &target;
      Warnings                &warnings;
      std::size_t              n_rows;
      CellCoefficients         result;
      std::set<const Column *> used;
      bool                     has_place_columns = false;
    };
  } // namespace


  std::optional<CellCoefficients>
  read_column_table(const std::string       &text,
                    const std::string       &file_name,
                    const CoefficientTarget &target,
                    Warnings                &warnings)
  {
    auto table =
      TableColumns::find(text, file_name, 3 * target.n_blocks() + 100000);
    return table ? ColumnTable(std::move(*table), target, warnings).read() :
                   std::nullopt;
  }
} // namespace saltus
