nnpss_library(study
  SOURCES charts.cpp detail/verification_order.cpp entrants.cpp equivalent_match.cpp evidence.cpp evidence_charts.cpp
          itae_study.cpp methods.cpp models.cpp page.cpp phase_choice.cpp recommendation.cpp report.cpp results.cpp
          ringdown_page.cpp settling_study.cpp study.cpp system_pages.cpp verification.cpp
  PUBLIC nnpss::deploy nnpss::train)
nnpss_embed(study web/page.css web/page.js ${CHART_JS})
target_compile_definitions(nnpss_study PRIVATE NNPSS_VERSION="${PROJECT_VERSION}")
