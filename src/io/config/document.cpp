#include "io/config/document.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <nlohmann/json.hpp>
#include <set>

#include "io/config/strict_json.hpp"
#include "io/text/encoding.hpp"
#include "io/text/kernel_table.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

/// The library's message without its error code and its echo of raw bytes.
std::string cause_of(const Json::exception& error) {
  std::string cause = error.what();
  if (const size_t line = cause.find("line "); line != std::string::npos) cause.erase(0, line);
  if (const size_t column = cause.find(", column"); column != std::string::npos) {
    cause.erase(column, cause.find(':', column) - column);  // rewriting has moved the columns
  }
  return printable(cause.substr(0, cause.find("; last read")));
}

/// Keeps the first few thousand paths, which is more than any valid config has.
void note_key(std::vector<TypedKey>* typed, const std::string& path, const std::string& spelling) {
  if (typed != nullptr && typed->size() < 4096 && std::ranges::count(*typed, path, &TypedKey::path) == 0)
    typed->push_back({path, spelling});
}

constexpr std::string_view parameters_prefix = "parameters.";

[[noreturn]] void refuse_duplicate(const std::string& key) {
  reject("{}: this key is a duplicate, so it is unclear which value is meant. Keep one.", quote(key));
}

void fold_keys_of(Json& object) {
  Json folded = Json::object();
  for (const auto& [key, child] : object.items()) {
    if (!folded.emplace(fold_name(key), std::move(child)).second) refuse_duplicate(key);
  }
  object = std::move(folded);
}

/// `prefix` is the path of the value, with its dot.
Json parse_value(std::string_view text, std::vector<TypedKey>* typed, const std::string& prefix = "") {
  struct OpenObject {
    std::string prefix;
    std::string last_path = {};
    std::set<std::string> keys = {};
  };
  std::vector<OpenObject> open;
  const auto fold_keys = [&](int, Json::parse_event_t event, Json& parsed) {
    if (event == Json::parse_event_t::object_start)
      open.push_back({open.empty() ? prefix : open.back().last_path + '.'});
    if (event == Json::parse_event_t::object_end) open.pop_back();
    if (event != Json::parse_event_t::key) return true;
    const std::string key = parsed.get<std::string>();
    if (!open.back().keys.insert(open.back().prefix == parameters_prefix ? key : fold_name(key)).second)
      refuse_duplicate(key);
    note_key(typed, open.back().last_path = (open.back().prefix + fold_name(key)).substr(0, 256), key);
    return true;
  };
  Json value;
  try {
    value = Json::parse(strict_json(text), fold_keys);
  } catch (const Json::exception& error) {
    reject("The config is not valid JSON at {}. Correct it there, and save it as UTF-8.", cause_of(error));
  }
  const Json* parameters = prefix == parameters_prefix ? &value : nullptr;
  for (std::vector<Json*> waiting = {&value}; !waiting.empty();) {
    Json& node = *waiting.back();
    waiting.pop_back();
    if (node.is_object() && &node != parameters) fold_keys_of(node);
    if (&node == &value && prefix.empty() && node.contains("parameters")) parameters = &node["parameters"];
    for (Json& child : node) {
      if (child.is_structured()) waiting.push_back(&child);
    }
  }
  return value;
}

void apply_override(Json& document, const std::string& assignment, std::vector<TypedKey>* typed) {
  const size_t equals = assignment.find('=');
  if (equals == std::string::npos || equals == 0 ||
      std::ranges::count(assignment.substr(0, equals), '.') >= limits::nesting) {
    reject("--set {}: expected key=value, as in --set k.zone=64.", quote(assignment));
  }
  const std::string text = assignment.substr(equals + 1);
  const std::string path = assignment.substr(0, equals);
  note_key(typed, fold_name(path), path.substr(path.rfind('.') + 1));
  Json value;
  try {
    const size_t first = text.find_first_not_of(' ');
    const bool bare =
        first == std::string::npos || std::string_view("[{\"'").find(text[first]) == std::string::npos;
    value = bare && fold_name(text) != "null" ? Json(text) : parse_value(text, typed, fold_name(path) + '.');
  } catch (const Error& error) {
    reject("--set {}: {}", quote(assignment), error.what());
  }
  Json* parent = &document;
  for (size_t start = 0;;) {
    const size_t end = std::min(assignment.find('.', start), equals);
    std::string key = assignment.substr(start, end - start);
    if (!parent->is_object()) *parent = Json::object();
    const bool is_parameter = fold_name(assignment.substr(0, start)) == parameters_prefix;
    if (is_parameter && !document.contains("equations")) fold_keys_of(*parent);
    if (!is_parameter || !document.contains("equations")) key = fold_name(key);
    if (end == equals) {
      value.is_null() ? static_cast<void>(parent->erase(key)) : static_cast<void>((*parent)[key] = value);
      return;
    }
    parent = &(*parent)[key];
    start = end + 1;
  }
}

