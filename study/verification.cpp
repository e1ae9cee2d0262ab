#include "study/verification.hpp"

#include <algorithm>

namespace nnpss::study {
namespace {

using evaluate::Check;
using evaluate::DutyFinding;
using evaluate::Finding;
using evaluate::Verification;

struct Wording {
  const char* key;
  const char* label;
  const char* if_empty;
};

/// In the order of Check.
constexpr std::array wordings{
    Wording{"min_damping_ratio", "Least damping ratio", "-"},
    Wording{"gain_margin", "Gain margin", "unbounded"},
    Wording{"phase_margin_deg", "Phase margin (deg)", "unbounded"},
    Wording{"delay_margin_s", "Delay margin (s)", "unbounded"},
    Wording{"output_noise", "RMS output at rest (pu)", "-"},
    Wording{"limit_cycle", "Lasting swing (pu)", "-"},
    Wording{"dead_zone_index", "Dead-zone index", "-"},
    Wording{"small_signal_gain", "Gain for small signals over large", "-"},
    Wording{"lost_runs", "Runs lost that the baseline survives", "-"},
    Wording{"worst_itae_ratio", "Worst ITAE over the baseline's", "-"},
    Wording{"critical_clearing_time_s", "Critical clearing time (s)", "over 1"},
    Wording{"service_itae_ratio", "ITAE in service over that after a reset", "-"},
    Wording{"adversarial_itae_ratio", "ITAE over the baseline's under the worst input found", "-"},
    Wording{"shaft_decay", "Share of its own decay that a shaft's mode keeps", "-"},
    Wording{"gain_above_8_hz", "Gain from the speed above 8 Hz", "-"}};

const Wording& wording_of(const Finding& finding) {
  return wordings.at(static_cast<std::size_t>(finding.check));
}

bool is_of_linear_loop(Check check) {
  return check == Check::damping || check == Check::gain_margin || check == Check::phase_margin ||
         check == Check::delay_margin || check == Check::shaft;
}

/// The loop's figures may come from its rest or from its service, so their labels say which.
std::string label_of(const Finding& finding) {
  const bool measured = finding.in_service && is_of_linear_loop(finding.check);
  return std::string(wording_of(finding).label) + (measured ? ", in service" : "");
}

std::string value_text(const Finding& finding) {
  return finding.value ? fmt::format("{:.3g}", *finding.value) : wording_of(finding).if_empty;
}

std::string requirement(const Finding& finding, const Verification& verification) {
  if (finding.check == Check::clearing_time)
    return "baseline " + value_text({finding.check, verification.baseline_clearing_time});
  if (finding.least) return fmt::format(">= {:g}", *finding.least);
  return !finding.most ? "" : *finding.most == 0 ? "none" : fmt::format("<= {:g}", *finding.most);
}

std::string place_text(const Finding& finding) {
  if (!finding.where.empty()) return finding.where;
  return is_of_linear_loop(finding.check) && finding.value ? "the case's own operating point" : "";
}

std::string figure_text(const std::optional<double>& value) {
  return value ? fmt::format("{:#.3g}", *value) : "-";
}

std::string limit_text(const DutyFinding& duty, double edge) {
  return fmt::format("{} {:.3g}", duty.is_better_high() ? ">=" : "<=", edge);
}

Json duty_json(const DutyFinding& duty) {
  return {{"name", duty.criterion().key},
          {"passed", duty.passed()},
          {"met", duty.met()},
          {"value", base::or_null(duty.value)},
          {"baseline", base::or_null(duty.baseline)},
          {"limit", duty.limit},
          {"bound", duty.bound},
          {"better", duty.is_better_high() ? "higher" : "lower"},
          {"where", duty.where}};
}

}  // namespace

Json verification_json(const Verification& verification) {
  Json json{{"passed", verification.passed()}};
  for (const Finding& finding : verification.findings)
    json[wording_of(finding).key] = base::or_null(finding.value);
  json["baseline_critical_clearing_time_s"] = base::or_null(verification.baseline_clearing_time);
  json["worst_point"] = place_text(verification[Check::damping]);
  for (const Finding& finding : verification.findings) {
    json["checks"].push_back({{"name", wording_of(finding).key},
                              {"passed", finding.passed()},
                              {"value", base::or_null(finding.value)},
                              {"least", base::or_null(finding.least)},
                              {"most", base::or_null(finding.most)},
                              {"where", finding.where},
                              {"in_service", finding.in_service}});
  }
  json["meets_every_duty"] = verification.meets_every_duty();
  json["duties"] = Json::array();
  for (const DutyFinding& duty : verification.duties) json["duties"].push_back(duty_json(duty));
  json.update(
      {{"points", verification.points},
       {"runs", verification.runs},
       {"note", evidence_caveat(verification) + (verification.note.empty() ? "" : " " + verification.note)}});
  return json;
}

TextTable findings_table(const Verification& verification) {
  TextTable table{{"Check", "Worst", "Required", "", "Where"}};
  for (const Finding& finding : verification.findings) {
    table.push_back({label_of(finding), value_text(finding), requirement(finding, verification),
                     !finding.passed()               ? "FAILS"
                     : finding.least || finding.most ? "ok"
                                                     : "",
                     place_text(finding)});
  }
  return table;
}

TextTable duty_findings_table(const Verification& verification) {
  TextTable table{{"Duty", "Found", "To win", "To pass", "", "Worst run"}};
  for (const DutyFinding& duty : verification.duties) {
    const char* const verdict = duty.met() ? "met" : duty.passed() ? "ok" : "FAILS";
    table.push_back({std::string(duty.criterion().label), figure_text(duty.value),
                     limit_text(duty, duty.limit), limit_text(duty, duty.bound), verdict,
                     duty.met() ? "" : duty.where});
  }
  return table;
}

TextTable duty_table(const std::string& baseline, const std::string& name, const Verification& verification) {
  TextTable table{{"Duty", "Limit", baseline + " (baseline)", name, ""}};
  for (const DutyFinding& duty : verification.duties) {
    const bool is_ratio = duty.criterion().scale != evaluate::Criterion::Scale::absolute;
    table.push_back({std::string(duty.criterion().label), limit_text(duty, duty.limit),
                     is_ratio ? "1" : figure_text(duty.baseline), figure_text(duty.value),
                     duty.met() ? "met" : "MISSED"});
  }
  return table;
}

TextTable verification_table(const std::vector<std::pair<std::string, Verification>>& verifications) {
  const Verification& first = verifications.at(0).second;
  TextTable table{{"At the worst point", "Required"}};
  for (const Finding& finding : first.findings)
    table.push_back({wording_of(finding).label, requirement(finding, first)});
  for (const DutyFinding& duty : first.duties)
    table.push_back({std::string(duty.criterion().label), limit_text(duty, duty.bound)});
  table.push_back({"Verdict", ""});
  for (const auto& [name, verification] : verifications) {
    table[0].push_back(name);
    std::size_t row = 1;
    for (const Finding& finding : verification.findings)
      table[row++].push_back(value_text(finding) + (finding.passed() ? "" : " (fails)"));
    for (const DutyFinding& duty : verification.duties)
      table[row++].push_back(figure_text(duty.value) + (duty.passed() ? "" : " (fails)"));
    table.back().emplace_back(verification.passed() ? "passes" : "fails");
  }
  return table;
}

std::string first_failure(const Verification& verification) {
  if (std::ranges::all_of(verification.findings, &Finding::passed)) {
    const DutyFinding& duty = *std::ranges::find_if_not(verification.duties, &DutyFinding::passed);
    return fmt::format("'{}' is {} and must be {}; the worst run is {}", duty.criterion().label,
                       figure_text(duty.value), limit_text(duty, duty.bound), duty.where);
  }
  const Finding& first = *std::ranges::find_if_not(verification.findings, &Finding::passed);
  // A stabilizer that works only after a reset fails other checks in service too, and this one says why.
  const auto service = std::ranges::find(verification.findings, Check::service, &Finding::check);
  const bool needs_reset = first.in_service && service != verification.findings.end() && !service->passed();
  // A shaft's mode that grows leaves no damping and no margin either.
  const auto shaft = std::ranges::find(verification.findings, Check::shaft, &Finding::check);
  const bool harms_shaft = shaft != verification.findings.end() && !shaft->passed();
  const Finding& finding = needs_reset ? *service : harms_shaft ? *shaft : first;
  return fmt::format("{}'{}' is {} and must be {}, at {}",
                     needs_reset ? "it is worse in service than straight after a reset: " : "",
                     label_of(finding), value_text(finding), requirement(finding, verification),
                     place_text(finding));
}

std::string evidence_caveat(const Verification& verification) {
  return fmt::format("This is sampled evidence from {} operating points and {} runs, not a proof.",
                     verification.points, verification.runs);
}

}  // namespace nnpss::study
