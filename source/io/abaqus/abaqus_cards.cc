#include "io/abaqus/abaqus_cards.h"

#include <algorithm>
#include <utility>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    /**
     * Commas part the fields, unless they stand in quotes.
     */
    void
    split_abaqus_line(const std::string_view line, AbaqusCard::Fields &fields)
    {
      fields.clear();
      bool quoted = false;
      for (std::size_t start = 0, i = 0; i <= line.size(); ++i)
        if (i == line.size() || (line[i] == ',' && !quoted))
          {
            fields.push_back(trim(line.substr(start, i - start)));
            start = i + 1;
          }
        else if (line[i] == '"')
          quoted = !quoted;
      while (!fields.empty() && fields.back().empty())
        fields.pop_back();
    }

    std::string
    without(const char unwanted, std::string text)
    {
      text.erase(std::remove(text.begin(), text.end(), unwanted), text.end());
      return text;
    }

    constexpr const char *joint_keywords =
      "tie contactpair contact gapconductance gapradiation "
      "gapheatgeneration equation mpc embeddedelement modelchange "
      "cavitydefinition radiationviewfactor massflowrate";

    /**
     * The keywords that saltus reads, with all their parameters.
     */
    const std::map<std::string, std::string> parameters_of_keywords = {
      {"include", "input password"},
      {"part", "name"},
      {"assembly", "name"},
      {"instance", "name part"},
      {"system", ""},
      {"node", "input nset system"},
      {"element", "type elset input"},
      {"elset", "elset generate instance internal unsorted"},
      {"nset", "nset elset generate instance internal unsorted"},
      {"surface", "name type combine crop internal trim property"},
      {"material", "name rtol sratefactor strainrateregularization"},
      {"conductivity", "type dependencies"},
      {"orientation", "name system definition localdirections"},
      {"solidsection",
       "elset material orientation composite controls refnode order "
       "stackdirection symmetric layup"},
      {"shellsection",
       "elset material orientation composite controls offset nodalthickness "
       "shellthickness sectionintegration temperature poisson density layup "
       "stackdirection symmetric thicknessmodulus"},
      {"shellgeneralsection",
       "elset material orientation composite controls offset nodalthickness "
       "shellthickness poisson density layup stackdirection symmetric "
       "thicknessmodulus"},
      {"membranesection",
       "elset material orientation controls nodalthickness membranethickness "
       "poisson density"},
      {"beamsection",
       "elset material section poisson temperature lumped rotaryinertia"}};

    /**
     * Abaqus takes any shortening that only one name begins with. Returns the
     * @p names that @p word may stand for.
     */
    std::vector<std::string>
    completions(const std::string &word, const std::vector<std::string> &names)
    {
      std::vector<std::string> found;
      for (const std::string &name : names)
        if (name == word)
          return {name};
        else if (name.rfind(word, 0) == 0)
          found.push_back(name);
      return found;
    }

    void
    spell_out_keyword(AbaqusCard &card)
    {
      if (card.keyword.size() < 3 ||
          parameters_of_keywords.count(card.keyword) > 0 ||
          abaqus_keyword_kind(card.keyword) != AbaqusKeyword::unknown)
        return;
      std::vector<std::string> keywords = split(joint_keywords, ' ');
      keywords.insert(keywords.end(),
                      {"endpart", "endinstance", "endassembly"});
      for (const auto &entry : parameters_of_keywords)
        keywords.push_back(entry.first);
      if (const auto found = completions(card.keyword, keywords);
          found.size() == 1)
        card.keyword = found[0];
    }

    void
    spell_out_parameters(AbaqusCard &card)
    {
      const auto known = parameters_of_keywords.find(card.keyword);
      if (known == parameters_of_keywords.end())
        return;
      for (const auto &[word, value] : std::exchange(card.parameters, {}))
        if (const auto found = completions(word, split(known->second, ' '));
            word.empty())
          continue;
        else if (found.size() == 1)
          card.parameters[found[0]] = value;
        else if (found.empty())
          card.unknown_parameters.push_back(word);
        else
          card.fail(formatted("the parameter {} of {} may be {}. Spell it out.",
                              in_quotes(word),
                              in_quotes(card.title),
                              join(found, " or ")));
    }

    AbaqusCard
    keyword_card(const std::string &line)
    {
      AbaqusCard::Fields fields;
      split_abaqus_line(line, fields);
      AbaqusCard card;
      card.title   = fields[0];
      card.keyword = without(' ', canonical_name(fields[0].substr(1)));
      for (std::size_t i = 1; i < fields.size(); ++i)
        {
          const std::size_t equals =
            std::min(fields[i].find('='), fields[i].size());
          card.parameters[without(
            ' ', canonical_name(fields[i].substr(0, equals)))] =
            without('"',
                    std::string(trim(fields[i].substr(
                      std::min(equals + 1, fields[i].size())))));
        }
      return card;
    }
  } // namespace


  std::string
  AbaqusCard::operator[](const std::string &name) const
  {
    const auto found = parameters.find(name);
    return found == parameters.end() ? "" : found->second;
  }


  std::string
  AbaqusCard::require(const std::string &name) const
  {
    if ((*this)[name].empty())
      fail(in_quotes(title) + " needs the parameter " + name + ".");
    return (*this)[name];
  }


  void
  AbaqusCard::for_lines(const std::function<void(const Fields &)> &use) const
  {
    const auto own_place = std::pair(file_name, line_number);
    Fields     fields;
    for (const Lines &lines : data)
      {
        file_name   = lines.file_name;
        line_number = lines.first_number;
        for (std::string_view rest = lines.text; !rest.empty(); ++line_number)
          if (split_abaqus_line(take_line(rest), fields);
              !fields.empty() && fields[0].substr(0, 2) != "**")
            use(fields);
      }
    std::tie(file_name, line_number) = own_place;
  }


  std::vector<std::vector<double>>
  AbaqusCard::rows() const
  {
    std::vector<std::vector<double>> result;
    for_lines([&](const Fields &fields) {
      std::vector<double> &row = result.emplace_back();
      for (const std::string_view field : fields)
        row.push_back(number(field));
    });
    return result;
  }


  double
  AbaqusCard::number(const std::string_view field) const
  {
    if (const auto value = field.empty() ? 0 : parse_number(field))
      return *value;
    fail("expected a finite number in " + in_quotes(title) + ", found " +
         in_quotes(field) + ".");
  }


  long long
  AbaqusCard::integer(const std::string_view field) const
  {
    if (const auto value = parse_integer(field);
        value && *value >= 0 && *value < 1LL << 60U)
      return *value;
    fail("expected a whole number in " + in_quotes(title) + ", found " +
         in_quotes(field) + ".");
  }


  std::string
  AbaqusCard::place() const
  {
    return formatted("{}:{}", *file_name, line_number);
  }


  void
  AbaqusCard::fail(const std::string &message) const
  {
    throw InputError(place(), message);
  }


  AbaqusCards::AbaqusCards(const std::string &text,
                           const std::string &file_name,
                           const FileLoader  &load)
    : includes(load, file_name)
  {
    read(text, file_name, 0);
  }


  void
  AbaqusCards::read(std::string_view   text,
                    const std::string &file_name,
                    const unsigned int depth)
  {
    bool continues = false;
    for (std::size_t number = 1; !text.empty(); ++number)
      {
        const char            *start = text.data();
        const std::string_view line  = trim(take_line(text));
        if (line.substr(0, 1) != "*" || line.substr(0, 2) == "**")
          {
            if (cards.empty())
              continue;
            if (!std::exchange(continues, true))
              cards.back().data.push_back({&file_name, number, {start, 1}});
            std::string_view &lines = cards.back().data.back().text;
            lines                   = {lines.data(),
                                       static_cast<std::size_t>(text.data() - lines.data())};
            continue;
          }

        continues                      = false;
        const std::size_t first_number = number;
        std::string       whole(line);
        // A comma ends a line that goes on, and many that do not.
        for (std::string_view ahead = text;
             whole.back() == ',' && !ahead.empty();
             text = ahead, ++number)
          if (const std::string_view next = trim(take_line(ahead));
              next.substr(0, 1) != "*" &&
              (next.find('=') != std::string_view::npos ||
               (next.size() > 2 &&
                std::string_view("generate").rfind(lower_case(next), 0) == 0)))
            whole += next;
          else
            break;
        AbaqusCard card  = keyword_card(whole);
        card.file_name   = &file_name;
        card.line_number = first_number;
        spell_out_keyword(card);
        spell_out_parameters(card);

        const bool has_input =
          !card["input"].empty() &&
          (card.keyword == "node" || card.keyword == "element");
        if (card.keyword != "include")
          cards.push_back(card);
        else if (!card.unknown_parameters.empty())
          card.fail(in_quotes(card.title) + " has no parameter " +
                    in_quotes(card.unknown_parameters[0]) + ".");
        if (card.keyword == "include" || has_input)
          {
            const auto &[path, content] = included.emplace_back(includes.open(
              card.require("input"), file_name, card.place(), depth));
            read(content, path, depth + 1);
          }
      }
  }


  AbaqusKeyword
  abaqus_keyword_kind(const std::string &keyword)
  {
    if (is_listed(keyword,
                  "ngen nfill ncopy nmap elgen elcopy import parameter "
                  "symmetricmodelgeneration imperfection"))
      return AbaqusKeyword::refused;
    if (is_listed(keyword,
                  "film sfilm cfilm dflux dsflux cflux radiate sradiate "
                  "cradiate heatgeneration flow sflow dflow dsflow"))
      return AbaqusKeyword::load;
    if (is_listed(keyword, joint_keywords))
      return AbaqusKeyword::joint;
    if (is_listed(
          keyword,
          "usermaterial permeability diffusivity electricalconductivity"))
      return AbaqusKeyword::other_coefficient;
    // Control and output; then mechanics, and what only a transient needs.
    if (is_listed(keyword,
                  "heading preprint restart output nodeoutput elementoutput "
                  "contactoutput energyoutput integratedoutput "
                  "nodeprint elprint nodefile elfile contactfile contactprint "
                  "sectionprint faceprint energyprint energyfile "
                  "fileformat fileoutput print monitor controls solvercontrols "
                  "solutiontechnique timepoints amplitude "
                  "step endstep loadcase endloadcase static dynamic frequency "
                  "buckle visco modaldynamic steadystatedynamics "
                  "heattransfer coupledtemperature-displacement "
                  "uncoupledtemperature-displacement noanalysis bulkviscosity "
                  "physicalconstants initialconditions temperature field cload "
                  "dload dsload transform normal "
                  "elastic plastic hyperelastic hyperfoam viscoelastic creep "
                  "density expansion damping specificheat "
                  "latentheat inelasticheatfraction depvar damageinitiation "
                  "damageevolution mohrcoulomb mohrcoulombhardening "
                  "druckerprager druckerpragerhardening ratedependent "
                  "uniaxialtestdata biaxialtestdata planartestdata "
                  "mass rotaryinertia spring dashpot heatcap nonstructuralmass "
                  "connectorsection connectorbehavior "
                  "rigidbody coupling kinematic distributing "
                  "distributingcoupling kinematiccoupling pre-tensionsection "
                  "sectioncontrols hourglassstiffness transverseshearstiffness "
                  "surfaceinteraction surfacebehavior friction "
                  "contactinclusions contactpropertyassignment filmproperty "
                  "distribution distributiontable surfacesection"))
      return AbaqusKeyword::harmless;
    return AbaqusKeyword::unknown;
  }


  std::optional<AbaqusElementType>
  abaqus_element_type(const std::string &name)
  {
    const std::string type = lower_case(name);
    if (is_listed(type,
                  "mass rotaryi heatcap springa spring1 spring2 dashpota "
                  "dashpot1 dashpot2 conn2d2 conn3d2 dcoup2d dcoup3d"))
      return AbaqusElementType();
    // The digit after a family is the number of nodes; for a beam, the order.
    for (const auto &[dimension, families] :
         {std::pair(3U, "c3d dc3d dcc3d ac3d emc3d f3d q3d ec3d sc css"),
          {2U,
           "cps cpe cpeg dc2d dcc2d ac2d emc2d cax cgax dcax dccax acax s ds "
           "stri m3d r3d sfm3d"},
          {1U, "t2d t3d dc1d dcc1d ac1d r2d rb2d rb3d b2 b3 pipe2 pipe3"}})
      for (const std::string &family : split(families, ' '))
        if (type.rfind(family, 0) == 0 &&
            type.find_first_of("123456789", family.size()) == family.size())
          {
            const std::string rest = type.substr(family.size());
            long long         n =
              parse_integer(rest.substr(0,
                                        family == "stri" ?
                                          1 :
                                          rest.find_first_not_of("0123456789")))
                .value_or(0);
            if (family[0] == 'b' || family[0] == 'p')
              n = n == 2 ? 3 : 2;
            const std::map<long long, unsigned int> corners =
              std::array<std::map<long long, unsigned int>, 3>{
                {{{2, 2}, {3, 2}},
                 {{3, 3}, {6, 3}, {4, 4}, {8, 4}, {9, 4}},
                 {{4, 4},
                  {10, 4},
                  {5, 5},
                  {6, 6},
                  {15, 6},
                  {8, 8},
                  {20, 8},
                  {27, 8}}}}[dimension - 1];
            if (corners.count(n) > 0)
              return AbaqusElementType{dimension,
                                       corners.at(n),
                                       static_cast<unsigned int>(n),
                                       family.find("ax") != std::string::npos};
          }
    return {};
  }
} // namespace saltus
