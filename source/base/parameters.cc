#include <saltus/base/errors.h>
#include <saltus/base/parameters.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <ostream>
#include <utility>

#include "base/files.h"
#include "base/text.h"

namespace saltus
{
  namespace
  {
    constexpr std::size_t max_named_sections = 100000;

    double
    read_number(const std::string &text,
                const std::string &place,
                const Range       &range = {})
    {
      const std::optional<double> number = parse_number(text);
      if (!number)
        throw InputError(place,
                         in_quotes(text) + " is not a number." +
                           (text.find(',') == std::string::npos ?
                              "" :
                              " Write decimals with a point."));
      if (*number < range.least ||
          (*number == range.least && !range.least_allowed))
        throw InputError(place,
                         formatted("the value must be {} {}, not {}.",
                                   range.least_allowed ? "at least" : "above",
                                   range.least,
                                   text));
      if (*number > range.most)
        throw InputError(place,
                         formatted("the value must be at most {}, not {}.",
                                   exact_text(range.most),
                                   text));
      return *number;
    }

    /**
     * A number sign would start a comment.
     */
    std::string
    escaped(const std::string &text)
    {
      std::string result;
      for (const char c : text)
        result.append(c == '#' ? "\\" : "").push_back(c == '\n' ? ' ' : c);
      return result;
    }

    void
    print_comment(std::ostream      &out,
                  const std::string &text,
                  const std::string &margin)
    {
      std::istringstream words(text);
      std::string        line = margin + "#";
      for (std::string word; words >> word; line += ' ' + word)
        if (line.size() + word.size() >= 79)
          {
            out << line << '\n';
            line = margin + "#";
          }
      out << line << '\n';
    }
  } // namespace


  void
  Parameters::add_entry(const std::string &name,
                        const std::string &documentation,
                        Reader             reader,
                        std::function<std::optional<std::string>()> writer)
  {
    entries.push_back(
      {name, documentation, std::move(reader), std::move(writer)});
  }


  void
  Parameters::add(const std::string &name,
                  bool              &value,
                  const std::string &documentation)
  {
    add_entry(
      name,
      documentation,
      [&value](const std::string &text, const std::string &place) {
        value = find_choice(
                  text, {"true", "false", "yes", "no", "on", "off"}, place) %
                  2 ==
                0;
      },
      [&value] { return value ? "true" : "false"; });
  }


  void
  Parameters::add(const std::string &name,
                  double            &value,
                  const std::string &documentation,
                  const Range        range)
  {
    add_entry(
      name,
      documentation,
      [&value, range](const std::string &text, const std::string &place) {
        value = read_number(text, place, range);
      },
      [&value] { return exact_text(value); });
  }


  void
  Parameters::add(const std::string     &name,
                  std::optional<double> &value,
                  const std::string     &documentation,
                  const Range            range)
  {
    add_entry(
      name,
      documentation,
      [&value, range](const std::string &text, const std::string &place) {
        value.reset();
        if (!is_auto(text))
          value = read_number(text, place, range);
      },
      [&value] { return value ? exact_text(*value) : "auto"; });
  }


  void
  Parameters::add(const std::string     &name,
                  Setting<unsigned int> &value,
                  const std::string     &documentation,
                  Range                  range)
  {
    range.least = std::max(range.least, 0.);
    range.most  = std::min<double>(range.most, std::numeric_limits<int>::max());
    add_entry(
      name,
      documentation,
      [&value, range](const std::string &text, const std::string &place) {
        const double number = read_number(text, place, range);
        if (number != std::floor(number))
          throw InputError(place, in_quotes(text) + " is not a whole number.");
        value.value = static_cast<unsigned int>(number);
        value.place = place;
      },
      [&value] { return std::to_string(value.value); });
  }


  void
  Parameters::add(const std::string    &name,
                  Setting<std::string> &value,
                  const std::string    &documentation)
  {
    add_entry(
      name,
      documentation,
      [&value, initial = value.value](const std::string &text,
                                      const std::string &place) {
        value.value = text.empty() ? initial : text;
        value.place = text.empty() ? "" : place;
      },
      [&value]() -> std::optional<std::string> {
        // A default that is written out would count as the user's choice.
        return value.given() ? std::optional(value.value) : std::nullopt;
      });
    if (!value.value.empty())
      entries.back().documentation += " Empty: " + value.value + ".";
  }


