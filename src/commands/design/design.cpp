#include "commands/design/design.hpp"

#include <nlohmann/json.hpp>

#include "commands/design/glass_report.hpp"
#include "commands/design/series_design.hpp"
#include "io/config/read_config.hpp"
#include "support/errors.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {

Report design(const Source& source, const RunOptions& options, const std::vector<std::string>& exports) {
  const Stopwatch watch;
  Json config = parse_document(source);
  const Node root(config);
  if (!root.has("dim") && (root.has("neighbours") || root.has("disorder")))
    reject(R"(dim: this key is missing, and a design for glasses needs it. Add "dim": 3 or "dim": 2.)");
  const auto dim = static_cast<int>(root.has("dim") ? root.required("dim", "").integer(1, 3) : 1);
  KernelExport files(exports);
  const Report found =
      dim == 1 ? design_series(config, files, options) : design_for_glasses(root, dim, files, options);
  Json json = report_header("design", config, watch.seconds());
  json.update(found.json());
  Json kernel = json["kernel"];
  return {json, found.text + files.write(read_one_kernel(Node(kernel), dim)), found.table};
}

}  // namespace sphstab
