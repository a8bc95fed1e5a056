#include "report/html.h"

#include <boost/locale/utf.hpp>

#include <algorithm>

#include "base/text.h"
#include "report/numbers.h"
#include "report/style_sheet.h"

namespace saltus::report
{
  std::string
  escape(const std::string_view text, const std::size_t max_characters)
  {
    using Utf8 = boost::locale::utf::utf_traits<char>;
    std::string markup;
    const char *next = text.data(), *const end = next + text.size();
    for (std::size_t n = 0; n < max_characters && next != end; ++n)
      {
        const char *const start = next;
        const auto        code  = Utf8::decode(next, end);
        if (!boost::locale::utf::is_valid_codepoint(code))
          {
            markup += "\ufffd";
            next = start + 1;
          }
        else if (code < ' ' || (code >= 0x7f && code < 0xa0))
          markup += ' ';
        else if (const std::size_t i = std::string_view("<>&\"'").find(*start);
                 i != std::string_view::npos)
          markup += std::array{"&lt;", "&gt;", "&amp;", "&quot;", "&#39;"}[i];
        else
          markup.append(start, next);
      }
    return next == end ? markup : markup + "…";
  }


  std::string
  element(const std::string &name,
          const std::string &content,
          const std::string &css_class)
  {
    return '<' + name +
           (css_class.empty() ? "" : " class='" + css_class + '\'') + '>' +
           content + "</" + name + '>';
  }


  std::string
  section(const std::string &heading, const std::string &content)
  {
    return content.empty() ?
             "" :
             element("section", element("h2", heading) + content) + '\n';
  }


  std::string
  note(const std::string &content)
  {
    return element("p", content, "note");
  }


  std::string
  text_list(const std::vector<std::string> &texts)
  {
    constexpr std::size_t max_items = 30;
    std::string           items;
    for (std::size_t i = 0; i < std::min(texts.size(), max_items); ++i)
      items += element("li", escape(texts[i], 1000));
    if (texts.size() > max_items)
      items += element("li",
                       count_text(texts.size() - max_items) +
                         " more are in summary.json.");
    return element("ul", items);
  }


  std::string
  table(const TableRow &headings, const std::vector<TableRow> &rows)
  {
    std::vector<bool> is_used(headings.size());
    for (const TableRow &row : rows)
      for (std::size_t column = 0; column < row.size(); ++column)
        is_used[column] = is_used[column] || !row[column].empty();

    const auto line = [&is_used](const char *name, const TableRow &row) {
      std::string cells;
      for (std::size_t column = 0; column < row.size(); ++column)
        if (is_used[column])
          cells += element(name, row[column]);
      return element("tr", cells) + '\n';
    };
    std::string lines = line("th", headings);
    for (const TableRow &row : rows)
      lines += line("td", row);
    return element("div", element("table", lines), "scroll");
  }


  std::string
  bar_table(const std::vector<Bar> &bars)
  {
    double least = 0, most = 0;
    for (const Bar &bar : bars)
      if (is_ordinary(bar.value))
        {
          least = std::min(least, bar.value);
          most  = std::max(most, bar.value);
        }
    const auto share = [&](const double length) {
      return fixed_text(100 * (length / (most - least)), 1) + '%';
    };

    std::string lines;
    for (const Bar &bar : bars)
      {
        std::string shape;
        if (is_ordinary(bar.value) && bar.value != 0)
          shape =
            formatted("<div class='{}' style='margin-left:{};width:{}'></div>",
                      bar.value < 0 ? "negative" : "positive",
                      share(std::min(bar.value, 0.) - least),
                      share(std::abs(bar.value)));
        lines += element("tr",
                         element("td", bar.label) + element("td", bar.figure) +
                           element("td", shape)) +
                 '\n';
      }
    return element("table", lines, "bars");
  }


  std::string
  page(const std::string &title, const std::string &body)
  {
    // The empty icon keeps a browser from asking a server for one.
    return R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; )"
           R"(img-src data:; style-src 'unsafe-inline'; base-uri 'none'; )"
           R"(form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
)" + element("title", title) +
           element("style", style_sheet) + "\n</head>\n" +
           element("body", body) + "\n</html>\n";
  }
} // namespace saltus::report
