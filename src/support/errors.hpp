#pragma once

#include <fmt/core.h>
#if FMT_VERSION >= \
    110000  // from here on core.h need not have fmt::format; before, format.h only slows the build
#include <fmt/format.h>
#endif

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "sphstab/error.hpp"

namespace sphstab {

template <class... Args>
[[noreturn]] void reject(fmt::format_string<Args...> text, Args&&... args) {
  throw Error(Error::Kind::bad_input, fmt::format(text, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> text, Args&&... args) {
  throw Error(Error::Kind::failure, fmt::format(text, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void unavailable(fmt::format_string<Args...> text, Args&&... args) {
  throw Error(Error::Kind::unavailable, fmt::format(text, std::forward<Args>(args)...));
}

/// The system's words for the current errno.
std::string system_cause();

/// The user's text in quotes, cut short and with control characters escaped, so it is safe on a terminal.
std::string quote(std::string_view text);

bool is_utf8(std::string_view text);

/// `text` with control characters escaped.
std::string printable(std::string_view text);

/// Lower case, trimmed, with spaces and hyphens as underscores: the form in which names are compared.
std::string fold_name(std::string_view name);

/// The same without separators.
std::string bare_name(std::string_view name);

/// A remedy that lists `valid`, and names the nearest of them if `name` could be a slip for it.
std::string suggest(std::string_view name, const std::vector<std::string>& valid);

/// As in "1.5 GB".
std::string bytes_text(double bytes);

std::string join(const std::vector<std::string>& words, std::string_view separator = ", ");

/// As in "a, b and c".
std::string listed(const std::vector<std::string>& words, std::string_view last = "and");

}  // namespace sphstab
