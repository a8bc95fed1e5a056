// What a file holds and saltus cannot honour is refused, or dropped on purpose.

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>

#include <set>

#include "base/text.h"

namespace saltus
{
  Omission
  lower_group_with_coefficient(const std::string &name,
                               const std::string &place)
  {
    return {{name, "fractures"},
            place,
            in_quotes(name) +
              " is given a K, but it is a group of faces or lines. It would "
              "carry flow, as a fracture or a shell does, but only cells of "
              "the full dimension can"};
  }


  bool
  are_same_keyword(const std::string &first, const std::string &second)
  {
    const auto letters = [](const std::string &name) {
      std::string result;
      for (const char c : lower_case(name))
        if (c != ' ' && c != '*')
          result += c;
      return result;
    };
    return letters(first) == letters(second);
  }


  bool
  MeshData::leaves_out(const std::string &name) const
  {
    return std::any_of(
      leave_out.begin(), leave_out.end(), [&name](const std::string &given) {
        return are_same_keyword(given, name);
      });
  }


  std::vector<UnusedData>
  require_left_out(const std::vector<Omission>    &omissions,
                   const std::vector<std::string> &leave_out)
  {
    constexpr std::size_t    most_listed = 10;
    std::vector<UnusedData>  dropped;
    std::vector<std::string> facts, names;
    std::set<std::string>    known;
    std::string              place;
    for (const Omission &omission : omissions)
      if (!known.insert(omission.names[0]).second)
        continue;
      else if (const auto given = std::find_first_of(leave_out.begin(),
                                                     leave_out.end(),
                                                     omission.names.begin(),
                                                     omission.names.end(),
                                                     are_same_keyword);
               given != leave_out.end())
        dropped.push_back(
          {"the left-out " + in_quotes(omission.names[0]) + omission.part,
           false,
           *given});
      else if (facts.size() < most_listed)
        {
          place = facts.empty() ? omission.place : place;
          facts.push_back((facts.empty() || omission.place.empty() ?
                             "" :
                             omission.place + ": ") +
                          omission.fact + ".");
          names.push_back(quoted_if_needed(omission.names[0]));
        }
    if (facts.empty())
      return dropped;


    throw InputError(
      place,
      formatted(
        "{}\nTo solve without {} on purpose, set Mesh/Leave out = {}{}.",
        join(facts, "\n"),
        facts.size() == 1 ? "that" : "those",
        join(names, ", "),
        leave_out.empty() ? "" : ", beside those that it should keep"));
  }
} // namespace saltus
