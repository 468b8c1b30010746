#include <cmath>
#include <pugixml.hpp>

#include "io/codes/code.hpp"
#include "io/parameters/variables.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

class CaseReader {
 public:
  CaseReader(const TextFile& file, pugi::xml_node root) : file_(file), root_(root) {
    const pugi::xml_node casedef = root.child("casedef");
    definition_ = casedef.child("geometry").child("definition");
    define_variables(casedef.child("constantsdef").child("predefinition"));
    define_variables(casedef.child("geometry").child("predefinition"));
    variables_.define("dp", expression(definition_.attribute("dp").value()));
    for (const pugi::xml_node node : casedef.child("constantsdef")) {
      if (is_active(node) && !node.attribute("auto").as_bool())
        defined_.add(keyed(node, node.name(), "value"));
    }
    for (const pugi::xml_node node : root.child("execution").child("constants"))
      solved_.add(keyed(node, node.name(), "value"));
    for (const pugi::xml_node node : root.child("execution").child("parameters").children("parameter")) {
      // The solver gives an empty value its default, where it has one.
      const std::string key = node.attribute("key").value();
      const bool is_empty = trimmed(node.attribute("value").value()).empty();
      if (is_active(node) && (!is_empty || key == "Visco")) parameters_.add(keyed(node, key, "value"));
    }
  }

  ParameterFile read() {
    add_geometry();
    if (!add_phase()) {
      add_fluid();
      add_viscosity();
    }
    add_diffusion();
    add_choice("Kernel", "kernel", {"cubic", "wendland_c2"});
    if (found_.find("kernel") == nullptr)
      found_.settings.push_back(by_default(file_.path, "kernel", "wendland_c2"));
    add_choice("StepAlgorithm", "integrator", {"verlet", "symplectic"});
    add_step();
    add_shifting();
    refuse_above("ViscoTreatment", 3);
    refuse_above("DensityDT", 3);
    return found_;
  }

 private:
  static bool is_active(pugi::xml_node node) { return node.attribute("active").as_bool(true); }

