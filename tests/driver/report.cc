// report.html: its text, its pictures, and what Chromium makes of it.

#include "report/report.h"

#include <saltus/methods/continuous_galerkin/continuous_galerkin.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <random>
#include <regex>

#include "base/files.h"
#include "browser.h"
#include "report/picture_sampling.h"
#include "report/streamlines.h"
#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  constexpr const char *hostile_name = "<b>\"a\"&";

  std::string
  report_page(const Summary              &summary,
              const std::vector<Picture> &pictures = {},
              const std::string          &title    = "case.prm")
  {
    std::ostringstream out;
    write_report(out, summary, pictures, title);
    return out.str();
  }

  void
  expect_on_page(const std::string &page, const std::string &part)
  {
    expect(page.find(part) != std::string::npos, "the page lacks " + part);
  }

  void
  expect_off_page(const std::string &page, const std::string &part)
  {
    expect(page.find(part) == std::string::npos, "the page has " + part);
  }

  /**
   * A study in which every figure is @p value.
   */
  Summary
  uniform_summary(const unsigned int n_cycles, const double value)
  {
    Summary summary;
    summary.dimension = 2;
    summary.tolerance = value;
    for (unsigned int c = 1; c <= n_cycles; ++c)
      {
        CycleSummary &cycle = summary.cycles.emplace_back();
        cycle.n_cells = cycle.n_dofs = 100 * c;
        cycle.errors = {{"l2", value}, {"energy", value}, {"flux", value}};
        cycle.boundary_flux = {{"left", -value}, {"right", value}};
        cycle.error_bound = cycle.relative_error = value;
        cycle.mass_balance = cycle.times.solve = value;
      }
    return summary;
  }

  /**
   * @p fields(x, y) on (-1, 1)^2, with @p n_columns and @p n_rows of pixels.
   */
  Picture
  picture_of(const unsigned int                                   n_columns,
             const unsigned int                                   n_rows,
             const std::function<Picture::Pixel(double, double)> &fields)
  {
    Picture picture;
    picture.axes = {{{"x", -1, 1, n_columns}, {"y", -1, 1, n_rows}}};
    for (unsigned int j = 0; j < n_rows; ++j)
      for (unsigned int i = 0; i < n_columns; ++i)
        picture.pixels.push_back(
          fields((2 * i + 1.) / n_columns - 1, (2 * j + 1.) / n_rows - 1));
    return picture;
  }

  /**
   * Solves for u = x + 2 y + x y + ... with K = diag(1, 4, ...), which elements
   * of degree 2 hold exactly, and compares every pixel. @p is_inside gives +1
   * in the domain, -1 outside and 0 where either may be right.
   */
  template <int dim>
  void
  expect_exact_pictures(const dealii::Triangulation<dim> &triangulation,
                        const std::function<int(const Point<dim> &)> &is_inside)
  {
    const auto exact = [](const Point<dim> &x) {
      return x[0] + 2 * x[dim - 1] + x[0] * x[dim - 1];
    };
    SymmetricTensor<2, dim> K = dealii::unit_symmetric_tensor<dim>();
    K[dim - 1][dim - 1]       = dim == 2 ? 4 : 8;

    const FlatMesh<dim> mesh(triangulation);
    ProblemData<dim>    data;
    data.coefficient         = K;
    data.boundaries[0].type  = BoundaryType::dirichlet;
    data.boundaries[0].value = ScalarFunction<dim>(exact);
    const Problem<dim> problem(mesh, data);
    Task<dim>          task(problem);
    task.discretization.degree = 2;
    task.solver.tolerance      = 1e-11;
    const std::vector<Picture> pictures =
      sample_pictures(problem, ContinuousGalerkin().solve(task));

    expect(pictures.size() == (dim == 2 ? 1 : 3), "the number of pictures");
    std::size_t n_pixels = 0, n_misplaced = 0;
    double      error = 0;
    for (const Picture &picture : pictures)
      {
        expect(picture.is_anisotropic, "a tensor K");
        n_pixels += picture.pixels.size();
        for (std::size_t p = 0; p < picture.pixels.size(); ++p)
          {
            const std::array index = {p % picture.axes[0].n_pixels,
                                      p / picture.axes[0].n_pixels};
            Point<dim>       x;
            for (unsigned int a = 0; a < 2; ++a)
              x[picture.axes[a].name[0] - 'x'] =
                picture.axes[a].lower +
                (index[a] + 0.5) * picture.axes[a].pixel_size();
            const Picture::Pixel &pixel = picture.pixels[p];
            n_misplaced += is_inside(x) == (pixel.is_active() ? -1 : 1) ? 1 : 0;
            if (!pixel.is_active())
              continue;

            Tensor<1, dim> gradient;
            gradient[0]       = 1 + x[dim - 1];
            gradient[dim - 1] = 2 + x[0];
            error             = std::max({error,
                                          std::abs(pixel.potential - exact(x)),
                                          std::abs(pixel.coefficient - 2)});
            for (unsigned int a = 0; a < 2; ++a)
              error = std::max(
                error,
                std::abs(pixel.flux[a] +
                         (K * gradient)[picture.axes[a].name[0] - 'x']));
          }
      }
    expect(n_pixels <= Picture::max_pixels, "the number of pixels");
    expect(n_misplaced == 0, formatted("{} misplaced pixels", n_misplaced));
    expect_at_most(error, 2e-3, "the largest error of a pixel");
  }

  /**
   * The number of colours of each image; 0 if it does not decode or is hidden.
   */
  std::vector<unsigned int>
  colours_of_images(Browser &browser)
  {
    return browser.evaluate(R"(
      Promise.all([...document.querySelectorAll('image, img')].map(async image => {
        try {
          await image.decode();
          const bitmap = await createImageBitmap(image);
          const {width, height} = bitmap, box = image.getBoundingClientRect();
          const context = new OffscreenCanvas(width, height).getContext('2d');
          context.drawImage(bitmap, 0, 0);
          const colours = new Set(new Uint32Array(
            context.getImageData(0, 0, width, height).data.buffer));
          colours.delete(0);
          return box.width * box.height > 0 ? colours.size : 0;
        } catch {
          return 0;
        }
      })))");
  }

  std::size_t
  count_elements(Browser &browser, const std::string &selector)
  {
    return browser.evaluate("document.querySelectorAll('" + selector +
                            "').length");
  }

  /**
   * Runs the program, opens its report, and returns the text that is shown.
   */
  std::string
  expect_shown_report(Browser           &browser,
                      const std::string &name,
                      const std::string &arguments,
                      const std::size_t  n_figures)
  {
    std::filesystem::remove_all(name);
    // The test's own MPI settings must not reach the child.
    const std::string launcher =
      R"(env -i PATH="$PATH" HOME="$HOME" LD_LIBRARY_PATH="$LD_LIBRARY_PATH")";
    const int status = std::system(
      formatted("{} '{}' {} --set Output/Directory={} > run.log 2>&1",
                launcher,
                program_path(),
                arguments,
                name)
        .c_str());
    expect(status == 0, name + ": the run: " + read_bytes("run.log", ""));
    expect(std::filesystem::file_size(name + "/report.html") < 5000000,
           name + ": the size");

    browser.open(name + "/report.html");
    const std::vector<unsigned int> colours = colours_of_images(browser);
    // Each figure of a field has a picture and a colour bar; u is the second.
    expect(colours.size() >= 2 * n_figures, name + ": the number of images");
    expect(std::count(colours.begin(), colours.end(), 0) == 0,
           name + ": all images decode");
    expect_at_least(colours.at(2), 50, name + ": the colours of u");
    expect(count_elements(browser, ".flow") > 0, name + ": streamlines");
    expect(count_elements(browser, "script, b") == 0,
           name + ": foreign markup");
    expect(browser.complaints.empty(),
           name + ": the console: " + join(browser.complaints, "\n"));
    return browser.evaluate("document.body.innerText");
  }
} // namespace


