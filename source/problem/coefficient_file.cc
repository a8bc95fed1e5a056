#include <algorithm>
#include <saltus/base/text.h>

#include <saltus/problem/coefficient_file.h>

namespace saltus
{
  namespace
  {
    using Arrays = std::array<std::vector<double>, 3>;

    std::string_view
    before_comment(std::string_view line)
    {
      for (const std::string_view mark : {"--", "#", "%"})
        line = line.substr(0, line.find(mark));
      return trim(line);
    }

    /**
     * Calls @p use(word) for the words between any of @p separators.
     */
    template <typename Use>
    void
    for_words(const std::string_view line, const std::string_view separators, const Use &use)
    {
      for (std::size_t start = line.find_first_not_of(separators); start != std::string_view::npos;)
        {
          const std::size_t end = line.find_first_of(separators, start);
          use(line.substr(start, end - start));
          start = line.find_first_not_of(separators, end);
        }
    }

    class CoefficientReader
    {
    public:
      CoefficientReader(const std::string &text, const std::string &file_name, const std::size_t n_blocks)
        : text(text), file_name(file_name), n_blocks(n_blocks)
      {}

      bool
      has_keywords() const
      {
        bool found = false;
        for_lines([&](const std::string_view line) {
          found = found || (lower_case(line.substr(0, 4)) == "perm" && axis_of(line.substr(0, line.find_first_of(" \t"))) < 3);
        });
        return found;
      }

      Arrays
      read_keywords() const
      {
        Arrays       arrays;
        unsigned int open = 3;
        for_lines([&](const std::string_view line) {
          const std::size_t slash = line.find('/');
          for_words(line.substr(0, slash), " \t,", [&](const std::string_view word) {
            if (open < 3)
              append(word, arrays[open]);
            else if (open = axis_of(word); open < 3)
              arrays[open].clear();
            else if (lower_case(word) != "echo" && lower_case(word) != "noecho")
              fail("a coefficient file holds the keywords PERMX, PERMY and PERMZ only, not " + in_quotes(word) + ".");
          });
          if (slash != std::string_view::npos && open < 3)
            {
              if (arrays[open].size() != n_blocks)
                fail(concat("PERM", "XYZ"[open], " has ", arrays[open].size(), " values; ", n_blocks, " are expected."));
              open = 3;
            }
        });
        if (open < 3)
          fail(concat("the file ends early: PERM", "XYZ"[open], " is not closed by a slash."));
        if (arrays[0].empty())
          throw InputError(file_name, "the file has no PERMX.");
        return arrays;
      }

      Arrays
      read_plain(const unsigned int dimension) const
      {
        const bool          decimal_commas = has_decimal_commas();
        std::vector<double> values;
        for_lines([&](const std::string_view line) {
          std::string converted(line);
          std::replace(converted.begin(), converted.end(), ',', decimal_commas ? '.' : ' ');
          std::replace(converted.begin(), converted.end(), '"', ' ');
          if (values.empty() && is_heading(converted))
            return;
          for_words(converted, " \t;", [&](const std::string_view word) { append(word, values); });
        });
        if (values.size() != n_blocks && values.size() != dimension * n_blocks && values.size() != 3 * n_blocks)
          throw InputError(file_name, concat("the file has ", values.size(), " values, but the box has ", n_blocks, dimension == 2 ? " squares" : " cubes",
                                             ". It needs ", n_blocks, " or ", dimension * n_blocks, ". Does Mesh/Subdivisions match the file?"));
        Arrays arrays;
        for (std::size_t axis = 0; axis * n_blocks < values.size(); ++axis)
          arrays[axis].assign(values.data() + axis * n_blocks, values.data() + (axis + 1) * n_blocks);
        return arrays;
      }

    private:
      template <typename Use>
      void
      for_lines(const Use &use) const
      {
        line_number = 0;
        for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1)
          {
            end = std::min(text.find('\n', start), text.size());
            ++line_number;
            use(before_comment(std::string_view(text).substr(start, end - start)));
          }
      }

