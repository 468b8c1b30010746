#pragma once

#include <memory>
#include <string>

#include "io/config/document.hpp"

namespace sphstab {

/// A small result: a document for programs, and the same in words.
struct Report {
  Report(Json json, std::string text);

  [[nodiscard]] const Json& json() const { return *document; }

  /// The document as it is stored.
  [[nodiscard]] std::string json_text() const;

  std::shared_ptr<const Json> document;
  std::string text;
};

/// The keys that every stored result has.
Json report_header(std::string_view command, Json config, double seconds);

}  // namespace sphstab
