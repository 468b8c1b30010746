#include <algorithm>
#include <cmath>

#include "io/codes/code.hpp"
#include "io/parameters/lammps_deck.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

struct DeckLattice {
  const char* style;
  const char* name;
  int dim;
  double volume;  ///< for each atom, when the lattice constant is 1
};

constexpr std::array<DeckLattice, 7> deck_lattices = {{{"sq", "square", 2, 1},
                                                       {"sq2", "square", 2, 0.5},
                                                       {"hex", "hexagonal", 2, 0.8660254037844386},
                                                       {"sc", "cubic", 3, 1},
                                                       {"bcc", "bcc", 3, 0.5},
                                                       {"fcc", "fcc", 3, 0.25},
                                                       {"hcp", "hcp", 3, 0.7071067811865476}}};

/// The mass of a type in a data file, over its rest density or else over the density of its first atom.
std::optional<double> volume_in_data(const std::string& path, const std::string& type, double density) {
  TextStream stream(path);
  std::string section;
  double mass = 0;
  while (const auto line = stream.line()) {
    const std::vector<std::string_view> words = words_of(line->substr(0, line->find('#')));
    if (words.size() == 1) section = words[0];
    if (section == "Masses" && words.size() == 2 && words[0] == type) mass = number_in(words[1]).value_or(0);
    if (section == "Atoms" && words.size() >= 8 && words[1] == type && density == 0)
      density = number_in(words[2]).value_or(0);
    if (mass > 0 && density > 0) return mass / density;
  }
  return std::nullopt;
}

class DeckReader {
 public:
  explicit DeckReader(const TextFile& file) : file_(file), deck_(file) {}

  std::optional<ParameterFile> read() {
    const Command* style = deck_.last("pair_style");
    for (const Command* include : deck_.missing_includes()) {
      const KeyedLine name = deck_.word(*include, 1, "include");
      if (style == nullptr && deck_.last("atom_style") != nullptr)
        reject("{}: the included file {} is missing, and the rest has no pair_style. Put it beside the deck.",
               name.line.place(), quote(name.token));
      found_.unmodelled.push_back(
          name.cited(fmt::format("the included file {}, which is missing", quote(name.token))));
      found_.unjudged.insert(Topic::include);
    }
    if (style == nullptr || join(style->words).find("sph/") == std::string::npos) return std::nullopt;
    if (const Command* dimension = deck_.last("dimension")) {
      found_.settings.push_back(deck_.word(*dimension, 1, "dimension").as("dim"));
      if (found_.settings.back().value == "2") dim_ = 2;
    }
    find_fluid();
    add_pairs(*style);
    add_spacing();
    add_step();
    for (const Command& command : deck_.commands()) {
      if (command.words[0] == "if" || command.words[0] == "jump") {
        found_.notes.push_back(command.line.place() + ": loops and conditions are not followed.");
        break;
      }
    }
    if (units() != "si")
      found_.notes.emplace_back("The deck's units are not si, but its numbers are shown as if they were.");
    return found_;
  }

 private:
  using Command = Deck::Command;

  static std::string at(const Command& command, size_t index) {
    return index < command.words.size() ? command.words[index] : "";
  }

  [[nodiscard]] std::string units() const {
    return deck_.last("units") != nullptr ? at(*deck_.last("units"), 1) : "lj";
  }

  /// The first type of the group that is integrated in full.
  void find_fluid() {
    std::string group;
    for (const Command& command : deck_.commands()) {
      if (group.empty() && command.words[0] == "fix" && (at(command, 3) == "sph" || at(command, 3) == "meso"))
        group = at(command, 2);
    }
    for (auto command = deck_.commands().rbegin(); command != deck_.commands().rend(); ++command) {
      if (command->words[0] != "group" || at(*command, 1) != group) continue;
      if (at(*command, 2) == "union") group = at(*command, 3);
      if (at(*command, 2) == "type" && number_in(at(*command, 3))) fluid_ = at(*command, 3);
    }
  }

  /// Whether a type, or a range such as * or 1*3, holds the fluid.
  [[nodiscard]] bool holds_fluid(const std::string& types) const {
    const size_t star = types.find('*');
    const double fluid = number_in(fluid_).value_or(1);
    return star == std::string::npos ? types == fluid_
                                     : number_in(types.substr(0, star)).value_or(fluid) <= fluid &&
                                           number_in(types.substr(star + 1)).value_or(fluid) >= fluid;
  }

  void add_pairs(const Command& pair_style) {
    const bool hybrid = at(pair_style, 1).starts_with("hybrid");
    std::map<std::string, const Command*> styles;
    for (const Command& command : deck_.commands()) {
      if (command.words[0] == "pair_coeff" && holds_fluid(at(command, 1)) && holds_fluid(at(command, 2)))
        styles[hybrid ? at(command, 3) : at(pair_style, 1)] = &command;
    }
    for (const auto& [style, command] : styles) {
      const bool pressure =
          style == "sph/taitwater" || style == "sph/taitwater/morris" || style == "sph/idealgas";
      if (pressure && found_.find("h") == nullptr) {
        add_pressure(*command, style, hybrid ? 4 : 3);
      } else if (style != "sph/rhosum") {
        found_.unmodelled.push_back(deck_.word(*command, 0, "").cited(printable(style)));
      }
    }
    const auto summing = std::ranges::find(pair_style.words, "sph/rhosum");
    if (styles.contains("sph/rhosum") && summing != pair_style.words.end()) {
      const KeyedLine every = deck_.word(pair_style, summing - pair_style.words.begin() + 1, "sph/rhosum");
      if (every.token != "0") found_.settings.push_back(every.meaning("density", "summation"));
      if (every.token != "0" && every.token != "1")
        found_.unmodelled.push_back(every.cited("the steps between sums of the density"));
    }
    if (found_.find("h") == nullptr)
      found_.settings.push_back(
          missing(file_, "hdx", "the fluid a pair_coeff of sph/taitwater or sph/idealgas"));
  }

