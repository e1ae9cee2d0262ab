#include "tests/study/studies.hpp"

#include <unistd.h>

#include "base/text.hpp"

namespace nnpss::tests {

Path study_file(const std::string& study, const std::string& name) {
  return Path(NNPSS_STUDIES_DIR) / study / name;
}

Json stabilizer_in(const std::string& study, const std::string& name) {
  const Json results = base::read_json(study_file(study, "results.json"));
  for (const Json& entry : results["stabilizers"]) {
    if (entry["name"] == name) return entry;
  }
  base::fail("the study has no {}", name);
}

void expect_charts_drawn(const std::string& study, int count) {
  if (std::string_view(NNPSS_CHROMIUM).ends_with("NOTFOUND")) GTEST_SKIP() << "Chromium is not installed";
  const Scratch scratch;
  // The probe counts the canvases with coloured ink, in every choice of every menu.
  const std::string page =
      scratch.write("report.html", base::read_text(study_file(study, "report.html")) + R"(<script>
    const inked = () => [...document.querySelectorAll("canvas")].filter((canvas) => {
      const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
      let coloured = 0;
      for (let i = 0; i < pixels.length; i += 4) coloured += Math.abs(pixels[i] - pixels[i + 2]) > 60;
      return coloured > 200;
    }).length;
    
    let fewest = inked();
    for (const menu of document.querySelectorAll("select")) for (const option of menu.options) { option.selected = true; menu.onchange(); fewest = Math.min(fewest, inked()); }
    document.title = `${fewest} of ${document.querySelectorAll("canvas").length} drawn, ${performance.getEntriesByType("resource").length} fetched`;
    console.log("probe ran");
  </script>)");
  const Process browser = shell(
      fmt::format("'{}' --headless --disable-gpu --disable-quic --no-first-run "
                  "--disable-background-networking --disable-component-update --disable-sync "
                  "--enable-logging=stderr --window-size=1280,900 {} --user-data-dir={} --dump-dom file://{}",
                  NNPSS_CHROMIUM, geteuid() == 0 ? "--no-sandbox" : "", scratch / "profile", page));
  EXPECT_THAT(browser.out.substr(0, 600),
              HasSubstr(fmt::format("<title>{0} of {0} drawn, 0 fetched</title>", count)));
  EXPECT_THAT(browser.err, HasSubstr("probe ran"));
  for (const std::string_view line : base::split(browser.err, '\n')) {
    if (line.find(":CONSOLE") == std::string_view::npos ||
        line.find("willReadFrequently") != std::string_view::npos)
      continue;
    EXPECT_THAT(std::string(line), HasSubstr("probe ran"));
  }
}

}  // namespace nnpss::tests
