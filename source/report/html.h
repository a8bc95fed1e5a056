#pragma once

#include <string>
#include <string_view>
#include <vector>

/**
 * The parts of report.html. A std::string that they take or return is markup,
 * unless it is called text; a user's text becomes markup only by escape().
 */
namespace saltus::report
{
  /**
   * Markup that shows @p text, cut after @p max_characters. Control characters
   * and bytes that are not UTF-8 are replaced.
   */
  std::string
  escape(std::string_view text, std::size_t max_characters = 200);

  std::string
  element(const std::string &name,
          const std::string &content,
          const std::string &css_class = "");

  /**
   * Nothing if there is no @p content.
   */
  std::string
  section(const std::string &heading, const std::string &content);

  /**
   * A remark in small print.
   */
  std::string
  note(const std::string &content);

  /**
   * A list of the first texts, and a count of the others.
   */
  std::string
  text_list(const std::vector<std::string> &texts);

  using TableRow = std::vector<std::string>;

  /**
   * Columns that are empty in all the @p rows are left out.
   */
  std::string
  table(const TableRow &headings, const std::vector<TableRow> &rows);

  struct Bar
  {
    std::string label;
    double      value = 0;
    std::string figure;
  };

  /**
   * A table of labels and figures, with a bar for each value. Negative values
   * point to the left.
   */
  std::string
  bar_table(const std::vector<Bar> &bars);

  std::string
  page(const std::string &title, const std::string &body);
} // namespace saltus::report