TEST_CASE(text_is_escaped)
{
  Summary summary = uniform_summary(2, 1);
  for (CycleSummary &cycle : summary.cycles)
    {
      cycle.errors.clear();
      cycle.boundary_flux[hostile_name] = 5;
      cycle.bound_caveats               = {hostile_name};
    }
  summary.method = summary.study = hostile_name;
  summary.warnings               = {hostile_name,
                                    "caf\xc3\xa9 caf\xe9<b>\xed\xa0\x80\x01\xc3"};
  Picture picture = picture_of(20, 80, [](const double x, double) {
    return Picture::Pixel{1, x, {-1, 0}, 1};
  });
  picture.title = picture.axes[0].name = picture.axes[1].name = hostile_name;

  const std::string page = report_page(summary, {picture}, hostile_name);
  expect_off_page(page, "<b>");
  expect_off_page(page, "\"a\"");
  expect_on_page(page, "<h1>&lt;b&gt;&quot;a&quot;&amp;</h1>");
  expect_on_page(page,
                 "caf\u00e9 caf\ufffd&lt;b&gt;\ufffd\ufffd\ufffd \ufffd<");
}


TEST_CASE(bounds_are_rounded_outwards_and_caveats_make_them_estimates)
{
  Summary       summary = uniform_summary(2, 0.0123411);
  CycleSummary &last    = summary.cycles.back();
  expect_on_page(report_page(summary), "1.235e-2");
  expect_on_page(report_page(summary), "<strong>1.24\u202f%");

  last.effective_coefficient = {{"x", {1.29999e-13, 1.40001e-13}}};
  expect_on_page(report_page(summary),
                 "guaranteed within<br>1.299e-13 to 1.401e-13");

  last.bound_caveats     = {"K varies inside cells."};
  const std::string page = report_page(summary);
  expect_on_page(page, "K varies inside cells.");
  expect_on_page(page, "error estimate");
  for (const char *claim : {"guaranteed", "error bound", "upper bound"})
    expect_off_page(page, claim);
}


