#pragma once

#include <saltus/report/summary.h>

#include "report/picture.h"

namespace saltus
{
  /**
   * Writes report.html: one page below 5 MB, without scripts or links to other
   * files. The @p pictures are of the last cycle, and may be none.
   */
  void
  write_report(std::ostream               &out,
               const Summary              &summary,
               const std::vector<Picture> &pictures,
               const std::string          &title);
} // namespace saltus
