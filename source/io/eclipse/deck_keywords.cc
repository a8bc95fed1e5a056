#include "io/eclipse/deck_keywords.h"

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
            "MINPVV MULTNUM FLUXNUM OPERNUM"},
           {Kind::multiplier, "MULTX MULTY MULTZ MULTX- MULTY- MULTZ-"},
           {Kind::operation,
            "EQUALS COPY MULTIPLY ADD MINVALUE MAXVALUE COPYBOX OPERATE "
            "OPERATER EQUALREG COPYREG MULTIREG ADDREG MULTREGP"},
           {Kind::structure,
            "FAULTS MULTFLT MULTREGT ADDZCORN PINCH PINCHOUT MINPV MINPORV "
            "GRIDOPTS"},
           {Kind::local_grid, "CARFIN RADFIN RADFIN4 REFINE"},
           {Kind::section_after_grid,
            "PROPS REGIONS SOLUTION SUMMARY SCHEDULE END"},
           {Kind::left_out,
            "TRANX TRANY TRANZ PERMXY PERMYZ PERMZX PERMXX PERMYY PERMZZ "
            "PINCHXY MINPVFIL DUALPORO DUALPERM IMPORT DZNET MINNNCT MPFA "
            "NINEPOIN PERMAVE"},
           {Kind::left_out_list,
            "NNC EDITNNC EDITNNCR AQUNUM AQUCON THPRESFT EQLZCORN COARSEN "
            "PINCHREG"},
           {Kind::refused, "RADIAL SPIDER GDFILE"},
           {Kind::harmless_record,
            "GRIDUNIT MAPUNITS FILEUNIT GDORIENT SATOPTS EQLOPTS "
            "ROCKCOMP ENDSCALE JFUNC"},
           {Kind::harmless_list, "AMALGAM"},
           // Sections, units, phases and options; then output; then other
           // properties.
           {Kind::harmless,
            "RUNSPEC GRID EDIT METRIC FIELD LAB PVT-M OIL WATER GAS DISGAS "
            "VAPOIL VAPWAT DISGASW BRINE POLYMER FOAM SOLVENT "
            "MISCIBLE SURFACT TEMP THERMAL BLACKOIL CO2STORE H2STORE CO2SOL "
            "API DIFFUSE COMPS EOS TRACERS START NUMRES "
            "NSTACK MEMORY OPTIONS CPR IMPES IMPLICIT FULLIMP AIM NOSIM NONNC "
            "NEWTRAN OLDTRAN CART PARALLEL "
            "NUPCOL LICENSES MULTREAL NETWORK UDQPARAM FAULTDIM LGR LGRCOPY "
            "NOCASC NOINSPEC NORSSPEC GRAVDR "
            "ECHO NOECHO INIT NOGGF GRIDFILE UNIFIN UNIFOUT UNIFOUTS FMTIN "
            "FMTOUT MULTIN MULTOUT MULTOUTS MESSAGES MSGFILE "
            "MONITOR NOMONITO WARN NOWARN DEBUG SAVE INSPEC RSSPEC EXTRAPMS "
            "PETOPTS COLUMNS ENDSKIP ENDFIN ENDBOX "
            "MAPAXES COORDSYS DEPTH SWAT SGAS SOIL SWATINIT SWL SWU SWCR SGL "
            "SGU SGCR SOWCR SOGCR PRESSURE RS RV "
            "THCONR THCONSF THCROCK THCOIL THCGAS THCWATER HEATCR HEATCRT "
            "FACIES ZONES"}})
      if (is_listed(keyword, keywords))
        return kind;
    if (keyword.rfind("WORK", 0) == 0 && parse_integer(keyword.substr(4)))
      return Kind::block_array;
    if (keyword.rfind("RPT", 0) == 0)
      return keyword == "RPTRUNSP" || keyword == "RPTHMD" ?
               Kind::harmless :
               Kind::harmless_record;

    // Sizes of tables, and numbers of regions, but no misspelt ACTNUM.
    const auto ends_with = [&keyword](const std::string &end) {
      return keyword.size() > end.size() &&
             keyword.compare(keyword.size() - end.size(), end.size(), end) == 0;
    };
    return ends_with("DIMS") ||
               (ends_with("NUM") && keyword[0] != 'A' &&
                keyword != "ISOLNUM") ||
               keyword.rfind("FIP", 0) == 0 ?
             Kind::harmless :
             Kind::unknown;
  }
} // namespace saltus
