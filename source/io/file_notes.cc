#include "io/file_notes.h"

#include <algorithm>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    bool
    looks_like_coefficient(const std::string_view text)
    {
      const std::string name = bare_name(text);
      for (const char *part : {"perm",
                               "cond",
                               "diffusi",
                               "transmissiv",
                               "coeff",
                               "kappa",
                               "lambda",
                               "mobility",
                               "leitf"})
        if (name.find(part) != std::string::npos)
          return name.find("second") == std::string::npos &&
                 name.find("condition") == std::string::npos;
      const std::string first =
        lower_case(text.substr(0, text.find_first_of(" _")));
      return first == "k" || name == "hk" || name == "ksat" || name == "logk" ||
             name == "log10k" || name == "lnk" ||
             (name.size() <= 3 && name.rfind('k', 0) == 0 &&
              name.find_first_not_of("xyzhvfs123", 1) == std::string::npos);
    }
  } // namespace


  void
  doubt(const std::string        &place,
        const std::string        &fact,
        Warnings                 &warnings,
        std::vector<std::string> &caveats)
  {
    // A file may have any number of unknown keywords.
    constexpr std::size_t most = 40;
    if (caveats.size() > most ||
        std::find(caveats.begin(), caveats.end(), fact) != caveats.end())
      return;
    caveats.push_back(caveats.size() < most ?
                        fact :
                        "more was passed over, which is not listed");
    warnings.push_back(place + ": " + caveats.back() + ".");
  }


  void
  note_unused(const std::string       &kind,
              const std::string_view   name,
              std::vector<UnusedData> &unused)
  {
    unused.push_back({kind + ' ' + in_quotes(name),
                      looks_like_coefficient(name),
                      std::string(name)});
  }


  std::string
  bare_name(const std::string_view name)
  {
    std::string result;
    for (const char c : lower_case(name.substr(0, name.find_first_of("(["))))
      if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9'))
        result += c;
    return result;
  }
} // namespace saltus
