#pragma once

#include <memory>
#include <string>

#include "io/config/document.hpp"

namespace sphstab {

/// A small result: a document for programs, and the same in words.
struct Report {
  /// The numbers that make a tidy table: `columns` of each entry of the list `entries`, or of the document
  /// itself if that is empty. A column that is a list gives a line for each of its values.
  struct Tabulation {
    std::string entries;
    std::vector<std::string> columns;
  };

  Report(Json json, std::string text, Tabulation table = {});

  [[nodiscard]] const Json& json() const { return *document; }

  /// The document as it is stored.
  [[nodiscard]] std::string json_text() const;
  [[nodiscard]] std::string csv_text() const;

  std::shared_ptr<const Json> document;
  std::string text;
  Tabulation table;
};

/// A labelled paragraph, wrapped for a terminal.
std::string paragraph(const std::string& label, const std::string& words);

/// The keys that every stored result has.
Json report_header(std::string_view command, Json config, double seconds);

}  // namespace sphstab
