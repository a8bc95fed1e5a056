#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <iosfwd>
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
   * The bytes of a file, decompressed if it is in gzip format. @p asked_by is
   * the place that names the file, for messages.
   */
  std::string
  read_bytes(const std::string &path, const std::string &asked_by);

  /**
   * The same, where a compressed file may give no more than @p max_unpacked.
   */
  std::string
  read_bytes(const std::string &path,
             const std::string &asked_by,
             std::size_t        max_unpacked);

  /**
   * The most that so many compressed bytes may unpack to. Real data hardly
   * shrink a hundredfold.
   */
  std::size_t
  max_unpacked_size(std::size_t packed_size);

  /**
   * Text in UTF-8, UTF-16, UTF-32 or Windows-1252 (Latin-1), as UTF-8 without a
   * byte-order mark and with every line ended by a line feed alone.
   */
  std::string
  decode_text(std::string bytes);

  /**
   * Both of the above.
   */
  std::string
  read_text(const std::string &path, const std::string &asked_by);

  bool
  file_exists(const std::string &path);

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
