#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <iosfwd>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

namespace saltus
{
  /**
   * The most bytes that an input file may hold, after decompression.
   */
  inline constexpr std::size_t max_file_size = std::size_t(4) << 30U;

  /**
   * The bytes of a file, decompressed if it is in gzip format, in which case it
   * may give no more than @p max_unpacked. @p asked_by is the place that names
   * the file, for messages.
   */
  std::string
  read_bytes(const std::string &path,
             const std::string &asked_by,
             std::size_t        max_unpacked = max_file_size);

  /**
   * The most that so many compressed bytes may unpack to. Real data hardly
   * shrink a hundredfold.
   */
  std::size_t
  max_unpacked_size(std::size_t packed_size);

  /**
   * Returns the text of @p bytes as UTF-8, with every line ended by a line feed
   * alone. They are in UTF-8, in Windows-1252, or in UTF-16 or UTF-32 with a
   * byte-order mark. Throws an InputError at @p place if that mark is missing.
   */
  std::string
  decode_text(std::string bytes, const std::string &place);

  /**
   * Gives the text of an included file, from its path and the place that asks
   * for it.
   */
  using FileLoader = std::function<std::string(const std::string &path,
                                               const std::string &asked_by)>;

  /**
   * The FileLoader that reads and decodes a file on the disk.
   */
  std::string
  read_text(const std::string &path, const std::string &asked_by);

  bool
  file_exists(const std::string &path);

  /**
   * Returns the extension in lower case, with its point and without .gz.
   */
  std::string
  file_ending(const std::string &path);

  /**
   * @p path as seen from the working directory, given that it was written in
   * the file @p referrer.
   */
  std::string
  relative_to_file(const std::string &path, const std::string &referrer);


  /**
   * While it lives, it notes the files that this thread reads, and no
   * OutputFiles of this thread replaces one of them.
   */
  class InputFiles
  {
  public:
    InputFiles();

    InputFiles(const InputFiles &) = delete;
    InputFiles &
    operator=(const InputFiles &) = delete;

    ~InputFiles();

    static void
    note(const std::string &path);

    /**
     * Whether @p path leads to a noted file, by whatever name.
     */
    static bool
    holds(const std::string &path);

  private:
    InputFiles *outer;

    /**
     * The device and the inode of each.
     */
    std::set<std::pair<std::uintmax_t, std::uintmax_t>> files;
  };


  /**
   * A set of files that replace earlier ones only when all are whole. Each is
   * written under a temporary name; commit() renames them, and the destructor
   * removes those that were never committed.
   */
  class OutputFiles
  {
  public:
    /**
     * Creates the directory and checks that it can be written. Temporary files
     * that killed runs have left there are removed.
     */
    OutputFiles(std::string directory, std::string asked_by);

    OutputFiles(const OutputFiles &) = delete;
    OutputFiles &
    operator=(const OutputFiles &) = delete;

    ~OutputFiles();

    void
    write(const std::string                         &name,
          const std::function<void(std::ostream &)> &writer);

    /**
     * Until commit(), the files written so far lie under their own names in the
     * existing directory @p store, on the same disk. They stay there if it
     * never comes.
     */
    void
    store_in(const std::string &store);

    void
    commit();

    /**
     * The checksum of each file that has been written, by its name.
     */
    std::map<std::string, std::string> checksums;

    /**
     * Removes the temporary files of this process, and needs no memory for it.
     */
    static void
    discard_all();

  private:
    void
    discard() const;

    std::string directory;
    std::string asked_by;

    /**
     * Temporary and final path of each file.
     */
    std::vector<std::pair<std::string, std::string>> pending;

    /**
     * How many of those, from the first on, are stored.
     */
    std::size_t n_stored = 0;
  };
} // namespace saltus
