#include <saltus/base/internal/text.h>
#include <saltus/methods/task.h>

namespace saltus
{
  void
  Discretization::require_degree(const unsigned int least,
                                 const unsigned int most,
                                 const std::string &method) const
  {
    if (degree < least || degree > most)
      throw InputError(degree.place,
                       concat(method,
                              " has the degrees ",
                              least,
                              " to ",
                              most,
                              ", not ",
                              degree.value,
                              '.'));
  }
} // namespace saltus