      static unsigned int
      axis_of(const std::string_view word)
      {
        const std::array<std::string, 3> keywords = {"permx", "permy", "permz"};
        return std::find(keywords.begin(), keywords.end(), lower_case(word)) - keywords.begin();
      }

      static bool
      is_heading(const std::string_view line)
      {
        const std::string first = lower_case(trim(line).substr(0, 3));
        return !first.empty() && first.find_first_of("0123456789+-.;") != 0 && first != "nan" && first != "inf";
      }

      /**
       * A comma is a decimal one if no number has a point and something else
       * parts the numbers.
       */
      bool
      has_decimal_commas() const
      {
        if (text.find(',') == std::string::npos)
          return false;
        bool        possible = true, other_separator = false;
        std::size_t n_words = 0, n_commas = 0;
        for_lines([&](const std::string_view line) {
          if (is_heading(line))
            return;
          const std::size_t before = n_words;
          for_words(line, " \t;", [&](const std::string_view word) {
            const auto commas = std::count(word.begin(), word.end(), ',');
            possible = possible && commas <= 1 && word.front() != ',' && word.back() != ',' && word.find('.') == std::string_view::npos;
            ++n_words;
            n_commas += commas;
          });
          other_separator = other_separator || n_words > before + 1;
        });
        const bool fits_as_decimal = n_words % n_blocks == 0, fits_as_separator = (n_words + n_commas) % n_blocks == 0;
        if (possible && n_commas > 0 && !other_separator && fits_as_decimal && fits_as_separator)
          throw InputError(file_name, "a comma here may be a decimal comma or may part two numbers. Write decimals with a point, or part numbers with blanks.");
        return possible && (other_separator || fits_as_decimal);
      }

      /**
       * A number, or COUNT*NUMBER.
       */
      void
      append(const std::string_view word, std::vector<double> &values) const
      {
        const std::size_t star  = word.find('*');
        const auto        count = star == std::string_view::npos ? 1 : parse_integer(word.substr(0, star));
        const auto        value = parse_number(word.substr(star + 1));
        if (!count || *count < 1 || !value)
          fail("expected a finite number, found " + in_quotes(word) + ".");
        if (*count > 1 && values.size() + *count > 3 * n_blocks)
          fail(concat("the repeat count in ", in_quotes(word), " gives more values than the ", n_blocks, " blocks of the box need."));
        values.insert(values.end(), *count, *value);
      }

      [[noreturn]] void
      fail(const std::string &message) const
      {
        throw InputError(concat(file_name, ':', line_number), message);
      }

      const std::string  &text;
      const std::string  &file_name;
      std::size_t         n_blocks;
      mutable std::size_t line_number = 0;
    };
  } // namespace


  CellCoefficients
  read_coefficients(const std::string &text, const std::string &file_name, const std::size_t n_blocks, const unsigned int dimension, Warnings &warnings)
  {
    const CoefficientReader reader(text, file_name, n_blocks);
    Arrays                  arrays = reader.has_keywords() ? reader.read_keywords() : reader.read_plain(dimension);

    const bool is_scalar = arrays[1].empty() && arrays[2].empty();
    for (unsigned int axis = 1; axis < dimension && !is_scalar; ++axis)
      if (arrays[axis].empty())
        {
          const unsigned int stand_in = dimension == 2 ? 2 : 0;
          arrays[axis]                = arrays[stand_in];
          warnings.push_back(concat(file_name, ": there is no PERM", "XYZ"[axis], "; PERM", "XYZ"[stand_in], " stands in for it."));
        }
    if (dimension == 2 && !arrays[2].empty() && arrays[2] != arrays[1])
      warnings.push_back(file_name + ": the problem is 2D, so the x and y values are used and the z values are not.");

    CellCoefficients result{is_scalar ? 1 : dimension, {}, file_name};
    result.values.reserve(n_blocks * result.n_components);
    for (std::size_t block = 0; block < n_blocks; ++block)
      for (unsigned int axis = 0; axis < result.n_components; ++axis)
        result.values.push_back(arrays[axis][block]);
    return result;
  }
} // namespace saltus
