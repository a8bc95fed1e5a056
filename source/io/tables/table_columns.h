#pragma once

#include "io/tables/table_text.h"

namespace saltus
{
  /**
   * The columns of a table whose headings name K.
   */
  struct TableColumns
  {
    enum class Role
    {
      /// The entry (axis, second_axis) of K.
      coefficient,
      horizontal_coefficient,
      vertical_coefficient,
      index,
      coordinate,
      depth,
      /// It counts the rows or the blocks.
      serial_number,
      material,
      other
    };

    struct Column
    {
      std::string  heading;
      Role         role = Role::other;
      unsigned int axis = 0, second_axis = 0;


      std::vector<std::string_view> cells = {};
    };

    /**
     * Nothing if no line of @p text heads two columns or more, K among them.
     * More than @p max_rows rows are refused.
     */
    static std::optional<TableColumns>
    find(const std::string &text,
         const std::string &file_name,
         std::size_t        max_rows);

    static bool
    gives_coefficient(const Column &column)
    {
      return column.role <= Role::vertical_coefficient;
    }

    double
    number(const Column &column, std::size_t row) const;

    std::string
    place(std::size_t row) const;

    std::string              file_name;
    std::vector<Column>      columns;
    std::vector<std::size_t> line_numbers;
    char                     decimal_mark = '.';

    /**
     * Whether the headings might be the words of a title.
     */
    bool may_be_title = false;
  };
} // namespace saltus
