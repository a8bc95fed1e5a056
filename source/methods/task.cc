#include <saltus/methods/task.h>

#include "base/text.h"

namespace saltus
{
  void
  Discretization::require_degree(const unsigned int least,
                                 const unsigned int most,
                                 const std::string &method) const
  {
    if (degree < least || degree > most)
      throw InputError(degree.place,
                       formatted("{} has the degrees {} to {}, not {}.",
                                 method,
                                 least,
                                 most,
                                 degree.value));
  }
} // namespace saltus
