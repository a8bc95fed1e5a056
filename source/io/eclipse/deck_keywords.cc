#include "io/eclipse/deck_keywords.h"

#include <map>

#include "base/text.h"

namespace saltus
{
  DeckKeyword
  deck_keyword_kind(const std::string &keyword)
  {
    using Kind = DeckKeyword;
    for (const auto &[kind, keywords] :
         std::initializer_list<std::pair<Kind, const char *>>{
           {Kind::block_array,
            "DX DY DZ TOPS PERMX PERMY PERMZ ACTNUM NTG PORO PORV MULTPV "
            "MINPVV MULTNUM FLUXNUM OPERNUM PERMXY PERMYZ PERMZX"},
           {Kind::multiplier, "MULTX MULTY MULTZ MULTX- MULTY- MULTZ-"},
           {Kind::transmissibility, "TRANX TRANY TRANZ"},
           {Kind::operation,
            "EQUALS COPY MULTIPLY ADD MINVALUE MAXVALUE COPYBOX OPERATE "
            "OPERATER EQUALREG COPYREG MULTIREG ADDREG"},
           {Kind::structure,
            "FAULTS MULTFLT MULTREGT ADDZCORN PINCH PINCHOUT MINPV MINPORV "
            "GRIDOPTS MULTREGP NNC EDITNNC EDITNNCR NONNC DUALPORO DUALPERM"},
           {Kind::local_grid, "CARFIN RADFIN RADFIN4 REFINE"},
           {Kind::section_after_grid,
            "PROPS REGIONS SOLUTION SUMMARY SCHEDULE END"},
           {Kind::units, "METRIC FIELD LAB PVT-M GRIDUNIT MAPUNITS MAPAXES"},
           {Kind::unsupported,
            "PINCHXY MINPVFIL IMPORT DZNET MINNNCT PERMAVE ISOLNUM MULTR "
            "MULTTHT AUTOCOAR"},
           {Kind::unsupported_list,
            "AQUNUM AQUCON AQUNNC THPRESFT EQLZCORN COARSEN PINCHREG"},
           {Kind::refused, "RADIAL SPIDER GDFILE"},
           {Kind::harmless_record,
            "PETOPTS EOS MULTREAL FILEUNIT GDORIENT SATOPTS EQLOPTS "
            "ROCKCOMP ENDSCALE JFUNC"},
           {Kind::harmless_list, "AMALGAM LICENSES"},
           // Sections, units, phases and options; then output; then other
           // properties.
           {Kind::harmless,
            "RUNSPEC GRID EDIT MPFA NINEPOIN OIL WATER GAS DISGAS "
            "VAPOIL VAPWAT DISGASW BRINE POLYMER FOAM SOLVENT "
            "MISCIBLE SURFACT TEMP THERMAL BLACKOIL CO2STORE H2STORE CO2SOL "
            "API DIFFUSE COMPS TRACERS START NUMRES "
            "NSTACK MEMORY OPTIONS CPR IMPES IMPLICIT FULLIMP AIM NOSIM "
            "NEWTRAN OLDTRAN CART PARALLEL "
            "NUPCOL NETWORK UDQPARAM FAULTDIM LGR LGRCOPY "
            "NOCASC NOINSPEC NORSSPEC GRAVDR "
            "ECHO NOECHO INIT NOGGF GRIDFILE UNIFIN UNIFOUT UNIFOUTS FMTIN "
            "FMTOUT MULTIN MULTOUT MULTOUTS MESSAGES MSGFILE "
            "MONITOR NOMONITO WARN NOWARN DEBUG SAVE INSPEC RSSPEC EXTRAPMS "
            "COLUMNS ENDSKIP ENDFIN ENDBOX "
            "COORDSYS DEPTH SWAT SGAS SOIL SWATINIT SWL SWU SWCR SGL "
            "SGU SGCR SOWCR SOGCR PRESSURE RS RV "
            "THCONR THCONSF THCROCK THCOIL THCGAS THCWATER HEATCR HEATCRT "
            "FACIES ZONES "
            "ACTDIMS AQUDIMS DISPDIMS DYNRDIMS EQLDIMS HMDIMS PEDIMS PIMTDIMS "
            "REGDIMS RIVRDIMS SCDPDIMS SMRYDIMS TABDIMS UDADIMS UDQDIMS "
            "UDTDIMS VFPIDIMS VFPPDIMS WELLDIMS WSEGDIMS "
            "COALNUM ENDNUM EOSNUM EQLNUM IMBNUM KRNUM MISCNUM PINCHNUM "
            "PLMIXNUM PVTNUM ROCKNUM SATNUM SURFNUM"}})
      if (is_listed(keyword, keywords))
        return kind;
    if (keyword.rfind("WORK", 0) == 0 && parse_integer(keyword.substr(4)))
      return Kind::block_array;
    if (keyword.rfind("RPT", 0) == 0)
      return keyword == "RPTRUNSP" || keyword == "RPTHMD" ?
               Kind::harmless :
               Kind::harmless_record;

    return keyword.rfind("FIP", 0) == 0 ? Kind::harmless : Kind::unknown;
  }


  std::string
  usual_keyword(const std::string &keyword)
  {
    static const std::map<std::string, std::string> synonyms = {
      {"PERMXX", "PERMX"},
      {"PERMYY", "PERMY"},
      {"PERMZZ", "PERMZ"},
      {"PERMYX", "PERMXY"},
      {"PERMZY", "PERMYZ"},
      {"PERMXZ", "PERMZX"}};
    const auto found = synonyms.find(keyword);
    return found == synonyms.end() ? keyword : found->second;
  }


  std::optional<std::string>
  length_unit(const std::string &word)
  {
    if (word.empty() || is_listed(word, "METRES METERS METRE METER M"))
      return "METRES";
    if (is_listed(word, "FEET FT"))
      return "FEET";
    return word == "CM" ? std::optional(word) : std::nullopt;
  }
} // namespace saltus
