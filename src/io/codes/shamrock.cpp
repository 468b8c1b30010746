#include <algorithm>

#include "io/codes/code.hpp"
#include "io/parameters/variables.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// A run is a Python script. Only its assignments and the arguments of its calls are read.
class ShamrockScript {
 public:
  explicit ShamrockScript(const TextFile& file) {
    int open = 0;
    for (const FileLine& line : file.lines("#")) {
      if (open <= 0) {
        statements_.push_back({line.file, line.number});
        open = 0;
      }
      statements_.back().text += line.text;
      open += static_cast<int>(std::ranges::count(line.text, '(') - std::ranges::count(line.text, ')'));
    }
  }

  /// The last statement that calls a function whose name starts so.
  [[nodiscard]] const FileLine* call(const std::string& function) const {
    const auto found = std::find_if(statements_.rbegin(), statements_.rend(), [&](const FileLine& each) {
      return each.text.find('.' + function) != std::string::npos;
    });
    return found == statements_.rend() ? nullptr : &*found;
  }

  /// An argument by its keyword, or else by its place, with the value that it has at that statement.
  [[nodiscard]] KeyedLine argument(const FileLine& call, const std::string& keyword, int place = 0) const {
    std::string list = call.text.substr(std::min(call.text.find('('), call.text.size() - 1) + 1);
    std::erase(list, ' ');
    const size_t named = list.find(keyword + '=');
    list.erase(0, named == std::string::npos ? 0 : named + keyword.size() + 1);
    for (; named == std::string::npos && place > 0; --place) list.erase(0, list.find(',') + 1);
    KeyedLine line{keyword, list.substr(0, std::min(list.find(','), list.rfind(')'))), call};
    const std::string spelled = line.token;
    FileVariables numbers;
    for (const FileLine& each : statements_) {
      const size_t equals = each.text.find('=');
      if (each.number >= call.number || equals == std::string::npos) continue;
      const std::string name(trimmed(std::string_view(each.text).substr(0, equals)));
      const std::string value = each.text.substr(equals + 1);
      numbers.define(name, value);
      if (name == spelled) line = {keyword, std::string(trimmed(value)), each};
    }
    if (const auto value = numbers.value_of(spelled); value && !number_in(line.token))
      line.token = fmt::format("{}", *value);
    return line;
  }

 private:
  std::vector<FileLine> statements_;
};

std::optional<ParameterFile> read_shamrock(const TextFile& file, bool /*named*/) {
  const auto imports = [](const FileLine& line) { return trimmed(line.text).starts_with("import shamrock"); };
  if (std::ranges::none_of(file.lines("#"), imports)) return std::nullopt;
  const ShamrockScript script(file);
  ParameterFile found{"shamrock"};
  const FileLine* godunov = script.call("get_Model_GSPH");
  const FileLine* model = godunov != nullptr ? godunov : script.call("get_Model_SPH");
  const FileLine* inutsuka = script.call("set_force_inutsuka");
  if (godunov != nullptr)
    found.settings.push_back({"scheme", inutsuka != nullptr ? "gsph-inutsuka" : "gsph", *godunov});
  found.has_fluid = model != nullptr;
  if (model == nullptr) return found;
  const KeyedLine kernel = script.argument(*model, "sph_kernel", 2);
  const std::string name(trimmed(kernel.token));
  found.settings.push_back(name.size() == 2 ? kernel.meaning("kernel", name)
                                            : kernel.unclear("kernel", "cannot be worked out"));
  const auto give = [&](const std::string& function, const char* keyword, const char* flag, int place = 0) {
    const FileLine* call = script.call(function);
    if (call != nullptr) found.settings.push_back(script.argument(*call, keyword, place).as(flag));
    return call != nullptr;
  };
  give("set_cfl_cour", "cfl_cour", "cfl");
  if (const FileLine* fermi = script.call("set_eos_fermi"))
    found.unmodelled.push_back(KeyedLine{"", "", *fermi}.cited("the equation of state of a Fermi gas"));
  if (!give("set_eos_adiabatic", "gamma", "gamma") && !give("set_eos_polytropic", "gamma", "gamma", 1)) {
    for (const char* function : {"set_eos_isothermal", "set_eos_locally_isothermal"}) {
      if (const FileLine* call = script.call(function)) found.settings.push_back({"gamma", "1", *call});
    }
  }
  if (!give("set_artif_viscosity_Varying", "alpha_min", "alpha")) {
    const FileLine* disc = script.call("set_artif_viscosity_ConstantDisc");
    if (disc != nullptr) found.settings.push_back({"scheme", "disc", *disc});
    give("set_artif_viscosity_Constant", "alpha_AV", "alpha", 1);
  }
  if (script.call("set_IdealMHD") != nullptr) found.unjudged.insert(Topic::magnetic);
  found.notes.emplace_back(
      "The script is not run: its last call of each kind counts, whatever loop or condition holds it.");
  return found;
}

}  // namespace

/// Each kernel has its hfact built in.
Code shamrock_code() {
  Code code = gas_code("shamrock", "Shamrock", {"hfact"});
  code.read = read_shamrock;
  code.resolutions = [](const std::string& kernel, int) {
    const std::map<std::string, double> built_in = {{"cubic", 1.2},       {"quintic", 1.0},
                                                    {"m8", 1.0},          {"wendland_c2", 1.4},
                                                    {"wendland_c4", 1.6}, {"wendland_c6", 2.2}};
    return built_in.contains(kernel) ? Resolutions::only(built_in.at(kernel)) : Resolutions{};
  };
  code.fewest_dims = 3;
  code.kernels = {"cubic", "quintic", "m8", "wendland_c2", "wendland_c4", "wendland_c6"};
  code.methods = {
      {.name = "sph"},
      {.name = "disc", .adjust = [](Code& own) { own.dissipation = {.on_every_pair = true}; }},
      {"gsph", "godunov_symmetric"},
      {.name = "gsph-inutsuka", .entry = "godunov", .rests_otherwise = true, .numbers = {{"slope", 0}}}};
  code.assumes_scheme = false;
  code.stepping.courant = "cfl_cour";
  code.borve = [](double) { return 0.5; };
  code.build_options = {};
  code.spellings = {{"cfl", "model.set_cfl_cour({})"},     {"cubic", R"(sph_kernel="M4")"},
                    {"quintic", R"(sph_kernel="M6")"},     {"m8", R"(sph_kernel="M8")"},
                    {"wendland_c2", R"(sph_kernel="C2")"}, {"wendland_c4", R"(sph_kernel="C4")"},
                    {"wendland_c6", R"(sph_kernel="C6")"}};
  code.left_out = "the viscosity that switches on in shocks, heat conduction, gravity and dust";
  code.other_causes = "a box that does not fit the lattice, and a particle mass that was set too late";
  return code;
}

}  // namespace sphstab
