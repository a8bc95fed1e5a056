#include <saltus/base/notes.h>

namespace saltus
{
  std::string
  Note::message() const
  {
    return place.empty() ? text : place + ": " + text;
  }


  void
  Notes::add(Note note)
  {
    if (known.emplace(note.level, note.message()).second)
      notes.push_back(std::move(note));
  }


  void
  Notes::add(const Notes &more)
  {
    for (const Note &note : more.notes)
      add(note);
  }


  void
  Notes::add(const Note::Level               level,
             const std::vector<std::string> &texts,
             const Note::Kind                kind)
  {
    for (const std::string &text : texts)
      add({level, kind, text});
  }


  void
  Notes::warn(std::string text, const Note::Kind kind, std::string place)
  {
    add({Note::Level::warning, kind, std::move(text), std::move(place)});
  }


  std::vector<std::string>
  Notes::messages(const Note::Level level) const
  {
    std::vector<std::string> result;
    for (const Note &note : notes)
      if (note.level == level)
        result.push_back(note.message());
    return result;
  }
} // namespace saltus
