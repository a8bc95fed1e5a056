#include "base/parameter_file.h"

#include <algorithm>
#include <map>

#include "base/files.h"
#include "base/text.h"

namespace saltus
{
  namespace
  {
    constexpr unsigned int max_parameter_includes = 64;

    std::string
    read_parameter_bytes(const std::string &path, const std::string &asked_by)
    {
      return decode_text(read_bytes(path, asked_by, std::size_t(1) << 25U),
                         path);
    }

    /**
     * Returns a @p line up to its comment, and sets where that starts. A number
     * sign in double quotes or after a backslash starts none.
     */
    std::string
    without_comment(const std::string &line, std::size_t &comment)
    {
      std::string result;
      std::size_t closing = 0;
      for (comment = 0; comment < line.size(); ++comment)
        {
          const char c = line[comment];
          if (c == '"' && comment > closing &&
              std::string_view(" \t=,").find(line[comment - 1]) !=
                std::string_view::npos)
            closing = line.find('"', comment + 1) == std::string::npos ?
                        closing :
                        line.find('"', comment + 1);
          if (c == '#' && !result.empty() && result.back() == '\\')
            result.back() = '#';
          else if (c != '#' || comment < closing)
            result += c;
          else
            break;
        }
      return std::string(trim(result));
    }

    class ParameterReader
    {
    public:
      ParameterReader(Parameters &outermost, Warnings &warnings)
        : outermost(outermost)
        , warnings(warnings)
      {
      }

      void
      read(const std::string &text, const std::string &path, Parameters &top)
      {
        std::vector<OpenSection> open = {{&top, path}};
        std::istringstream       lines(text);
        std::string              statement, place;
        unsigned int             number = 0;
        for (std::string line; std::getline(lines, line);)
          {
            ++number;
            if (statement.empty())
              place = formatted("{}:{}", path, number);
            std::size_t comment = 0;
            statement += without_comment(line, comment);
            if (comment < line.size() && !statement.empty())
              outermost.note_comment(
                {line.substr(0, comment), line.substr(comment), place});
            if (!statement.empty() && statement.back() == '\\' &&
                lines.peek() != EOF)
              {
                statement.pop_back();
                continue;
              }
            if (!statement.empty())
              execute(statement, place, path, open);
            statement.clear();
          }
        if (open.size() > 1)
          throw InputError(open.back().place,
                           "this subsection has no \"end\".");
      }

    private:
      struct OpenSection
      {
        Parameters *section;
        std::string place;
      };

      void
      execute(const std::string        &statement,
              const std::string        &place,
              const std::string        &path,
              std::vector<OpenSection> &open)
      {
        const std::size_t blank =
          std::min(statement.find_first_of(" \t"), statement.size());
        const std::string keyword = lower_case(statement.substr(0, blank));
        const std::string rest(trim(std::string_view(statement).substr(blank)));
        Parameters       &section = *open.back().section;

        if (keyword == "set")
          assign(rest, place, path, section);
        else if (keyword == "subsection")
          open.push_back({&section.open(rest, place), place});
        else if (keyword == "end" && rest.empty())
          {
            if (open.size() == 1)
              throw InputError(place, "this \"end\" closes no subsection.");
            open.pop_back();
          }
        else if (keyword == "include")
          {
            if (++n_includes > max_parameter_includes)
              throw InputError(place,
                               formatted("more than {} files are included. "
                                         "Does a file include itself?",
                                         max_parameter_includes));
            const std::string included = relative_to_file(rest, path);
            read(read_parameter_bytes(included, place), included, section);
          }
        else
          throw InputError(place,
                           "cannot read " + in_quotes(statement) +
                             ".\nA line is \"set NAME = VALUE\", \"subsection "
                             "NAME\", \"end\" or \"include FILE\".");
      }

      void
      assign(const std::string &assignment,
             const std::string &place,
             const std::string &path,
             Parameters        &section)
      {
        const std::size_t equals = assignment.find('=');
        if (equals == std::string::npos)
          throw InputError(place,
                           "\"=\" is missing in " +
                             in_quotes("set " + assignment) + ".");
        const std::string name(trim(assignment.substr(0, equals)));
        const std::string value(trim(assignment.substr(equals + 1)));
        section.set(name, value, place, path);

        // Overriding an included file is its purpose, so only one file counts.
        const auto [earlier, is_new] = assigned.try_emplace(
          {&section, canonical_name(name), path}, place, value);
        if (!is_new && earlier->second.second != value)
          warnings.push_back(place + ": " + in_quotes(name) +
                             " was already set at " + earlier->second.first +
                             "; the later value holds.");
        earlier->second = {place, value};
      }

      Parameters  &outermost;
      Warnings    &warnings;
      unsigned int n_includes = 0;

      /**
       * Place and value, by section, entry and file.
       */
      std::map<std::tuple<const Parameters *, std::string, std::string>,
               std::pair<std::string, std::string>>
        assigned;
    };
  } // namespace


  void
  read_parameter_file(const std::string &path,
                      Parameters        &parameters,
                      Warnings          &warnings)
  {
    read_parameter_text(
      read_parameter_bytes(path, ""), path, parameters, warnings);
  }


  void
  read_parameter_text(const std::string &text,
                      const std::string &path,
                      Parameters        &parameters,
                      Warnings          &warnings)
  {
    ParameterReader(parameters, warnings).read(text, path, parameters);
  }


  void
  apply_override(const std::string &assignment,
                 const std::string &path,
                 Parameters        &parameters)
  {
    const std::string        place  = "--set " + in_quotes(assignment);
    const std::size_t        equals = assignment.find('=');
    std::vector<std::string> names  = split(assignment.substr(0, equals), '/');
    if (equals == std::string::npos || names.empty())
      throw InputError(place, "write it as \"Section/Entry=value\".");

    const std::string entry = names.back();
    names.pop_back();
    // A name from a mesh may hold a slash; only Method has subsections.
    if (names.size() > 1 && names[0].find(' ') != std::string::npos)
      names = {join(names, "/")};
    Parameters *section = &parameters;
    for (const std::string &name : names)
      section = &section->open(name, place);
    section->set(
      entry, std::string(trim(assignment.substr(equals + 1))), "--set", path);
  }
} // namespace saltus