TEST_CASE(the_size_is_bounded)
{
  Summary           summary = uniform_summary(3000, 0.123456);
  const std::string quotes(5000, '"');
  for (CycleSummary &cycle : summary.cycles)
    for (const char *axis : {"x", "y", "z"})
      cycle.effective_coefficient[axis] = {1.2345678e-13, 1.2345679e-13};
  for (unsigned int i = 0; i < 5000; ++i)
    {
      summary.warnings.push_back(quotes);
      summary.cycles.back().bound_caveats.push_back(quotes);
      summary.cycles.back().boundary_flux[formatted("{}{}", i, quotes)] = i;
    }

  // Noise does not compress, and breaks the streamlines into short strokes.
  std::mt19937 generator(1);
  const auto   noise = [&] {
    return std::exp(1e-8 * static_cast<double>(generator()) / 4);
  };
  const auto side =
    static_cast<unsigned int>(std::sqrt(Picture::max_pixels / 3));
  const Picture     picture = picture_of(side, side, [&](double, double) {
    return Picture::Pixel{noise(), std::log(noise()), {noise(), 0}, noise()};
  });
  const std::string page =
    report_page(summary, {picture, picture, picture}, quotes);
  expect_at_most(
    static_cast<double>(page.size()), 4e6, "the bytes of the page");
  expect_on_page(page, "4970 more are in summary.json");
  expect_on_page(page, "<td>4999&quot;");
}


TEST_CASE(degenerate_values_give_a_clean_page)
{
  const std::regex not_a_number("\\b(nan|inf)\\b");
  Browser          browser;
  for (const double value :
       {0., 1., -1., 1e-15, 5e-324, 1.7e308, HUGE_VAL, std::nan("")})
    for (const unsigned int n_cycles : {0, 1, 2, 100})
      {
        Summary summary = uniform_summary(n_cycles, value);
        if (n_cycles == 2)
          for (CycleSummary &cycle : summary.cycles)
            cycle.effective_coefficient = {{"x", {0, value}},
                                           {"y", {value, value}}};
        std::vector<Picture> pictures = {
          picture_of(30,
                     30,
                     [&](double, double) {
                       return Picture::Pixel{value, value, {value, 0}, value};
                     }),
          picture_of(30, 30, [&](const double x, const double y) {
            return Picture::Pixel{1, value * x, {x < 0 ? 1 : value, y}, 1};
          })};
        pictures[1].axes[0] = {"x", 6.7e6, 6.7e6 + 1e-3, 30};

        std::string page = report_page(summary, pictures);
        if (n_cycles == 2)
          {
            browser.open(write_file("degenerate.html", page));
            expect(browser.complaints.empty(), join(browser.complaints, "\n"));
          }
        for (std::size_t at; (at = page.find("base64,")) != std::string::npos;)
          page.erase(at, page.find('\'', at) - at);
        expect(!std::regex_search(page, not_a_number),
               formatted("nan or inf for {} and {} cycles", value, n_cycles));
      }
}


TEST_CASE(streamlines_follow_a_known_flow)
{
  // The flow past a cylinder has the stream function y (1 - R^2 / r^2).
  constexpr double radius = 0.3, square = radius * radius;
  for (const unsigned int n_rows : {400, 200})
    {
      const Picture picture =
        picture_of(400, n_rows, [&](const double x, const double y) {
          const double r2 = x * x + y * y, c = square / (r2 * r2);
          return r2 < square ?
                   Picture::Pixel{} :
                   Picture::Pixel{
                     1,
                     0,
                     {1e-15 * (1 - c * (x * x - y * y)), -2e-15 * c * x * y},
                     1};
        });
      const std::vector<report::Streamline> lines =
        report::trace_streamlines(picture);
      expect(lines.size() > 12 && lines.size() < 100,
             formatted("{} lines", lines.size()));
      for (const report::Streamline &line : lines)
        {
          std::vector<double> psi;
          double              nearest = 1;
          for (const report::StreamPoint &point : line)
            {
              const double x = point.x / 200 - 1, y = 2 * point.y / n_rows - 1;
              psi.push_back(y * (1 - square / (x * x + y * y)));
              nearest = std::min(nearest, std::hypot(x, y));
            }
          const auto [least, most] =
            std::minmax_element(psi.begin(), psi.end());
          expect_at_most(
            *most - *least, 0.01, "the change of the stream function");
          expect_at_least(nearest, radius - 0.01, "the distance from the axis");
          expect(line.back().x > line.front().x, "the direction");
        }
    }

  const auto still = [](double, double) { return Picture::Pixel{1, 0, {}, 1}; };
  expect(report::trace_streamlines(picture_of(50, 50, still)).empty(),
         "no flow");
}


