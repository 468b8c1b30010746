#include "commands/kernel/kernel_report.hpp"

#include <nlohmann/json.hpp>

#include "commands/kernel/kernel_source.hpp"
#include "io/config/node.hpp"
#include "io/config/read_config.hpp"
#include "model/kernels/fourier.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

constexpr int points = 401;

Json entry_for(const Kernel& kernel, std::string& text) {
  const bool unbounded = kernel.shape().unbounded;
  const double reach = unbounded ? kernel.support() * 0.65 : kernel.support();
  Json entry = {{"name", kernel.name()},
                {"support_over_h", unbounded ? infinity : kernel.support()},
                {"deviation_over_h", kernel.deviation()},
                {"rough_knots", kernel.rough_knots()},
                {"first_negative", nullptr}};
  for (int i = 0; i < points; ++i) {
    const double share = i / (points - 1.0);
    const Profile f = kernel.at(share * reach);
    entry["q"].push_back(share * reach);
    entry["w"].push_back(f.value);
    entry["dw_dq"].push_back(f.slope);
    entry["d2w_dq2"].push_back(f.curvature);
    entry["kh"].push_back(share * 60 / reach);
    entry["fourier_transform"].push_back(fourier_transform(kernel, share * 60 / reach));
  }
  if (const auto lobe = first_negative_lobe(kernel)) {
    entry["first_negative"] = {{"onset_kh", lobe->onset}, {"kh", lobe->kappa}, {"value", lobe->value}};
    text += fmt::format("{}: the transform turns negative at kh = {:.5g}, and reaches {:.3g}.\n",
                        printable(kernel.name()), lobe->onset, lobe->value);
  } else {
    text += fmt::format("{}: the transform is not negative up to kh = {:.3g}.\n", printable(kernel.name()),
                        lobe_search_limit / kernel.support());
  }
  return entry;
}

Json designed_kernels(Json& result) {
  Json config = {{"dim", result.value("dim", Json(1))}};
  for (const Node& member : Node(result).required("family", "[]").items(limits::kernels))
    config["kernels"].push_back(Json::parse(member.required("kernel", "{}").dump()));
  return config;
}

}  // namespace

Report describe_kernels(const Source& source, const Observer& observer,
                        const std::vector<std::string>& exports) {
  const Stopwatch watch;
  Json document = parse_document(source);
  if (document.value("format", Json()) == "sphstab-design") document = designed_kernels(document);
  const Node root(document);
  std::vector<std::string> keys = config_keys();
  keys.insert(keys.end(), {"poisson", "simulation", "dim"});
  root.allow(keys);
  const std::string space = root.one_of({"lattice", "dim"});
  const int dim = space == "dim" ? static_cast<int>(root.required(space, "").integer(1, 3))
                                 : read_lattice(root.required(space, "")).dim();
  const std::vector<Kernel> asked = read_kernels(root.required("kernels", R"(["cubic"])"), dim);
  KernelExport files(exports);
  files.require_one(asked.size());
  Json kernels = Json::array();
  std::string text;
  for (const Kernel& kernel : asked) {
    observer.stop_if_asked();
    kernels.push_back(entry_for(kernel, text));
  }
  Json json =
      report_header("kernel", {{space, document[space]}, {"kernels", document["kernels"]}}, watch.seconds());
  json["kernels"] = kernels;
  return {json,
          text + files.write(asked[0]),
          {"kernels", {"name", "q", "w", "dw_dq", "d2w_dq2", "kh", "fourier_transform"}}};
}

}  // namespace sphstab
