#pragma once

#include <functional>
#include <iosfwd>
#include <limits>
#include <list>
#include <map>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

namespace dealii
{
  class ParameterHandler;
} // namespace dealii

namespace saltus
{
  /**
   * A value that remembers where the user set it, for later messages.
   */
  template <typename Value>
  struct Setting
  {
    Setting(Value value = Value())
      : value(std::move(value))
    {
    }

    /**
     * Whether the user set it.
     */
    bool
    given() const
    {
      return !place.empty();
    }

    operator const Value &() const
    {
      return value;
    }

    Value       value;
    std::string place;
  };


  /**
   * The values that a number may take.
   */
  struct Range
  {
    double least         = -std::numeric_limits<double>::infinity();
    double most          = std::numeric_limits<double>::infinity();
    bool   least_allowed = true;

    static Range
    positive()
    {
      return {0, std::numeric_limits<double>::infinity(), false};
    }
  };


  /**
   * A section of a parameter file, with entries bound to variables.
   *
   * It stands in for deal.II's ParameterHandler, whose syntax it keeps. That
   * class has no subsections named by the user, does not keep the line of an
   * entry, and silently skips a value that holds a brace.
   */
  class Parameters
  {
  public:
    /**
     * Reads a value from its text. Throws an InputError at the given place.
     */
    using Reader =
      std::function<void(const std::string &text, const std::string &place)>;

    /**
     * An entry of any type. @p writer gives text that @p reader reads back;
     * while it gives none the entry counts as not set.
     */
    void
    add_entry(const std::string                          &name,
              const std::string                          &documentation,
              Reader                                      reader,
              std::function<std::optional<std::string>()> writer);

    void
    add(const std::string &name, bool &value, const std::string &documentation);

    void
    add(const std::string &name,
        double            &value,
        const std::string &documentation,
        Range              range = {});

    /**
     * A number for which "auto" leaves the choice to the program.
     */
    void
    add(const std::string     &name,
        std::optional<double> &value,
        const std::string     &documentation,
        Range                  range = {});

    void
    add(const std::string     &name,
        Setting<unsigned int> &value,
        const std::string     &documentation,
        Range                  range = {});

    void
    add(const std::string    &name,
        Setting<std::string> &value,
        const std::string    &documentation);

    /**
     * A list of numbers parted by commas.
     */
    void
    add(const std::string            &name,
        Setting<std::vector<double>> &value,
        const std::string            &documentation);

    /**
     * A file name, relative to the file that sets it.
     */
    void
    add_path(const std::string    &name,
             Setting<std::string> &value,
             const std::string    &documentation);

    /**
     * One of @p choices. An enumeration takes the position in that list, a
     * string the choice as spelled there.
     */
    template <typename Value>
    void
    add_choice(const std::string              &name,
               Setting<Value>                 &value,
               const std::vector<std::string> &choices,
               const std::string              &documentation)
    {
      add_entry(
        name,
        documentation + choices_text(choices),
        [&value, choices](const std::string &text, const std::string &place) {
          const std::size_t index = find_choice(text, choices, place);
          if constexpr (std::is_enum_v<Value>)
            value.value = static_cast<Value>(index);
          else
            value.value = choices[index];
          value.place = place;
        },
        [&value, choices] {
          if constexpr (std::is_enum_v<Value>)
            return choices[static_cast<std::size_t>(value.value)];
          else
            return value.value;
        });
    }

    /**
     * Lets the entry that was added last, for this @p value, be "auto". That
     * gives it back its default, and it then counts as not set.
     */
    template <typename Value>
    void
    allow_auto(Setting<Value> &value)
    {
      Entry &entry = entries.back();
      entry.reader = [&value, initial = value, read = entry.reader](
                       const std::string &text, const std::string &place) {
        if (is_auto(text))
          value = initial;
        else
          read(text, place);
      };
      entry.writer = [&value, initial = value.value, write = entry.writer] {
        return value.given() || value.value != initial ? write() : "auto";
      };
    }