TEST_CASE(pixels_hold_the_solution)
{
  dealii::Triangulation<2> corner, triangles;
  dealii::GridGenerator::hyper_L(corner);
  corner.refine_global(2);
  dealii::GridTools::distort_random(0.25, corner);
  expect_exact_pictures<2>(corner, [](const Point<2> &x) {
    const double depth = std::min(x[0], x[1]);
    return std::abs(depth) < 1e-3 ? 0 : depth < 0 ? 1 : -1;
  });

  const auto everywhere = [](const auto &) { return 1; };
  dealii::GridGenerator::subdivided_hyper_cube_with_simplices(
    triangles, 5, -1, 1);
  expect_exact_pictures<2>(triangles, everywhere);

  dealii::Triangulation<3> hexahedra, tetrahedra;
  dealii::GridGenerator::subdivided_hyper_cube(hexahedra, 4, -1, 1);
  expect_exact_pictures<3>(hexahedra, everywhere);
  dealii::GridGenerator::subdivided_hyper_cube_with_simplices(
    tetrahedra, 2, -1, 1);
  expect_exact_pictures<3>(tetrahedra, everywhere);
}


TEST_CASE(chromium_tells_a_broken_page)
{
  const Picture     picture = picture_of(300, 300, [](const double x, double) {
    return Picture::Pixel{1, x, {-1, 0}, 1};
  });
  const std::string page    = report_page(uniform_summary(2, 1), {picture});
  Browser           browser;
  const auto        open_with = [&](const std::string &part,
                             const std::string &other) {
    browser.open(write_file(
      "broken.html",
      std::string(page).replace(page.find(part), part.size(), other)));
    return colours_of_images(browser);
  };

  const std::vector<unsigned int> whole = open_with("<body>", "<body>");
  expect(whole.at(0) == 1 && whole.at(2) > 200 && browser.complaints.empty(),
         "the whole page: " + join(browser.complaints, "\n"));
  expect(open_with("base64,iVBOR", "base64,AAAAA").at(0) == 0,
         "a damaged image");
  for (const char *fault : {"<script>1</script>",
                            "<img src='absent.png'>",
                            "<svg><path d='Mnan,0'/></svg>"})
    {
      open_with("<body>", formatted("<body>{}", fault));
      expect(!browser.complaints.empty(),
             formatted("a complaint about {}", fault));
    }
}


TEST_CASE(chromium_shows_the_reports_of_real_runs)
{
  Browser     browser;
  std::string mesh = read_bytes(project_path("tests/mesh/data/series.msh"), "");
  write_file("named.msh", mesh.replace(mesh.find("inlet"), 5, hostile_name));
  write_file(
    "named.prm",
    formatted("subsection Mesh\nset File = named.msh\nend\nsubsection Boundary "
              "{}\nset Value = 1\nend\nsubsection Boundary outlet\nend\n",
              hostile_name));
  const std::string text =
    expect_shown_report(browser, "plane", "named.prm", 2);
  for (const char *part : {hostile_name, "Boundary fluxes", "Timings"})
    expect_on_page(text, part);

  write_file("block.prm",
             "subsection Mesh\nset Subdivisions = 4\nend\nsubsection Problem\n"
             "set Coefficient = if(x > 0.5 && y > 0.25, 1e-3, 1)\nend\n");
  const std::string drop =
    "block.prm --set 'Boundary xmin/Value=1' --set 'Boundary xmax/Value=0'";
  expect_on_page(
    expect_shown_report(browser, "space", drop + " --set Dimension=3", 6),
    "Slice at z = 0.5");

  expect_on_page(expect_shown_report(
                   browser,
                   "adaptive",
                   drop + " --set Study/Type=adaptive --set Study/Cycles=4",
                   2),
                 "Relative error");
  expect(count_elements(browser, ".curve") > 0, "the adaptive run's curves");

  expect_on_page(
    expect_shown_report(browser,
                        "effective",
                        "block.prm --set 'Study/Type=effective coefficient'",
                        2),
    "Effective coefficient along y");
}
