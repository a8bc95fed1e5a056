#pragma once

#include <saltus/problem/field.h>

#include <optional>

namespace saltus
{
  namespace internal
  {
    /**
     * What per_cell() puts in a std::function, where a Problem finds it again.
     */
    template <typename Value>
    struct CellTable
    {
      template <typename Iterator>
      std::optional<Value>
      operator()(const Iterator &cell) const
      {
        return values->at(cell->active_cell_index());
      }

      std::shared_ptr<const std::vector<Value>> values;
    };
  } // namespace internal


  /**
   * See per_cell().
   */
  template <typename Entry>
  struct PerCell
  {
    template <typename Value, typename Iterator>
    operator std::function<std::optional<Value>(const Iterator &)>() const
    {
      const auto values = std::make_shared<std::vector<Value>>();
      values->reserve(entries.size());
      for (const Entry &entry : entries)
        if constexpr (std::is_arithmetic_v<Value> ||
                      std::is_same_v<Entry, Value>)
          values->push_back(entry);
        else
          values->push_back(internal::as_coefficient<Value::dimension>(entry));
      return internal::CellTable<Value>{values};
    }

    std::vector<Entry> entries;
  };


  /**
   * A ProblemData::cell_coefficient or cell_source from a copy of @p values:
   * numbers or tensors, in a std::vector or a dealii::Vector. They go by
   * active_cell_index(), or without a triangulation by the cells of the
   * MeshData. Each rank needs the right values only for the cells that it owns.
   *
   * @code
   * data.cell_coefficient = saltus::per_cell(permeabilities);
   * @endcode
   */
  template <typename Vector>
  PerCell<typename Vector::value_type>
  per_cell(const Vector &values)
  {
    return {{values.begin(), values.end()}};
  }
} // namespace saltus
