#pragma once

#include <list>
#include <optional>

#include "io/includes.h"

namespace saltus
{
  /**
   * A keyword of an Abaqus file, with its parameters and its data lines.
   */
  class AbaqusCard
  {
  public:
    using Fields = std::vector<std::string_view>;

    /**
     * The value of a parameter; empty if it is absent or has none.
     */
    std::string
    operator[](const std::string &name) const;

    /**
     * The same for one that must have a value.
     */
    std::string
    require(const std::string &name) const;

    /**
     * Calls @p use with the fields of each data line that has any.
     */
    void
    for_lines(const std::function<void(const Fields &)> &use) const;

    /**
     * The numbers of each line. An empty field is 0.
     */
    std::vector<std::vector<double>>
    rows() const;

    double
    number(std::string_view field) const;

    long long
    integer(std::string_view field) const;

    /**
     * Of the keyword; during for_lines(), of the data line.
     */
    std::string
    place() const;

    [[noreturn]] void
    fail(const std::string &message) const;

    /**
     * In lower case and without blanks, as the names of the parameters are.
     */
    std::string                        keyword;
    std::map<std::string, std::string> parameters;

    /**
     * The parameters of a keyword that saltus reads which are none of its own.
     */
    std::vector<std::string> unknown_parameters;

    /**
     * As the file spells the keyword.
     */
    std::string title;

    struct Lines
    {
      const std::string *file_name;
      std::size_t        first_number;
      std::string_view   text;
    };
    std::vector<Lines> data;

    mutable const std::string *file_name   = nullptr;
    mutable std::size_t        line_number = 0;
  };


  /**
   * The cards of a file and of those that it includes.
   */
  class AbaqusCards
  {
  public:
    AbaqusCards(const std::string &text,
                const std::string &file_name,
                const FileLoader  &load);

    std::list<AbaqusCard> cards;

  private:
    void
    read(std::string_view   text,
         const std::string &file_name,
         unsigned int       depth);

    Includes                                       includes;
    std::list<std::pair<std::string, std::string>> included;
  };


  enum class AbaqusKeyword
  {
    /// It cannot change a steady flow of heat.
    harmless,
    /// The parameter file takes the place of such a load or condition.
    load,
    /// It joins parts, or changes how they conduct.
    joint,
    /// It gives the coefficient of another quantity than heat.
    other_coefficient,
    /// The mesh cannot be built without it.
    refused,
    unknown
  };

  /**
   * For a keyword that the reader does not honour.
   */
  AbaqusKeyword
  abaqus_keyword_kind(const std::string &keyword);


  struct AbaqusElementType
  {
    /**
     * 0 for a mass, a spring or the like.
     */
    unsigned int dimension = 0;
    unsigned int n_corners = 0, n_nodes = 0;
    bool         is_axisymmetric = false;
  };

  /**
   * Nothing for a type that saltus has no cell for.
   */
  std::optional<AbaqusElementType>
  abaqus_element_type(const std::string &name);
} // namespace saltus
