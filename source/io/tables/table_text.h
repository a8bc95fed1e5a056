#pragma once

#include <saltus/base/errors.h>

#include <functional>
#include <optional>
#include <string_view>

namespace saltus
{
  /**
   * Walks through the lines of a table.
   */
  struct TableLines
  {
    /**
     * Moves to the next line that has more than separators; false at the end.
     */
    bool
    next();

    /**
     * The line without a comment after #, % or --.
     */
    std::string_view
    data() const;

    std::string
    place() const;

    [[noreturn]] void
    fail(const std::string &message) const;

    std::string_view   rest;
    const std::string *file_name;
    std::string_view   line   = {};
    std::size_t        number = 0;

    /**
     * Whether blank lines stand before this one.
     */
    bool follows_gap = false;
  };


  /**
   * Calls @p use for each cell of a line, trimmed and without its quotes. Any
   * of the @p separators outside quotes ends a cell. Blanks among them come in
   * runs, and then do not part a unit in brackets from its name.
   */
  void
  for_cells(std::string_view                             line,
            std::string_view                             separators,
            const std::function<void(std::string_view)> &use);

  /**
   * The number in a cell, where @p decimal_mark is a point or a comma. The
   * other of the two, blanks or apostrophes may part the thousands.
   */
  std::optional<double>
  parse_cell(std::string_view cell, char decimal_mark);

  /**
   * With either mark.
   */
  bool
  is_number_cell(std::string_view cell);


  /**
   * Finds the decimal mark of a table from its cells.
   */
  class DecimalMark
  {
  public:
    void
    look_at(std::string_view cell, const TableLines &lines);

    /**
     * Throws an InputError with both readings if the cells allow two.
     */
    char
    decide(bool has_semicolons) const;

  private:
    /**
     * The first cells that need the point, that need the comma, and that allow
     * both, each with its place.
     */
    std::pair<std::string, std::string> with_point, with_comma, with_either;
    bool                                has_small_integer = false;
  };
} // namespace saltus
