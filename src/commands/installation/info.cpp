#include "commands/installation/info.hpp"

#include <nlohmann/json.hpp>

#include "io/codes/codes.hpp"
#include "io/result/identity.hpp"
#include "model/kernels/catalogue.hpp"
#include "scan/backend/backend.hpp"
#include "scan/choice/choice.hpp"
#include "scan/cpu/targets.hpp"
#include "support/cores.hpp"
#include "support/errors.hpp"
#include "support/plugin.hpp"

namespace sphstab {

Report describe_installation() {
  Json json = {{"version", SPHSTAB_VERSION},       {"format_version", format_version},
               {"threads", usable_cores()},        {"vector_targets", vector_targets()},
               {"vector_target", vector_target()}, {"kernels", kernel_names()},
               {"lattices", Lattice::names()},     {"codes", code_names()},
               {"mpi", plugin_present("mpi")},     {"hdf5", plugin_present("hdf5")},
               {"devices", Json::array()}};
  std::string text = "sphstab " SPHSTAB_VERSION "\nback ends:\n";
  for (const std::string& name : std::span(backend_names()).subspan(1)) {
    Json entry = {{"name", name}, {"available", true}};
    try {
      std::string note;
      const auto backend = make_backend({name}, note);
      entry["detail"] = backend->hardware();
      if (name == "cuda") json["devices"] = backend->devices();
    } catch (const Error& error) {
      entry["available"] = false;
      entry["detail"] = error.what();
    }
    text += fmt::format(
        "  {:<10} {} {}\n", name,
        entry["available"] == true ? "available:" : "not available:", entry["detail"].get<std::string>());
    json["backends"].push_back(entry);
  }
  text += fmt::format(
      "threads: {}\nvector targets: {}\nMPI: {}\nHDF5: {}\nlattices: {}\nkernels: {}\ncodes: {}\n",
      usable_cores(), join(vector_targets()), json["mpi"] == true ? "yes" : "no",
      json["hdf5"] == true ? "yes" : "no", join(Lattice::names()), join(kernel_names()), join(code_names()));
  return {json, text};
}

}  // namespace sphstab