  void
  Parameters::add(const std::string            &name,
                  Setting<std::vector<double>> &value,
                  const std::string            &documentation)
  {
    add_entry(
      name,
      documentation,
      [&value](const std::string &text, const std::string &place) {
        value.value.clear();
        for (const std::string &part : split(text, ','))
          value.value.push_back(read_number(part, place));
        value.place = text.empty() ? "" : place;
      },
      [&value] {
        std::vector<std::string> parts;
        for (const double number : value.value)
          parts.push_back(exact_text(number));
        return join(parts, ", ");
      });
  }


  void
  Parameters::add_path(const std::string    &name,
                       Setting<std::string> &value,
                       const std::string    &documentation)
  {
    add(name, value, documentation);
    entries.back().is_path = true;
    entries.back().writer  = [&value] {
      return value.value.empty() ? std::string() :
                                    std::filesystem::weakly_canonical(
                                     std::filesystem::absolute(value.value))
                                     .string();
    };
  }


  bool
  Parameters::is_auto(const std::string &text)
  {
    return lower_case(text) == "auto";
  }


  std::string
  Parameters::choices_text(const std::vector<std::string> &choices)
  {
    return " One of: " + join(choices, ", ") + ".";
  }


  std::size_t
  Parameters::find_choice(const std::string              &text,
                          const std::vector<std::string> &choices,
                          const std::string              &place)
  {
    for (std::size_t i = 0; i < choices.size(); ++i)
      if (canonical_name(choices[i]) == canonical_name(text))
        return i;
    throw InputError(place,
                     in_quotes(text) + " is not a choice." +
                       spelling_hint(text, choices) +
                       "\nThe choices are: " + join(choices, ", ") + ".");
  }


  Parameters &
  Parameters::subsection(const std::string &name)
  {
    if (const auto found = by_title.find(name); found != by_title.end())
      return *found->second;
    Parameters &section = sections.emplace_back();
    by_title[name]      = fixed_sections.emplace_back(&section);
    section.title       = name;
    section.path        = path + name + "/";
    section.root        = root == nullptr ? this : root;
    return section;
  }


  Parameters &
  Parameters::open(const std::string &name, const std::string &place)
  {
    const std::string        typed = canonical_name(name);
    std::vector<std::string> known;
    for (Parameters *section : fixed_sections)
      {
        if (canonical_name(section->title) == typed)
          return *section;
        known.push_back(section->title);
      }

    const std::string_view text = trim(name);
    const std::size_t      first_word =
      std::min(text.find_first_of(" \t"), text.size());
    const std::string_view item_name =
      trim(unquoted(trim(text.substr(first_word))));
    for (const Family &family : families)
      {
        known.push_back(family.prefix);
        if (canonical_name(text.substr(0, first_word)) !=
            canonical_name(family.prefix))
          continue;
        if (item_name.empty())
          throw InputError(place,
                           "this subsection needs a name, as in \"subsection " +
                             family.prefix + " NAME\".");
        Parameters &section =
          subsection(formatted("{} {}", family.prefix, item_name));
        if (std::exchange(section.is_named_by_user, true))
          return section;
        if (sections.size() - fixed_sections.size() >= max_named_sections)
          throw InputError(
            place,
            formatted("there are more subsections than the limit of {}.",
                      max_named_sections));
        fixed_sections.pop_back();
        family.add_item(std::string(item_name), place, section);
        return section;
      }

    std::string hint = spelling_hint(name, known);
    if (hint.empty())
      hint = spelling_hint(text.substr(0, first_word), known);
    throw InputError(
      place,
      "there is no subsection " + in_quotes(text) +
        (title.empty() ?
           "." :
           " inside " + in_quotes(title) + ". Is an \"end\" missing above?") +
        hint +
        (known.empty() ?
           "" :
           "\nThe subsections here are: " + join(known, ", ") + "."));
  }


  void
  Parameters::note_comment(Comment comment)
  {
    comments.push_back(std::move(comment));
  }


