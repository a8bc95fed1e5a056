#pragma once

#include <saltus/driver/run.h>

#include <cmath>
#include <functional>

#include "base/text.h"

/**
 * Defines a case of the test that has this file's name. The cases run in order,
 * and each prints a line.
 */
#define TEST_CASE(name) TEST_CASE_NUMBERED(#name, __COUNTER__)

// The number keeps cases apart when the files are joined.
#define TEST_CASE_NUMBERED(name, number) TEST_CASE_DEFINITION(name, number)
#define TEST_CASE_DEFINITION(name, number)                                     \
  static void       test_case_##number();                                      \
  static const bool is_listed_##number =                                       \
    saltus::testing::add_case(__FILE__, name, test_case_##number);             \
  static void test_case_##number()

namespace saltus::testing
{
  bool
  add_case(const char *file, const char *name, void (*function)()) noexcept;

  /**
   * Runs the cases of a test, or one of them. An empty name stands for all.
   * Returns whether there was such a case, and none failed.
   */
  bool
  run_cases(const std::string &only_test, const std::string &only_case);

  /**
   * A failed check names the last run or file, and the case goes on.
   */
  void
  expect(bool condition, const std::string &what);

  void
  expect_close(double             value,
               double             expected,
               double             relative_tolerance,
               const std::string &what);

  void
  expect_at_most(double value, double bound, const std::string &what);

  void
  expect_at_least(double value, double bound, const std::string &what);

  /**
   * @p action must throw an InputError whose message holds all the @p parts.
   */
  void
  expect_input_error(const std::function<void()>    &action,
                     const std::vector<std::string> &parts);

  void
  expect_solver_error(const std::function<void()>    &action,
                      const std::vector<std::string> &parts);

  void
  expect_warning(const Summary &summary, const std::vector<std::string> &parts);

  /**
   * Overrides, as for --set.
   */
  struct Settings : std::vector<std::string>
  {
    using std::vector<std::string>::vector;

    Settings(std::initializer_list<std::string> list)
      : std::vector<std::string>(list)
    {
    }

    Settings
    operator+(const Settings &more) const;
  };

  /** For a test of one solve on the given mesh, such as of its iterations or
   * its warnings. */
  inline const Settings once = {"Study/Tolerance=0"};

  /**
   * Runs the defaults, or a file of the project, with these settings. It writes
   * no fields unless they ask for it.
   */
  Summary
  solve_all(const Settings &settings, const std::string &file = "");

  /**
   * The last cycle of solve_all().
   */
  CycleSummary
  solve(const Settings &settings, const std::string &file = "");

  /**
   * The order of an error between the last two cycles.
   */
  double
  order(const Summary &summary, const std::string &error);

  /**
   * The four kinds of cell, as settings for a box.
   */
  struct CellType
  {
    unsigned int dimension;
    bool         is_simplex;
    Settings     settings;
  };

  std::vector<CellType>
  cell_types();

  /**
   * u = 1 on @p inlet and u = 0 on @p outlet.
   */
  Settings
  unit_drop(const std::string &inlet  = "xmin",
            const std::string &outlet = "xmax");

  std::string
  project_path(const std::string &relative);

  std::string
  data_path(const std::string &relative);

  std::string
  program_path();

  /**
   * Writes a file in the working directory, and returns its absolute path.
   */
  std::string
  write_file(const std::string &name, const std::string &content);

  /**
   * A row of a table in tests/papers/tables/.
   */
  struct TableRow
  {
    /**
     * The value of "key=value" in the case column.
     */
    std::string
    operator[](const std::string &key) const;

    double
    number(const std::string &key) const;

    std::string table, label, quantity, printed;
    double      published = 0, independent = 0;
  };

  std::vector<TableRow>
  read_table(const std::string &name);

  /**
   * Returns whether this is the full tier, with its larger sizes and more
   * seeds.
   */
  bool
  full_tests();
} // namespace saltus::testing
