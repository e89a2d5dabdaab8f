#include "io/bifurcation/report_parts.hpp"

namespace stabmap {

Column coded_column(std::string name, std::span<const std::string_view> names, bool optional) {
  Column column{std::move(name), true};
  if (optional) column.meanings.emplace_back("none");
  column.meanings.insert(column.meanings.end(), names.begin(), names.end());
  return column;
}

Table equilibrium_table(const AnalysisResult& result, std::string kind,
                        std::span<const ParameterSpan> spans) {
  const ModelInfo& model = result.model;
  Table table{provenance_of(result, std::move(kind)), {{"equilibrium", true, model.equilibria}}};
  for (const ParameterSpan& span : spans) {
    table.columns.push_back(
        {.name = "parameters/" + model.parameters[span.parameter], .span = span});
  }
  for (const std::string& name : model.variables) table.columns.push_back({"state/" + name});
  return table;
}

void add_hopf_columns(Table& table) {
  for (const char* name : {"omega", "lyapunov", "lyapunov_error"}) table.columns.push_back({name});
  table.columns.push_back(coded_column("criticality", kCriticalityNames, true));
}

void add_hopf_values(std::vector<double>& row, double omega, const LyapunovCoefficient& lyapunov,
                     bool torus) {
  row.insert(row.end(), {omega > 0 ? omega : kNoValue, lyapunov.value, lyapunov.error,
                         omega > 0 && !torus ? 1 + code_of(lyapunov.criticality()) : 0});
}

Json state_json(const ModelInfo& model, std::span<const double> state) {
  Json::Object members;
  for (std::size_t i = 0; i < state.size(); ++i) members.emplace_back(model.variables[i], state[i]);
  return members;
}

}  // namespace stabmap