    /**
     * The subsection of this name, made if it is new.
     */
    Parameters &
    subsection(const std::string &name);

    /**
     * Allows any number of subsections "@p prefix NAME". Each becomes an item
     * of @p items, which has the members `name`, `place` and `add_to`.
     */
    template <typename Item>
    void
    add_family(const std::string &prefix,
               std::list<Item>   &items,
               const std::string &documentation)
    {
      families.push_back(
        {prefix,
         documentation,
         [&items](const std::string &name,
                  const std::string &place,
                  Parameters        &section) {
           Item &item = items.emplace_back();
           item.name  = name;
           item.place = place;
           item.add_to(section);
         },
         [](const std::function<void(const Parameters &)> &visit) {
           Item       item;
           Parameters section;
           item.add_to(section);
           visit(section);
         }});
    }

    /**
     * The subsection that the user calls @p name at @p place.
     */
    Parameters &
    open(const std::string &name, const std::string &place);

    /**
     * Sets an entry. @p file is the file that holds the line, if any.
     */
    void
    set(const std::string &name,
        const std::string &text,
        const std::string &place,
        const std::string &file);

    /**
     * The path of each entry that was set to something else than its default,
     * and the place where that was.
     */
    std::vector<std::pair<std::string, std::string>>
    changed_entries() const;

    /** Returns the names of this section's own entries that nothing has set,
     * not even to their defaults. */
    std::vector<std::string>
    unset_entries() const;

    /**
     * Writes the present values as a parameter file.
     */
    void
    print(std::ostream &out, bool documented, unsigned int indent = 0) const;

    /**
     * Declares all entries in @p prm, below its current subsection, with their
     * present values for defaults. ParameterHandler has no subsections that the
     * user names, so these must be listed, as in {"Boundary inlet", "Material
     * sand"}. Each then exists, whether or not the file has it.
     */
    void
    declare_in(dealii::ParameterHandler       &prm,
               const std::vector<std::string> &named_sections = {});

    /**
     * Takes the entries that have changed in @p prm since then. Relative paths
     * start at @p file, or else in the working directory.
     */
    void
    parse_from(dealii::ParameterHandler &prm, const std::string &file = "");

    /**
     * A line of a file that has a comment after its statement.
     */
    struct Comment
    {
      std::string statement, text, place;
    };

    void
    note_comment(Comment comment);

    /**
     * Throws an InputError if a comment starts at the number sign of one of
     * these @p names, since the line may mean that name.
     */
    void
    refuse_cut_names(const std::vector<std::string> &names) const;

  private:
    std::vector<Comment> comments;

    static bool
    is_auto(const std::string &text);

    static std::string
    choices_text(const std::vector<std::string> &choices);

    static std::size_t
    find_choice(const std::string              &text,
                const std::vector<std::string> &choices,
                const std::string              &place);

    /**
     * The paths of all entries called @p name in and below this section.
     */
    void
    find_entries(const std::string        &name,
                 std::vector<std::string> &paths) const;

    struct Entry
    {
      std::string                                 name;
      std::string                                 documentation;
      Reader                                      reader;
      std::function<std::optional<std::string>()> writer;
      bool                                        is_path = false;

      /**
       * Where it was last set, and its value before it first was.
       */
      std::string                place   = {};
      std::optional<std::string> initial = {};
    };

    struct Family
    {
      std::string prefix;
      std::string documentation;
      std::function<void(
        const std::string &, const std::string &, Parameters &)>
        add_item;
      std::function<void(const std::function<void(const Parameters &)> &)>
        show_example;
    };

    std::string           title;
    std::string           path;
    const Parameters     *root             = nullptr;
    bool                  is_named_by_user = false;
    std::vector<Entry>    entries;
    std::vector<Family>   families;
    std::list<Parameters> sections;

    /**
     * Into `sections`, of which the user may name any number.
     */
    std::map<std::string, Parameters *> by_title;
    std::vector<Parameters *>           fixed_sections;
  };
} // namespace saltus