  void add_pressure(const Command& command, const std::string& style, size_t first) {
    const auto word = [&](size_t i, const char* name) { return deck_.word(command, first + i, name); };
    if (style == "sph/idealgas") {  // its viscosity has the isothermal sound speed
      const KeyedLine alpha = word(0, "the viscosity");
      found_.settings.push_back(deck_.word(command, 0, "").meaning("stress", 1 / 1.4));
      found_.settings.push_back(deck_.word(command, 0, "").meaning("gamma", 1.4));
      found_.settings.push_back(scaled(alpha, "alpha", 1 / std::sqrt(1.4)));
      found_.settings.push_back(word(1, "h").as("h"));
      return;
    }
    const KeyedLine density = word(0, "the density");
    found_.settings.push_back(density.as("rho0"));
    found_.settings.push_back(word(1, "the sound speed").as("sound_speed"));
    found_.settings.push_back(style.ends_with("morris") ? scaled(word(2, "the viscosity"), "nu",
                                                                 1 / number_in(density.token).value_or(NAN))
                                                        : word(2, "the viscosity").as("alpha"));
    found_.settings.push_back(word(3, "h").as("h"));
  }

  static FileSetting scaled(const KeyedLine& line, const std::string& flag, double scale) {
    const double value = number_in(line.token).value_or(NAN) * scale;
    return std::isfinite(value) ? line.meaning(flag, value) : line.unclear(flag, "cannot be worked out");
  }

  /// The lattice that is in force when the fluid's atoms are made.
  [[nodiscard]] const Command* fluid_lattice() const {
    const Command* lattice = nullptr;
    const Command* first = nullptr;
    for (const Command& command : deck_.commands()) {
      if (command.words[0] == "lattice") lattice = &command;
      if (command.words[0] != "create_atoms") continue;
      if (at(command, 1) == fluid_) return lattice;
      if (first == nullptr) first = lattice;
    }
    return first != nullptr || deck_.last("read_data") != nullptr ? first : lattice;
  }

  void add_spacing() {
    if (const Command* lattice = fluid_lattice()) {
      const auto* kind = std::ranges::find(deck_lattices, at(*lattice, 1), &DeckLattice::style);
      const KeyedLine scale = deck_.word(*lattice, 2, "the lattice's scale");
      const double size = number_in(scale.token).value_or(0);
      if (kind == deck_lattices.end() || !(size > 0)) {
        found_.settings.push_back(scale.unclear("dp", "gives no spacing on this lattice"));
        return;
      }
      const double volume = units() == "lj" ? 1 / size : kind->volume * std::pow(size, kind->dim);
      found_.settings.push_back(scale.meaning("dp", std::pow(volume, 1.0 / kind->dim)));
      found_.settings.push_back(deck_.word(*lattice, 1, "").meaning("lattice", kind->name));
      return;
    }
    const Command* data = deck_.last("read_data");
    const auto path = data != nullptr ? file_.path_beside(at(*data, 1)) : std::nullopt;
    const FileSetting* density = found_.find("rho0");
    const auto volume =
        path ? volume_in_data(*path, fluid_, density != nullptr ? number_in(density->value).value_or(0) : 0)
             : std::nullopt;
    found_.settings.push_back(
        volume ? deck_.word(*data, 0, "").meaning("dp", std::pow(*volume, 1.0 / dim_))
               : missing(file_, "dp", "the spacing, by a lattice or a data file beside it"));
  }

  /// A step that varies is judged at its longest.
  void add_step() {
    std::optional<KeyedLine> step;
    for (const Command& command : deck_.commands()) {
      if (command.words[0] == "timestep") step = deck_.word(command, 1, "timestep");
    }
    for (const Command& command : deck_.commands()) {
      if (command.words[0] != "fix" || at(command, 3) != "dt/reset") continue;
      step =
          at(command, 6) == "NULL" ? std::nullopt : std::optional(deck_.word(command, 6, "the longest step"));
    }
    if (!step) return;
    if (number_in(step->token)) {
      found_.settings.push_back(step->as("dt"));
    } else {
      found_.unmodelled.push_back(step->cited("the time step, which --dt gives"));
    }
  }

  const TextFile& file_;
  Deck deck_;
  int dim_ = 3;
  std::string fluid_ = "1";
  ParameterFile found_{"lammps"};
};

std::optional<ParameterFile> read_lammps(const TextFile& file, bool /*named*/) {
  if (!file.has("pair_style") && !file.has("include")) return std::nullopt;
  return DeckReader(file).read();
}

}  // namespace

Code lammps_code() {
  Code code = liquid_code("lammps", "LAMMPS", {{"hdx", Measure::support_over_dx}}, {"lucy"});
  code.read = read_lammps;
  code.own_h.measure = Measure::support_over_dx;
  code.fewest_dims = 2;
  code.own_kernels = {
      {"rhosum",
       R"({"family": "piecewise", "name": "rhosum", "pieces": [{"to": 1, "coefficients": [1, 0, -4, 0, 6, 0, -4, 0, 1]}]})"}};
  code.summing_kernel = "rhosum";
  code.dissipation.softens_laminar = false;
  code.stepping.integrator = "lammps";
  code.spellings = {{"dt", "timestep {}"}};
  code.left_out = "walls and gravity";
  code.other_causes =
      "masses that do not fit the density and spacing, thin walls, and a small neighbour skin";
  return code;
}

}  // namespace sphstab
