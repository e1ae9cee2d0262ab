nnpss_library(study
  SOURCES charts.cpp methods.cpp models.cpp page.cpp phase_choice.cpp report.cpp results.cpp study.cpp system_pages.cpp
  PUBLIC nnpss::deploy nnpss::train)
nnpss_embed(study web/page.css web/page.js ${CHART_JS})
target_compile_definitions(nnpss_study PRIVATE NNPSS_VERSION="${PROJECT_VERSION}")