  void
  Parameters::refuse_cut_names(const std::vector<std::string> &names) const
  {
    for (const std::string &name : names)
      if (const std::size_t sign = name.find('#'); sign != std::string::npos)
        for (const auto &[statement, text, place] : comments)
          {
            const std::string head   = canonical_name(name.substr(0, sign)),
                              tail   = canonical_name(name.substr(sign)),
                              before = canonical_name(statement),
                              after  = canonical_name(text) + ' ';
            if (before.size() > head.size() &&
                before.compare(
                  before.size() - head.size(), head.size(), head) == 0 &&
                (after.rfind(tail + ' ', 0) == 0 ||
                 after.rfind(tail + ',', 0) == 0))
              throw InputError(
                place,
                formatted("the # starts a comment here, but the mesh has a "
                          "group {0}. Write that name in double quotes, as "
                          "{0}, or remove the comment.",
                          in_quotes(name)));
          }
  }


  void
  Parameters::find_entries(const std::string        &name,
                           std::vector<std::string> &paths) const
  {
    for (const Entry &entry : entries)
      if (canonical_name(entry.name) == canonical_name(name))
        paths.push_back(path + entry.name);
    for (const Parameters &section : sections)
      section.find_entries(name, paths);
  }


  void
  Parameters::set(const std::string &name,
                  const std::string &text,
                  const std::string &place,
                  const std::string &file)
  {
    std::vector<std::string> known;
    for (Entry &entry : entries)
      {
        known.push_back(entry.name);
        if (canonical_name(entry.name) != canonical_name(name))
          continue;
        std::string value(entry.is_path ? unquoted(text) : text);
        if (entry.is_path && !value.empty())
          value = relative_to_file(value, file);
        if (entry.place.empty())
          entry.initial = entry.writer();
        entry.place = place;
        return entry.reader(value, place + ": " + path + entry.name);
      }

    std::string              hint = spelling_hint(name, known);
    std::vector<std::string> elsewhere;
    (root == nullptr ? this : root)->find_entries(name, elsewhere);
    if (hint.empty() && !elsewhere.empty())
      hint = " Did you mean " + join(elsewhere, " or ") + "?";
    throw InputError(
      place,
      "there is no entry " + in_quotes(trim(name)) +
        (title.empty() ? " at the top level." :
                         " in subsection " + in_quotes(title) + ".") +
        hint + "\nThe entries here are: " + join(known, ", ") + ".");
  }


  std::vector<std::string>
  Parameters::unset_entries() const
  {
    std::vector<std::string> names;
    for (const Entry &entry : entries)
      if (entry.place.empty())
        names.push_back(entry.name);
    return names;
  }


  std::vector<std::pair<std::string, std::string>>
  Parameters::changed_entries() const
  {
    std::vector<std::pair<std::string, std::string>> changed;
    for (const Entry &entry : entries)
      if (!entry.place.empty() && entry.writer() != entry.initial)
        changed.emplace_back(path + entry.name, entry.place);
    for (const Parameters &section : sections)
      for (auto &entry : section.changed_entries())
        changed.push_back(std::move(entry));
    return changed;
  }


  void
  Parameters::print(std::ostream      &out,
                    const bool         documented,
                    const unsigned int indent) const
  {
    const std::string margin(indent, ' ');
    for (const Entry &entry : entries)
      {
        if (documented)
          print_comment(out, entry.documentation, margin);
        const std::string value = escaped(entry.writer().value_or(""));
        out << margin << "set " << entry.name << (value.empty() ? " =" : " = ")
            << value << '\n';
      }
    for (const Parameters &section : sections)
      {
        out << '\n'
            << margin << "subsection " << escaped(section.title) << '\n';
        section.print(out, documented, indent + 2);
        out << margin << "end\n";
      }
    if (documented)
      for (const Family &family : families)
        family.show_example([&](const Parameters &example) {
          std::stringstream body;
          body << "subsection " << family.prefix << " NAME\n";
          example.print(body, true, 2);
          body << "end\n";
          out << '\n';
          print_comment(out, family.documentation, margin);
          for (std::string line; std::getline(body, line);)
            out << margin << "# " << line << '\n';
        });
  }
} // namespace saltus
