#pragma once

#include <saltus/base/errors.h>

#include <algorithm>
#include <set>

namespace saltus
{
  /**
   * Something that the user should know about a result. The text gives the
   * fact. Where a setting would help, the kind says which, so that each
   * interface can word the cure in its own terms.
   */
  struct Note
  {
    enum class Level
    {
      /// The input may not be what was meant, or a figure may be far off.
      warning,
      /// A reason why the bounds are only estimates.
      caveat,
      /// What the figures take for granted, as a whole sentence.
      assumption,
      /// Data that the guarantee takes to be smooth in each cell.
      sampled
    };

    enum class Kind
    {
      other,
      /// Nothing gives K in some cell.
      missing_coefficient,
      /// An image has too many values to be a segmented one.
      grey_image,
      /// The mesh has no group of cells or of faces at all.
      no_groups,
      /// No source and no difference of values drives a flow.
      no_flow,
      /// A coarse grid has no porosity of its fine model to start from.
      missing_porosity,
      /// The bounds of a flow are far apart, or it has none.
      uncertain_flow,
      /// The bounds of a flow meet, and the method's own flow misses them.
      wrong_flow,
      /// The bounds of an effective coefficient are far apart.
      uncertain_coefficient,
      /// A flow is too small beside u for double precision.
      round_off,
      /// The flows were still changing when the solver had to stop.
      unsettled_flow,
      /// The solve that the error bound needs did not converge.
      no_error_bound,
      /// A formula jumps or peaks within cells.
      unresolved_data,
      /// The straight sides of the cells miss a curved shape.
      coarse_shape,
      /// No axis of a specimen has both of its sides.
      no_opposite_sides,
      /// An image does not fit in memory.
      large_image,
      /// A probe lies in a cell of a well.
      probe_at_well,
      /// Refinement ran out of cycles before it met the tolerance.
      too_few_cycles
    };

    /**
     * Returns the text, after the place if there is one.
     */
    std::string
    message() const;

    Level       level = Level::warning;
    Kind        kind  = Kind::other;
    std::string text  = {};

    /**
     * The file, the line or the entry that the note is about; it may be empty.
     */
    std::string place = {};
  };


  /**
   * Notes in the order in which they arose. One that is there already is not
   * added again.
   */
  class Notes
  {
  public:
    void
    add(Note note);

    void
    add(const Notes &more);

    /** Adds each of the @p texts as a note. */
    void
    add(Note::Level                     level,
        const std::vector<std::string> &texts,
        Note::Kind                      kind = Note::Kind::other);

    void
    warn(std::string text,
         Note::Kind  kind  = Note::Kind::other,
         std::string place = "");

    /**
     * Returns the messages of the notes of this @p level.
     */
    std::vector<std::string>
    messages(Note::Level level) const;

    /** Returns whether a note is of this @p kind. */
    bool
    has(const Note::Kind kind) const
    {
      return std::any_of(notes.begin(), notes.end(), [kind](const Note &note) {
        return note.kind == kind;
      });
    }

    const std::vector<Note> &
    all() const
    {
      return notes;
    }

  private:
    std::vector<Note>                             notes;
    std::set<std::pair<Note::Level, std::string>> known;
  };


  /**
   * A mistake in the input whose cure depends on the interface, as that of a
   * Note does.
   */
  class CurableError : public InputError
  {
  public:
    CurableError(const Note::Kind   kind,
                 const std::string &place,
                 const std::string &message)
      : InputError(place, message)
      , kind(kind)
    {
    }

    Note::Kind kind;
  };
} // namespace saltus