std::string beside_config(const std::string& path, const std::string& folder) {
  std::error_code ignored;
  const std::filesystem::path beside = std::filesystem::path(folder) / path;
  return std::filesystem::exists(beside, ignored) ? beside.string() : path;
}

/// A result must stand alone, so the config takes in the numbers of each table that it names.
void take_in_tables(Json& kernels, const std::string& folder) {
  if (kernels.is_string() && names_kernel_table(kernels.get<std::string>()))
    kernels = kernel_from_table(beside_config(kernels.get<std::string>(), folder));
  if (!kernels.is_structured()) return;
  for (const auto& [key, entry] : kernels.items()) {
    if (kernels.is_array() || key == "base" || key == "of") take_in_tables(entry, folder);
  }
}

}  // namespace

Json kernel_from_table(const std::string& path) {
  const KernelTable table = read_kernel_table(path, read_small_file(path, "kernel", limits::parameter_bytes));
  return {{"family", "table"},
          {"name", printable(std::filesystem::path(path).stem().string().substr(0, 48))},
          {"q", table.q},
          {"values", table.values}};
}

std::string read_config_file(const std::string& path) {
  return read_small_file(path, "config", limits::config_bytes);
}

std::string read_small_file(const std::string& path, const char* what, size_t most) {
  const auto close = [](FILE* file) { std::fclose(file); };
  const std::unique_ptr<FILE, decltype(close)> owned(path == "-" ? nullptr : std::fopen(path.c_str(), "rb"));
  FILE* file = path == "-" ? stdin : owned.get();
  std::string text;
  std::array<char, 1 << 14> buffer{};
  while (file != nullptr && std::feof(file) == 0 && std::ferror(file) == 0 && text.size() <= most) {
    text.append(buffer.data(), std::fread(buffer.data(), 1, buffer.size(), file));
  }
  if (file == nullptr || std::ferror(file) != 0) {
    reject("Cannot read the {} {}: {}. Check the path.", what, printable(path), system_cause());
  }
  return text;
}

Json parse_document(const Source& source, std::vector<TypedKey>* typed) {
  if (source.text.size() > limits::config_bytes) {
    reject("The config is over the limit of {} MiB. Give axes as from, to and points.",
           limits::config_bytes >> 20);
  }
  const std::string text = to_utf8(source.text);
  if (fold_name(text).empty()) reject("The config is empty. Start from one of the files in configs/.");
  Json document = parse_value(text, typed);
  if (!document.is_object())
    reject("The config is a JSON {}. Give one object, in braces.", document.type_name());
  if (document.contains("config") && document.value("format", Json()) == "sphstab-check")
    document = Json(document["config"]);
  document.erase("$schema");
  for (const std::string& assignment : source.overrides) apply_override(document, assignment, typed);
  for (const char* key : {"kernels", "force_kernel", "base"}) {
    if (document.contains(key)) take_in_tables(document[key], source.folder);
  }
  if (document.contains("equations")) {
    if (Json& named = document["equations"];
        named.is_string() && fold_name(named.get<std::string>()).ends_with(".sph"))
      named = beside_config(named.get<std::string>(), source.folder);
  } else if (document.contains("parameters") && document["parameters"].is_object()) {
    fold_keys_of(document["parameters"]);
  }
  return document;
}

}  // namespace sphstab