  /// Names are compared without case.
  static std::string expression(std::string text) {
    for (char& c : text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    return text.substr(text.starts_with('#') ? 1 : 0);
  }

  void define_variables(pugi::xml_node list) {
    for (const pugi::xml_node node : list) {
      if (!std::string_view(node.name()).starts_with("newvar") || !is_active(node)) continue;
      const pugi::xml_attribute condition = node.attribute("if");
      const std::optional<double> holds =
          condition.empty() ? 1 : variables_.value_of(expression(condition.value()));
      for (const pugi::xml_attribute attribute : node.attributes()) {
        if (holds != 0.0)
          variables_.define(expression(attribute.name()), holds ? expression(attribute.value()) : "?");
      }
    }
  }

  /// The line is shown as the element with only the attributes that matter.
  [[nodiscard]] KeyedLine keyed(pugi::xml_node node, const std::string& key, const char* attribute) const {
    KeyedLine line{key, node.attribute(attribute).value(), {file_.path}};
    if (node.type() != pugi::node_element) return line;
    if (++elements_ > most_elements)
      reject("{} has over {} constants and parameters, which is the limit.", printable(file_.path),
             most_elements);
    if (line.token.starts_with('#')) {
      if (const auto value = variables_.value_of(expression(line.token)))
        line.token = fmt::format("{}", *value);
    }
    line.line.number = file_.line_at(node.offset_debug()).number;
    line.line.text = fmt::format(R"(<{}{} {}="{}"{}>)", node.name(),
                                 node.attribute("key").empty() ? "" : fmt::format(R"( key="{}")", key),
                                 attribute, line.token, node.first_child().empty() ? " /" : "");
    return line;
  }

  /// The solver reads only what GenCase has written, so that comes first.
  [[nodiscard]] const KeyedLine* constant(std::string_view key) const {
    return solved_.find(key) != nullptr ? solved_.find(key) : defined_.find(key);
  }

  [[nodiscard]] double constant_or(std::string_view key, double fallback) const {
    return constant(key) != nullptr ? constant(key)->number() : fallback;
  }

  [[nodiscard]] FileSetting dimension() const {
    if (const KeyedLine* flat = solved_.find("data2d"))
      return flat->meaning("dim", solved_.switched_on("data2d") != nullptr ? 2 : 3);
    if (definition_.child("pointmax").empty()) return missing(file_, "dim", "pointmin and pointmax");
    const KeyedLine low = keyed(definition_.child("pointmin"), "pointmin's y", "y");
    const KeyedLine high = keyed(definition_.child("pointmax"), "pointmax's y", "y");
    for (const KeyedLine& end : {low, high}) {
      if (!number_in(trimmed(end.token))) return end.unclear("dim", "cannot be worked out");
    }
    return high.meaning("dim", low.number() == high.number() ? 2 : 3);
  }

  void add_geometry() {
    found_.settings.push_back(dimension());
    if (!solved_.give("dp", "dp", found_) && !definition_.attribute("dp").empty())
      found_.settings.push_back(keyed(definition_, "dp", "dp").as("dp"));
    const KeyedLine* coefh = defined_.find(defined_.find("coefh") != nullptr ? "coefh" : "coefficient");
    const KeyedLine* hdp = defined_.find("hdp");
    const KeyedLine* h = constant("h");
    if (h != nullptr && !(h->number() > 0)) h = nullptr;
    if (h != nullptr &&
        solved_.find("dp") != nullptr) {  // where they agree, advice is for the line that people edit
      const double ratio = h->number() / solved_.find("dp")->number();
      const auto agrees = [&](const KeyedLine* line, double scale) {
        return line != nullptr && std::abs(number_in(line->token).value_or(0) * scale / ratio - 1) < 1e-5;
      };
      if (agrees(hdp, 1) || agrees(coefh, std::sqrt(found_.find("dim")->value == "2" ? 2 : 3))) h = nullptr;
    }
    if (h != nullptr) {
      found_.settings.push_back(h->as("h"));
    } else if (coefh != nullptr && hdp != nullptr) {
      found_.settings.push_back(hdp->unclear("hdp", "stands beside coefh, where only one may"));
    } else if (coefh != nullptr) {
      found_.settings.push_back(coefh->as("coefh"));
    } else {
      found_.settings.push_back(hdp != nullptr ? hdp->as("hdp") : missing(file_, "coefh", "coefh or hdp"));
    }
  }

  void add_fluid() {
    for (const auto& [key, flag] : {std::pair{"gamma", "gamma"}, {"rhop0", "rho0"}}) {
      if (const KeyedLine* line = constant(key)) found_.settings.push_back(line->as(flag));
    }
    refuse_density_outside_limits();
    const pugi::xml_node gravity = root_.child("casedef").child("constantsdef").child("gravity");
    const auto part = [&](const char* axis) {
      return number_in(keyed(gravity, axis, axis).token).value_or(0);
    };
    if (const double g = std::hypot(part("x"), part("y"), part("z")); g > 0)
      found_.settings.push_back(keyed(gravity, "z", "z").meaning("gravity", g));
    const auto positive = [&](const char* key) { return constant_or(key, 0) > 0 ? constant(key) : nullptr; };
    const auto add = [&](const KeyedLine& line, double speed) {
      if (speed > 0) found_.settings.push_back(line.meaning("sound_speed", speed));
    };
    if (const KeyedLine* b = positive("b")) {
      add(*b, std::sqrt(constant_or("gamma", 7) * b->number() / constant_or("rhop0", 1000)));
    } else if (const KeyedLine* sound = positive("speedsound")) {
      add(*sound, sound->number());
    } else if (const KeyedLine* speed = positive("speedsystem")) {
      add(*speed, constant_or("coefsound", 0) * speed->number());
    } else if (const KeyedLine* depth = positive("hswl")) {
      add(*depth, constant_or("coefsound", 0) *
                      std::sqrt(std::hypot(part("x"), part("y"), part("z")) * depth->number()));
    }
    if (found_.find("sound_speed") == nullptr)
      found_.notes.emplace_back(
          "The sound speed follows from the geometry. Give --sound-speed for seconds and pascals.");
  }

  /// Limits that are equal or reversed switch the test off.
  void refuse_density_outside_limits() {
    const auto limit = [&](const char* key, double usual) {
      return parameters_.find(key) != nullptr ? parameters_.find(key)->number() : usual;
    };
    const double low = limit("RhopOutMin", 700);
    const double high = limit("RhopOutMax", 1300);
    const KeyedLine* density = constant("rhop0");
    const double rest = density != nullptr ? number_in(trimmed(density->token)).value_or(low) : 1000;
    if (low >= high || (rest >= low && rest <= high)) return;
    found_.conflicts.push_back(fmt::format(
        "{} is {:g}, outside RhopOutMin and RhopOutMax, which are {:g} and {:g}, so the solver stops at once. Set them to {:g} and {:g}",
        density != nullptr ? density->cited("rhop0") : "rhop0", rest, low, high, 0.7 * rest, 1.3 * rest));
  }

  /// Says whether the solver refuses a mode.
  bool refuse_above(const char* key, int most) {
    const KeyedLine* line = parameters_.find(key);
    const double mode = line != nullptr ? line->number() : 0;
    if (mode >= 0 && mode <= most && mode == std::floor(mode)) return false;
    found_.conflicts.push_back(fmt::format("{} is {:g}, which the solver refuses. Its highest mode is {}",
                                           line->cited(key), mode, most));
    return true;
  }

  /// The builds for several phases pass over the constants and Visco. The first phase is judged.
  bool add_phase() {
    const auto is_two = [&](const char* key) {
      const KeyedLine* line = parameters_.find(key);
      return line != nullptr && line->number() == 2 ? line : nullptr;
    };
    const KeyedLine* gas = is_two("FlowType");
    const KeyedLine* rheology = is_two("RheologyTreatment");
    if (gas == nullptr && rheology == nullptr) return false;
    found_.unjudged.insert(Topic::phases);
    if (rheology != nullptr) {
      add_fluid();
      found_.settings.push_back(rheology->meaning("alpha", 0));
      found_.unjudged.insert(Topic::viscosity);
      found_.unmodelled.push_back(rheology->cited("the non-Newtonian phases and their viscosities"));
      return true;
    }
    found_.unmodelled.push_back(gas->cited("the second of two phases, and the interface"));
    const pugi::xml_node phase = root_.find_node([](pugi::xml_node node) {
      return std::string_view(node.name()) == "property" && !node.child("cs0").empty();
    });
    if (phase.empty())
      found_.settings.push_back(missing(file_, "sound_speed", "a property with cs0 for its phases"));
    for (const auto& [name, flag] : {std::pair{"rhop0", "rho0"},
                                     {"gamma", "gamma"},
                                     {"cs0", "sound_speed"},
                                     {"visco", viscosity_flag()}}) {
      if (!phase.child(name).empty())
        found_.settings.push_back(keyed(phase.child(name), name, "value").as(flag));
    }
    return true;
  }

  [[nodiscard]] const char* viscosity_flag() const {
    const KeyedLine* treatment = parameters_.find("ViscoTreatment");
    return treatment == nullptr || treatment->number() == 1 ? "alpha" : "nu";
  }

  /// A parameter whose value names a file.
  [[nodiscard]] const KeyedLine* file_parameter(const char* key) const {
    const KeyedLine* line = parameters_.switched_on(key);
    return line == nullptr || trimmed(line->token).empty() || fold_name(line->token) == "none" ||
                   number_in(trimmed(line->token))
               ? nullptr
               : line;
  }

  void add_viscosity() {
    if (const KeyedLine* varying = file_parameter("ViscoTime")) {
      found_.settings.push_back(varying->meaning("alpha", 0));
      found_.unjudged.insert(Topic::viscosity);
      return found_.unmodelled.push_back(varying->cited("the viscosity, which ViscoTime takes from a file"));
    }
    parameters_.give("Visco", viscosity_flag(), found_);
    const KeyedLine* treatment = parameters_.find("ViscoTreatment");
    if (treatment == nullptr || treatment->number() == 1) return;
    found_.settings.push_back(treatment->meaning("alpha", 0));
    if (treatment->number() == 2) found_.unmodelled.push_back(treatment->cited("sub-particle turbulence"));
  }

  void add_diffusion() {
    if (const KeyedLine* diffusion = parameters_.switched_on("DensityDT")) {
      if (!parameters_.give("DensityDTvalue", "density_diffusion", found_))
        found_.settings.push_back(diffusion->meaning("density_diffusion", 0.1));
      if (diffusion->number() > 1)
        found_.unmodelled.push_back(diffusion->cited("the diffusion's hydrostatic part"));
    } else if (parameters_.find("DensityDT") == nullptr && parameters_.switched_on("DeltaSPH") != nullptr) {
      parameters_.give("DeltaSPH", "density_diffusion", found_);
    }
    refuse_together(parameters_.find("DensityDT"), parameters_.find("DeltaSPH"));
  }

  /// Mode 4 has keys of its own, and passes over ShiftCoef.
  void add_shifting() {
    constexpr int advanced = 4;
    const KeyedLine* mode = parameters_.switched_on("Shifting");
    if (mode == nullptr || refuse_above("Shifting", advanced)) return;
    const bool is_advanced = mode->number() == advanced;
    const char* flag = is_advanced ? "shift_adv_coef" : "shift_coef";
    const KeyedLine* size = parameters_.find(is_advanced ? "ShiftAdvCoef" : "ShiftCoef");
    found_.settings.push_back(size != nullptr ? size->meaning(flag, std::abs(size->number()))
                                              : mode->meaning(flag, is_advanced ? 0.01 : 2));
    if (size != nullptr && size->number() > 0)
      found_.unmodelled.push_back(
          size->cited("the sign of " + size->key + ", which draws particles together"));
    if (!is_advanced) return;
    if (const KeyedLine* difference = parameters_.switched_on("ShiftAdvNCPress"))
      found_.settings.push_back(difference->meaning("formulation", "difference"));
    if (parameters_.switched_on("ShiftAdvALE") != nullptr)
      found_.notes.emplace_back("Small waves do not feel the terms of ShiftAdvALE.");
    if (found_.find("integrator") == nullptr || found_.find("integrator")->value == "verlet")
      found_.conflicts.push_back(mode->cited("Shifting") +
                                 " is 4, which the solver refuses with Verlet. Set StepAlgorithm to 2");
  }

  void refuse_together(const KeyedLine* one, const KeyedLine* other) {
    if (one != nullptr && other != nullptr)
      found_.conflicts.push_back(
          fmt::format("{} may not stand beside {}", one->cited(one->key), other->cited(other->key)));
  }

  void add_step() {
    const FileSetting* integrator = found_.find("integrator");
    const KeyedLine* cycle = parameters_.find("VerletSteps");
    if (cycle != nullptr && (integrator == nullptr || integrator->value == "verlet"))
      found_.settings.push_back(cycle->meaning("reset", std::max(cycle->number(), 1.0)));
    const KeyedLine* fixed = parameters_.switched_on("DtFixed");
    const KeyedLine* table = file_parameter("DtFixedFile");
    refuse_together(fixed, table);
    if (table == nullptr) table = file_parameter("DtFixed");  // version 4 names the file there
    if (table != nullptr) {
      found_.unmodelled.push_back(table->cited(
          fmt::format("the steps that {} takes from a file; give the longest as --dt", table->key)));
    } else if (fixed != nullptr) {
      found_.settings.push_back(fixed->as("dt"));
    } else if (const KeyedLine* courant = constant("cflnumber")) {
      found_.settings.push_back(courant->as("cfl"));
    }
  }

  void add_choice(const char* key, const char* flag, const std::array<const char*, 2>& names) {
    const KeyedLine* line = parameters_.find(key);
    if (line == nullptr) return;
    const double choice = number_in(trimmed(line->token)).value_or(0);
    FileSetting setting = choice == 1 || choice == 2 ? line->meaning(flag, names.at(choice == 1 ? 0 : 1))
                                                     : line->unclear(flag, "is neither 1 nor 2");
    setting.token = line->token;
    found_.settings.push_back(setting);
  }

  static constexpr int most_elements = 2000;

  const TextFile& file_;
  pugi::xml_node root_;
  pugi::xml_node definition_;
  FileVariables variables_;
  mutable int elements_ = 0;
  KeyedLines defined_{KeyedLines::Repeats::last_wins};
  KeyedLines solved_{KeyedLines::Repeats::last_wins};
  KeyedLines parameters_{KeyedLines::Repeats::last_wins};
  ParameterFile found_{"dualsphysics"};
};

/// GenCase takes attributes with no space between them. The text keeps its lines, which errors name.
std::string with_attributes_apart(const std::string& text) {
  std::string spaced;
  bool in_value = false;
  for (size_t i = 0; i < text.size(); ++i) {
    spaced += text[i];
    if (text[i] == '\n') in_value = false;
    if (text[i] != '"') continue;
    if (in_value && std::isalpha(static_cast<unsigned char>(text[i + 1])) != 0) spaced += ' ';
    in_value = !in_value && i > 0 && text[i - 1] == '=';
  }
  return spaced;
}

// pugixml takes the stray text and the raw < of real files.
std::optional<ParameterFile> read_dualsphysics(const TextFile& given, bool /*named*/) {
  if (!trimmed(given.text).starts_with('<') && !given.has("\n<case")) return std::nullopt;
  TextFile file = given;
  file.text = with_attributes_apart(file.text);
  pugi::xml_document document;
  const pugi::xml_parse_result result =
      document.load_buffer(file.text.data(), file.text.size(), pugi::parse_escapes, pugi::encoding_utf8);
  if (!result)
    reject("{}: the XML cannot be read ({}). Correct it there.", file.line_at(result.offset).place(),
           result.description());
  const pugi::xml_node root = document.child("case");
  if (root.child("casedef").empty() && root.child("execution").empty()) return std::nullopt;
  return CaseReader(file, root).read();
}

}  // namespace

