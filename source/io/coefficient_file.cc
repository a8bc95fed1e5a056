#include <saltus/base/internal/files.h>
#include <saltus/base/internal/text.h>
#include <saltus/io/coefficient_file.h>
#include <saltus/io/internal/grdecl.h>
#include <saltus/io/internal/scanner.h>

#include "grid_values.h"

namespace saltus
{
  namespace
  {
    /**
     * A table may have a column "permx" too, but no slash after it.
     */
    bool
    has_deck_keywords(const std::string &text)
    {
      if (text.find('/') == std::string::npos)
        return false;
      for (Scanner in(text, ""); !in.at_end(); in.rest_of_line())
        if (const std::string word = lower_case(in.word().substr(0, 8));
            word == "permx" || word == "permy" || word == "permz" ||
            word == "include" || word == "equals")
          return true;
      return false;
    }
  } // namespace


  CellCoefficients
  read_coefficients(std::string                        bytes,
                    const std::string                 &file_name,
                    const FileLoader                  &load,
                    const std::array<unsigned int, 3> &shape,
                    const unsigned int                 dimension,
                    Warnings                          &warnings)
  {
    Deck                deck{shape, {}};
    std::vector<double> values;
    if (bytes.rfind("\x93NUMPY", 0) == 0)
      values = read_numpy_array(bytes, file_name, shape);
    else if (bytes = decode_text(std::move(bytes)); has_deck_keywords(bytes))
      {
        CellCoefficients result =
          deck_coefficients(read_deck(bytes, file_name, load, shape, warnings),
                            dimension,
                            file_name,
                            warnings);
        if (result.n_components == 0)
          throw InputError(file_name, "the file has no PERMX.");
        return result;
      }
    else
      values = read_number_table(bytes, file_name, shape, warnings);
    std::string().swap(bytes);

    const std::size_t n = deck.n_blocks();
    if (values.size() == n)
      return {1, std::move(values), file_name};
    if (values.size() != dimension * n && values.size() != 3 * n)
      throw InputError(file_name,
                       concat("the file has ",
                              values.size(),
                              " values, but the grid has ",
                              n,
                              dimension == 2 ? " squares" : " cubes",
                              ". It needs ",
                              n,
                              " or ",
                              dimension * n,
                              ". Does Mesh/Subdivisions match the file?"));
    for (std::size_t d = 0; d * n < values.size(); ++d)
      deck.arrays[concat("PERM", "XYZ"[d])].assign(values.data() + d * n,
                                                   values.data() + (d + 1) * n);
    return deck_coefficients(deck, dimension, file_name, warnings);
  }
} // namespace saltus