Code dualsphysics_code() {
  Code code = liquid_code("dualsphysics", "DualSPHysics", {{"coefh", Measure::h_over_dx, 1, true}, {"hdp"}},
                          {"wendland_c2", "cubic"});
  code.read = read_dualsphysics;
  code.search = 2;
  code.fewest_dims = 2;
  code.kernel_names = {{"wendland", "wendland_c2"}, {"1", "cubic"}, {"2", "wendland_c2"}};
  code.methods = {{.entry = "dualsphysics", .alpha = 0.01}};
  code.dissipation.tensile_kernel = "cubic";
  code.stepping = {.integrator = "verlet", .courant = "cflnumber"};
  code.integrator_names = {{"1", "verlet"}, {"2", "symplectic"}};
  code.cures = {{"shift_coef", 30},
                {.key = "shift_adv_coef", .most = 0.2, .beside = "shift_adv_coef"},
                {.key = "formulation", .value = "difference", .beside = "shift_adv_coef"}};
  code.flag_names = {{"coefh", "coefh"},
                     {"hdp", "hdp"},
                     {"cflnumber", "cfl"},
                     {"Visco", "alpha"},
                     {"DtFixed", "dt"},
                     {"DensityDTvalue", "density_diffusion"},
                     {"StepAlgorithm", "integrator"},
                     {"VerletSteps", "reset"}};
  code.spellings = {
      {"coefh", R"(<coefh value="{}" />)"},
      {"hdp", R"(<hdp value="{}" />)"},
      {"cfl", R"(<cflnumber value="{}" />)"},
      {"dt", R"(<parameter key="DtFixed" value="{}" />)"},
      {"shift_coef", R"(<parameter key="Shifting" value="3" /> <parameter key="ShiftCoef" value="-{}" />)"},
      {"shift_adv_coef", R"(<parameter key="ShiftAdvCoef" value="-{}" />)"},
      {"formulation", R"(<parameter key="ShiftAdvNCPress" value="1" />)"},
      {"cubic", R"(<parameter key="Kernel" value="1" />)"},
      {"wendland_c2", R"(<parameter key="Kernel" value="2" />)"}};
  code.left_out = "walls and sub-particle turbulence";
  code.other_causes = "gaps or missing normals in the walls, a low coefsound, and RhopOutMin and RhopOutMax";
  return code;
}

}  // namespace sphstab
